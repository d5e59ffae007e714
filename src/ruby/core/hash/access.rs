//! Reading, storing and removing a Hash's entries.

use crate::ruby::core::container::dig_into;
use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().hash;
    class.def("length size", |this: Hash| this.len());
    class.def("empty?", |this: Hash| this.is_empty());
    class.def("[]", |this: Hash, key: Value| this.fetch_or_default(&key));
    class.def("[]= store", |this: Hash, key: Value, value: Value| {
        this.insert(key, value.clone()).map(|()| value)
    });
    class.def("fetch", fetch);
    class.def("fetch_values", fetch_values);
    class.def("values_at", values_at);
    class.def("dig", |this: Hash, key: Value, rest: Rest| {
        dig_into(this.fetch_or_default(&key)?, &rest)
    });
    class.def("key? has_key? include? member?", |this: Hash, key: Value| this.contains(&key));
    class.def("value? has_value?", |this: Hash, value: Value| {
        Ok(find_value(&this, &value)?.is_some())
    });
    class.def("key", |this: Hash, value: Value| {
        Ok(find_value(&this, &value)?.map(|pair| pair.at(0)))
    });
    class.def("rassoc", |this: Hash, value: Value| find_value(&this, &value));
    class.def("assoc", assoc);
    class.def("keys", |this: Hash| this.keys());
    class.def("values", |this: Hash| this.iter().map(|(_, value)| value).collect::<Array>());
    class.def("delete", delete);
    class.def("shift", |this: Hash| Ok(this.shift()?.map(|(key, value)| Array::pair(key, value))));
    class.def("clear", |this: Hash| this.clear().map(|()| this));
}

fn fetch(this: Hash, key: Value, default: Option<Value>, block: Option<Block>) -> Result<Value> {
    if default.is_some() && block.is_some() {
        warn("block supersedes default value argument")?;
    }
    match (this.get(&key)?, block) {
        (Some(found), _) => Ok(found),
        (None, Some(block)) => block.call1(&key),
        (None, None) => default.ok_or_else(|| missing_key(this, key)),
    }
}

fn missing_key(hash: Hash, key: Value) -> Unwind {
    let mut shown = describe(&key);
    if shown.chars().count() > 65 {
        shown = shown.chars().take(62).chain("...".chars()).collect();
    }
    error("KeyError", format!("key not found: {shown}")).with("receiver", hash).with("key", key)
}

fn fetch_values(this: Hash, keys: Rest, block: Option<Block>) -> Result<Vec<Value>> {
    keys.iter().map(|key| fetch(this.clone(), key.clone(), None, block.clone())).collect()
}

fn values_at(this: Hash, keys: Rest) -> Result<Vec<Value>> {
    keys.iter().map(|key| this.fetch_or_default(key)).collect()
}

fn find_pair(
    hash: &Hash,
    matches: impl Fn(&Value, &Value) -> Result<bool>,
) -> Result<Option<Array>> {
    for (key, value) in hash.iter() {
        if matches(&key, &value)? {
            return Ok(Some(Array::pair(key, value)));
        }
    }
    Ok(None)
}

fn find_value(hash: &Hash, wanted: &Value) -> Result<Option<Array>> {
    find_pair(hash, |_, value| equals(value, wanted))
}

fn assoc(this: Hash, wanted: Value) -> Result<Option<Array>> {
    match this.get(&wanted)? {
        Some(value) => Ok(Some(Array::pair(wanted, value))),

        None => find_pair(&this, |key, _| equals(&wanted, key)),
    }
}

fn delete(this: Hash, key: Value, block: Option<Block>) -> Result<Value> {
    match (this.remove(&key)?, block) {
        (None, Some(block)) => block.call1(&key),
        (removed, _) => Ok(removed.into()),
    }
}
