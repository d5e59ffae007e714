//! Weighs a line that a pattern has matched: which sets its first word is in, how it parses in
//! each language, and whether the names it needs exist.

mod assignment;
mod line;
mod punctuation;
mod unknown;
mod word;

pub(super) use line::{Line, begins_with_assignment};
pub(super) use punctuation::opens_with_command;

use super::names::split_identifier;
use super::{Command, Context, Form};
use crate::config::Mode;

#[derive(Clone, Copy)]
pub(super) struct Verdict {
    pub mode: Mode,
    pub form: Form,
    /// `{}` stands for the command.
    pub reason: &'static str,
}

impl Verdict {
    pub fn new(mode: Mode, reason: &'static str) -> Verdict {
        Verdict { mode, form: Form::Plain, reason }
    }

    pub fn ruby(reason: &'static str) -> Verdict {
        Verdict::new(Mode::Ruby, reason)
    }

    pub fn system(reason: &'static str) -> Verdict {
        Verdict::new(Mode::System, reason)
    }

    fn not_found() -> Verdict {
        Verdict {
            form: Form::Unknown,
            ..Verdict::system("it is shaped like a command, but {} is not found")
        }
    }
}

pub(super) fn judge(line: &Line, command: &[u8]) -> Verdict {
    if !line.text.starts_with(command) {
        let listed =
            listed_as_ruby(command, line.context).or_else(|| look_up(command, line.context));
        return listed.unwrap_or_else(|| unknown::judge(line, command));
    }
    match split_identifier(line.text) {
        ("", _) => punctuation::judge(line, command),
        (name, rest) if assignment::is_unspaced(rest) => assignment::judge(line, name, rest),
        (name, rest) => word::judge(line, command, name, rest),
    }
}

fn is_listed(command: &[u8], list: &[String]) -> bool {
    list.iter().any(|name| name.as_bytes() == command)
}

fn listed_as_ruby(command: &[u8], context: &Context) -> Option<Verdict> {
    is_listed(command, &context.settings.ruby_commands)
        .then(|| Verdict::ruby("{} is in ruby_commands"))
}

/// The verdict of the settings' own lists of mixed and system commands.
fn listed_as_command(command: &[u8], context: &Context) -> Option<Verdict> {
    if is_listed(command, &context.settings.mixed_commands) {
        return Some(Verdict::new(Mode::Mixed, "{} is in mixed_commands"));
    }
    is_listed(command, &context.settings.system_commands)
        .then(|| Verdict::system("{} is in system_commands"))
}

pub(super) fn is_listed_as_command(command: &[u8], context: &Context) -> bool {
    listed_as_command(command, context).is_some()
}

/// How the line would run if `command` is a mixed or system command.
pub(super) fn look_up(command: &[u8], context: &Context) -> Option<Verdict> {
    listed_as_command(command, context).or_else(|| {
        Some(match context.names.command(command)? {
            Command::Alias => Verdict::system("{} is an alias"),
            Command::Function => Verdict::system("{} is a shell function"),
            Command::Builtin => Verdict::new(Mode::Mixed, "{} is a built-in"),
            Command::User => Verdict::new(Mode::Mixed, "{} is a command written in Ruby"),
            Command::Program => Verdict::system("{} is a program"),
        })
    })
}
