//! `dup` and `clone`.

use crate::ruby::runtime::*;

pub fn define() {
    let kernel = classes().kernel;
    kernel.def("dup", dup);
    kernel.def("clone", clone);
    kernel.def("initialize_copy", initialize_copy);
    kernel.def("initialize_dup initialize_clone", |this: Value, source: Value, _: Keywords| {
        this.call("initialize_copy", &[source]).map(|_| this)
    });
}

fn dup(this: Value) -> Result<Value> {
    if let Value::Str(text) = &this
        && this.has_built_in_class()
        && this.ivars().is_empty()
    {
        return Ok(text.duplicate().into());
    }
    let Some(copy) = blank_copy(&this)? else { return Ok(this) };
    copy.call("initialize_dup", &[this])?;
    Ok(copy)
}

pub fn clone(this: Value, keywords: Keywords) -> Result<Value> {
    keywords.allow(&["freeze"])?;
    let freeze = match keywords.get("freeze").unwrap_or_default() {
        Value::Nil => None,
        freeze @ (Value::True | Value::False) => Some(freeze.is_truthy()),
        other => {
            return Err(argument_error(format!("unexpected value for freeze: {}", other.class())));
        }
    };
    let Some(copy) = blank_copy(&this)? else {
        return if freeze == Some(false) {
            Err(argument_error(format!("can't unfreeze {}", this.class())))
        } else {
            Ok(this)
        };
    };
    if this.dispatch_class().is_singleton() && !matches!(this, Value::Class(_)) {
        copy_definitions(this.dispatch_class(), copy.singleton_class()?);
    }
    let values: Vec<Value> =
        [this.clone()].into_iter().chain(freeze.and(keywords.0).map(Value::Hash)).collect();
    copy.call_with(
        "initialize_clone",
        Args { values: &values, keywords: freeze.is_some(), block: None },
    )?;
    Ok(if freeze.unwrap_or(this.is_frozen()) { copy.frozen() } else { copy })
}

/// A copy on which `initialize_copy` has yet to run. None for the values that are their own copy.
fn blank_copy(source: &Value) -> Result<Option<Value>> {
    let copy: Value = match source {
        Value::Nil
        | Value::True
        | Value::False
        | Value::Int(_)
        | Value::Big(_)
        | Value::Float(_)
        | Value::Sym(_) => return Ok(None),
        Value::Str(_) | Value::Array(_) | Value::Hash(_) => source.class().allocate()?,
        Value::Range(range) => {
            Value::from(Range::unchecked(range.begin.clone(), range.end.clone(), range.exclusive))
                .with_class(source.class())
        }
        Value::Proc(proc) => {
            Value::from(Proc::new(proc.body.clone(), proc.is_lambda())).with_class(source.class())
        }
        Value::Class(class) => copy_class(*class)?.into(),
        Value::Object(object) => {
            let copy = Object::new(source.class());
            copy.share_payload_of(object);
            copy.into()
        }
    };
    copy.copy_ivars_from(source);
    Ok(Some(copy))
}

fn copy_class(source: Class) -> Result<Class> {
    if source.is_singleton() || source == classes().basic_object {
        return Err(type_error(format!(
            "can't copy {}",
            if source.is_singleton() { "singleton class" } else { "the root class" }
        )));
    }
    let copy = Class::create(source.kind.clone(), source.superclass);
    copy.layout.set(source.layout.get());
    copy_definitions(source, copy);
    copy_definitions(source.singleton(), copy.singleton());
    Ok(copy)
}

fn copy_definitions(source: Class, copy: Class) {
    source.included.borrow().iter().rev().for_each(|module| copy.include(*module));
    source.prepended.borrow().iter().rev().for_each(|module| copy.prepend(*module));
    for method in source.methods.borrow().values() {
        let home = if method.home == source { copy } else { method.home };
        copy.add_method(Method { owner: copy, home, ..(*method).clone() });
    }
    copy.constants.borrow_mut().clone_from(&source.constants.borrow());
    copy.variables.borrow_mut().clone_from(&source.variables.borrow());
}

fn initialize_copy(this: Value, source: Value) -> Result<Value> {
    if !this.is(&source) {
        this.check_frozen()?;
        if this.class() != source.class() {
            return Err(type_error("initialize_copy should take same class object"));
        }
    }
    Ok(this)
}
