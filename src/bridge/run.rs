//! Runs units: Ruby lines, command lines, and the command lines inside Ruby blocks.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::Path;
use std::rc::Rc;

use bstr::ByteSlice;

use super::Bridge;
use super::report::{TYPED, as_failure};
use crate::classify::ruby::assigned_variable;
use crate::classify::{self, Action, Input, Origin, StageExtents, Unit};
use crate::ruby::engine::{Answer, Call, Data, Engine, Failure, Object, Place};
use crate::system::syntax::{self, Options, Script};
use crate::system::{Outcome, Shell, Unwind};

/// What a Ruby line gave.
pub struct Value {
    pub engine: Rc<dyn Engine>,
    pub data: Data,
    /// The line as it ran.
    pub code: Vec<u8>,
}

impl Bridge {
    /// Runs a unit and sets the status. After the one that `is_last`, nothing else will run.
    pub fn run_unit(&self, unit: Unit, is_last: bool) -> Result<Option<Value>, Unwind> {
        self.line.set(unit.line);
        match unit.action {
            Action::Nothing => {}
            Action::Ruby(code) => return self.run_ruby(code),
            Action::Continuation { chain, is_indented } => {
                return self.run_ruby(self.continued(&chain, is_indented));
            }
            Action::BadRuby { code, is_unfinished } => {
                self.report_bad_ruby(&code, is_unfinished, unit.line);
                self.conclude(1)?;
            }
            Action::BadCommand(error) => {
                self.shell.report_syntax_error(&error);
                self.conclude(2)?;
            }
            Action::Command(command) => {
                // Once Ruby has run, it may have something to do at the exit.
                let run =
                    if is_last && !self.has_started_ruby() { Shell::run_last } else { Shell::run };
                self.with_method(command.method, || {
                    self.in_command(|| run(&self.shell, &command.script))
                })?;
            }
            Action::Feed { value, command } => {
                let value =
                    self.engine().and_then(|engine| Ok((self.evaluate(&*engine, &value)?, engine)));
                match value {
                    Ok((value, engine)) => drop(self.run_fed(command.script, &*engine, &value)?),
                    Err(failure) => self.conclude(self.report(failure)?)?,
                }
            }
        }
        self.adopt_lent_settings();
        Ok(None)
    }

    /// An indented `.method` line belongs to the statement above it, assignment included.
    fn continued(&self, chain: &[u8], is_indented: bool) -> Vec<u8> {
        match assigned_variable(&self.previous_ruby.borrow()).filter(|_| is_indented) {
            Some(variable) => [variable, b" = _", chain].concat(),
            None => [b"_", chain].concat(),
        }
    }

    pub fn run_ruby(&self, code: Vec<u8>) -> Result<Option<Value>, Unwind> {
        let answer = self.engine().and_then(|engine| {
            let data = self.evaluate(&*engine, &code)?;
            engine.set_local(None, "_", &data)?;
            engine.flush()?;
            Ok((engine, data))
        });
        self.adopt_lent_settings();
        match answer {
            Ok((engine, data)) => {
                self.conclude(0)?;
                self.previous_ruby.borrow_mut().clone_from(&code);
                Ok(Some(Value { engine, data, code }))
            }
            // Each line of a file is evaluated alone, so Ruby cannot tell that there is a file to leave.
            Err(Failure::Raised(raised)) if self.is_in_file() && raised.is_top_level_return() => {
                Err(Unwind::Return(0))
            }
            Err(failure) => self.conclude(self.report(failure)?).map(|()| None),
        }
    }

    /// Sets the status of a line that sh did not run, and does what sh would after it.
    pub fn conclude(&self, status: i32) -> Result<(), Unwind> {
        self.shell.set_status(status);
        self.shell.handle_signals()?;
        if status != 0 && self.shell.option(b"errexit") {
            Err(Unwind::Exit(status))
        } else {
            Ok(())
        }
    }

    /// Evaluates the user's code in the scope of the current command line.
    pub(super) fn evaluate(&self, engine: &dyn Engine, code: &[u8]) -> Answer {
        let (file, scope) = (self.file.borrow().clone(), self.scope.borrow().clone());
        engine.eval(
            code,
            scope.as_ref(),
            Place { file: file.as_deref().unwrap_or(TYPED), line: self.line.get() },
        )
    }

    /// The engine of the current command line's scope, up to date with sh's variables and `$?`.
    pub(super) fn scope_engine(&self) -> Answer<Rc<dyn Engine>> {
        let status = self.shell_status();
        if self.status_before.replace(status) != status {
            self.note_status(Some(status));
        }
        let Some(scope) = self.scope.borrow().clone() else { return self.engine() };
        self.hand_over_variables(&*scope.engine);
        Ok(scope.engine)
    }

    /// Calls a proc of the user's, such as a hook or a prompt.
    pub fn call(&self, callable: &Object, arguments: &[Data]) -> Answer {
        self.call_method(callable, "call", arguments)
    }

    pub(super) fn call_method(
        &self,
        receiver: &Object,
        method: &str,
        arguments: &[Data],
    ) -> Answer {
        if let Some(engine) = self.running_engine() {
            self.hand_over_variables(&*engine);
        }
        let value = receiver.call(method, arguments)?;
        receiver.engine.flush().map(|()| value)
    }

    pub(super) fn flush_ruby(&self) {
        if self.has_started_ruby() {
            self.engines.started().iter().for_each(|engine| drop(engine.flush()));
        }
    }

    pub(super) fn in_command(&self, run: impl FnOnce() -> Outcome) -> Outcome {
        self.refresh_exported_variables();
        self.status_before.set(self.shell_status());
        self.depth.update(|depth| depth + 1);
        let outcome = run();
        self.depth.update(|depth| depth.saturating_sub(1));
        self.note_status(Some(self.shell_status()));
        outcome
    }

    fn shell_status(&self) -> (i32, i32) {
        self.shell
            .last_child()
            .unwrap_or((self.main_process as i32, (self.shell.status() & 0xff) << 8))
    }

    pub(super) fn note_status(&self, status: Option<(i32, i32)>) {
        self.last_status.set(status);
        self.is_status_new.set(true);
    }

    /// `Fresh.run_line(text, binding, line) { value }`, which the classifier writes for a command
    /// line inside Ruby. Like `system`, it gives whether the line succeeded.
    pub(super) fn run_line(&self, call: Call) -> Answer {
        let [Data::Text(text), Data::Object(scope), Data::Integer(line)] = &call.arguments[..]
        else {
            return Err(Failure::argument("expected a command line, a binding and a line number"));
        };
        let line = u32::try_from(*line).unwrap_or(1);
        let script = self.with_context(Origin::Text, |context| {
            let (ruby, aliases) = (&StageExtents(context), context.aliases);
            let options = Options {
                ruby: Some(ruby),
                aliases,
                lines_before: line.saturating_sub(1),
                is_final: true,
            };
            syntax::parse_next(&mut syntax::TextLines::new(text), options)
        });
        let script = script
            .map_err(|error| Failure::new("SyntaxError", error.to_string()))?
            .unwrap_or_default();
        let value = call.block.map(|block| block.call("call", &[])).transpose()?;
        self.adopt_lent_settings();
        let outer = (self.scope.replace(Some(scope.clone())), self.line.replace(line));
        // What sh remembers of Ruby's variables was true of another scope.
        self.hand_over_variables(&*scope.engine);
        let outcome = match value {
            Some(value) => self.run_fed(script, &*scope.engine, &value),
            None => self.in_command(|| self.shell.run(&script)),
        };
        self.hand_over_variables(&*scope.engine);
        self.scope.replace(outer.0);
        self.line.set(outer.1);
        match self.pending.take().or_else(|| as_failure(outcome.err()?)) {
            Some(failure) => Err(failure),
            None => Ok(Data::Bool(outcome == Ok(0))),
        }
    }

    /// `value | command`
    fn run_fed(&self, mut script: Script, engine: &dyn Engine, value: &Data) -> Outcome {
        classify::remove_stand_in(&mut script);
        let producer = || {
            self.write_value(engine, value).map_or_else(|failure| self.report(failure), |()| Ok(0))
        };
        let mut run = || self.shell.run_fed(&script, &producer);
        let outcome = self.in_command(|| {
            if script.capture.is_some() { self.capture(&script, &mut run) } else { run() }
        });
        match outcome {
            Ok(status) | Err(Unwind::Abort(status)) => self.conclude(status).map(|()| status),
            unwound => unwound,
        }
    }

    /// Runs `work` with `name` as the file that messages name, and at Ruby's top level.
    pub fn in_file<T>(&self, name: &Path, work: impl FnOnce() -> T) -> T {
        let script_name =
            self.shell.set_script_name(Some(name.as_os_str().as_encoded_bytes().into()));
        let outer = (
            self.file.replace(Some(name.to_string_lossy().into())),
            self.scope.take(),
            self.line.replace(1),
        );
        let result = catch_unwind(AssertUnwindSafe(work));
        self.shell.set_script_name(script_name);
        self.file.replace(outer.0);
        self.scope.replace(outer.1);
        self.line.set(outer.2);
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }

    pub fn is_in_file(&self) -> bool {
        self.file.borrow().is_some()
    }

    /// Runs a sourced file, if it is Ruby or Fresh.
    pub(super) fn source(&self, path: &Path, text: &[u8]) -> Option<Outcome> {
        let is_fresh = || {
            let first = text.lines().next().unwrap_or_default();
            first.starts_with(b"#!")
                && first.fields().any(|word| word == b"fresh" || word.ends_with(b"/fresh"))
        };
        let outcome = match path.extension().and_then(|extension| extension.to_str()) {
            Some("rb") => self.in_file(path, || self.run_ruby(text.to_vec()).map(drop)),
            extension if extension == Some("fresh") || is_fresh() => {
                self.in_file(path, || self.run_sourced(text))
            }
            _ => return None,
        };
        Some(outcome.map(|()| self.shell.status()))
    }

    fn run_sourced(&self, text: &[u8]) -> Result<(), Unwind> {
        let mut input = Input::text(text);
        while let Some(unit) =
            self.with_context(Origin::Text, |context| classify::read_unit(&mut input, context))
        {
            let is_broken = unit.is_broken();
            self.run_unit(unit, false)?;
            if is_broken {
                break;
            }
        }
        Ok(())
    }
}
