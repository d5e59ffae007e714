//! Runs the resolved form.

mod arguments;
mod assign;
mod binding;
mod call;
mod control;
pub mod define;
mod defined;
mod flow;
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
use flow::test;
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
        _ => eval(node, frame),
    }
}

/// `operand`, with no call for a small sum either.
#[inline(always)]
fn argument(node: &Node, frame: &Rc<Frame>) -> Result<Value> {
    if let Node::Binary(binary) = node
        && let Some(number) = operator::plain_sum(binary, frame)
    {
        return Ok(Value::Int(number));
    }
    operand(node, frame)
}

/// Each arm is a constant or a single call, so that this needs no stack frame and only jumps.
#[inline(never)]
fn eval(node: &Node, frame: &Rc<Frame>) -> Result<Value> {
    match node {
        Node::Nil => Ok(Value::Nil),
        Node::Int(number) => Ok(Value::Int(*number)),
        Node::Literal(value) => literal::value(value),
        Node::This => literal::value(&frame.this),
        Node::Text(text) => literal::text(text),
        Node::Interpolation(parts, encoding) => literal::interpolate(parts, *encoding, frame),
        Node::Once(once) => literal::once(&once.0, &once.1, frame),
        Node::Array(items) => literal::array(items, frame),
        Node::Splat(_) => literal::array(std::slice::from_ref(node), frame),
        Node::Hash(pairs) => literal::hash(pairs, frame),
        Node::Range(ends, exclusive) => literal::range(ends, *exclusive, frame),

        Node::Local(slot) => variable::local(0, *slot, frame),
        Node::Outer { depth, slot } => variable::local(*depth, *slot, frame),
        Node::SetLocal { depth, slot, value } => assign::local(*depth, *slot, value, frame),
        Node::Ivar(name) => variable::ivar(*name, frame),
        Node::SetIvar(name, value) => assign::ivar(*name, value, frame),
        Node::Global(name) => global(*name),
        Node::MatchPart(part) => variable::match_part(*part),
        Node::ClassVariable(name) => variable::class_variable(*name, frame),
        Node::Constant(read) => variable::constant(read, frame),
        Node::Assign(parts) => assign::assign(&parts.0, &parts.1, frame),
        Node::Update(update) => assign::update(update, frame),
        Node::MatchAssign(parts) => assign::named_groups(&parts.0, &parts.1, frame),

        Node::Sequence(_) | Node::If(_) => flow::follow(node, frame),
        Node::And(parts) => flow::either(parts, false, frame),
        Node::Or(parts) => flow::either(parts, true, frame),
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
    }
}
