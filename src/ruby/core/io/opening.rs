//! Making streams, and the class methods that open a file, use it and close it.

use std::os::fd::{IntoRawFd, OwnedFd};

use libc::{O_CREAT, O_RDONLY, O_TRUNC, O_WRONLY};
use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::unistd::Whence;

use super::coding::{self, Coding};
use super::reading::checked_length;
use super::{AnyIo, Io, LineFormat, Mode, Readable, standard};
use crate::process::fd;
use crate::ruby::core::errno::{OrErrno, errno_error, io_error, retrying};
use crate::ruby::core::file::FilePath;
use crate::ruby::runtime::*;

const NEW_FILE_PERMISSIONS: i64 = 0o666;

pub fn define(class: Class) {
    class.def("initialize", initialize);
    class.def("initialize_copy", initialize_copy);
    class.def("reopen", reopen);
    let singleton = class.singleton();
    singleton.def_raw("open", open);
    singleton.def("for_fd", |class: Class, fd: i32, mode: Option<Value>, keywords: Keywords| {
        let io = Object::new(class);
        initialize(io.clone(), fd, mode, keywords).map(|()| io)
    });
    singleton.def("sysopen", sysopen);
    singleton.def("try_convert", |_: Value, value: Value| {
        value.try_convert(standard::state().class, "to_io")
    });
    singleton.def("pipe", pipe);
    singleton.def("read", read);
    singleton.def("binread", binread);
    singleton.def(
        "write",
        |_: Value, path: FilePath, text: Value, offset: Offset, keywords: Keywords| {
            write(&path, &text, offset, &keywords, false)
        },
    );
    singleton.def(
        "binwrite",
        |_: Value, path: FilePath, text: Value, offset: Offset, keywords: Keywords| {
            write(&path, &text, offset, &keywords, true)
        },
    );
    singleton.def("readlines", readlines);
    singleton.def_iterator("foreach", None, foreach);
}

type Offset = Option<Nullable<i64>>;

pub fn open_descriptor(path: &FilePath, flags: i32, permissions: Option<i64>) -> Result<OwnedFd> {
    let flags = OFlag::from_bits_retain(flags | libc::O_CLOEXEC | libc::O_NOCTTY);
    let permissions = permissions.unwrap_or(NEW_FILE_PERMISSIONS) as libc::mode_t;
    let permissions = nix::sys::stat::Mode::from_bits_truncate(permissions);
    retrying(|| Ok(nix::fcntl::open(&**path, flags, permissions)?))?.at("rb_sysopen", path)
}

impl Io {
    pub fn open(path: &FilePath, mode: Mode, permissions: Option<i64>) -> Result<Io> {
        let (appends, strips_mark) = (mode.has(libc::O_APPEND), mode.strips_mark);
        let io = Io::owning(open_descriptor(path, mode.flags, permissions)?, mode);
        io.path.replace(Some(path.to_text()));
        if appends && !io.access.get().reads {
            let _ = io.seek(0, Whence::SeekEnd);
        }
        if strips_mark && io.access.get().reads {
            io.adopt_mark()?;
        }
        Ok(io)
    }

    pub(super) fn adopt_mark(&self) -> Result<Option<Encoding>> {
        let named = coding::strip_mark(self)?;
        if named.is_some() {
            self.coding.borrow_mut().external = named;
        }
        Ok(named)
    }

    /// The reading end of a pipe.
    pub fn reading(end: OwnedFd) -> Io {
        Io::owning(end, Mode::plain(O_RDONLY))
    }

    /// The writing end of a pipe.
    pub fn writing(end: OwnedFd) -> Io {
        let io = Io::owning(end, Mode { flags: O_WRONLY, ..Mode::default() });
        io.sync.set(true);
        io
    }

    pub fn into_value(self) -> Value {
        Native::new(standard::state().class, self).into()
    }
}

pub fn initialize(
    this: Object,
    number: i32,
    mode: Option<Value>,
    keywords: Keywords,
) -> Result<()> {
    let actual = Mode::plain(fcntl(fd::borrow(number), FcntlArg::F_GETFL).or_errno()?);
    let mode = Mode::parse(mode, &keywords, actual.flags)?;
    let (wanted, possible) = (mode.access(), actual.access());
    if wanted.reads && !possible.reads || wanted.writes && !possible.writes {
        return Err(errno_error(libc::EINVAL, ""));
    }
    let io = this.set_payload(Io::borrowing(number, mode));
    io.path.replace(keywords.typed::<Str>("path")?.map(|path| path.duplicate()));
    io.sync.set(number == libc::STDERR_FILENO);
    if let Some(closes) = keywords.get("autoclose") {
        io.value().set_ivar("keeps_descriptor", !closes.is_truthy());
    }
    Ok(())
}

fn initialize_copy(this: Object, source: AnyIo) -> Result<Object> {
    let source = source.0;
    let copy = fd::private_copy(source.settled_fd()?).or_errno()?;
    let io = this.set_payload(Io::owning(copy, Mode::default()));
    if source.output.fd.get() != source.fd.get() {
        io.write_to(fd::private_copy(source.output.fd.get()).or_errno()?);
    }
    io.value().set_ivar("keeps_descriptor", false);
    io.take_after(&source);
    Ok(this)
}

impl Io {
    fn take_after(&self, other: &Io) {
        self.access.set(other.access.get());
        self.coding.replace(other.coding.borrow().clone());
        self.line_number.set(other.line_number.get());
        self.path.replace(other.path.borrow().clone());
        self.sync.set(other.sync.get());
    }

    /// Makes this stream's descriptor lead where `other`'s does.
    fn redirect(&self, other: &Io) -> Result<()> {
        let source = other.settled_fd()?;
        super::flush_all()?;
        let target = self.settled_fd()?;
        let (now, next) = (self.access.get(), other.access.get());
        let is_standard = target <= libc::STDERR_FILENO;
        if is_standard && (target == 0 && !next.reads || target != 0 && !next.writes) {
            let name = |reads: bool| if reads { "r" } else { "w" };
            let (from, to) = (name(now.reads), name(next.reads));
            let message =
                format!("{} can't change access mode from \"{from}\" to \"{to}\"", self.label());
            return Err(argument_error(message));
        }
        fd::copy_to(source, target)
            .and_then(|()| fd::set_inherited(target, is_standard))
            .or_errno()?;
        self.input.borrow_mut().clear();
        self.take_after(other);
        self.sync.set(self.sync.get() || target == libc::STDERR_FILENO);
        Ok(())
    }
}

fn reopen(
    this: Native<Io>,
    target: Value,
    mode: Option<Value>,
    keywords: Keywords,
) -> Result<Value> {
    let value = this.value();
    value.check_frozen()?;
    if let (Some(other), None) = (AnyIo::try_from(&target)?, &mode) {
        if !other.value().is(&value) {
            this.redirect(&other)?;
        }
        return Ok(value.with_class(other.value().class()));
    }
    let access = this.access.get();
    let appends = fcntl(fd::borrow(this.fd.get()), FcntlArg::F_GETFL).unwrap_or(0) & libc::O_APPEND;
    let flags = match (access.reads, access.writes) {
        (true, false) => O_RDONLY,
        (true, true) => libc::O_RDWR | appends,
        (false, _) => O_WRONLY | O_CREAT | if appends == 0 { O_TRUNC } else { appends },
    };
    this.output.flush()?;
    let opened = Io::open(&target.to()?, Mode::parse(mode, &keywords, flags)?, None)?;
    match this.is_closed() {
        true => drop(value.to::<Object>()?.set_payload(opened)),
        false => this.redirect(&opened)?,
    }
    Ok(value)
}

/// Gives the stream to the block and then closes it; without a block, gives it to the caller.
pub fn using(stream: Value, block: Option<&Proc>) -> Result<Value> {
    let Some(block) = block else { return Ok(stream) };
    let outcome = block.call1(&stream);
    close_if_open(&stream).and(outcome)
}

fn close_if_open(stream: &Value) -> Result<()> {
    if stream.try_call("closed?", &[])?.is_some_and(|closed| closed.is_truthy()) {
        return Ok(());
    }
    let is_harmless = |exception: &Value| matches!(exception.ivar("message"), Value::Str(text) if *text.bytes() == *b"closed stream");
    match stream.try_call("close", &[]) {
        Err(unwind) if !unwind.exception().is_some_and(is_harmless) => Err(unwind),
        _ => Ok(()),
    }
}

pub fn open(class: &Value, args: Args) -> Result<Value> {
    using(class.call_with("new", Args { block: None, ..args })?, args.block)
}

fn sysopen(_: Value, path: FilePath, mode: Option<Value>, permissions: Offset) -> Result<i32> {
    let flags = Mode::parse(mode, &Keywords::default(), O_RDONLY)?.flags;
    let file = open_descriptor(&path, flags, Nullable::flatten(permissions))?;
    Ok(fd::out_of_the_way(file).into_raw_fd())
}

fn pipe(
    class: Class,
    external: Option<Value>,
    internal: Option<Value>,
    keywords: Keywords,
    block: Option<Block>,
) -> Result<Value> {
    let (reader, writer) = fd::pipe().or_errno()?;
    let (reader, writer) = (Io::reading(reader), Io::writing(writer));
    let (external, internal) = (external.unwrap_or_default(), internal.unwrap_or_default());
    reader.coding.replace(Coding::from_arguments(&external, &internal, &keywords)?);
    if keywords.is_set("binmode") {
        writer.set_binary();
        if external.is_nil() {
            reader.set_binary();
        }
    }
    let ends = [reader, writer].map(|end| Native::new(class, end).value());
    let Some(block) = block else { return Ok(ends.to_vec().into()) };
    let outcome = block.call(&ends);
    close_if_open(&ends[0]).and(close_if_open(&ends[1])).and(outcome)
}

/// Opens a file for a class method, which may be given `open_args`.
fn open_briefly(path: &FilePath, keywords: &Keywords, flags: i32) -> Result<Io> {
    let Some(arguments) = keywords.typed::<Array>("open_args")? else {
        return Io::open(path, Mode::parse(None, keywords, flags)?, keywords.typed("perm")?);
    };
    let arguments = arguments.to_vec();
    let (values, keywords) =
        Args { values: &arguments, keywords: true, block: None }.split_keywords();
    let mode = Mode::parse(values.first().cloned(), &Keywords(keywords.cloned()), O_RDONLY)?;
    Io::open(path, mode, Nullable::flatten(values.get(1).map(Value::to).transpose()?))
}

fn read(
    _: Value,
    path: FilePath,
    length: Offset,
    offset: Offset,
    keywords: Keywords,
) -> Result<Option<Str>> {
    if let Some(Nullable(Some(offset @ ..0))) = offset {
        return Err(argument_error(format!("negative offset {offset} given")));
    }
    read_part(&open_briefly(&path, &keywords, O_RDONLY)?, length, offset)
}

fn binread(_: Value, path: FilePath, length: Offset, offset: Offset) -> Result<Option<Str>> {
    let io = Io::open(&path, Mode::default(), None)?;
    io.set_binary();
    read_part(&io, length, offset)
}

fn read_part(io: &Io, length: Offset, offset: Offset) -> Result<Option<Str>> {
    let length = Nullable::flatten(length).map(checked_length).transpose()?;
    if let Some(offset) = Nullable::flatten(offset) {
        io.seek(offset, Whence::SeekSet)?;
    }
    let Some(length) = length else { return io.read_all().map(Some) };
    io.check_readable()?;
    let bytes = io.read_up_to(length)?;
    Ok((length == 0 || !bytes.is_empty()).then(|| Str::from_bytes(bytes, Encoding::BINARY)))
}

fn write(
    path: &FilePath,
    text: &Value,
    offset: Offset,
    keywords: &Keywords,
    is_binary: bool,
) -> Result<usize> {
    // Converted first, so that a failure does not cost the file its content.
    let (text, offset) = (to_s(text)?, Nullable::flatten(offset));
    let io = open_briefly(
        path,
        keywords,
        O_WRONLY | O_CREAT | if offset.is_some() { 0 } else { O_TRUNC },
    )?;
    if is_binary {
        io.set_binary();
    }
    if let Some(offset) = offset {
        io.seek(offset, Whence::SeekSet)?;
    }
    if !io.access.get().writes {
        return Err(io_error("not opened for writing"));
    }
    let count = io.write(&text, b"")?;
    io.close().map(|()| count)
}

fn readlines(_: Value, path: FilePath, rest: Rest, keywords: Keywords) -> Result<Array> {
    let format = LineFormat::parse(&rest, &keywords)?.advancing("readlines")?;
    format.all(&open_briefly(&path, &keywords, O_RDONLY)?)
}

fn foreach(_: Value, path: FilePath, rest: Rest, keywords: Keywords, block: Block) -> Result<()> {
    let format = LineFormat::parse(&rest, &keywords)?.advancing("foreach")?;
    format.each(&open_briefly(&path, &keywords, O_RDONLY)?, &block)?;
    set_last_line(Value::Nil);
    Ok(())
}
