//! Clocks, processor times and `sleep`.

use std::time::{Duration, Instant};

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::{TimeSpec, TimeValLike};
use nix::time::{ClockId, clock_getres, clock_gettime};

use crate::ruby::core::errno::OrErrno;
use crate::ruby::core::io::wait_for_any;
use crate::ruby::runtime::*;

const CLOCKS: [(&str, libc::clockid_t); 5] = [
    ("CLOCK_REALTIME", libc::CLOCK_REALTIME),
    ("CLOCK_MONOTONIC", libc::CLOCK_MONOTONIC),
    ("CLOCK_MONOTONIC_RAW", libc::CLOCK_MONOTONIC_RAW),
    ("CLOCK_PROCESS_CPUTIME_ID", libc::CLOCK_PROCESS_CPUTIME_ID),
    ("CLOCK_THREAD_CPUTIME_ID", libc::CLOCK_THREAD_CPUTIME_ID),
];

/// A number of seconds as a parameter.
pub struct Interval(pub Duration);

impl FromValue for Interval {
    fn from_value(value: &Value) -> Result<Interval> {
        let seconds = match value {
            _ if value.is_a(classes().numeric) => value.to::<f64>()?,
            _ => {
                let parts = value.try_call("divmod", &[Value::Int(1)])?;
                let problem =
                    || type_error(format!("can't convert {} into time interval", value.class()));
                let parts: Array = parts.ok_or_else(problem)?.to()?;
                parts.at(0).to::<f64>()? + parts.at(1).to::<f64>()?
            }
        };
        match Duration::try_from_secs_f64(seconds) {
            Ok(duration) => Ok(Interval(duration)),
            Err(_) if seconds < 0.0 => Err(argument_error("time interval must not be negative")),
            Err(_) if seconds.is_nan() => Err(error("FloatDomainError", "NaN")),
            Err(_) => Err(range_error(format!("{} out of Time range", describe(value)))),
        }
    }
}

pub fn define(module: Class) {
    for (name, clock) in CLOCKS {
        module.set_constant(name, clock);
    }
    module.def_function("clock_gettime", |_: Value, clock: Value, unit: Option<Nullable<Sym>>| {
        in_unit(clock_gettime(clock_named(&clock)?).about("clock_gettime")?, unit)
    });
    module.def_function("clock_getres", |_: Value, clock: Value, unit: Option<Nullable<Sym>>| {
        in_unit(clock_getres(clock_named(&clock)?).about("clock_getres")?, unit)
    });
    module.def_function("times", |_: Value| {
        class_named("Process::Tms").instantiate(&cpu_times()?.map(Value::from))
    });
    module.define_lazily("Tms", |_| {
        let fields = ["utime", "stime", "cutime", "cstime"].map(Value::sym);
        class_named("Struct")
            .instantiate(&fields)
            .map(|class| class_named("Process").set_constant("Tms", class))
    });
}

fn clock_named(clock: &Value) -> Result<ClockId> {
    let Value::Sym(name) = clock else { return Ok(ClockId::from_raw(clock.to::<i32>()? as _)) };
    let known = CLOCKS.iter().find(|(known, _)| name.as_str().ends_with(known));
    known
        .map(|(_, clock)| ClockId::from_raw(*clock))
        .ok_or(nix::Error::EINVAL)
        .about("clock_gettime")
}

fn in_unit(time: TimeSpec, unit: Option<Nullable<Sym>>) -> Result<Value> {
    let unit = Nullable::flatten(unit).map_or("float_second", Sym::as_str);
    let size = match unit.strip_prefix("float_").unwrap_or(unit) {
        "second" => 1_000_000_000,
        "millisecond" => 1_000_000,
        "microsecond" => 1_000,
        "nanosecond" => 1,
        _ => return Err(argument_error(format!("unexpected unit: {unit}"))),
    };
    let nanoseconds = time.num_nanoseconds();
    Ok(if unit.starts_with("float_") {
        (nanoseconds as f64 / size as f64).into()
    } else {
        (nanoseconds / size).into()
    })
}

/// Seconds of user and of system time, for this process and then for its ended children.
pub fn cpu_times() -> Result<[f64; 4]> {
    let (own, children) = (
        getrusage(UsageWho::RUSAGE_SELF).or_errno()?,
        getrusage(UsageWho::RUSAGE_CHILDREN).or_errno()?,
    );
    let times = [own.user_time(), own.system_time(), children.user_time(), children.system_time()];
    Ok(times.map(|time| time.num_microseconds() as f64 / 1e6))
}

pub fn pause(length: Option<Duration>) -> Result<()> {
    wait_for_any(&mut [], length).map(drop)
}

pub fn sleep(_: Value, length: Option<Nullable<Interval>>) -> Result<i64> {
    let start = Instant::now();
    pause(Nullable::flatten(length).map(|length| length.0))?;
    Ok(start.elapsed().as_secs_f64().round() as i64)
}
