//! Shell patterns: `*`, `?`, `[...]` and groups such as `@(a|b)`. No pattern takes exponential time.

use std::collections::BTreeSet;
use std::ops::Range;

use bstr::ByteSlice;

use super::Encoding;
use crate::system::Bytes;

/// Deeper groups are taken as plain text.
const MAX_GROUP_DEPTH: usize = 32;

enum Node {
    Character(u32),
    Any,
    Star,
    Set {
        negated: bool,
        members: Vec<Member>,
    },
    /// One of `?*+@!`, and the alternatives.
    Group(u8, Vec<Vec<Node>>),
}

enum Member {
    Range(u32, u32),
    Class(fn(char) -> bool),
}

pub struct Pattern {
    nodes: Vec<Node>,
    /// The one text that matches, when there are no wildcards.
    literal: Option<Bytes>,
    encoding: Encoding,
    ignore_case: bool,
}

fn class(name: &[u8]) -> fn(char) -> bool {
    match name {
        b"alnum" => char::is_alphanumeric,
        b"alpha" => char::is_alphabetic,
        b"ascii" => |c| c.is_ascii(),
        b"blank" => |c| c == ' ' || c == '\t',
        b"cntrl" => char::is_control,
        b"digit" => |c| c.is_ascii_digit(),
        b"graph" => |c| !c.is_control() && !c.is_whitespace(),
        b"lower" => char::is_lowercase,
        b"print" => |c| !c.is_control(),
        b"punct" => |c| !c.is_control() && !c.is_whitespace() && !c.is_alphanumeric(),
        b"space" => char::is_whitespace,
        b"upper" => char::is_uppercase,
        b"word" => |c| c.is_alphanumeric() || c == '_',
        b"xdigit" => |c| c.is_ascii_hexdigit(),
        _ => |_| false,
    }
}

struct Reader<'a> {
    rest: &'a [u8],
    encoding: Encoding,
    /// Once a bracket or group is found unclosed, none after it can be closed.
    sets_close: bool,
    groups_close: bool,
}

impl Reader<'_> {
    fn character(&mut self) -> Option<u32> {
        if let [b'\\', _, ..] = self.rest {
            self.rest = &self.rest[1..];
        }
        let (code, length) = self.encoding.first(self.rest)?;
        self.rest = &self.rest[length..];
        Some(code)
    }

    fn sequence(&mut self, depth: usize) -> Vec<Node> {
        let mut nodes = Vec::new();
        while depth == 0 || !matches!(self.rest, [b'|' | b')', ..]) {
            match self.node(depth) {
                Some(Node::Star) if matches!(nodes.last(), Some(Node::Star)) => {}
                Some(node) => nodes.push(node),
                None => break,
            }
        }
        nodes
    }

    fn node(&mut self, depth: usize) -> Option<Node> {
        let start = self.rest;
        let compound = match start {
            [kind @ (b'?' | b'*' | b'+' | b'@' | b'!'), b'(', ..]
                if depth < MAX_GROUP_DEPTH && self.groups_close =>
            {
                self.group(*kind, depth)
            }
            [b'[', ..] if self.sets_close => {
                let set = self.set();
                self.sets_close = set.is_some();
                set
            }
            _ => None,
        };
        compound.or_else(|| {
            self.rest = start;
            let character = self.character()?;
            Some(match start[0] {
                b'*' => Node::Star,
                b'?' => Node::Any,
                _ => Node::Character(character),
            })
        })
    }

    fn group(&mut self, kind: u8, depth: usize) -> Option<Node> {
        self.rest = &self.rest[2..];
        let mut alternatives = Vec::new();
        loop {
            alternatives.push(self.sequence(depth + 1));
            match self.rest.split_off_first() {
                Some(b')') => return Some(Node::Group(kind, alternatives)),
                Some(_) => {}
                None => {
                    self.groups_close = false;
                    return None;
                }
            }
        }
    }

    fn set(&mut self) -> Option<Node> {
        let negated = matches!(self.rest.get(1), Some(b'!' | b'^'));
        self.rest = &self.rest[1 + usize::from(negated)..];
        let mut members = Vec::new();
        while members.is_empty() || !self.rest.starts_with(b"]") {
            members.push(self.member()?);
        }
        self.rest = &self.rest[1..];
        Some(Node::Set { negated, members })
    }

    fn member(&mut self) -> Option<Member> {
        if let [b'[', mark @ (b':' | b'.' | b'='), inside @ ..] = self.rest
            && let Some(length) = inside[..inside.len().min(16)].find([*mark, b']'])
        {
            self.rest = &inside[length + 2..];
            return match mark {
                b':' => Some(Member::Class(class(&inside[..length]))),
                _ => self.encoding.first(inside).map(|(code, _)| Member::Range(code, code)),
            };
        }
        let low = self.character()?;
        if matches!(self.rest, [b'-', next, ..] if *next != b']') {
            self.rest = &self.rest[1..];
            return Some(Member::Range(low, self.character()?));
        }
        Some(Member::Range(low, low))
    }
}

/// `text` without the backslashes that quote its characters.
pub(super) fn unescaped(text: &[u8]) -> Bytes {
    let mut bytes = text.iter().copied();
    std::iter::from_fn(|| {
        bytes.next().map(|byte| if byte == b'\\' { bytes.next().unwrap_or(byte) } else { byte })
    })
    .collect()
}

impl Pattern {
    pub fn new(text: &[u8], encoding: Encoding, ignore_case: bool) -> Self {
        let nodes =
            Reader { rest: text, encoding, sets_close: true, groups_close: true }.sequence(0);
        let is_literal = nodes.iter().all(|node| matches!(node, Node::Character(_)));
        Self { nodes, literal: is_literal.then(|| unescaped(text)), encoding, ignore_case }
    }

    pub fn literal(&self) -> Option<&[u8]> {
        self.literal.as_deref()
    }

    fn exact(&self) -> Option<&[u8]> {
        self.literal().filter(|_| !self.ignore_case)
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// Whether the pattern spells out a leading dot, as it must to match a hidden file.
    pub fn begins_with_dot(&self) -> bool {
        fn begins(nodes: &[Node]) -> bool {
            match nodes.first() {
                Some(Node::Character(code)) => *code == u32::from(b'.'),
                Some(Node::Group(kind, alternatives)) if *kind != b'!' => {
                    alternatives.iter().any(|nodes| begins(nodes))
                        || (b"?*".contains(kind) && begins(&nodes[1..]))
                }
                _ => false,
            }
        }
        begins(&self.nodes)
    }

    pub fn matches(&self, text: &[u8]) -> bool {
        match self.exact() {
            Some(literal) => literal == text,
            None if self.nodes.iter().any(|node| matches!(node, Node::Group(..))) => {
                self.prefix(text, true) == Some(text.len())
            }
            None => self.matches_without_groups(text),
        }
    }

    /// Only the latest `*` ever needs to take more.
    fn matches_without_groups(&self, text: &[u8]) -> bool {
        let (mut next, mut position, mut star) = (0, 0, None);
        loop {
            match self.nodes.get(next) {
                Some(Node::Star) if next + 1 == self.nodes.len() => return true,
                Some(Node::Star) => star = Some((next, position)),
                None if position == text.len() => return true,
                Some(node) if let Some(end) = self.step(node, text, position) => position = end,
                _ => {
                    let Some((index, taken)) = star else { return false };
                    let Some(end) = self.step(&Node::Any, text, taken) else { return false };
                    (next, position, star) = (index, end, Some((index, end)));
                }
            }
            next += 1;
        }
    }

    /// The length of the longest or shortest match at the start of `text`.
    pub fn prefix(&self, text: &[u8], longest: bool) -> Option<usize> {
        let ends = self.ends(&self.nodes, text, vec![0]);
        if longest { ends.last().copied() } else { ends.first().copied() }
    }

    /// Where the longest or shortest match at the end of `text` begins.
    pub fn suffix(&self, text: &[u8], longest: bool) -> Option<usize> {
        let starts: Vec<_> = self.boundaries(text, 0).collect();
        let matches = |start: &usize| self.matches(&text[*start..]);
        if longest { starts.into_iter().find(matches) } else { starts.into_iter().rfind(matches) }
    }

    /// The longest of the earliest matches.
    pub fn find(&self, text: &[u8]) -> Option<Range<usize>> {
        if let Some(literal) = self.exact() {
            return text.find(literal).map(|start| start..start + literal.len());
        }
        let could_begin = |&start: &usize| match self.nodes.first() {
            None | Some(Node::Group(..)) => true,
            Some(Node::Star) => start == 0,
            Some(node) => self.step(node, text, start).is_some(),
        };
        let mut starts = self.boundaries(text, 0).filter(could_begin);
        starts.find_map(|start| Some(start..start + self.prefix(&text[start..], true)?))
    }

    fn boundaries(&self, text: &[u8], first: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(first), |&position| self.step(&Node::Any, text, position))
    }

    /// Every offset at which `nodes` can end if they begin at one of `positions`, in order.
    fn ends(&self, nodes: &[Node], text: &[u8], mut positions: Vec<usize>) -> Vec<usize> {
        for node in nodes {
            let Some(&first) = positions.first() else { break };
            positions = match node {
                Node::Star => self.boundaries(text, first).collect(),
                Node::Group(kind, alternatives) => {
                    self.group_ends(*kind, alternatives, text, positions)
                }
                _ => positions
                    .into_iter()
                    .filter_map(|position| self.step(node, text, position))
                    .collect(),
            };
        }
        positions
    }

    fn group_ends(
        &self,
        kind: u8,
        alternatives: &[Vec<Node>],
        text: &[u8],
        starts: Vec<usize>,
    ) -> Vec<usize> {
        let once = |starts: &[usize]| -> BTreeSet<usize> {
            alternatives.iter().flat_map(|nodes| self.ends(nodes, text, starts.to_vec())).collect()
        };
        let mut ends = BTreeSet::new();
        if kind == b'!' {
            for start in starts {
                let excluded = once(&[start]);
                ends.extend(self.boundaries(text, start).filter(|end| !excluded.contains(end)));
            }
            return ends.into_iter().collect();
        }
        if b"?*".contains(&kind) {
            ends.extend(&starts);
        }
        let mut frontier = starts;
        while !frontier.is_empty() {
            let new = once(&frontier).into_iter().filter(|&end| ends.insert(end));
            frontier = new.filter(|_| b"*+".contains(&kind)).collect();
        }
        ends.into_iter().collect()
    }

    /// The offset after the character at `position`, if `node` accepts it.
    fn step(&self, node: &Node, text: &[u8], position: usize) -> Option<usize> {
        let (code, length) = self.encoding.first(&text[position..])?;
        let other = if self.ignore_case { other_case(code) } else { code };
        let accepted = match node {
            Node::Character(wanted) => *wanted == code || *wanted == other,
            Node::Set { negated, members } => {
                let holds = |member: &Member| match *member {
                    Member::Range(low, high) => {
                        [code, other].iter().any(|code| (low..=high).contains(code))
                    }
                    Member::Class(holds) => char::from_u32(code).is_some_and(holds),
                };
                members.iter().any(holds) != *negated
            }
            _ => true,
        };
        accepted.then_some(position + length)
    }
}

pub(super) fn other_case(code: u32) -> u32 {
    let Some(character) = char::from_u32(code) else { return code };
    let only = |letters: &mut dyn Iterator<Item = char>| {
        letters.next().filter(|_| letters.next().is_none())
    };
    let other = match character.is_uppercase() {
        true => only(&mut character.to_lowercase()),
        false => only(&mut character.to_uppercase()),
    };
    other.map_or(code, u32::from)
}
