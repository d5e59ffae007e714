//! Where Ruby text ends inside a command line: at the first place sh could resume such that
//! what came before parses.

use super::{Reading, is_valid};
use crate::classify::Syntax;
use crate::system::syntax::{RubyEnd, RubySyntax};

/// Each candidate end costs a parse, so the search stops after this many bytes in all.
const PARSE_BUDGET: usize = 32 << 20;

/// Answers the sh parser's questions with Prism.
pub struct Extents;

impl RubySyntax for Extents {
    fn interpolation_end(&self, text: &[u8]) -> RubyEnd {
        // Read as a lambda's body, so that a `}` in a comment closes nothing.
        let closes = |end: usize| is_valid(&[b"->{", &text[..=end]].concat());
        first_within_budget(memchr::memchr_iter(b'}', text), closes)
            .map_or_else(|| unfinished(b"->{", text), RubyEnd::At)
    }

    fn stage_end(&self, text: &[u8]) -> RubyEnd {
        let candidates = (1..=text.len()).filter(|&at| sh_resumes(text, at));
        let end =
            first_within_budget(candidates, |end| is_valid(&[b"self", &text[..end]].concat()));
        end.map_or_else(|| unfinished(b"self", text), RubyEnd::At)
    }
}

fn first_within_budget(
    candidates: impl Iterator<Item = usize>,
    fits: impl Fn(usize) -> bool,
) -> Option<usize> {
    let mut spent = 0;
    let mut affordable = candidates.take_while(|length| {
        spent += length;
        spent < PARSE_BUDGET
    });
    affordable.find(|&end| fits(end))
}

fn unfinished(opening: &[u8], text: &[u8]) -> RubyEnd {
    match Reading::with_locals(&[opening, text.trim_ascii_end()].concat(), Vec::new()).syntax {
        Syntax::Incomplete => RubyEnd::Incomplete,
        _ => RubyEnd::Invalid,
    }
}

pub fn sh_resumes(text: &[u8], at: usize) -> bool {
    let after_space = text[at - 1].is_ascii_whitespace();
    match &text[at..] {
        [b'&', b':' | b'.', ..] => false,
        [] | [b'\n' | b'|' | b'&' | b';' | b')' | b'<' | b'>', ..] | [b'=' | b'~', b'>', ..] => {
            true
        }
        [b'0'..=b'9', b'<' | b'>', ..] | [b'#', ..] => after_space,
        _ => false,
    }
}
