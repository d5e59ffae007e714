//! Constants: storing them, loading them on first use, and looking them up.

use std::cell::Cell;
use std::rc::Rc;

use super::*;

#[derive(Clone, Default)]
pub struct Constant {
    pub source: Source,
    pub is_private: bool,
    pub is_deprecated: bool,
    pub location: Option<(Sym, i32)>,
}

#[derive(Clone)]
pub enum Source {
    Value(Value),
    /// A native library that defines it.
    Library(fn(&str) -> Result<()>),
    /// A file named to `autoload`.
    File(Str),
}

impl Default for Source {
    fn default() -> Source {
        Source::Value(Value::Nil)
    }
}

/// The `class` and `module` bodies that enclose some code, innermost first.
pub struct Scope {
    pub class: Class,
    pub outer: Option<&'static Scope>,
    /// Made by `class_eval` with a block: it takes definitions, but constants ignore it.
    pub is_borrowed: bool,
}

thread_local! {
    static EPOCH: Cell<u64> = const { Cell::new(1) };
}

pub(super) fn invalidate() {
    EPOCH.set(EPOCH.get() + 1);
}

/// A native class or module by its full name, loaded if need be. Should a program have removed it,
/// this is StandardError.
pub fn class_named(path: &str) -> Class {
    let step = |outer: Class, name: &str| match outer.own_constant(name.into()) {
        Ok(Some(Value::Class(inner))) => Some(inner),
        _ => None,
    };
    path.split("::").try_fold(classes().object, step).unwrap_or(classes().standard_error)
}

impl Scope {
    pub fn nested(&'static self, class: Class, is_borrowed: bool) -> &'static Scope {
        Box::leak(Box::new(Scope { class, outer: Some(self), is_borrowed }))
    }

    /// The enclosing classes as `Module.nesting` lists them.
    pub fn nesting(&'static self) -> impl Iterator<Item = Class> {
        std::iter::successors(Some(self), |scope| scope.outer)
            .filter(|scope| scope.outer.is_some() && !scope.is_borrowed)
            .map(|scope| scope.class)
    }

    /// Where a constant assigned here goes.
    pub fn innermost(&'static self) -> Class {
        self.nesting().next().unwrap_or(classes().object)
    }

    /// The class that holds the constant that a bare name means here.
    pub fn constant_holder(&'static self, name: Sym) -> Option<Class> {
        let innermost = self.innermost();
        let attached = match innermost.kind {
            ClassKind::Singleton(Value::Class(attached)) => Some(attached),
            _ => None,
        };
        self.nesting()
            .find(|class| class.has_own_constant(name))
            .or_else(|| innermost.constant_holder(name, true))
            .or_else(|| attached?.constant_holder(name, true))
    }
}

impl Class {
    /// Changes whenever any lookup might give another answer.
    #[inline]
    pub fn constant_epoch() -> u64 {
        EPOCH.get()
    }

    /// Names the value if it is an anonymous class. Gives no warning and runs no hook.
    pub fn set_constant(self, name: impl Into<Sym>, value: impl Into<Value>) {
        self.store_constant(name.into(), value.into());
    }

    fn store_constant(self, name: Sym, value: Value) {
        if let Value::Class(class) = value {
            class.adopt_name(self, name);
        }
        self.change_constant(name, |constant| constant.source = Source::Value(value));
    }

    pub fn change_constant(self, name: Sym, change: impl FnOnce(&mut Constant)) {
        change(self.constants.borrow_mut().entry(name).or_default());
        invalidate();
    }

    /// Has `define` set the constant when it is first used.
    pub fn define_lazily(self, name: &str, define: fn(&str) -> Result<()>) {
        self.change_constant(name.into(), |constant| constant.source = Source::Library(define));
    }

    pub fn remove_constant(self, name: Sym) -> Option<Constant> {
        invalidate();
        self.constants.borrow_mut().shift_remove(&name)
    }

    fn adopt_name(self, outer: Class, name: Sym) {
        let is_top = outer.superclass.is_some_and(|root| root.superclass.is_none())
            && outer.name().as_deref() == Some("Object");
        let is_final = outer.path.borrow().as_ref().is_some_and(|(_, is_final)| *is_final);
        if self.path.borrow().as_ref().is_some_and(|(_, was_final)| *was_final || !is_final) {
            return;
        }
        let path: Rc<str> =
            if is_top { name.as_str().into() } else { format!("{outer}::{name}").into() };
        self.path.replace(Some((path, is_final)));
        if is_final {
            let constants = self.constants.borrow().clone();
            for (name, constant) in constants {
                if let Source::Value(Value::Class(inner)) = constant.source {
                    inner.adopt_name(self, name);
                }
            }
        }
    }

    pub fn has_own_constant(self, name: Sym) -> bool {
        self.constants.borrow().contains_key(&name)
    }

    pub fn constant_entry(self, name: Sym) -> Option<Constant> {
        self.constants.borrow().get(&name).cloned()
    }

    /// This class's own constant, loaded if need be.
    pub fn own_constant(self, name: Sym) -> Result<Option<Value>> {
        let Some(constant) = self.constant_entry(name) else { return Ok(None) };
        if let Source::Value(value) = constant.source {
            return Ok(Some(value));
        }
        self.remove_constant(name);
        let loaded = match &constant.source {
            Source::Library(load) => load(name.as_str()),
            Source::File(path) => vm().main.call("require", &[path.clone().into()]).map(drop),
            Source::Value(_) => Ok(()),
        };
        if loaded.is_err() && !self.has_own_constant(name) {
            self.change_constant(name, |slot| *slot = constant);
        }
        loaded?;
        self.own_constant(name)
    }

    /// The ancestor that holds a constant. `A::B` does not look `in_object`; a bare `B` does.
    pub fn constant_holder(self, name: Sym, in_object: bool) -> Option<Class> {
        let object = classes().object;
        let holder = self.ancestors().iter().copied().find(|class| class.has_own_constant(name));
        match holder {
            _ if self.has_own_constant(name) => Some(self),
            Some(holder) if holder == object && !in_object => None,
            None if in_object && self.is_module() => object.constant_holder(name, true),
            holder => holder,
        }
    }

    /// The constant that `holder` has, or else what this class's `const_missing` gives.
    pub fn constant_from(self, holder: Option<Class>, name: Sym) -> Result<Value> {
        if let Some(holder) = holder
            && let Some(value) = holder.own_constant(name)?
        {
            if holder.constant_entry(name).is_some_and(|constant| constant.is_deprecated) {
                warn_if_deprecated(format!("constant {holder}::{name} is deprecated"))?;
            }
            return Ok(value);
        }
        Value::Class(self).call("const_missing", &[name.into()])
    }

    /// `self::Name`.
    pub fn constant(self, name: impl Into<Sym>) -> Result<Value> {
        let name = name.into();
        self.constant_from(self.constant_holder(name, false), name)
    }

    pub fn qualified(self, name: Sym) -> String {
        if self == classes().object { name.to_string() } else { format!("{self}::{name}") }
    }
}
