//! The sh language: parsing, expansion, execution, jobs and built-ins. It knows nothing of Ruby,
//! and reaches the layers above only through [`Host`].

mod host;
mod shell;
pub mod syntax;

pub use host::{Host, Shared};
pub use shell::*;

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
