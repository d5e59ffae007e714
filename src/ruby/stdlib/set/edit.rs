//! Changing a Set in place.

use super::{Set, each_element, is_set};
use crate::ruby::core::enumerable::iterate::SAME_SIZE;
use crate::ruby::runtime::*;

pub fn define(class: Class) {
    class.def("add <<", |this: Set, element: Value| this.insert(&element).map(|_| this));
    class.def("add?", |this: Set, element: Value| Ok(this.insert(&element)?.then_some(this)));
    class
        .def("delete", |this: Set, element: Value| this.writable()?.remove(&element).map(|_| this));
    class.def("delete?", |this: Set, element: Value| {
        Ok(this.writable()?.remove(&element)?.map(|_| this))
    });
    class.def("clear", |this: Set| this.writable()?.clear().map(|()| this));
    class.def("merge", merge);
    class.def("subtract", subtract);
    class.def("replace", replace);
    for (name, wanted) in [("keep_if", true), ("delete_if", false)] {
        class.def_iterator(name, SAME_SIZE, move |this: Set, block: Block| {
            filter(&this, &block, wanted).map(|_| this)
        });
    }
    for (names, wanted) in [("select! filter!", true), ("reject!", false)] {
        class.def_iterator(names, SAME_SIZE, move |this: Set, block: Block| {
            Ok(filter(&this, &block, wanted)?.then_some(this))
        });
    }
    class.def_iterator("map! collect!", SAME_SIZE, map_in_place);
    class.def("flatten", |this: Set| flatten(&this));
    class.def("flatten!", flatten_in_place);
    class.def("reset", |this: Set| {
        Value::from(this.writable()?.clone()).call("rehash", &[]).map(|_| this)
    });
    class.def("compare_by_identity", |this: Set| {
        Value::from(this.writable()?.clone()).call("compare_by_identity", &[]).map(|_| this)
    });
}

fn merge(this: Set, sources: Rest, keywords: Keywords) -> Result<Set> {
    if keywords.0.is_some() {
        return Err(argument_error("no keywords accepted"));
    }
    sources.iter().try_for_each(|source| this.insert_all(source))?;
    Ok(this)
}

pub fn subtract(this: Set, source: Value) -> Result<Set> {
    each_element(&source, &mut |element| this.writable()?.remove(element).map(drop))?;
    Ok(this)
}

fn replace(this: Set, source: Value) -> Result<Set> {
    let table = if is_set(&source) {
        source.to::<Set>()?.table
    } else {
        let table = Hash::new();
        table.rehash(this.table.is_by_identity())?;
        each_element(&source, &mut |element| table.add(element).map(drop)).map(|()| table)?
    };
    Value::from(this.writable()?.clone()).call("replace", &[table.into()]).map(|_| this)
}

/// Whether anything was removed.
fn filter(set: &Set, block: &Proc, wanted: bool) -> Result<bool> {
    let before = set.table.len();
    set.writable()?.retain(&mut |element, _| Ok(block.call1(&element)?.is_truthy() == wanted))?;
    Ok(set.table.len() != before)
}

fn map_in_place(this: Set, block: Block) -> Result<Set> {
    let mapped = this.blank()?;
    this.elements().try_for_each(|element| mapped.insert(&block.call1(&element)?).map(drop))?;
    replace(this, mapped.into())
}

fn flatten(set: &Set) -> Result<Set> {
    let flat = set.blank()?;
    flatten_into(&flat, set).map(|()| flat)
}

fn flatten_into(flat: &Set, set: &Set) -> Result<()> {
    let add = |element: Value| {
        if is_set(&element) {
            flatten_into(flat, &element.to()?)
        } else {
            flat.insert(&element).map(drop)
        }
    };
    guard_recursion("flatten", &set.object, None, || set.elements().try_for_each(add))?
        .ok_or_else(|| argument_error("tried to flatten recursive Set"))
}

fn flatten_in_place(this: Set) -> Result<Option<Set>> {
    let is_nested = this.elements().any(|element| is_set(&element));
    is_nested.then(|| replace(this.clone(), flatten(&this)?.into())).transpose()
}
