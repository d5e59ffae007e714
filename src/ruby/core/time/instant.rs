//! An exact point in time.

use std::rc::Rc;
use std::time::{SystemTime, UNIX_EPOCH};

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use super::calendar::{LAST_YEAR, SECONDS_PER_DAY};
use crate::ruby::core::rational::{self, Ratio};
use crate::ruby::runtime::*;

pub const BILLION: i128 = 1_000_000_000;

/// Seconds since 1970, or a length of time.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant {
    pub nanoseconds: i128,
    /// Part of a further nanosecond, such as a Float leaves. Never zero.
    excess: Option<Rc<Ratio>>,
}

impl Instant {
    pub fn new(seconds: i64, nanoseconds: i64) -> Instant {
        Instant {
            nanoseconds: i128::from(seconds) * BILLION + i128::from(nanoseconds),
            excess: None,
        }
    }

    pub fn now() -> Instant {
        let elapsed = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        Instant::new(elapsed.as_secs() as i64, elapsed.subsec_nanos().into())
    }

    pub fn from_exact(seconds: &Ratio) -> Result<Instant> {
        let nanoseconds = seconds * BigInt::from(BILLION);
        let whole = nanoseconds.floor();
        let excess = Some(nanoseconds - &whole).filter(|excess| !excess.is_zero()).map(Rc::new);
        Instant { nanoseconds: whole.numer().to_i128().unwrap_or(i128::MAX), excess }.checked()
    }

    /// From the digits after a decimal point.
    pub fn from_decimals(digits: &str) -> Instant {
        let nanoseconds = digits
            .bytes()
            .chain([b'0'; 9])
            .take(9)
            .fold(0, |sum, digit| sum * 10 + i64::from(digit & 15));
        Instant::new(0, nanoseconds)
    }

    pub fn checked(self) -> Result<Instant> {
        let limit = i128::from(LAST_YEAR * 365 * SECONDS_PER_DAY) * BILLION;
        if (-limit..limit).contains(&self.nanoseconds) {
            Ok(self)
        } else {
            Err(range_error("time out of range"))
        }
    }

    pub fn exact(&self) -> Ratio {
        let whole = Ratio::from_integer(self.nanoseconds.into());
        self.excess.iter().fold(whole, |sum, excess| sum + &**excess) / BigInt::from(BILLION)
    }

    pub fn seconds(&self) -> i64 {
        self.nanoseconds.div_euclid(BILLION) as i64
    }

    pub fn fraction(&self) -> Instant {
        Instant { nanoseconds: self.nanoseconds.rem_euclid(BILLION), excess: self.excess.clone() }
    }

    pub fn is_whole_nanoseconds(&self) -> bool {
        self.excess.is_none()
    }

    pub fn to_float(&self) -> f64 {
        if self.excess.is_none() {
            return rational::to_float(&self.nanoseconds.into(), &BILLION.into());
        }
        let exact = self.exact();
        rational::to_float(exact.numer(), exact.denom())
    }

    /// Moves forwards when `sign` is 1 and backwards when it is -1.
    pub fn moved(&self, sign: i128, length: &Instant) -> Result<Instant> {
        match length.excess {
            None => Instant {
                nanoseconds: self.nanoseconds + sign * length.nanoseconds,
                ..self.clone()
            }
            .checked(),
            Some(_) => Instant::from_exact(&(self.exact() + length.exact() * BigInt::from(sign))),
        }
    }
}

/// A number of seconds.
impl FromValue for Instant {
    fn from_value(value: &Value) -> Result<Instant> {
        match value {
            Value::Int(seconds) => Instant::new(*seconds, 0).checked(),
            _ => Instant::from_exact(&rational::exact(value)?),
        }
    }
}
