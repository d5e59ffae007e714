//! SecureRandom, and the formats it shares with Random.

use super::base64;
use super::digest::hexadecimal;
use crate::ruby::core::random::Generator;
use crate::ruby::core::time::Instant;
use crate::ruby::runtime::*;

type Count = Option<Nullable<i64>>;

pub fn define() {
    let module = classes().object.define_module("SecureRandom");
    let formatter = class_named("Random::Formatter");
    module.singleton().include(formatter);
    module
        .singleton()
        .def("bytes gen_random", |_: Value, count: i64| Generator::SYSTEM.bytes(count));
    formatter.def("random_bytes", |this: Value, count: Count| bytes(&this, count));
    formatter.def("hex", |this: Value, count: Count| {
        bytes(&this, count).map(|data| hexadecimal(&data.bytes()))
    });
    formatter.def("base64", |this: Value, count: Count| {
        bytes(&this, count).map(|data| base64::encode(&data.bytes()))
    });
    formatter.def("urlsafe_base64", |this: Value, count: Count, pads: Option<bool>| {
        bytes(&this, count).map(|data| base64::encode_for_url(&data.bytes(), pads.unwrap_or(false)))
    });
    formatter.def("uuid uuid_v4", |this: Value| uuid(&this, 4));
    formatter.def("uuid_v7", |this: Value| uuid(&this, 7));
    formatter.def("alphanumeric", alphanumeric);
}

fn bytes(source: &Value, count: Count) -> Result<Str> {
    Generator::of(source)?.bytes(Nullable::flatten(count).unwrap_or(16))
}

fn uuid(source: &Value, version: u8) -> Result<String> {
    let mut data = bytes(source, None)?.to_vec();
    if version == 7 {
        data[..6].copy_from_slice(&(Instant::now().nanoseconds / 1_000_000).to_be_bytes()[10..]);
    }
    data[6] = data[6] & 0x0f | version << 4;
    data[8] = data[8] & 0x3f | 0x80;
    Ok([0..4, 4..6, 6..8, 8..10, 10..16]
        .map(|group| hexadecimal(&data[group]).to_string())
        .join("-"))
}

fn alphanumeric(this: Value, count: Count, options: Keywords) -> Result<Str> {
    options.allow(&["chars"])?;
    let standard = || ('A'..='Z').chain('a'..='z').chain('0'..='9').map(String::from).collect();
    let choices: Array = options.typed("chars")?.unwrap_or_else(standard);
    let (generator, text) = (Generator::of(&this)?, Str::new(""));
    let count = Nullable::flatten(count).unwrap_or(16).max(0) as usize;
    check_allocation(count, 1)?;
    for _ in 0..count {
        let index: i64 = generator.any_number(Some(choices.len().into()))?.to()?;
        text.append(&choices.at(index).to()?)?;
    }
    Ok(text)
}
