//! Sequences and conditions, which are followed in a loop and make no value that is not needed.

use super::*;

#[inline(never)]
pub fn follow(node: &Node, frame: &Rc<Frame>) -> Result<Value> {
    body(node, frame)
}

/// `eval`, in line for what the body of a method or block usually is.
#[inline(always)]
pub fn body(mut node: &Node, frame: &Rc<Frame>) -> Result<Value> {
    loop {
        if let Node::If(parts) = node {
            node = if test(&parts[0], frame)? { &parts[1] } else { &parts[2] };
        } else if let Node::Sequence(nodes) = node {
            let Some((last, others)) = nodes.split_last() else { return Ok(Value::Nil) };
            perform(others, frame)?;
            node = last;
        } else {
            return operand(node, frame);
        }
    }
}

#[inline(never)]
pub fn either(parts: &[Node; 2], stops_if: bool, frame: &Rc<Frame>) -> Result<Value> {
    let first = eval(&parts[0], frame)?;
    if first.is_truthy() == stops_if {
        return Ok(first);
    }
    first.discard();
    eval(&parts[1], frame)
}

/// Runs statements whose values are not used.
#[inline(never)]
pub fn perform(nodes: &[Node], frame: &Rc<Frame>) -> Result<()> {
    for node in nodes {
        match node {
            Node::SetLocal { depth, slot, value } => {
                let value = argument(value, frame)?;
                frame.ancestor(*depth).set(*slot, value);
            }
            _ => eval(node, frame)?.discard(),
        }
    }
    Ok(())
}

#[inline(always)]
pub fn test(node: &Node, frame: &Rc<Frame>) -> Result<bool> {
    if let Node::Binary(binary) = node
        && let Some(truth) = operator::plain_comparison(binary, frame)
    {
        return Ok(truth);
    }
    test_in_full(node, frame)
}

#[inline(never)]
fn test_in_full(node: &Node, frame: &Rc<Frame>) -> Result<bool> {
    match node {
        Node::And(parts) => Ok(test(&parts[0], frame)? && test(&parts[1], frame)?),
        Node::Or(parts) => Ok(test(&parts[0], frame)? || test(&parts[1], frame)?),
        _ => {
            let value = eval(node, frame)?;
            let is_truthy = value.is_truthy();
            value.discard();
            Ok(is_truthy)
        }
    }
}
