//! How the shell reports an error, and how much each kind ends.

use std::fmt::Display;
use std::io;

use bstr::ByteSlice;

use super::options::Opt;
use super::syntax::SyntaxError;
use super::{Bytes, MAX_VALUE, MAX_WORDS, Shell, Unwind};
use crate::process::{describe, fd, headroom};

impl Shell {
    /// Writes a message, with the file and line when a script is running.
    pub(super) fn complain(&self, message: impl Display) {
        self.write_error(self.located(message).as_bytes());
    }

    pub(super) fn located(&self, message: impl Display) -> String {
        match &*self.script_name.borrow() {
            Some(file) => format!("{}: line {}: {message}\n", file.as_bstr(), self.line.get()),
            None => format!("fresh: {message}\n"),
        }
    }

    pub(super) fn write_error(&self, text: &[u8]) {
        self.host().flush();
        let _ = fd::write_all(2, text);
    }

    /// Reports an error that ends the current line.
    pub(super) fn error(&self, message: impl Display) -> Unwind {
        self.complain(message);
        Unwind::Abort(1)
    }

    /// Refuses a value that would be `size` bytes long, if that is too long.
    #[inline]
    pub(super) fn check_size(&self, size: usize) -> Result<(), Unwind> {
        match size {
            // A value is copied on its way into a variable.
            ..=MAX_VALUE => self.check_memory(2 * size),
            _ => {
                Err(self
                    .error(format_args!("a value is past the limit of {} MiB", MAX_VALUE >> 20)))
            }
        }
    }

    #[inline]
    pub(super) fn check_count(&self, words: usize) -> Result<(), Unwind> {
        match words {
            ..=MAX_WORDS => self.check_memory(words * size_of::<Bytes>()),
            _ => Err(self.error(format_args!("more than the limit of {MAX_WORDS} words"))),
        }
    }

    #[inline]
    fn check_memory(&self, bytes: usize) -> Result<(), Unwind> {
        match headroom::allows(bytes) {
            true => Ok(()),
            false => Err(self.error("past the limit of free memory")),
        }
    }

    /// Reports a failed system call, unless Ctrl-C is why it failed.
    pub(super) fn io_error(&self, subject: impl Display, error: &io::Error) -> Unwind {
        if error.kind() == io::ErrorKind::Interrupted {
            return self.handle_signals().err().unwrap_or(Unwind::Abort(128 + libc::SIGINT));
        }
        self.error(format_args!("{subject}: {}", describe(error)))
    }

    /// Reports an error that ends a script, though at a prompt only the line.
    pub(super) fn fatal_error(&self, message: impl Display) -> Unwind {
        self.complain(message);
        if self.is_at_prompt() || self.flow.is_forgiving.get() {
            return Unwind::Abort(1);
        }
        Unwind::Exit(if self.is(Opt::CommandString) && !self.is_subshell() { 127 } else { 1 })
    }

    /// Reports the error and sets `$?` to 2.
    pub fn report_syntax_error(&self, error: &SyntaxError) {
        self.line.set(error.line);
        self.complain(error);
        self.set_status(2);
    }
}
