//! What each method of Enumerator::Lazy does to the elements that pass through it.

use super::{Columns, Run, Stage, counter_from};
use crate::ruby::core::enumerable::Pattern;
use crate::ruby::core::enumerable::iterate::*;
use crate::ruby::runtime::*;

/// Passes on what `pick` gives.
fn pass(
    run: &Run,
    emit: Sink,
    mut pick: impl FnMut(&[Value]) -> Result<Option<Value>>,
) -> Result<Value> {
    run.each(&mut |values| pick(values)?.map_or(Ok(Value::Nil), |value| emit(&[value])))
}

/// Passes on, just as they came, the values that `keeps` accepts.
fn keep(run: &Run, emit: Sink, mut keeps: impl FnMut(&[Value]) -> Result<bool>) -> Result<Value> {
    run.each(&mut |values| if keeps(values)? { emit(values) } else { Ok(Value::Nil) })
}

pub fn map(run: &Run, emit: Sink) -> Result<Value> {
    pass(run, emit, |values| run.call(values).map(Some))
}

pub fn flat_map(run: &Run, emit: Sink) -> Result<Value> {
    run.each(&mut |values| {
        let result = run.call(values)?;
        let is_lazy = !matches!(result, Value::Array(_))
            && result.responds_to("force")?
            && result.responds_to("each")?;
        let inner =
            if is_lazy { Some(result.clone()) } else { result.try_array()?.map(Value::from) };
        match inner {
            Some(inner) => each_into(&inner, Args::default(), emit),
            None => emit(&[result]),
        }
    })
}

pub fn select(run: &Run, emit: Sink, wanted: bool) -> Result<Value> {
    keep(run, emit, |values| Ok(run.test(&[pack(values)])? == wanted))
}

pub fn filter_map(run: &Run, emit: Sink) -> Result<Value> {
    pass(run, emit, |values| Ok(Some(run.call(values)?).filter(Value::is_truthy)))
}

/// Sets `$~` even with no block, for the blocks of later steps.
pub fn grep(run: &Run, emit: Sink, wanted: bool) -> Result<Value> {
    let pattern = Pattern::new(pack(&run.arguments), true);
    pass(run, emit, |values| {
        let element = pack(values);
        (pattern.matches(&element)? == wanted).then(|| run.call(&[element])).transpose()
    })
}

pub fn take(run: &Run, emit: Sink) -> Result<Value> {
    let mut left: i64 = pack(&run.arguments).to()?;
    if left == 0 {
        return Ok(Value::Nil);
    }
    breakable(|tag| {
        run.each(&mut |values| {
            let result = emit(values)?;
            left -= 1;
            if left > 0 { Ok(result) } else { Err(stop(tag)) }
        })
    })
}

pub fn take_size(stage: &Stage) -> Result<Value> {
    let (size, count) = (size_of_source(&stage.source, &[])?, pack(&stage.arguments));
    Ok(if size.is_nil() || compare(&size, &count)?.is_lt() { size } else { count })
}

pub fn take_while(run: &Run, emit: Sink) -> Result<Value> {
    breakable(|tag| {
        keep(run, emit, |values| if run.test(values)? { Ok(true) } else { Err(stop(tag)) })
    })
}

pub fn drop(run: &Run, emit: Sink) -> Result<Value> {
    let mut dropped = 0..pack(&run.arguments).to::<i64>()?;
    keep(run, emit, |_| Ok(dropped.next().is_none()))
}

pub fn drop_size(stage: &Stage) -> Result<Value> {
    match size_of_source(&stage.source, &[])? {
        Value::Nil => Ok(Value::Nil),
        size if compare(&size, &pack(&stage.arguments))?.is_lt() => Ok(Value::Int(0)),
        size => size.call("-", &stage.arguments),
    }
}

pub fn drop_while(run: &Run, emit: Sink) -> Result<Value> {
    let mut dropping = true;
    keep(run, emit, |values| {
        dropping = dropping && run.test(values)?;
        Ok(!dropping)
    })
}

pub fn uniq(run: &Run, emit: Sink) -> Result<Value> {
    let seen = Hash::new();
    keep(run, emit, |values| seen.see(&run.call(&[pack(values)])?))
}

pub fn compact(run: &Run, emit: Sink) -> Result<Value> {
    pass(run, emit, |values| Ok(pack(values).non_nil()))
}

pub fn with_index(run: &Run, emit: Sink) -> Result<Value> {
    let count = counter_from(run.arguments.first())?;
    pass(run, emit, |values| {
        let element = pack(values);
        let pair = run.call(&[element.clone(), count()?])?;
        Ok(Some(if run.block.is_some() { element } else { pair }))
    })
}

pub fn zip(run: &Run, emit: Sink) -> Result<Value> {
    let mut columns = Columns::new(&run.arguments)?;
    pass(run, emit, |values| Ok(Some(columns.next_row(pack(values))?.into())))
}
