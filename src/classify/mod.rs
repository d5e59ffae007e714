//! Decides which language a line is in, and how many lines belong together. Nothing here runs
//! anything: the result depends only on the text, the settings and the names in scope.

mod block;
pub mod effort;
mod embed;
mod evidence;
mod feed;
mod inline;
mod input;
mod names;
mod regions;
mod route;
pub mod ruby;
mod stages;
#[cfg(test)]
mod tests;
mod unit;

pub use embed::{IMPLICIT_PREFIX, is_branch_with_commands};
pub use feed::remove_stand_in;
pub use input::Input;
pub use names::{Command, Method, Names, Variable, is_ruby_keyword, is_shared_name, ruby_keywords};
pub use regions::{Language, Region, is_unfinished, regions};
pub use route::{Form, Route, route};
pub use stages::{StageExtents, translate_stage};
pub use unit::{Action, Unit, read_unit};

use crate::config::{Mode, Settings};
use crate::system::syntax::{self, Aliases, Options, Outline};

const TOO_INTRICATE: &str = "too intricate to tell its Ruby from its commands";

/// Everything besides the text that a route depends on.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub settings: &'a Settings,
    pub names: &'a dyn Names,
    pub aliases: Option<&'a dyn Aliases>,
    pub origin: Origin,
}

/// Where a line comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The prompt or a pipe, where a leading space is a prefix.
    Typed,
    /// A script or a paste.
    Text,
    /// `-c`, where sh wins every tie.
    Argument,
    /// The body of a Ruby block, method or conditional.
    Block,
    /// Anywhere under `--ruby`.
    RubyOnly,
    /// Anywhere under `--system`.
    SystemOnly,
}

impl Origin {
    /// The origin of what was entered at the prompt, where further lines may be indented.
    pub fn for_entry(self, text: &[u8]) -> Origin {
        let is_block = text.contains(&b'\n') && !text.starts_with(b" ");
        if self == Origin::Typed && is_block { Origin::Text } else { self }
    }
}

/// How text fares in one grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Complete,
    Incomplete,
    Invalid,
}

/// The sh parser's options for a command line with Fresh's additions.
pub fn sh_options(aliases: Option<&dyn Aliases>) -> Options<'_> {
    Options { ruby: Some(&ruby::Extents), aliases, ..Options::default() }
}

/// A command line's tokens and words, found within an allowance of `effort`.
pub fn sh_outline(text: &[u8], allowance: usize) -> Outline {
    effort::or_guess(allowance, || syntax::outline(text, sh_options(None)))
}

/// One line's mode, and the reason for it.
pub fn explain(line: &[u8], context: &Context) -> (Mode, String) {
    let judge = || {
        let route = route(line, context);
        match route.mode == Mode::Ruby && feed::find(b"", &route.text, context).is_some() {
            true => (Mode::Mixed, "a Ruby value is piped into a command".into()),
            false => (route.mode, route.reason()),
        }
    };
    effort::within(effort::TO_RUN, judge).unwrap_or_else(|(mode, _)| (mode, TOO_INTRICATE.into()))
}
