//! File, File::Stat and FileTest.

pub mod names;
pub mod operations;
mod path;
pub mod pattern;
mod predicates;
mod stat;

pub use path::FilePath;
pub use predicates::is_same_file;
pub use stat::Stat;

use super::errno::{OrErrno, retrying};
use super::io::{self, Io, Mode};
use crate::process::{calls, fd};
use crate::ruby::runtime::*;

pub const OPEN_FLAGS: [(&str, i32); 12] = [
    ("RDONLY", libc::O_RDONLY),
    ("WRONLY", libc::O_WRONLY),
    ("RDWR", libc::O_RDWR),
    ("APPEND", libc::O_APPEND),
    ("CREAT", libc::O_CREAT),
    ("EXCL", libc::O_EXCL),
    ("NONBLOCK", libc::O_NONBLOCK),
    ("TRUNC", libc::O_TRUNC),
    ("NOCTTY", libc::O_NOCTTY),
    ("BINARY", 0),
    ("SYNC", libc::O_SYNC),
    ("NOFOLLOW", libc::O_NOFOLLOW),
];

const OTHER_FLAGS: [(&str, i32); 10] = [
    ("LOCK_SH", libc::LOCK_SH),
    ("LOCK_EX", libc::LOCK_EX),
    ("LOCK_UN", libc::LOCK_UN),
    ("LOCK_NB", libc::LOCK_NB),
    ("FNM_NOESCAPE", pattern::NO_ESCAPE),
    ("FNM_PATHNAME", pattern::PATHNAME),
    ("FNM_DOTMATCH", pattern::DOT_MATCH),
    ("FNM_CASEFOLD", pattern::CASE_FOLD),
    ("FNM_EXTGLOB", pattern::BRACES),
    ("FNM_SYSCASE", 0),
];

pub fn define() {
    let (object, parent) = (classes().object, class_named("IO"));
    let (class, constants) =
        (object.define_class("File", parent), Class::create(ClassKind::Module(None), None));
    class.set_constant("Constants", constants);
    for (name, number) in OPEN_FLAGS.into_iter().chain(OTHER_FLAGS) {
        constants.set_constant(name, number);
    }
    constants.set_constant("NULL", Value::from("/dev/null").frozen());
    parent.include(constants);
    for name in ["SEPARATOR", "Separator"] {
        class.set_constant(name, Value::from("/").frozen());
    }
    class.set_constant("PATH_SEPARATOR", Value::from(":").frozen());
    class.set_constant("ALT_SEPARATOR", Value::Nil);
    class.define_lazily("Stat", stat::define);
    object.define_lazily("FileTest", |_| {
        predicates::define(classes().object.define_module("FileTest").singleton());
        Ok(())
    });

    class.def("initialize", initialize);
    class.def("flock", flock);
    class.def("size", |this: Native<Io>| Stat::of_stream(&this).map(|stat| stat.len()));
    class.def("lstat", |this: Native<Io>| {
        this.fd().and_then(|_| Stat::of_link(&this.value().to()?)).map(Stat::into_value)
    });
    class.def("truncate", |this: Native<Io>, length: i64| {
        this.writable_fd()?;
        nix::unistd::ftruncate(fd::borrow(this.settled_fd()?), length)
            .about(this.label())
            .map(|()| 0)
    });
    names::define(class.singleton());
    operations::define(class);
    predicates::define(class.singleton());
    stat::define_queries(class);
    class.singleton().def("fnmatch fnmatch?", pattern::fnmatch);
    classes().kernel.def_function("test", predicates::test);
}

fn initialize(
    this: Object,
    path: Value,
    mode: Option<Value>,
    permissions: Option<Nullable<i64>>,
    keywords: Keywords,
) -> Result<()> {
    if Value::from(this.clone()).native::<Io>().is_some() {
        return Err(runtime_error("reinitializing File"));
    }
    if let (Some(number), None) = (path.try_convert(classes().integer, "to_int")?, &permissions) {
        return io::initialize(this, number.to()?, mode, keywords);
    }
    let permissions = match (Nullable::flatten(permissions), keywords.typed("perm")?) {
        (Some(_), Some(_)) => return Err(argument_error("perm specified twice")),
        (positional, named) => positional.or(named),
    };
    this.set_payload(Io::open(
        &path.to()?,
        Mode::parse(mode, &keywords, libc::O_RDONLY)?,
        permissions,
    )?);
    Ok(())
}

fn flock(this: Native<Io>, operation: i32) -> Result<Value> {
    let file = this.settled_fd()?;
    this.closes_when_freed.set(false);
    match retrying(|| calls::lock(file, operation))? {
        Err(failure) if failure.kind() == std::io::ErrorKind::WouldBlock => Ok(false.into()),
        outcome => outcome.about(this.label()).map(|()| Value::Int(0)),
    }
}
