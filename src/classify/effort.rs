//! Limits the searches of routing. Where Ruby ends and a command begins is found by trying each
//! place, and one search may hold others, so odd text could otherwise take hours.

use std::cell::Cell;

use crate::process::stack;

/// How many bytes the tries may parse in all, for text that is about to run.
pub const TO_RUN: usize = 32 << 20;
/// The same for a draft, which is read again at every key.
pub const PER_KEY: usize = 1 << 20;
/// What a try costs however short its text.
const OVERHEAD: usize = 128;

thread_local! {
    /// None outside `within`.
    static LEFT: Cell<Option<usize>> = const { Cell::new(None) };
}

struct Outermost;

impl Drop for Outermost {
    fn drop(&mut self) {
        LEFT.set(None);
    }
}

/// The error holds what `work` gave after its searches were cut short, which is only a guess.
/// Inside another call, it is that call's allowance that holds.
pub fn within<T>(allowance: usize, work: impl FnOnce() -> T) -> Result<T, T> {
    let _outermost = LEFT.get().is_none().then(|| {
        LEFT.set(Some(allowance));
        Outermost
    });
    let result = work();
    if LEFT.get() == Some(0) { Err(result) } else { Ok(result) }
}

/// For results that are only shown, where a guess does no harm.
pub fn or_guess<T>(allowance: usize, work: impl FnOnce() -> T) -> T {
    within(allowance, work).unwrap_or_else(|guess| guess)
}

/// Pays for a try at `length` bytes. False if the search must stop.
pub(super) fn afford(length: usize) -> bool {
    let cost = if stack::is_low() { usize::MAX } else { length + OVERHEAD };
    LEFT.set(LEFT.get().map(|left| left.saturating_sub(cost)));
    LEFT.get() != Some(0)
}
