//! Waiting for children, always by process id: sh and Ruby each reap only their own.

use std::cell::RefCell;
use std::io::{self, ErrorKind};

use super::child::Pid;
use super::signals::{self, Blocked, Disposition};
use super::{checked, pump};

thread_local! {
    static ABANDONED: RefCell<Vec<Pid>> = const { RefCell::new(Vec::new()) };
}

/// A status as `waitpid` gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status(pub i32);

impl Status {
    pub fn exited(code: i32) -> Self {
        Self((code & 0xff) << 8)
    }

    pub fn killed_by(self) -> Option<i32> {
        libc::WIFSIGNALED(self.0).then(|| libc::WTERMSIG(self.0))
    }

    pub fn stopped_by(self) -> Option<i32> {
        libc::WIFSTOPPED(self.0).then(|| libc::WSTOPSIG(self.0))
    }

    pub fn is_continued(self) -> bool {
        libc::WIFCONTINUED(self.0)
    }

    pub fn dumped_core(self) -> bool {
        libc::WIFSIGNALED(self.0) && libc::WCOREDUMP(self.0)
    }

    /// What `$?` shows.
    pub fn code(self) -> i32 {
        let signal = self.killed_by().or(self.stopped_by());
        signal.map_or(libc::WEXITSTATUS(self.0), |signal| 128 + signal)
    }
}

fn waitpid(pid: Pid, flags: i32) -> io::Result<Option<(Pid, Status)>> {
    let mut status = 0;
    // SAFETY: `status` outlives the call.
    let changed = checked(unsafe { libc::waitpid(pid, &mut status, flags) })?;
    Ok((changed != 0).then_some((changed, Status(status))))
}

/// `waitpid` without blocking.
pub fn poll(pid: Pid, flags: i32) -> io::Result<Option<(Pid, Status)>> {
    waitpid(pid, flags | libc::WNOHANG)
}

/// Blocking `waitpid`. A caught signal, or a capture being refused, gives `Interrupted`.
pub fn wait(pid: Pid, flags: i32) -> io::Result<(Pid, Status)> {
    let changed = match pump::is_active() {
        true => after_child_event(|| poll(pid, flags).transpose()).transpose()?,
        false => waitpid(pid, flags)?,
    };
    changed.ok_or_else(|| ErrorKind::Interrupted.into())
}

/// Waits for `pid` to end, whatever signals arrive meanwhile.
pub fn reap(pid: Pid) -> io::Result<Status> {
    loop {
        match wait(pid, 0) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result.map(|(_, status)| status),
        }
    }
}

/// Leaves a child whose status nothing will ask for to `reap_abandoned`.
pub fn abandon(pid: Pid) {
    let _ = ABANDONED.try_with(|all| all.borrow_mut().push(pid));
}

pub fn reap_abandoned() {
    ABANDONED.with_borrow_mut(|all| all.retain(|&pid| matches!(poll(pid, 0), Ok(None))));
}

pub(super) fn forget_parent() {
    ABANDONED.take();
}

/// Tries `check`; if that gives nothing, sleeps until a child changes, a signal comes or a capture
/// moves, and tries once more. No event can slip in between the first try and the sleep.
pub fn after_child_event<T>(mut check: impl FnMut() -> Option<T>) -> Option<T> {
    let mut blocked = Blocked::all();
    // Some programs start a shell with it blocked.
    blocked.0.remove(nix::sys::signal::SIGCHLD);
    let _waking = signals::meanwhile(libc::SIGCHLD, Disposition::Discard);
    check().or_else(|| {
        pump::pause(&blocked);
        check()
    })
}
