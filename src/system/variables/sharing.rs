//! One name, one variable: lower-case globals are shared with the host, whichever wrote last.
//! Neither side copies a value until the other is about to need it.

use super::{FROM_HOST, READ_ONLY, REFERENCE, Reach, Value};
use crate::system::{Bytes, Shared, Shell};

pub(super) fn is_shared_name(name: &[u8]) -> bool {
    matches!(name, [b'a'..=b'z', ..] | [b'_', b'a'..=b'z' | b'_', ..])
}

impl Value {
    fn to_shared(&self) -> Option<Shared> {
        match self {
            Self::Unset => None,
            Self::Scalar(text) => Some(Shared::Text(text.clone())),
            Self::Indexed(_) => Some(Shared::List(self.elements())),
            Self::Associative(_) => {
                Some(Shared::Map(self.keys().into_iter().zip(self.elements()).collect()))
            }
        }
    }
}

impl From<Shared> for Value {
    fn from(shared: Shared) -> Self {
        match shared {
            Shared::Text(text) => Self::Scalar(text),
            Shared::List(items) => Self::list(items),
            Shared::Map(pairs) => Self::Associative(Box::new(pairs.into_iter().collect())),
        }
    }
}

impl Shell {
    /// The lower-case variables that sh has set (or unset: `None`) since the last call. The host
    /// takes them before it runs any code of its own.
    pub fn take_changed_variables(&self) -> Vec<(Bytes, Option<Shared>)> {
        self.publish_environment();
        self.distrust_shared();
        let mut variables = self.variables.borrow_mut();
        let names = std::mem::take(&mut variables.changed).into_iter();
        names
            .map(|name| {
                let value =
                    variables.find(&name, Reach::Global).and_then(|own| own.value.to_shared());
                (name, value)
            })
            .collect()
    }

    /// Whether `take_changed_variables` would hand over a value for `name`.
    pub fn has_changed_variable(&self, name: &[u8]) -> bool {
        let variables = self.variables.borrow();
        variables.changed.contains(name)
            && variables.find(name, Reach::Global).is_some_and(|own| own.is_set())
    }

    /// Notes that the host may have changed its variables.
    pub(in crate::system) fn distrust_shared(&self) {
        self.variables.borrow_mut().checked.clear();
    }

    #[inline]
    pub(in crate::system) fn refresh_shared(&self, name: &[u8]) {
        let is_stale = is_shared_name(name) && {
            let variables = self.variables.borrow();
            !variables.changed.contains(name)
                && !variables.checked.contains(name)
                && variables.is_global(name)
        };
        if is_stale {
            self.copy_from_host(name);
        }
    }

    fn copy_from_host(&self, name: &[u8]) {
        let theirs = self.host().variable(name);
        let mut variables = self.variables.borrow_mut();
        let own = variables.get(name);
        match theirs {
            _ if own.is_some_and(|own| own.has(READ_ONLY | REFERENCE)) => {}
            // An array that has only been there and back keeps its gaps.
            Some(_) if own.and_then(|own| own.value.to_shared()) == theirs => {}
            Some(theirs) => variables.modify(name, Reach::Global, |copy| {
                copy.replace(theirs.into());
                copy.attributes |= FROM_HOST;
            }),
            None if own.is_some_and(|own| own.has(FROM_HOST)) => variables.remove(name),
            None => {}
        }
        variables.changed.remove(name);
        variables.checked.insert(name.to_vec());
    }
}
