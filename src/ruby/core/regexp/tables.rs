//! Patterns so simple that tables of bytes match them sooner than any engine. Pure: it touches no
//! Ruby state.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::query::{Captures, Query};
use super::syntax::{Anchor, Node};
use super::translate::{Unit, byte_ranges};
use crate::ruby::runtime::Span;

/// Each step may recurse once.
const MOST_STEPS: usize = 100;
/// A chain gives up, and leaves the work to an automaton, after reading its text this many times.
const MOST_READINGS: usize = 8;

struct Members(Box<[bool; 256]>);

impl Members {
    fn of(class: &ClassUnicode) -> Members {
        let mut members = Box::new([false; 256]);
        byte_ranges(class)
            .for_each(|(first, last)| members[first as usize..=last as usize].fill(true));
        Members(members)
    }

    #[inline]
    fn has(&self, byte: u8) -> bool {
        self.0[usize::from(byte)]
    }

    /// How many of them the text starts with.
    #[inline]
    fn count_leading(&self, text: &[u8]) -> usize {
        text.iter().position(|byte| !self.has(*byte)).unwrap_or(text.len())
    }
}

/// A pattern that is one class, alone or with `+`.
pub struct Run {
    members: Members,
    repeats: bool,
    is_ascii: bool,
}

impl Run {
    pub fn of(node: &Node) -> Option<Run> {
        let (body, repeats) = match node {
            Node::Repeat { body, least: 1, most: None, lazy: false } => (&**body, true),
            _ => (node, false),
        };
        let Node::Class(class) = body else { return None };
        Some(Run { members: Members::of(class), repeats, is_ascii: class.is_ascii() })
    }

    #[inline]
    pub fn can_read(&self, unit: Unit) -> bool {
        self.is_ascii || unit == Unit::Byte
    }

    #[inline]
    pub fn find(&self, Query { text, start: from, anchored, .. }: Query) -> Option<Span> {
        let candidates = if anchored { text.get(from..=from)? } else { &text[from..] };
        let start = from + candidates.iter().position(|byte| self.members.has(*byte))?;
        let len = if self.repeats { self.members.count_leading(&text[start..]) } else { 1 };
        Some(start..start + len)
    }
}

/// A pattern with no choices, in which only single characters repeat, as most that take lines
/// apart are. It finds the groups within a match that is known already.
pub struct Chain {
    steps: Vec<Step>,
    groups: usize,
}

enum Step {
    Byte(u8),
    Repeat { members: Members, least: usize, most: usize, lazy: bool },
    Anchor(Anchor),
    Open(usize),
    Close(usize),
}

struct Attempt<'a> {
    query: Query<'a>,
    /// The text up to the end of the match.
    text: &'a [u8],
    captures: Captures,
    allowance: usize,
}

impl Chain {
    pub fn of(root: &Node, groups: usize) -> Option<Chain> {
        let mut chain = Chain { steps: Vec::new(), groups };
        chain.add(root).map(|()| chain)
    }

    fn add(&mut self, node: &Node) -> Option<()> {
        let step = match node {
            Node::Char(character) if character.is_ascii() => Step::Byte(*character as u8),
            Node::Char(_) | Node::Class(_) => Step::repeat(node, 1, Some(1), false)?,
            Node::Repeat { body, least, most, lazy } => Step::repeat(body, *least, *most, *lazy)?,
            Node::Anchor(anchor) if !matches!(anchor, Anchor::Keep | Anchor::SearchStart) => {
                Step::Anchor(*anchor)
            }
            Node::Sequence(items) => return items.iter().try_for_each(|item| self.add(item)),
            Node::Capture(group, body) => {
                self.steps.push(Step::Open(group - 1));
                self.add(body)?;
                Step::Close(group - 1)
            }
            _ => return None,
        };
        self.steps.push(step);
        (self.steps.len() <= MOST_STEPS).then_some(())
    }

    /// For text in which each byte is a character. None if that takes too much backtracking.
    pub fn captures(&self, text: &[u8], span: Span) -> Option<Captures> {
        let mut attempt = Attempt {
            query: Query { text, unit: Unit::Byte, start: span.start, anchored: true },
            text: &text[..span.end],
            captures: (0..self.groups).map(|_| None).collect(),
            allowance: MOST_READINGS * (span.len() + self.steps.len()),
        };
        attempt.follow(&self.steps, span.start)?.then_some(attempt.captures)
    }
}

impl Step {
    fn repeat(one: &Node, least: u32, most: Option<u32>, lazy: bool) -> Option<Step> {
        let members = match one {
            Node::Char(only) => {
                Members::of(&ClassUnicode::new([ClassUnicodeRange::new(*only, *only)]))
            }
            Node::Class(class) => Members::of(class),
            _ => return None,
        };
        let most = most.map_or(usize::MAX, |most| most as usize);
        Some(Step::Repeat { members, least: least as usize, most, lazy })
    }
}

impl Attempt<'_> {
    /// Whether the steps lead from `at` to the end. None once the allowance is spent.
    fn follow(&mut self, mut steps: &[Step], mut at: usize) -> Option<bool> {
        while let Some(step) = steps.split_off_first() {
            match step {
                Step::Byte(byte) if self.text.get(at) == Some(byte) => at += 1,
                Step::Anchor(anchor) if self.query.holds(*anchor, at) => {}
                Step::Byte(_) | Step::Anchor(_) => return Some(false),
                Step::Open(group) => self.captures[*group] = Some(at..at),
                Step::Close(group) => self.captures[*group].as_mut()?.end = at,
                Step::Repeat { members, least, most, lazy } => {
                    let rest = &self.text[at..];
                    let longest = members.count_leading(&rest[..rest.len().min(*most)]);
                    self.allowance = self.allowance.checked_sub(longest + 1)?;
                    for spare in 0..(longest + 1).saturating_sub(*least) {
                        let end = at + if *lazy { least + spare } else { longest - spare };
                        if self.may_follow(steps, end) && self.follow(steps, end)? {
                            return Some(true);
                        }
                    }
                    return Some(false);
                }
            }
        }
        Some(at == self.text.len())
    }

    /// Rules out most of the places that `.*` backs through, without a call.
    #[inline]
    fn may_follow(&self, steps: &[Step], at: usize) -> bool {
        match steps {
            [Step::Byte(byte), ..] | [Step::Close(_), Step::Byte(byte), ..] => {
                self.text.get(at) == Some(byte)
            }
            _ => true,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::super::{syntax, walk};
    use super::*;
    use crate::ruby::runtime::Encoding;

    fn chain_and_pattern(source: &str) -> (Chain, syntax::Pattern) {
        let pattern = syntax::parse(source.as_bytes(), Encoding::UTF8, 0).unwrap();
        (Chain::of(&pattern.root, pattern.groups.count).unwrap(), pattern)
    }

    fn piece() -> impl Strategy<Value = String> {
        let one = select(&["a", "b", " ", ".", r"\w", r"\S", "[^a]"]);
        let count = select(&["", "*", "+", "?", "*?", "+?", "{2}", "{1,2}?"]);
        let anchor = select(&["", "", "", "", r"\b", "^", "$"]);
        (one, count, anchor, select(&["@", "(@)", "((@).?)"])).prop_map(
            |(one, count, anchor, around)| around.replace('@', &[one, count, anchor].concat()),
        )
    }

    proptest! {
        #![proptest_config(crate::seeded::config())]

        #[test]
        fn a_chain_finds_the_groups_that_the_tree_walk_does(
            pieces in vec(piece(), 1..5),
            texts in vec(vec(select(&b"aab \n"[..]), 0..8), 20),
        ) {
            let (chain, pattern) = chain_and_pattern(&pieces.concat());
            for text in &texts {
                let query = Query { text, unit: Unit::Byte, start: 0, anchored: false };
                if let Some(hit) = walk::find(&pattern, query).unwrap() {
                    prop_assert_eq!(chain.captures(text, hit.span), hit.captures);
                }
            }
        }
    }

    #[test]
    fn a_chain_gives_up_rather_than_backtrack_at_length() {
        let (chain, _) = chain_and_pattern("(.*)(.*)(.*)(.*)x.*");
        assert_eq!(chain.captures(format!("x{}", "a".repeat(5000)).as_bytes(), 0..5001), None);
    }
}
