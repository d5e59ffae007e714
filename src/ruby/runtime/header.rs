//! What every heap value carries: flags, and on demand a class of its own and instance variables.

use std::cell::{Cell, OnceCell, RefCell};

use super::{Class, Sym, Value};

/// Names without a leading `@` are hidden from Ruby code and free for native methods to use.
pub type Ivars = RefCell<Vec<(Sym, Value)>>;

#[derive(Default)]
pub struct Header {
    pub frozen: Cell<bool>,
    /// Whether the cycle collector has this value among its candidates.
    pub tracked: Cell<bool>,
    /// Room in the padding for the value's own use: a string's encoding and what is known of its bytes.
    pub spare: [Cell<u8>; 2],
    extra: OnceCell<Box<Extra>>,
}

#[derive(Default)]
struct Extra {
    class: Cell<Option<Class>>,
    ivars: Ivars,
}

impl Header {
    /// The subclass or singleton class, when it is not the built-in class of the value's kind.
    #[inline]
    pub fn class(&self) -> Option<Class> {
        self.extra.get()?.class.get()
    }

    pub fn set_class(&self, class: Class) {
        self.extra.get_or_init(Box::default).class.set(Some(class));
    }

    pub fn ivars(&self) -> Option<&Ivars> {
        self.extra.get().map(|extra| &extra.ivars)
    }

    pub fn ivars_to_write(&self) -> &Ivars {
        &self.extra.get_or_init(Box::default).ivars
    }
}
