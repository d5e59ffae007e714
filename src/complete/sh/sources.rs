//! The named sources of words that a command's description may use.

use std::path::Path;

use bstr::ByteSlice;

use super::child;
use super::spec::{Source, Spec};
use crate::complete::Scene;
use crate::complete::files::{self, Wanted};
use crate::complete::offer::{Offer, described};
use crate::process::signals;
use crate::system::syntax::KEYWORDS;

pub const BUILT_IN: &[&str] = &[
    "files",
    "directories",
    "command",
    "commands",
    "aliases",
    "functions",
    "builtins",
    "variables",
    "jobs",
    "signals",
    "users",
    "bolts",
];

impl Scene<'_> {
    /// What the sources in `names` offer for `typed`. A script is given all of `words`.
    pub(super) fn ask_sources(
        &self,
        names: &str,
        spec: &Spec,
        words: &[Vec<u8>],
        typed: &[u8],
    ) -> Result<Vec<Offer>, String> {
        let mut found = Vec::new();
        for name in names.split_whitespace() {
            found.extend(match spec.sources.get(name) {
                Some(Source::Words(list)) => Offer::from_lines(list.join("\n").as_bytes()),
                Some(Source::Script(script)) => Offer::from_lines(&child::output(
                    Path::new("/bin/sh"),
                    script,
                    words,
                    self.shell,
                )?),
                None => self.built_in_source(name, typed)?,
            });
        }
        Ok(self.narrowed(typed, found))
    }

    fn built_in_source(&self, name: &str, typed: &[u8]) -> Result<Vec<Offer>, String> {
        let (shell, settings) = (self.shell, self.context.settings);
        Ok(match name {
            "files" => files::paths(typed, Wanted::Files, settings),
            "directories" => files::paths(typed, Wanted::Directories, settings),
            "command" | "commands" => self.commands(typed),
            "aliases" => described(shell.alias_names(), "alias"),
            "functions" => described(shell.function_names(), "function"),
            "builtins" => self.builtins(),
            "variables" => described(shell.variable_names(), ""),
            "jobs" => self.jobs(),
            "signals" => signals::all()
                .map(|(number, name)| Offer::new(name, &signals::description(number)))
                .collect(),
            "users" => users(),
            "bolts" => settings
                .bolts
                .iter()
                .map(|(name, bolt)| Offer::new(&**name, &bolt.summary()))
                .collect(),
            _ => {
                return Err(format!(
                    "unknown source `{name}`; built in are {}",
                    BUILT_IN.join(", ")
                ));
            }
        })
    }

    /// What can begin a command. Of two offers with one name the first counts, as it does in running.
    pub(in crate::complete) fn commands(&self, typed: &[u8]) -> Vec<Offer> {
        let (shell, settings) = (self.shell, self.context.settings);
        if typed.contains(&b'/') || typed.starts_with(b".") {
            return files::paths(typed, Wanted::Programs, settings);
        }
        let all = [
            described(shell.alias_names(), "alias"),
            described(shell.function_names(), "function"),
            self.builtins(),
            described(
                KEYWORDS.iter().copied().filter(|word| word.starts_with(char::is_alphabetic)),
                "",
            ),
            described(shell.program_names(typed), ""),
        ];
        let mut found = all.concat();
        found.retain(|offer| offer.word.starts_with(typed));
        if found.is_empty() { files::paths(typed, Wanted::Directories, settings) } else { found }
    }

    fn builtins(&self) -> Vec<Offer> {
        let own =
            self.bridge.commands().into_iter().map(|(name, summary)| Offer::new(name, &summary));
        own.chain(
            self.shell.builtin_names().into_iter().map(|(name, summary)| Offer::new(name, summary)),
        )
        .collect()
    }

    pub(super) fn jobs(&self) -> Vec<Offer> {
        let jobs = self.shell.jobs().into_iter();
        jobs.map(|job| Offer::new(format!("%{}", job.number), &job.command.to_str_lossy()))
            .collect()
    }
}

/// Each with the home folder. Listing through the C library could wait on the network.
pub fn users() -> Vec<Offer> {
    let table = std::fs::read("/etc/passwd").unwrap_or_default();
    let user = |line: &[u8]| {
        let fields: Vec<&[u8]> = line.split_str(":").collect();
        Some(Offer::new(fields[0], &fields.get(5)?.to_str_lossy()))
    };
    table.lines().filter_map(user).collect()
}
