//! Pathname. What touches the file system is passed on to File, Dir and FileUtils.

mod algebra;

use std::os::unix::fs::MetadataExt;

pub use algebra::relative;

use crate::ruby::core::dir;
use crate::ruby::core::file::{FilePath, is_same_file, names};
use crate::ruby::runtime::*;

/// File's methods that take the path first.
const OF_FILE: &str = "read binread readlines write binwrite open sysopen atime mtime ctime birthtime ftype stat lstat \
    size truncate extname rename exist? file? directory? symlink? pipe? socket? blockdev? chardev? readable? writable? \
    executable? readable_real? writable_real? executable_real? world_readable? world_writable? setuid? setgid? sticky? \
    owned? grpowned? size? zero?";
/// Those that also give a path.
const PATHS_OF_FILE: &str = "basename dirname expand_path realpath realdirpath readlink";
/// Those that take the path last, with the name they have here.
const PATH_LAST: &str = "chmod:chmod lchmod:lchmod chown:chown lchown:lchown utime:utime lutime:lutime make_link:link make_symlink:symlink";
const RENAMED: [(&str, &str, &str); 4] = [
    ("each_line", "File", "foreach"),
    ("mkdir", "Dir", "mkdir"),
    ("rmdir", "Dir", "rmdir"),
    ("opendir", "Dir", "open"),
];

pub fn extend_core() {
    classes().kernel.def_function("Pathname", |_: Value, path: Value| {
        let class = class_named("Pathname");
        if path.class() == class { Ok(path) } else { class.instantiate(&[path]) }
    });
}

pub fn define() {
    let class = classes().object.define_class("Pathname", classes().object);
    class.def("initialize", |this: Value, path: FilePath| this.set_ivar("@path", path));
    class.def("to_s to_path", |this: Value| {
        this.ivar("@path").to::<Str>().map(|path| path.duplicate())
    });
    class.def("inspect", |this: FilePath| format!("#<Pathname:{this}>"));
    class.def("hash", |this: Value| this.ivar("@path").call("hash", &[]));
    class.def("== === eql?", move |this: Value, other: Value| {
        Ok(other.is_a(class) && equals(&this.ivar("@path"), &other.ivar("@path"))?)
    });
    class.def("<=>", move |this: FilePath, other: Value| {
        // A directory's contents sort straight after it.
        let key =
            |path: FilePath| path.bytes.into_iter().map(|byte| if byte == b'/' { 0 } else { byte });
        other.is_a(class).then(|| Ok(key(this).cmp(key(other.to()?)))).transpose()
    });
    class.singleton().def("pwd getwd", |_: Value| names::working_directory().map(wrap));
    class.singleton().def(
        "glob",
        |_: Value, rest: Rest, keywords: Keywords, block: Option<Block>| {
            deliver(glob(&rest, &keywords)?, block)
        },
    );
    define_text(class);
    define_delegated(class);
    define_directory(class);
}

fn wrap(path: FilePath) -> Value {
    let pathname = Value::from(Object::new(class_named("Pathname")));
    pathname.set_ivar("@path", path);
    pathname
}

/// Yields each, or without a block gives them all.
fn deliver(paths: Vec<FilePath>, block: Option<Block>) -> Result<Option<Array>> {
    let mut paths = paths.into_iter().map(wrap);
    let Some(block) = block else { return Ok(Some(paths.collect())) };
    paths.try_for_each(|path| block.call1(&path).map(drop)).map(|()| None)
}

fn define_text(class: Class) {
    class.def("+ /", |this: FilePath, other: FilePath| wrap(algebra::plus(&this, &other)));
    class.def("join", |this: FilePath, others: Rest| {
        let mut parts = others.iter().rev().map(Value::to).collect::<Result<Vec<FilePath>>>()?;
        parts.push(this.clone());
        Ok(wrap(
            parts.into_iter().reduce(|right, left| algebra::plus(&left, &right)).unwrap_or(this),
        ))
    });
    class.def("parent", |this: FilePath| wrap(algebra::plus(&this, &this.with(".."))));
    class.def("cleanpath", |this: FilePath, minds_links: Option<bool>| {
        wrap(if minds_links == Some(true) {
            algebra::clean_gently(&this)
        } else {
            algebra::clean(&this)
        })
    });
    class.def("relative_path_from", |this: FilePath, base: FilePath| {
        relative(&this, &base).map(wrap)
    });
    class.def("absolute?", |this: FilePath| this.is_absolute());
    class.def("relative?", |this: FilePath| this.is_relative());
    class.def("root?", |this: FilePath| names::basename(&this.bytes) == b"/");
    class.def("split", |this: FilePath| {
        Array::pair(
            wrap(this.with(names::dirname(&this.bytes))),
            wrap(this.with(names::basename(&this.bytes))),
        )
    });
    class.def("sub_ext", |this: FilePath, extension: FilePath| {
        let stem = this.bytes.strip_suffix(names::extension(&this.bytes)).unwrap_or(&this.bytes);
        wrap(this.with([stem, &extension.bytes].concat()))
    });
    class.def_raw("sub", |this, args| Ok(wrap(this.ivar("@path").call_with("sub", args)?.to()?)));
    class.def_iterator("each_filename", None, |this: FilePath, block: Block| {
        names::components(&this.bytes)
            .try_for_each(|name| block.call1(&this.with(name).into()).map(drop))
    });
    class.def_iterator("ascend", None, |this: FilePath, block: Option<Block>| {
        deliver(algebra::ascent(&this), block)
    });
    class.def_iterator("descend", None, |this: FilePath, block: Option<Block>| {
        deliver(algebra::ascent(&this).into_iter().rev().collect(), block)
    });
}

/// Calls a class method with the path before the other arguments.
fn delegate(owner: &str, method: &str, this: &Value, args: Args) -> Result<Value> {
    let values: Vec<Value> =
        [this.ivar("@path")].into_iter().chain(args.values.iter().cloned()).collect();
    Value::from(class_named(owner)).call_with(method, Args { values: &values, ..args })
}

fn define_delegated(class: Class) {
    for name in OF_FILE.split(' ') {
        class.def_raw(name, move |this, args| delegate("File", name, this, args));
    }
    for name in PATHS_OF_FILE.split(' ') {
        class.def_raw(name, move |this, args| Ok(wrap(delegate("File", name, this, args)?.to()?)));
    }
    for (name, owner, method) in RENAMED {
        class.def_raw(name, move |this, args| delegate(owner, method, this, args));
    }
    for (name, method) in PATH_LAST.split(' ').filter_map(|pair| pair.split_once(':')) {
        class.def(name, move |this: Value, rest: Rest| {
            Value::from(class_named("File")).call(method, &[&rest[..], &[this]].concat())
        });
    }
    for (name, method) in [("mkpath", "mkdir_p"), ("rmtree", "rm_rf")] {
        class.def_raw(name, move |this, args| {
            delegate("FileUtils", method, this, args).map(|_| this.clone())
        });
    }
    class.def("fnmatch fnmatch?", |this: Value, pattern: Value, flags: Option<i32>| {
        Value::from(class_named("File"))
            .call("fnmatch", &[pattern, this, flags.unwrap_or(0).into()])
    });
    for (names, method) in [("unlink delete", "unlink"), ("empty?", "empty?")] {
        class.def_raw(names, move |this, args| {
            let path: FilePath = this.to()?;
            let is_directory = path.is_dir() && (method == "empty?" || !path.is_symlink());
            delegate(if is_directory { "Dir" } else { "File" }, method, this, args)
        });
    }
}

fn define_directory(class: Class) {
    class.def("children", |this: FilePath, has_directory: Option<bool>| {
        deliver(children(&this, has_directory)?, None)
    });
    class.def_iterator(
        "each_child",
        None,
        |this: FilePath, has_directory: Option<bool>, block: Option<Block>| {
            deliver(children(&this, has_directory)?, block)
        },
    );
    class.def("entries", |this: FilePath| deliver(entries(&this)?, None));
    class.def_iterator("each_entry", None, |this: FilePath, block: Option<Block>| {
        deliver(entries(&this)?, block)
    });
    class.def("glob", |this: FilePath, rest: Rest, block: Option<Block>| {
        let base = Keywords(Some(Hash::from_pairs([(Value::sym("base"), this.clone().into())])?));
        deliver(
            glob(&rest, &base)?.iter().map(|found| algebra::plus(&this, found)).collect(),
            block,
        )
    });
    class.def_iterator("find", None, |this: FilePath, keywords: Keywords, block: Block| {
        super::find::walk(vec![this.clone()], &keywords, &|path| {
            let shorter = path.bytes.strip_prefix(b"./").filter(|_| this.bytes == b".");
            block.call1(&wrap(path.with(shorter.unwrap_or(&path.bytes))))
        })
    });
    class.def("mountpoint?", |this: FilePath| {
        match (this.symlink_metadata(), this.child(b"..").symlink_metadata()) {
            (Ok(own), Ok(parent)) => own.dev() != parent.dev() || is_same_file(&own, &parent),
            _ => false,
        }
    });
}

fn glob(arguments: &[Value], keywords: &Keywords) -> Result<Vec<FilePath>> {
    keywords
        .pass(&class_named("Dir").into(), "glob", arguments, None)?
        .to::<Array>()?
        .iter()
        .map(|path| path.to())
        .collect()
}

fn children(path: &FilePath, has_directory: Option<bool>) -> Result<Vec<FilePath>> {
    let has_directory = has_directory != Some(false) && path.bytes != b".";
    Ok(dir::children(path)?
        .into_iter()
        .map(|name| if has_directory { path.child(&name) } else { path.with(name) })
        .collect())
}

fn entries(path: &FilePath) -> Result<Vec<FilePath>> {
    Ok([path.with("."), path.with("..")].into_iter().chain(children(path, Some(false))?).collect())
}
