//! The reading methods that IO and StringIO share.

use super::readable::{LineFormat, Readable};
use crate::ruby::runtime::*;

pub fn define<S: Readable>(class: Class) {
    class.def("gets", gets::<S>);
    class.def("readline", |this: Native<S>, rest: Rest, keywords: Keywords| {
        gets(this, rest, keywords)?.ok_or_else(end_of_file)
    });
    class.def("readlines", readlines::<S>);
    class.def_iterator("each_line each", None, each_line::<S>);
    class.def("read", read::<S>);
    class.def("readpartial", read_partial::<S>);
    class.def("getc", |this: Native<S>| this.read_char());
    class.def("readchar", |this: Native<S>| this.read_char()?.ok_or_else(end_of_file));
    class.def("getbyte", |this: Native<S>| this.read_byte());
    class.def("readbyte", |this: Native<S>| this.read_byte()?.ok_or_else(end_of_file));
    class.def_iterator("each_byte", None, each_byte::<S>);
    class.def_iterator("each_char", None, each_char::<S>);
    class.def_iterator("each_codepoint", None, each_codepoint::<S>);
    class.def("ungetc", ungetc::<S>);
    class.def("ungetbyte", ungetbyte::<S>);
    class.def("eof? eof", |this: Native<S>| this.is_at_end());
    class.def("lineno", |this: Native<S>| line_number(&*this).map(std::cell::Cell::get));
    class.def("lineno=", |this: Native<S>, number: i32| {
        line_number(&*this).map(|count| count.set(number.into()))
    });
}

#[cold]
pub fn end_of_file() -> Unwind {
    error("EOFError", "end of file reached")
}

fn line_number<S: Readable>(source: &S) -> Result<&std::cell::Cell<i64>> {
    if !S::IS_STRING {
        source.check_readable()?;
    }
    Ok(source.line_number())
}

fn gets<S: Readable>(this: Native<S>, rest: Rest, keywords: Keywords) -> Result<Option<Str>> {
    let line = LineFormat::parse(&rest, &keywords)?.next(&*this)?;
    set_last_line(line.clone().into());
    Ok(line)
}

fn readlines<S: Readable>(this: Native<S>, rest: Rest, keywords: Keywords) -> Result<Array> {
    LineFormat::parse(&rest, &keywords)?.advancing("readlines")?.all(&*this)
}

fn each_line<S: Readable>(
    this: Native<S>,
    rest: Rest,
    keywords: Keywords,
    block: Block,
) -> Result<Value> {
    LineFormat::parse(&rest, &keywords)?.advancing("each_line")?.each(&*this, &block)?;
    Ok(this.into())
}

pub fn checked_length(length: i64) -> Result<usize> {
    length.try_into().map_err(|_| argument_error(format!("negative length {length} given")))
}

/// The String that a caller gives to be filled.
pub struct Destination(Option<Str>);

impl Destination {
    pub fn new(buffer: Option<Nullable<Str>>) -> Result<Destination> {
        let buffer = Nullable::flatten(buffer);
        buffer.as_ref().map(|buffer| buffer.modify().map(drop)).transpose()?;
        Ok(Destination(buffer))
    }

    /// The buffer keeps its encoding; a new String is binary.
    pub fn fill(&self, bytes: Bytes) -> Result<Str> {
        let Some(buffer) = &self.0 else { return Ok(Str::from_bytes(bytes, Encoding::BINARY)) };
        *buffer.modify()? = bytes;
        Ok(buffer.clone())
    }

    /// None if nothing came though something was asked for.
    pub fn fill_unless_ended(&self, bytes: Bytes, asked: usize) -> Result<Option<Str>> {
        let has_ended = bytes.is_empty() && asked > 0;
        Ok(Some(self.fill(bytes)?).filter(|_| !has_ended))
    }
}

pub fn read<S: Readable>(
    this: Native<S>,
    length: Option<Nullable<i64>>,
    buffer: Option<Nullable<Str>>,
) -> Result<Option<Str>> {
    let length = Nullable::flatten(length).map(checked_length).transpose()?;
    let destination = Destination::new(buffer)?;
    this.check_readable()?;
    if let Some(length) = length {
        return destination.fill_unless_ended(this.read_up_to(length)?, length);
    }
    let text = this.read_all()?;
    let Some(buffer) = &destination.0 else { return Ok(Some(text)) };
    buffer.set_encoding(text.encoding());
    destination.fill(text.modify().map(|mut bytes| std::mem::take(&mut *bytes))?).map(Some)
}

/// What is at hand, or None at the end.
pub fn read_available(
    source: &impl Readable,
    length: i64,
    buffer: Option<Nullable<Str>>,
) -> Result<Option<Str>> {
    let (length, destination) = (checked_length(length)?, Destination::new(buffer)?);
    source.check_readable()?;
    let mut bytes = Bytes::new();
    if length > 0 {
        source.read_some(length, &mut bytes)?;
    }
    destination.fill_unless_ended(bytes, length)
}

pub fn read_partial<S: Readable>(
    this: Native<S>,
    length: i64,
    buffer: Option<Nullable<Str>>,
) -> Result<Str> {
    read_available(&*this, length, buffer)?.ok_or_else(end_of_file)
}

/// Whether a `_nonblock` method was left to raise.
pub fn wants_exception(keywords: &Keywords) -> bool {
    keywords.get("exception").is_none_or(|wanted| wanted.is_truthy())
}

/// `read_nonblock`, once it is known that it will not block.
pub fn read_ready<S: Readable>(
    this: Native<S>,
    length: i64,
    buffer: Option<Nullable<Str>>,
    keywords: Keywords,
) -> Result<Option<Str>> {
    match read_available(&*this, length, buffer)? {
        None if wants_exception(&keywords) => Err(end_of_file()),
        text => Ok(text),
    }
}

fn each_byte<S: Readable>(this: Native<S>, block: Block) -> Result<Value> {
    while let Some(byte) = this.read_byte()? {
        block.call1(&byte.into())?;
    }
    Ok(this.into())
}

fn each_char<S: Readable>(this: Native<S>, block: Block) -> Result<Value> {
    while let Some(character) = this.read_char()? {
        block.call1(&character.into())?;
    }
    Ok(this.into())
}

fn each_codepoint<S: Readable>(this: Native<S>, block: Block) -> Result<Value> {
    while let Some(character) = this.read_char()? {
        block.call1(&Value::from(character).call("ord", &[])?)?;
    }
    Ok(this.into())
}

fn ungetc<S: Readable>(this: Native<S>, character: Value) -> Result<()> {
    this.check_readable()?;
    let text: Str = match character {
        Value::Nil if S::IS_STRING => return Ok(()),
        Value::Int(_) => character.call("chr", &[this.encoding().into()])?.to()?,
        _ => character.to()?,
    };
    this.push_back(&text.to_vec())
}

fn ungetbyte<S: Readable>(this: Native<S>, byte: Value) -> Result<()> {
    this.check_readable()?;
    match byte {
        Value::Nil => Ok(()),
        Value::Int(_) | Value::Big(_) => {
            this.push_back(&[byte.call("&", &[Value::Int(0xff)])?.to::<i64>()? as u8])
        }
        _ => this.push_back(&byte.to::<Str>()?.to_vec()),
    }
}
