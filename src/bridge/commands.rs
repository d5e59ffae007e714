//! Mixed commands: typed like commands, run inside Fresh, written in Rust or in Ruby.

use std::collections::BTreeMap;

use bstr::ByteSlice;

use super::{Bridge, warn};
use crate::ruby::engine::{Answer, Call, Data, Definer, Failure, Object, Place};
use crate::system::{Bytes, Outcome};

/// `words[0]` is the command's name.
pub type NativeCommand = fn(&Bridge, &[Bytes]) -> Outcome;

/// Commands that are not known by name beforehand.
#[derive(Clone, Copy)]
pub struct CommandFamily {
    /// Each with its summary.
    pub list: fn(&Bridge) -> Vec<(String, String)>,
    pub has: fn(&Bridge, &[u8]) -> bool,
    pub run: NativeCommand,
}

#[derive(Clone)]
enum Body {
    Native(NativeCommand),
    Block(Object),
    /// A top-level method.
    Method,
    /// A method of `Fresh.context`.
    Context(Object),
}

#[derive(Default)]
pub(super) struct Commands {
    defined: BTreeMap<Bytes, (Body, String)>,
    families: Vec<CommandFamily>,
    /// A method that the current line's mode makes a command, though it is not listed.
    unlisted: Option<Bytes>,
    /// Inside a command its own name means what it did before, so that it can wrap a program.
    pub running: Vec<Bytes>,
}

impl Commands {
    pub fn forget_dead(&mut self) {
        self.defined.retain(
            |_, (body, _)| !matches!(body, Body::Block(block) if block.engine.obituary().is_some()),
        );
    }
}

impl Bridge {
    pub fn add_command(&self, name: &str, summary: &str, run: NativeCommand) {
        self.commands.borrow_mut().defined.insert(name.into(), (Body::Native(run), summary.into()));
    }

    pub fn add_command_family(&self, family: CommandFamily) {
        self.commands.borrow_mut().families.push(family);
    }

    /// `Fresh.command(name, summary = nil) { |*arguments| }`
    pub(super) fn define_command(&self, call: Call) -> Answer {
        let mut texts = call.arguments.into_iter().map(Data::into_string);
        let name = texts
            .next()
            .flatten()
            .filter(|name| !name.is_empty() && !name.contains(char::is_whitespace));
        let name = name.ok_or_else(|| {
            Failure::argument("a command's name is one word, as a Symbol or a String")
        })?;
        let block = call.block.ok_or_else(|| Failure::argument("Fresh.command needs a block"))?;
        let summary = texts.next().flatten().unwrap_or_else(|| "a command written in Ruby".into());
        self.commands
            .borrow_mut()
            .defined
            .insert(name.clone().into(), (Body::Block(block), summary));
        Ok(Data::Symbol(name))
    }

    pub(super) fn with_method<T>(&self, method: Option<Bytes>, work: impl FnOnce() -> T) -> T {
        let outer = std::mem::replace(&mut self.commands.borrow_mut().unlisted, method);
        let result = work();
        self.commands.borrow_mut().unlisted = outer;
        result
    }

    /// A command made with `Fresh.command` or by Fresh itself.
    fn declared(&self, name: &[u8]) -> Option<Body> {
        let commands = self.commands.borrow();
        let in_family = || {
            commands
                .families
                .iter()
                .find(|family| (family.has)(self, name))
                .map(|family| Body::Native(family.run))
        };
        commands.defined.get(name).map(|(body, _)| body.clone()).or_else(in_family)
    }

    pub(super) fn is_declared_command(&self, name: &[u8]) -> bool {
        self.declared(name).is_some()
    }

    fn body(&self, name: &[u8]) -> Option<Body> {
        if self.commands.borrow().running.iter().any(|running| running == name) {
            return None;
        }
        self.declared(name).or_else(|| {
            let name = str::from_utf8(name).ok()?;
            let is_listed = self.settings().mixed_commands.iter().any(|listed| listed == name);
            let is_unlisted = self.commands.borrow().unlisted.as_deref() == Some(name.as_bytes());
            let is_method = || match self.running_engine().and_then(|engine| engine.definer(name)) {
                Some(Definer::User) => true,
                _ if self.shell.is_builtin(name.as_bytes()) => false,
                _ => self.engine().is_ok_and(|engine| engine.definer(name).is_some()),
            };
            self.context_with(name)
                .map(Body::Context)
                .or_else(|| (is_unlisted || (is_listed && is_method())).then_some(Body::Method))
        })
    }

    pub(super) fn has_command(&self, name: &[u8]) -> bool {
        self.body(name).is_some()
    }

    /// Every mixed command but sh's built-ins, with its summary.
    pub fn commands(&self) -> Vec<(String, String)> {
        let commands = self.commands.borrow();
        let defined = commands
            .defined
            .iter()
            .map(|(name, (_, summary))| (name.to_str_lossy().into_owned(), summary.clone()));
        let listed = self
            .settings()
            .mixed_commands
            .clone()
            .into_iter()
            .map(|name| (name, "a Ruby method".into()));
        let families = commands.families.iter().flat_map(|family| (family.list)(self));
        defined.chain(families).chain(listed).chain(self.context_commands()).collect()
    }

    pub(super) fn run_command(&self, words: &[Bytes]) -> Outcome {
        let Some((name, body)) = words.first().and_then(|name| Some((name, self.body(name)?)))
        else {
            warn("no such command");
            return Ok(127);
        };
        let arguments: Vec<Data> = words[1..].iter().map(Data::text).collect();
        let method = name.to_str_lossy();
        let as_status = |value: Answer| {
            value.map_or_else(
                |failure| self.report(failure),
                |value| Ok(matches!(value, Data::Bool(false)).into()),
            )
        };
        self.commands.borrow_mut().running.push(name.clone());
        let outcome = match body {
            Body::Native(run) => run(self, words),
            Body::Block(block) => as_status(self.call(&block, &arguments)),
            Body::Method => as_status(self.call_top_level(&method, &arguments)),
            Body::Context(object) => {
                as_status(self.call_method(&object, &method, &arguments).and_then(|value| {
                    let shown = if matches!(value, Data::Bool(_)) { &Data::Nil } else { &value };
                    self.write_value(&*object.engine, shown).map(|()| value)
                }))
            }
        };
        self.commands.borrow_mut().running.pop();
        outcome
    }

    fn call_top_level(&self, method: &str, arguments: &[Data]) -> Answer {
        let engine = self.engine()?;
        let value =
            engine.call(&engine.eval(b"self", None, Place::INTERNAL)?, method, arguments)?;
        engine.flush().map(|()| value)
    }
}
