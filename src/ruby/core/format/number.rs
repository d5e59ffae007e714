//! The numeric conversions of `format`.

use num_bigint::BigInt;
use num_traits::Signed;

use super::Layout;
use crate::ruby::core::numeric::kernel::{convert_to_float, convert_to_integer};
use crate::ruby::runtime::*;

/// A double has no more digits than this after the point, and Rust's formatter takes no more.
const MOST_SIGNIFICANT_DIGITS: usize = 1100;
const DEFAULT_PRECISION: usize = 6;

/// A number as text, in the parts between which padding can go.
struct Parts {
    is_negative: bool,
    prefix: &'static str,
    digits: String,
    /// What the `0` flag pads with. None leaves it to spaces.
    filler: Option<char>,
}

pub fn write(value: &Value, layout: Layout, out: &mut Joiner) -> Result<()> {
    let mut parts = match layout.conversion.to_ascii_lowercase() {
        b'f' if matches!(value, Value::Int(_) | Value::Big(_)) || is_rational(value) => {
            exact(value, layout)?
        }
        b'f' | b'e' | b'g' | b'a' => float(convert_to_float(value)?, layout),
        _ => integer(&convert_to_integer(value)?, layout),
    };
    let sign = match layout.flags {
        _ if parts.is_negative => "-",
        flags if flags.plus => "+",
        flags if flags.space => " ",
        _ => "",
    };
    let room = layout.width.saturating_sub(sign.len() + parts.prefix.len() + parts.digits.len());
    let (before, (filler, between), after) = match parts.filler {
        _ if layout.flags.left => (0, (' ', 0), room),
        Some(filler) if layout.flags.zero => (0, (filler, room), 0),
        _ => (room, (' ', 0), 0),
    };
    let is_upper =
        layout.conversion.is_ascii_uppercase() && !matches!(&*parts.digits, "Inf" | "NaN");
    let cased = |byte: u8| if is_upper { byte.to_ascii_uppercase() } else { byte };
    if is_upper {
        parts.digits.make_ascii_uppercase();
    }
    out.pad(b' ', before)?;
    sign.bytes().chain(parts.prefix.bytes()).try_for_each(|byte| out.pad(cased(byte), 1))?;
    out.pad(cased(filler as u8), between)?;
    out.push_bytes(parts.digits.as_bytes(), Encoding::ASCII)?;
    out.pad(b' ', after)
}

fn big(integer: &Value) -> BigInt {
    match integer {
        Value::Big(big) => (**big).clone(),
        Value::Int(small) => (*small).into(),
        _ => BigInt::ZERO,
    }
}

fn padded_left(digits: String, len: usize, filler: char) -> String {
    if len > digits.len() {
        filler.to_string().repeat(len - digits.len()) + &digits
    } else {
        digits
    }
}

/// Makes the last `precision` digits the fraction.
fn with_point(digits: String, precision: usize) -> String {
    let mut digits = padded_left(digits, precision + 1, '0');
    if precision > 0 {
        digits.insert(digits.len() - precision, '.');
    }
    digits
}

fn integer(value: &Value, layout: Layout) -> Parts {
    let (radix, prefix, dotted_prefix) = match layout.conversion.to_ascii_lowercase() {
        b'x' => (16, "0x", "0x.."),
        b'o' => (8, "0", ".."),
        b'b' => (2, "0b", "0b.."),
        _ => (10, "", ""),
    };
    let (is_negative, mut digits) = match value {
        Value::Int(small) if radix == 10 => {
            (*small < 0, itoa::Buffer::new().format(small.unsigned_abs()).into())
        }
        _ => (big(value).is_negative(), big(value).magnitude().to_str_radix(radix)),
    };
    let (flags, least) = (layout.flags, layout.precision.unwrap_or(0));
    let pads = |filler| layout.precision.is_none().then_some(filler);
    if is_negative && radix != 10 && !flags.plus && !flags.space {
        // Two's complement, in which ".." stands for the endless top digits.
        let top = char::from_digit(radix - 1, radix).unwrap_or('1');
        let complement =
            (BigInt::from(1) << ((digits.len() + 1) * radix.ilog2() as usize)) + big(value);
        let digits = format!("{top}{}", complement.to_str_radix(radix).trim_start_matches(top));
        let prefix = if flags.alternate { dotted_prefix } else { ".." };
        return Parts {
            is_negative: false,
            prefix,
            digits: padded_left(digits, least.saturating_sub(2), top),
            filler: pads(top),
        };
    }
    let is_zero = digits == "0";
    if is_zero && layout.precision == Some(0) && !(flags.alternate && radix == 8) {
        digits.clear();
    }
    let has_prefix = flags.alternate && !is_zero && !(radix == 8 && least > digits.len());
    Parts {
        is_negative,
        prefix: if has_prefix { prefix } else { "" },
        digits: padded_left(digits, least, '0'),
        filler: pads('0'),
    }
}

fn is_rational(value: &Value) -> bool {
    matches!(value, Value::Object(_)) && value.is_a(class_named("Rational"))
}

/// `%f` of an Integer or a Rational, which a Float could not hold.
fn exact(value: &Value, layout: Layout) -> Result<Parts> {
    const MOST_EXACT_DIGITS: usize = 1 << 20;
    let (numerator, denominator) =
        (big(&value.call("numerator", &[])?), big(&value.call("denominator", &[])?));
    let precision = layout.precision.unwrap_or(DEFAULT_PRECISION);
    if precision > MOST_EXACT_DIGITS {
        return Err(argument_error("precision too big"));
    }
    let scaled: BigInt =
        numerator.abs() * BigInt::from(10).pow(precision as u32) + &denominator / 2;
    let digits = with_point((scaled / denominator.max(1.into())).to_string(), precision);
    Ok(Parts { is_negative: numerator.is_negative(), prefix: "", digits, filler: Some('0') })
}

fn float(number: f64, layout: Layout) -> Parts {
    let is_negative = number.is_sign_negative() && !number.is_nan();
    if !number.is_finite() {
        return Parts {
            is_negative,
            prefix: "",
            digits: if number.is_nan() { "NaN" } else { "Inf" }.into(),
            filler: None,
        };
    }
    let (size, precision) = (number.abs(), layout.precision.unwrap_or(DEFAULT_PRECISION));
    let conversion = layout.conversion.to_ascii_lowercase();
    let (mut digits, suffix) = match conversion {
        b'f' => (fixed(size, precision), String::new()),
        b'e' => with_exponent(scientific(size, precision)),
        b'g' => general(size, precision.max(1), layout.flags.alternate),
        _ => hexadecimal(size, layout.precision),
    };
    if layout.flags.alternate && !digits.contains('.') {
        digits.push('.');
    }
    Parts {
        is_negative,
        prefix: if conversion == b'a' { "0x" } else { "" },
        digits: digits + &suffix,
        filler: Some('0'),
    }
}

/// Ruby, unlike C, takes a number within rounding error of a tie as a tie and goes to the even
/// digit: `%.2f` of 5.015 is 5.02. `kept` gives how many digits stay, from the decimal exponent.
fn without_tie(size: f64, kept: impl Fn(i32) -> i32) -> f64 {
    const MOST_CHECKED_DIGITS: i32 = 14;
    if !size.is_normal() {
        return size;
    }
    let exponent = size.log10().floor() as i32;
    let kept = kept(exponent);
    if !(1..=MOST_CHECKED_DIGITS).contains(&kept) {
        return size;
    }
    let power = 10f64.powi(exponent.abs());
    let leading = if exponent < 0 { size * power } else { size / power };
    let error = (2.0 * leading + 7.0) * f64::EPSILON * 10f64.powi(kept - 1);
    let last = (1..kept).fold(leading, |rest, _| rest.fract() * 10.0);
    if (last.fract() - 0.5).abs() > error {
        return size;
    }
    let quarter_digit = 10f64.powi(exponent + 1 - kept) / 4.0;
    if (last as u8).is_multiple_of(2) { size - quarter_digit } else { size + quarter_digit }
}

fn fixed(size: f64, precision: usize) -> String {
    let significant = precision.min(MOST_SIGNIFICANT_DIGITS);
    let size = without_tie(size, |exponent| exponent + 1 + significant as i32);
    let digits = small_fixed(size, significant).unwrap_or_else(|| format!("{size:.significant$}"));
    digits + &"0".repeat(precision - significant)
}

/// Exact, where 128 bits are enough. Rust's formatter needs big numbers for a value such as 2.5.
fn small_fixed(size: f64, precision: usize) -> Option<String> {
    let (mantissa, exponent, _) = num_traits::Float::integer_decode(size);
    let shift = u32::try_from(-exponent).ok().filter(|shift| (1..128).contains(shift))?;
    let scaled = u128::from(mantissa) * u128::from(10u64.checked_pow(precision as u32)?);
    let (whole, rest, half) = (scaled >> shift, scaled & ((1 << shift) - 1), 1 << (shift - 1));
    let rounded = whole + u128::from(rest > half || rest == half && whole % 2 == 1);
    Some(with_point(itoa::Buffer::new().format(rounded).into(), precision))
}

fn scientific(size: f64, precision: usize) -> (String, i64) {
    let significant = precision.min(MOST_SIGNIFICANT_DIGITS);
    let size = without_tie(size, |_| significant as i32 + 1);
    let text = format!("{size:.significant$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
    (mantissa.to_string() + &"0".repeat(precision - significant), exponent.parse().unwrap_or(0))
}

fn with_exponent((mantissa, exponent): (String, i64)) -> (String, String) {
    (mantissa, format!("e{exponent:+03}"))
}

fn general(size: f64, significant: usize, keeps_zeros: bool) -> (String, String) {
    let (mut digits, suffix) = match scientific(size, significant - 1) {
        (_, exponent) if (-4..significant as i64).contains(&exponent) => {
            (fixed(size, (significant as i64 - 1 - exponent) as usize), String::new())
        }
        scientific => with_exponent(scientific),
    };
    if !keeps_zeros && digits.contains('.') {
        digits.truncate(digits.trim_end_matches('0').trim_end_matches('.').len());
    }
    (digits, suffix)
}

fn hexadecimal(size: f64, precision: Option<usize>) -> (String, String) {
    const FRACTION_BITS: u32 = 52;
    const FRACTION_DIGITS: usize = 13;
    let (normal, scale) = if size.is_subnormal() { (size * 2f64.powi(64), -64) } else { (size, 0) };
    let mut bits = normal.to_bits();
    if let Some(dropped) = precision
        .and_then(|digits| FRACTION_DIGITS.checked_sub(digits))
        .filter(|dropped| *dropped > 0)
    {
        // To even. A carry out of the fraction goes into the exponent, where it belongs.
        let shift = 4 * dropped as u32;
        let is_odd = if shift == FRACTION_BITS { 1 } else { bits >> shift & 1 };
        bits = (bits + (1 << (shift - 1)) - 1 + is_odd) >> shift << shift;
    }
    let exponent = if size == 0.0 { 0 } else { (bits >> FRACTION_BITS) as i64 - 1023 + scale };
    let fraction = format!("{:013x}", bits & ((1 << FRACTION_BITS) - 1));
    let fraction = fraction.trim_end_matches('0');
    let zeros = "0".repeat(precision.unwrap_or(0).saturating_sub(fraction.len()));
    let point = if fraction.is_empty() && zeros.is_empty() { "" } else { "." };
    (format!("{}{point}{fraction}{zeros}", u8::from(size != 0.0)), format!("p{exponent:+}"))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded::config())]

        #[test]
        fn the_short_way_gives_the_same_digits(
            count in 1..1_000_000u32,
            unit in prop::sample::select(&[1.0, 8.0, 1024.0, 1000.0, 7e9][..]),
            precision in 0..12usize,
        ) {
            let size = f64::from(count) / unit;
            prop_assert_eq!(super::small_fixed(size, precision), Some(format!("{size:.precision$}")));
        }
    }
}
