//! Values as they cross between an engine and the rest of Fresh.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use super::{Answer, Engine, Failure};

#[derive(Clone, Default)]
pub enum Data {
    #[default]
    Nil,
    Bool(bool),
    Integer(i64),
    Float(f64),
    /// A String. It is UTF-8 to Ruby, valid or not.
    Text(Vec<u8>),
    Symbol(String),
    /// A Regexp's source, with its options folded in.
    Regexp(String),
    List(Vec<Data>),
    Table(Vec<(Data, Data)>),
    /// Becomes a String, or an Array of its lines. An engine may use the bytes up, so that they are
    /// not held twice, and never gives one.
    Captured {
        bytes: Rc<RefCell<Vec<u8>>>,
        as_lines: bool,
    },
    Object(Object),
}

/// A handle that keeps a Ruby object alive in its engine.
#[derive(Clone)]
pub struct Object {
    pub engine: Rc<dyn Engine>,
    pub kind: Kind,
    pub(in crate::ruby) handle: Rc<dyn Any>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    String,
    Array,
    Hash,
    Other,
}

impl Object {
    pub fn call(&self, method: &str, arguments: &[Data]) -> Answer {
        self.engine.call(&self.clone().into(), method, arguments)
    }

    pub fn responds_to(&self, method: &str) -> bool {
        self.engine.has_method(&self.clone().into(), method)
    }

    /// The engine's own handle, unless the object is another engine's.
    pub(in crate::ruby) fn handle<T: 'static>(&self) -> Answer<&T> {
        let foreign = || Failure::new("TypeError", "this object belongs to another Ruby engine");
        self.handle.downcast_ref().ok_or_else(foreign)
    }
}

impl Data {
    pub fn text(text: impl AsRef<[u8]>) -> Data {
        Data::Text(text.as_ref().to_vec())
    }

    pub fn texts<T: AsRef<[u8]>>(texts: impl IntoIterator<Item = T>) -> Data {
        Data::List(texts.into_iter().map(Data::text).collect())
    }

    /// See [`Engine::export`].
    pub fn exported(self) -> Data {
        match self {
            Data::Object(object) => object.engine.export(&object),
            plain => plain,
        }
    }

    pub fn is_truthy(&self) -> bool {
        !matches!(self, Data::Nil | Data::Bool(false))
    }

    /// Whether it holds no handle, so that any engine can take it.
    pub fn is_plain(&self) -> bool {
        match self {
            Data::List(items) => items.iter().all(Data::is_plain),
            Data::Table(pairs) => {
                pairs.iter().all(|(key, value)| key.is_plain() && value.is_plain())
            }
            Data::Object(_) => false,
            _ => true,
        }
    }

    pub fn kind(&self) -> Kind {
        match self {
            Data::Text(_) | Data::Captured { as_lines: false, .. } => Kind::String,
            Data::List(_) | Data::Captured { as_lines: true, .. } => Kind::Array,
            Data::Table(_) => Kind::Hash,
            Data::Object(object) => object.kind,
            _ => Kind::Other,
        }
    }

    /// The text of a String or a Symbol.
    pub fn into_bytes(self) -> Option<Vec<u8>> {
        match self.exported() {
            Data::Text(text) => Some(text),
            Data::Symbol(name) => Some(name.into_bytes()),
            _ => None,
        }
    }

    pub fn into_string(self) -> Option<String> {
        self.into_bytes().map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
    }

    /// The Strings and Symbols in an Array.
    pub fn into_strings(self) -> Vec<String> {
        match self.exported() {
            Data::List(items) => items.into_iter().filter_map(Data::into_string).collect(),
            _ => Vec::new(),
        }
    }
}

impl From<Object> for Data {
    fn from(object: Object) -> Data {
        Data::Object(object)
    }
}

/// Calls a method that should give a String, such as `inspect` or `to_s`.
pub fn text_from(engine: &dyn Engine, value: &Data, method: &str) -> Answer<Vec<u8>> {
    let not_text = || Failure::new("TypeError", format!("`{method}` did not return a String"));
    engine.call(value, method, &[])?.into_bytes().ok_or_else(not_text)
}
