//! Decodes scripts and settings as editors save them: with a byte-order mark, in UTF-16, with CRLF.
//! Bytes in any other encoding are left as they are.

use std::io::{self, ErrorKind, Read};
use std::path::Path;

use bstr::ByteSlice;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

pub const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";
pub const NOT_UTF8: &str =
    "this line is not UTF-8 (a legacy code page such as Windows-1252?); save the file as UTF-8";

/// Far above any script, and low enough that `/dev/zero` is refused at once.
const SIZE_LIMIT: u64 = 256 << 20;

/// The file's text, with no byte-order mark and with `\n` ending its lines.
pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    let file = std::fs::File::open(path)?;
    let mut bytes = Vec::with_capacity(8192);
    if file.take(SIZE_LIMIT + 1).read_to_end(&mut bytes)? as u64 > SIZE_LIMIT {
        return Err(io::Error::other(format!(
            "the file is over the limit of {} MiB",
            SIZE_LIMIT >> 20
        )));
    }
    decode(bytes)
}

pub fn decode(mut bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(io::Error::other("the file is in UTF-32; save it as UTF-8"));
    }
    if let Some(encoding) = utf16_flavour(&bytes) {
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
        bytes = text
            .ok_or_else(|| io::Error::other("the file is damaged UTF-16"))?
            .into_owned()
            .into_bytes();
    }
    if bytes.starts_with(BYTE_ORDER_MARK) {
        bytes.drain(..BYTE_ORDER_MARK.len());
    }
    Ok(with_unix_line_ends(bytes))
}

/// The byte order of text that starts like UTF-16: with a mark, or with two ASCII characters.
pub fn utf16_flavour(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, 1..=0x7F, 0, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, 0, 1..=0x7F, ..] => Some(UTF_16BE),
        _ => None,
    }
}

fn with_unix_line_ends(bytes: Vec<u8>) -> Vec<u8> {
    match (bytes.contains(&b'\r'), bytes.contains(&b'\n')) {
        (false, _) => bytes,
        (true, false) => bytes.replace("\r", "\n"),
        (true, true) => bytes.strip_suffix(b"\r").unwrap_or(&bytes).replace("\r\n", "\n"),
    }
}

/// The number of the line that holds this offset.
pub fn line_at(text: &[u8], offset: usize) -> usize {
    text.iter().take(offset).filter(|&&byte| byte == b'\n').count() + 1
}

/// Whether `error` means that nothing is at `path`. A dangling link is something, and is reported.
pub fn is_absent(path: &Path, error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
        && path.symlink_metadata().is_err()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let wide = |text: &str, order: fn(u16) -> [u8; 2]| {
            text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
        };
        let saved = [
            "ab\r\né\r\n".into(),
            "ab\ré\r".into(),
            "\u{feff}ab\né\n".into(),
            wide("\u{feff}ab\r\né\r\n", u16::to_le_bytes),
            wide("\u{feff}ab\né\n", u16::to_be_bytes),
            wide("ab\né\n", u16::to_le_bytes),
        ];
        for bytes in saved {
            assert_eq!(decode(bytes).unwrap(), "ab\né\n".as_bytes());
        }
    }
}
