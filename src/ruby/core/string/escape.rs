//! A string as a literal: `inspect`, `dump` and `undump`.

use std::io::Write;

use bstr::ByteSlice;

use crate::ruby::core::encoding::unicode::{Codec, is_printable};
use crate::ruby::core::encoding::{default_external, default_internal};
use crate::ruby::runtime::*;

/// Each character that is written as a backslash and a letter, with the letter.
const LETTERS: [(u8, u8); 10] = [
    (b'\n', b'n'),
    (b'\r', b'r'),
    (b'\t', b't'),
    (0x0C, b'f'),
    (0x0B, b'v'),
    (0x08, b'b'),
    (0x07, b'a'),
    (0x1B, b'e'),
    (b'"', b'"'),
    (b'\\', b'\\'),
];

pub fn define(class: Class) {
    class.def("inspect", inspect);
    class.def("dump", dump);
    class.def("undump", undump);
}

pub fn letter_for(character: u8) -> Option<u8> {
    LETTERS.iter().find(|(known, _)| *known == character).map(|(_, letter)| *letter)
}

/// The encoding of what `inspect` returns.
pub fn display_encoding() -> Encoding {
    Some(default_internal().unwrap_or_else(default_external))
        .filter(|it| it.is_ascii_compatible())
        .unwrap_or(Encoding::ASCII)
}

/// Writes the character by its number.
pub fn push_code(out: &mut Vec<u8>, character: Character, encoding: Encoding) {
    // Writing to a Vec cannot fail.
    let _ = match character.code {
        Some(code @ 0x10000..) if encoding.is_unicode() => write!(out, "\\u{{{code:X}}}"),
        Some(code) if encoding.is_unicode() => write!(out, "\\u{code:04X}"),
        Some(code @ 0x100..) => write!(out, "\\x{{{code:X}}}"),
        Some(code) => write!(out, "\\x{code:02X}"),
        None => character.bytes.iter().try_for_each(|byte| write!(out, "\\x{byte:02X}")),
    };
}

/// Writes a literal, leaving to `other` all but printable ASCII and the escapes with a letter.
fn quoted(bytes: &[u8], encoding: Encoding, other: &dyn Fn(&mut Vec<u8>, Character)) -> Vec<u8> {
    let mut out = Vec::with_capacity(bytes.len() + 2);
    out.push(b'"');
    for character in encoding.characters(bytes) {
        let next = || encoding.character_at(bytes, character.span().end)?.ascii();
        match character.ascii() {
            Some(b'#') if matches!(next(), Some(b'{' | b'$' | b'@')) => out.extend(b"\\#"),
            Some(plain @ b' '..=b'~') if plain != b'"' && plain != b'\\' => out.push(plain),
            ascii => match ascii.and_then(letter_for) {
                Some(letter) => out.extend([b'\\', letter]),
                None => other(&mut out, character),
            },
        }
    }
    out.push(b'"');
    out
}

pub fn inspect(this: Str) -> Str {
    let (bytes, encoding, shown) = (this.bytes(), this.encoding(), display_encoding());
    let literal = match encoding {
        _ if encoding.scheme() == Scheme::Dummy => {
            let mut out = b"\"".to_vec();
            encoding.characters(&bytes).for_each(|byte| push_code(&mut out, byte, encoding));
            [&out[..], b"\""].concat()
        }
        _ => quoted(&bytes, encoding, &|out, character| {
            if encoding == shown && is_shown(character, encoding) {
                out.extend(character.bytes)
            } else {
                push_code(out, character, encoding)
            }
        }),
    };
    Str::from_vec(literal, shown)
}

pub fn is_shown(character: Character, encoding: Encoding) -> bool {
    let decoded = if encoding.is_unicode() {
        character.code.and_then(char::from_u32)
    } else {
        Codec::new(encoding).decode(character)
    };
    decoded.map_or(character.code > Some(0xFF), is_printable)
}

pub fn dump(this: Str) -> Str {
    let encoding = this.encoding();
    let read_as = if encoding == Encoding::UTF8 { encoding } else { Encoding::BINARY };
    let mut out = quoted(&this.bytes(), read_as, &|out, character| {
        push_code(
            out,
            character,
            if character.ascii().is_some() { Encoding::BINARY } else { read_as },
        );
    });
    if encoding.is_ascii_compatible() {
        return Str::from_vec(out, encoding);
    }
    out.extend(format!(".dup.force_encoding(\"{}\")", encoding.name()).bytes());
    Str::from_vec(out, Encoding::BINARY)
}

const MALFORMED: &str =
    "invalid dumped string; not wrapped with '\"' nor '\"...\".force_encoding(\"...\")' form";

fn undump(this: Str) -> Result<Str> {
    super::validity::require_ascii_compatible(&this)?;
    let bytes = this.to_vec();
    let mut reader =
        Undumper { rest: &bytes, out: Vec::new(), has_unicode: false, has_high_bytes: false };
    let encoding = reader.literal().map_err(runtime_error)?.unwrap_or(this.encoding());
    Ok(Str::from_vec(reader.out, encoding))
}

type Undumped<T> = std::result::Result<T, &'static str>;

struct Undumper<'a> {
    rest: &'a [u8],
    out: Vec<u8>,
    has_unicode: bool,
    has_high_bytes: bool,
}

impl Undumper<'_> {
    fn eat(&mut self, prefix: &[u8]) -> bool {
        self.rest.strip_prefix(prefix).inspect(|rest| self.rest = rest).is_some()
    }

    /// Gives the encoding, if the literal decides it.
    fn literal(&mut self) -> Undumped<Option<Encoding>> {
        match self.rest {
            rest if !rest.is_ascii() => return Err("non-ASCII character detected"),
            rest if rest.contains(&0) => return Err("string contains null byte"),
            [b'"', rest @ ..] if !rest.is_empty() => self.rest = rest,
            _ => return Err(MALFORMED),
        }
        loop {
            match *self.rest.split_off_first().ok_or("unterminated dumped string")? {
                b'"' => break,
                b'\\' => self.escape()?,
                plain => self.out.push(plain),
            }
        }
        match (self.has_unicode, self.rest) {
            (true, _) if self.has_high_bytes => Err("hex escape and Unicode escape are mixed"),
            (has_unicode, []) => Ok(has_unicode.then_some(Encoding::UTF8)),
            (true, _) => Err("dumped string contained Unicode escape but used force_encoding"),
            _ => {
                self.eat(b".dup");
                let name = self
                    .rest
                    .strip_prefix(b".force_encoding(\"")
                    .and_then(|rest| rest.strip_suffix(b"\")"));
                Encoding::named(name.ok_or(MALFORMED)?)
                    .map(Some)
                    .ok_or("dumped string has unknown encoding name")
            }
        }
    }

    fn escape(&mut self) -> Undumped<()> {
        match *self.rest.split_off_first().ok_or("invalid escape")? {
            b'#' => self.out.push(b'#'),
            b'x' => {
                let byte = self.hex(2, 2).ok_or("invalid hex escape")? as u8;
                self.has_high_bytes |= !byte.is_ascii();
                self.out.push(byte);
            }
            b'u' if self.eat(b"{") => {
                while !self.eat(b"}") {
                    self.unicode(1, 6)?;
                    self.rest = self.rest.trim_start();
                }
            }
            b'u' => self.unicode(4, 4)?,
            letter => match LETTERS.iter().find(|(_, known)| *known == letter) {
                Some((character, _)) => self.out.push(*character),
                None => self.out.extend([b'\\', letter]),
            },
        }
        Ok(())
    }

    fn unicode(&mut self, least: usize, most: usize) -> Undumped<()> {
        let code = self.hex(least, most).ok_or("invalid Unicode escape")?;
        self.out.extend(Encoding::UTF8.encode(code).ok_or("invalid Unicode codepoint")?);
        self.has_unicode = true;
        Ok(())
    }

    fn hex(&mut self, least: usize, most: usize) -> Option<u32> {
        let count =
            self.rest.iter().take(most).take_while(|digit| digit.is_ascii_hexdigit()).count();
        let digits = self.rest.split_off(..count).filter(|_| count >= least)?;
        u32::from_str_radix(digits.to_str().ok()?, 16).ok()
    }
}
