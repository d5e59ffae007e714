//! Enumerable's methods that sort elements into groups.

use super::iterate::*;
use crate::ruby::runtime::*;

pub fn define() {
    let module = classes().enumerable;
    module.def_iterator("partition", SAME_SIZE, partition);
    module.def_iterator("group_by", SAME_SIZE, group_by);
    module.def("tally", tally);
}

fn partition(this: Value, block: Block) -> Result<Array> {
    let (mut passed, mut failed) = (Vec::new(), Vec::new());
    each(&this, |values| {
        append(
            if yield_packed(&block, values)?.is_truthy() { &mut passed } else { &mut failed },
            pack(values),
        )
    })?;
    Ok(Array::pair(passed, failed))
}

fn group_by(this: Value, block: Block) -> Result<Hash> {
    // Each key first maps to its group's number, so that each group is allocated once, at its size.
    let (hash, mut elements, mut places) = (Hash::new(), Vec::new(), Vec::new());
    each(&this, |values| {
        let (key, mut place) = (yield_packed(&block, values)?, hash.len());
        hash.update(&key, |known| {
            if let Some(Value::Int(known)) = known {
                place = *known as usize;
            }
            place.into()
        })?;
        places.try_reserve(1).map_err(out_of_memory)?;
        places.push(place as u32);
        append(&mut elements, pack(values))
    })?;
    check_allocation(elements.len() + 2 * hash.len(), size_of::<Value>())?;
    let mut sizes = vec![0u32; hash.len()];
    places.iter().for_each(|place| sizes[*place as usize] += 1);
    let mut groups: Vec<Vec<Value>> =
        sizes.into_iter().map(|size| Vec::with_capacity(size as usize)).collect();
    for (place, element) in places.into_iter().zip(elements) {
        groups[place as usize].push(element);
    }
    let mut groups = groups.into_iter();
    hash.map_values(&mut |_| Ok(groups.next().into()))?;
    Ok(hash)
}

fn tally(this: Value, counts: Option<Hash>) -> Result<Hash> {
    let counts = counts.unwrap_or_default();
    counts.check_frozen()?;
    each(&this, |values| {
        let mut misfit = None;
        counts.update(&pack(values), |count| match count {
            None => Value::Int(1),
            Some(Value::Int(count)) => (i128::from(*count) + 1).into(),
            Some(Value::Big(count)) => (&**count + 1u8).into(),
            Some(other) => misfit.insert(other.clone()).clone(),
        })?;
        misfit.map_or(Ok(()), |misfit| Err(wrong_type(&misfit, "Integer")))
    })?;
    Ok(counts)
}
