//! Backslash escapes, as `$'...'`, `echo -e` and `printf` read them, and quoting for reuse.

use bstr::ByteSlice;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// `$'...'`
    String,
    /// The format of `printf`.
    Format,
    /// An argument of `%b`.
    Argument,
    Echo,
}

const NAMED: [(u8, u8); 10] = [
    (b'a', 7),
    (b'b', 8),
    (b'E', 27),
    (b'e', 27),
    (b'f', 12),
    (b'n', b'\n'),
    (b'r', b'\r'),
    (b't', b'\t'),
    (b'v', 11),
    (b'\\', b'\\'),
];

/// Appends `text` with its escapes decoded. False if a `\c` asked to end all output.
pub fn decode(mut text: &[u8], dialect: Dialect, out: &mut Vec<u8>) -> bool {
    while let Some(backslash) = memchr::memchr(b'\\', text) {
        out.extend_from_slice(&text[..backslash]);
        text = &text[backslash + 1..];
        if text.starts_with(b"c") && matches!(dialect, Dialect::Echo | Dialect::Argument) {
            return false;
        }
        text = &text[decode_one(text, dialect, out)..];
    }
    out.extend_from_slice(text);
    true
}

/// Decodes the escape whose backslash came just before `text`; returns how much of it that took.
pub fn decode_one(text: &[u8], dialect: Dialect, out: &mut Vec<u8>) -> usize {
    let is_source = matches!(dialect, Dialect::String | Dialect::Format);
    let named = |letter: u8| NAMED.iter().find(|(name, _)| *name == letter);
    let (byte, length) = match *text {
        [letter, ..] if let Some(&(_, byte)) = named(letter) => (byte, 1),
        [byte @ (b'\'' | b'"' | b'?'), ..] if is_source => (byte, 1),
        [b'c', b'?', ..] if dialect == Dialect::String => (0x7f, 2),
        [b'c', letter, ..] if dialect == Dialect::String => (letter & 0x1f, 2),
        [b'0', ..] if !is_source => {
            let (value, digits) = number(&text[1..], 8, 3);
            (value as u8, 1 + digits)
        }
        [b'0'..=b'7', ..] if dialect != Dialect::Echo => {
            let (value, digits) = number(text, 8, 3);
            (value as u8, digits)
        }
        [b'x', digit, ..] if digit.is_ascii_hexdigit() => {
            let (value, digits) = number(&text[1..], 16, 2);
            (value as u8, 1 + digits)
        }
        [letter @ (b'u' | b'U'), digit, ..] if digit.is_ascii_hexdigit() => {
            let (value, digits) = number(&text[1..], 16, if letter == b'u' { 4 } else { 8 });
            let character = char::from_u32(value).unwrap_or(char::REPLACEMENT_CHARACTER);
            out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
            return 1 + digits;
        }
        _ => (b'\\', 0),
    };
    out.push(byte);
    length
}

fn number(text: &[u8], radix: u32, most_digits: usize) -> (u32, usize) {
    let digits = text.iter().take(most_digits).map_while(|&byte| (byte as char).to_digit(radix));
    digits.fold((0, 0), |(value, count), digit| (value * radix + digit, count + 1))
}

fn needs_escapes(text: &[u8]) -> bool {
    text.to_str().map_or(true, |text| text.contains(char::is_control))
}

fn is_special(byte: u8) -> bool {
    b" \t\n'\"\\|&;()<>!{}*[?]^$`".contains(&byte)
}

/// `$'...'`
fn escaped(text: &[u8]) -> Vec<u8> {
    let mut out = b"$'".to_vec();
    for (start, end, character) in text.char_indices() {
        let bytes = &text[start..end];
        if let Some(&(name, _)) = NAMED.iter().find(|(_, byte)| bytes == [*byte]) {
            out.extend([b'\\', name]);
        } else if character == '\'' {
            out.extend(b"\\'");
        } else if character.is_control() || bytes.to_str().is_err() {
            out.extend(bytes.iter().flat_map(|byte| format!("\\{byte:03o}").into_bytes()));
        } else {
            out.extend(bytes);
        }
    }
    out.push(b'\'');
    out
}

/// `'...'`, whatever the text holds.
pub fn single_quoted(text: &[u8]) -> Vec<u8> {
    [b"'", &text.replace("'", "'\\''")[..], b"'"].concat()
}

/// Always in quotes, as `${name@Q}` gives it.
pub fn quoted(text: &[u8]) -> Vec<u8> {
    if needs_escapes(text) { escaped(text) } else { single_quoted(text) }
}

/// In quotes only where needed, as `set` and traces show it.
pub fn quoted_if_needed(text: &[u8]) -> Vec<u8> {
    let is_safe = !matches!(text.first(), None | Some(b'~' | b'#'))
        && !text.iter().any(|&byte| is_special(byte))
        && !needs_escapes(text);
    if is_safe { text.to_vec() } else { quoted(text) }
}

/// `"..."`, as `declare -p` shows it.
pub fn double_quoted(text: &[u8]) -> Vec<u8> {
    if needs_escapes(text) {
        return escaped(text);
    }
    [b"\"", &with_backslashes(text, |_, byte| b"\"\\$`".contains(&byte))[..], b"\""].concat()
}

/// With backslashes, as `printf %q` gives it.
pub fn backslashed(text: &[u8]) -> Vec<u8> {
    if text.is_empty() || needs_escapes(text) {
        return quoted(text);
    }
    with_backslashes(text, |index, byte| {
        is_special(byte) || byte == b',' || (index == 0 && b"~#".contains(&byte))
    })
}

pub fn with_backslashes(text: &[u8], needs_one: impl Fn(usize, u8) -> bool) -> Vec<u8> {
    let mut out = Vec::with_capacity(text.len());
    for (index, &byte) in text.iter().enumerate() {
        if needs_one(index, byte) {
            out.push(b'\\');
        }
        out.push(byte);
    }
    out
}
