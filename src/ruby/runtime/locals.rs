//! The variables of one frame, by slot. A slot that was never set is nil.

use std::cell::{Cell, RefCell};
use std::mem::forget;

use super::Value;

/// As many as leave a frame small enough for the allocator's free lists.
const NEAR: usize = 6;

#[derive(Default)]
pub struct Locals {
    /// The first slots, which are reached with no pointer to follow and no borrow to count.
    near: [Cell<Value>; NEAR],
    far: RefCell<Vec<Value>>,
}

impl Locals {
    #[inline(always)]
    pub fn get(&self, slot: usize) -> Value {
        match (self.get_integer(slot), self.near.get(slot)) {
            (Some(number), _) => Value::Int(number),
            (None, Some(cell)) => inspect(cell, Value::clone),
            (None, None) => self.get_far(slot),
        }
    }

    #[inline(always)]
    pub fn get_integer(&self, slot: usize) -> Option<i64> {
        let integer = |value: &Value| if let Value::Int(it) = value { Some(*it) } else { None };
        match self.near.get(slot) {
            Some(cell) => inspect(cell, integer),
            None => integer(self.far.try_borrow().ok()?.get(slot - NEAR)?),
        }
    }

    #[inline(always)]
    pub fn set(&self, slot: usize, value: Value) {
        match self.near.get(slot) {
            Some(cell) => cell.replace(value).discard(),
            None => self.replace_far(slot, value).discard(),
        }
    }

    /// `set` for a slot that is known to be nil.
    #[inline(always)]
    pub(super) fn fill(&self, slot: usize, value: Value) {
        debug_assert!(self.get(slot).is_nil());
        match self.near.get(slot) {
            Some(cell) => forget(cell.replace(value)),
            None => forget(self.replace_far(slot, value)),
        }
    }

    #[inline(never)]
    fn get_far(&self, slot: usize) -> Value {
        self.far.borrow().get(slot - NEAR).cloned().unwrap_or_default()
    }

    #[inline(never)]
    fn replace_far(&self, slot: usize, value: Value) -> Value {
        let (mut far, index) = (self.far.borrow_mut(), slot - NEAR);
        if far.len() <= index {
            far.resize(index + 1, Value::Nil);
        }
        std::mem::replace(&mut far[index], value)
    }

    /// Sets every slot to nil, where only the first `count` can be in use.
    #[inline(always)]
    pub(super) fn clear(&mut self, count: usize) {
        for cell in self.near.iter_mut().take(count) {
            cell.get_mut().clear();
        }
        if count > NEAR {
            self.far.get_mut().clear();
        }
    }

    pub(super) fn for_each(&self, mut visit: impl FnMut(&Value)) {
        self.near.iter().for_each(|cell| inspect(cell, &mut visit));
        self.far.borrow().iter().for_each(visit);
    }

    pub(super) fn release(&self) {
        self.near.iter().for_each(|cell| drop(cell.take()));
        self.far.take();
    }
}

/// The cell is nil meanwhile, so `look` must not reach it.
#[inline(always)]
fn inspect<T>(cell: &Cell<Value>, look: impl FnOnce(&Value) -> T) -> T {
    let value = cell.take();
    let result = look(&value);
    forget(cell.replace(value));
    result
}
