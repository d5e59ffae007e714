//! Questions to the running Ruby, whichever engine it is. `completion.rb` answers them.

use super::{Receiver, RubyWant};
use crate::bridge::Bridge;
use crate::complete::files::{self, Wanted};
use crate::complete::offer::{Offer, Search};
use crate::complete::{Site, Want};
use crate::ruby::engine::{Answer, Data, Engine, Failure, Place};

const HELPER: &[u8] = include_bytes!("completion.rb");

pub struct Reflection<'a>(pub &'a Bridge);

pub fn define_rules(bridge: &Bridge, engine: &dyn Engine) -> Answer<()> {
    bridge.define(engine, "Fresh.complete", |_, call| {
        let [options @ Data::Table(_)] = &call.arguments[..] else {
            return Err(Failure::argument("give one of on:, method: and object:"));
        };
        call_helper(
            &*call.engine,
            "add",
            &[options.clone(), call.block.map_or(Data::Nil, Data::from)],
        )
    })?;
    bridge.define(engine, "Fresh.reset_completion", |_, call| {
        call_helper(&*call.engine, "reset", &[])
    })?;
    bridge.define(engine, "Fresh::Completion.paths", |bridge, call| {
        let [Data::Text(typed), wants_files] = &call.arguments[..] else {
            return Err(Failure::argument("expected a String and true or false"));
        };
        let wanted = if wants_files.is_truthy() { Wanted::Files } else { Wanted::Directories };
        Ok(Data::texts(
            files::paths(typed, wanted, &bridge.settings()).into_iter().map(|offer| offer.word),
        ))
    })
}

/// Calls a method of `Fresh::Completion`, which is loaded on first use.
fn call_helper(engine: &dyn Engine, method: &str, arguments: &[Data]) -> Answer {
    if !is_loaded(engine) {
        engine.eval(HELPER, None, Place::INTERNAL)?;
    }
    engine.call(&engine.eval(b"::Fresh::Completion", None, Place::INTERNAL)?, method, arguments)
}

impl Reflection<'_> {
    fn ask(&self, method: &str, arguments: &[Data]) -> Result<Data, String> {
        let answer = self.0.engine().and_then(|engine| call_helper(&*engine, method, arguments));
        answer.map(Data::exported).map_err(|failure| failure.to_string())
    }

    pub(in crate::complete) fn variables(&self) -> Vec<String> {
        let mut names = self.0.running_engine().map(|engine| engine.locals()).unwrap_or_default();
        names.retain(|name| !name.starts_with("__"));
        names
    }

    pub(super) fn about(
        &self,
        question: &str,
        receiver: Option<&Receiver>,
    ) -> Result<Vec<Offer>, String> {
        Ok(offers_from(self.ask(question, &[self.subject(receiver)?])?))
    }

    pub(super) fn libraries(&self, typed: &[u8]) -> Result<Vec<Offer>, String> {
        let own = Data::texts(crate::ruby::library_names());
        Ok(offers_from(self.ask("libraries", &[Data::text(typed), own])?))
    }

    /// Nil for a receiver that is unknown, or that names something missing.
    fn subject(&self, receiver: Option<&Receiver>) -> Result<Data, String> {
        let code = match receiver {
            None => return Ok(Data::Nil),
            Some(Receiver::Value(code)) => format!("::Fresh::Completion::Subject.value({code})"),
            Some(Receiver::InstanceOf(class)) => {
                format!("::Fresh::Completion::Subject.instance({class})")
            }
        };
        self.ask("itself", &[])?;
        let subject =
            self.0.engine().and_then(|engine| engine.eval(code.as_bytes(), None, Place::INTERNAL));
        Ok(subject.unwrap_or_default())
    }

    /// What the first of the user's rules that fits gives, or `None` if none fits.
    pub(in crate::complete) fn ask_rules(
        &self,
        line: &str,
        site: &Site,
    ) -> Result<Option<Vec<Offer>>, String> {
        let answer = self
            .with_rules("answer", line, site)
            .map_err(|problem| format!("completion rule: {problem}"))?;
        let Data::List(parts) = answer else { return Ok(None) };
        let Ok([search, words]) = <[Data; 2]>::try_from(parts) else { return Ok(None) };
        let search = match search.into_string().as_deref() {
            Some("prefix") => Search::Prefix,
            Some("anywhere") => Search::Anywhere,
            Some("ignore_case") => Search::IgnoreCase,
            Some("underscore") => Search::Underscore,
            _ => return Ok(Some(offers_from(words))),
        };
        Ok(Some(
            offers_from(words)
                .into_iter()
                .filter(|offer| search.matches(&site.word.value, &offer.word))
                .collect(),
        ))
    }

    pub(in crate::complete) fn describe_rule(
        &self,
        line: &str,
        site: &Site,
    ) -> Result<Option<String>, String> {
        Ok(self.with_rules("describe", line, site)?.into_string())
    }

    fn with_rules(&self, method: &str, line: &str, site: &Site) -> Result<Data, String> {
        if !self.0.running_engine().is_some_and(|engine| is_loaded(&*engine)) {
            return Ok(Data::Nil);
        }
        let called = site.method.as_ref().map_or(Data::Nil, Data::text);
        let wants_method = Data::Bool(matches!(site.want, Want::Ruby(RubyWant::Method)));
        let subject = self.subject(site.object.as_ref())?;
        self.ask(
            method,
            &[Data::text(line), Data::text(&site.word.value), called, subject, wants_method],
        )
    }
}

fn is_loaded(engine: &dyn Engine) -> bool {
    engine
        .eval(b"defined?(::Fresh::Completion::Rule)", None, Place::INTERNAL)
        .is_ok_and(|answer| answer.is_truthy())
}

/// From an Array of words, or of pairs of a word and its description.
pub fn offers_from(list: Data) -> Vec<Offer> {
    let Data::List(items) = list.exported() else { return Vec::new() };
    let offer = |item: Data| match item {
        Data::List(pair) => {
            let mut parts = pair.into_iter();
            let word = parts.next()?.into_bytes()?;
            Some(Offer::new(word, &parts.next().and_then(Data::into_string).unwrap_or_default()))
        }
        word => Some(Offer::new(word.into_bytes()?, "")),
    };
    items.into_iter().filter_map(offer).collect()
}
