//! `ulimit`, `umask` and `times`.

use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit, rlim_t, setrlimit};
use nix::sys::stat::{self, Mode};

use super::{Builtin, Call, Flags};
use crate::system::exec::{Times, minutes_and_seconds};
use crate::system::{Outcome, Unwind};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin {
        name: "ulimit",
        usage: "[-HS] [-a | -LETTER [LIMIT]...]",
        help: "Shows or sets limits on the shell and its programs.\n\
               -a     show them all, with their letters\n\
               -H -S  only the hard, or the soft limit\n\
               A LIMIT is a number, unlimited, hard or soft.",
        run: ulimit,
    },
    Builtin {
        name: "umask",
        usage: "[-pS] [MODE]",
        help: "Shows or sets the permissions that new files do not get.\n\
               MODE is octal, or symbolic as in u=rwx,go=rx.\n\
               -S  show it symbolically\n\
               -p  show it as a command",
        run: umask,
    },
    Builtin {
        name: "times",
        usage: "",
        help: "Prints the user and system time of the shell, then of its children.",
        run: times,
    },
];

struct Limit {
    letter: u8,
    resource: Resource,
    description: &'static str,
    /// How many of the kernel's units make one of the user's.
    scale: rlim_t,
}

const fn limit(letter: u8, resource: Resource, description: &'static str, scale: rlim_t) -> Limit {
    Limit { letter, resource, description, scale }
}

const EVERYWHERE: &[Limit] = &[
    limit(b'c', Resource::RLIMIT_CORE, "core file size (kbytes)", 1024),
    limit(b'd', Resource::RLIMIT_DATA, "data seg size (kbytes)", 1024),
    limit(b'f', Resource::RLIMIT_FSIZE, "file size (kbytes)", 1024),
    limit(b'n', Resource::RLIMIT_NOFILE, "open files", 1),
    limit(b's', Resource::RLIMIT_STACK, "stack size (kbytes)", 1024),
    limit(b't', Resource::RLIMIT_CPU, "cpu time (seconds)", 1),
    limit(b'v', Resource::RLIMIT_AS, "virtual memory (kbytes)", 1024),
];

#[cfg(target_os = "linux")]
const HERE: &[Limit] = &[
    limit(b'e', Resource::RLIMIT_NICE, "scheduling priority", 1),
    limit(b'i', Resource::RLIMIT_SIGPENDING, "pending signals", 1),
    limit(b'l', Resource::RLIMIT_MEMLOCK, "max locked memory (kbytes)", 1024),
    limit(b'm', Resource::RLIMIT_RSS, "max memory size (kbytes)", 1024),
    limit(b'q', Resource::RLIMIT_MSGQUEUE, "POSIX message queues (bytes)", 1),
    limit(b'r', Resource::RLIMIT_RTPRIO, "real-time priority", 1),
    limit(b'u', Resource::RLIMIT_NPROC, "max user processes", 1),
    limit(b'x', Resource::RLIMIT_LOCKS, "file locks", 1),
];
#[cfg(not(target_os = "linux"))]
const HERE: &[Limit] = &[];

fn limits() -> impl Iterator<Item = &'static Limit> {
    EVERYWHERE.iter().chain(HERE)
}

fn ulimit(call: &mut Call) -> Outcome {
    let known: String = limits().map(|limit| limit.letter as char).chain("HSa".chars()).collect();
    loop {
        let flags = call.options(&known)?;
        let mut chosen: Vec<_> =
            limits().filter(|limit| flags.has(b'a') || flags.has(limit.letter)).collect();
        if chosen.is_empty() {
            chosen.extend(limits().filter(|limit| limit.letter == b'f'));
        }
        match call.next_argument().filter(|_| !flags.has(b'a')) {
            Some(value) => {
                chosen.iter().try_for_each(|limit| set_limit(call, &flags, limit, value))?
            }
            None => chosen
                .iter()
                .try_for_each(|limit| show_limit(call, &flags, limit, chosen.len() > 1))?,
        }
        if !call.arguments.first().is_some_and(|next| next.starts_with(b"-")) {
            return Ok(0);
        }
    }
}

fn current(call: &Call, limit: &Limit) -> Result<(rlim_t, rlim_t), Unwind> {
    getrlimit(limit.resource).map_err(|error| call.io_error(limit.description, &error.into()))
}

fn show_limit(call: &Call, flags: &Flags, limit: &Limit, is_labelled: bool) -> Result<(), Unwind> {
    let (soft, hard) = current(call, limit)?;
    let value = match if flags.has(b'H') && !flags.has(b'S') { hard } else { soft } {
        RLIM_INFINITY => "unlimited".into(),
        value => (value / limit.scale).to_string(),
    };
    call.print_line(if is_labelled {
        format!("{:30} (-{}) {value}", limit.description, limit.letter as char)
    } else {
        value
    })
}

fn set_limit(call: &Call, flags: &Flags, limit: &Limit, text: &[u8]) -> Result<(), Unwind> {
    let (soft, hard) = current(call, limit)?;
    let value = match text {
        b"unlimited" => RLIM_INFINITY,
        b"hard" => hard,
        b"soft" => soft,
        _ => call
            .number::<rlim_t>(text)?
            .checked_mul(limit.scale)
            .ok_or_else(|| call.fail_on(text, "limit out of range"))?,
    };
    let pick = |own, other, old| if flags.has(own) || !flags.has(other) { value } else { old };
    setrlimit(limit.resource, pick(b'S', b'H', soft), pick(b'H', b'S', hard))
        .map_err(|error| call.io_error(limit.description, &error.into()))
}

const CLASSES: [(u8, u32); 4] = [(b'u', 0o700), (b'g', 0o070), (b'o', 0o007), (b'a', 0o777)];
const PERMISSIONS: [(u8, u32); 3] = [(b'r', 0o444), (b'w', 0o222), (b'x', 0o111)];

fn umask(call: &mut Call) -> Outcome {
    let flags = call.options("pS")?;
    let mode = stat::umask(Mode::empty());
    stat::umask(mode);
    let allowed = !u32::from(mode.bits() as u16) & 0o777;
    if let Some(text) = call.arguments.first() {
        let octal = str::from_utf8(text)
            .ok()
            .and_then(|digits| u32::from_str_radix(digits, 8).ok())
            .filter(|&mask| mask <= 0o7777);
        let mask = octal.or_else(|| {
            text.split(|&byte| byte == b',').try_fold(allowed, apply_clause).map(|allowed| !allowed)
        });
        stat::umask(Mode::from_bits_truncate(
            (mask.ok_or_else(|| call.fail_on(text, "invalid mode"))? & 0o777) as _,
        ));
        return Ok(0);
    }
    let shown = if flags.has(b'S') { symbolic(allowed) } else { format!("{:04o}", mode.bits()) };
    let command =
        [(b'p', "umask "), (b'S', "-S ")].into_iter().take_while(|&(letter, _)| flags.has(letter));
    call.print_lines([command.map(|(_, word)| word).collect::<String>() + &shown])
}

fn symbolic(allowed: u32) -> String {
    let clause = |&(class, bits): &(u8, u32)| {
        let letters = PERMISSIONS.iter().filter(|(_, permission)| allowed & bits & permission != 0);
        format!(
            "{}={}",
            class as char,
            letters.map(|&(letter, _)| letter as char).collect::<String>()
        )
    };
    CLASSES[..3].iter().map(clause).collect::<Vec<_>>().join(",")
}

/// Applies something like `go-w` to the permissions that are allowed.
fn apply_clause(allowed: u32, clause: &[u8]) -> Option<u32> {
    let bits = |letters: &[u8], table: &[(u8, u32)]| {
        letters.iter().try_fold(0, |all, letter| {
            table.iter().find(|(known, _)| known == letter).map(|(_, bits)| all | bits)
        })
    };
    let sign = clause.iter().position(|byte| b"+-=".contains(byte))?;
    let classes = if sign == 0 { 0o777 } else { bits(&clause[..sign], &CLASSES)? };
    let permissions = bits(&clause[sign + 1..], &PERMISSIONS)? & classes;
    Some(match clause[sign] {
        b'+' => allowed | permissions,
        b'-' => allowed & !permissions,
        _ => allowed & !classes | permissions,
    })
}

fn times(call: &mut Call) -> Outcome {
    call.print_lines(Times::used().map(|used| {
        format!("{} {}", minutes_and_seconds(used.user, 3), minutes_and_seconds(used.system, 3))
    }))
}
