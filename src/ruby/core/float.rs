//! Float. Its arithmetic and rounding are in `numeric`.

use num_bigint::BigInt;
use num_traits::FromPrimitive;

use super::numeric::{self, convert_to_float};
use super::rational;
use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().float;
    let floats = [
        ("INFINITY", f64::INFINITY),
        ("NAN", f64::NAN),
        ("EPSILON", f64::EPSILON),
        ("MAX", f64::MAX),
        ("MIN", f64::MIN_POSITIVE),
    ];
    floats.into_iter().for_each(|(name, value)| class.set_constant(name, value));
    let integers = [
        ("DIG", f64::DIGITS as i32),
        ("MANT_DIG", f64::MANTISSA_DIGITS as i32),
        ("RADIX", f64::RADIX as i32),
        ("MAX_EXP", f64::MAX_EXP),
        ("MIN_EXP", f64::MIN_EXP),
        ("MAX_10_EXP", f64::MAX_10_EXP),
        ("MIN_10_EXP", f64::MIN_10_EXP),
    ];
    integers.into_iter().for_each(|(name, value)| class.set_constant(name, value));
    class.def("to_s inspect", |this: f64| {
        Str::from_vec(to_text(this).into_bytes(), Encoding::ASCII)
    });
    class.def("to_i to_int", to_integer);
    class.def("to_f", |this: f64| this);
    class.def("-@", |this: f64| -this);
    class.def("abs magnitude", f64::abs);

    class.def("coerce", |this: f64, other: Value| {
        convert_to_float(&other).map(|other| Array::pair(other, this))
    });
    class.def(
        "eql?",
        |this: f64, other: Value| matches!(other, Value::Float(other) if this == other.get()),
    );
    class.def("hash", |this: f64| hash_of(&Value::from(this + 0.0)).map(|code| code as i64));
    class.def("zero?", |this: f64| this == 0.0);
    class.def("positive?", |this: f64| this > 0.0);
    class.def("negative?", |this: Value| numeric::is_negative(&this));
    class.def("nan?", f64::is_nan);
    class.def("finite?", f64::is_finite);
    class.def("infinite?", |this: f64| this.is_infinite().then_some(this.signum() as i64));
    class.def("next_float", f64::next_up);
    class.def("prev_float", f64::next_down);
    class.def("numerator", |this: f64| {
        rational::exact(&this.into()).map_or(Value::from(this), |exact| exact.into_raw().0.into())
    });
    class.def("denominator", |this: f64| {
        rational::exact(&this.into()).map_or(1.into(), |exact| exact.into_raw().1)
    });
}

pub fn check_finite(number: f64) -> Result<()> {
    if number.is_finite() { Ok(()) } else { Err(error("FloatDomainError", to_text(number))) }
}

/// Drops the fraction.
pub fn to_integer(number: f64) -> Result<Value> {
    if number.abs() < 9e18 {
        return Ok(Value::Int(number as i64));
    }
    check_finite(number)?;
    Ok(BigInt::from_f64(number).into())
}

/// `Float#to_s`: the fewest digits that read back as the same number.
pub fn to_text(number: f64) -> String {
    match number.abs() {
        size if size.is_nan() => "NaN".into(),
        f64::INFINITY => if number < 0.0 { "-Infinity" } else { "Infinity" }.into(),
        ..1e15 if number.fract() == 0.0 => format!("{number}.0"),
        1e-4.. if number.fract() != 0.0 => number.to_string(),
        _ => {
            let text = format!("{number:e}");
            let (digits, exponent) = text.split_once('e').unwrap_or_default();
            let point = if digits.contains('.') { "" } else { ".0" };
            format!("{digits}{point}e{:+03}", exponent.parse::<i32>().unwrap_or(0))
        }
    }
}
