//! What counts as a character: a UTF-8 sequence or a byte, as the locale says.

use crate::system::Shell;

/// A byte that is no character of its own is given a code in the surrogate range, as no
/// character has one.
const STRAY_BYTES: u32 = 0xDC00;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Bytes,
    Utf8,
}

impl Encoding {
    /// The code and length of the character that begins `text`.
    #[inline]
    pub fn first(self, text: &[u8]) -> Option<(u32, usize)> {
        let &byte = text.first()?;
        if byte.is_ascii() {
            return Some((byte.into(), 1));
        }
        match bstr::decode_utf8(text) {
            (Some(character), length) if self == Self::Utf8 => Some((character.into(), length)),
            _ => Some((STRAY_BYTES + u32::from(byte), 1)),
        }
    }

    pub fn characters(self, mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
        std::iter::from_fn(move || text.split_off(..self.first(text)?.1))
    }

    pub fn count(self, text: &[u8]) -> usize {
        if text.is_ascii() { text.len() } else { self.characters(text).count() }
    }

    /// How many bytes the first `count` characters take.
    pub fn offset(self, text: &[u8], count: usize) -> usize {
        self.characters(text).take(count).map(<[u8]>::len).sum()
    }
}

impl Shell {
    pub(in crate::system) fn encoding(&self) -> Encoding {
        if self.is_utf8() { Encoding::Utf8 } else { Encoding::Bytes }
    }

    /// Saves consulting the locale when every encoding agrees about `text`.
    pub(in crate::system) fn encoding_for(&self, text: &[u8]) -> Encoding {
        if text.is_ascii() { Encoding::Bytes } else { self.encoding() }
    }
}
