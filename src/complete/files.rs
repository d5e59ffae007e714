//! The names in a directory.

use std::fs::DirEntry;
use std::os::unix::ffi::OsStringExt;

use bstr::ByteSlice;
use nix::unistd::{AccessFlags, access};

use super::offer::{Offer, Search};
use crate::config::Settings;

#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Files,
    Directories,
    Programs,
}

/// The paths that continue `typed`. Directories are always among them, and end in a slash.
pub fn paths(typed: &[u8], wanted: Wanted, settings: &Settings) -> Vec<Offer> {
    let (folder, start) = typed.split_at(typed.rfind_byte(b'/').map_or(0, |slash| slash + 1));
    let shows_hidden = settings.completion_hidden || start.starts_with(b".");
    let find = |search: Search| -> Vec<Offer> {
        let listing = if folder.is_empty() { b"." } else { folder }.to_path_lossy().read_dir();
        let offer = |entry: DirEntry| {
            let name = entry.file_name().into_vec();
            let is_match =
                search.matches(start, &name) && (shows_hidden || !name.starts_with(b"."));
            Some(Offer::new(
                [folder, &name, is_match.then(|| ending(&entry, wanted))??].concat(),
                "",
            ))
        };
        let parent = (start == b"..").then(|| Offer::new([folder, b"../"].concat(), ""));
        listing
            .into_iter()
            .flatten()
            .map_while(Result::ok)
            .filter_map(offer)
            .chain(parent)
            .collect()
    };
    let exact = if settings.completion_ignore_case { Vec::new() } else { find(Search::Prefix) };
    if exact.is_empty() { find(Search::IgnoreCase) } else { exact }
}

/// What follows the entry's name, or `None` if it is not wanted. Only a link costs a system call.
fn ending(entry: &DirEntry, wanted: Wanted) -> Option<&'static [u8]> {
    let kind = entry.file_type().ok()?;
    match wanted {
        _ if kind.is_dir() || (kind.is_symlink() && entry.path().is_dir()) => Some(b"/"),
        Wanted::Files => Some(b""),
        Wanted::Programs => access(&entry.path(), AccessFlags::X_OK).ok().map(|()| &b""[..]),
        Wanted::Directories => None,
    }
}
