//! One job: its processes, their group and their statuses.

use std::io;
use std::os::fd::RawFd;

use nix::sys::termios::Termios;

use crate::process::child::{Pid, Setup};
use crate::process::signals;
use crate::process::wait::{self, Status};
use crate::system::options::Opt;

use crate::system::{Bytes, Shell};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Placement {
    Foreground,
    Background,
    /// `$(...)` and `<(...)`, which stay in the shell's own group.
    Substitution,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Running,
    Stopped(i32),
    Done,
}

pub(super) struct Process {
    pub pid: Pid,
    /// `None` while it runs.
    pub status: Option<Status>,
}

pub struct Job {
    /// 0 until it enters the table.
    pub number: usize,
    pub command: Bytes,
    pub(super) processes: Vec<Process>,
    pub(super) placement: Placement,
    /// Whether it has a process group of its own.
    pub(super) has_group: bool,
    /// The terminal that it takes as it starts.
    terminal: Option<RawFd>,
    ignored_signals: &'static [i32],
    /// The terminal's modes when it stopped.
    pub(super) modes: Option<Termios>,
    /// Whether the user knows of its present state.
    pub is_reported: bool,
    pub survives_hang_up: bool,
    pub is_own: bool,
}

impl Process {
    pub fn has_ended(&self) -> bool {
        self.status.is_some_and(|status| status.stopped_by().is_none())
    }

    /// Takes in what `waitpid` said. A child that something else has reaped counts as not found.
    pub fn record(&mut self, change: io::Result<Option<(Pid, Status)>>) {
        match change {
            Ok(Some((_, status))) => {
                self.status = Some(status).filter(|status| !status.is_continued())
            }
            Err(error) if error.raw_os_error() == Some(libc::ECHILD) => {
                self.status = Some(Status::exited(127))
            }
            _ => {}
        }
    }
}

impl Shell {
    pub(in crate::system) fn new_job(&self, command: &[u8], placement: Placement) -> Job {
        let terminal = self.jobs.terminal_number();
        let has_group = self.is(Opt::Monitor)
            && match placement {
                Placement::Foreground => terminal.is_some() && !self.flow.is_tethered.get(),
                Placement::Background => true,
                Placement::Substitution => false,
            };
        let ignored_signals: &[i32] = match placement {
            _ if has_group => &[],
            Placement::Background => &[libc::SIGINT, libc::SIGQUIT],
            // The shell could never resume a part of its own group.
            _ if terminal.is_some() => &[libc::SIGTSTP],
            _ => &[],
        };
        if placement != Placement::Background {
            self.save_terminal_modes();
        }
        Job {
            number: 0,
            command: command.to_vec(),
            processes: Vec::new(),
            placement,
            has_group,
            terminal: terminal.filter(|_| has_group && placement == Placement::Foreground),
            ignored_signals,
            modes: None,
            is_reported: true,
            survives_hang_up: false,
            is_own: true,
        }
    }
}

impl Job {
    /// How the next of its processes must start.
    pub fn setup(&self) -> Setup<'static> {
        let group = self.has_group.then(|| self.first_pid().unwrap_or(0));
        Setup {
            group,
            terminal: self.terminal,
            ignored_signals: self.ignored_signals,
            ..Setup::default()
        }
    }

    pub fn add(&mut self, pid: Pid) {
        self.processes.push(Process { pid, status: None });
    }

    /// Whether it runs in the background with no job control to keep it from the terminal.
    pub fn is_detached(&self) -> bool {
        self.placement == Placement::Background && !self.has_group
    }

    pub fn first_pid(&self) -> Option<Pid> {
        self.processes.first().map(|process| process.pid)
    }

    pub fn last_pid(&self) -> Option<Pid> {
        self.processes.last().map(|process| process.pid)
    }

    pub fn contains(&self, pid: Pid) -> bool {
        self.processes.iter().any(|process| process.pid == pid)
    }

    pub(super) fn statuses(&self) -> impl DoubleEndedIterator<Item = Status> {
        self.processes.iter().filter_map(|process| process.status)
    }

    pub fn state(&self) -> State {
        if self.processes.iter().any(|process| process.status.is_none()) {
            return State::Running;
        }
        self.statuses().find_map(Status::stopped_by).map_or(State::Done, State::Stopped)
    }

    pub fn status(&self, pipe_fail: bool) -> i32 {
        match self.state() {
            State::Stopped(signal) => 128 + signal,
            _ => self
                .statuses()
                .map(Status::code)
                .rfind(|&code| code != 0 || !pipe_fail)
                .unwrap_or(0),
        }
    }

    /// Takes in whatever has happened to its processes, without waiting.
    pub(super) fn poll(&mut self) {
        let before = self.state();
        let flags = if self.has_group { libc::WUNTRACED | libc::WCONTINUED } else { 0 };
        for process in
            self.processes.iter_mut().filter(|process| self.is_own && !process.has_ended())
        {
            process.record(wait::poll(process.pid, flags));
        }
        self.is_reported &= self.state() == before || self.state() == State::Running;
    }

    pub fn signal(&self, signal: i32) -> io::Result<()> {
        let mut living = self.processes.iter().filter(|process| !process.has_ended());
        match self.first_pid() {
            _ if self.state() == State::Done => Err(io::Error::from_raw_os_error(libc::ESRCH)),
            Some(leader) if self.has_group => signals::send(-leader, signal),
            _ => living.try_for_each(|process| signals::send(process.pid, signal)),
        }
    }

    pub fn resume(&mut self) {
        let _ = self.signal(libc::SIGCONT);
        self.processes
            .iter_mut()
            .filter(|process| !process.has_ended())
            .for_each(|process| process.status = None);
        self.is_reported = true;
    }

    /// Such as "Running", "Exit 2" or "Killed".
    pub(super) fn condition(&self) -> String {
        match (self.state(), self.statuses().next_back()) {
            (State::Stopped(libc::SIGTTIN), _) => "Stopped (tty input)".into(),
            (State::Stopped(libc::SIGTTOU), _) => "Stopped (tty output)".into(),
            (State::Stopped(_), _) => "Stopped".into(),
            (State::Done, Some(last)) => match (last.killed_by(), last.code()) {
                (Some(signal), _) => {
                    signals::description(signal)
                        + if last.dumped_core() { " (core dumped)" } else { "" }
                }
                (None, 0) => "Done".into(),
                (None, code) => format!("Exit {code}"),
            },
            _ => "Running".into(),
        }
    }
}
