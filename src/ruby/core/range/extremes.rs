//! The first, last, least and greatest elements of a Range.

use super::{is_integer, is_numeric};
use crate::ruby::core::container::count_from;
use crate::ruby::core::enumerable::iterate::call_inherited;
use crate::ruby::core::enumerable::take;
use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().range;
    class.def("first", first);
    class.def("last", last);
    class.def_raw("min", min);
    class.def_raw("max", max);
    class.def_raw("minmax", |this, args| match args.block {
        Some(_) => call_inherited(this, "minmax", args),
        None => Ok(Array::pair(this.call_with("min", args)?, this.call_with("max", args)?).into()),
    });
}

fn check_bounded(end: &Value, what: &str) -> Result<()> {
    if end.is_nil() { Err(range_error(format!("cannot get the {what}"))) } else { Ok(()) }
}

fn first(this: Range, count: Option<i64>) -> Result<Value> {
    check_bounded(&this.begin, "first element of beginless range")?;
    let Some(count) = count else { return Ok(this.begin.clone()) };
    count_from(count, "negative array size (or size too big)")?;
    take(&this.into(), count).map(Value::from)
}

fn last(this: Range, count: Option<i64>) -> Result<Value> {
    check_bounded(&this.end, "last element of endless range")?;
    let Some(count) = count else { return Ok(this.end.clone()) };
    count_from(count, "negative array size")?;
    let mut tail = this.clone();
    if is_integer(&this.begin) && is_integer(&this.end) {
        let begin = this.end.call("-", &[count.into()])?;
        if compare(&begin, &this.begin)?.is_gt() {
            tail = Range::unchecked(begin, this.end.clone(), this.exclusive);
        }
    }
    Value::from(tail).call("to_a", &[])?.call("last", &[count.into()])
}

fn min(this: &Value, args: Args) -> Result<Value> {
    let range: Range = this.to()?;
    check_arity(args.values.len(), 0, Some(1))?;
    check_bounded(&range.begin, "minimum of beginless range")?;
    if args.block.is_some() {
        check_bounded(&range.end, "minimum of endless range with custom comparison method")?;
        return call_inherited(this, "min", args);
    }
    if let Some(count) = args.values.first() {
        return first(range, Some(count.to()?));
    }
    let order = if range.end.is_nil() { None } else { Some(compare(&range.begin, &range.end)?) };
    let is_empty = order.is_some_and(|order| order.is_gt() || (order.is_eq() && range.exclusive));
    Ok(if is_empty { Value::Nil } else { range.begin.clone() })
}

fn max(this: &Value, args: Args) -> Result<Value> {
    let range: Range = this.to()?;
    check_bounded(&range.end, "maximum of endless range")?;
    if args.block.is_some()
        || !args.values.is_empty()
        || (range.exclusive && !is_numeric(&range.end))
    {
        check_bounded(&range.begin, "maximum of beginless range with custom comparison method")?;
        return call_inherited(this, "max", args);
    }
    let order = if range.begin.is_nil() {
        std::cmp::Ordering::Less
    } else {
        compare(&range.begin, &range.end)?
    };
    match range.exclusive {
        _ if order.is_gt() => Ok(Value::Nil),
        false => Ok(range.end.clone()),
        true if !is_integer(&range.end) => Err(type_error("cannot exclude non Integer end value")),
        true if order.is_eq() => Ok(Value::Nil),
        true if !is_integer(&range.begin) => {
            Err(type_error("cannot exclude end value with non Integer begin value"))
        }
        true => range.end.call("-", &[Value::Int(1)]),
    }
}
