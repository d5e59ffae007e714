//! The names in scope in both languages: for routing, for `type`, and for did-you-mean.

use bstr::ByteSlice;

use super::Bridge;
use crate::classify::{self, Command, Method, Names, Origin, Variable};
use crate::config::{EngineName, Mode};
use crate::ruby::engine::{Data, Definer, Place};
use crate::system::syntax::KEYWORDS;

impl Names for Bridge {
    fn variable(&self, name: &str) -> Option<Variable> {
        self.kind_of_variable(name)
    }

    fn command(&self, name: &[u8]) -> Option<Command> {
        let is_file = || name.to_path().is_ok_and(|path| path.is_file());
        match () {
            _ if self.shell.is_alias(name) => Some(Command::Alias),
            _ if self.shell.is_function(name) => Some(Command::Function),
            _ if self.is_declared_command(name) => Some(Command::User),
            _ if self.shell.is_builtin(name) => Some(Command::Builtin),
            _ if self.shell.enters_by_name(name) => Some(Command::Program),
            _ if name.contains(&b'/') => is_file().then_some(Command::Program),
            _ => self.shell.find_program(name).map(|_| Command::Program),
        }
    }

    fn method(&self, name: &str) -> Option<Method> {
        let is_own = || {
            self.running_engine().is_some_and(|engine| engine.definer(name) == Some(Definer::User))
        };
        self.context_with(name).map(|_| Method::Context).or_else(|| is_own().then_some(Method::Own))
    }

    fn is_shell_variable(&self, name: &str) -> bool {
        self.shell.variable(name.as_bytes()).is_some()
    }

    fn ruby_knows(&self, name: &str) -> bool {
        let engine =
            self.running_engine().map_or_else(|| self.engine_named(self.settings().engine), Ok);
        // Without a Ruby to ask, the built-in one knows nearly the same names.
        engine
            .or_else(|_| self.engine_named(EngineName::Builtin))
            .is_ok_and(|engine| engine.definer(name).is_some())
    }

    fn has_method(&self, variable: &str, method: &str) -> bool {
        self.running_engine().is_some_and(|engine| {
            engine.local(None, variable).is_some_and(|value| engine.has_method(&value, method))
        })
    }
}

impl Bridge {
    /// What `name` means to Ruby, and whether that wins when it is typed alone.
    pub(super) fn meanings(&self, name: &str) -> Vec<(String, bool)> {
        // A script asks whether a command exists, and `open` or `print` being Ruby is no answer.
        let is_interactive = self.shell.option(b"interactive");
        if self.is_in_file() || !(is_interactive || self.shell.option(b"stdin")) {
            return Vec::new();
        }
        let variable =
            self.variable(name).filter(|&kind| is_interactive || kind != Variable::Shell);
        let method = match self.method(name) {
            Some(Method::Own) => Some("a Ruby method of your own"),
            Some(Method::Context) => Some("a method of the context"),
            None if !is_interactive
                && (KEYWORDS.contains(&name) || self.command(name.as_bytes()).is_some()) =>
            {
                None
            }
            None if classify::is_ruby_keyword(name) => Some("a Ruby keyword"),
            None if name.starts_with('$') || !self.ruby_knows(name) => None,
            None if name.starts_with(char::is_uppercase) => Some("a Ruby constant"),
            None => Some("a Ruby method"),
        };
        let is_ruby = self.with_context(Origin::Typed, |context| {
            classify::route(name.as_bytes(), context).mode == Mode::Ruby
        });
        let meanings = method.into_iter().chain(variable.map(|_| "a variable"));
        meanings.map(|meaning| (meaning.into(), is_ruby)).collect()
    }

    /// The command, method or variable that `name` is most likely a slip for.
    pub(super) fn suggestion(&self, name: &str) -> Option<String> {
        // Not a slip, but Ruby in a command line.
        if self.variable(name).is_some() || self.method(name).is_some() {
            return None;
        }
        let shell = &self.shell;
        let mut known: Vec<String> = self.commands().into_iter().map(|(name, _)| name).collect();
        let shared =
            shell.variable_names().into_iter().filter(|name| classify::is_shared_name(name));
        let own = shell.alias_names().into_iter().chain(shell.function_names()).chain(shared);
        known.extend(own.map(|name| name.to_str_lossy().into_owned()));
        if let Some(engine) = self.running_engine() {
            known.extend(engine.locals());
            let methods = engine.eval(
                b"Object.instance_methods(false) + Object.private_instance_methods(false) + singleton_methods",
                None,
                Place::INTERNAL,
            );
            known.extend(methods.map(Data::into_strings).unwrap_or_default());
        }
        known.extend(self.settings().ruby_commands.iter().cloned());
        known.extend(shell.builtin_names().into_iter().map(|(name, _)| name.into()));
        known.extend(shell.program_names(b"").iter().map(|name| name.to_str_lossy().into_owned()));
        nearest(name, known)
    }
}

/// Among equally near names, swapped letters are the likeliest slip, and then the earliest name.
fn nearest(name: &str, known: Vec<String>) -> Option<String> {
    let most = match name.chars().count() {
        0..=1 | 65.. => return None,
        2..=5 => 1,
        _ => 2,
    };
    let letters = |text: &str| text.bytes().map(|byte| usize::from(byte).pow(2)).sum::<usize>();
    let distance = |other: &str| strsim::osa_distance(&name.to_lowercase(), &other.to_lowercase());
    let near = known.into_iter().filter(|other| {
        other != name && other.len().abs_diff(name.len()) <= most && distance(other) <= most
    });
    near.min_by_key(|other| (distance(other), letters(other) != letters(name)))
}
