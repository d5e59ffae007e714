//! The controlling terminal: which group has it, and what modes it is in.

use std::io;
use std::os::fd::{AsRawFd, OwnedFd, RawFd};

use nix::sys::termios::{self, LocalFlags, SetArg, Termios};
use nix::unistd::{self, Pid};

use super::{Job, Jobs, State};
use crate::process::signals::{self, Blocked, Disposition};
use crate::process::{fd, foreground};
use crate::system::Shell;
use crate::system::options::Opt;

/// How often a shell started in the background stops itself before it does without job control.
/// In an orphaned group the stop has no effect.
const ATTEMPTS: usize = 64;

pub(super) struct Terminal {
    file: OwnedFd,
    group: Pid,
    /// The group that had it before the shell.
    previous_group: Pid,
    /// The modes before the latest job started.
    modes: Option<Termios>,
    /// The modes at the last prompt, or as a job that succeeded has set them since.
    chosen_modes: Option<Termios>,
}

impl Terminal {
    /// Signals are held because from the background these calls raise SIGTTOU.
    fn hand_to(&self, group: Pid, modes: Option<&Termios>) {
        let _blocked = Blocked::all();
        let _ = unistd::tcsetpgrp(&self.file, group);
        if let Some(modes) = modes {
            let _ = termios::tcsetattr(&self.file, SetArg::TCSADRAIN, modes);
        }
    }

    fn take() -> Option<Self> {
        let number =
            [0, 2].into_iter().find(|&number| unistd::tcgetpgrp(fd::borrow(number)).is_ok())?;
        let (file, previous_group) = (fd::distant_copy(number).ok()?, unistd::getpgrp());
        (0..ATTEMPTS).find(|_| {
            let is_ours = unistd::tcgetpgrp(&file) == Ok(previous_group);
            if !is_ours {
                let _ = signals::set(libc::SIGTTIN, Disposition::Default)
                    .and_then(|()| signals::send(0, libc::SIGTTIN));
            }
            is_ours
        })?;
        let modes = termios::tcgetattr(&file).ok();
        let terminal =
            Self { chosen_modes: modes.clone(), modes, file, group: Pid::this(), previous_group };
        terminal.seize();
        Some(terminal)
    }

    fn seize(&self) {
        let _ = unistd::setpgid(self.group, self.group);
        self.hand_to(self.group, None);
        foreground::hold(Some(self.file.as_raw_fd()));
    }

    fn present_modes(&self) -> Option<Termios> {
        termios::tcgetattr(&self.file).ok()
    }

    fn release(&self) {
        foreground::hold(None);
        if self.group != self.previous_group {
            self.hand_to(self.previous_group, None);
            let _ = unistd::setpgid(self.group, self.previous_group);
        }
    }
}

impl Jobs {
    pub fn has_terminal(&self) -> bool {
        self.terminal.borrow().is_some()
    }

    pub(super) fn has_lost_terminal(&self) -> bool {
        self.terminal_number().is_some_and(fd::is_hung_up)
    }

    /// Whether another group has the terminal.
    pub fn is_in_background(&self) -> bool {
        self.terminal.borrow().as_ref().is_some_and(|terminal| {
            unistd::tcgetpgrp(&terminal.file).is_ok_and(|group| group != terminal.group)
        })
    }

    pub fn terminal_number(&self) -> Option<RawFd> {
        self.terminal.borrow().as_ref().map(|terminal| terminal.file.as_raw_fd())
    }

    /// Moves the terminal's descriptor away from a number that a script wants.
    pub fn vacate_terminal(&self, number: RawFd) -> io::Result<()> {
        if let Some(terminal) = &mut *self.terminal.borrow_mut()
            && terminal.file.as_raw_fd() == number
        {
            let moved = fd::distant_copy(number)?;
            foreground::hold(Some(moved.as_raw_fd()));
            terminal.file = moved;
        }
        Ok(())
    }
}

impl Shell {
    pub(in crate::system) fn take_terminal(&self) {
        if !self.jobs.has_terminal() {
            self.jobs.terminal.replace(Terminal::take());
            self.turn(Opt::Monitor, self.jobs.has_terminal());
        }
    }

    /// Gives the terminal back to whatever started the shell.
    pub(in crate::system) fn release_terminal(&self) {
        self.jobs.terminal.take().iter().for_each(Terminal::release);
    }

    /// For `exec`, after which nothing would be left to give the terminal back.
    pub(in crate::system) fn without_terminal<T>(&self, work: impl FnOnce() -> T) -> T {
        let held = self.jobs.terminal.take();
        held.iter().for_each(Terminal::release);
        let result = work();
        held.iter().for_each(Terminal::seize);
        self.jobs.terminal.replace(held);
        result
    }

    pub(in crate::system) fn reclaim_terminal(&self) {
        if let Some(terminal) = &*self.jobs.terminal.borrow() {
            terminal.hand_to(terminal.group, None);
        }
    }

    /// For just before a prompt. Undoes a raw or silent mode that a failed program or Ruby has left.
    pub fn mend_terminal(&self) {
        let Some(terminal) = &mut *self.jobs.terminal.borrow_mut() else { return };
        let for_lines = |modes: &Option<Termios>| {
            modes.as_ref().map_or(LocalFlags::empty(), |modes| {
                modes.local_flags & (LocalFlags::ICANON | LocalFlags::ECHO | LocalFlags::ISIG)
            })
        };
        let present = terminal.present_modes();
        let is_spoilt = !for_lines(&present).contains(for_lines(&terminal.chosen_modes));
        terminal.hand_to(terminal.group, terminal.chosen_modes.as_ref().filter(|_| is_spoilt));
        if !is_spoilt {
            terminal.chosen_modes = present;
        }
    }

    pub(super) fn save_terminal_modes(&self) {
        if let Some(terminal) = &mut *self.jobs.terminal.borrow_mut() {
            terminal.modes = terminal.present_modes();
        }
    }

    pub(super) fn lend_terminal(&self, job: &Job) {
        if let (Some(terminal), Some(leader)) =
            (&*self.jobs.terminal.borrow(), job.first_pid().filter(|_| job.has_group))
        {
            terminal.hand_to(Pid::from_raw(leader), job.modes.as_ref());
        }
    }

    /// The modes that a job leaves stay only if it ended by itself, as `stty` does.
    pub(super) fn take_terminal_from(&self, job: &mut Job) {
        let Some(terminal) = &mut *self.jobs.terminal.borrow_mut() else { return };
        let is_stopped = matches!(job.state(), State::Stopped(_));
        if is_stopped {
            job.modes = terminal.present_modes();
        } else if job.status(true) == 0
            && let present = terminal.present_modes()
            && present != terminal.modes
        {
            terminal.chosen_modes = present;
        }
        let is_cut_short = is_stopped || job.statuses().any(|status| status.killed_by().is_some());
        terminal.hand_to(terminal.group, terminal.modes.as_ref().filter(|_| is_cut_short));
    }

    /// Writes what the user must see, wherever errors are going.
    pub(in crate::system) fn write_to_terminal(&self, text: &[u8]) {
        self.host().flush();
        let _ = fd::write_all(self.jobs.terminal_number().unwrap_or(2), text);
    }
}
