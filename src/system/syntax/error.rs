//! Syntax errors, shown with the line they are on and a mark under the place.

use std::fmt;
use std::ops::Deref;

use bstr::ByteSlice;
use unicode_width::UnicodeWidthStr;

/// How much of a long line is shown on either side of the place.
const CONTEXT: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// More lines could complete the command.
    Incomplete,
    Invalid,
    /// A limit was passed.
    TooDeep,
}

#[derive(Clone, Debug)]
pub struct SyntaxError(Box<Details>);

#[derive(Clone, Debug)]
pub struct Details {
    pub kind: ErrorKind,
    pub message: String,
    /// The offending token, or the opening of what was left unclosed.
    pub offset: usize,
    pub line: u32,
    before: String,
    after: String,
}

impl SyntaxError {
    pub(super) fn new(kind: ErrorKind, message: String, offset: usize) -> Self {
        let (before, after) = Default::default();
        Self(Box::new(Details { kind, message, offset, line: 0, before, after }))
    }

    /// For a limit that the text as a whole has passed.
    pub fn past_limit(message: &str, text: &[u8], lines_before: u32) -> Self {
        Self::new(ErrorKind::TooDeep, message.into(), 0).locate(text, lines_before)
    }

    pub(super) fn locate(mut self, text: &[u8], lines_before: u32) -> Self {
        let (before, after) = text.split_at(self.offset.min(text.len()));
        let newlines = memchr::memchr_iter(b'\n', before).count();
        self.0.line = lines_before.saturating_add(newlines as u32).saturating_add(1);
        let line_start = before.rfind_byte(b'\n').map_or(0, |newline| newline + 1);
        let start = line_start.max(before.len().saturating_sub(CONTEXT));
        let end = after.find_byte(b'\n').unwrap_or(after.len()).min(CONTEXT);
        self.0.before = printable(&before[start..]);
        self.0.after = printable(&after[..end]);
        self
    }

    pub fn is_incomplete(&self) -> bool {
        self.kind == ErrorKind::Incomplete
    }
}

fn printable(text: &[u8]) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

impl Deref for SyntaxError {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Details { message, before, after, .. } = &*self.0;
        let indent = " ".repeat(before.width());
        write!(f, "syntax error: {message}\n  {before}{after}\n  {indent}^")
    }
}
