//! Turns Prism's syntax tree into the resolved form in `tree`.

/// Tries each kind of Prism node in turn, and falls through when the node is none of them.
macro_rules! for_kind {
    ($node:expr, { $($kind:ident($it:pat) => $result:expr),* $(,)? }) => {
        $(if let Some($it) = $node.$kind() {
            return Ok($result);
        })*
    };
}

mod call;
mod control;
mod definition;
mod literal;
mod parameters;
mod pattern;
mod source;
mod tail;
pub mod tree;
mod variable;

use std::rc::Rc;

use bstr::ByteSlice;
use ruby_prism as prism;

use super::runtime::frame::{Frame, Role, is_variable_name};
use super::runtime::*;
use crate::process::stack;
use tree::{Code, Node, Params};

/// Evaluating and dropping a tree recurse as deep as it nests, without checking the stack.
const DEEPEST_NESTING: usize = 5_000;

#[derive(Clone, Copy)]
pub struct Program<'a> {
    pub text: &'a [u8],
    pub file: &'a str,
    pub line: i32,
    pub encoding: Encoding,
}

impl<'a> Program<'a> {
    pub fn new(text: &'a [u8], file: &'a str) -> Program<'a> {
        Program { text, file, line: 1, encoding: Encoding::UTF8 }
    }
}

pub struct Compiled {
    pub code: Rc<Code>,
    /// Where the text after `__END__` starts.
    pub data_offset: Option<usize>,
}

struct Compiler<'a> {
    file: Sym,
    first_line: i32,
    line_offsets: &'a [u32],
    encoding: Encoding,
    /// The slots of each new frame that will enclose the code being compiled, outermost first.
    scopes: Vec<Vec<Sym>>,
    /// The innermost of the frames around those, which exist already.
    binding: Option<&'a Frame>,
    label: Sym,
    block_depth: u32,
    nesting: usize,
}

/// With a `binding`, the program sees its variables and adds the new ones to it.
pub fn compile(program: Program, label: Sym, binding: Option<&Frame>) -> Result<Compiled> {
    if !program.encoding.is_ascii_compatible() {
        return Err(argument_error("ASCII incompatible encoding"));
    }
    let mut options =
        prism::Options::default().line(program.line).version(prism::Version::CRuby3_4);
    options = options.filepath(&program.file.replace('\0', ""));
    if let Some(frame) = binding {
        options = options
            .scope(outer_scope(frame, program.text))
            .partial_script(frame.home().role == Role::Method);
    }
    if program.encoding != Encoding::UTF8 && !program.text.is_ascii() {
        options = options.encoding(&to_s(&program.encoding.into())?.to_string());
    }
    let options = options.build();
    let parsed = source::parse(program.text, &options);
    if let Some(problem) = source::syntax_error(&parsed, program) {
        return Err(problem);
    }
    source::pass_on_warnings(&parsed, program.file)?;
    let root = parsed.node();
    let Some(root) = root.as_program_node() else {
        return Err(error("SyntaxError", "not a program"));
    };
    let mut own_names = names(&root.locals());
    if let Some(frame) = binding {
        own_names
            .drain(..)
            .filter(|name| frame.locate(*name).is_none())
            .for_each(|name| frame.add_variable(name));
    }
    let mut compiler = Compiler {
        file: program.file.into(),
        first_line: program.line,
        line_offsets: parsed.line_offsets(),
        encoding: source::declared_encoding(&parsed).unwrap_or(program.encoding),
        scopes: vec![own_names],
        binding,
        label,
        block_depth: binding.map_or(0, |frame| frame.code.block_depth),
        nesting: 0,
    };
    let body = compiler.program(&root.statements())?;
    let data_offset = parsed.data_loc().map(|data| {
        let marker = data.as_slice();
        data.start() as usize + marker.find_byte(b'\n').map_or(marker.len(), |end| end + 1)
    });
    Ok(Compiled { code: compiler.finish(body, Params::default(), program.line), data_offset })
}

/// Prism is told only of the variables that `text` mentions, since a session may have thousands.
fn outer_scope(frame: &Frame, text: &[u8]) -> prism::Scope {
    use prism::ScopeForwardingFlag::{All, Block, Keywords, Positionals};
    let exists = |name: &[u8]| Sym::existing(name).is_some_and(|name| frame.locate(name).is_some());
    let forwarding = [("*", Positionals), ("**", Keywords), ("&", Block), ("...", All)]
        .into_iter()
        .filter_map(|(name, flag)| exists(name.as_bytes()).then_some(flag));
    let is_numbered = |name: &[u8]| matches!(name, [b'_', b'1'..=b'9']);
    let is_separator =
        |byte: &u8| byte.is_ascii() && !byte.is_ascii_alphanumeric() && *byte != b'_';
    let words: foldhash::HashSet<&[u8]> = text.split(is_separator).collect();
    let locals = words
        .into_iter()
        .filter(|word| is_variable_name(word) && !is_numbered(word) && exists(word));
    prism::Scope::default()
        .locals(locals.map(<[u8]>::to_vec).collect())
        .forwarding(forwarding.collect())
}

fn name(id: &prism::ConstantId) -> Sym {
    Sym::new(id.as_slice())
}

fn names(list: &prism::ConstantList) -> Vec<Sym> {
    list.iter().map(|id| name(&id)).collect()
}

impl Compiler<'_> {
    fn node(&mut self, node: &prism::Node) -> Result<Node> {
        self.nested(node, |compiler| compiler.call(node))
    }

    fn nested<T>(
        &mut self,
        node: &prism::Node,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.nesting >= DEEPEST_NESTING || stack::is_low() {
            return Err(self.refuse(node, "nesting too deep"));
        }
        self.nesting += 1;
        let result = work(self);
        self.nesting -= 1;
        result
    }

    fn optional(&mut self, node: Option<prism::Node>) -> Result<Node> {
        node.map_or(Ok(Node::Nil), |node| self.node(&node))
    }

    fn list(&mut self, nodes: &prism::NodeList) -> Result<Box<[Node]>> {
        nodes.iter().map(|node| self.node(&node)).collect()
    }

    fn statements(&mut self, statements: Option<prism::StatementsNode>) -> Result<Node> {
        statements
            .map_or(Ok(Node::Nil), |statements| Ok(sequence(self.list(&statements.body())?.into())))
    }

    /// `BEGIN` blocks run first.
    fn program(&mut self, statements: &prism::StatementsNode) -> Result<Node> {
        let mut ordered: Vec<prism::Node> = statements.body().iter().collect();
        ordered.sort_by_key(|node| node.as_pre_execution_node().is_none());
        Ok(sequence(ordered.iter().map(|node| self.node(node)).collect::<Result<_>>()?))
    }

    fn line(&self, location: &prism::Location) -> i32 {
        let lines_before = self.line_offsets.partition_point(|offset| *offset <= location.start());
        self.first_line.saturating_add(lines_before as i32 - 1)
    }

    fn refuse(&self, node: &prism::Node, problem: &str) -> Unwind {
        error("SyntaxError", format!("{}:{}: {problem}", self.file, self.line(&node.location())))
    }

    /// Closes the innermost scope.
    fn finish(&mut self, body: Node, params: Params, line: i32) -> Rc<Code> {
        let names = self.scopes.pop().unwrap_or_default();
        Rc::new(Code {
            body,
            params,
            names,
            file: self.file,
            line,
            label: self.label,
            block_depth: self.block_depth,
        })
    }
}

fn sequence(mut nodes: Vec<Node>) -> Node {
    if nodes.len() > 1 { Node::Sequence(nodes.into()) } else { nodes.pop().unwrap_or_default() }
}
