//! Enumerator::Chain: several sources, one after another.

use std::cell::Cell;

use super::external::rewind_with;
use super::lazy::{is_lazy, lazy};
use super::{initialize_with, show_as};
use crate::ruby::core::enumerable::iterate::SAME_SIZE;
use crate::ruby::runtime::*;

struct Chain {
    sources: Vec<Value>,
    /// How many of them `each` has begun, and `rewind` must rewind.
    begun: Cell<usize>,
}

impl Payload for Chain {
    fn class_name() -> &'static str {
        "Enumerator::Chain"
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        self.sources.iter().for_each(visit);
    }
}

pub fn define(enumerator: Class) {
    classes().enumerable.def("chain", |this: Value, others: Rest| chain(this, &others));
    enumerator.def("+", |this: Value, other: Value| chain(this, &[other]));
    let class = enumerator.define_class("Chain", enumerator);
    class.def("initialize", |this: Object, sources: Rest| {
        initialize_with(this, Chain::of(sources.to_vec()))
    });
    class.def_iterator("each", SAME_SIZE, each);
    class.def("size", size);
    class.def("rewind", |this: Native<Chain>| {
        let begun: Vec<Value> = this.sources[..this.begun.take()].iter().rev().cloned().collect();
        rewind_with(this.value(), &begun)
    });
    class.def("inspect", |this: Value| {
        show_as(&this, |chain: &Chain, listing| listing.value(&chain.sources.clone().into()))
    });
}

impl Chain {
    fn of(sources: Vec<Value>) -> Chain {
        Chain { sources, begun: Cell::new(0) }
    }
}

fn chain(first: Value, others: &[Value]) -> Value {
    let chain =
        Native::new(class_named("Enumerator::Chain"), Chain::of([&[first], others].concat()));
    if chain.sources.iter().any(is_lazy) { lazy(chain.into()) } else { chain.into() }
}

fn each(this: Native<Chain>, arguments: Rest, block: Block) -> Result<Native<Chain>> {
    for (index, source) in this.sources.iter().enumerate() {
        this.begun.set(index + 1);
        source.call_with("each", Args::with_block(&arguments, &block))?;
    }
    Ok(this)
}

fn size(this: Native<Chain>) -> Result<Value> {
    let mut total = Value::Int(0);
    for source in &this.sources {
        match source.call("size", &[])? {
            size @ (Value::Int(_) | Value::Big(_)) => total = total.call("+", &[size])?,
            unknown => return Ok(unknown),
        }
    }
    Ok(total)
}
