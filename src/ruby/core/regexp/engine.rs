//! Runs a pattern over bytes with the cheapest engine that gives Ruby's answer. Each engine is
//! built when first needed. Pure: it touches no Ruby state.

use std::cell::{OnceCell, RefCell};

use fancy_regex::{BytesMode, RegexInput};
use regex_automata::util::syntax;
use regex_automata::{Anchored, Input, meta};
use smallvec::{SmallVec, smallvec};

use super::query::{Captures, Hit, Query};
use super::syntax::{Anchor, Node, Pattern};
use super::tables::{Chain, Run};
use super::translate::{Dialect, Unit, translate};
use super::walk;
use crate::ruby::runtime::Span;

pub const MOST_BACKTRACKING_STEPS: usize = 30_000_000;
const LARGEST_AUTOMATON: usize = 64 << 20;
const LARGEST_PROGRAM: usize = 1 << 20;

#[derive(Clone, Debug)]
pub enum Failure {
    /// No engine could be built for the pattern.
    Unsupported(String),
    TooMuchBacktracking,
}

type Outcome<T> = Result<T, Failure>;

pub struct Program {
    pub pattern: Pattern,
    needs_backtracking: bool,
    has_last_newline_anchor: bool,
    line_starts: LineStarts,
    run: Option<Run>,
    chain: OnceCell<Option<Chain>>,
    /// By unit.
    automata: [OnceCell<Outcome<Box<Automaton>>>; 2],
    /// None if the tree has to be walked instead.
    backtrackers: [OnceCell<Option<Box<fancy_regex::Regex>>>; 2],
}

/// Where a pattern has `^`. In Ruby no line starts after a text's last newline, but it does for the
/// automaton, whose matches that end there have to be checked.
#[derive(Clone, Copy, PartialEq)]
enum LineStarts {
    Nowhere,
    /// At the start of every match and nowhere else.
    Always,
    /// At the start of some branches and nowhere else.
    Leading,
    Anywhere,
}

struct Automaton {
    regex: meta::Regex,
    cache: RefCell<meta::Cache>,
}

impl Program {
    pub fn new(pattern: Pattern) -> Program {
        let root = &pattern.root;
        Program {
            needs_backtracking: root.any(&|node| {
                matches!(
                    node,
                    Node::Group(..)
                        | Node::BackReference { .. }
                        | Node::Call(_)
                        | Node::Condition { .. }
                ) || matches!(node, Node::Anchor(Anchor::SearchStart | Anchor::Keep))
            }),
            has_last_newline_anchor: root.has_anchor(Anchor::BeforeLastNewline),
            line_starts: LineStarts::of(root),
            run: Run::of(root),
            chain: OnceCell::new(),
            automata: Default::default(),
            backtrackers: Default::default(),
            pattern,
        }
    }

    /// A copy whose `\G` stands `characters` before the end, for searches that start elsewhere.
    pub fn with_search_start(&self, characters: usize) -> Program {
        let mut pattern = self.pattern.clone();
        pattern.root.fix_search_start(characters as u32);
        Program::new(pattern)
    }

    pub fn needs_backtracking(&self) -> bool {
        self.needs_backtracking
    }

    #[inline]
    fn backtracks_on(&self, text: &[u8]) -> bool {
        self.needs_backtracking || self.has_last_newline_anchor && text.ends_with(b"\n")
    }

    #[inline]
    pub fn find(&self, query: Query) -> Outcome<Option<Hit>> {
        match &self.run {
            Some(run) if run.can_read(query.unit) => {
                Ok(run.find(query).map(|span| Hit { span, captures: None }))
            }
            _ if self.backtracks_on(query.text) => self.backtrack(query),
            _ => self.find_by_automaton(query),
        }
    }

    #[inline(always)]
    fn find_by_automaton(&self, query: Query) -> Outcome<Option<Hit>> {
        let Query { text, unit, start, anchored } = query;
        let automaton = self.automaton(unit)?;
        let input = Input::new(text).span(start..text.len()).anchored(if anchored {
            Anchored::Yes
        } else {
            Anchored::No
        });
        let Some(found) = automaton.regex.search_with(&mut automaton.cache.borrow_mut(), &input)
        else {
            return Ok(None);
        };
        if found.end() == text.len() && text.ends_with(b"\n") {
            match self.line_starts {
                LineStarts::Always if found.is_empty() => return Ok(None),
                LineStarts::Leading if found.is_empty() => {
                    return self.backtrack(Query { start: found.start(), anchored: true, ..query });
                }
                LineStarts::Anywhere => {
                    return self.backtrack(Query { start: found.start(), ..query });
                }
                _ => {}
            }
        }
        Ok(Some(Hit { span: found.range(), captures: None }))
    }

    /// None if only `find` can tell.
    pub fn is_match(&self, text: &[u8], unit: Unit, start: usize) -> Option<bool> {
        let needs_checking = self.line_starts != LineStarts::Nowhere && text.ends_with(b"\n");
        if needs_checking || self.run.is_some() || self.backtracks_on(text) {
            return None;
        }
        let automaton = self.automaton(unit).ok()?;
        let input = Input::new(text).span(start..text.len()).earliest(true);
        Some(automaton.regex.search_half_with(&mut automaton.cache.borrow_mut(), &input).is_some())
    }

    /// The captures of a match that came without them.
    pub fn captures(&self, text: &[u8], unit: Unit, span: Span) -> Captures {
        let build = || Chain::of(&self.pattern.root, self.pattern.groups.count);
        if unit == Unit::Byte
            && let Some(chain) = self.chain.get_or_init(build)
            && let Some(captures) = chain.captures(text, span.clone())
        {
            return captures;
        }
        let Some(Ok(automaton)) = self.automata[unit as usize].get() else {
            return Captures::default();
        };
        let mut slots: SmallVec<[_; 16]> = smallvec![None; 2 * (self.pattern.groups.count + 1)];
        let input = Input::new(text).span(span).anchored(Anchored::Yes);
        let used = automaton.regex.group_info().slot_len().min(slots.len());
        automaton.regex.search_slots_with(
            &mut automaton.cache.borrow_mut(),
            &input,
            &mut slots[..used],
        );
        slots[2..].chunks(2).map(|ends| Some(ends[0]?.get()..ends[1]?.get())).collect()
    }

    #[inline]
    fn automaton(&self, unit: Unit) -> Outcome<&Automaton> {
        let built = self.automata[unit as usize].get_or_init(|| self.build_automaton(unit));
        built.as_deref().map_err(Failure::clone)
    }

    fn build_automaton(&self, unit: Unit) -> Outcome<Box<Automaton>> {
        let is_unicode = unit == Unit::Utf8;
        let regex = meta::Builder::new()
            .configure(
                meta::Config::new().utf8_empty(is_unicode).nfa_size_limit(Some(LARGEST_AUTOMATON)),
            )
            .syntax(syntax::Config::new().unicode(is_unicode).utf8(is_unicode).nest_limit(u32::MAX))
            .build(&translate(&self.pattern.root, unit, Dialect::Automaton))
            .map_err(|_| Failure::Unsupported("pattern too large".into()))?;
        Ok(Box::new(Automaton { cache: RefCell::new(regex.create_cache()), regex }))
    }

    fn backtrack(&self, query: Query) -> Outcome<Option<Hit>> {
        let Query { text, unit, start, anchored } = query;
        let built = self.backtrackers[unit as usize].get_or_init(|| self.build_backtracker(unit));
        let Some(regex) = built else { return walk::find(&self.pattern, query) };
        let found = regex.captures_input(RegexInput::new(text).from_pos(start).anchored(anchored));
        Ok(found.map_err(|_| Failure::TooMuchBacktracking)?.and_then(|found| {
            // `\K` in a look-ahead can put the start after the end.
            let span = |group| found.get(group).map(|it| it.start().min(it.end())..it.end());
            Some(Hit {
                span: span(0)?,
                captures: Some((1..=self.pattern.groups.count).map(span).collect()),
            })
        }))
    }

    fn build_backtracker(&self, unit: Unit) -> Option<Box<fancy_regex::Regex>> {
        if self.pattern.root.any(&|node| matches!(node, Node::Call(_))) {
            return None;
        }
        fancy_regex::RegexBuilder::new(&translate(&self.pattern.root, unit, Dialect::Backtracking))
            .bytes_mode(if unit == Unit::Utf8 { BytesMode::Unicode } else { BytesMode::Ascii })
            .backtrack_limit(MOST_BACKTRACKING_STEPS)
            .delegate_size_limit(LARGEST_AUTOMATON)
            .max_prog_size(LARGEST_PROGRAM)
            .build()
            .map(Box::new)
            .ok()
    }
}

impl LineStarts {
    fn of(node: &Node) -> LineStarts {
        let is_inside = |node: &Node| node.has_anchor(Anchor::LineStart);
        match node {
            Node::Anchor(Anchor::LineStart) => LineStarts::Always,
            _ if !is_inside(node) => LineStarts::Nowhere,
            Node::Capture(_, body) => LineStarts::of(body),
            Node::Sequence(items) if !items[1..].iter().any(is_inside) => LineStarts::of(&items[0]),
            Node::Choice(branches)
                if branches.iter().all(|it| LineStarts::of(it) != LineStarts::Anywhere) =>
            {
                LineStarts::Leading
            }
            _ => LineStarts::Anywhere,
        }
    }
}
