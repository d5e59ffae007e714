//! Children that share this process's memory until they exec, so that starting one costs the same
//! however large the heap is. Linux only.

use std::ffi::c_void;
use std::io;
use std::mem::MaybeUninit;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicI32, Ordering};
use std::time::Duration;

use nix::sys::wait::{Id, WaitPidFlag, WaitStatus, waitid};

use super::checked;
use super::child::{Pid, exit_now};

/// Runs in the child, makes only async-signal-safe calls, and returns an errno if it cannot exec.
type Launch<'a> = &'a dyn Fn() -> i32;

struct Exchange<'a> {
    launch: Launch<'a>,
    failure: AtomicI32,
    /// Zero once the child has left this memory. The kernel clears it at the exec or the exit.
    is_sharing: AtomicI32,
}

/// Keeps the frame that a child runs in alive, even through a panic, until the child has left it.
struct Lease<'a>(Pid, &'a AtomicI32);

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        let peek = WaitPidFlag::WEXITED | WaitPidFlag::WNOHANG | WaitPidFlag::WNOWAIT;
        // Older kernels leave the word as it is when the child dumps core.
        while self.1.load(Ordering::Acquire) != 0
            && waitid(Id::Pid(nix::unistd::Pid::from_raw(self.0)), peek)
                == Ok(WaitStatus::StillAlive)
        {
            std::thread::sleep(Duration::from_micros(100));
        }
    }
}

/// Gives the child's id and the errno that `launch` returned, or 0. This process is suspended meanwhile.
pub fn start(launch: Launch) -> io::Result<(Pid, i32)> {
    start_with(libc::CLONE_VFORK, launch, &mut |_| {})
}

/// As `start`, but this process goes straight on to `meanwhile`. The two share `errno` too, so
/// neither may rely on its value.
pub fn start_beside(launch: Launch, meanwhile: &mut dyn FnMut(Pid)) -> io::Result<(Pid, i32)> {
    start_with(libc::CLONE_CHILD_CLEARTID, launch, meanwhile)
}

fn start_with(
    flags: i32,
    launch: Launch,
    meanwhile: &mut dyn FnMut(Pid),
) -> io::Result<(Pid, i32)> {
    extern "C" fn child(exchange: *mut c_void) -> i32 {
        // SAFETY: the parent keeps the exchange alive until this child is done with it.
        let exchange = unsafe { &*exchange.cast::<Exchange>() };
        exchange.failure.store((exchange.launch)(), Ordering::Release);
        exit_now(127)
    }

    let mut stack = [MaybeUninit::<u128>::uninit(); 2048];
    let is_sharing = AtomicI32::new(flags & libc::CLONE_CHILD_CLEARTID);
    let exchange = Exchange { launch, failure: AtomicI32::new(0), is_sharing };
    let (top, argument) = (stack.as_mut_ptr_range().end, (&raw const exchange).cast_mut());
    let flags = flags | libc::CLONE_VM | libc::SIGCHLD;
    let (unused, word) = (null_mut::<c_void>(), exchange.is_sharing.as_ptr());
    // SAFETY: the child has a stack of its own, and the lease outlasts its use of this frame.
    let pid = checked(unsafe {
        libc::clone(child, top.cast(), flags, argument.cast(), unused, unused, word)
    })?;
    let lease = Lease(pid, &exchange.is_sharing);
    meanwhile(pid);
    drop(lease);
    Ok((pid, exchange.failure.load(Ordering::Acquire)))
}
