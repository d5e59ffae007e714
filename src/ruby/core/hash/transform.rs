//! Making one Hash out of others.

use crate::ruby::core::array;
use crate::ruby::core::enumerable::iterate::SAME_SIZE;
use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().hash;
    class.def("merge", merge);
    class.def("merge! update", update);
    class
        .def("invert", |this: Hash| Hash::from_pairs(this.iter().map(|(key, value)| (value, key))));
    class.def("flatten", flatten);
    class.def_iterator("transform_values", SAME_SIZE, |this: Hash, block: Block| {
        transform_values(this.duplicate(), block)
    });
    class.def_iterator("transform_values!", SAME_SIZE, transform_values);
    class.def("transform_keys", transform_keys);
    class.def("transform_keys!", transform_keys_in_place);
}

fn merge(this: Hash, others: Rest, block: Option<Block>) -> Result<Value> {
    let copy = this.duplicate_with_default();
    Ok(Value::from(update(copy, others, block)?).with_class(Value::from(this).class()))
}

fn update(this: Hash, others: Rest, block: Option<Block>) -> Result<Hash> {
    this.check_frozen()?;
    for other in others.iter() {
        for (key, mut value) in other.to::<Hash>()?.iter() {
            if let Some(block) = &block
                && let Some(old) = this.get(&key)?
            {
                value = block.call(&[key.clone(), old, value])?;
            }
            this.insert(key, value)?;
        }
    }
    Ok(this)
}

fn flatten(this: Hash, depth: Option<i64>) -> Result<Vec<Value>> {
    let pairs = this.iter().map(|(key, value)| Array::pair(key, value)).collect();
    Ok(array::flatten(&pairs, depth.or(Some(1)))?.0)
}

fn transform_values(this: Hash, block: Block) -> Result<Hash> {
    this.map_values(&mut |value| block.call1(value))?;
    Ok(this)
}

fn new_key(key: &Value, mapping: Option<&Hash>, block: Option<&Proc>) -> Result<Value> {
    match (mapping.map(|mapping| mapping.get(key)).transpose()?.flatten(), block) {
        (Some(mapped), _) => Ok(mapped),
        (None, Some(block)) => block.call1(key),
        (None, None) => Ok(key.clone()),
    }
}

fn transform_keys(this: Hash, mapping: Option<Hash>, block: Option<Block>) -> Result<Value> {
    if mapping.is_none() && block.is_none() {
        return enumerator_for(&this.into(), "transform_keys".into(), Args::default(), SAME_SIZE);
    }
    let result = Hash::new();
    this.iter().try_for_each(|(key, value)| {
        result.insert(new_key(&key, mapping.as_ref(), block.as_deref())?, value)
    })?;
    Ok(result.into())
}

fn transform_keys_in_place(
    this: Hash,
    mapping: Option<Hash>,
    block: Option<Block>,
) -> Result<Value> {
    if mapping.is_none() && block.is_none() {
        return enumerator_for(&this.into(), "transform_keys!".into(), Args::default(), SAME_SIZE);
    }
    this.check_frozen()?;
    let written = Hash::new();
    written.rehash(this.is_by_identity())?;
    for (key, value) in this.iter().collect::<Vec<_>>() {
        let renamed = new_key(&key, mapping.as_ref(), block.as_deref())?;
        if !written.contains(&key)? {
            this.remove(&key)?;
        }
        written.add(&renamed)?;
        this.insert(renamed, value)?;
    }
    Ok(this.into())
}
