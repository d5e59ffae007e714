//! Running a method or a block in a frame of its own.

use super::*;
use crate::ruby::compile::tree::Code;
use crate::ruby::runtime::frame::{Access, Context, Definee, Entry, Role};

#[inline(never)]
pub fn call_method(
    method: &'static Method,
    code: &Rc<Code>,
    scope: &'static Scope,
    this: &Value,
    args: Args,
) -> Result<Value> {
    let entry = Entry { block: args.block, ..method_entry(method, code, scope, this) };
    run(entry, args.values, &args, None)
}

/// `call_method` for exactly the arguments that the code takes. They move, and leave nil behind.
#[inline(always)]
pub fn hand_over(
    method: &'static Method,
    code: &Rc<Code>,
    scope: &'static Scope,
    this: &Value,
    values: &mut [Value],
) -> Result<Value> {
    let entry = method_entry(method, code, scope, this);
    run_entered(Frame::enter(entry, values.iter_mut().map(std::mem::take))?, None)
}

#[inline(never)]
pub fn call_block(proc: &Proc, code: &Rc<Code>, outer: &Rc<Frame>, args: Args) -> Result<Value> {
    let ignores_all = code.params.takes_exactly(0) && !proc.is_lambda();
    let values = if ignores_all { &[] } else { args.values };
    run(block_entry(proc, code, outer), values, &args, Some(proc))
}

/// `instance_exec` and `class_exec`.
pub fn call_block_as(proc: &Proc, this: &Value, definee: Definee, args: Args) -> Result<Value> {
    let ProcBody::Code { code, outer } = &proc.body else { return proc.call_with(args) };
    let entry = Entry {
        this,
        context: Context { definee, ..outer.context },
        ..block_entry(proc, code, outer)
    };
    let frame = Frame::enter(entry, [])?;
    frame.default_access.set(Some(Access::Plain(Visibility::Public)));
    run_binding(frame, args, Some(proc))
}

/// The body of a `define_method`.
pub fn call_block_as_method(
    proc: &Proc,
    method: &'static Method,
    this: &Value,
    args: Args,
) -> Result<Value> {
    let ProcBody::Code { code, outer } = &proc.body else { return proc.call_with(args) };
    let context = Context { method: Some(method), ..outer.context };
    let entry = Entry { this, context, role: Role::Lambda, ..block_entry(proc, code, outer) };
    run_binding(Frame::enter(entry, [])?, args, Some(proc))
}

/// A file, a class body or the text of an `eval`.
pub fn run_body(entry: Entry, access: Option<Access>) -> Result<Value> {
    let frame = Frame::enter(entry, [])?;
    frame.default_access.set(access);
    run_entered(frame, None)
}

#[inline(always)]
fn method_entry<'a>(
    method: &'static Method,
    code: &'a Rc<Code>,
    scope: &'static Scope,
    this: &'a Value,
) -> Entry<'a> {
    let context = Context { method: Some(method), ..Context::of(scope) };
    Entry { code, this, outer: None, block: None, context, role: Role::Method }
}

#[inline(always)]
fn block_entry<'a>(proc: &Proc, code: &'a Rc<Code>, outer: &'a Rc<Frame>) -> Entry<'a> {
    let role = if proc.is_lambda() { Role::Lambda } else { Role::Block };
    Entry { code, this: &outer.this, outer: Some(outer), block: None, context: outer.context, role }
}

/// `values` are those of `args` that the code takes.
#[inline(always)]
fn run(entry: Entry, values: &[Value], args: &Args, proc: Option<&Proc>) -> Result<Value> {
    if entry.code.params.takes_exactly(values.len()) {
        return run_entered(Frame::enter(entry, values.iter().map(Value::share))?, proc);
    }
    run_binding(Frame::enter(entry, [])?, *args, proc)
}

#[inline(never)]
fn run_binding(frame: Rc<Frame>, args: Args, proc: Option<&Proc>) -> Result<Value> {
    match parameters::bind(&frame, args) {
        Ok(()) => run_entered(frame, proc),
        Err(unwind) => leave_by(unwind, frame, proc),
    }
}

#[inline(always)]
fn run_entered(frame: Rc<Frame>, proc: Option<&Proc>) -> Result<Value> {
    match flow::body(&frame.code.body, &frame) {
        Ok(value) => {
            Frame::leave(frame);
            Ok(value)
        }
        Err(unwind) => leave_by(unwind, frame, proc),
    }
}

#[inline(never)]
fn leave_by(unwind: Unwind, frame: Rc<Frame>, proc: Option<&Proc>) -> Result<Value> {
    let result = settle(Err(unwind), &frame, proc);
    Frame::leave(frame);
    result
}

/// Settles the jumps that end at this frame.
fn settle(mut result: Result<Value>, frame: &Rc<Frame>, proc: Option<&Proc>) -> Result<Value> {
    while proc.is_some() && matches!(&result, Err(unwind) if matches!(*unwind.0, Jump::Redo)) {
        result = poll().and_then(|()| eval(&frame.code.body, frame));
    }
    result.or_else(|unwind| match (*unwind.0, proc) {
        (Jump::Return { frame: target, value }, _) if target == frame.address() => Ok(value),
        (Jump::Next(value), Some(_)) => Ok(value),
        (Jump::BreakLoop(value), Some(_)) if frame.role == Role::Lambda => Ok(value),
        (Jump::BreakLoop(value), Some(proc)) => Err(match proc.break_tag.get() {
            0 => control::jump_error("break from proc-closure", "break", value),
            tag => Jump::Break { tag, value }.into(),
        }),
        (Jump::BreakLoop(_) | Jump::Next(_) | Jump::Redo | Jump::Retry, _) => {
            Err(error("SyntaxError", "Invalid jump"))
        }
        (jump, _) => Err(jump.into()),
    })
}
