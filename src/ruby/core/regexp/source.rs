//! A Regexp as text: `inspect`, `to_s`, `quote` and `union`.

use super::syntax::{self, EXTENDED, IGNORE_CASE, MULTILINE, NO_ENCODING};
use super::{Regexp, Subject, compile};
use crate::ruby::core::string::escape;
use crate::ruby::runtime::*;

const LETTERS: [(u8, u8); 3] = [(b'm', MULTILINE), (b'i', IGNORE_CASE), (b'x', EXTENDED)];

pub fn define() {
    let class = classes().regexp;
    class.def("to_s", |this: Native<Regexp>| embeddable(&this));
    class.def("inspect", |this: Value| match this.native::<Regexp>() {
        Some(regexp) => literal(&regexp.source, regexp.options),
        None => Str::new(default_to_s(&this)),
    });
    class
        .singleton()
        .def("escape quote", |_: Value, text: Value| operand(&text).map(|text| quote(&text)));
    class.singleton().def("union", union);
}

pub fn option_bit(letter: u8) -> Option<u8> {
    LETTERS.iter().find(|(known, _)| *known == letter).map(|(_, bit)| *bit)
}

fn letters(options: u8) -> Vec<u8> {
    LETTERS.iter().filter(|(_, bit)| options & bit != 0).map(|(letter, _)| *letter).collect()
}

#[cold]
pub fn message(source: &Str, options: u8, problem: &str) -> String {
    format!("{problem}: {}", literal(source, options & !NO_ENCODING))
}

fn literal(source: &Str, options: u8) -> Str {
    let is_readable = source.encoding() == escape::display_encoding();
    let mut out = b"/".to_vec();
    push_source(&mut out, &source.bytes(), source.encoding(), is_readable);
    out.push(b'/');
    out.extend(letters(options));
    out.extend((options & NO_ENCODING != 0).then_some(b'n'));
    Str::from_vec(out, if is_readable { source.encoding() } else { Encoding::ASCII })
}

/// Escapes slashes and what cannot be shown.
fn push_source(out: &mut Vec<u8>, source: &[u8], encoding: Encoding, keeps_non_ascii: bool) {
    let mut is_escaped = false;
    for character in encoding.characters(source) {
        match character.ascii() {
            Some(b'/') if !is_escaped => out.extend(b"\\/"),
            Some(plain) if is_escaped || matches!(plain, b'\t'..=b'\r' | b' '..=b'~') => {
                out.push(plain)
            }
            Some(control) => out.extend(format!("\\x{control:02X}").bytes()),
            None if keeps_non_ascii && character.code.is_some() => out.extend(character.bytes),
            None => escape::push_code(out, character, encoding),
        }
        is_escaped = !is_escaped && character.ascii() == Some(b'\\');
    }
}

fn embeddable(regexp: &Regexp) -> Str {
    let bytes = regexp.source.bytes();
    let (source, options) = without_outer_group(&bytes, regexp.options, regexp.encoding)
        .unwrap_or((&bytes, regexp.options));
    let off = letters(!options);
    let opener =
        [&b"(?"[..], &letters(options)[..], if off.is_empty() { b"" } else { b"-" }, &off, b":"]
            .concat();
    let mut out = regexp.encoding.spell(&opener).to_vec();
    if regexp.encoding.is_ascii_compatible() {
        push_source(&mut out, source, regexp.encoding, true);
    } else {
        out.extend(source);
    }
    out.extend(regexp.encoding.spell(b")"));
    Str::from_vec(out, regexp.encoding)
}

/// The source and options of `(?i)body` or `(?i:body)`, which need no second group around them.
fn without_outer_group(
    mut source: &[u8],
    mut options: u8,
    encoding: Encoding,
) -> Option<(&[u8], u8)> {
    while let Some(rest) = source.strip_prefix(b"(?") {
        let (switches, rest) = rest.split_at(rest.iter().position(|byte| !b"mix-".contains(byte))?);
        let mut on = true;
        for switch in switches {
            match option_bit(*switch) {
                Some(bit) if on => options |= bit,
                Some(bit) => options &= !bit,
                None => on = false,
            }
        }
        match rest {
            [b')', rest @ ..] => source = rest,
            [b':', body @ .., b')'] => {
                return syntax::parse(body, encoding, options).ok().map(|_| (body, options));
            }
            _ => return None,
        }
    }
    Some((source, options))
}

fn operand(value: &Value) -> Result<Str> {
    value.to::<Subject>()?.0.map_or_else(|| value.to(), Ok)
}

pub fn quote(text: &Str) -> Str {
    let encoding = if text.is_ascii() { Encoding::ASCII } else { text.encoding() };
    let mut out = Bytes::new();
    for character in encoding.characters(&text.bytes()) {
        let escaped = character.ascii().and_then(|ascii| match ascii {
            b'\t'..=b'\r' => escape::letter_for(ascii),
            _ => b"[]{}()|-*.\\?+^$# ".contains(&ascii).then_some(ascii),
        });
        out.extend_from_slice(
            escaped
                .map(|ascii| encoding.spell(&[b'\\', ascii]))
                .as_deref()
                .unwrap_or(character.bytes),
        );
    }
    Str::from_bytes(out, encoding)
}

fn union(_: Value, patterns: Rest) -> Result<Value> {
    let listed = if let [only] = &patterns[..] { only.try_array()? } else { None };
    let patterns = listed.map_or_else(|| patterns.to_vec(), |listed| listed.to_vec());
    let mut parts = Vec::new();
    let mut fixed: Option<Encoding> = None;
    for pattern in &patterns {
        let (part, is_fixed) = match pattern.try_convert(classes().regexp, "to_regexp")? {
            Some(regexp) if patterns.len() == 1 => return Ok(regexp),
            Some(regexp) => regexp
                .to::<Native<Regexp>>()
                .map(|regexp| (embeddable(&regexp), regexp.is_fixed()))?,
            None => operand(pattern).map(|text| (quote(&text), !text.is_ascii()))?,
        };
        if is_fixed
            && let Some(first) =
                fixed.replace(part.encoding()).filter(|first| *first != part.encoding())
        {
            return Err(argument_error(format!(
                "incompatible encodings: {first} and {}",
                part.encoding()
            )));
        }
        parts.push(part);
    }
    let encoding = fixed.unwrap_or(Encoding::ASCII);
    if !encoding.is_ascii_compatible() && parts.iter().any(Str::is_ascii) {
        return Err(argument_error(format!("incompatible encodings: {encoding} and US-ASCII")));
    }
    let source = parts.iter().map(Str::to_vec).collect::<Vec<_>>().join(&encoding.spell(b"|")[..]);
    let source = if parts.is_empty() { Str::new("(?!)") } else { Str::from_vec(source, encoding) };

    compile(&source, 0).map(Value::from)
}
