//! A module's class variables.

use crate::ruby::eval::variable::*;
use crate::ruby::runtime::frame::is_identifier;
use crate::ruby::runtime::*;

pub fn define() {
    let module = classes().module;
    module.def("class_variable_get", |this: Class, name: Sym| {
        read_class_variable(this, valid_name(this, name)?)
    });
    module.def("class_variable_set", |this: Class, name: Sym, value: Value| {
        write_class_variable(this, valid_name(this, name)?, value.clone()).map(|()| value)
    });
    module.def("class_variable_defined?", |this: Class, name: Sym| {
        Ok(class_variable_holder(this, valid_name(this, name)?).is_some())
    });
    module.def("class_variables", names);
    module.def("remove_class_variable", remove);
}

fn valid_name(class: Class, name: Sym) -> Result<Sym> {
    let is_valid = name.bytes().strip_prefix(b"@@").is_some_and(is_identifier);
    if is_valid {
        Ok(name)
    } else {
        Err(name_error(name, class, format!("'{name}' is not allowed as a class variable name")))
    }
}

fn names(this: Class, inherited: Option<bool>) -> Array {
    let mut names = indexmap::IndexSet::<Sym>::new();
    for class in class_variable_chain(this)
        .into_iter()
        .filter(|class| inherited != Some(false) || *class == this)
    {
        names.extend(class.variables.borrow().keys());
    }
    names.into_iter().collect()
}

fn remove(this: Class, name: Sym) -> Result<Value> {
    valid_name(this, name)?;
    Value::Class(this).check_frozen()?;
    let removed = this.variables.borrow_mut().shift_remove(&name);
    removed.ok_or_else(|| {
        name_error(name, this, format!("class variable {name} not defined for {this}"))
    })
}
