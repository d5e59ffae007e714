//! Asks for an Array's next elements before they are needed. After a sort or a grouping they lie
//! all over the heap, and waiting for memory one element at a time would take most of a loop.

use std::rc::Rc;

use super::Value;
use crate::process::cache::prefetch;

/// How many elements are asked for at once, and how many of each row's.
const BATCH: usize = 16;
const CELLS: usize = 8;
/// Fewer Strings or Hashes than this are likely to be in the cache.
const LONG: usize = 1000;

/// For a loop that has come to `index`, with `rest` still to do.
#[inline(always)]
pub fn prepare(index: usize, rest: &[Value]) {
    match rest {
        _ if !index.is_multiple_of(BATCH) => {}
        [Value::Array(_), _, _, ..] => fetch(rest),
        [Value::Str(_) | Value::Hash(_), ..] if rest.len() > LONG => fetch(rest),
        _ => {}
    }
}

/// Drops the elements.
#[inline]
pub fn discard(values: Vec<Value>) {
    let mut rest = values.into_iter();
    for index in 0..rest.len() {
        if index.is_multiple_of(BATCH) && rest.as_slice()[0].is_last_reference() {
            prepare(index, rest.as_slice());
        }
        match rest.next() {
            Some(Value::Str(text)) => drop(text),
            other => other.unwrap_or_default().discard(),
        }
    }
}

/// Each level's addresses come from the one before, so it takes a pass of its own.
#[inline(never)]
fn fetch(values: &[Value]) {
    let batch = &values[..values.len().min(BATCH)];
    batch.iter().for_each(fetch_object);
    for value in batch {
        match value {
            Value::Str(text) => text.storage().prefetch(),
            Value::Array(row) => row
                .peek(|cells| cells.iter().take(CELLS).step_by(3).for_each(|cell| prefetch(cell))),
            Value::Hash(hash) => {
                if let Ok(table) = hash.0.table.try_borrow() {
                    table.entries.iter().take(CELLS).for_each(|entry| prefetch(entry));
                }
            }
            _ => {}
        }
    }
    for value in batch {
        if let Value::Array(row) = value {
            row.peek(|cells| cells.iter().take(CELLS).for_each(fetch_object));
        }
    }
}

#[inline(always)]
fn fetch_object(value: &Value) {
    match value {
        Value::Str(text) => prefetch(text.storage()),
        Value::Array(array) => prefetch(&array.0.items),
        Value::Hash(hash) => prefetch(Rc::as_ptr(&hash.0)),
        _ => {}
    }
}
