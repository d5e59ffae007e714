//! Values and failures, between the built-in Ruby's form and the interface's.

use std::cell::Cell;
use std::rc::Rc;

use super::Builtin;
use crate::ruby::core::exception::suggestion;
use crate::ruby::engine::{Data, Exception, Failure, Kind, Object};
use crate::ruby::runtime::{
    Encoding, Hash, Jump, Result, Str, Unwind, Value, class_named, classes, error, to_s, type_error,
};

/// Collections nested deeper than this stay behind a handle.
const DEEPEST: usize = 100;
/// The options of a Regexp, by the letter that sets each within it.
const REGEXP_OPTIONS: [(i64, char); 3] = [(1, 'i'), (4, 'm'), (2, 'x')];

/// An exception, a `throw` or a `break` on its way through Fresh's own frames.
type Passing = Cell<Option<Unwind>>;

pub fn value_of(object: &Object) -> Result<Value> {
    object.handle::<Value>().cloned().map_err(unwind)
}

pub fn import(data: &Data) -> Result<Value> {
    Ok(match data {
        Data::Nil => Value::Nil,
        Data::Bool(truth) => (*truth).into(),
        Data::Integer(number) => (*number).into(),
        Data::Float(number) => (*number).into(),
        Data::Text(text) => Str::new(text).into(),
        Data::Symbol(name) => Value::sym(name),
        Data::Regexp(source) => {
            Value::from(classes().regexp).call("new", &[source.as_str().into()])?
        }
        Data::List(items) => items.iter().map(import).collect::<Result<Vec<_>>>()?.into(),
        Data::Table(pairs) => {
            let pairs = pairs.iter().map(|(key, value)| Ok((import(key)?, import(value)?)));
            Hash::from_pairs(pairs.collect::<Result<Vec<_>>>()?)?.into()
        }
        Data::Captured { bytes, as_lines: true } => super::lines::consume(bytes.take())?.into(),
        Data::Captured { bytes, .. } => Str::from_vec(bytes.take(), Encoding::UTF8).into(),
        Data::Object(object) => value_of(object)?,
    })
}

pub fn unwind(failure: Failure) -> Unwind {
    match failure {
        Failure::Exit(status) => error("SystemExit", "exit").with("status", status),
        Failure::Interrupt => error("Interrupt", "").with("signo", libc::SIGINT),
        Failure::Fatal(message) => error("RuntimeError", message),
        Failure::Raised(raised) => {
            let passing = raised
                .original
                .as_ref()
                .and_then(|original| original.handle::<Passing>().ok()?.take());
            passing.unwrap_or_else(|| error(&raised.class, &raised.message))
        }
    }
}

fn pattern_of(regexp: &Value) -> Result<String> {
    let (source, options) =
        (regexp.call("source", &[])?.to::<Str>()?, regexp.call("options", &[])?.to::<i64>()?);
    let letters: String = REGEXP_OPTIONS
        .iter()
        .filter(|(bit, _)| options & bit != 0)
        .map(|(_, letter)| letter)
        .collect();
    Ok(if letters.is_empty() { source.to_string() } else { format!("(?{letters}){source}") })
}

fn message_of(exception: &Value) -> String {
    let message = exception.call("message", &[]).and_then(|message| to_s(&message));
    let message = message
        .map_or_else(|_| "(its message cannot be shown)".into(), |message| message.to_string());
    suggestion(exception).map_or_else(|| message.clone(), |hint| format!("{message}\n{hint}"))
}

fn trace_of(exception: &Value) -> Result<Vec<String>> {
    let frames =
        exception.call("backtrace", &[])?.try_array()?.ok_or_else(|| type_error("no backtrace"))?;
    frames.iter().map(|frame| Ok(to_s(&frame)?.to_string())).collect()
}

impl Builtin {
    pub fn hold(&self, value: Value) -> Option<Object> {
        let kind = match value {
            Value::Str(_) => Kind::String,
            Value::Array(_) => Kind::Array,
            Value::Hash(_) => Kind::Hash,
            _ => Kind::Other,
        };
        Some(Object { engine: self.this.upgrade()?, kind, handle: Rc::new(value) })
    }

    pub fn shallow(&self, value: Value) -> Data {
        match value {
            Value::Nil => Data::Nil,
            Value::True | Value::False => Data::Bool(value.is_truthy()),
            Value::Int(number) => Data::Integer(number),
            Value::Float(number) => Data::Float(number.get()),
            Value::Sym(name) => Data::Symbol(name.to_string()),
            other => self.hold(other).map_or(Data::Nil, Data::Object),
        }
    }

    /// `within` holds the identities of the collections around the value.
    pub fn copy(&self, value: &Value, within: &mut Vec<u64>) -> Data {
        let is_plain = value.has_built_in_class()
            && within.len() < DEEPEST
            && !within.contains(&value.identity());
        within.push(value.identity());
        let copy = match value {
            Value::Str(text) => Data::Text(text.to_vec()),
            Value::Array(items) if is_plain => {
                Data::List(items.iter().map(|item| self.copy(&item, within)).collect())
            }
            Value::Hash(pairs) if is_plain => Data::Table(
                pairs
                    .iter()
                    .map(|(key, item)| (self.copy(&key, within), self.copy(&item, within)))
                    .collect(),
            ),
            _ if value.class() == classes().regexp
                && let Ok(pattern) = pattern_of(value) =>
            {
                Data::Regexp(pattern)
            }
            _ => self.shallow(value.clone()),
        };
        within.pop();
        copy
    }

    pub fn failure(&self, unwind: Unwind) -> Failure {
        let (class, message, trace) = match &*unwind.0 {
            Jump::Raise(exit) if exit.is_a(class_named("SystemExit")) => {
                return Failure::Exit(exit.ivar("status").to().unwrap_or(0));
            }
            Jump::Raise(interrupt) if interrupt.is_a(class_named("Interrupt")) => {
                return Failure::Interrupt;
            }
            Jump::Raise(raised) => (
                raised.class().to_string(),
                message_of(raised),
                trace_of(raised).unwrap_or_default(),
            ),
            _ => {
                ("LocalJumpError".into(), "there is nothing here to jump out of".into(), Vec::new())
            }
        };
        let handle = Rc::new(Passing::new(Some(unwind)));
        let original =
            self.this.upgrade().map(|engine| Object { engine, kind: Kind::Other, handle });
        Failure::Raised(Box::new(Exception { class, message, trace, original }))
    }
}
