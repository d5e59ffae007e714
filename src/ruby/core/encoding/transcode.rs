//! `String#encode` and Encoding::Converter: from one encoding to another by way of Unicode.

use bstr::ByteSlice;

use super::default_internal;
use super::unicode::Codec;
use crate::ruby::core::string::{escape, validity};
use crate::ruby::runtime::*;

pub fn define() {
    let string = classes().string;
    string.def("encode", encode);
    string.def(
        "encode!",
        |this: Str, to: Option<Value>, from: Option<Value>, keywords: Keywords| {
            this.check_frozen()?;
            this.replace(&encode(this.clone(), to, from, keywords)?).map(|()| this)
        },
    );
}

pub fn define_classes(encoding: Class) {
    let failure = class_named("EncodingError");
    encoding.define_class("ConverterNotFoundError", failure);
    for (name, culprit) in
        [("UndefinedConversionError", "error_char"), ("InvalidByteSequenceError", "error_bytes")]
    {
        let class = encoding.define_class(name, failure);
        class.def(culprit, |this: Value| this.ivar("culprit"));
        for field in ["source_encoding", "destination_encoding"] {
            class.def(field, move |this: Value| this.ivar(field));
            class.def(&format!("{field}_name"), move |this: Value| {
                this.ivar(field).call("to_s", &[])
            });
        }
    }
    let converter = encoding.define_class("Converter", classes().object);
    converter.def("initialize", |this: Object, from: Value, to: Value, keywords: Keywords| {
        let (from, to) = encodings(&from, &to)?;
        Converter::new(from, to, Options::new(&keywords)?)
            .map(|converter| this.set_payload(converter))
    });
    converter.def("convert", |this: Native<Converter>, text: Str| this.convert(&text.to_vec()));
    converter.def("source_encoding", |this: Native<Converter>| this.from);
    converter.def("destination_encoding", |this: Native<Converter>| this.to);
}

#[derive(Clone, Copy, PartialEq)]
enum Newline {
    Lf,
    Crlf,
    Cr,
}

#[derive(Clone, Copy, PartialEq)]
enum Xml {
    Text,
    Attribute,
}

struct Options {
    replaces_invalid: bool,
    replaces_undefined: bool,
    replacement: Option<Str>,
    fallback: Option<Value>,
    newline: Option<Newline>,
    xml: Option<Xml>,
}

impl Options {
    fn new(keywords: &Keywords) -> Result<Options> {
        fn choice<T: Copy>(
            keywords: &Keywords,
            key: &str,
            choices: &[(&str, T)],
            problem: &str,
        ) -> Result<Option<T>> {
            let Some(value) = keywords.typed::<Value>(key)? else { return Ok(None) };
            let chosen = choices.iter().find(|(name, _)| value.is(&Value::sym(name)));
            chosen.map(|(_, choice)| Some(*choice)).ok_or_else(|| argument_error(problem))
        }
        let newlines = [
            ("universal", Newline::Lf),
            ("lf", Newline::Lf),
            ("crlf", Newline::Crlf),
            ("cr", Newline::Cr),
        ];
        let flagged = keywords.0.as_ref().and_then(|_| {
            newlines.iter().find(|(name, _)| keywords.is_set(&format!("{name}_newline")))
        });
        let markups = [("text", Xml::Text), ("attr", Xml::Attribute)];
        let replace = [("replace", ())];
        Ok(Options {
            replaces_invalid: choice(
                keywords,
                "invalid",
                &replace,
                "unknown value for invalid byte sequence",
            )?
            .is_some(),
            replaces_undefined: choice(
                keywords,
                "undef",
                &replace,
                "unknown value for undefined character",
            )?
            .is_some(),
            replacement: keywords.typed("replace")?,
            fallback: keywords.typed("fallback")?,
            newline: choice(keywords, "newline", &newlines, "unexpected value for newline option")?
                .or(flagged.map(|(_, newline)| *newline)),
            xml: choice(keywords, "xml", &markups, "unexpected value for xml option")?,
        })
    }

    /// Applies the newline and XML options.
    fn decorate(&self, text: Str) -> Str {
        if self.newline.is_none() && self.xml.is_none() {
            return text;
        }
        let (bytes, encoding) = (text.bytes(), text.encoding());
        let quote = encoding.spell(if self.xml == Some(Xml::Attribute) { b"\"" } else { b"" });
        let mut out = quote.clone();
        let mut previous = None;
        for character in encoding.characters(&bytes) {
            let new: Option<&[u8]> = match (character.ascii(), self.newline, self.xml) {
                (Some(b'\n'), Some(Newline::Lf), _) if previous == Some(b'\r') => Some(b""),
                (Some(b'\r'), Some(Newline::Lf), _) => Some(b"\n"),
                (Some(b'\n'), Some(Newline::Crlf), _) => Some(b"\r\n"),
                (Some(b'\n'), Some(Newline::Cr), _) => Some(b"\r"),
                (Some(b'&'), _, Some(_)) => Some(b"&amp;"),
                (Some(b'<'), _, Some(_)) => Some(b"&lt;"),
                (Some(b'>'), _, Some(_)) => Some(b"&gt;"),
                (Some(b'"'), _, Some(Xml::Attribute)) => Some(b"&quot;"),
                (Some(b'\''), _, Some(Xml::Attribute)) => Some(b"&apos;"),
                _ => None,
            };
            out.extend_from_slice(
                new.map(|ascii| encoding.spell(ascii)).as_deref().unwrap_or(character.bytes),
            );
            previous = character.ascii();
        }
        out.extend_from_slice(&quote);
        Str::from_bytes(out, encoding)
    }
}

fn encode(this: Str, to: Option<Value>, from: Option<Value>, keywords: Keywords) -> Result<Str> {
    let mut options = Options::new(&keywords)?;
    if to.is_none() && keywords.0.is_none() && default_internal().is_some() {
        (options.replaces_invalid, options.replaces_undefined) = (true, true);
    }
    let to = to.unwrap_or_else(|| default_internal().unwrap_or(this.encoding()).into());
    let (from, to) = encodings(&from.unwrap_or_else(|| this.encoding().into()), &to)?;
    let text = this.duplicate();
    text.set_encoding(from);
    transcode(text, to, options)
}

fn transcode(text: Str, to: Encoding, options: Options) -> Result<Str> {
    if text.encoding() == to && options.replaces_invalid {
        let replacement =
            options.replacement.clone().map(|replacement| replacement.encode_to(to)).transpose()?;
        return Ok(options.decorate(validity::scrub(text, Some(Nullable(replacement)), None)?));
    }
    if text.encoding() == to || text.is_ascii() && to.is_ascii_compatible() {
        text.set_encoding(to);
        return Ok(options.decorate(text));
    }
    Converter::new(text.encoding(), to, options)?.convert(&text.to_vec())
}

impl Str {
    /// `encode` without options.
    pub fn encode_to(&self, encoding: Encoding) -> Result<Str> {
        transcode(self.duplicate(), encoding, Options::new(&Keywords::default())?)
    }
}

fn encodings(from: &Value, to: &Value) -> Result<(Encoding, Encoding)> {
    match (Encoding::look_up(from)?, Encoding::look_up(to)?) {
        (Some(from), Some(to)) => Ok((from, to)),
        _ => Err(not_found(&to_s(from)?.to_string(), &to_s(to)?.to_string())),
    }
}

fn not_found(from: &str, to: &str) -> Unwind {
    error("Encoding::ConverterNotFoundError", format!("code converter not found ({from} to {to})"))
}

struct Converter {
    from: Encoding,
    to: Encoding,
    options: Options,
}

impl Payload for Converter {
    fn class_name() -> &'static str {
        "Encoding::Converter"
    }
}

/// The encoding in which the characters of one with a byte order mark or with states are handled.
fn working_encoding(encoding: Encoding) -> Encoding {
    match encoding {
        Encoding::UTF16 => Encoding::UTF16BE,
        Encoding::UTF32 => Encoding::UTF32BE,
        Encoding::ISO_2022_JP => Encoding::EUC_JP,
        _ => encoding,
    }
}

impl Converter {
    fn new(from: Encoding, to: Encoding, options: Options) -> Result<Converter> {
        if [from, to].iter().all(|encoding| Codec::new(working_encoding(*encoding)).can_convert()) {
            return Ok(Converter { from, to, options });
        }
        Err(not_found(from.name(), to.name()))
    }

    fn convert(&self, bytes: &[u8]) -> Result<Str> {
        let text = self.options.decorate(self.unwrap(bytes)?);
        let (source, target) = (Codec::new(text.encoding()), Codec::new(working_encoding(self.to)));
        let bytes = text.bytes();
        let mut out = Vec::with_capacity(bytes.len());
        let mut offset = 0;
        while let Some(character) = source.encoding.character_at(&bytes, offset) {
            poll()?;
            if character.code.is_none() {
                let len = validity::broken_len(&bytes[offset..], source.encoding);
                out.extend_from_slice(
                    &self.replace_invalid(&bytes[offset..], len, target)?.bytes(),
                );
                offset += len;
                continue;
            }
            let decoded = source.decode(character);
            match decoded.and_then(|decoded| target.encode(decoded)) {
                Some(encoded) => out.extend_from_slice(&encoded),
                None => out.extend_from_slice(
                    &self.replace_undefined(character, decoded, target)?.bytes(),
                ),
            }
            check_allocation(out.len(), 1)?;
            offset = character.span().end;
        }
        Ok(Str::from_vec(self.wrap(out), self.to))
    }

    /// Reads a byte order mark or ISO-2022-JP's escapes.
    fn unwrap(&self, bytes: &[u8]) -> Result<Str> {
        Ok(match (self.from, bytes) {
            (Encoding::UTF16, [0xFE, 0xFF, rest @ ..]) => Str::encoded(rest, Encoding::UTF16BE),
            (Encoding::UTF16, [0xFF, 0xFE, rest @ ..]) => Str::encoded(rest, Encoding::UTF16LE),
            (Encoding::UTF32, [0, 0, 0xFE, 0xFF, rest @ ..]) => {
                Str::encoded(rest, Encoding::UTF32BE)
            }
            (Encoding::UTF32, [0xFF, 0xFE, 0, 0, rest @ ..]) => {
                Str::encoded(rest, Encoding::UTF32LE)
            }
            (Encoding::UTF16 | Encoding::UTF32, [_, ..]) if !self.options.replaces_invalid => {
                return Err(
                    self.invalid(bytes, bytes.len().min(working_encoding(self.from).unit()))
                );
            }
            (Encoding::ISO_2022_JP, _) => {
                match encoding_rs::ISO_2022_JP.decode_without_bom_handling(bytes) {
                    (_, true) if !self.options.replaces_invalid => {
                        return Err(self.invalid(bytes, bytes.len()));
                    }
                    (text, _) => Str::new(text.as_bytes()),
                }
            }
            _ => Str::encoded(bytes, working_encoding(self.from)),
        })
    }

    fn wrap(&self, bytes: Vec<u8>) -> Vec<u8> {
        match self.to {
            Encoding::UTF16 | Encoding::UTF32 if !bytes.is_empty() => working_encoding(self.to)
                .encode(0xFEFF)
                .into_iter()
                .flatten()
                .chain(bytes)
                .collect(),
            Encoding::ISO_2022_JP => encoding_rs::ISO_2022_JP
                .encode(&encoding_rs::EUC_JP.decode_without_bom_handling(&bytes).0)
                .0
                .into_owned(),
            _ => bytes,
        }
    }

    fn replacement(&self, target: Codec) -> Result<Str> {
        match &self.options.replacement {
            Some(replacement) => replacement.encode_to(target.encoding),
            None => Ok(validity::default_replacement(target.encoding)),
        }
    }

    fn replace_invalid(&self, rest: &[u8], len: usize, target: Codec) -> Result<Str> {
        if self.options.replaces_invalid {
            self.replacement(target)
        } else {
            Err(self.invalid(rest, len))
        }
    }

    fn invalid(&self, rest: &[u8], len: usize) -> Unwind {
        let (culprit, from) = (&rest[..len], self.from.name());
        let could_go_on = self.from == Encoding::UTF8 && (0xC2..=0xF4).contains(&rest[0]);
        let message = match rest.get(len) {
            Some(next) if could_go_on => {
                format!("{} followed by {} on {from}", dump(culprit), dump(&[*next]))
            }
            None if could_go_on => format!("incomplete {} on {from}", dump(culprit)),
            _ => format!("{} on {from}", dump(culprit)),
        };
        self.failure("InvalidByteSequenceError", message, Str::encoded(culprit, Encoding::BINARY))
    }

    fn replace_undefined(
        &self,
        character: Character,
        decoded: Option<char>,
        target: Codec,
    ) -> Result<Str> {
        if let (Some(decoded), Some(_)) = (decoded, self.options.xml) {
            return Str::new(format!("&#x{:X};", u32::from(decoded))).encode_to(target.encoding);
        }
        if self.options.replaces_undefined {
            return self.replacement(target);
        }
        let culprit = decoded.map_or_else(
            || Str::encoded(character.bytes, self.from),
            |it| Str::new(it.to_string()),
        );
        if let Some(fallback) = &self.options.fallback
            && let Some(found) =
                fallback.try_call("[]", &[culprit.clone().into()])?.and_then(Value::non_nil)
        {
            let found: Str = found.to()?;
            return found
                .encode_to(target.encoding)
                .map_err(|_| argument_error("too big fallback string"));
        }
        let (from, to) = (self.from.name(), self.to.name());
        let shown = decoded.map_or_else(
            || dump(character.bytes),
            |decoded| format!("U+{:04X}", u32::from(decoded)),
        );
        let message = match decoded {
            _ if [self.from, self.to].contains(&Encoding::UTF8) => {
                format!("{shown} from {from} to {to}")
            }
            Some(_) => format!("{shown} to {to} in conversion from {from} to UTF-8 to {to}"),
            None => format!("{shown} to UTF-8 in conversion from {from} to UTF-8 to {to}"),
        };
        Err(self.failure("UndefinedConversionError", message, culprit))
    }

    fn failure(&self, class: &str, message: String, culprit: Str) -> Unwind {
        let failure = error(&format!("Encoding::{class}"), message).with("culprit", culprit);
        failure.with("source_encoding", self.from).with("destination_encoding", self.to)
    }
}

fn dump(bytes: &[u8]) -> String {
    escape::dump(Str::encoded(bytes, Encoding::BINARY)).bytes().to_str_lossy().into_owned()
}
