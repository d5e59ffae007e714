//! `unset`, `shift` and `let`.

use super::{Builtin, Call};
use crate::system::syntax::is_name;
use crate::system::variables::Place;
use crate::system::{Outcome, Unwind};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin {
        name: "shift",
        usage: "[N]",
        help: "Drops the first positional parameter, or the first N.",
        run: shift,
    },
    Builtin {
        name: "unset",
        usage: "[-fnv] NAME...",
        help: "Removes variables, array elements or functions.\n-f  functions only\n-v  variables only\n-n  a reference itself, not what it names",
        run: unset,
    },
    Builtin {
        name: "let",
        usage: "EXPRESSION...",
        help: "Evaluates arithmetic; the status is 1 if the last value is 0.",
        run: evaluate,
    },
];

fn shift(call: &mut Call) -> Outcome {
    call.skip_dashes();
    let operand = call.optional_operand().inspect_err(|_| call.ends_line_on_error = true)?;
    let count = operand.map_or(Ok(1), |count| call.number::<usize>(count))?;
    let mut arguments = call.shell.arguments.borrow_mut();
    if count > arguments.len() {
        return Ok(1);
    }
    arguments.drain(..count);
    Ok(0)
}

fn unset(call: &mut Call) -> Outcome {
    let (flags, shell) = (call.options("fnv")?, call.shell);
    call.each(|name| {
        let is_function =
            || !flags.has(b'v') && shell.is_function(name) && shell.inspect(name, |_| ()).is_none();
        match name.strip_suffix(b"[@]").or(name.strip_suffix(b"[*]")) {
            _ if flags.has(b'f') || is_function() => unset_function(call, name),
            Some(array) if is_name(array) => {
                shell.assign_array(&shell.place(array, None)?, Vec::new(), false)
            }
            _ if flags.has(b'n') => shell.unset(&Place::whole(name)),
            _ if !flags.has(b'v') && !is_name(name) && !name.ends_with(b"]") => Ok(()),
            _ => shell.unset(&shell.place_named(name)?),
        }
    })
}

fn unset_function(call: &Call, name: &[u8]) -> Result<(), Unwind> {
    if call.shell.functions.borrow().get(name).is_some_and(|defined| defined.is_read_only) {
        return Err(call.fail_on(name, "cannot unset: readonly function"));
    }
    call.shell.functions.borrow_mut().remove(name);
    call.shell.forget_program_environment();
    Ok(())
}

fn evaluate(call: &mut Call) -> Outcome {
    call.skip_dashes();
    if call.arguments.is_empty() {
        return Err(call.fail("expression expected"));
    }
    let last =
        call.arguments.iter().try_fold(0, |_, expression| call.shell.evaluate_text(expression))?;
    Ok((last == 0).into())
}
