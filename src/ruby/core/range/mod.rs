//! Range.

mod bsearch;
mod cover;
mod extremes;
mod iterate;
mod span;
mod step;

pub use bsearch::bisect;
pub use iterate::{each_in, successor};

use super::container::*;
use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().range;
    class.singleton().def_raw("new", new);
    class.def("initialize", initialize);
    class.def("begin", |this: Range| this.begin.clone());
    class.def("end", |this: Range| this.end.clone());
    class.def("exclude_end?", |this: Range| this.exclusive);
    class.def("==", |this: Range, other: Value| equal(this, other, equals));
    class.def("eql?", |this: Range, other: Value| equal(this, other, eql));
    class.def("hash", |this: Range| {
        Ok(hash_in_order(u64::from(this.exclusive), ends(&this))? as i64)
    });
    class.def("to_s", |this: Range| spell(&this, to_s(&this.begin)?, to_s(&this.end)?));
    class.def("inspect", show);
    bsearch::define();
    cover::define();
    extremes::define();
    iterate::define();
    step::define();
}

fn ends(range: &Range) -> [Value; 2] {
    [range.begin.clone(), range.end.clone()]
}

fn is_integer(value: &Value) -> bool {
    matches!(value, Value::Int(_) | Value::Big(_))
}

fn is_numeric(value: &Value) -> bool {
    value.is_a(classes().numeric)
}

fn new(class: &Value, args: Args) -> Result<Value> {
    let class: Class = class.to()?;
    let argument = |index: usize| args.values.get(index).cloned().unwrap_or_default();
    if class == classes().range {
        check_arity(args.values.len(), 2, Some(3))?;
        return Range::new(argument(0), argument(1), argument(2).is_truthy()).map(Value::from);
    }
    let range = Value::from(Range::unchecked(argument(0), argument(1), argument(2).is_truthy()))
        .with_class(class);
    range.call_with("initialize", args).map(|_| range)
}

/// The ends are fixed before this runs, so a subclass can only pass them on.
fn initialize(this: Range, begin: Value, end: Value, exclusive: Option<bool>) -> Result<()> {
    Value::from(this.clone()).check_frozen()?;
    if !(begin.is(&this.begin) && end.is(&this.end) && exclusive.unwrap_or(false) == this.exclusive)
    {
        return Err(unsupported("a subclass of Range whose initialize changes the ends"));
    }
    Range::new(begin, end, this.exclusive).map(drop)
}

fn equal(this: Range, other: Value, equality: Equality) -> Result<bool> {
    let Value::Range(other) = other else { return Ok(false) };
    Ok(this.exclusive == other.exclusive
        && all_equal(ends(&this).into_iter().zip(ends(&other)), equality)?)
}

fn spell(range: &Range, begin: Str, end: Str) -> Result<Str> {
    let text = begin.duplicate();
    text.append(&Str::new(if range.exclusive { "..." } else { ".." }))?;
    text.append(&end).map(|()| text)
}

fn show(this: Range) -> Result<Str> {
    let show_end = |end: &Value, other: &Value| {
        if end.is_nil() && !other.is_nil() { to_s(end) } else { inspect(end) }
    };
    let shown = guard_recursion("inspect", &this.clone().into(), None, || {
        spell(&this, show_end(&this.begin, &this.end)?, show_end(&this.end, &this.begin)?)
    })?;
    Ok(shown
        .unwrap_or_else(|| Str::new(if this.exclusive { "(... ... ...)" } else { "(... .. ...)" })))
}
