//! Ruby code on a coroutine, with a call stack and a `$!` of its own. Fibers and `Enumerator#next` run on this.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use crate::process::coroutine::{self, Coroutine};
use crate::ruby::runtime::frame::Frame;
use crate::ruby::runtime::*;

pub struct Task {
    /// None while it runs, and once it has ended.
    paused: Cell<Option<Paused>>,
}

pub enum Outcome {
    Yielded(Value),
    Ended(Value),
}

struct Paused {
    coroutine: Coroutine,
    state: State,
}

#[derive(Default)]
struct State {
    top_frame: Option<Rc<Frame>>,
    exception: Value,
}

#[derive(Default)]
struct Shared {
    /// What passes between a task and its resumer at each switch.
    mail: Cell<Option<Result<Value>>>,
    /// Tasks dropped while paused. A drop can happen anywhere, so they are unwound later.
    abandoned: RefCell<Vec<Paused>>,
}

thread_local! {
    static SHARED: &'static Shared = Box::leak(Box::default());
}

fn shared() -> &'static Shared {
    SHARED.with(|shared| *shared)
}

fn receive() -> Result<Value> {
    shared().mail.take().unwrap_or(Ok(Value::Nil))
}

/// Has the interpreter use a task's state for as long as this lives.
struct Swapped<'a>(&'a mut State);

impl Swapped<'_> {
    fn new(state: &mut State) -> Swapped<'_> {
        let mut swapped = Swapped(state);
        swapped.swap();
        swapped
    }

    fn swap(&mut self) {
        self.0.top_frame = frame::replace_call_stack(self.0.top_frame.take());
        std::mem::swap(&mut self.0.exception, &mut vm().current_exception.borrow_mut());
    }
}

impl Drop for Swapped<'_> {
    fn drop(&mut self) {
        self.swap();
    }
}

impl Task {
    /// `body` is given what the first `resume` passes.
    pub fn new(body: impl FnOnce(Value) -> Result<Value> + 'static) -> Result<Task> {
        for Paused { coroutine, mut state } in shared().abandoned.take() {
            let _swapped = Swapped::new(&mut state);
            drop(coroutine);
        }
        let coroutine =
            Coroutine::new(Box::new(|| shared().mail.set(Some(receive().and_then(body)))))
                .map_err(|cause| {
                    error("FiberError", format!("can't allocate a stack for the fiber: {cause}"))
                })?;
        Ok(Task { paused: Cell::new(Some(Paused { coroutine, state: State::default() })) })
    }

    /// Continues from `Task::suspend`, which gives `input`.
    pub fn resume(&self, input: Result<Value>) -> Result<Outcome> {
        let mut paused = self
            .paused
            .take()
            .ok_or_else(|| error("FiberError", "attempt to resume the current fiber"))?;
        shared().mail.set(Some(input));
        let swapped = Swapped::new(&mut paused.state);
        let is_paused = paused.coroutine.resume();
        drop(swapped);
        if !is_paused {
            return receive().map(Outcome::Ended);
        }
        self.paused.set(Some(paused));
        receive().map(Outcome::Yielded)
    }

    pub fn suspend(value: Value) -> Result<Value> {
        shared().mail.set(Some(Ok(value)));
        let was_paused = coroutine::pause();
        let input = receive();
        if was_paused { input } else { Err(error("FiberError", "can't yield from root fiber")) }
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        shared().abandoned.borrow_mut().extend(self.paused.take());
    }
}
