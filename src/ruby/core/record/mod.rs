//! What Struct and Data share: named members, kept in hidden instance variables.

mod data;
mod structure;

use super::container::*;
use super::hash;
use crate::ruby::runtime::*;

/// The hidden instance variable of a class that holds its `Members`.
const MEMBERS: &str = "members";

struct Members {
    names: Vec<Sym>,
    /// The instance variable behind each name.
    slots: Vec<Sym>,
    /// Struct's `keyword_init`.
    by_keyword: Option<bool>,
}

impl Payload for Members {
    fn class_name() -> &'static str {
        "Struct"
    }
}

/// An instance of a Struct or Data class.
struct Record {
    object: Value,
    members: Native<Members>,
}

pub fn define() {
    structure::define(define_base("Struct", "struct"));
    data::define(define_base("Data", "data"));
}

fn define_base(name: &str, kind: &'static str) -> Class {
    let class = classes().object.define_class(name, classes().object);
    class.def("members", |this: Record| this.members.list());
    class.def("to_h", |this: Record, block: Option<Block>| {
        hash::to_h(Hash::from_pairs(this.pairs())?, block)
    });
    class.def("==", |this: Record, other: Value| this.equal(&other, equals));
    class.def("eql?", |this: Record, other: Value| this.equal(&other, eql));
    class.def("hash", |this: Record| {
        hash_guarded(&this.object, || hash_in_order(this.class_identity(), this.values()))
    });
    class.def("inspect to_s", move |this: Record| this.show(kind));
    class.def(
        if kind == "struct" { "deconstruct to_a values" } else { "deconstruct" },
        |this: Record| Array::from_iter(this.values()),
    );
    class.def("deconstruct_keys", deconstruct_keys);
    class
}

impl Members {
    fn new(names: &[Value], by_keyword: Option<bool>) -> Result<Members> {
        let names: Vec<Sym> = names.iter().map(Value::to).collect::<Result<_>>()?;
        let mut seen = foldhash::HashSet::default();
        if let Some(repeated) = names.iter().find(|name| !seen.insert(**name)) {
            return Err(argument_error(format!("duplicate member: {repeated}")));
        }
        let slots = names.iter().map(|name| Sym::new(&[b".", name.bytes()].concat())).collect();
        Ok(Members { names, slots, by_keyword })
    }

    fn of(class: Class) -> Result<Native<Members>> {
        let key = Sym::from(MEMBERS);
        let mut lineage = std::iter::successors(Some(class), |class| class.superclass);
        lineage
            .find_map(|class| Value::from(class).find_ivar(key)?.native())
            .ok_or_else(|| type_error("uninitialized struct"))
    }

    fn list(&self) -> Array {
        self.names.iter().copied().collect()
    }

    /// Where a name or an index points.
    fn find(&self, key: &Value) -> Result<Option<usize>> {
        if matches!(key, Value::Sym(_) | Value::Str(_)) {
            let name: Sym = key.to()?;
            return Ok(self.names.iter().position(|known| *known == name));
        }
        let (index, count): (i64, _) = (key.to()?, self.names.len());
        Ok(usize::try_from(if index < 0 { index + count as i64 } else { index })
            .ok()
            .filter(|index| *index < count))
    }

    /// Makes `class` one with these members, and their readers.
    fn install(self, class: Class) -> Native<Members> {
        for (name, slot) in self.names.iter().zip(&self.slots) {
            class.add_method(Method::new(class, *name, Visibility::Public, Body::Reader(*slot)));
        }
        class.singleton().def("members", |class: Class| Ok(Members::of(class)?.list()));
        let members = Native::new(classes().object, self);
        Value::from(class).set_ivar(MEMBERS, members.clone());
        members
    }
}

/// Runs the hook and the block that complete a new class.
fn finish_class(class: Class, parent: Class, body: Option<Block>) -> Result<Class> {
    Value::from(parent).call("inherited", &[class.into()])?;
    if let Some(body) = body {
        Value::from(class).call_with("class_eval", Args::with_block(&[], &body))?;
    }
    Ok(class)
}

/// `Class#new`, which the classes' own `new` hides.
fn instantiate(class: &Value, args: Args) -> Result<Value> {
    let object = class.to::<Class>()?.allocate()?;
    object.call_with(vm().names.initialize, args).map(|_| object)
}

impl FromValue for Record {
    fn from_value(value: &Value) -> Result<Record> {
        Ok(Record { object: value.clone(), members: Members::of(value.class())? })
    }
}

impl Record {
    fn get(&self, index: usize) -> Value {
        self.object.ivar(self.members.slots[index])
    }

    fn set(&self, index: usize, value: Value) {
        self.object.set_ivar(self.members.slots[index], value);
    }

    fn values(&self) -> impl Iterator<Item = Value> {
        self.members.slots.iter().map(|slot| self.object.ivar(*slot))
    }

    fn pairs(&self) -> impl Iterator<Item = (Value, Value)> {
        self.members.names.iter().map(|name| Value::Sym(*name)).zip(self.values())
    }

    /// Sets members by name, and gives the keys that name none.
    fn assign(&self, given: &Hash) -> Result<Vec<Value>> {
        let mut unknown = Vec::new();
        for (key, value) in given.iter() {
            match self.members.find(&key)? {
                Some(index) => self.set(index, value),
                None => unknown.push(key),
            }
        }
        Ok(unknown)
    }

    fn class_identity(&self) -> u64 {
        Value::from(self.object.class()).identity()
    }

    fn equal(&self, other: &Value, equality: Equality) -> Result<bool> {
        let theirs = self.members.slots.iter().map(|slot| other.ivar(*slot));
        Ok(self.object.class() == other.class()
            && equal_guarded(&self.object, other, || {
                all_equal(self.values().zip(theirs), equality)
            })?)
    }

    fn show(&self, kind: &str) -> Result<Str> {
        let class = self.object.class();
        let name = class.name().filter(|name| !name.starts_with('#')).unwrap_or_default();
        let gap = if name.is_empty() || self.members.names.is_empty() { "" } else { " " };
        Listing::of(
            &self.object,
            [&format!("#<{kind} {name}{gap}"), ">", &format!("#<{kind} {class}:...>")],
            |listing| {
                self.members.names.iter().zip(self.values()).try_for_each(|(name, value)| {
                    match is_plain_label(*name) && frame::is_identifier(name.bytes()) {
                        true => _ = listing.item().text(name.bytes()),
                        false => listing.item().value(&(*name).into())?,
                    }
                    listing.text("=").value(&value)
                })
            },
        )
    }
}

fn deconstruct_keys(this: Record, keys: Value) -> Result<Hash> {
    let keys = match keys {
        Value::Nil => return Hash::from_pairs(this.pairs()),
        Value::Array(keys) => keys,
        _ => {
            return Err(type_error(format!(
                "wrong argument type {} (expected Array or nil)",
                keys.class()
            )));
        }
    };
    let found = Hash::new();
    for key in keys.iter().take_while(|_| keys.len() <= this.members.names.len()) {
        let Some(index) = this.members.find(&key)? else { break };
        found.insert(key, this.get(index))?;
    }
    Ok(found)
}
