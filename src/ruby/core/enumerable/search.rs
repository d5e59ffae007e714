//! Enumerable's methods that look for elements or count them.

use super::iterate::*;
use crate::ruby::core::regexp::{Regexp, Subject, is_match};
use crate::ruby::runtime::*;

pub fn define() {
    let module = classes().enumerable;
    module.def("all?", is_all);
    module.def("any?", is_any);
    module.def("none?", |this: Value, pattern: Option<Value>, block: Option<Block>| {
        is_any(this, pattern, block).map(|any| !any)
    });
    module.def("one?", is_one);
    module.def("include? member?", |this: Value, wanted: Value| {
        any(&this, |values| equals(&pack(values), &wanted))
    });
    module.def("count", count);
    module.def_iterator("find detect", None, find);
    module.def("find_index", find_index);
}

/// The left side of `===`, tried on many values.
pub struct Pattern {
    pattern: Value,
    /// A Regexp that need not set `$~`, which is quicker.
    quiet: Option<Native<Regexp>>,
}

impl Pattern {
    pub fn new(pattern: Value, sets_last_match: bool) -> Pattern {
        let quiet =
            pattern.native().filter(|_| !sets_last_match && pattern.has_native_method("==="));
        Pattern { pattern, quiet }
    }

    pub fn matches(&self, value: &Value) -> Result<bool> {
        poll()?;
        let Some(regexp) = &self.quiet else { return case_equals(&self.pattern, value) };
        let text =
            if let Value::Sym(name) = value { Some(name.to_str()) } else { value.try_str()? };
        is_match(regexp.clone(), Subject(text), None)
    }
}

/// What `any?` and its kin ask of each element.
fn test_from(
    pattern: Option<Value>,
    block: Option<Block>,
) -> Result<impl Fn(&[Value]) -> Result<bool>> {
    if pattern.is_some() {
        warn_of_unused(block.as_ref())?;
    }
    Ok(move |values: &[Value]| match (&pattern, &block) {
        (Some(pattern), _) => case_equals(pattern, &pack(values)),
        (None, Some(block)) => Ok(block.call(values)?.is_truthy()),
        (None, None) => Ok(pack(values).is_truthy()),
    })
}

fn is_all(this: Value, pattern: Option<Value>, block: Option<Block>) -> Result<bool> {
    let test = test_from(pattern, block)?;
    Ok(!any(&this, |values| Ok(!test(values)?))?)
}

fn is_any(this: Value, pattern: Option<Value>, block: Option<Block>) -> Result<bool> {
    any(&this, test_from(pattern, block)?)
}

fn is_one(this: Value, pattern: Option<Value>, block: Option<Block>) -> Result<bool> {
    let test = test_from(pattern, block)?;
    let mut found = 0;
    any(&this, |values| {
        found += usize::from(test(values)?);
        Ok(found > 1)
    })?;
    Ok(found == 1)
}

/// What `count` and `find_index` ask of each element.
fn equality_from(
    wanted: Option<Value>,
    block: Option<Block>,
) -> Result<impl Fn(&[Value]) -> Result<bool>> {
    if wanted.is_some() {
        warn_of_unused(block.as_ref())?;
    }
    Ok(move |values: &[Value]| match (&wanted, &block) {
        (Some(wanted), _) => equals(&pack(values), wanted),
        (None, Some(block)) => Ok(block.call(values)?.is_truthy()),
        (None, None) => Ok(true),
    })
}

fn count(this: Value, wanted: Option<Value>, block: Option<Block>) -> Result<usize> {
    if let (Value::Array(array), None, None) = (&this, &wanted, &block)
        && has_native_each(&this)
    {
        return Ok(array.len());
    }
    let test = equality_from(wanted, block)?;
    let mut count = 0;
    each(&this, |values| test(values).map(|passed| count += usize::from(passed)))?;
    Ok(count)
}

fn find(this: Value, if_none: Option<Value>, block: Block) -> Result<Value> {
    let found = find_map(&this, |values| {
        Ok(yield_packed(&block, values)?.is_truthy().then(|| pack(values)))
    })?;
    match (found, if_none.and_then(Value::non_nil)) {
        (None, Some(if_none)) => if_none.call("call", &[]),
        (found, _) => Ok(found.into()),
    }
}

fn find_index(this: Value, wanted: Option<Value>, block: Option<Block>) -> Result<Value> {
    if wanted.is_none() && block.is_none() {
        return enumerator_for(&this, "find_index".into(), Args::default(), None);
    }
    let test = equality_from(wanted, block)?;
    let mut index = -1;
    let found = any(&this, |values| {
        index += 1;
        test(values)
    })?;
    Ok(found.then_some(Value::Int(index)).into())
}
