//! Parameter expansion: finding the value that `$name` or `${...}` refers to.

use bstr::ByteSlice;

use super::fields::Fields;
use super::tilde::Tildes;
use super::{Expanded, Quoting};
use crate::system::options::Opt;
use crate::system::syntax::ast::{
    Expression, Operation, Parameter, Subscript, TestAction, Text, Word,
};
use crate::system::syntax::{is_name, is_name_start};
use crate::system::variables::{FROM_HOST, INDEXED, Key, Place, REFERENCE, Reach, Variable};
use crate::system::{Bytes, Shell, Unwind, decimal, parse_number};

/// What a parameter refers to, once references and subscripts are worked out.
pub(super) enum Target {
    /// `$1`, `$?` and the like.
    Special(Text),
    /// `$@`, or `$*` when `joined`.
    Arguments {
        joined: bool,
    },
    Array {
        name: Bytes,
        joined: bool,
    },
    Place(Place<'static>),
}

pub(super) enum Values {
    Unset,
    One(Bytes),
    Many {
        items: Vec<Bytes>,
        joined: bool,
    },
    /// The elements of one of the host's arrays, which are never split.
    Words(Vec<Bytes>),
}

impl Values {
    pub fn map(self, mut change: impl FnMut(Bytes) -> Bytes) -> Self {
        match self {
            Self::Unset => Self::Unset,
            Self::One(text) => Self::One(change(text)),
            Self::Many { items, joined } => {
                Self::Many { items: items.into_iter().map(change).collect(), joined }
            }
            Self::Words(items) => Self::Words(items.into_iter().map(change).collect()),
        }
    }
}

impl Target {
    pub fn name(&self) -> &[u8] {
        match self {
            Self::Special(name) => name,
            Self::Arguments { .. } => b"@",
            Self::Array { name, .. } => name,
            Self::Place(place) => &place.name,
        }
    }
}

impl Shell {
    pub(super) fn expand_parameter(
        &self,
        parameter: &Parameter,
        quoting: Quoting,
        fields: &mut Fields,
    ) -> Expanded {
        if let Some(text) = self.simple_value(parameter) {
            return fields.push_result(&text, quoting);
        }
        let values = match &parameter.operation {
            Operation::Names { joined } => {
                Values::Many { items: self.names_with_prefix(&parameter.name), joined: *joined }
            }
            Operation::Value if let Some(referent) = self.named_referent(parameter)? => {
                Values::One(referent)
            }
            Operation::Test { action, or_empty, word } => {
                let target = self.target(parameter)?;
                let values = self.values(&target);
                let is_missing = self.is_missing(&values, *or_empty, quoting);
                match (action, is_missing) {
                    (TestAction::Default, true) | (TestAction::Alternative, false) => {
                        return self.expand_operand(word, quoting, fields);
                    }
                    (TestAction::Assign, true) => self.assign_default(&target, word)?,
                    (TestAction::Fail, true) => return Err(self.missing_parameter(&target, word)),
                    _ => values,
                }
            }
            operation => self.operate(&self.target(parameter)?, operation)?,
        };
        match values {
            Values::Unset => Ok(()),
            Values::One(text) => fields.push_result(&text, quoting),
            Values::Many { items, joined } => fields.push_list(&items, joined, quoting),
            Values::Words(items) if quoting == Quoting::Double => {
                fields.push_result(&items.join(&b' '), quoting)
            }
            Values::Words(items) => fields.push_words(&items),
        }
    }

    /// `test -v`
    pub(in crate::system) fn is_parameter_set(&self, text: &[u8]) -> Expanded<bool> {
        if crate::system::syntax::parse_reference(text).is_none() {
            return Ok(false);
        }
        let values = self.values(&self.direct_target(&self.reference(text)?)?);
        Ok(!self.is_missing(&values, false, Quoting::None))
    }

    /// The common case: `$name` for an ordinary variable that is set.
    fn simple_value(&self, parameter: &Parameter) -> Option<Bytes> {
        let Parameter {
            name, subscript: None, indirect: false, operation: Operation::Value, ..
        } = parameter
        else {
            return None;
        };
        let value = |variable: &Variable| {
            variable.value.scalar().filter(|_| !variable.has(REFERENCE | INDEXED)).cloned()
        };
        is_name_start(name[0]).then(|| self.inspect(name, value))??
    }

    /// `${!name}` of a reference is the name it points at.
    fn named_referent(&self, parameter: &Parameter) -> Expanded<Option<Bytes>> {
        if parameter.indirect && parameter.subscript.is_none() {
            self.referent(&parameter.name)
        } else {
            Ok(None)
        }
    }

    fn names_with_prefix(&self, prefix: &[u8]) -> Vec<Bytes> {
        let mut names = self.variable_names();
        names.retain(|name| {
            name.starts_with(prefix) && self.inspect(name, Variable::is_set) == Some(true)
        });
        names
    }

    fn target(&self, parameter: &Parameter) -> Expanded<Target> {
        let direct = self.direct_target(parameter)?;
        if !parameter.indirect {
            return Ok(direct);
        }
        let text = match self.values(&direct) {
            Values::One(text) => text,
            Values::Many { items, .. } | Values::Words(items) if !items.is_empty() => {
                items.join(&b' ')
            }
            _ if is_name(direct.name()) && self.inspect(direct.name(), |_| ()).is_none() => {
                return Err(self.error(format_args!(
                    "{}: invalid indirect expansion",
                    direct.name().as_bstr()
                )));
            }
            _ => return Ok(Target::Special([b"!", direct.name()].concat().into())),
        };
        self.direct_target(&self.reference(&text)?)
    }

    fn direct_target(&self, parameter: &Parameter) -> Expanded<Target> {
        let name = &parameter.name;
        match name[0] {
            b'@' | b'*' => return Ok(Target::Arguments { joined: name[0] == b'*' }),
            first if !is_name_start(first) => return Ok(Target::Special(name.clone())),
            _ => {}
        }
        let name = match self.referent(name) {
            Ok(Some(element)) if !is_name(&element) && parameter.subscript.is_none() => {
                self.check_depth()?;
                return self.direct_target(&self.reference(&element)?);
            }
            Ok(referent) => referent.unwrap_or_else(|| name.to_vec()),
            Err(_) => Bytes::new(),
        };
        let key = match &parameter.subscript {
            None => None,
            Some(Subscript::All { joined }) => return Ok(Target::Array { name, joined: *joined }),
            Some(Subscript::One(subscript)) => Some(self.reading_key(&name, subscript)?),
        };
        Ok(Target::Place(Place { name: name.into(), key, reach: Reach::Visible }))
    }

    fn reading_key(&self, name: &[u8], subscript: &Expression) -> Expanded<Key> {
        let key = self.key(name, subscript)?;
        if matches!(key, Key::Index(..0)) {
            self.bad_subscript(name);
        }
        Ok(key)
    }

    pub(super) fn values(&self, target: &Target) -> Values {
        match target {
            Target::Special(name) => self.special_value(name).map_or(Values::Unset, Values::One),
            Target::Arguments { joined } => {
                Values::Many { items: self.arguments(), joined: *joined }
            }
            Target::Array { name, joined } => {
                let items = self.inspect(name, |array| array.value.elements()).unwrap_or_default();
                Values::Many { items, joined: *joined }
            }
            Target::Place(place) if self.is_host_array(place) => Values::Words(
                self.inspect(&place.name, |array| array.value.elements()).unwrap_or_default(),
            ),
            Target::Place(place) => {
                self.look_at(place, Bytes::clone).map_or(Values::Unset, Values::One)
            }
        }
    }

    fn is_host_array(&self, place: &Place) -> bool {
        let is_one = |variable: &Variable| variable.has(FROM_HOST) && variable.has(INDEXED);
        place.key.is_none() && {
            self.refresh_shared(&place.name);
            self.variables.borrow().get(&place.name).is_some_and(is_one)
        }
    }

    /// Like `values`, where `set -u` makes a missing one an error.
    pub(super) fn required_values(&self, target: &Target) -> Expanded<Values> {
        match self.values(target) {
            Values::Unset if self.is(Opt::NoUnset) => Err(self.unbound(target.name())),
            values => Ok(values),
        }
    }

    pub(super) fn unbound(&self, name: &[u8]) -> Unwind {
        self.fatal_error(format_args!("{}: unbound variable", name.as_bstr()))
    }

    fn special_value(&self, name: &[u8]) -> Option<Bytes> {
        match name {
            b"?" => Some(decimal(self.status())),
            b"#" => Some(decimal(self.arguments.borrow().len())),
            b"$" => Some(decimal(self.counters.pid)),
            b"!" => self.jobs.last_started.get().map(decimal),
            b"-" => Some(self.option_letters()),
            number => match parse_number::<usize>(number)? {
                0 => Some(self.name.borrow().clone()),
                position => self.arguments.borrow().get(position - 1).cloned(),
            },
        }
    }

    fn is_missing(&self, values: &Values, or_empty: bool, quoting: Quoting) -> bool {
        match values {
            Values::Unset => true,
            Values::One(text) => or_empty && text.is_empty(),
            Values::Many { items, .. } | Values::Words(items) => {
                let has_no_glue = matches!(values, Values::Many { joined: true, .. })
                    && quoting == Quoting::Double
                    && self.separators().first.is_empty();
                items.is_empty()
                    || or_empty
                        && items.iter().all(Vec::is_empty)
                        && (items.len() == 1 || has_no_glue)
            }
        }
    }

    fn expand_operand(&self, word: &Word, quoting: Quoting, fields: &mut Fields) -> Expanded {
        if quoting == Quoting::Double {
            fields.push_quoted(b"");
            return self.expand_parts(&word.parts, quoting, fields);
        }
        let tildes = if fields.is_splitting() { Tildes::Leading } else { Tildes::AfterColons };
        self.expand_parts(&self.with_tildes(&word.parts, tildes), Quoting::Operand, fields)
    }

    fn assign_default(&self, target: &Target, word: &Word) -> Expanded<Values> {
        let Target::Place(place) = target else {
            return Err(
                self.error(format_args!("${}: cannot assign in this way", target.name().as_bstr()))
            );
        };
        self.assign(place, self.expand_text(word)?, false)?;
        Ok(self.values(target))
    }

    fn missing_parameter(&self, target: &Target, word: &Word) -> Unwind {
        let message = match self.expand_text(word) {
            Ok(message) if message.is_empty() => b"parameter null or not set".to_vec(),
            Ok(message) => message,
            Err(unwind) => return unwind,
        };
        self.fatal_error(format_args!("{}: {}", target.name().as_bstr(), message.as_bstr()))
    }
}
