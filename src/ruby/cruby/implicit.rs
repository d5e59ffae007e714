//! Lets a Ruby older than 3.4 run blocks that use `it`, by declaring it as their parameter.

use std::borrow::Cow;

use bstr::ByteSlice;
use ruby_prism::{Node, Visit};

#[derive(Default)]
struct Insertions(Vec<(usize, &'static str)>);

impl<'pr> Visit<'pr> for Insertions {
    fn visit_branch_node_enter(&mut self, node: Node<'pr>) {
        let uses_it =
            |parameters: Option<Node>| matches!(parameters, Some(Node::ItParametersNode { .. }));
        if let Some(block) = node.as_block_node().filter(|block| uses_it(block.parameters())) {
            self.0.push((block.opening_loc().end() as usize, " |it| "));
        } else if let Some(lambda) =
            node.as_lambda_node().filter(|lambda| uses_it(lambda.parameters()))
        {
            self.0.push((lambda.operator_loc().end() as usize, "(it)"));
        }
    }
}

pub fn with_it_declared(code: &[u8]) -> Cow<'_, [u8]> {
    if !code.contains_str("it") {
        return code.into();
    }
    let mut insertions = Insertions::default();
    let parsed = ruby_prism::parse(code);
    if parsed.is_success() {
        insertions.visit(&parsed.node());
    }
    insertions.0.sort_unstable();
    let (mut declared, mut copied) = (Vec::new(), 0);
    for (at, text) in insertions.0 {
        declared.extend([code.get(copied..at).unwrap_or_default(), text.as_bytes()].concat());
        copied = at;
    }
    declared.extend_from_slice(code.get(copied..).unwrap_or_default());
    declared.into()
}
