//! Defining methods, classes and constants as Ruby code does, with the checks and hooks.

use super::*;
use crate::ruby::compile::tree::{ClassDef, ConstantPath, Def, Opening};
use crate::ruby::runtime::frame::{self, Access, Context, Definee, Entry, Role};

#[inline(never)]
pub(super) fn method(def: &Def, frame: &Rc<Frame>) -> Result<Value> {
    frame.line.set(def.code.line);
    let (class, access) = match &def.receiver {
        Some(receiver) => (eval(receiver, frame)?.singleton_class()?, None),
        None => (frame.definee()?, frame.access_holder().default_access.get()),
    };
    let scope = match frame.context.definee {
        Definee::Scope => frame.context.scope,
        _ => frame.context.scope.nested(frame.definee().unwrap_or(class), true),
    };
    define_method(class, def.code.label, Body::Code { code: def.code.clone(), scope }, access)?;
    Ok(def.code.label.into())
}

pub fn define_method(class: Class, name: Sym, body: Body, access: Option<Access>) -> Result<()> {
    let visibility = match access {
        _ if Visibility::is_always_private(name.as_str()) && !class.is_singleton() => {
            Visibility::Private
        }
        Some(Access::Plain(visibility)) => visibility,
        Some(Access::ModuleFunction) => Visibility::Private,
        None => Visibility::Public,
    };
    add_method(Method::new(class, name, visibility, body.clone()))?;
    if access == Some(Access::ModuleFunction) {
        add_method(Method::new(class.singleton(), name, Visibility::Public, body))?;
    }
    Ok(())
}

pub fn add_method(method: Method) -> Result<()> {
    let (class, name) = (method.owner, method.name);
    check_modifiable(class)?;
    class.add_method(method);
    run_method_hook(class, "added", name)
}

/// `event` is "added", "removed" or "undefined".
pub fn run_method_hook(class: Class, event: &str, name: Sym) -> Result<()> {
    match &class.kind {
        ClassKind::Singleton(object) => {
            object.call(format!("singleton_method_{event}").as_str(), &[name.into()])
        }
        _ => Value::Class(class).call(format!("method_{event}").as_str(), &[name.into()]),
    }
    .map(drop)
}

pub fn check_modifiable(class: Class) -> Result<()> {
    let (kind, subject) = match &class.kind {
        _ if !Value::Class(class).is_frozen() => return Ok(()),
        ClassKind::Singleton(Value::Class(attached)) => {
            (if attached.is_module() { "Module" } else { "Class" }, (*attached).into())
        }
        ClassKind::Singleton(object) => ("object", object.clone()),
        ClassKind::Module(_) => ("module", class.into()),
        ClassKind::Class => ("class", class.into()),
    };
    Err(error("FrozenError", format!("can't modify frozen {kind}: {}", to_s(&subject)?))
        .with("receiver", subject))
}

/// The method that `alias`, `private` and their like mean by a name. Modules also see Object's.
pub fn existing_method(class: Class, name: Sym) -> Result<&'static Method> {
    let found = class
        .find_method(name)
        .or_else(|| classes().object.find_method(name).filter(|_| class.is_module()));
    found.ok_or_else(|| undefined_method(class, name))
}

pub fn undefined_method(class: Class, name: Sym) -> Unwind {
    let kind = if class.is_module() { "module" } else { "class" };
    name_error(name, class, format!("undefined method '{name}' for {kind} '{class}'"))
}

pub fn alias_method(class: Class, name: Sym, old: Sym) -> Result<()> {
    check_modifiable(class)?;
    let method = existing_method(class, old)?;
    let visibility = if Visibility::is_always_private(name.as_str()) {
        Visibility::Private
    } else {
        method.visibility
    };
    add_method(Method { name, owner: class, visibility, ..method.clone() })
}

pub fn undefine_method(class: Class, name: Sym) -> Result<()> {
    check_modifiable(class)?;
    existing_method(class, name)?;
    class.add_method(Method::new(class, name, Visibility::Public, Body::Undefined));
    run_method_hook(class, "undefined", name)
}

#[inline(never)]
pub(super) fn alias(names: &[Node; 2], frame: &Rc<Frame>) -> Result<Value> {
    alias_method(frame.definee()?, eval(&names[0], frame)?.to()?, eval(&names[1], frame)?.to()?)?;
    Ok(Value::Nil)
}

#[inline(never)]
pub(super) fn global_alias(names: &[Sym; 2]) -> Result<Value> {
    alias_global(names[0], names[1]);
    Ok(Value::Nil)
}

#[inline(never)]
pub(super) fn undef(names: &[Node], frame: &Rc<Frame>) -> Result<Value> {
    names
        .iter()
        .try_for_each(|name| undefine_method(frame.definee()?, eval(name, frame)?.to()?))?;
    Ok(Value::Nil)
}

pub fn assign_constant(holder: Class, name: Sym, value: Value) -> Result<()> {
    place_constant(holder, name, value)?;
    Value::Class(holder).call("const_added", &[name.into()]).map(drop)
}

fn place_constant(holder: Class, name: Sym, value: Value) -> Result<()> {
    Value::Class(holder).check_frozen()?;
    if let Some(Constant { source: Source::Value(_), .. }) = holder.constant_entry(name) {
        warn(format!("already initialized constant {}", holder.qualified(name)))?;
        if let Some((place, note)) = previous_definition(holder, name) {
            warn_at(&place, note)?;
        }
    }
    holder.set_constant(name, value);
    holder.change_constant(name, |constant| {
        constant.location = frame::current().map(|frame| (frame.code.file, frame.line.get()))
    });
    Ok(())
}

pub fn check_inheritable(parent: &Value) -> Result<Class> {
    match parent {
        Value::Class(class) if class.is_singleton() => {
            Err(type_error("can't make subclass of singleton class"))
        }
        Value::Class(class) if *class == classes().class => {
            Err(type_error("can't make subclass of Class"))
        }
        Value::Class(class) if !class.is_module() => Ok(*class),
        _ => Err(type_error(format!(
            "superclass must be an instance of Class (given an instance of {})",
            parent.class()
        ))),
    }
}

#[inline(never)]
pub(super) fn class(def: &ClassDef, frame: &Rc<Frame>) -> Result<Value> {
    frame.line.set(def.code.line);
    let class = match &def.opening {
        Opening::Singleton(object) => eval(object, frame)?.singleton_class()?,
        Opening::Module(path) => open_module(namespace(path, frame)?, path)?,
        Opening::Class(path, parent) => {
            let holder = namespace(path, frame)?;
            open_class(
                holder,
                path,
                parent
                    .as_ref()
                    .map(|parent| check_inheritable(&eval(parent, frame)?))
                    .transpose()?,
            )?
        }
    };
    let context = Context::of(frame.context.scope.nested(class, false));
    let entry = Entry {
        code: &def.code,
        this: &class.into(),
        outer: None,
        block: None,
        context,
        role: Role::ClassBody,
    };
    invoke::run_body(entry, None)
}

fn namespace(path: &ConstantPath, frame: &Rc<Frame>) -> Result<Class> {
    path.parent.as_ref().map_or(Ok(frame.context.scope.innermost()), |parent| {
        variable::as_namespace(&eval(parent, frame)?)
    })
}

/// The class or module being reopened, if there is one.
fn existing(holder: Class, path: &ConstantPath, is_module: bool) -> Result<Option<Class>> {
    let name = path.name;
    if path.parent.is_some() && variable::is_private(holder, name) {
        return Err(name_error(
            name,
            holder,
            format!("private constant {holder}::{name} referenced"),
        ));
    }
    match holder.own_constant(name)? {
        None => Ok(None),
        Some(Value::Class(class)) if class.is_module() == is_module => Ok(Some(class)),
        Some(_) => {
            let kind = if is_module { "module" } else { "class" };
            let earlier =
                previous_definition(holder, name).map(|(place, note)| format!("\n{place}: {note}"));
            Err(type_error(format!("{name} is not a {kind}{}", earlier.unwrap_or_default())))
        }
    }
}

fn previous_definition(holder: Class, name: Sym) -> Option<(String, String)> {
    let (file, line) = holder.constant_entry(name)?.location?;
    Some((format!("{file}:{line}"), format!("previous definition of {name} was here")))
}

fn open_module(holder: Class, path: &ConstantPath) -> Result<Class> {
    if let Some(module) = existing(holder, path, true)? {
        return Ok(module);
    }
    let module = Class::create(ClassKind::Module(None), None);
    assign_constant(holder, path.name, module.into())?;
    Ok(module)
}

fn open_class(holder: Class, path: &ConstantPath, parent: Option<Class>) -> Result<Class> {
    match existing(holder, path, false)? {
        Some(class) if parent.is_none() || parent == class.superclass => Ok(class),
        Some(_) => Err(type_error(format!("superclass mismatch for class {}", path.name))),
        None => {
            let parent = parent.unwrap_or(classes().object);
            let class = parent.subclass();
            assign_constant(holder, path.name, class.into())?;
            Value::Class(parent).call("inherited", &[class.into()])?;
            Ok(class)
        }
    }
}
