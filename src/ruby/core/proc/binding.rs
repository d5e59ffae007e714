//! Binding, and `eval`.

use std::rc::Rc;

use crate::ruby::core::kernel::eval_text;
use crate::ruby::eval::Binding;
use crate::ruby::runtime::frame::{Frame, is_variable_name};
use crate::ruby::runtime::*;

type This = Native<Binding>;

impl Payload for Binding {
    fn class_name() -> &'static str {
        "Binding"
    }

    fn held_frame(&self) -> Option<&Rc<Frame>> {
        Some(self.frame())
    }
}

pub fn define() {
    let known = classes();
    let class = known.object.define_class("Binding", known.object);
    class.singleton().undefine("new");
    class.def("eval", |this: This, values: Rest| eval_text(&this, &values));
    class.def("receiver", |this: This| this.frame().this.clone());
    class.def("source_location", |this: This| super::source_location(&this.frame().code));
    class.def("local_variables", |this: This| this.names().into_iter().collect::<Array>());
    class.def("local_variable_defined?", |this: This, name: Sym| {
        Ok(this.get(valid_name(&this, name)?).is_some())
    });
    class.def("local_variable_get", |this: This, name: Sym| {
        let missing = || {
            name_error(
                name,
                this.value(),
                format!("local variable '{name}' is not defined for {}", describe(&this.value())),
            )
        };
        this.get(valid_name(&this, name)?).ok_or_else(missing)
    });
    class.def("local_variable_set", |this: This, name: Sym, value: Value| {
        this.set(valid_name(&this, name)?, value.clone());
        Ok(value)
    });
    known.object.set_constant("TOPLEVEL_BINDING", wrap(Binding::top()));
    known.kernel.def_function("binding", |_: Value| wrap(Binding::of_caller()));
    known.kernel.def_function("eval", eval);
}

pub fn wrap(binding: Binding) -> Value {
    Native::new(class_named("Binding"), binding).into()
}

fn valid_name(this: &This, name: Sym) -> Result<Sym> {
    let problem = || format!("'{name}' is not allowed as a local variable name");
    if is_variable_name(name.bytes()) {
        Ok(name)
    } else {
        Err(name_error(name, this.value(), problem()))
    }
}

fn eval(_: Value, text: Value, binding: Option<Nullable<This>>, place: Rest) -> Result<Value> {
    let binding =
        Nullable::flatten(binding).map_or_else(Binding::of_caller, |binding| (*binding).clone());
    eval_text(&binding, &[&[text], &*place].concat())
}
