//! Ruby's own children and waiting for them. The shell's jobs are never reaped from here.

use std::cell::{Cell, RefCell};
use std::io;
use std::time::Duration;

use libc::{SIGCONT, SIGINT, SIGTSTP, WNOHANG, WUNTRACED};

use super::clock::{self, Interval};
use super::status::{self, Status};
use crate::process::child::Pid;
use crate::process::{fd, foreground, signals, wait};
use crate::ruby::core::errno::{OrErrno, retrying};
use crate::ruby::runtime::*;

/// How often `join` with a limit looks again.
const JOIN_STEP: Duration = Duration::from_millis(5);

thread_local! {
    static WAITABLE: RefCell<Vec<Pid>> = const { RefCell::new(Vec::new()) };
}

pub fn adopt(pid: Pid) -> Pid {
    wait::reap_abandoned();
    WAITABLE.with_borrow_mut(|all| all.push(pid));
    pid
}

/// Tells whether it was still to be waited for.
fn forget(pid: Pid) -> bool {
    let remove = |all: &mut Vec<Pid>| {
        all.iter().position(|known| *known == pid).map(|index| all.remove(index))
    };
    WAITABLE.try_with(|all| remove(&mut all.borrow_mut()).is_some()).unwrap_or(false)
}

pub fn abandon(pid: Pid) {
    if forget(pid) {
        wait::abandon(pid);
    }
}

/// For a forked copy of this process, which has no children yet.
pub fn forget_all() {
    WAITABLE.take();
}

fn noted((pid, raw): (Pid, wait::Status)) -> Status {
    if raw.stopped_by().is_none() {
        forget(pid);
    }
    Status { pid, raw }
}

/// Waits for a child that was run in the foreground. None if something else has reaped it.
fn await_end(pid: Pid) -> Result<Option<Status>> {
    let mut is_interrupted = false;
    let outcome = loop {
        // Ctrl-C has reached the child too, and it must be done with the terminal before Ruby goes on.
        is_interrupted |= signals::is_pending(SIGINT)
            && fd::is_terminal(libc::STDERR_FILENO)
            && signals::take(SIGINT);
        if let Err(unwind) = poll() {
            abandon(pid);
            break Err(unwind);
        }
        match wait::wait(pid, WUNTRACED) {
            Err(failure) if failure.kind() == io::ErrorKind::Interrupted => {}
            Err(_) => break Ok(None),
            Ok((_, raw)) if raw.stopped_by().is_none() => break Ok(Some(noted((pid, raw)))),
            // Ctrl-Z stops the child but not a shell that catches it, which would wait for ever.
            Ok(_) if signals::is_handled(SIGTSTP) => {
                let _ = signals::send(pid, SIGCONT);
                foreground::resume_group();
            }
            Ok(_) => {}
        }
    };
    foreground::retake();
    if is_interrupted {
        signals::mark_pending(SIGINT);
    }
    outcome
}

/// Waits for a foreground child and sets `$?`.
pub fn finish(pid: Pid) -> Result<Option<Status>> {
    let status = await_end(pid)?;
    status::set_last(status);
    poll().map(|()| status)
}

/// One look at the children that `target` names, as `waitpid` reads it.
fn check(target: Pid, flags: i32) -> io::Result<Option<(Pid, wait::Status)>> {
    let group_of =
        |pid: Pid| nix::unistd::getpgid(Some(nix::unistd::Pid::from_raw(pid))).map(Pid::from).ok();
    let is_named = |pid: &Pid| match target {
        1.. => *pid == target,
        -1 => true,
        0 => group_of(*pid) == group_of(0),
        _ => group_of(*pid) == target.checked_neg(),
    };
    let mut outcome = Err(nix::Error::ECHILD.into());
    for pid in WAITABLE.with_borrow(Vec::clone).into_iter().filter(is_named) {
        match wait::poll(pid, flags) {
            Ok(None) => outcome = Ok(None),
            Ok(changed) => return Ok(changed),
            Err(_) => drop(forget(pid)),
        }
    }
    outcome
}

fn wait_for(
    target: Option<Pid>,
    flags: Option<Nullable<i32>>,
) -> Result<io::Result<Option<Status>>> {
    let (target, flags) = (target.unwrap_or(-1), Nullable::flatten(flags).unwrap_or(0));
    let changed = match flags & WNOHANG {
        0 => retrying(|| {
            let event = wait::after_child_event(|| check(target, flags).transpose());
            event.unwrap_or_else(|| Err(io::ErrorKind::Interrupted.into())).map(Some)
        })?,
        _ => check(target, flags),
    };
    Ok(changed.map(|changed| changed.map(noted)))
}

fn wait_and_record(target: Option<Pid>, flags: Option<Nullable<i32>>) -> Result<Option<Status>> {
    wait_for(target, flags)?.or_errno().inspect(|status| status::set_last(*status))
}

pub fn define(module: Class) {
    type Flags = Option<Nullable<i32>>;
    module.set_constant("WNOHANG", WNOHANG);
    module.set_constant("WUNTRACED", WUNTRACED);
    module.def_function("wait waitpid", |_: Value, pid: Option<Pid>, flags: Flags| {
        Ok(wait_and_record(pid, flags)?.map(|status| status.pid))
    });
    module.def_function("wait2 waitpid2", |_: Value, pid: Option<Pid>, flags: Flags| {
        Ok(wait_and_record(pid, flags)?.map(|status| Array::pair(status.pid, status)))
    });
    module.def_function("waitall", |_: Value| {
        let all = Array::default();
        while let Ok(Some(status)) = wait_for(None, None)? {
            status::set_last(Some(status));
            all.push(Array::pair(status.pid, status).into())?;
        }
        Ok(all)
    });
    class_named("Process::Status").singleton().def(
        "wait",
        |_: Value, pid: Option<Pid>, flags: Flags| {
            Ok(wait_for(pid, flags)?.unwrap_or(Some(Status { pid: -1, raw: wait::Status(0) })))
        },
    );
    module.def_function("detach", |_: Value, pid: Pid| Waiter::of(pid));
    define_waiter(module.define_class("Waiter", classes().object));
}

/// Stands in for the thread that CRuby sets to wait for a child.
pub struct Waiter {
    pid: Pid,
    /// Set once the child has ended.
    ending: Cell<Option<Option<Status>>>,
}

impl Payload for Waiter {
    fn class_name() -> &'static str {
        "Process::Waiter"
    }
}

fn define_waiter(class: Class) {
    type This = Native<Waiter>;
    class.singleton().undefine("new");
    class.def("pid", |this: This| this.pid);
    class.def("[]", |this: This, key: Sym| (key.as_str() == "pid").then_some(this.pid));
    class.def("value", |this: This| this.status());
    class.def("alive?", |this: This| this.is_alive());
    class.def("status", |this: This| if this.is_alive() { "sleep".into() } else { Value::False });
    class.def("join", |this: This, limit: Option<Nullable<Interval>>| {
        let Some(Interval(mut left)) = Nullable::flatten(limit) else {
            return this.status().map(|_| Some(this));
        };
        while this.is_alive() && !left.is_zero() {
            clock::pause(Some(left.min(JOIN_STEP)))?;
            left = left.saturating_sub(JOIN_STEP);
        }
        Ok((!this.is_alive()).then_some(this))
    });
}

impl Waiter {
    pub fn of(pid: Pid) -> Native<Waiter> {
        let is_child = WAITABLE.with_borrow(|all| all.contains(&pid));
        Native::new(
            class_named("Process::Waiter"),
            Waiter { pid, ending: Cell::new((!is_child).then_some(None)) },
        )
    }

    fn is_alive(&self) -> bool {
        if self.ending.get().is_none() {
            self.ending.set(check(self.pid, 0).transpose().map(|ended| ended.ok().map(noted)));
        }
        self.ending.get().is_none()
    }

    /// The Process::Status, once the child has ended.
    pub fn status(&self) -> Result<Value> {
        if self.ending.get().is_none() {
            self.ending.set(Some(await_end(self.pid)?));
        }
        poll().map(|()| self.ending.get().flatten().into())
    }
}

impl Drop for Waiter {
    fn drop(&mut self) {
        abandon(self.pid);
    }
}
