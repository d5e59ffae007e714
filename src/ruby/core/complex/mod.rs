//! Complex: making one, its parts, and its conversions.

mod arithmetic;

use std::f64::consts::{FRAC_PI_2, PI};

use super::numeric::parse::strictly;
use super::numeric::{convert_or_nil, is_negative, is_real, operate};
use super::rational::ratio_of;
use crate::ruby::runtime::*;

const ZERO: Value = Value::Int(0);

pub struct Complex {
    real: Value,
    imaginary: Value,
}

type This = Native<Complex>;

impl Payload for Complex {
    fn class_name() -> &'static str {
        "Complex"
    }
}

pub fn new(real: Value, imaginary: Value) -> Value {
    Native::new(class_named("Complex"), Complex { real, imaginary }).value().frozen()
}

pub fn define() -> Class {
    let class = classes().object.define_class("Complex", classes().numeric);
    class.set_constant("I", new(ZERO, Value::Int(1)));
    class.undefine("% div divmod floor ceil modulo remainder round step truncate i positive? negative? < <= > >= between? clamp");
    classes().kernel.def_function(
        "Complex",
        |_: Value, real: Value, imaginary: Option<Value>, options: Keywords| {
            convert_or_nil(&options, &|| convert(&real, imaginary.as_ref()))
        },
    );
    class.singleton().def("rect rectangular", |_: Value, real: Part, imaginary: Option<Part>| {
        new(real.0, imaginary.map_or(ZERO, |part| part.0))
    });
    class.singleton().def("polar", |_: Value, radius: Part, angle: Option<Part>| {
        from_polar(&radius.0, &angle.map_or(ZERO, |part| part.0))
    });
    class.def("real", |this: This| this.real.clone());
    class.def("imaginary imag", |this: This| this.imaginary.clone());
    class.def("rect rectangular", |this: This| this.parts());
    class.def("abs magnitude", |this: This| this.radius());
    class.def("arg angle phase", |this: This| this.angle());
    class.def("real?", |_: Value| false);
    class.def("finite?", |this: This| this.count_where("finite?").map(|count| count == 2));
    class.def("infinite?", |this: This| {
        this.count_where("infinite?").map(|count| (count > 0).then_some(1))
    });
    class.def("hash", |this: This| Value::from(this.parts()).call("hash", &[]));
    class.def("to_s", |this: This| this.show(to_s));
    class.def("inspect", |this: This| this.show(inspect).map(|text| format!("({text})")));
    class.def("to_c", |this: Value| this);
    for (name, target) in
        [("to_i", "Integer"), ("to_f", "Float"), ("to_r", "Rational"), ("rationalize", "Rational")]
    {
        class.def(name, move |this: This, rest: Rest| {
            if !(is_exact_zero(&this.imaginary)
                || name == "to_r"
                    && matches!(this.imaginary, Value::Float(part) if part.get() == 0.0))
            {
                return Err(range_error(format!(
                    "can't convert {} into {target}",
                    this.show(to_s)?
                )));
            }
            this.real.call(name, &rest)
        });
    }
    arithmetic::define(class);
    extend_reals();
    class
}

fn extend_reals() {
    let numeric = classes().numeric;
    classes().nil.def("to_c", |_: Value| new(ZERO, ZERO));
    numeric.def("to_c", |this: Value| new(this, ZERO));
    numeric.def("i", |this: Value| new(ZERO, this));
    numeric.def("imaginary imag", |_: Value| 0);
    numeric.def("rect rectangular", |this: Value| Array::pair(this, 0));
    numeric.def("polar", |this: Value| -> Result<_> {
        Ok(Array::pair(this.call("abs", &[])?, this.call("arg", &[])?))
    });
    numeric.def("arg angle phase", |this: Value| match this {
        Value::Float(number) if number.get().is_nan() => Ok(this),
        _ => has_minus_sign(&this)
            .map(|is_negative| if is_negative { Value::from(PI) } else { ZERO }),
    });
}

/// An argument that must be a real number.
struct Part(Value);

impl FromValue for Part {
    fn from_value(value: &Value) -> Result<Part> {
        match value.native::<Complex>() {
            Some(number) if equals(&number.imaginary, &ZERO)? => Ok(Part(number.real.clone())),
            _ if is_real(value)? => Ok(Part(value.clone())),
            _ => Err(type_error("not a real")),
        }
    }
}

fn is_exact_zero(number: &Value) -> bool {
    ratio_of(number).is_some_and(|ratio| ratio.numer().bits() == 0)
}

fn has_minus_sign(number: &Value) -> Result<bool> {
    match number {
        Value::Float(number) => Ok(number.get().is_sign_negative() && !number.get().is_nan()),
        _ => is_negative(number),
    }
}

/// The real part of a Complex that has no other; anything else as it is.
pub fn without_exact_zero(value: &Value) -> Value {
    let number = value.native::<Complex>().filter(|number| is_exact_zero(&number.imaginary));
    number.map_or_else(|| value.clone(), |number| number.real.clone())
}

pub fn from_polar(radius: &Value, angle: &Value) -> Result<Value> {
    Ok(match angle {
        _ if is_exact_zero(radius) || is_exact_zero(angle) => new(radius.clone(), ZERO),
        Value::Float(angle) if angle.get() == PI => new(radius.call("-@", &[])?, 0.0.into()),
        Value::Float(angle) if angle.get() == FRAC_PI_2 => new(0.0.into(), radius.clone()),
        _ => {
            let (sine, cosine) = angle.to::<f64>()?.sin_cos();
            new(operate(radius, "*", &cosine.into())?, operate(radius, "*", &sine.into())?)
        }
    })
}

fn convert(real: &Value, imaginary: Option<&Value>) -> Result<Value> {
    let term = |value: &Value| match value {
        Value::Nil => Err(type_error("can't convert nil into Complex")),
        Value::Str(text) => strictly(text, "convert", |reader| reader.complex())
            .map(|number| without_exact_zero(&number)),
        _ => Ok(without_exact_zero(value)),
    };
    let is_numeric = |value: &Value| value.is_a(classes().numeric);
    let real = term(real)?;
    match imaginary.map(term).transpose()? {
        None if is_real(&real)? => Ok(new(real, ZERO)),
        None if is_numeric(&real) => Ok(real),
        None => real.convert(class_named("Complex"), "to_c"),
        Some(imaginary) if !is_numeric(&real) || !is_numeric(&imaginary) => {
            Err(type_error("not a real"))
        }
        Some(imaginary) if is_real(&real)? && is_real(&imaginary)? => Ok(new(real, imaginary)),
        Some(imaginary) => {
            operate(&real, "+", &operate(&imaginary, "*", &new(ZERO, Value::Int(1)))?)
        }
    }
}

impl Complex {
    fn parts(&self) -> Array {
        Array::pair(&self.real, &self.imaginary)
    }

    fn radius(&self) -> Result<f64> {
        Ok(self.real.to::<f64>()?.hypot(self.imaginary.to()?))
    }

    fn angle(&self) -> Result<f64> {
        Ok(self.imaginary.to::<f64>()?.atan2(self.real.to()?))
    }

    fn count_where(&self, test: &str) -> Result<u8> {
        Ok(u8::from(self.real.call(test, &[])?.is_truthy())
            + u8::from(self.imaginary.call(test, &[])?.is_truthy()))
    }

    fn show(&self, text_of: fn(&Value) -> Result<Str>) -> Result<String> {
        let real = text_of(&self.real)?;
        let is_negative = has_minus_sign(&self.imaginary)?;
        let size = text_of(&if is_negative {
            self.imaginary.call("-@", &[])?
        } else {
            self.imaginary.clone()
        })?;
        let times = if size.bytes().last().is_some_and(u8::is_ascii_digit) { "" } else { "*" };
        Ok(format!("{real}{}{size}{times}i", if is_negative { '-' } else { '+' }))
    }
}
