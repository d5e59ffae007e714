//! The questions that File, FileTest, File::Stat and `test` answer about a file.

use std::fmt;
use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;

use nix::fcntl::{AT_FDCWD, AtFlags};
use nix::unistd::{AccessFlags, Gid, Uid, faccessat};

use super::{FilePath, Stat};
use crate::ruby::core::errno::OrErrno;
use crate::ruby::core::io::{AnyIo, Io};

use crate::ruby::runtime::*;

type Question = fn(&Metadata) -> bool;
type Measure = fn(&Metadata) -> Option<u64>;

const QUESTIONS: [(&str, Question); 12] = [
    ("file?", Metadata::is_file),
    ("directory?", Metadata::is_dir),
    ("pipe?", |stat| format_of(stat) == libc::S_IFIFO),
    ("socket?", |stat| format_of(stat) == libc::S_IFSOCK),
    ("blockdev?", |stat| format_of(stat) == libc::S_IFBLK),
    ("chardev?", |stat| format_of(stat) == libc::S_IFCHR),
    ("setuid?", |stat| stat.mode() & 0o4000 != 0),
    ("setgid?", |stat| stat.mode() & 0o2000 != 0),
    ("sticky?", |stat| stat.mode() & 0o1000 != 0),
    ("zero? empty?", |stat| stat.size() == 0),
    ("owned?", |stat| stat.uid() == Uid::effective().as_raw()),
    ("grpowned?", |stat| is_member(stat.gid(), Gid::effective())),
];

const MEASURES: [(&str, Measure); 3] = [
    ("size?", |stat| Some(stat.size()).filter(|size| *size > 0)),
    ("world_readable?", |stat| Some(u64::from(stat.mode() & 0o777)).filter(|mode| mode & 4 != 0)),
    ("world_writable?", |stat| Some(u64::from(stat.mode() & 0o777)).filter(|mode| mode & 2 != 0)),
];

/// With whether they ask about the real user rather than the effective one.
const PERMISSIONS: [(&str, AccessFlags, bool); 6] = [
    ("readable?", AccessFlags::R_OK, false),
    ("writable?", AccessFlags::W_OK, false),
    ("executable?", AccessFlags::X_OK, false),
    ("readable_real?", AccessFlags::R_OK, true),
    ("writable_real?", AccessFlags::W_OK, true),
    ("executable_real?", AccessFlags::X_OK, true),
];

const TEST_LETTERS: &str = "b:blockdev? c:chardev? d:directory? e:exist? f:file? g:setgid? G:grpowned? \
    k:sticky? l:symlink? o:owned? O:owned? p:pipe? r:readable? R:readable_real? s:size? S:socket? \
    u:setuid? w:writable? W:writable_real? x:executable? X:executable_real? z:zero? A:atime M:mtime \
    C:ctime -:identical?";

/// A file by name, or an open one.
pub enum Subject {
    Named(FilePath),
    Open(Native<Io>),
}

impl FromValue for Subject {
    fn from_value(value: &Value) -> Result<Subject> {
        let open = if matches!(value, Value::Str(_)) { None } else { AnyIo::try_from(value)? };
        open.map_or_else(|| value.to().map(Subject::Named), |io| Ok(Subject::Open(io)))
    }
}

impl Subject {
    pub fn metadata(&self) -> Result<std::io::Result<Metadata>> {
        match self {
            Subject::Named(path) => Ok(path.metadata()),
            Subject::Open(io) => Stat::of_stream(io).map(|stat| Ok(stat.0)),
        }
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Subject::Named(path) => path.fmt(out),
            Subject::Open(io) => out.write_str(&io.label()),
        }
    }
}

pub fn format_of(stat: &Metadata) -> libc::mode_t {
    stat.mode() as libc::mode_t & libc::S_IFMT
}

fn is_member(group: u32, own: Gid) -> bool {
    group == own.as_raw() || crate::process::calls::groups().contains(&group)
}

pub fn is_same_file(first: &Metadata, second: &Metadata) -> bool {
    (first.dev(), first.ino()) == (second.dev(), second.ino())
}

pub fn define(singleton: Class) {
    for (names, question) in QUESTIONS {
        singleton.def(names, move |_: Value, file: Subject| {
            Ok(file.metadata()?.is_ok_and(|stat| question(&stat)))
        });
    }
    for (name, measure) in MEASURES {
        singleton.def(name, move |_: Value, file: Subject| {
            Ok(file.metadata()?.ok().and_then(|stat| measure(&stat)))
        });
    }
    for (name, access, is_real) in PERMISSIONS {
        let who = if is_real { AtFlags::empty() } else { AtFlags::AT_EACCESS };
        singleton.def(name, move |_: Value, path: FilePath| {
            faccessat(AT_FDCWD, &*path, access, who).is_ok()
        });
    }
    singleton.def("exist?", |_: Value, file: Subject| Ok(file.metadata()?.is_ok()));
    singleton.def("symlink?", |_: Value, path: FilePath| path.is_symlink());
    singleton.def("size", |_: Value, file: Subject| {
        Ok(file.metadata()?.at("rb_file_s_size", &file)?.size())
    });
    singleton.def("identical?", |_: Value, first: Subject, second: Subject| {
        let both = first.metadata()?.ok().zip(second.metadata()?.ok());
        Ok(both.is_some_and(|(first, second)| is_same_file(&first, &second)))
    });
}

pub fn define_on_stat(class: Class) {
    for (names, question) in QUESTIONS {
        class.def(names, move |this: Native<Stat>| question(&this));
    }
    for (name, measure) in MEASURES {
        class.def(name, move |this: Native<Stat>| measure(&this));
    }
    for (name, access, is_real) in PERMISSIONS {
        class.def(name, move |this: Native<Stat>| permits(&this, access, is_real));
    }
    class.def("symlink?", |this: Native<Stat>| this.is_symlink());
}

fn permits(stat: &Metadata, access: AccessFlags, is_real: bool) -> bool {
    let (user, group) = if is_real {
        (Uid::current(), Gid::current())
    } else {
        (Uid::effective(), Gid::effective())
    };
    let shift = match () {
        () if user.is_root() => return access != AccessFlags::X_OK || stat.mode() & 0o111 != 0,
        () if stat.uid() == user.as_raw() => 6,
        () if is_member(stat.gid(), group) => 3,
        () => 0,
    };
    stat.mode() >> shift & access.bits() as u32 != 0
}

pub fn test(_: Value, command: Value, paths: Rest) -> Result<Value> {
    let letter = match &command {
        Value::Str(text) => text.bytes().first().copied().unwrap_or(b' '),
        _ => command.to::<i64>()? as u8,
    } as char;
    let file = Value::from(class_named("File"));
    if let Some(operator) =
        ["==", "<", ">"].into_iter().find(|operator| operator.starts_with(letter))
    {
        check_arity(paths.len() + 1, 3, Some(3))?;
        return file
            .call("mtime", &paths[..1])?
            .call(operator, &[file.call("mtime", &paths[1..])?]);
    }
    let method =
        TEST_LETTERS.split(' ').find_map(|entry| entry.strip_prefix(letter)?.strip_prefix(':'));
    file.call(method.ok_or_else(|| argument_error(format!("unknown command '{letter}'")))?, &paths)
}
