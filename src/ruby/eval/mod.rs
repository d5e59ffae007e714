//! Runs the resolved form.

mod arguments;
mod assign;
mod binding;
mod call;
mod control;
pub mod define;
mod defined;
mod invoke;
mod literal;
mod operator;
mod parameters;
mod pattern;
pub mod variable;

use std::rc::Rc;

use super::compile::tree::{Node, Operator};
use super::runtime::frame::Frame;
use super::runtime::*;
pub use binding::{Binding, run_file};
pub use invoke::{call_block, call_block_as, call_block_as_method, call_method};

pub fn has_fast_path(name: Sym) -> bool {
    Operator::named(name).is_some() || matches!(name.as_str(), "<=>" | "to_s")
}

/// `eval`, without a call for the simplest nodes.
#[inline(always)]
fn operand(node: &Node, frame: &Rc<Frame>) -> Result<Value> {
    match node {
        Node::Local(slot) => Ok(frame.get(*slot)),
        Node::Int(number) => Ok(Value::Int(*number)),
        Node::Call(call) => call::call(call, frame),
        Node::Binary(binary) => operator::binary(binary, frame),
        _ => eval(node, frame),
    }
}

/// `operand` for the body of a method or block, which so often is a choice between such nodes.
#[inline(always)]
fn body(mut node: &Node, frame: &Rc<Frame>) -> Result<Value> {
    while let Node::If(parts) = node {
        node = branch(parts, frame)?;
    }
    operand(node, frame)
}

#[inline(always)]
fn branch<'a>([condition, then, otherwise]: &'a [Node; 3], frame: &Rc<Frame>) -> Result<&'a Node> {
    Ok(if test(condition, frame)? { then } else { otherwise })
}

#[inline(always)]
fn test(node: &Node, frame: &Rc<Frame>) -> Result<bool> {
    if let Node::Binary(binary) = node
        && let Some(truth) = operator::plain_comparison(binary, frame)
    {
        return Ok(truth);
    }
    eval(node, frame).map(|value| value.is_truthy())
}

/// Anything longer than a line or two is a function of its own, to keep this stack frame small.
fn eval(mut node: &Node, frame: &Rc<Frame>) -> Result<Value> {
    loop {
        return match node {
            Node::Nil => Ok(Value::Nil),
            Node::Int(number) => Ok(Value::Int(*number)),
            Node::Literal(value) => Ok(value.clone()),
            Node::This => Ok(frame.this.clone()),
            Node::Text(text) => literal::text(text),
            Node::Interpolation(parts, encoding) => literal::interpolate(parts, *encoding, frame),
            Node::Once(once) => literal::once(&once.0, &once.1, frame),
            Node::Array(items) => literal::array(items, frame),
            Node::Splat(_) => literal::array(std::slice::from_ref(node), frame),
            Node::Hash(pairs) => literal::hash(pairs, frame),
            Node::Range(ends, exclusive) => literal::range(ends, *exclusive, frame),

            Node::Local(slot) => Ok(frame.get(*slot)),
            Node::Outer { depth, slot } => Ok(frame.ancestor(*depth).get(*slot)),
            Node::SetLocal { depth, slot, value } => {
                let value = operand(value, frame)?;
                frame.ancestor(*depth).set(*slot, value.clone());
                Ok(value)
            }
            Node::Ivar(name) => Ok(frame.this.find_ivar(*name).unwrap_or_default()),
            Node::Global(name) => global(*name),
            Node::MatchPart(part) => variable::match_part(*part),
            Node::ClassVariable(name) => variable::class_variable(*name, frame),
            Node::Constant(read) => variable::constant(read, frame),
            Node::Assign(parts) => assign::assign(&parts.0, &parts.1, frame),
            Node::Update(update) => assign::update(update, frame),
            Node::MatchAssign(parts) => assign::named_groups(&parts.0, &parts.1, frame),

            Node::Sequence(nodes) => {
                let Some((last, others)) = nodes.split_last() else { return Ok(Value::Nil) };
                for other in others {
                    eval(other, frame)?.discard();
                }
                node = last;
                continue;
            }
            Node::If(parts) => {
                node = branch(parts, frame)?;
                continue;
            }
            Node::And(parts) | Node::Or(parts) => {
                let first = eval(&parts[0], frame)?;
                if first.is_truthy() == matches!(node, Node::Or(_)) {
                    return Ok(first);
                }
                node = &parts[1];
                continue;
            }
            Node::Loop(repeat) => control::repeat(repeat, frame),
            Node::Case(case) => control::case(case, frame),
            Node::Match(case) => pattern::case(case, frame),
            Node::FlipFlop(switch) => control::flip_flop(switch, frame),
            Node::Begin(begin) => control::begin(begin, frame),
            Node::Leave(exit, value) => control::leave(*exit, value, frame),
            Node::Defined(inner) => defined::defined(inner, frame),

            Node::Call(call) => call::call(call, frame),
            Node::Binary(binary) => operator::binary(binary, frame),
            Node::Super(call) => call::call_super(call, frame),
            Node::Yield(arguments, line) => call::yield_to_block(arguments, *line, frame),
            Node::Lambda(code) => literal::lambda(code, frame),

            Node::Def(def) => define::method(def, frame),
            Node::Class(def) => define::class(def, frame),
            Node::Alias(names) => define::alias(names, frame),
            Node::AliasGlobal(names) => define::global_alias(names),
            Node::Undef(names) => define::undef(names, frame),
        };
    }
}
