//! Combinations, permutations and products. Each walks over tuples of indexes, without recursion.

use num_bigint::BigInt;

use crate::ruby::runtime::*;

/// Which tuples of indexes to visit.
#[derive(Clone, Copy)]
enum Choice {
    Combination,
    Permutation,
    RepeatedCombination,
    RepeatedPermutation,
}

pub fn define() {
    let class = classes().array;
    let kinds: [(&str, Choice, SizeFn); 3] = [
        ("combination", Choice::Combination, |this, width| Choice::Combination.count(this, width)),
        ("repeated_combination", Choice::RepeatedCombination, |this, width| {
            Choice::RepeatedCombination.count(this, width)
        }),
        ("repeated_permutation", Choice::RepeatedPermutation, |this, width| {
            Choice::RepeatedPermutation.count(this, width)
        }),
    ];
    for (name, choice, size) in kinds {
        class.def_iterator(name, Some(size), move |this: Array, width: i64, block: Block| {
            choice.each(this, Some(width), &block)
        });
    }
    class.def_iterator(
        "permutation",
        Some(|this, width| Choice::Permutation.count(this, width)),
        permutation,
    );
    class.def("product", product);
}

fn permutation(this: Array, width: Option<Nullable<i64>>, block: Block) -> Result<Array> {
    Choice::Permutation.each(this, Nullable::flatten(width), &block)
}

impl Choice {
    /// The width of each tuple. None when there are no tuples.
    fn width(self, width: Option<i64>, len: usize) -> Option<usize> {
        let width = width.map_or(Some(len), |width| usize::try_from(width).ok())?;
        let repeats = matches!(self, Choice::RepeatedCombination | Choice::RepeatedPermutation);
        (width <= len || (repeats && len > 0)).then_some(width)
    }

    fn each(self, array: Array, width: Option<i64>, block: &Proc) -> Result<Array> {
        let items = array.to_vec();
        let len = items.len();
        let Some(width) = self.width(width, len) else { return Ok(array) };
        check_allocation(width, size_of::<Value>())?;
        let mut indexes: Vec<usize> = match self {
            Choice::Combination => (0..width).collect(),
            Choice::Permutation => (0..len).collect(),
            _ => vec![0; width],
        };
        loop {
            block.call1(
                &Array::from_iter(indexes[..width].iter().map(|index| &items[*index])).into(),
            )?;
            let advanced = match self {
                Choice::Combination => next_rising(&mut indexes, len, 1),
                Choice::RepeatedCombination => next_rising(&mut indexes, len, 0),
                Choice::Permutation => next_arrangement(&mut indexes, width),
                Choice::RepeatedPermutation => next_reading(&mut indexes, |_| len),
            };
            if !advanced {
                return Ok(array);
            }
        }
    }

    fn count(self, array: &Value, arguments: &[Value]) -> Result<Value> {
        let len = array.to::<Array>()?.len();
        let width = arguments.first().unwrap_or(&Value::Nil).to::<Nullable<i64>>()?.0;
        let Some(width) = self.width(width, len) else { return Ok(Value::Int(0)) };
        let mut count = BigInt::from(1);
        for step in 0..width {
            poll()?;
            count = match self {
                Choice::Combination => count * (len - step) / (step + 1),
                Choice::RepeatedCombination => count * (len + step) / (step + 1),
                Choice::Permutation => count * (len - step),
                Choice::RepeatedPermutation => count * len,
            };
        }
        Ok(count.into())
    }
}

/// The next tuple in which each index is at least `gap` above the one before.
fn next_rising(indexes: &mut [usize], len: usize, gap: usize) -> bool {
    let width = indexes.len();
    let Some(place) =
        (0..width).rfind(|place| indexes[*place] + (width - 1 - place) * gap + 1 < len)
    else {
        return false;
    };
    let first = indexes[place] + 1;
    indexes[place..].iter_mut().zip(0..).for_each(|(index, offset)| *index = first + offset * gap);
    true
}

/// The next order of all the indexes that differs within the first `width`.
fn next_arrangement(indexes: &mut [usize], width: usize) -> bool {
    indexes[width..].reverse();
    let Some(pivot) = indexes.windows(2).rposition(|pair| pair[0] < pair[1]) else { return false };
    let successor = indexes.iter().rposition(|index| *index > indexes[pivot]).unwrap_or(pivot);
    indexes.swap(pivot, successor);
    indexes[pivot + 1..].reverse();
    true
}

/// Counts up like an odometer whose wheels have the given sizes.
fn next_reading(indexes: &mut [usize], size_at: impl Fn(usize) -> usize) -> bool {
    let Some(place) = (0..indexes.len()).rfind(|place| indexes[*place] + 1 < size_at(*place))
    else {
        return false;
    };
    indexes[place] += 1;
    indexes[place + 1..].fill(0);
    true
}

fn product(this: Array, others: Rest, block: Option<Block>) -> Result<Array> {
    let mut lists = vec![this.to_vec()];
    for other in others.iter() {
        lists.push(other.to::<Array>()?.to_vec());
    }
    let mut has_more = lists.iter().all(|list| !list.is_empty());
    if has_more && block.is_none() {
        let count =
            lists.iter().try_fold(1_i64, |count, list| count.checked_mul(list.len() as i64));
        let count = count.ok_or_else(|| range_error("too big to product"))?;
        check_allocation(count as usize, size_of::<Value>() * lists.len())?;
    }
    let (mut indexes, mut rows) = (vec![0; lists.len()], Vec::new());
    while has_more {
        let row =
            Array::from_iter(lists.iter().zip(&indexes).map(|(list, index)| &list[*index])).into();
        match &block {
            Some(block) => block.call1(&row).map(drop)?,
            None => poll().and_then(|()| append(&mut rows, row))?,
        }
        has_more = next_reading(&mut indexes, |place| lists[place].len());
    }
    Ok(if block.is_some() { this } else { Array::new(rows) })
}
