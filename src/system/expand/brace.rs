//! Brace expansion: `{a,b}` and `{1..9..2}`.

use std::rc::Rc;

use bstr::ByteSlice;

use super::Expanded;
use crate::system::syntax::ast::{Parameter, Part};
use crate::system::syntax::{MAX_NESTING, is_name, is_name_byte};
use crate::system::{Bytes, MAX_VALUE, MAX_WORDS, parse_number};

/// How many braces one word may expand, side by side or nested.
const MAX_GROUPS: usize = 10 * MAX_NESTING;

#[derive(Clone, Copy)]
enum Atom<'a> {
    Byte(u8),
    Part(&'a Part),
}

enum Node<'a> {
    Atom(Atom<'a>),
    Choice(Vec<Vec<Node<'a>>>),
    Sequence(Sequence),
}

struct Sequence {
    first: i64,
    step: i128,
    count: u64,
    /// The least number of digits, or `None` for letters.
    width: Option<usize>,
}

/// What is left to expand: the rest of these nodes, then whatever encloses them.
struct Rest<'r, 'a> {
    nodes: &'r [Node<'a>],
    outer: Option<&'r Rest<'r, 'a>>,
}

type Visit<'v> = &'v mut dyn FnMut(&[Part]) -> Expanded;

pub(super) struct Braces<'a>(Vec<Node<'a>>);

impl<'a> Braces<'a> {
    /// `None` if the word has nothing to expand; an error if it has too much.
    pub fn find(parts: &'a [Part]) -> Option<Result<Self, String>> {
        parts.iter().find(|part| matches!(part, Part::Literal(text) if text.contains(&b'{')))?;
        let mut reader = Reader { open: Vec::new(), nodes: Vec::new(), groups: 0 };
        for part in parts {
            match part {
                Part::Literal(text) => text.iter().for_each(|&byte| reader.read(byte)),
                _ => reader.nodes.push(Node::Atom(Atom::Part(part))),
            }
        }
        let (words, length) = match reader.groups {
            0 => return None,
            1..=MAX_GROUPS => measure(&reader.nodes),
            _ => return Some(Err(format!("more than the limit of {MAX_GROUPS} braces in a word"))),
        };
        Some(match words > MAX_WORDS as u64 || words.saturating_mul(length) > MAX_VALUE as u64 {
            true => Err(format!(
                "brace expansion is past its limit of {MAX_WORDS} words or {} MiB",
                MAX_VALUE >> 20
            )),
            false => Ok(Self(reader.nodes)),
        })
    }

    pub fn for_each(&self, visit: Visit) -> Expanded {
        generate(&Rest { nodes: &self.0, outer: None }, &mut Vec::new(), visit)
    }
}

struct Reader<'a> {
    /// For each unclosed brace, the positions in `nodes` of it and of its commas.
    open: Vec<Vec<usize>>,
    nodes: Vec<Node<'a>>,
    groups: usize,
}

impl Reader<'_> {
    fn read(&mut self, byte: u8) {
        let may_close = byte == b'}' && !self.open.is_empty() && self.groups <= MAX_GROUPS;
        if may_close && self.close() {
            return;
        }
        match (byte, self.open.last_mut()) {
            (b'{', _) => self.open.push(vec![self.nodes.len()]),
            (b',', Some(marks)) => marks.push(self.nodes.len()),
            _ => {}
        }
        self.nodes.push(Node::Atom(Atom::Byte(byte)));
    }

    fn close(&mut self) -> bool {
        let marks = self.open.pop().unwrap_or_default();
        let node = if let [opening] = marks[..] {
            let Some(sequence) = Sequence::parse(&self.nodes[opening + 1..]) else { return false };
            self.nodes.truncate(opening);
            Node::Sequence(sequence)
        } else {
            let split = |&mark: &usize| self.nodes.drain(mark..).skip(1).collect();
            let mut choices: Vec<_> = marks.iter().rev().map(split).collect();
            choices.reverse();
            Node::Choice(choices)
        };
        self.nodes.push(node);
        self.groups += 1;
        true
    }
}

impl Sequence {
    fn parse(nodes: &[Node]) -> Option<Self> {
        let as_byte = |node: &Node| match node {
            Node::Atom(Atom::Byte(byte)) if nodes.len() < 70 => Some(*byte),
            _ => None,
        };
        let text: Bytes = nodes.iter().map(as_byte).collect::<Option<_>>()?;
        let (first, last, step): (_, _, i64) = match text.split_str("..").collect::<Vec<_>>()[..] {
            [first, last] => (first, last, 1),
            [first, last, step] => (first, last, parse_number(step)?),
            _ => return None,
        };
        let is_padded = |text: &[u8]| matches!(text, [b'0', _, ..] | [b'-', b'0', _, ..]);
        let width =
            if is_padded(first) || is_padded(last) { first.len().max(last.len()) } else { 0 };
        let (first, last, width): (i64, i64, _) = match (first, last) {
            (&[a], &[z]) if a.is_ascii_alphabetic() && z.is_ascii_alphabetic() => {
                (a.into(), z.into(), None)
            }
            _ => (parse_number(first)?, parse_number(last)?, Some(width)),
        };
        let stride = step.unsigned_abs().max(1);
        let step = if last < first { -i128::from(stride) } else { stride.into() };
        Some(Self { first, step, count: (first.abs_diff(last) / stride).saturating_add(1), width })
    }

    fn item(&self, index: u64) -> Bytes {
        let value = (i128::from(self.first) + self.step * i128::from(index)) as i64;
        self.width.map_or_else(|| vec![value as u8], |width| format!("{value:0width$}").into())
    }
}

/// How many words there will be, and roughly how long the longest is.
fn measure(nodes: &[Node]) -> (u64, u64) {
    let one = |node: &Node| match node {
        Node::Atom(Atom::Part(Part::Quoted(text))) => (1, text.len() as u64),
        Node::Atom(_) => (1, 1),
        Node::Sequence(sequence) => (sequence.count, 8),
        Node::Choice(choices) => choices
            .iter()
            .map(|choice| measure(choice))
            .fold((0u64, 0), |(words, longest), (more, length)| {
                (words.saturating_add(more), length.max(longest))
            }),
    };
    nodes.iter().map(one).fold((1, 0), |(words, length), (factor, more)| {
        (words.saturating_mul(factor), length + more)
    })
}

fn generate<'a>(rest: &Rest<'_, 'a>, word: &mut Vec<Atom<'a>>, visit: Visit) -> Expanded {
    for (index, node) in rest.nodes.iter().enumerate() {
        let (length, after) =
            (word.len(), Rest { nodes: &rest.nodes[index + 1..], outer: rest.outer });
        match node {
            Node::Atom(atom) => word.push(*atom),
            Node::Choice(choices) => {
                return choices.iter().try_for_each(|nodes| {
                    word.truncate(length);
                    generate(&Rest { nodes, outer: Some(&after) }, word, visit)
                });
            }
            Node::Sequence(sequence) => {
                return (0..sequence.count).try_for_each(|index| {
                    word.truncate(length);
                    word.extend(sequence.item(index).into_iter().map(Atom::Byte));
                    generate(&after, word, visit)
                });
            }
        }
    }
    match rest.outer {
        Some(outer) => generate(outer, word, visit),
        None => visit(&assemble(word)),
    }
}

fn assemble(word: &[Atom]) -> Vec<Part> {
    let mut parts = Vec::new();
    for run in word.chunk_by(|left, right| matches!((left, right), (Atom::Byte(_), Atom::Byte(_))))
    {
        if let [Atom::Part(part)] = run {
            parts.push((*part).clone());
            continue;
        }
        let bytes = run
            .iter()
            .filter_map(|atom| if let Atom::Byte(byte) = atom { Some(*byte) } else { None });
        let mut text: Bytes = bytes.collect();
        // Braces come before variables, so `$a{b,c}` names `$ab` and `$ac`.
        if let Some(Part::Parameter(bare)) = parts.last_mut()
            && !bare.braced
            && is_name(&bare.name)
        {
            let more = text.iter().take_while(|&&byte| is_name_byte(byte)).count();
            *bare = Rc::new(Parameter::named(
                bare.name.iter().copied().chain(text.drain(..more)).collect(),
            ));
        }
        parts.push(Part::Literal(text.into()));
    }
    parts
}
