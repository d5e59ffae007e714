//! SystemCallError and its Errno classes, and the way a failed system call becomes one.

use std::fmt::Display;
use std::io::{self, ErrorKind};

use nix::errno::Errno;

use crate::ruby::runtime::*;

const HIGHEST_NUMBER: i32 = 150;

pub fn define() {
    let class = classes().object.define_class("SystemCallError", classes().standard_error);
    class.def("initialize", initialize);
    class.def("errno", |this: Value| this.ivar("errno"));
    class.singleton().def("===", matches);
    classes().object.define_lazily("Errno", define_numbered);
}

fn define_numbered(_: &str) -> Result<()> {
    let (module, parent) =
        (classes().object.define_module("Errno"), class_named("SystemCallError"));
    for number in 0..=HIGHEST_NUMBER {
        if let Some(name) = name_of(number) {
            module.define_class(&name, parent).set_constant("Errno", number);
        }
    }
    let aliases = [
        ("EWOULDBLOCK", libc::EWOULDBLOCK),
        ("ENOTSUP", libc::ENOTSUP),
        ("EDEADLOCK", libc::EDEADLK),
    ];
    for (alias, number) in aliases {
        if let Some(name) = name_of(number).filter(|name| name != alias) {
            module.set_constant(alias, module.constant(&*name)?);
        }
    }
    Ok(())
}

fn name_of(number: i32) -> Option<String> {
    match Errno::from_raw(number) {
        Errno::UnknownErrno => (number == 0).then(|| "NOERROR".into()),
        known => Some(format!("{known:?}")),
    }
}

fn class_of(number: i32) -> Class {
    class_named(&name_of(number).map_or("SystemCallError".into(), |name| format!("Errno::{name}")))
}

fn description(number: i32) -> String {
    crate::process::describe(&io::Error::from_raw_os_error(number))
}

/// `SystemCallError.new(detail, number, function)`, or `Errno::X.new(detail, function)`.
fn initialize(this: Value, rest: Rest) -> Result<()> {
    let at = |index: usize| rest.get(index).cloned().unwrap_or_default();
    let is_general = this.class() == class_named("SystemCallError");
    check_arity(rest.len(), usize::from(is_general), Some(2 + usize::from(is_general)))?;
    let (detail, number, function) = match &rest[..] {
        [number @ Value::Int(_)] if is_general => (Value::Nil, number.clone(), Value::Nil),
        _ if is_general => (at(0), at(1), at(2)),
        _ => (at(0), this.class().constant("Errno")?, at(1)),
    };
    let code = number.to::<Nullable<i32>>()?.0;
    if let (true, Some(code)) = (is_general, code) {
        this.clone().with_class(class_of(code));
    }
    let mut message = code.map_or("unknown error".into(), description);
    if let Some(detail) = detail.to::<Nullable<Str>>()?.0 {
        if !function.is_nil() {
            message += &format!(" @ {}", to_s(&function)?);
        }
        message += &format!(" - {detail}");
    }
    this.set_ivar("message", message);
    this.set_ivar("errno", number);
    Ok(())
}

fn matches(class: Class, other: Value) -> Result<bool> {
    if other.is_a(class) || class == class_named("SystemCallError") {
        return Ok(other.is_a(class));
    }
    let Some(number) = other.try_call("errno", &[])? else { return Ok(false) };
    equals(&number, &class.constant("Errno")?)
}

/// The Errno exception for `number`, with `suffix` after its description.
#[cold]
pub fn errno_error(number: i32, suffix: impl Display) -> Unwind {
    let message = format!("{}{suffix}", description(number));
    error_of(class_of(number), message.into()).with("errno", number)
}

#[cold]
pub fn system_error(failure: io::Error, suffix: impl Display) -> Unwind {
    // An interrupted call is first of all a signal to act on.
    if let (ErrorKind::Interrupted, Err(unwind)) = (failure.kind(), poll()) {
        return unwind;
    }
    match failure.raw_os_error() {
        Some(number) => errno_error(number, suffix),
        None if failure.kind() == ErrorKind::InvalidInput => errno_error(libc::EINVAL, suffix),
        None => io_error(format!("{failure}{suffix}")),
    }
}

#[cold]
pub fn io_error(message: impl Display) -> Unwind {
    error("IOError", message)
}

/// Turns the result of a system call into Ruby's.
pub trait OrErrno<T>: Sized {
    fn with_suffix(self, suffix: &dyn Display) -> Result<T>;

    fn or_errno(self) -> Result<T> {
        self.with_suffix(&"")
    }

    fn about(self, subject: impl Display) -> Result<T> {
        self.with_suffix(&format_args!(" - {subject}"))
    }

    /// `function` is the name that CRuby's message has in this place.
    fn at(self, function: &str, subject: impl Display) -> Result<T> {
        self.with_suffix(&format_args!(" @ {function} - {subject}"))
    }
}

impl<T, E: Into<io::Error>> OrErrno<T> for std::result::Result<T, E> {
    fn with_suffix(self, suffix: &dyn Display) -> Result<T> {
        self.map_err(|failure| system_error(failure.into(), suffix))
    }
}

/// Repeats a blocking call that a signal interrupts, unless acting on the signal raises.
pub fn retrying<T>(mut call: impl FnMut() -> io::Result<T>) -> Result<io::Result<T>> {
    loop {
        poll()?;
        match call() {
            Err(failure) if failure.kind() == ErrorKind::Interrupted => {}
            result => return Ok(result),
        }
    }
}
