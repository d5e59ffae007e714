//! Ruby stages in pipelines, and Ruby values written into them.

use super::Bridge;
use crate::classify::ruby::Stage;
use crate::classify::{Origin, translate_stage};
use crate::ruby::engine::{Answer, Data, Engine};
use crate::system::Outcome;

/// A last stage whose value a capture is waiting for.
pub(super) struct Stored {
    /// Only compared, to tell that stage from any that its block runs.
    code: *const u8,
    value: Option<Data>,
}

impl Bridge {
    pub(super) fn run_stage(&self, code: &[u8], is_last: bool) -> Outcome {
        let is_awaited = |stored: &Stored| std::ptr::eq(stored.code, code.as_ptr());
        let is_stored = is_last && self.stored_stage.borrow().as_ref().is_some_and(is_awaited);
        match self.stage_value(code, is_stored) {
            Ok(()) => Ok(0),
            Err(failure) => self.report(failure),
        }
    }

    pub(super) fn stage(&self, code: &[u8], is_stored: bool) -> Stage {
        let code = self
            .with_context(Origin::Text, |context| translate_stage(code, self.line.get(), context));
        Stage::new(&code, is_stored)
    }

    fn stage_value(&self, code: &[u8], is_stored: bool) -> Answer<()> {
        let engine = self.scope_engine()?;
        let stage = self.stage(code, is_stored);
        let limit = stage.holds_input.then_some(self.settings().capture_limit);
        let lambda = self.evaluate(&*engine, &stage.lambda)?;
        let value = engine.call(&lambda, "call", &[engine.input_lines(limit)?])?;
        if !is_stored {
            return self.write_value(&*engine, &value);
        }
        if let Some(stored) = &mut *self.stored_stage.borrow_mut() {
            stored.value = Some(value);
        }
        engine.flush()
    }

    pub(super) fn write_value(&self, engine: &dyn Engine, value: &Data) -> Answer<()> {
        engine.write_lines(value)?;
        engine.flush()
    }

    /// Runs a line that ends in the stage `code`, and gives that stage's value if it had one.
    pub(super) fn keeping_value(
        &self,
        code: &[u8],
        run: &mut dyn FnMut() -> Outcome,
    ) -> (Outcome, Option<Data>) {
        let outer = self.stored_stage.replace(Some(Stored { code: code.as_ptr(), value: None }));
        let outcome = run();
        (outcome, self.stored_stage.replace(outer).and_then(|stored| stored.value))
    }
}
