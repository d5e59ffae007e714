//! Matches by walking a pattern's tree. It serves patterns with calls, since `fancy-regex` unrolls
//! those twenty times and then fails to match, and any that it cannot compile. Pure: it touches no
//! Ruby state.

use std::cell::{Cell, OnceCell, RefCell};

use regex_syntax::hir::ClassUnicode;

use super::engine::{Failure, MOST_BACKTRACKING_STEPS};
use super::query::{Hit, Query};
use super::syntax::{Anchor, Node, Pattern, Wrapper, case_variants};
use crate::process::stack;
use crate::ruby::runtime::Span;

/// The rest of the pattern, given the offset reached. True ends the search.
type Rest<'a> = &'a dyn Fn(usize) -> bool;

struct Walk<'a> {
    query: Query<'a>,
    /// By group number, as are the next two. Group 0 is the whole pattern.
    bodies: Vec<&'a Node>,
    captures: RefCell<Vec<Option<Span>>>,
    /// Where the innermost call that has not returned began.
    calls: Vec<Cell<Option<usize>>>,
    /// Where the match starts, which `\K` moves.
    start: Cell<usize>,
    steps: Cell<usize>,
    failure: OnceCell<Failure>,
}

pub fn find(pattern: &Pattern, query: Query) -> Result<Option<Hit>, Failure> {
    let count = pattern.groups.count + 1;
    let mut walk = Walk {
        query,
        bodies: vec![&pattern.root; count],
        captures: RefCell::new(vec![None; count]),
        calls: vec![Cell::new(None); count],
        start: Cell::new(query.start),
        steps: Cell::new(0),
        failure: OnceCell::new(),
    };
    walk.note_bodies(&pattern.root);
    let end = Cell::new(0);
    let mut starts = std::iter::successors(Some(query.start), |&at| {
        walk.query.after(at).filter(|_| !query.anchored).map(|(_, next)| next)
    });
    let is_found = starts.any(|at| {
        walk.start.set(at);
        walk.node(&pattern.root, at, &|reached| {
            end.set(reached);
            true
        })
    });
    if let Some(failure) = walk.failure.take() {
        return Err(failure);
    }
    Ok(is_found.then(|| Hit {
        span: walk.start.get().min(end.get())..end.get(),
        captures: Some(walk.captures.take()[1..].into()),
    }))
}

impl<'a> Walk<'a> {
    fn note_bodies(&mut self, node: &'a Node) {
        if let Node::Capture(group, body) = node {
            self.bodies[*group] = body;
        }
        node.children().for_each(|child| self.note_bodies(child));
    }

    fn give_up(&self, failure: Failure) -> bool {
        self.failure.get_or_init(|| failure);
        true
    }

    fn node(&self, node: &Node, at: usize, rest: Rest) -> bool {
        self.steps.update(|steps| steps + 1);
        if self.steps.get() > MOST_BACKTRACKING_STEPS || stack::is_low() {
            return self.give_up(Failure::TooMuchBacktracking);
        }
        match node {
            Node::Char(_) | Node::Class(_) => self.past_one(node, at).is_some_and(rest),
            Node::Sequence(items) => self.sequence(items, at, rest),
            Node::Choice(branches) => branches.iter().any(|branch| self.node(branch, at, rest)),
            Node::Repeat { body, least, most, lazy } => {
                self.repeat(body, (*least, *most), *lazy, at, rest)
            }
            Node::Capture(group, _) => self.capture(*group, at, rest),
            Node::Call(group) => self.call(*group, at, rest),
            Node::Group(wrapper, body) => self.wrapped(*wrapper, body, at, rest),
            Node::Anchor(Anchor::Keep) => with(&self.start, at, || rest(at)),
            Node::Anchor(anchor) => self.query.holds(*anchor, at) && rest(at),
            Node::BackReference { group, ignore_case } => {
                self.past_copy(*group, *ignore_case, at).is_some_and(rest)
            }
            Node::Condition { group, yes, no } => {
                let took_part = self.captures.borrow()[*group].is_some();
                self.node(if took_part { yes } else { no }, at, rest)
            }
        }
    }

    fn sequence(&self, items: &[Node], at: usize, rest: Rest) -> bool {
        match items {
            [] => rest(at),
            [last] => self.node(last, at, rest),
            [first, others @ ..] => self.node(first, at, &|at| self.sequence(others, at, rest)),
        }
    }

    fn repeat(
        &self,
        body: &Node,
        (least, most): (u32, Option<u32>),
        lazy: bool,
        at: usize,
        rest: Rest,
    ) -> bool {
        if least == 0 && !lazy && matches!(body, Node::Char(_) | Node::Class(_)) {
            return self.run_of(body, most, at, rest);
        }
        let left = (least.saturating_sub(1), most.map(|most| most.saturating_sub(1)));
        // A turn that matches nothing is the last.
        let after_turn = |end| match end == at && least == 0 {
            true => rest(end),
            false => self.repeat(body, left, lazy, end, rest),
        };
        let again = || most != Some(0) && self.node(body, at, &after_turn);
        match (least, lazy) {
            (1.., _) => again(),
            (0, true) => rest(at) || again(),
            (0, false) => again() || rest(at),
        }
    }

    /// A greedy repeat of one character, which needs no recursion however long it is.
    fn run_of(&self, one: &Node, most: Option<u32>, at: usize, rest: Rest) -> bool {
        let ends = std::iter::successors(Some(at), |&end| self.past_one(one, end));
        let longest = ends.take(most.map_or(usize::MAX, |most| most as usize + 1)).last();
        self.query.backwards(longest.unwrap_or(at)).take_while(|&end| end >= at).any(rest)
    }

    /// As in Ruby, a group holds nothing while it is open.
    fn capture(&self, group: usize, at: usize, rest: Rest) -> bool {
        self.with_capture(group, None, &|| {
            self.node(self.bodies[group], at, &|end| {
                self.with_capture(group, Some(at..end), &|| rest(end))
            })
        })
    }

    fn with_capture(&self, group: usize, span: Option<Span>, rest: &dyn Fn() -> bool) -> bool {
        let before = std::mem::replace(&mut self.captures.borrow_mut()[group], span);
        rest() || {
            self.captures.borrow_mut()[group] = before;
            false
        }
    }

    fn call(&self, group: usize, at: usize, rest: Rest) -> bool {
        let (call, outer) = (&self.calls[group], self.calls[group].get());
        if outer == Some(at) {
            return self.give_up(Failure::Unsupported("never ending recursion".into()));
        }
        with(call, Some(at), || self.capture(group, at, &|end| with(call, outer, || rest(end))))
    }

    /// What is wrapped matches once: nothing backtracks into it.
    fn wrapped(&self, wrapper: Wrapper, body: &Node, at: usize, rest: Rest) -> bool {
        let (captures, start) = (self.captures.borrow().clone(), self.start.get());
        let end = Cell::new(at);
        let is_found = match wrapper {
            Wrapper::Behind | Wrapper::NotBehind => {
                let tries = body.longest().map_or(usize::MAX, |longest| longest as usize + 1);
                self.query
                    .backwards(at)
                    .take(tries)
                    .any(|from| self.node(body, from, &|to| to == at))
            }
            _ => self.node(body, at, &|reached| {
                end.set(if wrapper == Wrapper::Atomic { reached } else { at });
                true
            }),
        };
        let holds = is_found != matches!(wrapper, Wrapper::NotAhead | Wrapper::NotBehind);
        self.failure.get().is_some() || (holds && rest(end.get())) || {
            self.captures.replace(captures);
            self.start.set(start);
            false
        }
    }

    /// The end of the character at `at`, if the literal or class accepts it.
    fn past_one(&self, one: &Node, at: usize) -> Option<usize> {
        let (character, end) = self.query.after(at)?;
        let accepts = match one {
            Node::Class(class) => contains(class, character),
            _ => matches!(one, Node::Char(wanted) if *wanted == character),
        };
        accepts.then_some(end)
    }

    /// The end of a copy, at `at`, of what the group holds.
    fn past_copy(&self, group: usize, ignore_case: bool, mut at: usize) -> Option<usize> {
        let mut original = self.captures.borrow()[group].clone()?;
        while !original.is_empty() {
            let ((wanted, next), (found, end)) =
                (self.query.after(original.start)?, self.query.after(at)?);
            if found != wanted && !(ignore_case && contains(&case_variants(wanted), found)) {
                return None;
            }
            (original.start, at) = (next, end);
        }
        Some(at)
    }
}

/// Keeps the new value only if the rest matches.
fn with<T: Copy>(cell: &Cell<T>, value: T, rest: impl FnOnce() -> bool) -> bool {
    let before = cell.replace(value);
    rest() || {
        cell.set(before);
        false
    }
}

fn contains(class: &ClassUnicode, character: char) -> bool {
    let ranges = class.ranges();
    let index = ranges.partition_point(|range| range.end() < character);
    ranges.get(index).is_some_and(|range| range.start() <= character)
}
