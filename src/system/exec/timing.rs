//! The `time` keyword.

use std::time::Instant;

use bstr::ByteSlice;
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

use crate::system::syntax::ast::TimeFormat;
use crate::system::{Outcome, Shell};

/// Seconds of processor time.
#[derive(Clone, Copy, Default)]
pub struct Times {
    pub user: f64,
    pub system: f64,
}

impl Times {
    /// What the shell has used, and what the children it has waited for have.
    pub fn used() -> [Self; 2] {
        [UsageWho::RUSAGE_SELF, UsageWho::RUSAGE_CHILDREN].map(|who| {
            let seconds = |time: nix::sys::time::TimeVal| time.num_microseconds() as f64 / 1e6;
            let times = getrusage(who).map(|usage| Self {
                user: seconds(usage.user_time()),
                system: seconds(usage.system_time()),
            });
            times.unwrap_or_default()
        })
    }

    fn total() -> Self {
        let [own, children] = Self::used();
        Self { user: own.user + children.user, system: own.system + children.system }
    }
}

pub fn minutes_and_seconds(seconds: f64, digits: usize) -> String {
    format!("{}m{:.digits$}s", (seconds / 60.0).floor(), seconds % 60.0)
}

/// Fills in a TIMEFORMAT.
fn report(format: &str, real: f64, Times { user, system }: Times) -> String {
    let (mut text, mut characters) = (String::new(), format.chars().peekable());
    while let Some(character) = characters.next() {
        if character != '%' {
            text.push(character);
            continue;
        }
        let digits = characters.next_if(char::is_ascii_digit).and_then(|digit| digit.to_digit(10));
        let (digits, is_long) =
            (digits.unwrap_or(3).min(3) as usize, characters.next_if_eq(&'l').is_some());
        let shown = |seconds: f64| {
            if is_long {
                minutes_and_seconds(seconds, digits)
            } else {
                format!("{seconds:.digits$}")
            }
        };
        text += &match characters.next() {
            Some('R' | 'E') => shown(real),
            Some('U') => shown(user),
            Some('S') => shown(system),
            Some('P') => format!("{:.2}", (user + system) * 100.0 / real.max(1e-6)),
            other => other.unwrap_or('%').into(),
        };
    }
    text + "\n"
}

impl Shell {
    pub(super) fn timed(&self, format: TimeFormat, work: impl FnOnce() -> Outcome) -> Outcome {
        let (start, before) = (Instant::now(), Times::total());
        let outcome = work();
        let (real, after) = (start.elapsed().as_secs_f64(), Times::total());
        let format = match format {
            TimeFormat::Posix => "real %2R\nuser %2U\nsys %2S".into(),
            TimeFormat::Default => self
                .variable(b"TIMEFORMAT")
                .unwrap_or_else(|| "\nreal\t%3lR\nuser\t%3lU\nsys\t%3lS".into()),
        };
        if !format.is_empty() {
            let used =
                Times { user: after.user - before.user, system: after.system - before.system };
            self.write_error(report(&format.to_str_lossy(), real, used).as_bytes());
        }
        outcome
    }
}
