//! What an engine is asked and what it answers, and how it reads the text. Pure: it touches no Ruby state.

use super::syntax::{Anchor, RAW_BYTES};
use super::translate::Unit;
use crate::ruby::runtime::Span;

/// From group 1 on.
pub type Captures = Box<[Option<Span>]>;

#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub text: &'a [u8],
    pub unit: Unit,
    pub start: usize,
    /// Whether a match must begin at `start`.
    pub anchored: bool,
}

/// A match. Its captures are there only if they cost nothing.
pub struct Hit {
    pub span: Span,
    pub captures: Option<Captures>,
}

impl Query<'_> {
    pub fn holds(&self, anchor: Anchor, at: usize) -> bool {
        let (before, after) = self.text.split_at(at);
        let is_word = |at: Option<usize>| {
            at.and_then(|at| self.after(at))
                .is_some_and(|(character, _)| regex_syntax::is_word_character(character))
        };
        let is_boundary = || is_word(self.backwards(at).nth(1)) != is_word(Some(at));
        match anchor {
            Anchor::LineStart => at == 0 || (before.ends_with(b"\n") && !after.is_empty()),
            Anchor::LineEnd => matches!(after, [] | [b'\n', ..]),
            Anchor::Start => at == 0,
            Anchor::End => after.is_empty(),
            Anchor::BeforeLastNewline => matches!(after, [] | [b'\n']),
            Anchor::WordBoundary => is_boundary(),
            Anchor::NotWordBoundary => !is_boundary(),
            Anchor::SearchStart => at == self.start,
            Anchor::Keep => true,
        }
    }

    /// The character at `at`, and its end.
    pub fn after(&self, at: usize) -> Option<(char, usize)> {
        let byte = *self.text.get(at)?;
        let (character, length) = match self.unit {
            _ if byte.is_ascii() => (Some(byte.into()), 1),
            Unit::Byte => (char::from_u32(RAW_BYTES + u32::from(byte)), 1),
            Unit::Utf8 => bstr::decode_utf8(&self.text[at..]),
        };
        Some((character?, at + length))
    }

    /// `at`, and the start of each character before it.
    pub fn backwards(&self, at: usize) -> impl Iterator<Item = usize> {
        let Query { text, unit, .. } = *self;
        let is_inside = move |at: usize| text.get(at).is_some_and(|byte| byte & 0xC0 == 0x80);
        (0..=at).rev().filter(move |&at| unit == Unit::Byte || !is_inside(at))
    }
}
