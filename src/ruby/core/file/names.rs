//! Taking paths apart, joining them and making them absolute.

use std::os::unix::ffi::OsStringExt;

use bstr::ByteSlice;
use nix::unistd::{Uid, User};

use super::FilePath;
use crate::ruby::core::errno::OrErrno;
use crate::ruby::host;
use crate::ruby::runtime::*;

/// How many dangling links `realdirpath` follows.
const MOST_LINKS: usize = 40;

type Base = Option<Nullable<FilePath>>;

pub fn define(singleton: Class) {
    singleton.def("path", |_: Value, path: FilePath| path);
    singleton.def("basename", |_: Value, path: FilePath, suffix: Option<Str>| {
        path.with(without_suffix(
            basename(&path.bytes),
            &suffix.map(|suffix| suffix.to_vec()).unwrap_or_default(),
        ))
    });
    singleton.def("dirname", ancestor);
    singleton.def("extname", |_: Value, path: FilePath| path.with(extension(&path.bytes)));
    singleton.def("split", |_: Value, path: FilePath| {
        Array::pair(path.with(dirname(&path.bytes)), path.with(basename(&path.bytes)))
    });
    singleton.def("join", |_: Value, parts: Rest| join(&parts));
    singleton.def("expand_path", |_: Value, path: FilePath, base: Base| {
        absolute(&path, Nullable::flatten(base), true)
    });
    singleton.def("absolute_path", |_: Value, path: FilePath, base: Base| {
        absolute(&path, Nullable::flatten(base), false)
    });
    singleton.def("absolute_path?", |_: Value, path: FilePath| path.is_absolute());
    singleton.def("realpath", |_: Value, path: FilePath, base: Base| real(&under(path, base)));
    singleton.def("realdirpath", |_: Value, path: FilePath, base: Base| {
        real_directory(under(path, base))
    });
}

pub fn without_trailing_slashes(path: &[u8]) -> &[u8] {
    &path[..path.iter().rposition(|byte| *byte != b'/').map_or(0, |last| last + 1)]
}

fn without_leading_slashes(path: &[u8]) -> &[u8] {
    &path[path.iter().take_while(|byte| **byte == b'/').count()..]
}

pub fn components(path: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    path.split(|byte| *byte == b'/').filter(|name| !name.is_empty())
}

pub fn basename(path: &[u8]) -> &[u8] {
    components(path).next_back().unwrap_or(&path[..path.len().min(1)])
}

pub fn dirname(path: &[u8]) -> &[u8] {
    let root = path.len() - without_leading_slashes(path).len();
    let path = &path[root.saturating_sub(1)..];
    match without_trailing_slashes(path).rfind_byte(b'/') {
        Some(slash @ 1..) => without_trailing_slashes(&path[..slash]),
        _ if root > 0 => b"/",
        _ => b".",
    }
}

/// Leading dots belong to the name.
pub fn extension(path: &[u8]) -> &[u8] {
    let name = basename(path);
    let name = &name[name.iter().take_while(|byte| **byte == b'.').count()..];
    name.rfind_byte(b'.').map_or(b"", |dot| &name[dot..])
}

fn without_suffix<'a>(name: &'a [u8], suffix: &'a [u8]) -> &'a [u8] {
    let suffix = if suffix == b".*" { extension(name) } else { suffix };
    name.strip_suffix(suffix).filter(|stem| !stem.is_empty()).unwrap_or(name)
}

fn ancestor(_: Value, path: FilePath, levels: Option<i64>) -> Result<FilePath> {
    let levels = levels.unwrap_or(1);
    let levels =
        usize::try_from(levels).map_err(|_| argument_error(format!("negative level: {levels}")))?;
    Ok(path
        .with((0..levels.min(path.bytes.len() + 1)).fold(&path.bytes[..], |path, _| dirname(path))))
}

fn join(parts: &[Value]) -> Result<Str> {
    let joined = Str::encoded(b"", Encoding::ASCII);
    for (index, part) in parts.iter().enumerate() {
        let text = match part {
            Value::Array(nested) => guard_recursion("join", part, None, || join(&nested.to_vec()))?
                .ok_or_else(|| argument_error("recursive array join"))?,
            Value::Str(text) if text.bytes().contains(&0) => {
                return Err(argument_error("string contains null byte"));
            }
            Value::Str(text) => text.clone(),
            _ => part.to::<FilePath>()?.to_text(),
        };
        let mut bytes = joined.modify()?;
        if index == 0 {
            joined.set_encoding(text.encoding());
        } else if text.bytes().starts_with(b"/") {
            let kept = without_trailing_slashes(&bytes).len();
            bytes.truncate(kept);
        } else if !bytes.ends_with(b"/") {
            bytes.push(b'/');
        }
        drop(bytes);
        joined.append(&text)?;
    }
    Ok(joined)
}

pub fn working_directory() -> Result<FilePath> {
    std::env::current_dir().about("getcwd").map(FilePath::new)
}

/// The home of the named user, or with an empty name this user's.
pub fn home_of(name: &[u8]) -> Result<Vec<u8>> {
    if let Some(home) = host::variable(b"HOME").filter(|_| name.is_empty()) {
        return Ok(home);
    }
    let name = name.to_str_lossy();
    let user =
        if name.is_empty() { User::from_uid(Uid::current()) } else { User::from_name(&name) };
    let user = user.ok().flatten().ok_or_else(|| match name.is_empty() {
        true => argument_error("couldn't find HOME environment -- expanding '~'"),
        false => argument_error(format!("user {name} doesn't exist")),
    })?;
    Ok(user.dir.into_os_string().into_vec())
}

/// Resolves `.` and `..` by the text alone.
pub fn absolute(path: &FilePath, base: Option<FilePath>, expands_home: bool) -> Result<FilePath> {
    let (start, rest) = match path.bytes.strip_prefix(b"~").filter(|_| expands_home) {
        Some(after) => {
            let (user, rest) = after.split_at(after.find_byte(b'/').unwrap_or(after.len()));
            let home = Some(home_of(user)?).filter(|home| home.starts_with(b"/"));
            (home.ok_or_else(|| argument_error("non-absolute home"))?, rest)
        }
        None if path.is_absolute() => (Vec::new(), &path.bytes[..]),
        None => {
            let base =
                base.map_or_else(working_directory, |base| absolute(&base, None, expands_home))?;
            (base.bytes, &path.bytes[..])
        }
    };
    let mut names = Vec::new();
    for name in components(&start).chain(components(rest)) {
        match name {
            b"." => {}
            b".." => drop(names.pop()),
            _ => names.push(name),
        }
    }
    let slashes = (path.bytes.len() - without_leading_slashes(&path.bytes).len()).max(1);
    Ok(path.with([b"/".repeat(slashes), names.join(&b'/')].concat()))
}

fn under(path: FilePath, base: Base) -> FilePath {
    match Nullable::flatten(base) {
        Some(base) if path.is_relative() => path.with(base.child(&path.bytes).bytes),
        _ => path,
    }
}

pub fn real(path: &FilePath) -> Result<FilePath> {
    let resolved = std::fs::canonicalize(path).at("rb_realpath_internal", path)?;
    Ok(path.with(resolved.into_os_string().into_vec()))
}

/// Like `real`, but the last name need not exist.
fn real_directory(mut path: FilePath) -> Result<FilePath> {
    for _ in 0..MOST_LINKS {
        if path.exists() {
            break;
        }
        let directory = real(&path.with(dirname(&path.bytes)))?;
        let resolved = directory.child(basename(&path.bytes));
        let Ok(target) = resolved.read_link() else { return Ok(resolved) };
        path = path.with(directory.join(target).into_os_string().into_vec());
    }
    real(&path)
}
