//! The Math module.

use std::f64::consts::{E, PI};
use std::ops::RangeInclusive;

use num_traits::{Signed, ToPrimitive};

use crate::ruby::runtime::*;

type Function = fn(f64) -> f64;

const EVERYWHERE: RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;

const FUNCTIONS: [(&str, Function, RangeInclusive<f64>); 17] = [
    ("sin", f64::sin, EVERYWHERE),
    ("cos", f64::cos, EVERYWHERE),
    ("tan", f64::tan, EVERYWHERE),
    ("asin", f64::asin, -1.0..=1.0),
    ("acos", f64::acos, -1.0..=1.0),
    ("atan", f64::atan, EVERYWHERE),
    ("sinh", f64::sinh, EVERYWHERE),
    ("cosh", f64::cosh, EVERYWHERE),
    ("tanh", f64::tanh, EVERYWHERE),
    ("asinh", libm::asinh, EVERYWHERE),
    ("acosh", libm::acosh, 1.0..=f64::INFINITY),
    ("atanh", libm::atanh, -1.0..=1.0),
    ("exp", f64::exp, EVERYWHERE),
    ("sqrt", |number| (number + 0.0).sqrt(), 0.0..=f64::INFINITY),
    ("cbrt", libm::cbrt, EVERYWHERE),
    ("erf", libm::erf, EVERYWHERE),
    ("erfc", libm::erfc, EVERYWHERE),
];

pub fn define() {
    let math = classes().object.define_module("Math");
    math.define_class("DomainError", classes().standard_error);
    math.set_constant("PI", PI);
    math.set_constant("E", E);
    for (name, function, domain) in FUNCTIONS {
        math.def_function(name, move |_: Value, number: f64| {
            if domain.contains(&number) || number.is_nan() {
                Ok(function(number))
            } else {
                Err(domain_error(name))
            }
        });
    }
    math.def_function("log", natural_logarithm);
    math.def_function("log2", |_: Value, number: Value| logarithm(&number, "log2", f64::log2));
    math.def_function("log10", |_: Value, number: Value| logarithm(&number, "log10", f64::log10));
    math.def_function("atan2", |_: Value, y: f64, x: f64| y.atan2(x));
    math.def_function("hypot", |_: Value, x: f64, y: f64| x.hypot(y));
    math.def_function("ldexp", |_: Value, fraction: f64, exponent: i32| {
        libm::ldexp(fraction, exponent)
    });
    math.def_function("frexp", |_: Value, number: f64| {
        let (fraction, exponent) = libm::frexp(number);
        Array::pair(fraction, exponent)
    });
    math.def_function("gamma", gamma);
    math.def_function("lgamma", log_gamma);
}

pub fn domain_error(function: &str) -> Unwind {
    error("Math::DomainError", format!("Numerical argument is out of domain - {function}"))
}

/// An Integer too large for a Float is scaled down first.
fn logarithm(number: &Value, name: &str, function: Function) -> Result<f64> {
    if let Value::Big(big) = number
        && big.is_positive()
        && big.bits() > 1000
    {
        let shift = big.bits() - 53;
        return Ok(
            function((&**big >> shift).to_f64().unwrap_or(f64::NAN)) + shift as f64 * function(2.0)
        );
    }
    let number: f64 = number.to()?;
    if number < 0.0 { Err(domain_error(name)) } else { Ok(function(number)) }
}

fn natural_logarithm(_: Value, number: Value, base: Option<Value>) -> Result<f64> {
    let natural = logarithm(&number, "log", f64::ln)?;
    base.map_or(Ok(natural), |base| Ok(natural / logarithm(&base, "log", f64::ln)?))
}

fn gamma(_: Value, number: f64) -> Result<f64> {
    if number < 0.0 && number == number.floor() {
        Err(domain_error("gamma"))
    } else {
        Ok(libm::tgamma(number))
    }
}

fn log_gamma(_: Value, number: f64) -> Result<Array> {
    if number == f64::NEG_INFINITY {
        return Err(domain_error("lgamma"));
    }
    let (size, sign) = libm::lgamma_r(number);
    Ok(Array::pair(size, sign))
}
