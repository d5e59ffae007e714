//! Finding and reading variables: references, subscripts and the places they lead to.

use std::borrow::Cow;

use bstr::ByteSlice;

use super::{ASSOCIATIVE, Attributes, REFERENCE, Reach, Value, Variable};
use crate::system::syntax::ast::{Expression, Parameter, Subscript};
use crate::system::syntax::{is_name, parse_reference};
use crate::system::{Bytes, Shell, Unwind};

/// How many references may lead to one another.
const LONGEST_CHAIN: usize = 8;

#[derive(Clone)]
pub enum Key {
    /// Negative only if it counted back past the beginning.
    Index(i64),
    Name(Bytes),
}

/// A variable or one of its elements, with references followed.
#[derive(Clone)]
pub struct Place<'a> {
    pub name: Cow<'a, [u8]>,
    pub key: Option<Key>,
    pub reach: Reach,
}

impl<'a> Place<'a> {
    pub fn whole(name: &'a [u8]) -> Self {
        Self { name: name.into(), key: None, reach: Reach::Visible }
    }
}

impl Shell {
    /// Looks at the variable called `name` itself, even if it is a reference.
    pub(in crate::system) fn inspect<T>(
        &self,
        name: &[u8],
        look: impl FnOnce(&Variable) -> T,
    ) -> Option<T> {
        self.refresh_shared(name);
        if let Some(variable) = self.variables.borrow().get(name) {
            return Some(look(variable));
        }
        self.computed(name).map(|variable| look(&variable))
    }

    pub(in crate::system) fn attributes(&self, name: &[u8]) -> Attributes {
        self.inspect(name, |variable| variable.attributes).unwrap_or(0)
    }

    /// What the reference `name` finally points at; `None` for an ordinary variable.
    pub(in crate::system) fn referent(&self, name: &[u8]) -> Result<Option<Bytes>, Unwind> {
        if !self.variables.borrow().has_references {
            return Ok(None);
        }
        let mut target: Option<Bytes> = None;
        for _ in 0..LONGEST_CHAIN {
            let variables = self.variables.borrow();
            let variable = variables.get(target.as_deref().unwrap_or(name));
            match variable.filter(|variable| variable.has(REFERENCE)).map(|found| &found.value) {
                Some(Value::Scalar(next)) if !next.is_empty() => target = Some(next.clone()),
                _ => return Ok(target),
            }
        }
        Err(self.error(format_args!("{}: circular name reference", name.as_bstr())))
    }

    pub(in crate::system) fn place<'a>(
        &self,
        name: &'a [u8],
        subscript: Option<&Expression>,
    ) -> Result<Place<'a>, Unwind> {
        let mut place = match self.referent(name)? {
            None => Place::whole(name),
            Some(target) if is_name(&target) => Place { name: target.into(), ..Place::whole(b"") },
            Some(target) if subscript.is_some() => return Err(self.invalid_name(&target)),
            Some(target) => return self.place_named(&target),
        };
        if let Some(subscript) = subscript {
            place.key = Some(self.key(&place.name, subscript)?);
        }
        Ok(place)
    }

    /// The place that a text such as `a[i + 1]` names.
    pub(in crate::system) fn place_named(&self, text: &[u8]) -> Result<Place<'static>, Unwind> {
        self.check_depth()?;
        let reference =
            if is_name(text) { Parameter::named(text.into()) } else { self.reference(text)? };
        let place = match &reference.subscript {
            _ if !is_name(&reference.name) => return Err(self.invalid_name(text)),
            None => self.place(&reference.name, None)?,
            Some(Subscript::One(subscript)) => self.place(&reference.name, Some(subscript))?,
            Some(Subscript::All { .. }) => return Err(self.bad_subscript(text)),
        };
        Ok(Place { name: place.name.into_owned().into(), key: place.key, reach: place.reach })
    }

    /// Parses a name that came from data, where a subscript may not run commands.
    pub(in crate::system) fn reference(&self, text: &[u8]) -> Result<Parameter, Unwind> {
        let reference = parse_reference(text).ok_or_else(|| self.invalid_name(text))?;
        match &reference.subscript {
            Some(Subscript::One(subscript)) if subscript.word.runs_commands() => Err(self.error(
                format_args!("{}: a subscript from data may not run commands", text.as_bstr()),
            )),
            _ => Ok(reference),
        }
    }

    pub(in crate::system) fn invalid_name(&self, text: &[u8]) -> Unwind {
        self.error(format_args!("`{}': not a valid identifier", text.as_bstr()))
    }

    pub(in crate::system) fn bad_subscript(&self, name: &[u8]) -> Unwind {
        self.error(format_args!("{}: bad array subscript", name.as_bstr()))
    }

    pub(in crate::system) fn key(
        &self,
        name: &[u8],
        subscript: &Expression,
    ) -> Result<Key, Unwind> {
        if subscript.word.parts.is_empty() {
            return Err(self.bad_subscript(name));
        }
        if self.attributes(name) & ASSOCIATIVE != 0 {
            return self.expand_text(&subscript.word).map(Key::Name);
        }
        Ok(self.index_key(name, self.evaluate(subscript)?))
    }

    /// A negative index counts from the end.
    pub(in crate::system) fn index_key(&self, name: &[u8], index: i64) -> Key {
        let end =
            if index < 0 { self.inspect(name, |variable| variable.value.end()) } else { None };
        Key::Index(index + end.unwrap_or(0))
    }

    pub(in crate::system) fn look_at<T>(
        &self,
        place: &Place,
        look: impl FnOnce(&Bytes) -> T,
    ) -> Option<T> {
        let key = place.key.as_ref().unwrap_or(&Key::Index(0));
        self.inspect(&place.name, |variable| variable.value.element(key).map(look))?
    }

    /// What `$name` gives.
    pub fn variable(&self, name: &[u8]) -> Option<Bytes> {
        self.look_at(&self.place(name, None).ok()?, Bytes::clone)
    }

    /// The value of the first of LC_ALL, `category` and LANG that is set.
    pub(in crate::system) fn locale(&self, category: &[u8]) -> Bytes {
        let mut values =
            [b"LC_ALL", category, b"LANG"].into_iter().filter_map(|name| self.variable(name));
        values.find(|value| !value.is_empty()).unwrap_or_default()
    }

    /// Whether the locale's characters are UTF-8 sequences, rather than bytes.
    pub(in crate::system) fn is_utf8(&self) -> bool {
        self.locale(b"LC_CTYPE").to_ascii_lowercase().contains_str("utf")
    }
}
