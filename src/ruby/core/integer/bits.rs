//! An Integer as an endless row of bits in two's complement.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::{MOST_BITS, big, is_integer};
use crate::ruby::core::numeric::{coerce_and_call, coercion_error, float_of, subtract};
use crate::ruby::runtime::*;

pub fn define(class: Class) {
    class.def("&", and);
    class.def("|", |this: Value, other: Value| {
        combine(&this, "|", &other, |a, b| a | b, |a, b| a | b)
    });
    class.def("^", |this: Value, other: Value| {
        combine(&this, "^", &other, |a, b| a ^ b, |a, b| a ^ b)
    });
    class.def("~", |this: Value| subtract(&Value::Int(-1), &this));
    class.def("<<", |this: Value, count: Value| shift_left(&this, distance(&count)?));
    class.def(">>", |this: Value, count: Value| shift_left(&this, -distance(&count)?));
    class.def("[]", slice);
    class.def("bit_length", bit_length);
    class.def("size", |this: Value| big(&this).bits().div_ceil(8).max(8));
    class.def("allbits?", |this: Value, mask: Value| -> Result<bool> {
        let mask = mask.to_integer()?;
        equals(&and(this, mask.clone())?, &mask)
    });
    class.def("anybits?", has_any);
    class.def("nobits?", |this: Value, mask: Value| has_any(this, mask).map(|any| !any));
}

fn combine(
    left: &Value,
    operator: &str,
    right: &Value,
    small: fn(i64, i64) -> i64,
    large: fn(&BigInt, &BigInt) -> BigInt,
) -> Result<Value> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Ok(small(*left, *right).into()),
        _ if is_integer(right) => Ok(large(&big(left), &big(right)).into()),
        _ if float_of(right).is_some() => Err(coercion_error(left, right)),
        _ => coerce_and_call(left, operator, right),
    }
}

fn and(this: Value, other: Value) -> Result<Value> {
    combine(&this, "&", &other, |a, b| a & b, |a, b| a & b)
}

fn has_any(this: Value, mask: Value) -> Result<bool> {
    Ok(!matches!(and(this, mask.to_integer()?)?, Value::Int(0)))
}

/// A count of bits. One too large to matter is clamped, so that sums of these cannot overflow.
fn distance(count: &Value) -> Result<i64> {
    const FAR: i64 = 1 << 60;
    Ok(match count.to_integer()? {
        Value::Int(count) => count.clamp(-FAR, FAR),
        count => FAR * big(&count).signum().to_i64().unwrap_or(1),
    })
}

fn shift_left(number: &Value, count: i64) -> Result<Value> {
    match (number, count) {
        (Value::Int(0), _) => Ok(Value::Int(0)),
        (Value::Int(small), ..0) => Ok((small >> (-count).min(63)).into()),
        (Value::Int(small), 0..64) => Ok((i128::from(*small) << count).into()),
        (_, ..0) => Ok((&*big(number) >> count.unsigned_abs().min(big(number).bits() + 1)).into()),
        _ if count.unsigned_abs() + big(number).bits() > MOST_BITS => {
            Err(range_error("shift width too big"))
        }
        _ => Ok((&*big(number) << count).into()),
    }
}

fn bit_length(this: Value) -> u64 {
    let number = big(&this);
    if number.is_negative() { (!&*number).bits() } else { number.bits() }
}

/// A negative length takes every bit from `start` up.
fn field(number: &Value, start: i64, length: i64) -> Result<Value> {
    let shifted = shift_left(number, -start)?;
    if length < 0 || !big(&shifted).is_negative() && length.unsigned_abs() >= big(&shifted).bits() {
        return Ok(shifted);
    }
    and(shifted, subtract(&shift_left(&Value::Int(1), length)?, &Value::Int(1))?)
}

fn slice(this: Value, index: Value, length: Option<Value>) -> Result<Value> {
    let range = match (&index, length) {
        (_, Some(length)) => return field(&this, distance(&index)?, distance(&length)?),
        (Value::Range(range), None) => range,
        _ => {
            return Ok(u8::from(
                u64::try_from(distance(&index)?).is_ok_and(|bit| big(&this).bit(bit)),
            )
            .into());
        }
    };
    let bound = |bound: &Value| bound.clone().non_nil().as_ref().map(distance).transpose();
    let included = i64::from(!range.exclusive);
    match (bound(&range.begin)?, bound(&range.end)?) {
        (Some(start), Some(end)) if start <= end => field(&this, start, end - start + included),
        (Some(start), _) => field(&this, start, -1),
        (None, end) => match field(&this, 0, end.map_or(-1, |end| (end + included).max(0)))? {
            Value::Int(0) => Ok(Value::Int(0)),
            _ => Err(argument_error("The beginless range for Integer#[] results in infinity")),
        },
    }
}
