//! Capturing this process's own output with neither a thread nor a file: whenever the process
//! would block, it empties the capture's pipe meanwhile, so no writer can be stuck for good.

use std::cell::RefCell;
use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::time::{Duration, Instant};

use smallvec::SmallVec;

use super::signals::{self, Blocked};
use super::{checked, fd};

/// Takes a chunk, and returns false to refuse any more. It must not read or write descriptors.
pub type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> bool;
type Watched = SmallVec<[libc::pollfd; 4]>;

const CHUNK: usize = 64 << 10;
/// After this many quiet milliseconds the sink gets an empty chunk, so that it can show progress.
const TICK: i32 = 250;

struct Pump {
    /// `None` once the pipe has ended or the sink has refused.
    pipe: Option<OwnedFd>,
    sink: Sink<'static>,
    refused: bool,
}

thread_local! {
    static PUMPS: RefCell<Vec<Pump>> = const { RefCell::new(Vec::new()) };
}

struct Registration;

impl Drop for Registration {
    fn drop(&mut self) {
        PUMPS.with_borrow_mut(Vec::pop);
    }
}

/// Runs `work` while what arrives on `pipe` goes to `sink`.
pub fn during<T>(pipe: OwnedFd, sink: Sink, work: impl FnOnce() -> T) -> T {
    // SAFETY: `Registration` removes the sink before this call ends, by return or by panic.
    let sink = unsafe { std::mem::transmute::<Sink, Sink<'static>>(sink) };
    PUMPS.with_borrow_mut(|pumps| pumps.push(Pump { pipe: Some(pipe), sink, refused: false }));
    let _registration = Registration;
    work()
}

/// Reads the innermost capture until its last writer is gone, or an urgent signal is pending.
pub fn drain() {
    let is_open = || PUMPS.with_borrow(|all| all.last().is_some_and(|pump| pump.pipe.is_some()));
    while is_open() && !signals::is_urgent() {
        if turn(&mut [], -1, None).is_err_and(|error| error.kind() != ErrorKind::Interrupted) {
            return;
        }
    }
}

pub fn is_active() -> bool {
    PUMPS.with_borrow(|pumps| !pumps.is_empty())
}

/// Whether a capture under way has been refused, so that its line should end.
pub fn is_refused() -> bool {
    PUMPS.with_borrow(|pumps| pumps.iter().any(|pump| pump.refused))
}

/// A forked child is only a writer.
pub(super) fn forget_parent() {
    PUMPS.with_borrow_mut(Vec::clear);
}

/// Waits for `events` on `fd`; false if `timeout` passed first.
pub(super) fn wait_for(fd: RawFd, events: i16, timeout: Option<Duration>) -> io::Result<bool> {
    wait_for_any(&mut [libc::pollfd { fd, events, revents: 0 }], timeout)
}

/// Waits until any of `others` is ready, as `poll` does; false if `timeout` passed first. A signal
/// that came just before interrupts it too, since the caller may have looked too early to see it.
pub fn wait_for_any(others: &mut [libc::pollfd], timeout: Option<Duration>) -> io::Result<bool> {
    let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    loop {
        let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        let milliseconds =
            left.map_or(-1, |left| left.as_micros().div_ceil(1000).min(1 << 30) as i32);
        let blocked = (milliseconds != 0).then(Blocked::all);
        if blocked.is_some() && signals::has_news() {
            return turn(others, 0, None)?.then_some(true).ok_or(ErrorKind::Interrupted.into());
        }
        if turn(others, milliseconds, blocked.as_ref())? {
            return Ok(true);
        }
        if milliseconds == 0 {
            return Ok(false);
        }
    }
}

/// Lets the blocked signals in, and returns after one of them or after some output.
pub(super) fn pause(blocked: &Blocked) {
    let _ = turn(&mut [], -1, Some(blocked));
}

/// Polls once and serves the pumps that are ready. Tells whether any of `others` is ready too.
fn turn(others: &mut [libc::pollfd], timeout: i32, blocked: Option<&Blocked>) -> io::Result<bool> {
    PUMPS.with_borrow_mut(|pumps| {
        let numbers = pumps.iter().map(|pump| pump.pipe.as_ref().map_or(-1, AsRawFd::as_raw_fd));
        let mut watched: Watched =
            numbers.map(|fd| libc::pollfd { fd, events: libc::POLLIN, revents: 0 }).collect();
        watched.extend_from_slice(others);
        let timeout = if pumps.is_empty() || (0..TICK).contains(&timeout) { timeout } else { TICK };
        let count = match blocked {
            Some(blocked) => poll_unblocked(&mut watched, timeout, blocked)?,
            None => poll(&mut watched, timeout)?,
        };
        if let Some(pump) = pumps.first_mut().filter(|pump| count == 0 && pump.pipe.is_some()) {
            (pump.sink)(&[]);
        }
        let ready = pumps.iter_mut().zip(&watched).filter(|(_, entry)| entry.revents != 0);
        ready.for_each(|(pump, entry)| pump.serve(entry.fd));
        others.copy_from_slice(&watched[pumps.len()..]);
        Ok(others.iter().any(|entry| entry.revents != 0))
    })
}

fn poll(watched: &mut Watched, timeout: i32) -> io::Result<i32> {
    // SAFETY: the pointer and length describe one slice.
    checked(unsafe { libc::poll(watched.as_mut_ptr(), watched.len() as _, timeout) })
}

#[cfg(target_os = "linux")]
fn poll_unblocked(watched: &mut Watched, timeout: i32, blocked: &Blocked) -> io::Result<i32> {
    let (seconds, nanoseconds) = (timeout / 1000, timeout % 1000 * 1_000_000);
    let time = libc::timespec { tv_sec: seconds.into(), tv_nsec: nanoseconds.into() };
    let (length, limit) = (watched.len() as _, if timeout < 0 { std::ptr::null() } else { &time });
    // SAFETY: the pointer and length describe one slice, and the mask outlives the call.
    checked(unsafe { libc::ppoll(watched.as_mut_ptr(), length, limit, blocked.0.as_ref()) })
}

/// Without `ppoll` a signal can slip in just before the wait, so the wait is kept short.
#[cfg(not(target_os = "linux"))]
fn poll_unblocked(watched: &mut Watched, timeout: i32, blocked: &Blocked) -> io::Result<i32> {
    blocked.release();
    poll(watched, if (0..20).contains(&timeout) { timeout } else { 20 })
}

impl Pump {
    fn serve(&mut self, pipe: RawFd) {
        let mut chunk = [0; CHUNK];
        let is_open = match nix::unistd::read(fd::borrow(pipe), &mut chunk) {
            Ok(0) => false,
            Ok(count) => {
                self.refused = !(self.sink)(&chunk[..count]);
                !self.refused
            }
            Err(error) => error == nix::Error::EINTR,
        };
        if !is_open {
            self.pipe = None;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signal_just_before_a_wait_interrupts_it_once() {
        let (reader, _writer) = fd::pipe().unwrap();
        let wait = || fd::wait_readable(reader.as_raw_fd(), Some(Duration::from_millis(200)));
        let _caught = signals::meanwhile(libc::SIGUSR2, signals::Disposition::Catch);
        nix::sys::signal::raise(nix::sys::signal::SIGUSR2).unwrap();
        assert_eq!(wait().map_err(|error| error.kind()), Err(ErrorKind::Interrupted));
        assert!(!wait().unwrap());
        assert!(signals::take(libc::SIGUSR2));
    }
}
