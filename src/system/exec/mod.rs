//! The executor: it walks the tree, with `break`, `return` and `exit` travelling as [`Unwind`].

mod capture;
mod compound;
mod condition;
mod descriptors;
mod function;
mod list;
mod loops;
mod pipeline;
mod program;
mod redirect;
mod simple;
mod source;
mod subshell;
mod timing;
mod trace;
mod traps;

use std::cell::{Cell, RefCell};

pub(super) use descriptors::{Descriptors, anonymous_file};
pub(super) use function::{CallFrame, Defined};
pub(super) use simple::{Arrays, Meaning};
pub(super) use timing::{Times, minutes_and_seconds};
pub(super) use traps::{Traps, condition_name, condition_named};

use super::options::Opt;
use super::syntax::Script;
use super::{Bytes, Outcome, Shell, Unwind};
use crate::process::child::Pid;
use crate::process::{pump, stack};

/// What follows a command in this process.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Then {
    More,
    /// Nothing, so a program may take the process over.
    Exit,
}

/// A stage before a pipeline's first, which writes to descriptor 1.
type Producer<'a> = Option<&'a dyn Fn() -> Outcome>;

/// Where execution stands.
#[derive(Default)]
pub(super) struct Flow {
    status: Cell<i32>,
    pub last_child: Cell<Option<(Pid, i32)>>,
    /// The status of the current command's last `$(...)`.
    substitution_status: Cell<i32>,
    /// `$_`
    pub last_argument: RefCell<Bytes>,
    /// `$PIPESTATUS`
    pub stage_statuses: RefCell<Vec<i32>>,
    /// What was said about the last command that could not be found or started.
    not_found: RefCell<Option<Bytes>>,
    pub subshells: Cell<u32>,
    /// How many substitutions and sourced files are open, which a trace shows.
    indirections: Cell<usize>,
    pub loops: Cell<u32>,
    /// How many variables are being evaluated as arithmetic, one inside another.
    pub expressions: Cell<u32>,
    /// A failure is being tested for, so `set -e` and the ERR trap leave it alone.
    is_tested: Cell<bool>,
    /// A start-up file is running, and no error may end the shell.
    pub is_forgiving: Cell<bool>,
    /// This process is part of the pipeline, so the rest share its group and cannot be stopped.
    pub is_tethered: Cell<bool>,
    /// `exec` asks that the redirections of its command stay.
    pub keeps_redirections: Cell<bool>,
}

impl Flow {
    pub fn reset(&self) {
        self.indirections.take();
        self.loops.take();
        self.expressions.take();
        self.is_tested.take();
        self.is_tethered.take();
    }
}

/// Runs `work` while `cell` holds `value`.
pub(super) fn while_set<T, R>(cell: &Cell<T>, value: T, work: impl FnOnce() -> R) -> R {
    let outer = cell.replace(value);
    let result = work();
    cell.set(outer);
    result
}

impl Shell {
    /// Runs a parsed line and sets `$?`. Fails only with `Exit`, `Interrupt` or `Return`.
    pub fn run(&self, script: &Script) -> Outcome {
        self.run_line(|| self.run_script(script, Then::More))
    }

    /// Like `run` when nothing will follow: the last program may replace the shell.
    pub fn run_last(&self, script: &Script) -> Outcome {
        self.run_line(|| self.run_script(script, Then::Exit))
    }

    /// Like `run`, ignoring the script's capture.
    pub fn run_list(&self, script: &Script) -> Outcome {
        self.run_line(|| self.run_items(&script.list, Then::More))
    }

    /// Like `run_list`, with `producer` run in a child process as one more stage before the first
    /// pipeline. It writes to descriptor 1.
    pub fn run_fed(&self, script: &Script, producer: &dyn Fn() -> Outcome) -> Outcome {
        let Some((first, rest)) = script.list.split_first() else { return Ok(0) };
        self.run_line(|| {
            let status = self.run_item(first, Then::More, Some(producer))?;
            if rest.is_empty() { Ok(status) } else { self.run_items(rest, Then::More) }
        })
    }

    fn run_script(&self, script: &Script, then: Then) -> Outcome {
        match script.capture {
            Some(_) => self.run_host(|host| host.run_capture(script)),
            None if script.list.is_empty() => Ok(self.status()),
            None => self.run_items(&script.list, then),
        }
    }

    /// The way in from the host.
    fn run_line(&self, work: impl FnOnce() -> Outcome) -> Outcome {
        self.distrust_shared();
        self.jobs.note_line();
        let outcome = while_set(&self.flow.loops, 0, work);
        self.publish_environment();
        self.end_line(outcome).or_else(|unwind| match unwind {
            Unwind::Abort(status) => Ok(status),
            _ => Err(unwind),
        })
    }

    /// Sets `$?`, and stops an error that ends only its own line from travelling further.
    fn end_line(&self, outcome: Outcome) -> Outcome {
        self.set_status(self.status_of(outcome));
        match outcome {
            Err(Unwind::Abort(_)) if pump::is_refused() => outcome,
            Err(Unwind::Abort(status)) if self.exits_on_failure() => Err(Unwind::Exit(status)),
            Err(Unwind::Abort(status)) => Ok(status),
            _ => outcome,
        }
    }

    fn exits_on_failure(&self) -> bool {
        self.is(Opt::ErrExit) && !self.flow.is_tested.get() && !self.flow.is_forgiving.get()
    }

    fn status_of(&self, outcome: Outcome) -> i32 {
        match outcome {
            Ok(status) => status,
            Err(Unwind::Return(status) | Unwind::Abort(status) | Unwind::Exit(status)) => status,
            Err(Unwind::Interrupt) => 128 + libc::SIGINT,
            Err(Unwind::Break(_) | Unwind::Continue(_)) => 0,
        }
    }

    /// Runs code of the host's, which may change its variables and buffer its output.
    fn run_host<T>(&self, work: impl FnOnce(&dyn super::Host) -> T) -> T {
        let host = self.host();
        let result = work(&*host);
        host.flush();
        self.distrust_shared();
        result
    }

    pub fn status(&self) -> i32 {
        self.flow.status.get()
    }

    pub fn set_status(&self, status: i32) {
        self.flow.status.set(status);
    }

    /// The process id and raw wait status behind the last status, if a program gave it.
    pub fn last_child(&self) -> Option<(i32, i32)> {
        let is_current =
            |&(_, raw): &(Pid, i32)| crate::process::wait::Status(raw).code() == self.status();
        self.flow.last_child.get().filter(is_current)
    }

    /// Runs `work` without its leaving a mark on `$?` or `$PIPESTATUS`.
    pub(super) fn keeping_status<T>(&self, work: impl FnOnce() -> T) -> T {
        let flow = &self.flow;
        let (status, child) = (self.status(), flow.last_child.get());
        let (stages, argument) =
            (flow.stage_statuses.borrow().clone(), flow.last_argument.borrow().clone());
        let result = work();
        self.set_status(status);
        flow.last_child.set(child);
        flow.stage_statuses.replace(stages);
        flow.last_argument.replace(argument);
        result
    }

    pub(super) fn is_subshell(&self) -> bool {
        self.flow.subshells.get() > 0
    }

    #[inline]
    pub(super) fn check_depth(&self) -> Result<(), Unwind> {
        if stack::is_low() {
            Err(self.error("nested too deeply: the stack is at its limit"))
        } else {
            Ok(())
        }
    }
}
