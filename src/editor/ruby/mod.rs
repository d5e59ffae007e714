//! The Ruby methods of the editor and of completion. They go through `Engine`, so both Rubies have them.

mod readline;
mod table;

use std::cell::{Cell, RefCell};

use super::input::Draft;
use super::{Editor, prompt};
use crate::bridge::Bridge;
use crate::classify::Origin;
use crate::complete;
use crate::config::keys::{Action, Keymap};
use crate::ruby::engine::{Answer, Call, Data, Engine, Failure, Object, Place};
use crate::system::Unwind;

/// What Ruby has set up, and the line that it may change.
#[derive(Default)]
pub struct Script {
    pub keys: RefCell<Keymap>,
    blocks: RefCell<Vec<Object>>,
    /// The line, while a key's block or a completion proc runs.
    draft: RefCell<Draft>,
    /// Whether that block has asked for Enter.
    pub accepts_line: Cell<bool>,
}

impl Script {
    pub fn run_block(
        &self,
        bridge: &Bridge,
        number: usize,
        draft: &mut Draft,
    ) -> Result<(), Unwind> {
        let Some(block) = self.blocks.borrow().get(number).cloned() else { return Ok(()) };
        self.accepts_line.set(false);
        let outer = self.draft.replace(draft.clone());
        let line = block.engine.eval(b"::Readline", None, Place::INTERNAL);
        let answer = line.and_then(|line| bridge.call(&block, &[line]));
        let changed = self.draft.replace(outer);
        bridge.adopt_lent_settings();
        match answer {
            Ok(_) => *draft = changed,
            Err(failure) => {
                self.accepts_line.set(false);
                bridge.report(failure)?;
            }
        }
        Ok(())
    }
}

pub fn define(bridge: &Bridge, engine: &dyn Engine) -> Answer<()> {
    bridge.define(engine, "Fresh.bind", bind)?;
    bridge.define(engine, "Fresh.git_branch", |bridge, _| {
        Ok(prompt::branch(bridge).map_or(Data::Nil, Data::text))
    })?;
    bridge.define(engine, "Fresh.completions", |bridge, call| {
        let found = complete::line(bridge, Origin::Typed, &text_argument(&call)?);
        let texts = found.candidates.iter().map(|candidate| &candidate.text);
        found.problem.map_or_else(
            || Ok(Data::texts(texts)),
            |problem| Err(Failure::new("RuntimeError", problem)),
        )
    })?;
    bridge.define(engine, "Fresh.completion_rule", |bridge, call| {
        let rule = complete::rule_for(bridge, &text_argument(&call)?);
        rule.map(Data::text).map_err(|problem| Failure::new("RuntimeError", problem))
    })?;
    bridge.define(engine, "table", table::table)?;
    complete::define_rules(bridge, engine)?;
    readline::define(bridge, engine)
}

fn text_argument(call: &Call) -> Answer<String> {
    call.arguments
        .first()
        .cloned()
        .and_then(Data::into_string)
        .ok_or_else(|| Failure::new("TypeError", "expected a String"))
}

/// `Fresh.bind(keys, action)` or `Fresh.bind(keys) { |line| }`
fn bind(bridge: &Bridge, call: Call) -> Answer {
    let (keys, editor) = (text_argument(&call)?, Editor::current());
    let script = &editor.script;
    let action = match (call.arguments.get(1).cloned().and_then(Data::into_string), &call.block) {
        (Some(name), None) => Action::named(&name).map_err(Failure::argument)?,
        (None, Some(_)) => Action::Block(script.blocks.borrow().len()),
        _ => return Err(Failure::argument("Fresh.bind needs either an action's name or a block")),
    };
    script
        .keys
        .borrow_mut()
        .bind(&bridge.settings().keys, &keys, action)
        .map_err(Failure::argument)?;
    script.blocks.borrow_mut().extend(call.block);
    Ok(Data::Nil)
}
