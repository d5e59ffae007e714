//! Enumerators whose elements come from a block: `Enumerator.new` and `produce`.

use std::slice::from_ref;

use super::{Enumerator, Run, Stage, initialize_with};
use crate::ruby::core::enumerable::iterate::Sink;
use crate::ruby::runtime::*;

struct Generator(Proc);

/// Holds the block that consumes the elements.
struct Yielder(Proc);

impl Payload for Generator {
    fn class_name() -> &'static str {
        "Enumerator::Generator"
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.0.clone().into());
    }
}

impl Payload for Yielder {
    fn class_name() -> &'static str {
        "Enumerator::Yielder"
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.0.clone().into());
    }
}

pub fn define(enumerator: Class) {
    enumerator.def("initialize", initialize);
    enumerator.singleton().def("produce", produce);

    let generator = enumerator.define_class("Generator", classes().object);
    generator.include(classes().enumerable);
    generator
        .def("initialize", |this: Object, block: Block| initialize_with(this, Generator(block.0)));
    generator.def_raw("each", generate);

    let yielder = enumerator.define_class("Yielder", classes().object);
    yielder.def("initialize", |this: Object, block: Block| initialize_with(this, Yielder(block.0)));
    yielder.def_raw("yield", |this, args| {
        this.to::<Native<Yielder>>()?.0.call_with(Args { block: None, ..args })
    });
    yielder.def("<<", |this: Native<Yielder>, value: Value| this.0.call1(&value).map(|_| this));
    yielder
        .def("to_proc", |this: Value| Proc::native(-1, move |args| this.call_with("yield", args)));
}

pub fn yielder_to(block: &Proc) -> Value {
    Native::new(class_named("Enumerator::Yielder"), Yielder(block.clone())).into()
}

fn initialize(this: Object, size: Option<Value>, block: Option<Block>) -> Result<Value> {
    let block = block.ok_or_else(|| argument_error("no block given"))?;
    let size = match size.unwrap_or_default() {
        size if matches!(size, Value::Nil | Value::Float(Real::INFINITY))
            || size.responds_to("call")? =>
        {
            size
        }
        size => size.to_integer()?,
    };
    let generator = Native::new(class_named("Enumerator::Generator"), Generator(block.0));
    initialize_with(this, Enumerator::over(generator.into(), size))
}

fn generate(this: &Value, args: Args) -> Result<Value> {
    let yielder = yielder_to(args.block.ok_or_else(no_block_error)?);
    let values = [from_ref(&yielder), args.values].concat();
    this.to::<Native<Generator>>()?.0.call_with(Args {
        values: &values,
        keywords: args.keywords,
        block: None,
    })
}

fn produce(_: Value, initial: Rest, block: Option<Block>) -> Result<Value> {
    check_arity(initial.len(), 0, Some(1))?;
    let block = block.ok_or_else(|| argument_error("no block given"))?;
    Ok(Stage::new(Value::Nil, &initial, Some(block), keep_producing)
        .sized(|_| Ok(f64::INFINITY.into()))
        .enumerator())
}

fn keep_producing(run: &Run, emit: Sink) -> Result<Value> {
    let mut produce_all = || -> Result<Value> {
        let mut current = run
            .arguments
            .first()
            .map_or_else(|| run.call(&[Value::Nil]), |first| Ok(first.clone()))?;
        loop {
            emit(from_ref(&current))?;
            current = run.call(&[current])?;
        }
    };
    produce_all().or_else(|unwind| match unwind.exception() {
        Some(stop) if unwind.is_a("StopIteration") => Ok(stop.ivar("result")),
        _ => Err(unwind),
    })
}
