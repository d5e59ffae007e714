//! Rational. Its arithmetic and rounding are in `numeric`.

use num_bigint::BigInt;
use num_traits::float::FloatCore;
use num_traits::{Signed, ToPrimitive, Zero};

use super::numeric::parse::strictly;
use super::numeric::{self, convert_or_nil, operate};
use super::{complex, float, integer};
use crate::ruby::runtime::*;

pub type Ratio = num_rational::Ratio<BigInt>;

pub struct Rational(pub Ratio);

type This = Native<Rational>;

impl Payload for Rational {
    fn class_name() -> &'static str {
        "Rational"
    }
}

impl From<Ratio> for Value {
    fn from(ratio: Ratio) -> Value {
        Native::new(class_named("Rational"), Rational(ratio)).value().frozen()
    }
}

pub fn define() -> Class {
    let known = classes();
    let class = known.object.define_class("Rational", known.numeric);
    known.kernel.def_function(
        "Rational",
        |_: Value, numerator: Value, denominator: Option<Value>, options: Keywords| {
            convert_or_nil(&options, &|| convert(&numerator, denominator.as_ref()))
        },
    );
    for real in [known.integer, known.float, class] {
        real.def("to_r", |this: Value| {
            if matches!(this, Value::Object(_)) { Ok(this) } else { exact(&this).map(Value::from) }
        });
        real.def("rationalize", rationalize);
    }
    known.nil.def("to_r", |_: Value| Ratio::zero());
    known.nil.def("rationalize", |_: Value, _: Option<Value>| Ratio::zero());
    class.def("numerator", |this: This| this.0.numer().clone());
    class.def("denominator", |this: This| this.0.denom().clone());
    class.def("to_s", |this: This| format!("{}/{}", this.0.numer(), this.0.denom()));
    class.def("inspect", |this: This| format!("({}/{})", this.0.numer(), this.0.denom()));
    class.def("to_i", |this: This| this.0.to_integer());
    class.def("to_f", |this: This| to_float(this.0.numer(), this.0.denom()));
    class.def("-@", |this: This| -&this.0);
    class.def("abs magnitude", |this: This| this.0.abs());

    class.def("pow", |this: Value, other: Value| operate(&this, "**", &other));
    class.def("hash", |this: This| hash_bytes(this.0.to_string().as_bytes()) as i64);
    class.def("coerce", coerce);
    class
}

/// An Integer or a Rational as a ratio.
pub fn ratio_of(number: &Value) -> Option<Ratio> {
    match number {
        Value::Int(_) | Value::Big(_) => {
            Some(Ratio::from_integer(integer::big(number).into_owned()))
        }
        _ => number.native::<Rational>().map(|number| number.0.clone()),
    }
}

/// The exact value of a number, or of what converts to one as a Time's arguments do.
pub fn exact(number: &Value) -> Result<Ratio> {
    if let Value::Float(number) = number {
        float::check_finite(number.get())?;
        let (mantissa, exponent) = decompose(number.get());
        return Ok(times_power_of_two(mantissa, exponent));
    }
    if let Some(ratio) = ratio_of(number) {
        return Ok(ratio);
    }
    let converted = match number {
        Value::Nil | Value::Str(_) => None,
        _ if !number.responds_to("to_int")? => None,
        _ => number
            .try_call("to_r", &[])?
            .map_or_else(|| number.try_call("to_int", &[]), |ratio| Ok(Some(ratio)))?,
    };
    let refusal =
        || type_error(format!("can't convert {} into an exact number", number.type_name()));
    converted.as_ref().and_then(ratio_of).ok_or_else(refusal)
}

/// An Integer where the ratio is whole.
pub fn simplified(ratio: Ratio) -> Value {
    if ratio.is_integer() { ratio.into_raw().0.into() } else { ratio.into() }
}

/// Reduces by way of the denominators' common factor, which is small where the terms are large.
pub fn sum(left: &Ratio, right: &Ratio) -> Result<Ratio> {
    let shared = integer::common_factor(left.denom(), right.denom())?;
    let left_only = left.denom() / &shared;
    let numerator = left.numer() * (right.denom() / &shared) + right.numer() * &left_only;
    let excess = integer::common_factor(&numerator, &shared)?;
    Ok(Ratio::new_raw(numerator / &excess, left_only * (right.denom() / excess)))
}

pub fn product(left: &Ratio, right: &Ratio) -> Result<Ratio> {
    let first = integer::common_factor(left.numer(), right.denom())?;
    let second = integer::common_factor(right.numer(), left.denom())?;
    Ok(Ratio::new_raw(
        (left.numer() / &first) * (right.numer() / &second),
        (left.denom() / second) * (right.denom() / first),
    ))
}

pub fn bits(ratio: &Ratio) -> u64 {
    ratio.numer().bits().max(ratio.denom().bits())
}

fn decompose(number: f64) -> (BigInt, i16) {
    let (mantissa, exponent, sign) = FloatCore::integer_decode(number);
    (BigInt::from(mantissa) * sign, exponent)
}

fn times_power_of_two(mantissa: BigInt, exponent: i16) -> Ratio {
    Ratio::new(mantissa << exponent.max(0), BigInt::from(1) << (-exponent).max(0))
}

/// The nearest float to a quotient, however large its terms.
pub fn to_float(numerator: &BigInt, denominator: &BigInt) -> f64 {
    if numerator.bits().max(denominator.bits()) <= 53
        || numerator.is_zero()
        || denominator.is_zero()
    {
        return numerator.to_f64().unwrap_or(f64::NAN) / denominator.to_f64().unwrap_or(f64::NAN);
    }
    let shift = 66 + denominator.bits() as i64 - numerator.bits() as i64;
    let (dividend, divisor) =
        (numerator.magnitude() << shift.max(0), denominator.magnitude() << (-shift).max(0));
    // The lowest bit stands for any remainder, so that a tie is told from a near tie.
    let quotient =
        (&dividend / &divisor).to_u128().unwrap_or(0) | u128::from(!(dividend % divisor).is_zero());
    let size = libm::ldexp(quotient as f64, (-shift).clamp(-9999, 9999) as i32);
    if numerator.sign() == denominator.sign() { size } else { -size }
}

fn convert(numerator: &Value, denominator: Option<&Value>) -> Result<Value> {
    let numerator = term(numerator)?;
    match denominator.map(term).transpose()? {
        Some(denominator) => operate(&numerator, "/", &denominator),
        None => numerator.convert(class_named("Rational"), "to_r"),
    }
}

/// A Rational, or else a Numeric that has no exact value.
fn term(value: &Value) -> Result<Value> {
    let value = &complex::without_exact_zero(value);
    let parse = |text: &Str| strictly(text, "convert", |reader| reader.rational()).map(Value::from);
    match value {
        Value::Nil => Err(type_error("can't convert nil into Rational")),
        Value::Int(_) | Value::Big(_) | Value::Float(_) => exact(value).map(Value::from),
        Value::Str(text) => parse(text),
        _ if value.is_a(classes().numeric)
            && !(numeric::is_real(value)? && value.responds_to("to_r")?) =>
        {
            Ok(value.clone())
        }
        _ if value.responds_to("to_r")? => value.convert(class_named("Rational"), "to_r"),
        _ => match (value.try_call("to_int", &[])?.as_ref().and_then(ratio_of), value.try_str()?) {
            (Some(whole), _) => Ok(whole.into()),
            (_, Some(text)) => parse(&text),
            _ => Err(type_error(format!("can't convert {} into Rational", value.type_name()))),
        },
    }
}

fn coerce(this: Value, other: Value) -> Result<Array> {
    let other = complex::without_exact_zero(&other);
    match ratio_of(&other) {
        Some(ratio) => Ok(Array::pair(ratio, this)),
        None if matches!(other, Value::Float(_)) => Ok(Array::pair(other, this.to::<f64>()?)),
        None if other.native::<complex::Complex>().is_some() => {
            Ok(Array::pair(other, complex::new(this, 0.into())))
        }
        None => Err(type_error(format!("{} can't be coerced into Rational", other.class()))),
    }
}

fn rationalize(this: Value, tolerance: Option<Value>) -> Result<Ratio> {
    let centre = exact(&this)?;
    let margin = match (&this, tolerance) {
        (Value::Int(_) | Value::Big(_), _) => return Ok(centre),
        (_, Some(tolerance)) => exact(&tolerance)?.abs(),
        (Value::Float(number), None) if number.get().fract() != 0.0 => {
            times_power_of_two(1.into(), decompose(number.get()).1 - 1)
        }
        _ => return Ok(centre),
    };
    if margin.is_zero() {
        return Ok(centre);
    }
    Ok(simplest_between(centre.abs() - &margin, centre.abs() + margin)? * centre.signum())
}

/// Follows the continued fractions of both ends for as long as they agree.
fn simplest_between(mut low: Ratio, mut high: Ratio) -> Result<Ratio> {
    let (mut older, mut newer): ((BigInt, BigInt), (BigInt, BigInt)) =
        ((0.into(), 1.into()), (1.into(), 0.into()));
    loop {
        poll()?;
        let is_last = low.ceil() < high;
        let term = low.ceil().to_integer() - u8::from(!is_last);
        let next = (&term * &newer.0 + older.0, &term * &newer.1 + older.1);
        if is_last {
            return Ok(Ratio::new(next.0, next.1));
        }
        (low, high) = ((high - &term).recip(), (low - term).recip());
        (older, newer) = (newer, next);
    }
}
