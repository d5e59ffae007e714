//! Reading constants, class variables and the parts of the last match.

use super::*;
use crate::ruby::compile::tree::{ConstantRead, MatchPart};
use crate::ruby::core::regexp::MatchData;

#[inline(never)]
pub(super) fn local(depth: u32, slot: u32, frame: &Frame) -> Result<Value> {
    Ok(frame.ancestor(depth).get(slot))
}

#[inline(never)]
pub(super) fn ivar(name: Sym, frame: &Frame) -> Result<Value> {
    Ok(frame.this.find_ivar(name).unwrap_or_default())
}

#[inline(never)]
pub fn match_part(part: MatchPart) -> Result<Value> {
    let Some(found) = last_match().native::<MatchData>() else { return Ok(Value::Nil) };
    Ok(match part {
        MatchPart::Group(number) => found.group(number as usize).into(),
        MatchPart::Before => found.before().into(),
        MatchPart::After => found.after().into(),
        MatchPart::LastGroup => found.last_group().into(),
    })
}

#[inline(never)]
pub(super) fn constant(read: &ConstantRead, frame: &Rc<Frame>) -> Result<Value> {
    let parent =
        read.path.parent.as_ref().map(|parent| as_namespace(&eval(parent, frame)?)).transpose()?;
    let scope = frame.context.scope;
    if let Some((epoch, cached_scope, cached_parent)) = read.cached_for.get()
        && epoch == Class::constant_epoch()
        && std::ptr::eq(cached_scope, scope)
        && cached_parent == parent
    {
        return Ok(read.cached.borrow().clone());
    }
    frame.line.set(read.path.line);
    let epoch = Class::constant_epoch();
    let value = look_up_constant(parent, read.path.name, frame)?;
    // What `const_missing` gives is never kept.
    if constant_holder(parent, read.path.name, frame).is_some() {
        read.cached.replace(value.clone());
        read.cached_for.set(Some((epoch, scope, parent)));
    }
    Ok(value)
}

pub(super) fn as_namespace(value: &Value) -> Result<Class> {
    value.to().map_err(|_| type_error(format!("{} is not a class/module", describe(value))))
}

/// The class that holds the constant, unless `parent::name` would reach a private one.
pub(super) fn constant_holder(parent: Option<Class>, name: Sym, frame: &Frame) -> Option<Class> {
    match parent {
        Some(parent) => {
            parent.constant_holder(name, false).filter(|holder| !is_private(*holder, name))
        }
        None => frame.context.scope.constant_holder(name),
    }
}

pub fn is_private(holder: Class, name: Sym) -> bool {
    holder.constant_entry(name).is_some_and(|constant| constant.is_private)
}

pub(super) fn look_up_constant(parent: Option<Class>, name: Sym, frame: &Frame) -> Result<Value> {
    parent
        .unwrap_or(frame.context.scope.innermost())
        .constant_from(constant_holder(parent, name, frame), name)
}

#[inline(never)]
pub(super) fn class_variable(name: Sym, frame: &Frame) -> Result<Value> {
    read_class_variable(class_variable_base(frame)?, name)
}

pub(super) fn class_variable_base(frame: &Frame) -> Result<Class> {
    let mut nesting = frame.context.scope.nesting();
    nesting
        .find(|class| !class.is_singleton())
        .ok_or_else(|| runtime_error("class variable access from toplevel"))
}

/// Where `base` finds class variables, nearest first.
pub fn class_variable_chain(base: Class) -> Vec<Class> {
    match base.kind {
        ClassKind::Singleton(Value::Class(attached)) => [&[base], &*attached.ancestors()].concat(),
        _ => base.ancestors().to_vec(),
    }
}

pub fn class_variable_holder(base: Class, name: Sym) -> Option<Class> {
    class_variable_chain(base)
        .into_iter()
        .rfind(|class| class.variables.borrow().contains_key(&name))
}

pub fn read_class_variable(base: Class, name: Sym) -> Result<Value> {
    let holder = class_variable_holder(base, name);
    if let Some(holder) =
        holder.filter(|holder| *holder != base && base.variables.borrow().contains_key(&name))
    {
        return Err(runtime_error(format!(
            "class variable {name} of {base} is overtaken by {holder}"
        )));
    }
    let value = holder.and_then(|holder| holder.variables.borrow().get(&name).cloned());
    value.ok_or_else(|| {
        name_error(name, base, format!("uninitialized class variable {name} in {base}"))
    })
}

pub fn write_class_variable(base: Class, name: Sym, value: Value) -> Result<()> {
    let holder = class_variable_holder(base, name).unwrap_or(base);
    Value::Class(holder).check_frozen()?;
    holder.variables.borrow_mut().insert(name, value);
    Ok(())
}
