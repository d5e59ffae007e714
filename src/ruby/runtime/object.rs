//! Ordinary objects, and the Rust data that instances of native classes carry.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::frame::Frame;
use super::header::{Header, Ivars};
use super::{Class, FromValue, Result, Value, gc, type_error};

#[derive(Clone)]
pub struct Object(pub(super) Rc<ObjectData>);

pub(super) struct ObjectData {
    pub header: Header,
    pub class: Cell<Class>,
    pub ivars: Ivars,
    pub payload: RefCell<Option<Rc<dyn Payload>>>,
}

/// The Rust side of a Regexp, an IO, a Time and so on. `dup` shares it with the copy, so a class
/// whose payload changes defines `initialize_copy`.
pub trait Payload: Any {
    /// The Ruby class, for "wrong argument type" errors.
    fn class_name() -> &'static str
    where
        Self: Sized;

    /// Shows the cycle collector each value this holds, exactly once. Leaving one out only means
    /// that a cycle through it is never freed.
    fn trace(&self, _visit: &mut dyn FnMut(&Value)) {}

    /// Likewise, for the payload that holds variables.
    fn held_frame(&self) -> Option<&Rc<Frame>> {
        None
    }
}

impl Object {
    #[inline]
    pub fn new(class: Class) -> Object {
        Object(Rc::new(ObjectData {
            header: Header::default(),
            class: Cell::new(class),
            ivars: Ivars::default(),
            payload: RefCell::new(None),
        }))
    }

    /// For `initialize`: `allocate` makes an object with no payload.
    pub fn set_payload<T: Payload>(&self, payload: T) -> Native<T> {
        let data = Rc::new(payload);
        self.0.payload.replace(Some(data.clone()));
        Native { object: self.clone(), data }
    }

    pub fn share_payload_of(&self, source: &Object) {
        let payload = source.0.payload.borrow().clone();
        self.0.payload.replace(payload);
    }
}

impl Drop for ObjectData {
    #[inline]
    fn drop(&mut self) {
        gc::defer_if_deep(self.ivars.get_mut());
        gc::defer_if_deep(self.payload.get_mut());
    }
}

/// An object known to carry a `T`. As a parameter it checks the argument's type.
pub struct Native<T> {
    object: Object,
    data: Rc<T>,
}

impl<T: Payload> Native<T> {
    pub fn new(class: Class, payload: T) -> Native<T> {
        Object::new(class).set_payload(payload)
    }

    pub fn value(&self) -> Value {
        Value::Object(self.object.clone())
    }
}

impl Value {
    #[inline]
    pub fn native<T: Payload>(&self) -> Option<Native<T>> {
        let Value::Object(object) = self else { return None };
        let payload: Rc<dyn Any> = object.0.payload.borrow().clone()?;
        Some(Native { data: payload.downcast().ok()?, object: object.clone() })
    }
}

impl<T> Clone for Native<T> {
    fn clone(&self) -> Self {
        Native { object: self.object.clone(), data: self.data.clone() }
    }
}

impl<T> std::ops::Deref for Native<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.data
    }
}

impl<T> From<Native<T>> for Value {
    fn from(native: Native<T>) -> Value {
        Value::Object(native.object)
    }
}

impl<T: Payload> FromValue for Native<T> {
    fn from_value(value: &Value) -> Result<Self> {
        value.native().ok_or_else(|| wrong_payload(value, T::class_name()))
    }
}

fn wrong_payload(value: &Value, expected: &str) -> super::Unwind {
    if value.class().ancestors().iter().any(|class| class.name().as_deref() == Some(expected)) {
        return type_error(format!("uninitialized {expected}"));
    }
    super::wrong_type(value, expected)
}
