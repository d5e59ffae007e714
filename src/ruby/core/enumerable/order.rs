//! Enumerable's methods that put elements in order or find the extremes.

use std::cmp::Ordering;
use std::mem::take;

use super::iterate::*;
use super::sort::{arrange, order_by, sort, sort_by_keys, sorted_positions};
use super::to_vec;
use crate::ruby::core::container::count_from;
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
            extreme(&this, side, count, None, block.as_deref())
        });
    }
    for (name, side) in [("min_by", Ordering::Less), ("max_by", Ordering::Greater)] {
        module.def_iterator(name, SAME_SIZE, move |this: Value, count: Count, block: Block| {
            extreme(&this, side, count, Some(&block), None)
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

/// The `count` elements furthest to one side so far, and some that may yet turn out to be.
struct Leaders<'a> {
    side: Ordering,
    count: usize,
    comparator: Option<&'a Proc>,
    elements: Vec<Value>,
    keys: Vec<Value>,
    /// The key to beat, once `count` elements are known to be at least as far.
    bar: Option<Value>,
}

impl Leaders<'_> {
    fn offer(&mut self, key: Value, values: &[Value]) -> Result<()> {
        if let Some(bar) = &self.bar
            && order_by(self.comparator, &key, bar)? != self.side
        {
            return Ok(());
        }
        append(&mut self.keys, key)?;
        append(&mut self.elements, pack(values))?;
        if self.keys.len() / 4 > self.count { self.settle() } else { Ok(()) }
    }

    /// Leaves the leaders alone, best first. Among equals, the earlier element leads.
    fn settle(&mut self) -> Result<()> {
        let (mut elements, mut keys) = (take(&mut self.elements), take(&mut self.keys));
        if self.side.is_gt() {
            elements.reverse();
            keys.reverse();
        }
        let mut order = sorted_positions(&keys, self.comparator)?;
        if self.side.is_gt() {
            order.reverse();
        }
        order.truncate(self.count);
        (self.elements, self.keys) = (arrange(elements, &order), arrange(keys, &order));
        self.bar = self.keys.last().cloned();
        Ok(())
    }
}

#[inline]
fn key_for(values: &[Value], key_of: Option<&Proc>) -> Result<Value> {
    key_of.map_or_else(|| Ok(pack(values)), |block| yield_packed(block, values))
}

fn extreme(
    this: &Value,
    side: Ordering,
    count: Count,
    key_of: Option<&Proc>,
    comparator: Option<&Proc>,
) -> Result<Value> {
    let Some(count) = Nullable::flatten(count) else {
        let mut leader = Leader::on(side);
        each(this, |values| leader.offer(&key_for(values, key_of)?, values, comparator))?;
        return Ok(leader.element());
    };
    let count = count_from(count, &format!("negative size ({count})"))?;
    let mut leaders =
        Leaders { side, count, comparator, elements: Vec::new(), keys: Vec::new(), bar: None };
    if count > 0 {
        each(this, |values| leaders.offer(key_for(values, key_of)?, values))?;
    }
    leaders.settle().map(|()| leaders.elements.into())
}

fn both_extremes(this: &Value, key_of: Option<&Proc>, comparator: Option<&Proc>) -> Result<Array> {
    let (mut least, mut most) = (Leader::on(Ordering::Less), Leader::on(Ordering::Greater));
    each(this, |values| {
        let key = key_for(values, key_of)?;
        least.offer(&key, values, comparator)?;
        most.offer(&key, values, comparator)
    })?;
    Ok(Array::pair(least.element(), most.element()))
}
