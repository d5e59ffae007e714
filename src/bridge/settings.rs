//! `Fresh.config`. A list that Ruby has been given stays live: what Ruby does to it is adopted
//! before the next line is routed.

use super::{Bridge, warn};
use crate::config::{EngineName, FromSetting, Prompt, Setting, Settings};
use crate::ruby::engine::{Answer, Data, Engine, Failure, Object, Place};

/// The Ruby objects that stand for settings: the lists and tables given out, and any proc.
pub(super) type Lent = Vec<(String, Object)>;

pub(super) fn to_data(setting: &Setting) -> Data {
    match setting {
        Setting::Nil | Setting::Callable => Data::Nil,
        Setting::Bool(value) => Data::Bool(*value),
        Setting::Integer(value) => Data::Integer(*value),
        Setting::Float(value) => Data::Float(*value),
        Setting::Text(text) => Data::text(text),
        Setting::Symbol(name) => Data::Symbol(name.clone()),
        Setting::Regex(source) => Data::Regexp(source.clone()),
        Setting::List(items) => Data::List(items.iter().map(to_data).collect()),
        Setting::Table(pairs) => Data::Table(
            pairs.iter().map(|(key, value)| (Data::text(key), to_data(value))).collect(),
        ),
    }
}

fn to_setting(data: Data) -> Result<Setting, String> {
    let entry = |(key, value): (Data, Data)| {
        Ok((key.into_string().ok_or("a key must be a String or a Symbol")?, to_setting(value)?))
    };
    Ok(match data {
        Data::Nil => Setting::Nil,
        Data::Bool(value) => Setting::Bool(value),
        Data::Integer(value) => Setting::Integer(value),
        Data::Float(value) => Setting::Float(value),
        Data::Captured { bytes, .. } => to_setting(Data::Text(bytes.take()))?,
        Data::Text(text) => Setting::Text(String::from_utf8_lossy(&text).into_owned()),
        Data::Symbol(name) => Setting::Symbol(name),
        Data::Regexp(source) => Setting::Regex(source),
        Data::List(items) => {
            Setting::List(items.into_iter().map(to_setting).collect::<Result<_, _>>()?)
        }
        Data::Table(pairs) => {
            Setting::Table(pairs.into_iter().map(entry).collect::<Result<_, String>>()?)
        }
        Data::Object(object) if object.responds_to("call") => Setting::Callable,
        Data::Object(_) => return Err("expected plain data or a proc".into()),
    })
}

impl Bridge {
    /// The proc that the setting holds.
    pub fn setting_proc(&self, key: &str) -> Option<Object> {
        let is_callable = self.settings().get(key) == Ok(&Setting::Callable);
        self.lent(key).filter(|_| is_callable)
    }

    fn lent(&self, key: &str) -> Option<Object> {
        self.lent_settings
            .borrow()
            .iter()
            .find(|(lent, _)| lent == key)
            .map(|(_, object)| object.clone())
    }

    /// Changes one setting. After an error, which names the key, the old value still holds.
    pub fn change_setting(&self, key: &str, value: Setting) -> Result<(), String> {
        let mut settings =
            self.settings.try_borrow_mut().map_err(|_| "settings cannot change just now")?;
        settings.set(key, value)?;
        self.lent_settings.borrow_mut().retain(|(lent, _)| lent != key);
        Ok(())
    }

    pub(super) fn set_setting(&self, key: &str, value: Data) -> Answer<()> {
        let setting = to_setting(value.clone())
            .map_err(|problem| Failure::argument(format!("{key}: {problem}")))?;
        if let ("engine", Ok(name)) = (key, EngineName::from_setting(&setting)) {
            self.carry_variables(name)?;
        }
        self.change_setting(key, setting).map_err(Failure::argument)?;
        if let Data::Object(callable) = value {
            self.lent_settings.borrow_mut().push((key.into(), callable));
        }
        Ok(())
    }

    pub(super) fn get_setting(&self, engine: &dyn Engine, key: &str) -> Answer {
        if let Some(object) =
            self.lent(key).filter(|object| std::ptr::addr_eq(&*object.engine, engine))
        {
            return Ok(object.into());
        }
        let value = self
            .settings()
            .get(key)
            .map(to_data)
            .map_err(|problem| Failure::new("KeyError", problem))?;
        if !matches!(value, Data::List(_) | Data::Table(_)) {
            return Ok(value);
        }
        let live = engine.call(
            &engine.eval(b"->(value) { value }", None, Place::INTERNAL)?,
            "call",
            &[value],
        )?;
        if let Data::Object(object) = &live {
            let mut lent = self.lent_settings.borrow_mut();
            lent.retain(|(lent, _)| lent != key);
            lent.push((key.into(), object.clone()));
        }
        Ok(live)
    }

    pub(super) fn all_settings(&self) -> Data {
        self.adopt_lent_settings();
        let settings = self.settings();
        let entry =
            |key: &&str| Some((Data::Symbol((*key).into()), to_data(settings.get(key).ok()?)));
        Data::Table(Settings::KEYS.iter().filter_map(entry).collect())
    }

    pub fn adopt_lent_settings(&self) {
        let lent = self.lent_settings.borrow().clone();
        for (key, object) in
            lent.into_iter().filter(|(_, object)| object.engine.obituary().is_none())
        {
            let Ok(mut settings) = self.settings.try_borrow_mut() else { return };
            if settings.get(&key) == Ok(&Setting::Callable) {
                continue;
            }
            let adopted = to_setting(Data::from(object).exported())
                .map_err(|problem| format!("{key}: {problem}"));
            let adopted = adopted.and_then(|new| {
                if settings.get(&key) == Ok(&new) { Ok(()) } else { settings.set(&key, new) }
            });
            if let Err(problem) = adopted {
                warn(format_args!("{problem}; the setting is unchanged"));
                self.lent_settings.borrow_mut().retain(|(lent, _)| *lent != key);
            }
        }
    }

    pub(super) fn forget_dead_settings(&self) {
        self.lent_settings.borrow_mut().retain(|(_, object)| object.engine.obituary().is_none());
        if self.settings().prompt == Prompt::Callable && self.lent("prompt").is_none() {
            let _ = self.change_setting("prompt", Setting::Symbol("default".into()));
        }
    }
}
