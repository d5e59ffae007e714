//! Enumerable's variations on `each`.

use std::collections::VecDeque;

use super::iterate::*;
use super::to_vec;
use crate::ruby::runtime::*;

pub fn define() {
    let module = classes().enumerable;
    module.def_iterator("each_with_index", SAME_SIZE, each_with_index);
    module.def_iterator("each_with_object", SAME_SIZE, each_with_object);
    module.def_iterator("each_entry", SAME_SIZE, each_entry);
    module.def_iterator("reverse_each", SAME_SIZE, reverse_each);
    module.def_iterator("cycle", Some(cycle_size), cycle);
    module.def("each_slice", each_slice);
    module.def("each_cons", each_cons);
}

fn each_with_index(this: Value, arguments: Rest, block: Block) -> Result<Value> {
    let mut index = -1;
    each_into(&this, Args::new(&arguments), &mut |values| {
        index += 1;
        block.call(&[pack(values), Value::Int(index)])
    })?;
    Ok(this)
}

fn each_with_object(this: Value, memo: Value, block: Block) -> Result<Value> {
    each_into(&this, Args::default(), &mut |values| block.call(&[pack(values), memo.clone()]))?;
    Ok(memo)
}

fn each_entry(this: Value, arguments: Rest, block: Block) -> Result<Value> {
    each_into(&this, Args::new(&arguments), &mut |values| {
        yield_packed(&block, values).map(|_| Value::Nil)
    })?;
    Ok(this)
}

fn reverse_each(this: Value, arguments: Rest, block: Block) -> Result<Value> {
    to_vec(&this, Args::new(&arguments))?
        .iter()
        .rev()
        .try_for_each(|element| block.call1(element).map(drop))?;
    Ok(this)
}

fn cycle(this: Value, times: Option<Nullable<i64>>, block: Block) -> Result<()> {
    let times = Nullable::flatten(times);
    let mut rounds = (0..).take_while(|round| times.is_none_or(|times| *round < times));
    let elements = match &this {
        Value::Array(array) if has_native_each(&this) => array.clone(),
        _ if rounds.next().is_none() => return Ok(()),
        _ => {
            let mut seen = Vec::new();
            each(&this, |values| {
                append(&mut seen, pack(values))?;
                yield_packed(&block, values).map(drop)
            })?;
            Array::new(seen)
        }
    };
    while !elements.is_empty() && rounds.next().is_some() {
        elements.iter().try_for_each(|element| block.call1(&element).map(drop))?;
    }
    Ok(())
}

fn cycle_size(source: &Value, arguments: &[Value]) -> Result<Value> {
    match (size_of_source(source, &[])?, arguments.first()) {
        (size @ (Value::Nil | Value::Int(0)), _) => Ok(size),
        (_, None | Some(Value::Nil)) => Ok(f64::INFINITY.into()),
        (size, Some(times)) => size.call("*", &[times.to::<i64>()?.max(0).into()]),
    }
}

fn window_width(width: &Value, complaint: &str) -> Result<usize> {
    usize::try_from(width.to::<i64>()?)
        .ok()
        .filter(|width| *width > 0)
        .ok_or_else(|| argument_error(complaint))
}

fn each_slice(this: Value, size: Value, block: Option<Block>) -> Result<Value> {
    let width = window_width(&size, "invalid slice size")?;
    let Some(block) = block else {
        return enumerator_for(&this, "each_slice".into(), Args::new(&[size]), Some(slice_count));
    };
    let mut slice = Vec::new();
    each_into(&this, Args::default(), &mut |values| {
        append(&mut slice, pack(values))?;
        if slice.len() == width {
            block.call1(&std::mem::take(&mut slice).into())
        } else {
            Ok(Value::Nil)
        }
    })?;
    if !slice.is_empty() {
        block.call1(&slice.into())?;
    }
    Ok(this)
}

fn slice_count(source: &Value, arguments: &[Value]) -> Result<Value> {
    let width: i64 = pack(arguments).to()?;
    match size_of_source(source, &[])? {
        size @ (Value::Nil | Value::Float(Real::INFINITY)) => Ok(size),
        size => size.call("+", &[width.saturating_sub(1).into()])?.call("div", &[width.into()]),
    }
}

fn each_cons(this: Value, size: Value, block: Option<Block>) -> Result<Value> {
    let width = window_width(&size, "invalid size")?;
    let Some(block) = block else {
        return enumerator_for(&this, "each_cons".into(), Args::new(&[size]), Some(window_count));
    };
    let mut window = VecDeque::new();
    each_into(&this, Args::default(), &mut |values| {
        if window.len() == width {
            window.pop_front();
        }
        check_allocation(window.len() + 1, size_of::<Value>())?;
        window.push_back(pack(values));
        if window.len() == width {
            block.call1(&Array::from_iter(&window).into())
        } else {
            Ok(Value::Nil)
        }
    })?;
    Ok(this)
}

fn window_count(source: &Value, arguments: &[Value]) -> Result<Value> {
    let Some(size) = size_of_source(source, &[])?.non_nil() else { return Ok(Value::Nil) };
    let count = size.call("+", &[1_i64.saturating_sub(pack(arguments).to()?).into()])?;
    Ok(if compare(&count, &Value::Int(0))?.is_lt() { Value::Int(0) } else { count })
}
