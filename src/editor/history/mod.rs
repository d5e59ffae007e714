//! The lines that have been entered: what is saved, and how they are found again.

mod command;
mod expand;
mod fc;
mod file;
pub mod import;
pub mod record;
mod search;

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::io;
use std::ops::ControlFlow::{Break, Continue};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

pub use expand::{expand, last_argument};
pub use search::Query;

use self::file::HistoryFile;
use self::record::Entry;
use crate::config::{Duplicates, Settings};
use crate::process::{describe, fd};

#[derive(Default)]
pub struct History {
    /// This shell's own lines, saved or not, oldest first. They are recalled before other shells'.
    own: RefCell<Vec<String>>,
    previous: RefCell<Option<String>>,
    /// Where the line that is running was saved.
    running: Cell<Option<HistoryFile>>,
    saved_count: Cell<usize>,
    has_warned: Cell<bool>,
}

impl History {
    /// Saves a line before it runs, so that nothing it does to the shell can lose it.
    pub fn add(&self, text: &str, directory: &std::path::Path, settings: &Settings) {
        let is_blank = text.trim().is_empty();
        if is_blank && !settings.history_blanks {
            return;
        }
        if !is_blank {
            self.previous.replace(Some(text.into()));
        }
        let file = file_of(settings);
        let keeps_older = settings.history_duplicates == Duplicates::Older;
        if !(keeps_older && self.own.borrow().iter().any(|line| line == text)) {
            self.own.borrow_mut().push(text.into());
        }
        let is_unwanted = settings.history_size == 0
            || is_ignored(text, settings)
            || (keeps_older && file.as_ref().is_some_and(|file| file.contains(text)));
        let Some(file) = file.filter(|_| !is_unwanted) else { return };
        let (time, shell) = (jiff::Timestamp::now().as_second(), std::process::id());
        let directory = directory.as_os_str().as_bytes().into();
        let mut line = Vec::new();
        Entry { time, shell, directory, text: text.into(), status: None }.write(&mut line);
        if self.report(&file, file.append(&line)) {
            self.running.set(Some(file));
        }
    }

    /// Records how the line ended, and now and then cuts the file down to size.
    pub fn finish(&self, status: i32, settings: &Settings) {
        let Some(file) = self.running.take() else { return };
        self.report(&file, file.append(record::status_line(std::process::id(), status).as_bytes()));
        let slack = settings.history_size / 10;
        let saved_before = self.saved_count.replace(self.saved_count.get() + 1);
        if saved_before.is_multiple_of(slack.max(1))
            && settings.history_size > 0
            && file.count() > settings.history_size.saturating_add(slack)
        {
            self.report(&file, file.rewrite(|entries| apply_limits(entries, settings)));
        }
    }

    /// Warns once for each run of failures. Returns whether all went well.
    fn report(&self, file: &HistoryFile, result: io::Result<()>) -> bool {
        let has_warned = self.has_warned.replace(result.is_err());
        if let Err(error) = &result
            && !has_warned
        {
            let (path, reason) = (file.path.display(), describe(error));
            let _ = fd::write_all(
                2,
                format!("fresh: history is not saved: {path}: {reason}\n").as_bytes(),
            );
        }
        result.is_ok()
    }

    /// The line that `!!` stands for.
    pub fn previous(&self, settings: &Settings) -> Option<String> {
        let own = self.previous.borrow().clone();
        own.or_else(|| self.recall(Query::Prefix(""), 1, settings).pop())
    }

    /// Up to `count` different lines, newest first.
    pub fn recall(&self, query: Query, count: usize, settings: &Settings) -> Vec<String> {
        let mut found = indexmap::IndexSet::new();
        let mut collect = |line: String| {
            found.insert(line);
            if found.len() < count { Continue(()) } else { Break(()) }
        };
        let own = self.own.borrow();
        let mut own_matches = own.iter().rev().filter(|line| query.matches(line)).cloned();
        if own_matches.try_for_each(&mut collect).is_continue()
            && let Some(file) = file_of(settings)
        {
            file.find(query, collect);
        }
        found.into_iter().collect()
    }

    pub fn count(&self, settings: &Settings) -> usize {
        file_of(settings).map_or(0, |file| file.count())
    }

    pub fn suggestion(
        &self,
        prefix: &str,
        directory: &[u8],
        settings: &Settings,
    ) -> Option<String> {
        file_of(settings).filter(|_| settings.suggestions)?.suggestion(prefix, directory)
    }
}

fn file_of(settings: &Settings) -> Option<HistoryFile> {
    let path = match &*settings.history_file {
        "" => {
            let set = std::env::var_os("XDG_DATA_HOME").map(PathBuf::from);
            let usual = || Some(dirs::home_dir()?.join(".local/share"));
            set.filter(|path| path.is_absolute()).or_else(usual)?.join("fresh/history")
        }
        // A relative name would otherwise scatter files over every directory visited.
        name => dirs::home_dir().unwrap_or_default().join(name.strip_prefix("~/").unwrap_or(name)),
    };
    path.is_absolute().then_some(HistoryFile { path })
}

fn is_ignored(text: &str, settings: &Settings) -> bool {
    settings.history_ignore.iter().any(|pattern| pattern.is_match(text))
}

/// Drops the duplicates that are not wanted, then the oldest entries beyond the size.
fn apply_limits(entries: &mut Vec<Entry>, settings: &Settings) {
    let mut seen = HashSet::new();
    let mut is_first = |entry: &Entry| seen.insert(entry.text.clone());
    match settings.history_duplicates {
        Duplicates::Both => {}
        Duplicates::Older => entries.retain(is_first),
        Duplicates::Newer => {
            entries.reverse();
            entries.retain(&mut is_first);
            entries.reverse();
        }
    }
    entries.drain(..entries.len().saturating_sub(settings.history_size));
}
