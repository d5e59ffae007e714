//! What native code asks of any value: equality, order, hashing and text. Each has a fast path for
//! the built-in types and otherwise calls the Ruby method.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hasher};
use std::slice::from_ref;

use foldhash::fast::FixedState;

use super::*;

/// Ruby's `==`, taking a value as equal to itself as the collections do.
#[inline]
pub fn equals(left: &Value, right: &Value) -> Result<bool> {
    Ok(match (left, right) {
        (Value::Int(left), Value::Int(right)) => left == right,
        (Value::Sym(left), Value::Sym(right)) => left == right,
        (Value::Str(left), Value::Str(right)) if left.header().class().is_none() => {
            left.equals(right)
        }
        _ => left.is(right) || left.call(vm().names.equal, from_ref(right))?.is_truthy(),
    })
}

pub fn eql(left: &Value, right: &Value) -> Result<bool> {
    Ok(match (left, right) {
        _ if left.is(right) => true,
        (Value::Str(left), Value::Str(right)) => left.equals(right),
        (
            Value::Nil | Value::True | Value::False | Value::Int(_) | Value::Sym(_) | Value::Str(_),
            _,
        ) => false,
        _ => left.call(vm().names.eql, from_ref(right))?.is_truthy(),
    })
}

/// `pattern === value`.
#[inline]
pub fn case_equals(pattern: &Value, value: &Value) -> Result<bool> {
    match (pattern, value) {
        (Value::Int(_), Value::Int(_)) | (Value::Sym(_), Value::Sym(_)) => Ok(pattern.is(value)),
        _ => Ok(pattern.call(vm().names.case_equal, from_ref(value))?.is_truthy()),
    }
}

/// `left <=> right`, or "comparison of … failed".
#[inline]
pub fn compare(left: &Value, right: &Value) -> Result<Ordering> {
    let direct = match (left, right) {
        _ if operators_redefined() => None,
        (Value::Int(left), Value::Int(right)) => Some(left.cmp(right)),
        (Value::Float(left), Value::Float(right)) => left.get().partial_cmp(&right.get()),
        (Value::Str(left), Value::Str(right)) if left.header().class().is_none() => {
            Some(left.bytes().cmp(&right.bytes()))
        }
        _ => None,
    };
    match direct {
        Some(order) => Ok(order),
        None => ordering_of(&left.call(vm().names.compare, from_ref(right))?, left, right),
    }
}

/// Reads what `<=>` or a sort block answered for two values.
pub fn ordering_of(answer: &Value, left: &Value, right: &Value) -> Result<Ordering> {
    Ok(match answer {
        Value::Int(number) => number.cmp(&0),
        Value::Nil => return Err(comparison_error(left, right)),
        _ if answer.call(">", &[Value::Int(0)])?.is_truthy() => Ordering::Greater,
        _ if answer.call("<", &[Value::Int(0)])?.is_truthy() => Ordering::Less,
        _ => Ordering::Equal,
    })
}

#[inline]
pub fn hash_bytes(bytes: &[u8]) -> u64 {
    let mut hasher = FixedState::default().build_hasher();
    hasher.write(bytes);
    hasher.finish()
}

#[inline]
pub fn hash_word(word: u64) -> u64 {
    FixedState::default().hash_one(word)
}

/// The hash code of a Hash key. `hash` of the built-in types returns the same, cast to an Integer.
pub fn hash_of(value: &Value) -> Result<u64> {
    Ok(match value {
        Value::Str(text) => hash_bytes(&text.bytes()),
        Value::Big(number) => hash_bytes(&number.to_signed_bytes_le()),
        Value::Nil
        | Value::True
        | Value::False
        | Value::Int(_)
        | Value::Float(_)
        | Value::Sym(_) => hash_word(value.identity()),
        _ => match value.call(vm().names.hash, &[])?.to_integer()? {
            Value::Int(code) => code as u64,
            big => hash_of(&big)?,
        },
    })
}

/// As interpolation converts. A String is returned as it is, not copied.
pub fn to_s(value: &Value) -> Result<Str> {
    if let Value::Str(text) = value {
        return Ok(text.clone());
    }
    match value.call(vm().names.to_s, &[])? {
        Value::Str(text) => Ok(text),
        _ => Ok(Str::new(default_to_s(value))),
    }
}

pub fn inspect(value: &Value) -> Result<Str> {
    to_s(&value.call("inspect", &[])?)
}

/// `inspect` for an error message: it cannot fail.
pub fn describe(value: &Value) -> String {
    inspect(value).map_or_else(|_| default_to_s(value), |text| text.to_string())
}

pub fn default_to_s(value: &Value) -> String {
    format!("#<{}:0x{:016x}>", value.class(), value.identity())
}

/// Runs `work` unless `operation` is already under way on the same values further up the stack,
/// which gives None. For `inspect`, `==` and `hash` of things that may contain themselves.
pub fn guard_recursion<T>(
    operation: &'static str,
    value: &Value,
    other: Option<&Value>,
    work: impl FnOnce() -> Result<T>,
) -> Result<Option<T>> {
    check_stack()?;
    let key = (operation, value.identity(), other.map_or(0, Value::identity));
    if !vm().under_way.borrow_mut().insert(key) {
        return Ok(None);
    }
    let result = work();
    vm().under_way.borrow_mut().remove(&key);
    result.map(Some)
}

/// `receiver.to_enum(method, *args) { size }`.
pub fn enumerator_for(
    receiver: &Value,
    method: Sym,
    args: Args,
    size: Option<SizeFn>,
) -> Result<Value> {
    let values: Vec<Value> =
        [method.into()].into_iter().chain(args.values.iter().cloned()).collect();
    let size = size.map(|size| {
        let receiver = receiver.clone();
        Proc::native(-1, move |args| size(&receiver, args.values))
    });
    let args = Args { values: &values, keywords: args.keywords, block: size.as_ref() };
    match classes().kernel.find_method("to_enum".into()) {
        Some(to_enum) if !receiver.has_native_method("to_enum") => to_enum.invoke(receiver, args),
        _ => receiver.call_with("to_enum", args),
    }
}

/// Writes a warning through `Warning.warn`, unless `$VERBOSE` is nil.
pub fn warn(message: impl std::fmt::Display) -> Result<()> {
    let place = frame::current().map(|frame| format!("{}:{}", frame.code.file, frame.line.get()));
    warn_at(place.as_deref().unwrap_or("fresh"), message)
}

pub fn warn_at(place: &str, message: impl std::fmt::Display) -> Result<()> {
    if global("$VERBOSE")?.is_nil() {
        return Ok(());
    }
    let text = format!("{place}: warning: {message}\n");
    Value::Class(class_named("Warning")).call("warn", &[text.into()]).map(drop)
}

/// Warns only when `$VERBOSE` is true.
pub fn warn_if_verbose(message: impl std::fmt::Display) -> Result<()> {
    if global("$VERBOSE")?.is_truthy() { warn(message) } else { Ok(()) }
}

/// Warns only when `Warning[:deprecated]` is on.
pub fn warn_if_deprecated(message: impl std::fmt::Display) -> Result<()> {
    let is_on = Value::Class(class_named("Warning")).call("[]", &[Value::sym("deprecated")])?;
    if is_on.is_truthy() { warn(message) } else { Ok(()) }
}
