//! What the editor knows about a line for the shell.

use std::cell::RefCell;
use std::rc::Rc;

use super::history::Query;
use super::input::{Draft, Purpose};
use super::style::Style;
use super::{Editor, highlight};
use crate::bridge::Bridge;
use crate::classify::{self, Origin};
use crate::complete::{self, Completions};

pub struct ShellLine {
    bridge: Rc<Bridge>,
    origin: Origin,
    /// The last text that was looked up in the history, and what was found.
    searched: RefCell<Option<(String, Option<String>)>>,
}

impl ShellLine {
    pub fn new(bridge: Rc<Bridge>, origin: Origin) -> ShellLine {
        ShellLine { bridge, origin, searched: RefCell::default() }
    }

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

    /// Typing on cannot change the answer while it still fits, so most keys need no search.
    fn suggestion(&self, text: &str) -> Option<String> {
        let fits = |line: &String| line.len() > text.len() && line.starts_with(text);
        if let Some((start, found)) = &*self.searched.borrow()
            && text.starts_with(start)
            && found.as_ref().is_none_or(fits)
        {
            return found.clone();
        }
        let (settings, directory) = (self.bridge.settings(), self.bridge.shell.directory());
        let directory = directory.as_os_str().as_encoded_bytes();
        let found = Editor::current().history.suggestion(text, directory, &settings);
        self.searched.replace(Some((text.into(), found.clone())));
        found
    }

    fn complete(&self, draft: &Draft) -> Completions {
        complete::line(&self.bridge, self.origin_of(&draft.text), draft.before())
    }

    fn recall(&self, query: Query, count: usize) -> Vec<String> {
        Editor::current().history.recall(query, count, &self.bridge.settings())
    }
}
