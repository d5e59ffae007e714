//! Counting loops: `times`, `upto` and `downto`.

use super::{ONE, is_integer};
use crate::ruby::core::numeric::{add, is_negative, operate, subtract};
use crate::ruby::runtime::*;

pub fn define(class: Class) {
    class.def_iterator("times", Some(|this, _| at_least_zero(this.clone())), times);
    class.def_iterator(
        "upto",
        Some(|this, args| size(this, args, 1)),
        |this: Value, limit: Value, block: Block| count(&this, &limit, 1, &block).map(|()| this),
    );
    class.def_iterator(
        "downto",
        Some(|this, args| size(this, args, -1)),
        |this: Value, limit: Value, block: Block| count(&this, &limit, -1, &block).map(|()| this),
    );
}

fn at_least_zero(count: Value) -> Result<Value> {
    Ok(if is_negative(&count)? { Value::Int(0) } else { count })
}

fn size(first: &Value, args: &[Value], step: i64) -> Result<Value> {
    let limit = args.first().unwrap_or(&Value::Nil);
    if !limit.is_a(classes().numeric) {
        return Err(comparison_error(first, limit));
    }
    let span = if step > 0 { operate(limit, "-", first)? } else { subtract(first, limit)? };
    let is_whole =
        is_integer(&span) || matches!(span, Value::Float(span) if span.get().is_infinite());
    at_least_zero(add(&if is_whole { span } else { span.call("floor", &[])? }, &ONE)?)
}

fn times(this: Value, block: Block) -> Result<Value> {
    count(&Value::Int(0), &subtract(&this, &ONE)?, 1, &block).map(|()| this)
}

fn count(first: &Value, limit: &Value, step: i64, block: &Proc) -> Result<()> {
    if let (Value::Int(first), Value::Int(limit)) = (first, limit) {
        let visit = |number| block.call1(&Value::Int(number)).map(drop);
        return if step > 0 {
            (*first..=*limit).try_for_each(visit)
        } else {
            (*limit..=*first).rev().try_for_each(visit)
        };
    }
    let mut current = first.clone();
    while !operate(&current, if step > 0 { ">" } else { "<" }, limit)?.is_truthy() {
        block.call1(&current)?;
        current = add(&current, &Value::Int(step))?;
    }
    Ok(())
}
