//! Defining, removing and listing a module's methods, and setting their visibility.

use crate::ruby::core::proc::{MethodObject, pass_keywords};
use crate::ruby::eval::define::*;
use crate::ruby::runtime::frame::{self, Access, is_identifier};
use crate::ruby::runtime::*;

pub fn define() {
    let module = classes().module;
    module
        .def("attr attr_reader", |this: Class, names: Rest| attributes(this, &names, true, false));
    module.def("attr_writer", |this: Class, names: Rest| attributes(this, &names, false, true));
    module.def("attr_accessor", |this: Class, names: Rest| attributes(this, &names, true, true));
    module.def(
        "define_method",
        |this: Class, name: Sym, body: Option<Value>, block: Option<Block>| {
            define_from(this, name, body, block, current_access(this))
        },
    );
    classes().kernel.def(
        "define_singleton_method",
        |this: Value, name: Sym, body: Option<Value>, block: Option<Block>| {
            define_from(this.singleton_class()?, name, body, block, None)
        },
    );
    module.def("alias_method", |this: Class, name: Sym, old: Sym| {
        alias_method(this, name, old).map(|()| name)
    });
    module.def("undef_method", |this: Class, names: Rest| {
        each_name(&names, |name| undefine_method(this, name)).map(|()| this)
    });
    module.def("remove_method", |this: Class, names: Rest| {
        each_name(&names, |name| remove_method(this, name)).map(|()| this)
    });
    module.def("undefined_instance_methods", |this: Class| {
        this.methods
            .borrow()
            .values()
            .filter(|method| !method.is_defined())
            .map(|method| method.name)
            .collect::<Array>()
    });
    module.def_private("module_function", module_function);
    module.def_private("ruby2_keywords", |this: Class, names: Rest| {
        each_name(&names, |name| {
            existing_method(this, name)?
                .code()
                .map_or(Ok(()), |code| pass_keywords(code, name.as_str()))
        })
    });
    define_queries("", None);
    for (name, visibility) in Visibility::NAMED {
        define_queries(&format!("{name}_"), Some(visibility));
        module.def_private(name, move |this: Class, names: Rest| {
            set_visibility(this, &names, visibility)?;
            Ok(finish_access(names, Access::Plain(visibility)))
        });
        module.def(&format!("{name}_class_method"), move |this: Class, names: Rest| {
            set_visibility(this.singleton(), &names, visibility).map(|()| this)
        });
    }
    module.remove_method("protected_class_method".into());
}

fn define_queries(prefix: &str, visibility: Option<Visibility>) {
    let module = classes().module;
    module.def(
        &format!("{prefix}instance_methods"),
        move |this: Class, inherited: Option<bool>| {
            method_names(this, visibility, |class| inherited != Some(false) || class == this)
        },
    );
    module.def(
        &format!("{prefix}method_defined?"),
        move |this: Class, name: Sym, inherited: Option<bool>| {
            let method = if inherited == Some(false) {
                this.methods.borrow().get(&name).copied()
            } else {
                this.find_method(name)
            };
            method.is_some_and(|method| method.is_defined() && has_visibility(method, visibility))
        },
    );
}

fn has_visibility(method: &Method, wanted: Option<Visibility>) -> bool {
    wanted.map_or(method.visibility != Visibility::Private, |wanted| method.visibility == wanted)
}

/// With no visibility, the public and the protected ones.
pub fn method_names(
    class: Class,
    visibility: Option<Visibility>,
    searches: impl Fn(Class) -> bool,
) -> Array {
    class
        .visible_methods(searches)
        .into_iter()
        .filter(|method| has_visibility(method, visibility))
        .map(|method| method.name)
        .collect()
}

fn each_name(names: &[Value], mut action: impl FnMut(Sym) -> Result<()>) -> Result<()> {
    match names {
        [Value::Array(list)] => list.iter().try_for_each(|name| action(name.to()?)),
        _ => names.iter().try_for_each(|name| action(name.to()?)),
    }
}

/// What a bare `private` has set, if the caller is that class's body.
fn current_access(class: Class) -> Option<Access> {
    let frame = frame::current().filter(|frame| frame.this.is(&class.into()))?;
    frame.access_holder().default_access.get()
}

/// With no names, applies to the definitions that follow. Returns what `private` returns.
fn finish_access(names: Rest, access: Access) -> Value {
    match &*names {
        [] => {
            frame::current()
                .inspect(|frame| frame.access_holder().default_access.set(Some(access)));
            Value::Nil
        }
        [only] => only.clone(),
        many => many.to_vec().into(),
    }
}

fn set_visibility(class: Class, names: &[Value], visibility: Visibility) -> Result<()> {
    each_name(names, |name| {
        check_modifiable(class)?;
        let own = class.methods.borrow().get(&name).copied().filter(|method| method.is_defined());
        let method = own.map_or_else(|| existing_method(class, name), Ok)?;
        if method.visibility != visibility {
            class.add_method(Method { owner: class, visibility, ..method.clone() });
        }
        Ok(())
    })
}

fn module_function(this: Class, names: Rest) -> Result<Value> {
    each_name(&names, |name| {
        let body = existing_method(this, name)?.body.clone();
        add_method(Method::new(this.singleton(), name, Visibility::Public, body))
    })?;
    set_visibility(this, &names, Visibility::Private)?;
    Ok(finish_access(names, Access::ModuleFunction))
}

fn attributes(class: Class, names: &[Value], reads: bool, writes: bool) -> Result<Array> {
    let access = current_access(class).filter(|access| *access != Access::ModuleFunction);
    let mut defined = Vec::new();
    for name in names {
        let name: Sym = name.to()?;
        if !is_identifier(name.bytes()) {
            return Err(name_error(name, class, format!("invalid attribute name '{name}'")));
        }
        let variable = Sym::new(&[b"@", name.bytes()].concat());
        let writer = (Sym::new(&[name.bytes(), b"="].concat()), Body::Writer(variable));
        for (name, body) in reads
            .then_some((name, Body::Reader(variable)))
            .into_iter()
            .chain(writes.then_some(writer))
        {
            define_method(class, name, body, access)?;
            defined.push(name.into());
        }
    }
    Ok(Array::new(defined))
}

fn define_from(
    class: Class,
    name: Sym,
    source: Option<Value>,
    block: Option<Block>,
    access: Option<Access>,
) -> Result<Sym> {
    let source = source
        .or(block.map(|block| block.0.into()))
        .ok_or_else(|| argument_error("tried to create Proc object without a block"))?;
    let body = match (&source, source.native::<MethodObject>()) {
        (Value::Proc(proc), _) => Body::Proc(proc.clone()),
        (_, Some(object)) => {
            object.check_bindable_to(class)?;
            object.method.body.clone()
        }
        _ => return Err(wrong_type(&source, "Proc/Method/UnboundMethod")),
    };
    define_method(class, name, body, access).map(|()| name)
}

fn remove_method(class: Class, name: Sym) -> Result<()> {
    check_modifiable(class)?;
    if !class.methods.borrow().get(&name).is_some_and(|method| method.is_defined()) {
        return Err(name_error(name, class, format!("method '{name}' not defined in {class}")));
    }
    class.remove_method(name);
    run_method_hook(class, "removed", name)
}
