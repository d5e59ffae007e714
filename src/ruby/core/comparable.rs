//! Comparable: the operators that follow from `<=>`.

use std::cmp::Ordering;

use crate::ruby::runtime::*;

pub fn define() {
    let module = classes().comparable;
    module.def("==", equal);
    module.def("<", |this: Value, other: Value| compare(&this, &other).map(Ordering::is_lt));
    module.def("<=", |this: Value, other: Value| compare(&this, &other).map(Ordering::is_le));
    module.def(">", |this: Value, other: Value| compare(&this, &other).map(Ordering::is_gt));
    module.def(">=", |this: Value, other: Value| compare(&this, &other).map(Ordering::is_ge));
    module.def("between?", is_between);
    module.def("clamp", clamp);
}

/// `left <=> right`, with None for nil.
pub fn try_compare(left: &Value, right: &Value) -> Result<Option<Ordering>> {
    if let (Value::Int(left), Value::Int(right)) = (left, right) {
        return Ok(Some(left.cmp(right)));
    }
    let answer = left.call(vm().names.compare, std::slice::from_ref(right))?;
    answer.non_nil().map(|answer| ordering_of(&answer, left, right)).transpose()
}

fn equal(this: Value, other: Value) -> Result<bool> {
    if this.is(&other) {
        return Ok(true);
    }
    let order =
        guard_recursion("Comparable#==", &this, Some(&other), || try_compare(&this, &other))?;
    Ok(order.flatten().is_some_and(Ordering::is_eq))
}

fn is_between(this: Value, least: Value, most: Value) -> Result<bool> {
    Ok(compare(&this, &least)?.is_ge() && compare(&this, &most)?.is_le())
}

fn clamp(this: Value, first: Value, second: Option<Value>) -> Result<Value> {
    let (least, most) = match second {
        Some(most) => (first, most),
        None => {
            let range: Range = first.to()?;
            if range.exclusive && !range.end.is_nil() {
                return Err(argument_error("cannot clamp with an exclusive range"));
            }
            (range.begin.clone(), range.end.clone())
        }
    };
    if !least.is_nil() && !most.is_nil() && compare(&least, &most)?.is_gt() {
        return Err(argument_error("min argument must be less than or equal to max argument"));
    }
    if !least.is_nil() {
        match compare(&this, &least)? {
            Ordering::Less => return Ok(least),
            Ordering::Equal => return Ok(this),
            Ordering::Greater => {}
        }
    }
    Ok(if !most.is_nil() && compare(&this, &most)?.is_gt() { most } else { this })
}
