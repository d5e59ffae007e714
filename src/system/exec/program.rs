//! Running programs, and explaining why one cannot be run.

use std::ffi::CString;
use std::io::{self, Read};

use bstr::ByteSlice;

use super::{Meaning, Then};
use crate::process::child::{CStrings, Pid, Program, Setup};
use crate::process::{describe, pump};
use crate::system::jobs::Placement;
use crate::system::options::Opt;
use crate::system::syntax::ast::{Command, CommandKind};
use crate::system::{Bytes, Outcome, Shell, Unwind, as_bytes, as_path};

const NOT_RUNNABLE: i32 = 126;
const NOT_FOUND: i32 = 127;

fn first_line(file: &[u8]) -> Bytes {
    let mut start = Bytes::new();
    let _ =
        std::fs::File::open(as_path(file)).and_then(|file| file.take(256).read_to_end(&mut start));
    start.truncate(start.find_byte(b'\n').unwrap_or(start.len()));
    start
}

/// Tries `start` on the file, or on this shell if the file is a script that has no `#!` line.
fn launch<T>(
    file: &[u8],
    words: &[Bytes],
    environment: &CStrings,
    mut start: impl FnMut(&Program) -> io::Result<T>,
) -> io::Result<T> {
    let mut attempt = |path: &[u8], arguments: CStrings| {
        start(&Program { path: &CString::new(path)?, arguments: &arguments, environment })
    };
    match attempt(file, CStrings::new(words)) {
        Err(error)
            if error.raw_os_error() == Some(libc::ENOEXEC) && !first_line(file).contains(&0) =>
        {
            let before = [b"fresh", &b"--system"[..], b"--", file].into_iter();
            attempt(
                as_bytes(&std::env::current_exe()?),
                CStrings::new(before.chain(words[1..].iter().map(Vec::as_slice))),
            )
        }
        result => result,
    }
}

impl Shell {
    /// Whether nothing would be lost if a program took this process over.
    pub(super) fn may_be_replaced(&self, then: Then) -> bool {
        then == Then::Exit && !self.traps.any() && !pump::is_active() && !self.jobs.has_terminal()
    }

    /// Whether `autocd` makes a `cd` of this command name.
    pub fn enters_by_name(&self, name: &[u8]) -> bool {
        self.is(Opt::AutoCd)
            && self.is_at_prompt()
            && as_path(name).is_dir()
            && self.find_program(name).is_none()
    }

    pub(super) fn run_program(&self, words: &[Bytes], then: Then) -> Outcome {
        if self.enters_by_name(&words[0]) {
            return self.run_words(
                &[&[b"cd".into(), b"--".into()], words].concat(),
                Vec::new(),
                true,
                Then::More,
            );
        }
        match self.locate(&words[0]) {
            Some(file) => self.run_file(&file, words, then),
            None => Ok(self.report_not_found(&words[0])),
        }
    }

    pub(in crate::system) fn run_file(&self, file: &[u8], words: &[Bytes], then: Then) -> Outcome {
        let environment = self.program_environment();
        if self.may_be_replaced(then) {
            return Ok(self.replace_process(file, words, &environment));
        }
        self.host().flush();
        let mut job = self.new_job(self.traps.command.borrow().text(), Placement::Foreground);
        let start = |program: &Program| self.start_alone(&mut job, program);
        if let Err(error) = launch(file, words, &environment, start) {
            self.reclaim_terminal();
            if !matches!(error.raw_os_error(), Some(libc::EAGAIN | libc::ENOMEM)) {
                return Ok(self.report_not_runnable(file, &error));
            }
            self.out_of_room(&shown(file), &error);
            return Err(Unwind::Abort(NOT_RUNNABLE));
        }
        self.run_in_foreground(job)
    }

    /// Returns, with a status, only if the program cannot be run.
    pub(in crate::system) fn replace_process(
        &self,
        file: &[u8],
        words: &[Bytes],
        environment: &CStrings,
    ) -> i32 {
        self.host().flush();
        let failure = launch::<()>(file, words, environment, |program| Err(program.exec()));
        failure.err().map_or(NOT_RUNNABLE, |error| self.report_not_runnable(file, &error))
    }

    /// Starts a command without a subshell, if it is a program and its words can be expanded here.
    pub(super) fn spawn_plain(&self, command: &Command, setup: &Setup) -> Option<Pid> {
        let CommandKind::Simple(simple) = &command.kind else { return None };
        let is_plain =
            simple.assignments.is_empty() && command.redirects.is_empty() && !self.is(Opt::XTrace);
        let may_be_program = |name: &[u8]| matches!(self.meaning(name, true), Meaning::Program);
        if !is_plain
            || !simple.words.first()?.unquoted().is_none_or(may_be_program)
            || !simple.words.iter().all(|word| self.is_inert(&word.parts))
        {
            return None;
        }
        let words = self.expand_words(&simple.words).ok()?;
        let Some(file) = self.locate(words.first().filter(|name| may_be_program(name))?) else {
            self.flow.not_found.replace(Some(Bytes::new()));
            return None;
        };
        launch(&file, &words, &self.program_environment(), |program| program.spawn(setup)).ok()
    }

    pub(in crate::system) fn report_not_found(&self, name: &[u8]) -> i32 {
        let suggestion =
            self.host().suggestion(name).map(|other| format!(". Did you mean {other}?"));
        self.report_missing(format_args!(
            "{}: command not found{}",
            shown(name),
            suggestion.unwrap_or_default()
        ))
    }

    fn report_missing(&self, message: std::fmt::Arguments) -> i32 {
        self.report_not_begun(message);
        NOT_FOUND
    }

    /// Reports why a command never began, so that a capture of it stores nothing.
    fn report_not_begun(&self, message: std::fmt::Arguments) {
        let text = self.located(message).into_bytes();
        self.write_error(&text);
        self.flow.not_found.replace(Some(text));
    }

    /// Ends the line for want of a process or a descriptor.
    pub(super) fn out_of_room(&self, subject: &str, error: &io::Error) -> Unwind {
        self.report_not_begun(format_args!("{subject}: {}", describe(error)));
        Unwind::Abort(1)
    }

    fn report_not_runnable(&self, file: &[u8], error: &io::Error) -> i32 {
        let (name, path) = (shown(file), as_path(file));
        let reason = match error.raw_os_error() {
            Some(libc::ENOENT) if path.exists() => {
                let line = first_line(file);
                let needed = line
                    .strip_prefix(b"#!")
                    .map(|interpreter| shown(interpreter.trim_ascii_start()));
                let needed = needed.unwrap_or_else(|| "its loader".into());
                return self
                    .report_missing(format_args!("{name}: cannot execute: {needed} is not found"));
            }
            Some(libc::ENOENT) => {
                return self.report_missing(format_args!("{name}: {}", describe(error)));
            }
            Some(libc::ENOEXEC) => "cannot execute binary file".into(),
            _ if path.is_dir() => "Is a directory".into(),
            _ => describe(error),
        };
        self.complain(format_args!("{name}: {reason}"));
        NOT_RUNNABLE
    }
}

/// A name with its control characters made visible, such as the CR of a Windows line end.
fn shown(name: &[u8]) -> String {
    match name.iter().any(u8::is_ascii_control) {
        true => crate::system::syntax::escape::quoted(name).as_bstr().to_string(),
        false => name.as_bstr().to_string(),
    }
}
