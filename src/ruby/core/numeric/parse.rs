//! Reading numbers from text. Each reader takes the longest number at the start; the strict
//! conversions then ask that nothing but space follows.

use num_bigint::{BigInt, Sign};
use num_traits::Zero;
use smallvec::SmallVec;

use super::{power_of_ten, zero_division};
use crate::ruby::core::complex;
use crate::ruby::core::rational::Ratio;
use crate::ruby::core::string::words::is_space;
use crate::ruby::runtime::*;

type Digits = SmallVec<[u8; 32]>;

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    rest: &'a [u8],
}

/// `digits` times ten, or for hexadecimal two, to the power of `exponent`.
struct Decimal {
    digits: Digits,
    exponent: i64,
    is_integer: bool,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a [u8]) -> Reader<'a> {
        Reader { rest: &text[text.iter().take_while(|byte| is_space(**byte)).count()..] }
    }

    pub fn is_finished(&self) -> bool {
        self.rest.iter().copied().all(is_space)
    }

    fn take(&mut self, choices: &[u8]) -> Option<u8> {
        let byte = *self.rest.first().filter(|byte| choices.contains(byte))?;
        self.rest = &self.rest[1..];
        Some(byte)
    }

    /// Reads nothing unless `read` succeeds.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        read(&mut ahead).inspect(|_| *self = ahead)
    }

    fn is_negative(&mut self) -> bool {
        self.take(b"+-") == Some(b'-')
    }

    /// The values of a run of digits, which may have single underscores between them.
    #[inline]
    fn digits(&mut self, radix: u32) -> Option<Digits> {
        let mut digits = Digits::new();
        loop {
            let skipped = usize::from(!digits.is_empty() && self.rest.first() == Some(&b'_'));
            let Some(digit) =
                self.rest.get(skipped).and_then(|byte| char::from(*byte).to_digit(radix))
            else {
                break;
            };
            digits.push(digit as u8);
            self.rest = &self.rest[skipped + 1..];
        }
        (!digits.is_empty()).then_some(digits)
    }

    /// A prefix such as `0x` is allowed where it agrees with `radix`, or where that `is_default` only.
    pub fn integer(&mut self, mut radix: u32, is_default: bool) -> Option<Value> {
        let is_negative = self.is_negative();
        if let [b'0', letter, rest @ ..] = self.rest {
            let named = match letter.to_ascii_lowercase() {
                b'x' => Some(16),
                b'b' => Some(2),
                b'o' => Some(8),
                b'd' => Some(10),
                _ => None,
            };
            match named {
                Some(named) if is_default || named == radix => (radix, self.rest) = (named, rest),
                None if is_default => radix = 8,
                _ => {}
            }
        }
        Some(whole(&self.digits(radix)?, radix, is_negative))
    }

    fn decimal(&mut self, radix: u32) -> Option<Decimal> {
        let (marks, digit_weight) = if radix == 16 { (b"pP", 4) } else { (b"eE", 1) };
        let before = self.digits(radix);
        let has_point = self.take(b".").is_some();
        let after = if has_point { self.digits(radix) } else { None };
        before.as_ref().or(after.as_ref())?;
        let (mut digits, after) = (before.unwrap_or_default(), after.unwrap_or_default());
        digits.extend_from_slice(&after);
        let written = self.attempt(|ahead| {
            ahead.take(marks)?;
            let sign = if ahead.is_negative() { -1 } else { 1 };
            Some(
                sign * ahead
                    .digits(10)?
                    .iter()
                    .fold(0, |sum, digit| (sum * 10 + i64::from(*digit)).min(1 << 40)),
            )
        });
        let exponent = written.unwrap_or(0) - after.len() as i64 * digit_weight;
        Some(Decimal { digits, exponent, is_integer: !has_point && written.is_none() })
    }

    pub fn float(&mut self, allows_hex: bool) -> Option<f64> {
        let sign = if self.is_negative() { -1.0 } else { 1.0 };
        if let (true, [b'0', b'x' | b'X', rest @ ..]) = (allows_hex, self.rest) {
            self.rest = rest;
            let Decimal { digits, exponent, .. } = self.decimal(16)?;
            let mantissa = digits.iter().fold(0.0, |sum, digit| sum * 16.0 + f64::from(*digit));
            return Some(sign * libm::ldexp(mantissa, exponent.clamp(-99_999, 99_999) as i32));
        }
        Some(sign * self.decimal(10)?.to_float())
    }

    pub fn rational(&mut self) -> Result<Option<Ratio>> {
        let is_negative = self.is_negative();
        let Some(numerator) = self.decimal(10) else { return Ok(None) };
        let mut number = numerator.to_ratio()?;
        if let Some(denominator) =
            self.attempt(|ahead| ahead.take(b"/").and_then(|_| ahead.decimal(10)))
        {
            number /= Some(denominator.to_ratio()?)
                .filter(|divisor| !divisor.is_zero())
                .ok_or_else(zero_division)?;
        }
        Ok(Some(if is_negative { -number } else { number }))
    }

    /// An Integer, a Float or a Rational, as it is written. A lone `i` counts one.
    fn part_of_complex(&mut self) -> Result<Option<Value>> {
        let start = *self;
        let is_negative = self.is_negative();
        if matches!(self.rest, [b'i' | b'I' | b'j' | b'J', ..]) {
            return Ok(Some(Value::Int(if is_negative { -1 } else { 1 })));
        }
        Ok(match self.decimal(10) {
            Some(_) if matches!(self.rest, [b'/', b'0'..=b'9', ..]) => {
                *self = start;
                self.rational()?.map(Value::from)
            }
            Some(number) if number.is_integer => Some(whole(&number.digits, 10, is_negative)),
            Some(number) => {
                Some(Value::from(if is_negative { -number.to_float() } else { number.to_float() }))
            }
            None => None,
        })
    }

    pub fn complex(&mut self) -> Result<Option<Value>> {
        let Some(first) = self.part_of_complex()? else { return Ok(None) };
        if self.take(b"iIjJ").is_some() {
            return Ok(Some(complex::new(Value::Int(0), first)));
        }
        let mut ahead = *self;
        let is_polar = ahead.take(b"@").is_some();
        if (is_polar || matches!(ahead.rest, [b'+' | b'-', ..]))
            && let Some(second) = ahead.part_of_complex()?
            && (is_polar || ahead.take(b"iIjJ").is_some())
        {
            *self = ahead;
            return Ok(Some(if is_polar {
                complex::from_polar(&first, &second)?
            } else {
                complex::new(first, second)
            }));
        }
        Ok(Some(complex::new(first, Value::Int(0))))
    }
}

#[inline]
fn whole(digits: &[u8], radix: u32, is_negative: bool) -> Value {
    let small = digits
        .iter()
        .try_fold(0i64, |sum, digit| sum.checked_mul(radix.into())?.checked_add((*digit).into()));
    match small {
        Some(small) => Value::Int(if is_negative { -small } else { small }),
        None => {
            BigInt::from_radix_be(if is_negative { Sign::Minus } else { Sign::Plus }, digits, radix)
                .into()
        }
    }
}

impl Decimal {
    fn to_float(&self) -> f64 {
        // Both the digits and the power of ten are exact floats here, so one division rounds correctly.
        if self.digits.len() <= 15 && (-15..=0).contains(&self.exponent) {
            let mantissa = self.digits.iter().fold(0, |sum, digit| sum * 10 + u64::from(*digit));
            return mantissa as f64 / 10u64.pow(self.exponent.unsigned_abs() as u32) as f64;
        }
        let digits: String = self.digits.iter().map(|digit| char::from(b'0' + digit)).collect();
        format!("{digits}e{}", self.exponent).parse().unwrap_or(f64::NAN)
    }

    fn to_ratio(&self) -> Result<Ratio> {
        let digits = BigInt::from_radix_be(Sign::Plus, &self.digits, 10).unwrap_or_default();
        let scale = power_of_ten(self.exponent.unsigned_abs())?;
        Ok(if self.exponent < 0 {
            Ratio::new(digits, scale)
        } else {
            Ratio::from_integer(digits * scale)
        })
    }
}

/// The whole of `text` as `read` takes it, for `Integer()` and its like.
pub fn strictly<T>(
    text: &Str,
    kind: &str,
    read: impl FnOnce(&mut Reader) -> Result<Option<T>>,
) -> Result<T> {
    let bytes = text.to_vec();
    let mut reader = Reader::new(&bytes);
    match read(&mut reader)? {
        Some(number) if reader.is_finished() => Ok(number),
        _ if bytes.contains(&0) && kind == "convert" => {
            Err(argument_error("string contains null byte"))
        }
        _ => Err(argument_error(format!(
            "invalid value for {kind}(): {}",
            describe(&text.clone().into())
        ))),
    }
}
