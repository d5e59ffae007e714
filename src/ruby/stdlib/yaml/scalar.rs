//! What an unquoted scalar means.

use crate::ruby::core::numeric::parse::Reader;
use crate::ruby::core::time::calendar::Day;
use crate::ruby::core::time::pattern::{Groups, Pattern};
use crate::ruby::core::time::zone::Zone;
use crate::ruby::core::time::{Instant, Moment, Reading};
use crate::ruby::runtime::*;
use crate::ruby::stdlib::date;

static INTEGER: Pattern = Pattern::new(
    r"^[-+]? (?: 0b[_,]*[01][01_,]* | 0[_,]*[0-7][0-7_,]* | 0 | [1-9](?:[_,]?\d)* | 0x[_,]*[[:xdigit:]][[:xdigit:]_,]* )$",
);
static FLOAT: Pattern = Pattern::new(r"^[-+]? (?: \d[\d_,]*\.\d* | \.\d+ ) (?:[eE][-+]\d+)?$");
static SEXAGESIMAL: Pattern =
    Pattern::new(r"^([-+]?\d{1,9}) :([0-5]?\d) (?: :([0-5]?\d))? (\.\d*)?$");
static TIMESTAMP: Pattern = Pattern::new(
    r"^(-?\d{4})-(\d\d?)-(\d\d?) (?: (?:[Tt]|\s+) (\d\d?):(\d\d):(\d\d) (?:\.(\d*))? \s* (Z|[-+]\d\d?:?(?:\d\d)?)? )?$",
);

/// None where it is a String.
pub fn resolve(text: &str) -> Option<Value> {
    let is_one_of = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    match text.as_bytes() {
        _ if is_one_of(&["", "~", "null"]) => Some(Value::Nil),
        _ if is_one_of(&["true", "yes", "on"]) => Some(true.into()),
        _ if is_one_of(&["false", "no", "off"]) => Some(false.into()),
        _ if is_one_of(&[".inf", "+.inf"]) => Some(f64::INFINITY.into()),
        _ if is_one_of(&["-.inf"]) => Some(f64::NEG_INFINITY.into()),
        _ if is_one_of(&[".nan"]) => Some(f64::NAN.into()),
        [b':', open @ (b'"' | b'\''), name @ .., close] if open == close => {
            Some(Sym::new(name).into())
        }
        [b':', name @ ..] if !name.is_empty() && !name.contains(&b'\n') => {
            Some(Sym::new(name).into())
        }
        [b'0'..=b'9' | b'-' | b'+' | b'.', ..] => {
            number(text).or_else(|| timestamp(&TIMESTAMP.find(text)?))
        }
        _ => None,
    }
}

fn number(text: &str) -> Option<Value> {
    let bare = text.replace(['_', ','], "");
    let mut reader = Reader::new(bare.as_bytes());
    if INTEGER.matches(text) {
        return reader.integer(10, true);
    }
    if FLOAT.matches(text) {
        return reader.float(false).map(Value::from);
    }
    let parts = SEXAGESIMAL.find(text)?;
    let seconds = parts.number(1)? * 3600 + parts.number(2)? * 60 + parts.number(3).unwrap_or(0);
    Some(parts.get(4).map_or(seconds.into(), |fraction| {
        (seconds as f64 + fraction.parse().unwrap_or(0.0)).into()
    }))
}

fn timestamp(parts: &Groups) -> Option<Value> {
    let (year, month, day) = (parts.number(1)?, parts.number(2)?, parts.number(3)?);
    let Some(hour) = parts.number(4) else { return Day::new(year, month, day).map(date::from_day) };
    let (clock, fraction) = (
        [hour, parts.number(5)?, parts.number(6)?],
        Instant::from_decimals(parts.get(7).unwrap_or_default()),
    );
    let reading = Reading { year, month, day, clock, fraction, prefers_summer: false };
    let moment = match parts.get(8) {
        None => Moment::new(reading.in_zone(Zone::Utc).ok()?.instant, Zone::Local),
        Some("Z") => reading.in_zone(Zone::Utc).ok()?,
        Some(offset) => reading.in_zone(Zone::fixed(date::offset_of_zone(offset)?).ok()?).ok()?,
    };
    Some(moment.into())
}
