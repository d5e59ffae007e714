//! OpenStruct: an object whose attributes are the entries of a Hash.

use crate::ruby::core::container::{Equality, Listing, dig_into};
use crate::ruby::core::hash;
use crate::ruby::runtime::*;

const TABLE: &str = "@table";

struct OpenStruct {
    object: Value,
    table: Hash,
}

impl FromValue for OpenStruct {
    fn from_value(value: &Value) -> Result<OpenStruct> {
        let table = if let Value::Hash(table) = value.ivar(TABLE) { table } else { Hash::new() };
        value.set_ivar(TABLE, table.clone());
        Ok(OpenStruct { object: value.clone(), table })
    }
}

pub fn define() {
    let class = classes().object.define_class("OpenStruct", classes().object);
    class.def("initialize marshal_load", initialize);
    class.def("initialize_copy", |this: Value, source: OpenStruct| {
        this.set_ivar(TABLE, source.table.duplicate())
    });
    class.def("[]", |this: OpenStruct, name: Sym| this.table.option(name));
    class.def("[]=", |this: OpenStruct, name: Sym, value: Value| this.store(name, value));
    class.def("dig", |this: OpenStruct, name: Sym, rest: Rest| {
        dig_into(this.table.option(name).into(), &rest)
    });
    class.def("delete_field", delete_field);
    class.def("to_h marshal_dump", |this: OpenStruct, block: Option<Block>| {
        hash::to_h(this.table.duplicate(), block)
    });
    class.def_iterator(
        "each_pair",
        Some(|this, _| Ok(this.to::<OpenStruct>()?.table.len().into())),
        each_pair,
    );
    class.def("==", |this: OpenStruct, other: Value| this.equal(&other, equals));
    class.def("eql?", |this: OpenStruct, other: Value| this.equal(&other, eql));
    class.def("hash", |this: OpenStruct| Value::from(this.table).call("hash", &[]));
    class.def("inspect to_s", show);
    class.def_private("method_missing", method_missing);
    class.def("respond_to_missing?", |this: OpenStruct, name: Sym, _private: Value| {
        this.table.option(attribute_set_by(name).unwrap_or(name)).is_some()
    });
}

impl OpenStruct {
    fn store(&self, name: Sym, value: Value) -> Result<Value> {
        self.object.check_frozen()?;
        self.table.insert(name.into(), value.clone())?;
        // Most attributes are served by `method_missing`. One named like a method of every object must hide it.
        let inherited = self.object.dispatch_class().find_method(name);
        if inherited.is_some_and(|method| {
            method.visibility == Visibility::Public && classes().object.inherits(method.owner)
        }) {
            self.object
                .singleton_class()?
                .def(name.as_str(), move |this: OpenStruct| this.table.option(name));
        }
        Ok(value)
    }

    fn equal(&self, other: &Value, equality: Equality) -> Result<bool> {
        Ok(other.is_a(class_named("OpenStruct"))
            && equality(&self.table.clone().into(), &other.to::<OpenStruct>()?.table.into())?)
    }
}

fn attribute_set_by(method: Sym) -> Option<Sym> {
    method.bytes().strip_suffix(b"=").map(Sym::new)
}

fn initialize(this: OpenStruct, source: Option<Value>) -> Result<()> {
    let Some(source) = source.and_then(Value::non_nil) else { return Ok(()) };
    let pairs: Hash = source.call("each_pair", &[])?.call("to_h", &[])?.to()?;
    pairs.iter().try_for_each(|(name, value)| this.store(name.to()?, value).map(drop))
}

fn method_missing(this: OpenStruct, name: Sym, arguments: Rest) -> Result<Value> {
    if let Some(attribute) = attribute_set_by(name) {
        check_arity(arguments.len(), 1, Some(1))?;
        return this.store(attribute, arguments[0].clone());
    }
    match this.table.option(name) {
        value if arguments.is_empty() => Ok(value.into()),
        Some(_) => Err(arity_error(arguments.len(), 0, Some(0), "")),
        None => Err(no_method_error(&this.object, name, &arguments, Missing::Method)),
    }
}

fn delete_field(this: OpenStruct, name: Sym, block: Option<Block>) -> Result<Value> {
    this.object.check_frozen()?;
    match (this.table.remove(&name.into())?, block) {
        (Some(removed), _) => Ok(removed),
        (None, Some(block)) => block.call(&[]),
        (None, None) => Err(name_error(
            name,
            &this.object,
            format!("no field '{name}' in {}", describe(&this.object)),
        )),
    }
}

fn each_pair(this: OpenStruct, block: Block) -> Result<Value> {
    this.table
        .iter()
        .try_for_each(|(name, value)| hash::yield_pair(&block, name, value).map(drop))?;
    Ok(this.object)
}

fn show(this: OpenStruct) -> Result<Str> {
    let class = this.object.class();
    let open = format!("#<{class}{}", if this.table.is_empty() { "" } else { " " });
    Listing::of(&this.object, [&open, ">", &format!("#<{class} ...>")], |listing| {
        this.table.iter().try_for_each(|(name, value)| {
            listing.item().text(&*to_s(&name)?.bytes()).text("=").value(&value)
        })
    })
}
