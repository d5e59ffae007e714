//! Time zones: UTC, fixed offsets, and the local zone that `TZ` names.

use std::cell::RefCell;
use std::ffi::OsString;
use std::rc::Rc;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::Instant;
use super::calendar::{CYCLE_DAYS, SECONDS_PER_DAY};
use crate::ruby::runtime::*;

/// The machine may change its zone while a shell stays open.
const SECONDS_TO_KEEP_ZONE: u64 = 60;

#[derive(Clone, Copy, PartialEq)]
pub enum Zone {
    Utc,
    Local,
    /// Seconds east of Greenwich.
    Fixed(i64),
}

/// What a zone's clocks are set to at some instant.
#[derive(Clone)]
pub struct Setting {
    pub zone: Zone,
    pub offset: i64,
    pub name: Option<Rc<str>>,
    pub is_summer: bool,
}

thread_local! {
    static LOCAL: RefCell<Option<(Option<OsString>, std::time::Instant, TimeZone)>> = const { RefCell::new(None) };
}

fn local_zone() -> TimeZone {
    let wanted = std::env::var_os("TZ");
    LOCAL.with_borrow_mut(|known| match known {
        Some((name, loaded, zone))
            if *name == wanted && loaded.elapsed().as_secs() < SECONDS_TO_KEEP_ZONE =>
        {
            zone.clone()
        }
        _ => {
            let zone = TimeZone::try_system_with_tz_env(
                wanted.as_deref().map(|name| name.as_encoded_bytes()),
            );
            known
                .insert((wanted, std::time::Instant::now(), zone.unwrap_or(TimeZone::UTC)))
                .2
                .clone()
        }
    })
}

/// Beyond jiff's years a zone's rules only repeat.
fn timestamp(seconds: i64) -> Timestamp {
    let cycle = CYCLE_DAYS * SECONDS_PER_DAY;
    let within = if (seconds / cycle).abs() > 10 {
        seconds % cycle + seconds.signum() * 10 * cycle
    } else {
        seconds
    };
    Timestamp::from_second(within).unwrap_or_default()
}

impl Zone {
    pub fn setting_at(self, seconds: i64) -> Setting {
        let plain = Setting { zone: self, offset: 0, name: None, is_summer: false };
        match self {
            Zone::Utc => Setting { name: Some("UTC".into()), ..plain },
            Zone::Fixed(offset) => Setting { offset, ..plain },
            Zone::Local => {
                let zone = local_zone();
                let info = zone.to_offset_info(timestamp(seconds));
                let name = Some(info.abbreviation().into());
                Setting {
                    offset: info.offset().seconds().into(),
                    name,
                    is_summer: info.dst().is_dst(),
                    ..plain
                }
            }
        }
    }

    /// The offset when the clocks read `seconds`. Of an hour that comes twice, this means the second
    /// unless `prefers_summer`; one that is skipped keeps the old offset.
    pub fn offset_of_reading(self, seconds: i64, prefers_summer: bool) -> i64 {
        let [before, after] = [-SECONDS_PER_DAY, SECONDS_PER_DAY]
            .map(|shift| self.setting_at(seconds + shift).offset);
        let fits = |offset: i64| self.setting_at(seconds - offset).offset == offset;
        if before != after && fits(after) && !(prefers_summer && fits(before)) {
            after
        } else {
            before
        }
    }

    pub fn fixed(offset: i64) -> Result<Zone> {
        if offset.unsigned_abs() < SECONDS_PER_DAY as u64 {
            Ok(Zone::Fixed(offset))
        } else {
            Err(argument_error("utc_offset out of range"))
        }
    }

    pub fn parse(text: &[u8]) -> Result<Zone> {
        let malformed = || {
            let expected =
                r#""+HH:MM", "-HH:MM", "UTC" or "A".."I","K".."Z" expected for utc_offset"#;
            argument_error(format!("{expected}: {}", String::from_utf8_lossy(text)))
        };
        let (sign, digits) = match *text {
            [b'Z'] | [b'U', b'T', b'C'] | [b'-', b'0', b'0', b':', b'0', b'0'] => {
                return Ok(Zone::Utc);
            }
            [letter] => return military_offset(letter).map(Zone::Fixed).ok_or_else(malformed),
            [sign, a, b, b':', c, d] => (sign, vec![a, b, c, d]),
            [sign, a, b, b':', c, d, b':', e, f] => (sign, vec![a, b, c, d, e, f]),
            [sign, ref digits @ ..] if matches!(digits.len(), 2 | 4 | 6) => (sign, digits.to_vec()),
            _ => return Err(malformed()),
        };
        if !matches!(sign, b'+' | b'-') || !digits.iter().all(u8::is_ascii_digit) {
            return Err(malformed());
        }
        let parts: Vec<i64> = digits
            .chunks(2)
            .map(|pair| i64::from((pair[0] - b'0') * 10 + pair[1] - b'0'))
            .collect();
        if parts[1..].iter().any(|part| *part > 59) {
            return Err(malformed());
        }
        let size: i64 = parts.iter().zip([3600, 60, 1]).map(|(part, unit)| part * unit).sum();
        Zone::fixed(if sign == b'-' { -size } else { size })
    }
}

pub fn military_offset(letter: u8) -> Option<i64> {
    b"YXWVUTSRQPONZABCDEFGHIKLM"
        .iter()
        .position(|known| *known == letter)
        .map(|index| (index as i64 - 12) * 3600)
}

impl FromValue for Zone {
    fn from_value(value: &Value) -> Result<Zone> {
        if value.responds_to("utc_to_local")? || value.responds_to("local_to_utc")? {
            return Err(unsupported("A time zone object"));
        }
        match value.try_str()? {
            Some(text) => Zone::parse(&text.to_vec()),
            None => Zone::fixed(value.to::<Instant>()?.to_float().round() as i64),
        }
    }
}
