//! Exceptions and the other ways out of running code, and the errors that native methods raise.

use std::fmt::Display;

use super::*;

pub type Result<T> = std::result::Result<T, Unwind>;

/// Boxed, so that a `Result<Value>` is no larger than a `Value`.
pub struct Unwind(pub Box<Jump>);

pub enum Jump {
    Raise(Value),
    /// Leaves the call that was given the block, or the native loop, with this tag.
    Break {
        tag: usize,
        value: Value,
    },
    /// Leaves the method or lambda whose frame is at this address.
    Return {
        frame: usize,
        value: Value,
    },
    Throw {
        tag: Value,
        value: Value,
    },
    /// The rest stay within one frame.
    BreakLoop(Value),
    Next(Value),
    Redo,
    Retry,
}

impl From<Jump> for Unwind {
    fn from(jump: Jump) -> Unwind {
        Unwind(Box::new(jump))
    }
}

impl Unwind {
    /// Raises an exception object, giving it a backtrace and a cause unless it has them.
    pub fn raise(exception: Value) -> Unwind {
        if exception.find_ivar("trace".into()).is_none() {
            exception
                .set_ivar("trace", Native::new(classes().object, frame::Trace(frame::backtrace())));
        }
        let current = vm().current_exception.borrow().clone();
        if exception.find_ivar("cause".into()).is_none() {
            let is_circular = std::iter::successors(current.clone().non_nil(), |link| {
                link.ivar("cause").non_nil()
            })
            .any(|link| link.is(&exception));
            exception.set_ivar("cause", if is_circular { Value::Nil } else { current });
        }
        Jump::Raise(exception).into()
    }

    pub fn exception(&self) -> Option<&Value> {
        if let Jump::Raise(exception) = &*self.0 { Some(exception) } else { None }
    }

    /// Whether this raises an instance of the named class.
    pub fn is_a(&self, class: &str) -> bool {
        self.exception().is_some_and(|exception| exception.is_a(class_named(class)))
    }

    /// Sets what the exception's reader of that name returns: `key`, `receiver`, `name`, `result`.
    pub fn with(self, field: &str, value: impl Into<Value>) -> Unwind {
        if let Some(exception) = self.exception() {
            exception.set_ivar(field, value);
        }
        self
    }
}

/// Runs `work` with a tag that is new: a `Jump::Break` with it ends `work` and gives the result.
pub fn breakable(work: impl FnOnce(usize) -> Result<Value>) -> Result<Value> {
    let own = vm().next_tag();
    work(own).or_else(|unwind| match *unwind.0 {
        Jump::Break { tag, value } if tag == own => Ok(value),
        _ => Err(unwind),
    })
}

/// An exception of the class with that full name. Its `initialize` does not run.
#[cold]
pub fn error(class: &str, message: impl Display) -> Unwind {
    error_of(class_named(class), message.to_string().into())
}

#[cold]
pub fn error_of(class: Class, message: Value) -> Unwind {
    let exception = Value::from(Object::new(class));
    exception.set_ivar("message", message);
    Unwind::raise(exception)
}

pub fn type_error(message: impl Display) -> Unwind {
    error("TypeError", message)
}

pub fn argument_error(message: impl Display) -> Unwind {
    error("ArgumentError", message)
}

pub fn runtime_error(message: impl Display) -> Unwind {
    error("RuntimeError", message)
}

pub fn range_error(message: impl Display) -> Unwind {
    error("RangeError", message)
}

pub fn index_error(message: impl Display) -> Unwind {
    error("IndexError", message)
}

pub fn name_error(name: Sym, receiver: impl Into<Value>, message: impl Display) -> Unwind {
    error("NameError", message).with("name", name).with("receiver", receiver)
}

pub const CRUBY_HINT: &str = "type `engine cruby` to use your installed Ruby";

/// For what the built-in engine leaves to CRuby.
pub fn unsupported(feature: impl Display) -> Unwind {
    error(
        "NotImplementedError",
        format!("{feature} is not supported by the built-in engine; {CRUBY_HINT}"),
    )
}

#[cold]
pub fn no_block_error() -> Unwind {
    error("LocalJumpError", "no block given (yield)").with("reason", Value::sym("noreason"))
}

#[cold]
pub fn wrong_type(value: &Value, expected: &str) -> Unwind {
    type_error(format!("wrong argument type {} (expected {expected})", value.type_name()))
}

#[cold]
pub fn frozen_error(value: &Value) -> Unwind {
    let shown = guard_recursion("frozen", value, None, || Ok(describe(value))).ok().flatten();
    let class =
        if matches!(value, Value::Class(_)) { value.dispatch_class() } else { value.class() };
    let message = format!("can't modify frozen {class}: {}", shown.as_deref().unwrap_or(" ..."));
    error("FrozenError", message).with("receiver", value)
}

#[cold]
pub fn comparison_error(left: &Value, right: &Value) -> Unwind {
    let is_immediate = matches!(
        right,
        Value::Nil | Value::True | Value::False | Value::Int(_) | Value::Float(_) | Value::Sym(_)
    );
    let right = if is_immediate { describe(right) } else { right.class().to_string() };
    argument_error(format!("comparison of {} with {right} failed", left.class()))
}

/// `problem` is "missing" or "unknown".
#[cold]
pub fn keyword_error(problem: &str, keys: &[Value]) -> Unwind {
    let plural = if keys.len() == 1 { "" } else { "s" };
    let keys: Vec<String> = keys.iter().map(describe).collect();
    argument_error(format!("{problem} keyword{plural}: {}", keys.join(", ")))
}

#[inline]
pub fn check_arity(given: usize, least: usize, most: Option<usize>) -> Result<()> {
    if given >= least && most.is_none_or(|most| given <= most) {
        Ok(())
    } else {
        Err(arity_error(given, least, most, ""))
    }
}

#[cold]
pub fn arity_error(given: usize, least: usize, most: Option<usize>, note: &str) -> Unwind {
    let expected = match most {
        Some(most) if most == least => least.to_string(),
        Some(most) => format!("{least}..{most}"),
        None => format!("{least}+"),
    };
    argument_error(format!("wrong number of arguments (given {given}, expected {expected}{note})"))
}

/// Why a call found no method to run.
#[derive(Clone, Copy)]
pub enum Missing {
    Method,
    /// A bare name, which could have been a variable.
    Name,
    Hidden(Visibility),
    Super,
}

#[cold]
pub fn no_method_error(receiver: &Value, name: Sym, values: &[Value], why: Missing) -> Unwind {
    let target = match receiver {
        Value::Nil | Value::True | Value::False => receiver.type_name(),
        Value::Class(class) => {
            format!("{} {class}", if class.is_module() { "module" } else { "class" })
        }
        _ if receiver.is(&vm().main) => "main".into(),
        _ if receiver.dispatch_class().is_singleton() => default_to_s(receiver),
        _ => format!("an instance of {}", receiver.class()),
    };
    let message = match why {
        Missing::Method => format!("undefined method '{name}' for {target}"),
        Missing::Name => {
            let locals: Array = frame::current()
                .map(|frame| frame.variable_names())
                .unwrap_or_default()
                .into_iter()
                .collect();
            let message = format!("undefined local variable or method '{name}' for {target}");
            return name_error(name, receiver, message).with("local_variables", locals);
        }
        Missing::Hidden(Visibility::Protected) => {
            format!("protected method '{name}' called for {target}")
        }
        Missing::Hidden(_) => format!("private method '{name}' called for {target}"),
        Missing::Super => format!("super: no superclass method '{name}' for {target}"),
    };
    error("NoMethodError", message)
        .with("name", name)
        .with("receiver", receiver)
        .with("args", values.to_vec())
}
