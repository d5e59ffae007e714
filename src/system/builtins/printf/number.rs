//! Numbers as C reads them: each function gives the longest prefix's value, and whether that was
//! the whole text.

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
    if let (value, true) = integer(text)
        && text.iter().any(|byte| b"xX".contains(byte))
    {
        return (value as f64, true);
    }
    let prefix =
        |length| Some((str::from_utf8(&text[..length]).ok()?.parse().ok()?, length == text.len()));
    (1..=text.len().min(LONGEST)).rev().find_map(prefix).unwrap_or((0.0, false))
}
