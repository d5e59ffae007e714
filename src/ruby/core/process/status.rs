//! Process::Status and `$?`.

use std::cell::Cell;
use std::fmt;

use crate::process::child::Pid;
use crate::process::{signals, wait};
use crate::ruby::host;
use crate::ruby::runtime::*;

#[derive(Clone, Copy)]
pub struct Status {
    pub pid: Pid,
    pub raw: wait::Status,
}

impl Payload for Status {
    fn class_name() -> &'static str {
        "Process::Status"
    }
}

thread_local! {
    static LAST: Cell<Option<Status>> = const { Cell::new(None) };
}

/// `$?`: whichever of the shell's commands and Ruby's children ended last.
pub fn last() -> Value {
    if let Some((pid, raw)) = host::take_status() {
        LAST.set(Some(Status { pid, raw: wait::Status(raw) }));
    }
    LAST.get().into()
}

pub fn set_last(status: Option<Status>) {
    host::take_status();
    LAST.set(status);
}

impl From<Status> for Value {
    fn from(status: Status) -> Value {
        Native::new(class_named("Process::Status"), status).into()
    }
}

impl Status {
    pub fn exit_status(self) -> Option<i32> {
        libc::WIFEXITED(self.raw.0).then(|| self.raw.code())
    }

    /// Such as "exit 1".
    pub fn outcome(self) -> String {
        let signal = |number: i32| match signals::name(number) {
            Some(name) => format!("SIG{name} (signal {number})"),
            None => format!("signal {number}"),
        };
        match (self.raw.killed_by(), self.raw.stopped_by()) {
            (Some(number), _) if self.raw.dumped_core() => {
                format!("{} (core dumped)", signal(number))
            }
            (Some(number), _) => signal(number),
            (_, Some(number)) => format!("stopped {}", signal(number)),
            _ => format!("exit {}", self.raw.code()),
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "pid {} {}", self.pid, self.outcome())
    }
}

pub fn define(module: Class) {
    type This = Native<Status>;
    module.singleton().def("last_status", |_: Value| last());
    let class = module.define_class("Status", classes().object);
    class.singleton().undefine("new");
    class.def("pid", |this: This| this.pid);
    class.def("to_i", |this: This| this.raw.0);
    class.def("exitstatus", |this: This| this.exit_status());
    class.def("exited?", |this: This| this.exit_status().is_some());
    class.def("success?", |this: This| this.exit_status().map(|code| code == 0));
    class.def("termsig", |this: This| this.raw.killed_by());
    class.def("signaled?", |this: This| this.raw.killed_by().is_some());
    class.def("stopsig", |this: This| this.raw.stopped_by());
    class.def("stopped?", |this: This| this.raw.stopped_by().is_some());
    class.def("coredump?", |this: This| this.raw.dumped_core());
    class.def("to_s", |this: This| this.to_string());
    class.def("inspect", |this: This| format!("#<Process::Status: {}>", *this));
    class.def("==", |this: This, other: Value| match other.native::<Status>() {
        Some(other) => Ok(this.raw == other.raw),
        None => equals(&this.raw.0.into(), &other),
    });
    for operator in ["&", ">>"] {
        class.def(operator, move |this: This, operand: i32| {
            Value::from(this.raw.0).call(operator, &[operand.into()])
        });
    }
}
