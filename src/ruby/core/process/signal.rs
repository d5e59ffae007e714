//! Signal, `trap` and `Process.kill`.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::time::Instant;

use libc::{
    SIGALRM, SIGBUS, SIGFPE, SIGHUP, SIGILL, SIGINT, SIGKILL, SIGPIPE, SIGQUIT, SIGSEGV, SIGSTOP,
    SIGTERM, SIGUSR1, SIGUSR2, SIGVTALRM,
};

use super::deadline;
use crate::process::signals::{self, Disposition};
use crate::ruby::core::errno::OrErrno;
use crate::ruby::runtime::*;

const EXIT: i32 = 0;

struct Trap {
    /// Something to call, code in a String, or what `trap` should report for an ignored signal.
    action: Value,
    disposition: Disposition,
    /// What the shell had set, which "DEFAULT" brings back.
    before: Disposition,
}

thread_local! {
    /// The signals that raise an exception when they are caught and have no trap.
    static RAISING: Cell<&'static [i32]> = const { Cell::new(&[SIGINT]) };
    static TRAPS: RefCell<BTreeMap<i32, Trap>> = const { RefCell::new(BTreeMap::new()) };
    static ENDING_SINCE: Cell<Option<Instant>> = const { Cell::new(None) };
    static IS_IN_TRAP: Cell<bool> = const { Cell::new(false) };
    static IS_EXIT_HOOKED: Cell<bool> = const { Cell::new(false) };
}

pub fn define_functions() {
    vm().on_signal.set(on_signal);
    catch_if_default(SIGINT);
    classes().kernel.def_function("trap", trap);
}

fn catch_if_default(signal: i32) {
    if signals::disposition(signal) == Disposition::Default {
        let _ = signals::set(signal, Disposition::Catch);
    }
}

/// For when the process runs nothing but Ruby: as in CRuby, `ensure` and `at_exit` run before a
/// signal ends it.
pub fn own_signals() {
    RAISING.set(&[SIGINT, SIGHUP, SIGTERM, SIGQUIT, SIGALRM, SIGUSR1, SIGUSR2]);
    RAISING.get().iter().copied().for_each(catch_if_default);
}

/// The signal that an exception stands for.
pub fn signal_of(exception: &Value) -> Option<i32> {
    exception.is_a(class_named("SignalException")).then(|| exception.ivar("signo").to().ok())?
}

pub fn define(_: &str) -> Result<()> {
    let module = classes().object.define_module("Signal");
    module.def_function("trap", trap);
    module.def_function("signame", |_: Value, number: i32| name_of(number));
    module.def_function("list", |_: Value| {
        let aliases =
            [(EXIT, "EXIT".into()), (libc::SIGCHLD, "CLD".into()), (libc::SIGABRT, "IOT".into())];
        let all = signals::all().filter(|(_, name)| !name.starts_with("RT")).chain(aliases);
        Hash::from_pairs(all.map(|(number, name)| (name.into(), number.into())))
    });
    Ok(())
}

fn name_of(number: i32) -> Option<String> {
    if number == EXIT { Some("EXIT".into()) } else { signals::name(number) }
}

/// A number, or a name with or without `SIG`. A leading minus is kept.
fn number_of(signal: &Value) -> Result<i32> {
    let text = match signal {
        Value::Int(_) => return signal.to(),
        Value::Sym(name) => name.to_str(),
        _ => signal
            .try_str()?
            .ok_or_else(|| argument_error(format!("bad signal type: '{}'", signal.class())))?,
    }
    .to_string();
    let (sign, name) = text.strip_prefix('-').map_or((1, &*text), |name| (-1, name));
    let number = match name.strip_prefix("SIG").unwrap_or(name) {
        "EXIT" => EXIT,
        "CLD" => libc::SIGCHLD,
        name => {
            let known = signals::all().find(|(_, known)| known == name);
            known.ok_or_else(|| argument_error(format!("unsupported signal 'SIG{name}'")))?.0
        }
    };
    Ok(sign * number)
}

pub fn kill(_: Value, signal: Value, first: Value, others: Rest) -> Result<usize> {
    let signal = number_of(&signal)?;
    // A signal sent to this process may end it.
    crate::ruby::core::io::flush_all()?;
    for target in [&first].into_iter().chain(others.iter()) {
        let target: i32 = target.to()?;
        signals::send(
            if signal < 0 { target.saturating_neg() } else { target },
            signal.saturating_abs(),
        )
        .or_errno()?;
    }
    poll().map(|()| others.len() + 1)
}

fn trap(_: Value, signal: Value, action: Option<Value>, block: Option<Block>) -> Result<Value> {
    let number = number_of(&signal)?;
    let name = name_of(number)
        .ok_or_else(|| argument_error(format!("invalid signal number ({number})")))?;
    match number {
        SIGSEGV | SIGBUS | SIGILL | SIGFPE | SIGVTALRM => {
            return Err(argument_error(format!("can't trap reserved signal: SIG{name}")));
        }
        SIGKILL | SIGSTOP => return Err(nix::Error::EINVAL).about(format_args!("SIG{name}")),
        _ => {}
    }
    let action = action.or(block.map(|block| block.0.into()));
    let action =
        action.ok_or_else(|| argument_error("tried to create Proc object without a block"))?;
    let before = TRAPS.with_borrow(|traps| traps.get(&number).map(|trap| trap.before));
    let before = before.unwrap_or_else(|| signals::disposition(number));
    let command =
        matches!(action, Value::Str(_) | Value::Sym(_)).then(|| to_s(&action)).transpose()?;
    let (action, disposition) = match command.map(|command| command.to_string()).as_deref() {
        Some("DEFAULT" | "SIG_DFL") => (None, before),
        Some("SYSTEM_DEFAULT") => (Some("SYSTEM_DEFAULT".into()), Disposition::Default),
        Some("IGNORE" | "SIG_IGN" | "") => (Some("IGNORE".into()), ignoring(number)),
        None if action.is_nil() => (Some(action), ignoring(number)),
        _ => (Some(action), Disposition::Catch),
    };
    if number != EXIT {
        signals::set(number, disposition).or_errno()?;
    } else if !IS_EXIT_HOOKED.replace(true) {
        let hook = Proc::native(0, |_| run(EXIT).map(Value::from));
        Value::from(classes().kernel).call_with("at_exit", Args::with_block(&[], &hook))?;
    }
    let previous = TRAPS.with_borrow_mut(|traps| match action {
        Some(action) => traps.insert(number, Trap { action, disposition, before }),
        None => traps.remove(&number),
    });
    Ok(previous.map_or_else(|| untrapped(number, before).into(), |trap| trap.action))
}

/// Really ignoring SIGCHLD would make the kernel discard the statuses of the shell's children.
fn ignoring(signal: i32) -> Disposition {
    if signal == libc::SIGCHLD { Disposition::Default } else { Disposition::Ignore }
}

fn untrapped(signal: i32, disposition: Disposition) -> &'static str {
    match disposition {
        _ if signal == SIGPIPE => "SYSTEM_DEFAULT",
        Disposition::Ignore => "IGNORE",
        _ => "DEFAULT",
    }
}

/// For a forked child, which starts with no handlers.
pub fn reinstall() {
    own_signals();
    TRAPS.with_borrow(|traps| {
        traps.iter().for_each(|(signal, trap)| drop(signals::set(*signal, trap.disposition)))
    });
}

fn run(signal: i32) -> Result<()> {
    let caught = |trap: &&Trap| trap.disposition == Disposition::Catch;
    match TRAPS
        .with_borrow(|traps| traps.get(&signal).filter(caught).map(|trap| trap.action.clone()))
    {
        None => Ok(()),
        Some(Value::Str(code)) if *code.bytes() == *b"EXIT" => {
            vm().main.call("exit", &[]).map(drop)
        }
        Some(code @ (Value::Str(_) | Value::Sym(_))) => {
            vm().main.call("eval", &[to_s(&code)?.into()]).map(drop)
        }
        Some(action) => action.call("call", &[signal.into()]).map(drop),
    }
}

/// The signal stays pending for the shell. Raising at every poll would cut `ensure` blocks short,
/// and raising only once would let a `rescue` outlive the terminal.
fn must_give_up() -> bool {
    let since = ENDING_SINCE.get();
    ENDING_SINCE.set(since.or_else(|| Some(Instant::now())));
    since.is_none_or(|since| since.elapsed() > signals::GRACE)
}

fn on_signal() -> Result<()> {
    deadline::check()?;
    let is_trapped = |signal: i32| TRAPS.with_borrow(|traps| traps.contains_key(&signal));
    if signals::ending().is_some() && must_give_up() {
        return Err(error("Interrupt", "").with("signo", SIGINT));
    }
    if let Some(&signal) =
        RAISING.get().iter().find(|signal| !is_trapped(**signal) && signals::take(**signal))
    {
        let unwind = match signal {
            SIGINT => error("Interrupt", ""),
            _ => {
                error("SignalException", format_args!("SIG{}", name_of(signal).unwrap_or_default()))
            }
        };
        return Err(unwind.with("signo", signal));
    }
    // A trap is never entered from another; the signal waits.
    if IS_IN_TRAP.replace(true) {
        return Ok(());
    }
    let arrived = || {
        TRAPS.with_borrow(|traps| {
            traps.keys().copied().find(|signal| *signal != EXIT && signals::take(*signal))
        })
    };
    let outcome = arrived().map_or(Ok(()), run);
    IS_IN_TRAP.set(false);
    outcome
}
