//! Bytes as lines of ASCII: Base64 (`m`), uuencoding (`u`) and quoted-printable (`M`).

use base64::Engine;
use base64::alphabet;
use base64::engine::general_purpose::{GeneralPurpose, NO_PAD, STANDARD};
use bstr::ByteSlice;

const LONGEST_UU_LINE: usize = 63;

/// The bytes that go on one line, for a directive's count.
fn line_len(count: usize) -> usize {
    if count <= 2 { 45 } else { count / 3 * 3 }
}

/// A count of 0 gives one line without an ending.
pub fn encode_base64(bytes: &[u8], count: usize, out: &mut Vec<u8>) {
    if count == 0 {
        return out.extend(STANDARD.encode(bytes).bytes());
    }
    bytes
        .chunks(line_len(count))
        .for_each(|line| out.extend(STANDARD.encode(line).bytes().chain([b'\n'])));
}

pub fn decode_strict_base64(text: &[u8]) -> Option<Vec<u8>> {
    STANDARD.decode(text).ok()
}

/// Skips what is not Base64, and stops at padding.
pub fn decode_base64(text: &[u8]) -> Vec<u8> {
    let mut digits = Vec::with_capacity(text.len());
    for byte in text {
        match byte {
            b'=' if digits.len() % 4 >= 2 => break,
            _ if byte.is_ascii_alphanumeric() || b"+/".contains(byte) => digits.push(*byte),
            _ => {}
        }
    }
    digits.truncate(digits.len() - usize::from(digits.len() % 4 == 1));
    GeneralPurpose::new(&alphabet::STANDARD, NO_PAD.with_decode_allow_trailing_bits(true))
        .decode(digits)
        .unwrap_or_default()
}

pub fn encode_uu(bytes: &[u8], count: usize, out: &mut Vec<u8>) {
    let digit = |bits: u32| if bits & 63 == 0 { b'`' } else { b' ' + (bits & 63) as u8 };
    for line in bytes.chunks(line_len(count).min(LONGEST_UU_LINE)) {
        out.push(b' ' + line.len() as u8);
        for group in line.chunks(3) {
            let bits = (0..3)
                .fold(0, |bits, at| bits << 8 | u32::from(group.get(at).copied().unwrap_or(0)));
            out.extend([18, 12, 6, 0].map(|shift| digit(bits >> shift)));
        }
        out.push(b'\n');
    }
}

pub fn decode_uu(text: &[u8]) -> Vec<u8> {
    let value = |digit: &u8| u32::from(digit.wrapping_sub(b' ') & 63);
    let mut out = Vec::new();
    for line in text.lines() {
        let Some((len @ b'!'..=b'`', digits)) = line.split_first() else { break };
        let end = out.len() + value(len) as usize;
        for group in digits.chunks(4) {
            out.extend(
                &(0..4)
                    .fold(0, |bits, at| bits << 6 | group.get(at).map_or(0, value))
                    .to_be_bytes()[1..],
            );
        }
        out.resize(end, 0);
    }
    out
}

pub fn encode_quoted_printable(bytes: &[u8], count: usize, out: &mut Vec<u8>) {
    let longest = if count <= 1 { 72 } else { count };
    let mut line_start = out.len();
    for byte in bytes {
        match byte {
            b'\n' if out.len() > line_start && matches!(out.last(), Some(b' ' | b'\t')) => {
                out.extend(b"=\n\n")
            }
            b'\n' | b'\t' | b' '..=b'<' | b'>'..=b'~' => out.push(*byte),
            _ => out.extend(format!("={byte:02X}").bytes()),
        }
        if *byte != b'\n' && out.len() - line_start > longest {
            out.extend(b"=\n");
        }
        if out.ends_with(b"\n") {
            line_start = out.len();
        }
    }
    if out.len() > line_start {
        out.extend(b"=\n");
    }
}

/// From a broken escape on, the text is kept as it is.
pub fn decode_quoted_printable(mut text: &[u8]) -> Vec<u8> {
    let hex = |digit: u8| char::from(digit).to_digit(16);
    let mut out = Vec::with_capacity(text.len());
    loop {
        text = match *text {
            [b'=', b'\n', ref rest @ ..] | [b'=', b'\r', b'\n', ref rest @ ..] => rest,
            [b'=', high, low, ref rest @ ..] if let Some((high, low)) = hex(high).zip(hex(low)) => {
                out.push((high << 4 | low) as u8);
                rest
            }
            [] | [b'=', ..] => return [&out, text].concat(),
            [plain, ref rest @ ..] => {
                out.push(plain);
                rest
            }
        };
    }
}
