//! Dir.

mod glob;

use std::cell::{Cell, RefCell};
use std::fs::DirBuilder;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::DirBuilderExt;

use super::errno::{OrErrno, io_error};
use super::file::{FilePath, names};
use crate::ruby::core::encoding;
use crate::ruby::host;
use crate::ruby::runtime::*;

/// The names are read when it is opened or rewound.
struct Dir {
    path: FilePath,
    /// Still leads there after the working directory changes.
    location: FilePath,
    encoding: Encoding,
    /// None once closed.
    names: RefCell<Option<Vec<Vec<u8>>>>,
    position: Cell<usize>,
}

impl Payload for Dir {
    fn class_name() -> &'static str {
        "Dir"
    }
}

type This = Native<Dir>;

pub fn define() {
    let class = classes().object.define_class("Dir", classes().object);
    class.include(classes().enumerable);
    class.def("initialize", |this: Object, path: FilePath, keywords: Keywords| {
        Dir::open(path, &keywords).map(|dir| drop(this.set_payload(dir)))
    });
    class.def("path to_path", |this: This| this.path.clone());
    class.def("inspect", |this: This| format!("#<{}:{}>", this.value().class(), this.path));
    class.def("read", |this: This| this.read());
    class.def("children", |this: This| this.listing(false));
    class.def_iterator("each", None, |this: This, block: Block| {
        this.each(true, &block).map(|()| this)
    });
    class.def_iterator("each_child", None, |this: This, block: Block| {
        this.each(false, &block).map(|()| this)
    });
    class.def("tell pos", |this: This| this.check_open().map(|()| this.position.get()));
    class.def("seek pos=", |this: This, place: i64| {
        this.check_open().map(|()| this.position.set(place as usize)).map(|()| this)
    });
    class.def("rewind", |this: This| this.rewind().map(|()| this));
    class.def("close", |this: This| drop(this.names.take()));
    class.def("chdir", |this: This, block: Option<Block>| visit(&this.location, block));
    define_class_methods(class.singleton());
}

fn define_class_methods(singleton: Class) {
    singleton.def_raw("open", super::io::open);
    for (list, each, has_dots) in [("entries", "foreach", true), ("children", "each_child", false)]
    {
        singleton.def(list, move |_: Value, path: FilePath, keywords: Keywords| {
            Dir::open(path, &keywords)?.listing(has_dots)
        });
        singleton.def_iterator(
            each,
            None,
            move |_: Value, path: FilePath, keywords: Keywords, block: Block| {
                Dir::open(path, &keywords)?.each(has_dots, &block)
            },
        );
    }
    singleton.def("pwd getwd", |_: Value| names::working_directory());
    singleton.def("chdir", |_: Value, path: Option<FilePath>, block: Option<Block>| {
        let home = || host::variable(b"HOME").or_else(|| host::variable(b"LOGDIR"));
        let path = path.or_else(|| home().map(|home| FilePath::new("").with(home)));
        visit(&path.ok_or_else(|| argument_error("HOME/LOGDIR not set"))?, block)
    });
    singleton.def("home", |_: Value, user: Option<Nullable<Str>>| {
        names::home_of(&Nullable::flatten(user).map(|user| user.to_vec()).unwrap_or_default())
            .map(Str::new)
    });
    singleton
        .def("mkdir", |_: Value, path: FilePath, mode: Option<i32>| make(&path, mode).map(|()| 0));
    singleton.def("rmdir delete unlink", |_: Value, path: FilePath| remove(&path).map(|()| 0));
    singleton.def("exist?", |_: Value, path: Value| {
        Value::from(class_named("File")).call("directory?", &[path])
    });
    singleton.def("empty?", |_: Value, path: FilePath| match path.read_dir() {
        Err(failure) if failure.kind() == std::io::ErrorKind::NotADirectory => Ok(false),
        entries => Ok(entries.at("rb_dir_s_empty_p", &path)?.next().is_none()),
    });
    singleton.def(
        "glob",
        |_: Value,
         patterns: Value,
         flags: Option<i32>,
         keywords: Keywords,
         block: Option<Block>| {
            let found = glob::glob(&patterns, flags.unwrap_or(0), &keywords)?;
            let Some(block) = block else { return Ok(Some(found)) };
            found.iter().try_for_each(|path| block.call1(&path).map(drop)).map(|()| None)
        },
    );
    singleton.def("[]", |_: Value, patterns: Rest, keywords: Keywords| match &patterns[..] {
        [only] => glob::glob(only, 0, &keywords),
        all => glob::glob(&all.to_vec().into(), 0, &keywords),
    });
}

/// Without `.` and `..`, in the directory's own order.
pub fn children(path: &FilePath) -> Result<Vec<Vec<u8>>> {
    let names = path
        .read_dir()
        .and_then(|entries| entries.map(|entry| Ok(entry?.file_name().into_vec())).collect());
    names.at("dir_initialize", path)
}

pub fn make(path: &FilePath, mode: Option<i32>) -> Result<()> {
    DirBuilder::new().mode(mode.unwrap_or(0o777) as u32).create(path).at("dir_s_mkdir", path)
}

pub fn remove(path: &FilePath) -> Result<()> {
    std::fs::remove_dir(path).at("dir_s_rmdir", path)
}

fn change_to(path: &FilePath) -> Result<()> {
    // The shell reads `..` after a link by its text; Ruby does not.
    let climbs = names::components(&path.bytes).any(|name| name == b"..") || path.bytes.is_empty();
    let target = if climbs { path.canonicalize() } else { Ok(path.to_path_buf()) };
    target.and_then(|target| host::change_directory(&target)).at("dir_chdir0", path)
}

/// Changes directory, and with a block changes back afterwards.
pub fn visit(path: &FilePath, block: Option<Block>) -> Result<Value> {
    let Some(block) = block else { return change_to(path).map(|()| Value::Int(0)) };
    let before = host::directory().about("getcwd").map(FilePath::new)?;
    change_to(path)?;
    let outcome = block.call1(&path.clone().into());
    change_to(&before).and(outcome)
}

impl Dir {
    fn open(path: FilePath, keywords: &Keywords) -> Result<Dir> {
        let encoding = keywords.typed("encoding")?.unwrap_or_else(encoding::default_external);
        let names = RefCell::new(Some(with_dots(children(&path)?)));
        let location = std::path::absolute(&path).map_or_else(|_| path.clone(), FilePath::new);
        Ok(Dir { path, location, encoding, names, position: Cell::new(0) })
    }

    fn check_open(&self) -> Result<()> {
        if self.names.borrow().is_some() { Ok(()) } else { Err(io_error("closed directory")) }
    }

    fn rewind(&self) -> Result<()> {
        self.check_open()?;
        if self.position.replace(0) > 0 {
            self.names.replace(Some(with_dots(children(&self.location)?)));
        }
        Ok(())
    }

    fn read(&self) -> Result<Option<Str>> {
        self.check_open()?;
        let names = self.names.borrow();
        let name = names.as_ref().and_then(|names| names.get(self.position.get()));
        Ok(name
            .map(|name| Str::encoded(name, self.encoding))
            .inspect(|_| self.position.update(|place| place + 1)))
    }

    fn listing(&self, has_dots: bool) -> Result<Array> {
        self.rewind()?;
        self.position.set(if has_dots { 0 } else { 2 });
        std::iter::from_fn(|| self.read().transpose()).collect()
    }

    fn each(&self, has_dots: bool, block: &Proc) -> Result<()> {
        self.listing(has_dots)?.iter().try_for_each(|name| block.call1(&name).map(drop))
    }
}

fn with_dots(names: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
    [b".".to_vec(), b"..".to_vec()].into_iter().chain(names).collect()
}
