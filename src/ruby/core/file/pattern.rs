//! Wildcard patterns, as `File.fnmatch` and `Dir.glob` read them.

use bstr::ByteSlice;

use super::FilePath;
use crate::ruby::runtime::*;

pub const NO_ESCAPE: i32 = 1;
pub const PATHNAME: i32 = 2;
pub const DOT_MATCH: i32 = 4;
pub const CASE_FOLD: i32 = 8;
pub const BRACES: i32 = 16;

const MOST_ALTERNATIVES: usize = 1 << 20;

#[derive(Clone, Copy)]
pub struct Flags(pub i32);

impl Flags {
    pub fn has(self, flag: i32) -> bool {
        self.0 & flag != 0
    }

    /// Splits off a character, or one byte that is none.
    fn character(self, text: &[u8]) -> Option<(u32, &[u8])> {
        let (character, width) = match bstr::decode_utf8(text) {
            (Some(character), width) if self.has(CASE_FOLD) => {
                (character.to_lowercase().next()? as u32, width)
            }
            (Some(character), width) => (character as u32, width),
            (None, _) => (char::MAX as u32 + u32::from(*text.first()?), 1),
        };
        Some((character, &text[width..]))
    }

    /// Like `character`, for a pattern, where a backslash may come first.
    fn literal(self, pattern: &[u8]) -> Option<(u32, &[u8])> {
        let is_escaped = pattern.len() > 1 && pattern[0] == b'\\' && !self.has(NO_ESCAPE);
        self.character(&pattern[usize::from(is_escaped)..])
    }

    /// The name that a pattern without wildcards stands for.
    pub fn plain(self, pattern: &[u8]) -> Option<Vec<u8>> {
        let (mut name, mut bytes) = (Vec::new(), pattern.iter());
        while let Some(byte) = bytes.next() {
            name.push(match byte {
                b'*' | b'?' | b'[' => return None,
                b'\\' if !self.has(NO_ESCAPE) => *bytes.next().unwrap_or(byte),
                _ => *byte,
            });
        }
        Some(name)
    }

    /// Given what follows `[`, gives what follows `]` if the character is in the set.
    fn bracket(self, pattern: &[u8], character: u32) -> Option<&[u8]> {
        let is_negated = matches!(pattern.first()?, b'!' | b'^');
        let (mut rest, mut is_member) = (&pattern[usize::from(is_negated)..], false);
        while *rest.first()? != b']' {
            let (low, after) = self.literal(rest)?;
            let (high, after) = match after {
                [b'-', end @ ..] if end.first() != Some(&b']') => self.literal(end)?,
                _ => (low, after),
            };
            is_member |= character == low || character == high || (low..high).contains(&character);
            rest = after;
        }
        (is_member != is_negated).then_some(&rest[1..])
    }

    /// Matches one character, and gives what is left of the pattern and of the name.
    fn step<'a>(self, pattern: &'a [u8], name: &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
        let (character, name) = self.character(name)?;
        let pattern = match pattern.split_first()? {
            (b'?', rest) => rest,
            (b'[', rest) => self.bracket(rest, character)?,
            _ => self.literal(pattern).filter(|(wanted, _)| *wanted == character)?.1,
        };
        Some((pattern, name))
    }

    /// A slash is an ordinary character here.
    pub fn matches<'a>(self, mut pattern: &'a [u8], mut name: &'a [u8]) -> bool {
        let names_dot = self.literal(pattern).is_some_and(|(first, _)| first == '.' as u32);
        if name.starts_with(b".") && !names_dot && !self.has(DOT_MATCH) {
            return false;
        }
        // Only the latest star ever needs to take more.
        let mut star = None;
        while !(pattern.is_empty() && name.is_empty()) {
            if let Some(rest) = pattern.strip_prefix(b"*") {
                (pattern, star) = (rest, Some((rest, name)));
                continue;
            }
            let next = self.step(pattern, name).or_else(|| {
                star = star.and_then(|(rest, taken)| Some((rest, self.character(taken)?.1)));
                star
            });
            let Some(next) = next else { return false };
            (pattern, name) = next;
        }
        true
    }

    /// Name by name, where `**/` stands for any number of directories.
    fn matches_path(self, pattern: &[u8], path: &[u8]) -> bool {
        let (parts, names): (Vec<_>, Vec<_>) =
            (pattern.split_str("/").collect(), path.split_str("/").collect());
        let (mut part, mut name, mut deep) = (0, 0, None);
        while part < parts.len() || name < names.len() {
            if part + 1 < parts.len() && parts[part] == b"**" {
                part += 1;
                deep = Some((part, name));
            } else if parts
                .get(part)
                .zip(names.get(name))
                .is_some_and(|(part, name)| self.matches(part, name))
            {
                (part, name) = (part + 1, name + 1);
            } else {
                let can_skip = |&(_, first): &(usize, usize)| {
                    first + 1 < names.len() && self.matches(b"*", names[first])
                };
                let Some((after, skipped)) = deep.filter(can_skip) else { return false };
                (part, name) = (after, skipped + 1);
                deep = Some((part, name));
            }
        }
        true
    }

    /// The positions of the first group's `{`, commas and `}`.
    fn first_group(self, pattern: &[u8]) -> Option<Vec<usize>> {
        let (mut marks, mut depth, mut bytes) = (Vec::new(), 0, pattern.iter().enumerate());
        while let Some((index, byte)) = bytes.next() {
            match (byte, depth) {
                (b'\\', _) if !self.has(NO_ESCAPE) => drop(bytes.next()),
                (b'{', 0) | (b',' | b'}', 1) => marks.push(index),
                _ => {}
            }
            match (byte, depth) {
                (b'}', 1) => return Some(marks),
                (b'}', 2..) => depth -= 1,
                (b'{', _) => depth += 1,
                _ => {}
            }
        }
        None
    }

    /// The patterns that braces stand for, in order.
    pub fn alternatives(self, pattern: &[u8]) -> Result<Vec<Vec<u8>>> {
        let (mut done, mut waiting) = (Vec::new(), vec![pattern.to_vec()]);
        while let Some(pattern) = waiting.pop() {
            poll()?;
            if done.len() > MOST_ALTERNATIVES {
                return Err(argument_error("too many alternatives in braces"));
            }
            let Some(marks) = self.first_group(&pattern) else {
                done.push(pattern);
                continue;
            };
            let (before, after) = (&pattern[..marks[0]], &pattern[marks[marks.len() - 1] + 1..]);
            waiting.extend(
                marks
                    .windows(2)
                    .rev()
                    .map(|pair| [before, &pattern[pair[0] + 1..pair[1]], after].concat()),
            );
        }
        Ok(done)
    }
}

pub fn fnmatch(_: Value, pattern: Str, path: FilePath, flags: Option<i32>) -> Result<bool> {
    let (flags, pattern) = (Flags(flags.unwrap_or(0)), pattern.to_vec());
    let patterns = if flags.has(BRACES) { flags.alternatives(&pattern)? } else { vec![pattern] };
    let matches = if flags.has(PATHNAME) { Flags::matches_path } else { Flags::matches };
    Ok(patterns.iter().any(|pattern| matches(flags, pattern, &path.bytes)))
}
