//! Reading JSON straight into Ruby values.

use std::borrow::Cow;
use std::cell::RefCell;

use super::{check_nesting, nesting_limit, plain_length};
use crate::ruby::core::numeric::parse::Reader;
use crate::ruby::runtime::*;
use crate::ruby::stdlib::in_utf8;

const KEY_SLOTS: usize = 512;
const LONGEST_SHARED_KEY: usize = 64;

thread_local! {
    /// Keys seen lately, by their hash. They repeat within a document and from line to line of a log.
    static KEYS: RefCell<[Value; KEY_SLOTS]> = const { RefCell::new([const { Value::Nil }; KEY_SLOTS]) };
}

#[derive(Default)]
pub struct Options {
    symbolizes_names: bool,
    allows_nan: bool,
    freezes: bool,
    max_nesting: usize,
    object_class: Option<Class>,
    array_class: Option<Class>,
}

impl Options {
    pub fn new(given: &Keywords, is_lenient: bool) -> Result<Options> {
        let max_nesting = if is_lenient { usize::MAX } else { 100 };
        if given.0.is_none() {
            return Ok(Options { allows_nan: is_lenient, max_nesting, ..Options::default() });
        }
        if let Some(name) =
            ["create_additions", "decimal_class"].into_iter().find(|name| given.is_set(name))
        {
            return Err(unsupported(format!("JSON's {name}")));
        }
        Ok(Options {
            symbolizes_names: given.is_set("symbolize_names"),
            allows_nan: given.get("allow_nan").map_or(is_lenient, |allows| allows.is_truthy()),
            freezes: given.is_set("freeze"),
            max_nesting: nesting_limit(given, max_nesting)?,
            object_class: given.typed("object_class")?,
            array_class: given.typed("array_class")?,
        })
    }
}

pub fn parse(text: &Str, options: &Options) -> Result<Value> {
    let bytes = in_utf8(text.clone())?.bytes();
    let mut parser = Parser { rest: &bytes, options };
    let value = parser.value(0)?;
    if parser.peek().is_some() { Err(parser.unexpected()) } else { Ok(value) }
}

struct Parser<'a> {
    rest: &'a [u8],
    options: &'a Options,
}

impl<'a> Parser<'a> {
    #[cold]
    fn unexpected(&self) -> Unwind {
        let excerpt = String::from_utf8_lossy(&self.rest[..self.rest.len().min(32)]);
        error("JSON::ParserError", format!("unexpected token at '{excerpt}'"))
    }

    /// The next byte that is neither space nor in a comment.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        loop {
            match self.rest {
                [b' ' | b'\n' | b'\t' | b'\r', rest @ ..] => self.rest = rest,
                [b'/', ..] if let Some(length) = comment_length(self.rest) => {
                    self.rest = &self.rest[length..]
                }
                rest => return rest.first().copied(),
            }
        }
    }

    #[inline]
    fn take(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        self.rest = &self.rest[usize::from(is_next)..];
        is_next
    }

    #[inline]
    fn expect(&mut self, byte: u8) -> Result<()> {
        if self.take(byte) { Ok(()) } else { Err(self.unexpected()) }
    }

    fn word(&mut self, word: &str, value: Value) -> Result<Value> {
        self.rest = self.rest.strip_prefix(word.as_bytes()).ok_or_else(|| self.unexpected())?;
        Ok(value)
    }

    fn value(&mut self, depth: usize) -> Result<Value> {
        let allows_nan = self.options.allows_nan;
        let value = match self.peek() {
            Some(b'"') => Str::new(self.string()?).into(),
            Some(b'{') => self.object(depth + 1)?,
            Some(b'[') => self.array(depth + 1)?,
            Some(b't') => return self.word("true", true.into()),
            Some(b'f') => return self.word("false", false.into()),
            Some(b'n') => return self.word("null", Value::Nil),
            Some(b'N') if allows_nan => return self.word("NaN", f64::NAN.into()),
            Some(b'I') if allows_nan => return self.word("Infinity", f64::INFINITY.into()),
            Some(b'-') if allows_nan && self.rest.starts_with(b"-I") => {
                return self.word("-Infinity", f64::NEG_INFINITY.into());
            }
            _ => return self.number().ok_or_else(|| self.unexpected()),
        };
        Ok(if self.options.freezes { value.frozen() } else { value })
    }

    fn number(&mut self) -> Option<Value> {
        let text = self.rest;
        let after_digits = |start: usize| {
            let count = text.get(start..)?.iter().take_while(|byte| byte.is_ascii_digit()).count();
            (count > 0).then_some(start + count)
        };
        let start = usize::from(text.first()? == &b'-');
        let whole_end =
            after_digits(start).filter(|end| text[start] != b'0' || *end == start + 1)?;
        let mut end = whole_end;
        if text.get(end) == Some(&b'.') {
            end = after_digits(end + 1)?;
        }
        if matches!(text.get(end), Some(b'e' | b'E')) {
            end = after_digits(
                end + 1 + usize::from(matches!(text.get(end + 1), Some(b'+' | b'-'))),
            )?;
        }
        self.rest = &text[end..];
        let mut reader = Reader::new(&text[..end]);
        if end == whole_end {
            reader.integer(10, false)
        } else {
            reader.float(false).map(Value::from)
        }
    }

    #[inline]
    fn string(&mut self) -> Result<Cow<'a, [u8]>> {
        let text = &self.rest[1..];
        if let (plain, [b'"', rest @ ..]) = text.split_at(plain_length(text)) {
            self.rest = rest;
            return Ok(Cow::Borrowed(plain));
        }
        let (bytes, rest) = unescape(text).ok_or_else(|| self.unexpected())?;
        self.rest = rest;
        Ok(Cow::Owned(bytes))
    }

    fn key(&mut self) -> Result<Value> {
        if self.peek() != Some(b'"') {
            return Err(self.unexpected());
        }
        let name = self.string()?;
        if self.options.symbolizes_names {
            return Ok(Sym::new(&name).into());
        }
        let fresh = || Value::from(Str::new(&name)).frozen();
        if name.len() > LONGEST_SHARED_KEY {
            return Ok(fresh());
        }
        Ok(KEYS.with_borrow_mut(|keys| {
            let slot = &mut keys[hash_bytes(&name) as usize % KEY_SLOTS];
            if !matches!(slot, Value::Str(known) if *known.bytes() == *name) {
                *slot = fresh();
            }
            slot.clone()
        }))
    }

    fn object(&mut self, depth: usize) -> Result<Value> {
        check_nesting(depth, self.options.max_nesting)?;
        self.rest = &self.rest[1..];
        let hash = Hash::new();
        while !self.take(b'}') {
            if !hash.is_empty() {
                self.expect(b',')?;
            }
            let key = self.key()?;
            self.expect(b':')?;
            hash.insert(key, self.value(depth)?)?;
        }
        let Some(class) = self.options.object_class else { return Ok(hash.into()) };
        let object = class.instantiate(&[])?;
        hash.iter().try_for_each(|(key, value)| object.call("[]=", &[key, value]).map(drop))?;
        Ok(object)
    }

    fn array(&mut self, depth: usize) -> Result<Value> {
        check_nesting(depth, self.options.max_nesting)?;
        self.rest = &self.rest[1..];
        let mut items = Vec::new();
        while !self.take(b']') {
            if !items.is_empty() {
                self.expect(b',')?;
            }
            items.push(self.value(depth)?);
        }
        let Some(class) = self.options.array_class else { return Ok(items.into()) };
        let list = class.instantiate(&[])?;
        items.into_iter().try_for_each(|item| list.call("<<", &[item]).map(drop))?;
        Ok(list)
    }
}

/// The content of a string whose opening quote has been read, and what follows it.
fn unescape(mut text: &[u8]) -> Option<(Vec<u8>, &[u8])> {
    let mut bytes = Vec::new();
    loop {
        bytes.extend_from_slice(text.split_off(..plain_length(text))?);
        match text.split_off_first()? {
            b'"' => return Some((bytes, text)),
            b'\\' => match *text.split_off_first()? {
                b'b' => bytes.push(8),
                b'f' => bytes.push(12),
                b'n' => bytes.push(b'\n'),
                b'r' => bytes.push(b'\r'),
                b't' => bytes.push(b'\t'),
                b'u' => bytes.extend_from_slice(
                    escaped_character(&mut text)?.encode_utf8(&mut [0; 4]).as_bytes(),
                ),
                ..0x20 => return None,
                other => bytes.push(other),
            },
            _ => return None,
        }
    }
}

/// Half of a surrogate pair reads as the replacement character.
fn escaped_character(text: &mut &[u8]) -> Option<char> {
    let unit = |digits: &[u8]| {
        digits.iter().try_fold(0, |sum, digit| Some(sum << 4 | char::from(*digit).to_digit(16)?))
    };
    let mut code = unit(text.split_off(..4)?)?;
    if let (0xd800..0xdc00, [b'\\', b'u', rest @ ..]) = (code, *text)
        && let Some(low @ 0xdc00..0xe000) = rest.get(..4).and_then(unit)
    {
        code = 0x10000 + ((code - 0xd800) << 10) + low - 0xdc00;
        *text = &rest[4..];
    }
    Some(char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER))
}

#[cold]
fn comment_length(text: &[u8]) -> Option<usize> {
    match text {
        [_, b'/', text @ ..] => Some(memchr::memchr(b'\n', text).unwrap_or(text.len()) + 2),
        [_, b'*', text @ ..] => Some(memchr::memmem::find(text, b"*/")? + 4),
        _ => None,
    }
}
