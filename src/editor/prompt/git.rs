//! The current git branch, read from the repository's files.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;

/// The branch checked out in or above `directory`, or the start of the commit id when detached.
pub fn branch(directory: &Path) -> Option<Vec<u8>> {
    let head =
        directory.ancestors().find_map(|folder| first_line(&git_folder(folder)?.join("HEAD")))?;
    match head.strip_prefix(b"ref: ") {
        // A repository that keeps its references in a reftable has this placeholder.
        Some(b"refs/heads/.invalid") => None,
        Some(name) => Some(name.strip_prefix(b"refs/heads/").unwrap_or(name).to_vec()),
        None => head.get(..7).map(<[u8]>::to_vec),
    }
}

/// In a linked work tree or a submodule, `.git` is a file that names the real folder.
fn git_folder(folder: &Path) -> Option<PathBuf> {
    let git = folder.join(".git");
    if git.metadata().ok()?.is_dir() {
        return Some(git);
    }
    Some(folder.join(first_line(&git)?.strip_prefix(b"gitdir: ")?.to_path().ok()?))
}

/// Reads little, and only from a plain file: the directory may be anyone's.
fn first_line(path: &Path) -> Option<Vec<u8>> {
    if !path.is_file() {
        return None;
    }
    let mut start = Vec::new();
    File::open(path).ok()?.take(4096).read_to_end(&mut start).ok()?;
    start.lines().next().map(<[u8]>::to_vec)
}
