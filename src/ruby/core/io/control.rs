//! An IO's position, settings and closing, and the calls that bypass its buffers.

use std::time::Duration;

use nix::unistd::Whence;

use super::coding::Coding;
use super::mode::Access;
use super::reading::{self, Destination, checked_length, end_of_file};
use super::{Io, Readable, waiting};
use crate::process::{calls, fd};
use crate::ruby::core::errno::{OrErrno, io_error, retrying};
use crate::ruby::core::file::Stat;
use crate::ruby::runtime::*;

type This = Native<Io>;
type Buffer = Option<Nullable<Str>>;

pub fn define(class: Class) {
    class.def("write", write);
    class.def("syswrite", syswrite);
    class.def("write_nonblock", write_nonblock);
    class.def("pwrite", pwrite);
    class.def("sysread", sysread);
    class.def("read_nonblock", read_nonblock);
    class.def("pread", pread);
    class.def("flush", |this: This| this.settled_fd().map(|_| this.value()));
    class.def("fsync fdatasync", |this: This| {
        nix::unistd::fsync(fd::borrow(this.settled_fd()?)).or_errno().map(|()| 0)
    });
    class.def("pos tell", |this: This| this.position());
    class.def("pos=", |this: This, offset: i64| this.seek(offset, Whence::SeekSet));
    class.def("seek", |this: This, offset: i64, origin: Option<Value>| {
        this.seek(offset, whence(origin)?).map(|_| 0)
    });
    class.def("sysseek", |this: This, offset: i64, origin: Option<Value>| {
        this.seek(offset, whence(origin)?)
    });
    class.def("rewind", |this: This| {
        this.seek(0, Whence::SeekSet).inspect(|_| this.line_number.set(0))
    });
    class.def("close", close);
    class.def("close_read", close_read);
    class.def("close_write", close_write);
    class.def("closed?", |this: This| this.is_closed());
    define_settings(class);
}

fn define_settings(class: Class) {
    class.def("fileno to_i", |this: This| this.fd().inspect(|_| this.closes_when_freed.set(false)));
    class.def("to_io", |this: Value| this);
    class.def("pid", |this: This| this.fd().map(|_| this.child.get()));
    class.def("path to_path", |this: This| this.path.borrow().as_ref().map(Str::duplicate));
    class.def("inspect", inspect_stream);
    class.def("tty? isatty", |this: This| this.fd().map(fd::is_terminal));
    class.def("stat", |this: This| Stat::of_stream(&this).map(Stat::into_value));
    class.def("sync", |this: This| this.fd().map(|_| this.sync.get()));
    class.def("sync=", |this: This, sync: bool| this.settled_fd().map(|_| this.sync.set(sync)));
    class.def("binmode", |this: This| this.fd().map(|_| this.set_binary()).map(|()| this.value()));
    class.def("binmode?", |this: This| this.fd().map(|_| this.access.get().is_binary));
    class.def("autoclose?", |this: This| {
        this.fd().map(|_| !this.value().ivar("keeps_descriptor").is_truthy())
    });
    class.def("autoclose=", |this: This, closes: bool| {
        this.closes_when_freed.set(false);
        this.fd().map(|_| this.value().set_ivar("keeps_descriptor", !closes))
    });
    class.def("close_on_exec?", |this: This| Ok(fd::is_inherited(this.fd()?) == Some(false)));
    class.def("close_on_exec=", |this: This, closes: bool| {
        fd::set_inherited(this.fd()?, !closes).or_errno()
    });
    class.def("fcntl", |this: This, command: i32, argument: Option<Nullable<i32>>| {
        calls::control(this.fd()?, command, Nullable::flatten(argument).unwrap_or(0))
            .about(this.label())
    });
    class.def("external_encoding", external_encoding);
    class.def("internal_encoding", |this: This| this.coding.borrow().internal);
    class.def("set_encoding", set_encoding);
    class.def("set_encoding_by_bom", set_encoding_by_bom);
}

impl Io {
    pub fn set_binary(&self) {
        self.access.set(Access { is_binary: true, ..self.access.get() });
        self.coding.replace(Coding::binary());
    }
}

fn write(this: This, values: Rest) -> Result<usize> {
    let mut total = 0;
    for value in values.iter() {
        let text = to_s(value)?;
        if !text.is_empty() {
            total += this.write(&text, b"")?;
        }
    }
    Ok(total)
}

fn syswrite(this: This, value: Value) -> Result<usize> {
    let text = to_s(&value)?;
    this.writable_fd()?;
    this.settled_fd()?;
    this.output.write(&text, b"", true).map(|()| text.len())
}

fn write_nonblock(this: This, value: Value, keywords: Keywords) -> Result<Value> {
    let (text, target) = (to_s(&value)?, this.writable_fd()?);
    this.settled_fd()?;
    if !waiting::is_ready(target, libc::POLLOUT, Some(Duration::ZERO))? {
        return waiting::would_block(&keywords, "Writable", "write");
    }
    // The descriptor may be shared, so it stays blocking; a ready pipe promises only this much room.
    let part = text.bytes()[..text.len().min(libc::PIPE_BUF)].to_vec();
    retrying(|| fd::write(target, &part))?.or_errno().map(Value::from)
}

fn pwrite(this: This, value: Value, offset: i64) -> Result<usize> {
    let text = to_s(&value)?.to_vec();
    this.writable_fd()?;
    calls::write_at(this.settled_fd()?, &text, offset).about(this.label())
}

fn sysread(this: This, length: i64, buffer: Buffer) -> Result<Str> {
    if length < 0 {
        return Err(argument_error("negative length"));
    }
    if let (0, Some(Nullable(Some(buffer)))) = (length, &buffer) {
        return Ok(buffer.clone());
    }
    let destination = Destination::new(buffer)?;
    this.check_readable()?;
    let source = this.settled_fd()?;
    if this.has_buffered_input() {
        return Err(io_error("sysread for buffered IO"));
    }
    read_once(length as usize, &destination, &mut |room| fd::read(source, room))
}

fn pread(this: This, length: i64, offset: i64, buffer: Buffer) -> Result<Str> {
    let length =
        length.try_into().map_err(|_| argument_error("negative string size (or size too big)"))?;
    if let (0, Some(Nullable(Some(buffer)))) = (length, &buffer) {
        return Ok(buffer.clone());
    }
    this.check_readable()?;
    let source = this.settled_fd()?;
    read_once(length, &Destination::new(buffer)?, &mut |room| calls::read_at(source, room, offset))
}

fn read_once(
    length: usize,
    destination: &Destination,
    read: &mut dyn FnMut(&mut [u8]) -> std::io::Result<usize>,
) -> Result<Str> {
    check_allocation(length, 1)?;
    let mut bytes = vec![0; length];
    let count = if length == 0 { 0 } else { retrying(|| read(&mut bytes))?.or_errno()? };
    destination
        .fill_unless_ended(Bytes::from_slice(&bytes[..count]), length)?
        .ok_or_else(end_of_file)
}

fn read_nonblock(this: This, length: i64, buffer: Buffer, keywords: Keywords) -> Result<Value> {
    this.check_readable()?;
    let is_ready = checked_length(length)? == 0
        || this.has_buffered_input()
        || waiting::is_ready(this.fd()?, libc::POLLIN, Some(Duration::ZERO))?;
    match is_ready {
        true => reading::read_ready(this, length, buffer, keywords).map(Value::from),
        false => waiting::would_block(&keywords, "Readable", "read"),
    }
}

pub fn whence(origin: Option<Value>) -> Result<Whence> {
    let number = match origin {
        None => 0,
        Some(Value::Sym(name)) if name.as_str() == "SET" => 0,
        Some(Value::Sym(name)) if name.as_str() == "CUR" => 1,
        Some(Value::Sym(name)) if name.as_str() == "END" => 2,
        Some(number) => number.to::<i32>()? as usize,
    };
    let known = [Whence::SeekSet, Whence::SeekCur, Whence::SeekEnd];
    known.get(number).copied().ok_or(nix::Error::EINVAL).or_errno()
}

fn close(this: This) -> Result<()> {
    if this.value().ivar("keeps_descriptor").is_truthy() && !this.is_closed() {
        let outcome = this.output.flush();
        this.fd.set(super::buffer::CLOSED);
        this.output.fd.set(super::buffer::CLOSED);
        return outcome;
    }
    this.close()
}

fn close_read(this: This) -> Result<()> {
    let (reader, writer, access) = (this.fd.get(), this.output.fd.get(), this.access.get());
    if reader != writer {
        this.fd.set(writer);
        this.access.set(Access { reads: false, ..access });
        return Io::release(reader);
    }
    close_direction(&this, access.reads, access.writes, "reading")
}

fn close_write(this: This) -> Result<()> {
    let (reader, writer, access) = (this.fd.get(), this.output.fd.get(), this.access.get());
    if reader != writer {
        let outcome = this.output.flush();
        this.output.fd.set(reader);
        this.access.set(Access { writes: false, ..access });
        return Io::release(writer).and(outcome);
    }
    close_direction(&this, access.writes, access.reads, "writing")
}

/// For a stream with one descriptor.
fn close_direction(io: &Io, has_this: bool, has_other: bool, direction: &str) -> Result<()> {
    match () {
        () if io.is_closed() || !has_this && io.child.get().is_some() => Ok(()),
        () if has_other => Err(io_error(format!("closing non-duplex IO for {direction}"))),
        () => io.close(),
    }
}

fn inspect_stream(this: Value) -> String {
    let Some(io) = this.native::<Io>() else { return default_to_s(&this) };
    let description = match (io.is_closed(), io.path.borrow().is_some()) {
        (false, _) => io.label(),
        (true, true) => format!("{} (closed)", io.label()),
        (true, false) => "(closed)".into(),
    };
    format!("#<{}:{description}>", this.class())
}

fn external_encoding(this: This) -> Option<Encoding> {
    let coding = this.coding.borrow();
    if this.access.get().writes { coding.external } else { Some(coding.read_encoding()) }
}

fn set_encoding(
    this: This,
    external: Value,
    internal: Option<Value>,
    keywords: Keywords,
) -> Result<Value> {
    let coding = Coding::from_arguments(&external, &internal.unwrap_or_default(), &keywords)?;
    this.coding.replace(coding);
    Ok(this.into())
}

fn set_encoding_by_bom(this: This) -> Result<Option<Encoding>> {
    this.fd()?;
    let Coding { external, internal, .. } = *this.coding.borrow();
    let problem = match external.filter(|external| *external != Encoding::BINARY) {
        _ if !this.access.get().is_binary => "ASCII incompatible encoding needs binmode".into(),
        _ if internal.is_some() => "encoding conversion is set".into(),
        Some(external) => format!("encoding is set to {} already", to_s(&external.into())?),
        None if this.access.get().reads => return this.adopt_mark(),
        None => return Ok(None),
    };
    Err(argument_error(problem))
}
