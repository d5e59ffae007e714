//! Variables: their values, attributes and scopes, the environment, and sharing with the host.

mod access;
mod assign;
mod computed;
mod environment;
mod sharing;
mod table;

use std::collections::BTreeMap;

use indexmap::IndexMap;

pub(super) use access::{Key, Place};
pub(super) use assign::ExpandedElement;
pub(super) use computed::Counters;
pub(super) use table::{Bindings, Reach, ScopeKind, Variables};

use super::syntax::escape;
use super::{Bytes, decimal};

#[derive(Clone, Default)]
pub(super) enum Value {
    /// Declared, or hidden by `local`, but without a value.
    #[default]
    Unset,
    Scalar(Bytes),
    Indexed(BTreeMap<i64, Bytes>),
    Associative(Box<IndexMap<Bytes, Bytes, foldhash::fast::RandomState>>),
}

/// A set of the constants below.
pub(super) type Attributes = u16;

pub(super) const INDEXED: Attributes = 1;
pub(super) const ASSOCIATIVE: Attributes = 1 << 1;
pub(super) const INTEGER: Attributes = 1 << 2;
pub(super) const REFERENCE: Attributes = 1 << 3;
pub(super) const READ_ONLY: Attributes = 1 << 4;
pub(super) const TRACED: Attributes = 1 << 5;
pub(super) const EXPORTED: Attributes = 1 << 6;
pub(super) const LOWER_CASE: Attributes = 1 << 7;
pub(super) const UPPER_CASE: Attributes = 1 << 8;
/// The value is a copy of the host's. As an array, `$name` gives all its elements.
pub(super) const FROM_HOST: Attributes = 1 << 9;

/// The letters of `declare`, in the order it prints them.
pub(super) const ATTRIBUTE_LETTERS: [(u8, Attributes); 9] = [
    (b'a', INDEXED),
    (b'A', ASSOCIATIVE),
    (b'i', INTEGER),
    (b'n', REFERENCE),
    (b'r', READ_ONLY),
    (b't', TRACED),
    (b'x', EXPORTED),
    (b'l', LOWER_CASE),
    (b'u', UPPER_CASE),
];

#[derive(Clone, Default)]
pub(super) struct Variable {
    pub value: Value,
    pub attributes: Attributes,
    /// How many scopes were open when it was made; 0 for a global.
    depth: usize,
}

impl Value {
    pub fn list(items: impl IntoIterator<Item = Bytes>) -> Self {
        Self::Indexed((0..).zip(items).collect())
    }

    /// What `$name` gives.
    pub fn scalar(&self) -> Option<&Bytes> {
        self.element(&Key::Index(0))
    }

    pub fn element(&self, key: &Key) -> Option<&Bytes> {
        match (self, key) {
            (Self::Scalar(text), Key::Index(0)) => Some(text),
            (Self::Indexed(items), Key::Index(index)) => items.get(index),
            (Self::Associative(items), Key::Name(name)) => items.get(name),
            (Self::Associative(items), Key::Index(index)) => items.get(&decimal(index)),
            _ => None,
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Unset => 0,
            Self::Scalar(_) => 1,
            Self::Indexed(items) => items.len(),
            Self::Associative(items) => items.len(),
        }
    }

    /// One past the highest index.
    pub fn end(&self) -> i64 {
        match self {
            Self::Indexed(items) => {
                items.keys().next_back().map_or(0, |last| last.saturating_add(1))
            }
            _ => self.len() as i64,
        }
    }

    pub fn keys(&self) -> Vec<Bytes> {
        match self {
            Self::Unset => Vec::new(),
            Self::Scalar(_) => vec![decimal(0)],
            Self::Indexed(items) => items.keys().map(decimal).collect(),
            Self::Associative(items) => items.keys().cloned().collect(),
        }
    }

    pub fn elements(&self) -> Vec<Bytes> {
        match self {
            Self::Unset => Vec::new(),
            Self::Scalar(text) => vec![text.clone()],
            Self::Indexed(items) => items.values().cloned().collect(),
            Self::Associative(items) => items.values().cloned().collect(),
        }
    }

    /// The text that would assign this value, with a scalar quoted by `quote`.
    pub fn to_source(&self, quote: fn(&[u8]) -> Bytes) -> Option<Bytes> {
        let padding: &[u8] = match self {
            Self::Unset => return None,
            Self::Scalar(text) => return Some(quote(text)),
            Self::Associative(items) if !items.is_empty() => b" ",
            _ => b"",
        };
        let pairs = self.keys().into_iter().zip(self.elements()).map(|(key, element)| {
            let is_bare = escape::quoted_if_needed(&key) == key && key != b"@";
            let key = if is_bare { key } else { escape::double_quoted(&key) };
            [b"[", &key[..], b"]=", &escape::double_quoted(&element)].concat()
        });
        Some([b"(", &bstr::join(" ", pairs)[..], padding, b")"].concat())
    }
}

impl Variable {
    pub fn new(value: Value, attributes: Attributes) -> Self {
        let mut variable = Self { value: Value::Unset, attributes, depth: 0 };
        variable.replace(value);
        variable
    }

    pub fn has(&self, any: Attributes) -> bool {
        self.attributes & any != 0
    }

    pub fn is_set(&self) -> bool {
        !matches!(self.value, Value::Unset)
    }

    /// Sets the value together with the kind of array it is.
    pub fn replace(&mut self, value: Value) {
        self.attributes &= !(INDEXED | ASSOCIATIVE);
        self.attributes |= match value {
            Value::Indexed(_) => INDEXED,
            Value::Associative(_) => ASSOCIATIVE,
            _ => 0,
        };
        self.value = value;
    }

    /// Makes the value an array of the declared kind, with a scalar as its element 0.
    pub fn make_array(&mut self) {
        let first = match &mut self.value {
            Value::Unset => None,
            Value::Scalar(text) => Some(std::mem::take(text)),
            _ => return,
        };
        self.replace(match self.has(ASSOCIATIVE) {
            true => Value::Associative(Box::new(
                first.map(|text| (decimal(0), text)).into_iter().collect(),
            )),
            false => Value::list(first),
        });
    }

    pub fn attribute_letters(&self) -> Bytes {
        let letters = ATTRIBUTE_LETTERS.iter().filter(|(_, attribute)| self.has(*attribute));
        letters.map(|(letter, _)| *letter).collect()
    }

    /// The `declare` command that would make this variable.
    pub fn declaration(&self, name: &[u8], quote: fn(&[u8]) -> Bytes) -> Bytes {
        let letters = Some(self.attribute_letters()).filter(|letters| !letters.is_empty());
        let value = self.value.to_source(quote).map(|source| [b"=", &source[..]].concat());
        let (letters, value) = (letters.unwrap_or(b"-".to_vec()), value.unwrap_or_default());
        [b"declare -", &letters[..], b" ", name, &value].concat()
    }
}
