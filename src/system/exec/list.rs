//! Lists: `;`, `&`, `&&`, `||` and `!`, and what a failure sets off.

use super::traps::ERROR;
use super::{Producer, Then, while_set};
use crate::system::options::Opt;
use crate::system::syntax::ast::{Command, CommandKind, Connector, Item, Pipeline};
use crate::system::{Outcome, Shell, Unwind};

impl Shell {
    pub(super) fn run_items(&self, list: &[Item], then: Then) -> Outcome {
        let Some((last, others)) = list.split_last() else { return Ok(0) };
        for item in others {
            self.run_item(item, Then::More, None)?;
        }
        self.run_item(last, then, None)
    }

    /// Runs the condition of an `if` or a loop.
    pub(super) fn succeeds(&self, list: &[Item]) -> Result<bool, Unwind> {
        while_set(&self.flow.is_tested, true, || self.run_items(list, Then::More))
            .map(|status| status == 0)
    }

    /// `set -n`, which a prompt ignores since nothing could undo it.
    #[inline]
    pub fn only_checks_syntax(&self) -> bool {
        self.is(Opt::NoExec) && !self.is(Opt::Interactive)
    }

    pub(super) fn run_item(&self, item: &Item, then: Then, producer: Producer) -> Outcome {
        if self.only_checks_syntax() {
            return Ok(0);
        }
        if !item.background {
            return self.run_alternatives(item, then, producer);
        }
        self.start_in_background(item, producer)?;
        self.set_status(0);
        self.handle_signals().map(|()| 0)
    }

    pub(super) fn run_alternatives(&self, item: &Item, then: Then, producer: Producer) -> Outcome {
        let run = |pipeline, is_last, producer| match is_last {
            true => self.run_pipeline(pipeline, then, producer),
            false => while_set(&self.flow.is_tested, true, || {
                self.run_pipeline(pipeline, Then::More, producer)
            }),
        };
        let mut status = run(&item.first, item.rest.is_empty(), producer)?;
        for (index, (connector, pipeline)) in item.rest.iter().enumerate() {
            if (status == 0) == (*connector == Connector::And) {
                status = run(pipeline, index + 1 == item.rest.len(), None)?;
            }
        }
        Ok(status)
    }

    fn run_pipeline(&self, pipeline: &Pipeline, then: Then, producer: Producer) -> Outcome {
        let run = |then| match pipeline.timed {
            Some(format) => self.timed(format, || self.run_stages(pipeline, Then::More, producer)),
            None => self.run_stages(pipeline, then, producer),
        };
        let status = match pipeline.negated {
            true => (while_set(&self.flow.is_tested, true, || run(Then::More))? == 0).into(),
            false => run(then)?,
        };
        self.set_status(status);
        self.handle_signals()?;
        if status != 0
            && !pipeline.negated
            && !matches!(&pipeline.stages[..], [only] if only.relays_status())
        {
            self.note_failure(status)?;
        }
        Ok(status)
    }

    fn run_stages(&self, pipeline: &Pipeline, then: Then, producer: Producer) -> Outcome {
        match &pipeline.stages[..] {
            [] => Ok(0),
            [only] if producer.is_none() => {
                let status = self.run_command(only, then)?;
                if !only.relays_status() {
                    let mut statuses = self.flow.stage_statuses.borrow_mut();
                    statuses.clear();
                    statuses.push(status);
                }
                Ok(status)
            }
            _ => self.run_connected(pipeline, producer),
        }
    }

    pub(super) fn note_failure(&self, status: i32) -> Result<(), Unwind> {
        if !self.flow.is_tested.get() {
            self.set_status(status);
            self.run_trap(ERROR)?;
        }
        if self.exits_on_failure() { Err(Unwind::Exit(status)) } else { Ok(()) }
    }
}

impl Command {
    /// Whether its status is just that of a command inside it, which has been acted on already.
    pub(super) fn relays_status(&self) -> bool {
        use CommandKind::{Arithmetic, Condition, Function, Ruby, Simple, Subshell};
        !matches!(
            self.kind,
            Simple(_) | Subshell(_) | Arithmetic(_) | Condition(_) | Function(_) | Ruby(_)
        )
    }
}
