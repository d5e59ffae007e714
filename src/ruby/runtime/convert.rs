//! Ruby's implicit conversions (`to_int`, `to_str`, `to_ary`, `to_hash`), with its error messages.

use num_traits::ToPrimitive;

use super::*;

/// A type that a native method can ask for as a parameter.
pub trait FromValue: Sized {
    fn from_value(value: &Value) -> Result<Self>;
}

/// A parameter that may be nil. `Option<Nullable<T>>` may also be left out.
pub struct Nullable<T>(pub Option<T>);

impl<T> Nullable<T> {
    /// Takes nil and a missing argument alike.
    pub fn flatten(argument: Option<Nullable<T>>) -> Option<T> {
        argument.and_then(|argument| argument.0)
    }
}

impl Value {
    /// Converts as a parameter of that type would: `value.to::<i64>()?`.
    #[inline]
    pub fn to<T: FromValue>(&self) -> Result<T> {
        T::from_value(self)
    }

    /// How error messages name the value's type: `nil`, `true`, `false` or its class.
    pub fn type_name(&self) -> String {
        match self {
            Value::Nil => "nil".into(),
            Value::True | Value::False => self.is_truthy().to_string(),
            _ => self.class().to_string(),
        }
    }

    /// The value as a `class` by way of `method`; None if it lacks the method or that gives nil.
    pub fn try_convert(&self, class: Class, method: &str) -> Result<Option<Value>> {
        if self.is_a(class) {
            return Ok(Some(self.clone()));
        }
        match self.try_call(method, &[])?.and_then(Value::non_nil) {
            Some(result) if !result.is_a(class) => Err(self.bad_conversion(class, method, &result)),
            result => Ok(result),
        }
    }

    /// The value as a `class` by way of `method`, or a TypeError.
    pub fn convert(&self, class: Class, method: &str) -> Result<Value> {
        if self.is_a(class) {
            return Ok(self.clone());
        }
        let is_implicit = matches!(
            method,
            "to_int" | "to_str" | "to_ary" | "to_hash" | "to_sym" | "to_proc" | "to_io"
        );
        match self.try_call(method, &[])? {
            Some(result) if result.is_a(class) => Ok(result),
            Some(result) => Err(self.bad_conversion(class, method, &result)),
            None if is_implicit => Err(type_error(format!(
                "no implicit conversion of {} into {class}",
                self.type_name()
            ))),
            None => Err(type_error(format!("can't convert {} into {class}", self.type_name()))),
        }
    }

    fn bad_conversion(&self, class: Class, method: &str, result: &Value) -> Unwind {
        let source = self.class();
        type_error(format!(
            "can't convert {source} to {class} ({source}#{method} gives {})",
            result.class()
        ))
    }

    /// An `Int` or a `Big`, by `to_int`.
    pub fn to_integer(&self) -> Result<Value> {
        match self {
            Value::Int(_) | Value::Big(_) => Ok(self.clone()),
            Value::Nil => Err(type_error("no implicit conversion from nil to integer")),
            _ => self.convert(classes().integer, "to_int"),
        }
    }

    /// By `to_str`, if the value has it.
    pub fn try_str(&self) -> Result<Option<Str>> {
        match self {
            Value::Str(text) => Ok(Some(text.clone())),
            _ => self.try_convert(classes().string, "to_str")?.map(|text| text.to()).transpose(),
        }
    }

    /// By `to_ary`, if the value has it.
    #[inline]
    pub fn try_array(&self) -> Result<Option<Array>> {
        match self {
            Value::Array(array) => Ok(Some(array.clone())),
            Value::Int(_) | Value::Float(_) | Value::Sym(_) | Value::Str(_) => Ok(None),
            _ => self.try_convert(classes().array, "to_ary")?.map(|array| array.to()).transpose(),
        }
    }

    /// By `to_hash`, if the value has it.
    pub fn try_hash(&self) -> Result<Option<Hash>> {
        self.try_convert(classes().hash, "to_hash")?.map(|hash| hash.to()).transpose()
    }
}

impl FromValue for Value {
    #[inline]
    fn from_value(value: &Value) -> Result<Value> {
        Ok(value.clone())
    }
}

/// Truthiness.
impl FromValue for bool {
    fn from_value(value: &Value) -> Result<bool> {
        Ok(value.is_truthy())
    }
}

impl FromValue for i64 {
    #[inline]
    fn from_value(value: &Value) -> Result<i64> {
        if let Value::Int(number) = value { Ok(*number) } else { convert_to_long(value) }
    }
}

fn convert_to_long(value: &Value) -> Result<i64> {
    match value {
        Value::Int(number) => Ok(*number),
        Value::Big(_) => Err(range_error("bignum too big to convert into 'long'")),
        Value::Float(number) if number.get().is_finite() => {
            number.get().to_i64().ok_or_else(|| {
                range_error(format!("float {} out of range of integer", describe(value)))
            })
        }
        _ => convert_to_long(&value.to_integer()?),
    }
}

impl FromValue for i32 {
    fn from_value(value: &Value) -> Result<i32> {
        let number: i64 = value.to()?;
        let size = if number < 0 { "small" } else { "big" };
        number
            .try_into()
            .map_err(|_| range_error(format!("integer {number} too {size} to convert to 'int'")))
    }
}

/// Any Numeric.
impl FromValue for f64 {
    fn from_value(value: &Value) -> Result<f64> {
        match value {
            Value::Float(number) => Ok(number.get()),
            Value::Int(number) => Ok(*number as f64),
            Value::Big(number) => Ok(number.to_f64().unwrap_or(f64::NAN)),
            _ if value.is_a(classes().numeric) => value.convert(classes().float, "to_f")?.to(),
            _ => Err(type_error(format!("can't convert {} into Float", value.type_name()))),
        }
    }
}

macro_rules! convertible {
    ($($kind:ident: $class:ident by $method:literal),*) => {$(
        impl FromValue for $kind {
            #[inline]
            fn from_value(value: &Value) -> Result<$kind> {
                if let Value::$kind(direct) = value {
                    return Ok(direct.clone());
                }
                match value.convert(classes().$class, $method)? {
                    Value::$kind(converted) => Ok(converted),
                    other => Err(wrong_type(&other, stringify!($kind))),
                }
            }
        }
    )*};
}

convertible!(Str: string by "to_str", Array: array by "to_ary", Hash: hash by "to_hash", Proc: proc by "to_proc");

/// A Symbol or a String.
impl FromValue for Sym {
    fn from_value(value: &Value) -> Result<Sym> {
        if let Value::Sym(sym) = value {
            return Ok(*sym);
        }
        let text = value.try_str()?;
        text.map(|text| text.to_sym())
            .ok_or_else(|| type_error(format!("{} is not a symbol nor a string", describe(value))))
    }
}

impl FromValue for Range {
    fn from_value(value: &Value) -> Result<Range> {
        if let Value::Range(range) = value {
            Ok(range.clone())
        } else {
            Err(wrong_type(value, "Range"))
        }
    }
}

impl FromValue for Class {
    #[inline]
    fn from_value(value: &Value) -> Result<Class> {
        if let Value::Class(class) = value {
            Ok(*class)
        } else {
            Err(type_error("class or module required"))
        }
    }
}

impl FromValue for Object {
    fn from_value(value: &Value) -> Result<Object> {
        if let Value::Object(object) = value {
            Ok(object.clone())
        } else {
            Err(wrong_type(value, "Object"))
        }
    }
}

impl<T: FromValue> FromValue for Nullable<T> {
    fn from_value(value: &Value) -> Result<Nullable<T>> {
        Ok(Nullable(if value.is_nil() { None } else { Some(value.to()?) }))
    }
}
