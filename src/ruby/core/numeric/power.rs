//! `**` and `pow` of Integer, Float and Rational.

use std::f64::consts::PI;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::coerce::{coerce_and_call, float_of};
use super::zero_division;
use crate::ruby::core::complex;
use crate::ruby::core::integer::{MOST_BITS, big, is_integer};
use crate::ruby::core::rational::{Ratio, ratio_of};
use crate::ruby::runtime::*;

pub fn raise(this: Value, exponent: Value) -> Result<Value> {
    if let (Value::Int(base), Value::Int(exponent)) = (&this, &exponent)
        && let Some(power) =
            u32::try_from(*exponent).ok().and_then(|exponent| base.checked_pow(exponent))
    {
        return Ok(power.into());
    }
    if let (Some(base), Some(exact)) = (ratio_of(&this), ratio_of(&exponent)) {
        if base.is_zero() && exact.is_negative() {
            return Err(zero_division());
        }
        if exact.is_integer() {
            let count = exact.numer().abs();
            let power = Ratio::new_raw(
                whole_power(base.numer(), &count)?,
                whole_power(base.denom(), &count)?,
            );
            return Ok(match exact.is_negative() {
                true => power.recip().into(),
                false if is_integer(&this) && is_integer(&exponent) => power.into_raw().0.into(),
                false => power.into(),
            });
        }
        if base.is_zero() || base.is_one() {
            return Ok(base.into());
        }
    }
    match (float_of(&this), float_of(&exponent)) {
        (Some(base), Some(exponent))
            if base < 0.0 && exponent.is_finite() && exponent.fract() != 0.0 =>
        {
            Ok(from_half_turns((-base).powf(exponent), exponent))
        }
        (Some(base), Some(exponent)) => Ok(base.powf(exponent).into()),
        _ => coerce_and_call(&this, "**", &exponent),
    }
}

fn from_half_turns(radius: f64, half_turns: f64) -> Value {
    let angle = half_turns % 2.0 * PI;
    let real = if half_turns.fract().abs() == 0.5 { 0.0 } else { radius * angle.cos() };
    complex::new(real.into(), (radius * angle.sin()).into())
}

fn whole_power(base: &BigInt, exponent: &BigInt) -> Result<BigInt> {
    if base.bits() <= 1 && !exponent.is_zero() {
        return Ok(base.pow(if exponent.is_odd() { 1 } else { 2 }));
    }
    if base.is_positive() && base.magnitude().count_ones() == 1 {
        let shift = exponent.to_u64().map(|count| count.saturating_mul(base.bits() - 1));
        if let Some(shift) = shift.filter(|shift| *shift <= MOST_BITS) {
            return Ok(BigInt::one() << shift);
        }
    }
    let fits = |count: &u32| {
        u64::from(*count).saturating_mul(base.bits().saturating_sub(1)) <= MOST_BITS / 2
    };
    exponent
        .to_u32()
        .filter(fits)
        .map(|count| base.pow(count))
        .ok_or_else(|| argument_error("exponent is too large"))
}

pub fn power_of_ten(exponent: u64) -> Result<BigInt> {
    whole_power(&10.into(), &exponent.into())
}

pub fn raise_modulo(this: Value, exponent: Value, modulus: Option<Value>) -> Result<Value> {
    let Some(modulus) = modulus else { return raise(this, exponent) };
    if !is_integer(&exponent) {
        return Err(type_error(
            "Integer#pow() 2nd argument not allowed unless a 1st argument is integer",
        ));
    }
    if big(&exponent).is_negative() {
        return Err(range_error(
            "Integer#pow() 1st argument cannot be negative when 2nd argument specified",
        ));
    }
    match modulus {
        Value::Int(0) => Err(zero_division()),
        Value::Int(_) | Value::Big(_) => {
            Ok(big(&this).modpow(&big(&exponent), &big(&modulus)).into())
        }
        _ => Err(type_error(
            "Integer#pow() 2nd argument not allowed unless all arguments are integers",
        )),
    }
}
