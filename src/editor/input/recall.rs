//! The keys that bring back earlier lines: Up and Down, Ctrl-R, and Alt-dot.

use super::{Draft, Purpose};
use crate::editor::history::{Query, last_argument};
use crate::editor::style::{self, Palette, Style};
use crate::editor::terminal::Size;

const MOST_SEARCH_ROWS: usize = 10;

/// Walks the lines that begin with what was typed.
pub struct Browsing {
    original: Draft,
    /// The lines passed so far; the last is the one shown.
    passed: Vec<String>,
}

impl Browsing {
    pub fn new(original: Draft) -> Browsing {
        Browsing { original, passed: Vec::new() }
    }

    pub fn older(&mut self, purpose: &dyn Purpose) -> Draft {
        let found = purpose.recall(Query::Prefix(&self.original.text), self.passed.len() + 2);
        let is_new = |line: &String| *line != self.original.text && !self.passed.contains(line);
        let next = found.into_iter().find(is_new);
        self.passed.extend(next);
        self.current()
    }

    pub fn newer(&mut self) -> Draft {
        self.passed.pop();
        self.current()
    }

    fn current(&self) -> Draft {
        self.passed.last().cloned().map_or_else(|| self.original.clone(), Draft::new)
    }
}

/// The line itself is the query, and the lines that contain it are listed below.
pub struct Search {
    pub original: Draft,
    query: String,
    found: Vec<String>,
    selected: usize,
}

impl Search {
    pub fn new(original: Draft) -> Search {
        Search { query: original.text.clone(), original, found: Vec::new(), selected: 0 }
    }

    pub fn step(&mut self, by: isize) -> Draft {
        self.selected = self.selected.saturating_add_signed(by);
        Draft::new(self.query.clone())
    }

    pub fn chosen(&self) -> Draft {
        Draft::new(self.found.get(self.selected).unwrap_or(&self.query).clone())
    }

    pub fn rows(
        &mut self,
        query: &str,
        purpose: &dyn Purpose,
        room: Size,
        palette: Palette,
    ) -> Vec<String> {
        if self.query != query {
            (self.query, self.selected) = (query.into(), 0);
        }
        let page = room.rows.saturating_sub(1).clamp(1, MOST_SEARCH_ROWS);
        self.found = purpose.recall(Query::Anywhere(query), (self.selected / page + 1) * page);
        self.selected = self.selected.min(self.found.len().saturating_sub(1));
        let heading =
            if self.found.is_empty() { "history search: no match" } else { "history search" };
        let lines = self.found.iter().enumerate().skip(self.selected / page * page);
        let rows = lines.map(|(index, line)| {
            let style = if index == self.selected { Style::Selected } else { Style::Plain };
            (style, line.replace('\n', " ⏎ "))
        });
        let rows = [(Style::Faint, heading.to_owned())].into_iter().chain(rows);
        rows.map(|(style, text)| palette.paint(style, &style::cell(&text, room.columns))).collect()
    }
}

/// Inserts the last word of ever older lines.
pub struct LastArgument {
    original: Draft,
    depth: usize,
}

impl LastArgument {
    pub fn new(original: Draft) -> LastArgument {
        LastArgument { original, depth: 0 }
    }

    pub fn older(&mut self, purpose: &dyn Purpose) -> Draft {
        let lines = purpose.recall(Query::Prefix(""), self.depth + 1);
        self.depth = lines.len();
        self.original.inserting(lines.last().map_or("", |line| last_argument(line)))
    }
}
