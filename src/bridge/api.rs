//! The `Fresh` module, as far as it concerns running lines.

use super::Bridge;
use crate::config::Settings;
use crate::ruby::engine::{Answer, Call, Data, Engine, Failure, Place};

pub(super) fn define(bridge: &Bridge, engine: &dyn Engine) -> Answer<()> {
    bridge.define(engine, "Fresh.run_line", Bridge::run_line)?;
    bridge.define(engine, "Fresh.command", Bridge::define_command)?;
    bridge.define(engine, "Fresh.on", Bridge::add_hook)?;
    bridge.define(engine, "Fresh.context=", Bridge::set_context)?;
    bridge.define(engine, "Fresh.context", |bridge, _| Ok(bridge.context_object()))?;
    bridge.define(engine, "Fresh.config", |_, call| {
        call.engine.eval(b"::Fresh::Config", None, Place::INTERNAL)
    })?;
    bridge.define(engine, "Fresh::Config.[]", get)?;
    bridge.define(engine, "Fresh::Config.fetch", get)?;
    bridge.define(engine, "Fresh::Config.[]=", set)?;
    bridge.define(engine, "Fresh::Config.update", update)?;
    bridge.define(engine, "Fresh::Config.merge!", update)?;
    bridge.define(engine, "Fresh::Config.key?", |_, call| {
        Ok(Data::Bool(Settings::KEYS.contains(&&*key(call.arguments.first())?)))
    })?;
    bridge.define(engine, "Fresh::Config.keys", |_, _| {
        Ok(Data::List(Settings::KEYS.iter().map(|&key| Data::Symbol(key.into())).collect()))
    })?;
    bridge.define(engine, "Fresh::Config.to_h", |bridge, _| Ok(bridge.all_settings()))?;
    bridge.define(engine, "Fresh::Config.inspect", |bridge, call| {
        call.engine.call(&bridge.all_settings(), "inspect", &[])
    })
}

fn key(argument: Option<&Data>) -> Answer<String> {
    argument
        .cloned()
        .and_then(Data::into_string)
        .ok_or_else(|| Failure::argument("a setting is named by a Symbol"))
}

fn get(bridge: &Bridge, call: Call) -> Answer {
    bridge.get_setting(&*call.engine, &key(call.arguments.first())?)
}

fn set(bridge: &Bridge, call: Call) -> Answer {
    let value = call.arguments.get(1).cloned().unwrap_or_default();
    bridge.set_setting(&key(call.arguments.first())?, value).map(|()| Data::Nil)
}

fn update(bridge: &Bridge, call: Call) -> Answer {
    let [Data::Table(pairs)] = &call.arguments[..] else {
        return Err(Failure::argument("expected a Hash of settings"));
    };
    pairs
        .iter()
        .try_for_each(|(name, value)| bridge.set_setting(&key(Some(name))?, value.clone()))
        .map(|()| Data::Nil)
}
