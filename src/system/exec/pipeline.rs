//! Pipelines and background jobs: starting each stage, joined by pipes, as one job.

use std::os::fd::{AsRawFd, OwnedFd};

use super::subshell::Plumbing;
use super::{Producer, Then, while_set};
use crate::process::fd;
use crate::system::jobs::{Job, Placement};
use crate::system::options::Opt;
use crate::system::syntax::ast::{Command, CommandKind, Item, Pipeline};
use crate::system::{Outcome, Shell, Unwind};

/// What a child process is to run.
#[derive(Clone, Copy)]
pub(super) enum Stage<'a> {
    Command(&'a Command),
    Work(&'a dyn Fn() -> Outcome),
}

impl Shell {
    pub(super) fn run_connected(&self, pipeline: &Pipeline, producer: Producer) -> Outcome {
        self.line.set(pipeline.stages.first().map_or(0, |first| first.line));
        let keeps_last = self.is(Opt::LastPipe) && !self.is(Opt::Monitor);
        match pipeline.stages.split_last() {
            Some((last, others)) if keeps_last || matches!(last.kind, CommandKind::Ruby(_)) => {
                while_set(&self.flow.is_tethered, true, || {
                    self.run_ending_here(pipeline, producer, others, last)
                })
            }
            _ => {
                let mut job = self.new_job(pipeline.source.text(), Placement::Foreground);
                self.start_stages(&mut job, producer, &pipeline.stages, false)?;
                self.run_in_foreground(job)
            }
        }
    }

    /// Runs a pipeline whose last stage is this process.
    fn run_ending_here(
        &self,
        pipeline: &Pipeline,
        producer: Producer,
        others: &[Command],
        last: &Command,
    ) -> Outcome {
        let mut job = self.new_job(pipeline.source.text(), Placement::Foreground);
        let input = self.start_stages(&mut job, producer, others, true)?;
        let mark = self.descriptor_mark();
        let outcome = match input.map_or(Ok(()), |input| self.replace_descriptor(0, input)) {
            Ok(()) => self.run_command(last, Then::More),
            Err(error) => Err(self.io_error("cannot connect a pipe", &error)),
        };
        self.restore_descriptors(mark);
        let _ = match (outcome, self.traps.fatal_signal.get()) {
            (Err(Unwind::Interrupt), _) => job.signal(libc::SIGINT),
            (Err(Unwind::Exit(_)), Some(signal)) => job.signal(signal),
            _ => Ok(()),
        };
        let earlier = self.run_in_foreground(job);
        let (status, earlier) = (outcome?, earlier?);
        self.flow.stage_statuses.borrow_mut().push(status);
        self.flow.last_child.take();
        Ok(if status == 0 && self.is(Opt::PipeFail) { earlier } else { status })
    }

    pub(super) fn start_in_background(
        &self,
        item: &Item,
        producer: Producer,
    ) -> Result<(), Unwind> {
        let mut job = self.new_job(item.source.text(), Placement::Background);
        let Pipeline { negated, timed, stages, .. } = &item.first;
        if item.rest.is_empty() && !negated && timed.is_none() {
            self.start_stages(&mut job, producer, stages, false)?;
        } else {
            let work = || self.run_alternatives(item, Then::Exit, producer);
            self.start_stages(&mut job, Some(&work), &[], false)?;
        }
        self.add_background_job(job);
        Ok(())
    }

    /// Starts the stages, and with `is_open_ended` gives the pipe that the last one writes to.
    /// If one cannot be started, those before it are ended.
    fn start_stages(
        &self,
        job: &mut Job,
        producer: Producer,
        commands: &[Command],
        is_open_ended: bool,
    ) -> Result<Option<OwnedFd>, Unwind> {
        commands.iter().try_for_each(|command| self.announce(command))?;
        let started = self.with_interpolations(commands, || {
            let mut stages = producer
                .map(Stage::Work)
                .into_iter()
                .chain(commands.iter().map(Stage::Command))
                .peekable();
            let mut input = self.first_input(job)?;
            while let Some(stage) = stages.next() {
                let pipe =
                    (is_open_ended || stages.peek().is_some()).then(|| self.pipe()).transpose()?;
                let (reader, writer) = pipe.unzip();
                let number = |end: &Option<OwnedFd>| end.as_ref().map(AsRawFd::as_raw_fd);
                let plumbing = Plumbing {
                    input: number(&input),
                    output: number(&writer),
                    other_end: number(&reader),
                };
                job.add(self.start_child(stage, job.setup(), plumbing)?);
                input = reader;
            }
            Ok(input)
        });
        started.inspect_err(|_| self.abandon(job))
    }

    /// Without job control, a background job must not compete for the shell's input.
    fn first_input(&self, job: &Job) -> Result<Option<OwnedFd>, Unwind> {
        if !job.is_detached() || self.descriptors.borrow().has_redirected_input() {
            return Ok(None);
        }
        let null =
            std::fs::File::open("/dev/null").and_then(|null| fd::private_copy(null.as_raw_fd()));
        null.map(Some).map_err(|error| self.io_error("/dev/null", &error))
    }

    pub(super) fn pipe(&self) -> Result<(OwnedFd, OwnedFd), Unwind> {
        fd::pipe().map_err(|error| self.out_of_room("cannot make a pipe", &error))
    }
}
