//! Equality, order and size.

use std::cmp::Ordering;

use crate::ruby::runtime::*;

pub fn define(class: Class) {
    class.def("== ===", equal);
    class.def(
        "eql?",
        |this: Str, other: Value| matches!(other, Value::Str(other) if this.equals(&other)),
    );
    class.def("hash", |this: Str| hash_bytes(&this.bytes()) as i64);
    class.def("<=>", order);
    class.def("length size", |this: Str| this.char_count());
    class.def("empty?", |this: Str| this.is_empty());
}

impl Str {
    /// By bytes, and then by encoding if that makes them different characters.
    pub fn order(&self, other: &Str) -> Ordering {
        let by_encoding = || {
            // Ruby's own table starts with binary.
            let rank = |text: &Str| (text.encoding() != Encoding::BINARY, text.encoding().0);
            if self.is_comparable(other) { Ordering::Equal } else { rank(self).cmp(&rank(other)) }
        };
        self.bytes().cmp(&other.bytes()).then_with(by_encoding)
    }
}

fn equal(this: Str, other: Value) -> Result<bool> {
    match &other {
        Value::Str(other) => Ok(this.equals(other)),
        Value::Nil | Value::Int(_) | Value::Sym(_) => Ok(false),
        _ => Ok(other.responds_to("to_str")? && other.call("==", &[this.into()])?.is_truthy()),
    }
}

fn order(this: Str, other: Value) -> Result<Option<Ordering>> {
    if let Some(other) = other.try_str()? {
        return Ok(Some(this.order(&other)));
    }
    let this = Value::from(this);
    let reversed = guard_recursion("<=>", &this, Some(&other), || {
        other.try_call("<=>", std::slice::from_ref(&this))
    })?;
    reversed
        .flatten()
        .and_then(Value::non_nil)
        .map(|answer| Ok(ordering_of(&answer, &this, &other)?.reverse()))
        .transpose()
}
