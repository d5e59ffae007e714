//! Process, Signal, and Kernel's functions that run programs.

pub mod children;
mod clock;
pub mod command;
pub mod deadline;
mod identity;
mod running;
mod signal;
mod status;

pub use clock::{Interval, cpu_times};
pub use signal::{own_signals, signal_of};

use crate::ruby::runtime::*;

pub fn define() {
    define_computed_global("$?", || Ok(status::last()), None);
    define_computed_global("$$", || Ok(std::process::id().into()), None);
    running::define_functions();
    signal::define_functions();
    classes().kernel.def_function("sleep", clock::sleep);
    classes().object.define_lazily("Process", define_module);
    classes().object.define_lazily("Signal", signal::define);
}

fn define_module(_: &str) -> Result<()> {
    let module = classes().object.define_module("Process");
    for name in ["spawn", "exec", "fork", "exit", "exit!", "abort"] {
        module
            .singleton()
            .def_raw(name, move |_, args| Value::from(classes().kernel).call_with(name, args));
    }
    module.def_function("kill", signal::kill);
    status::define(module);
    children::define(module);
    identity::define(module);
    clock::define(module);
    Ok(())
}
