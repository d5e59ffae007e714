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

/// What a method that takes an argument or a block asks of each element.
pub enum Test {
    Matches(Value),
    Equals(Value),
    Block(Block),
    Truth,
}

impl Test {
    pub fn new(argument: Option<Test>, block: Option<Block>) -> Result<Test> {
        if argument.is_some() && block.is_some() {
            warn("given block not used")?;
        }
        Ok(argument.or(block.map(Test::Block)).unwrap_or(Test::Truth))
    }

    #[inline]
    pub fn passes(&self, values: &[Value]) -> Result<bool> {
        match (self, values) {
            (Test::Block(block), _) => Ok(block.call(values)?.is_truthy()),
            (Test::Matches(pattern), [element]) => case_equals(pattern, element),
            (Test::Equals(wanted), [element]) => equals(element, wanted),
            (Test::Truth, [element]) => Ok(element.is_truthy()),
            _ => self.passes(&[pack(values)]),
        }
    }
}

fn is_all(this: Value, pattern: Option<Value>, block: Option<Block>) -> Result<bool> {
    let test = Test::new(pattern.map(Test::Matches), block)?;
    Ok(!any(&this, |values| Ok(!test.passes(values)?))?)
}

fn is_any(this: Value, pattern: Option<Value>, block: Option<Block>) -> Result<bool> {
    let test = Test::new(pattern.map(Test::Matches), block)?;
    any(&this, |values| test.passes(values))
}

fn is_one(this: Value, pattern: Option<Value>, block: Option<Block>) -> Result<bool> {
    let test = Test::new(pattern.map(Test::Matches), block)?;
    let mut found = 0;
    any(&this, |values| {
        found += usize::from(test.passes(values)?);
        Ok(found > 1)
    })?;
    Ok(found == 1)
}

fn count(this: Value, wanted: Option<Value>, block: Option<Block>) -> Result<usize> {
    let test = Test::new(wanted.map(Test::Equals), block)?;
    let counts_all = matches!(test, Test::Truth);
    if let Some(array) = plain_array(&this).filter(|_| counts_all) {
        return Ok(array.len());
    }
    let mut count = 0;
    each(&this, |values| {
        count += usize::from(counts_all || test.passes(values)?);
        Ok(())
    })?;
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
    let test = Test::new(wanted.map(Test::Equals), block)?;
    let mut index = -1;
    let found = any(&this, |values| {
        index += 1;
        test.passes(values)
    })?;
    Ok(found.then_some(Value::Int(index)).into())
}
