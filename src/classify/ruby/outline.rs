//! Follows Ruby that arrives a line at a time, and says what the next line would be part of.
//!
//! The text so far is parsed with a marker where the next line would begin; where the marker lands
//! in the tree is the answer. Finished statements are then dropped, so that a long block costs
//! no more per line than a short one.

use std::collections::HashSet;

use bstr::ByteSlice;
use ruby_prism::{ConstantList, Node, ParseResult, StatementsNode, Visit};

use super::reading::variables_in;
use super::{parse, span, syntax_before};
use crate::classify::Syntax;
use crate::classify::names::Names;

const MARKER: &[u8] = b"__next_line__\n";
/// Below this size, parsing everything again costs less than avoiding it.
const SMALL: usize = 512;
/// How many constructs may be open at once. Each line costs a parse of all that is open.
pub const DEEPEST: usize = 200;
/// Above this size, not even each line is worth a parse.
const LARGE: usize = 2048;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Position {
    /// Everything so far is a whole program.
    #[default]
    Finished,
    /// At the start of a statement, in something still open.
    Statement,
    /// In a string, a here-document or an unfinished expression.
    Inside,
    Broken,
}

#[derive(Clone, Default)]
pub struct Outline {
    text: Vec<u8>,
    pub position: Position,
    /// The variables that the text has made and that the next line can see.
    locals: HashSet<Vec<u8>>,
    /// Variables that are no longer in `text`, or never were.
    remembered: HashSet<Vec<u8>>,
    /// Whether a `def` or `class` hides the variables outside it.
    pub isolated: bool,
    /// What must appear before the literal that is open can end.
    awaited: Option<Awaited>,
    /// Whether lines have been added that the other fields do not reflect.
    is_behind: bool,
}

#[derive(Clone)]
enum Awaited {
    Terminator(Vec<u8>),
    Delimiter,
}

impl Outline {
    /// A place that sees no variables.
    pub fn isolated() -> Outline {
        Outline { isolated: true, ..Outline::default() }
    }

    /// Adds whole lines, given without the last line end.
    pub fn push(&mut self, lines: &[u8], names: &dyn Names) {
        self.text.extend_from_slice(lines);
        self.text.push(b'\n');
        let is_remark = matches!(lines.trim_ascii(), [] | [b'#', ..]) && !lines.contains(&b'\n');
        let follows_backslash = self.text[..self.text.len() - lines.len() - 1].ends_with(b"\\\n");
        if is_remark && !follows_backslash && self.awaited.is_none() {
            return;
        }
        if self.text.len() > SMALL && self.stays_inside(lines) {
            self.position = Position::Inside;
            return;
        }
        self.update(names);
    }

    /// Whether what is open is long though it has no finished statements to drop: a table, say.
    pub fn is_costly(&self) -> bool {
        self.text.len() > LARGE && !matches!(self.awaited, Some(Awaited::Terminator(_)))
    }

    /// Adds a line without looking at it, until `catch_up`.
    pub fn defer(&mut self, line: &[u8]) {
        self.text.extend([line, b"\n"].concat());
        self.is_behind = true;
    }

    /// Whether there was anything to catch up with.
    pub fn catch_up(&mut self, names: &dyn Names) -> bool {
        let was_behind = std::mem::take(&mut self.is_behind);
        if was_behind {
            self.update(names);
        }
        was_behind
    }

    fn update(&mut self, names: &dyn Names) {
        let mut locals = variables_in(&self.text, names);
        locals.extend(
            self.text
                .fields_with(|c| !c.is_alphanumeric() && c != '_')
                .filter(|word| self.remembered.contains(*word))
                .map(Vec::from),
        );
        let end = self.text.len();
        self.text.extend_from_slice(MARKER);
        let (syntax, (found, depth), awaited) = parse(&self.text, locals, |parsed| {
            let mut search = Search { marker: end, ..Search::default() };
            search.visit(&parsed.node());
            (
                syntax_before(parsed, end - 1),
                (search.found, search.depth),
                awaited(parsed).or(parsed.data_loc().map(|_| Awaited::Terminator(MARKER.into()))),
            )
        });
        self.text.truncate(end);
        self.position = match (syntax, &found) {
            (Syntax::Invalid, _) => Position::Broken,
            _ if depth > DEEPEST => Position::Broken,
            (Syntax::Complete, Some(found)) if found.top_level => Position::Finished,
            (_, Some(_)) if awaited.is_none() => Position::Statement,
            _ => Position::Inside,
        };
        self.awaited = awaited;
        if let Some(found) = found.filter(|_| self.position != Position::Inside) {
            self.settle(found);
        }
    }

    /// How much text the next `push` parses again.
    pub fn size(&self) -> usize {
        self.text.len()
    }

    pub fn is_in_literal(&self) -> bool {
        self.awaited.is_some()
    }

    pub fn has_local(&self, name: &str) -> bool {
        self.locals.contains(name.as_bytes()) || self.remembered.contains(name.as_bytes())
    }

    fn stays_inside(&self, line: &[u8]) -> bool {
        match &self.awaited {
            Some(Awaited::Terminator(word)) => line.trim_ascii() != word,
            Some(Awaited::Delimiter) if !line.iter().any(|byte| b"\"'`/)]}>|!=".contains(byte)) => {
                true
            }
            _ => {
                self.position == Position::Inside
                    && line.ends_with(b",")
                    && !line.contains_str(" # ")
            }
        }
    }

    fn settle(&mut self, found: Found) {
        self.locals = found.locals;
        self.isolated = found.isolated;
        // A statement that shares its line with an earlier one may be followed by that one's here-document.
        let starts_line = |at: usize| {
            self.text[..at].iter().rev().find(|byte| !b" \t".contains(byte)) == Some(&b'\n')
        };
        let kept = found.earlier.iter().rev().find(|&&start| starts_line(start));
        if let Some((&first, &kept)) =
            found.earlier.first().zip(kept).filter(|_| self.text.len() > SMALL)
        {
            self.text.drain(first..kept);
            self.remembered.extend(self.locals.iter().cloned());
        }
    }
}

fn awaited(parsed: &ParseResult) -> Option<Awaited> {
    let error = parsed.errors().find(|error| {
        error.message().starts_with(b"unterminated")
            || error.message().contains_str("meets end of file")
    })?;
    Some(match error.message().split_str("\"").nth(1) {
        Some(word) if error.message().contains_str("heredoc") => Awaited::Terminator(word.into()),
        _ => Awaited::Delimiter,
    })
}

/// The marker's surroundings, when it is a statement.
struct Found {
    top_level: bool,
    /// Where the statements before it start. A `.method` line may yet continue the last.
    earlier: Vec<usize>,
    locals: HashSet<Vec<u8>>,
    isolated: bool,
}

#[derive(Default)]
struct Search<'pr> {
    marker: usize,
    /// The nodes entered and not yet left.
    path: Vec<Node<'pr>>,
    found: Option<Found>,
    /// How many constructs are open around the marker.
    depth: usize,
}

impl Search<'_> {
    fn note_depth(&mut self) {
        self.depth = self.path.iter().skip(1).filter(|node| !continues_construct(node)).count();
    }
}

impl<'pr> Visit<'pr> for Search<'pr> {
    fn visit_branch_node_enter(&mut self, node: Node<'pr>) {
        if span(&node.location()).start == self.marker {
            self.note_depth();
        }
        self.path.push(node);
    }

    fn visit_branch_node_leave(&mut self) {
        self.path.pop();
    }

    stop_in_long_chains!();
    stop_in_long_chains!(visit_call_node CallNode);

    fn visit_statements_node(&mut self, statements: &StatementsNode<'pr>) {
        let starts: Vec<usize> =
            statements.body().iter().map(|node| span(&node.location()).start).collect();
        let Some(index) = starts.iter().position(|&start| start == self.marker) else {
            return ruby_prism::visit_statements_node(self, statements);
        };
        self.note_depth();
        if self.path.iter().rev().take(2).any(holds_an_expression) {
            return;
        }
        let mut found = Found {
            top_level: self.path.len() == 1,
            earlier: starts[..index].to_vec(),
            locals: HashSet::new(),
            isolated: false,
        };
        for (locals, isolates) in self.path.iter().rev().filter_map(scope_of) {
            found.locals.extend(locals.iter().map(|name| name.as_slice().to_vec()));
            if isolates {
                found.isolated = true;
                break;
            }
        }
        self.found = Some(found);
    }
}

/// Whether the node is a body, an `elsif` or a link in a chain, and so opens nothing new.
fn continues_construct(node: &Node) -> bool {
    let keyword = node.as_if_node().and_then(|condition| condition.if_keyword_loc());
    keyword.is_some_and(|keyword| keyword.as_slice() == b"elsif")
        || matches!(
            node,
            Node::CallNode { .. }
                | Node::StatementsNode { .. }
                | Node::AndNode { .. }
                | Node::OrNode { .. }
        )
}

/// Whether Prism gives the node a list of statements though what is written in it is one value:
/// `(…)`, `#{…}`, a branch of `a ? b : c`, the body of `def name = …`.
fn holds_an_expression(node: &Node) -> bool {
    matches!(node, Node::ParenthesesNode { .. } | Node::EmbeddedStatementsNode { .. })
        || node.as_if_node().is_some_and(|condition| condition.if_keyword_loc().is_none())
        || node.as_def_node().is_some_and(|method| method.equal_loc().is_some())
}

/// The variables of the scope that `node` opens, and whether it hides those outside.
fn scope_of<'pr>(node: &Node<'pr>) -> Option<(ConstantList<'pr>, bool)> {
    let open = None
        .or_else(|| node.as_block_node().map(|block| block.locals()))
        .or_else(|| node.as_lambda_node().map(|lambda| lambda.locals()))
        .or_else(|| node.as_program_node().map(|program| program.locals()));
    let closed = None
        .or_else(|| node.as_def_node().map(|method| method.locals()))
        .or_else(|| node.as_class_node().map(|class| class.locals()))
        .or_else(|| node.as_module_node().map(|module| module.locals()))
        .or_else(|| node.as_singleton_class_node().map(|class| class.locals()));
    open.map(|locals| (locals, false)).or(closed.map(|locals| (locals, true)))
}
