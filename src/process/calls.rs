//! System calls that Ruby offers to scripts and that `nix` does not wrap for every Unix.

use std::ffi::{CStr, c_char};
use std::io;
use std::os::fd::RawFd;
use std::time::Duration;

use super::checked;

/// `fcntl`, for the commands that take an integer.
pub fn control(fd: RawFd, command: i32, argument: i32) -> io::Result<i32> {
    use libc::{F_DUPFD, F_DUPFD_CLOEXEC, F_GETFD, F_GETFL, F_SETFD, F_SETFL};
    match command {
        F_DUPFD | F_DUPFD_CLOEXEC | F_GETFD | F_SETFD | F_GETFL | F_SETFL => {
            super::fd::control(fd, command, argument)
        }
        _ => Err(io::Error::from_raw_os_error(libc::ENOTSUP)),
    }
}

pub fn read_at(fd: RawFd, buffer: &mut [u8], offset: i64) -> io::Result<usize> {
    // SAFETY: the pointer and length describe one slice.
    checked(unsafe { libc::pread(fd, buffer.as_mut_ptr().cast(), buffer.len(), offset) })
        .map(isize::unsigned_abs)
}

pub fn write_at(fd: RawFd, bytes: &[u8], offset: i64) -> io::Result<usize> {
    // SAFETY: the pointer and length describe one slice.
    checked(unsafe { libc::pwrite(fd, bytes.as_ptr().cast(), bytes.len(), offset) })
        .map(isize::unsigned_abs)
}

pub fn lock(fd: RawFd, operation: i32) -> io::Result<()> {
    // SAFETY: no memory is involved.
    checked(unsafe { libc::flock(fd, operation) }).map(drop)
}

pub fn priority(kind: i32, id: u32) -> io::Result<i32> {
    // -1 is also a valid priority, so only errno tells of a failure.
    nix::Error::clear();
    // SAFETY: no memory is involved.
    let priority = unsafe { libc::getpriority(kind as _, id) };
    if nix::Error::last_raw() == 0 { Ok(priority) } else { Err(io::Error::last_os_error()) }
}

pub fn set_priority(kind: i32, id: u32, priority: i32) -> io::Result<()> {
    // SAFETY: no memory is involved.
    checked(unsafe { libc::setpriority(kind as _, id, priority) }).map(drop)
}

/// Sends SIGALRM after `delay` and then again at every `interval`. A zero delay stops the timer.
pub fn set_alarm(delay: Duration, interval: Duration) -> io::Result<()> {
    let timeval = |span: Duration| libc::timeval {
        tv_sec: span.as_secs().min(i32::MAX as u64) as _,
        tv_usec: span.subsec_micros() as _,
    };
    let timer = libc::itimerval { it_value: timeval(delay), it_interval: timeval(interval) };
    // SAFETY: the timer outlives the call, and the old one is not asked for.
    checked(unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, std::ptr::null_mut()) }).map(drop)
}

/// The supplementary groups of this process.
pub fn groups() -> Vec<u32> {
    // SAFETY: with a size of 0 nothing is written.
    let mut groups = vec![0; unsafe { libc::getgroups(0, std::ptr::null_mut()) }.max(0) as usize];
    // SAFETY: the pointer and length describe one slice.
    let count = unsafe { libc::getgroups(groups.len() as _, groups.as_mut_ptr()) };
    groups.truncate(count.max(0) as usize);
    groups
}

/// The names in the user database.
pub fn user_names() -> Vec<Vec<u8>> {
    // SAFETY: each entry is read before the next call, and the shell has a single thread.
    unsafe { names(libc::setpwent, || Some(libc::getpwent().as_ref()?.pw_name), libc::endpwent) }
}

/// The names in the group database.
pub fn group_names() -> Vec<Vec<u8>> {
    // SAFETY: as above.
    unsafe { names(libc::setgrent, || Some(libc::getgrent().as_ref()?.gr_name), libc::endgrent) }
}

/// # Safety
/// `next` must give C strings that last until it is called again.
unsafe fn names(
    open: unsafe extern "C" fn(),
    next: fn() -> Option<*mut c_char>,
    close: unsafe extern "C" fn(),
) -> Vec<Vec<u8>> {
    // SAFETY: each name is copied at once.
    unsafe {
        open();
        let all =
            std::iter::from_fn(next).map(|name| CStr::from_ptr(name).to_bytes().to_vec()).collect();
        close();
        all
    }
}
