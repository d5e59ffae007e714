//! `floor`, `ceil`, `truncate` and `round` of Integer, Float and Rational.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::power_of_ten;
use crate::ruby::core::rational::{self, Ratio};
use crate::ruby::core::{float, integer};
use crate::ruby::runtime::*;

#[derive(Clone, Copy, PartialEq)]
pub enum Rounding {
    Floor,
    Ceil,
    Truncate,
    HalfUp,
    HalfEven,
    HalfDown,
}

pub fn define(class: Class) {
    for (name, mode) in
        [("floor", Rounding::Floor), ("ceil", Rounding::Ceil), ("truncate", Rounding::Truncate)]
    {
        class.def(name, move |this: Value, digits: Option<Value>| round(this, digits, mode));
    }
    class.def("round", |this: Value, digits: Option<Value>, options: Keywords| {
        round(this, digits, half_mode(&options)?)
    });
}

fn half_mode(options: &Keywords) -> Result<Rounding> {
    options.allow(&["half"])?;
    let Some(mode) = options.get("half").and_then(Value::non_nil) else {
        return Ok(Rounding::HalfUp);
    };
    let name = mode.to::<Sym>().map_or_else(|_| describe(&mode), |name| name.to_string());
    match name.to_ascii_lowercase().as_str() {
        "up" => Ok(Rounding::HalfUp),
        "even" => Ok(Rounding::HalfEven),
        "down" => Ok(Rounding::HalfDown),
        _ => Err(argument_error(format!("invalid rounding mode: {name}"))),
    }
}

impl Rounding {
    /// Whether a number that lies between two steps goes to the one further from zero.
    fn goes_outwards(self, is_negative: bool, beside_half: Ordering, inner_is_odd: bool) -> bool {
        match self {
            Rounding::Floor => is_negative,
            Rounding::Ceil => !is_negative,
            Rounding::Truncate => false,
            Rounding::HalfUp => beside_half.is_ge(),
            Rounding::HalfEven => beside_half.is_gt() || beside_half.is_eq() && inner_is_odd,
            Rounding::HalfDown => beside_half.is_gt(),
        }
    }

    fn divide(self, dividend: &BigInt, divisor: &BigInt) -> BigInt {
        let (inner, rest) = dividend.div_rem(divisor);
        let beside_half = (rest.abs() * 2u8).cmp(divisor);
        let goes_outwards = !rest.is_zero()
            && self.goes_outwards(dividend.is_negative(), beside_half, inner.is_odd());
        if goes_outwards { inner + dividend.signum() } else { inner }
    }

    /// Compares `number` with the candidates as floats, so that it rounds as its shortest decimal does.
    fn scaled(self, number: f64, scale: f64) -> f64 {
        let size = number.abs();
        let nearest = (size * scale).round();
        if nearest / scale == size {
            return number;
        }
        let inner = if nearest / scale > size { nearest - 1.0 } else { nearest };
        let beside_half = size.total_cmp(&((inner + 0.5) / scale));
        let step = f64::from(self.goes_outwards(number < 0.0, beside_half, inner % 2.0 == 1.0));
        ((inner + step) / scale).copysign(number)
    }
}

pub fn round_exact(number: &Ratio, digits: i32, mode: Rounding) -> Result<Ratio> {
    let scale = power_of_ten(digits.unsigned_abs().into())?;
    Ok(match digits {
        0.. => Ratio::new(mode.divide(&(number.numer() * &scale), number.denom()), scale),
        _ => Ratio::from_integer(mode.divide(number.numer(), &(number.denom() * &scale)) * scale),
    })
}

fn round(this: Value, digits: Option<Value>, mode: Rounding) -> Result<Value> {
    let digits = match digits {
        Some(digits) if matches!(this, Value::Object(_)) && !integer::is_integer(&digits) => {
            return Err(type_error("not an integer"));
        }
        Some(Value::Float(digits)) if digits.get().is_infinite() => {
            return Err(range_error("float Inf out of range of integer"));
        }
        digits => digits.map_or(Ok(0), |digits| digits.to::<i32>())?,
    };
    let exact = match this {
        Value::Int(_) | Value::Big(_) if digits >= 0 => return Ok(this),
        Value::Float(number) if digits > 0 => {
            return round_fraction(number.get(), digits, mode).map(Value::from);
        }
        Value::Float(number) if digits == 0 || !number.get().is_finite() => {
            return float::to_integer(mode.scaled(number.get(), 1.0));
        }
        _ => rational::exact(&this)?,
    };
    let is_far_smaller = digits < 0 && u64::from(digits.unsigned_abs()) > exact.numer().bits();
    if is_far_smaller && !mode.goes_outwards(exact.is_negative(), Ordering::Less, false) {
        return Ok(Value::Int(0));
    }
    let rounded = round_exact(&exact, digits, mode)?;
    Ok(if digits > 0 { rounded.into() } else { rounded.to_integer().into() })
}

fn round_fraction(number: f64, digits: i32, mode: Rounding) -> Result<f64> {
    let leading = number.abs().log10().floor() + 1.0;
    if !leading.is_finite() || f64::from(digits) + leading >= 17.0 {
        return Ok(number);
    }
    let is_directed = matches!(mode, Rounding::Floor | Rounding::Ceil | Rounding::Truncate);
    if digits < if is_directed { 23 } else { 15 } {
        let rounded = mode.scaled(number, 10f64.powi(digits));
        // In Ruby a number far below the last digit loses its sign.
        let is_negligible = number != 0.0 && digits < -libm::frexp(number).1 / 4;
        return Ok(if is_negligible { rounded + 0.0 } else { rounded });
    }
    let rounded = round_exact(&rational::exact(&number.into())?, digits, mode)?;
    Ok(rational::to_float(rounded.numer(), rounded.denom()))
}
