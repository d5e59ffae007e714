//! Walking an Array, and changing it in place by what a block or a test says.

use crate::ruby::core::enumerable::iterate::SAME_SIZE;
use crate::ruby::core::enumerable::sort::{sort, sort_by_keys};
use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().array;
    class.def_iterator("each", SAME_SIZE, each);
    class.def_iterator("each_index", SAME_SIZE, each_index);
    class.def_iterator("reverse_each", SAME_SIZE, reverse_each);
    class.def_iterator("map! collect!", SAME_SIZE, map_in_place);
    for (names, wanted) in [("select! filter!", true), ("reject!", false)] {
        class.def_iterator(names, SAME_SIZE, move |this: Array, block: Block| {
            filter(&this, &block, wanted)
        });
    }
    for (name, wanted) in [("keep_if", true), ("delete_if", false)] {
        class.def_iterator(name, SAME_SIZE, move |this: Array, block: Block| {
            filter(&this, &block, wanted).map(|_| this)
        });
    }
    class.def("compact!", |this: Array| retain(&this, &mut |item| Ok(!item.is_nil())));
    class.def("uniq!", uniq_in_place);
    class.def("delete", delete);
    class.def("sort!", sort_in_place);
    class.def_iterator("sort_by!", SAME_SIZE, sort_by_in_place);
}

fn each(this: Array, block: Block) -> Result<Array> {
    this.iter().try_for_each(|item| block.call1(&item).map(drop))?;
    Ok(this)
}

fn each_index(this: Array, block: Block) -> Result<Array> {
    (0..)
        .take_while(|index| *index < this.len())
        .try_for_each(|index| block.call1(&index.into()).map(drop))?;
    Ok(this)
}

fn reverse_each(this: Array, block: Block) -> Result<Array> {
    this.iter_backwards().try_for_each(|(_, item)| block.call1(&item).map(drop))?;
    Ok(this)
}

fn map_in_place(this: Array, block: Block) -> Result<Array> {
    this.check_frozen()?;
    this.iter().enumerate().try_for_each(|(index, item)| this.set(index, block.call1(&item)?))?;
    Ok(this)
}

/// The array if anything was removed. Should `keeps` raise, what it has not yet judged stays.
fn retain(array: &Array, keeps: &mut dyn FnMut(&Value) -> Result<bool>) -> Result<Option<Array>> {
    array.check_frozen()?;
    let (mut judged, mut kept) = (0, 0);
    let outcome: Result<()> = array.iter().try_for_each(|item| {
        if keeps(&item)? {
            if kept != judged {
                array.set(kept, item)?;
            }
            kept += 1;
        }
        judged += 1;
        Ok(())
    });
    if kept < judged && kept < array.len() {
        array.splice(kept, judged - kept, Vec::new())?;
    }
    outcome.map(|()| (kept < judged).then(|| array.clone()))
}

fn filter(array: &Array, block: &Proc, wanted: bool) -> Result<Option<Array>> {
    retain(array, &mut |item| Ok(block.call1(item)?.is_truthy() == wanted))
}

fn uniq_in_place(this: Array, block: Option<Block>) -> Result<Option<Array>> {
    this.check_frozen()?;
    if this.len() < 2 {
        return Ok(None);
    }
    let (seen, mut unique) = (Hash::new(), Vec::new());
    for item in this.iter() {
        if seen
            .see(&block.as_ref().map_or_else(|| Ok(item.clone()), |block| block.call1(&item))?)?
        {
            unique.push(item);
        }
    }
    (unique.len() != this.len()).then(|| this.assign(unique)).transpose()
}

fn delete(this: Array, unwanted: Value, block: Option<Block>) -> Result<Value> {
    let (mut deleted, mut kept) = (None, Vec::new());
    for item in this.iter() {
        if equals(&item, &unwanted)? { deleted = Some(item) } else { kept.push(item) }
    }
    match (deleted, block) {
        (Some(deleted), _) => this.assign(kept).map(|_| deleted),
        (None, Some(block)) => block.call1(&unwanted),
        (None, None) => Ok(Value::Nil),
    }
}

fn sort_in_place(this: Array, block: Option<Block>) -> Result<Array> {
    this.check_frozen()?;
    this.assign(sort(this.to_vec(), block.as_deref())?)
}

fn sort_by_in_place(this: Array, block: Block) -> Result<Array> {
    this.check_frozen()?;
    if this.len() < 2 {
        return Ok(this);
    }
    let keyed = this.iter().map(|item| block.call1(&item).map(|key| (item, key)));
    let (items, keys): (Vec<Value>, Vec<Value>) = keyed.collect::<Result<_>>()?;
    this.assign(sort_by_keys(items, &keys)?)
}
