//! The Encoding class and the default encodings. The class is made on first use.

mod transcode;
pub mod unicode;

use std::cell::{Cell, OnceCell};

use crate::ruby::runtime::*;

thread_local! {
    static OBJECTS: OnceCell<&'static [Value]> = const { OnceCell::new() };
    static EXTERNAL: Cell<Encoding> = const { Cell::new(Encoding::UTF8) };
    static INTERNAL: Cell<Option<Encoding>> = const { Cell::new(None) };
}

/// Names for the default external encoding.
const EXTERNAL_NAMES: [&str; 3] = ["locale", "external", "filesystem"];

pub fn define() {
    classes().object.change_constant("Encoding".into(), |constant| {
        constant.source = Source::Library(|_| {
            objects();
            Ok(())
        });
    });
    transcode::define();
}

/// The instances of Encoding, by their index.
fn objects() -> &'static [Value] {
    OBJECTS.with(|objects| *objects.get_or_init(|| define_class().leak()))
}

fn define_class() -> Vec<Value> {
    classes().object.remove_constant("Encoding".into());
    let class = classes().object.define_class("Encoding", classes().object);
    class.layout.set(Layout::None);
    class.def("name to_s", |this: Encoding| constant_text(this.name()));
    class.def("names", |this: Encoding| names(this).map(constant_text).collect::<Array>());
    class.def("inspect", inspect_encoding);
    class.def("dummy?", |this: Encoding| this.scheme() == Scheme::Dummy);
    class.def("ascii_compatible?", Encoding::is_ascii_compatible);
    class.def("clone", |_: Value, _: Rest| Err::<(), _>(type_error("can't clone Encoding")));

    let singleton = class.singleton();
    singleton.undefine("new");
    singleton.def("find", find);
    singleton.def("list", |_: Value| objects().to_vec());
    singleton.def("name_list", |_: Value| {
        Encoding::all().flat_map(names).chain(["internal"]).map(constant_text).collect::<Array>()
    });
    singleton.def("aliases", aliases);
    singleton.def("compatible?", compatible);
    singleton.def("locale_charmap", |_: Value| Encoding::UTF8.name());
    singleton.def("default_external", |_: Value| default_external());
    singleton.def("default_internal", |_: Value| default_internal());
    singleton.def("default_external=", set_default_external);
    singleton.def("default_internal=", |_: Value, encoding: Nullable<Encoding>| {
        INTERNAL.set(encoding.0)
    });

    class.define_class("CompatibilityError", class_named("EncodingError"));
    transcode::define_classes(class);
    Encoding::all().map(|encoding| define_instance(class, encoding)).collect()
}

fn define_instance(class: Class, encoding: Encoding) -> Value {
    let object = Value::from(Native::new(class, Instance(encoding))).frozen();
    for name in encoding.names().filter(|name| name.starts_with(char::is_alphabetic)) {
        let name = name.replace(['-', '.'], "_");
        class.set_constant(format!("{}{}", name[..1].to_uppercase(), &name[1..]).as_str(), &object);
        class.set_constant(name.to_uppercase().as_str(), &object);
    }
    object
}

struct Instance(Encoding);

impl Payload for Instance {
    fn class_name() -> &'static str {
        "Encoding"
    }
}

pub fn default_external() -> Encoding {
    EXTERNAL.get()
}

pub fn default_internal() -> Option<Encoding> {
    INTERNAL.get()
}

impl Encoding {
    /// The encoding that the value is or names. None for an unknown name.
    pub fn look_up(value: &Value) -> Result<Option<Encoding>> {
        Ok(Encoding::resolve(value)?.ok())
    }

    fn resolve(value: &Value) -> Result<std::result::Result<Encoding, Str>> {
        if let Some(instance) = value.native::<Instance>() {
            return Ok(Ok(instance.0));
        }
        let name: Str = value.to()?;
        if !name.encoding().is_ascii_compatible() {
            return Err(argument_error("invalid encoding name (non ASCII)"));
        }
        let is = |special: &&str| name.bytes().eq_ignore_ascii_case(special.as_bytes());
        let found = if EXTERNAL_NAMES.iter().any(is) {
            Some(EXTERNAL.get())
        } else if is(&"internal") {
            Some(INTERNAL.get().unwrap_or(Encoding::BINARY))
        } else {
            Encoding::named(&name.bytes())
        };
        Ok(found.ok_or(name))
    }
}

/// An Encoding or the name of one.
impl FromValue for Encoding {
    fn from_value(value: &Value) -> Result<Encoding> {
        Encoding::resolve(value)?
            .map_err(|name| argument_error(format!("unknown encoding name - {name}")))
    }
}

impl From<Encoding> for Value {
    fn from(encoding: Encoding) -> Value {
        objects()[usize::from(encoding.0)].clone()
    }
}

fn constant_text(text: &str) -> Value {
    Value::from(Str::encoded(text.as_bytes(), Encoding::ASCII)).frozen()
}

fn names(encoding: Encoding) -> impl Iterator<Item = &'static str> {
    encoding.names().chain(EXTERNAL_NAMES.into_iter().filter(move |_| encoding == EXTERNAL.get()))
}

fn inspect_encoding(this: Encoding) -> Str {
    let note = if this.scheme() == Scheme::Dummy { " (dummy)" } else { "" };
    Str::encoded(format!("#<Encoding:{this}{note}>").as_bytes(), Encoding::ASCII)
}

fn find(_: Value, name: Value) -> Result<Option<Encoding>> {
    match &name {
        Value::Str(text) if text.bytes().eq_ignore_ascii_case(b"internal") => Ok(INTERNAL.get()),
        _ => name.to().map(Some),
    }
}

fn aliases(_: Value) -> Result<Hash> {
    let pairs = |encoding| {
        names(encoding)
            .skip(1)
            .map(move |alias| (constant_text(alias), constant_text(encoding.name())))
    };
    Hash::from_pairs(Encoding::all().flat_map(pairs))
}

fn set_default_external(_: Value, encoding: Nullable<Encoding>) -> Result<()> {
    EXTERNAL.set(encoding.0.ok_or_else(|| argument_error("default external can not be nil"))?);
    Ok(())
}

fn compatible(_: Value, first: Value, second: Value) -> Result<Option<Encoding>> {
    let encoding_of = |value: &Value| match value.native::<Instance>() {
        Some(instance) => Ok(Some(instance.0)),
        None => {
            value.try_call("encoding", &[])?.map(|encoding| encoding.to::<Encoding>()).transpose()
        }
    };
    if let (Value::Str(first), Value::Str(second)) = (&first, &second) {
        return Ok(first.compatible_encoding(second));
    }
    let (Some(left), Some(right)) = (encoding_of(&first)?, encoding_of(&second)?) else {
        return Ok(None);
    };
    let gives_way = |value: &Value, encoding| match value {
        Value::Str(text) => text.is_ascii(),
        _ => encoding == Encoding::ASCII,
    };
    Ok(match &second {
        Value::Str(text) if text.is_empty() => Some(left),
        _ if left == right => Some(left),
        _ if !left.is_ascii_compatible() || !right.is_ascii_compatible() => None,
        Value::Str(_) if left == Encoding::ASCII => Some(right),
        _ if gives_way(&second, right) => Some(left),
        _ => gives_way(&first, left).then_some(right),
    })
}
