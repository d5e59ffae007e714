//! `trap`, `kill` and `suspend`.

use bstr::ByteSlice;

use super::jobs::job_named;
use super::{Builtin, Call};
use crate::process::signals;
use crate::system::exec::{condition_name, condition_named};
use crate::system::jobs::State;
use crate::system::options::Opt;
use crate::system::syntax::escape::single_quoted;
use crate::system::{Outcome, Unwind, parse_number};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin {
        name: "trap",
        usage: "[-lp] [COMMANDS SIGNAL...]",
        help: "Runs commands when a signal arrives; alone, lists the traps.\n\
               Empty COMMANDS ignore the signal, and - restores its default.\n\
               Besides signals there are EXIT, ERR, DEBUG and RETURN.\n\
               -l  list the signals",
        run: trap,
    },
    Builtin {
        name: "kill",
        usage: "[-s SIGNAL | -SIGNAL] JOB | PID...  or  kill -l [STATUS...]",
        help: "Sends a signal, by default TERM, to jobs or processes.\n-l  list the signals, or translate between names and numbers",
        run: kill,
    },
    Builtin {
        name: "suspend",
        usage: "[-f]",
        help: "Stops the shell until it is resumed.\n-f  even a login shell",
        run: suspend,
    },
];

const INVALID: &str = "invalid signal specification";

fn list_signals(call: &Call) -> Outcome {
    let entries: Vec<_> =
        signals::all().map(|(number, name)| format!("{number:2}) SIG{name}")).collect();
    call.print_lines(entries.chunks(5).map(|row| row.join("\t")))
}

fn trap(call: &mut Call) -> Outcome {
    let (flags, shell) = (call.options("lp")?, call.shell);
    if flags.has(b'l') {
        return list_signals(call);
    }
    let action = match call.arguments {
        [] => return show_traps(call, None).map(|()| 0),
        _ if flags.has(b'p') => {
            return call.each(|name| show_traps(call, Some(condition(call, name)?)));
        }
        [only] if condition_named(only).is_none() => return Err(call.misuse("a signal is needed")),
        [_] => None,
        [first, ..] if first.iter().all(u8::is_ascii_digit) && condition_named(first).is_some() => {
            None
        }
        _ => call.next_argument().filter(|action| action != b"-"),
    };
    call.each(|name| {
        condition(call, name).map(|condition| shell.set_trap(condition, action.map(Into::into)))
    })
}

fn condition(call: &Call, name: &[u8]) -> Result<i32, Unwind> {
    condition_named(name).ok_or_else(|| call.fail_on(name, INVALID))
}

fn show_traps(call: &Call, only: Option<i32>) -> Result<(), Unwind> {
    let traps = call
        .shell
        .traps
        .listed()
        .into_iter()
        .filter(|(condition, _)| only.is_none_or(|only| only == *condition));
    let lines = traps.map(|(condition, action)| {
        [b"trap -- ", &single_quoted(&action)[..], b" ", condition_name(condition).as_bytes()]
            .concat()
    });
    call.print_lines(lines).map(drop)
}

fn kill(call: &mut Call) -> Outcome {
    let name = match call.arguments.first().map(Vec::as_slice) {
        Some(b"-l" | b"-L") => return translate(call),
        Some(b"-s" | b"-n") => call.next_argument().and(call.next_argument()),
        Some([b'-', name @ ..]) if name != b"-" => call.next_argument().and(Some(name)),
        _ => None,
    };
    let signal = name.map_or(Ok(libc::SIGTERM), |name| {
        condition_named(name)
            .filter(|&signal| signal == 0 || signals::name(signal).is_some())
            .ok_or_else(|| call.fail_on(name, INVALID))
    })?;
    call.skip_dashes();
    if call.arguments.is_empty() {
        return Err(call.misuse("a job or process is needed"));
    }
    call.shell.host().flush();
    call.shell.poll_jobs();
    call.each(|target| send(call, target, signal))
}

fn send(call: &Call, target: &[u8], signal: i32) -> Result<(), Unwind> {
    let sent = match parse_number(target) {
        Some(pid) => signals::send(pid, signal),
        None if !target.starts_with(b"%") => {
            return Err(call.fail_on(target, "arguments must be process or job IDs"));
        }
        None => {
            let sent = call.shell.with_job(job_named(call, target)?, |job| {
                job.signal(signal)?;
                // A stopped job would not notice until it was resumed.
                if matches!(job.state(), State::Stopped(_))
                    && [libc::SIGTERM, libc::SIGHUP, libc::SIGKILL, libc::SIGCONT].contains(&signal)
                {
                    job.resume();
                }
                Ok(())
            });
            sent.unwrap_or(Ok(()))
        }
    };
    sent.map_err(|error| call.io_error(target.as_bstr(), &error))
}

/// `kill -l`
fn translate(call: &mut Call) -> Outcome {
    call.next_argument();
    if call.arguments.is_empty() {
        return list_signals(call);
    }
    call.each(|text| {
        let translated = match parse_number::<i32>(text) {
            Some(0) => Some("EXIT".into()),
            Some(status) => signals::name(if status > 128 { status - 128 } else { status }),
            None => signals::named(text).map(|number| number.to_string()),
        };
        call.print_line(translated.ok_or_else(|| call.fail_on(text, INVALID))?)
    })
}

fn suspend(call: &mut Call) -> Outcome {
    let is_forced = call.options("f")?.has(b'f');
    if !call.shell.is(Opt::Monitor) {
        return Err(call.fail("no job control"));
    }
    if call.shell.is(Opt::Login) && !is_forced {
        return Err(call.fail("cannot suspend a login shell"));
    }
    loop {
        signals::send(0, libc::SIGSTOP).map_err(|error| call.io_error("cannot stop", &error))?;
        // After `bg` the next prompt would take the terminal from the shell that has it.
        if !call.shell.jobs.is_in_background() || signals::is_urgent() {
            return Ok(0);
        }
    }
}
