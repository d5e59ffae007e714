//! Starting the built-in Ruby, and running a whole program in it.

use std::cell::Cell;
use std::io::Write;
use std::path::Path;

use super::compile::{Program, compile};
use super::runtime::*;
use super::{core, eval, host, stdlib};

thread_local! {
    static HAS_STARTED: Cell<bool> = const { Cell::new(false) };
}

/// Defines the core library, the first time.
pub fn start() {
    if !HAS_STARTED.replace(true) {
        core::define();
        stdlib::define();
    }
}

/// Sets `$0` and `ARGV`.
pub fn set_arguments(name: &[u8], arguments: &[Vec<u8>]) {
    store_global("$0", Str::new(name).into());
    if let Ok(Value::Array(argv)) = classes().object.constant("ARGV")
        && let Ok(mut items) = argv.modify()
    {
        *items = arguments.iter().map(|argument| Str::new(argument).into()).collect();
    }
}

/// Runs a program as `ruby FILE` does, and returns its exit status.
pub fn run_script(text: &[u8], file: &str) -> i32 {
    core::process::own_signals();
    conclude(run_main(text, file))
}

/// Ends a program that came to `outcome`, and returns its exit status.
pub fn conclude(outcome: Result<Value>) -> i32 {
    let failure =
        outcome.and_then(|_| host::flush()).err().and_then(|unwind| unwind.exception().cloned());
    let (signal, status) =
        (failure.as_ref().and_then(core::process::signal_of), finish(failure, 0));
    match signal {
        Some(signal) if status == 128 + signal => crate::process::signals::die_by(signal),
        _ => status,
    }
}

fn run_main(text: &[u8], file: &str) -> Result<Value> {
    let compiled = compile(Program::new(text, file), "<main>".into(), None)?;
    if let Some(offset) = compiled.data_offset {
        classes().object.set_constant("DATA", data_stream(text, file, offset)?);
    }
    eval::run_file(&compiled.code)
}

/// The script's own file, unless its text came from elsewhere or had to be decoded.
fn data_stream(text: &[u8], file: &str, offset: usize) -> Result<Value> {
    let is_as_stored =
        Path::new(file).is_file() && std::fs::read(file).is_ok_and(|stored| stored == text);
    let stream = match is_as_stored {
        true => class_named("File").instantiate(&[file.into()])?,
        false => class_named("StringIO").instantiate(&[Str::new(text).into()])?,
    };
    stream.call("seek", &[offset.into()]).map(|_| stream)
}

/// Runs the `at_exit` blocks, reports the exception that ended the program, and gives the status.
pub fn finish(failure: Option<Value>, status: i32) -> i32 {
    let mut status = failure.as_ref().map_or(status, status_for);
    vm().current_exception.replace(failure.clone().into());
    while let Some(handler) = core::kernel::next_exit_handler() {
        if let Some(exception) = handler.call(&[]).err().as_ref().and_then(Unwind::exception) {
            report(exception);
            status = status_for(exception);
            vm().current_exception.replace(exception.clone());
        }
    }
    failure.inspect(report);
    flush_output();
    status
}

fn flush_output() {
    drop(host::flush());
}

fn status_for(exception: &Value) -> i32 {
    match (exception.ivar("status"), exception.ivar("signo")) {
        (Value::Int(status), _) if exception.is_a(class_named("SystemExit")) => status as i32,
        (_, Value::Int(signal)) => 128 + signal as i32,
        _ => 1,
    }
}

fn report(exception: &Value) {
    let is_broken_pipe = exception.ivar("signo").is(&libc::SIGPIPE.into());
    let is_quiet = is_broken_pipe || exception.class() == class_named("SignalException");
    if !exception.is_a(class_named("SystemExit")) && !is_quiet {
        flush_output();
        let text = core::exception::full_message(exception)
            .unwrap_or_else(|_| exception.class().to_string());
        // There is nowhere left to report a failure to write.
        drop(writeln!(std::io::stderr(), "{}", text.trim_end()));
    }
}
