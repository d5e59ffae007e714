//! Conversions to numbers: `Integer()`, `Float()`, and String's `to_i` and its relatives.

use super::coerce::float_of;
use super::parse::{Reader, strictly};
use crate::ruby::core::integer::is_integer;
use crate::ruby::core::string::validity::require_ascii_compatible;
use crate::ruby::core::{complex, float};
use crate::ruby::runtime::*;

const ZERO: Value = Value::Int(0);

pub fn define() {
    let (kernel, string) = (classes().kernel, classes().string);
    kernel.def_function("Integer", kernel_integer);
    kernel.def_function("Float", |_: Value, value: Value, options: Keywords| {
        convert_or_nil(&options, &|| convert_to_float(&value).map(Value::from))
    });
    string.def("to_i", string_to_integer);
    string.def("hex", |this: Str| Reader::new(&this.bytes()).integer(16, false).unwrap_or(ZERO));
    string.def("oct", |this: Str| Reader::new(&this.bytes()).integer(8, true).unwrap_or(ZERO));
    string.def("to_f", |this: Str| {
        require_ascii_compatible(&this)
            .map(|()| Reader::new(&this.bytes()).float(false).unwrap_or(0.0))
    });
    string.def("to_r", |this: Str| {
        Reader::new(&this.to_vec()).rational().map(Option::unwrap_or_default)
    });
    string.def("to_c", |this: Str| -> Result<Value> {
        require_ascii_compatible(&this)?;
        Ok(Reader::new(&this.to_vec()).complex()?.unwrap_or_else(|| complex::new(ZERO, ZERO)))
    });
}

/// Honours `exception: false`.
pub fn convert_or_nil(options: &Keywords, convert: &dyn Fn() -> Result<Value>) -> Result<Value> {
    options.allow(&["exception"])?;
    match options.get("exception") {
        None | Some(Value::True) => convert(),
        Some(Value::False) => convert().or_else(|unwind| {
            if unwind.is_a("StandardError") { Ok(Value::Nil) } else { Err(unwind) }
        }),
        Some(other) => Err(argument_error(format!(
            "expected true or false as exception: {}",
            describe(&other)
        ))),
    }
}

/// The radix, and whether a prefix in the text may override it.
fn radix_of(base: i64) -> Result<(u32, bool)> {
    match base {
        0 | -1 => Ok((10, true)),
        2..=36 | -36..=-2 => Ok((base.unsigned_abs() as u32, base < 0)),
        _ => Err(argument_error(format!("invalid radix {}", base.unsigned_abs()))),
    }
}

fn string_to_integer(this: Str, base: Option<i64>) -> Result<Value> {
    require_ascii_compatible(&this)?;
    let (radix, is_default) = match base {
        None if let Some(number) = plain_integer(&this.bytes()) => return Ok(Value::Int(number)),
        None => (10, false),
        Some(base @ ..0) => return Err(argument_error(format!("invalid radix {base}"))),
        Some(base) => radix_of(base)?,
    };
    Ok(Reader::new(&this.bytes()).integer(radix, is_default).unwrap_or(ZERO))
}

/// The usual field: a few digits, then the end or a space.
#[inline]
fn plain_integer(text: &[u8]) -> Option<i64> {
    let mut number = 0;
    for (index, byte) in text.iter().enumerate() {
        match byte {
            b'0'..=b'9' if index < 18 => number = number * 10 + i64::from(byte - b'0'),
            b' ' | b'\n' if index > 0 => break,
            _ => return None,
        }
    }
    Some(number)
}

fn parse_integer(text: &Str, base: i64) -> Result<Value> {
    let (radix, is_default) = radix_of(base)?;
    strictly(text, "Integer", |reader| Ok(reader.integer(radix, is_default)))
}

fn kernel_integer(
    _: Value,
    value: Value,
    base: Option<Nullable<i64>>,
    options: Keywords,
) -> Result<Value> {
    let base = Nullable::flatten(base);
    convert_or_nil(&options, &|| match base {
        Some(base) => parse_integer(
            &value
                .try_str()?
                .ok_or_else(|| argument_error("base specified for non string value"))?,
            base,
        ),
        None => convert_to_integer(&value),
    })
}

/// `Integer(value)`.
pub fn convert_to_integer(value: &Value) -> Result<Value> {
    match value {
        Value::Int(_) | Value::Big(_) => Ok(value.clone()),
        Value::Float(number) => float::to_integer(number.get()),
        Value::Str(text) => parse_integer(text, 0),
        Value::Nil => Err(type_error("can't convert nil into Integer")),
        _ => match value.try_call("to_int", &[])?.filter(is_integer) {
            Some(whole) => Ok(whole),
            None => value.try_str()?.map_or_else(
                || value.convert(classes().integer, "to_i"),
                |text| parse_integer(&text, 0),
            ),
        },
    }
}

/// `Float(value)`.
pub fn convert_to_float(value: &Value) -> Result<f64> {
    if let Some(number) = float_of(value) {
        return Ok(number);
    }
    match value.try_str()? {
        Some(text) => strictly(&text, "Float", |reader| Ok(reader.float(true))),
        None if value.is_nil() => Err(type_error("can't convert nil into Float")),
        None => value.convert(classes().float, "to_f")?.to(),
    }
}
