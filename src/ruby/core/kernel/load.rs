//! `require`, `require_relative` and `load`.

use std::cell::RefCell;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use crate::process::describe as describe_failure;
use crate::ruby::compile::{Program, compile};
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
        .map(|list| std::env::split_paths(&list).map(|path| text_of(&path)).collect::<Array>());
    define_read_only_global("$: $LOAD_PATH $-I", search_path.unwrap_or_default().into());
    define_read_only_global("$\" $LOADED_FEATURES", Array::default().into());
    let kernel = classes().kernel;
    kernel.def_function("require", |_: Value, feature: Value| require(&feature_name(&feature)?));
    kernel.def_function("require_relative", |_: Value, feature: Value| {
        let folder = current_folder()
            .or_else(|| std::env::current_dir().ok())
            .ok_or_else(|| error("LoadError", "cannot infer basepath"))?;
        require(&text_of(&absolute(&folder.join(path_of(&feature_name(&feature)?)))))
    });
    kernel.def_function("load", load);
    kernel.def_function("__dir__", |_: Value| current_folder().map(|folder| text_of(&folder)));
    kernel.def_function("gem", |_: Value, _: Rest| Err::<(), _>(unsupported("a gem")));
}

pub fn feature_name(value: &Value) -> Result<Str> {
    let name: Str = value.try_call("to_path", &[])?.unwrap_or(value.clone()).to()?;
    if name.bytes().contains(&0) {
        Err(argument_error("path name contains null byte"))
    } else {
        Ok(name)
    }
}

fn path_of(text: &Str) -> PathBuf {
    OsStr::from_bytes(&text.bytes()).into()
}

fn text_of(path: &Path) -> Str {
    Str::new(path.as_os_str().as_bytes())
}

/// Of the file that the caller is written in.
fn current_folder() -> Option<PathBuf> {
    let file = Path::new(OsStr::from_bytes(frame::current()?.code.file.bytes()));
    Some(file.canonicalize().ok()?.parent()?.into())
}

/// Without `~`, `.` and `..`. Links stay as they are.
fn absolute(path: &Path) -> PathBuf {
    let (mut whole, rest) = match path.strip_prefix("~").ok().zip(dirs::home_dir()) {
        Some((rest, home)) => (home, rest),
        None => (std::env::current_dir().unwrap_or_default(), path),
    };
    for part in rest.components() {
        match part {
            Component::ParentDir => drop(whole.pop()),
            Component::CurDir => {}
            part => whole.push(part),
        }
    }
    whole
}

fn find(name: &Path) -> Result<Option<PathBuf>> {
    let is_anchored =
        name.is_absolute() || [".", "..", "~"].iter().any(|start| name.starts_with(start));
    let folders = if is_anchored { vec!["".into()] } else { global("$:")?.to::<Array>()?.to_vec() };
    for folder in folders {
        let candidate = absolute(&path_of(&feature_name(&folder)?).join(name));
        if candidate.is_file() {
            return Ok(Some(candidate));
        }
    }
    Ok(None)
}

fn not_found(name: &Str) -> Unwind {
    let hint = if name.bytes().starts_with(b"/") || name.bytes().starts_with(b".") {
        String::new()
    } else {
        format!("; {CRUBY_HINT}")
    };
    error("LoadError", format!("cannot load such file -- {name}{hint}"))
        .with("path", name.duplicate())
}

fn require(name: &Str) -> Result<bool> {
    let feature = name.to_string();
    let feature = feature.strip_suffix(".rb").unwrap_or(&feature);
    let mut file = path_of(name).into_os_string();
    if !name.bytes().ends_with(b".rb") {
        file.push(".rb");
    }
    let Some(path) = find(file.as_ref())? else {
        let always = ALWAYS_LOADED.split(' ').any(|known| known == feature).then_some(false);
        return stdlib::require(feature).or(always).ok_or_else(|| not_found(name));
    };
    let real = path.canonicalize().unwrap_or(path.clone());
    let loaded: Array = global("$\"")?.to()?;
    let is_this_file = |known: &Value| matches!(known, Value::Str(known) if [&path, &real].iter().any(|path| *known.bytes() == *path.as_os_str().as_bytes()));
    if loaded.items().iter().any(is_this_file)
        || LOADING.with_borrow(|loading| loading.contains(&real))
    {
        return Ok(false);
    }
    LOADING.with_borrow_mut(|loading| loading.push(real.clone()));
    let result = run(&path);
    LOADING.with_borrow_mut(|loading| loading.retain(|known| *known != real));
    result?;
    loaded.push(text_of(&real).into())?;
    Ok(true)
}

fn load(_: Value, name: Value, wrap: Option<bool>) -> Result<bool> {
    if wrap == Some(true) {
        return Err(unsupported("loading a file into a module"));
    }
    let name = feature_name(&name)?;
    let path = find(&path_of(&name))?.or(Some(path_of(&name)).filter(|path| path.is_file()));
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
