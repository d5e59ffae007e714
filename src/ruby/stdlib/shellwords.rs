//! Shellwords. The `shell-words` crate differs from Ruby in both directions: it drops `#` comments
//! and quotes with `'…'`, where Ruby keeps the one and uses backslashes for the other.

use bstr::ByteSlice;

use crate::ruby::runtime::*;

/// Stands in for `#` while the crate splits. No shell word can hold it.
const HASH_MARK: &str = "\0";

pub fn extend_core() {
    classes().string.def("shellsplit", split);
    classes().string.def("shellescape", escape);
    classes().array.def("shelljoin", join);
}

pub fn define() {
    let module = classes().object.define_module("Shellwords");
    module.def_function("shellsplit shellwords", |_: Value, line: Str| split(line));
    module.def_function("shellescape", |_: Value, word: Value| escape(word));
    module.def_function("shelljoin", |_: Value, words: Array| join(words));
    for name in ["split", "escape", "join"] {
        module.singleton().def(name, move |this: Value, argument: Value| {
            this.call(&*format!("shell{name}"), &[argument])
        });
    }
}

fn without_nul(text: &Str) -> Result<()> {
    if text.bytes().contains(&0) { Err(argument_error("NUL character")) } else { Ok(()) }
}

fn split(line: Str) -> Result<Array> {
    without_nul(&line)?;
    // Each byte passes through as a character of its own, so the line need not be UTF-8.
    let text: String = line.bytes().replace("#", HASH_MARK).into_iter().map(char::from).collect();
    let text = text.trim_end_matches(['\r', '\n']);
    let words = shell_words::split(text).map_err(|_| {
        argument_error(format!("Unmatched quote: {}", describe(&line.clone().into())))
    })?;
    let restore =
        |word: &String| word.replace(HASH_MARK, "#").chars().map(|byte| byte as u8).collect();
    Ok(words.iter().map(|word| Str::from_vec(restore(word), line.encoding())).collect())
}

fn escape(word: Value) -> Result<Str> {
    let word = to_s(&word)?;
    without_nul(&word)?;
    let mut escaped = if word.is_empty() { b"''".to_vec() } else { Vec::new() };
    for character in word.encoding().characters(&word.bytes()) {
        match character.bytes {
            b"\n" => escaped.extend(b"'\n'"),
            [byte] if byte.is_ascii_alphanumeric() || b"_-.,:+/@".contains(byte) => {
                escaped.push(*byte)
            }
            other => escaped.extend([b"\\", other].concat()),
        }
    }
    Ok(Str::from_vec(escaped, word.encoding()))
}

fn join(words: Array) -> Result<Value> {
    Value::from(words.iter().map(escape).collect::<Result<Array>>()?).call("join", &[" ".into()])
}
