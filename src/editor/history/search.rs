//! Finds entries in the history file, newest first, decoding only the lines that match.

use std::ops::ControlFlow::{self, Break, Continue};

use bstr::ByteSlice;
use regex::bytes::Regex;

use super::file::HistoryFile;
use super::record::{Entry, escape};

/// This much of a query narrows the search enough, and keeps its regex quick to build.
const NEEDLE_LENGTH: usize = 80;

#[derive(Clone, Copy)]
pub enum Query<'a> {
    Prefix(&'a str),
    /// Ignores ASCII case, unless it has a capital letter.
    Anywhere(&'a str),
}

impl Query<'_> {
    pub fn matches(self, text: &str) -> bool {
        match self {
            Query::Prefix(prefix) => text.starts_with(prefix),
            Query::Anywhere(part) if has_capital(part) => text.contains(part),
            Query::Anywhere(part) => text.to_ascii_lowercase().contains(part),
        }
    }

    /// Matches at least the lines whose text matches.
    fn pattern(self) -> String {
        match self {
            Query::Prefix(prefix) => format!(r"\t{}[^\t\n]*\n", needle(prefix)),
            Query::Anywhere(part) if has_capital(part) => format!(r"{}[^\t\n]*\n", needle(part)),
            Query::Anywhere(part) => format!(r"(?i:{})[^\t\n]*\n", needle(part)),
        }
    }
}

impl HistoryFile {
    pub fn find<T>(
        &self,
        query: Query,
        mut visit: impl FnMut(String) -> ControlFlow<T>,
    ) -> Option<T> {
        let regex = compile(&query.pattern())?;
        self.blocks_backward(|block| {
            matching(&regex, block).filter(|text| query.matches(text)).try_for_each(&mut visit)
        })
    }

    pub fn contains(&self, text: &str) -> bool {
        self.find(Query::Prefix(text), |line| if line == text { Break(()) } else { Continue(()) })
            .is_some()
    }

    /// The newest entry that continues `prefix` and was run in `directory`, or else anywhere.
    pub fn suggestion(&self, prefix: &str, directory: &[u8]) -> Option<String> {
        let pattern = Query::Prefix(prefix).pattern();
        let anywhere = compile(&pattern)?;
        let here = [b"\t", &escape(directory)[..], b"\t", &escape(prefix.as_bytes())].concat();
        let here = memchr::memmem::Finder::new(&here);
        let continues = |text: &String| text.len() > prefix.len() && text.starts_with(prefix);
        let mut elsewhere = None;
        let found = self.blocks_backward(|block| {
            if elsewhere.is_none() {
                elsewhere = matching(&anywhere, block).find(continues);
            }
            if elsewhere.is_none() {
                return Continue(());
            }
            texts_at(here.find_iter(block).collect(), block)
                .find(continues)
                .map_or(Continue(()), Break)
        });
        found.or(elsewhere)
    }

    /// Counts without decoding: only an entry's line begins with a digit.
    pub fn count(&self) -> usize {
        let mut count = 0;
        self.blocks_backward(|block| {
            count +=
                block.lines().filter(|line| line.first().is_some_and(u8::is_ascii_digit)).count();
            Continue::<()>(())
        });
        count
    }
}

fn has_capital(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_uppercase())
}

fn needle(text: &str) -> String {
    let start = &text[..text.floor_char_boundary(NEEDLE_LENGTH)];
    escape(start.as_bytes()).iter().map(|byte| format!(r"\x{byte:02x}")).collect()
}

fn compile(pattern: &str) -> Option<Regex> {
    Regex::new(&format!("(?-u){pattern}")).ok()
}

fn matching(regex: &Regex, block: &[u8]) -> impl Iterator<Item = String> {
    texts_at(regex.find_iter(block).map(|found| found.start()).collect(), block)
}

/// The texts of the entries around these offsets, last first.
fn texts_at(offsets: Vec<usize>, block: &[u8]) -> impl Iterator<Item = String> {
    offsets.into_iter().rev().filter_map(|offset| {
        let start = block[..offset].rfind_byte(b'\n').map_or(0, |newline| newline + 1);
        let end = offset + block[offset..].find_byte(b'\n')?;
        Some(Entry::read(&block[start..end])?.text)
    })
}
