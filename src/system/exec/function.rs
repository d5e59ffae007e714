//! Functions: defining, calling and exporting them.

use std::rc::Rc;

use bstr::ByteSlice;

use super::traps::RETURN;
use super::{Then, while_set};
use crate::system::options::Options;
use crate::system::syntax;
use crate::system::syntax::ast::{CommandKind, Function, Text};
use crate::system::variables::{Bindings, ScopeKind};
use crate::system::{Bytes, Outcome, Shell, Unwind, parse_number};

/// How many functions and sourced files may be open at once.
const MAX_CALLS: usize = 10_000;
/// What surrounds a function's name in the environment, as bash has it.
const EXPORT_AFFIXES: (&[u8], &[u8]) = (b"BASH_FUNC_", b"%%");

#[derive(Clone)]
pub struct Defined {
    function: Rc<Function>,
    file: Option<Text>,
    pub is_exported: bool,
    pub is_read_only: bool,
}

impl Defined {
    /// The definition, with the body as it was typed.
    pub fn source(&self) -> Bytes {
        [&self.function.name[..], b" () \n", self.function.body.source.text(), b"\n"].concat()
    }
}

/// A running function or sourced file.
#[derive(Clone)]
pub struct CallFrame {
    pub name: Text,
    /// Where it was defined.
    pub file: Text,
    /// The line that called it.
    pub line: u32,
    /// What `local -` saved.
    pub(in crate::system) options: Option<Options>,
}

impl Shell {
    pub(super) fn define(&self, function: &Rc<Function>) -> Outcome {
        let previous = self.functions.borrow().get(&function.name).cloned();
        if previous.as_ref().is_some_and(|previous| previous.is_read_only) {
            self.complain(format_args!("{}: readonly function", function.name.as_bstr()));
            return Ok(1);
        }
        let is_exported = previous.is_some_and(|previous| previous.is_exported);
        if is_exported {
            self.forget_program_environment();
        }
        let file = self.script_name.borrow().clone();
        let defined =
            Defined { function: Rc::clone(function), file, is_exported, is_read_only: false };
        self.functions.borrow_mut().insert(Rc::clone(&function.name), defined);
        Ok(0)
    }

    pub(super) fn call(&self, defined: &Defined, words: &[Bytes]) -> Outcome {
        let Defined { function, file, .. } = defined;
        let run =
            || while_set(&self.flow.loops, 0, || self.run_command(&function.body, Then::More));
        let outer = self.arguments.replace(words[1..].to_vec().into());
        let (outcome, _) = self.in_scope(ScopeKind::Function, Bindings::new(), || {
            self.without_uninherited_traps(|| self.in_frame(&function.name, file.clone(), &run))
        });
        self.arguments.replace(outer);
        outcome
    }

    /// Runs the body of a function or sourced file, which `return` leaves.
    pub(super) fn in_frame(
        &self,
        name: &Text,
        file: Option<Text>,
        body: &dyn Fn() -> Outcome,
    ) -> Outcome {
        let chosen = self
            .variable(b"FUNCNEST")
            .and_then(|limit| parse_number(&limit))
            .filter(|&limit| limit > 0);
        let limit = chosen.unwrap_or(MAX_CALLS);
        if self.calls.borrow().len() >= limit {
            return Err(self.error(format_args!(
                "{}: calls are nested too deeply (the limit is {limit})",
                name.as_bstr()
            )));
        }
        let line = self.line.get();
        self.calls.borrow_mut().push(CallFrame {
            name: Rc::clone(name),
            file: file.clone().unwrap_or_default(),
            line,
            options: None,
        });
        let outer = self.set_script_name(file);
        let outcome = match body() {
            Ok(status) | Err(Unwind::Return(status)) => self.run_trap(RETURN).map(|()| status),
            other => other,
        };
        self.set_script_name(outer);
        if let Some(saved) = self.calls.borrow_mut().pop().and_then(|frame| frame.options) {
            self.restore_options(&saved);
        }
        self.line.set(line);
        outcome
    }

    /// The open calls, innermost first, and last the script itself.
    pub(in crate::system) fn backtrace(&self) -> Vec<CallFrame> {
        let script = self.main_script.borrow().clone().map(|file| CallFrame {
            name: b"main"[..].into(),
            file,
            line: 0,
            options: None,
        });
        self.calls.borrow().iter().rev().cloned().chain(script).collect()
    }

    pub(in crate::system) fn exported_functions(&self) -> Vec<Bytes> {
        let functions = self.functions.borrow();
        let exported = functions
            .values()
            .filter(|defined| defined.is_exported)
            .map(|defined| &defined.function);
        let (prefix, suffix) = EXPORT_AFFIXES;
        let entry = |function: &Rc<Function>| match function.body.source.text() {
            body @ [b'{', ..] => [prefix, &function.name, suffix, b"=() ", body].concat(),
            body => [prefix, &function.name, suffix, b"=() { ", body, b"\n}"].concat(),
        };
        exported.map(entry).collect()
    }

    /// Defines the function that an inherited variable holds, if it holds that and nothing else.
    pub(in crate::system) fn import_function(&self, variable: &[u8], value: &[u8]) -> Option<()> {
        let name = variable.strip_prefix(EXPORT_AFFIXES.0)?.strip_suffix(EXPORT_AFFIXES.1)?;
        let script = syntax::parse(
            &[name, value].join(&b' '),
            syntax::Options { is_final: true, ..Default::default() },
        )
        .ok()?;
        let CommandKind::Function(function) = &super::subshell::lone_command(&script.list)?.kind
        else {
            return None;
        };
        let defined = Defined {
            function: Rc::clone(function),
            file: None,
            is_exported: true,
            is_read_only: false,
        };
        (*function.name == *name && !name.contains(&b'/'))
            .then(|| drop(self.functions.borrow_mut().insert(name.into(), defined)))
    }
}
