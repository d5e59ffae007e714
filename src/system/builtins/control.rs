//! Built-ins that only give a status, or leave a loop, a function or the shell.

use bstr::ByteSlice;

use super::{Builtin, Call};
use crate::system::options::Opt;
use crate::system::{Outcome, Unwind, parse_number};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin {
        name: ":",
        usage: "[ARGUMENT...]",
        help: "Does nothing, with status 0.",
        run: |_| Ok(0),
    },
    Builtin { name: "true", usage: "", help: "Gives status 0.", run: |_| Ok(0) },
    Builtin { name: "false", usage: "", help: "Gives status 1.", run: |_| Ok(1) },
    Builtin {
        name: "break",
        usage: "[N]",
        help: "Leaves the innermost loop, or N loops.",
        run: |call| leave_loops(call, Unwind::Break),
    },
    Builtin {
        name: "continue",
        usage: "[N]",
        help: "Begins the next turn of the innermost loop, or of the Nth.",
        run: |call| leave_loops(call, Unwind::Continue),
    },
    Builtin {
        name: "return",
        usage: "[STATUS]",
        help: "Leaves a function or sourced file.\nThe status is by default that of the last command.",
        run: leave_function,
    },
    Builtin {
        name: "exit",
        usage: "[STATUS]",
        help: "Leaves the shell.\nThe status is by default that of the last command. With stopped jobs, say it twice.",
        run: exit,
    },
    Builtin { name: "quit", usage: "[STATUS]", help: "Leaves the shell, as exit does.", run: exit },
    Builtin { name: "logout", usage: "[STATUS]", help: "Leaves a login shell.", run: logout },
    Builtin {
        name: "caller",
        usage: "[N]",
        help: "Prints the line and file that called this function, or the Nth around it.",
        run: caller,
    },
];

fn leave_loops(call: &mut Call, leave: fn(u32) -> Unwind) -> Outcome {
    let open = call.shell.flow.loops.get();
    if open == 0 {
        call.fail("only meaningful in a `for', `while', or `until' loop");
        return Ok(0);
    }
    call.skip_dashes();
    call.ends_line_on_error = true;
    match call.optional_operand()?.map_or(Ok(1), |levels| call.number::<i64>(levels))? {
        levels @ 1.. => Err(leave(levels.min(open.into()) as u32)),
        levels => Err(call.fail(format_args!("{levels}: loop count out of range"))),
    }
}

/// A status that is no number is 2, after a message.
fn chosen_status(call: &mut Call, default: i32) -> Outcome {
    call.skip_dashes();
    let operand = call.optional_operand().inspect_err(|_| call.ends_line_on_error = true)?;
    let Some(text) = operand else { return Ok(default) };
    Ok(parse_number::<i64>(text).map(|status| (status & 0xff) as i32).unwrap_or_else(|| {
        call.fail_on(text, "numeric argument required");
        2
    }))
}

fn leave_function(call: &mut Call) -> Outcome {
    if call.shell.calls.borrow().is_empty() {
        call.fail("can only `return' from a function or sourced script");
        return Ok(2);
    }
    Err(Unwind::Return(chosen_status(call, call.shell.status())?))
}

fn exit(call: &mut Call) -> Outcome {
    let shell = call.shell;
    let status = chosen_status(call, shell.traps.status_before.get().unwrap_or(shell.status()))?;
    if shell.may_exit() { Err(Unwind::Exit(status)) } else { Ok(1) }
}

fn logout(call: &mut Call) -> Outcome {
    if call.shell.is(Opt::Login) {
        exit(call)
    } else {
        Err(call.fail("not a login shell: use `exit'"))
    }
}

fn caller(call: &mut Call) -> Outcome {
    call.options("")?;
    let level = call.optional_operand()?.map(|level| call.number::<usize>(level)).transpose()?;
    let frames = call.shell.backtrace();
    let Some([inner, outer, ..]) = frames.get(level.unwrap_or(0)..) else { return Ok(1) };
    let name = level.map(|_| format!(" {}", outer.name.as_bstr())).unwrap_or_default();
    call.print(format!("{}{name} {}\n", inner.line, outer.file.as_bstr()))
}
