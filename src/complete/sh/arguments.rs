//! Offers for an argument of a command.

use bstr::ByteSlice;

use super::spec::Spec;
use super::{bash, child};
use crate::complete::files::{self, Wanted};
use crate::complete::offer::Offer;
use crate::complete::{Scene, bolts};

type Offers = Result<Vec<Offer>, String>;

/// How many commands such as `sudo` may stand before the real one.
const MOST_WRAPPERS: usize = 16;

impl Scene<'_> {
    /// `words` ends with the unfinished one. For `--name=value`, the offers are for `typed`, the value.
    pub(super) fn arguments(&self, words: &[Vec<u8>], typed: &[u8], depth: usize) -> Offers {
        let [command, .., _] = words else { return Ok(self.commands(typed)) };
        let name = command.rsplit_str("/").next().unwrap_or_default().to_str_lossy();
        let settings = self.context.settings;
        if let Some(bolt) = settings.bolts.get(&*name) {
            return Ok(bolts::Index::of(bolt, settings, self.shell).offers(typed, settings));
        }
        let registered = Offer::from_lines(&child::registered(&name, words, self.shell)?);
        if !registered.is_empty() {
            return Ok(registered);
        }
        if let Some(spec) = Spec::of(&name)?.filter(|_| depth < MOST_WRAPPERS) {
            return self.by_spec(spec, words, typed, depth);
        }
        let found =
            if is_path(typed) { Vec::new() } else { bash::offers(words, &name, self.shell)? };
        Ok(if found.is_empty() { files::paths(typed, Wanted::Files, settings) } else { found })
    }

    fn by_spec(&self, mut spec: Spec, words: &[Vec<u8>], typed: &[u8], depth: usize) -> Offers {
        let last = words.len() - 1;
        let (mut position, mut takes_flags, mut at) = (0, true, 1);
        while at < last {
            let word = &words[at];
            if takes_flags && word.starts_with(b"-") {
                takes_flags = word != b"--";
                match spec.value_of(word) {
                    Some(sources) if at + 1 == last => {
                        return self.ask_sources(&sources, &spec, words, typed);
                    }
                    value => at += usize::from(value.is_some()),
                }
            } else if let Some(inner) =
                spec.subcommand(&word.to_str_lossy()).filter(|_| position == 0)
            {
                spec = inner;
            } else if sources_at(&spec, position) != "command" {
                position += 1;
            } else if !word.contains(&b'=') {
                return self.arguments(&words[at..], typed, depth + 1);
            }
            at += 1;
        }
        if let Some((flag, _)) = words[last].split_once_str("=").filter(|_| words[last] != typed) {
            return self.ask_sources(
                &spec.value_of(flag).unwrap_or("files".into()),
                &spec,
                words,
                typed,
            );
        }
        if takes_flags && typed.starts_with(b"-") {
            return self.flags(&spec, words, typed);
        }
        let mut found = self.ask_sources(sources_at(&spec, position), &spec, words, typed)?;
        if position == 0 {
            found.extend(
                spec.commands.iter().map(|(name, inner)| Offer::new(&**name, &inner.full().about)),
            );
        }
        // A source of the files that matter here, such as the changed ones, does not know them all.
        let is_scripted =
            sources_at(&spec, position).split(' ').any(|name| spec.sources.contains_key(name));
        match self.narrowed(typed, found) {
            none if none.is_empty() && is_scripted && is_path(typed) => {
                self.ask_sources("files", &spec, words, typed)
            }
            found => Ok(found),
        }
    }

    /// The descriptions hold the everyday flags, and bash-completion may know the rest.
    fn flags(&self, spec: &Spec, words: &[Vec<u8>], typed: &[u8]) -> Offers {
        let known = spec.spellings().filter(|(name, _)| name.as_bytes().starts_with(typed));
        let found: Vec<Offer> = known.map(|(name, flag)| Offer::new(name, &flag.about)).collect();
        if !found.is_empty() || self.shell.is_builtin(&words[0]) {
            return Ok(found);
        }
        bash::offers(words, "", self.shell)
    }
}

fn sources_at(spec: &Spec, position: usize) -> &str {
    match &spec.arguments {
        Some(all) => all.get(position).or(all.last()).map_or("", String::as_str),
        None if position == 0 && !spec.commands.is_empty() => "",
        None => "files",
    }
}

fn is_path(typed: &[u8]) -> bool {
    typed.contains(&b'/') || typed.starts_with(b".")
}
