//! Arrays as sets.

use crate::ruby::runtime::*;

/// Up to this many elements are searched in order, by `eql?` alone.
const FEW: usize = 16;

pub fn define() {
    let class = classes().array;
    class.def("-", |this: Array, other: Value| difference(this, &[other]));
    class.def("difference", |this: Array, others: Rest| difference(this, &others));
    class.def("&", |this: Array, other: Value| intersection(this, &[other]));
    class.def("intersection", |this: Array, others: Rest| intersection(this, &others));
    class.def("|", |this: Array, other: Value| union(this, &[other]));
    class.def("union", |this: Array, others: Rest| union(this, &others));
    class.def("intersect?", intersects);
}

enum Members {
    Few(Vec<Value>),
    Many(Hash),
}

impl Members {
    fn with_room_for(count: usize) -> Members {
        if count <= FEW { Members::Few(Vec::new()) } else { Members::Many(Hash::new()) }
    }

    fn of(array: &Array) -> Result<Members> {
        if array.len() <= FEW {
            return Ok(Members::Few(array.to_vec()));
        }
        let hash = Hash::new();
        array.iter().try_for_each(|item| hash.see(&item).map(drop))?;
        Ok(Members::Many(hash))
    }

    fn contains(&self, item: &Value) -> Result<bool> {
        match self {
            Members::Few(members) => any_of(members.iter().map(|member| eql(item, member))),
            Members::Many(hash) => hash.contains(item),
        }
    }

    /// Whether the item is new.
    fn add(&mut self, item: &Value) -> Result<bool> {
        if let Members::Many(hash) = self {
            return hash.see(item);
        }
        let is_new = !self.contains(item)?;
        if let (true, Members::Few(members)) = (is_new, self) {
            members.push(item.clone());
        }
        Ok(is_new)
    }
}

fn any_of(mut answers: impl Iterator<Item = Result<bool>>) -> Result<bool> {
    answers.find(|answer| !matches!(answer, Ok(false))).unwrap_or(Ok(false))
}

fn select(items: Vec<Value>, mut keeps: impl FnMut(&Value) -> Result<bool>) -> Result<Vec<Value>> {
    items
        .into_iter()
        .filter_map(|item| keeps(&item).map(|kept| kept.then_some(item)).transpose())
        .collect()
}

fn difference(this: Array, others: &[Value]) -> Result<Vec<Value>> {
    others.iter().try_fold(this.to_vec(), |items, other| {
        let unwanted = Members::of(&other.to()?)?;
        select(items, |item| Ok(!unwanted.contains(item)?))
    })
}

fn intersection(this: Array, others: &[Value]) -> Result<Vec<Value>> {
    others.iter().try_fold(this.to_vec(), |items, other| {
        let (wanted, mut seen) = (Members::of(&other.to()?)?, Members::with_room_for(items.len()));
        select(items, |item| Ok(wanted.contains(item)? && seen.add(item)?))
    })
}

fn union(this: Array, others: &[Value]) -> Result<Vec<Value>> {
    let mut items = this.to_vec();
    for other in others {
        items.extend(other.to::<Array>()?.iter());
    }
    let mut seen = Members::with_room_for(items.len());
    select(items, |item| seen.add(item))
}

fn intersects(this: Array, other: Array) -> Result<bool> {
    let wanted = Members::of(&other)?;
    any_of(this.iter().map(|item| wanted.contains(&item)))
}
