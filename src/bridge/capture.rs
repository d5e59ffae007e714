//! `=>`, `=>>`, `~>` and `~>>`. The target is checked before the command runs and written only
//! after it, so a capture that is refused or interrupted loses nothing.

use std::rc::Rc;

use bstr::ByteSlice;

use super::{Bridge, warn};
use crate::classify::ruby::Target;
use crate::ruby::engine::{Answer, Data, Engine, Failure, Kind, held_size, text_from};
use crate::system::syntax::Script;
use crate::system::syntax::ast::Capture;
use crate::system::{Outcome, Unwind};

/// Is told how many lines a capture holds so far, and `None` when it ends. It may not touch Ruby.
pub type Progress = Box<dyn FnMut(Option<usize>)>;

/// A target whose receiver and index have been evaluated.
enum Slot<'a> {
    Local(&'a str),
    Variable(&'a [u8]),
    Method { receiver: Data, reader: String, arguments: Vec<Data> },
}

struct Destination<'a> {
    engine: Rc<dyn Engine>,
    slot: Slot<'a>,
    /// What is there already, when appending.
    existing: Data,
}

impl Bridge {
    /// Runs `script`, which has a capture, by calling `run`.
    pub(super) fn capture(&self, script: &Script, run: &mut dyn FnMut() -> Outcome) -> Outcome {
        let Some(capture) = &script.capture else { return run() };
        let destination =
            self.destination(capture).map_err(|failure| self.abandon_line(failure))?;
        let (outcome, value) = match script
            .last_ruby_stage()
            .filter(|code| capture.as_lines && self.stage(code, true).has_value)
        {
            Some(code) => {
                let (outcome, value) = self.keeping_value(code, run);
                let was_found =
                    self.shell.variable(b"PIPESTATUS").is_none_or(|first| first != b"127");
                (outcome, value.filter(|_| was_found))
            }
            None => self.gather(capture.as_lines, run),
        };
        if let (Ok(_), Some(value)) = (outcome, value) {
            self.store(destination, capture, value)
                .map_err(|failure| self.abandon_line(failure))?;
        }
        outcome
    }

    fn gather(&self, as_lines: bool, run: &mut dyn FnMut() -> Outcome) -> (Outcome, Option<Data>) {
        let (limit, with_errors) = (self.settings().capture_limit, self.settings().capture_stderr);
        let mut progress = self.capture_progress.get().and_then(|start| start(self));
        let (mut output, mut lines, mut has_memory) = (Vec::new(), 0, true);
        let mut sink = |chunk: &[u8]| {
            lines += memchr::memchr_iter(b'\n', chunk).count();
            progress.iter_mut().for_each(|show| show(Some(lines)));
            let fits =
                held_size(output.len() + chunk.len(), if as_lines { lines } else { 0 }) <= limit;
            has_memory = !fits || output.try_reserve(chunk.len()).is_ok();
            if fits && has_memory {
                output.extend_from_slice(chunk);
            }
            fits && has_memory
        };
        let captured = self.shell.capture(with_errors, &mut sink, run);
        progress.iter_mut().for_each(|show| show(None));
        if captured.refused {
            match has_memory {
                true => warn(format_args!(
                    "the output is over capture_limit ({limit} bytes); nothing was stored"
                )),
                false => warn("the output is over the limit of free memory; nothing was stored"),
            }
            return (Err(Unwind::Abort(1)), None);
        }
        let value = Data::Captured { bytes: Rc::new(output.into()), as_lines };
        (captured.outcome, Some(value).filter(|_| !captured.not_found))
    }

    fn destination<'a>(&self, capture: &'a Capture) -> Answer<Destination<'a>> {
        let name = capture.target.as_bstr();
        let target = Target::of(name)
            .ok_or_else(|| Failure::new("SyntaxError", format!("cannot capture into `{name}`")))?;
        let engine = self.scope_engine()?;
        let evaluate = |code: &[u8]| self.evaluate(&*engine, &self.with_implicit_parameters(code));
        let slot = match target {
            Target::Local(name) => Slot::Local(name),
            Target::Variable(text) => Slot::Variable(text),
            Target::Attribute { receiver, name } => Slot::Method {
                receiver: evaluate(receiver)?,
                reader: name.into(),
                arguments: Vec::new(),
            },
            Target::Element { receiver, index } => {
                let (receiver, index) = (evaluate(receiver)?, evaluate(index)?);
                let Data::Integer(count) = engine.call(&index, "size", &[])? else {
                    return Err(Failure::argument("bad index"));
                };
                let arguments = (0..count)
                    .map(|at| engine.call(&index, "at", &[Data::Integer(at)]))
                    .collect::<Answer<_>>()?;
                Slot::Method { receiver, reader: "[]".into(), arguments }
            }
        };
        let class_of = |value: &Data| {
            Ok(text_from(&*engine, &engine.call(value, "class", &[])?, "to_s")?
                .to_str_lossy()
                .into_owned())
        };
        let existing = match &slot {
            Slot::Method { receiver, reader, .. }
                if !engine.has_method(receiver, &format!("{reader}=")) =>
            {
                return Err(Failure::new(
                    "NoMethodError",
                    format!(
                        "cannot capture into `{name}`: {} has no `{reader}=`",
                        class_of(receiver)?
                    ),
                ));
            }
            _ if !capture.append => Data::Nil,
            Slot::Local(name) => {
                engine.local(self.scope.borrow().clone().as_ref(), name).unwrap_or_default()
            }
            Slot::Variable(text) => evaluate(&[b"defined?(", *text, b") && ", *text].concat())?,
            Slot::Method { receiver, reader, arguments } => {
                engine.call(receiver, reader, arguments)?
            }
        };
        let (kind, wanted) =
            if capture.as_lines { (Kind::Array, "an Array") } else { (Kind::String, "a String") };
        if !matches!(existing, Data::Nil) {
            if existing.kind() != kind {
                return Err(Failure::new(
                    "TypeError",
                    format!(
                        "cannot append to `{name}`: it holds {}, not {wanted}",
                        class_of(&existing)?
                    ),
                ));
            }
            if engine.call(&existing, "frozen?", &[])?.is_truthy() {
                return Err(Failure::new(
                    "FrozenError",
                    format!("cannot append to `{name}`: it is frozen"),
                ));
            }
        }
        Ok(Destination { engine, slot, existing })
    }

    fn store(
        &self,
        Destination { engine, slot, existing }: Destination,
        capture: &Capture,
        mut value: Data,
    ) -> Answer<()> {
        // Whatever sh assigned in the line came first.
        self.hand_over_variables(&*engine);
        if capture.append && capture.as_lines && value.kind() != Kind::Array {
            value = Data::List(vec![value]);
        }
        if existing.is_truthy() {
            engine.call(&existing, "concat", &[value])?;
            // A Hash may have made that up as a default; anywhere else it is in place already.
            if !matches!(&slot, Slot::Method { reader, .. } if reader == "[]") {
                return Ok(());
            }
            value = existing;
        }
        match slot {
            Slot::Local(name) => {
                engine.set_local(self.scope.borrow().clone().as_ref(), name, &value)
            }
            Slot::Variable(text) => {
                let writer =
                    self.evaluate(&*engine, &[b"->(__value) { ", text, b" = __value }"].concat())?;
                engine.call(&writer, "call", &[value]).map(drop)
            }
            Slot::Method { receiver, reader, mut arguments } => {
                arguments.push(value);
                engine.call(&receiver, &format!("{reader}="), &arguments).map(drop)
            }
        }
    }
}
