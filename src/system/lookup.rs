//! What a command's name stands for: programs on PATH, and the names of everything else.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use nix::unistd::{AccessFlags, access};

use super::options::Opt;
use super::{Bytes, Shell, as_bytes, as_path, builtins};

pub(super) const DEFAULT_PATH: &[u8] =
    b"/usr/local/bin:/usr/local/sbin:/usr/bin:/usr/sbin:/bin:/sbin";

/// Where a program was last found.
#[derive(Clone)]
pub(super) struct Location {
    pub file: Bytes,
    pub runs: u32,
    /// Given by `hash -p`. Any other is looked for afresh, so that a new installation counts.
    pub is_pinned: bool,
}
#[derive(Default)]
pub(super) struct Programs {
    /// The PATH they were found on.
    path: Bytes,
    pub remembered: BTreeMap<Bytes, Location>,
}

pub(super) fn is_executable(path: &Path) -> bool {
    access(path, AccessFlags::X_OK).is_ok() && !path.is_dir()
}

/// `name` in each directory of a colon-separated list, where an empty entry is the current one.
pub(super) fn candidates<'a>(list: &'a [u8], name: &'a [u8]) -> impl Iterator<Item = Bytes> + 'a {
    list.split(|&byte| byte == b':').map(move |directory| match directory {
        b"" => [b"./", name].concat(),
        [.., b'/'] => [directory, name].concat(),
        _ => [directory, b"/", name].concat(),
    })
}

/// The first executable called `name`, or failing that a plain file, whose error says more.
pub(super) fn search(path: &[u8], name: &[u8]) -> Option<Bytes> {
    candidates(path, name)
        .find(|file| is_executable(as_path(file)))
        .or_else(|| candidates(path, name).find(|file| as_path(file).is_file()))
}

fn sorted(names: impl Iterator<Item = Bytes>) -> Vec<Bytes> {
    let mut names: Vec<_> = names.collect();
    names.sort_unstable();
    names.dedup();
    names
}

impl Shell {
    pub(super) fn search_path(&self) -> Bytes {
        self.variable(b"PATH").unwrap_or_default()
    }

    /// The remembered locations, which a change of PATH discards.
    pub(super) fn programs(&self) -> std::cell::RefMut<'_, Programs> {
        let (path, mut programs) = (self.search_path(), self.programs.borrow_mut());
        if programs.path != path {
            *programs = Programs { path, remembered: BTreeMap::new() };
        }
        programs
    }

    /// The file to run for the command `name`.
    pub(super) fn locate(&self, name: &[u8]) -> Option<Bytes> {
        if name.contains(&b'/') {
            return Some(name.to_vec());
        }
        let mut programs = self.programs();
        let known = programs.remembered.get(name);
        let (runs, pinned) =
            (known.map_or(0, |known| known.runs), known.filter(|known| known.is_pinned));
        let is_pinned = pinned.is_some();
        let file =
            pinned.map(|pinned| pinned.file.clone()).or_else(|| search(&programs.path, name))?;
        if self.is(Opt::HashAll) {
            let location = Location { file: file.clone(), runs: runs.saturating_add(1), is_pinned };
            programs.remembered.insert(name.to_vec(), location);
        }
        Some(file)
    }

    /// Every executable that `name` stands for on the live PATH, in order.
    pub(super) fn find_programs(&self, name: &[u8]) -> Vec<PathBuf> {
        let path = self.search_path();
        which::which_in_all(
            OsStr::from_bytes(name),
            Some(OsStr::from_bytes(&path)),
            self.directory(),
        )
        .map(Iterator::collect)
        .unwrap_or_default()
    }

    /// The executable that `name` stands for on the live PATH.
    pub fn find_program(&self, name: &[u8]) -> Option<PathBuf> {
        let found = match name.contains(&b'/') {
            true => Some(name.to_vec()).filter(|file| is_executable(as_path(file))),
            false => {
                candidates(&self.search_path(), name).find(|file| is_executable(as_path(file)))
            }
        };
        found.map(|file| std::ffi::OsString::from_vec(file).into())
    }

    /// The executables on PATH that begin with `prefix`, sorted.
    pub fn program_names(&self, prefix: &[u8]) -> Vec<Bytes> {
        let path = self.search_path();
        let entries =
            candidates(&path, b"").filter_map(|directory| as_path(&directory).read_dir().ok());
        sorted(entries.flatten().flatten().filter_map(|entry| {
            let name = as_bytes(entry.file_name().as_ref()).to_vec();
            (name.starts_with(prefix) && is_executable(&entry.path())).then_some(name)
        }))
    }

    pub fn is_builtin(&self, name: &[u8]) -> bool {
        builtins::find(name).is_some()
    }

    pub fn is_function(&self, name: &[u8]) -> bool {
        self.functions.borrow().contains_key(name)
    }

    pub fn is_alias(&self, name: &[u8]) -> bool {
        self.aliases.borrow().contains_key(name)
    }

    /// Each built-in with its one-line summary.
    pub fn builtin_names(&self) -> Vec<(&'static str, &'static str)> {
        builtins::all().map(|builtin| (builtin.name, builtin.summary())).collect()
    }

    pub fn alias_names(&self) -> Vec<Bytes> {
        self.aliases.borrow().keys().cloned().collect()
    }

    pub fn function_names(&self) -> Vec<Bytes> {
        sorted(self.functions.borrow().keys().map(|name| name.to_vec()))
    }

    pub fn variable_names(&self) -> Vec<Bytes> {
        sorted(self.variables.borrow().visible().map(|(name, _)| name.to_vec()))
    }
}
