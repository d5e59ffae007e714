//! Equality and order of Integer, Float and Rational.

use std::cmp::Ordering;

use super::coerce::{Operands, operate, try_coerce};
use crate::ruby::core::{float, integer};
use crate::ruby::runtime::*;

type Test = fn(Ordering) -> bool;

pub fn define(class: Class) {
    class.def("== ===", equal);
    class.def("<=>", spaceship);
    let relations: [(&str, Test); 4] = [
        ("<", Ordering::is_lt),
        ("<=", Ordering::is_le),
        (">", Ordering::is_gt),
        (">=", Ordering::is_ge),
    ];
    for (name, test) in relations {
        class.def(name, move |this: Value, other: Value| relation(&this, name, &other, test));
    }
}

/// None unless both are built-in real numbers, and within that None for NaN.
pub fn compare_reals(left: &Value, right: &Value) -> Option<Option<Ordering>> {
    Some(match (left, right) {
        (Value::Int(_) | Value::Big(_), Value::Float(right)) => compare_exactly(left, right.get()),
        (Value::Float(left), Value::Int(_) | Value::Big(_)) => {
            compare_exactly(right, left.get()).map(Ordering::reverse)
        }
        _ => match Operands::of(left, right)? {
            Operands::Small(left, right) => Some(left.cmp(&right)),
            Operands::Big(left, right) => Some(left.cmp(&right)),
            Operands::Exact(left, right) => {
                Some((left.numer() * right.denom()).cmp(&(right.numer() * left.denom())))
            }
            Operands::Floats(left, right) => left.partial_cmp(&right),
        },
    })
}

/// A large Integer would lose digits as a Float.
fn compare_exactly(whole: &Value, number: f64) -> Option<Ordering> {
    match whole {
        Value::Int(small) if small.unsigned_abs() < 1 << 53 => (*small as f64).partial_cmp(&number),
        _ if !number.is_finite() => 0.0.partial_cmp(&number),
        _ => Some(integer::big(whole).cmp(&integer::big(&float::to_integer(number).ok()?))),
    }
}

fn equal(this: Value, other: Value) -> Result<bool> {
    match compare_reals(&this, &other) {
        Some(order) => Ok(order == Some(Ordering::Equal)),
        None => Ok(operate(&other, "==", &this)?.is_truthy()),
    }
}

fn spaceship(this: Value, other: Value) -> Result<Value> {
    if let Some(order) = compare_reals(&this, &other) {
        return Ok(order.into());
    }
    if let Value::Float(number) = this
        && number.get().is_infinite()
        && let Some(answer) = other.try_call("infinite?", &[])?
    {
        let other_side =
            if answer.is_truthy() { ordering_of(&answer, &this, &other)? as i64 } else { 0 };
        return Ok((number.get().signum() as i64).cmp(&other_side).into());
    }
    try_coerce(&this, &other)?.map_or(Ok(Value::Nil), |(left, right)| operate(&left, "<=>", &right))
}

fn relation(this: &Value, name: &str, other: &Value, test: Test) -> Result<Value> {
    if let Some(order) = compare_reals(this, other) {
        return Ok(order.is_some_and(test).into());
    }
    let answer =
        try_coerce(this, other)?.map(|(left, right)| operate(&left, name, &right)).transpose()?;
    answer.and_then(Value::non_nil).ok_or_else(|| comparison_error(this, other))
}
