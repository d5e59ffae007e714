//! `Range#step` and `%`.

use std::cmp::Ordering;
use std::slice::from_ref;

use super::{each_in, is_numeric};
use crate::ruby::core::comparable::try_compare;
use crate::ruby::core::enumerator::Sequence;
use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().range;
    class.def("step", |this: Range, by: Option<Value>, block: Option<Block>| {
        step(this, "step", by, block)
    });
    class.def("%", |this: Range, by: Value, block: Option<Block>| step(this, "%", Some(by), block));
}

fn step(range: Range, name: &str, given: Option<Value>, block: Option<Block>) -> Result<Value> {
    let is_textual = matches!(range.begin, Value::Str(_) | Value::Sym(_));
    let counts_numbers =
        is_numeric(&range.begin) || (range.begin.is_nil() && is_numeric(&range.end));
    if given.is_none() && !is_textual && !counts_numbers {
        return Err(argument_error("step is required for non-numeric ranges"));
    }
    let by = given.clone().unwrap_or(Value::Int(1));
    if (counts_numbers || is_textual) && is_numeric(&by) && equals(&by, &Value::Int(0))? {
        return Err(argument_error("step can't be 0"));
    }
    let is_arithmetic =
        counts_numbers && is_numeric(&by) && (range.end.is_nil() || is_numeric(&range.end));
    let sequence =
        is_arithmetic.then(|| Sequence::over(&range, by.clone(), name, given.as_slice()));
    match (block, sequence, &by) {
        (None, Some(sequence), _) => return Ok(sequence.into_value()),
        (None, ..) if range.begin.is_nil() => {
            return Err(argument_error("#step for non-numeric beginless ranges is meaningless"));
        }
        (None, ..) => {
            return enumerator_for(&range.into(), name.into(), Args::new(given.as_slice()), None);
        }
        _ if range.begin.is_nil() => {
            return Err(argument_error("#step iteration for beginless ranges is meaningless"));
        }
        (Some(block), Some(sequence), _) => sequence.each(&block)?,
        (Some(block), _, Value::Int(stride)) if is_textual => every_nth(&range, *stride, &block)?,
        (Some(block), ..) => by_adding(&range, &by, &block)?,
    }
    Ok(range.into())
}

fn every_nth(range: &Range, stride: i64, block: &Proc) -> Result<()> {
    if stride < 0 {
        return Err(argument_error("step can't be negative"));
    }
    let mut places = (0..stride).cycle();
    each_in(range, &mut |element| {
        if places.next() == Some(0) { block.call1(element).map(drop) } else { Ok(()) }
    })
}

fn by_adding(range: &Range, step: &Value, block: &Proc) -> Result<()> {
    let side_of_end = |value: &Value| {
        if range.end.is_nil() { Ok(Some(Ordering::Less)) } else { try_compare(value, &range.end) }
    };
    let mut current = range.begin.clone();
    let direction = side_of_end(&current)?;
    if !range.end.is_nil()
        && direction != Some(Ordering::Equal)
        && try_compare(&current, &current.call("+", from_ref(step))?)? != direction
    {
        return Ok(());
    }
    loop {
        match side_of_end(&current)? {
            Some(Ordering::Equal) if !range.exclusive => return block.call1(&current).map(drop),
            side @ Some(Ordering::Less | Ordering::Greater) if side == direction => {
                block.call1(&current)?
            }
            _ => return Ok(()),
        };
        current = current.call("+", from_ref(step))?;
    }
}
