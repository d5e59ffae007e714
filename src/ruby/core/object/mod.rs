//! What every object can do: identity, copying, sending and text.

mod copy;
mod literals;
mod reflection;

pub use copy::clone;

use super::kernel::eval_text;
use crate::ruby::eval::{Binding, call_block_as};
use crate::ruby::runtime::frame::Definee;
use crate::ruby::runtime::*;

pub fn define() {
    let basic = classes().basic_object;
    basic.def("initialize", |_: Value| ());
    basic.def("== equal?", |this: Value, other: Value| this.is(&other));
    basic.def("!", |this: Value| !this.is_truthy());
    basic.def("!=", |this: Value, other: Value| {
        Ok(!this.call(vm().names.equal, &[other])?.is_truthy())
    });
    basic.def("__id__", object_id);
    basic.def_raw("__send__", send);
    basic.def_raw("instance_eval", instance_eval);
    basic.def_raw("instance_exec", |this, args| {
        call_block_as(
            args.block.ok_or_else(no_block_error)?,
            this,
            Definee::SingletonOfSelf,
            Args { block: None, ..args },
        )
    });
    basic.def_private("method_missing", method_missing);
    basic.def_private(
        "singleton_method_added singleton_method_removed singleton_method_undefined",
        |_: Value, _: Value| (),
    );

    let kernel = classes().kernel;
    kernel.def("class", |this: Value| this.class());
    kernel.def("singleton_class", |this: Value| this.singleton_class());
    kernel.def("object_id", object_id);
    kernel.def("hash", |this: Value| hash_word(this.identity()) as i64);
    kernel.def("eql?", |this: Value, other: Value| this.is(&other));
    kernel.def("===", |this: Value, other: Value| equals(&this, &other));
    kernel.def("<=>", |this: Value, other: Value| Ok(equals(&this, &other)?.then_some(0)));
    kernel.def("!~", |this: Value, other: Value| Ok(!this.call("=~", &[other])?.is_truthy()));
    kernel.def("nil?", |this: Value| this.is_nil());
    kernel.def("itself", |this: Value| this);
    kernel.def("is_a? kind_of?", |this: Value, class: Class| this.is_a(class));
    kernel.def("instance_of?", |this: Value, class: Class| this.class() == class);
    kernel.def("freeze", Value::frozen);
    kernel.def("frozen?", |this: Value| this.is_frozen());
    kernel.def("tap", |this: Value, block: Block| block.call1(&this).map(|_| this));
    kernel.def_iterator(
        "then yield_self",
        Some(|_, _| Ok(Value::Int(1))),
        |this: Value, block: Block| block.call1(&this),
    );
    kernel.def("to_s", |this: Value| default_to_s(&this));
    kernel.def("inspect", inspect_object);
    kernel.def_raw("send", send);
    kernel.def_raw("public_send", |this, args| {
        let (name, args) = method_name(args)?;
        this.call_public(name, args)
    });
    copy::define();
    literals::define();
    reflection::define();
}

fn object_id(this: Value) -> Value {
    match this {
        Value::Int(number) => (i128::from(number) * 2 + 1).into(),
        _ => this.identity().into(),
    }
}

fn method_name(args: Args) -> Result<(Sym, Args)> {
    let (name, args) = args.split_first().ok_or_else(|| argument_error("no method name given"))?;
    Ok((name.to()?, args))
}

fn send(this: &Value, args: Args) -> Result<Value> {
    let (name, args) = method_name(args)?;
    this.call_with(name, args)
}

fn method_missing(this: Value, values: Rest) -> Result<Value> {
    let [Value::Sym(name), values @ ..] = &*values else {
        return Err(argument_error("no method name given"));
    };
    Err(no_method_error(&this, *name, values, vm().missing.replace(Missing::Method)))
}

fn instance_eval(this: &Value, args: Args) -> Result<Value> {
    let Some(block) = args.block else {
        let class = this.singleton_class().unwrap_or(this.class());
        return eval_text(&Binding::of_caller().within(this, class), args.values);
    };
    check_arity(args.values.len(), 0, Some(0))?;
    call_block_as(block, this, Definee::SingletonOfSelf, Args::new(std::slice::from_ref(this)))
}

fn inspect_object(this: Value) -> Result<Str> {
    let plain = default_to_s(&this);
    let text = Str::new(plain.trim_end_matches('>'));
    let list_variables = || {
        this.ivars().iter().enumerate().try_for_each(|(index, (name, value))| {
            text.append(&Str::new(format!("{} {name}=", if index > 0 { "," } else { "" })))?;
            text.append(&inspect(value)?)
        })
    };
    let ending = guard_recursion("inspect", &this, None, list_variables)?.map_or(" ...>", |()| ">");
    text.append(&Str::new(ending))?;
    Ok(text)
}
