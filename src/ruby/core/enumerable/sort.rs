//! Stable sorting: directly on keys that are all Integers, Floats or Strings, and otherwise by a
//! merge sort that survives a comparison that raises or contradicts itself.

use std::cmp::Ordering;

use crate::process::signals;
use crate::ruby::runtime::*;

/// Integers up to this size are exact as Floats.
const EXACT_IN_FLOAT: u64 = 1 << 53;

pub fn sort(elements: Vec<Value>, comparator: Option<&Proc>) -> Result<Vec<Value>> {
    let order = sorted_positions(&elements, comparator)?;
    Ok(arrange(elements, &order))
}

pub fn sort_by_keys(elements: Vec<Value>, keys: &[Value]) -> Result<Vec<Value>> {
    Ok(arrange(elements, &sorted_positions(keys, None)?))
}

/// Compares by the block if there is one, and otherwise by `<=>`.
#[inline]
pub fn order_by(comparator: Option<&Proc>, left: &Value, right: &Value) -> Result<Ordering> {
    match comparator {
        Some(block) => ordering_of(&block.call(&[left.clone(), right.clone()])?, left, right),
        None => plain_order(left, right).map_or_else(|| compare(left, right), Ok),
    }
}

/// The order of two Arrays of numbers and text, the usual compound key, without calling Ruby.
pub fn plain_order(left: &Value, right: &Value) -> Option<Ordering> {
    let (Value::Array(left_array), Value::Array(right)) = (left, right) else { return None };
    if operators_redefined() || !left.has_built_in_class() {
        return None;
    }
    let (left, right) = (left_array.items(), right.items());
    for pair in left.iter().zip(right.iter()) {
        let order = match pair {
            (Value::Int(left), Value::Int(right)) => left.cmp(right),
            (Value::Float(left), Value::Float(right)) => left.get().partial_cmp(&right.get())?,
            (left, Value::Str(right)) => plain_text(left)?.bytes().cmp(&right.bytes()),
            _ => return None,
        };
        if order.is_ne() {
            return Some(order);
        }
    }
    Some(left.len().cmp(&right.len()))
}

fn plain_text(value: &Value) -> Option<&Str> {
    match value {
        Value::Str(text) if value.has_built_in_class() => Some(text),
        _ => None,
    }
}

pub fn arrange(mut elements: Vec<Value>, order: &[usize]) -> Vec<Value> {
    order.iter().filter_map(|position| elements.get_mut(*position).map(std::mem::take)).collect()
}

pub fn sorted_positions(keys: &[Value], comparator: Option<&Proc>) -> Result<Vec<usize>> {
    if comparator.is_none() && !operators_redefined() {
        let direct = by_rank(keys, integer_rank)
            .or_else(|| by_rank(keys, float_rank))
            .or_else(|| by_text(keys))
            .or_else(|| by_first_integer(keys));
        if let Some(order) = direct {
            return Ok(order);
        }
    }
    let mut order: Vec<usize> = (0..keys.len()).collect();
    merge_sort(&mut order, &mut Vec::new(), &mut |left, right| {
        poll().and_then(|()| order_by(comparator, &keys[left], &keys[right])).map(Ordering::is_gt)
    })?;
    Ok(order)
}

fn by_rank(keys: &[Value], rank: fn(&Value) -> Option<i64>) -> Option<Vec<usize>> {
    Some(ranked(keys, rank)?.into_iter().map(|(_, position)| position).collect())
}

/// Each key's rank and position, in order.
fn ranked(keys: &[Value], rank: fn(&Value) -> Option<i64>) -> Option<Vec<(i64, usize)>> {
    let mut ranked: Vec<(i64, usize)> =
        keys.iter().zip(0..).map(|(key, at)| Some((rank(key)?, at))).collect::<Option<_>>()?;
    ranked.sort_by_key(|(rank, _)| *rank);
    Some(ranked)
}

/// For keys such as `[-count, name]`: only those that tie on the number are compared whole.
fn by_first_integer(keys: &[Value]) -> Option<Vec<usize>> {
    let rank = |key: &Value| match key {
        Value::Array(parts) if key.has_built_in_class() => integer_rank(parts.items().first()?),
        _ => None,
    };
    let ranked = ranked(keys, rank)?;
    let (mut order, mut spare) = (Vec::with_capacity(keys.len()), Vec::new());
    for ties in ranked.chunk_by(|left, right| left.0 == right.0) {
        let start = order.len();
        order.extend(ties.iter().map(|(_, position)| position));
        // The general sort, which takes over on an error, attends to the signal.
        let mut comes_after = |left, right| {
            let order = plain_order(&keys[left], &keys[right]).filter(|_| !signals::any_pending());
            order.map(Ordering::is_gt).ok_or(())
        };
        merge_sort(&mut order[start..], &mut spare, &mut comes_after).ok()?;
    }
    Some(order)
}

fn integer_rank(key: &Value) -> Option<i64> {
    if let Value::Int(number) = key { Some(*number) } else { None }
}

fn float_rank(key: &Value) -> Option<i64> {
    let number = match key {
        Value::Float(number) if !number.get().is_nan() => number.get(),
        Value::Int(number) if number.unsigned_abs() <= EXACT_IN_FLOAT => *number as f64,
        _ => return None,
    };
    let magnitude = number.abs().to_bits() as i64;
    Some(if number < 0.0 { -magnitude } else { magnitude })
}

/// Sorts by a few bytes at a time, held as a number, so that no comparison has to fetch a String.
fn by_text(keys: &[Value]) -> Option<Vec<usize>> {
    const STEP: usize = 7;
    // The last byte counts those that are left, so that a shorter text comes first.
    let head = |rest: &[u8]| {
        let taken = rest.iter().zip(1..=STEP).map(|(byte, at)| u64::from(*byte) << (64 - 8 * at));
        taken.sum::<u64>() | rest.len().min(STEP + 1) as u64
    };
    let texts: Vec<_> =
        keys.iter().map(|key| plain_text(key).map(Str::bytes)).collect::<Option<_>>()?;
    let mut ranked: Vec<(u64, usize)> = (0..keys.len()).map(|position| (0, position)).collect();
    let mut unsettled = vec![(0..keys.len(), 0)];
    while let Some((span, depth)) = unsettled.pop() {
        let (mut start, part) = (span.start, &mut ranked[span]);
        part.iter_mut().for_each(|(rank, position)| *rank = head(&texts[*position][depth..]));
        part.sort_by_key(|(rank, _)| *rank);
        for ties in part.chunk_by(|left, right| left.0 == right.0) {
            if ties.len() > 1 && usize::from(ties[0].0 as u8) > STEP {
                unsettled.push((start..start + ties.len(), depth + STEP));
            }
            start += ties.len();
        }
    }
    Some(ranked.into_iter().map(|(_, position)| position).collect())
}

fn merge_sort<Failure>(
    order: &mut [usize],
    spare: &mut Vec<usize>,
    comes_after: &mut dyn FnMut(usize, usize) -> std::result::Result<bool, Failure>,
) -> std::result::Result<(), Failure> {
    if order.len() < 2 {
        return Ok(());
    }
    let middle = order.len() / 2;
    merge_sort(&mut order[..middle], spare, comes_after)?;
    merge_sort(&mut order[middle..], spare, comes_after)?;
    spare.clear();
    spare.extend_from_slice(&order[..middle]);
    let (mut right, mut filled) = (middle, 0);
    for &left in spare.iter() {
        while right < order.len() && comes_after(left, order[right])? {
            order[filled] = order[right];
            (right, filled) = (right + 1, filled + 1);
        }
        order[filled] = left;
        filled += 1;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded::config())]

        #[test]
        fn texts_are_sorted_by_their_bytes_and_ties_keep_their_order(
            texts in vec(vec(prop_oneof![20 => Just(0u8), 1 => any::<u8>()], 0..24), 0..60)
        ) {
            let keys: Vec<Value> = texts.iter().map(|text| Str::new(text).into()).collect();
            let mut expected: Vec<usize> = (0..texts.len()).collect();
            expected.sort_by_key(|position| &texts[*position]);
            prop_assert_eq!(by_text(&keys), Some(expected));
        }
    }
}
