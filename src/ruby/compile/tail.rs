//! Turns a `return` or `next` that ends a body, or guards the rest of it, into a plain value, which
//! costs no unwinding.

use super::sequence;
use super::tree::{Exit, Node};

/// Each guard nests the rest of the body one level deeper.
const MOST_GUARDS: usize = 16;

pub fn simplify(node: Node, exit: Exit) -> Node {
    match node {
        Node::Leave(kind, value) if kind == exit => simplify(*value, exit),
        Node::If(parts) => {
            let [condition, then, otherwise] = *parts;
            Node::If(Box::new([condition, simplify(then, exit), simplify(otherwise, exit)]))
        }
        Node::Sequence(nodes) => simplify_sequence(nodes.into(), exit),
        other => other,
    }
}

fn simplify_sequence(mut nodes: Vec<Node>, exit: Exit) -> Node {
    let leaves = |node: &Node| matches!(node, Node::Leave(kind, _) if *kind == exit);
    let last = nodes.pop().unwrap_or_default();
    let mut reversed = vec![simplify(last, exit)];
    let mut guards = 0;
    while let Some(mut node) = nodes.pop() {
        if let Node::If(parts) = &mut node
            && let Some(guard) = [1, 2].into_iter().find(|branch| leaves(&parts[*branch]))
            && matches!(parts[3 - guard], Node::Nil)
            && guards < MOST_GUARDS
        {
            guards += 1;
            parts[guard] = simplify(std::mem::take(&mut parts[guard]), exit);
            parts[3 - guard] = sequence(reversed.drain(..).rev().collect());
        }
        reversed.push(node);
    }
    reversed.reverse();
    sequence(reversed)
}
