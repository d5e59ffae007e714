//! Enumerable's methods that cut a sequence into runs. Each gives an Enumerator and streams.

use super::iterate::*;
use crate::ruby::core::enumerator::{Drive, Run, Stage};
use crate::ruby::runtime::*;

pub fn define() {
    let module = classes().enumerable;
    module.def_iterator("chunk", SAME_SIZE, |this: Value, block: Block| {
        Stage::new(this, &[], Some(block), chunk).enumerator()
    });
    module.def("chunk_while", |this: Value, block: Option<Block>| {
        by_pairs(this, block, |run, emit| cut_between(run, emit, false))
    });
    module.def("slice_when", |this: Value, block: Option<Block>| {
        by_pairs(this, block, |run, emit| cut_between(run, emit, true))
    });
    module.def("slice_before", |this: Value, pattern: Rest, block: Option<Block>| {
        by_marks(this, &pattern, block, cut_before)
    });
    module.def("slice_after", |this: Value, pattern: Rest, block: Option<Block>| {
        by_marks(this, &pattern, block, cut_after)
    });
}

fn by_pairs(source: Value, block: Option<Block>, drive: Drive) -> Result<Value> {
    let block =
        block.ok_or_else(|| argument_error("tried to create Proc object without a block"))?;
    Ok(Stage::new(source, &[], Some(block), drive).enumerator())
}

fn by_marks(source: Value, pattern: &[Value], block: Option<Block>, drive: Drive) -> Result<Value> {
    match block {
        Some(_) if !pattern.is_empty() => {
            return Err(argument_error("both pattern and block are given"));
        }
        Some(_) => {}
        None => check_arity(pattern.len(), 1, Some(1))?,
    }
    Ok(Stage::new(source, pattern, block, drive).enumerator())
}

fn is_mark(run: &Run, element: &Value) -> Result<bool> {
    match run.arguments.first() {
        Some(pattern) => case_equals(pattern, element),
        None => run.test(std::slice::from_ref(element)),
    }
}

fn flush(slice: &mut Vec<Value>, emit: Sink) -> Result<Value> {
    if slice.is_empty() { Ok(Value::Nil) } else { emit(&[std::mem::take(slice).into()]) }
}

/// Starts a new slice wherever `starts` holds for the slice so far and the next element.
fn cut(run: &Run, emit: Sink, starts: &dyn Fn(&[Value], &Value) -> Result<bool>) -> Result<Value> {
    let mut slice = Vec::new();
    run.each(&mut |values| {
        let element = pack(values);
        if starts(&slice, &element)? {
            flush(&mut slice, emit)?;
        }
        append(&mut slice, element).map(Value::from)
    })?;
    flush(&mut slice, emit).map(|_| Value::Nil)
}

fn cut_between(run: &Run, emit: Sink, cuts_when: bool) -> Result<Value> {
    cut(run, emit, &|slice, element| match slice.last() {
        Some(previous) => Ok(run.test(&[previous.clone(), element.clone()])? == cuts_when),
        None => Ok(false),
    })
}

fn cut_before(run: &Run, emit: Sink) -> Result<Value> {
    cut(run, emit, &|_, element| is_mark(run, element))
}

fn cut_after(run: &Run, emit: Sink) -> Result<Value> {
    let mut slice = Vec::new();
    run.each(&mut |values| {
        let element = pack(values);
        append(&mut slice, element.clone())?;
        if is_mark(run, &element)? { flush(&mut slice, emit) } else { Ok(Value::Nil) }
    })?;
    flush(&mut slice, emit).map(|_| Value::Nil)
}

fn chunk(run: &Run, emit: Sink) -> Result<Value> {
    let mut finish = |chunk: Option<(Value, Vec<Value>)>| match chunk {
        Some((key, elements)) => emit(&[Array::pair(key, elements).into()]).map(|_| Value::Nil),
        None => Ok(Value::Nil),
    };
    let mut current: Option<(Value, Vec<Value>)> = None;
    run.each(&mut |values| {
        let element = pack(values);
        let key = run.call(std::slice::from_ref(&element))?;
        let name = if let Value::Sym(name) = key { name.as_str() } else { "" };
        if key.is_nil() || name == "_separator" {
            return finish(current.take());
        }
        if name.starts_with('_') && name != "_alone" {
            return Err(runtime_error("symbols beginning with an underscore are reserved"));
        }
        if let Some((known, elements)) = &mut current
            && name != "_alone"
            && equals(known, &key)?
        {
            return append(elements, element).map(Value::from);
        }
        finish(current.replace((key, vec![element])))
    })?;
    finish(current)
}
