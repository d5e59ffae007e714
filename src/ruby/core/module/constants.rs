//! A module's constants.

use crate::ruby::core::file::FilePath;
use crate::ruby::eval::define::assign_constant;
use crate::ruby::eval::variable::is_private;
use crate::ruby::runtime::frame::is_identifier;
use crate::ruby::runtime::*;

/// Parts of Ruby that only the CRuby engine has.
const LEFT_TO_CRUBY: &str = "Gem Bundler Ractor RubyVM TracePoint Socket BasicSocket TCPSocket TCPServer UDPSocket UNIXSocket UNIXServer Net OpenSSL";

pub fn define() {
    let module = classes().module;
    module.def("constants", constants);
    module.singleton().def("constants", |this: Class, inherited: Option<bool>| {
        constants(
            if this == classes().module && inherited.is_none() { classes().object } else { this },
            inherited,
        )
    });
    module.def("const_get", get);
    module.def("const_defined?", is_defined);
    module.def("const_set", |this: Class, name: Sym, value: Value| {
        assign_constant(this, valid_name(this, name)?, value.clone()).map(|()| value)
    });
    module.def("const_missing", missing);
    module.def("const_source_location", source_location);
    module.def_private("remove_const", remove);
    module.def("private_constant", |this: Class, names: Rest| {
        change_each(this, &names, |constant| constant.is_private = true)
    });
    module.def("public_constant", |this: Class, names: Rest| {
        change_each(this, &names, |constant| constant.is_private = false)
    });
    module.def("deprecate_constant", |this: Class, names: Rest| {
        change_each(this, &names, |constant| constant.is_deprecated = true).map(|()| this)
    });
    module.def("autoload", autoload);
    module.def("autoload?", |this: Class, name: Sym, inherited: Option<bool>| {
        autoload_path(this, name, inherited)
    });
    let innermost =
        || frame::current().map_or(classes().object, |frame| frame.context.scope.innermost());
    classes().kernel.def_function("autoload", move |_: Value, name: Sym, path: Value| {
        autoload(innermost(), name, path)
    });
    classes().kernel.def_function("autoload?", move |_: Value, name: Sym| {
        autoload_path(innermost(), name, None)
    });
}

fn valid_name(class: Class, name: Sym) -> Result<Sym> {
    let is_valid = name.as_str().starts_with(char::is_uppercase) && is_identifier(name.bytes());
    if is_valid {
        Ok(name)
    } else {
        Err(name_error(name, class, format!("wrong constant name {name}")))
    }
}

fn constants(this: Class, inherited: Option<bool>) -> Array {
    let object = classes().object;
    let searches =
        |class: &&Class| inherited != Some(false) && (this == object || !object.inherits(**class));
    let mut names = indexmap::IndexSet::<Sym>::new();
    for class in [&this].into_iter().chain(this.ancestors().iter().filter(searches)) {
        names.extend(
            class
                .constants
                .borrow()
                .iter()
                .filter(|(_, constant)| !constant.is_private)
                .map(|(name, _)| *name),
        );
    }
    names.into_iter().collect()
}

/// Follows `A::B::C` to its last name, with the class it is asked of and the one that holds it.
fn follow(
    this: Class,
    path: &Value,
    inherited: Option<bool>,
) -> Result<(Class, Option<Class>, Sym)> {
    let text: Sym = path.to()?;
    let (mut class, relative) = match text.as_str().strip_prefix("::") {
        Some(relative) => (classes().object, relative),
        None => (this, text.as_str()),
    };
    let names: Vec<Sym> = if let Value::Sym(_) = path {
        vec![text]
    } else {
        relative.split("::").map(Sym::from).collect()
    };
    let mut last = (class, None, text);
    for (index, name) in names.into_iter().enumerate() {
        valid_name(this, name)
            .map_err(|_| name_error(text, this, format!("wrong constant name {text}")))?;
        if index > 0 {
            let Some(_) = last.1 else { break };
            let outer = class.constant_from(last.1, last.2)?;
            class = outer.to().map_err(|_| {
                type_error(format!("{} does not refer to class/module", describe(&outer)))
            })?;
        }
        let holder = if inherited == Some(false) {
            class.has_own_constant(name).then_some(class)
        } else {
            class.constant_holder(name, index == 0)
        };
        last = (class, holder, name);
    }
    Ok(last)
}

fn get(this: Class, path: Value, inherited: Option<bool>) -> Result<Value> {
    let (class, holder, name) = follow(this, &path, inherited)?;
    class.constant_from(holder, name)
}

fn is_defined(this: Class, path: Value, inherited: Option<bool>) -> Result<bool> {
    Ok(follow(this, &path, inherited)?.1.is_some())
}

fn source_location(this: Class, path: Value, inherited: Option<bool>) -> Result<Option<Array>> {
    let (_, holder, name) = follow(this, &path, inherited)?;
    let location =
        holder.and_then(|holder| holder.constant_entry(name)).map(|constant| constant.location);
    Ok(location.map(|location| {
        location.map(|(file, line)| Array::pair(Str::new(file.bytes()), line)).unwrap_or_default()
    }))
}

fn missing(this: Class, name: Sym) -> Result<Value> {
    Err(match this.constant_holder(name, false) {
        Some(holder) if is_private(holder, name) => {
            name_error(name, holder, format!("private constant {holder}::{name} referenced"))
        }
        _ if LEFT_TO_CRUBY.split(' ').any(|known| known == name.as_str()) => name_error(
            name,
            this,
            format!("{name} is not part of the built-in engine; {CRUBY_HINT}"),
        ),
        _ => name_error(name, this, format!("uninitialized constant {}", this.qualified(name))),
    })
}

fn not_defined(class: Class, name: Sym) -> Unwind {
    name_error(name, class, format!("constant {class}::{name} not defined"))
}

fn remove(this: Class, name: Sym) -> Result<Value> {
    Value::Class(this).check_frozen()?;
    match this
        .remove_constant(valid_name(this, name)?)
        .ok_or_else(|| not_defined(this, name))?
        .source
    {
        Source::Value(value) => Ok(value),
        _ => Ok(Value::Nil),
    }
}

fn change_each(class: Class, names: &[Value], change: fn(&mut Constant)) -> Result<()> {
    for name in names {
        let name = name.to()?;
        if !class.has_own_constant(name) {
            return Err(not_defined(class, name));
        }
        class.change_constant(name, change);
    }
    Ok(())
}

fn autoload(this: Class, name: Sym, path: Value) -> Result<()> {
    let path = path.to::<FilePath>()?;
    Value::Class(this).check_frozen()?;
    if !this.has_own_constant(valid_name(this, name)?) {
        this.change_constant(name, |constant| constant.source = Source::File(path.to_text()));
    }
    Ok(())
}

fn autoload_path(this: Class, name: Sym, inherited: Option<bool>) -> Option<Str> {
    let holder = this
        .constant_holder(name, false)
        .filter(|holder| inherited != Some(false) || *holder == this)?;
    if let Source::File(path) = holder.constant_entry(name)?.source { Some(path) } else { None }
}
