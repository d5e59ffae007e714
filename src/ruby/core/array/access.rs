//! Reading an Array's elements.

use super::{check_length, position};
use crate::ruby::core::container::{count_from, dig_into};
use crate::ruby::core::enumerable::Test;
use crate::ruby::core::enumerator::Sequence;
use crate::ruby::core::range::bisect;
use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().array;
    class.def("length size", |this: Array| this.len());
    class.def("empty?", |this: Array| this.is_empty());
    class.def("[] slice", slice);
    class.def("at", |this: Array, index: i64| this.at(index));
    class.def("dig", |this: Array, index: i64, rest: Rest| dig_into(this.at(index), &rest));
    class.def("fetch", fetch);
    class.def("fetch_values", fetch_values);
    class.def("first", first);
    class.def("last", last);
    class.def("take", |this: Array, count: i64| {
        Ok(this.part(0, count_from(count, "attempt to take negative size")?))
    });
    class.def("drop", drop_first);
    class.def("values_at", |this: Array, selectors: Rest| values_at(&this, &selectors));
    class.def("assoc", |this: Array, key: Value| find_row(&this, 0, &key));
    class.def("rassoc", |this: Array, value: Value| find_row(&this, 1, &value));
    class.def_by_name("find_index index", -1, |name, this, args| {
        locate(name, this, args, &mut this.to::<Array>()?.iter().enumerate())
    });
    class.def_by_name("rindex", -1, |name, this, args| {
        locate(name, this, args, &mut this.to::<Array>()?.iter_backwards())
    });
    class.def_iterator("bsearch_index", None, |this: Array, block: Block| {
        bsearch_index(&this, &block)
    });
    class.def_iterator("bsearch", None, |this: Array, block: Block| {
        Ok(bsearch_index(&this, &block)?.map(|at| this.at(at)))
    });
}

fn slice(this: Array, selector: Value, count: Option<Value>) -> Result<Value> {
    if let Some(count) = count {
        let (start, count): (i64, i64) = (selector.to()?, count.to()?);
        let span = position(start, this.len()).zip(usize::try_from(count).ok());
        return Ok(span.and_then(|(start, count)| this.part(start, count)).into());
    }
    if let Value::Range(range) = &selector {
        return Ok(range
            .span(this.len())?
            .and_then(|(start, count)| this.part(start, count))
            .into());
    }
    match selector.native::<Sequence>() {
        Some(sequence) => stepped_slice(&this, &sequence).map(Value::from),
        None => Ok(this.at(selector.to()?)),
    }
}

fn stepped_slice(array: &Array, sequence: &Native<Sequence>) -> Result<Option<Vec<Value>>> {
    let step: i64 = sequence.step.to()?;
    if step == 0 {
        return Err(argument_error("slice step cannot be zero"));
    }
    let (begin, end) = (sequence.begin.clone(), sequence.end.clone());
    let range = match step > 0 {
        true => Range::unchecked(begin, end, sequence.exclusive),
        false if sequence.exclusive && !end.is_nil() => {
            Range::unchecked(end.to::<i64>()?.saturating_add(1).into(), begin, false)
        }
        false => Range::unchecked(end, begin, false),
    };
    let len = array.len();
    if step.unsigned_abs() > 1 {
        let fits = match range.span(len)? {
            Some(_) => range.span_beyond(len)?.1 <= len,
            None => false,
        };
        if !fits {
            return Err(range_error(format!("{} out of range", describe(&sequence.value()))));
        }
    }
    let Some(items) = range.span(len)?.and_then(|(start, count)| array.part(start, count)) else {
        return Ok(None);
    };
    let (items, stride) = (items.items(), step.unsigned_abs() as usize);
    Ok(Some(match step {
        ..0 => items.iter().rev().step_by(stride).cloned().collect(),
        _ => items.iter().step_by(stride).cloned().collect(),
    }))
}

fn fetch(this: Array, key: Value, default: Option<Value>, block: Option<Block>) -> Result<Value> {
    if default.is_some() && block.is_some() {
        warn("block supersedes default value argument")?;
    }
    let index: i64 = key.to()?;
    let len = this.len();
    match (position(index, len).and_then(|index| this.get(index)), block) {
        (Some(found), _) => Ok(found),
        (None, Some(block)) => block.call1(&key),
        (None, None) => default.ok_or_else(|| {
            index_error(format!("index {index} outside of array bounds: {}...{len}", -(len as i64)))
        }),
    }
}

fn fetch_values(this: Array, keys: Rest, block: Option<Block>) -> Result<Vec<Value>> {
    keys.iter().map(|key| fetch(this.clone(), key.clone(), None, block.clone())).collect()
}

fn first(this: Array, count: Option<i64>) -> Result<Value> {
    let Some(count) = count else { return Ok(this.at(0)) };
    Ok(this.part(0, count_from(count, "negative array size")?).into())
}

fn last(this: Array, count: Option<i64>) -> Result<Value> {
    let Some(count) = count else { return Ok(this.at(-1)) };
    let count = count_from(count, "negative array size")?;
    Ok(this.part(this.len().saturating_sub(count), count).into())
}

fn drop_first(this: Array, count: i64) -> Result<Array> {
    let count = count_from(count, "attempt to drop negative size")?;
    Ok(this.part(count, usize::MAX).unwrap_or_default())
}

/// The elements at each index and in each Range, with nil for those past the end.
pub fn values_at(array: &Array, selectors: &[Value]) -> Result<Vec<Value>> {
    let mut found = Vec::new();
    for selector in selectors {
        let Value::Range(range) = selector else {
            found.push(array.at(selector.to()?));
            continue;
        };
        let (start, count) = range.span_beyond(array.len())?;
        check_length(count.saturating_add(found.len()), "array size too big")?;
        found.extend((0..count).map(|offset| array.get(start + offset).unwrap_or_default()));
    }
    Ok(found)
}

fn find_row(array: &Array, column: usize, wanted: &Value) -> Result<Option<Array>> {
    for item in array.iter() {
        if let Some(row) = item.try_array()?
            && let Some(cell) = row.get(column)
            && equals(&cell, wanted)?
        {
            return Ok(Some(row));
        }
    }
    Ok(None)
}

/// The index of the first of `items` that equals the argument or satisfies the block.
fn locate(
    name: Sym,
    this: &Value,
    args: Args,
    items: &mut dyn Iterator<Item = (usize, Value)>,
) -> Result<Value> {
    check_arity(args.values.len(), 0, Some(1))?;
    let test =
        Test::new(args.values.first().cloned().map(Test::Equals), args.block.cloned().map(Block))?;
    if matches!(test, Test::Truth) {
        return enumerator_for(this, name, args, None);
    }
    for (index, item) in items {
        if test.passes(&[item])? {
            return Ok(index.into());
        }
    }
    Ok(Value::Nil)
}

fn bsearch_index(array: &Array, block: &Proc) -> Result<Option<i64>> {
    bisect(0, array.len() as i64, &mut |index| block.call1(&array.at(index)))
}
