//! Integer, of any size. Its arithmetic and rounding are in `numeric`.

mod bits;
mod count;

use std::borrow::Cow;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::numeric::{self, operate};
use crate::ruby::runtime::*;

/// Arithmetic on one number cannot be interrupted, so its size is bounded.
pub const MOST_BITS: u64 = 1 << 26;

const ONE: Value = Value::Int(1);

pub fn define() {
    let class = classes().integer;
    class.singleton().def("sqrt", square_root);
    class.singleton().def("try_convert", |_: Value, value: Value| {
        value.try_convert(classes().integer, "to_int")
    });
    class.def("to_s inspect", to_text);
    class.def("to_i to_int ord numerator", |this: Value| this);
    class.def("denominator", |_: Value| 1);
    class.def("to_f", |this: f64| this);
    class.def("chr", character);
    class.def("integer?", |_: Value| true);
    class.def("zero?", |this: Value| matches!(this, Value::Int(0)));
    class.def("even?", |this: Value| !is_odd(this));
    class.def("odd?", is_odd);
    class.def("eql?", |this: Value, other: Value| is_integer(&other) && big(&this) == big(&other));
    class.def("hash", |this: Value| hash_of(&this).map(|code| code as i64));
    class.def("-@", |this: Value| numeric::subtract(&Value::Int(0), &this));
    class.def("abs magnitude", magnitude);
    class.def("succ next", |this: Value| numeric::add(&this, &ONE));
    class.def("pred", |this: Value| numeric::subtract(&this, &ONE));
    class.def("ceildiv", ceiling_quotient);
    class.def("coerce", coerce);
    class.def("gcd", gcd);
    class.def("lcm", lcm);
    class.def("gcdlcm", |this: Value, other: Value| -> Result<_> {
        Ok(Array::pair(gcd(this.clone(), other.clone())?, lcm(this, other)?))
    });
    class.def("digits", digits);
    bits::define(class);
    count::define(class);
}

pub fn is_integer(value: &Value) -> bool {
    matches!(value, Value::Int(_) | Value::Big(_))
}

/// Zero for what is no Integer.
pub fn big(integer: &Value) -> Cow<'_, BigInt> {
    match integer {
        Value::Big(number) => Cow::Borrowed(number),
        Value::Int(number) => Cow::Owned((*number).into()),
        _ => Cow::default(),
    }
}

pub fn check_bits(bits: u64) -> Result<()> {
    if bits <= MOST_BITS {
        return Ok(());
    }
    Err(range_error(format!("number too big: an Integer may have at most {MOST_BITS} bits")))
}

fn to_text(this: Value, radix: Option<i64>) -> Result<Str> {
    let text = match (&this, radix.unwrap_or(10)) {
        (Value::Int(number), 10) => {
            return Ok(Str::encoded(
                itoa::Buffer::new().format(*number).as_bytes(),
                Encoding::ASCII,
            ));
        }
        (_, radix @ 2..=36) => big(&this).to_str_radix(radix as u32),
        (_, radix) => return Err(argument_error(format!("invalid radix {radix}"))),
    };
    Ok(Str::from_vec(text.into_bytes(), Encoding::ASCII))
}

fn character(this: Value, encoding: Option<Value>) -> Result<Value> {
    let Value::Int(code) = this else { return Err(range_error("bignum out of char range")) };
    let out_of_range = || range_error(format!("{code} out of char range"));
    let encoding = match (encoding, u8::try_from(code)) {
        _ if i32::try_from(code).is_err() || code < 0 => return Err(out_of_range()),
        (Some(encoding), _) => encoding,
        (None, Ok(byte)) => {
            return Ok(Str::encoded(
                &[byte],
                if byte.is_ascii() { Encoding::ASCII } else { Encoding::BINARY },
            )
            .into());
        }
        (None, _) => Value::Class(class_named("Encoding"))
            .call("default_internal", &[])?
            .non_nil()
            .ok_or_else(out_of_range)?,
    };
    let text = Str::new("");
    let empty = operate(&text.clone().into(), "force_encoding", &encoding)?;
    if text.encoding() == Encoding::ASCII && code > 127 {
        return Err(out_of_range());
    }
    operate(&empty, "<<", &this)
}

fn is_odd(this: Value) -> bool {
    if let Value::Int(number) = this { number & 1 == 1 } else { big(&this).is_odd() }
}

fn magnitude(this: Value) -> Value {
    if let Value::Int(number) = this {
        number.unsigned_abs().into()
    } else {
        big(&this).abs().into()
    }
}

fn ceiling_quotient(this: Value, other: Value) -> Result<Value> {
    operate(&this, "div", &numeric::subtract(&Value::Int(0), &other)?)?.call("-@", &[])
}

fn coerce(this: Value, other: Value) -> Result<Array> {
    if is_integer(&other) {
        return Ok(Array::pair(other, this));
    }
    Ok(Array::pair(numeric::convert_to_float(&other)?, this.to::<f64>()?))
}

fn whole(value: &Value) -> Result<Cow<'_, BigInt>> {
    if is_integer(value) { Ok(big(value)) } else { Err(type_error("not an integer")) }
}

/// By Euclid's method: the library's binary one is quadratic even when one number is small.
pub fn common_factor(left: &BigInt, right: &BigInt) -> Result<BigInt> {
    let (mut left, mut right) = (left.abs(), right.abs());
    while !right.is_zero() {
        if let (Some(left), Some(right)) = (left.to_u64(), right.to_u64()) {
            return Ok(left.gcd(&right).into());
        }
        poll()?;
        (left, right) = (right.clone(), left % right);
    }
    Ok(left)
}

fn gcd(this: Value, other: Value) -> Result<Value> {
    common_factor(&big(&this), &*whole(&other)?).map(Value::from)
}

fn lcm(this: Value, other: Value) -> Result<BigInt> {
    let (left, right) = (big(&this), whole(&other)?);
    Ok(left
        .checked_div(&common_factor(&left, &right)?)
        .map_or_else(BigInt::zero, |part| (part * &*right).abs()))
}

fn square_root(_: Value, number: Value) -> Result<BigInt> {
    let number = number.to_integer()?;
    let number = big(&number);
    if number.is_negative() {
        Err(super::math::domain_error("\"isqrt\""))
    } else {
        Ok(number.sqrt())
    }
}

fn digits(this: Value, radix: Option<Value>) -> Result<Array> {
    let radix = radix.map_or(Ok(Value::Int(10)), |radix| radix.to_integer())?;
    let (mut rest, base) = (big(&this).into_owned(), big(&radix));
    match radix {
        _ if base.is_negative() => return Err(argument_error("negative radix")),
        Value::Int(0 | 1) => return Err(argument_error(format!("invalid radix {base}"))),
        _ if rest.is_negative() => return Err(error("Math::DomainError", "out of domain")),
        Value::Int(small @ ..=256) => {
            return Ok(rest.to_radix_le(small as u32).1.into_iter().collect());
        }
        _ => {}
    }
    let digits = Array::default();
    while !rest.is_zero() || digits.is_empty() {
        poll()?;
        let (higher, digit) = rest.div_rem(&base);
        digits.push(digit.into())?;
        rest = higher;
    }
    Ok(digits)
}
