//! Child processes that run commands: subshells, `$(...)` and `<(...)`.

use std::os::fd::{AsRawFd, OwnedFd, RawFd};

use smallvec::SmallVec;

use super::Then;
use super::pipeline::Stage;
use crate::process::child::{self, Pid, Setup};
use crate::process::fd;
use crate::system::jobs::{Job, Placement};
use crate::system::options::Opt;
use crate::system::syntax::ast::{
    Command, CommandKind, Descriptor, Item, List, Redirect, RedirectKind,
};
use crate::system::syntax::{self, MAX_NESTING, Options};
use crate::system::{Bytes, MAX_VALUE, Outcome, Shell, Unwind, as_path};

/// Where bash too begins to look for a number for `<(...)`.
const FIRST_SUBSTITUTION: RawFd = 63;

/// The pipe ends that concern a child.
#[derive(Clone, Copy, Default)]
pub(super) struct Plumbing {
    pub input: Option<RawFd>,
    pub output: Option<RawFd>,
    /// The end that the child must not keep open.
    pub other_end: Option<RawFd>,
}

impl Shell {
    /// Starts a program directly where that can be done, since a fork costs more as the heap grows.
    pub(super) fn start_child(
        &self,
        stage: Stage,
        setup: Setup,
        plumbing: Plumbing,
    ) -> Result<Pid, Unwind> {
        let Plumbing { input, output, other_end } = plumbing;
        let copies: SmallVec<[_; 2]> = [input, output]
            .into_iter()
            .zip(0..)
            .filter_map(|(end, number)| Some((end?, number)))
            .collect();
        let setup = Setup { copies: &copies, ..setup };
        self.host().flush();
        if let Stage::Command(command) = stage
            && let Some(pid) = self.spawn_plain(command, &setup)
        {
            return Ok(pid);
        }
        if self.flow.subshells.get() as usize >= MAX_NESTING {
            return Err(self.error(format_args!(
                "subshells are nested too deeply (the limit is {MAX_NESTING})"
            )));
        }
        let forked = child::fork(&setup, || {
            [input, output, other_end].into_iter().flatten().for_each(fd::close);
            self.become_subshell(input.is_some());
            let outcome = match stage {
                Stage::Command(command) => self.run_command(command, Then::Exit),
                Stage::Work(work) => work(),
            };
            self.finish(self.status_of(outcome), |status| status)
        });
        forked.map_err(|error| self.out_of_room("cannot start a process", &error))
    }

    fn become_subshell(&self, has_own_input: bool) {
        self.flow.subshells.update(|depth| depth + 1);
        self.flow.is_tethered.set(false);
        self.flow.is_forgiving.set(false);
        self.turn(Opt::Monitor, false);
        self.counters.reseed();
        self.descriptors.borrow_mut().forget_parent(has_own_input);
        self.jobs.forget_parent();
        self.forget_parent_traps();
    }

    pub(super) fn run_subshell(&self, command: &Command) -> Outcome {
        let mut job = self.new_job(command.source.text(), Placement::Foreground);
        let work = || {
            self.flow.loops.set(0);
            self.run_command(command, Then::Exit)
        };
        job.add(self.start_child(Stage::Work(&work), job.setup(), Plumbing::default())?);
        self.run_in_foreground(job)
    }

    /// Starts `work` in a group of its own, away from the terminal, and gives its output.
    pub(in crate::system) fn start_apart(
        &self,
        work: &dyn Fn() -> Outcome,
    ) -> Option<(Pid, OwnedFd)> {
        let ((reader, writer), null) = (
            fd::pipe().ok()?,
            std::fs::File::options().read(true).write(true).open("/dev/null").ok()?,
        );
        let quietly = || fd::copy_to(0, 2).map_or(Ok(1), |()| work());
        let plumbing = Plumbing {
            input: Some(null.as_raw_fd()),
            output: Some(writer.as_raw_fd()),
            other_end: Some(reader.as_raw_fd()),
        };
        let setup = Setup { group: Some(0), ..Setup::default() };
        Some((self.start_child(Stage::Work(&quietly), setup, plumbing).ok()?, reader))
    }

    /// Starts the list of a substitution.
    fn start_substitution(&self, list: &List, plumbing: Plumbing) -> Result<Job, Unwind> {
        let mut job = self.new_job(b"", Placement::Substitution);
        let spawned = lone_command(list).filter(|_| plumbing.input.is_none()).and_then(|command| {
            self.host().flush();
            self.spawn_plain(command, &Setup { copies: &[(plumbing.output?, 1)], ..job.setup() })
        });
        let work = || {
            self.flow.indirections.update(|depth| depth + 1);
            if !self.is(Opt::InheritErrExit) && !self.is(Opt::Posix) {
                self.turn(Opt::ErrExit, false);
            }
            self.run_items(list, Then::Exit)
        };
        job.add(
            spawned
                .map_or_else(|| self.start_child(Stage::Work(&work), job.setup(), plumbing), Ok)?,
        );
        Ok(job)
    }

    /// `$(list)`
    pub(in crate::system) fn substitute(&self, list: &List) -> Result<Bytes, Unwind> {
        let (mut output, status) = match lone_command(list).and_then(lone_input) {
            Some(redirect) => {
                self.file_contents(redirect)?.map_or((Bytes::new(), 1), |contents| (contents, 0))
            }
            None => self.output_of(list)?,
        };
        self.set_status(status);
        self.flow.substitution_status.set(status);
        if output.contains(&0) {
            self.complain("warning: command substitution: ignored null byte in input");
            output.retain(|&byte| byte != 0);
        }
        output.truncate(output.iter().rposition(|&byte| byte != b'\n').map_or(0, |last| last + 1));
        Ok(output)
    }

    fn output_of(&self, list: &List) -> Result<(Bytes, i32), Unwind> {
        let (reader, writer) = self.pipe()?;
        let plumbing = Plumbing {
            input: None,
            output: Some(writer.as_raw_fd()),
            other_end: Some(reader.as_raw_fd()),
        };
        let mut job = self.start_substitution(list, plumbing)?;
        drop(writer);
        let output = fd::read_to_end(reader.as_raw_fd(), MAX_VALUE);
        drop(reader);
        match output {
            Ok(output) => Ok((output, self.wait_for(&mut job).map(|()| job.status(false))?)),
            Err(error) => {
                if error.kind() == std::io::ErrorKind::Interrupted {
                    self.adopt(job);
                } else {
                    self.abandon(&mut job);
                }
                Err(self.io_error("command substitution", &error))
            }
        }
    }

    /// `$(< file)`
    fn file_contents(&self, redirect: &Redirect) -> Result<Option<Bytes>, Unwind> {
        let Some(name) = self.redirect_target(&redirect.target)? else { return Ok(None) };
        let contents = self.read_file(as_path(&name));
        Unwind::forgive(contents.map_err(|error| self.io_error(as_path(&name).display(), &error)))
    }

    /// `` `text` ``
    pub(in crate::system) fn substitute_text(&self, text: &[u8]) -> Result<Bytes, Unwind> {
        let lines_before = self.line.get().saturating_sub(1);
        match syntax::parse(
            text,
            Options { ruby: None, aliases: Some(self), lines_before, is_final: true },
        ) {
            Ok(script) => self.substitute(&script.list),
            Err(error) => {
                self.report_syntax_error(&error);
                self.flow.substitution_status.set(2);
                Ok(Bytes::new())
            }
        }
    }

    /// Starts `<(list)` or `>(list)`, and gives the name of its pipe.
    pub(in crate::system) fn substitute_process(
        &self,
        list: &List,
        writable: bool,
    ) -> Result<Bytes, Unwind> {
        let (reader, writer) = self.pipe()?;
        let (ours, theirs) = if writable { (writer, reader) } else { (reader, writer) };
        let end = Some(theirs.as_raw_fd());
        let plumbing = Plumbing {
            input: end.filter(|_| writable),
            output: end.filter(|_| !writable),
            other_end: Some(ours.as_raw_fd()),
        };
        let job = self.start_substitution(list, plumbing)?;
        self.jobs.last_started.set(job.last_pid());
        self.adopt(job);
        self.lend_descriptor(ours.as_raw_fd()).map(|number| format!("/dev/fd/{number}").into())
    }

    /// Gives the number of a copy of `source` that programs inherit until this command ends.
    pub(in crate::system) fn lend_descriptor(&self, source: RawFd) -> Result<RawFd, Unwind> {
        let copy = fd::copy_above(source, FIRST_SUBSTITUTION).or_else(|_| fd::private_copy(source));
        let lent = copy.and_then(|copy| self.descriptors.borrow_mut().lend(copy));
        lent.map_err(|error| self.io_error("cannot copy a descriptor", &error))
    }
}

pub(super) fn lone_command(list: &List) -> Option<&Command> {
    let [Item { first, rest, background: false, .. }] = &list[..] else { return None };
    let [command] = &first.stages[..] else { return None };
    (rest.is_empty() && !first.negated && first.timed.is_none()).then_some(command)
}

/// The redirection of a command that is only `< file`.
fn lone_input(command: &Command) -> Option<&Redirect> {
    match (&command.kind, &command.redirects[..]) {
        (
            CommandKind::Simple(simple),
            [
                only @ Redirect {
                    descriptor: Descriptor::Default, kind: RedirectKind::Read, ..
                },
            ],
        ) => (simple.words.is_empty() && simple.assignments.is_empty()).then_some(only),
        _ => None,
    }
}
