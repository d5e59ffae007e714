//! Jobs: the processes of a pipeline, the table of those left running, and the terminal.

mod foreground;
mod job;
mod table;
mod terminal;

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

pub(super) use job::{Job, Placement, State};
pub(super) use table::Detail;

use super::Bytes;
use crate::process::child::Pid;

/// A job, for completion and prompts.
pub struct JobSummary {
    pub number: usize,
    pub command: Bytes,
    pub is_stopped: bool,
}

#[derive(Default)]
pub(super) struct Jobs {
    /// In the order in which they were last started, stopped or resumed.
    pub table: RefCell<Vec<Job>>,
    /// Children that are no job, but must not be left as zombies.
    strays: RefCell<Vec<Job>>,
    /// The statuses of children that have left both lists, for `wait`.
    finished: RefCell<VecDeque<(Pid, i32)>>,
    /// `$!`
    pub last_started: Cell<Option<Pid>>,
    terminal: RefCell<Option<terminal::Terminal>>,
    /// Counts down the lines during which a warning about stopped jobs still stands.
    warning: Cell<u8>,
}

impl Jobs {
    pub fn note_line(&self) {
        self.warning.update(|lines| lines.saturating_sub(1));
    }

    /// A subshell can list its parent's jobs, but they are not its children.
    pub fn forget_parent(&self) {
        self.table.borrow_mut().iter_mut().for_each(|job| job.is_own = false);
        self.strays.take();
        self.finished.take();
        self.terminal.take();
    }
}
