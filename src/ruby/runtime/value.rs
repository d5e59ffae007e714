//! A Ruby value, with what every value has: a class, an identity, instance variables.

use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::header::{Header, Ivars};
use super::*;

/// The tag and every payload are one word, an integer or a pointer, so the compiler keeps a value in
/// two registers. With a `bool` or an `f64` in it, each move would go through memory and stall.
#[derive(Clone, Default)]
#[repr(u64)]
pub enum Value {
    #[default]
    Nil,
    False,
    True,
    Int(i64),
    Float(Real),
    Sym(Sym),
    Class(Class),
    /// Always outside the range of `Int`: build it with `Value::from`.
    Big(Rc<BigInt>),
    Str(Str),
    Array(Array),
    Hash(Hash),
    Range(Range),
    Proc(Proc),
    Object(Object),
}

/// An `f64`, held as its bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Real(u64);

impl Real {
    pub const INFINITY: Real = Real::of(f64::INFINITY);

    const fn of(number: f64) -> Real {
        Real(number.to_bits())
    }

    #[inline(always)]
    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

impl Value {
    pub fn sym(name: &str) -> Value {
        Value::Sym(name.into())
    }

    #[inline]
    pub fn is_truthy(&self) -> bool {
        !matches!(self, Value::Nil | Value::False)
    }

    #[inline]
    pub fn is_nil(&self) -> bool {
        matches!(self, Value::Nil)
    }

    #[inline(always)]
    fn is_immediate(&self) -> bool {
        matches!(
            self,
            Value::Nil
                | Value::True
                | Value::False
                | Value::Int(_)
                | Value::Float(_)
                | Value::Sym(_)
                | Value::Class(_)
        )
    }

    /// `clone`, without its call for an Integer or an object.
    #[inline(always)]
    pub fn share(&self) -> Value {
        match self {
            Value::Int(number) => Value::Int(*number),
            Value::Object(object) => Value::Object(object.clone()),
            _ => self.clone(),
        }
    }

    /// Drops the value, without the call that `drop` costs for an immediate or an object.
    #[inline(always)]
    pub fn discard(self) {
        match self {
            Value::Object(object) => drop(object),
            _ if self.is_immediate() => std::mem::forget(self),
            _ => {}
        }
    }

    /// Sets a slot to nil, as cheaply as `discard` drops.
    #[inline(always)]
    pub fn clear(&mut self) {
        match self {
            Value::Object(_) => std::mem::take(self).discard(),
            _ if self.is_immediate() => std::mem::forget(std::mem::take(self)),
            _ => *self = Value::Nil,
        }
    }

    /// Whether dropping this would free a String or an Array.
    #[inline]
    pub(super) fn is_last_reference(&self) -> bool {
        match self {
            Value::Str(text) => text.references() == 1,
            Value::Array(array) => Rc::strong_count(&array.0) == 1,
            _ => false,
        }
    }

    pub fn non_nil(self) -> Option<Value> {
        if self.is_nil() { None } else { Some(self) }
    }

    #[inline]
    pub(super) fn header(&self) -> Option<&Header> {
        match self {
            Value::Str(string) => Some(string.header()),
            Value::Array(array) => Some(&array.0.header),
            Value::Hash(hash) => Some(&hash.0.header),
            Value::Range(range) => Some(&range.0.header),
            Value::Proc(proc) => Some(&proc.0.header),
            Value::Object(object) => Some(&object.0.header),
            Value::Class(class) => Some(&class.header),
            _ => None,
        }
    }

    /// Where method lookup starts: the singleton class if there is one.
    #[inline(always)]
    pub fn dispatch_class(&self) -> Class {
        if let Value::Object(object) = self { object.0.class.get() } else { self.class_by_kind() }
    }

    fn class_by_kind(&self) -> Class {
        let known = classes();
        match self {
            Value::Nil => known.nil,
            Value::True => known.true_class,
            Value::False => known.false_class,
            Value::Int(_) | Value::Big(_) => known.integer,
            Value::Float(_) => known.float,
            Value::Sym(_) => known.symbol,
            Value::Str(string) => string.header().class().unwrap_or(known.string),
            Value::Array(array) => array.0.header.class().unwrap_or(known.array),
            Value::Hash(hash) => hash.0.header.class().unwrap_or(known.hash),
            Value::Range(range) => range.0.header.class().unwrap_or(known.range),
            Value::Proc(proc) => proc.0.header.class().unwrap_or(known.proc),
            Value::Class(class) => class.singleton(),
            Value::Object(object) => object.0.class.get(),
        }
    }

    /// Whether a String, Array, Hash, Range or Proc has neither a subclass nor a singleton class.
    #[inline]
    pub fn has_built_in_class(&self) -> bool {
        self.header().is_none_or(|header| header.class().is_none())
    }

    pub fn class(&self) -> Class {
        self.dispatch_class().real()
    }

    /// Makes a new String, Array, Hash, Range or Proc an instance of a subclass.
    pub fn with_class(self, class: Class) -> Value {
        match (&self, self.header()) {
            (Value::Object(object), _) => object.0.class.set(class),
            (_, Some(header)) if self.dispatch_class() != class => header.set_class(class),
            _ => {}
        }
        self
    }

    pub fn singleton_class(&self) -> Result<Class> {
        let current = self.dispatch_class();
        if current.is_singleton() || matches!(self, Value::Nil | Value::True | Value::False) {
            return Ok(current);
        }
        if self.header().is_none() {
            return Err(type_error("can't define singleton"));
        }
        let singleton = Class::create(ClassKind::Singleton(self.clone()), Some(current));
        singleton.header.frozen.set(self.is_frozen());
        self.clone().with_class(singleton);
        Ok(singleton)
    }

    pub fn is_a(&self, class: Class) -> bool {
        self.dispatch_class().inherits(class)
    }

    /// A number that no other live value has.
    pub fn identity(&self) -> u64 {
        match self {
            Value::Nil => 8,
            Value::False => 0,
            Value::True => 20,
            Value::Int(number) => (*number as u64) << 1 | 1,
            Value::Float(number) => number.0.rotate_left(3) & !3 | 2,
            Value::Sym(sym) => sym.address() as u64,
            Value::Big(big) => Rc::as_ptr(big).addr() as u64,
            _ => self.header().map_or(0, |header| std::ptr::from_ref(header).addr() as u64),
        }
    }

    /// Ruby's `equal?`.
    #[inline]
    pub fn is(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Int(left), Value::Int(right)) => left == right,
            (Value::Sym(left), Value::Sym(right)) => left == right,
            (Value::Float(left), Value::Float(right)) => left == right,
            _ => {
                std::mem::discriminant(self) == std::mem::discriminant(other)
                    && self.identity() == other.identity()
            }
        }
    }

    pub fn is_frozen(&self) -> bool {
        self.header().is_none_or(|header| header.frozen.get())
    }

    pub fn freeze(&self) {
        let Some(header) = self.header() else { return };
        header.frozen.set(true);
        let class = self.dispatch_class();
        if class.is_singleton() {
            class.header.frozen.set(true);
        }
    }

    pub fn frozen(self) -> Value {
        self.freeze();
        self
    }

    pub fn check_frozen(&self) -> Result<()> {
        if self.is_frozen() { Err(frozen_error(self)) } else { Ok(()) }
    }

    #[inline]
    pub(super) fn ivar_table(&self) -> Option<&Ivars> {
        match self {
            Value::Object(object) => Some(&object.0.ivars),
            _ => self.header()?.ivars(),
        }
    }

    #[inline]
    pub fn find_ivar(&self, name: Sym) -> Option<Value> {
        let ivars = self.ivar_table()?.borrow();
        ivars.iter().find(|(known, _)| *known == name).map(|(_, value)| value.clone())
    }

    /// Nil when unset. A name without `@` is hidden from Ruby code.
    pub fn ivar(&self, name: impl Into<Sym>) -> Value {
        self.find_ivar(name.into()).unwrap_or_default()
    }

    /// Does not check whether the value is frozen, and does nothing to an immediate.
    pub fn set_ivar(&self, name: impl Into<Sym>, value: impl Into<Value>) {
        self.store_ivar(name.into(), value.into());
    }

    fn store_ivar(&self, name: Sym, value: Value) {
        let table = match (self, self.header()) {
            (Value::Object(object), _) => &object.0.ivars,
            (_, Some(header)) => header.ivars_to_write(),
            (_, None) => return,
        };
        if gc::is_container(&value) {
            gc::track(self);
        }
        let mut ivars = table.borrow_mut();
        match ivars.iter_mut().find(|(known, _)| *known == name) {
            Some((_, slot)) => *slot = value,
            None => ivars.push((name, value)),
        }
    }

    pub fn remove_ivar(&self, name: Sym) -> Option<Value> {
        let mut ivars = self.ivar_table()?.borrow_mut();
        let index = ivars.iter().position(|(known, _)| *known == name)?;
        Some(ivars.remove(index).1)
    }

    /// The instance variables that Ruby code can see.
    pub fn ivars(&self) -> Vec<(Sym, Value)> {
        let mut all = self.ivar_table().map(|ivars| ivars.borrow().clone()).unwrap_or_default();
        all.retain(|(name, _)| name.bytes().starts_with(b"@"));
        all
    }

    pub fn copy_ivars_from(&self, source: &Value) {
        for (name, value) in
            source.ivar_table().map(|ivars| ivars.borrow().clone()).unwrap_or_default()
        {
            self.store_ivar(name, value);
        }
    }
}

macro_rules! into_value {
    ($($source:ty => |$it:pat_param| $value:expr),* $(,)?) => {$(
        impl From<$source> for Value {
            #[inline]
            fn from($it: $source) -> Value {
                $value
            }
        }
    )*};
}

into_value! {
    () => |()| Value::Nil,
    bool => |it| if it { Value::True } else { Value::False },
    i64 => |it| Value::Int(it),
    i32 => |it| Value::Int(it.into()),
    u32 => |it| Value::Int(it.into()),
    u8 => |it| Value::Int(it.into()),
    u64 => |it| i64::try_from(it).map_or_else(|_| BigInt::from(it).into(), Value::Int),
    i128 => |it| i64::try_from(it).map_or_else(|_| BigInt::from(it).into(), Value::Int),
    usize => |it| (it as u64).into(),
    BigInt => |it| it.to_i64().map_or_else(|| Value::Big(Rc::new(it)), Value::Int),
    f64 => |it| Value::Float(Real::of(it)),
    std::cmp::Ordering => |it| Value::Int(it as i64),
    Sym => |it| Value::Sym(it),
    Str => |it| Value::Str(it),
    &str => |it| Value::Str(Str::new(it)),
    String => |it| Value::Str(Str::from_vec(it.into_bytes(), Encoding::UTF8)),
    Array => |it| Value::Array(it),
    Vec<Value> => |it| Value::Array(Array::new(it)),
    Hash => |it| Value::Hash(it),
    Range => |it| Value::Range(it),
    Proc => |it| Value::Proc(it),
    Class => |it| Value::Class(it),
    Object => |it| Value::Object(it),
    &Value => |it| it.clone(),
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Value {
        value.map_or(Value::Nil, Into::into)
    }
}
