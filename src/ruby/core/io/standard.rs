//! The standard streams, the global variables of input and output, and Kernel's functions on them.

use std::cell::{Cell, OnceCell, RefCell};

use super::{Io, Mode, Writer, buffer, lent};
use crate::ruby::runtime::*;

pub struct State {
    pub class: Class,
    pub write: Sym,
    puts: Sym,
    /// `$.`
    pub line_number: Cell<i64>,
    /// `$stdout`
    output: RefCell<Value>,
    stdin: Native<Io>,
    stdout: Native<Io>,
}

thread_local! {
    static STATE: OnceCell<&'static State> = const { OnceCell::new() };
}

#[inline]
pub fn state() -> &'static State {
    STATE.with(|state| *state.get_or_init(create))
}

fn create() -> &'static State {
    let class = classes().object.define_class("IO", classes().object);
    let stream = |fd: i32, name: &str, flags: i32| {
        let io = Native::new(class, Io::borrowing(fd, Mode { flags, ..Mode::default() }));
        io.path.replace(Some(Str::new(format!("<{name}>"))));
        io.sync.set(fd == libc::STDERR_FILENO);
        classes().object.set_constant(name, io.value());
        io
    };
    let (stdin, stdout) = (stream(0, "STDIN", libc::O_RDONLY), stream(1, "STDOUT", libc::O_WRONLY));
    let stderr = stream(2, "STDERR", libc::O_WRONLY);
    define_global("$stdin", stdin.value(), Ok);
    define_global("$stderr", stderr.value(), |value| writable("$stderr", value));
    let (write, puts, output) = ("write".into(), "puts".into(), RefCell::new(stdout.value()));
    Box::leak(Box::new(State {
        class,
        write,
        puts,
        line_number: Cell::new(0),
        output,
        stdin,
        stdout,
    }))
}

pub fn define() {
    define_computed_global("$stdout $>", || Ok(output()), Some(set_output));
    define_computed_global("$.", || Ok(state().line_number.get().into()), Some(set_line_number));
    define_computed_global("$<", || classes().object.constant("ARGF"), None);
    define_computed_global("$FILENAME", || global("$<")?.call("filename", &[]), None);
    let newline = Value::from(Str::encoded(b"\n", Encoding::ASCII)).frozen();
    define_global("$/ $-0", newline, |value| separator("$/", value));
    define_global("$\\", Value::Nil, |value| separator("$\\", value));
    define_global("$,", Value::Nil, |value| separator("$,", value));
    define_global("$; $-F", Value::Nil, field_pattern);

    let kernel = classes().kernel;
    kernel.def_raw_function("puts", puts);
    kernel.def_function("print", |_: Value, rest: Rest| Writer::new(&output()).print(&rest));
    kernel.def_function("printf", printf);
    kernel.def_function("putc", |_: Value, character: Value| output().call("putc", &[character]));
    kernel.def_function("p", p);
    kernel.def("display", |this: Value, port: Option<Value>| {
        Writer::new(&port.unwrap_or_else(output)).write(&this)
    });
    kernel.def_raw_function("open", open);
    for name in ["gets", "readline", "readlines"] {
        kernel.def_raw_function(name, move |_, args| global("$<")?.call_with(name, args));
    }
}

#[inline]
fn output() -> Value {
    state().output.borrow().clone()
}

fn set_output(value: Value) -> Result<Value> {
    let value = writable("$stdout", value)?;
    Ok(state().output.replace(value))
}

fn writable(name: &str, value: Value) -> Result<Value> {
    match value.responds_to("write")? {
        true => Ok(value),
        false => Err(type_error(format!("{name} must have write method, {} given", value.class()))),
    }
}

fn set_line_number(value: Value) -> Result<Value> {
    state().line_number.set(value.to::<i32>()?.into());
    Ok(value)
}

fn separator(name: &str, value: Value) -> Result<Value> {
    match value {
        Value::Nil | Value::Str(_) => Ok(value),
        _ => Err(type_error(format!("value of {name} must be String"))),
    }
}

fn field_pattern(value: Value) -> Result<Value> {
    if value.is_nil() || value.is_a(classes().regexp) {
        return Ok(value);
    }
    value
        .try_str()?
        .map(Value::from)
        .ok_or_else(|| type_error("value of $; must be String or Regexp"))
}

pub fn flush_stdout() -> Result<()> {
    state().stdout.output.flush()
}

/// Writes out every buffer and hands the standard streams back. It does not start Ruby.
pub fn flush_all() -> Result<()> {
    if let (true, Some(state)) = (lent::hand_back(), STATE.with(|state| state.get().copied())) {
        state.stdin.input.borrow_mut().give_back(libc::STDIN_FILENO);
    }
    buffer::flush_outputs()
}

fn puts(this: &Value, args: Args) -> Result<Value> {
    let (target, name) = (output(), state().puts);
    if target.is(this) || target.native::<Io>().is_some() && target.has_native_method(name) {
        return Writer::new(&target).puts(args.values).map(Value::from);
    }
    // Every object inherits this very method, which must not call itself.
    match target.dispatch_class().find_method(name) {
        Some(method) if method.owner == classes().kernel => {
            Writer::new(&target).puts(args.values).map(Value::from)
        }
        _ => target.call_with(name, args),
    }
}

fn printf(_: Value, rest: Rest) -> Result<()> {
    match rest.split_first() {
        None | Some((Value::Str(_), _)) => Writer::new(&output()).printf(&rest),
        Some((target, values)) => Writer::new(target).printf(values),
    }
}

fn p(_: Value, rest: Rest) -> Result<Value> {
    for value in rest.iter() {
        let text = inspect(value)?;
        let target = output();
        let writer = Writer::new(&target);
        writer.write(&text.into())?;
        writer.write(&"\n".into())?;
    }
    Ok(if rest.len() > 1 { rest.to_vec().into() } else { rest.first().into() })
}

fn open(_: &Value, args: Args) -> Result<Value> {
    match args.split_first() {
        Some((target, rest)) if target.responds_to("to_open")? => {
            super::using(target.call_with("to_open", Args { block: None, ..rest })?, args.block)
        }
        _ => super::opening::open(&class_named("File").into(), args),
    }
}
