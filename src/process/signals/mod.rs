//! Caught signals. Handlers set a bit, which both languages poll for at safe points, and leave the
//! little that cannot wait to `foreground`.

mod names;

use std::io;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use nix::errno::Errno;
use nix::sys::signal::{SigSet, SigmaskHow};

pub use names::{all, description, name, named};

use super::{checked, foreground};

/// How long Ruby's `ensure` blocks may take once a signal is to end the process.
pub const GRACE: Duration = Duration::from_secs(5);

static PENDING: AtomicU64 = AtomicU64::new(0);
/// The signals that have arrived since `has_news` was last asked.
static NEWS: AtomicU64 = AtomicU64::new(0);
/// The signals that have one of this module's handlers.
static HANDLED: AtomicU64 = AtomicU64::new(0);

/// Those among them that are caught only so that the process can wind up.
static ENDING: AtomicU64 = AtomicU64::new(0);

static RELAYS: AtomicBool = AtomicBool::new(false);

fn bit(signal: i32) -> u64 {
    1 << ((signal - 1) & 63)
}

#[inline(always)]
pub fn any_pending() -> bool {
    PENDING.load(Ordering::Relaxed) != 0
}

pub fn mark_pending(signal: i32) {
    PENDING.fetch_or(bit(signal), Ordering::Relaxed);
}

/// Whether `signal` has arrived since it was last taken.
pub fn take(signal: i32) -> bool {
    PENDING.fetch_and(!bit(signal), Ordering::Relaxed) & bit(signal) != 0
}

pub fn is_pending(signal: i32) -> bool {
    PENDING.load(Ordering::Relaxed) & bit(signal) != 0
}

/// Whether a signal that is still pending has arrived since this was last asked.
pub(super) fn has_news() -> bool {
    NEWS.swap(0, Ordering::Relaxed) & PENDING.load(Ordering::Relaxed) != 0
}

/// The pending signal, if any, that is to end the process.
pub fn ending() -> Option<i32> {
    let arrived = PENDING.load(Ordering::Relaxed) & ENDING.load(Ordering::Relaxed);
    (arrived != 0).then(|| arrived.trailing_zeros() as i32 + 1)
}

/// Whether a blocking call that a signal has interrupted should be given up.
pub fn is_urgent() -> bool {
    is_pending(libc::SIGINT) || ending().is_some()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Disposition {
    Default,
    /// Ignored here and in every program started from here.
    Ignore,
    /// Ignored here only: `exec` resets a handler, so programs get the default.
    Discard,
    /// Marks the signal pending and interrupts a blocking call.
    Catch,
    /// Like `Catch`, and whatever is running should give up: the process is about to end.
    End,
}

extern "C" fn on_caught(signal: i32) {
    mark_pending(signal);
    NEWS.fetch_or(bit(signal), Ordering::Relaxed);
    on_discarded(signal);
    if signal != libc::SIGINT && RELAYS.swap(false, Ordering::Relaxed) {
        // SAFETY: `raise` is async-signal-safe.
        unsafe { libc::raise(libc::SIGINT) };
    }
}

extern "C" fn on_discarded(signal: i32) {
    // The interrupted code may be about to read it.
    let errno = Errno::last_raw();
    foreground::on_signal(signal);
    Errno::set_raw(errno);
}

fn handler(disposition: Disposition) -> libc::sighandler_t {
    match disposition {
        Disposition::Default => libc::SIG_DFL,
        Disposition::Ignore => libc::SIG_IGN,
        Disposition::Discard => on_discarded as extern "C" fn(i32) as usize,
        Disposition::Catch | Disposition::End => on_caught as extern "C" fn(i32) as usize,
    }
}

/// Installs `new`, if given, and returns the handler there was. Safe between vfork and exec.
fn exchange(signal: i32, new: Option<Disposition>) -> io::Result<libc::sighandler_t> {
    // SAFETY: zeroed is a valid `sigaction`, and both handlers are async-signal-safe.
    unsafe {
        let (mut action, mut previous): (libc::sigaction, libc::sigaction) = std::mem::zeroed();
        action.sa_sigaction = new.map_or(0, handler);
        action.sa_flags = if new == Some(Disposition::Discard) { libc::SA_RESTART } else { 0 };
        let action = if new.is_some() { &raw const action } else { std::ptr::null() };
        checked(libc::sigaction(signal, action, &mut previous))?;
        Ok(previous.sa_sigaction)
    }
}

pub fn set(signal: i32, disposition: Disposition) -> io::Result<()> {
    exchange(signal, Some(disposition))?;
    let record = |set: &AtomicU64, is_member| match is_member {
        true => set.fetch_or(bit(signal), Ordering::Relaxed),
        false => set.fetch_and(!bit(signal), Ordering::Relaxed),
    };
    record(&HANDLED, !matches!(disposition, Disposition::Default | Disposition::Ignore));
    record(&ENDING, disposition == Disposition::End);
    Ok(())
}

/// Gives a signal its default action back when it is dropped.
pub struct Meanwhile(i32);

/// Sets `disposition` while the result lives, unless the signal is handled or ignored already.
pub fn meanwhile(signal: i32, disposition: Disposition) -> Option<Meanwhile> {
    let is_free = !is_handled(signal) && !is_ignored(signal);
    (is_free && set(signal, disposition).is_ok()).then(|| Meanwhile(signal))
}

/// While the result lives a write past `ulimit -f` only fails, so that it can be taken back.
pub fn surviving_size_limit() -> Option<Meanwhile> {
    meanwhile(libc::SIGXFSZ, Disposition::Discard)
}

impl Drop for Meanwhile {
    fn drop(&mut self) {
        let _ = set(self.0, Disposition::Default);
    }
}

pub fn is_handled(signal: i32) -> bool {
    HANDLED.load(Ordering::Relaxed) & bit(signal) != 0
}

pub fn disposition(signal: i32) -> Disposition {
    if ENDING.load(Ordering::Relaxed) & bit(signal) != 0 {
        return Disposition::End;
    }
    let current = exchange(signal, None).ok();
    let known = [Disposition::Ignore, Disposition::Discard, Disposition::Catch];
    known.into_iter().find(|known| Some(handler(*known)) == current).unwrap_or(Disposition::Default)
}

pub fn is_ignored(signal: i32) -> bool {
    exchange(signal, None).is_ok_and(|handler| handler == libc::SIG_IGN)
}

/// Gives a new child the default actions, without writing to memory it may share.
/// One whose parent is held up until the exec `must_not_stop` before then: the parent could
/// neither resume it nor stop along with it.
pub(super) fn reset_in_child(ignored: &[i32], must_not_stop: bool) {
    for signal in (1..=64).filter(|&signal| signal != libc::SIGPIPE && is_handled(signal)) {
        let _ = exchange(signal, Some(Disposition::Default));
    }
    for signal in
        [libc::SIGTSTP, libc::SIGTTIN, libc::SIGTTOU].into_iter().filter(|_| must_not_stop)
    {
        if exchange(signal, Some(Disposition::Discard)).is_ok_and(|was| was == libc::SIG_IGN) {
            let _ = exchange(signal, Some(Disposition::Ignore));
        }
    }
    for &signal in ignored {
        let _ = exchange(signal, Some(Disposition::Ignore));
    }
}

/// Brings the books of a forked child in line with `reset_in_child`.
pub(super) fn forget_parent() {
    HANDLED.fetch_and(bit(libc::SIGPIPE), Ordering::Relaxed);
    ENDING.store(0, Ordering::Relaxed);
    PENDING.store(0, Ordering::Relaxed);
}

/// Runs `work`, during which the first caught signal raises SIGINT too: rustyline wakes for no other.
/// Also tells whether that happened.
pub fn relaying<T>(work: impl FnOnce() -> T) -> (T, bool) {
    let is_safe = is_handled(libc::SIGINT);
    RELAYS.store(is_safe, Ordering::Relaxed);
    let result = work();
    (result, !RELAYS.swap(false, Ordering::Relaxed) && is_safe)
}

/// Takes SIGINT from a library that has swapped the handler, and will put back the one it found.
pub fn intercept_interrupt() {
    let _ = exchange(libc::SIGINT, Some(Disposition::Catch));
}

/// Runs `work` with SIGINT caught here, and then gives it back to the library that had it.
pub fn catching_interrupt<T>(work: impl FnOnce() -> T) -> T {
    let (relayed, was_handled) = (RELAYS.swap(false, Ordering::Relaxed), is_handled(libc::SIGINT));
    // SAFETY: zeroed is a valid `sigaction`, and the one put back is the one that was read.
    let mut theirs: libc::sigaction = unsafe { std::mem::zeroed() };
    unsafe { libc::sigaction(libc::SIGINT, std::ptr::null(), &mut theirs) };
    let _ = set(libc::SIGINT, Disposition::Catch);
    let result = work();
    unsafe { libc::sigaction(libc::SIGINT, &theirs, std::ptr::null_mut()) };
    HANDLED.fetch_and(if was_handled { !0 } else { !bit(libc::SIGINT) }, Ordering::Relaxed);
    take(libc::SIGINT);
    RELAYS.store(relayed, Ordering::Relaxed);
    result
}

/// A mask is inherited, and whatever started this process may have left signals in it.
pub fn unblock_all() {
    let _ = SigSet::empty().thread_set_mask();
}

/// Holds signals back until it is dropped.
pub struct Blocked(pub(super) SigSet);

impl Blocked {
    pub fn all() -> Self {
        let previous = SigSet::all().thread_swap_mask(SigmaskHow::SIG_SETMASK);
        Self(previous.unwrap_or_else(|_| SigSet::empty()))
    }

    pub(super) fn release(&self) {
        let _ = self.0.thread_set_mask();
    }
}

impl Drop for Blocked {
    fn drop(&mut self) {
        self.release();
    }
}

/// Sends `signal` to a process, or to the group of a negative `target`.
pub fn send(target: i32, signal: i32) -> io::Result<()> {
    // SAFETY: no memory is involved.
    checked(unsafe { libc::kill(target, signal) }).map(drop)
}

/// Ends this process by `signal`, so that its parent sees why it ended.
pub fn die_by(signal: i32) -> ! {
    let _ = set(signal, Disposition::Default);
    unblock_all();
    let _ = send(std::process::id() as i32, signal);
    super::child::exit_now(128 + signal)
}
