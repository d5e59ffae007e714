//! Collects the pieces of a word, remembering which were quoted, and splits them into fields.

use std::ops::Range;

use smallvec::SmallVec;

use super::{Expanded, Quoting};
use crate::system::options::Opt;
use crate::system::{Bytes, Shell};

/// The characters of IFS.
pub struct Separators {
    ascii: u128,
    others: Vec<Bytes>,
    /// What joins `"$*"`.
    pub first: SmallVec<[u8; 4]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    /// Runs of these count as one.
    Blank,
    Other,
}

impl Separators {
    fn new(characters: &[u8], encoding: super::Encoding) -> Self {
        let mut separators = Self { ascii: 0, others: Vec::new(), first: SmallVec::new() };
        for character in encoding.characters(characters) {
            match character {
                [byte] if byte.is_ascii() => separators.ascii |= 1 << byte,
                _ => separators.others.push(character.to_vec()),
            }
            if separators.first.is_empty() {
                separators.first = character.into();
            }
        }
        separators
    }

    /// The separator that begins `text`, and its length.
    #[inline]
    pub fn at(&self, text: &[u8]) -> Option<(Separator, usize)> {
        match *text.first()? {
            byte @ 0..128 if self.ascii & 1 << byte == 0 => None,
            b' ' | b'\t'..=b'\r' => Some((Separator::Blank, 1)),
            0..128 => Some((Separator::Other, 1)),
            _ => self
                .others
                .iter()
                .find(|other| text.starts_with(other))
                .map(|other| (Separator::Other, other.len())),
        }
    }
}

impl Shell {
    pub(in crate::system) fn separators(&self) -> Separators {
        let variables = self.variables.borrow();
        let characters = variables.get(b"IFS").and_then(|variable| variable.value.scalar());
        let characters = characters.map_or(&b" \t\n"[..], Vec::as_slice);
        if characters.is_ascii() {
            return Separators::new(characters, super::Encoding::Bytes);
        }
        let characters = characters.to_vec();
        drop(variables);
        Separators::new(&characters, self.encoding())
    }
}

pub(super) struct Fields<'a> {
    shell: &'a Shell,
    /// Where finished fields go; `None` when everything is joined into one string.
    finished: Option<&'a mut Vec<Bytes>>,
    /// How many bytes have gone there.
    finished_size: usize,
    text: Bytes,
    quoted: SmallVec<[Range<usize>; 2]>,
    /// The field exists even if its text is empty.
    is_begun: bool,
    /// A blank has just ended a field, so another separator adds no empty one.
    after_blank: bool,
    /// A `"$@"` in the current quotes had no elements.
    saw_empty_list: bool,
    /// A group such as `@(a|b)` was typed, so it counts whatever `extglob` says.
    has_groups: bool,
}

impl<'a> Fields<'a> {
    pub fn joining(shell: &'a Shell) -> Self {
        Self {
            shell,
            finished: None,
            finished_size: 0,
            text: Bytes::new(),
            quoted: SmallVec::new(),
            is_begun: false,
            after_blank: false,
            saw_empty_list: false,
            has_groups: false,
        }
    }

    pub fn splitting(shell: &'a Shell, finished: &'a mut Vec<Bytes>) -> Self {
        Self { finished: Some(finished), ..Self::joining(shell) }
    }

    pub fn is_splitting(&self) -> bool {
        self.finished.is_some()
    }

    pub fn push_literal(&mut self, text: &[u8]) {
        self.has_groups |= text.contains(&b'(');
        self.text.extend_from_slice(text);
    }

    pub fn push_quoted(&mut self, text: &[u8]) {
        let start = self.text.len();
        self.text.extend_from_slice(text);
        self.is_begun = true;
        match self.quoted.last_mut() {
            Some(last) if last.end == start => last.end = self.text.len(),
            _ => self.quoted.push(start..self.text.len()),
        }
    }

    /// Quotes make a field even of nothing, unless that nothing is an empty `"$@"`.
    pub fn in_quotes(&mut self, fill: impl FnOnce(&mut Self) -> Expanded) -> Expanded {
        let outer = std::mem::take(&mut self.saw_empty_list);
        fill(self)?;
        self.is_begun |= !self.saw_empty_list;
        self.saw_empty_list = outer;
        Ok(())
    }

    /// Adds the result of a substitution.
    pub fn push_result(&mut self, text: &[u8], quoting: Quoting) -> Expanded {
        self.shell.check_size(self.finished_size + self.text.len() + text.len())?;
        match quoting {
            _ if text.is_empty() => {}
            Quoting::Double => self.push_quoted(text),
            _ if self.is_splitting() => self.split(text, &self.shell.separators())?,
            _ => self.text.extend_from_slice(text),
        }
        Ok(())
    }

    /// Adds the elements of `$@`, or of `$*` when `joined`.
    pub fn push_list(&mut self, items: &[Bytes], joined: bool, quoting: Quoting) -> Expanded {
        let separators = self.shell.separators();
        if !self.is_splitting() || (joined && quoting == Quoting::Double) {
            let glue = if joined { &separators.first[..] } else { b" " };
            return self.push_result(&items.join(glue), quoting);
        }
        if quoting == Quoting::Double {
            return self.push_words(items);
        }
        for (index, item) in items.iter().enumerate() {
            match index {
                0 => {}
                _ if separators.first.is_empty() => self.end_word()?,
                _ => self.split(&separators.first, &separators)?,
            }
            self.split(item, &separators)?;
        }
        Ok(())
    }

    /// Adds items that are each one field, whatever they hold.
    pub fn push_words(&mut self, items: &[Bytes]) -> Expanded {
        self.saw_empty_list |= items.is_empty();
        for (index, item) in items.iter().enumerate() {
            match index {
                0 => {}
                _ if self.is_splitting() => self.end_word()?,
                _ => self.push_quoted(b" "),
            }
            self.push_quoted(item);
        }
        Ok(())
    }

    fn split(&mut self, mut text: &[u8], separators: &Separators) -> Expanded {
        while let Some((index, (kind, length))) =
            (0..text.len()).find_map(|index| Some((index, separators.at(&text[index..])?)))
        {
            self.text.extend_from_slice(&text[..index]);
            text = &text[index + length..];
            let has_field = self.is_begun || !self.text.is_empty();
            let after_blank = kind == Separator::Blank && (has_field || self.after_blank);
            self.is_begun |= kind == Separator::Other && !self.after_blank;
            self.end_word()?;
            self.after_blank = after_blank;
        }
        self.text.extend_from_slice(text);
        Ok(())
    }

    /// Finishes the current field, if there is one, and matches it against file names.
    pub fn end_word(&mut self) -> Expanded {
        let pattern = self.has_wildcard().then(|| self.pattern());
        let text = std::mem::take(&mut self.text);
        self.finished_size += text.len();
        self.shell.check_size(self.finished_size)?;
        self.shell.check_count(self.finished.as_ref().map_or(0, |finished| finished.len()))?;
        match (&mut self.finished, pattern) {
            (Some(finished), Some(pattern)) => self.shell.glob(&pattern, text, finished)?,
            (Some(finished), None) if self.is_begun || !text.is_empty() => finished.push(text),
            _ => {}
        }
        self.quoted.clear();
        (self.is_begun, self.after_blank) = (false, false);
        Ok(())
    }

    /// The text in runs, each with whether it was quoted.
    pub fn runs(&self) -> impl Iterator<Item = (&[u8], bool)> {
        let mut position = 0;
        let ranges =
            self.quoted.iter().cloned().chain(std::iter::once(self.text.len()..self.text.len()));
        ranges.flat_map(move |range| {
            let unquoted = std::mem::replace(&mut position, range.end)..range.start;
            [(&self.text[unquoted], false), (&self.text[range], true)]
        })
    }

    fn has_wildcard(&self) -> bool {
        let has_one =
            |text: &[u8]| text.iter().any(|byte| matches!(byte, b'*' | b'?' | b'[' | b'('));
        !self.shell.is(Opt::NoGlob) && self.runs().any(|(text, quoted)| !quoted && has_one(text))
    }

    fn pattern(&self) -> Bytes {
        let has_groups = self.has_groups || self.shell.is(Opt::ExtGlob);
        self.escaped(|byte, quoted| match byte {
            b'(' => quoted || !has_groups,
            _ => quoted && b"\\*?[]!^-+@|):".contains(&byte),
        })
    }

    /// The text with a backslash before each byte that `needs_one`, given whether it was quoted.
    pub fn escaped(&self, needs_one: impl Fn(u8, bool) -> bool) -> Bytes {
        let mut escaped = Bytes::with_capacity(self.text.len());
        for (text, quoted) in self.runs() {
            for &byte in text {
                if needs_one(byte, quoted) {
                    escaped.push(b'\\');
                }
                escaped.push(byte);
            }
        }
        escaped
    }

    pub fn with_groups(self) -> Self {
        Self { has_groups: true, ..self }
    }

    pub fn into_pattern(self) -> Bytes {
        self.pattern()
    }

    pub fn into_text(self) -> Bytes {
        self.text
    }
}
