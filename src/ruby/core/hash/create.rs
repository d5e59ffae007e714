//! Making Hashes, their defaults, and converting to and from them.

use crate::ruby::core::container::{Listing, is_plain_label};
use crate::ruby::core::enumerable::pair_from;
use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().hash;
    let singleton = class.singleton();
    singleton.def("[]", |class: Class, arguments: Rest| {
        Ok(Value::from(from_arguments(&arguments)?).with_class(class))
    });
    singleton.def("try_convert", |_: Value, value: Value| value.try_hash());
    singleton.def("ruby2_keywords_hash?", |_: Value, hash: Value| {
        Ok(strictly_hash(&hash)?.keywords_mark().get() != 0)
    });
    singleton.def("ruby2_keywords_hash", marked_as_keywords);
    class.def("initialize", initialize);
    class.def("initialize_copy replace", replace);
    class.def("default", default);
    class.def("default=", |this: Hash, value: Value| {
        this.set_default(value.clone(), None).map(|()| value)
    });
    class.def("default_proc", |this: Hash| this.default_proc());
    class.def("default_proc=", set_default_proc);
    class.def("compare_by_identity?", |this: Hash| this.is_by_identity());
    class.def("compare_by_identity", compare_by_identity);
    class.def("rehash", |this: Hash| {
        rehash(&this, this.is_by_identity(), "rehash during iteration")
    });
    class.def("to_hash", |this: Value| this);
    class.def("deconstruct_keys", |this: Value, _keys: Value| this);
    class.def("to_h", |this: Hash, block: Option<Block>| to_h(this, block));
    class.def("to_a", |this: Hash| {
        this.iter().map(|(key, value)| Array::pair(key, value)).collect::<Array>()
    });
    class.def("to_proc", to_proc);
    class.def("inspect to_s", show);
    classes().kernel.def_function("Hash", kernel_hash);
}

fn from_arguments(arguments: &[Value]) -> Result<Hash> {
    if let [source] = arguments {
        if let Some(hash) = source.try_hash()? {
            return Hash::from_pairs(hash.iter());
        }
        if let Some(rows) = source.try_array()? {
            return Hash::from_pairs(
                rows.iter().enumerate().map(loose_pair).collect::<Result<Vec<_>>>()?,
            );
        }
    }
    match arguments.as_chunks() {
        (pairs, []) => {
            Hash::from_pairs(pairs.iter().map(|[key, value]| (key.clone(), value.clone())))
        }
        _ => Err(argument_error("odd number of arguments for Hash")),
    }
}

fn loose_pair((index, row): (usize, Value)) -> Result<(Value, Value)> {
    match row.try_array()? {
        Some(pair) if matches!(pair.len(), 1 | 2) => Ok((pair.at(0), pair.at(1))),
        Some(pair) => {
            Err(argument_error(format!("invalid number of elements ({} for 1..2)", pair.len())))
        }
        None => Err(argument_error(format!(
            "wrong element type {} at {index} (expected array)",
            row.type_name()
        ))),
    }
}

fn strictly_hash(value: &Value) -> Result<&Hash> {
    if let Value::Hash(hash) = value { Ok(hash) } else { Err(wrong_type(value, "Hash")) }
}

fn marked_as_keywords(_: Value, source: Value) -> Result<Value> {
    let copy = strictly_hash(&source)?.duplicate_with_default();
    copy.keywords_mark().set(1);
    let copy = Value::from(copy).with_class(source.class());
    copy.copy_ivars_from(&source);
    Ok(copy)
}

fn initialize(
    this: Hash,
    default: Option<Value>,
    options: Keywords,
    block: Option<Block>,
) -> Result<Hash> {
    options.allow(&["capacity"])?;
    if let Some(block) = &block {
        check_arity(usize::from(default.is_some()), 0, Some(0))?;
        check_default_proc(block)?;
    }
    this.set_default(default.unwrap_or_default(), block.map(|block| block.0))?;
    Ok(this)
}

fn replace(this: Hash, source: Value) -> Result<Hash> {
    this.check_frozen()?;
    let source: Hash = source.to()?;
    if this.is_iterating() && !Value::from(source.clone()).is(&this.clone().into()) {
        return Err(runtime_error("can't replace hash during iteration"));
    }
    this.replace(&source).map(|()| this)
}

fn default(this: Hash, key: Option<Value>) -> Result<Value> {
    match (this.default_proc(), key) {
        (Some(proc), Some(key)) => proc.call(&[this.into(), key]),
        _ => Ok(this.default_value()),
    }
}

fn check_default_proc(proc: &Proc) -> Result<()> {
    let arity = proc.arity();
    if !proc.is_lambda() || arity == 2 || (-3..0).contains(&arity) {
        return Ok(());
    }
    Err(type_error(format!(
        "default_proc takes two arguments (2 for {})",
        if arity < 0 { -arity - 1 } else { arity }
    )))
}

fn set_default_proc(this: Hash, value: Value) -> Result<Value> {
    this.check_frozen()?;
    let proc = match value.try_convert(classes().proc, "to_proc")? {
        Some(Value::Proc(proc)) => check_default_proc(&proc).map(|()| Some(proc))?,
        _ if value.is_nil() => None,
        _ => {
            return Err(type_error(format!(
                "wrong default_proc type {} (expected Proc/nil)",
                value.class()
            )));
        }
    };
    this.set_default(Value::Nil, proc).map(|()| value)
}

fn compare_by_identity(this: Hash) -> Result<Hash> {
    if this.is_by_identity() {
        Ok(this)
    } else {
        rehash(&this, true, "compare_by_identity during iteration")
    }
}

fn rehash(hash: &Hash, by_identity: bool, complaint: &str) -> Result<Hash> {
    if hash.is_iterating() {
        return Err(runtime_error(complaint));
    }
    hash.rehash(by_identity).map(|()| hash.clone())
}

/// A plain Hash of the same pairs, or of those that the block makes of them.
pub fn to_h(hash: Hash, block: Option<Block>) -> Result<Hash> {
    if block.is_none() && Value::from(hash.clone()).class() == classes().hash {
        return Ok(hash);
    }
    let Some(block) = block else { return Ok(hash.duplicate_with_default()) };
    let result = Hash::new();
    for (key, value) in hash.iter() {
        let (key, value) = pair_from(&block.call(&[key, value])?)?;
        result.insert(key, value)?;
    }
    Ok(result)
}

fn to_proc(this: Hash) -> Proc {
    let lookup = Proc::native(1, move |args| {
        check_arity(args.values.len(), 1, Some(1))?;
        this.fetch_or_default(&args.values[0])
    });
    lookup.lambda.set(true);
    lookup
}

fn show(this: Hash) -> Result<Str> {
    if this.is_empty() {
        return Ok(Str::encoded(b"{}", Encoding::ASCII));
    }
    Listing::of(&this.clone().into(), ["{", "}", "{...}"], |listing| {
        this.iter().try_for_each(|(key, value)| {
            match key {
                Value::Sym(name) if is_plain_label(name) => _ = listing.item().text(name.bytes()),
                Value::Sym(name) => listing.item().value(&name.to_str().into())?,
                _ => listing.item().value(&key)?,
            }
            listing.text(if matches!(key, Value::Sym(_)) { ": " } else { " => " }).value(&value)
        })
    })
}

fn kernel_hash(_: Value, value: Value) -> Result<Hash> {
    match &value {
        Value::Nil => Ok(Hash::new()),
        Value::Array(array) if array.is_empty() => Ok(Hash::new()),
        _ => value
            .try_hash()?
            .ok_or_else(|| type_error(format!("can't convert {} into Hash", value.class()))),
    }
}
