//! ENV: the shell's exported variables. What only reads them is done by a Hash made on the spot.

use super::errno::errno_error;
use crate::ruby::host;
use crate::ruby::runtime::*;

/// Hash's methods that give the same answer here.
const AS_HASH: &str = "keys values to_a size length empty? invert to_h inspect except";
const ITERATORS: [(&str, &str); 4] = [
    ("each", "each"),
    ("each_pair", "each"),
    ("each_key", "each_key"),
    ("each_value", "each_value"),
];

/// A variable's name or value as a parameter.
struct Name(Vec<u8>);

impl FromValue for Name {
    fn from_value(value: &Value) -> Result<Name> {
        checked(value, "name").map(Name)
    }
}

fn checked(value: &Value, role: &str) -> Result<Vec<u8>> {
    let bytes = value.to::<Str>()?.to_vec();
    match bytes.contains(&0) {
        true => Err(argument_error(format!("bad environment variable {role}: contains null byte"))),
        false => Ok(bytes),
    }
}

pub fn define() {
    classes().object.define_lazily("ENV", load);
}

fn load(_: &str) -> Result<()> {
    let env = Value::from(Object::new(classes().object));
    let own = env.singleton_class()?;
    own.include(classes().enumerable);
    classes().object.set_constant("ENV", env);
    own.def("[]", |_: Value, name: Name| get(&name));
    own.def("fetch", fetch);
    own.def("[]= store", |_: Value, name: Name, value: Value| set(&name, &value).map(|()| value));
    own.def("delete", delete);
    own.def("key? has_key? include? member?", |_: Value, name: Name| get(&name).is_some());
    own.def("assoc", |_: Value, name: Name| {
        get(&name).map(|value| Array::pair(Str::new(&name.0), value))
    });
    own.def("values_at", |_: Value, names: Rest| {
        names.iter().map(|name| Ok(get(&name.to()?))).collect::<Result<Array>>()
    });
    own.def("slice", slice);
    own.def("key", |_: Value, value: Str| snapshot()?.call("key", &[value.into()]));
    for (names, method) in [("value? has_value?", "value?"), ("rassoc", "rassoc")] {
        own.def(names, move |_: Value, value: Value| {
            value.try_str()?.map(|value| snapshot()?.call(method, &[value.into()])).transpose()
        });
    }
    own.def("to_hash", |_: Value| snapshot());
    own.def("to_s", |_: Value| "ENV");
    own.def("rehash", |_: Value| ());
    own.def("freeze", |_: Value| Err::<(), _>(type_error("ENV cannot be frozen")));
    for name in ["dup", "clone"] {
        own.def_raw(name, move |_, _| {
            Err(type_error(format!(
                "Cannot {name} ENV, use ENV.to_h to get a copy of ENV as a hash"
            )))
        });
    }
    for name in AS_HASH.split(' ') {
        own.def_raw(name, move |_, args| snapshot()?.call_with(name, args));
    }
    for (name, method) in ITERATORS {
        own.def_iterator(name, Some(size), move |this: Value, block: Block| {
            through(method, &block).map(|_| this)
        });
    }
    for (names, method) in [("select filter", "select"), ("reject", "reject")] {
        own.def_iterator(names, Some(size), move |_: Value, block: Block| through(method, &block));
    }
    define_changes(own);
    Ok(())
}

fn define_changes(own: Class) {
    for (always, if_changed, unwanted) in
        [("delete_if", "reject!", "select"), ("keep_if", "select! filter!", "reject")]
    {
        own.def_iterator(always, Some(size), move |this: Value, block: Block| {
            remove_all(through(unwanted, &block)?).map(|_| this)
        });
        own.def_iterator(if_changed, Some(size), move |this: Value, block: Block| {
            Ok((remove_all(through(unwanted, &block)?)? > 0).then_some(this))
        });
    }
    own.def("clear", |this: Value| remove_all(snapshot()?).map(|_| this));
    own.def("shift", |_: Value| {
        let Some((name, value)) = snapshot()?.to::<Hash>()?.shift()? else { return Ok(None) };
        set(&name.to()?, &Value::Nil).map(|()| Some(Array::pair(name, value)))
    });
    own.def("update merge!", update);
    own.def("replace", replace);
}

fn text(bytes: &[u8]) -> Value {
    Value::from(Str::new(bytes)).frozen()
}

fn get(name: &Name) -> Option<Value> {
    host::variable(&name.0).map(|value| text(&value))
}

fn set(name: &Name, value: &Value) -> Result<()> {
    let value = value.clone().non_nil().map(|value| checked(&value, "value")).transpose()?;
    if value.is_some() && (name.0.is_empty() || name.0.contains(&b'=')) {
        return Err(errno_error(libc::EINVAL, format_args!(" - setenv({})", Str::new(&name.0))));
    }
    host::set_variable(&name.0, value).map_err(argument_error)
}

fn snapshot() -> Result<Value> {
    Hash::from_pairs(host::environment().iter().map(|(name, value)| (text(name), text(value))))
        .map(Value::from)
}

fn size(_: &Value, _: &[Value]) -> Result<Value> {
    Ok(host::environment().len().into())
}

fn through(method: &str, block: &Proc) -> Result<Value> {
    snapshot()?.call_with(method, Args::with_block(&[], block))
}

fn remove_all(variables: Value) -> Result<usize> {
    let names = variables.to::<Hash>()?.keys();
    names.iter().try_for_each(|name| set(&name.to()?, &Value::Nil)).map(|()| names.len())
}

fn fetch(this: Value, name: Value, default: Option<Value>, block: Option<Block>) -> Result<Value> {
    if default.is_some() && block.is_some() {
        warn("block supersedes default value argument")?;
    }
    match (get(&name.to()?), block, default) {
        (Some(value), ..) | (None, None, Some(value)) => Ok(value),
        (None, Some(block), _) => block.call1(&name),
        (None, None, None) => {
            let message = format!("key not found: \"{}\"", name.to::<Str>()?);
            Err(error("KeyError", message).with("key", name).with("receiver", this))
        }
    }
}

fn delete(_: Value, key: Value, block: Option<Block>) -> Result<Value> {
    let name = key.to()?;
    match (get(&name), block) {
        (None, Some(block)) => block.call1(&key),
        (value, _) => set(&name, &Value::Nil).map(|()| value.into()),
    }
}

fn slice(_: Value, names: Rest) -> Result<Hash> {
    let found = Hash::new();
    for name in names.iter() {
        get(&name.to()?).map(|value| found.insert(name.clone(), value)).transpose()?;
    }
    Ok(found)
}

fn update(this: Value, others: Rest, block: Option<Block>) -> Result<Value> {
    for other in others.iter() {
        for (key, value) in other.to::<Hash>()?.iter() {
            let name = key.to()?;
            match (&block, get(&name)) {
                (Some(block), Some(old)) => set(&name, &block.call(&[key, old, value])?)?,
                _ => set(&name, &value)?,
            }
        }
    }
    Ok(this)
}

fn replace(this: Value, other: Hash) -> Result<Value> {
    let converted =
        other.iter().map(|(name, value)| Ok((name.to()?, text(&checked(&value, "value")?))));
    let (pairs, stale) = (converted.collect::<Result<Vec<(Name, Value)>>>()?, snapshot()?);
    for (name, value) in &pairs {
        set(name, value)?;
        stale.to::<Hash>()?.remove(&text(&name.0))?;
    }
    remove_all(stale).map(|_| this)
}
