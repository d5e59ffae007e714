//! Traps, and what the shell does about each signal.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use libc::{
    SIGALRM, SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM, SIGTSTP, SIGTTIN, SIGTTOU, SIGUSR1,
    SIGUSR2, SIGXFSZ,
};

use super::while_set;
use crate::process::pump;
use crate::process::signals::{self, Disposition};
use crate::system::options::Opt;
use crate::system::syntax::ast::{Excerpt, Text};
use crate::system::{Shell, Unwind, parse_number};

/// The conditions that are not signals, numbered around them.
const EXIT: i32 = 0;
pub(super) const DEBUG: i32 = 65;
pub(super) const ERROR: i32 = 66;
pub(super) const RETURN: i32 = 67;
const CONDITIONS: [(i32, &str); 4] =
    [(EXIT, "EXIT"), (DEBUG, "DEBUG"), (ERROR, "ERR"), (RETURN, "RETURN")];

/// Signals that end the shell, but not before its EXIT trap has run.
const ENDING: [i32; 6] = [SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM];
/// Signals that an interactive shell leaves to its jobs. Its own write past `ulimit -f` just fails.
const FOR_JOBS: [i32; 6] = [SIGTERM, SIGQUIT, SIGTSTP, SIGTTIN, SIGTTOU, SIGXFSZ];

type Actions = BTreeMap<i32, Text>;

#[derive(Default)]
pub struct Traps {
    /// An empty action ignores its signal.
    actions: RefCell<Actions>,
    /// What a subshell lists until it sets a trap of its own, so that `saved=$(trap)` works.
    parents: RefCell<Option<Actions>>,
    /// One bit for each trap that is running.
    running: Cell<u128>,
    /// `$BASH_COMMAND`
    pub command: RefCell<Excerpt>,
    /// `$?` as it was when the running trap began.
    pub status_before: Cell<Option<i32>>,
    /// The signal that is ending the shell.
    pub fatal_signal: Cell<Option<i32>>,
}

/// A signal's number, or one of those above, from a name or a number.
pub fn condition_named(text: &[u8]) -> Option<i32> {
    if let Some(number) = parse_number(text) {
        return (number == EXIT || signals::name(number).is_some()).then_some(number);
    }
    let own = CONDITIONS.iter().find(|(_, name)| name.as_bytes().eq_ignore_ascii_case(text));
    own.map(|&(number, _)| number).or_else(|| signals::named(text))
}

pub fn condition_name(condition: i32) -> String {
    match CONDITIONS.iter().find(|&&(number, _)| number == condition) {
        Some((_, name)) => (*name).into(),
        None => format!("SIG{}", signals::name(condition).unwrap_or_default()),
    }
}

impl Traps {
    /// Whether any trap has commands to run.
    #[inline]
    pub fn any(&self) -> bool {
        let actions = self.actions.borrow();
        !actions.is_empty() && actions.values().any(|action| !action.is_empty())
    }

    pub fn action(&self, condition: i32) -> Option<Text> {
        self.actions.borrow().get(&condition).cloned()
    }

    pub fn reset_running(&self) {
        self.running.take();
        self.status_before.take();
    }

    pub fn listed(&self) -> Actions {
        self.parents.borrow().clone().unwrap_or_else(|| self.actions.borrow().clone())
    }

    pub(super) fn note_command(&self, source: &Excerpt) {
        if self.running.get() == 0 {
            self.command.replace(source.clone());
        }
    }

    /// Whether a trap that needs this process to outlive its last command is set.
    pub(super) fn any_for_process(&self) -> bool {
        self.actions.borrow().range(..DEBUG).any(|(_, action)| !action.is_empty())
    }
}

impl Shell {
    /// Sets a trap, or with `None` removes it. A signal ignored from the start stays ignored.
    pub(in crate::system) fn set_trap(&self, condition: i32, action: Option<Text>) {
        let is_signal = (1..DEBUG).contains(&condition);
        if is_signal && self.is_ignored_from_start(condition) {
            return;
        }
        self.traps.parents.take();
        match action {
            Some(action) => self.traps.actions.borrow_mut().insert(condition, action),
            None => self.traps.actions.borrow_mut().remove(&condition),
        };
        if is_signal {
            self.settle_signal(condition);
        } else if condition == EXIT {
            let is_free =
                |&signal: &i32| !signals::is_handled(signal) && !signals::is_ignored(signal);
            ENDING.into_iter().filter(is_free).for_each(|signal| self.settle_signal(signal));
        }
    }

    fn is_ignored_from_start(&self, signal: i32) -> bool {
        self.traps.action(signal).is_none() && signals::is_ignored(signal)
    }

    fn settle_signal(&self, signal: i32) {
        let disposition = match self.traps.action(signal) {
            // Really ignoring it would make the kernel discard the children's statuses.
            Some(action) if action.is_empty() && signal == libc::SIGCHLD => Disposition::Default,
            Some(action) if action.is_empty() => Disposition::Ignore,
            Some(_) => Disposition::Catch,
            None if signal == SIGPIPE || self.is_at_prompt() && FOR_JOBS.contains(&signal) => {
                Disposition::Discard
            }
            None if self.catches_to_end(signal) && signal == SIGINT => Disposition::Catch,
            None if self.catches_to_end(signal) => Disposition::End,
            None => Disposition::Default,
        };
        let _ = signals::set(signal, disposition);
    }

    /// Whether the shell catches an untrapped `signal` in order to wind up.
    fn catches_to_end(&self, signal: i32) -> bool {
        ENDING.contains(&signal) && (self.is_at_prompt() || self.traps.action(EXIT).is_some())
    }

    /// Takes on the signal handling of an interactive shell.
    pub(in crate::system) fn settle_signals(&self) {
        let is_wanted = |&signal: &i32| signal == SIGINT || !self.is_ignored_from_start(signal);
        FOR_JOBS
            .into_iter()
            .chain(ENDING.into_iter().filter(is_wanted))
            .for_each(|signal| self.settle_signal(signal));
    }

    /// For a prompt that is over. A lost terminal's SIGHUP can come after the end of its input, or
    /// twice, and must not cut the exit hooks short.
    pub fn disregard_hang_up(&self) {
        if signals::disposition(SIGHUP) == Disposition::End {
            let _ = signals::set(SIGHUP, Disposition::Discard);
            signals::take(SIGHUP);
        }
    }

    /// Whether a signal has arrived that will end the shell, so that it should wait for no more input.
    pub fn is_told_to_end(&self) -> bool {
        let ends_at_interrupt = || !self.is_at_prompt() && self.traps.action(SIGINT).is_none();
        signals::ending().is_some() || signals::is_pending(SIGINT) && ends_at_interrupt()
    }

    /// The first pending signal that is for sh to act on. Others are the host's.
    pub(in crate::system) fn pending_signal(&self) -> Option<i32> {
        let is_ours = |signal| {
            matches!(signal, SIGINT | SIGPIPE)
                || self.traps.action(signal).is_some()
                || signals::ending() == Some(signal)
        };
        let is_running = |signal: i32| self.traps.running.get() & 1 << signal != 0;
        signals::any_pending().then(|| {
            (1..DEBUG).find(|&signal| {
                signals::is_pending(signal) && is_ours(signal) && !is_running(signal)
            })
        })?
    }

    /// Runs the traps of signals that have arrived. `Interrupt` after Ctrl-C, `Exit` after a hang-up.
    #[inline]
    pub fn handle_signals(&self) -> Result<(), Unwind> {
        if signals::any_pending() { self.handle_pending() } else { Ok(()) }
    }

    /// Each signal is served once, so that a storm of them cannot starve the script.
    #[cold]
    fn handle_pending(&self) -> Result<(), Unwind> {
        let mut last = 0;
        while let Some(signal) = self.pending_signal().filter(|&signal| signal > last) {
            signals::take(signal);
            last = signal;
            match self.traps.action(signal) {
                Some(_) => self.run_trap(signal)?,
                None => return Err(self.give_way_to(signal)),
            }
        }
        Ok(())
    }

    fn give_way_to(&self, signal: i32) -> Unwind {
        match signal {
            SIGINT if self.is_at_prompt() => {
                if self.jobs.has_terminal() {
                    self.write_to_terminal(b"\n");
                }
                Unwind::Interrupt
            }
            SIGPIPE if self.is_at_prompt() || pump::is_refused() => Unwind::Abort(128 + signal),
            _ => {
                self.traps.fatal_signal.set(Some(signal));
                if signal == SIGINT { Unwind::Interrupt } else { Unwind::Exit(128 + signal) }
            }
        }
    }

    pub(super) fn run_trap(&self, condition: i32) -> Result<(), Unwind> {
        let (running, bit) = (self.traps.running.get(), 1 << condition);
        let Some(action) = self.traps.action(condition).filter(|_| running & bit == 0) else {
            return Ok(());
        };
        let run = || {
            while_set(&self.flow.is_tested, false, || {
                while_set(&self.line, self.line.get(), || self.run_inline(&action))
            })
        };
        let run = || {
            while_set(&self.traps.status_before, Some(self.status()), || self.keeping_status(run))
        };
        while_set(&self.traps.running, running | bit, run).map(drop)
    }

    /// Gives the status to exit with, which only an `exit` in the trap can change.
    pub(in crate::system) fn run_exit_trap(&self, status: i32) -> i32 {
        self.set_status(status);
        let ending = self.run_trap(EXIT);
        self.traps.actions.borrow_mut().remove(&EXIT);
        if let Err(Unwind::Exit(chosen)) = ending { chosen } else { status }
    }

    fn is_inherited(&self, condition: i32) -> bool {
        self.is(if condition == ERROR { Opt::ErrTrace } else { Opt::FuncTrace })
    }

    /// Runs a function, which does not see the DEBUG, ERR and RETURN traps unless told to.
    pub(super) fn without_uninherited_traps<T>(&self, work: impl FnOnce() -> T) -> T {
        let hide = |condition| {
            (!self.is_inherited(condition))
                .then(|| self.traps.actions.borrow_mut().remove_entry(&condition))?
        };
        let hidden = [DEBUG, ERROR, RETURN].map(hide);
        let result = work();
        for (condition, action) in hidden.into_iter().flatten() {
            self.traps.actions.borrow_mut().entry(condition).or_insert(action);
        }
        result
    }

    pub(super) fn forget_parent_traps(&self) {
        let traps = &self.traps;
        if traps.action(SIGPIPE).is_some_and(|action| !action.is_empty()) {
            let _ = signals::set(SIGPIPE, Disposition::Discard);
        }
        traps.parents.replace(Some(traps.listed()));
        let stays = |condition, action: &Text| {
            if condition >= DEBUG { self.is_inherited(condition) } else { action.is_empty() }
        };
        traps.actions.borrow_mut().retain(|&condition, action| stays(condition, action));
        traps.running.update(|running| running >> DEBUG << DEBUG);
        traps.status_before.take();
        traps.fatal_signal.take();
    }
}
