//! What the sh side asks of the layers above it. The defaults describe a plain sh.

use std::path::Path;

use super::syntax::Script;
use super::{Bytes, Outcome, Unwind};

/// A variable's value as the two languages exchange it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shared {
    Text(Bytes),
    List(Vec<Bytes>),
    Map(Vec<(Bytes, Bytes)>),
}

/// Every method may call back into the shell. A method that fails reports the failure itself.
pub trait Host {
    /// Writes out buffered output. Called before a fork, a spawn, a change of descriptors and a
    /// built-in's output, so it must be cheap when there is nothing to do.
    fn flush(&self) {}

    /// The words that `#{code}` stands for, or `None` to leave it as typed.
    fn interpolate(&self, _code: &[u8], _quoted: bool) -> Result<Option<Vec<Bytes>>, Unwind> {
        Ok(None)
    }

    /// Runs a `.method` stage between descriptors 0 and 1. Only a pipeline's last stage runs in
    /// the shell's own process.
    fn run_stage(&self, _code: &[u8], _is_last: bool) -> Outcome {
        Err(Unwind::Abort(1))
    }

    /// Runs a script whose `capture` is set, by way of [`super::Shell::capture`].
    fn run_capture(&self, _script: &Script) -> Outcome {
        Err(Unwind::Abort(1))
    }

    /// Whether `name` is a command of the host's. Asked after functions and before built-ins,
    /// for every command that runs.
    fn has_command(&self, _name: &[u8]) -> bool {
        false
    }

    /// Runs such a command with its descriptors in place; `words[0]` is its name.
    fn run_command(&self, _words: &[Bytes]) -> Outcome {
        Ok(127)
    }

    /// The host's commands, each with a line for `help`.
    fn commands(&self) -> Vec<(String, String)> {
        Vec::new()
    }

    /// What else `name` means, for `type`: phrases such as "a Ruby method", each with whether it
    /// wins over the meanings sh has for the name.
    fn meanings(&self, _name: &[u8]) -> Vec<(String, bool)> {
        Vec::new()
    }

    /// A name to offer after "command not found".
    fn suggestion(&self, _name: &[u8]) -> Option<String> {
        None
    }

    /// The host's value of a lower-case variable. Not asked while sh holds a newer one, which is
    /// until [`super::Shell::take_changed_variables`] has handed it over.
    fn variable(&self, _name: &[u8]) -> Option<Shared> {
        None
    }

    fn directory_changed(&self) {}

    /// Turns a sourced file, as its editor saved it, into the text to run.
    fn decode_script(&self, contents: Bytes) -> Result<Bytes, String> {
        Ok(contents)
    }

    /// Runs a sourced file if it is not sh.
    fn source(&self, _path: &Path, _text: &[u8]) -> Option<Outcome> {
        None
    }

    /// Expands the backslash escapes of a prompt, for `${name@P}`.
    fn expand_prompt(&self, text: &[u8]) -> Bytes {
        text.to_vec()
    }
}

/// The host of a shell that has none.
pub(super) struct NoHost;

impl Host for NoHost {}
