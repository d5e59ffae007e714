//! Starting children: `spawn` for programs, `fork` for copies of this process.

use std::ffi::{CStr, c_char};
use std::io;
use std::mem::ManuallyDrop;
use std::os::fd::RawFd;
use std::panic::{AssertUnwindSafe, catch_unwind};

#[cfg(target_os = "linux")]
use super::sharing::{start, start_beside};
use super::signals::{self, Blocked};
use super::{checked, fd, pump, wait};

pub type Pid = i32;

/// What a child does before anything else.
#[derive(Clone, Copy, Default)]
pub struct Setup<'a> {
    /// The process group to join; 0 founds a new one.
    pub group: Option<Pid>,
    /// A terminal whose foreground that group takes.
    pub terminal: Option<RawFd>,
    /// Pairs of an open descriptor and the number it gets, applied in order.
    pub copies: &'a [(RawFd, RawFd)],
    pub ignored_signals: &'a [i32],
    pub directory: Option<&'a CStr>,
}

impl Setup<'_> {
    /// Puts a child in its group. The child does so too, so it is done whichever runs first.
    fn place(&self, child: Pid) {
        if let Some(group) = self.group {
            // SAFETY: no memory is involved.
            unsafe { libc::setpgid(child, group) };
        }
    }

    /// Runs in the child, perhaps in its parent's memory: it must not allocate or keep state.
    pub fn apply(&self, blocked: Option<&Blocked>, must_not_stop: bool) -> io::Result<()> {
        // SAFETY: these calls read no memory but the directory's name.
        unsafe {
            if let Some(group) = self.group {
                libc::setpgid(0, group);
            }
            if let Some(terminal) = self.terminal {
                libc::tcsetpgrp(terminal, libc::getpgrp());
            }
            if let Some(directory) = self.directory {
                checked(libc::chdir(directory.as_ptr()))?;
            }
        }
        if let Some(blocked) = blocked {
            signals::reset_in_child(self.ignored_signals, must_not_stop);
            blocked.release();
        }
        self.copies.iter().try_for_each(|&(source, target)| fd::copy_to(source, target))
    }
}

/// An argument or environment list in the form `execve` takes.
pub struct CStrings {
    /// What `pointers` point into.
    _bytes: Vec<u8>,
    pointers: Vec<*const c_char>,
}

impl CStrings {
    /// An item ends at its first NUL.
    pub fn new<T: AsRef<[u8]>>(items: impl IntoIterator<Item = T>) -> Self {
        let (mut bytes, mut starts) = (Vec::new(), Vec::new());
        for item in items {
            starts.push(bytes.len());
            bytes.extend_from_slice(item.as_ref());
            bytes.push(0);
        }
        let pointers = starts.iter().map(|&start| bytes[start..].as_ptr().cast());
        Self { pointers: pointers.chain([std::ptr::null()]).collect(), _bytes: bytes }
    }
}

pub struct Program<'a> {
    pub path: &'a CStr,
    pub arguments: &'a CStrings,
    pub environment: &'a CStrings,
}

impl Program<'_> {
    /// Replaces this process, and returns only the reason it could not.
    pub fn exec(&self) -> io::Error {
        let (arguments, environment) = (&self.arguments.pointers, &self.environment.pointers);
        // SAFETY: both lists end in null and point at C strings that they own.
        unsafe { libc::execve(self.path.as_ptr(), arguments.as_ptr(), environment.as_ptr()) };
        io::Error::last_os_error()
    }

    /// Runs in the child, and returns only the errno of a failure.
    fn launch(&self, setup: &Setup, blocked: &Blocked, must_not_stop: bool) -> i32 {
        let error = setup.apply(Some(blocked), must_not_stop).err().unwrap_or_else(|| self.exec());
        error.raw_os_error().filter(|&code| code != 0).unwrap_or(libc::EINVAL)
    }

    /// Starts the program in a child. If it cannot be run, no child is left behind.
    pub fn spawn(&self, setup: &Setup) -> io::Result<Pid> {
        let blocked = Blocked::all();
        let (pid, failure) = start(&|| self.launch(setup, &blocked, true))?;
        drop(blocked);
        match failure {
            0 => Ok(pid),
            code => wait::reap(pid).and(Err(io::Error::from_raw_os_error(code))),
        }
    }

    /// Starts the program and goes straight on to `wait`, which gets the child and a function
    /// that it must call to let signals in. It may do nothing but wait for children. This process
    /// then sleeps once and not twice, which saves a few percent of a short program's time.
    /// False if the program did not begin: no child is left behind, and `spawn` can tell why.
    pub fn try_run(&self, setup: &Setup, mut wait: impl FnMut(Pid, &dyn Fn())) -> bool {
        // Serving a capture relies on `errno`.
        if pump::is_active() {
            return false;
        }
        let blocked = ManuallyDrop::new(Blocked::all());
        // A child in this process's own group stops and resumes along with it.
        let must_not_stop = setup.group.is_some();
        let started = start_beside(&|| self.launch(setup, &blocked, must_not_stop), &mut |pid| {
            setup.place(pid);
            wait(pid, &|| blocked.release());
        });
        match started {
            Ok((_, 0)) => return true,
            Ok((pid, _)) => drop(wait::reap(pid)),
            Err(_) => blocked.release(),
        }
        false
    }
}

#[cfg(not(target_os = "linux"))]
fn start_beside(_: &dyn Fn() -> i32, _: &mut dyn FnMut(Pid)) -> io::Result<(Pid, i32)> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(not(target_os = "linux"))]
fn start(launch: &dyn Fn() -> i32) -> io::Result<(Pid, i32)> {
    use std::io::{Read, Write};

    let (reader, writer) = fd::pipe()?;
    // SAFETY: `launch` makes only async-signal-safe calls.
    let pid = checked(unsafe { libc::fork() })?;
    if pid == 0 {
        let _ = std::fs::File::from(writer).write_all(&launch().to_ne_bytes());
        exit_now(127);
    }
    drop(writer);
    let mut failure = [0; 4];
    let _ = std::fs::File::from(reader).read_exact(&mut failure);
    Ok((pid, i32::from_ne_bytes(failure)))
}

/// Runs `work` in a copy of this process, which exits with the status it returns.
pub fn fork(setup: &Setup, work: impl FnOnce() -> i32) -> io::Result<Pid> {
    let blocked = Blocked::all();
    // SAFETY: no other thread is ever alive across a fork, so the child may do anything.
    let pid = checked(unsafe { libc::fork() })?;
    if pid != 0 {
        setup.place(pid);
        return Ok(pid);
    }
    if setup.apply(Some(&blocked), false).is_err() {
        exit_now(126);
    }
    signals::forget_parent();
    pump::forget_parent();
    wait::forget_parent();
    // A panic must not unwind into the frames that belong to the parent.
    exit_now(catch_unwind(AssertUnwindSafe(work)).unwrap_or(70))
}

/// Exits without running destructors or flushing buffers.
pub fn exit_now(status: i32) -> ! {
    // SAFETY: nothing runs afterwards.
    unsafe { libc::_exit(status) }
}
