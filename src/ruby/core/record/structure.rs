//! Struct.

use super::{Members, Record, finish_class, instantiate};
use crate::ruby::core::array;
use crate::ruby::core::container::dig_into;
use crate::ruby::core::enumerable::iterate::SAME_SIZE;
use crate::ruby::core::hash::yield_pair;
use crate::ruby::runtime::*;

pub fn define(class: Class) {
    class.include(classes().enumerable);
    class.singleton().def("new", new_class);
    class.def("initialize", initialize);

    class.def("size length", |this: Record| this.members.names.len());
    class.def("[]", |this: Record, key: Value| Ok(this.get(index_of(&this, &key)?)));
    class.def("[]=", store);
    class.def("dig", dig);
    class.def("values_at", values_at);
    class.def_iterator("each", SAME_SIZE, each);
    class.def_iterator("each_pair", SAME_SIZE, each_pair);
}

fn new_class(
    parent: Class,
    arguments: Rest,
    options: Keywords,
    body: Option<Block>,
) -> Result<Class> {
    options.allow(&["keyword_init"])?;
    let (name, members) = match arguments.split_first() {
        Some((name, members)) if !matches!(name, Value::Sym(_)) => {
            (name.to::<Nullable<Str>>()?.0, members)
        }
        _ => (None, &arguments[..]),
    };
    let members = Members::new(members, options.typed("keyword_init")?)?;
    let class = parent.subclass();
    if let Some(name) = name {
        name_class(class, parent, name.to_sym())?;
    }
    let members = members.install(class);
    for (name, slot) in members.names.iter().zip(&members.slots) {
        let writer = Sym::new(&[name.bytes(), b"="].concat());
        class.add_method(Method::new(class, writer, Visibility::Public, Body::Writer(*slot)));
    }
    let by_keyword = members.by_keyword;
    class.singleton().def_raw("new []", instantiate);
    class.singleton().def("keyword_init?", move |_: Value| by_keyword);
    if by_keyword == Some(true) {
        class.singleton().def("inspect", |class: Class| format!("{class}(keyword_init: true)"));
    }
    finish_class(class, parent, body)
}

fn name_class(class: Class, parent: Class, name: Sym) -> Result<()> {
    if !name.as_str().starts_with(char::is_uppercase) || !frame::is_identifier(name.bytes()) {
        return Err(name_error(name, parent, format!("identifier {name} needs to be constant")));
    }
    if parent.remove_constant(name).is_some() {
        warn(format!("redefining constant {parent}::{name}"))?;
    }
    parent.set_constant(name, class);
    Ok(())
}

fn initialize(this: Record, values: Rest, keywords: Keywords) -> Result<()> {
    this.object.check_frozen()?;
    let mut values = values.0;
    let has_only_keywords = values.is_empty() && keywords.0.is_some();
    values.extend(keywords.0.map(Value::from));
    let count = this.members.names.len();
    if !this.members.by_keyword.unwrap_or(has_only_keywords) || values.is_empty() {
        if values.len() > count {
            return Err(argument_error("struct size differs"));
        }
        let mut values = values.into_iter();
        (0..count).for_each(|index| this.set(index, values.next().unwrap_or_default()));
        return Ok(());
    }
    let [Value::Hash(given)] = &values[..] else {
        return Err(arity_error(values.len(), 0, Some(0), ""));
    };
    (0..count).for_each(|index| this.set(index, Value::Nil));
    match this.assign(given)? {
        unknown if unknown.is_empty() => Ok(()),
        unknown => Err(argument_error(format!(
            "unknown keywords: {}",
            array::join(&Array::new(unknown), Some(&Str::new(", ")))?
        ))),
    }
}

fn index_of(record: &Record, key: &Value) -> Result<usize> {
    if let Some(index) = record.members.find(key)? {
        return Ok(index);
    }
    if matches!(key, Value::Sym(_) | Value::Str(_)) {
        let name: Sym = key.to()?;
        return Err(name_error(name, &record.object, format!("no member '{name}' in struct")));
    }
    let index: i64 = key.to()?;
    let problem = if index < 0 { "small" } else { "large" };
    Err(index_error(format!(
        "offset {index} too {problem} for struct(size:{})",
        record.members.names.len()
    )))
}

fn store(this: Record, key: Value, value: Value) -> Result<Value> {
    let index = index_of(&this, &key)?;
    this.object.check_frozen()?;
    this.set(index, value.clone());
    Ok(value)
}

fn dig(this: Record, key: Value, rest: Rest) -> Result<Value> {
    dig_into(this.members.find(&key)?.map(|index| this.get(index)).into(), &rest)
}

fn values_at(this: Record, selectors: Rest) -> Result<Vec<Value>> {
    let checked = |selector: &Value| match selector {
        Value::Range(_) => Ok(selector.clone()),
        _ => index_of(&this, &selector.to::<i64>()?.into()).map(Value::from),
    };
    array::values_at(
        &this.values().collect(),
        &selectors.iter().map(checked).collect::<Result<Vec<_>>>()?,
    )
}

fn each(this: Record, block: Block) -> Result<Value> {
    this.values().try_for_each(|value| block.call1(&value).map(drop))?;
    Ok(this.object)
}

fn each_pair(this: Record, block: Block) -> Result<Value> {
    this.pairs().try_for_each(|(name, value)| yield_pair(&block, name, value).map(drop))?;
    Ok(this.object)
}
