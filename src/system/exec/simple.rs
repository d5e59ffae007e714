//! Simple commands: expanding their words, making their assignments and finding what to run.

use std::rc::Rc;

use super::Then;
use super::function::Defined;
use super::traps::DEBUG;
use crate::system::builtins::{self, Builtin};
use crate::system::options::Opt;
use crate::system::syntax::ast::{Assigned, Assignment, Command, CommandKind, Part, Simple, Word};
use crate::system::variables::{Bindings, EXPORTED, ExpandedElement, Place, Reach, ScopeKind};
use crate::system::{Bytes, Outcome, Shell, Unwind};

/// The elements of each `name=(...)` among a command's words, by the word's position from the end.
pub type Arrays = Vec<(usize, Vec<ExpandedElement>)>;

/// What a command's name stands for.
pub enum Meaning {
    Function(Defined),
    Host,
    Builtin(&'static Builtin),
    /// Whether or not there is one.
    Program,
}

impl Shell {
    pub(in crate::system) fn meaning(&self, name: &[u8], with_functions: bool) -> Meaning {
        if with_functions && let Some(defined) = self.functions.borrow().get(name) {
            return Meaning::Function(defined.clone());
        }
        if with_functions && self.host().has_command(name) {
            return Meaning::Host;
        }
        builtins::find(name).map_or(Meaning::Program, Meaning::Builtin)
    }

    /// Sets `$BASH_COMMAND` and runs the DEBUG trap.
    pub(super) fn announce(&self, command: &Command) -> Result<(), Unwind> {
        if command.relays_status() || matches!(command.kind, CommandKind::Subshell(_)) {
            return Ok(());
        }
        self.traps.note_command(&command.source);
        if self.traps.any() { self.run_trap(DEBUG) } else { Ok(()) }
    }

    pub(super) fn run_simple(&self, command: &Command, simple: &Simple, then: Then) -> Outcome {
        self.announce(command)?;
        self.flow.substitution_status.set(0);
        self.flow.last_child.set(None);
        let (words, arrays) = self.expand_command(&simple.words)?;
        let Some(last) = words.last() else {
            simple.assignments.iter().try_for_each(|assignment| self.perform(assignment))?;
            self.flow.last_argument.borrow_mut().clear();
            let redirected = self.redirected(&command.redirects, || Ok(0))?;
            return Ok(redirected.map_or(1, |_| self.flow.substitution_status.get()));
        };
        let bindings = match &simple.assignments[..] {
            [] => None,
            all if self.outlast(all, &words) => {
                all.iter().try_for_each(|assignment| self.perform(assignment))?;
                None
            }
            all => Some(self.prefix_bindings(all)?),
        };
        // After Ctrl-C during the expansion, the command must not begin.
        self.handle_signals()?;
        self.trace_around("", &words, "");
        let status = self.redirected(&command.redirects, || {
            let Some(bindings) = bindings else {
                return self.run_words(&words, arrays, true, then);
            };
            self.in_scope(ScopeKind::Prefix, bindings, || {
                self.run_words(&words, arrays, true, then)
            })
            .0
        })?;
        self.flow.last_argument.borrow_mut().clone_from(last);
        Ok(status.unwrap_or(1))
    }

    pub(in crate::system) fn run_words(
        &self,
        words: &[Bytes],
        arrays: Arrays,
        with_functions: bool,
        then: Then,
    ) -> Outcome {
        let Some(name) = words.first() else { return Ok(0) };
        match self.meaning(name, with_functions) {
            Meaning::Function(defined) => self.call(&defined, words),
            Meaning::Host => self.run_host(|host| host.run_command(words)),
            Meaning::Builtin(builtin) => builtin.invoke(self, &words[1..], arrays),
            Meaning::Program => self.run_program(words, then),
        }
    }

    /// Whether the assignments before a command stay after it, as in `TERM=vt100 export TERM`.
    fn outlast(&self, assignments: &[Assignment], words: &[Bytes]) -> bool {
        let is_operand =
            |assignment: &Assignment| words.iter().any(|word| **word == *assignment.name);
        let marks_them =
            matches!(&words[0][..], b"export" | b"readonly") && assignments.iter().all(is_operand);
        marks_them || self.is(Opt::Posix) && builtins::is_special(&words[0])
    }

    fn expand_command(&self, words: &[Word]) -> Result<(Vec<Bytes>, Arrays), Unwind> {
        let declares =
            words.first().and_then(Word::unquoted).is_some_and(builtins::takes_assignments);
        if !declares {
            return Ok((self.expand_words(words)?, Arrays::new()));
        }
        let (mut expanded, mut arrays) = (Vec::new(), Arrays::new());
        for word in words {
            match &word.parts[..] {
                [Part::Array(array)] => {
                    self.expand_array_word(array, &mut expanded, &mut arrays)?
                }
                _ => self.expand_declaration(word, &mut expanded)?,
            }
        }
        arrays.iter_mut().for_each(|(position, _)| *position = expanded.len() - *position);
        Ok((expanded, arrays))
    }

    fn expand_array_word(
        &self,
        array: &Rc<Assignment>,
        words: &mut Vec<Bytes>,
        arrays: &mut Arrays,
    ) -> Result<(), Unwind> {
        if let Assigned::Array(elements) = &array.value {
            words.push([&array.name[..], if array.append { b"+=" } else { b"=" }].concat());
            arrays.push((words.len(), self.expand_elements(elements)?));
        }
        Ok(())
    }

    /// Runs `work` in a new scope, and gives back what was bound there.
    pub(super) fn in_scope<T>(
        &self,
        kind: ScopeKind,
        bindings: Bindings,
        work: impl FnOnce() -> T,
    ) -> (T, Bindings) {
        self.variables.borrow_mut().enter_scope(kind, bindings);
        let result = work();
        (result, self.variables.borrow_mut().leave_scope().unwrap_or_default())
    }

    /// The variables of `NAME=value command`. Each value sees those before it.
    fn prefix_bindings(&self, assignments: &[Assignment]) -> Result<Bindings, Unwind> {
        let bind_all =
            || assignments.iter().try_for_each(|assignment| self.bind_prefix(assignment));
        let (result, bindings) = self.in_scope(ScopeKind::Prefix, Bindings::new(), bind_all);
        result.map(|()| bindings)
    }

    fn bind_prefix(&self, assignment: &Assignment) -> Result<(), Unwind> {
        let name = &assignment.name;
        let mut text = match &assignment.value {
            Assigned::Scalar(word) if assignment.subscript.is_none() => {
                self.expand_assigned(word)?
            }
            _ => {
                self.complain("an array cannot be part of a command's environment");
                return Ok(());
            }
        };
        if self.is(Opt::XTrace) {
            self.trace_assignment(assignment, &text);
        }
        if assignment.append {
            text.splice(..0, self.variable(name).unwrap_or_default());
        }
        let place = Place { key: None, reach: Reach::Innermost, ..self.place(name, None)? };
        if Unwind::forgive(self.assign(&place, text, false))?.is_some() {
            self.variables
                .borrow_mut()
                .modify(&place.name, place.reach, |variable| variable.attributes |= EXPORTED);
        }
        Ok(())
    }
}
