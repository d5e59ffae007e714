//! Set: the keys of a Hash.

mod algebra;
mod edit;

use crate::ruby::core::container::{Listing, equal_guarded};
use crate::ruby::core::enumerable::iterate::*;
use crate::ruby::runtime::*;

thread_local! {
    /// The hidden instance variable that holds the Hash.
    static TABLE: Sym = "table".into();
}

#[derive(Clone)]
struct Set {
    object: Value,
    table: Hash,
}

impl FromValue for Set {
    fn from_value(value: &Value) -> Result<Set> {
        match value.find_ivar(TABLE.with(|table| *table)) {
            Some(Value::Hash(table)) => Ok(Set { object: value.clone(), table }),
            _ if is_set(value) => Ok(Set::fill(value.clone(), Hash::new())),
            _ => Err(argument_error("value must be a set")),
        }
    }
}

impl From<Set> for Value {
    fn from(set: Set) -> Value {
        set.object
    }
}

fn is_set(value: &Value) -> bool {
    value.is_a(class_named("Set"))
}

impl Set {
    fn fill(object: Value, table: Hash) -> Set {
        object.set_ivar(TABLE.with(|table| *table), table.clone());
        Set { object, table }
    }

    /// An empty Set of the same class.
    fn blank(&self) -> Result<Set> {
        self.object.class().instantiate(&[])?.to()
    }

    fn copy(&self) -> Result<Set> {
        self.object.call("dup", &[])?.to()
    }

    fn elements(&self) -> impl Iterator<Item = Value> {
        self.table.iter().map(|(element, _)| element)
    }

    fn writable(&self) -> Result<&Hash> {
        self.object.check_frozen().map(|()| &self.table)
    }

    /// Whether the element is new.
    fn insert(&self, element: &Value) -> Result<bool> {
        self.writable()?.add(element)
    }

    fn insert_all(&self, source: &Value) -> Result<()> {
        each_element(source, &mut |element| self.insert(element).map(drop))
    }

    fn is_within(&self, other: &Set) -> Result<bool> {
        for element in self.elements() {
            if !other.table.contains(&element)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Walks an argument that may be any collection.
fn each_element(source: &Value, visit: &mut dyn FnMut(&Value) -> Result<()>) -> Result<()> {
    let sink: Sink = &mut |values| visit(&pack(values)).map(Value::from);
    match source {
        Value::Array(_) | Value::Range(_) => each_into(source, Args::default(), sink),
        _ if source.responds_to("each_entry")? => {
            call_into(source, "each_entry".into(), Args::default(), sink)
        }
        _ if source.responds_to("each")? => each_into(source, Args::default(), sink),
        _ => Err(argument_error("value must be enumerable")),
    }
    .map(drop)
}

pub fn define() {
    let class = classes().object.define_class("Set", classes().object);
    class.include(classes().enumerable);
    class
        .singleton()
        .def("[]", |class: Class, elements: Rest| class.instantiate(&[elements.to_vec().into()]));
    class.def("initialize", initialize);
    class.def("initialize_copy", |this: Value, source: Set| {
        Set::fill(this, source.table.duplicate())
    });
    class.def("size length", |this: Set| this.table.len());
    class.def("empty?", |this: Set| this.table.is_empty());
    class.def("include? member? ===", |this: Set, element: Value| this.table.contains(&element));
    class.def("to_a", |this: Set| this.table.keys());
    class.def_raw("to_set", to_set);
    class.def_iterator("each", SAME_SIZE, each);
    class.def("join", |this: Value, separator: Rest| {
        this.call("to_a", &[])?.call("join", &separator)
    });
    class.def("inspect to_s", show);
    class.def("==", equal);
    class.def("eql?", |this: Set, other: Value| {
        Ok(is_set(&other) && eql(&this.table.into(), &other.to::<Set>()?.table.into())?)
    });
    class.def("hash", |this: Set| Value::from(this.table).call("hash", &[]));
    class.def("compare_by_identity?", |this: Set| this.table.is_by_identity());
    algebra::define(class);
    edit::define(class);
}

fn initialize(this: Set, source: Option<Value>, block: Option<Block>) -> Result<()> {
    let Some(source) = source.and_then(Value::non_nil) else { return Ok(()) };
    match block {
        Some(block) => {
            each_element(&source, &mut |element| this.insert(&block.call1(element)?).map(drop))
        }
        None => this.insert_all(&source),
    }
}

fn to_set(this: &Value, args: Args) -> Result<Value> {
    let is_as_asked =
        args.values.is_empty() && args.block.is_none() && this.class() == class_named("Set");
    if is_as_asked { Ok(this.clone()) } else { call_inherited(this, "to_set", args) }
}

fn each(this: Set, block: Block) -> Result<Set> {
    this.elements().try_for_each(|element| block.call1(&element).map(drop))?;
    Ok(this)
}

fn show(this: Set) -> Result<Str> {
    let open = format!("#<{}: {{", this.object.class());
    Listing::of(&this.object, [&open, "}>", &format!("{open}...}}>")], |listing| {
        this.elements().try_for_each(|element| listing.item().value(&element))
    })
}

fn equal(this: Set, other: Value) -> Result<bool> {
    if !is_set(&other) {
        return Ok(false);
    }
    let other: Set = other.to()?;
    let is_alike =
        this.table.is_empty() || this.table.is_by_identity() == other.table.is_by_identity();
    Ok(is_alike
        && this.table.len() == other.table.len()
        && equal_guarded(&this.object, &other.object, || other.is_within(&this))?)
}
