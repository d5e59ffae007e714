//! Timeout: a limit on the time that a block may take.

use std::rc::Rc;

use crate::ruby::core::process::{Interval, deadline};
use crate::ruby::runtime::*;

pub fn define() {
    let module = classes().object.define_module("Timeout");
    module.define_class("Error", class_named("RuntimeError"));
    module.define_class("ExitException", classes().exception);
    module.def_function("timeout", timeout);
}

fn timeout(
    _: Value,
    limit: Value,
    class: Option<Nullable<Class>>,
    message: Option<Nullable<Value>>,
    block: Block,
) -> Result<Value> {
    let Some(Interval(length)) =
        limit.to::<Nullable<Interval>>()?.0.filter(|length| !length.0.is_zero())
    else {
        return block.call1(&limit);
    };
    let (class, message) = (
        Nullable::flatten(class),
        Nullable::flatten(message).unwrap_or_else(|| "execution expired".into()),
    );
    // Unless a class is named, a plain `rescue` inside the block must not see the exception.
    let signal = class
        .unwrap_or_else(|| class_named("Timeout::ExitException"))
        .instantiate(std::slice::from_ref(&message))?;
    let raised = signal.clone();
    match deadline::within(length, Rc::new(move || Unwind::raise(raised.clone())), &mut || {
        block.call1(&limit)
    }) {
        Err(unwind)
            if class.is_none()
                && unwind.exception().is_some_and(|exception| exception.is(&signal)) =>
        {
            Err(error_of(class_named("Timeout::Error"), message))
        }
        outcome => outcome,
    }
}
