//! Comparing and hashing Hashes.

use crate::ruby::core::container::*;
use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().hash;
    class.def("==", |this: Hash, other: Value| equal(this, other, equals));
    class.def("eql?", |this: Hash, other: Value| equal(this, other, eql));
    class.def("hash", hash);
    class.def("<=", |this: Hash, other: Hash| is_subset(&this, &other, equals));
    class.def(">=", |this: Hash, other: Hash| is_subset(&other, &this, equals));
    class.def("<", |this: Hash, other: Hash| {
        Ok(this.len() < other.len() && is_subset(&this, &other, equals)?)
    });
    class.def(">", |this: Hash, other: Hash| {
        Ok(other.len() < this.len() && is_subset(&other, &this, equals)?)
    });
}

fn equal(this: Hash, other: Value, equality: Equality) -> Result<bool> {
    let this_value = Value::from(this.clone());
    let Value::Hash(hash) = &other else {
        return Ok(other.responds_to("to_hash")? && equality(&other, &this_value)?);
    };
    if this.len() != hash.len()
        || (!this.is_empty() && this.is_by_identity() != hash.is_by_identity())
    {
        return Ok(false);
    }
    equal_guarded(&this_value, &other, || is_subset(&this, hash, equality))
}

fn is_subset(part: &Hash, whole: &Hash, equality: Equality) -> Result<bool> {
    for (key, value) in part.iter() {
        match whole.get(&key)? {
            Some(other) if equality(&value, &other)? => {}
            _ => return Ok(false),
        }
    }
    Ok(true)
}

fn hash(this: Hash) -> Result<i64> {
    hash_guarded(&this.clone().into(), || {
        let seed = hash_word(!(this.len() as u64));
        this.iter().try_fold(seed, |code, (key, value)| {
            Ok(code.wrapping_add(hash_in_order(0, [key, value])?))
        })
    })
}
