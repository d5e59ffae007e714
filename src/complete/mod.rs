//! Completion for Tab, `Readline` and `--complete`: where in the line the cursor is, and what fits there.

pub mod bolts;
mod files;
mod offer;
mod ruby;
mod sh;
mod site;
mod word;

pub use self::ruby::define_rules;

use self::offer::Offer;
use self::ruby::Reflection;
use self::site::{Site, Want};
use self::word::{Quote, Word};
use crate::bridge::Bridge;
use crate::classify::{Context, Origin};
use crate::config::Settings;
use crate::ruby::engine::Data;
use crate::system::Shell;

pub struct Candidate {
    /// What replaces the word, quoted for its place.
    pub text: String,
    /// How a list shows it.
    pub label: String,
    pub description: String,
    /// What follows once it is chosen: a closing quote, a space, or nothing.
    pub suffix: String,
}

#[derive(Default)]
pub struct Completions {
    /// Where in the line the word begins.
    pub start: usize,
    /// Sorted, and all different.
    pub candidates: Vec<Candidate>,
    pub problem: Option<String>,
}

impl Completions {
    pub fn failed(problem: String) -> Completions {
        Completions { problem: Some(problem), ..Completions::default() }
    }
}

/// Completes the end of `text`.
pub fn line(bridge: &Bridge, origin: Origin, text: &str) -> Completions {
    with_scene(bridge, origin, |scene| scene.complete(text)).unwrap_or_else(Completions::failed)
}

/// Says in words which rule answers `text`.
pub fn rule_for(bridge: &Bridge, text: &str) -> Result<String, String> {
    with_scene(bridge, Origin::Typed, |scene| scene.rule_for(text))
}

/// Everything that completion may look at.
struct Scene<'a> {
    bridge: &'a Bridge,
    shell: &'a Shell,
    context: Context<'a>,
    ruby: Reflection<'a>,
}

fn with_scene<T>(bridge: &Bridge, origin: Origin, work: impl FnOnce(&Scene) -> T) -> T {
    bridge.with_context(origin, |&context| {
        work(&Scene { bridge, shell: &bridge.shell, context, ruby: Reflection(bridge) })
    })
}

impl Scene<'_> {
    fn complete(&self, line: &str) -> Result<Completions, String> {
        for site in self.sites(line) {
            let offers = self.offers(line, &site)?;
            if !offers.is_empty() {
                return Ok(completions(&site.word, offers));
            }
        }
        Ok(Completions::default())
    }

    fn rule_for(&self, line: &str) -> Result<String, String> {
        let Some(site) = self.sites(line).into_iter().next() else { return Ok("none".into()) };
        Ok(self.ruby.describe_rule(line, &site)?.unwrap_or_else(|| {
            let source = match &site.want {
                Want::Anything => "commands and Ruby names".into(),
                Want::Sh(want) => want.describe(),
                Want::Ruby(want) => want.describe().into(),
            };
            format!("built in: {source}")
        }))
    }

    fn offers(&self, line: &str, site: &Site) -> Result<Vec<Offer>, String> {
        if let Some(offers) = self.ruby.ask_rules(line, site)? {
            return Ok(offers);
        }
        let typed = &site.word.value;
        match &site.want {
            Want::Sh(want) => self.sh_offers(want, typed),
            Want::Ruby(want) => self.ruby_offers(want, site),
            Want::Anything => {
                let names =
                    self.ruby_names(&[])?.into_iter().filter(|name| name.word.starts_with(typed));
                Ok(self.commands(typed).into_iter().chain(names).collect())
            }
        }
    }

    fn narrowed(&self, typed: &[u8], offers: Vec<Offer>) -> Vec<Offer> {
        offer::beginning_with(typed, offers, self.context.settings.completion_ignore_case)
    }
}

fn completions(word: &Word, mut offers: Vec<Offer>) -> Completions {
    offers.retain(|offer| !offer.word.is_empty());
    offers.sort_by(|left, right| left.word.cmp(&right.word));
    offers.dedup_by(|later, earlier| later.word == earlier.word);
    let candidates = offers.into_iter().map(|offer| word.candidate(offer)).collect();
    Completions { start: word.start, candidates, problem: None }
}

/// For a line that is plain text: the Array `words`, or else file names, in place of `line[start..]`.
pub fn in_text(line: &str, start: usize, words: Option<Data>, settings: &Settings) -> Completions {
    let word = Word::ruby(line, start, Quote::Code);
    completions(
        &word,
        words.map_or_else(
            || files::paths(&word.value, files::Wanted::Files, settings),
            ruby::offers_from,
        ),
    )
}

/// What `--complete` prints: a word a line, each perhaps with a tab and a description.
pub fn listing(bridge: &Bridge, origin: Origin, text: &str) -> Result<String, String> {
    let found = line(bridge, origin, text);
    let row = |candidate: &Candidate| match candidate.description.lines().next() {
        None => format!("{}\n", candidate.text),
        Some(description) => format!("{}\t{description}\n", candidate.text),
    };
    found.problem.map_or_else(|| Ok(found.candidates.iter().map(row).collect()), Err)
}
