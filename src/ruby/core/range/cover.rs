//! Whether a value, or another Range, lies within a Range.

use std::cmp::Ordering;

use super::{ends, is_numeric};
use crate::ruby::core::comparable::try_compare;
use crate::ruby::core::enumerable::iterate::call_inherited;
use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().range;
    class.def("===", |this: Range, value: Value| covers(&this, &value));
    class.def("cover?", |this: Range, value: Value| match &value {
        Value::Range(inner) => covers_range(&this, inner),
        _ => covers(&this, &value),
    });
    class.def("include? member?", includes);
    class.def("overlap?", overlaps);
}

/// Whether `low` is below `high`, or equal to it unless `strictly`. False if they cannot be compared.
fn is_below(low: &Value, high: &Value, strictly: bool) -> Result<bool> {
    Ok(try_compare(low, high)?.is_some_and(|order| order.is_lt() || (order.is_eq() && !strictly)))
}

fn covers(range: &Range, value: &Value) -> Result<bool> {
    Ok((range.begin.is_nil() || is_below(&range.begin, value, false)?)
        && (range.end.is_nil() || is_below(value, &range.end, range.exclusive)?))
}

/// Whether `begin` comes before the end of `range`.
fn starts_in_time(begin: &Value, range: &Range) -> Result<bool> {
    Ok(begin.is_nil() || range.end.is_nil() || is_below(begin, &range.end, range.exclusive)?)
}

fn covers_range(outer: &Range, inner: &Range) -> Result<bool> {
    let sticks_out =
        ends(outer).iter().zip(ends(inner)).any(|(outer, inner)| !outer.is_nil() && inner.is_nil());
    if sticks_out
        || !starts_in_time(&inner.begin, inner)?
        || (!inner.begin.is_nil() && !covers(outer, &inner.begin)?)
    {
        return Ok(false);
    }
    let order = match (&outer.end, &inner.end) {
        (Value::Nil, Value::Nil) => Some(Ordering::Equal),
        (Value::Nil, _) => Some(Ordering::Greater),
        (outer, inner) => try_compare(outer, inner)?,
    };
    match order {
        None => Ok(false),
        Some(Ordering::Greater) => Ok(true),
        Some(Ordering::Equal) => Ok(inner.exclusive || !outer.exclusive),
        Some(Ordering::Less) if outer.exclusive || !inner.exclusive => Ok(false),
        Some(Ordering::Less) => match Value::from(inner.clone()).call("max", &[]) {
            Err(unwind) if unwind.is_a("TypeError") => Ok(false),
            greatest => greatest?
                .non_nil()
                .map_or(Ok(false), |greatest| is_below(&greatest, &outer.end, false)),
        },
    }
}

/// Whether all that lies between two such values belongs to their Range.
fn is_linear(end: &Value) -> Result<bool> {
    Ok(is_numeric(end) || end.is_a(class_named("Time")) || end.responds_to("to_int")?)
}

fn includes(this: Range, value: Value) -> Result<bool> {
    if let (Value::Str(begin), Value::Str(end)) = (&this.begin, &this.end) {
        let Some(text) = value.try_str()? else { return Ok(false) };
        if [begin, end].iter().all(|end| end.len() == 1 && end.is_ascii()) {
            return Ok(text.len() == 1 && covers(&this, &text.into())?);
        }
        return Ok(call_inherited(&this.into(), "include?", Args::new(&[text.into()]))?.is_truthy());
    }
    let is_unbounded = this.begin.is_nil() && this.end.is_nil();
    if is_linear(&this.begin)? || is_linear(&this.end)? || (is_unbounded && is_linear(&value)?) {
        return covers(&this, &value);
    }
    if this.begin.is_nil() || this.end.is_nil() {
        return Err(type_error("cannot determine inclusion in beginless/endless ranges"));
    }
    Ok(call_inherited(&this.into(), "include?", Args::new(&[value]))?.is_truthy())
}

fn overlaps(this: Range, other: Value) -> Result<bool> {
    let Value::Range(other) = other else {
        return Err(type_error(format!("wrong argument type {} (expected Range)", other.class())));
    };
    for (begin, range) in
        [(&other.begin, &this), (&this.begin, &other), (&this.begin, &this), (&other.begin, &other)]
    {
        if !starts_in_time(begin, range)? {
            return Ok(false);
        }
    }
    for (mine, theirs) in ends(&this).iter().zip(&ends(&other)) {
        if !mine.is_nil() && !theirs.is_nil() && try_compare(mine, theirs)?.is_none() {
            return Ok(false);
        }
    }
    Ok(true)
}
