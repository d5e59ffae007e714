//! Completion in Ruby code.

mod receiver;
mod reflection;
mod site;

pub use receiver::Receiver;
pub use reflection::{Reflection, define_rules, offers_from};

use super::files::{self, Wanted};
use super::offer::{Offer, Search, described};
use super::word::{Quote, Word};
use super::{Scene, Site, Want};
use crate::classify;

pub enum RubyWant {
    /// With the variables of the blocks around it.
    Name(Vec<String>),
    Method,
    /// After `::`.
    Scoped,
    /// Inside a string.
    Text,
    Symbol,
    /// After a capture operator.
    Target,
}

impl RubyWant {
    pub fn describe(&self) -> &'static str {
        match self {
            RubyWant::Name(_) => "Ruby names",
            RubyWant::Method => "methods",
            RubyWant::Scoped => "constants and methods",
            RubyWant::Text => "files, libraries or hash keys",
            RubyWant::Symbol => "hash keys or methods",
            RubyWant::Target => "variables",
        }
    }
}

impl Scene<'_> {
    /// `line[start..]` is Ruby. `lead` stands before it, as the receiver of a leading `.method`.
    pub(super) fn ruby_site<'a>(
        &self,
        line: &'a str,
        start: usize,
        lead: &str,
    ) -> Option<Site<'a>> {
        let code = &line[start..];
        let is_in_name = |last: char| last.is_alphanumeric() || last == '_';
        let abbreviated = code.trim_end_matches(|last| is_in_name(last) || last == '-');
        let is_abbreviation = abbreviated.ends_with('.')
            && code[abbreviated.len()..].split('-').all(|piece| piece.len() <= 3);
        let before = if is_abbreviation { abbreviated } else { code.trim_end_matches(is_in_name) };
        let before = before.trim_end_matches(['@', '$']);
        let found = site::find(&[lead, before].concat(), self.context.names)?;
        let word = match found.string {
            Some((offset, quote)) => {
                Word::ruby(line, start + offset.checked_sub(lead.len())?, quote)
            }
            None => Word::ruby(line, start + before.len(), Quote::Code),
        };
        Some(Site {
            word,
            want: Want::Ruby(found.want),
            method: found.method,
            object: found.object,
        })
    }

    pub(super) fn target_site<'a>(&self, line: &'a str, start: usize) -> Option<Site<'a>> {
        let site = self.ruby_site(line, start, "")?;
        let is_variable = site.word.start == start;
        Some(if is_variable { Site { want: Want::Ruby(RubyWant::Target), ..site } } else { site })
    }

    pub(super) fn ruby_offers(&self, want: &RubyWant, site: &Site) -> Result<Vec<Offer>, String> {
        let (typed, object) = (&site.word.value, site.object.as_ref());
        let is_key = matches!(
            site.method.as_deref(),
            Some("[]" | "fetch" | "dig" | "key?" | "delete" | "slice")
        );
        let all = match (want, site.method.as_deref()) {
            (RubyWant::Method, _) => return self.methods(object, typed),
            (RubyWant::Scoped, _) => self.ruby.about("scoped", object)?,
            (RubyWant::Target, _) | (RubyWant::Name(_), _)
                if matches!(typed.first(), Some(b'@' | b'$')) =>
            {
                self.ruby.about("marked_variables", None)?
            }
            (RubyWant::Target, _) => described(self.ruby.variables(), ""),
            (RubyWant::Name(_), Some("[]")) if typed.is_empty() => {
                self.ruby.about("keys", object)?
            }
            (RubyWant::Name(inner), _) => self.ruby_names(inner)?,
            (RubyWant::Symbol, _) if is_key => self.ruby.about("symbol_keys", object)?,
            (RubyWant::Symbol, _) => return self.methods(object, typed),
            (RubyWant::Text, _) if is_key && object.is_some() => {
                self.ruby.about("string_keys", object)?
            }
            (RubyWant::Text, Some("require")) if !matches!(typed.first(), Some(b'.' | b'/')) => {
                self.ruby.libraries(typed)?
            }
            (RubyWant::Text, _) => {
                return Ok(files::paths(typed, Wanted::Files, self.context.settings));
            }
        };
        Ok(self.narrowed(typed, all))
    }

    pub(super) fn ruby_names(&self, inner: &[String]) -> Result<Vec<Offer>, String> {
        let variables = described(inner.iter().cloned().chain(self.ruby.variables()), "variable");
        let all =
            [variables, described(classify::ruby_keywords(), ""), self.ruby.about("names", None)?];
        Ok(all.concat().into_iter().map(|offer| Offer { is_ruby: true, ..offer }).collect())
    }

    /// Before anything is typed, what every object has would bury the rest.
    fn methods(&self, object: Option<&Receiver>, typed: &[u8]) -> Result<Vec<Offer>, String> {
        let mut all = self
            .ruby
            .about(if typed.is_empty() { "own_methods" } else { "all_methods" }, object)?;
        all.retain(|offer| Search::Underscore.matches(typed, &offer.word));
        Ok(all)
    }
}
