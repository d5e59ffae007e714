//! What Pathname works out from the text of paths alone.

use crate::ruby::core::file::FilePath;
use crate::ruby::core::file::names::{components, without_trailing_slashes};
use crate::ruby::runtime::*;

fn assemble(like: &FilePath, is_absolute: bool, names: &[&[u8]]) -> FilePath {
    match (is_absolute, names.join(&b'/')) {
        (true, rest) => like.with([&b"/"[..], &rest].concat()),
        (false, rest) if rest.is_empty() => like.with("."),
        (false, rest) => like.with(rest),
    }
}

/// Without `.`, and with each `..` taking away the name before it.
fn cleaned_names(path: &FilePath) -> Vec<&[u8]> {
    let mut names = Vec::new();
    for name in components(&path.bytes).filter(|name| *name != b".") {
        let cancels =
            name == b".." && (names.pop_if(|last| *last != b"..").is_some() || path.is_absolute());
        if !cancels {
            names.push(name);
        }
    }
    names
}

pub fn clean(path: &FilePath) -> FilePath {
    assemble(path, path.is_absolute(), &cleaned_names(path))
}

/// Keeps whatever would matter if the names were links.
pub fn clean_gently(path: &FilePath) -> FilePath {
    let names = components(&path.bytes).filter(|name| *name != b".");
    let names: Vec<_> = names.skip_while(|name| *name == b".." && path.is_absolute()).collect();
    let mut cleaned = assemble(path, path.is_absolute(), &names);
    if names.last().is_some_and(|last| *last != b"..") {
        if components(&path.bytes).next_back() == Some(b".") {
            cleaned.bytes.extend(b"/.");
        } else if path.bytes.ends_with(b"/") {
            cleaned.bytes.push(b'/');
        }
    }
    cleaned
}

/// The text before the last name, and that name.
fn split_last(path: &[u8]) -> Option<(&[u8], &[u8])> {
    let (path, name) = (without_trailing_slashes(path), components(path).next_back()?);
    Some((&path[..path.len() - name.len()], name))
}

/// The first name, and the text from the next one on.
fn split_first(path: &[u8]) -> (&[u8], &[u8]) {
    let name = components(path).next().unwrap_or_default();
    let slashes = path[name.len()..].iter().take_while(|byte| **byte == b'/').count();
    (name, &path[name.len() + slashes..])
}

/// `left + right`: a leading `..` of the right takes a name off the left.
pub fn plus(left: &FilePath, right: &FilePath) -> FilePath {
    if right.is_absolute() {
        return right.clone();
    }
    let (mut front, mut back) = (&left.bytes[..], &right.bytes[..]);
    loop {
        let (next, after) = split_first(back);
        match split_last(front) {
            _ if next == b"." => back = after,
            Some((before, b".")) => front = before,
            Some((before, last)) if last != b".." && next == b".." => {
                (front, back) = (before, after)
            }
            None if left.is_absolute() && next == b".." => back = after,
            _ => break,
        }
    }
    let front = split_last(front).map_or(front, |_| without_trailing_slashes(front));
    match (front, back) {
        (b"", b"") => left.with("."),
        (only, b"") | (b"", only) => left.with(only),
        _ => left.with(front).child(back),
    }
}

/// The way to `path` from the directory `base`.
pub fn relative(path: &FilePath, base: &FilePath) -> Result<FilePath> {
    let shown = |path: FilePath| describe(&path.into());
    if path.is_absolute() != base.is_absolute() {
        let prefix = shown(path.with(if path.is_absolute() { "/" } else { "" }));
        return Err(argument_error(format!(
            "different prefix: {prefix} and {}",
            shown(clean(base))
        )));
    }
    let (wanted, from) = (cleaned_names(path), cleaned_names(base));
    let shared = wanted.iter().zip(&from).take_while(|(ours, theirs)| ours == theirs).count();
    if from[shared..].contains(&&b".."[..]) {
        return Err(argument_error(format!("base_directory has ..: {}", shown(clean(base)))));
    }
    let climb = std::iter::repeat_n(&b".."[..], from.len() - shared);
    Ok(assemble(path, false, &climb.chain(wanted[shared..].iter().copied()).collect::<Vec<_>>()))
}

/// The path itself, then each shorter one.
pub fn ascent(path: &FilePath) -> Vec<FilePath> {
    let (mut all, mut rest) = (vec![path.clone()], &path.bytes[..]);
    while let Some((before, _)) = split_last(rest).filter(|(before, _)| !before.is_empty()) {
        all.push(
            path.with(
                Some(without_trailing_slashes(before))
                    .filter(|name| !name.is_empty())
                    .unwrap_or(before),
            ),
        );
        rest = before;
    }
    all
}
