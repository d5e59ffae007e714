//! POSIX's `fc`: listing entries by number, and running them again after a change.

use std::io::Write;
use std::os::unix::ffi::OsStrExt;

use bstr::ByteSlice;

use super::{History, apply_limits, file_of};
use crate::bridge::{Bridge, print};
use crate::config::Settings;
use crate::editor::style::visible;
use crate::process::describe;
use crate::system::syntax::escape::single_quoted;
use crate::system::{Bytes, Outcome};

const USAGE: &str = "usage: fc [-e EDITOR] [-lnr] [FIRST [LAST]] | fc -s [OLD=NEW] [FIRST]";
/// How many entries `fc -l` shows.
const LISTED: usize = 16;

#[derive(Default)]
struct Request {
    letters: String,
    editor: Option<String>,
    operands: Vec<String>,
}

impl Request {
    fn parse(arguments: &[Bytes]) -> Option<Self> {
        let mut request = Self::default();
        let mut words = arguments.iter().map(|word| word.to_str_lossy().into_owned());
        while let Some(word) = words.next() {
            match word.strip_prefix('-').filter(|letters| letters.parse::<usize>().is_err()) {
                Some("e") => request.editor = Some(words.next()?),
                Some(letters) if letters.chars().all(|letter| "lnrs".contains(letter)) => {
                    request.letters += letters
                }
                Some(_) => return None,
                None => request.operands.push(word),
            }
        }
        Some(request)
    }

    /// The entries asked for, with their numbers.
    fn select<'a>(&self, lines: &'a [String]) -> Option<Vec<(usize, &'a str)>> {
        let (lists, newest) = (self.letters.contains('l'), lines.len().checked_sub(1)?);
        let find = |name: &String| match name.parse::<isize>() {
            Ok(back @ ..=0) => Some(lines.len().saturating_add_signed(back).min(newest)),
            Ok(number) => Some(number.unsigned_abs() - 1)
                .filter(|&index| lists || index <= newest)
                .map(|index| index.min(newest)),
            Err(_) => lines.iter().rposition(|line| line.starts_with(name)),
        };
        let first = self
            .operands
            .first()
            .map_or(Some(if lists { lines.len().saturating_sub(LISTED) } else { newest }), find)?;
        let last = self.operands.get(1).map_or(Some(if lists { newest } else { first }), find)?;
        let mut chosen: Vec<_> = (first.min(last)..=first.max(last))
            .map(|index| (index + 1, &lines[index][..]))
            .collect();
        if (first > last) != self.letters.contains('r') {
            chosen.reverse();
        }
        Some(chosen)
    }
}

impl History {
    /// The saved entries before the line that is running.
    fn earlier_lines(&self, settings: &Settings) -> Vec<String> {
        let mut entries =
            file_of(settings).and_then(|file| file.entries().ok()).unwrap_or_default();
        apply_limits(&mut entries, settings);
        let running = self.previous.borrow().clone();
        entries.truncate(
            entries
                .iter()
                .rposition(|entry| Some(&entry.text) == running.as_ref())
                .unwrap_or(entries.len()),
        );
        entries.into_iter().map(|entry| entry.text).collect()
    }

    pub fn fix_command(&self, bridge: &Bridge, arguments: &[Bytes]) -> Result<Outcome, String> {
        let mut request = Request::parse(arguments).ok_or(USAGE)?;
        let edits = !request.letters.contains('s') && request.editor.as_deref() != Some("-");
        let changes: Vec<_> =
            request.operands.extract_if(.., |operand| !edits && operand.contains('=')).collect();
        let lines = self.earlier_lines(&bridge.settings());
        let chosen = request.select(&lines).ok_or("no such entry in the history")?;
        if request.letters.contains('l') {
            let label = |number: usize| {
                if request.letters.contains('n') { String::new() } else { number.to_string() }
            };
            let rows = chosen.iter().map(|&(number, line)| {
                format!("{}\t{}\n", label(number), visible(line.as_bytes()))
            });
            return Ok(Ok(print(rows.collect::<String>().as_bytes())));
        }
        let text: String = chosen.iter().flat_map(|&(_, line)| [line, "\n"]).collect();
        let text = changes
            .iter()
            .filter_map(|change| change.split_once('='))
            .fold(text, |text, (old, new)| text.replace(old, new));
        let editor =
            request.editor.map_or(br#"${FCEDIT:-${EDITOR:-vi}}"#.to_vec(), String::into_bytes);
        self.run_again(bridge, &text, edits.then_some(&editor)).map_err(|error| describe(&error))
    }

    /// Nothing runs if the editor fails, which is how one backs out.
    fn run_again(
        &self,
        bridge: &Bridge,
        text: &str,
        editor: Option<&[u8]>,
    ) -> std::io::Result<Outcome> {
        let mut file = tempfile::Builder::new().suffix(".fresh").tempfile()?;
        file.write_all(text.as_bytes())?;
        let name = single_quoted(file.path().as_os_str().as_bytes());
        let text = match editor
            .map_or(Ok(0), |editor| bridge.shell.run_text(&[editor, &name].join(&b' ')))
        {
            Ok(0) => std::fs::read(file.path())?,
            failed => return Ok(failed),
        };
        print(&text);
        self.add(text.to_str_lossy().trim_end(), &bridge.shell.directory(), &bridge.settings());
        Ok(bridge.shell.source(file.path()))
    }
}
