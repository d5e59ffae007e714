//! A fixed regular expression for reading dates and other data, compiled when first needed.

use std::sync::OnceLock;

use regex::bytes::{Captures, Regex, RegexBuilder};

pub struct Pattern(&'static str, OnceLock<Option<Regex>>);

pub struct Groups<'a>(Captures<'a>);

impl Pattern {
    /// The source ignores white space, and its classes are ASCII.
    pub const fn new(source: &'static str) -> Pattern {
        Pattern(source, OnceLock::new())
    }

    fn regex(&self) -> Option<&Regex> {
        let regex = self.1.get_or_init(|| {
            RegexBuilder::new(self.0).unicode(false).ignore_whitespace(true).build().ok()
        });
        debug_assert!(regex.is_some(), "invalid pattern {}", self.0);
        regex.as_ref()
    }

    pub fn matches(&self, text: &str) -> bool {
        self.regex().is_some_and(|regex| regex.is_match(text.as_bytes()))
    }

    pub fn find<'a>(&self, text: &'a str) -> Option<Groups<'a>> {
        self.regex()?.captures(text.as_bytes()).map(Groups)
    }
}

impl<'a> Groups<'a> {
    pub fn get(&self, index: usize) -> Option<&'a str> {
        std::str::from_utf8(self.0.get(index)?.as_bytes()).ok()
    }

    /// One too long for an `i64` is the largest.
    pub fn number(&self, index: usize) -> Option<i64> {
        self.get(index).map(|digits| digits.parse().unwrap_or(i64::MAX))
    }

    pub fn span(&self) -> std::ops::Range<usize> {
        self.0.get_match().range()
    }
}
