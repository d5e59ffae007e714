//! The shell's public face. The executor behind it is not connected yet.

use std::io;
use std::path::{Path, PathBuf};
use std::rc::{Rc, Weak};

use super::syntax::ast::Text;
use super::syntax::{Aliases, Script, SyntaxError};
use super::{Bytes, Host, Outcome, Shared};

pub struct Shell;

/// How a capture went.
pub struct Captured {
    pub outcome: Outcome,
    /// A command was not found and nothing was written.
    pub not_found: bool,
    /// The sink refused a chunk, and the line was ended.
    pub refused: bool,
}

/// A job, for completion and prompts.
pub struct JobSummary {
    pub number: usize,
    pub command: Bytes,
    pub is_stopped: bool,
}

impl Aliases for Shell {
    fn alias(&self, _name: &[u8]) -> Option<Text> {
        None
    }
}

impl Shell {
    /// Imports the environment and mends a missing HOME, PATH or directory.
    pub fn new() -> Rc<Self> {
        Rc::new(Self)
    }
    pub fn set_host(&self, _host: Weak<dyn Host>) {}
    /// Sets `$0` and the positional parameters.
    pub fn set_arguments(&self, _name: Bytes, _arguments: Vec<Bytes>) {}
    pub fn arguments(&self) -> Vec<Bytes> {
        Vec::new()
    }
    /// Sets an option by its letter, as `set -e` does; also `c`, `s`, `i`, `l`. False if unknown.
    pub fn set_flag(&self, _letter: u8, _on: bool) -> bool {
        false
    }
    /// Sets an option by its `set -o` or `shopt` name. False if unknown.
    pub fn set_option(&self, _name: &[u8], _on: bool) -> bool {
        false
    }
    pub fn option(&self, _name: &[u8]) -> bool {
        false
    }
    /// Catches the signals an interactive shell survives, and takes the terminal if there is one.
    pub fn become_interactive(&self) {}
    /// Runs `/etc/profile` and `~/.profile`. Nothing in them but `exit` ends the shell.
    pub fn run_profiles(&self) -> Outcome {
        Ok(0)
    }
    /// The file that messages name from now on; returns the previous one.
    pub fn set_script_name(&self, _name: Option<Text>) -> Option<Text> {
        None
    }

    /// Runs a parsed line and sets `$?`. Fails only with `Exit`, `Interrupt` or `Return`.
    pub fn run(&self, _script: &Script) -> Outcome {
        Ok(0)
    }
    /// Like `run` when nothing will follow: the last program may replace the shell.
    pub fn run_last(&self, _script: &Script) -> Outcome {
        Ok(0)
    }
    /// Parses and runs plain sh a line at a time, reporting syntax errors.
    pub fn run_text(&self, _text: &[u8]) -> Outcome {
        Ok(0)
    }
    /// Runs a file as `source` does.
    pub fn source(&self, _path: &Path) -> Outcome {
        Ok(0)
    }
    /// Runs `work` (usually `run_list`) with standard output, and perhaps standard error, going to `sink`, which returns false to refuse more.
    pub fn capture(
        &self,
        _with_errors: bool,
        _sink: &mut dyn FnMut(&[u8]) -> bool,
        work: &mut dyn FnMut() -> Outcome,
    ) -> Captured {
        Captured { outcome: work(), not_found: false, refused: false }
    }
    /// Like `run`, ignoring the script's capture.
    pub fn run_list(&self, _script: &Script) -> Outcome {
        Ok(0)
    }
    /// Like `run_list`, with `producer` run in a child process as one more stage before the first pipeline; it writes to descriptor 1.
    pub fn run_fed(&self, _script: &Script, _producer: &dyn Fn() -> Outcome) -> Outcome {
        Ok(0)
    }
    /// Reports the error and sets `$?` to 2.
    pub fn report_syntax_error(&self, _error: &SyntaxError) {}
    /// Expands `$` and backquotes as in a here-document, for prompts.
    pub fn expand_template(&self, _text: &[u8]) -> Option<Bytes> {
        None
    }
    /// Runs the traps of signals that have arrived. `Interrupt` after Ctrl-C, `Exit` after a hang-up.
    pub fn handle_signals(&self) -> Result<(), super::Unwind> {
        Ok(())
    }
    /// Reports jobs that finished or stopped; for just before a prompt.
    pub fn report_jobs(&self) {}
    /// False, with a warning, the first time someone tries to leave stopped jobs behind.
    pub fn may_exit(&self) -> bool {
        true
    }
    /// Runs the EXIT trap, hangs up stopped jobs, gives the terminal back; returns the status to exit with.
    pub fn finish(&self, status: i32) -> i32 {
        status
    }
    /// Puts descriptors, scopes and the terminal back after a panic.
    pub fn recover(&self) {}

    pub fn status(&self) -> i32 {
        0
    }
    pub fn set_status(&self, _status: i32) {}
    /// The process id and raw wait status behind the last status, if a program gave it.
    pub fn last_child(&self) -> Option<(i32, i32)> {
        None
    }

    pub fn variable(&self, _name: &[u8]) -> Option<Bytes> {
        None
    }
    pub fn set_variable(&self, _name: &[u8], _value: Bytes) -> Result<(), String> {
        Ok(())
    }
    /// The lower-case variables that sh has set (or unset: `None`) since the last call. The host takes them before it runs any code of its own.
    pub fn take_changed_variables(&self) -> Vec<(Bytes, Option<Shared>)> {
        Vec::new()
    }
    /// Whether that would hand over a value for `name`.
    pub fn has_changed_variable(&self, _name: &[u8]) -> bool {
        false
    }
    pub fn environment(&self) -> Vec<(Bytes, Bytes)> {
        Vec::new()
    }
    pub fn environment_variable(&self, _name: &[u8]) -> Option<Bytes> {
        None
    }
    /// Sets and exports, or with `None` unsets.
    pub fn set_environment_variable(
        &self,
        _name: &[u8],
        _value: Option<Bytes>,
    ) -> Result<(), String> {
        Ok(())
    }
    /// The logical working directory.
    pub fn directory(&self) -> PathBuf {
        PathBuf::new()
    }
    pub fn change_directory(&self, _path: &Path) -> io::Result<()> {
        Ok(())
    }

    pub fn is_builtin(&self, _name: &[u8]) -> bool {
        false
    }
    pub fn is_function(&self, _name: &[u8]) -> bool {
        false
    }
    pub fn is_alias(&self, _name: &[u8]) -> bool {
        false
    }
    /// The executable that `name` stands for on the live PATH.
    pub fn find_program(&self, _name: &[u8]) -> Option<PathBuf> {
        None
    }
    /// The executables on PATH that begin with `prefix`, sorted.
    pub fn program_names(&self, _prefix: &[u8]) -> Vec<Bytes> {
        Vec::new()
    }
    /// Each built-in with its one-line summary.
    pub fn builtin_names(&self) -> Vec<(&'static str, &'static str)> {
        Vec::new()
    }
    pub fn alias_names(&self) -> Vec<Bytes> {
        Vec::new()
    }
    pub fn function_names(&self) -> Vec<Bytes> {
        Vec::new()
    }
    pub fn variable_names(&self) -> Vec<Bytes> {
        Vec::new()
    }
    pub fn jobs(&self) -> Vec<JobSummary> {
        Vec::new()
    }
}
