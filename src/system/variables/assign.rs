//! Writing and unsetting variables, with the effects their attributes have.

use bstr::ByteSlice;

use super::{
    ASSOCIATIVE, Attributes, EXPORTED, FROM_HOST, INDEXED, INTEGER, Key, LOWER_CASE, Place,
    READ_ONLY, REFERENCE, Reach, UPPER_CASE, Value, Variable,
};
use crate::system::options::Opt;
use crate::system::syntax::ast::{Assigned, Assignment, Element};
use crate::system::syntax::is_name;
use crate::system::{Bytes, Shell, Unwind, decimal};

/// An element of `name=(...)` after expansion.
pub struct ExpandedElement {
    pub key: Option<Bytes>,
    pub append: bool,
    pub value: Bytes,
}

impl Variable {
    fn store(&mut self, key: Option<&Key>, text: Bytes, append: bool) {
        if self.has(FROM_HOST) && key.is_none() && !append {
            self.replace(Value::Unset);
        }
        self.attributes &= !FROM_HOST;
        if key.is_some() || self.has(INDEXED | ASSOCIATIVE) {
            self.make_array();
        }
        let slot = match (&mut self.value, key.unwrap_or(&Key::Index(0))) {
            (Value::Scalar(slot), _) => slot,
            (Value::Indexed(items), Key::Index(index)) => items.entry(*index).or_default(),
            (Value::Associative(items), Key::Index(index)) => {
                items.entry(decimal(index)).or_default()
            }
            (Value::Associative(items), Key::Name(name)) => items.entry(name.clone()).or_default(),
            _ => return self.replace(Value::Scalar(text)),
        };
        if append { slot.extend(text) } else { *slot = text }
    }
}

impl Shell {
    /// The attributes of a variable that is about to be written.
    pub(in crate::system) fn writable(&self, place: &Place) -> Result<Attributes, Unwind> {
        let found =
            self.variables.borrow().find(&place.name, place.reach).map(|own| own.attributes);
        let visible =
            || self.variables.borrow().get(&place.name).map(|outer| outer.attributes & READ_ONLY);
        let attributes =
            found.or_else(visible).unwrap_or_else(|| super::computed::attributes(&place.name));
        if attributes & READ_ONLY != 0 {
            return Err(self.error(format_args!("{}: readonly variable", place.name.as_bstr())));
        }
        Ok(attributes)
    }

    pub(in crate::system) fn assign(
        &self,
        place: &Place,
        mut text: Bytes,
        mut append: bool,
    ) -> Result<(), Unwind> {
        if append || place.key.is_some() {
            self.refresh_shared(&place.name);
        }
        let attributes = self.writable(place)?;
        if matches!(&place.key, Some(Key::Index(..0)))
            || matches!(&place.key, Some(Key::Name(key)) if key.is_empty())
        {
            return Err(self.bad_subscript(&place.name));
        }
        if append {
            self.check_size(self.look_at(place, Bytes::len).unwrap_or(0) + text.len())?;
        }
        if attributes & INTEGER != 0 {
            let base = if append { self.number_at(place)? } else { 0 };
            (text, append) = (decimal(base.wrapping_add(self.evaluate_text(&text)?)), false);
        } else if attributes & LOWER_CASE != 0 {
            text = text.to_lowercase();
        } else if attributes & UPPER_CASE != 0 {
            text = text.to_uppercase();
        } else if attributes & REFERENCE != 0 && !append && !is_name(&self.reference(&text)?.name) {
            return Err(self.invalid_name(&text));
        }
        if place.reach != Reach::Innermost && self.assign_computed(&place.name, &text) {
            return Ok(());
        }
        let export = if self.is(Opt::AllExport) { EXPORTED } else { 0 };
        self.variables.borrow_mut().modify(&place.name, place.reach, |variable| {
            variable.attributes |= export;
            variable.store(place.key.as_ref(), text, append);
        });
        Ok(())
    }

    pub(in crate::system) fn assign_named(&self, name: &[u8], text: Bytes) -> Result<(), Unwind> {
        self.assign(&self.place(name, None)?, text, false)
    }

    pub(super) fn refuse_read_only(&self, name: &[u8]) -> Result<(), String> {
        match self.variables.borrow().get(name).is_some_and(|variable| variable.has(READ_ONLY)) {
            true => Err(format!("{}: readonly variable", name.as_bstr())),
            false => Ok(()),
        }
    }

    /// Replaces a variable with an indexed array.
    pub(in crate::system) fn assign_list(
        &self,
        name: &[u8],
        items: Vec<Bytes>,
    ) -> Result<(), Unwind> {
        let elements =
            items.into_iter().map(|value| ExpandedElement { key: None, append: false, value });
        let place = self.place(name, None)?;
        if self.writable(&place)? & (ASSOCIATIVE | FROM_HOST) == ASSOCIATIVE {
            return Err(self.error(format_args!("{}: not an indexed array", name.as_bstr())));
        }
        self.assign_array(&place, elements.collect(), false)
    }

    pub(in crate::system) fn assign_array(
        &self,
        place: &Place,
        elements: Vec<ExpandedElement>,
        append: bool,
    ) -> Result<(), Unwind> {
        if place.key.is_some() {
            return Err(self.error(format_args!(
                "{}: cannot assign list to array member",
                place.name.as_bstr()
            )));
        }
        if append {
            self.refresh_shared(&place.name);
        }
        self.writable(place)?;
        let (is_associative, end, count) =
            self.variables.borrow_mut().modify(&place.name, place.reach, |array| {
                match (append, array.has(FROM_HOST)) {
                    (true, _) => {}
                    (false, true) => array.replace(Value::Unset),
                    (false, false) => array.value = Value::Unset,
                }
                array.attributes &= !(FROM_HOST | REFERENCE);
                array.make_array();
                (array.has(ASSOCIATIVE), array.value.end(), array.value.len())
            });
        self.check_count(count + elements.len())?;
        if is_associative {
            self.fill_map(place.clone(), elements)
        } else {
            self.fill_list(place.clone(), elements, end)
        }
    }

    fn fill_list(
        &self,
        mut place: Place,
        elements: Vec<ExpandedElement>,
        mut next: i64,
    ) -> Result<(), Unwind> {
        for ExpandedElement { key, append, value } in elements {
            let index = key.map_or(Ok(next), |key| self.evaluate_text(&key))?;
            let key = self.index_key(&place.name, index);
            if let Key::Index(index) = key {
                next = index.saturating_add(1);
            }
            place.key = Some(key);
            self.assign(&place, value, append)?;
        }
        Ok(())
    }

    /// Elements without keys alternate between key and value.
    fn fill_map(&self, mut place: Place, elements: Vec<ExpandedElement>) -> Result<(), Unwind> {
        let alternates = elements.first().is_some_and(|first| first.key.is_none());
        let mut elements = elements.into_iter();
        while let Some(ExpandedElement { key, append, value }) = elements.next() {
            let (key, value) = match key {
                Some(key) => (key, value),
                None if alternates => {
                    (value, elements.next().map(|next| next.value).unwrap_or_default())
                }
                None => {
                    self.complain(format_args!(
                        "{}: {}: needs a [key]=",
                        place.name.as_bstr(),
                        value.as_bstr()
                    ));
                    continue;
                }
            };
            place.key = Some(Key::Name(key));
            self.assign(&place, value, append)?;
        }
        Ok(())
    }

    pub(in crate::system) fn expand_elements(
        &self,
        elements: &[Element],
    ) -> Result<Vec<ExpandedElement>, Unwind> {
        let mut expanded = Vec::with_capacity(elements.len());
        for Element { key, append, value } in elements {
            if let Some(key) = key {
                let (key, value) = (Some(self.expand_text(key)?), self.expand_assigned(value)?);
                expanded.push(ExpandedElement { key, append: *append, value });
            } else {
                let fields = self.expand_words(std::slice::from_ref(value))?.into_iter();
                expanded.extend(fields.map(|value| ExpandedElement {
                    key: None,
                    append: false,
                    value,
                }));
            }
        }
        Ok(expanded)
    }

    pub(in crate::system) fn perform(&self, assignment: &Assignment) -> Result<(), Unwind> {
        let Assignment { name, subscript, append, value } = assignment;
        match value {
            Assigned::Scalar(word) => {
                let text = self.expand_assigned(word)?;
                self.trace_assignment(assignment, &text);
                self.assign(&self.place(name, subscript.as_ref())?, text, *append)
            }
            Assigned::Array(elements) => {
                let elements = self.expand_elements(elements)?;
                self.trace_array(assignment, &elements);
                self.assign_array(&self.place(name, subscript.as_ref())?, elements, *append)
            }
        }
    }

    pub(in crate::system) fn unset(&self, place: &Place) -> Result<(), Unwind> {
        self.refresh_shared(&place.name);
        let attributes = self.writable(place)?;
        let Some(key) = &place.key else {
            self.variables.borrow_mut().remove(&place.name);
            return Ok(());
        };
        match key {
            _ if self.variables.borrow().get(&place.name).is_none() => {}
            Key::Index(..0) => return Err(self.bad_subscript(&place.name)),
            _ if attributes & (INDEXED | ASSOCIATIVE) != 0 => {
                self.variables.borrow_mut().modify(&place.name, place.reach, |array| {
                    match (&mut array.value, key) {
                        (Value::Indexed(items), Key::Index(index)) => items.remove(index),
                        (Value::Associative(items), Key::Name(name)) => items.swap_remove(name),
                        _ => None,
                    }
                });
            }
            Key::Index(0) => self.variables.borrow_mut().remove(&place.name),
            _ => {
                return Err(
                    self.error(format_args!("{}: not an array variable", place.name.as_bstr()))
                );
            }
        }
        Ok(())
    }
}
