//! `require`, `require_relative` and `load`.

use std::cell::RefCell;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::process::describe as describe_failure;
use crate::ruby::compile::{Program, compile};
use crate::ruby::core::file::FilePath;
use crate::ruby::core::file::names::absolute;
use crate::ruby::runtime::*;
use crate::ruby::{eval, stdlib};

/// Libraries whose classes are always there.
const ALWAYS_LOADED: &str =
    "set enumerator thread fiber rational complex io/console io/wait readline";

thread_local! {
    /// The real paths of the files being required, which must not be required again meanwhile.
    static LOADING: RefCell<Vec<PathBuf>> = const { RefCell::new(Vec::new()) };
}

pub fn define() {
    let search_path = std::env::var_os("RUBYLIB")
        .map(|list| std::env::split_paths(&list).map(FilePath::new).collect::<Array>());
    define_read_only_global("$: $LOAD_PATH $-I", search_path.unwrap_or_default().into());
    define_read_only_global("$\" $LOADED_FEATURES", Array::default().into());
    let kernel = classes().kernel;
    kernel.def_function("require", |_: Value, feature: FilePath| require(&feature));
    kernel.def_function("require_relative", |_: Value, feature: FilePath| {
        let folder = current_folder()
            .or_else(|| std::env::current_dir().ok())
            .ok_or_else(|| error("LoadError", "cannot infer basepath"))?;
        require(&absolute(&FilePath::new(folder.join(feature)), None, false)?)
    });
    kernel.def_function("load", load);
    kernel.def_function("__dir__", |_: Value| current_folder().map(FilePath::new));
    kernel.def_function("gem", |_: Value, _: Rest| Err::<(), _>(unsupported("a gem")));
}

/// Of the file that the caller is written in.
fn current_folder() -> Option<PathBuf> {
    let file = Path::new(OsStr::from_bytes(frame::current()?.code.file.bytes()));
    Some(file.canonicalize().ok()?.parent()?.into())
}

fn find(name: &Path) -> Result<Option<FilePath>> {
    let is_anchored =
        name.is_absolute() || [".", "..", "~"].iter().any(|start| name.starts_with(start));
    let folders = if is_anchored { vec!["".into()] } else { global("$:")?.to::<Array>()?.to_vec() };
    for folder in folders {
        let joined = FilePath::new(folder.to::<FilePath>()?.join(name));
        let candidate = absolute(&joined, None, joined.starts_with("~")).ok();
        if candidate.as_ref().is_some_and(|path| path.is_file()) {
            return Ok(candidate);
        }
    }
    Ok(None)
}

fn not_found(name: &FilePath) -> Unwind {
    let is_path = matches!(name.bytes.first(), Some(b'/' | b'.'));
    let hint = if is_path { String::new() } else { format!("; {CRUBY_HINT}") };
    error("LoadError", format!("cannot load such file -- {name}{hint}")).with("path", name.clone())
}

fn require(name: &FilePath) -> Result<bool> {
    let feature = name.to_string();
    let feature = feature.strip_suffix(".rb").unwrap_or(&feature);
    let mut file = name.as_os_str().to_owned();
    if !name.bytes.ends_with(b".rb") {
        file.push(".rb");
    }
    let Some(path) = find(file.as_ref())? else {
        let always = ALWAYS_LOADED.split(' ').any(|known| known == feature).then_some(false);
        return stdlib::require(feature).or(always).ok_or_else(|| not_found(name));
    };
    let real = path.canonicalize().unwrap_or(path.to_path_buf());
    let loaded: Array = global("$\"")?.to()?;
    let names = [&path.bytes[..], real.as_os_str().as_bytes()];
    let is_this_file =
        |known: &Value| matches!(known, Value::Str(known) if names.contains(&&*known.bytes()));
    if loaded.items().iter().any(is_this_file)
        || LOADING.with_borrow(|loading| loading.contains(&real))
    {
        return Ok(false);
    }
    LOADING.with_borrow_mut(|loading| loading.push(real.clone()));
    let result = run(&path);
    LOADING.with_borrow_mut(|loading| loading.retain(|known| *known != real));
    result?;
    loaded.push(FilePath::new(&real).into())?;
    Ok(true)
}

fn load(_: Value, name: FilePath, wrap: Option<bool>) -> Result<bool> {
    if wrap == Some(true) {
        return Err(unsupported("loading a file into a module"));
    }
    let path = find(&name)?.or(Some(name.clone()).filter(|path| path.is_file()));
    run(&path.ok_or_else(|| not_found(&name))?).map(|()| true)
}

fn run(path: &Path) -> Result<()> {
    let unreadable = |failure| {
        error(
            "LoadError",
            format!("cannot load {}: {}", path.display(), describe_failure(&failure)),
        )
    };
    let text = std::fs::read(path).map_err(unreadable)?;
    let compiled =
        compile(Program::new(&text, &path.to_string_lossy()), "<top (required)>".into(), None)?;
    eval::run_file(&compiled.code).map(drop)
}
