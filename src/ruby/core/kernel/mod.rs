//! Kernel's functions that look at the running program.

mod flow;
mod interpreter;
mod load;
mod threads;
mod warning;

pub use flow::{next_exit_handler, run_last_at_exit};

use super::exception::location_objects;
use crate::ruby::compile::Program;
use crate::ruby::eval::Binding;
use crate::ruby::runtime::frame::{self, Location};
use crate::ruby::runtime::*;

pub fn define() {
    let kernel = classes().kernel;
    let current_method = || frame::current().and_then(|frame| frame.context.method);
    kernel.def_function("block_given?", |_: Value| {
        frame::current().is_some_and(|frame| frame.home().block.is_some())
    });
    kernel.def_function("__method__", move |_: Value| {
        current_method().map(|method| method.original_name)
    });
    kernel.def_function("__callee__", move |_: Value| current_method().map(|method| method.name));
    kernel.def_function("local_variables", |_: Value| {
        frame::current().iter().flat_map(|frame| frame.variable_names()).collect::<Array>()
    });
    kernel
        .def_function("global_variables", |_: Value| global_names().into_iter().collect::<Array>());
    kernel.def_function(
        "caller",
        |_: Value, start: Option<Value>, length: Option<Nullable<i64>>| {
            Ok(callers(start, length)?
                .map(|locations| locations.iter().map(Location::to_string).collect::<Array>()))
        },
    );
    kernel.def_function(
        "caller_locations",
        |_: Value, start: Option<Value>, length: Option<Nullable<i64>>| {
            Ok(callers(start, length)?.map(|locations| location_objects(&locations)))
        },
    );
    flow::define();
    interpreter::define();
    load::define();
    threads::define();
    warning::define();
}

fn callers(start: Option<Value>, length: Option<Nullable<i64>>) -> Result<Option<Vec<Location>>> {
    let all = frame::backtrace();
    let levels = Value::from((0..all.len()).collect::<Array>());
    let chosen = match start.unwrap_or(Value::Int(1)) {
        range @ Value::Range(_) => levels.call("[]", &[range])?,
        start => {
            let (start, length): (i64, _) =
                (start.to()?, Nullable::flatten(length).unwrap_or(all.len() as i64));
            if start < 0 || length < 0 {
                return Err(argument_error(format!(
                    "negative {} ({})",
                    if start < 0 { "level" } else { "size" },
                    start.min(length)
                )));
            }
            levels.call("[]", &[start.into(), length.into()])?
        }
    };
    let Value::Array(chosen) = chosen else { return Ok(None) };
    Ok(Some(
        chosen
            .iter()
            .filter_map(|level| all.get(level.to::<i64>().ok()? as usize).cloned())
            .collect(),
    ))
}

/// `values` are the text, and perhaps a file name and a line number.
pub fn eval_text(binding: &Binding, values: &[Value]) -> Result<Value> {
    check_arity(values.len(), 1, Some(3))?;
    let text: Str = values[0].to()?;
    let file = match values.get(1).filter(|file| !file.is_nil()) {
        Some(file) => file.to::<Str>()?.to_string(),
        None => frame::current().map_or("(eval)".into(), |frame| {
            format!("(eval at {}:{})", frame.code.file, frame.line.get())
        }),
    };
    let line = values.get(2).filter(|line| !line.is_nil()).map_or(Ok(1), Value::to)?;
    binding.eval(Program { text: &text.to_vec(), file: &file, line, encoding: text.encoding() })
}
