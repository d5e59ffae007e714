//! Comparing and hashing Arrays.

use crate::ruby::core::container::*;
use crate::ruby::core::enumerable::sort::plain_order;
use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().array;
    class.def("==", equal);
    class.def("eql?", |this: Array, other: Value| match other {
        Value::Array(other) => same_items(&this, &other, eql),
        _ => Ok(false),
    });
    class.def("<=>", order);
    class.def("hash", hash);
}

fn equal(this: Array, other: Value) -> Result<bool> {
    match &other {
        Value::Array(other) => same_items(&this, other, equals),
        _ => Ok(other.responds_to("to_ary")? && equals(&other, &this.into())?),
    }
}

fn is_flat(array: &Array) -> bool {
    array.items().iter().all(is_leaf)
}

fn same_items(left: &Array, right: &Array, equality: Equality) -> Result<bool> {
    if left.len() != right.len() {
        return Ok(false);
    }
    let work =
        || Ok(all_equal(left.iter().zip(right.iter()), equality)? && left.len() == right.len());
    if left.len() <= 8 && is_flat(left) {
        work()
    } else {
        equal_guarded(&left.clone().into(), &right.clone().into(), work)
    }
}

fn order(this: Array, other: Value) -> Result<Value> {
    if let Some(order) = plain_order(&this.clone().into(), &other) {
        return Ok(order.into());
    }
    let Some(other) = other.try_array()? else { return Ok(Value::Nil) };
    let first_difference =
        guard_recursion("<=>", &this.clone().into(), Some(&other.clone().into()), || {
            let mut answers = this
                .iter()
                .zip(other.iter())
                .map(|(left, right)| left.call(vm().names.compare, &[right]));
            answers.find(|answer| !matches!(answer, Ok(Value::Int(0)))).transpose()
        })?;
    Ok(first_difference.flatten().unwrap_or_else(|| this.len().cmp(&other.len()).into()))
}

fn hash(this: Array) -> Result<i64> {
    let work = || hash_in_order(this.len() as u64, this.iter());
    if is_flat(&this) { Ok(work()? as i64) } else { hash_guarded(&this.clone().into(), work) }
}
