//! ARGF: the files named in ARGV, or else standard input, read as one stream.

use std::cell::{Cell, RefCell};

use super::reading::{Destination, checked_length, end_of_file};
use super::{Io, LineFormat, standard};
use crate::ruby::core::errno::io_error;
use crate::ruby::runtime::*;

struct Argf {
    /// None stands for whatever ARGV is now.
    names: Option<Array>,
    current: RefCell<Option<Value>>,
    name: RefCell<Value>,
    /// Whether the current file has been read to its end or skipped.
    is_spent: Cell<bool>,
    line_number: Cell<i64>,
    is_binary: Cell<bool>,
    encodings: RefCell<Vec<Value>>,
}

impl Payload for Argf {
    fn class_name() -> &'static str {
        "ARGF.class"
    }
}

type This = Native<Argf>;

pub fn define(_: &str) -> Result<()> {
    let class = classes().object.subclass();
    class.path.replace(Some(("ARGF.class".into(), true)));
    class.include(classes().enumerable);
    classes().object.set_constant("ARGF", Native::new(class, Argf::new(None)));
    class.def("initialize", |this: Object, names: Rest| {
        drop(this.set_payload(Argf::new(Some(names.iter().collect()))))
    });
    class.def("to_s inspect", |_: Value| "ARGF");
    class.def("argv", |this: This| this.names());
    class.def("file", |this: This| this.advance().map(|_| this.current.borrow().clone()));
    class.def("filename path", |this: This| this.advance().map(|_| this.name.borrow().clone()));
    class.def("lineno", |this: This| this.line_number.get());
    class.def("lineno=", |this: This, number: i64| this.set_line_number(number));
    class.def("binmode", |this: This| {
        this.is_binary.set(true);
        this
    });
    class.def("binmode?", |this: This| this.is_binary.get());
    class.def("skip", |this: This| this.leave().map(|()| this));
    class.def("close", |this: This| this.advance().and_then(|_| this.leave()).map(|()| this));
    class.def("set_encoding", set_encoding);
    class.def("rewind", rewind);
    class.def("eof? eof", |this: This| {
        this.advance()?.ok_or_else(|| io_error("closed stream"))?.call("eof?", &[])
    });
    for name in ["closed?", "to_io", "external_encoding", "internal_encoding"] {
        class.def(name, move |this: This| {
            this.advance().and_then(|_| Value::from(this.current.borrow().clone()).call(name, &[]))
        });
    }
    for (names, method) in
        [("fileno to_i", "fileno"), ("pos tell", "pos"), ("pos=", "pos="), ("seek", "seek")]
    {
        class.def(names, move |this: This, rest: Rest| this.open_stream()?.call(method, &rest));
    }
    define_reading(class);
    Ok(())
}

fn define_reading(class: Class) {
    class.def("gets", gets);
    class.def("readline", |this: This, rest: Rest, keywords: Keywords| {
        gets(this, rest, keywords)?.ok_or_else(end_of_file)
    });
    class.def("readlines to_a", |this: This, rest: Rest, keywords: Keywords| {
        let lines = Array::default();
        this.each_line(&rest, &keywords, &mut |line| lines.push(line)).map(|()| lines.clone())
    });
    class.def_iterator(
        "each_line each",
        None,
        |this: This, rest: Rest, keywords: Keywords, block: Block| {
            this.each_line(&rest, &keywords, &mut |line| block.call1(&line).map(drop))
                .map(|()| this)
        },
    );
    class.def("read", read);
    class.def("readpartial", read_partial);
    for (gentle, strict, each) in
        [("getc", "readchar", "each_char"), ("getbyte", "readbyte", "each_byte")]
    {
        class.def(gentle, move |this: This| this.next_by(gentle));
        class.def(strict, move |this: This| this.next_by(gentle)?.ok_or_else(end_of_file));
        class.def_iterator(each, None, move |this: This, block: Block| {
            while let Some(piece) = this.next_by(gentle)? {
                block.call1(&piece)?;
            }
            Ok(this)
        });
    }
    class.def_iterator("each_codepoint", None, |this: This, block: Block| {
        while let Some(character) = this.next_by("getc")? {
            block.call1(&character.call("ord", &[])?)?;
        }
        Ok(this)
    });
}

impl Argf {
    fn new(names: Option<Array>) -> Argf {
        let (current, name, line_number, is_binary, encodings) = Default::default();
        Argf { names, current, name, is_spent: Cell::new(true), line_number, is_binary, encodings }
    }

    fn names(&self) -> Result<Array> {
        self.names.clone().map_or_else(|| classes().object.constant("ARGV")?.to(), Ok)
    }

    fn reads_stdin(&self) -> bool {
        matches!(&*self.name.borrow(), Value::Str(name) if *name.bytes() == *b"-")
    }

    /// The stream to read next, opened if need be. None once every file is spent.
    fn advance(&self) -> Result<Option<Value>> {
        let is_default = self.current.borrow().is_none() || self.reads_stdin();
        if self.is_spent.get() {
            let name = match self.names()?.shift()? {
                Some(name) => name,
                None if is_default => "-".into(),
                None => return Ok(None),
            };
            self.name.replace(name.clone());
            let stream = match self.reads_stdin() {
                true => global("$stdin")?,
                false => class_named("File").instantiate(&[name])?,
            };
            self.prepare(&stream)?;
            self.current.replace(Some(stream));
            self.is_spent.set(false);
        } else if self.reads_stdin() {
            self.current.replace(Some(global("$stdin")?));
        }
        Ok(self.current.borrow().clone())
    }

    fn prepare(&self, stream: &Value) -> Result<()> {
        if self.is_binary.get() {
            stream.call("binmode", &[])?;
        }
        let encodings = self.encodings.borrow().clone();
        if encodings.is_empty() {
            Ok(())
        } else {
            stream.call("set_encoding", &encodings).map(drop)
        }
    }

    fn open_stream(&self) -> Result<Value> {
        self.advance()?.ok_or_else(|| argument_error("no stream"))
    }

    fn leave(&self) -> Result<()> {
        let current = self.current.borrow().clone();
        match (self.is_spent.replace(true), current) {
            (false, Some(file)) if !self.reads_stdin() => file.call("close", &[]).map(drop),
            _ => Ok(()),
        }
    }

    /// The first thing that `read` finds in any of the remaining files.
    fn next(&self, read: &mut dyn FnMut(&Value) -> Result<Option<Value>>) -> Result<Option<Value>> {
        while let Some(stream) = self.advance()? {
            if let Some(found) = read(&stream)? {
                return Ok(Some(found));
            }
            self.leave()?;
            if self.names()?.is_empty() {
                break;
            }
        }
        Ok(None)
    }

    fn next_by(&self, method: &str) -> Result<Option<Value>> {
        self.next(&mut |stream| stream.call(method, &[]).map(Value::non_nil))
    }

    fn set_line_number(&self, number: i64) {
        self.line_number.set(number);
        standard::state().line_number.set(number);
    }

    fn next_line(
        &self,
        format: &LineFormat,
        rest: &[Value],
        keywords: &Keywords,
    ) -> Result<Option<Value>> {
        let line = self.next(&mut |stream| match stream.native::<Io>() {
            Some(io) => Ok(format.next(&*io)?.map(Value::from)),
            None => keywords.pass(stream, "gets", rest, None).map(Value::non_nil),
        })?;
        Ok(line.inspect(|_| self.set_line_number(self.line_number.get().wrapping_add(1))))
    }

    fn each_line(
        &self,
        rest: &[Value],
        keywords: &Keywords,
        visit: &mut dyn FnMut(Value) -> Result<()>,
    ) -> Result<()> {
        let format = LineFormat::parse(rest, keywords)?.advancing("each_line")?;
        while let Some(line) = self.next_line(&format, rest, keywords)? {
            visit(line)?;
        }
        Ok(())
    }
}

fn gets(this: This, rest: Rest, keywords: Keywords) -> Result<Option<Value>> {
    let line = this.next_line(&LineFormat::parse(&rest, &keywords)?, &rest, &keywords)?;
    set_last_line(line.clone().into());
    Ok(line)
}

fn read(
    this: This,
    length: Option<Nullable<i64>>,
    buffer: Option<Nullable<Str>>,
) -> Result<Option<Str>> {
    let length = Nullable::flatten(length).map(checked_length).transpose()?;
    let (buffer, mut all) = (Nullable::flatten(buffer), None::<Str>);
    buffer.as_ref().map(|buffer| buffer.modify().map(|mut bytes| bytes.clear())).transpose()?;
    this.next(&mut |stream| {
        let left = length.map(|length| length.saturating_sub(all.as_ref().map_or(0, Str::len)));
        let Some(part) = stream.call("read", &[left.into()])?.to::<Nullable<Str>>()?.0 else {
            return Ok(None);
        };
        let is_enough = left.is_some_and(|left| part.len() >= left);
        match (&all, &buffer) {
            (None, None) => all = Some(part),
            (Some(all), _) => all.append(&part)?,
            (None, Some(buffer)) => all.insert(buffer.clone()).append(&part)?,
        }
        Ok(is_enough.then_some(Value::Nil))
    })?;
    Ok(all)
}

fn read_partial(this: This, length: i64, buffer: Option<Nullable<Str>>) -> Result<Str> {
    let destination = Destination::new(buffer)?;
    destination.fill(Bytes::new())?;
    let stream = this.advance()?.ok_or_else(end_of_file)?;
    match super::next_chunk(&stream, checked_length(length)?, None)? {
        Some(chunk) => destination.fill(Bytes::from_vec(chunk.to_vec())),
        None => {
            this.leave()?;
            if this.names()?.is_empty() {
                Err(end_of_file())
            } else {
                destination.fill(Bytes::new())
            }
        }
    }
}

fn set_encoding(this: This, encodings: Rest) -> Result<This> {
    this.open_stream()?.call("set_encoding", &encodings)?;
    this.encodings.replace(encodings.to_vec());
    Ok(this)
}

fn rewind(this: This) -> Result<Value> {
    let stream = this.open_stream()?;
    this.set_line_number(this.line_number.get().saturating_sub(stream.call("lineno", &[])?.to()?));
    stream.call("rewind", &[])
}
