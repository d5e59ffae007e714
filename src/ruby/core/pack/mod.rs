//! `Array#pack` and `String#unpack`, and the templates that they share.

mod armor;
mod read;
mod write;

use crate::ruby::runtime::*;

pub fn define() {
    classes().array.def("pack", write::pack);
    classes().string.def("unpack", read::unpack);
    classes().string.def("unpack1", read::unpack_first);
}

#[derive(Clone, Copy, PartialEq)]
enum Count {
    Absent,
    Exactly(usize),
    /// `*`.
    All,
}

impl Count {
    /// `all` is what `*` stands for.
    fn or(self, absent: usize, all: usize) -> usize {
        match self {
            Count::Absent => absent,
            Count::Exactly(count) => count,
            Count::All => all,
        }
    }
}

/// A number of a fixed size.
#[derive(Clone, Copy)]
struct Word {
    size: usize,
    big_endian: bool,
    kind: WordKind,
}

#[derive(Clone, Copy)]
enum WordKind {
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Copy)]
struct Directive {
    letter: u8,
    count: Count,
    word: Option<Word>,
}

/// What is left of a template, and "pack" or "unpack" for messages.
struct Template<'a> {
    whole: &'a [u8],
    rest: &'a [u8],
    method: &'static str,
}

impl Template<'_> {
    fn new<'a>(whole: &'a [u8], method: &'static str) -> Template<'a> {
        Template { whole, rest: whole, method }
    }

    fn take_while(&mut self, test: fn(&u8) -> bool) -> &[u8] {
        self.rest
            .split_off(..self.rest.iter().take_while(|byte| test(byte)).count())
            .unwrap_or_default()
    }

    fn next(&mut self) -> Result<Option<Directive>> {
        let letter = loop {
            match self.rest.split_off_first() {
                None => return Ok(None),
                Some(b' ' | b'\t'..=b'\r') => {}
                Some(b'#') => drop(self.take_while(|byte| *byte != b'\n')),
                Some(letter) => break *letter,
            }
        };
        let word = word(letter, self.take_while(|byte| b"_!<>".contains(byte)))?;
        let count = self.count()?;
        match letter {
            b'%' => Err(argument_error("% is not supported")),
            b'p' | b'P' => Err(unsupported(format!(
                "the pointer directive '{}' of {}",
                char::from(letter),
                self.method
            ))),
            _ if word.is_some() || b"aAZbBhHUwmMuxX@".contains(&letter) => {
                Ok(Some(Directive { letter, count, word }))
            }
            _ => {
                let shown = |bytes: &[u8]| -> String {
                    bytes
                        .iter()
                        .map(|byte| {
                            if matches!(byte, b' '..=b'~') {
                                char::from(*byte).into()
                            } else {
                                format!("\\x{byte:02X}")
                            }
                        })
                        .collect()
                };
                Err(argument_error(format!(
                    "unknown {} directive '{}' in '{}'",
                    self.method,
                    shown(&[letter]),
                    shown(self.whole)
                )))
            }
        }
    }

    fn count(&mut self) -> Result<Count> {
        if let [b'*', rest @ ..] = self.rest {
            self.rest = rest;
            return Ok(Count::All);
        }
        let digits = self.take_while(u8::is_ascii_digit);
        if digits.is_empty() {
            return Ok(Count::Absent);
        }
        let count = String::from_utf8_lossy(digits)
            .parse::<i64>()
            .map_err(|_| range_error("pack length too big"))?;
        Ok(Count::Exactly(count as usize))
    }
}

fn word(letter: u8, modifiers: &[u8]) -> Result<Option<Word>> {
    const MODIFIABLE: &str = "sSiIlLqQjJ";
    if let Some(modifier) = modifiers.first().filter(|_| !MODIFIABLE.as_bytes().contains(&letter)) {
        return Err(argument_error(format!(
            "'{}' allowed only after types {MODIFIABLE}",
            char::from(*modifier)
        )));
    }
    let native_order = match modifiers
        .iter()
        .filter(|modifier| b"<>".contains(modifier))
        .collect::<Vec<_>>()[..]
    {
        [] => cfg!(target_endian = "big"),
        [order] => *order == b'>',
        _ => return Err(range_error("Can't use both '<' and '>'")),
    };
    let is_native_size = modifiers.iter().any(|modifier| b"_!".contains(modifier));
    let by_case = if letter.is_ascii_lowercase() { WordKind::Signed } else { WordKind::Unsigned };
    let (size, big_endian, kind) = match letter {
        b'c' | b'C' => (1, native_order, by_case),
        b's' | b'S' => (2, native_order, by_case),
        b'l' | b'L' if is_native_size => (size_of::<libc::c_long>(), native_order, by_case),
        b'i' | b'I' | b'l' | b'L' => (4, native_order, by_case),
        b'q' | b'Q' => (8, native_order, by_case),
        b'j' | b'J' => (size_of::<usize>(), native_order, by_case),
        b'n' | b'v' => (2, letter == b'n', WordKind::Unsigned),
        b'N' | b'V' => (4, letter == b'N', WordKind::Unsigned),
        b'f' | b'F' => (4, native_order, WordKind::Float),
        b'd' | b'D' => (8, native_order, WordKind::Float),
        b'e' | b'g' => (4, letter == b'g', WordKind::Float),
        b'E' | b'G' => (8, letter == b'G', WordKind::Float),
        _ => return Ok(None),
    };
    Ok(Some(Word { size, big_endian, kind }))
}

/// For `b`, `B`, `h` and `H`: the bits in a digit, and where in its byte digit `index` goes.
fn digit_place(letter: u8, index: usize) -> (usize, usize) {
    let bits = if letter.eq_ignore_ascii_case(&b'b') { 1 } else { 4 };
    let from_low = index * bits % 8;
    (bits, if letter.is_ascii_uppercase() { 8 - bits - from_low } else { from_low })
}
