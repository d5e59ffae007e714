//! The encodings of a stream, and the conversions between them.

use bstr::ByteSlice;

use crate::ruby::core::encoding;
use crate::ruby::runtime::*;

/// The keywords that go on to `String#encode`.
const CONVERSION_OPTIONS: &str =
    "invalid undef replace fallback xml newline universal_newline crlf_newline cr_newline";

const BYTE_ORDER_MARKS: [(&[u8], &str); 5] = [
    (b"\xEF\xBB\xBF", "UTF-8"),
    (b"\xFF\xFE\0\0", "UTF-32LE"),
    (b"\xFF\xFE", "UTF-16LE"),
    (b"\xFE\xFF", "UTF-16BE"),
    (b"\0\0\xFE\xFF", "UTF-32BE"),
];

#[derive(Clone, Default)]
pub struct Coding {
    /// None follows `Encoding.default_external`.
    pub external: Option<Encoding>,
    pub internal: Option<Encoding>,
    pub options: Option<Hash>,
    /// Whether `\r\n` and `\r` are read as `\n`.
    pub unifies_newlines: bool,
}

/// The internal encoding as a caller gave it.
#[derive(Clone, Copy)]
pub enum Internal {
    Unsaid,
    Refused,
    Is(Encoding),
}

impl Internal {
    pub fn of(value: &Value) -> Result<Internal> {
        match value {
            Value::Nil => Ok(Internal::Refused),
            Value::Str(name) if *name.bytes() == *b"-" => Ok(Internal::Refused),
            _ => value.to().map(Internal::Is),
        }
    }
}

impl Coding {
    pub fn new(external: Option<Encoding>, internal: Internal) -> Coding {
        let actual = external.unwrap_or_else(encoding::default_external);
        let internal = match internal {
            _ if actual == Encoding::BINARY => None,
            Internal::Unsaid => encoding::default_internal(),
            Internal::Refused => None,
            Internal::Is(internal) => Some(internal),
        };
        let external = external.or(internal.map(|_| actual));
        Coding {
            external,
            internal: internal.filter(|internal| *internal != actual),
            ..Coding::default()
        }
    }

    pub fn binary() -> Coding {
        Coding { external: Some(Encoding::BINARY), ..Coding::default() }
    }

    /// From an Encoding, or from names such as `bom|utf-8:utf-16le`. Tells whether `bom|` was there.
    pub fn parse(value: &Value) -> Result<(Coding, bool)> {
        let Some(text) = value.try_str()? else {
            return Ok((Coding::new(Some(value.to()?), Internal::Unsaid), false));
        };
        let text = text.to_string();
        let has_mark = text.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("bom|"));
        let names = &text[if has_mark { 4 } else { 0 }..];
        let (external, internal) =
            names.split_once(':').map_or((names, None), |(a, b)| (a, Some(b)));
        let internal = match internal {
            Some("-") => Internal::Refused,
            Some(name) => known(name)?.map_or(Internal::Unsaid, Internal::Is),
            None => Internal::Unsaid,
        };
        Ok((Coding::new(known(external)?, internal), has_mark))
    }

    /// From the arguments of `set_encoding` and `IO.pipe`.
    pub fn from_arguments(
        external: &Value,
        internal: &Value,
        keywords: &Keywords,
    ) -> Result<Coding> {
        let coding = match (external, internal) {
            (Value::Nil, Value::Nil) => Coding::new(None, Internal::Unsaid),
            (_, Value::Nil) => Coding::parse(external)?.0,
            _ => Coding::new(Some(external.to()?), Internal::of(internal)?),
        };
        coding.with_options(keywords)
    }

    pub fn with_options(mut self, keywords: &Keywords) -> Result<Coding> {
        if keywords.0.is_none() {
            return Ok(self);
        }
        let given = |name: &str| Some((Value::sym(name), keywords.get(name)?));
        let options = Hash::from_pairs(CONVERSION_OPTIONS.split(' ').filter_map(given))?;
        self.unifies_newlines |= keywords.is_set("universal_newline")
            || keywords.get("newline").is_some_and(|style| style.is(&Value::sym("universal")));
        self.options = Some(options).filter(|options| !options.is_empty());
        if self.options.is_some() {
            // An empty conversion refuses bad options now rather than at the first use.
            self.encode(&Str::new(""), Encoding::UTF8)?;
        }
        Ok(self)
    }

    #[inline]
    pub fn read_encoding(&self) -> Encoding {
        self.external.unwrap_or_else(encoding::default_external)
    }

    #[inline]
    pub fn converts_input(&self) -> bool {
        self.internal.is_some() || self.unifies_newlines
    }

    #[inline]
    pub fn converts_output(&self) -> bool {
        self.options.is_some() || self.external.is_some_and(|external| external != Encoding::BINARY)
    }

    pub fn incoming(&self, mut text: Str) -> Result<Str> {
        if let Some(internal) = self.internal {
            text = self.encode(&text, internal)?;
        }
        if self.unifies_newlines && text.bytes().contains(&b'\r') {
            let unified = text.bytes().replace("\r\n", "\n").replace("\r", "\n");
            text = Str::from_vec(unified, text.encoding());
        }
        Ok(text)
    }

    pub fn outgoing(&self, text: &Str) -> Result<Str> {
        let target = self.external.filter(|external| *external != Encoding::BINARY);
        match target.unwrap_or(text.encoding()) {
            same if same == text.encoding() && self.options.is_none() => Ok(text.clone()),
            target => self.encode(text, target),
        }
    }

    fn encode(&self, text: &Str, target: Encoding) -> Result<Str> {
        Keywords(self.options.clone())
            .pass(&text.clone().into(), "encode", &[target.into()], None)?
            .to()
    }
}

fn known(name: &str) -> Result<Option<Encoding>> {
    let found = Encoding::look_up(&name.into())?;
    if found.is_none() {
        warn(format_args!("Unsupported encoding {name} ignored"))?;
    }
    Ok(found)
}

/// Consumes a byte order mark, and gives the encoding that it names.
pub fn strip_mark(source: &impl super::Readable) -> Result<Option<Encoding>> {
    let mut start = Bytes::new();
    let could_grow = |start: &[u8]| {
        BYTE_ORDER_MARKS.iter().any(|(mark, _)| mark.len() > start.len() && mark.starts_with(start))
    };
    while could_grow(&start) && source.read_some(1, &mut start)? {}
    let found = BYTE_ORDER_MARKS.iter().find(|(mark, _)| start.starts_with(mark));
    source.push_back(&start[found.map_or(0, |(mark, _)| mark.len())..])?;
    found.map(|(_, name)| Value::from(*name).to()).transpose()
}

/// Whether more bytes could complete the last character.
pub fn ends_mid_character(bytes: &[u8], encoding: Encoding) -> bool {
    if encoding == Encoding::UTF8 {
        let tail = &bytes[bytes.len() - bstr::decode_last_utf8(bytes).1..];
        return str::from_utf8(tail).is_err_and(|problem| problem.error_len().is_none());
    }
    !encoding.is_single_byte()
        && encoding.characters(bytes).last().is_some_and(|last| last.code.is_none())
}
