//! Base64.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE, URL_SAFE_NO_PAD};

use crate::ruby::runtime::*;

pub fn define() {
    let module = classes().object.define_module("Base64");
    module.def_function("encode64", |_: Value, data: Value| {
        Value::from(vec![data]).call("pack", &["m".into()])
    });
    module.def_function("decode64", |_: Value, text: Value| text.call("unpack1", &["m".into()]));
    module.def_function("strict_encode64", |_: Value, data: Str| encode(&data.bytes()));
    module.def_function("strict_decode64", |_: Value, text: Str| decode(&text.to_vec()));
    module.def_function(
        "urlsafe_encode64",
        |_: Value, data: Str, options: Keywords| -> Result<Str> {
            options.allow(&["padding"])?;
            Ok(encode_for_url(
                &data.bytes(),
                options.get("padding").is_none_or(|pads| pads.is_truthy()),
            ))
        },
    );
    module.def_function("urlsafe_decode64", |_: Value, text: Str| {
        let standard = |byte: &u8| match byte {
            b'-' => b'+',
            b'_' => b'/',
            _ => *byte,
        };
        let mut text: Vec<u8> = text.bytes().iter().map(standard).collect();
        if !text.ends_with(b"=") {
            text.resize(text.len().next_multiple_of(4), b'=');
        }
        decode(&text)
    });
}

pub fn encode(data: &[u8]) -> Str {
    Str::from_vec(STANDARD.encode(data).into_bytes(), Encoding::ASCII)
}

pub fn encode_for_url(data: &[u8], pads: bool) -> Str {
    Str::from_vec(
        if pads { URL_SAFE } else { URL_SAFE_NO_PAD }.encode(data).into_bytes(),
        Encoding::ASCII,
    )
}

pub fn decode(text: &[u8]) -> Result<Str> {
    let data = STANDARD.decode(text).map_err(|_| argument_error("invalid base64"))?;
    Ok(Str::from_vec(data, Encoding::BINARY))
}
