//! Global variables, plain and computed.

use std::cell::RefCell;
use std::rc::Rc;

use super::{Result, Sym, Value, name_error, vm};

pub type Getter = fn() -> Result<Value>;
/// Checks or acts on a new value, and returns what to store.
pub type Setter = fn(Value) -> Result<Value>;

#[derive(Default)]
pub struct Global {
    value: RefCell<Option<Value>>,
    getter: Option<Getter>,
    setter: Option<Setter>,
    read_only: bool,
}

fn find(name: Sym) -> Option<Rc<Global>> {
    vm().globals.borrow().get(&name).cloned()
}

fn find_or_add(name: Sym) -> Rc<Global> {
    vm().globals.borrow_mut().entry(name).or_default().clone()
}

/// `names` holds the name and its aliases, with spaces between.
fn define(names: &str, global: Global) {
    let global = Rc::new(global);
    vm().globals.borrow_mut().extend(names.split(' ').map(|name| (name.into(), global.clone())));
}

/// A stored global whose assignments go through `setter`.
pub fn define_global(names: &str, value: Value, setter: Setter) {
    define(
        names,
        Global { value: RefCell::new(Some(value)), setter: Some(setter), ..Global::default() },
    );
}

/// A stored global that only `store_global` can change.
pub fn define_read_only_global(names: &str, value: Value) {
    define(
        names,
        Global { value: RefCell::new(Some(value)), read_only: true, ..Global::default() },
    );
}

/// Read-only without a setter.
pub fn define_computed_global(names: &str, getter: Getter, setter: Option<Setter>) {
    define(
        names,
        Global { getter: Some(getter), setter, read_only: setter.is_none(), ..Global::default() },
    );
}

pub fn global(name: impl Into<Sym>) -> Result<Value> {
    let Some(global) = find(name.into()) else { return Ok(Value::Nil) };
    global
        .getter
        .map_or_else(|| Ok(global.value.borrow().clone().unwrap_or_default()), |getter| getter())
}

/// Assigns as Ruby code does.
pub fn set_global(name: Sym, value: Value) -> Result<()> {
    let global = find_or_add(name);
    if global.read_only {
        return Err(name_error(name, Value::Nil, format!("{name} is a read-only variable")));
    }
    let value = match global.setter {
        Some(setter) => setter(value)?,
        None => value,
    };
    if global.getter.is_none() {
        global.value.replace(Some(value));
    }
    Ok(())
}

/// Assigns without any check.
pub fn store_global(name: impl Into<Sym>, value: Value) {
    find_or_add(name.into()).value.replace(Some(value));
}

pub fn is_global_defined(name: Sym) -> bool {
    find(name).is_some_and(|global| global.getter.is_some() || global.value.borrow().is_some())
}

pub fn alias_global(new: Sym, old: Sym) {
    let global = find_or_add(old);
    vm().globals.borrow_mut().insert(new, global);
}

pub fn global_names() -> Vec<Sym> {
    vm().globals.borrow().keys().copied().collect()
}
