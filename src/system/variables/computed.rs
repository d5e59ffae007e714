//! Variables whose values are worked out when they are read, such as RANDOM and LINENO.

use std::cell::Cell;
use std::os::unix::ffi::OsStringExt;
use std::time::{Duration, SystemTime};

use nix::unistd;

use super::{Attributes, INTEGER, READ_ONLY, Value, Variable};
use crate::process::window;
use crate::system::options::Family;
use crate::system::{Bytes, Shell, decimal, parse_number};

pub struct Counters {
    /// `$$`, which subshells keep.
    pub pid: u32,
    parent: i32,
    /// The time since the epoch at which SECONDS was 0.
    seconds_origin: Cell<i64>,
    random: Cell<Option<u64>>,
    /// How far `getopts` has read into a bundle of options.
    pub option_offset: Cell<usize>,
}

fn now() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

impl Default for Counters {
    fn default() -> Self {
        Self {
            pid: std::process::id(),
            parent: unistd::getppid().as_raw(),
            seconds_origin: Cell::new(now().as_secs() as i64),
            random: Cell::new(None),
            option_offset: Cell::new(0),
        }
    }
}

impl Counters {
    /// Keeps a subshell from repeating its parent's numbers.
    pub fn reseed(&self) {
        self.random.set(None);
    }

    fn next_random(&self) -> u64 {
        let state =
            self.random.get().unwrap_or_else(|| getrandom::u64().unwrap_or(self.pid.into()));
        let state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        self.random.set(Some(state));
        state >> 49
    }
}

pub(super) fn attributes(name: &[u8]) -> Attributes {
    match name {
        b"UID" | b"EUID" | b"PPID" => READ_ONLY | INTEGER,
        b"SHELLOPTS" | b"BASHOPTS" => READ_ONLY,
        _ => 0,
    }
}

impl Shell {
    pub(super) fn computed(&self, name: &[u8]) -> Option<Variable> {
        let scalar = self.computed_scalar(name).map(Value::Scalar);
        let value = scalar.or_else(|| self.computed_list(name).map(Value::list))?;
        Some(Variable::new(value, attributes(name)))
    }

    fn computed_scalar(&self, name: &[u8]) -> Option<Bytes> {
        let counters = &self.counters;
        Some(match name {
            b"_" => self.flow.last_argument.borrow().clone(),
            b"LINENO" => decimal(self.line.get()),
            b"RANDOM" => decimal(counters.next_random()),
            b"SRANDOM" => decimal(getrandom::u32().ok()?),
            b"SECONDS" => {
                decimal((now().as_secs() as i64).wrapping_sub(counters.seconds_origin.get()))
            }
            b"EPOCHSECONDS" => decimal(now().as_secs()),
            b"EPOCHREALTIME" => {
                let now = now();
                format!("{}.{:06}", now.as_secs(), now.subsec_micros()).into()
            }
            b"BASHPID" => decimal(std::process::id()),
            b"BASH_SUBSHELL" => decimal(self.flow.subshells.get()),
            b"BASH_COMMAND" => self.traps.command.borrow().text().to_vec(),
            b"PPID" => decimal(counters.parent),
            b"UID" => decimal(unistd::getuid()),
            b"EUID" => decimal(unistd::geteuid()),
            b"HOSTNAME" => unistd::gethostname().ok()?.into_vec(),
            b"SHELL" => {
                unistd::User::from_uid(unistd::getuid()).ok()??.shell.into_os_string().into_vec()
            }
            b"LINES" => decimal(window::size(self.jobs.terminal_number()?)?.0),
            b"COLUMNS" => decimal(window::size(self.jobs.terminal_number()?)?.1),
            b"HOSTTYPE" => std::env::consts::ARCH.into(),
            b"OSTYPE" => match std::env::consts::OS {
                "linux" => "linux-gnu".into(),
                "macos" => "darwin".into(),
                other => other.into(),
            },
            b"SHELLOPTS" => self.option_names(Family::Set),
            b"BASHOPTS" => self.option_names(Family::Shopt),
            _ => return None,
        })
    }

    fn computed_list(&self, name: &[u8]) -> Option<Vec<Bytes>> {
        match name {
            b"PIPESTATUS" => Some(self.flow.stage_statuses.borrow().iter().map(decimal).collect()),
            b"DIRSTACK" => Some(self.directory_stack()),
            b"FUNCNAME" if self.variables.borrow().is_in_function() => {
                Some(self.backtrace().into_iter().map(|frame| frame.name.to_vec()).collect())
            }
            b"BASH_LINENO" => {
                Some(self.backtrace().into_iter().map(|frame| decimal(frame.line)).collect())
            }
            b"BASH_SOURCE" => {
                Some(self.backtrace().into_iter().map(|frame| frame.file.to_vec()).collect())
            }
            _ => None,
        }
    }

    /// Acts on an assignment to such a variable. True if there is nothing left to store.
    pub(super) fn assign_computed(&self, name: &[u8], text: &[u8]) -> bool {
        let (counters, number) = (&self.counters, || parse_number::<i64>(text).unwrap_or(0));
        match name {
            b"RANDOM" => counters.random.set(Some(number() as u64)),
            b"SECONDS" => {
                counters.seconds_origin.set((now().as_secs() as i64).wrapping_sub(number()))
            }
            b"_" | b"LINENO" | b"BASHPID" | b"PIPESTATUS" => {}
            b"OPTIND" => {
                counters.option_offset.set(0);
                return false;
            }
            _ => return false,
        }
        true
    }
}
