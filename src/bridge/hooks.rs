//! `Fresh.on(event) { }`. A hook that fails is reported, and the others still run.

use std::cell::RefCell;

use super::Bridge;
use crate::ruby::engine::{Answer, Call, Data, Failure, Object};
use crate::system::Unwind;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Event {
    /// Before each prompt.
    Prompt,
    /// After the directory has changed; given the new one.
    Cd,
    /// Before each line that was typed or piped runs; given its text.
    Command,
    /// Given the status.
    Exit,
}

#[derive(Default)]
pub(super) struct Hooks {
    blocks: RefCell<Vec<(Event, Object)>>,
    /// A hook does not set itself off.
    pub running: RefCell<Vec<Event>>,
}

impl Hooks {
    pub fn forget_dead(&self) {
        self.blocks.borrow_mut().retain(|(_, block)| block.engine.obituary().is_none());
    }
}

impl Bridge {
    pub(super) fn add_hook(&self, call: Call) -> Answer {
        let event = match call.arguments.into_iter().next().and_then(Data::into_string).as_deref() {
            Some("prompt") => Event::Prompt,
            Some("cd") => Event::Cd,
            Some("command") => Event::Command,
            Some("exit") => Event::Exit,
            _ => return Err(Failure::argument("the events are :prompt, :cd, :command and :exit")),
        };
        let block = call.block.ok_or_else(|| Failure::argument("Fresh.on needs a block"))?;
        self.hooks.blocks.borrow_mut().push((event, block));
        Ok(Data::Nil)
    }

    /// The status, `$?` included, is afterwards what it was before.
    pub fn run_hooks(&self, event: Event, arguments: &[Data]) -> Result<(), Unwind> {
        let mut blocks = self.hooks.blocks.borrow().clone();
        blocks.retain(|(wanted, _)| *wanted == event);
        if blocks.is_empty()
            || self.hooks.running.borrow().contains(&event)
            || self.is_in_subshell()
        {
            return Ok(());
        }
        let (status, child) = (self.shell.status(), self.last_status.get());
        self.hooks.running.borrow_mut().push(event);
        let outcome = blocks.iter().try_for_each(|(_, block)| {
            self.call(block, arguments)
                .map_or_else(|failure| self.report(failure).map(drop), |_| Ok(()))
        });
        self.hooks.running.borrow_mut().pop();
        self.shell.set_status(status);
        if self.last_status.get() != child {
            self.note_status(child);
        }
        outcome
    }
}
