//! Method and UnboundMethod.

use std::rc::Rc;

use super::signature;
use crate::ruby::eval::define::undefined_method;
use crate::ruby::runtime::*;

#[derive(Clone)]
pub struct MethodObject {
    pub method: &'static Method,
    receiver: Option<Value>,
    /// The class it was looked up in.
    found_in: Class,
}

type This = Native<MethodObject>;

impl Payload for MethodObject {
    fn class_name() -> &'static str {
        "Method"
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        self.receiver.iter().for_each(visit);
    }
}

pub fn define() {
    let known = classes();
    let [bound, unbound] =
        ["Method", "UnboundMethod"].map(|name| known.object.define_class(name, known.object));
    for class in [bound, unbound] {
        class.singleton().undefine("new");
        class.def("name", |this: This| this.method.name);
        class.def("original_name", |this: This| this.method.original_name);
        class.def("owner", |this: This| this.method.owner);
        class.def("arity", |this: This| this.method.arity());
        class.def("parameters", |this: This| signature::to_array(&this.parameters()));
        class.def("source_location", |this: This| this.method.code().map(super::source_location));
        class.def("super_method", |this: This| {
            this.found_in
                .find_super_method(this.method)
                .map(|method| MethodObject { method, ..(*this).clone() }.wrap())
        });
        class.def("inspect to_s", inspect_method);
        class.def("== eql?", is_equal);
        class.def("hash", |this: This| Value::from(this.method.home).identity());
    }
    bound.def_raw("call [] ===", |this, args| this.to::<This>()?.to_proc().call_with(args));
    bound.def("to_proc", |this: This| this.to_proc());
    bound.def("receiver", |this: This| this.receiver.clone());
    bound.def("unbind", |this: This| MethodObject { receiver: None, ..(*this).clone() }.wrap());
    bound.def("curry", |this: This, count: Option<Nullable<i64>>| {
        super::curry(this.to_proc(), count)
    });
    bound.def(">>", |this: Value, then: Value| super::compose(this, then, true));
    bound.def("<<", super::compose_after);
    unbound.def("bind", |this: This, receiver: Value| this.bind(receiver).map(MethodObject::wrap));
    unbound.def_raw("bind_call", |this, args| {
        let (receiver, args) = args.split_first().ok_or_else(|| arity_error(0, 1, None, ""))?;
        this.to::<This>()?.bind(receiver.clone())?.method.invoke(receiver, args)
    });

    known.kernel.def("method", |this: Value, name: Sym| method_of(this, name, true));
    known.kernel.def("public_method", |this: Value, name: Sym| method_of(this, name, false));
    known.kernel.def("singleton_method", singleton_method);
    known.module.def("instance_method", |this: Class, name: Sym| instance_method(this, name, true));
    known
        .module
        .def("public_instance_method", |this: Class, name: Sym| instance_method(this, name, false));
}

impl MethodObject {
    fn wrap(self) -> Value {
        Native::new(
            class_named(if self.receiver.is_some() { "Method" } else { "UnboundMethod" }),
            self,
        )
        .into()
    }

    fn parameters(&self) -> Vec<signature::Parameter> {
        signature::of(self.method.code(), self.method.arity(), true)
    }

    fn to_proc(&self) -> Proc {
        Proc::new(
            ProcBody::Method {
                receiver: self.receiver.clone().unwrap_or_default(),
                method: self.method,
            },
            true,
        )
    }

    pub fn check_bindable_to(&self, class: Class) -> Result<()> {
        match self.method.owner {
            owner if owner.is_module() || class.inherits(owner) => Ok(()),
            owner if owner.is_singleton() => {
                Err(type_error("singleton method called for a different object"))
            }
            owner => Err(type_error(format!("bind argument must be an instance of {owner}"))),
        }
    }

    fn bind(&self, receiver: Value) -> Result<MethodObject> {
        let found_in = receiver.dispatch_class();
        self.check_bindable_to(found_in)?;
        Ok(MethodObject { method: self.method, receiver: Some(receiver), found_in })
    }
}

fn visible_method(class: Class, name: Sym, private_too: bool) -> Option<&'static Method> {
    class.find_method(name).filter(|method| private_too || method.visibility == Visibility::Public)
}

fn method_of(this: Value, name: Sym, private_too: bool) -> Result<Value> {
    let found_in = this.dispatch_class();
    let method = match visible_method(found_in, name, private_too) {
        Some(method) => method,
        None if this.has_method(name, private_too)? => {
            let run = Box::leak(Box::new(move |this: &Value, args: Args| {
                this.call_missing(name, args, Missing::Method)
            }));
            Box::leak(Box::new(Method::new(
                this.class(),
                name,
                Visibility::Public,
                Body::Native { arity: -1, run },
            )))
        }
        None => {
            return Err(name_error(
                name,
                &this,
                format!("undefined method '{name}' for an instance of {}", this.class()),
            ));
        }
    };
    Ok(MethodObject { method, receiver: Some(this), found_in }.wrap())
}

fn singleton_method(this: Value, name: Sym) -> Result<Value> {
    if this
        .dispatch_class()
        .find_method(name)
        .is_none_or(|method| this.class().inherits(method.owner))
    {
        return Err(name_error(
            name,
            &this,
            format!("undefined singleton method '{name}' for {}", describe(&this)),
        ));
    }
    method_of(this, name, true)
}

fn instance_method(class: Class, name: Sym, private_too: bool) -> Result<Value> {
    let method =
        visible_method(class, name, private_too).ok_or_else(|| undefined_method(class, name))?;
    Ok(MethodObject { method, receiver: None, found_in: class }.wrap())
}

fn inspect_method(this: This) -> String {
    let Method { name, original_name, owner, .. } = *this.method;
    let holder = match (&owner.kind, this.receiver.as_ref().map(Value::class)) {
        (ClassKind::Singleton(object), Some(_)) => format!("{}.", describe(object)),
        (_, Some(class)) if class != owner => format!("{class}({owner})#"),
        _ => format!("{owner}#"),
    };
    let alias = if name == original_name { String::new() } else { format!("({original_name})") };
    let place =
        this.method.code().map(|code| format!(" {}:{}", code.file, code.line)).unwrap_or_default();
    format!(
        "#<{}: {holder}{name}{alias}({}){place}>",
        this.value().class(),
        signature::to_text(&this.parameters())
    )
}

fn is_equal(this: This, other: Value) -> bool {
    let Some(other) = other.native::<MethodObject>() else { return false };
    let same_body = match (&this.method.body, &other.method.body) {
        (Body::Native { run, .. }, Body::Native { run: theirs, .. }) => {
            std::ptr::addr_eq(*run, *theirs) || this.method.declared_as == other.method.declared_as
        }
        (Body::Reader(name), Body::Reader(other)) | (Body::Writer(name), Body::Writer(other)) => {
            name == other
        }
        _ => this
            .method
            .code()
            .zip(other.method.code())
            .is_some_and(|(code, other)| Rc::ptr_eq(code, other)),
    };
    let same_receiver = match (&this.receiver, &other.receiver) {
        (Some(receiver), Some(other)) => receiver.is(other),
        (receiver, other) => receiver.is_none() && other.is_none(),
    };
    same_receiver
        && this.method.home == other.method.home
        && (same_body || std::ptr::eq(this.method, other.method))
}
