//! Walking and counting the elements of a Range.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::{is_integer, is_numeric};
use crate::ruby::core::comparable::try_compare;
use crate::ruby::core::enumerable::iterate::{call_inherited, has_native_each};
use crate::ruby::core::enumerator::Sequence;
use crate::ruby::core::string::successor::each_up_to;
use crate::ruby::runtime::*;

type Visit<'a> = &'a mut dyn FnMut(&Value) -> Result<()>;

pub fn define() {
    let class = classes().range;
    class.def_iterator("each", Some(|this, _| size(this.to()?)), each);
    class.def_iterator("reverse_each", Some(|this, _| reverse_size(this.to()?)), reverse_each);
    class.def("to_a entries", to_a);
    class.def("size", size);
    class.def_raw("count", count);
}

/// The elements, where all are small Integers.
fn small_integers(range: &Range) -> Option<RangeInclusive<i64>> {
    match (&range.begin, &range.end) {
        (Value::Int(begin), Value::Int(end)) => {
            Some(*begin..=end.checked_sub(range.exclusive.into())?)
        }
        _ => None,
    }
}

#[inline]
pub fn successor(value: &Value) -> Result<Value> {
    match value {
        Value::Int(number) if *number < i64::MAX => Ok(Value::Int(number + 1)),
        _ => value.call("succ", &[]),
    }
}

fn not_iterable(from: &Value) -> Unwind {
    type_error(format!("can't iterate from {}", from.class()))
}

fn check_iterable(range: &Range) -> Result<()> {
    if range.begin.responds_to("succ")? { Ok(()) } else { Err(not_iterable(&range.begin)) }
}

pub fn each_in(range: &Range, visit: Visit) -> Result<()> {
    if let Some(mut numbers) = small_integers(range) {
        return numbers.try_for_each(|number| poll().and_then(|()| visit(&Value::Int(number))));
    }
    match (&range.begin, &range.end) {
        (Value::Str(begin), end) if !end.is_nil() => {
            each_up_to(begin, &end.to()?, range.exclusive, &mut |text| visit(&text.into()))
        }
        (Value::Sym(begin), Value::Sym(end)) => {
            each_up_to(&begin.to_str(), &end.to_str(), range.exclusive, &mut |name| {
                visit(&name.to_sym().into())
            })
        }
        _ => each_successor(range, visit),
    }
}

fn each_successor(range: &Range, visit: Visit) -> Result<()> {
    check_iterable(range)?;
    let is_endless = range.end.is_nil()
        || (is_integer(&range.begin) && matches!(range.end, Value::Float(Real::INFINITY)));
    let mut current = if let Value::Str(text) = &range.begin {
        text.duplicate().into()
    } else {
        range.begin.clone()
    };
    loop {
        poll()?;
        match if is_endless { Some(Ordering::Less) } else { try_compare(&current, &range.end)? } {
            Some(Ordering::Less) => visit(&current)?,
            Some(Ordering::Equal) if !range.exclusive => return visit(&current),
            _ => return Ok(()),
        }
        current = successor(&current)?;
    }
}

fn each(this: Range, block: Block) -> Result<Range> {
    match small_integers(&this) {
        Some(mut numbers) => {
            numbers.try_for_each(|number| block.call1(&Value::Int(number)).map(drop))?
        }
        None => each_in(&this, &mut |element| block.call1(element).map(drop))?,
    }
    Ok(this)
}

fn reverse_each(this: Range, block: Block) -> Result<Value> {
    if this.end.is_nil() {
        return Err(not_iterable(&this.end));
    }
    if !is_integer(&this.end) || !(is_integer(&this.begin) || this.begin.is_nil()) {
        return call_inherited(&this.into(), "reverse_each", Args::with_block(&[], &block));
    }
    let last = this.end.call("-", &[Value::Int(this.exclusive.into())])?;
    Sequence::over(&Range::unchecked(last, this.begin.clone(), false), Value::Int(-1), "step", &[])
        .each(&block)?;
    Ok(this.into())
}

fn reverse_size(range: Range) -> Result<Value> {
    match (&range.begin, &range.end) {
        (Value::Nil, end) if is_integer(end) => Ok(f64::INFINITY.into()),
        (begin, end) if end.is_nil() || !begin.responds_to("succ")? => Err(not_iterable(end)),
        _ => size(range),
    }
}

fn to_a(this: Range) -> Result<Value> {
    if this.end.is_nil() {
        return Err(range_error("cannot convert endless range to an array"));
    }
    if is_integer(&this.begin) && (is_integer(&this.end) || matches!(this.end, Value::Float(_))) {
        check_allocation(size(this.clone())?.to::<f64>()? as usize, size_of::<Value>())?;
    }
    match small_integers(&this) {
        Some(numbers) if has_native_each(&this.clone().into()) => {
            Ok(Array::from_iter(numbers).into())
        }
        _ => call_inherited(&this.into(), "to_a", Args::default()),
    }
}

fn size(this: Range) -> Result<Value> {
    if let Some(numbers) = small_integers(&this) {
        return Ok((i128::from(*numbers.end()) - i128::from(*numbers.start()) + 1).max(0).into());
    }
    if is_integer(&this.begin) && (this.end.is_nil() || is_numeric(&this.end)) {
        return Sequence::over(&this, Value::Int(1), "step", &[]).size();
    }
    check_iterable(&this).map(Value::from)
}

fn count(this: &Value, args: Args) -> Result<Value> {
    let range: Range = this.to()?;
    match (&range.begin, &range.end) {
        _ if !args.values.is_empty() || args.block.is_some() => call_inherited(this, "count", args),
        (Value::Nil, _) | (_, Value::Nil) => Ok(f64::INFINITY.into()),
        (begin, end) if is_integer(begin) && is_integer(end) => size(range),
        _ => call_inherited(this, "count", args),
    }
}
