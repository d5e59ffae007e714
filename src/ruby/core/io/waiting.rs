//! Waiting for streams to be ready, and copying one to another.

use std::os::fd::RawFd;
use std::time::{Duration, Instant};

use libc::{POLLIN, POLLOUT, POLLPRI, pollfd};

use super::reading::wants_exception;
use super::{AnyIo, Io, Mode, Readable, Writer, standard};
use crate::process::pump;
use crate::ruby::core::errno::{OrErrno, errno_error, retrying};
use crate::ruby::core::file::FilePath;
use crate::ruby::core::process::Interval;
use crate::ruby::runtime::*;

const COPIED_AT_ONCE: usize = 64 << 10;

type Streams = Nullable<Array>;
type Timeout = Option<Nullable<Interval>>;

pub fn define(class: Class) {
    class.singleton().def("select", select);
    classes().kernel.def_function("select", select);
    class.singleton().def("copy_stream", copy_stream);
    class.def("wait_readable", wait_readable);
    class.def("wait_writable", |this: Native<Io>, timeout: Timeout| {
        Ok(is_ready(this.writable_fd()?, POLLOUT, duration(timeout))?.then(|| this.value()))
    });
    class.def("ready?", |this: Native<Io>| {
        Ok(wait_readable(this, Some(Nullable(Some(Interval(Duration::ZERO)))))?.is_some())
    });
    for direction in ["Readable", "Writable"] {
        class.define_module(&format!("Wait{direction}"));
        for number in ["EAGAIN", "EWOULDBLOCK"] {
            class.define_lazily(&format!("{number}Wait{direction}"), define_wait_errors);
        }
    }
}

fn define_wait_errors(_: &str) -> Result<()> {
    let class = standard::state().class;
    for direction in ["Readable", "Writable"] {
        let error =
            class.define_class(&format!("EAGAINWait{direction}"), class_named("Errno::EAGAIN"));
        error.include(class_named(&format!("IO::Wait{direction}")));
        class.set_constant(&*format!("EWOULDBLOCKWait{direction}"), error);
    }
    Ok(())
}

/// What a `_nonblock` method does when the stream is not ready.
pub fn would_block(keywords: &Keywords, direction: &str, action: &str) -> Result<Value> {
    if !wants_exception(keywords) {
        return Ok(Value::sym(&format!("wait_{}", direction.to_lowercase())));
    }
    let unwind = errno_error(libc::EAGAIN, format_args!(" - {action} would block"));
    let class = class_named(&format!("IO::EAGAINWait{direction}"));
    unwind.exception().map(|exception| exception.clone().with_class(class));
    Err(unwind)
}

fn duration(timeout: Timeout) -> Option<Duration> {
    Nullable::flatten(timeout).map(|interval| interval.0)
}

/// Waits until any entry is ready, and tells whether one is. Traps run meanwhile.
pub fn wait_for_any(entries: &mut [pollfd], timeout: Option<Duration>) -> Result<bool> {
    if timeout != Some(Duration::ZERO) {
        standard::flush_stdout()?;
    }
    let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let left = || deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
    retrying(|| pump::wait_for_any(entries, left()))?.or_errno()
}

pub fn is_ready(fd: RawFd, events: i16, timeout: Option<Duration>) -> Result<bool> {
    wait_for_any(&mut [pollfd { fd, events, revents: 0 }], timeout)
}

fn wait_readable(this: Native<Io>, timeout: Timeout) -> Result<Option<Value>> {
    this.check_readable()?;
    let is_ready = this.has_buffered_input() || is_ready(this.fd()?, POLLIN, duration(timeout))?;
    Ok(is_ready.then(|| this.value()))
}

fn select(
    _: Value,
    readers: Streams,
    writers: Option<Streams>,
    urgent: Option<Streams>,
    timeout: Timeout,
) -> Result<Option<Array>> {
    let groups = [
        (readers.0, POLLIN),
        (Nullable::flatten(writers), POLLOUT),
        (Nullable::flatten(urgent), POLLPRI),
    ];
    let (mut entries, mut streams) = (Vec::new(), Vec::new());
    for (group, events) in &groups {
        for stream in group.iter().flat_map(Array::iter) {
            let io = stream.to::<AnyIo>()?.0;
            let fd =
                if *events == POLLOUT { io.fd().map(|_| io.output.fd.get()) } else { io.fd() }?;
            entries.push(pollfd { fd, events: *events, revents: 0 });
            streams.push((stream, *events == POLLIN && io.has_buffered_input()));
        }
    }
    let any_buffered = streams.iter().any(|(_, is_buffered)| *is_buffered);
    let timeout = if any_buffered { Some(Duration::ZERO) } else { duration(timeout) };
    if !wait_for_any(&mut entries, timeout)? && !any_buffered {
        return Ok(None);
    }
    let ready = |events: i16| -> Array {
        let wanted = if events == POLLPRI { POLLPRI } else { !0 };
        let members = entries.iter().zip(&streams).filter(|(entry, _)| entry.events == events);
        let ready =
            members.filter(|(entry, (_, is_buffered))| *is_buffered || entry.revents & wanted != 0);
        ready.map(|(_, (stream, _))| stream).collect()
    };
    Ok(Some([POLLIN, POLLOUT, POLLPRI].into_iter().map(ready).collect()))
}

/// A stream as it is, or the file that a path names, opened.
fn endpoint(value: &Value, method: &str, flags: i32) -> Result<Value> {
    if let Some(io) = AnyIo::try_from(value)? {
        return Ok(io.into());
    }
    let is_stream =
        value.responds_to(method)? || method == "read" && value.responds_to("readpartial")?;
    if is_stream && !value.responds_to("to_path")? {
        return Ok(value.clone());
    }
    Io::open(&value.to::<FilePath>()?, Mode { flags, ..Mode::default() }, None).map(Io::into_value)
}

fn copy_stream(
    _: Value,
    source: Value,
    target: Value,
    length: Option<Nullable<i64>>,
    offset: Option<Nullable<i64>>,
) -> Result<usize> {
    let source = endpoint(&source, "read", libc::O_RDONLY)?;
    source.native::<Io>().map(|io| io.check_readable()).transpose()?;
    let target = endpoint(&target, "write", libc::O_WRONLY | libc::O_CREAT | libc::O_TRUNC)?;
    let target_io = target.native::<Io>();
    target_io.as_ref().map(|io| io.writable_fd()).transpose()?;
    let offset = Nullable::flatten(offset);
    if offset.is_some() && source.native::<Io>().is_none() {
        return Err(argument_error("cannot specify src_offset for non-IO"));
    }
    let limit =
        Nullable::flatten(length).and_then(|length| length.try_into().ok()).unwrap_or(usize::MAX);
    let mut copied = 0;
    while copied < limit {
        let place = offset.map(|offset| offset.saturating_add(copied as i64));
        let Some(chunk) = next_chunk(&source, COPIED_AT_ONCE.min(limit - copied), place)? else {
            break;
        };
        copied += chunk.len();
        match &target_io {
            Some(io) => io.output.write(&chunk, b"", true)?,
            None => Writer::new(&target).write(&chunk.into())?,
        }
    }
    Ok(copied)
}

/// The next piece of anything readable, or None at its end.
pub fn next_chunk(source: &Value, most: usize, offset: Option<i64>) -> Result<Option<Str>> {
    let buffer = Value::from(Str::encoded(b"", Encoding::BINARY));
    let outcome = match offset {
        Some(offset) => source.call("pread", &[most.into(), offset.into(), buffer.clone()]),
        None if source.responds_to("readpartial")? => {
            source.call("readpartial", &[most.into(), buffer.clone()])
        }
        None => source.call("read", &[most.into(), buffer.clone()]),
    };
    match outcome {
        Err(unwind) if unwind.is_a("EOFError") => Ok(None),
        outcome => outcome?.non_nil().map(|_| buffer.to()).transpose(),
    }
}
