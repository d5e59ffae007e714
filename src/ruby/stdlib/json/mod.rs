//! JSON.

mod generate;
mod parse;

use generate::{State, generate};

use crate::ruby::runtime::*;

pub fn extend_core() {
    let known = classes();
    known.object.def("to_json", |this: Value, state: Option<Value>| {
        generate::to_json(&this, &State::from(state, State::compact())?)
    });
    known.kernel.def_private("JSON", |_: Value, value: Value, options: Option<Value>| {
        parse_or_generate(value, options)
    });
    for (name, generator) in [("j", "generate"), ("jj", "pretty_generate")] {
        known.kernel.def_private(name, move |this: Value, values: Rest| {
            let json = Value::Class(class_named("JSON"));
            values.iter().try_for_each(|value| {
                this.call("puts", &[json.call(generator, std::slice::from_ref(value))?]).map(drop)
            })
        });
    }
}

pub fn define() {
    let json = classes().object.define_module("JSON");
    let error = json.define_class("JSONError", classes().standard_error);
    json.define_class("NestingError", json.define_class("ParserError", error));
    json.define_class("GeneratorError", error);
    json.define_class("State", classes().object).singleton().undefine("new");
    json.def_function("parse", |_: Value, text: Str, options: Option<Value>| {
        read(&text, options, false)
    });
    json.def_function("parse!", |_: Value, text: Str, options: Option<Value>| {
        read(&text, options, true)
    });
    json.def_function("load", load);
    json.def_function("load_file", |_: Value, path: Value, options: Option<Value>| {
        read(&Value::Class(class_named("File")).call("read", &[path])?.to()?, options, false)
    });
    json.def_function(
        "generate fast_generate",
        |_: Value, value: Value, options: Option<Value>| {
            generate(&value, &State::from(options, State::compact())?)
        },
    );
    json.def_function("pretty_generate", |_: Value, value: Value, options: Option<Value>| {
        generate(&value, &State::from(options, State::pretty())?)
    });
    json.def_function("dump", dump);
    json.singleton().def("[]", |_: Value, value: Value, options: Option<Value>| {
        parse_or_generate(value, options)
    });
}

fn keywords(options: Option<Value>) -> Result<Keywords> {
    Ok(Keywords(options.and_then(Value::non_nil).map(|options| options.to()).transpose()?))
}

/// The `max_nesting` option, in which false and zero mean no limit.
fn nesting_limit(options: &Keywords, default: usize) -> Result<usize> {
    Ok(match options.get("max_nesting") {
        None => default,
        Some(Value::Nil | Value::False | Value::Int(0)) => usize::MAX,
        Some(limit) => limit.to::<i64>()?.unsigned_abs() as usize,
    })
}

fn check_nesting(depth: usize, limit: usize) -> Result<()> {
    if depth > limit {
        return Err(error("JSON::NestingError", format!("nesting of {depth} is too deep")));
    }
    poll()?;
    check_stack()
}

/// How many bytes from the start a JSON string can hold as they are.
#[inline]
fn plain_length(bytes: &[u8]) -> usize {
    const EACH: u64 = u64::MAX / 255;
    let (words, tail) = bytes.as_chunks::<8>();
    for (index, word) in words.iter().enumerate() {
        // Eight bytes at once: a byte's top bit is set if it is a control character, quote or backslash.
        let word = u64::from_le_bytes(*word);
        let below = |word: u64, limit: u64| word.wrapping_sub(EACH * limit) & !word & (EACH * 0x80);
        let found =
            below(word, 0x20) | below(word ^ (EACH * 0x22), 1) | below(word ^ (EACH * 0x5c), 1);
        if found != 0 {
            return index * 8 + found.trailing_zeros() as usize / 8;
        }
    }
    words.len() * 8 + tail.iter().take_while(|byte| !matches!(byte, ..0x20 | b'"' | b'\\')).count()
}

fn read(text: &Str, options: Option<Value>, is_lenient: bool) -> Result<Value> {
    parse::parse(text, &parse::Options::new(&keywords(options)?, is_lenient)?)
}

fn parse_or_generate(value: Value, options: Option<Value>) -> Result<Value> {
    match value.try_str()? {
        Some(text) => read(&text, options, false),
        None => generate(&value, &State::from(options, State::compact())?).map(Value::Str),
    }
}

fn load(_: Value, source: Value, callback: Option<Value>, options: Option<Value>) -> Result<Value> {
    let options = match callback {
        Some(Value::Proc(_)) => return Err(unsupported("JSON.load with a proc")),
        Some(options @ Value::Hash(_)) => Some(options),
        _ => options,
    };
    let text = if source.responds_to("read")? && source.try_str()?.is_none() {
        source.call("read", &[])?
    } else {
        source
    };
    match text.to::<Nullable<Str>>()?.0 {
        Some(text) if !text.is_empty() => read(&text, options, true),
        _ => Ok(Value::Nil),
    }
}

fn dump(_: Value, value: Value, rest: Rest) -> Result<Value> {
    let options = rest.iter().find(|option| matches!(option, Value::Hash(_))).cloned();
    let text = generate(&value, &State::from(options, State::lenient())?)?.into();
    match rest.first() {
        Some(io) if io.responds_to("write")? => io.call("write", &[text]).map(|_| io.clone()),
        _ => Ok(text),
    }
}
