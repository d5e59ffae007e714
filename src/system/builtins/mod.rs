//! The built-in commands. Each is a function and an entry in the table at the top of its file.

mod aliases;
mod call;
mod commands;
mod completion;
mod control;
mod declare;
mod directories;
mod getopts;
mod jobs;
mod limits;
mod options;
mod output;
mod printf;
mod read;
mod signals;
mod source;
mod test;
mod variables;

use call::{Call, Flags};

use super::exec::Arrays;
use super::{Bytes, Outcome, Shell, Unwind};

pub(super) struct Builtin {
    pub name: &'static str,
    /// The arguments it takes.
    usage: &'static str,
    /// A line that sums it up, then the details.
    help: &'static str,
    run: fn(&mut Call) -> Outcome,
}

/// The busiest come first.
const TABLES: [&[Builtin]; 17] = [
    test::BUILTINS,
    control::BUILTINS,
    output::BUILTINS,
    declare::BUILTINS,
    read::BUILTINS,
    printf::BUILTINS,
    variables::BUILTINS,
    directories::BUILTINS,
    source::BUILTINS,
    commands::BUILTINS,
    options::BUILTINS,
    getopts::BUILTINS,
    aliases::BUILTINS,
    jobs::BUILTINS,
    signals::BUILTINS,
    limits::BUILTINS,
    completion::BUILTINS,
];

pub(super) fn all() -> impl Iterator<Item = &'static Builtin> {
    TABLES.into_iter().flatten()
}

pub(super) fn find(name: &[u8]) -> Option<&'static Builtin> {
    all().find(|builtin| builtin.name.as_bytes() == name)
}

/// Whether the command's `name=value` arguments are expanded as assignments are.
pub(super) fn takes_assignments(name: &[u8]) -> bool {
    matches!(name, b"declare" | b"typeset" | b"local" | b"export" | b"readonly" | b"alias")
}

/// Whether, in POSIX mode, the assignments before the command outlast it.
pub(super) fn is_special(name: &[u8]) -> bool {
    let special = "break : continue . eval exit export readonly return set shift times trap unset";
    special.split(' ').any(|special| special.as_bytes() == name)
}

impl Builtin {
    pub fn summary(&self) -> &'static str {
        self.help.lines().next().unwrap_or_default()
    }

    /// An error in a built-in fails only the built-in, unless it came from commands it ran.
    pub fn invoke(&'static self, shell: &Shell, arguments: &[Bytes], arrays: Arrays) -> Outcome {
        let mut call = Call { shell, builtin: self, arguments, arrays, ends_line_on_error: false };
        match (self.run)(&mut call) {
            Err(Unwind::Abort(status)) if !call.ends_line_on_error => Ok(status),
            outcome => outcome,
        }
    }

    fn manual(&self) -> String {
        let details: String = self.help.lines().map(|line| format!("    {line}\n")).collect();
        format!("{}\n{details}", self.synopsis())
    }

    fn synopsis(&self) -> String {
        format!("{} {}", self.name, self.usage).trim_end().into()
    }
}
