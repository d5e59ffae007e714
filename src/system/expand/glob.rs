//! Matching patterns against file names.

use std::fs::{DirEntry, FileType};
use std::os::unix::ffi::OsStringExt;

use bstr::ByteSlice;

use super::{Expanded, Pattern};
use crate::process::environment::Collation;
use crate::system::options::Opt;
use crate::system::syntax::parse_array;
use crate::system::{Bytes, Shell, as_path};

enum Component {
    Literal(Bytes),
    Wild(Pattern),
    /// `**`
    Recursive,
}

struct Walk<'a> {
    shell: &'a Shell,
    shows_hidden: bool,
    found: Vec<Bytes>,
}

impl Shell {
    /// What one word expands to with `**` and braces on, whatever the options are.
    pub fn matching_paths(&self, word: &[u8]) -> Vec<Bytes> {
        const WANTED: [(&[u8], bool); 5] = [
            (b"globstar", true),
            (b"nullglob", true),
            (b"braceexpand", true),
            (b"noglob", false),
            (b"failglob", false),
        ];
        let Ok(elements) = parse_array(&[b"(", word, b")"].concat()) else { return Vec::new() };
        let before = WANTED.map(|(name, _)| (name, self.option(name)));
        WANTED.iter().for_each(|&(name, on)| _ = self.set_option(name, on));
        let mut found = Vec::new();
        let _ = elements.iter().try_for_each(|item| self.expand_word(&item.value, &mut found));
        before.iter().for_each(|&(name, on)| _ = self.set_option(name, on));
        found
    }

    /// Adds the files that match `pattern`, or the word as it stands if there are none.
    pub(super) fn glob(&self, pattern: &[u8], word: Bytes, arguments: &mut Vec<Bytes>) -> Expanded {
        let components = self.components(pattern);
        if components.iter().all(|component| matches!(component, Component::Literal(_))) {
            arguments.push(word);
            return Ok(());
        }
        let mut found = self.walk(&components)?;
        if found.is_empty() && self.is(Opt::FailGlob) {
            return Err(self.error(format_args!("no match: {}", word.as_bstr())));
        }
        if found.is_empty() && !self.is(Opt::NullGlob) {
            found.push(word);
        }
        arguments.append(&mut found);
        Ok(())
    }

    pub(in crate::system) fn matching_files(&self, pattern: &[u8]) -> Expanded<Vec<Bytes>> {
        self.walk(&self.components(pattern))
    }

    fn components(&self, pattern: &[u8]) -> Vec<Component> {
        pattern.split_str("/").map(|text| self.component(text)).collect()
    }

    fn walk(&self, components: &[Component]) -> Expanded<Vec<Bytes>> {
        let ignored = self.variable(b"GLOBIGNORE").unwrap_or_default();
        let shows_hidden = self.is(Opt::DotGlob) || !ignored.is_empty();
        let mut walk = Walk { shell: self, shows_hidden, found: Vec::new() };
        walk.descend(Bytes::new(), components)?;
        let mut found = walk.found;
        self.drop_ignored(&ignored, &mut found);
        match Collation::of(&self.locale(b"LC_COLLATE")) {
            Some(collation) => found.sort_by(|left, right| collation.compare(left, right)),
            None => found.sort_unstable(),
        }
        found.dedup();
        Ok(found)
    }

    fn component(&self, text: &[u8]) -> Component {
        if text == b"**" && self.is(Opt::GlobStar) {
            return Component::Recursive;
        }
        let pattern = Pattern::new(text, self.encoding(), self.is(Opt::NoCaseGlob));
        match pattern.literal() {
            Some(name) => Component::Literal(name.to_vec()),
            None => Component::Wild(pattern),
        }
    }

    fn drop_ignored(&self, list: &[u8], found: &mut Vec<Bytes>) {
        let mut brackets = 0usize;
        let is_separator = |&byte: &u8| {
            brackets =
                (brackets + usize::from(byte == b'[')).saturating_sub(usize::from(byte == b']'));
            byte == b':' && brackets == 0
        };
        for ignored in list.split(is_separator).filter(|ignored| !ignored.is_empty()) {
            let compile = |text| Pattern::new(text, self.encoding(), self.is(Opt::NoCaseGlob));
            let patterns: Vec<_> = ignored.split_str("/").map(compile).collect();
            found.retain(|path| {
                let names: Vec<_> = path.split_str("/").collect();
                names.len() != patterns.len()
                    || patterns.iter().zip(names).any(|(pattern, name)| !pattern.matches(name))
            });
        }
    }
}

impl Walk<'_> {
    /// `directory` is empty or ends with a slash.
    fn descend(&mut self, directory: Bytes, components: &[Component]) -> Expanded {
        self.shell.handle_signals()?;
        self.shell.check_depth()?;
        match components {
            [] => {}
            [Component::Literal(name)] => {
                let path = [directory, name.clone()].concat();
                if as_path(&path).symlink_metadata().is_ok() {
                    self.found.push(path);
                }
            }
            [Component::Literal(name), rest @ ..] => {
                self.descend([&directory, name, &b"/"[..]].concat(), rest)?
            }
            [Component::Wild(pattern), rest @ ..] => {
                for (name, kind) in self.entries(&directory, pattern.begins_with_dot()) {
                    if pattern.matches(&name) {
                        self.enter([&directory[..], &name].concat(), kind, rest)?;
                    }
                }
            }
            [Component::Recursive, rest @ ..] => {
                if rest.is_empty() && as_path(&directory).is_dir() {
                    self.found.push(directory.clone());
                }
                self.recurse(directory, rest)?;
            }
        }
        Ok(())
    }

    fn enter(&mut self, mut path: Bytes, kind: FileType, rest: &[Component]) -> Expanded {
        if rest.is_empty() {
            self.found.push(path);
        } else if !kind.is_file() {
            path.push(b'/');
            self.descend(path, rest)?;
        }
        Ok(())
    }

    /// Tries `rest` in `directory` and all below it, without following symbolic links.
    fn recurse(&mut self, directory: Bytes, rest: &[Component]) -> Expanded {
        let wants_directories = matches!(rest, [Component::Literal(name)] if name.is_empty());
        for (name, kind) in self.entries(&directory, false) {
            let path = [&directory[..], &name].concat();
            if kind.is_dir() {
                self.recurse([&path[..], b"/"].concat(), rest)?;
            }
            if rest.is_empty() || (wants_directories && kind.is_symlink()) {
                self.enter(path, kind, rest)?;
            }
        }
        self.descend(directory, rest)
    }

    fn entries(&self, directory: &[u8], with_hidden: bool) -> Vec<(Bytes, FileType)> {
        let listing = as_path(if directory.is_empty() { b"." } else { directory }).read_dir();
        let describe =
            |entry: DirEntry| Some((entry.file_name().into_vec(), entry.file_type().ok()?));
        let entries = listing.into_iter().flatten().map_while(Result::ok).filter_map(describe);
        entries
            .filter(|(name, _)| with_hidden || self.shows_hidden || !name.starts_with(b"."))
            .collect()
    }
}
