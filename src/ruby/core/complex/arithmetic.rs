//! The operators of Complex, in terms of those of its parts.

use super::{Complex, This, ZERO, from_polar, is_exact_zero, new, without_exact_zero};
use crate::ruby::core::numeric::{coerce_and_call, is_real, operate};
use crate::ruby::core::rational::{ratio_of, simplified};
use crate::ruby::runtime::*;

pub fn define(class: Class) {
    class.def("+", |this: This, other: Value| add(&this, "+", &other));
    class.def("-", |this: This, other: Value| add(&this, "-", &other));
    class.def("*", |this: This, other: Value| multiply(&this, &other));
    class.def("/ quo", |this: This, other: Value| divide(&this, "quo", &other));
    class.def("fdiv", |this: This, other: Value| divide(&this, "fdiv", &other));
    class.def("** pow", raise);
    class.def("-@", |this: This| {
        Ok(new(this.real.call("-@", &[])?, this.imaginary.call("-@", &[])?))
    });
    class.def("conj conjugate", |this: This| conjugate(&this));
    class.def("abs2", |this: This| squared_radius(&this));
    class.def("==", equal);
    class.def("eql?", |this: This, other: Value| match other.native::<Complex>() {
        Some(other) => Ok(this.real.class() == other.real.class()
            && this.imaginary.class() == other.imaginary.class()
            && equal(this, other.value())?),
        None => Ok(false),
    });
    class.def("<=>", spaceship);
    class.def("coerce", coerce);
    class.def("denominator", denominator);
    class.def("numerator", numerator);
}

fn add(this: &This, operator: &str, other: &Value) -> Result<Value> {
    match other.native::<Complex>() {
        Some(other) => Ok(new(
            operate(&this.real, operator, &other.real)?,
            operate(&this.imaginary, operator, &other.imaginary)?,
        )),
        None if is_real(other)? => {
            Ok(new(operate(&this.real, operator, other)?, this.imaginary.clone()))
        }
        None => coerce_and_call(&this.value(), operator, other),
    }
}

/// A product in which zero wins over infinity.
fn times(left: &Value, right: &Value) -> Result<Value> {
    let tamed = |number: &Value, partner: &Value| match number {
        Value::Float(size) if size.get().is_infinite() && equals(partner, &ZERO)? => {
            Ok(Value::from(size.get().signum()))
        }
        _ => Ok::<_, Unwind>(number.clone()),
    };
    operate(&tamed(left, right)?, "*", &tamed(right, left)?)
}

fn multiply(this: &This, other: &Value) -> Result<Value> {
    match other.native::<Complex>() {
        Some(other) => Ok(new(
            operate(
                &times(&this.real, &other.real)?,
                "-",
                &times(&this.imaginary, &other.imaginary)?,
            )?,
            operate(
                &times(&this.real, &other.imaginary)?,
                "+",
                &times(&this.imaginary, &other.real)?,
            )?,
        )),
        None if is_real(other)? => {
            Ok(new(operate(&this.real, "*", other)?, operate(&this.imaginary, "*", other)?))
        }
        None => coerce_and_call(&this.value(), "*", other),
    }
}

fn conjugate(this: &Complex) -> Result<Value> {
    Ok(new(this.real.clone(), this.imaginary.call("-@", &[])?))
}

fn squared_radius(this: &Complex) -> Result<Value> {
    operate(&times(&this.real, &this.real)?, "+", &times(&this.imaginary, &this.imaginary)?)
}

fn divide(this: &This, operator: &str, other: &Value) -> Result<Value> {
    let part = |part| {
        operate(part, operator, other).map(|result| ratio_of(&result).map_or(result, simplified))
    };
    match other.native::<Complex>() {
        Some(other) => {
            divide(&multiply(this, &conjugate(&other)?)?.to()?, operator, &squared_radius(&other)?)
        }
        None if is_real(other)? => Ok(new(part(&this.real)?, part(&this.imaginary)?)),
        None => coerce_and_call(&this.value(), operator, other),
    }
}

fn raise(this: This, exponent: Value) -> Result<Value> {
    let exponent = without_exact_zero(&exponent);
    match ratio_of(&exponent).map_or(exponent, simplified) {
        Value::Int(count @ ..0) => {
            divide(&new(1.into(), ZERO).to()?, "quo", &whole_power(this, count.unsigned_abs())?)
        }
        Value::Int(count) => whole_power(this, count.unsigned_abs()),
        exponent if !exponent.is_a(classes().numeric) => {
            coerce_and_call(&this.value(), "**", &exponent)
        }
        _ if is_exact_zero(&without_exact_zero(&this.value())) => Ok(new(ZERO, ZERO)),
        exponent => {
            let (radius, angle) = (this.radius()?, this.angle()?);
            let (real, imaginary) = (
                exponent.call("real", &[])?.to::<f64>()?,
                exponent.call("imag", &[])?.to::<f64>()?,
            );
            let (radius, angle) = match imaginary {
                0.0 => (radius.powf(real), angle * real),
                _ => (
                    (real * radius.ln() - imaginary * angle).exp(),
                    angle * real + imaginary * radius.ln(),
                ),
            };
            from_polar(&radius.into(), &angle.into())
        }
    }
}

fn whole_power(base: This, count: u64) -> Result<Value> {
    match count {
        0 => Ok(new(1.into(), ZERO)),
        1 => Ok(base.value()),
        _ => {
            let power = whole_power(multiply(&base, &base.value())?.to()?, count / 2)?;
            if count % 2 == 1 { multiply(&base, &power) } else { Ok(power) }
        }
    }
}

fn equal(this: This, other: Value) -> Result<bool> {
    let same =
        |left: &Value, right: &Value| operate(left, "==", right).map(|answer| answer.is_truthy());
    match other.native::<Complex>() {
        Some(other) => {
            Ok(same(&this.real, &other.real)? && same(&this.imaginary, &other.imaginary)?)
        }
        None if is_real(&other)? => Ok(same(&this.real, &other)? && same(&this.imaginary, &ZERO)?),
        None => same(&other, &this.value()),
    }
}

fn spaceship(this: This, other: Value) -> Result<Value> {
    match other.to::<super::Part>() {
        Ok(other) if equals(&this.imaginary, &ZERO)? => operate(&this.real, "<=>", &other.0),
        _ => Ok(Value::Nil),
    }
}

fn coerce(this: Value, other: Value) -> Result<Array> {
    match other.native::<Complex>() {
        Some(_) => Ok(Array::pair(other, this)),
        None if is_real(&other)? => Ok(Array::pair(new(other, ZERO), this)),
        None => Err(type_error(format!("{} can't be coerced into Complex", other.class()))),
    }
}

fn denominator(this: This) -> Result<Value> {
    operate(&this.real.call("denominator", &[])?, "lcm", &this.imaginary.call("denominator", &[])?)
}

fn numerator(this: This) -> Result<Value> {
    let common = denominator(this.clone())?;
    let part = |part: &Value| {
        operate(
            &part.call("numerator", &[])?,
            "*",
            &operate(&common, "/", &part.call("denominator", &[])?)?,
        )
    };
    Ok(new(part(&this.real)?, part(&this.imaginary)?))
}
