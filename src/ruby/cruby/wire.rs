//! Values as bytes on the channel: a tag, a 64-bit number, and what that number counts.
//! `wire.rb` is the other end.

use crate::ruby::engine::{Answer, Data, Kind, Object};

/// Handles are tagged by their kind, in this order from `0`.
const KINDS: [Kind; 4] = [Kind::String, Kind::Array, Kind::Hash, Kind::Other];

pub fn encode(
    data: &Data,
    out: &mut Vec<u8>,
    number_of: &dyn Fn(&Object) -> Answer<i64>,
) -> Answer<()> {
    let mut put = |tag: u8, number: i64, bytes: &[u8]| {
        out.push(tag);
        out.extend(number.to_le_bytes());
        out.extend_from_slice(bytes);
    };
    match data {
        Data::Nil => put(b'n', 0, b""),
        Data::Bool(value) => put(b'b', i64::from(*value), b""),
        Data::Integer(value) => put(b'i', *value, b""),
        Data::Float(value) => put(b'f', value.to_bits().cast_signed(), b""),
        Data::Text(text) => put(b't', text.len() as i64, text),
        Data::Symbol(name) => put(b's', name.len() as i64, name.as_bytes()),
        Data::Regexp(source) => put(b'r', source.len() as i64, source.as_bytes()),
        Data::Captured { bytes, as_lines } => {
            let bytes = bytes.borrow();
            put(if *as_lines { b'l' } else { b't' }, bytes.len() as i64, &bytes)
        }
        Data::Object(object) => put(b'o', number_of(object)?, b""),
        Data::List(items) => {
            put(b'a', items.len() as i64, b"");
            items.iter().try_for_each(|item| encode(item, out, number_of))?;
        }
        Data::Table(pairs) => {
            put(b'h', pairs.len() as i64, b"");
            let mut parts = pairs.iter().flat_map(|(key, value)| [key, value]);
            parts.try_for_each(|part| encode(part, out, number_of))?;
        }
    }
    Ok(())
}

/// Takes one value from the front of `bytes`. `None` if they are not well formed.
pub fn decode(bytes: &mut &[u8], object: &dyn Fn(i64, Kind) -> Option<Object>) -> Option<Data> {
    let tag = *bytes.split_off_first()?;
    let number = i64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?);
    let mut counted = || bytes.split_off(..usize::try_from(number).ok()?);
    Some(match tag {
        b'n' => Data::Nil,
        b'b' => Data::Bool(number != 0),
        b'i' => Data::Integer(number),
        b'f' => Data::Float(f64::from_bits(number.cast_unsigned())),
        b't' => Data::text(counted()?),
        b's' => Data::Symbol(String::from_utf8_lossy(counted()?).into_owned()),
        b'r' => Data::Regexp(String::from_utf8_lossy(counted()?).into_owned()),
        b'a' => Data::List((0..number).map(|_| decode(bytes, object)).collect::<Option<_>>()?),
        b'h' => {
            let pair = |_| Some((decode(bytes, object)?, decode(bytes, object)?));
            Data::Table((0..number).map(pair).collect::<Option<_>>()?)
        }
        _ => object(number, *KINDS.get(usize::from(tag.checked_sub(b'0')?))?)?.into(),
    })
}
