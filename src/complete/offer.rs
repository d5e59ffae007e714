//! What a source offers, before it is quoted for the line, and the ways of matching it.

use bstr::ByteSlice;

#[derive(Clone, Default)]
pub struct Offer {
    pub word: Vec<u8>,
    pub description: String,
    /// A Ruby name, which is neither quoted nor followed by a space.
    pub is_ruby: bool,
}

impl Offer {
    pub fn new(word: impl Into<Vec<u8>>, description: &str) -> Offer {
        Offer { word: word.into(), description: description.into(), is_ruby: false }
    }

    /// From a word a line, each perhaps with a tab and a description.
    pub fn from_lines(text: &[u8]) -> Vec<Offer> {
        let split = text.lines().map(|line| line.split_once_str("\t").unwrap_or((line, b"")));
        split
            .map(|(word, description)| Offer::new(word, description.to_str_lossy().trim()))
            .collect()
    }

    /// Whether more of the same word is likely to follow.
    pub fn is_partial(&self) -> bool {
        matches!(self.word.last(), Some(b'/' | b'=' | b':' | b'@'))
    }
}

pub fn described<W: Into<Vec<u8>>>(
    words: impl IntoIterator<Item = W>,
    description: &str,
) -> Vec<Offer> {
    words.into_iter().map(|word| Offer::new(word, description)).collect()
}

#[derive(Clone, Copy, PartialEq)]
pub enum Search {
    Prefix,
    Anywhere,
    IgnoreCase,
    /// A prefix, or `e-w-o` for `each_with_object`.
    Underscore,
}

impl Search {
    pub fn matches(self, typed: &[u8], word: &[u8]) -> bool {
        match self {
            _ if word.starts_with(typed) => true,
            Search::Prefix => false,
            Search::Anywhere => word.contains_str(typed),
            Search::IgnoreCase => word.to_lowercase().starts_with(&typed.to_lowercase()),
            Search::Underscore => {
                let mut parts = word.split_str("_");
                let mut pieces = typed.split(|byte| b"-_".contains(byte));
                typed.contains(&b'-')
                    && pieces.all(|piece| parts.next().is_some_and(|part| part.starts_with(piece)))
            }
        }
    }
}

/// The offers that begin with `typed`. Case counts, unless nothing would be left.
pub fn beginning_with(typed: &[u8], mut offers: Vec<Offer>, ignores_case: bool) -> Vec<Offer> {
    let is_exact = !ignores_case && offers.iter().any(|offer| offer.word.starts_with(typed));
    let search = if is_exact { Search::Prefix } else { Search::IgnoreCase };
    offers.retain(|offer| search.matches(typed, &offer.word));
    offers
}
