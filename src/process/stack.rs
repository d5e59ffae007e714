//! A large stack with a known end, so that runaway recursion is an error and not a crash.

use std::cell::Cell;

use corosensei::stack::{DefaultStack, Stack};

/// Address space only: pages are committed as they are touched.
const STACK_SIZE: usize = 256 << 20;
/// Room for whatever runs between two checks, such as Prism or a regex compiler.
const RESERVE: usize = 8 << 20;
/// What the main thread is trusted to have when no larger stack can be mapped.
const FALLBACK_SIZE: usize = 2 << 20;

thread_local! {
    static LIMIT: Cell<usize> = const { Cell::new(0) };
}

pub fn on_large_stack<T>(work: impl FnOnce() -> T) -> T {
    match DefaultStack::new(STACK_SIZE) {
        Ok(stack) => {
            replace_limit(stack.limit().get() + RESERVE);
            corosensei::on_stack(stack, work)
        }
        Err(_) => {
            replace_limit(position().saturating_sub(FALLBACK_SIZE));
            work()
        }
    }
}

/// Prism never looks at the stack, so it gets a new one if this one, a Fiber's say, could run out.
pub fn with_room_to_parse<T>(text: &[u8], work: impl FnOnce() -> T) -> T {
    /// Prism gives up at this depth of nesting, but follows a chain such as `a && b && c` to its end.
    const DEEPEST: usize = 10_000;
    const PER_LEVEL: usize = 4096;
    const PER_BYTE: usize = 64;
    /// What the reserve of any stack has room for.
    const SHORT: usize = 128;
    let (levels, limit) = (text.len().saturating_sub(SHORT).min(DEEPEST), LIMIT.get());
    if levels == 0 || position() >= limit + levels * PER_LEVEL + text.len() * PER_BYTE {
        return work();
    }
    let result = on_large_stack(work);
    replace_limit(limit);
    result
}

/// Whether recursion must stop here.
#[inline(always)]
pub fn is_low() -> bool {
    position() < LIMIT.get()
}

/// Sets the lowest usable address and returns the previous one. For code that switches stacks.
pub fn replace_limit(limit: usize) -> usize {
    LIMIT.replace(limit)
}

/// Differs between any two stacks that exist at once.
pub(super) fn identity() -> usize {
    LIMIT.get()
}

#[inline(always)]
fn position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker).addr()
}
