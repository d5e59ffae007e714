//! Finds out from the syntax tree what is being typed in Ruby.

use bstr::ByteSlice;
use ruby_prism::{CallNode, Node, Visit};

use super::RubyWant;
use super::receiver::{self, Receiver};
use crate::classify::Names;
use crate::classify::ruby::{self, span};
use crate::complete::word::Quote;
use crate::process::stack;

/// Stands for the unfinished word.
const MARKER: &str = "__here__";

pub struct Found {
    pub want: RubyWant,
    /// Where a string's text begins, and its quotes.
    pub string: Option<(usize, Quote)>,
    /// The method whose argument this is.
    pub method: Option<String>,
    pub object: Option<Receiver>,
}

/// `before` is the code up to the unfinished word.
pub fn find(before: &str, names: &dyn Names) -> Option<Found> {
    let code = [before, MARKER].concat();
    ruby::parse(code.as_bytes(), ruby::variables_in(code.as_bytes(), names), |parsed| {
        let mut search = Search { offset: before.len(), path: Vec::new() };
        search.visit(&parsed.node());
        describe(&search.path, code.as_bytes(), names)
    })
}

/// `path` leads from the whole program to the node with the marker.
fn describe(path: &[Node], code: &[u8], names: &dyn Names) -> Option<Found> {
    let (node, outer) = path.split_last()?;
    let scope = receiver::Scope { outer, code, names };
    let enclosing = enclosing_call(outer);
    let method = enclosing.as_ref().map(|call| call.name().as_slice().to_str_lossy().into_owned());
    let object = enclosing.and_then(|call| scope.receiver(&call.receiver()?));
    let mut found =
        Found { want: RubyWant::Name(block_variables(outer)), string: None, method, object };
    if let Some(string) = node.as_string_node() {
        let is_single = string.opening_loc().is_some_and(|quote| quote.as_slice() == b"'");
        let quote = if is_single { Quote::RubySingle } else { Quote::RubyDouble };
        // After a `#{}` the start of the text is not known.
        string.opening_loc().filter(|quote| quote.as_slice().len() == 1)?;
        (found.want, found.string) =
            (RubyWant::Text, Some((span(&string.content_loc()).start, quote)));
    } else if node.as_symbol_node().is_some() {
        found.want = RubyWant::Symbol;
    } else {
        let call =
            node.as_call_node().filter(|call| call.name().as_slice() == MARKER.as_bytes())?;
        if let Some(receiver) = call.receiver() {
            let is_scoped =
                call.call_operator_loc().is_some_and(|operator| operator.as_slice() == b"::");
            let want = if is_scoped { RubyWant::Scoped } else { RubyWant::Method };
            found = Found { want, string: None, method: None, object: scope.receiver(&receiver) };
        }
    }
    Some(found)
}

/// The call that has the marker as an argument, and not merely somewhere in its block.
fn enclosing_call<'pr>(outer: &[Node<'pr>]) -> Option<CallNode<'pr>> {
    use Node::*;
    let is_wrapper = |node: &&Node| {
        matches!(
            node,
            ArgumentsNode { .. } | KeywordHashNode { .. } | AssocNode { .. } | ArrayNode { .. }
        )
    };
    outer.iter().rev().find(|node| !is_wrapper(node))?.as_call_node()
}

fn block_variables(outer: &[Node]) -> Vec<String> {
    let scopes = outer.iter().filter_map(|node| {
        let block = node.as_block_node().map(|block| block.locals());
        block
            .or_else(|| Some(node.as_def_node()?.locals()))
            .or_else(|| Some(node.as_program_node()?.locals()))
    });
    let names = |locals: ruby_prism::ConstantList| -> Vec<String> {
        locals.iter().map(|name| name.as_slice().to_str_lossy().into_owned()).collect()
    };
    scopes.flat_map(names).collect()
}

struct Search<'pr> {
    offset: usize,
    path: Vec<Node<'pr>>,
}

impl<'pr> Search<'pr> {
    fn consider(&mut self, node: Node<'pr>) {
        if span(&node.location()).contains(&self.offset) {
            self.path.push(node);
        }
    }
}

impl<'pr> Visit<'pr> for Search<'pr> {
    fn visit_branch_node_enter(&mut self, node: Node<'pr>) {
        self.consider(node);
    }

    fn visit_leaf_node_enter(&mut self, node: Node<'pr>) {
        self.consider(node);
    }

    fn visit_call_node(&mut self, call: &CallNode<'pr>) {
        if !stack::is_low() {
            ruby_prism::visit_call_node(self, call);
        }
    }
}
