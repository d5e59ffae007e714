//! Exception and its standard subclasses.

mod backtrace;
mod report;
mod suggest;

pub use backtrace::location_objects;
pub use report::full_message;
pub use suggest::suggestion;

use crate::process::signals;
use crate::ruby::runtime::*;

/// Each class with its direct subclasses, parents first.
const HIERARCHY: &[(&str, &str)] = &[
    (
        "Exception",
        "NoMemoryError ScriptError SecurityError SignalException SystemExit SystemStackError",
    ),
    ("ScriptError", "LoadError NotImplementedError SyntaxError"),
    ("SignalException", "Interrupt"),
    (
        "StandardError",
        "ArgumentError EncodingError FiberError IOError IndexError LocalJumpError NameError",
    ),
    (
        "StandardError",
        "NoMatchingPatternError RangeError RegexpError RuntimeError ThreadError TypeError ZeroDivisionError",
    ),
    ("ArgumentError", "UncaughtThrowError"),
    ("IOError", "EOFError"),
    ("IndexError", "KeyError StopIteration"),
    ("NameError", "NoMethodError"),
    ("StopIteration", "ClosedQueueError"),
    ("NoMatchingPatternError", "NoMatchingPatternKeyError"),
    ("RangeError", "FloatDomainError"),
    ("RuntimeError", "FrozenError"),
];

/// Readers of hidden instance variables, which give nil when unset.
const FIELDS: &[(&str, &str)] = &[
    ("Exception", "cause"),
    ("LoadError", "path"),
    ("SyntaxError", "path"),
    ("LocalJumpError", "exit_value reason"),
    ("NameError", "name"),
    ("NoMethodError", "args"),
    ("SignalException", "signo"),
    ("StopIteration", "result"),
    ("SystemExit", "status"),
    ("UncaughtThrowError", "tag value"),
];

/// Fields that `new` takes as keywords, and whose readers raise when unset.
const KEYWORD_FIELDS: &[(&str, &[&str])] = &[
    ("FrozenError", &["receiver"]),
    ("KeyError", &["receiver", "key"]),
    ("NameError", &["receiver"]),
    ("NoMatchingPatternKeyError", &["key", "matchee"]),
];

pub fn define() {
    for (parent, children) in HIERARCHY {
        let parent = class_named(parent);
        for child in children.split(' ') {
            classes().object.define_class(child, parent);
        }
    }
    for (class, fields) in FIELDS {
        let class = class_named(class);
        for field in fields.split(' ').map(Sym::from) {
            class.add_method(Method::new(class, field, Visibility::Public, Body::Reader(field)));
        }
    }
    for (class, fields) in KEYWORD_FIELDS {
        define_keyword_fields(class_named(class), fields);
    }
    let exception = classes().exception;
    exception.singleton().def_raw("exception", |class, args| class.call_with("new", args));
    exception.def("initialize", initialize);
    exception.def("exception", with_message);
    exception.def("to_s", message_text);
    exception.def("message", |this: Value| to_s(&this.call("to_s", &[])?));
    exception.def("inspect", inspect_exception);
    exception.def("==", is_equal);
    class_named("SystemExit").def("initialize", initialize_exit);
    class_named("SystemExit").def("success?", |this: Value| this.ivar("status").is(&Value::Int(0)));
    class_named("SignalException").def("initialize", initialize_signal);
    class_named("SignalException").def("signm", |this: Value| this.call("message", &[]));
    class_named("Interrupt").def("initialize", |this: Value, message: Option<Value>| {
        this.set_ivar("signo", libc::SIGINT);
        this.set_ivar("message", message);
    });
    backtrace::define();
    report::define();
}

fn define_keyword_fields(class: Class, fields: &'static [&'static str]) {
    class.def("initialize", move |this: Value, values: Rest, keywords: Keywords| -> Result<()> {
        keywords.allow(fields)?;
        // NameError also takes a name, and NoMethodError the arguments.
        for (field, value) in ["message", "name", "args"].into_iter().zip(values.iter()) {
            this.set_ivar(field, value);
        }
        for field in fields {
            keywords.get(field).inspect(|value| this.set_ivar(*field, value));
        }
        Ok(())
    });
    for field in fields {
        class.def(field, move |this: Value| {
            this.find_ivar((*field).into())
                .ok_or_else(|| argument_error(format!("no {field} is available")))
        });
    }
}

fn initialize(this: Value, values: Rest) {
    this.set_ivar("message", values.first());
}

fn with_message(this: Value, message: Option<Value>) -> Result<Value> {
    let Some(message) = message.filter(|message| !message.is(&this)) else { return Ok(this) };
    let copy = super::object::clone(this, Keywords::default())?;
    copy.set_ivar("message", message);
    Ok(copy)
}

fn message_text(this: Value) -> Result<Str> {
    this.ivar("message")
        .non_nil()
        .map_or_else(|| Ok(Str::new(this.class().to_string())), |message| to_s(&message))
}

fn inspect_exception(this: Value) -> Result<String> {
    let (class, text) = (this.class(), to_s(&this)?);
    Ok(match text.to_string() {
        plain if plain.is_empty() => class.to_string(),
        plain if plain.contains('\n') => format!("#<{class}:{}>", inspect(&text.into())?),
        plain => format!("#<{class}: {plain}>"),
    })
}

fn is_equal(this: Value, other: Value) -> Result<bool> {
    let agree_on = |method: &str| equals(&this.call(method, &[])?, &other.call(method, &[])?);
    Ok(this.is(&other)
        || (this.class() == other.class() && agree_on("message")? && agree_on("backtrace")?))
}

fn initialize_exit(this: Value, values: Rest) {
    let (status, message) = match &*values {
        [success @ (Value::True | Value::False), rest @ ..] => {
            (i64::from(!success.is_truthy()), rest.first())
        }
        [Value::Int(status), rest @ ..] => (*status, rest.first()),
        rest => (0, rest.first()),
    };
    this.set_ivar("status", status);
    this.set_ivar("message", message);
}

fn initialize_signal(this: Value, signal: Value, message: Option<Value>) -> Result<()> {
    let number = match &signal {
        Value::Str(_) | Value::Sym(_) => {
            let name: Sym = signal.to()?;
            let bare = name.as_str().trim_start_matches("SIG");
            signals::named(bare.as_bytes())
                .ok_or_else(|| argument_error(format!("unsupported signal 'SIG{bare}'")))?
        }
        _ => signal.to()?,
    };
    let name = signals::name(number)
        .ok_or_else(|| argument_error(format!("invalid signal number ({number})")))?;
    this.set_ivar("signo", number);
    this.set_ivar(
        "message",
        message.unwrap_or_else(|| format!("SIG{}", name.trim_start_matches("SIG")).into()),
    );
    Ok(())
}
