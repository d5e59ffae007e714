//! Joining, repeating, turning and flattening Arrays.

use super::{check_length, join};
use crate::ruby::core::container::count_from;
use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().array;
    class.def("+", plus);
    class.def("*", times);
    class.def("reverse", |this: Array| reversed(&this));
    class.def("reverse!", |this: Array| this.assign(reversed(&this)));
    class.def("rotate", |this: Array, count: Option<i64>| rotated(&this, count));
    class.def("rotate!", |this: Array, count: Option<i64>| this.assign(rotated(&this, count)));
    class.def("transpose", transpose);
    class.def("flatten", |this: Array, depth: Option<Nullable<i64>>| {
        Ok(flatten(&this, Nullable::flatten(depth))?.0)
    });
    class.def("flatten!", flatten_in_place);
}

fn plus(this: Array, other: Array) -> Result<Vec<Value>> {
    check_length(this.len() + other.len(), "argument too big")?;
    Ok([&*this.items(), &*other.items()].concat())
}

fn times(this: Array, count: Value) -> Result<Value> {
    if let Some(separator) = count.try_str()? {
        return join(&this, Some(&separator)).map(Value::from);
    }
    let length = count_from(count.to()?, "argument negative")?.saturating_mul(this.len());
    check_length(length, "argument too big")?;
    Ok(Array::from_iter(this.items().iter().cycle().take(length)).into())
}

fn reversed(array: &Array) -> Vec<Value> {
    array.items().iter().rev().cloned().collect()
}

fn rotated(array: &Array, count: Option<i64>) -> Vec<Value> {
    let mut items = array.to_vec();
    items.rotate_left(
        count.unwrap_or(1).checked_rem_euclid(array.len() as i64).unwrap_or(0) as usize
    );
    items
}

fn transpose(this: Array) -> Result<Array> {
    let mut columns: Option<Vec<Vec<Value>>> = None;
    for row in this.iter() {
        let row = row.to::<Array>()?.to_vec();
        check_allocation(row.len().saturating_mul(this.len()), size_of::<Value>())?;
        let columns = columns.get_or_insert_with(|| vec![Vec::new(); row.len()]);
        if row.len() != columns.len() {
            return Err(index_error(format!(
                "element size differs ({} should be {})",
                row.len(),
                columns.len()
            )));
        }
        columns.iter_mut().zip(row).for_each(|(column, cell)| column.push(cell));
    }
    Ok(columns.into_iter().flatten().collect())
}

/// The elements to the given depth or, if that is None or negative, to any; and whether there was nesting.
pub fn flatten(array: &Array, depth: Option<i64>) -> Result<(Vec<Value>, bool)> {
    let depth = depth.and_then(|depth| usize::try_from(depth).ok());
    let identity = |array: &Array| Value::from(array.clone()).identity();
    let (mut flat, mut was_nested) = (Vec::with_capacity(array.len()), false);
    let mut path = vec![(array.clone(), 0)];
    let mut on_path = foldhash::HashSet::from_iter([identity(array)]);
    while let Some((current, index)) = path.last_mut() {
        let Some(item) = current.get(*index) else {
            on_path.remove(&identity(current));
            path.pop();
            continue;
        };
        *index += 1;
        let inner =
            if depth.is_none_or(|depth| path.len() <= depth) { item.try_array()? } else { None };
        let Some(inner) = inner else {
            append(&mut flat, item)?;
            continue;
        };
        poll()?;
        if depth.is_none() && !on_path.insert(identity(&inner)) {
            return Err(argument_error("tried to flatten recursive array"));
        }
        check_allocation(path.len(), size_of::<Value>() * 16)?;
        was_nested = true;
        path.push((inner, 0));
    }
    Ok((flat, was_nested))
}

fn flatten_in_place(this: Array, depth: Option<Nullable<i64>>) -> Result<Option<Array>> {
    this.check_frozen()?;
    let (flat, was_nested) = flatten(&this, Nullable::flatten(depth))?;
    was_nested.then(|| this.assign(flat)).transpose()
}
