//! `Dir.glob`: the paths that match a pattern, in sorted order.

use std::os::unix::ffi::OsStringExt;

use bstr::ByteSlice;

use crate::ruby::core::file::FilePath;
use crate::ruby::core::file::pattern::{CASE_FOLD, DOT_MATCH, Flags};
use crate::ruby::runtime::*;

enum Part<'a> {
    Plain(Vec<u8>),
    Wild(&'a [u8]),
    /// `**/`
    Deep,
    /// The end of a pattern that ends in a slash.
    Directory,
}

struct Walk<'a> {
    parts: Vec<Part<'a>>,
    flags: Flags,
    base: &'a FilePath,
    template: &'a FilePath,
    found: &'a Array,
}

pub fn glob(patterns: &Value, flags: i32, keywords: &Keywords) -> Result<Array> {
    keywords.allow(&["base", "sort", "flags"])?;
    if let Some(sort) =
        keywords.get("sort").filter(|sort| !matches!(sort, Value::True | Value::False))
    {
        return Err(argument_error(format!("expected true or false as sort: {}", describe(&sort))));
    }
    let flags = Flags(keywords.typed("flags")?.unwrap_or(flags) & !CASE_FOLD);
    let base = keywords.typed::<FilePath>("base")?.filter(|base| !base.bytes.is_empty());
    let (base, found) = (base.unwrap_or_else(|| FilePath::new(".")), Array::default());
    for pattern in patterns.try_array()?.map_or_else(|| vec![patterns.clone()], |all| all.to_vec())
    {
        if matches!(&pattern, Value::Str(text) if text.bytes().contains(&0)) {
            return Err(argument_error("nul-separated glob pattern is deprecated"));
        }
        let template = &pattern.to::<FilePath>()?;
        for pattern in
            flags.alternatives(&template.bytes)?.iter().filter(|pattern| !pattern.is_empty())
        {
            let walk = Walk {
                parts: parts_of(pattern, flags),
                flags,
                base: &base,
                template,
                found: &found,
            };
            walk.enter(&mut Vec::new(), &[0], false)?;
        }
    }
    Ok(found)
}

fn parts_of(pattern: &[u8], flags: Flags) -> Vec<Part<'_>> {
    let (mut parts, mut names) = (Vec::new(), pattern.split_str("/").peekable());
    while let Some(name) = names.next() {
        let follows_deep = matches!(parts.last(), Some(Part::Deep));
        parts.push(match (name, names.peek().is_none()) {
            (b"", true) => Part::Directory,
            (b"**" | b"", false) if follows_deep => continue,
            (b"**", false) => Part::Deep,
            _ => flags.plain(name).map_or(Part::Wild(name), Part::Plain),
        });
    }
    parts
}

impl Walk<'_> {
    fn locate(&self, path: &[u8]) -> FilePath {
        if path.starts_with(b"/") { self.base.with(path) } else { self.base.child(path) }
    }

    fn report(&self, path: &[u8]) -> Result<()> {
        self.found.push(self.template.with(path).into())
    }

    /// Searches the directory `path`, which is empty or ends in a slash. `places` are the parts that
    /// its entries may match; several apply below a `**/`.
    fn enter(&self, path: &mut Vec<u8>, places: &[usize], is_below_wildcard: bool) -> Result<()> {
        check_stack().and_then(|()| poll())?;
        let with_next =
            |&place: &usize| place..=place + usize::from(matches!(self.parts[place], Part::Deep));
        let mut places: Vec<usize> = places.iter().flat_map(with_next).collect();
        places.sort_unstable();
        places.dedup();
        let parts = || places.iter().map(|&place| &self.parts[place]);
        if parts().any(|part| matches!(part, Part::Directory))
            && !path.is_empty()
            && self.locate(path).is_dir()
        {
            self.report(path)?;
        }
        let is_wild = parts().any(|part| matches!(part, Part::Wild(_) | Part::Deep));
        let hides_dot =
            !self.flags.has(DOT_MATCH) && parts().any(|part| matches!(part, Part::Deep));
        let mut entries =
            if is_wild { self.list(path, !is_below_wildcard && !hides_dot) } else { Vec::new() };
        for part in parts() {
            if let Part::Plain(name) = part
                && !entries.iter().any(|(known, _)| known == name)
                && self.locate(&[&path[..], name].concat()).symlink_metadata().is_ok()
            {
                entries.push((name.clone(), false));
            }
        }
        entries.sort_unstable();
        let length = path.len();
        for (name, is_directory) in entries {
            path.extend_from_slice(&name);
            self.visit(path, &name, is_directory, &places, is_below_wildcard || is_wild)?;
            path.truncate(length);
        }
        Ok(())
    }

    /// The names in a directory, each with whether `**/` may descend into it.
    fn list(&self, path: &[u8], has_dot: bool) -> Vec<(Vec<u8>, bool)> {
        let Ok(entries) = self.locate(path).read_dir() else { return Vec::new() };
        let entries = entries.flatten().map(|entry| {
            (entry.file_name().into_vec(), entry.file_type().is_ok_and(|kind| kind.is_dir()))
        });
        entries.chain(has_dot.then(|| (b".".to_vec(), false))).collect()
    }

    fn visit(
        &self,
        path: &mut Vec<u8>,
        name: &[u8],
        is_directory: bool,
        places: &[usize],
        is_wild: bool,
    ) -> Result<()> {
        let mut next = Vec::new();
        for &place in places {
            match &self.parts[place] {
                Part::Deep
                    if is_directory && (self.flags.has(DOT_MATCH) || !name.starts_with(b".")) =>
                {
                    next.push(place)
                }
                Part::Plain(wanted) if wanted == name => next.push(place + 1),
                Part::Wild(pattern) if self.flags.matches(pattern, name) => next.push(place + 1),
                _ => {}
            }
        }
        if next.pop_if(|place| *place == self.parts.len()).is_some() {
            self.report(path)?;
        }
        if next.is_empty() {
            return Ok(());
        }
        path.push(b'/');
        self.enter(path, &next, is_wild)
    }
}
