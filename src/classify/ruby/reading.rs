//! One line read as Ruby: whether it parses, what kind of statement it is, and which names it needs.

use std::ops::Range;

use ruby_prism::{CallNode, Node, ParseResult, Visit};

use super::{parse, span, syntax_before};
use crate::classify::Syntax;
use crate::classify::names::{Names, is_identifier_byte, split_identifier};
use crate::process::stack;

pub struct Reading {
    pub syntax: Syntax,
    /// The first statement.
    pub root: Root,
    /// Methods called without a receiver, constants and globals: what must exist for the line to run.
    pub free: Vec<Range<usize>>,
    /// Whether anything in it assigns.
    pub writes: bool,
    /// Where the last comment begins.
    pub comment: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Root {
    Assignment,
    /// `name arguments`. It is `distinctive` if no command would be given such arguments:
    /// several with commas, a symbol, keywords, a block, a variable or arithmetic.
    Call {
        distinctive: bool,
    },
    /// A statement followed by `if`, `unless`, `while`, `until` or `rescue`.
    Modified,
    Other,
}

impl Reading {
    pub fn of(line: &[u8], names: &dyn Names) -> Reading {
        Reading::with_locals(line, variables_in(line, names))
    }

    pub fn with_locals(line: &[u8], locals: Vec<Vec<u8>>) -> Reading {
        let text = [line, b"\n"].concat();
        parse(&text, locals, |parsed| {
            let mut survey = Survey::default();
            survey.visit(&parsed.node());
            Reading {
                syntax: match closes_something(parsed) {
                    true => Syntax::Incomplete,
                    false => syntax_before(parsed, line.len()),
                },
                root: statements(parsed).first().map_or(Root::Other, root_of),
                free: survey.free.into_iter().filter(|name| name.end <= line.len()).collect(),
                writes: survey.writes,
                comment: parsed.comments().last().map(|comment| span(&comment.location()).start),
            }
        })
    }

    pub fn is_complete(&self) -> bool {
        self.syntax == Syntax::Complete
    }

    /// Whether every free name from `offset` on exists.
    pub fn knows_names_from(&self, offset: usize, line: &[u8], names: &dyn Names) -> bool {
        let known = |name: &str| names.method(name).is_some() || names.ruby_knows(name);
        let mut wanted = self.free.iter().filter(|name| name.start >= offset);
        wanted.all(|name| str::from_utf8(&line[name.clone()]).is_ok_and(known))
    }

    /// Whether a comment is really a `#{}` of a command line.
    pub fn has_interpolation(&self, line: &[u8]) -> bool {
        self.comment.is_some_and(|start| line.get(start..start + 2) == Some(b"#{"))
    }

    /// Whether `code` ends in a call that prints, or that loops for its block's sake.
    pub fn is_for_output(code: &[u8]) -> bool {
        parse(code, Vec::new(), |parsed| {
            let Some(call) = statements(parsed).last().and_then(Node::as_call_node) else {
                return false;
            };
            match call.name().as_slice() {
                b"puts" | b"print" | b"printf" | b"p" | b"pp" | b"table" | b"system" | b"loop" => {
                    call.receiver().is_none()
                }
                b"each" | b"each_with_index" | b"each_pair" | b"each_line" | b"each_slice"
                | b"each_cons" | b"times" | b"upto" | b"downto" | b"step" => call.block().is_some(),
                _ => false,
            }
        })
    }

    /// Whether `code` ends in `;`, apart from a comment.
    pub fn ends_in_semicolon(code: &[u8]) -> bool {
        code.contains(&b';')
            && parse(code, Vec::new(), |parsed| {
                let end = statements(parsed).last().map_or(0, |last| span(&last.location()).end);
                code.get(end..).is_some_and(|rest| rest.trim_ascii_start().starts_with(b";"))
            })
    }

    /// Whether the last statement of `code` assigns or defines, so that its value is of no interest.
    pub fn ends_in_binding(code: &[u8]) -> bool {
        parse(code, Vec::new(), |parsed| {
            statements(parsed).last().is_some_and(|last| is_assignment(last) || is_definition(last))
        })
    }
}

/// `file }.each do` is no whole line, but what it lacks may be in the lines before it.
fn closes_something(parsed: &ParseResult) -> bool {
    parsed.errors().next().is_some_and(|error| {
        error.message().ends_with(b"expecting end-of-input")
            && matches!(error.location().as_slice(), b"}" | b")" | b"]" | b"end")
    })
}

/// The variable that the last statement of `code` assigns with `=`.
pub fn assigned_variable(code: &[u8]) -> Option<&[u8]> {
    let name = parse(code, Vec::new(), |parsed| {
        let last = statements(parsed).pop()?;
        let name = None
            .or_else(|| last.as_local_variable_write_node().map(|write| write.name_loc()))
            .or_else(|| last.as_instance_variable_write_node().map(|write| write.name_loc()))
            .or_else(|| last.as_global_variable_write_node().map(|write| write.name_loc()));
        name.as_ref().map(span)
    });
    code.get(name?)
}

/// The variables in scope that `text` mentions. Ruby's grammar depends on them: `a -1`, `a /2`.
pub fn variables_in(text: &[u8], names: &dyn Names) -> Vec<Vec<u8>> {
    let mut words: Vec<&str> = text
        .split(|&byte| !is_identifier_byte(byte))
        .map(|word| split_identifier(word).0)
        .collect();
    words.sort_unstable();
    words.dedup();
    words
        .into_iter()
        .filter(|word| !word.is_empty() && names.variable(word).is_some())
        .map(Vec::from)
        .collect()
}

/// Where `code` uses the `it` or `_1` of a block around it.
pub fn implicit_parameters(code: &[u8]) -> Vec<Range<usize>> {
    let mut free = Reading::with_locals(code, Vec::new()).free;
    free.retain(|name| matches!(code[name.clone()], [b'i', b't'] | [b'_', b'1'..=b'9']));
    free.sort_by_key(|name| name.start);
    free
}

pub fn statements<'a>(parsed: &'a ParseResult) -> Vec<Node<'a>> {
    parsed
        .node()
        .as_program_node()
        .map(|program| program.statements().body().iter().collect())
        .unwrap_or_default()
}

fn root_of(statement: &Node) -> Root {
    use Node::*;
    if is_assignment(statement) && !matches!(statement, MatchRequiredNode { .. }) {
        return Root::Assignment;
    }
    match statement.as_call_node() {
        Some(call) if call.receiver().is_none() => {
            Root::Call { distinctive: has_distinctive_arguments(&call) }
        }
        _ => match statement {
            IfNode { .. }
            | UnlessNode { .. }
            | WhileNode { .. }
            | UntilNode { .. }
            | RescueModifierNode { .. } => Root::Modified,
            _ => Root::Other,
        },
    }
}

fn has_distinctive_arguments(call: &CallNode) -> bool {
    let arguments: Vec<Node> =
        call.arguments().map(|list| list.arguments().iter().collect()).unwrap_or_default();
    call.block().is_some_and(|block| matches!(block, Node::BlockNode { .. }))
        || arguments.len() > 1
        || arguments.first().is_some_and(is_distinctive)
}

fn is_distinctive(argument: &Node) -> bool {
    match argument.as_call_node() {
        Some(call) if !stack::is_low() => {
            // `'%d' +42` and `'%s' /tmp` are two arguments.
            let operand = call.arguments().map(|operand| operand.location().start());
            let is_glued =
                call.message_loc().is_some_and(|operator| operand == Some(operator.start() + 1));
            let follows_text =
                call.receiver().is_some_and(|receiver| matches!(receiver, Node::StringNode { .. }));
            let is_arithmetic =
                matches!(call.name().as_slice(), b"+" | b"*" | b"/") && !(is_glued && follows_text);
            is_arithmetic
                || call.opening_loc().is_some()
                || call.receiver().is_some_and(|receiver| is_distinctive(&receiver))
        }
        _ => matches!(
            argument,
            Node::SymbolNode { .. }
                | Node::KeywordHashNode { .. }
                | Node::LocalVariableReadNode { .. }
                | Node::InstanceVariableReadNode { .. }
                | Node::ParenthesesNode { .. }
        ),
    }
}

fn is_assignment(node: &Node) -> bool {
    use Node::*;
    node.as_call_node().is_some_and(|call| call.is_attribute_write())
        || matches!(
            node,
            LocalVariableWriteNode { .. }
                | LocalVariableAndWriteNode { .. }
                | LocalVariableOrWriteNode { .. }
                | LocalVariableOperatorWriteNode { .. }
                | InstanceVariableWriteNode { .. }
                | InstanceVariableAndWriteNode { .. }
                | InstanceVariableOrWriteNode { .. }
                | InstanceVariableOperatorWriteNode { .. }
                | GlobalVariableWriteNode { .. }
                | GlobalVariableAndWriteNode { .. }
                | GlobalVariableOrWriteNode { .. }
                | GlobalVariableOperatorWriteNode { .. }
                | ClassVariableWriteNode { .. }
                | ConstantWriteNode { .. }
                | ConstantAndWriteNode { .. }
                | ConstantOrWriteNode { .. }
                | ConstantOperatorWriteNode { .. }
                | ConstantPathWriteNode { .. }
                | ConstantPathOrWriteNode { .. }
                | CallAndWriteNode { .. }
                | CallOrWriteNode { .. }
                | CallOperatorWriteNode { .. }
                | IndexAndWriteNode { .. }
                | IndexOrWriteNode { .. }
                | IndexOperatorWriteNode { .. }
                | MultiWriteNode { .. }
                | MatchRequiredNode { .. }
        )
}

fn is_definition(node: &Node) -> bool {
    use Node::*;
    matches!(
        node,
        DefNode { .. }
            | ClassNode { .. }
            | ModuleNode { .. }
            | SingletonClassNode { .. }
            | AliasMethodNode { .. }
    )
}

#[derive(Default)]
struct Survey {
    free: Vec<Range<usize>>,
    writes: bool,
}

impl<'pr> Visit<'pr> for Survey {
    stop_in_long_chains!();

    fn visit_branch_node_enter(&mut self, node: Node<'pr>) {
        self.writes |= is_assignment(&node);
    }

    fn visit_leaf_node_enter(&mut self, node: Node<'pr>) {
        if matches!(node, Node::ConstantReadNode { .. } | Node::GlobalVariableReadNode { .. }) {
            self.free.push(span(&node.location()));
        }
    }

    fn visit_call_node(&mut self, call: &CallNode<'pr>) {
        if let (None, Some(name)) = (call.receiver(), call.message_loc()) {
            self.free.push(span(&name));
        }
        if !stack::is_low() {
            ruby_prism::visit_call_node(self, call);
        }
    }
}
