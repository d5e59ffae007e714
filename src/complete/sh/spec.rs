//! The declarative files that describe a command's arguments. docs/completion.md has the format.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;

use crate::config::{self, text};
use crate::process::describe;

macro_rules! embedded {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../completions/", $name, ".toml")))),*]
    };
}

const EMBEDDED: &[(&str, &str)] = embedded![
    "bundle",
    "cargo",
    "docker",
    "fresh",
    "gem",
    "git",
    "make",
    "rake",
    "ssh",
    "systemctl"
];
/// Its subcommands are commands in their own right.
const BUILTINS: &str = include_str!("../../../completions/builtins.toml");

#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Spec {
    pub about: String,
    /// For each position, names of sources. The last serves all further positions.
    pub arguments: Option<Vec<String>>,
    pub flags: Flags,
    /// Flags that the subcommands take too.
    pub shared_flags: Flags,
    pub commands: BTreeMap<String, Brief<Spec>>,
    /// A sibling whose flags and arguments this command has too.
    like: Option<String>,
    pub sources: BTreeMap<String, Source>,
}

/// By their spellings, such as `-a --all`.
pub type Flags = BTreeMap<String, Brief<Flag>>;

#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Flag {
    pub about: String,
    /// Names of sources, if it takes a value.
    pub value: Option<String>,
}

#[derive(Clone, Deserialize)]
#[serde(untagged, expecting = "expected a description, or a table with only the documented keys")]
pub enum Brief<T> {
    About(String),
    Full(T),
}

#[derive(Clone, Deserialize)]
#[serde(untagged, expecting = "expected a list of words or a sh command")]
pub enum Source {
    Script(String),
    Words(Vec<String>),
}

impl Brief<Flag> {
    pub fn full(&self) -> Flag {
        match self {
            Brief::About(about) => Flag { about: about.clone(), value: None },
            Brief::Full(flag) => flag.clone(),
        }
    }
}

impl Brief<Spec> {
    pub fn full(&self) -> Spec {
        match self {
            Brief::About(about) => Spec { about: about.clone(), ..Spec::default() },
            Brief::Full(spec) => spec.clone(),
        }
    }
}

impl Spec {
    /// The embedded description of the command, with the user's own on top.
    pub fn of(name: &str) -> Result<Option<Spec>, String> {
        let embedded = match EMBEDDED.iter().find(|(known, _)| *known == name) {
            Some((_, source)) => Some(parse(source)?),
            None => parse(BUILTINS)?.subcommand(name),
        };
        let path =
            config::directory().map(|folder| folder.join(format!("completions/{name}.toml")));
        let Some(path) = path.filter(|path| path.exists()) else { return Ok(embedded) };
        let own = read(&path).map_err(|problem| format!("{}:{problem}", path.display()))?;
        Ok(Some(embedded.unwrap_or_default().extended(own)))
    }

    pub fn subcommand(&self, name: &str) -> Option<Spec> {
        let own = self.commands.get(name)?.full();
        let model =
            own.like.as_ref().and_then(|like| self.commands.get(like)).map(Brief::<Spec>::full);
        let (shared_flags, sources) = (self.shared_flags.clone(), self.sources.clone());
        Some(
            Spec { shared_flags, sources, ..Spec::default() }
                .extended(model.unwrap_or_default())
                .extended(own),
        )
    }

    fn extended(mut self, other: Spec) -> Spec {
        for (name, added) in other.commands {
            let known = self.commands.remove(&name).map(|known| known.full()).unwrap_or_default();
            self.commands.insert(name, Brief::Full(known.extended(added.full())));
        }
        self.flags.extend(other.flags);
        self.shared_flags.extend(other.shared_flags);
        self.sources.extend(other.sources);
        let about = if other.about.is_empty() { self.about } else { other.about };
        Spec {
            about,
            arguments: other.arguments.or(self.arguments),
            like: other.like.or(self.like),
            ..self
        }
    }

    /// Each spelling of each flag.
    pub fn spellings(&self) -> impl Iterator<Item = (&str, Flag)> {
        let all = self.flags.iter().chain(&self.shared_flags);
        all.flat_map(|(names, flag)| names.split(' ').map(|name| (name, flag.full())))
    }

    /// The sources of the value that `flag` takes. In `-am` only the last letter can take one.
    pub fn value_of(&self, flag: &[u8]) -> Option<String> {
        let find = |wanted: &[u8]| self.spellings().find(|(name, _)| name.as_bytes() == wanted);
        let bundled = || match flag {
            [b'-', first, .., last] if find(&[b'-', *first])?.1.value.is_none() => {
                find(&[b'-', *last])
            }
            _ => None,
        };
        find(flag).or_else(bundled)?.1.value
    }
}

/// An error begins with its line number, if it has one.
fn read(path: &Path) -> Result<Spec, String> {
    let bytes = text::read(path).map_err(|error| format!(" {}", describe(&error)))?;
    parse(str::from_utf8(&bytes).map_err(|error| {
        format!("{}: {}", text::line_at(&bytes, error.valid_up_to()), text::NOT_UTF8)
    })?)
}

fn parse(source: &str) -> Result<Spec, String> {
    toml::from_str(source).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        format!("{}: {}", text::line_at(source.as_bytes(), offset), error.message())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::complete::sh::sources::BUILT_IN;

    fn check(spec: &Spec, path: &str) {
        let values = spec.spellings().filter_map(|(_, flag)| flag.value);
        for names in values.chain(spec.arguments.clone().unwrap_or_default()) {
            for name in names.split_whitespace() {
                assert!(
                    spec.sources.contains_key(name) || BUILT_IN.contains(&name),
                    "{path}: no source {name}"
                );
            }
        }
        for (name, command) in &spec.commands {
            assert!(
                command.full().like.is_none_or(|like| spec.commands.contains_key(&like)),
                "{path} {name}"
            );
            check(&spec.subcommand(name).unwrap(), &format!("{path} {name}"));
        }
    }

    #[test]
    fn the_embedded_files_name_only_what_exists() {
        for (name, source) in EMBEDDED.iter().chain(&[("builtins", BUILTINS)]) {
            check(&parse(source).unwrap(), name);
        }
    }
}
