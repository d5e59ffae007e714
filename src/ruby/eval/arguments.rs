//! Evaluating the arguments and the block of a call.

use smallvec::SmallVec;

use super::*;
use crate::ruby::compile::tree::{Arguments, BlockArgument};

pub type Values = SmallVec<[Value; 4]>;

/// Evaluates a list, spreading its starred items.
#[inline(always)]
pub fn collect(items: &[Node], frame: &Rc<Frame>, mut add: impl FnMut(Value)) -> Result<()> {
    for item in items {
        match item {
            Node::Splat(inner) => spread(inner, frame, &mut add)?,
            _ => add(operand(item, frame)?),
        }
    }
    Ok(())
}

fn spread(starred: &Node, frame: &Rc<Frame>, add: &mut dyn FnMut(Value)) -> Result<()> {
    let Some(value) = eval(starred, frame)?.non_nil() else { return Ok(()) };
    match value.try_convert(classes().array, "to_a")? {
        Some(Value::Array(array)) => array.items().iter().cloned().for_each(add),
        _ => add(value),
    }
    Ok(())
}

/// The values, and whether the last is keywords.
#[inline(always)]
pub fn evaluate(arguments: &Arguments, frame: &Rc<Frame>) -> Result<(Values, bool)> {
    let mut values = Values::new();
    collect(&arguments.values, frame, |value| values.push(value))?;
    let mut keywords = arguments.keywords;
    if let (Some(Node::Splat(_)), Some(Value::Hash(last))) =
        (arguments.values.last(), values.last_mut())
        && last.keywords_mark().get() != 0
    {
        *last = last.duplicate();
        keywords = true;
    }
    if keywords && matches!(values.last(), Some(Value::Hash(last)) if last.is_empty()) {
        values.pop();
        keywords = false;
    }
    Ok((values, keywords))
}

/// Makes the call with its block, and is where a `break` from that block arrives.
pub fn with_block(
    block: &BlockArgument,
    frame: &Rc<Frame>,
    call: &mut dyn FnMut(Option<&Proc>) -> Result<Value>,
) -> Result<Value> {
    match block {
        BlockArgument::None => call(None),
        BlockArgument::Passed(node) => call(to_block(eval(node, frame)?)?.as_ref()),
        BlockArgument::Literal(code) => breakable(|tag| {
            let proc =
                Proc::new(ProcBody::Code { code: code.clone(), outer: frame.clone() }, false);
            proc.break_tag.set(tag);
            let result = call(Some(&proc));
            proc.break_tag.set(0);
            result
        }),
    }
}

fn to_block(value: Value) -> Result<Option<Proc>> {
    match value {
        Value::Nil => Ok(None),
        Value::Proc(proc) => Ok(Some(proc)),
        Value::Sym(name) => Ok(Some(Proc::new(ProcBody::Symbol(name), true))),
        _ => value
            .try_convert(classes().proc, "to_proc")?
            .ok_or_else(|| wrong_type(&value, "Proc"))?
            .to()
            .map(Some),
    }
}
