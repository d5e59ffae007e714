//! Waiting for the job in the foreground, and dealing with how it ended.

use std::io;

use libc::SIGINT;

use super::{Detail, Job, State};
use crate::process::child::Program;
use crate::process::pump;
use crate::process::signals::{self, Disposition, Meanwhile};
use crate::process::wait::{self, Status};
use crate::system::options::Opt;
use crate::system::{Outcome, Shell, Unwind};

/// Whether Ctrl-C ends a script is for the program that is running to decide.
fn defer_interrupt() -> Option<Meanwhile> {
    signals::meanwhile(SIGINT, Disposition::Catch)
}

impl Shell {
    /// Waits for a job that has been started. If it stops, it joins the table.
    pub(in crate::system) fn run_in_foreground(&self, mut job: Job) -> Outcome {
        self.wait_for(&mut job)?;
        let status = job.status(self.is(Opt::PipeFail));
        self.flow.stage_statuses.replace(job.statuses().map(Status::code).collect());
        let last = job.statuses().next_back();
        self.flow.last_child.set(job.last_pid().zip(last.map(|status| status.0)));
        if let State::Stopped(_) = job.state() {
            job.is_reported = true;
            let number = self.add_job(job);
            self.write_to_terminal(
                &[b"\n", &self.describe_job(number, Detail::Plain)[..]].concat(),
            );
            // A loop would only start the next turn's command in its place.
            return if self.flow.loops.get() > 0 { Err(Unwind::Abort(status)) } else { Ok(status) };
        }
        if last
            .and_then(Status::killed_by)
            .is_some_and(|signal| ![SIGINT, libc::SIGPIPE].contains(&signal))
        {
            self.write_error((job.condition() + "\n").as_bytes());
        }
        Ok(status)
    }

    /// `fg`
    pub(in crate::system) fn resume_in_foreground(&self, mut job: Job) -> Outcome {
        self.save_terminal_modes();
        self.lend_terminal(&job);
        job.resume();
        self.run_in_foreground(job)
    }

    /// Starts a job's one program. Where it can, it also waits until that has ended or stopped.
    pub(in crate::system) fn start_alone(
        &self,
        job: &mut Job,
        program: &Program,
    ) -> io::Result<()> {
        let setup = job.setup();
        let has_begun = program.try_run(&setup, |pid, let_signals_in| {
            // The program may have been running for a while by now.
            let _deferred = defer_interrupt();
            let_signals_in();
            job.add(pid);
            self.wait_while_running(job);
        });
        if !has_begun {
            job.processes.clear();
            job.add(program.spawn(&setup)?);
        }
        Ok(())
    }

    fn wait_while_running(&self, job: &mut Job) {
        if job.state() != State::Running {
            return;
        }
        let _deferred = defer_interrupt();
        let mut is_told = !job.has_group;
        while job.state() == State::Running && !pump::is_refused() && signals::ending().is_none() {
            // Ctrl-C just before the job took the terminal reached only the shell.
            if !is_told && signals::is_pending(SIGINT) {
                is_told = job.signal(SIGINT).is_ok();
            }
            self.wait_for_change(job);
        }
    }

    /// Waits until none of the job's processes runs, and takes the terminal back.
    pub(in crate::system) fn wait_for(&self, job: &mut Job) -> Result<(), Unwind> {
        self.wait_while_running(job);
        if pump::is_refused() {
            self.abandon(job);
            return Err(Unwind::Abort(1));
        }
        if job.state() == State::Running && self.is_at_prompt() {
            let _ = job.signal(libc::SIGHUP);
        }
        self.take_terminal_from(job);
        self.settle_interrupt(job);
        self.poll_jobs();
        if job.state() == State::Running { self.handle_signals() } else { Ok(()) }
    }

    fn wait_for_change(&self, job: &mut Job) {
        // A signal that comes just before a plain `waitpid` would not end it.
        if self.has_other_children() || self.is_at_prompt() {
            wait::after_child_event(|| {
                self.poll_jobs();
                job.poll();
                (job.state() != State::Running || signals::ending().is_some()).then_some(())
            });
        } else if let Some(process) =
            job.processes.iter_mut().rfind(|process| process.status.is_none())
        {
            process.record(
                wait::wait(process.pid, if job.has_group { libc::WUNTRACED } else { 0 }).map(Some),
            );
        }
    }

    /// Ctrl-C counts if it killed the job, and not if the job dealt with it.
    fn settle_interrupt(&self, job: &Job) {
        let was_killed = job.statuses().any(|status| status.killed_by() == Some(SIGINT));
        if was_killed && job.has_group {
            signals::mark_pending(SIGINT);
        } else if !was_killed && !self.is_at_prompt() && self.traps.action(SIGINT).is_none() {
            signals::take(SIGINT);
        }
    }

    /// Ends a job that cannot go on, leaving no process behind.
    pub(in crate::system) fn abandon(&self, job: &mut Job) {
        let _ = job.signal(libc::SIGKILL);
        for process in job.processes.iter_mut().filter(|process| !process.has_ended()) {
            process.record(wait::reap(process.pid).map(|status| Some((process.pid, status))));
        }
        self.take_terminal_from(job);
    }
}
