//! Combining, comparing and dividing Sets.

use std::cmp::Ordering;

use super::edit::subtract;
use super::{Set, each_element, is_set};
use crate::ruby::core::enumerable::iterate::{SAME_SIZE, stop};
use crate::ruby::runtime::*;

pub fn define(class: Class) {
    class.def("| + union", union);
    class.def("- difference", |this: Set, other: Value| subtract(this.copy()?, other));
    class.def("& intersection", intersection);
    class.def("^", exclusion);
    class.def("intersect?", intersects);
    class.def("disjoint?", |this: Set, other: Value| {
        intersects(this, other).map(|intersects| !intersects)
    });
    class.def("subset? <=", |this: Set, other: Set| {
        Ok(order(&this, &other)?.is_some_and(Ordering::is_le))
    });
    class.def("proper_subset? <", |this: Set, other: Set| {
        Ok(order(&this, &other)?.is_some_and(Ordering::is_lt))
    });
    class.def("superset? >=", |this: Set, other: Set| {
        Ok(order(&this, &other)?.is_some_and(Ordering::is_ge))
    });
    class.def("proper_superset? >", |this: Set, other: Set| {
        Ok(order(&this, &other)?.is_some_and(Ordering::is_gt))
    });
    class.def(
        "<=>",
        |this: Set, other: Value| {
            if is_set(&other) { order(&this, &other.to()?) } else { Ok(None) }
        },
    );
    class.def_iterator("classify", SAME_SIZE, |this: Set, block: Block| {
        classify(&this, &mut |element| block.call1(element))
    });
    class.def_iterator("divide", SAME_SIZE, divide);
}

fn union(this: Set, other: Value) -> Result<Set> {
    let union = this.copy()?;
    union.insert_all(&other).map(|()| union)
}

fn intersection(this: Set, other: Value) -> Result<Set> {
    let common = this.blank()?;
    let is_larger = is_set(&other) && other.to::<Set>()?.table.len() >= this.table.len();
    let (walked, searched) = if is_larger { (this.object, other.to()?) } else { (other, this) };
    each_element(&walked, &mut |element| {
        if searched.table.contains(element)? { common.insert(element).map(drop) } else { Ok(()) }
    })?;
    Ok(common)
}

fn exclusion(this: Set, other: Value) -> Result<Set> {
    let either = this.blank()?;
    either.insert_all(&other)?;
    for element in this.elements() {
        if either.table.remove(&element)?.is_none() {
            either.insert(&element)?;
        }
    }
    Ok(either)
}

fn intersects(this: Set, other: Value) -> Result<bool> {
    let outcome = breakable(|tag| {
        each_element(&other, &mut |element| {
            if this.table.contains(element)? { Err(stop(tag)) } else { Ok(()) }
        })?;
        Ok(false.into())
    })?;
    Ok(outcome.is_nil())
}

/// By inclusion.
fn order(left: &Set, right: &Set) -> Result<Option<Ordering>> {
    let order = left.table.len().cmp(&right.table.len());
    let is_nested = if order.is_gt() { right.is_within(left)? } else { left.is_within(right)? };
    Ok(is_nested.then_some(order))
}

fn classify(set: &Set, key_of: &mut dyn FnMut(&Value) -> Result<Value>) -> Result<Hash> {
    let groups = Hash::new();
    for element in set.elements() {
        let key = key_of(&element)?;
        let group = groups.get(&key)?.map_or_else(|| set.blank(), |group| group.to())?;
        group.insert(&element)?;
        groups.insert(key, group.into())?;
    }
    Ok(groups)
}

fn divide(this: Set, block: Block) -> Result<Value> {
    let groups = if block.arity() == 2 {
        let mut components = connected_components(&this.table.keys(), &block)?.into_iter();
        classify(&this, &mut |_| Ok(components.next().into()))?
    } else {
        classify(&this, &mut |element| block.call1(element))?
    };
    class_named("Set").instantiate(&[groups
        .iter()
        .map(|(_, group)| group)
        .collect::<Array>()
        .into()])
}

/// For each element, the first one that it both reaches and is reached by, where the block says what leads to what.
fn connected_components(elements: &[Value], leads_to: &Proc) -> Result<Vec<usize>> {
    let count = elements.len();
    check_allocation(count, count)?;
    let row = |from: &Value| {
        elements
            .iter()
            .map(|to| Ok(leads_to.call(&[from.clone(), to.clone()])?.is_truthy()))
            .collect()
    };
    let mut reaches: Vec<Vec<bool>> = elements.iter().map(row).collect::<Result<_>>()?;
    for via in 0..count {
        poll()?;
        let onward = reaches[via].clone();
        for row in reaches.iter_mut().filter(|row| row[via]) {
            row.iter_mut().zip(&onward).for_each(|(reached, onward)| *reached |= onward);
        }
    }
    Ok((0..count)
        .map(|own| {
            (0..own).find(|other| reaches[own][*other] && reaches[*other][own]).unwrap_or(own)
        })
        .collect())
}
