//! Percent-encoding, and the form encoding built on it.

use bstr::ByteSlice;

use crate::ruby::runtime::*;

pub fn define(module: Class) {
    let parser = module.define_class("RFC2396_Parser", classes().object);
    parser.def("escape", |_: Value, text: Str| {
        encode(&text.bytes(), |byte| byte.is_ascii_graphic() && !b"\"#%<>\\^`{|}".contains(byte))
    });
    parser.def("unescape", |_: Value, text: Str| decode(&text.bytes(), false));
    module.set_constant("Parser", parser);
    for name in ["DEFAULT_PARSER", "RFC2396_PARSER"] {
        module.set_constant(name, Object::new(parser));
    }
    let meta = module.singleton();
    for (kind, space) in [("www_form", "+"), ("uri", "%20")] {
        meta.def(
            &format!("encode_{kind}_component"),
            move |_: Value, value: Value, _: Option<Value>| component(&value, space),
        );
        meta.def(
            &format!("decode_{kind}_component"),
            move |_: Value, text: Str, _: Option<Value>| {
                if !has_whole_escapes(&text.bytes()) {
                    return Err(argument_error(format!("invalid %-encoding ({text})")));
                }
                Ok(decode(&text.bytes(), space == "+"))
            },
        );
    }
    meta.def("encode_www_form", encode_form);
    meta.def("decode_www_form", decode_form);
}

fn encode(bytes: &[u8], is_kept: fn(&u8) -> bool) -> String {
    bytes
        .iter()
        .map(|byte| if is_kept(byte) { char::from(*byte).into() } else { format!("%{byte:02X}") })
        .collect()
}

/// Encodes only what no query may hold.
pub fn loosely(bytes: &[u8]) -> String {
    encode(bytes, |byte| byte.is_ascii_graphic() && !b"\"#'<>`".contains(byte))
}

fn component(value: &Value, space: &str) -> Result<String> {
    Ok(encode(&to_s(value)?.bytes(), |byte| {
        byte.is_ascii_alphanumeric() || b"*-._ ".contains(byte)
    })
    .replace(' ', space))
}

/// The byte that the two digits at the start stand for.
fn escaped_byte(digits: &[u8]) -> Option<u8> {
    digits
        .get(..2)?
        .iter()
        .try_fold(0, |sum, digit| Some(sum << 4 | char::from(*digit).to_digit(16)? as u8))
}

pub fn has_whole_escapes(text: &[u8]) -> bool {
    text.split_str("%").skip(1).all(|rest| escaped_byte(rest).is_some())
}

fn decode(mut text: &[u8], plus_is_space: bool) -> Str {
    let mut bytes = Vec::new();
    while let Some(&byte) = text.split_off_first() {
        match (byte, escaped_byte(text)) {
            (b'%', Some(escaped)) => {
                bytes.push(escaped);
                text = &text[2..];
            }
            (b'+', _) if plus_is_space => bytes.push(b' '),
            _ => bytes.push(byte),
        }
    }
    Str::from_vec(bytes, Encoding::UTF8)
}

fn encode_form(_: Value, pairs: Value) -> Result<String> {
    let mut settings = Vec::new();
    for pair in pairs.call("to_a", &[])?.to::<Array>()?.iter() {
        let pair = pair.try_array()?.unwrap_or_else(|| Array::new(vec![pair]));
        let name = component(&pair.at(0), "+")?;
        for value in pair.at(1).try_array()?.map_or(vec![pair.at(1)], |values| values.to_vec()) {
            settings.push(if value.is_nil() {
                name.clone()
            } else {
                format!("{name}={}", component(&value, "+")?)
            });
        }
    }
    Ok(settings.join("&"))
}

fn decode_form(_: Value, text: Str) -> Result<Array> {
    if !text.is_ascii() {
        return Err(argument_error("the input of URI.decode_www_form must be ASCII only string"));
    }
    let pair = |setting: &str| {
        let (name, value) = setting.split_once('=').unwrap_or((setting, ""));
        Array::pair(decode(name.as_bytes(), true), decode(value.as_bytes(), true))
    };
    Ok(text.to_string().split_terminator('&').map(pair).collect())
}
