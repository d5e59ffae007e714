//! URI: its classes, and reading and changing their parts.

mod escape;
mod reference;

use reference::Reference;

use crate::ruby::core::numeric::convert_to_integer;
use crate::ruby::core::time::pattern::Pattern;
use crate::ruby::runtime::*;

/// Each class with its superclass and default port.
const SCHEMES: [(&str, &str, Option<i64>); 8] = [
    ("HTTP", "Generic", Some(80)),
    ("HTTPS", "HTTP", Some(443)),
    ("WS", "Generic", Some(80)),
    ("WSS", "WS", Some(443)),
    ("FTP", "Generic", Some(21)),
    ("LDAP", "Generic", Some(389)),
    ("File", "Generic", None),
    ("MailTo", "Generic", None),
];

type Part = fn(&mut Reference) -> &mut Option<String>;

const PARTS: [(&str, Part); 7] = [
    ("scheme", |uri| &mut uri.scheme),
    ("userinfo", |uri| &mut uri.userinfo),
    ("host", |uri| &mut uri.host),
    ("path", |uri| &mut uri.path),
    ("opaque", |uri| &mut uri.opaque),
    ("query", |uri| &mut uri.query),
    ("fragment", |uri| &mut uri.fragment),
];

impl Payload for Reference {
    fn class_name() -> &'static str {
        "URI::Generic"
    }
}

/// A URI or a String.
impl FromValue for Reference {
    fn from_value(value: &Value) -> Result<Reference> {
        if let Some(uri) = value.native::<Reference>() {
            return Ok((*uri).clone());
        }
        Reference::parse(
            &value.try_str()?.ok_or_else(|| {
                argument_error("bad argument (expected URI object or URI string)")
            })?,
        )
    }
}

impl From<Reference> for Value {
    fn from(uri: Reference) -> Value {
        Native::new(
            class_named(&format!("URI::{}", scheme_of(&uri).map_or("Generic", |scheme| scheme.0))),
            uri,
        )
        .into()
    }
}

pub fn extend_core() {
    classes().kernel.def_function("URI", |_: Value, uri: Value| match uri.native::<Reference>() {
        Some(_) => Ok(uri),
        None => uri.to::<Reference>().map(Value::from),
    });
}

pub fn define() {
    let module = classes().object.define_module("URI");
    let error = module.define_class("Error", classes().standard_error);
    for name in ["InvalidURIError", "InvalidComponentError", "BadURIError"] {
        module.define_class(name, error);
    }
    let generic = module.define_class("Generic", classes().object);
    generic.include(module);
    generic.singleton().undefine("new");
    generic.singleton().def("build", build);
    for (name, parent, _) in SCHEMES {
        module.define_class(name, class_named(&format!("URI::{parent}")));
    }
    escape::define(module);
    module.singleton().def("extract", extract);
    module.singleton().def("parse", |_: Value, text: Value| match text.try_str()? {
        Some(text) => Reference::parse(&text),
        None => Err(reference::not_a_uri(&text)),
    });
    module.singleton().def("join", |_: Value, base: Reference, others: Rest| {
        others.iter().try_fold(base, |base, other| base.merge(other.to()?))
    });
    module.singleton().def("split", |_: Value, uri: Reference| {
        let port = uri.port.map(|port| port.to_string());
        Array::from_iter([
            uri.scheme,
            uri.userinfo,
            uri.host,
            port,
            None,
            uri.path,
            uri.opaque,
            uri.query,
            uri.fragment,
        ])
    });
    define_parts(generic);
    generic.def("to_s to_str", |this: Reference| this.to_string());
    generic
        .def("inspect", |this: Native<Reference>| format!("#<{} {}>", this.value().class(), *this));
    generic.def("== eql?", |this: Reference, other: Value| {
        other.native::<Reference>().is_some_and(|other| {
            this.normalized().to_string() == (*other).clone().normalized().to_string()
        })
    });
    generic
        .def("hash", |this: Reference| hash_bytes(this.normalized().to_string().as_bytes()) as i64);
    generic.def("merge +", Reference::merge);
    generic.def("normalize", Reference::normalized);
    generic.def("absolute? absolute", |this: Reference| this.scheme.is_some());
    generic.def("relative?", |this: Reference| this.scheme.is_none());
    generic.def("hierarchical?", |this: Reference| this.path.is_some());
    class_named("URI::MailTo").def("to", |this: Reference| {
        this.opaque.as_deref().and_then(|text| text.split('?').next()).map(String::from)
    });
    for class in ["URI::HTTP", "URI::WS"].map(class_named) {
        class.def("request_uri", |this: Reference| {
            let Reference { path, query, .. } = this.normalized();
            Reference { path, query, ..Reference::default() }.to_string()
        });
        class.def("authority", |this: Reference| this.host_and_port());
        class.def("origin", |this: Reference| {
            format!("{}://{}", this.scheme.as_deref().unwrap_or_default(), this.host_and_port())
        });
    }
}

fn define_parts(class: Class) {
    for (name, part) in PARTS {
        class.def(name, move |mut this: Reference| part(&mut this).take());
        class.def(&format!("{name}="), move |this: Value, text: Nullable<Str>| {
            let text = text.0.map(|text| {
                if matches!(name, "query" | "fragment") {
                    escape::loosely(&text.bytes())
                } else {
                    text.to_string()
                }
            });
            change(&this, name, &|uri| part(uri).clone_from(&text))
        });
    }
    class.def("port", |this: Reference| this.port.or(default_port(&this)));
    class.def("default_port", |this: Reference| default_port(&this));
    class.def("port=", |this: Value, port: Value| {
        let port = port.non_nil().map(|port| convert_to_integer(&port)?.to()).transpose()?;
        change(&this, "port", &|uri| uri.port = port)
    });
    class.def("hostname", |this: Reference| {
        this.host.map(|host| host.trim_matches(['[', ']']).to_owned())
    });
    for (index, name) in ["user", "password"].into_iter().enumerate() {
        class.def(name, move |this: Reference| this.credentials()[index].take());
        class.def(&format!("{name}="), move |this: Value, text: Nullable<Str>| {
            change(&this, name, &|uri| {
                let mut credentials = uri.credentials();
                credentials[index] = text.0.as_ref().map(Str::to_string);
                uri.userinfo = credentials[0]
                    .is_some()
                    .then(|| credentials.into_iter().flatten().collect::<Vec<_>>().join(":"));
            })
        });
    }
}

fn scheme_of(uri: &Reference) -> Option<(&'static str, &'static str, Option<i64>)> {
    SCHEMES.into_iter().find(|(name, ..)| {
        uri.scheme.as_ref().is_some_and(|scheme| scheme.eq_ignore_ascii_case(name))
    })
}

fn default_port(uri: &Reference) -> Option<i64> {
    scheme_of(uri)?.2
}

fn change(this: &Value, part: &str, edit: &dyn Fn(&mut Reference)) -> Result<()> {
    this.check_frozen()?;
    let mut uri: Reference = this.to()?;
    edit(&mut uri);
    if !uri.has_valid_parts() {
        return Err(error(
            "URI::InvalidComponentError",
            format!("bad component(expected {part} component): {uri}"),
        ));
    }
    this.to::<Object>()?.set_payload(uri);
    Ok(())
}

fn extract(
    _: Value,
    text: Str,
    schemes: Option<Nullable<Array>>,
    block: Option<Block>,
) -> Result<Option<Array>> {
    static ABSOLUTE: Pattern = Pattern::new(
        r"([[:alpha:]][-+.[:alnum:]]*) : (?: [-\w.!~*'();/?:@&=+$,\[\]] | %[[:xdigit:]]{2} )*
          (?: \# (?: [-\w.!~*'();/?:@&=+$,\[\]] | %[[:xdigit:]]{2} )* )?",
    );
    let (text, schemes, uris) = (text.to_string(), Nullable::flatten(schemes), Array::default());
    let mut rest = text.as_str();
    while let Some(found) = ABSOLUTE.find(rest) {
        let scheme = found.get(1).unwrap_or_default();
        let is_wanted = |wanted: Value| matches!(wanted, Value::Str(wanted) if *wanted.bytes() == *scheme.as_bytes());
        if schemes.as_ref().is_none_or(|schemes| schemes.iter().any(is_wanted)) {
            let uri = found.get(0).into();
            block.as_ref().map_or_else(
                || uris.push(Value::clone(&uri)),
                |block| block.call1(&uri).map(drop),
            )?;
            rest = &rest[found.span().end..];
        } else {
            rest = &rest[found.span().start + scheme.len()..];
        }
    }
    Ok(block.is_none().then_some(uris))
}

fn build(class: Class, parts: Hash) -> Result<Value> {
    let scheme = SCHEMES
        .iter()
        .find(|(name, ..)| class == class_named(&format!("URI::{name}")))
        .map(|(name, ..)| name.to_lowercase());
    let uri =
        Native::new(class, Reference { scheme, path: Some(String::new()), ..Reference::default() })
            .value();
    for (name, part) in parts.iter() {
        uri.call(&*format!("{}=", to_s(&name)?), &[part])?;
    }
    Ok(uri)
}
