//! Asking an object about its instance variables and methods.

use crate::ruby::core::module::{method_names, mix_each};
use crate::ruby::runtime::frame::is_identifier;
use crate::ruby::runtime::*;

pub fn define() {
    let kernel = classes().kernel;
    kernel.def("instance_variables", |this: Value| {
        this.ivars().into_iter().map(|(name, _)| name).collect::<Array>()
    });
    kernel.def("instance_variable_get", |this: Value, name: Sym| {
        Ok(this.ivar(variable_name(&this, name)?))
    });
    kernel.def("instance_variable_defined?", |this: Value, name: Sym| {
        Ok(this.find_ivar(variable_name(&this, name)?).is_some())
    });
    kernel.def("instance_variable_set", set_variable);
    kernel.def("remove_instance_variable", remove_variable);
    kernel.def("respond_to?", |this: Value, name: Sym, all: Option<bool>| {
        this.has_method(name, all.unwrap_or(false))
    });
    kernel.def("respond_to_missing?", |_: Value, _: Value, _: Value| false);
    kernel.def("extend", |this: Value, modules: Rest| {
        mix_each(this, &modules, "extend_object", "extended")
    });
    kernel.def("methods", |this: Value, all: Option<bool>| match all {
        Some(false) => singleton_methods(this, all),
        _ => method_names(this.dispatch_class(), None, |_| true),
    });
    kernel.def("singleton_methods", singleton_methods);
    for (name, visibility) in Visibility::NAMED {
        kernel.def(&format!("{name}_methods"), move |this: Value, all: Option<bool>| {
            let inherited = this.class().superclass.filter(|_| all == Some(false));
            method_names(this.dispatch_class(), Some(visibility), |class| {
                inherited.is_none_or(|parent| !parent.inherits(class))
            })
        });
    }
}

fn variable_name(this: &Value, name: Sym) -> Result<Sym> {
    match name.bytes() {
        [b'@', rest @ ..] if is_identifier(rest) && !rest[0].is_ascii_digit() => Ok(name),
        _ => Err(name_error(
            name,
            this,
            format!("'{name}' is not allowed as an instance variable name"),
        )),
    }
}

fn set_variable(this: Value, name: Sym, value: Value) -> Result<Value> {
    variable_name(&this, name)?;
    this.check_frozen()?;
    this.set_ivar(name, &value);
    Ok(value)
}

fn remove_variable(this: Value, name: Sym) -> Result<Value> {
    variable_name(&this, name)?;
    this.check_frozen()?;
    this.remove_ivar(name).ok_or_else(|| {
        name_error(
            name,
            &this,
            format!("instance variable {name} not defined for {}", default_to_s(&this)),
        )
    })
}

fn singleton_methods(this: Value, all: Option<bool>) -> Array {
    let (own, ordinary) = (this.dispatch_class(), this.class());
    method_names(own, None, |class| {
        !ordinary.inherits(class) && (all != Some(false) || class == own)
    })
}
