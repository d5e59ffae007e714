//! Keeps an interactive shell's own process group running, and on its terminal.
//!
//! Ruby's children, substitutions and captures share that group. The shell may be blocked on one of
//! them or on the terminal, so this is done inside the signal handlers, with calls that are safe there.

use std::os::fd::RawFd;
use std::sync::atomic::{AtomicI32, Ordering};

use libc::{SIGCONT, SIGINT, SIGTSTP, SIGTTIN, SIGTTOU};
use nix::errno::Errno;
use nix::unistd::{self, Pid};

use super::fd;
use super::signals::{self, Blocked};

const REFUSAL: &[u8] =
    b"\nfresh: this line runs inside the shell, so it cannot be stopped; Ctrl-C ends it\n";
/// How many milliseconds pass between two tries to use a terminal that another group has.
const RETRY: i32 = 20;

static TERMINAL: AtomicI32 = AtomicI32::new(-1);
/// The process that holds it. Its children inherit the handlers, and must leave it be.
static HOLDER: AtomicI32 = AtomicI32::new(0);

/// Notes the terminal that this process's group has taken, or that it has given it back.
pub fn hold(terminal: Option<RawFd>) {
    TERMINAL.store(terminal.unwrap_or(-1), Ordering::Relaxed);
    HOLDER.store(Pid::this().as_raw(), Ordering::Relaxed);
}

fn held() -> Option<RawFd> {
    let terminal = TERMINAL.load(Ordering::Relaxed);
    (terminal >= 0 && HOLDER.load(Ordering::Relaxed) == Pid::this().as_raw()).then_some(terminal)
}

/// Resumes whatever has stopped in the shell's group, since no `fg` could.
pub fn resume_group() {
    if held().is_some() {
        let _ = signals::send(0, SIGCONT);
    }
}

/// Takes the terminal from a group that has ended with it, as a killed shell's does. False if a
/// living group has it.
pub fn retake() -> bool {
    let Some(terminal) = held().map(fd::borrow) else { return true };
    let own = unistd::getpgrp();
    let Some(other) = unistd::tcgetpgrp(terminal).ok().filter(|&group| group != own) else {
        return true;
    };
    let has_ended = nix::sys::signal::killpg(other, None) == Err(Errno::ESRCH);
    if has_ended {
        let _blocked = Blocked::all();
        let _ = unistd::tcsetpgrp(terminal, own);
        resume_group();
    }
    has_ended
}

pub(super) fn on_signal(signal: i32) {
    match (signal, held()) {
        // A stopped process would not act on Ctrl-C.
        (SIGINT, Some(_)) => resume_group(),
        (SIGTSTP, Some(terminal)) => {
            let _ = unistd::write(fd::borrow(terminal), REFUSAL);
            resume_group();
        }
        // The call that raised it is restarted, and would raise it again at once.
        (SIGTTIN | SIGTTOU, Some(_)) if !retake() => {
            // SAFETY: with no descriptors, nothing is read or written.
            unsafe { libc::poll(std::ptr::null_mut(), 0, RETRY) };
        }
        _ => {}
    }
}
