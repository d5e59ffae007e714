//! Sees the end of memory coming. A failed allocation aborts the process, so where there is a cap,
//! as after `ulimit -v`, work has to be refused while a little is left.

use std::cell::Cell;
use std::ptr::null_mut;

use super::{heap, signals};

/// Marked pending when less than the reserve is left. No signal can be caught under this number.
const SCARCE: i32 = 32;

/// Enough to unwind, report and go on.
const RESERVE: usize = 16 << 20;
/// The reserve is looked at again after this much has been allocated.
const STRIDE: usize = 2 << 20;

thread_local! {
    static GROWTH: Cell<usize> = const { Cell::new(0) };
    /// A size that could be had at the last look, if little has been allocated since.
    static PROVEN: Cell<usize> = const { Cell::new(0) };
}

/// Whether this many more bytes can be allocated.
#[inline]
pub fn allows(bytes: usize) -> bool {
    (bytes <= STRIDE || bytes <= PROVEN.get() || prove(bytes)) && !has_run_short()
}

/// Trying twice the size first spares a value that grows bit by bit from asking each time.
#[cold]
fn prove(bytes: usize) -> bool {
    let mut sizes = [bytes.saturating_mul(2), bytes].into_iter();
    PROVEN.set(sizes.find(|size| can_find(size.saturating_add(RESERVE))).unwrap_or(0));
    PROVEN.get() > 0
}

#[inline]
pub(super) fn note_growth(bytes: usize) {
    GROWTH.set(GROWTH.get().saturating_add(bytes));
    if GROWTH.get() >= STRIDE {
        GROWTH.set(0);
        PROVEN.set(0);
        if !can_map(RESERVE) {
            signals::mark_pending(SCARCE);
        }
    }
}

/// Whether memory has run short since this was last asked, and still is.
#[inline]
fn has_run_short() -> bool {
    signals::is_pending(SCARCE) && signals::take(SCARCE) && !can_find(RESERVE)
}

/// Not for the allocator's own use, since trimming allocates.
#[cold]
fn can_find(size: usize) -> bool {
    can_map(size) || {
        heap::trim();
        can_map(size)
    }
}

fn can_map(size: usize) -> bool {
    let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON);
    // SAFETY: a new mapping, which is removed untouched.
    unsafe {
        let start = libc::mmap(null_mut(), size, access, kind, -1, 0);
        start != libc::MAP_FAILED && libc::munmap(start, size) == 0
    }
}
