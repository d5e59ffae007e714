//! Making Arrays and converting to and from them.

use super::check_length;
use crate::ruby::core::container::count_from;
use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().array;
    class
        .singleton()
        .def("[]", |class: Class, items: Rest| Value::from(items.to_vec()).with_class(class));
    class
        .singleton()
        .def("try_convert", |_: Value, value: Value| value.try_convert(classes().array, "to_ary"));
    class.def("initialize", initialize);
    class.def("initialize_copy replace", replace);
    class.def("to_ary deconstruct", |this: Value| this);
    class.def("to_a", to_a);
    class.def("to_h", to_h);
    classes().kernel.def_function("Array", kernel_array);
}

fn initialize(
    this: Array,
    size: Option<Value>,
    filler: Option<Value>,
    block: Option<Block>,
) -> Result<Array> {
    this.check_frozen()?;
    let Some(size) = size else {
        if block.is_some() {
            warn_if_verbose("given block not used")?;
        }
        return this.assign(Vec::new());
    };
    if filler.is_none()
        && let Some(source) = size.try_array()?
    {
        return this.assign(source.to_vec());
    }
    let size = count_from(size.to()?, "negative array size")?;
    check_length(size, "array size too big")?;
    let Some(block) = block else { return this.assign(vec![filler.unwrap_or_default(); size]) };
    if filler.is_some() {
        warn("block supersedes default value argument")?;
    }
    this.assign(Vec::with_capacity(size))?;
    (0..size).try_for_each(|index| this.set(index, block.call1(&index.into())?))?;
    Ok(this)
}

fn replace(this: Array, source: Value) -> Result<Array> {
    this.check_frozen()?;
    this.assign(source.to::<Array>()?.to_vec())
}

fn to_a(this: Array) -> Value {
    let value = Value::from(this.clone());
    if value.class() == classes().array { value } else { this.to_vec().into() }
}

fn to_h(this: Array, block: Option<Block>) -> Result<Hash> {
    let hash = Hash::new();
    for (index, item) in this.iter().enumerate() {
        let item = block.as_ref().map_or_else(|| Ok(item.clone()), |block| block.call1(&item))?;
        let Some(pair) = item.try_array()? else {
            return Err(type_error(format!(
                "wrong element type {} at {index} (expected array)",
                item.class()
            )));
        };
        if pair.len() != 2 {
            return Err(argument_error(format!(
                "wrong array length at {index} (expected 2, was {})",
                pair.len()
            )));
        }
        hash.insert(pair.at(0), pair.at(1))?;
    }
    Ok(hash)
}

fn kernel_array(_: Value, value: Value) -> Result<Value> {
    if let Some(array) = value.try_array()? {
        return Ok(array.into());
    }
    Ok(value.try_convert(classes().array, "to_a")?.unwrap_or_else(|| vec![value].into()))
}
