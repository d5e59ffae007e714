//! The sh language: parsing, expansion, execution, jobs and built-ins. It knows nothing of Ruby,
//! and reaches the layers above only through [`Host`].

mod builtins;
mod directory;
mod errors;
mod exec;
mod expand;
mod host;
mod jobs;
mod lookup;
mod options;
mod shell;
pub mod syntax;
mod variables;

pub use host::{Host, Shared};

pub use shell::Shell;

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

pub type Bytes = Vec<u8>;

/// A command's exit status, or the reason the commands around it must not go on.
pub type Outcome = Result<i32, Unwind>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unwind {
    /// Leave this many loops.
    Break(u32),
    /// Go on with the loop this many levels out.
    Continue(u32),
    /// Leave the function or sourced file.
    Return(i32),
    /// Give up the current line, after an error that has been reported.
    Abort(i32),
    /// Ctrl-C: give up everything up to the prompt.
    Interrupt,
    /// Leave the shell.
    Exit(i32),
}

impl Unwind {
    /// Turns an error that would end the line into `None`, where it fails only one command.
    fn forgive<T>(result: Result<T, Self>) -> Result<Option<T>, Self> {
        match result {
            Err(Self::Abort(_)) => Ok(None),
            result => result.map(Some),
        }
    }
}

/// The most bytes that a word or a variable may hold, or that may be read in at once.
const MAX_VALUE: usize = 512 << 20;
/// The most words that a command may have.
const MAX_WORDS: usize = 10_000_000;

fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

fn as_bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

fn decimal(number: impl ToString) -> Bytes {
    number.to_string().into_bytes()
}

/// A decimal number, perhaps with a sign and with blanks around it.
fn parse_number<T: std::str::FromStr>(text: &[u8]) -> Option<T> {
    str::from_utf8(text.trim_ascii()).ok()?.parse().ok()
}
