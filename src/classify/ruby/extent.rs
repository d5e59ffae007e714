//! Where Ruby text ends inside a command line: at the first place sh could resume such that
//! what came before parses.

use bstr::ByteSlice;

use super::{is_valid, parse, syntax_before};
use crate::classify::{Syntax, effort};
use crate::system::syntax::{Lines, RubyEnd, RubySyntax};

/// Put before a stage, to make it a whole expression.
pub const RECEIVER: &[u8] = b"self";

/// Answers the sh parser's questions with Prism.
pub struct Extents;

impl RubySyntax for Extents {
    fn interpolation_end(&self, text: &[u8]) -> RubyEnd {
        // Read as a lambda's body, so that a `}` in a comment closes nothing.
        let search = || {
            let mut ends = memchr::memchr_iter(b'}', text).take_while(|&end| effort::afford(end));
            let end = ends.find(|&end| is_valid(&[b"->{", &text[..=end]].concat()));
            end.map_or_else(|| unfinished(b"->{", text).0, RubyEnd::At)
        };
        effort::within(effort::TO_RUN, search).unwrap_or(RubyEnd::Invalid)
    }

    fn stage_end(&self, text: &[u8], more: &mut dyn Lines) -> RubyEnd {
        effort::within(effort::TO_RUN, || StageSearch::new(text).finish(more))
            .unwrap_or(RubyEnd::Invalid)
    }
}

/// Looks for the end of a stage that is all Ruby, in each line as it comes.
pub struct StageSearch {
    pub end: RubyEnd,
    /// Empty once the end is known.
    text: Vec<u8>,
    /// What must be in a line for the open block to end there.
    closer: &'static str,
}

impl StageSearch {
    pub fn new(text: &[u8]) -> StageSearch {
        let (end, closer) = stage_end_from(1, text);
        let text = if end == RubyEnd::Incomplete { text.to_vec() } else { Vec::new() };
        StageSearch { end, text, closer }
    }

    pub fn add(&mut self, line: &[u8]) {
        if self.end != RubyEnd::Incomplete {
            return;
        }
        let start = self.text.len();
        self.text.extend_from_slice(line);
        if let Some(closer) = line.find(self.closer) {
            (self.end, self.closer) = stage_end_from(start + closer, &self.text);
        }
    }

    pub fn finish(mut self, more: &mut dyn Lines) -> RubyEnd {
        let mut line = Vec::new();
        while self.end == RubyEnd::Incomplete && more.append_line(&mut line) {
            self.add(&std::mem::take(&mut line));
        }
        self.end
    }
}

fn stage_end_from(start: usize, text: &[u8]) -> (RubyEnd, &'static str) {
    let end = sh_resumptions(start, text).find(|&end| is_valid(&[RECEIVER, &text[..end]].concat()));
    end.map_or_else(|| unfinished(RECEIVER, text), |end| (RubyEnd::At(end), ""))
}

/// Whether more lines could complete the text, and the closer of its outermost open block, if any.
fn unfinished(opening: &[u8], text: &[u8]) -> (RubyEnd, &'static str) {
    if !effort::afford(text.len()) {
        return (RubyEnd::Invalid, "");
    }
    let code = [opening, text.trim_ascii_end(), b"\n"].concat();
    parse(&code, Vec::new(), |parsed| {
        let closers = parsed.errors().filter_map(|error| {
            let wanted = error.message().split_once_str("to end with `")?.1;
            ["end", "}"].into_iter().find(|closer| wanted.starts_with_str(closer))
        });
        match syntax_before(parsed, code.len() - 1) {
            Syntax::Incomplete => (RubyEnd::Incomplete, closers.last().unwrap_or_default()),
            _ => (RubyEnd::Invalid, ""),
        }
    })
}

/// The places from `start` on where sh could take over, for as long as a try at each is affordable.
pub fn sh_resumptions(start: usize, text: &[u8]) -> impl Iterator<Item = usize> {
    let places = (start.max(1)..=text.len()).filter(|&at| sh_resumes(text, at));
    places.take_while(|&at| effort::afford(at))
}

fn sh_resumes(text: &[u8], at: usize) -> bool {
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
