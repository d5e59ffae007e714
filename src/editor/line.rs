//! What the editor knows about a line for the shell.

use std::rc::Rc;

use super::history::Query;
use super::input::{Draft, Purpose};
use super::style::Style;
use super::{Editor, highlight};
use crate::bridge::Bridge;
use crate::classify::{self, Origin};
use crate::complete::{self, Completions};

pub struct ShellLine {
    pub bridge: Rc<Bridge>,
    pub origin: Origin,
}

impl ShellLine {
    fn origin_of(&self, text: &str) -> Origin {
        self.origin.for_entry(text.as_bytes())
    }
}

impl Purpose for ShellLine {
    fn styles(&self, text: &str) -> Vec<Style> {
        self.bridge.with_context(self.origin_of(text), |context| {
            highlight::styles(text.as_bytes(), context)
        })
    }

    fn is_unfinished(&self, text: &str) -> bool {
        self.bridge.with_context(self.origin_of(text), |context| {
            classify::is_unfinished(text.as_bytes(), context)
        })
    }

    fn suggestion(&self, text: &str) -> Option<String> {
        let (settings, directory) = (self.bridge.settings(), self.bridge.shell.directory());
        let directory = directory.as_os_str().as_encoded_bytes();
        settings
            .suggestions
            .then(|| Editor::current().history.suggestion(text, directory, &settings))?
    }

    fn complete(&self, draft: &Draft) -> Completions {
        complete::line(&self.bridge, self.origin_of(&draft.text), draft.before())
    }

    fn recall(&self, query: Query, count: usize) -> Vec<String> {
        Editor::current().history.recall(query, count, &self.bridge.settings())
    }
}
