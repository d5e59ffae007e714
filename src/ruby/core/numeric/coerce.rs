//! Bringing two numbers to one type: directly for the built-in ones, by `coerce` for the rest.

use std::borrow::Cow;
use std::slice::from_ref;

use num_bigint::BigInt;

use super::convert_to_float;
use crate::ruby::core::integer::big;
use crate::ruby::core::rational::{self, Ratio, Rational};
use crate::ruby::runtime::*;

/// Two built-in real numbers as the wider of their types.
pub enum Operands<'a> {
    /// Never `i64::MIN` on the left, so that dividing them cannot overflow.
    Small(i64, i64),
    Big(Cow<'a, BigInt>, Cow<'a, BigInt>),
    Exact(Ratio, Ratio),
    Floats(f64, f64),
}

impl Operands<'_> {
    #[inline]
    pub fn of<'a>(left: &'a Value, right: &'a Value) -> Option<Operands<'a>> {
        Some(match (left, right) {
            (Value::Int(left), Value::Int(right)) if *left != i64::MIN => {
                Operands::Small(*left, *right)
            }
            (Value::Int(_) | Value::Big(_), Value::Int(_) | Value::Big(_)) => {
                Operands::Big(big(left), big(right))
            }
            (Value::Float(_), _) | (_, Value::Float(_)) => {
                Operands::Floats(float_of(left)?, float_of(right)?)
            }
            _ => Operands::Exact(rational::ratio_of(left)?, rational::ratio_of(right)?),
        })
    }
}

/// An Integer, Float or Rational as a float.
pub fn float_of(number: &Value) -> Option<f64> {
    match number {
        Value::Int(_) | Value::Big(_) | Value::Float(_) => number.to().ok(),
        _ => number
            .native::<Rational>()
            .map(|number| rational::to_float(number.0.numer(), number.0.denom())),
    }
}

pub fn is_real(value: &Value) -> Result<bool> {
    Ok(float_of(value).is_some()
        || value.is_a(classes().numeric) && value.call("real?", &[])?.is_truthy())
}

pub fn operate(left: &Value, operator: &str, right: &Value) -> Result<Value> {
    left.call(operator, from_ref(right))
}

/// What `right.coerce(left)` gives. None if it has no such method or answers nil.
pub fn try_coerce(left: &Value, right: &Value) -> Result<Option<(Value, Value)>> {
    right
        .try_call("coerce", from_ref(left))?
        .and_then(Value::non_nil)
        .map(|answer| pair_of(&answer))
        .transpose()
}

fn pair_of(answer: &Value) -> Result<(Value, Value)> {
    match answer {
        Value::Array(pair) if pair.len() == 2 => Ok((pair.at(0), pair.at(1))),
        _ => Err(type_error("coerce must return [x, y]")),
    }
}

pub fn coerce(left: &Value, right: &Value) -> Result<(Value, Value)> {
    pair_of(&right.try_call("coerce", from_ref(left))?.ok_or_else(|| coercion_error(left, right))?)
}

pub fn coercion_error(left: &Value, right: &Value) -> Unwind {
    let name = if matches!(right, Value::Sym(_) | Value::Float(_)) {
        describe(right)
    } else {
        right.type_name()
    };
    type_error(format!("{name} can't be coerced into {}", left.class()))
}

pub fn coerce_and_call(left: &Value, operator: &str, right: &Value) -> Result<Value> {
    let (left, right) = coerce(left, right)?;
    operate(&left, operator, &right)
}

/// `Numeric#coerce`.
pub fn to_common_type(this: Value, other: Value) -> Result<Array> {
    if this.class() == other.class() {
        return Ok(Array::pair(other, this));
    }
    Ok(Array::pair(convert_to_float(&other)?, convert_to_float(&this)?))
}
