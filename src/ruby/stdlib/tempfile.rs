//! Tempfile, `Dir.tmpdir` and `Dir.mktmpdir`.

use std::cell::RefCell;
use std::hash::{BuildHasher, RandomState};

use nix::unistd::{AccessFlags, access};

use super::file_utils::remove_tree;
use crate::ruby::core::file::{FilePath, names};
use crate::ruby::core::io::{self, Io, Mode};
use crate::ruby::core::{dir, kernel};
use crate::ruby::host;
use crate::ruby::runtime::*;

const MOST_TRIES: usize = 100;

thread_local! {
    /// Files to remove at exit, each with the process that made it. An object is freed too early
    /// for that: its path is often still in use.
    static LEFT: RefCell<Vec<(u32, Vec<u8>)>> = const { RefCell::new(Vec::new()) };
}

type Directory = Option<Nullable<FilePath>>;

pub fn extend_core() {
    let singleton = class_named("Dir").singleton();
    singleton.def("tmpdir", |_: Value| temporary_directory());
    singleton.def("mktmpdir", make_directory);
}

pub fn define() {
    let class = classes().object.define_class("Tempfile", class_named("File"));
    class.def("initialize", initialize);
    class.def("path to_path", |this: Value| {
        this.ivar("location").to::<Nullable<FilePath>>().map(|path| path.0)
    });
    class.def("close", close);
    class.def("close!", |this: Native<Io>| close(this, Some(true)));
    class.def("unlink delete", unlink);
    class.def("open", reopen);
    class.def("size length", |this: Native<Io>| {
        let file = if this.is_closed() { this.value().ivar("location") } else { this.value() };
        Value::from(class_named("File")).call("size", &[file])
    });
    class.singleton().def("create", create);
    kernel::run_last_at_exit(Proc::native(0, |_| remove_left()));
}

fn remove_left() -> Result<Value> {
    for (_, path) in LEFT.take().into_iter().filter(|(owner, _)| *owner == std::process::id()) {
        let _ = std::fs::remove_file(FilePath::new("").with(path));
    }
    Ok(Value::Nil)
}

fn temporary_directory() -> Result<FilePath> {
    let named =
        ["TMPDIR", "TMP", "TEMP"].into_iter().filter_map(|name| host::variable(name.as_bytes()));
    let mut candidates =
        named.chain([b"/tmp".to_vec(), b".".to_vec()]).map(|path| FilePath::new("").with(path));
    let usable =
        candidates.find(|path| path.is_dir() && access(&**path, AccessFlags::W_OK).is_ok());
    names::absolute(
        &usable.ok_or_else(|| argument_error("could not find a temporary directory"))?,
        None,
        false,
    )
}

/// Tries fresh names until `make`, which must refuse one that exists, succeeds.
fn unique<T>(
    name: Option<Value>,
    directory: Directory,
    make: &dyn Fn(&FilePath) -> Result<T>,
) -> Result<(FilePath, T)> {
    let name = name.unwrap_or_else(|| "".into());
    let (prefix, suffix) =
        name.try_array()?.map_or((name, Value::Nil), |both| (both.at(0), both.at(1)));
    let part = |role: &str, value: &Value| -> Result<String> {
        let text = value
            .try_str()?
            .ok_or_else(|| argument_error(format!("unexpected {role}: {}", describe(value))))?;
        let is_usable = |byte: &u8| byte.is_ascii_alphanumeric() || b",-._~".contains(byte);
        Ok(text.to_vec().into_iter().filter(is_usable).map(char::from).collect::<String>())
    };
    let (prefix, suffix) =
        (part("prefix", &prefix)?, part("suffix", &suffix.non_nil().unwrap_or_else(|| "".into()))?);
    let directory = Nullable::flatten(directory).map_or_else(temporary_directory, Ok)?;
    let (today, mut tries) = (jiff::Timestamp::now().strftime("%Y%m%d").to_string(), 0);
    loop {
        let random = RandomState::new().hash_one(tries) as u32;
        let path = directory
            .child(format!("{prefix}{today}-{}-{random:x}{suffix}", std::process::id()).as_bytes());
        match make(&path) {
            Err(unwind) if tries < MOST_TRIES && unwind.is_a("Errno::EEXIST") => tries += 1,
            made => return made.map(|made| (path, made)),
        }
    }
}

fn make_directory(
    _: Value,
    name: Option<Nullable<Value>>,
    parent: Directory,
    block: Option<Block>,
) -> Result<Value> {
    let name = Nullable::flatten(name).unwrap_or_else(|| "d".into());
    let (path, ()) = unique(Some(name), parent, &|path| dir::make(path, Some(0o700)))?;
    let Some(block) = block else { return Ok(path.into()) };
    // The block may change directory.
    let location = names::absolute(&path, None, false)?;
    let outcome = block.call1(&path.into());
    remove_tree(&location, !location.exists()).and(outcome)
}

/// Gives the file with its absolute path.
fn open_new(
    name: Option<Value>,
    directory: Directory,
    keywords: &Keywords,
) -> Result<(FilePath, Io)> {
    let mut mode = Mode::parse(None, keywords, 0)?;
    mode.flags = mode.flags & !libc::O_ACCMODE | libc::O_RDWR | libc::O_CREAT | libc::O_EXCL;
    let (path, file) = unique(name, directory, &|path| Io::open(path, mode.clone(), Some(0o600)))?;
    Ok((names::absolute(&path, None, false)?, file))
}

fn initialize(
    this: Object,
    name: Option<Value>,
    directory: Directory,
    keywords: Keywords,
) -> Result<()> {
    let (path, file) = open_new(name, directory, &keywords)?;
    LEFT.with_borrow_mut(|left| left.push((std::process::id(), path.bytes.clone())));
    let this = this.set_payload(file).value();
    this.set_ivar("location", path);
    this.set_ivar("options", keywords.0);
    Ok(())
}

fn reopen(this: Native<Io>) -> Result<Value> {
    this.close()?;
    let this = this.value();
    let mut mode = Mode::parse(None, &Keywords(this.ivar("options").to::<Nullable<Hash>>()?.0), 0)?;
    mode.flags = mode.flags & libc::O_APPEND | libc::O_RDWR;
    Ok(this.to::<Object>()?.set_payload(Io::open(&this.ivar("location").to()?, mode, None)?).into())
}

fn close(this: Native<Io>, unlinks: Option<bool>) -> Result<()> {
    this.close()?;
    if unlinks == Some(true) { unlink(this.value()) } else { Ok(()) }
}

fn unlink(this: Value) -> Result<()> {
    let Some(path) = this.ivar("location").to::<Nullable<FilePath>>()?.0 else { return Ok(()) };
    this.set_ivar("location", Value::Nil);
    LEFT.with_borrow_mut(|left| {
        left.iter()
            .rposition(|(_, known)| *known == path.bytes)
            .map(|index| left.swap_remove(index))
    });
    let _ = std::fs::remove_file(path);
    Ok(())
}

fn create(
    _: Value,
    name: Option<Value>,
    directory: Directory,
    keywords: Keywords,
    block: Option<Block>,
) -> Result<Value> {
    let (path, file) = open_new(name, directory, &keywords)?;
    if keywords.is_set("anonymous") {
        file.path.replace(Some(path.with(names::dirname(&path.bytes)).child(b"").to_text()));
        let _ = std::fs::remove_file(&path);
    }
    let outcome = io::using(Native::new(class_named("File"), file).into(), block.as_deref());
    if block.is_some() {
        let _ = std::fs::remove_file(&path);
    }
    outcome
}
