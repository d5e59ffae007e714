//! Starts each Ruby engine on first use, and switches between them. An engine that is switched away
//! from lives on, so the commands, hooks and prompts defined in it keep working.

use std::cell::RefCell;
use std::rc::Rc;

use super::{Bridge, print, warn};
use crate::config::{EngineName, FromSetting, Setting};
use crate::ruby::engine::{self, Answer, Call, Data, Engine, Failure};
use crate::system::{Bytes, Outcome};

/// Defines things in an engine that has just started.
pub type Extension = fn(&Bridge, &dyn Engine) -> Answer<()>;

#[derive(Default)]
pub(super) struct Engines {
    /// By `EngineName`.
    slots: [RefCell<Option<Rc<dyn Engine>>>; 2],
    extensions: RefCell<Vec<Extension>>,
}

impl Engines {
    pub fn started(&self) -> Vec<Rc<dyn Engine>> {
        self.slots.iter().filter_map(|slot| slot.borrow().clone()).collect()
    }
}

impl Bridge {
    pub fn on_engine_start(&self, extension: Extension) {
        self.engines.extensions.borrow_mut().push(extension);
    }

    /// Defines a Ruby method, as [`Engine::define`] does, that is given the bridge.
    pub fn define(
        &self,
        engine: &dyn Engine,
        path: &str,
        function: fn(&Bridge, Call) -> Answer,
    ) -> Answer<()> {
        let this = self.this.clone();
        let bound = move |call| function(&*this.upgrade().ok_or(Failure::Exit(0))?, call);
        engine.define(path, Rc::new(bound))
    }

    pub fn has_started_ruby(&self) -> bool {
        self.engines.slots.iter().any(|slot| slot.borrow().is_some())
    }

    /// The chosen engine, if it has started and not died. Never starts one.
    pub fn running_engine(&self) -> Option<Rc<dyn Engine>> {
        let engine = self.engines.slots[self.settings().engine as usize].borrow().clone();
        engine.filter(|engine| engine.obituary().is_none())
    }

    /// The chosen engine, started if need be, and up to date with sh's variables.
    pub fn engine(&self) -> Answer<Rc<dyn Engine>> {
        let name = self.settings().engine;
        let engine = self.engine_named(name)?;
        self.hand_over_variables(&*engine);
        Ok(engine)
    }

    pub(super) fn engine_named(&self, name: EngineName) -> Answer<Rc<dyn Engine>> {
        self.forget_dead_engine(false);
        let slot = &self.engines.slots[name as usize];
        if let Some(engine) = slot.borrow().clone() {
            return Ok(engine);
        }
        let engine = engine::start(name, self.this.upgrade().ok_or(Failure::Exit(0))?)?;
        slot.replace(Some(engine.clone()));
        engine.set_local(None, "_", &Data::Nil)?;
        self.restore_shell_variables(&*engine);
        let extensions = self.engines.extensions.borrow().clone();
        extensions.iter().try_for_each(|extend| extend(self, &*engine))?;
        Ok(engine)
    }

    /// Drops an engine that has died and all that refers to it, and says so unless that `is_reported`.
    pub(super) fn forget_dead_engine(&self, is_reported: bool) {
        for slot in &self.engines.slots {
            let Some(obituary) = slot.borrow().as_ref().and_then(|engine| engine.obituary()) else {
                continue;
            };
            if !is_reported {
                warn(obituary);
            }
            slot.take();
            self.commands.borrow_mut().forget_dead();
            self.hooks.forget_dead();
            self.context.borrow_mut().take_if(|project| project.object.engine.obituary().is_some());
            self.forget_dead_settings();
        }
    }

    /// Takes the plain variables over to another engine, and names those that stay behind.
    pub(super) fn carry_variables(&self, to: EngineName) -> Answer<()> {
        let Some(old) = self.running_engine().filter(|_| to != self.settings().engine) else {
            return Ok(());
        };
        self.hand_over_variables(&*old);
        let new = self.engine_named(to)?;
        let mut left = Vec::new();
        for name in old.locals() {
            let value = old.local(None, &name).unwrap_or_default().exported();
            if value.is_plain() {
                new.set_local(None, &name, &value)?;
                continue;
            }
            // An older value must not pass for the one that stayed behind.
            if new.local(None, &name).is_some_and(|older| older.exported().is_plain()) {
                new.set_local(None, &name, &Data::Nil)?;
            }
            left.extend(Some(name).filter(|name| !name.starts_with('_')));
        }
        if !left.is_empty() {
            warn(format_args!(
                "these variables hold more than plain data, and did not come along: {}",
                left.join(", ")
            ));
        }
        Ok(())
    }
}

/// `engine [NAME]`
pub(super) fn command(bridge: &Bridge, words: &[Bytes]) -> Outcome {
    let name = match words {
        [_] => return Ok(print(format!("{}\n", bridge.settings().engine.name()).as_bytes())),
        [_, name] => String::from_utf8_lossy(name).into_owned(),
        _ => String::new(),
    };
    let chosen = EngineName::from_setting(&Setting::Text(name.clone()));
    let Ok(chosen) = chosen.inspect_err(|problem| warn(format_args!("engine: {problem}"))) else {
        return Ok(2);
    };
    let switched =
        bridge.engine_named(chosen).and_then(|_| bridge.set_setting("engine", Data::text(name)));
    switched.map_or_else(|failure| bridge.report(failure), |()| Ok(0))
}
