//! Enumerable's methods that put elements in order or find the extremes.

use std::cmp::Ordering;

use super::iterate::*;
use super::sort::{order_by, sort, sort_by_keys};
use super::to_vec;
use crate::ruby::core::container::{append, count_from};
use crate::ruby::runtime::*;

type Count = Option<Nullable<i64>>;

pub fn define() {
    let module = classes().enumerable;
    module.def("sort", |this: Value, block: Option<Block>| {
        sort(to_vec(&this, Args::default())?, block.as_deref())
    });
    module.def_iterator("sort_by", SAME_SIZE, |this: Value, block: Block| sort_by(&this, &block));
    for (name, side) in [("min", Ordering::Less), ("max", Ordering::Greater)] {
        module.def(name, move |this: Value, count: Count, block: Option<Block>| {
            extreme(&this, side, count, block)
        });
    }
    for (name, side) in [("min_by", Ordering::Less), ("max_by", Ordering::Greater)] {
        module.def_iterator(name, SAME_SIZE, move |this: Value, count: Count, block: Block| {
            extreme_by(&this, side, count, block)
        });
    }
    module.def("minmax", |this: Value, block: Option<Block>| {
        both_extremes(&this, None, block.as_deref())
    });
    module.def_iterator("minmax_by", SAME_SIZE, |this: Value, block: Block| {
        both_extremes(&this, Some(&block), None)
    });
}

fn sort_by(this: &Value, block: &Proc) -> Result<Vec<Value>> {
    let (mut elements, mut keys) = (Vec::new(), Vec::new());
    each(this, |values| {
        append(&mut keys, yield_packed(block, values)?)?;
        append(&mut elements, pack(values))
    })?;
    sort_by_keys(elements, &keys)
}

/// The element furthest to one side so far, with its key.
struct Leader {
    side: Ordering,
    best: Option<(Value, Value)>,
}

impl Leader {
    fn on(side: Ordering) -> Leader {
        Leader { side, best: None }
    }

    #[inline]
    fn offer(&mut self, key: &Value, values: &[Value], comparator: Option<&Proc>) -> Result<()> {
        let leads = match &self.best {
            Some((best, _)) => order_by(comparator, key, best)? == self.side,
            None => true,
        };
        if leads {
            self.best = Some((key.clone(), pack(values)));
        }
        Ok(())
    }

    fn element(self) -> Value {
        self.best.map(|(_, element)| element).into()
    }
}

/// The first `count` of what `sorted` gives, from one side.
fn several(
    side: Ordering,
    count: i64,
    sorted: impl FnOnce() -> Result<Vec<Value>>,
) -> Result<Value> {
    let count = count_from(count, &format!("negative size ({count})"))?;
    let mut elements = if count == 0 { Vec::new() } else { sorted()? };
    if side.is_gt() {
        elements.reverse();
    }
    elements.truncate(count);
    elements.shrink_to_fit();
    Ok(elements.into())
}

fn extreme(this: &Value, side: Ordering, count: Count, block: Option<Block>) -> Result<Value> {
    if let Some(count) = Nullable::flatten(count) {
        return several(side, count, || sort(to_vec(this, Args::default())?, block.as_deref()));
    }
    let mut leader = Leader::on(side);
    each(this, |values| leader.offer(&pack(values), values, block.as_deref()))?;
    Ok(leader.element())
}

fn extreme_by(this: &Value, side: Ordering, count: Count, block: Block) -> Result<Value> {
    if let Some(count) = Nullable::flatten(count) {
        return several(side, count, || sort_by(this, &block));
    }
    let mut leader = Leader::on(side);
    each(this, |values| leader.offer(&yield_packed(&block, values)?, values, None))?;
    Ok(leader.element())
}

fn both_extremes(this: &Value, key_of: Option<&Proc>, comparator: Option<&Proc>) -> Result<Array> {
    let (mut least, mut most) = (Leader::on(Ordering::Less), Leader::on(Ordering::Greater));
    each(this, |values| {
        let key = key_of.map_or_else(|| Ok(pack(values)), |block| yield_packed(block, values))?;
        least.offer(&key, values, comparator)?;
        most.offer(&key, values, comparator)
    })?;
    Ok(Array::pair(least.element(), most.element()))
}
