//! Enumerable's methods that gather elements, or what a block makes of them, in order.

use super::Pattern;
use super::iterate::*;
use crate::ruby::core::container::count_from;
use crate::ruby::core::enumerator::Columns;
use crate::ruby::runtime::*;

pub fn define() {
    let module = classes().enumerable;
    module.def_raw("to_a entries", |this, args| to_vec(this, args).map(Value::from));
    module.def_raw("to_h", to_h);
    module.def_raw("to_set", to_set);
    module.def_iterator("map collect", SAME_SIZE, map);
    module.def_iterator("flat_map collect_concat", SAME_SIZE, flat_map);
    module.def_iterator("select filter find_all", SAME_SIZE, |this: Value, block: Block| {
        select(&this, &block, true)
    });
    module.def_iterator("reject", SAME_SIZE, |this: Value, block: Block| {
        select(&this, &block, false)
    });
    module.def_iterator("filter_map", SAME_SIZE, filter_map);
    module.def("compact", |this: Value| gather(&this, |values| Ok(pack(values).non_nil())));
    module.def("grep", |this: Value, pattern: Value, block: Option<Block>| {
        grep(&this, pattern, block, true)
    });
    module.def("grep_v", |this: Value, pattern: Value, block: Option<Block>| {
        grep(&this, pattern, block, false)
    });
    module.def("uniq", uniq);
    module.def("first", first);
    module.def("take", |this: Value, count: i64| take(&this, count));
    module.def_iterator("take_while", None, take_while);
    module.def("drop", drop_first);
    module.def_iterator("drop_while", None, drop_while);
    module.def("zip", zip);
}

/// Collects what `pick` gives.
fn gather(
    source: &Value,
    mut pick: impl FnMut(&[Value]) -> Result<Option<Value>>,
) -> Result<Vec<Value>> {
    let mut picked = Vec::new();
    each(source, |values| pick(values)?.map_or(Ok(()), |value| append(&mut picked, value)))?;
    Ok(picked)
}

/// What `source.each(*args)` yields.
pub fn to_vec(source: &Value, args: Args) -> Result<Vec<Value>> {
    if let Some(array) = plain_array(source).filter(|_| args.values.is_empty()) {
        return Ok(array.to_vec());
    }
    let mut all = Vec::new();
    each_into(source, args, &mut |values| append(&mut all, pack(values)).map(Value::from))?;
    Ok(all)
}

fn to_h(this: &Value, args: Args) -> Result<Value> {
    let hash = Hash::new();
    each_into(this, args, &mut |values| {
        let element = args.block.map_or_else(|| Ok(pack(values)), |block| block.call(values))?;
        let (key, value) = pair_from(&element)?;
        hash.insert(key, value).map(Value::from)
    })?;
    Ok(hash.into())
}

/// The key and value in an element given to `to_h`.
pub fn pair_from(element: &Value) -> Result<(Value, Value)> {
    match element.try_array()? {
        None => Err(type_error(format!("wrong element type {} (expected array)", element.class()))),
        Some(pair) if pair.len() == 2 => Ok((pair.at(0), pair.at(1))),
        Some(pair) => Err(argument_error(format!(
            "element has wrong array length (expected 2, was {})",
            pair.len()
        ))),
    }
}

fn to_set(this: &Value, args: Args) -> Result<Value> {
    let default = class_named("Set").into();
    let (class, rest) = args.split_first().unwrap_or((&default, args));
    let values = [std::slice::from_ref(this), rest.values].concat();
    class.call_with("new", Args { values: &values, ..rest })
}

fn map(this: Value, block: Block) -> Result<Vec<Value>> {
    match &this {
        Value::Array(array) if has_native_each(&this) => {
            let mut mapped = Vec::with_capacity(array.len());
            array.iter().try_for_each(|item| append(&mut mapped, block.call1(&item)?))?;
            Ok(mapped)
        }
        Value::Hash(hash) if block.arity() > 1 && has_native_each(&this) => {
            hash.iter().map(|(key, value)| block.call(&[key, value])).collect()
        }
        _ => gather(&this, |values| block.call(values).map(Some)),
    }
}

fn flat_map(this: Value, block: Block) -> Result<Vec<Value>> {
    let mut all = Vec::new();
    each(&this, |values| {
        let result = block.call(values)?;
        match result.try_array()? {
            Some(array) => array.iter().try_for_each(|item| append(&mut all, item)),
            None => append(&mut all, result),
        }
    })?;
    Ok(all)
}

fn select(this: &Value, block: &Proc, wanted: bool) -> Result<Vec<Value>> {
    gather(this, |values| {
        Ok((yield_packed(block, values)?.is_truthy() == wanted).then(|| pack(values)))
    })
}

fn filter_map(this: Value, block: Block) -> Result<Vec<Value>> {
    gather(&this, |values| Ok(Some(block.call(values)?).filter(Value::is_truthy)))
}

fn grep(this: &Value, pattern: Value, block: Option<Block>, wanted: bool) -> Result<Vec<Value>> {
    let pattern = Pattern::new(pattern, block.is_some());
    gather(this, |values| {
        let element = pack(values);
        match &block {
            _ if pattern.matches(&element)? != wanted => Ok(None),
            Some(block) => yield_packed(block, values).map(Some),
            None => Ok(Some(element)),
        }
    })
}

fn uniq(this: Value, block: Option<Block>) -> Result<Vec<Value>> {
    let seen = Hash::new();
    gather(&this, |values| {
        let key = block.as_ref().map_or_else(|| Ok(pack(values)), |block| block.call(values))?;
        Ok(seen.see(&key)?.then(|| pack(values)))
    })
}

fn first(this: Value, count: Option<i64>) -> Result<Value> {
    match count {
        Some(count) => take(&this, count).map(Value::from),
        None => find_map(&this, |values| Ok(Some(pack(values)))).map(Value::from),
    }
}

/// The first `count` elements. It never asks the source for one more.
pub fn take(source: &Value, count: i64) -> Result<Vec<Value>> {
    let count = count_from(count, "attempt to take negative size")?;
    let mut taken = Vec::new();
    if count > 0 {
        any(source, |values| append(&mut taken, pack(values)).map(|()| taken.len() >= count))?;
    }
    Ok(taken)
}

fn take_while(this: Value, block: Block) -> Result<Vec<Value>> {
    let mut taken = Vec::new();
    any(&this, |values| match block.call(values)?.is_truthy() {
        true => append(&mut taken, pack(values)).map(|()| false),
        false => Ok(true),
    })?;
    Ok(taken)
}

fn drop_first(this: Value, count: i64) -> Result<Vec<Value>> {
    let mut dropped = 0..count_from(count, "attempt to drop negative size")?;
    gather(&this, |values| Ok(dropped.next().is_none().then(|| pack(values))))
}

fn drop_while(this: Value, block: Block) -> Result<Vec<Value>> {
    let mut dropping = true;
    gather(&this, |values| {
        dropping = dropping && yield_packed(&block, values)?.is_truthy();
        Ok((!dropping).then(|| pack(values)))
    })
}

fn zip(this: Value, others: Rest, block: Option<Block>) -> Result<Option<Vec<Value>>> {
    let mut columns = Columns::new(&others)?;
    let rows = gather(&this, |values| {
        let row = columns.next_row(pack(values))?;
        match &block {
            Some(block) if block.arity() > 1 => block.call(&row).map(|_| None),
            Some(block) => block.call1(&row.into()).map(|_| None),
            None => Ok(Some(row.into())),
        }
    })?;
    Ok(block.is_none().then_some(rows))
}
