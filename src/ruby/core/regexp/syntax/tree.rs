//! The tree of a pattern, in which options such as ignoring case are already applied.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

#[derive(Clone)]
pub enum Node {
    Char(char),
    Class(ClassUnicode),
    Sequence(Vec<Node>),
    Choice(Vec<Node>),
    Repeat { body: Box<Node>, least: u32, most: Option<u32>, lazy: bool },
    Capture(usize, Box<Node>),
    Group(Wrapper, Box<Node>),
    Anchor(Anchor),
    BackReference { group: usize, ignore_case: bool },
    Call(usize),
    Condition { group: usize, yes: Box<Node>, no: Box<Node> },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Wrapper {
    Ahead,
    NotAhead,
    Behind,
    NotBehind,
    Atomic,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Anchor {
    LineStart,
    LineEnd,
    Start,
    End,
    BeforeLastNewline,
    WordBoundary,
    NotWordBoundary,
    SearchStart,
    Keep,
}

/// The engines refuse to repeat what has no width, for which once is as good as any number.
pub(super) fn repeat(body: Node, least: u32, most: Option<u32>, lazy: bool) -> Node {
    let nothing = Node::Sequence(Vec::new());
    match body {
        _ if !body.is_assertion() => Node::Repeat { body: Box::new(body), least, most, lazy },
        _ if least > 0 => body,
        _ if lazy || most == Some(0) => Node::Choice(vec![nothing, body]),
        _ => Node::Choice(vec![body, nothing]),
    }
}

pub(super) fn ranges(pairs: &[(char, char)]) -> ClassUnicode {
    ClassUnicode::new(pairs.iter().map(|(first, last)| ClassUnicodeRange::new(*first, *last)))
}

pub fn case_variants(character: char) -> ClassUnicode {
    let mut class = ranges(&[(character, character)]);
    class.case_fold_simple();
    class
}

impl Node {
    pub(super) fn any_character() -> Node {
        Node::Class(ranges(&[('\0', char::MAX)]))
    }

    fn is_assertion(&self) -> bool {
        match self {
            Node::Anchor(_) => true,
            Node::Group(wrapper, _) => *wrapper != Wrapper::Atomic,
            Node::Sequence(items) => items.iter().all(Node::is_assertion),
            _ => false,
        }
    }

    /// How many characters it matches, if that is always the same.
    pub(super) fn width(&self) -> Option<u32> {
        match self {
            Node::Char(_) | Node::Class(_) => Some(1),
            Node::Sequence(items) => {
                items.iter().try_fold(0u32, |sum, item| sum.checked_add(item.width()?))
            }
            Node::Choice(branches) => {
                branches.iter().map(Node::width).reduce(|a, b| a.filter(|_| a == b))?
            }
            Node::Repeat { body, least, most, .. } if *most == Some(*least) => {
                body.width()?.checked_mul(*least)
            }
            Node::Capture(_, body) => body.width(),
            _ => None,
        }
    }

    /// No fewer characters than it can match, if the pattern shows a limit.
    pub fn longest(&self) -> Option<u32> {
        match self {
            Node::Char(_) | Node::Class(_) => Some(1),
            Node::Repeat { body, most, .. } => body.longest()?.checked_mul((*most)?),
            Node::BackReference { .. } | Node::Call(_) => None,
            _ => self.children().try_fold(0u32, |sum, child| sum.checked_add(child.longest()?)),
        }
    }

    pub fn children(&self) -> impl Iterator<Item = &Node> {
        let (list, boxed): (&[Node], [Option<&Node>; 2]) = match self {
            Node::Sequence(items) | Node::Choice(items) => (items, [None, None]),
            Node::Repeat { body, .. } | Node::Capture(_, body) | Node::Group(_, body) => {
                (&[], [Some(body), None])
            }
            Node::Condition { yes, no, .. } => (&[], [Some(yes), Some(no)]),
            _ => (&[], [None, None]),
        };
        list.iter().chain(boxed.into_iter().flatten())
    }

    /// Whether this node or one inside it passes the test.
    pub fn any(&self, test: &dyn Fn(&Node) -> bool) -> bool {
        test(self) || self.children().any(|child| child.any(test))
    }

    /// Turns each `\G` into a look-ahead for that many characters and then the end.
    pub fn fix_search_start(&mut self, characters: u32) {
        match self {
            Node::Anchor(Anchor::SearchStart) => {
                let rest = repeat(Node::any_character(), characters, Some(characters), false);
                *self = Node::Group(
                    Wrapper::Ahead,
                    Box::new(Node::Sequence(vec![rest, Node::Anchor(Anchor::End)])),
                );
            }
            Node::Sequence(items) | Node::Choice(items) => {
                items.iter_mut().for_each(|item| item.fix_search_start(characters))
            }
            Node::Repeat { body, .. } | Node::Capture(_, body) | Node::Group(_, body) => {
                body.fix_search_start(characters)
            }
            Node::Condition { yes, no, .. } => {
                [yes, no].into_iter().for_each(|branch| branch.fix_search_start(characters))
            }
            _ => {}
        }
    }

    pub fn has_anchor(&self, anchor: Anchor) -> bool {
        self.any(&|node| matches!(node, Node::Anchor(found) if *found == anchor))
    }
}
