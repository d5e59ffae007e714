//! Adding, replacing and removing an Array's elements.

use super::{check_length, position};
use crate::ruby::core::container::count_from;
use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().array;
    class.def("<<", |this: Array, item: Value| this.push(item).map(|()| this));
    class.def("push append", push);
    class.def("unshift prepend", unshift);
    class.def("concat", concat);
    class.def("insert", insert);
    class.def("[]=", store);
    class.def("fill", fill);
    class.def("pop", pop);
    class.def("shift", shift);
    class.def("clear", |this: Array| this.assign(Vec::new()));
    class.def("delete_at", delete_at);
    class.def("slice!", remove_slice);
}

fn push(this: Array, items: Rest) -> Result<Array> {
    this.check_frozen()?;
    items.0.into_iter().try_for_each(|item| this.push(item))?;
    Ok(this)
}

fn unshift(this: Array, items: Rest) -> Result<Array> {
    this.check_frozen()?;
    items.0.into_iter().rev().try_for_each(|item| this.unshift(item))?;
    Ok(this)
}

fn concat(this: Array, others: Rest) -> Result<Array> {
    this.check_frozen()?;
    let others: Vec<Vec<Value>> =
        others.iter().map(|other| Ok(other.to::<Array>()?.to_vec())).collect::<Result<_>>()?;
    others.into_iter().try_for_each(|items| this.splice(this.len(), 0, items).map(drop))?;
    Ok(this)
}

fn too_small(index: i64, reach: usize) -> Unwind {
    index_error(format!("index {index} too small for array; minimum: -{reach}"))
}

/// Where a write to `index` goes, in an array that negative indexes reach `reach` places into.
fn write_position(index: i64, reach: usize) -> Result<usize> {
    let position = position(index, reach).ok_or_else(|| too_small(index, reach))?;
    if position >= i64::MAX as usize / 8 {
        Err(index_error(format!("index {index} too big")))
    } else {
        Ok(position)
    }
}

fn insert(this: Array, index: i64, items: Rest) -> Result<Array> {
    this.check_frozen()?;
    if !items.is_empty() {
        this.splice(write_position(index, this.len() + 1)?, 0, items.0.into_vec())?;
    }
    Ok(this)
}

fn store(this: Array, selector: Value, second: Value, third: Option<Value>) -> Result<Value> {
    this.check_frozen()?;
    let ((start, count), value) = match (&selector, third) {
        (_, Some(value)) => {
            let (start, count): (i64, i64) = (selector.to()?, second.to()?);
            let count = usize::try_from(count)
                .map_err(|_| index_error(format!("negative length ({count})")))?;
            ((write_position(start, this.len())?, count), value)
        }
        (Value::Range(range), None) => (range.span_beyond(this.len())?, second),
        (_, None) => {
            return this
                .set(write_position(selector.to()?, this.len())?, second.clone())
                .map(|()| second);
        }
    };
    let items = value.try_array()?.map_or_else(|| vec![value.clone()], |array| array.to_vec());
    this.splice(start, count, items)?;
    Ok(value)
}

fn fill(this: Array, arguments: Rest, block: Option<Block>) -> Result<Array> {
    let fillers = usize::from(block.is_none());
    check_arity(arguments.len(), fillers, Some(fillers + 2))?;
    this.check_frozen()?;
    let (start, count) = match &arguments[fillers..] {
        [Value::Range(range)] => range.span_beyond(this.len())?,
        bounds => {
            let bound =
                |index: usize| bounds.get(index).unwrap_or(&Value::Nil).to::<Nullable<i64>>();
            let start = position(bound(0)?.0.unwrap_or(0), this.len()).unwrap_or(0);
            let count = bound(1)?.0.unwrap_or(this.len() as i64 - start as i64);
            let Ok(count) = usize::try_from(count) else { return Ok(this) };
            (start, count)
        }
    };
    check_length(start.saturating_add(count), "argument too big")?;
    if start > this.len() {
        this.set(start - 1, Value::Nil)?;
    }
    for index in start..start + count {
        this.set(
            index,
            block
                .as_ref()
                .map_or_else(|| Ok(arguments[0].clone()), |block| block.call1(&index.into()))?,
        )?;
    }
    Ok(this)
}

fn pop(this: Array, count: Option<i64>) -> Result<Value> {
    let Some(count) = count else { return this.pop().map(Value::from) };
    let count = count_from(count, "negative array size")?;
    this.splice(this.len().saturating_sub(count), count, Vec::new()).map(Value::from)
}

fn shift(this: Array, count: Option<i64>) -> Result<Value> {
    let Some(count) = count else { return this.shift().map(Value::from) };
    this.splice(0, count_from(count, "negative array size")?, Vec::new()).map(Value::from)
}

fn delete_at(this: Array, index: i64) -> Result<Option<Value>> {
    match position(index, this.len()).filter(|index| *index < this.len()) {
        Some(index) => Ok(this.splice(index, 1, Vec::new())?.pop()),
        None => Ok(None),
    }
}

fn remove_slice(this: Array, selector: Value, count: Option<Value>) -> Result<Value> {
    this.check_frozen()?;
    let span = match (&selector, count) {
        (_, Some(count)) => {
            position(selector.to()?, this.len()).zip(usize::try_from(count.to::<i64>()?).ok())
        }
        (Value::Range(range), None) => range.span(this.len())?,
        (_, None) => return delete_at(this, selector.to()?).map(Value::from),
    };
    let span = span.filter(|(start, _)| *start <= this.len());
    Ok(span.map(|(start, count)| this.splice(start, count, Vec::new())).transpose()?.into())
}
