//! A string as bytes.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::from_end;
use crate::ruby::runtime::*;

pub fn define(class: Class) {
    class.def("bytesize", |this: Str| this.len());
    class.def("b", |this: Str| Str::encoded(&this.bytes(), Encoding::BINARY));
    class.def("getbyte", |this: Str, index: i64| {
        from_end(index, || this.len()).and_then(|at| this.bytes().get(at).copied())
    });
    class.def("setbyte", set_byte);
    class.def("byteslice", byte_slice);
    class.def("bytesplice", byte_splice);
    class.def("append_as_bytes", append_as_bytes);
    class.def("sum", checksum);
}

fn outside(index: i64) -> Unwind {
    index_error(format!("index {index} out of string"))
}

fn low_byte(integer: &Value) -> Result<u8> {
    Ok(match integer.to_integer()? {
        Value::Big(big) => (&*big & BigInt::from(0xFF)).to_u8().unwrap_or_default(),
        small => small.to::<i64>()? as u8,
    })
}

fn set_byte(this: Str, index: i64, byte: Value) -> Result<Value> {
    let low = low_byte(&byte)?;
    let offset = from_end(index, || this.len())
        .filter(|offset| *offset < this.len())
        .ok_or_else(|| outside(index))?;
    this.set_byte(offset, low).map(|()| byte)
}

/// Cut to the text's length, which Ruby code may have changed since the start was worked out.
fn clipped(text: &Str, start: usize, count: usize) -> Option<Span> {
    Some(start..start + count.min(text.len().checked_sub(start)?))
}

fn byte_slice(this: Str, start: Value, count: Option<i64>) -> Result<Option<Str>> {
    let span = match (&start, count) {
        (Value::Range(range), None) => {
            range.span(this.len())?.and_then(|(start, count)| clipped(&this, start, count))
        }
        _ => {
            let start = from_end(start.to()?, || this.len());
            let span = start
                .zip(usize::try_from(count.unwrap_or(1)).ok())
                .and_then(|(start, count)| clipped(&this, start, count));
            span.filter(|span| count.is_some() || !span.is_empty())
        }
    };
    Ok(span.map(|span| this.part(span)))
}

pub fn check_boundary(text: &Str, offset: usize) -> Result<()> {
    if text.is_boundary(offset) {
        Ok(())
    } else {
        Err(index_error(format!("offset {offset} does not land on character boundary")))
    }
}

/// The bytes that a Range, or a start and a length, select. No arguments select all.
fn selected(text: &Str, selection: &[Value]) -> Result<Span> {
    let (start, count) = match selection {
        [range] => range.to::<Range>()?.span_within(text.len())?,
        [start, count] => {
            let (start, count): (i64, i64) = (start.to()?, count.to()?);
            let count = usize::try_from(count)
                .map_err(|_| index_error(format!("negative length {count}")))?;
            (from_end(start, || text.len()).ok_or_else(|| outside(start))?, count)
        }
        _ => (0, text.len()),
    };
    let span = clipped(text, start, count).ok_or_else(|| outside(start as i64))?;
    check_boundary(text, span.start)?;
    check_boundary(text, span.end).map(|()| span)
}

fn byte_splice(this: Str, arguments: Rest) -> Result<Str> {
    let selectors = match &arguments[..] {
        [Value::Int(_), _, _] | [_, _, _, _, _] => 2,
        [_, _] | [_, _, _] => 1,
        _ => {
            return Err(argument_error(format!(
                "wrong number of arguments (given {}, expected 2, 3, or 5)",
                arguments.len()
            )));
        }
    };
    let source = arguments[selectors].to::<Str>()?.duplicate();
    let part = source.part(selected(&source, &arguments[selectors + 1..])?);
    this.splice(selected(&this, &arguments[..selectors])?, &part).map(|()| this)
}

fn append_as_bytes(this: Str, additions: Rest) -> Result<Str> {
    this.check_frozen()?;
    let mut bytes = Bytes::new();
    for addition in additions.iter() {
        match addition {
            Value::Str(text) => bytes.extend_from_slice(&text.bytes()),
            Value::Int(_) | Value::Big(_) => bytes.push(low_byte(addition)?),
            _ => return Err(wrong_type(addition, "String or Integer")),
        }
        check_allocation(this.len() + bytes.len(), 1)?;
    }
    this.append(&Str::from_bytes(bytes, this.encoding())).map(|()| this)
}

fn checksum(this: Str, bits: Option<i32>) -> u64 {
    let sum: u64 = this.bytes().iter().map(|byte| u64::from(*byte)).sum();
    match bits.unwrap_or(16) {
        bits @ 1..64 => sum & ((1 << bits) - 1),
        _ => sum,
    }
}
