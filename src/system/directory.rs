//! The working directory by its logical name, which keeps the symbolic links that led there.

use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::options::Opt;
use super::{Bytes, Shell, as_bytes, as_path};

#[derive(Default)]
pub(super) struct Directories {
    /// Empty if the shell started in a deleted directory.
    pub current: Bytes,
    /// What `pushd` left behind, latest first.
    pub stack: Vec<Bytes>,
}

pub(super) fn is_same_file(left: &[u8], right: &[u8]) -> bool {
    let identity = |path| as_path(path).metadata().ok().map(|file| (file.dev(), file.ino()));
    identity(left).is_some_and(|left| Some(left) == identity(right))
}

pub(super) fn physical_directory() -> io::Result<Bytes> {
    std::env::current_dir().map(|path| as_bytes(&path).to_vec())
}

/// Resolves `.` and `..` by the text alone. `None` if a `..` follows something that is no directory.
fn normalized(path: &[u8]) -> Option<Bytes> {
    let mut result = Bytes::new();
    for component in path.split(|&byte| byte == b'/') {
        match component {
            b"" | b"." => {}
            b".." if !result.is_empty() && !as_path(&result).is_dir() => return None,
            b".." => result.truncate(memchr::memrchr(b'/', &result).unwrap_or(0)),
            name => result.extend([b"/", name].concat()),
        }
    }
    Some(if result.is_empty() { b"/".to_vec() } else { result })
}

impl Shell {
    pub(super) fn find_directory(&self) {
        let inherited = self.variable(b"PWD").filter(|path| path.starts_with(b"/"));
        let logical = inherited.and_then(|path| normalized(&path));
        let current =
            logical.filter(|path| is_same_file(path, b".")).map_or_else(physical_directory, Ok);
        match current {
            Ok(current) => self.record_directory(current),
            Err(error) => drop(self.io_error("cannot find the current directory", &error)),
        }
    }

    fn record_directory(&self, current: Bytes) {
        let _ = self.set_environment_variable(b"PWD", Some(current.clone()));
        self.directories.borrow_mut().current = current;
    }

    /// The logical working directory.
    pub fn directory(&self) -> PathBuf {
        as_path(&self.directories.borrow().current).to_owned()
    }

    /// Changes directory as `cd PATH` does, without CDPATH.
    pub fn change_directory(&self, path: &Path) -> io::Result<()> {
        self.enter_directory(as_bytes(path), self.is(Opt::Physical))
    }

    pub(super) fn enter_directory(&self, path: &[u8], physical: bool) -> io::Result<()> {
        let previous = self.directories.borrow().current.clone();
        let joined =
            if path.starts_with(b"/") { path.to_vec() } else { [&previous, path].join(&b'/') };
        let has_logical_name = !physical && (path.starts_with(b"/") || !previous.is_empty());
        let logical = has_logical_name.then(|| normalized(&joined)).flatten();
        let current = match logical.filter(|path| std::env::set_current_dir(as_path(path)).is_ok())
        {
            Some(logical) => logical,
            None => {
                std::env::set_current_dir(as_path(path))?;
                physical_directory().unwrap_or(joined)
            }
        };
        let _ = self.set_environment_variable(b"OLDPWD", self.variable(b"PWD").or(Some(previous)));
        self.record_directory(current);
        self.host().directory_changed();
        Ok(())
    }

    /// The working directory, then what `pushd` left behind.
    pub(super) fn directory_stack(&self) -> Vec<Bytes> {
        let directories = self.directories.borrow();
        [&directories.current].into_iter().chain(&directories.stack).cloned().collect()
    }
}
