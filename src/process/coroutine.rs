//! Code that runs on a stack of its own and can pause at any depth.

use std::cell::{Cell, RefCell};
use std::{io, ptr};

use corosensei::Yielder;
use corosensei::stack::{DefaultStack, Stack};

use super::stack;

/// Address space only: pages are committed as they are touched.
const STACK_SIZE: usize = 4 << 20;
/// Room for whatever runs between two checks of the stack.
const RESERVE: usize = 1 << 20;
const MOST_SPARE: usize = 4;

thread_local! {
    /// Null unless a coroutine is running.
    static RUNNING: Cell<*const Yielder<(), ()>> = const { Cell::new(ptr::null()) };
    static SPARE: RefCell<Vec<DefaultStack>> = const { RefCell::new(Vec::new()) };
}

pub struct Coroutine {
    /// None once the work has ended.
    inner: Option<corosensei::Coroutine<(), (), ()>>,
    limit: usize,
}

/// Puts back the resumer's stack limit and yielder, even after a panic.
struct Switch {
    limit: usize,
    running: *const Yielder<(), ()>,
}

impl Switch {
    fn to(limit: usize) -> Switch {
        Switch { limit: stack::replace_limit(limit), running: RUNNING.replace(ptr::null()) }
    }
}

impl Drop for Switch {
    fn drop(&mut self) {
        stack::replace_limit(self.limit);
        RUNNING.set(self.running);
    }
}

impl Coroutine {
    pub fn new(work: Box<dyn FnOnce()>) -> io::Result<Coroutine> {
        let stack =
            SPARE.with_borrow_mut(Vec::pop).map_or_else(|| DefaultStack::new(STACK_SIZE), Ok)?;
        let limit = stack.limit().get() + RESERVE;
        let inner = corosensei::Coroutine::with_stack(stack, move |yielder, ()| {
            RUNNING.set(yielder);
            work();
        });
        Ok(Coroutine { inner: Some(inner), limit })
    }

    /// Runs until the work pauses, which gives true, or ends.
    pub fn resume(&mut self) -> bool {
        let Some(mut inner) = self.inner.take() else { return false };
        let _switch = Switch::to(self.limit);
        if inner.resume(()).as_yield().is_some() {
            self.inner = Some(inner);
        } else {
            recycle(inner.into_stack());
        }
        self.inner.is_some()
    }
}

/// Paused work is unwound, so that what its stack holds is dropped.
impl Drop for Coroutine {
    fn drop(&mut self) {
        if let Some(mut inner) = self.inner.take() {
            let _switch = Switch::to(self.limit);
            inner.force_unwind();
            recycle(inner.into_stack());
        }
    }
}

fn recycle(stack: DefaultStack) {
    SPARE.with_borrow_mut(|spare| spare.extend((spare.len() < MOST_SPARE).then_some(stack)));
}

/// Pauses the running coroutine until it is resumed. False, at once, if none is running.
pub fn pause() -> bool {
    let running = RUNNING.get();
    // SAFETY: `Switch` clears the pointer on every way into a coroutine and restores it on every way out, and only the
    // coroutine's own code sets it, so it is the yielder of the running coroutine, which lives at the base of this stack.
    let Some(yielder) = (unsafe { running.as_ref() }) else { return false };
    yielder.suspend(());
    RUNNING.set(running);
    true
}
