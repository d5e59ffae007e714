//! Numeric, and what Integer, Float and Rational share: operators, order, rounding and parsing.

mod arithmetic;
mod coerce;
pub mod kernel;
mod order;
pub mod parse;
mod power;
mod rounding;

use std::cmp::Ordering;

pub use arithmetic::{add, multiply, subtract, zero_division};
pub use coerce::{coerce_and_call, coercion_error, float_of, is_real, operate};
pub use kernel::{convert_or_nil, convert_to_float, convert_to_integer};
pub use order::compare_reals;
pub use power::power_of_ten;
pub use rounding::{Rounding, round_exact};

use super::{complex, rational};
use crate::ruby::runtime::*;

const ZERO: Value = Value::Int(0);

pub fn define() {
    let numeric = classes().numeric;
    numeric.def("coerce", coerce::to_common_type);
    numeric.def("+@ real conj conjugate dup", |this: Value| this);
    numeric.def("clone", clone);
    numeric.def("-@", negate);
    numeric.def("<=>", |this: Value, other: Value| -> Result<_> {
        Ok(equals(&this, &other)?.then_some(0))
    });
    numeric.def("eql?", |this: Value, other: Value| {
        Ok(this.class() == other.class() && equals(&this, &other)?)
    });
    numeric.def("% modulo", modulo);
    numeric.def("div", floor_quotient);
    numeric.def("divmod", divmod);
    numeric.def("remainder", arithmetic::generic_remainder);
    numeric.def("fdiv", |this: Value, other: Value| {
        operate(&convert_to_float(&this)?.into(), "/", &other)
    });
    numeric.def("quo", |this: Value, other: Value| arithmetic::quotient(&this, &other));
    numeric.def("abs magnitude", magnitude);
    numeric.def("abs2", |this: Value| operate(&this, "*", &this));
    numeric.def("zero?", |this: Value| equals(&this, &ZERO));
    numeric.def("nonzero?", |this: Value| -> Result<_> {
        Ok((!this.call("zero?", &[])?.is_truthy()).then_some(this))
    });
    numeric.def("positive?", |this: Value| is_beside_zero(&this, ">"));
    numeric.def("negative?", |this: Value| is_beside_zero(&this, "<"));
    numeric.def("real? finite?", |_: Value| true);
    numeric.def("integer?", |_: Value| false);
    numeric.def("infinite?", |_: Value| ());
    numeric.def("to_int", |this: Value| this.call("to_i", &[]));
    for name in ["floor", "ceil", "round", "truncate"] {
        numeric.def_raw(name, move |this, args| {
            Value::from(convert_to_float(this)?).call_with(name, args)
        });
    }
    for name in ["numerator", "denominator"] {
        numeric.def(name, move |this: Value| this.call("to_r", &[])?.call(name, &[]));
    }
    numeric.def("singleton_method_added", refuse_singleton_method);
    kernel::define();
    let (rational, complex) = (rational::define(), complex::define());
    for class in [rational, complex] {
        class.layout.set(Layout::None);
        class.singleton().undefine("allocate");
    }
    for class in [classes().integer, classes().float, rational] {
        arithmetic::define(class);
        order::define(class);
        rounding::define(class);
        class.def("**", power::raise);
        class.singleton().undefine("new");
    }
    complex.singleton().undefine("new");
    classes().integer.def("pow", power::raise_modulo);
}

fn clone(this: Value, options: Keywords) -> Result<Value> {
    options.allow(&["freeze"])?;
    match options.get("freeze") {
        None | Some(Value::Nil | Value::True) => Ok(this),
        Some(Value::False) => Err(argument_error(format!("can't unfreeze {}", this.class()))),
        Some(other) => {
            Err(argument_error(format!("unexpected value for freeze: {}", other.class())))
        }
    }
}

fn negate(this: Value) -> Result<Value> {
    coerce_and_call(&ZERO, "-", &this)
}

fn modulo(this: Value, other: Value) -> Result<Value> {
    operate(&this, "-", &operate(&other, "*", &operate(&this, "div", &other)?)?)
}

fn floor_quotient(this: Value, other: Value) -> Result<Value> {
    if equals(&ZERO, &other)? {
        return Err(zero_division());
    }
    operate(&this, "/", &other)?.call("floor", &[])
}

fn divmod(this: Value, other: Value) -> Result<Array> {
    Ok(Array::pair(floor_quotient(this.clone(), other.clone())?, modulo(this, other)?))
}

fn magnitude(this: Value) -> Result<Value> {
    if is_negative(&this)? { this.call("-@", &[]) } else { Ok(this) }
}

pub fn is_negative(number: &Value) -> Result<bool> {
    is_beside_zero(number, "<")
}

fn is_beside_zero(number: &Value, operator: &str) -> Result<bool> {
    if let Some(order) = compare_reals(number, &ZERO) {
        return Ok(order == Some(if operator == "<" { Ordering::Less } else { Ordering::Greater }));
    }
    Ok(number
        .try_call(operator, &[ZERO])?
        .ok_or_else(|| comparison_error(number, &ZERO))?
        .is_truthy())
}

fn refuse_singleton_method(this: Value, name: Sym) -> Result<()> {
    this.singleton_class()?.remove_method(name);
    Err(type_error(format!("can't define singleton method \"{name}\" for {}", this.class())))
}
