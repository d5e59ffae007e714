//! The arithmetic operators of Integer, Float and Rational.

use num_integer::Integer;
use num_traits::Zero;

use super::coerce::{Operands, coerce, coerce_and_call, operate};
use super::is_beside_zero;
use crate::ruby::core::{float, integer, rational};
use crate::ruby::runtime::*;

pub fn define(class: Class) {
    class.def("+", |this: Value, other: Value| add(&this, &other));
    class.def("-", |this: Value, other: Value| subtract(&this, &other));
    class.def("*", |this: Value, other: Value| multiply(&this, &other));
    let is_rational = class != classes().integer && class != classes().float;
    class.def(if is_rational { "/ quo" } else { "/" }, |this: Value, other: Value| {
        divide(&this, &other)
    });
    class.def("% modulo", modulo);
    class.def("div", floor_quotient);
    class.def("divmod", divmod);
    class.def(if class == classes().float { "fdiv quo" } else { "fdiv" }, float_quotient);
    class.def("remainder", remainder);
}

#[cold]
pub fn zero_division() -> Unwind {
    error("ZeroDivisionError", "divided by 0")
}

/// The built-in `+`, when `left` is an Integer, a Float or a Rational; likewise those below.
pub fn add(left: &Value, right: &Value) -> Result<Value> {
    Ok(match Operands::of(left, right) {
        Some(Operands::Small(left, right)) => (i128::from(left) + i128::from(right)).into(),
        Some(Operands::Big(left, right)) => (&*left + &*right).into(),
        Some(Operands::Exact(left, right)) => rational::sum(&left, &right)?.into(),
        Some(Operands::Floats(left, right)) => (left + right).into(),
        None => coerce_and_call(left, "+", right)?,
    })
}

pub fn subtract(left: &Value, right: &Value) -> Result<Value> {
    Ok(match Operands::of(left, right) {
        Some(Operands::Small(left, right)) => (i128::from(left) - i128::from(right)).into(),
        Some(Operands::Big(left, right)) => (&*left - &*right).into(),
        Some(Operands::Exact(left, right)) => rational::sum(&left, &-right)?.into(),
        Some(Operands::Floats(left, right)) => (left - right).into(),
        None => coerce_and_call(left, "-", right)?,
    })
}

pub fn multiply(left: &Value, right: &Value) -> Result<Value> {
    Ok(match Operands::of(left, right) {
        Some(Operands::Small(left, right)) => (i128::from(left) * i128::from(right)).into(),
        Some(Operands::Big(left, right)) => {
            integer::check_bits(left.bits() + right.bits())?;
            (&*left * &*right).into()
        }
        Some(Operands::Exact(left, right)) => {
            integer::check_bits(rational::bits(&left) + rational::bits(&right))?;
            rational::product(&left, &right)?.into()
        }
        Some(Operands::Floats(left, right)) => (left * right).into(),
        None => coerce_and_call(left, "*", right)?,
    })
}

/// Refuses an exact zero as the divisor of an exact number.
fn division<'a>(left: &'a Value, right: &'a Value) -> Result<Option<Operands<'a>>> {
    match Operands::of(left, right) {
        Some(Operands::Small(_, 0)) => Err(zero_division()),
        Some(Operands::Big(_, divisor)) if divisor.is_zero() => Err(zero_division()),
        Some(Operands::Exact(_, divisor)) if divisor.is_zero() => Err(zero_division()),
        operands => Ok(operands),
    }
}

pub fn divide(left: &Value, right: &Value) -> Result<Value> {
    Ok(match division(left, right)? {
        Some(Operands::Small(left, right)) => Integer::div_floor(&left, &right).into(),
        Some(Operands::Big(left, right)) => left.div_floor(&right).into(),
        Some(Operands::Exact(left, right)) => rational::product(&left, &right.recip())?.into(),
        Some(Operands::Floats(left, right)) => (left / right).into(),
        None => coerce_and_call(left, "/", right)?,
    })
}

/// `quo`: as exact a quotient as the types allow.
pub fn quotient(left: &Value, right: &Value) -> Result<Value> {
    match (left, right) {
        (Value::Float(_), _) => divide(left, right),
        (_, Value::Float(_)) => operate(left, "fdiv", right),
        _ => divide(&left.convert(class_named("Rational"), "to_r")?, right),
    }
}

fn float_modulo(left: f64, right: f64) -> f64 {
    let rest = left % right;
    if right * rest < 0.0 { rest + right } else { rest }
}

fn modulo(this: Value, other: Value) -> Result<Value> {
    Ok(match division(&this, &other)? {
        Some(Operands::Small(left, right)) => left.mod_floor(&right).into(),
        Some(Operands::Big(left, right)) => left.mod_floor(&right).into(),
        Some(Operands::Exact(left, right)) => (&left - (&left / &right).floor() * right).into(),
        Some(Operands::Floats(_, 0.0)) => return Err(zero_division()),
        Some(Operands::Floats(left, right)) => float_modulo(left, right).into(),
        None => coerce_and_call(&this, "%", &other)?,
    })
}

fn floor_quotient(this: Value, other: Value) -> Result<Value> {
    match division(&this, &other)? {
        Some(Operands::Small(..) | Operands::Big(..)) => divide(&this, &other),
        Some(Operands::Exact(left, right)) => Ok((left / right).floor().to_integer().into()),
        Some(Operands::Floats(_, 0.0)) => Err(zero_division()),
        Some(Operands::Floats(left, right)) => float::to_integer((left / right).floor()),
        None => coerce_and_call(&this, "div", &other),
    }
}

fn divmod(this: Value, other: Value) -> Result<Value> {
    let pair = match Operands::of(&this, &other) {
        Some(Operands::Floats(_, 0.0)) => return Err(zero_division()),
        Some(Operands::Floats(left, right)) => {
            let truncated =
                if left.is_infinite() { left } else { ((left - left % right) / right).round() };
            let whole = if right * (left % right) < 0.0 { truncated - 1.0 } else { truncated };
            Array::pair(float::to_integer(whole)?, float_modulo(left, right))
        }
        Some(_) => Array::pair(
            floor_quotient(this.clone(), other.clone())?,
            modulo(this.clone(), other.clone())?,
        ),
        None => return coerce_and_call(&this, "divmod", &other),
    };
    Ok(pair.into())
}

fn float_quotient(this: Value, other: Value) -> Result<Value> {
    Ok(match Operands::of(&this, &other) {
        Some(Operands::Small(left, right))
            if left.unsigned_abs().max(right.unsigned_abs()) < 1 << 53 =>
        {
            (left as f64 / right as f64).into()
        }
        Some(Operands::Small(left, right)) => {
            rational::to_float(&left.into(), &right.into()).into()
        }
        Some(Operands::Big(left, right)) => rational::to_float(&left, &right).into(),
        Some(Operands::Exact(left, right)) => {
            rational::to_float(&(left.numer() * right.denom()), &(left.denom() * right.numer()))
                .into()
        }
        Some(Operands::Floats(left, right)) => (left / right).into(),
        None => coerce_and_call(
            &this,
            if matches!(this, Value::Float(_)) { "quo" } else { "fdiv" },
            &other,
        )?,
    })
}

fn remainder(this: Value, other: Value) -> Result<Value> {
    match division(&this, &other)? {
        Some(Operands::Small(left, right)) => Ok((left % right).into()),
        Some(Operands::Big(left, right)) => Ok((&*left % &*right).into()),
        _ => generic_remainder(this.clone(), other.clone()),
    }
}

pub fn generic_remainder(this: Value, other: Value) -> Result<Value> {
    let (left, right) =
        if other.is_a(classes().numeric) { (this, other) } else { coerce(&this, &other)? };
    let rest = operate(&left, "%", &right)?;
    let are_beside = |first, second| {
        Ok::<_, Unwind>(is_beside_zero(&left, first)? && is_beside_zero(&right, second)?)
    };
    if equals(&rest, &Value::Int(0))? || !(are_beside("<", ">")? || are_beside(">", "<")?) {
        return Ok(rest);
    }
    if matches!(right, Value::Float(right) if right.get().is_infinite()) {
        Ok(left)
    } else {
        operate(&rest, "-", &right)
    }
}
