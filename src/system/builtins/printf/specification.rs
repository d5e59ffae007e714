//! What stands between a `%` and its letter, and the layout that it asks for.

use crate::system::Bytes;

/// Further digits of a float are all zeros.
const EXACT_DIGITS: usize = 1100;

pub struct Specification {
    flags: Bytes,
    pub width: usize,
    pub precision: Option<usize>,
}

pub fn take_while<'a>(format: &mut &'a [u8], wanted: &[u8]) -> &'a [u8] {
    format
        .split_off(..format.iter().take_while(|byte| wanted.contains(byte)).count())
        .unwrap_or_default()
}

fn size(format: &mut &[u8], next_integer: &mut dyn FnMut() -> i64) -> i64 {
    if let Some(rest) = format.strip_prefix(b"*") {
        *format = rest;
        return next_integer();
    }
    take_while(format, b"0123456789")
        .iter()
        .fold(0i64, |size, digit| size.saturating_mul(10).saturating_add((digit - b'0').into()))
}

impl Specification {
    /// Takes everything up to the letter. `next_integer` gives the value of a `*`.
    pub fn parse(format: &mut &[u8], next_integer: &mut dyn FnMut() -> i64) -> Self {
        let mut flags = take_while(format, b"-+ #0'").to_vec();
        let width = size(format, next_integer);
        flags.extend((width < 0).then_some(b'-'));
        let has_precision = !take_while(format, b".").is_empty();
        let precision =
            has_precision.then(|| usize::try_from(size(format, next_integer)).ok()).flatten();
        take_while(format, b"hlLjzt");
        Self { flags, width: width.unsigned_abs() as usize, precision }
    }

    fn has(&self, flag: u8) -> bool {
        self.flags.contains(&flag)
    }

    fn padded(&self, prefix: &str, body: &[u8], may_use_zeros: bool) -> Bytes {
        let (prefix, missing) =
            (prefix.as_bytes(), self.width.saturating_sub(prefix.len() + body.len()));
        match (self.has(b'-'), may_use_zeros && self.has(b'0')) {
            (true, _) => [prefix, body, &b" ".repeat(missing)].concat(),
            (false, true) => [prefix, &b"0".repeat(missing), body].concat(),
            (false, false) => [&b" ".repeat(missing), prefix, body].concat(),
        }
    }

    pub fn text(&self, text: &[u8]) -> Bytes {
        self.padded("", &text[..text.len().min(self.precision.unwrap_or(usize::MAX))], false)
    }

    fn sign(&self, is_negative: bool) -> &'static str {
        [(is_negative, "-"), (self.has(b'+'), "+"), (self.has(b' '), " ")]
            .iter()
            .find(|(applies, _)| *applies)
            .map_or("", |(_, sign)| sign)
    }

    fn integer(&self, prefix: &str, digits: &str) -> Bytes {
        let digits = if self.precision == Some(0) && digits == "0" { "" } else { digits };
        let zeros = "0".repeat(self.precision.unwrap_or(0).saturating_sub(digits.len()));
        self.padded(prefix, (zeros + digits).as_bytes(), self.precision.is_none())
    }

    pub fn signed(&self, value: i64) -> Bytes {
        self.integer(self.sign(value < 0), &value.unsigned_abs().to_string())
    }

    pub fn unsigned(&self, value: u64, letter: u8) -> Bytes {
        let mark = |mark| if self.has(b'#') && value != 0 { mark } else { "" };
        match letter {
            b'o' => self.integer("", &format!("{}{value:o}", mark("0"))),
            b'x' => self.integer(mark("0x"), &format!("{value:x}")),
            b'X' => self.integer(mark("0X"), &format!("{value:X}")),
            _ => self.integer("", &value.to_string()),
        }
    }

    pub fn float(&self, value: f64, letter: u8) -> Bytes {
        let (size, precision) = (value.abs(), self.precision.unwrap_or(6));
        let is_hexadecimal = letter.eq_ignore_ascii_case(&b'a') && value.is_finite();
        let (mut digits, exponent) = match letter.to_ascii_lowercase() {
            _ if !value.is_finite() => (size.to_string().to_lowercase(), None),
            b'a' => hexadecimal(size, self.precision),
            b'f' => (fixed(size, precision), None),
            b'e' => scientific(size, precision),
            _ => self.shortest(size, precision.clamp(1, EXACT_DIGITS)),
        };
        if self.has(b'#') && value.is_finite() && !digits.contains('.') {
            digits.push('.');
        }
        let mut prefix = self.sign(value.is_sign_negative()).to_owned();
        if is_hexadecimal {
            prefix += "0x";
            digits.extend(exponent.map(|exponent| format!("p{exponent:+}")));
        } else {
            digits.extend(exponent.map(|exponent| format!("e{exponent:+03}")));
        }
        if letter.is_ascii_uppercase() {
            prefix.make_ascii_uppercase();
            digits.make_ascii_uppercase();
        }
        self.padded(&prefix, digits.as_bytes(), value.is_finite())
    }

    /// `%g`
    fn shortest(&self, size: f64, significant: usize) -> (String, Option<i32>) {
        let (mut digits, exponent) = match scientific(size, significant - 1) {
            (_, Some(exponent)) if (-4..significant as i32).contains(&exponent) => {
                (fixed(size, (significant as i32 - 1 - exponent) as usize), None)
            }
            scientific => scientific,
        };
        if digits.contains('.') && !self.has(b'#') {
            digits.truncate(digits.trim_end_matches('0').trim_end_matches('.').len());
        }
        (digits, exponent)
    }
}

fn fixed(size: f64, precision: usize) -> String {
    format!("{size:.*}", precision.min(EXACT_DIGITS))
        + &"0".repeat(precision.saturating_sub(EXACT_DIGITS))
}

fn scientific(size: f64, precision: usize) -> (String, Option<i32>) {
    let text = format!("{size:.*e}", precision.min(EXACT_DIGITS));
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (digits.to_owned() + &"0".repeat(precision.saturating_sub(EXACT_DIGITS)), exponent.parse().ok())
}

/// `%a`, with as many digits as it takes unless there is a precision.
fn hexadecimal(size: f64, precision: Option<usize>) -> (String, Option<i32>) {
    const DIGITS: usize = 13;
    let (stored_exponent, fraction) = (size.to_bits() >> 52, size.to_bits() & ((1 << 52) - 1));
    let exponent = if size == 0.0 { 0 } else { stored_exponent.max(1) as i32 - 1023 };
    let needed = DIGITS - (fraction.trailing_zeros() as usize / 4).min(DIGITS);
    let wanted = precision.unwrap_or(needed);
    let kept = wanted.min(DIGITS);
    // Both numbers are exact as floats, and so is their quotient.
    let significand = (u64::from(stored_exponent != 0) << 52 | fraction) as f64;
    let rounded = (significand / (1u64 << (4 * (DIGITS - kept))) as f64).round_ties_even() as u64;
    let mut digits = format!("{rounded:00$x}", kept + 1);
    if wanted > 0 {
        digits.insert(1, '.');
    }
    (digits + &"0".repeat(wanted - kept), Some(exponent))
}
