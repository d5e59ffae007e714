//! Walking a Hash, and keeping some of its entries.

use crate::ruby::core::enumerable::iterate::SAME_SIZE;
use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().hash;
    class.def_iterator("each each_pair", SAME_SIZE, |this: Hash, block: Block| {
        walk(this, |key, value| yield_pair(&block, key, value))
    });
    class.def_iterator("each_key", SAME_SIZE, |this: Hash, block: Block| {
        walk(this, |key, _| block.call1(&key))
    });
    class.def_iterator("each_value", SAME_SIZE, |this: Hash, block: Block| {
        walk(this, |_, value| block.call1(&value))
    });
    for (names, wanted) in [("select filter", true), ("reject", false)] {
        class.def_iterator(names, SAME_SIZE, move |this: Hash, block: Block| {
            filter(this.duplicate(), &block, wanted)
        });
    }
    for (name, wanted) in [("keep_if", true), ("delete_if", false)] {
        class.def_iterator(name, SAME_SIZE, move |this: Hash, block: Block| {
            filter(this, &block, wanted)
        });
    }
    for (names, wanted) in [("select! filter!", true), ("reject!", false)] {
        class.def_iterator(names, SAME_SIZE, move |this: Hash, block: Block| {
            if_shrunk(this, |hash| filter(hash, &block, wanted))
        });
    }
    class.def("compact", |this: Hash| compact(this.duplicate_with_default()));
    class.def("compact!", |this: Hash| if_shrunk(this, compact));
    class.def("slice", slice);
    class.def("except", except);
}

/// Yields `[key, value]`, without making the Array for a block that would take it apart.
#[inline]
pub fn yield_pair(block: &Proc, key: Value, value: Value) -> Result<Value> {
    if !block.is_lambda() && block.arity() > 1 {
        block.call(&[key, value])
    } else {
        block.call1(&Array::pair(key, value).into())
    }
}

fn walk(hash: Hash, visit: impl Fn(Value, Value) -> Result<Value>) -> Result<Hash> {
    hash.iter().try_for_each(|(key, value)| visit(key, value).map(drop))?;
    Ok(hash)
}

fn filter(hash: Hash, block: &Proc, wanted: bool) -> Result<Hash> {
    hash.retain(&mut |key, value| Ok(block.call(&[key, value])?.is_truthy() == wanted))?;
    Ok(hash)
}

fn compact(hash: Hash) -> Result<Hash> {
    hash.retain(&mut |_, value| Ok(!value.is_nil()))?;
    Ok(hash)
}

fn if_shrunk(hash: Hash, change: impl FnOnce(Hash) -> Result<Hash>) -> Result<Option<Hash>> {
    let before = hash.len();
    Ok(Some(change(hash)?).filter(|hash| hash.len() != before))
}

fn slice(this: Hash, keys: Rest) -> Result<Hash> {
    let result = Hash::new();
    result.rehash(this.is_by_identity())?;
    for key in keys.iter() {
        if let Some(value) = this.get(key)? {
            result.insert(key.clone(), value)?;
        }
    }
    Ok(result)
}

fn except(this: Hash, keys: Rest) -> Result<Hash> {
    let result = this.duplicate();
    keys.iter().try_for_each(|key| result.remove(key).map(drop))?;
    Ok(result)
}
