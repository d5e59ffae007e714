//! Caught signals. Handlers only set a bit; both languages poll for it at safe points.

use std::sync::atomic::{AtomicU64, Ordering};

static PENDING: AtomicU64 = AtomicU64::new(0);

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
