//! The lines being read. Those of the current unit are kept, so that the other grammar can have them.

use std::borrow::Cow;

use bstr::ByteSlice;

use super::route::continues_chain;
use crate::system::syntax::Lines;

pub struct Input<'a> {
    text: Cow<'a, [u8]>,
    /// Where further lines come from. It is asked only for a line that the current unit needs.
    stream: Option<&'a mut dyn Lines>,
    at: Mark,
    /// Whether more text may follow later, as at the prompt.
    pub(super) is_final: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    pub offset: usize,
    /// How many lines come before it.
    pub lines: u32,
}

impl<'a> Input<'a> {
    pub fn text(text: &'a [u8]) -> Input<'a> {
        Input { text: text.into(), stream: None, at: Mark::default(), is_final: true }
    }

    /// Text that is still being typed.
    pub fn draft(text: &'a [u8]) -> Input<'a> {
        Input { is_final: false, ..Input::text(text) }
    }

    pub(super) fn after_lines(self, lines: u32) -> Input<'a> {
        Input { at: Mark { lines, ..self.at }, ..self }
    }

    pub fn stream(stream: &'a mut dyn Lines) -> Input<'a> {
        Input::text(b"").followed_by(stream)
    }

    pub(super) fn followed_by(self, stream: &'a mut dyn Lines) -> Input<'a> {
        Input { stream: Some(stream), ..self }
    }

    /// Whether nothing but blank lines is known to follow.
    pub fn is_exhausted(&self) -> bool {
        self.stream.is_none() && self.unread().trim_ascii_start().is_empty()
    }

    /// Drops what has been read from a stream; marks made before this are void.
    pub(super) fn forget(&mut self) {
        if let Cow::Owned(text) = &mut self.text {
            text.drain(..std::mem::take(&mut self.at.offset));
        }
    }

    pub(super) fn mark(&self) -> Mark {
        self.at
    }

    pub(super) fn rewind(&mut self, mark: Mark) {
        self.at = mark;
    }

    pub(super) fn since(&self, mark: Mark) -> &[u8] {
        &self.text[mark.offset..self.at.offset]
    }

    /// The next line, without its line end.
    pub(super) fn next_line(&mut self) -> Option<Vec<u8>> {
        if self.at.offset == self.text.len()
            && !self.stream.as_mut()?.append_line(self.text.to_mut())
        {
            self.stream = None;
            return None;
        }
        let line = self.text[self.at.offset..].lines_with_terminator().next()?;
        self.at =
            Mark { offset: self.at.offset + line.len(), lines: self.at.lines.saturating_add(1) };
        Some(line.strip_suffix(b"\n").unwrap_or(line).to_vec())
    }

    /// What can be seen of the lines to come without reading.
    pub(super) fn unread(&self) -> &[u8] {
        &self.text[self.at.offset..]
    }

    /// The next line that is neither blank nor a comment, if it can be seen without reading.
    pub(super) fn upcoming(&self) -> Option<&[u8]> {
        self.unread().lines().map(<[u8]>::trim_ascii).find(|line| !matches!(line, [] | [b'#', ..]))
    }

    pub(super) fn chain_continues(&self) -> bool {
        self.upcoming().is_some_and(continues_chain)
    }

    /// Skips what is left of a construct that has a syntax error, so that its body does not run
    /// without its condition: the indented lines and those that close it.
    pub fn skip_broken_construct(&mut self) {
        const CLOSERS: &[&str] = &[
            "end", "else", "elsif", "when", "in", "rescue", "ensure", "}", "]", ")", "then",
            "elif", "fi", "do", "done", "esac",
        ];
        loop {
            let mark = self.mark();
            let Some(line) = self.next_line() else { return };
            let word = line.split(|byte| b" \t;.".contains(byte)).next().unwrap_or_default();
            if !word.is_empty() && !CLOSERS.iter().any(|closer| closer.as_bytes() == word) {
                return self.rewind(mark);
            }
        }
    }
}
