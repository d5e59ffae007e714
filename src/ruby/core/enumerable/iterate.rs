//! The one way that native code walks anything with `each`.

use std::slice::from_ref;

use crate::ruby::core::{enumerator, range};
use crate::ruby::runtime::*;

/// Takes the values of one `yield`, and gives that `yield` its result.
pub type Sink<'a> = &'a mut dyn FnMut(&[Value]) -> Result<Value>;

/// `source.each(*args) { sink }`, as a direct loop where `each` is built in.
pub fn each_into(source: &Value, args: Args, sink: Sink) -> Result<Value> {
    match source {
        _ if !args.values.is_empty() || !has_native_each(source) => {
            return call_into(source, "each".into(), args, sink);
        }
        Value::Array(array) => array.iter().try_for_each(|item| sink(&[item]).map(drop))?,
        Value::Hash(hash) => hash
            .iter()
            .try_for_each(|(key, value)| sink(&[Array::pair(key, value).into()]).map(drop))?,
        Value::Range(range) => range::each_in(range, &mut |item| sink(from_ref(item)).map(drop))?,
        _ => return enumerator::each_directly(source, sink),
    }
    Ok(source.clone())
}

/// Calls a method with `sink` as its block.
pub fn call_into(receiver: &Value, method: Sym, args: Args, sink: Sink) -> Result<Value> {
    Proc::scoped(-1, &mut |yielded| sink(yielded.values), &mut |block| {
        receiver.call_with(method, Args { block: Some(block), ..args })
    })
}

#[inline]
pub fn has_native_each(source: &Value) -> bool {
    plain_array(source).is_some() || source.has_native_method("each")
}

/// An Array of the built-in class, whose loops are worth compiling for each caller.
#[inline]
pub fn plain_array(source: &Value) -> Option<&Array> {
    match source {
        Value::Array(array) if source.has_built_in_class() => Some(array),
        _ => None,
    }
}

/// Visits the values of each `yield`.
pub fn each(source: &Value, mut visit: impl FnMut(&[Value]) -> Result<()>) -> Result<()> {
    if let Some(array) = plain_array(source) {
        return array.iter().try_for_each(|item| visit(&[item]));
    }
    each_into(source, Args::default(), &mut |values| visit(values).map(|()| Value::Nil)).map(drop)
}

/// Stops at the first answer.
pub fn find_map(
    source: &Value,
    mut visit: impl FnMut(&[Value]) -> Result<Option<Value>>,
) -> Result<Option<Value>> {
    if let Some(array) = plain_array(source) {
        return array.iter().find_map(|item| visit(&[item]).transpose()).transpose();
    }
    let mut answer = None;
    breakable(|tag| {
        each_into(source, Args::default(), &mut |values| {
            answer = visit(values)?;
            if answer.is_some() { Err(stop(tag)) } else { Ok(Value::Nil) }
        })
    })?;
    Ok(answer)
}

/// Stops once `test` holds, and says whether it did.
pub fn any(source: &Value, mut test: impl FnMut(&[Value]) -> Result<bool>) -> Result<bool> {
    Ok(find_map(source, |values| Ok(test(values)?.then_some(Value::Nil)))?.is_some())
}

/// Ends the `breakable` with this tag.
pub fn stop(tag: usize) -> Unwind {
    Jump::Break { tag, value: Value::Nil }.into()
}

/// The values of one `yield` as one element.
#[inline]
pub fn pack(values: &[Value]) -> Value {
    match values {
        [] => Value::Nil,
        [value] => value.clone(),
        _ => values.to_vec().into(),
    }
}

/// Yields the values as one element, which even a lambda may take apart again.
#[inline]
pub fn yield_packed(block: &Proc, values: &[Value]) -> Result<Value> {
    if values.len() < 2 || (block.is_lambda() && block.arity() > 1) {
        block.call(values)
    } else {
        block.call1(&pack(values))
    }
}

/// The size of an Enumerator that yields once for each element of its receiver.
pub const SAME_SIZE: Option<SizeFn> = Some(size_of_source);

pub fn size_of_source(source: &Value, _: &[Value]) -> Result<Value> {
    Ok(source.try_call("size", &[])?.unwrap_or_default())
}

/// Calls the method of Enumerable that the receiver's own hides.
pub fn call_inherited(receiver: &Value, name: &str, args: Args) -> Result<Value> {
    match classes().enumerable.find_method(name.into()) {
        Some(method) => method.invoke(receiver, args),
        None => receiver.call_missing(name.into(), args, Missing::Super),
    }
}
