//! Enumerator::Product: every way to take one element from each of several sources.

use super::external::rewind_with;
use super::{initialize_with, show_as};
use crate::ruby::core::enumerable::iterate::*;
use crate::ruby::runtime::*;

struct Product(Vec<Value>);

impl Payload for Product {
    fn class_name() -> &'static str {
        "Enumerator::Product"
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        self.0.iter().for_each(visit);
    }
}

pub fn define(enumerator: Class) {
    enumerator.singleton().def("product", product);
    let class = enumerator.define_class("Product", enumerator);
    class.def("initialize", |this: Object, sources: Rest, options: Keywords| {
        initialize_with(this, Product::of(&sources, &options)?)
    });
    class.def("each", each);
    class.def("size", size);
    class.def("rewind", |this: Native<Product>| rewind_with(this.value(), &this.0));
    class.def("inspect", |this: Value| {
        show_as(&this, |product: &Product, listing| listing.value(&product.0.clone().into()))
    });
}

impl Product {
    fn of(sources: &[Value], options: &Keywords) -> Result<Product> {
        match &options.0 {
            Some(unknown) => {
                let names: Vec<String> = unknown.keys().iter().map(describe).collect();
                Err(argument_error(format!("unknown keywords: {}", names.join(", "))))
            }
            None => Ok(Product(sources.to_vec())),
        }
    }
}

fn product(_: Value, sources: Rest, options: Keywords, block: Option<Block>) -> Result<Value> {
    let product = Native::new(class_named("Enumerator::Product"), Product::of(&sources, &options)?);
    if block.is_some() { each(product, block).map(|_| Value::Nil) } else { Ok(product.into()) }
}

fn each(this: Native<Product>, block: Option<Block>) -> Result<Native<Product>> {
    block.map(|block| extend(&[], &this.0, &block)).transpose()?;
    Ok(this)
}

fn extend(row: &[Value], sources: &[Value], block: &Proc) -> Result<Value> {
    let Some((source, rest)) = sources.split_first() else {
        return block.call1(&row.to_vec().into());
    };
    call_into(source, "each_entry".into(), Args::default(), &mut |values| {
        extend(&[row, &[pack(values)]].concat(), rest, block)
    })
}

fn size(this: Native<Product>) -> Result<Value> {
    let sizes: Vec<Value> =
        this.0.iter().map(|source| size_of_source(source, &[])).collect::<Result<_>>()?;
    if sizes.iter().any(|size| matches!(size, Value::Int(0))) {
        return Ok(Value::Int(0));
    }
    if !sizes
        .iter()
        .all(|size| matches!(size, Value::Int(_) | Value::Big(_) | Value::Float(Real::INFINITY)))
    {
        return Ok(Value::Nil);
    }
    sizes.into_iter().try_fold(Value::Int(1), |total, size| total.call("*", &[size]))
}
