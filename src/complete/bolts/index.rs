//! The paths that one bolt knows, by base name.

use std::collections::{BTreeMap, BTreeSet};

use bstr::ByteSlice;
use regex::bytes::RegexBuilder;

use crate::complete::files::{self, Wanted};
use crate::complete::offer::Offer;
use crate::complete::word::{tilde, variable};
use crate::config::{Bolt, Settings};
use crate::system::syntax::escape;
use crate::system::{Bytes, Shell};

/// How many choices the error for a duplicate name lists.
const MOST_CHOICES: usize = 20;

/// The path that the start of an argument names, and the rest of the argument.
type Resolved<'index, 'argument> = (&'index [u8], &'argument [u8]);

pub struct Index<'a> {
    /// An alias has one path. A base name may have several.
    paths: BTreeMap<Bytes, BTreeSet<Bytes>>,
    post_path: &'a str,
}

impl<'a> Index<'a> {
    pub fn of(bolt: &'a Bolt, settings: &Settings, shell: &Shell) -> Index<'a> {
        let listed = |entry: &'a String| {
            settings.bolt_paths.get(entry).map_or(vec![entry.clone()], Vec::clone)
        };
        let mut paths: BTreeMap<Bytes, BTreeSet<Bytes>> = BTreeMap::new();
        for path in bolt.paths.iter().flat_map(listed).flat_map(|glob| matching(&glob, shell)) {
            let text = path.to_str_lossy();
            if !settings.ignore_paths.iter().any(|ignored| ignored.is_match(&text)) {
                paths.entry(split(&path).1.to_vec()).or_default().insert(path);
            }
        }
        for (alias, path) in settings.bolt_aliases.iter().chain(&bolt.aliases) {
            paths.extend(
                expand_path(path, shell).map(|path| (alias.clone().into_bytes(), [path].into())),
            );
        }
        paths.retain(|name, _| !matches!(&name[..], b"" | b"." | b".."));
        Index { paths, post_path: &bolt.post_path }
    }

    /// The words that one argument stands for: itself, unless it names a path.
    pub fn translate(&self, argument: &[u8]) -> Result<Vec<Bytes>, String> {
        let pattern = argument
            .strip_suffix(b"..")
            .filter(|pattern| !matches!(pattern, [] | [b'.'] | [.., b'/']));
        let found = match pattern {
            _ if argument.starts_with(b"-") => Vec::new(),
            Some(pattern) => {
                self.search(pattern).into_iter().map(|(_, path)| path.clone()).collect()
            }
            None => self
                .resolve(argument)?
                .map(|(path, rest)| [path, rest].concat())
                .into_iter()
                .collect(),
        };
        let finished = found.iter().map(|path: &Bytes| [path, self.post_path.as_bytes()].concat());
        Ok(if found.is_empty() { vec![argument.to_vec()] } else { finished.collect() })
    }

    fn resolve<'b>(&self, argument: &'b [u8]) -> Result<Option<Resolved<'_, 'b>>, String> {
        let (name, rest) = argument.split_at(argument.find_byte(b'/').unwrap_or(argument.len()));
        let Some(paths) = self.paths.get(name) else { return Ok(None) };
        let qualified = paths.iter().filter_map(|path| {
            let rest = argument.strip_prefix(&qualified(path)[..])?;
            matches!(rest, [] | [b'/', ..]).then_some((&path[..], rest))
        });
        match (qualified.min_by_key(|(_, rest)| rest.len()), paths.first()) {
            (Some(found), _) => Ok(Some(found)),
            (None, Some(only)) if paths.len() == 1 && !rest.starts_with(b"//") => {
                Ok(Some((only, rest)))
            }
            _ => Err(choices(argument, paths)),
        }
    }

    /// How to type each path whose name begins with `pattern`: as text, or failing that as a regex.
    fn search(&self, pattern: &[u8]) -> Vec<(Bytes, &Bytes)> {
        let spelled = self.paths.iter().flat_map(|(name, paths)| {
            paths
                .iter()
                .map(|path| (if paths.len() == 1 { name.clone() } else { qualified(path) }, path))
        });
        let mut found: Vec<_> = spelled.collect();
        if found.iter().any(|(word, _)| word.starts_with(pattern)) {
            found.retain(|(word, _)| word.starts_with(pattern));
        } else {
            let source =
                format!("^(?:{})", pattern.to_str_lossy().replace(".*", "*").replace('*', ".*"));
            let regex = RegexBuilder::new(&source).size_limit(1 << 20).build();
            found.retain(|(word, _)| {
                regex
                    .as_ref()
                    .is_ok_and(|regex| regex.is_match(word.split_str("/").next().unwrap_or(word)))
            });
        }
        found
    }

    pub(in crate::complete) fn offers(&self, typed: &[u8], settings: &Settings) -> Vec<Offer> {
        let found = self.search(typed);
        if !found.is_empty() {
            return found
                .into_iter()
                .map(|(word, path)| Offer::new(word, &split(path).0.to_str_lossy()))
                .collect();
        }
        let Ok(Some((path, rest @ [b'/', ..]))) = self.resolve(typed) else {
            return files::paths(typed, Wanted::Files, settings);
        };
        let name = &typed[..typed.len() - rest.len()];
        let inside = files::paths(&[path, rest].concat(), Wanted::Files, settings);
        inside
            .into_iter()
            .map(|offer| Offer::new([name, &offer.word[path.len()..]].concat(), ""))
            .collect()
    }
}

fn split(path: &[u8]) -> (&[u8], &[u8]) {
    path.rsplit_once_str("/").unwrap_or((b"", path))
}

/// `name//its/directory`
fn qualified(path: &[u8]) -> Bytes {
    let (directory, name) = split(path);
    [name, b"/", if directory.is_empty() { b"/" } else { directory }].concat()
}

fn choices(argument: &[u8], paths: &BTreeSet<Bytes>) -> String {
    let mut message = format!("`{}` must be one of:", argument.as_bstr());
    for path in paths.iter().take(MOST_CHOICES) {
        message += &format!("\n  {}", escape::quoted_if_needed(&qualified(path)).as_bstr());
    }
    if paths.len() > MOST_CHOICES {
        message += &format!("\n  … {} more", paths.len() - MOST_CHOICES);
    }
    message
}

/// The absolute paths that match a glob.
fn matching(glob: &str, shell: &Shell) -> Vec<Bytes> {
    let protect = |text: &[u8], active: &[u8]| {
        escape::with_backslashes(text, |_, byte| {
            byte.is_ascii() && !byte.is_ascii_alphanumeric() && !active.contains(&byte)
        })
    };
    let word =
        substitute(glob, shell, |text| protect(text, b"*?[]{},/.^!-"), escape::single_quoted);
    let absolute = |path: Bytes| {
        let path: std::path::PathBuf =
            shell.directory().join(path.to_path_lossy()).components().collect();
        path.symlink_metadata().is_ok().then(|| path.into_os_string().into_encoded_bytes())
    };
    word.map(|word| shell.matching_paths(&word))
        .unwrap_or_default()
        .into_iter()
        .filter_map(absolute)
        .collect()
}

pub fn expand_path(text: &str, shell: &Shell) -> Option<Bytes> {
    substitute(text, shell, <[u8]>::to_vec, <[u8]>::to_vec)
}

/// Puts in the values of `~` and variables. `None` if one is empty: `$GEMS/*` must not become `/*`.
fn substitute(
    text: &str,
    shell: &Shell,
    literal: impl Fn(&[u8]) -> Bytes,
    value: fn(&[u8]) -> Bytes,
) -> Option<Bytes> {
    let (mut out, mut rest) = (Bytes::new(), text.as_bytes());
    if let Some((home, length)) = tilde(&[rest, b"/"].concat(), shell) {
        (out, rest) = (value(&home), &rest[length..]);
    }
    while !rest.is_empty() {
        let (piece, length) = match variable(rest) {
            Some((name, length)) => {
                (value(&shell.variable(name).filter(|found| !found.is_empty())?), length)
            }
            None => (literal(&rest[..1]), 1),
        };
        out.extend(piece);
        rest = &rest[length..];
    }
    Some(out)
}
