//! File's methods that change the file system.

use std::fs::{self, Permissions};
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::{self as unix, PermissionsExt};

use nix::fcntl::AT_FDCWD;
use nix::sys::stat::{self, FchmodatFlags, Mode, UtimensatFlags};
use nix::sys::time::TimeSpec;

use super::FilePath;
use crate::process::fd;
use crate::ruby::core::errno::OrErrno;
use crate::ruby::core::io::Io;
use crate::ruby::runtime::*;

/// A user or group id; nil and -1 leave it as it is.
struct Owner(Option<u32>);

impl FromValue for Owner {
    fn from_value(value: &Value) -> Result<Owner> {
        Ok(Owner(value.to::<Nullable<i64>>()?.0.and_then(|id| id.try_into().ok())))
    }
}

/// A Time, seconds since the epoch, or nil for now.
pub struct Moment(TimeSpec);

impl FromValue for Moment {
    fn from_value(value: &Value) -> Result<Moment> {
        if value.is_nil() {
            return Ok(Moment(TimeSpec::UTIME_NOW));
        }
        let time = Value::from(class_named("Time")).call("at", std::slice::from_ref(value))?;
        Ok(Moment(TimeSpec::new(time.call("to_i", &[])?.to()?, time.call("nsec", &[])?.to()?)))
    }
}

pub fn define(class: Class) {
    class.def("chmod", |this: Native<Io>, mode: i32| {
        stat::fchmod(fd::borrow(this.fd()?), permissions(mode)).about(this.label()).map(|()| 0)
    });
    class.def("chown", |this: Native<Io>, user: Owner, group: Owner| {
        unix::fchown(fd::borrow(this.fd()?), user.0, group.0).about(this.label()).map(|()| 0)
    });
    let singleton = class.singleton();
    singleton.def("delete unlink", |_: Value, paths: Rest| {
        for_each(&paths, &|path| fs::remove_file(path))
    });
    singleton.def("chmod", |_: Value, mode: i32, paths: Rest| {
        for_each(&paths, &|path| fs::set_permissions(path, Permissions::from_mode(mode as u32)))
    });
    singleton.def("lchmod", |_: Value, mode: i32, paths: Rest| {
        for_each(&paths, &|path| {
            Ok(stat::fchmodat(
                AT_FDCWD,
                &**path,
                permissions(mode),
                FchmodatFlags::NoFollowSymlink,
            )?)
        })
    });
    singleton.def("chown", |_: Value, user: Owner, group: Owner, paths: Rest| {
        for_each(&paths, &|path| unix::chown(path, user.0, group.0))
    });
    singleton.def("lchown", |_: Value, user: Owner, group: Owner, paths: Rest| {
        for_each(&paths, &|path| unix::lchown(path, user.0, group.0))
    });
    for (name, links) in
        [("utime", UtimensatFlags::FollowSymlink), ("lutime", UtimensatFlags::NoFollowSymlink)]
    {
        singleton.def(name, move |_: Value, accessed: Moment, modified: Moment, paths: Rest| {
            for_each(&paths, &|path| {
                Ok(stat::utimensat(AT_FDCWD, &**path, &accessed.0, &modified.0, links)?)
            })
        });
    }
    singleton.def("rename", |_: Value, from: FilePath, to: FilePath| rename(&from, &to));
    singleton.def("link", |_: Value, target: FilePath, name: FilePath| link(&target, &name));
    singleton.def("symlink", |_: Value, target: FilePath, name: FilePath| symlink(&target, &name));
    singleton.def("readlink", |_: Value, path: FilePath| read_link(&path));
    singleton.def("truncate", |_: Value, path: FilePath, length: i64| {
        nix::unistd::truncate(&*path, length).at("rb_file_s_truncate", &path).map(|()| 0)
    });
    singleton.def("mkfifo", |_: Value, path: FilePath, mode: Option<i32>| {
        nix::unistd::mkfifo(&*path, permissions(mode.unwrap_or(0o666)))
            .at("rb_file_s_mkfifo", &path)
            .map(|()| 0)
    });
    singleton.def("umask", |_: Value, mask: Option<i32>| umask(mask));
}

pub fn permissions(mode: i32) -> Mode {
    Mode::from_bits_truncate(mode as libc::mode_t)
}

/// Gives the mask there was.
pub fn umask(mask: Option<i32>) -> i32 {
    let before = stat::umask(permissions(mask.unwrap_or(0)));
    if mask.is_none() {
        stat::umask(before);
    }
    before.bits() as i32
}

/// Every path is converted before the first is acted on.
fn for_each(paths: &[Value], act: &dyn Fn(&FilePath) -> io::Result<()>) -> Result<usize> {
    let paths = paths.iter().map(Value::to).collect::<Result<Vec<FilePath>>>()?;
    paths.iter().try_for_each(|path| act(path).at("apply2files", path)).map(|()| paths.len())
}

pub fn rename(from: &FilePath, to: &FilePath) -> Result<i32> {
    fs::rename(from, to).at("rb_file_s_rename", format_args!("({from}, {to})")).map(|()| 0)
}

pub fn link(target: &FilePath, name: &FilePath) -> Result<i32> {
    fs::hard_link(target, name).at("rb_file_s_link", format_args!("({target}, {name})")).map(|()| 0)
}

pub fn symlink(target: &FilePath, name: &FilePath) -> Result<i32> {
    unix::symlink(target, name)
        .at("rb_file_s_symlink", format_args!("({target}, {name})"))
        .map(|()| 0)
}

pub fn read_link(path: &FilePath) -> Result<FilePath> {
    Ok(path.with(path.read_link().at("rb_readlink", path)?.into_os_string().into_vec()))
}
