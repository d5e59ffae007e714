//! Tells the user what went wrong in Ruby, and turns it into what sh understands, and back.

use std::fmt::Display;

use bstr::ByteSlice;

use super::Bridge;
use crate::classify::ruby::{DEEPEST, Reading, first_error};
use crate::classify::{Names, Syntax};
use crate::config::text::NOT_UTF8;
use crate::process::{describe, fd};
use crate::ruby::engine::{Exception, Failure};
use crate::system::{Outcome, Unwind};

/// What messages call input that is no file.
pub(super) const TYPED: &str = "(fresh)";
const BROKEN_PIPE: i32 = 128 + libc::SIGPIPE;

pub fn warn(message: impl Display) {
    write_error(format_args!("fresh: {message}"));
}

fn write_error(message: impl Display) {
    let _ = fd::write_all(2, format!("{message}\n").as_bytes());
}

/// Writes to standard output, and gives the status of a command that does only that.
pub fn print(text: &[u8]) -> i32 {
    match fd::write_all(1, text) {
        Ok(()) => 0,
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => BROKEN_PIPE,
        Err(error) => {
            warn(format_args!("write error: {}", describe(&error)));
            1
        }
    }
}

/// The top-level method whose absence the exception is about.
fn missing_name(exception: &Exception) -> Option<&str> {
    let (_, name) = exception
        .message
        .strip_prefix("undefined ")?
        .split_once("' for main")?
        .0
        .split_once(['`', '\''])?;
    Some(name)
}

impl Bridge {
    /// Shows a failure, and gives the status or the unwinding that it stands for.
    pub fn report(&self, failure: Failure) -> Outcome {
        self.flush_ruby();
        match failure {
            Failure::Exit(status) => return Err(Unwind::Exit(status)),
            Failure::Interrupt => return self.shell.handle_signals().and(Err(Unwind::Interrupt)),
            // As with any program, a reader that has had enough is no error.
            Failure::Raised(raised) if raised.class == "Errno::EPIPE" && fd::is_hung_up(1) => {
                let is_over = self.depth.get() == 0 && !self.shell.option(b"interactive");
                return if is_over { Err(Unwind::Exit(BROKEN_PIPE)) } else { Ok(BROKEN_PIPE) };
            }
            Failure::Raised(raised) => self.show_exception(*raised),
            Failure::Fatal(message) => {
                warn(message);
                self.forget_dead_engine(true);
            }
        }
        Ok(1)
    }

    fn show_exception(&self, mut exception: Exception) {
        // The line that was just typed is no news.
        let is_news = |frame: &String| !(frame.starts_with(TYPED) && frame.ends_with("<main>'"));
        if exception.frames().count() == 1 {
            exception.trace.retain(is_news);
        }
        if let (Some(file), 0) = (&*self.file.borrow(), exception.frames().count()) {
            exception.trace = vec![format!("{file}:{}", self.line.get())];
        }
        if let Some(name) =
            missing_name(&exception).filter(|name| self.command(name.as_bytes()).is_some())
        {
            exception.message += &format!(
                "\n`{name}` is a command, but this line is Ruby; give the command a line of its own"
            );
        }
        write_error(exception);
    }

    /// Ends the command line in which some Ruby failed. Inside a Ruby block the exception is
    /// raised again there, so that the commands after it do not run.
    pub(super) fn abandon_line(&self, failure: Failure) -> Unwind {
        if matches!(failure, Failure::Raised(_))
            && self.scope.borrow().is_some()
            && !self.is_in_subshell()
        {
            self.pending.replace(Some(failure));
            return Unwind::Abort(1);
        }
        self.report(failure).map_or_else(|unwind| unwind, Unwind::Abort)
    }

    pub(super) fn report_bad_ruby(&self, code: &[u8], is_unfinished: bool, first_line: u32) {
        let (offset, mut message) =
            first_error(code).unwrap_or((code.len(), "unexpected end of input".into()));
        let (before, after) = code.split_at(offset.min(code.len()));
        let line = first_line as usize + before.iter().filter(|&&byte| byte == b'\n').count();
        let before = before.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        let after = after.lines().next().unwrap_or_default();
        if !before.is_utf8() || !after.is_utf8() {
            message = NOT_UTF8.into();
        } else if !is_unfinished
            && Reading::with_locals(code, Vec::new()).syntax == Syntax::Incomplete
        {
            message = format!("nested too deeply (the limit is {DEEPEST})");
        }
        let shown = |text: &[u8]| {
            text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect::<String>()
        };
        let (before, after) = (
            shown(&before[before.len().saturating_sub(60)..]),
            shown(&after[..after.len().min(60)]),
        );
        let indent = " ".repeat(unicode_width::UnicodeWidthStr::width(&*before));
        let place =
            self.file.borrow().as_ref().map_or_else(String::new, |file| format!("{file}:{line}: "));
        write_error(format_args!("{place}SyntaxError: {message}\n  {before}{after}\n  {indent}^"));
    }
}

/// What Ruby sees of a command line that did not end normally.
pub(super) fn as_failure(unwind: Unwind) -> Option<Failure> {
    match unwind {
        Unwind::Exit(status) => Some(Failure::Exit(status)),
        Unwind::Interrupt => Some(Failure::Interrupt),
        _ => None,
    }
}
