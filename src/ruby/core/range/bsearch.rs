//! Binary search, for Range and Array.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;

use super::is_numeric;
use crate::ruby::runtime::*;

/// What a `bsearch` block says of a candidate.
enum Verdict {
    Exact,
    /// It will do, but so may an earlier one.
    Enough,
    TooHigh,
    TooLow,
}

pub fn define() {
    classes().range.def("bsearch", bsearch);
}

fn judge(answer: Value) -> Result<Verdict> {
    Ok(match answer {
        Value::True => Verdict::Enough,
        Value::False | Value::Nil => Verdict::TooLow,
        _ if is_numeric(&answer) => match compare(&answer, &Value::Int(0))? {
            Ordering::Less => Verdict::TooHigh,
            Ordering::Equal => Verdict::Exact,
            Ordering::Greater => Verdict::TooLow,
        },
        _ => {
            return Err(type_error(format!(
                "wrong argument type {} (must be numeric, true, false or nil)",
                answer.class()
            )));
        }
    })
}

/// Searches from `low` up to, and not including, `high`.
pub fn bisect<T: Integer + Clone>(
    mut low: T,
    mut high: T,
    ask: &mut dyn FnMut(T) -> Result<Value>,
) -> Result<Option<T>> {
    let mut found = None;
    while low < high {
        let middle = (low.clone() + high.clone()).div_floor(&(T::one() + T::one()));
        match judge(ask(middle.clone())?)? {
            Verdict::Exact => return Ok(Some(middle)),
            Verdict::Enough => (found, high) = (Some(middle.clone()), middle),
            Verdict::TooHigh => high = middle,
            Verdict::TooLow => low = middle + T::one(),
        }
    }
    Ok(found)
}

fn integer(value: &Value) -> Option<BigInt> {
    match value {
        Value::Int(number) => Some((*number).into()),
        Value::Big(number) => Some(BigInt::clone(number)),
        _ => None,
    }
}

fn bsearch(this: Range, block: Option<Block>) -> Result<Value> {
    let has_floats = matches!(this.begin, Value::Float(_)) || matches!(this.end, Value::Float(_));
    let (low, high) =
        (integer(&this.begin), integer(&this.end).map(|end| end + u8::from(!this.exclusive)));
    let has_integers = (low.is_some() || high.is_some())
        && (low.is_some() || this.begin.is_nil())
        && (high.is_some() || this.end.is_nil());
    if !has_floats && !has_integers {
        return Err(type_error(format!("can't do binary search for {}", this.begin.class())));
    }
    let Some(block) = block else {
        return enumerator_for(&this.into(), "bsearch".into(), Args::default(), None);
    };
    if has_floats {
        return search_floats(&this, &block);
    }
    let mut ask = |number: BigInt| block.call1(&number.into());
    let (low, high) = match (low, high) {
        (Some(low), None) => (low.clone(), widen(&low, 1, &mut ask)? + 1),
        (None, Some(high)) => (widen(&high, -1, &mut ask)?, high),
        (low, high) => (low.unwrap_or_default(), high.unwrap_or_default()),
    };
    Ok(bisect(low, high, &mut ask)?.into())
}

/// Doubles the distance from `start` until the answer lies within it.
fn widen(
    start: &BigInt,
    direction: i8,
    ask: &mut dyn FnMut(BigInt) -> Result<Value>,
) -> Result<BigInt> {
    let mut distance = BigInt::from(direction);
    loop {
        let edge = start + &distance;
        match judge(ask(edge.clone())?)? {
            Verdict::TooLow if direction > 0 => distance *= 2,
            Verdict::Enough | Verdict::TooHigh if direction < 0 => distance *= 2,
            _ => return Ok(edge),
        }
    }
}

/// Floats are searched by their bit patterns, which are in the same order.
fn search_floats(range: &Range, block: &Proc) -> Result<Value> {
    let rank = |end: &Value, unbounded: f64| {
        let number = end.to::<Nullable<f64>>()?.0.unwrap_or(unbounded);
        Ok::<_, Unwind>(i128::from(number.abs().to_bits()) * if number < 0.0 { -1 } else { 1 })
    };
    let float =
        |rank: i128| Value::from(f64::from_bits(rank.unsigned_abs() as u64).copysign(rank as f64));
    let (low, high) = (rank(&range.begin, f64::NEG_INFINITY)?, rank(&range.end, f64::INFINITY)?);
    Ok(bisect(low, high + i128::from(!range.exclusive), &mut |rank| block.call1(&float(rank)))?
        .map(float)
        .into())
}
