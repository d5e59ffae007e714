//! StringIO: a String read and written as a stream.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use nix::unistd::Whence;

use crate::ruby::core::encoding;
use crate::ruby::core::errno::{errno_error, io_error};
use crate::ruby::core::io::reading::{self, Destination, checked_length, end_of_file};
use crate::ruby::core::io::{self, Mode, Readable, writing};
use crate::ruby::runtime::*;

/// What a copy shares with its original.
struct Cursor {
    text: RefCell<Str>,
    position: Cell<usize>,
    line_number: Cell<i64>,
    /// None follows the String's.
    encoding: Cell<Option<Encoding>>,
    appends: bool,
}

#[derive(Clone)]
struct StringIo {
    cursor: Rc<Cursor>,
    reads: Cell<bool>,
    writes: Cell<bool>,
}

impl Payload for StringIo {
    fn class_name() -> &'static str {
        "StringIO"
    }
}

type This = Native<StringIo>;
type Buffer = Option<Nullable<Str>>;

pub fn define() {
    let class = classes().object.define_class("StringIO", classes().object);
    class.include(classes().enumerable);
    class.set_constant("VERSION", "3.1.2");
    io::define_origins(class);
    reading::define::<StringIo>(class);
    writing::define(class);
    class.singleton().def_raw("open", io::open);
    class.def("initialize", initialize);
    class.def("initialize_copy", copy);
    class.def("reopen", reopen);
    class.def("string", |this: This| this.string());
    class.def("string=", |this: Object, text: Str| {
        initialize(this, Some(text.into()), None, Keywords::default())
    });
    class.def("write syswrite", |this: This, values: Rest| {
        values.iter().map(|value| this.write(&to_s(value)?)).sum::<Result<usize>>()
    });
    class.def("write_nonblock", |this: This, value: Value, _: Keywords| this.write(&to_s(&value)?));
    class.def("read_nonblock", reading::read_ready::<StringIo>);
    class.def(
        "sysread readpartial",
        |this: This, length: Option<Nullable<i64>>, buffer: Buffer| {
            reading::read(this, length, buffer)?.ok_or_else(end_of_file)
        },
    );
    class.def("getch", |this: This, _: Keywords| this.read_char());
    class.def("pread", pread);
    class.def("size length", |this: This| this.string().len());
    class.def("truncate", truncate);
    class.def("pos tell", |this: This| this.cursor.position.get());
    class.def("pos=", |this: This, position: i64| this.move_to(position));
    class.def("seek", seek);
    class.def("rewind", |this: This| this.move_to(0).inspect(|_| this.cursor.line_number.set(0)));
    define_state(class);
}

fn define_state(class: Class) {
    class.def("close", |this: This| {
        [&this.reads, &this.writes].iter().for_each(|open| open.set(false))
    });
    class.def("close_read", |this: This| close_direction(&this.reads, "reading"));
    class.def("close_write", |this: This| close_direction(&this.writes, "writing"));
    class.def("closed?", |this: This| !this.reads.get() && !this.writes.get());
    class.def("closed_read?", |this: This| !this.reads.get());
    class.def("closed_write?", |this: This| !this.writes.get());
    class.def("external_encoding", |this: This| this.encoding());
    class.def("set_encoding", |this: This, encoding: Nullable<Encoding>, _: Rest| {
        set_encoding(this, encoding.0.unwrap_or_else(encoding::default_external))
    });
    class.def("binmode", |this: This| set_encoding(this, Encoding::BINARY));
    class.def("set_encoding_by_bom", |this: This| {
        let named = if this.reads.get() { io::strip_mark(&*this)? } else { None };
        Ok(named.inspect(|_| this.cursor.encoding.set(named)))
    });
    class.def("flush", |this: Value| this);
    class.def("fsync", |_: Value| 0);
    class.def("sync", |_: Value| true);
    class.def("sync=", |_: Value, sync: Value| sync);
    class.def("tty? isatty", |_: Value| false);
    class.def("fileno pid internal_encoding", |_: Value| ());
    class.def("inspect", |this: Value| default_to_s(&this));
}

fn initialize(
    this: Object,
    text: Option<Value>,
    mode: Option<Value>,
    keywords: Keywords,
) -> Result<()> {
    let text =
        text.map_or_else(|| Ok(Str::encoded(b"", encoding::default_external())), |text| text.to())?;
    let mode =
        Mode::parse(mode, &keywords, if text.is_frozen() { libc::O_RDONLY } else { libc::O_RDWR })?;
    let access = mode.access();
    if mode.has(libc::O_TRUNC) && (!text.is_frozen() || !access.writes) {
        text.modify()?.clear();
    }
    if access.writes && text.is_frozen() {
        return Err(errno_error(libc::EACCES, ""));
    }
    let cursor = Rc::new(Cursor {
        text: RefCell::new(text),
        position: Cell::new(0),
        line_number: Cell::new(0),
        encoding: Cell::new(mode.coding.external),
        appends: mode.has(libc::O_APPEND),
    });
    this.set_payload(StringIo { cursor, reads: access.reads.into(), writes: access.writes.into() });
    Ok(())
}

fn copy(this: Object, source: Value) -> Result<Object> {
    this.set_payload(StringIo::clone(
        &*source.convert(class_named("StringIO"), "to_strio")?.to::<This>()?,
    ));
    Ok(this)
}

fn reopen(
    this: Object,
    source: Option<Value>,
    mode: Option<Value>,
    keywords: Keywords,
) -> Result<Value> {
    let value = Value::from(this.clone());
    value.check_frozen()?;
    match (source, mode) {
        (None, _) => value
            .to::<This>()
            .map(|this| [&this.reads, &this.writes].iter().for_each(|open| open.set(true)))?,
        (Some(source), None) if !matches!(source, Value::Str(_)) => drop(copy(this, source)?),
        (source, mode) => initialize(this, source, mode, keywords)?,
    }
    value.call("rewind", &[]).map(|_| value)
}

fn close_direction(is_open: &Cell<bool>, direction: &str) -> Result<()> {
    if is_open.replace(false) {
        Ok(())
    } else {
        Err(io_error(format!("closing non-duplex IO for {direction}")))
    }
}

fn set_encoding(this: This, encoding: Encoding) -> This {
    this.cursor.encoding.set(Some(encoding));
    if this.writes.get() && !this.string().is_frozen() {
        this.string().set_encoding(encoding);
    }
    this
}

fn seek(this: This, offset: i64, origin: Option<Value>) -> Result<i64> {
    if !this.reads.get() && !this.writes.get() {
        return Err(io_error("closed stream"));
    }
    let start = match io::whence(origin)? {
        Whence::SeekCur => this.cursor.position.get(),
        Whence::SeekEnd => this.string().len(),
        _ => 0,
    };
    this.move_to(offset.saturating_add(start as i64)).map(|_| 0)
}

fn truncate(this: This, length: i64) -> Result<i64> {
    let text = this.writable()?;
    let length = length.try_into().map_err(|_| errno_error(libc::EINVAL, " - negative length"))?;
    check_allocation(length, 1)?;
    text.modify()?.resize(length, 0);
    Ok(0)
}

fn pread(this: This, length: i64, offset: i64, buffer: Buffer) -> Result<Str> {
    let (length, text) = (checked_length(length)?, this.string());
    let offset: usize = offset
        .try_into()
        .map_err(|_| errno_error(libc::EINVAL, " - pread: Invalid offset argument"))?;
    this.check_readable()?;
    let part = text.bytes().iter().skip(offset).take(length).copied().collect();
    Destination::new(buffer)?.fill_unless_ended(part, length)?.ok_or_else(end_of_file)
}

impl StringIo {
    fn string(&self) -> Str {
        self.cursor.text.borrow().clone()
    }

    fn move_to(&self, position: i64) -> Result<i64> {
        self.cursor.position.set(position.try_into().map_err(|_| errno_error(libc::EINVAL, ""))?);
        Ok(position)
    }

    fn modifiable(&self) -> Result<Str> {
        Some(self.string())
            .filter(|text| !text.is_frozen())
            .ok_or_else(|| io_error("not modifiable string"))
    }

    fn writable(&self) -> Result<Str> {
        if self.writes.get() { self.modifiable() } else { Err(io_error("not opened for writing")) }
    }

    fn write(&self, added: &Str) -> Result<usize> {
        let (text, own) = (self.writable()?, self.encoding());
        let is_raw = |encoding: Encoding| [Encoding::BINARY, Encoding::ASCII].contains(&encoding);
        let keeps_bytes = added.encoding() == own || is_raw(own) || is_raw(added.encoding());
        let added = if keeps_bytes { added.to_vec() } else { added.encode_to(own)?.to_vec() };
        let start = if self.cursor.appends { text.len() } else { self.cursor.position.get() };
        if !added.is_empty() {
            overwrite(&text, start, &added)?;
            self.cursor.position.set(start + added.len());
        }
        Ok(added.len())
    }
}

/// Pads with NUL when `start` is past the end.
fn overwrite(text: &Str, start: usize, added: &[u8]) -> Result<()> {
    let end = start.saturating_add(added.len());
    check_allocation(end, 1)?;
    let mut bytes = text.modify()?;
    if bytes.len() < end {
        bytes.resize(end, 0);
    }
    bytes[start..end].copy_from_slice(added);
    Ok(())
}

impl Readable for StringIo {
    const IS_STRING: bool = true;

    fn check_readable(&self) -> Result<()> {
        if self.reads.get() { Ok(()) } else { Err(io_error("not opened for reading")) }
    }

    fn scan(&self, _: usize, take: impl FnOnce(&[u8]) -> usize) -> Result<bool> {
        let (text, position) = (self.cursor.text.borrow(), self.cursor.position.get());
        let taken = text.bytes().get(position..).filter(|unread| !unread.is_empty()).map(take);
        Ok(taken.inspect(|count| self.cursor.position.set(position + count)).is_some())
    }

    fn expected_size(&self) -> usize {
        self.string().len().saturating_sub(self.cursor.position.get())
    }

    /// The bytes replace those before the position, as in CRuby.
    fn push_back(&self, bytes: &[u8]) -> Result<()> {
        let position = self.cursor.position.get();
        let start = position.saturating_sub(bytes.len());
        if self.string().bytes().get(start..position) != Some(bytes) {
            let (text, (inserted, replacing)) =
                (self.modifiable()?, bytes.split_at(bytes.len() - (position - start)));
            overwrite(&text, start, replacing)?;
            text.modify()?.insert_from_slice(0, inserted);
        }
        self.cursor.position.set(start);
        Ok(())
    }

    fn encoding(&self) -> Encoding {
        self.cursor.encoding.get().unwrap_or_else(|| self.cursor.text.borrow().encoding())
    }

    fn line_number(&self) -> &Cell<i64> {
        &self.cursor.line_number
    }

    fn count_line(&self) {
        self.cursor.line_number.update(|number| number.wrapping_add(1));
    }
}
