//! Numbers as C reads them: each function gives the longest prefix's value, and whether that was
//! the whole text.

use super::specification::take_while;

pub fn integer(text: &[u8]) -> (i128, bool) {
    let unsigned = text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text);
    let (radix, digits) = match unsigned {
        [b'0', b'x' | b'X', digits @ ..] => (16, digits),
        [b'0', ..] => (8, unsigned),
        _ => (10, unsigned),
    };
    let values = digits.iter().map_while(|&byte| (byte as char).to_digit(radix));
    let (value, count) = values.fold((0i128, 0), |(value, count), digit| {
        (value.saturating_mul(radix.into()).saturating_add(digit.into()), count + 1)
    });
    (if text.starts_with(b"-") { -value } else { value }, count > 0 && count == digits.len())
}

pub fn float(text: &[u8]) -> (f64, bool) {
    /// No more digits than this can matter.
    const LONGEST: usize = 1100;
    if let Some(read) = hexadecimal(text) {
        return read;
    }
    let prefix =
        |length| Some((str::from_utf8(&text[..length]).ok()?.parse().ok()?, length == text.len()));
    (1..=text.len().min(LONGEST)).rev().find_map(prefix).unwrap_or((0.0, false))
}

/// `0x1.8p3`
fn hexadecimal(text: &[u8]) -> Option<(f64, bool)> {
    const DIGITS: &[u8] = b"0123456789abcdefABCDEF";
    let unsigned = text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text);
    let [b'0', b'x' | b'X', rest @ ..] = unsigned else { return None };
    let mut rest = rest;
    let whole = take_while(&mut rest, DIGITS);
    rest = rest.strip_prefix(b".").unwrap_or(rest);
    let fraction = take_while(&mut rest, DIGITS);
    let digits = whole.iter().chain(fraction).filter_map(|&byte| char::from(byte).to_digit(16));
    let value = digits.map(f64::from).reduce(|value, digit| value * 16.0 + digit)?;
    let exponent: Option<i32> = match rest {
        [] => Some(0),
        [b'p' | b'P', exponent @ ..] => {
            str::from_utf8(exponent).ok().and_then(|text| text.parse().ok())
        }
        _ => None,
    };
    let shift = i32::try_from(fraction.len() * 4).unwrap_or(i32::MAX);
    let size = libm::ldexp(value, exponent.unwrap_or(0).saturating_sub(shift));
    Some((if text.starts_with(b"-") { -size } else { size }, exponent.is_some()))
}
