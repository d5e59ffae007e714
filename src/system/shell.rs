//! The shell's state, and its beginning and end.
//!
//! Calls are re-entrant (sh runs Ruby, which runs sh), so every method takes `&self` and no
//! borrow of a field lasts across running a command or calling the host.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, VecDeque};
use std::rc::{Rc, Weak};

use foldhash::HashMap;

use super::directory::Directories;
use super::exec::{CallFrame, Defined, Descriptors, Flow, Traps};
use super::expand::Interpolations;
use super::host::NoHost;
use super::jobs::Jobs;
use super::lookup::Programs;
use super::options::{Opt, Options};
use super::syntax::Aliases;
use super::syntax::ast::Text;
use super::variables::{Counters, EXPORTED, Variable, Variables};
use super::{Bytes, Host, Outcome, Unwind, as_path};
use crate::process::signals::{self, Disposition};

#[derive(Default)]
pub struct Shell {
    host: RefCell<Option<Weak<dyn Host>>>,
    pub(super) options: Options,
    pub(super) variables: RefCell<Variables>,
    pub(super) counters: Counters,
    /// `$0`
    pub(super) name: RefCell<Bytes>,
    pub(super) arguments: RefCell<VecDeque<Bytes>>,
    pub(super) functions: RefCell<HashMap<Text, Defined>>,
    pub(super) aliases: RefCell<BTreeMap<Bytes, Text>>,
    /// The options that `complete` was given for each command.
    pub(super) completions: RefCell<BTreeMap<Bytes, Vec<Bytes>>>,
    pub(super) calls: RefCell<Vec<CallFrame>>,
    pub(super) script_name: RefCell<Option<Text>>,
    /// The script that the shell was started with.
    pub(super) main_script: RefCell<Option<Text>>,
    pub(super) line: Cell<u32>,
    pub(super) flow: Flow,
    pub(super) descriptors: RefCell<Descriptors>,
    pub(super) interpolations: RefCell<Interpolations>,
    pub(super) traps: Traps,
    pub(super) jobs: Jobs,
    pub(super) programs: RefCell<Programs>,
    pub(super) directories: RefCell<Directories>,
}

impl Aliases for Shell {
    fn alias(&self, name: &[u8]) -> Option<Text> {
        self.aliases.borrow().get(name).filter(|_| self.is(Opt::ExpandAliases)).cloned()
    }
}

impl Shell {
    /// Imports the environment and mends a missing HOME, PATH or directory.
    pub fn new() -> Rc<Self> {
        // A closed pipe must not end the shell, yet programs must not inherit that. An ignored
        // SIGCHLD would make the kernel discard our children's statuses.
        let _ = signals::set(libc::SIGPIPE, Disposition::Discard);
        let _ = signals::set(libc::SIGCHLD, Disposition::Default);
        let shell = Rc::new(Self::default());
        shell.name.replace(b"fresh".to_vec());
        shell.import_environment();
        shell.find_directory();
        shell
    }

    pub fn set_host(&self, host: Weak<dyn Host>) {
        self.host.replace(Some(host));
    }

    pub(super) fn host(&self) -> Rc<dyn Host> {
        self.host.borrow().as_ref().and_then(Weak::upgrade).unwrap_or_else(|| Rc::new(NoHost))
    }

    /// Sets `$0` and the positional parameters.
    pub fn set_arguments(&self, name: Bytes, arguments: Vec<Bytes>) {
        self.name.replace(name);
        self.arguments.replace(arguments.into());
    }

    pub fn arguments(&self) -> Vec<Bytes> {
        self.arguments.borrow().clone().into()
    }

    /// The file that messages name from now on; returns the previous one.
    pub fn set_script_name(&self, name: Option<Text>) -> Option<Text> {
        if self.calls.borrow().is_empty() {
            self.main_script.replace(name.clone());
        }
        self.script_name.replace(name)
    }

    /// Catches the signals an interactive shell survives, and takes the terminal if there is one.
    pub fn become_interactive(&self) {
        self.turn(Opt::Interactive, true);
        self.set_option(b"history", true);
        self.set_option(b"histexpand", true);
        signals::unblock_all();
        self.take_terminal();
        self.settle_signals();
    }

    /// Runs `/etc/profile` and `~/.profile`. Nothing in them but `exit` ends the shell.
    pub fn run_profiles(&self) -> Outcome {
        let own = self.variable(b"HOME").map(|home| [&home[..], b"/.profile"].concat());
        let (was_forgiving, was_strict) =
            (self.flow.is_forgiving.replace(true), self.is(Opt::ErrExit));
        let outcome = [Some(b"/etc/profile".to_vec()), own]
            .iter()
            .flatten()
            .filter(|profile| as_path(profile).symlink_metadata().is_ok())
            .try_fold(0, |_, profile| match self.source(as_path(profile)) {
                Err(Unwind::Exit(status)) => Err(Unwind::Exit(status)),
                _ => Ok(0),
            });
        self.flow.is_forgiving.set(was_forgiving);
        self.turn(Opt::ErrExit, was_strict);
        self.set_status(0);
        outcome
    }

    /// Runs PROMPT_COMMAND, by which tools hook themselves into a prompt. An exported one is left
    /// alone: it comes from another shell, without the functions it calls.
    pub fn run_prompt_command(&self) -> Result<(), Unwind> {
        let own =
            |variable: &Variable| (!variable.has(EXPORTED)).then(|| variable.value.elements());
        let commands = self.inspect(b"PROMPT_COMMAND", own).flatten().unwrap_or_default();
        commands
            .iter()
            .try_for_each(|command| self.keeping_status(|| self.run_inline(command)).map(drop))
    }

    /// Runs the EXIT trap, hangs up stopped jobs, calls `wind_up` and gives the terminal back. Returns
    /// the status to exit with, unless a signal is what ends the shell.
    pub fn finish(&self, status: i32, wind_up: impl FnOnce(i32) -> i32) -> i32 {
        let signal = self.traps.fatal_signal.get().filter(|signal| status == 128 + signal);
        let status = self.run_exit_trap(status);
        self.host().flush();
        self.hang_up_jobs(signal == Some(libc::SIGHUP));
        let status = wind_up(status & 0xff);
        self.release_terminal();
        match signal {
            Some(signal) => signals::die_by(signal),
            None => status,
        }
    }

    /// Puts descriptors, scopes and the terminal back after a panic.
    pub fn recover(&self) {
        self.restore_descriptors(0);
        self.close_substitutions(0);
        while self.variables.borrow_mut().leave_scope().is_some() {}
        self.calls.take();
        self.script_name.replace(self.main_script.borrow().clone());
        self.flow.reset();
        self.traps.reset_running();
        self.reclaim_terminal();
    }

    pub(super) fn is_at_prompt(&self) -> bool {
        self.is(Opt::Interactive) && !self.is_subshell()
    }
}
