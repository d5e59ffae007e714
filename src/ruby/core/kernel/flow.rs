//! `raise`, `loop`, `catch` and the ways to end the program.

use std::cell::RefCell;

use crate::ruby::runtime::*;

#[derive(Default)]
struct Pending {
    catch_tags: Vec<Value>,
    exit_handlers: Vec<Proc>,
}

thread_local! {
    static PENDING: &'static RefCell<Pending> = Box::leak(Box::default());
}

fn pending() -> std::cell::RefMut<'static, Pending> {
    PENDING.with(|pending| pending.borrow_mut())
}

pub fn define() {
    let kernel = classes().kernel;
    kernel.def_raw_function("raise fail", |_, args| Err(Unwind::raise(exception_from(args)?)));
    kernel.def_raw_function("loop", repeat);
    kernel.def_function("catch", catch);
    kernel.def_function("throw", throw);
    kernel.def_function("exit", |_: Value, status: Option<Value>| {
        match status.unwrap_or(Value::True) {
            success @ (Value::True | Value::False) => {
                Err::<(), _>(exit(i32::from(!success.is_truthy()), "exit".into()))
            }
            status => Err(exit(status.to()?, "exit".into())),
        }
    });
    kernel.def_function("abort", abort);
    kernel.def_function("at_exit", |_: Value, block: Option<Block>| {
        let block = block.ok_or_else(|| argument_error("called without a block"))?;
        pending().exit_handlers.push(block.0.clone());
        Ok(block.0)
    });
}

/// Has `handler` run after every `at_exit` block.
pub fn run_last_at_exit(handler: Proc) {
    pending().exit_handlers.insert(0, handler);
}

pub fn next_exit_handler() -> Option<Proc> {
    pending().exit_handlers.pop()
}

/// Reads the arguments of `raise`.
fn exception_from(args: Args) -> Result<Value> {
    let (values, keywords) = args.split_keywords();
    let keywords = keywords.map(Hash::duplicate).unwrap_or_default();
    let cause = keywords.remove(&Value::sym("cause"))?;
    let values: Vec<Value> = values
        .iter()
        .cloned()
        .chain((!keywords.is_empty()).then(|| keywords.clone().into()))
        .collect();
    check_arity(values.len(), 0, Some(3))?;
    let exception = match &*values {
        [] if cause.is_some() => {
            return Err(argument_error("only cause is given with no arguments"));
        }
        [] => match vm().current_exception.borrow().clone().non_nil() {
            Some(current) => current,
            None => class_named("RuntimeError").instantiate(&["unhandled exception".into()])?,
        },
        [message]
            if !message.is_a(classes().exception)
                && let Some(text) = message.try_str()? =>
        {
            class_named("RuntimeError").instantiate(&[text.into()])?
        }
        [source, ..] if !source.responds_to("exception")? => {
            return Err(type_error("exception class/object expected"));
        }
        [source, rest @ ..] => source.call_with(
            "exception",
            Args {
                values: &rest[..rest.len().min(1)],
                keywords: !keywords.is_empty() && rest.len() == 1,
                block: None,
            },
        )?,
    };
    if !exception.is_a(classes().exception) {
        return Err(type_error("exception object expected"));
    }
    if let Some(trace) = values.get(2).filter(|trace| !trace.is_nil()) {
        exception.call("set_backtrace", std::slice::from_ref(trace))?;
    }
    cause
        .filter(|cause| !cause.is(&exception))
        .map_or(Ok(()), |cause| set_cause(&exception, cause))?;
    Ok(exception)
}

fn set_cause(exception: &Value, cause: Value) -> Result<()> {
    if !cause.is_nil() && !cause.is_a(classes().exception) {
        return Err(type_error("exception object expected"));
    }
    if std::iter::successors(Some(cause.clone()), |link| link.ivar("cause").non_nil())
        .any(|link| link.is(exception))
    {
        return Err(argument_error("circular causes"));
    }
    exception.set_ivar("cause", cause);
    Ok(())
}

fn repeat(this: &Value, args: Args) -> Result<Value> {
    let Some(block) = args.block else {
        return enumerator_for(this, "loop".into(), args, Some(|_, _| Ok(f64::INFINITY.into())));
    };
    loop {
        if let Err(unwind) = block.call(&[]) {
            return if unwind.is_a("StopIteration") {
                Ok(unwind.exception().map(|stop| stop.ivar("result")).into())
            } else {
                Err(unwind)
            };
        }
    }
}

fn catch(_: Value, tag: Option<Value>, block: Block) -> Result<Value> {
    let own = tag.unwrap_or_else(|| Object::new(classes().object).into());
    let depth = pending().catch_tags.len();
    pending().catch_tags.push(own.clone());
    let result = block.call1(&own);
    pending().catch_tags.truncate(depth);
    result.or_else(|unwind| match *unwind.0 {
        Jump::Throw { tag, value } if tag.is(&own) => Ok(value),
        _ => Err(unwind),
    })
}

fn throw(_: Value, tag: Value, value: Option<Value>) -> Result<Value> {
    if pending().catch_tags.iter().any(|open| open.is(&tag)) {
        return Err(Jump::Throw { tag, value: value.into() }.into());
    }
    Err(error("UncaughtThrowError", format!("uncaught throw {}", describe(&tag)))
        .with("tag", tag)
        .with("value", value))
}

fn exit(status: i32, message: Value) -> Unwind {
    error_of(class_named("SystemExit"), message).with("status", status)
}

fn abort(_: Value, message: Option<Str>) -> Result<Value> {
    if let Some(message) = &message {
        global("$stderr")?.call("puts", &[message.clone().into()])?;
    }
    Err(exit(1, message.map_or("exit".into(), Value::Str)))
}
