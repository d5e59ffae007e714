//! The table of background and stopped jobs: naming, listing and waiting for them.

use bstr::ByteSlice;

use super::{Job, JobSummary, State};
use crate::process::child::Pid;
use crate::process::wait;
use crate::system::options::Opt;
use crate::system::{Bytes, Shell, parse_number};

/// How many jobs the table holds before finished ones leave it unreported.
const CROWDED: usize = 256;
/// How many statuses are kept for `wait` after their jobs have gone.
const REMEMBERED: usize = 32_768;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Plain,
    WithPid,
}

/// The numbers of the current job, then the previous one, and so on.
fn by_priority(table: &[Job]) -> impl Iterator<Item = usize> {
    let latest = |stopped| {
        table.iter().rev().filter(move |job| matches!(job.state(), State::Stopped(_)) == stopped)
    };
    latest(true).chain(latest(false)).map(|job| job.number)
}

impl Shell {
    pub(in crate::system) fn add_job(&self, mut job: Job) -> usize {
        let mut table = self.jobs.table.borrow_mut();
        table.retain(|other| other.is_own);
        if job.number == 0 {
            job.number = table.iter().map(|other| other.number).max().unwrap_or(0) + 1;
        }
        let number = job.number;
        table.push(job);
        number
    }

    pub(in crate::system) fn add_background_job(&self, job: Job) {
        self.poll_jobs();
        if self.jobs.table.borrow().len() >= CROWDED {
            self.retire_jobs(|job| job.state() == State::Done);
        }
        let pid = job.last_pid();
        self.jobs.last_started.set(pid);
        let number = self.add_job(job);
        if self.is_at_prompt() && self.calls.borrow().is_empty() {
            self.write_error(format!("[{number}] {}\n", pid.unwrap_or(0)).as_bytes());
        }
    }

    /// Takes on a child that is to be reaped, but never listed.
    pub(in crate::system) fn adopt(&self, job: Job) {
        self.poll_jobs();
        self.jobs.strays.borrow_mut().push(job);
    }

    pub(in crate::system) fn take_job(&self, number: usize) -> Option<Job> {
        let mut table = self.jobs.table.borrow_mut();
        table.iter().position(|job| job.number == number).map(|index| table.remove(index))
    }

    pub(in crate::system) fn with_job<T>(
        &self,
        number: usize,
        work: impl FnOnce(&mut Job) -> T,
    ) -> Option<T> {
        self.jobs.table.borrow_mut().iter_mut().find(|job| job.number == number).map(work)
    }

    /// Removes jobs from the table, keeping their statuses for `wait`.
    pub(in crate::system) fn retire_jobs(&self, mut is_over: impl FnMut(&Job) -> bool) {
        self.jobs
            .table
            .borrow_mut()
            .extract_if(.., |job| is_over(job))
            .for_each(|job| self.remember(&job));
    }

    fn remember(&self, job: &Job) {
        let mut finished = self.jobs.finished.borrow_mut();
        if finished.len() >= REMEMBERED {
            finished.pop_front();
        }
        finished.extend(
            job.last_pid()
                .filter(|_| job.is_own)
                .map(|pid| (pid, job.status(self.is(Opt::PipeFail)))),
        );
    }

    /// What has become of a child: its state and status. `None` if it is not one.
    pub(in crate::system) fn fate_of(&self, pid: Pid) -> Option<(State, i32)> {
        let (table, strays) = (self.jobs.table.borrow(), self.jobs.strays.borrow());
        let job = table.iter().chain(strays.iter()).rfind(|job| job.is_own && job.contains(pid));
        let remembered = || {
            self.jobs
                .finished
                .borrow()
                .iter()
                .rfind(|entry| entry.0 == pid)
                .map(|entry| (State::Done, entry.1))
        };
        job.map(|job| (job.state(), job.status(self.is(Opt::PipeFail)))).or_else(remembered)
    }

    pub(super) fn has_other_children(&self) -> bool {
        !self.jobs.strays.borrow().is_empty()
            || self.jobs.table.borrow().iter().any(|job| job.is_own && job.state() != State::Done)
    }

    /// Reaps the children that have ended.
    pub(in crate::system) fn poll_jobs(&self) {
        wait::reap_abandoned();
        let mut strays = self.jobs.strays.borrow_mut();
        self.jobs.table.borrow_mut().iter_mut().chain(strays.iter_mut()).for_each(Job::poll);
        strays.extract_if(.., |job| job.state() == State::Done).for_each(|job| self.remember(&job));
    }

    /// The job that `%1`, `%+`, `%-`, `%name` or `%?text` names, or what is wrong with the name.
    pub(in crate::system) fn job_named(&self, name: &[u8]) -> Result<usize, &'static str> {
        let table = self.jobs.table.borrow();
        let only = |wanted: &dyn Fn(&Job) -> bool| match table
            .iter()
            .filter(|job| wanted(job))
            .collect::<Vec<_>>()[..]
        {
            [] => Err("no such job"),
            [job] => Ok(job.number),
            _ => Err("ambiguous job spec"),
        };
        match name.strip_prefix(b"%").unwrap_or(name) {
            b"" | b"%" | b"+" => by_priority(&table).next().ok_or("no current job"),
            b"-" => by_priority(&table).take(2).last().ok_or("no such job"),
            [b'?', text @ ..] => only(&|job| job.command.contains_str(text)),
            text if let Some(number) = parse_number::<usize>(text) => {
                only(&|job| job.number == number)
            }
            text => only(&|job| job.command.starts_with(text)),
        }
    }

    pub(in crate::system) fn job_numbers(&self, wanted: impl Fn(&Job) -> bool) -> Vec<usize> {
        let mut numbers: Vec<_> = self
            .jobs
            .table
            .borrow()
            .iter()
            .filter(|job| wanted(job))
            .map(|job| job.number)
            .collect();
        numbers.sort_unstable();
        numbers
    }

    /// `+` for the current job and `-` for the previous one.
    pub(in crate::system) fn job_mark(&self, number: usize) -> char {
        let rank = by_priority(&self.jobs.table.borrow()).take(2).position(|other| other == number);
        rank.map_or(' ', |rank| ['+', '-'][rank])
    }

    /// A job's line in the listing, after which it counts as reported.
    pub(in crate::system) fn describe_job(&self, number: usize, detail: Detail) -> Bytes {
        let mark = self.job_mark(number);
        let line = self.with_job(number, |job| {
            job.is_reported = true;
            let pid = job
                .first_pid()
                .filter(|_| detail == Detail::WithPid)
                .map(|pid| format!("{pid:5}"))
                .unwrap_or_default();
            let ending: &[u8] = if job.state() == State::Running { b" &\n" } else { b"\n" };
            [
                format!("[{number}]{mark} {pid} {:23} ", job.condition()).as_bytes(),
                &job.command,
                ending,
            ]
            .concat()
        });
        line.unwrap_or_default()
    }

    /// Reports jobs that finished or stopped; for just before a prompt.
    pub fn report_jobs(&self) {
        self.poll_jobs();
        for number in self.job_numbers(|job| !job.is_reported) {
            self.write_error(&self.describe_job(number, Detail::Plain));
        }
        self.retire_jobs(|job| job.state() == State::Done);
    }

    pub fn jobs(&self) -> Vec<JobSummary> {
        let summary = |job: &mut Job| JobSummary {
            number: job.number,
            command: job.command.clone(),
            is_stopped: job.state() != State::Running,
        };
        let numbers = self.job_numbers(|job| job.state() != State::Done);
        numbers.into_iter().filter_map(|number| self.with_job(number, summary)).collect()
    }

    /// False, with a warning, the first time someone tries to leave stopped jobs behind.
    pub fn may_exit(&self) -> bool {
        self.poll_jobs();
        let has_stopped = self.jobs().iter().any(|job| job.is_stopped);
        if !has_stopped || !self.is_at_prompt() || self.jobs.warning.get() > 0 {
            return true;
        }
        self.write_error(b"There are stopped jobs.\n");
        self.jobs.warning.set(2);
        false
    }

    /// Hangs up the stopped jobs, which nothing could resume, and perhaps the running ones.
    pub(in crate::system) fn hang_up_jobs(&self, was_hung_up: bool) {
        // The end of a lost terminal's input can come before its signal.
        let has_lost_terminal = was_hung_up || self.jobs.has_lost_terminal();
        let all = self.is_at_prompt()
            && (has_lost_terminal || self.is(Opt::HupOnExit) && self.is(Opt::Login));
        for job in self.jobs.table.borrow().iter().filter(|job| job.is_own) {
            let is_stopped = matches!(job.state(), State::Stopped(_));
            if (all || is_stopped) && !job.survives_hang_up {
                let _ = job.signal(libc::SIGHUP);
            }
            if is_stopped {
                let _ = job.signal(libc::SIGCONT);
            }
        }
    }
}
