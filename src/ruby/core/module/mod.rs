//! Module and Class: making them, their ancestry, and evaluating code in them.

mod constants;
mod methods;
mod variables;

pub use methods::method_names;

use super::kernel::eval_text;
use crate::ruby::eval::define::{check_inheritable, check_modifiable};
use crate::ruby::eval::{Binding, call_block_as};
use crate::ruby::runtime::frame::{self, Definee};
use crate::ruby::runtime::*;

pub fn define() {
    let module = classes().module;
    module.singleton().def("nesting", |_: Value| {
        frame::current().iter().flat_map(|frame| frame.context.scope.nesting()).collect::<Array>()
    });
    module.def("initialize", |this: Class, block: Option<Block>| {
        block.map(|block| run_in(this, &block)).transpose()
    });
    module.def("name", |this: Class| this.name().map(|name| Value::from(&*name).frozen()));
    module.def("to_s inspect", |this: Class| this.to_string());
    module.def("===", |this: Class, value: Value| value.is_a(this));
    module
        .def("<=", |this: Class, other: Value| Ok(order(this, &other)?.map(|order| order.is_le())));
    module
        .def("<", |this: Class, other: Value| Ok(order(this, &other)?.map(|order| order.is_lt())));
    module
        .def(">=", |this: Class, other: Value| Ok(order(this, &other)?.map(|order| order.is_ge())));
    module
        .def(">", |this: Class, other: Value| Ok(order(this, &other)?.map(|order| order.is_gt())));
    module.def("<=>", |this: Class, other: Value| order(this, &other).ok().flatten());
    module.def("singleton_class?", Class::is_singleton);
    module.def("ancestors", |this: Class| this.ancestors().iter().copied().collect::<Array>());
    module.def("included_modules", |this: Class| {
        this.ancestors()
            .iter()
            .copied()
            .filter(|ancestor| ancestor.is_module() && *ancestor != this)
            .collect::<Array>()
    });
    module.def("include?", |this: Class, other: Value| {
        as_module(&other).map(|other| this != other && this.inherits(other))
    });
    module.def("include", |this: Value, modules: Rest| {
        mix_each(this, &modules, "append_features", "included")
    });
    module.def("prepend", |this: Value, modules: Rest| {
        mix_each(this, &modules, "prepend_features", "prepended")
    });
    module.def_private("append_features", |this: Class, target: Class| {
        mix(this, target, "include", Class::include)
    });
    module.def_private("prepend_features", |this: Class, target: Class| {
        mix(this, target, "prepend", Class::prepend)
    });
    module.def_private("extend_object", |this: Class, target: Value| {
        target.check_frozen()?;
        mix(this, target.singleton_class()?, "include", Class::include).map(|_| target)
    });
    module.def_private(
        "included extended prepended const_added method_added method_removed method_undefined",
        |_: Value, _: Value| (),
    );
    module.def_private("refine using", |_: Value, _: Value| {
        Err::<(), _>(unsupported("a refinement"))
    });
    module.def_raw("class_eval module_eval", class_eval);
    module.def_raw("class_exec module_exec", |this, args| {
        call_block_as(
            args.block.ok_or_else(no_block_error)?,
            this,
            Definee::Class(this.to()?),
            Args { block: None, ..args },
        )
    });

    let class = classes().class;
    class.singleton().def("new", new_class);
    class.def_raw("new", instantiate);
    class.def("allocate", Class::allocate);
    class.def("superclass", |this: Class| this.superclass);
    class.def("subclasses", |this: Class| {
        this.subclasses.borrow().iter().rev().copied().collect::<Array>()
    });
    class.def("attached_object", |this: Class| match &this.kind {
        ClassKind::Singleton(object) => Ok(object.clone()),
        _ => Err(type_error(format!("'{this}' is not a singleton class"))),
    });
    class.def("initialize", |_: Value, _: Rest| {
        Err::<(), _>(type_error("already initialized class"))
    });
    class.def_private("inherited", |_: Value, _: Value| ());
    constants::define();
    methods::define();
    variables::define();
    class.undefine("module_function append_features prepend_features extend_object refine");
}

fn instantiate(class: &Value, args: Args) -> Result<Value> {
    let object = class.to::<Class>()?.allocate()?;
    object.call_with(vm().names.initialize, args)?;
    Ok(object)
}

fn new_class(_: Value, parent: Option<Value>, block: Option<Block>) -> Result<Class> {
    let parent = parent.as_ref().map_or(Ok(classes().object), check_inheritable)?;
    let class = parent.subclass();
    Value::Class(parent).call("inherited", &[class.into()])?;
    block.map(|block| run_in(class, &block)).transpose()?;
    Ok(class)
}

fn run_in(class: Class, block: &Proc) -> Result<Value> {
    call_block_as(block, &class.into(), Definee::Class(class), Args::new(&[class.into()]))
}

fn class_eval(this: &Value, args: Args) -> Result<Value> {
    let Some(block) = args.block else {
        return eval_text(&Binding::of_caller().within(this, this.to()?), args.values);
    };
    check_arity(args.values.len(), 0, Some(0))?;
    run_in(this.to()?, block)
}

/// A subclass is less than its ancestors.
fn order(this: Class, other: &Value) -> Result<Option<std::cmp::Ordering>> {
    let other: Class = other.to().map_err(|_| type_error("compared with non class/module"))?;
    let (is_above, is_below) = (other.inherits(this), this.inherits(other));
    Ok((is_above || is_below).then(|| is_above.cmp(&is_below)))
}

fn as_module(value: &Value) -> Result<Class> {
    match value {
        Value::Class(module) if module.is_module() => Ok(*module),
        _ => Err(wrong_type(value, "module")),
    }
}

/// Has each module mix itself into the target by its method `action`, then tells it by `hook`.
pub fn mix_each(target: Value, modules: &[Value], action: &str, hook: &str) -> Result<Value> {
    check_arity(modules.len(), 1, None)?;
    modules.iter().try_for_each(|module| as_module(module).map(drop))?;
    for module in modules.iter().rev() {
        module.call(action, std::slice::from_ref(&target))?;
        module.call(hook, std::slice::from_ref(&target))?;
    }
    Ok(target)
}

fn mix(module: Class, target: Class, verb: &str, action: fn(Class, Class)) -> Result<Class> {
    as_module(&module.into())?;
    check_modifiable(target)?;
    if module.inherits(target) {
        return Err(argument_error(format!("cyclic {verb} detected")));
    }
    action(target, module);
    Ok(module)
}
