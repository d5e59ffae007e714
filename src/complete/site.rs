//! Where the cursor is: in which language, in which word, and what is wanted there.

use super::Scene;
use super::ruby::{Receiver, RubyWant};
use super::sh::ShWant;
use super::word::Word;
use crate::classify::{self, Language, Origin, Region};
use crate::system::syntax::is_name_byte;

pub struct Site<'a> {
    pub word: Word<'a>,
    pub want: Want,
    /// The command or method that the word is an argument of.
    pub method: Option<String>,
    /// What that method, or the one being typed, is called on.
    pub object: Option<Receiver>,
}

pub enum Want {
    Sh(ShWant),
    Ruby(RubyWant),
    /// The first word of a line, which may yet be either language.
    Anything,
}

impl Scene<'_> {
    /// The readings of the line, the likelier first: half a line is routed on little evidence.
    pub(super) fn sites<'a>(&self, line: &'a str) -> Vec<Site<'a>> {
        let regions = classify::regions([line, "x"].concat().as_bytes(), &self.context);
        let [others @ .., last] = &regions[..] else { return Vec::new() };
        let start = line.floor_char_boundary(last.span.start);
        let is_forced = matches!(others.last(), Some(Region { language: Language::Prefix, .. }))
            || matches!(self.context.origin, Origin::RubyOnly | Origin::SystemOnly);
        let row = line[start..].rsplit('\n').next().unwrap_or_default().trim_start();
        let receiver = if line[start..].trim_start().starts_with('.') { "_" } else { "" };
        let ruby = || self.ruby_site(line, start, receiver);
        let sh_from = |rest: &str| self.sh_site(line, line.len() - rest.len(), "");
        let is_name = |text: &str| text.bytes().all(is_name_byte);
        let readings = match last.language {
            Language::Fed => [self.sh_site(line, start, ":"), None],
            _ if !is_forced
                && is_name(row)
                && !line[..line.len() - row.len()].trim_end().ends_with('\\') =>
            {
                [sh_from(row).map(|site| Site { want: Want::Anything, ..site }), None]
            }
            Language::Sh if is_forced || row.contains([' ', '/', '=']) => {
                [sh_from(&line[start..]), None]
            }
            Language::Sh => [sh_from(&line[start..]), ruby()],
            _ if is_forced => [ruby(), None],
            _ if let Some((_, name)) = row.rsplit_once(" | ").filter(|(_, name)| is_name(name)) => {
                [sh_from(name), ruby()]
            }
            _ if !row.contains(' ') || row.starts_with("for ") => [ruby(), sh_from(row)],
            _ => [ruby(), None],
        };
        readings.into_iter().flatten().collect()
    }
}
