//! One name, one variable. sh's writes go to Ruby before Ruby next runs; Ruby's are fetched when
//! sh reads them.

use foldhash::HashMap;

use super::Bridge;
use crate::classify::{Variable, is_shared_name};
use crate::ruby::engine::{Answer, Data, Engine, Kind};
use crate::system::Shared;

/// What sh last wrote to each variable that it has handed over; `None` if it unset it.
pub(super) type FromShell = HashMap<String, Option<Shared>>;

fn to_data(value: &Option<Shared>) -> Data {
    match value {
        None => Data::Nil,
        Some(Shared::Text(text)) => Data::text(text),
        Some(Shared::List(items)) => Data::texts(items),
        Some(Shared::Map(pairs)) => Data::Table(
            pairs.iter().map(|(key, value)| (Data::text(key), Data::text(value))).collect(),
        ),
    }
}

fn to_shared(engine: &dyn Engine, value: Data) -> Answer<Option<Shared>> {
    let text = |value| Ok(super::words::words(engine, value)?.join(&b' '));
    Ok(Some(match value.exported() {
        Data::Nil => return Ok(None),
        list @ Data::List(_) => Shared::List(super::words::words(engine, list)?),
        Data::Table(pairs) => Shared::Map(
            pairs
                .into_iter()
                .map(|(key, value)| Ok((text(key)?, text(value)?)))
                .collect::<Answer<_>>()?,
        ),
        single => Shared::Text(text(single)?),
    }))
}

impl Bridge {
    pub(super) fn hand_over_variables(&self, engine: &dyn Engine) {
        self.has_ruby_run.set(true);
        let scope = self.scope.borrow().clone();
        for (name, value) in self.shell.take_changed_variables() {
            let (Ok(name), data) = (String::from_utf8(name), to_data(&value)) else { continue };
            let scope =
                scope.as_ref().filter(|scope| scope.engine.local(Some(scope), &name).is_some());
            if let Some(scope) = scope {
                let _ = scope.engine.set_local(Some(scope), &name, &data);
            }
            if engine.local(None, &name).is_some() || (scope.is_none() && value.is_some()) {
                let _ = engine.set_local(None, &name, &data);
                self.from_shell.borrow_mut().insert(name, value);
            }
        }
    }

    /// Programs must get Ruby's value of an exported variable, though no `$name` has asked for it.
    pub(super) fn refresh_exported_variables(&self) {
        if self.has_ruby_run.take() {
            let names = self.shell.environment().into_iter().map(|(name, _)| name);
            names
                .filter(|name| is_shared_name(name))
                .for_each(|name| drop(self.shell.variable(&name)));
        }
    }

    /// Gives a new engine the variables that sh had handed to an earlier one.
    pub(super) fn restore_shell_variables(&self, engine: &dyn Engine) {
        let written = self.from_shell.borrow().clone();
        for (name, value) in written.iter().filter(|(_, value)| value.is_some()) {
            let _ = engine.set_local(None, name, &to_data(value));
        }
    }

    /// What `$name` stands for, as far as Ruby knows.
    pub(super) fn ruby_variable(&self, name: &[u8]) -> Option<Shared> {
        let name = str::from_utf8(name).ok()?;
        let scope = self.scope.borrow().clone();
        let inner =
            scope.and_then(|scope| Some((scope.engine.local(Some(&scope), name)?, scope.engine)));
        let outer =
            || self.running_engine().and_then(|engine| Some((engine.local(None, name)?, engine)));
        let (value, engine) =
            inner.filter(|(value, _)| !matches!(value, Data::Nil)).or_else(outer)?;
        to_shared(&*engine, value).unwrap_or_else(|failure| self.report(failure).ok().and(None))
    }

    pub(super) fn kind_of_variable(&self, name: &str) -> Option<Variable> {
        if self.shell.has_changed_variable(name.as_bytes()) {
            return Some(Variable::Shell);
        }
        let engine = self.running_engine().filter(|engine| engine.local(None, name).is_some());
        // sh may have unset it.
        let engine = engine.inspect(|engine| self.hand_over_variables(&**engine));
        let Some(value) = engine.and_then(|engine| engine.local(None, name)) else {
            return (name == "_").then_some(Variable::Ruby);
        };
        match (self.from_shell.borrow().get(name), value.kind()) {
            (Some(None), _) if matches!(value, Data::Nil) => None,
            (_, Kind::Array | Kind::Hash) => Some(Variable::Collection),
            (Some(Some(Shared::Text(written))), Kind::String)
                if value.into_bytes().as_ref() == Some(written) =>
            {
                Some(Variable::Shell)
            }
            _ => Some(Variable::Ruby),
        }
    }
}
