//! What the rest of Fresh may ask of a Ruby, whichever one it is: plain data goes in and out, and
//! everything else stays inside behind a handle.

mod builtin;
mod data;
mod failure;

use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub use data::{Data, Kind, Object, text_from};
pub use failure::{Exception, Failure};

use crate::config::EngineName;

pub type Answer<T = Data> = Result<T, Failure>;

/// A `Binding`, or `None` for the top level.
pub type Scope<'a> = Option<&'a Object>;

/// A method written in Rust.
pub type Function = Rc<dyn Fn(Call) -> Answer>;

pub struct Call {
    pub engine: Rc<dyn Engine>,
    /// Exported. Keywords come last, as a table.
    pub arguments: Vec<Data>,
    pub block: Option<Object>,
}

/// Where a piece of code was written, for messages.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub file: &'a str,
    pub line: u32,
}

impl Place<'static> {
    /// For code that Fresh wrote. Traces leave it out.
    pub const INTERNAL: Self = Place { file: "(internal)", line: 1 };
}

/// Who defined a top-level name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Definer {
    Ruby,
    User,
}

/// Results are shallow: a String, an Array or a Hash comes as an [`Object`] until it is exported.
pub trait Engine {
    /// How it ended and what was lost, if it has died. Its objects are then of no use.
    fn obituary(&self) -> Option<String>;

    fn eval(&self, code: &[u8], scope: Scope, place: Place) -> Answer;

    /// Runs a whole file as `ruby FILE` does, and gives its status.
    fn run_program(&self, code: &[u8], file: &str) -> Answer<i32>;

    /// Private methods can be called too.
    fn call(&self, receiver: &Data, method: &str, arguments: &[Data]) -> Answer;

    /// A copy as plain data, as far down as it is plain. Runs none of the user's code.
    fn export(&self, object: &Object) -> Data;

    fn local(&self, scope: Scope, name: &str) -> Option<Data>;

    fn set_local(&self, scope: Scope, name: &str, value: &Data) -> Answer<()>;

    /// The top level's variables.
    fn locals(&self) -> Vec<String>;

    /// Looks up a top-level method, `Constant` or `$global`, running none of the user's code.
    fn definer(&self, name: &str) -> Option<Definer>;

    /// Whether the class of `value` has the public method.
    fn has_method(&self, value: &Data, name: &str) -> bool;

    /// Defines `Module.name`, `Outer::Inner.name` or a top-level `name`, and any module it needs.
    fn define(&self, path: &str, function: Function) -> Answer<()>;

    /// An Enumerable over the lines of descriptor 0, without their line ends. It writes out buffered
    /// output before it waits, and raises once [`held_size`] of what it has read passes `limit`.
    fn input_lines(&self, limit: Option<usize>) -> Answer;

    /// Writes to descriptor 1, an element a line. The parts of an element, such as a Hash's key and
    /// value, are separated by tabs.
    fn write_lines(&self, value: &Data) -> Answer<()>;

    /// Writes out buffered output.
    fn flush(&self) -> Answer<()>;

    /// Runs the `at_exit` blocks, and gives the status to exit with.
    fn finish(&self, status: i32) -> i32;
}

/// What Ruby shares with the shell around it.
pub trait Surroundings {
    fn environment(&self) -> Vec<(Vec<u8>, Vec<u8>)>;

    fn set_environment_variable(&self, name: &[u8], value: Option<Vec<u8>>) -> Result<(), String>;

    fn directory(&self) -> PathBuf;

    fn change_directory(&self, path: &Path) -> io::Result<()>;

    /// `$0` and `ARGV`.
    fn arguments(&self) -> (Vec<u8>, Vec<Vec<u8>>);

    /// The process id and wait status of a command that has ended since the last call, for `$?`.
    fn take_status(&self) -> Option<(i32, i32)>;

    /// Whether a command line is running, so that descriptors 0 to 2 may be only lent.
    fn is_in_command(&self) -> bool;

    fn find_program(&self, name: &[u8]) -> Option<PathBuf>;
}

/// The most that one more String in an Array costs, besides its bytes.
pub const LINE_OVERHEAD: usize = 88;

/// The memory that this many bytes take as an Array of lines.
pub fn held_size(bytes: usize, lines: usize) -> usize {
    bytes.saturating_add(lines.saturating_mul(LINE_OVERHEAD))
}

pub fn start(name: EngineName, surroundings: Rc<dyn Surroundings>) -> Answer<Rc<dyn Engine>> {
    match name {
        EngineName::Builtin => Ok(builtin::start(surroundings)),
        EngineName::CRuby => super::cruby::start(surroundings),
    }
}
