//! `read` and `mapfile`.

mod input;
mod record;

use std::os::fd::RawFd;
use std::time::Duration;

use input::{Ending, Input, terminal_modes};
use record::Record;

use super::{Builtin, Call, Flags};
use crate::process::fd;
use crate::system::exec::while_set;
use crate::system::syntax::escape::single_quoted;
use crate::system::syntax::is_name;
use crate::system::variables::{Key, Place};
use crate::system::{Bytes, MAX_VALUE, Outcome, Unwind, decimal, parse_number};

const MAPFILE_USAGE: &str =
    "[-t] [-d END] [-n COUNT] [-O INDEX] [-s COUNT] [-u FD] [-C COMMAND [-c COUNT]] [ARRAY]";

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin {
        name: "read",
        usage: "[-rs] [-a ARRAY] [-d END] [-n|-N COUNT] [-p PROMPT] [-t SECONDS] [-u FD] [NAME...]",
        help: "Reads a line and splits it at IFS among the variables, by default REPLY.\n\
               -r     a backslash is an ordinary character\n\
               -a     put the fields in an array\n\
               -d     read up to this character\n\
               -n -N  at most, or exactly so many characters\n\
               -p     show a prompt on a terminal\n\
               -s     do not show what is typed\n\
               -t     give up after this long, with status 142\n\
               -u     read from this descriptor",
        run: read,
    },
    Builtin {
        name: "mapfile",
        usage: MAPFILE_USAGE,
        help: "Reads lines into an array, by default MAPFILE.\n\
               -t     without their ends\n\
               -d     lines end with this character\n\
               -n -s  take at most, or first skip so many\n\
               -O     store from this index on\n\
               -u     read from this descriptor\n\
               -C -c  run a command every so many lines",
        run: mapfile,
    },
    Builtin {
        name: "readarray",
        usage: MAPFILE_USAGE,
        help: "Another name for mapfile.",
        run: mapfile,
    },
];

fn descriptor(call: &Call, flags: &Flags) -> Result<RawFd, Unwind> {
    flags.value(b'u').map_or(Ok(0), |number| call.number(number))
}

fn delimiter(flags: &Flags) -> u8 {
    flags.value(b'd').map_or(b'\n', |text| text.first().copied().unwrap_or(0))
}

fn count(call: &Call, flags: &Flags, letter: u8) -> Result<Option<usize>, Unwind> {
    flags.value(letter).map(|count| call.number(count)).transpose()
}

fn timeout(call: &Call, text: &[u8]) -> Result<Duration, Unwind> {
    let seconds = parse_number(text).and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| call.fail_on(text, "invalid timeout"))
}

fn read(call: &mut Call) -> Outcome {
    let (flags, shell) = (call.options("ersa:d:i:n:N:p:t:u:")?, call.shell);
    let (number, timeout) =
        (descriptor(call, &flags)?, flags.value(b't').map(|text| timeout(call, text)).transpose()?);
    if timeout == Some(Duration::ZERO) {
        return Ok((!fd::wait_readable(number, timeout).unwrap_or(false)).into());
    }
    let (exact, at_most) = (count(call, &flags, b'N')?, count(call, &flags, b'n')?);
    let (limit, end) = (exact.or(at_most), exact.is_none().then(|| delimiter(&flags)));
    let modes = terminal_modes(number, flags.has(b's'), limit.is_some() || end != Some(b'\n'));
    if let Some(prompt) = flags.value(b'p').filter(|_| fd::is_terminal(number)) {
        shell.write_error(prompt);
    }
    let (record, ending) =
        Input::new(shell, number, timeout).record(end, limit, !flags.has(b'r'))?;
    drop(modes);
    store(call, flags.value(b'a'), record, exact.is_none())?;
    Ok(match ending {
        Ending::Complete => 0,
        Ending::EndOfInput => 1,
        Ending::TimedOut => 128 + libc::SIGALRM,
    })
}

fn store(call: &Call, array: Option<&[u8]>, record: Record, splits: bool) -> Result<(), Unwind> {
    let (shell, names) = (call.shell, call.arguments);
    let fields = |most| {
        if splits { record.fields(&shell.separators(), most) } else { vec![record.text.clone()] }
    };
    match array {
        Some(name) if is_name(name) => shell.assign_list(name, fields(usize::MAX)),
        Some(name) => Err(shell.invalid_name(name)),
        None if names.is_empty() => shell.assign_named(b"REPLY", record.text),
        None => {
            let mut fields = fields(names.len()).into_iter();
            names.iter().try_for_each(|name| {
                shell.assign(&shell.place_named(name)?, fields.next().unwrap_or_default(), false)
            })
        }
    }
}

fn mapfile(call: &mut Call) -> Outcome {
    let (flags, shell) = (call.options("td:n:O:s:u:C:c:")?, call.shell);
    let name = call.arguments.first().map_or(&b"MAPFILE"[..], Vec::as_slice);
    if !is_name(name) {
        return Err(shell.invalid_name(name));
    }
    let (skipped, most) = (
        count(call, &flags, b's')?.unwrap_or(0),
        count(call, &flags, b'n')?.filter(|&most| most > 0),
    );
    let (origin, period) = (count(call, &flags, b'O')?, count(call, &flags, b'c')?.unwrap_or(5000));
    let lines = read_lines(
        call,
        descriptor(call, &flags)?,
        delimiter(&flags),
        most.map(|most| most.saturating_add(skipped)),
    )?;
    if origin.is_none() {
        shell.assign_list(name, Vec::new())?;
    }
    for (position, mut line) in lines.into_iter().skip(skipped).enumerate() {
        let index = i64::try_from(origin.unwrap_or(0).saturating_add(position)).unwrap_or(i64::MAX);
        line.pop_if(|last| flags.has(b't') && *last == delimiter(&flags));
        line.truncate(memchr::memchr(0, &line).unwrap_or(line.len()));
        if let Some(callback) = flags.value(b'C').filter(|_| (position + 1).is_multiple_of(period))
        {
            let text = [callback, &decimal(index), &single_quoted(&line)].join(&b' ');
            while_set(&shell.flow.loops, 0, || shell.run_inline(&text))?;
        }
        shell.assign(
            &Place { key: Some(Key::Index(index)), ..shell.place(name, None)? },
            line,
            false,
        )?;
    }
    Ok(0)
}

/// Lines with their ends. Only when all are wanted may the input be read in large pieces.
fn read_lines(
    call: &Call,
    number: RawFd,
    end: u8,
    most: Option<usize>,
) -> Result<Vec<Bytes>, Unwind> {
    let Some(most) = most else {
        let text = fd::read_to_end(number, MAX_VALUE)
            .map_err(|error| call.io_error("read error", &error))?;
        call.shell.check_count(memchr::memchr_iter(end, &text).count())?;
        return Ok(text.split_inclusive(|&byte| byte == end).map(<[u8]>::to_vec).collect());
    };
    let (mut input, mut lines) = (Input::new(call.shell, number, None), Vec::new());
    while lines.len() < most {
        let (Record { mut text, .. }, ending) = input.record(Some(end), None, false)?;
        text.extend((ending == Ending::Complete).then_some(end));
        lines.extend((!text.is_empty()).then_some(text));
        if ending != Ending::Complete {
            break;
        }
    }
    Ok(lines)
}
