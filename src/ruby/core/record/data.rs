//! Data: records that cannot change.

use super::{Members, Record, finish_class, instantiate};
use crate::ruby::runtime::*;

pub fn define(class: Class) {
    class.singleton().undefine("new");
    class.singleton().def("define", define_class);
    class.def("initialize", initialize);
    class.def("initialize_copy", |this: Value, _source: Value| this.frozen());
    class.def("with", with);
}

fn define_class(parent: Class, names: Rest, body: Option<Block>) -> Result<Class> {
    let members = Members::new(&names, None)?;
    if let Some(writer) = members.names.iter().find(|name| name.bytes().ends_with(b"=")) {
        return Err(argument_error(format!("invalid data member: {writer}")));
    }
    let class = parent.subclass();
    members.install(class);
    class.singleton().def_raw("new []", new);
    class.singleton().undefine("define");
    finish_class(class, parent, body)
}

/// `initialize` always gets keywords.
fn new(class: &Value, args: Args) -> Result<Value> {
    if args.keywords && args.values.len() == 1 {
        return instantiate(class, args);
    }
    let names = &Members::of(class.to()?)?.names;
    if args.values.len() > names.len() {
        return Err(arity_error(args.values.len(), 0, Some(names.len()), ""));
    }
    let given = Hash::from_pairs(
        names.iter().map(|name| Value::Sym(*name)).zip(args.values.iter().cloned()),
    )?;
    instantiate_with(class, given, args.block)
}

fn instantiate_with(class: &Value, given: Hash, block: Option<&Proc>) -> Result<Value> {
    let keywords = (!given.is_empty()).then(|| given.into());
    instantiate(class, Args { values: keywords.as_slice(), keywords: keywords.is_some(), block })
}

fn initialize(this: Record, arguments: Rest) -> Result<()> {
    this.object.check_frozen()?;
    let names = &this.members.names;
    let given = match &arguments[..] {
        [] => Hash::new(),
        [Value::Hash(given)] => given.clone(),
        _ => return Err(arity_error(arguments.len(), 0, Some(0), "")),
    };
    let unknown = this.assign(&given)?;
    let is_missing = |(_, slot): &(&Sym, &Sym)| this.object.find_ivar(**slot).is_none();
    let missing: Vec<Value> = names
        .iter()
        .zip(&this.members.slots)
        .filter(is_missing)
        .map(|(name, _)| (*name).into())
        .collect();
    this.object.freeze();
    if !missing.is_empty() && (unknown.is_empty() || given.len() < names.len()) {
        return Err(keyword_error("missing", &missing));
    }
    if unknown.is_empty() { Ok(()) } else { Err(keyword_error("unknown", &unknown)) }
}

fn with(this: Record, changes: Keywords) -> Result<Value> {
    let Some(changes) = changes.0 else { return Ok(this.object) };
    instantiate_with(
        &this.object.class().into(),
        Hash::from_pairs(this.pairs().chain(changes.iter()))?,
        None,
    )
}
