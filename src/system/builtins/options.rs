//! `set` and `shopt`.

use super::{Builtin, Call};
use crate::system::options::{ENTRIES, Entry, Family};
use crate::system::{Outcome, Unwind};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin {
        name: "set",
        usage: "[-abefhmnuvxBCEHPT] [-o OPTION] [--] [ARGUMENT...]",
        help: "Sets options and the positional parameters; alone, lists the variables.\n\
               -e  exit when a command fails\n\
               -u  treat an unset variable as an error\n\
               -x  show commands as they run\n\
               -f  do not expand wildcards\n\
               -a  export every variable that is set\n\
               -C  do not overwrite files with >\n\
               -o  set an option by name, such as pipefail; alone, list them\n\
               A + in place of the - turns an option off.",
        run: set,
    },
    Builtin {
        name: "shopt",
        usage: "[-opqsu] [OPTION...]",
        help: "Sets or shows further options, such as globstar, nullglob and extglob.\n\
               -s -u  turn on, or off\n\
               -q     only give a status\n\
               -p     print as commands\n\
               -o     the options of set -o",
        run: shopt,
    },
];

fn entry(family: Family, name: &[u8]) -> Option<&'static Entry> {
    Entry::named(name).filter(|entry| entry.family == family)
}

/// An option without effect is no error, so that files written for bash still run. All of them
/// concern the prompt, so only there is it worth a word.
fn turn(call: &Call, entry: &Entry, on: bool) {
    if entry.is_futile(on) && call.shell.is_at_prompt() {
        let way = if on { "on" } else { "off" };
        call.fail(format_args!("{}: turning it {way} has no effect in Fresh", entry.name));
    }
    entry.turn(call.shell, on);
}

fn line(call: &Call, entry: &Entry, as_command: bool) -> String {
    let (name, is_on) = (entry.name, entry.is_on(call.shell));
    match entry.family {
        _ if !as_command => format!("{name:15}\t{}", if is_on { "on" } else { "off" }),
        Family::Set => format!("set {}o {name}", if is_on { '-' } else { '+' }),
        _ => format!("shopt -{} {name}", if is_on { 's' } else { 'u' }),
    }
}

fn list(call: &Call, family: Family, only: Option<bool>, as_commands: bool) -> Outcome {
    let is_wanted = |entry: &&Entry| {
        entry.family == family && only.is_none_or(|on| entry.is_on(call.shell) == on)
    };
    call.print_lines(ENTRIES.iter().filter(is_wanted).map(|entry| line(call, entry, as_commands)))
}

fn set(call: &mut Call) -> Outcome {
    if call.arguments.is_empty() {
        return call.print(super::declare::assignments(call.shell));
    }
    let mut replaces_arguments = false;
    while let Some([sign @ (b'-' | b'+'), letters @ ..]) = call.arguments.first().map(Vec::as_slice)
    {
        call.next_argument();
        match (sign, letters) {
            (b'-', b"-") => replaces_arguments = true,
            (b'-', b"") => b"xv".iter().try_for_each(|&letter| set_letter(call, letter, false))?,
            _ => {
                letters.iter().try_for_each(|&letter| set_letter(call, letter, *sign == b'-'))?;
                continue;
            }
        }
        break;
    }
    if replaces_arguments || !call.arguments.is_empty() {
        call.shell.arguments.replace(call.arguments.to_vec().into());
    }
    Ok(0)
}

fn set_letter(call: &mut Call, letter: u8, on: bool) -> Result<(), Unwind> {
    let found = match (letter, call.arguments.first().map(Vec::as_slice)) {
        (b'o', None | Some([b'-' | b'+', ..])) => {
            return list(call, Family::Set, None, !on).map(drop);
        }
        (b'o', Some(name)) => {
            call.next_argument();
            entry(Family::Set, name)
                .ok_or_else(|| format!("{}: invalid option name", bstr::BStr::new(name)))
        }
        _ => Entry::lettered(letter)
            .filter(|entry| entry.family == Family::Set)
            .ok_or_else(|| format!("-{}: invalid option", letter.escape_ascii())),
    };
    found.map(|entry| turn(call, entry, on)).map_err(|message| call.misuse(message))
}

fn shopt(call: &mut Call) -> Outcome {
    let flags = call.options("opqsu")?;
    let family = if flags.has(b'o') { Family::Set } else { Family::Shopt };
    let change = flags.last_of(b"su").map(|letter| letter == b's');
    if call.arguments.is_empty() {
        return list(call, family, change, flags.has(b'p'));
    }
    call.each(|name| {
        let entry =
            entry(family, name).ok_or_else(|| call.fail_on(name, "invalid shell option name"))?;
        match change {
            Some(on) => turn(call, entry, on),
            None if !flags.has(b'q') => call.print_line(line(call, entry, flags.has(b'p')))?,
            None => {}
        }
        if change.is_some() || entry.is_on(call.shell) { Ok(()) } else { Err(Unwind::Abort(1)) }
    })
}
