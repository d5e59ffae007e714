//! File::Stat, and the methods of File that read one.

use std::fs::{File, Metadata};
use std::os::unix::fs::MetadataExt;
use std::time::UNIX_EPOCH;

use super::{FilePath, predicates};
use crate::process::fd;
use crate::ruby::core::errno::OrErrno;
use crate::ruby::core::io::Io;
use crate::ruby::core::time::from_timespec as time;
use crate::ruby::runtime::*;

pub struct Stat(pub Metadata);

impl Payload for Stat {
    fn class_name() -> &'static str {
        "File::Stat"
    }
}

impl std::ops::Deref for Stat {
    type Target = Metadata;

    fn deref(&self) -> &Metadata {
        &self.0
    }
}

type Field = fn(&Metadata) -> Value;
type Moment = fn(&Metadata) -> Result<Value>;

const FIELDS: [(&str, Field); 10] = [
    ("dev", |stat| stat.dev().into()),
    ("ino", |stat| stat.ino().into()),
    ("mode", |stat| stat.mode().into()),
    ("nlink", |stat| stat.nlink().into()),
    ("uid", |stat| stat.uid().into()),
    ("gid", |stat| stat.gid().into()),
    ("rdev", |stat| stat.rdev().into()),
    ("size", |stat| stat.size().into()),
    ("blksize", |stat| stat.blksize().into()),
    ("blocks", |stat| stat.blocks().into()),
];

const MOMENTS: [(&str, Moment); 4] = [
    ("atime", |stat| time(stat.atime(), stat.atime_nsec())),
    ("mtime", |stat| time(stat.mtime(), stat.mtime_nsec())),
    ("ctime", |stat| time(stat.ctime(), stat.ctime_nsec())),
    ("birthtime", birth_time),
];

impl Stat {
    /// `function` is CRuby's name for the caller, for the error message.
    pub fn of(path: &FilePath, function: &str) -> Result<Stat> {
        path.metadata().at(function, path).map(Stat)
    }

    pub fn of_link(path: &FilePath) -> Result<Stat> {
        path.symlink_metadata().at("rb_file_s_lstat", path).map(Stat)
    }

    pub fn of_stream(io: &Io) -> Result<Stat> {
        let copy = fd::private_copy(io.settled_fd()?);
        copy.and_then(|copy| File::from(copy).metadata()).about(io.label()).map(Stat)
    }

    pub fn into_value(self) -> Value {
        Native::new(class_named("File::Stat"), self).into()
    }

    fn kind(&self) -> &'static str {
        match predicates::format_of(self) {
            libc::S_IFREG => "file",
            libc::S_IFDIR => "directory",
            libc::S_IFCHR => "characterSpecial",
            libc::S_IFBLK => "blockSpecial",
            libc::S_IFIFO => "fifo",
            libc::S_IFLNK => "link",
            libc::S_IFSOCK => "socket",
            _ => "unknown",
        }
    }
}

fn birth_time(stat: &Metadata) -> Result<Value> {
    let born = stat.created().ok().and_then(|born| born.duration_since(UNIX_EPOCH).ok());
    let born = born.ok_or_else(|| {
        error("NotImplementedError", "birthtime is unimplemented on this filesystem")
    })?;
    time(born.as_secs() as i64, born.subsec_nanos().into())
}

pub fn define(_: &str) -> Result<()> {
    let class = class_named("File").define_class("Stat", classes().object);
    class.include(classes().comparable);
    class.def("initialize", |this: Object, path: FilePath| {
        Stat::of(&path, "rb_stat_init").map(|stat| drop(this.set_payload(stat)))
    });
    for (name, field) in FIELDS {
        class.def(name, move |this: Native<Stat>| field(&this));
    }
    for (name, moment) in MOMENTS {
        class.def(name, move |this: Native<Stat>| moment(&this));
    }
    for (name, device) in [("dev", Metadata::dev as fn(&Metadata) -> u64), ("rdev", Metadata::rdev)]
    {
        class.def(&format!("{name}_major"), move |this: Native<Stat>| {
            i128::from(libc::major(device(&this) as _))
        });
        class.def(&format!("{name}_minor"), move |this: Native<Stat>| {
            i128::from(libc::minor(device(&this) as _))
        });
    }
    class.def("ftype", |this: Native<Stat>| this.kind());
    class.def("<=>", |this: Native<Stat>, other: Value| {
        let modified = |stat: &Stat| (stat.mtime(), stat.mtime_nsec());
        other.native::<Stat>().map(|other| modified(&this).cmp(&modified(&other)))
    });
    class.def("inspect", inspect_stat);
    predicates::define_on_stat(class);
    Ok(())
}

pub fn define_queries(file: Class) {
    let singleton = file.singleton();
    singleton.def("stat", |_: Value, path: FilePath| {
        Stat::of(&path, "rb_file_s_stat").map(Stat::into_value)
    });
    singleton.def("lstat", |_: Value, path: FilePath| Stat::of_link(&path).map(Stat::into_value));
    singleton.def("ftype", |_: Value, path: FilePath| Stat::of_link(&path).map(|stat| stat.kind()));
    for (name, moment) in MOMENTS {
        file.def(name, move |this: Native<Io>| moment(&Stat::of_stream(&this)?.0));
        singleton.def(name, move |_: Value, file: predicates::Subject| {
            moment(&file.metadata()?.at(&format!("rb_file_s_{name}"), &file)?)
        });
    }
}

fn inspect_stat(this: Native<Stat>) -> Result<String> {
    let mut parts = Vec::new();
    for (name, field) in FIELDS {
        parts.push(match name {
            "dev" => format!("dev={:#x}", this.dev()),
            "rdev" => format!("rdev={:#x}", this.rdev()),
            "mode" => format!("mode=0{:o}", this.mode()),
            _ => format!("{name}={}", inspect(&field(&this))?),
        });
    }
    for (name, moment) in &MOMENTS[..3] {
        parts.push(format!("{name}={}", inspect(&moment(&this)?)?));
    }
    Ok(format!("#<File::Stat {}>", parts.join(", ")))
}
