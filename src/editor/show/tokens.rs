//! Splits the text of `inspect` into tokens and lists. Working on the text serves both Ruby
//! engines and every class with an `inspect` of its own.

use crate::editor::style::Style;

pub fn tokens(text: &str) -> impl Iterator<Item = (Style, &str)> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let (style, length) = first_token(rest)?;
        let (token, after) = rest.split_at(length);
        rest = after;
        Some((style, token))
    })
}

fn first_token(text: &str) -> Option<(Style, usize)> {
    Some(match text.as_bytes() {
        [] => return None,
        [b'"', ..] => (Style::String, string_length(text)),
        [b':', b'"', ..] => (Style::Literal, 1 + string_length(&text[1..])),
        [b':', b':', ..] | [b'=', b'>', ..] | [b'#', b'<', ..] => (Style::Plain, 2),
        [b':', b'<' | b'>' | b'=', rest @ ..] => {
            (Style::Literal, 2 + rest.iter().take_while(|byte| b"<=>".contains(byte)).count())
        }
        [b':', next, ..] if is_word(*next) && !next.is_ascii_digit() => {
            (Style::Literal, 1 + word_length(&text[1..]))
        }
        [b'-', b'0'..=b'9', ..] => (Style::Literal, 1 + word_length(&text[1..])),
        [first, ..] if is_word(*first) => word(text),
        _ => (Style::Plain, 1),
    })
}

fn word(text: &str) -> (Style, usize) {
    let (word, rest) = text.split_at(word_length(text));
    let style = match word.as_bytes() {
        b"nil" | b"true" | b"false" => Style::Keyword,
        [b'0'..=b'9', ..] => Style::Literal,
        _ if rest.starts_with(": ") => Style::Literal,
        [b'A'..=b'Z', ..] => Style::Constant,
        _ => Style::Plain,
    };
    (style, word.len())
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

fn word_length(text: &str) -> usize {
    text.bytes().take_while(|&byte| is_word(byte) || matches!(byte, b'.' | b'?' | b'!')).count()
}

fn string_length(text: &str) -> usize {
    let mut bytes = text.bytes().enumerate().skip(1);
    while let Some((index, byte)) = bytes.next() {
        match byte {
            b'"' => return index + 1,
            b'\\' => drop(bytes.next()),
            _ => {}
        }
    }
    text.len()
}

/// Each token's offset and text, and how many brackets are open outside it.
fn nested(text: &str) -> impl Iterator<Item = (usize, &str, usize)> {
    let (mut offset, mut depth) = (0, 0_usize);
    tokens(text).map(move |(_, token)| {
        depth = depth.saturating_sub(usize::from(is_closer(token)));
        let item = (offset, token, depth);
        depth += usize::from(is_opener(token));
        offset += token.len();
        item
    })
}

fn is_opener(token: &str) -> bool {
    matches!(token, "[" | "{" | "(" | "#<")
}

fn is_closer(token: &str) -> bool {
    matches!(token, "]" | "}" | ")" | ">")
}

/// Text that ends in a bracketed list, such as `"key" => [1, 2]`.
pub struct List<'a> {
    /// Everything up to and including the opening bracket.
    pub head: &'a str,
    inside: &'a str,
    pub closer: &'a str,
}

impl<'a> List<'a> {
    pub fn ending(text: &'a str) -> Option<List<'a>> {
        let (mut start, mut last) = (None, "");
        for (offset, token, _) in nested(text).filter(|(_, _, depth)| *depth == 0) {
            start = if is_opener(token) { Some(offset + token.len()) } else { start };
            last = token;
        }
        let (body, closer) = text.split_at_checked(text.len().checked_sub(1)?)?;
        let (head, inside) = body.split_at_checked(start?)?;
        (is_closer(last) && last == closer).then_some(List { head, inside, closer })
    }

    pub fn items(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let inside = self.inside;
        let commas = nested(inside).filter(move |&(offset, token, depth)| {
            depth == 0 && token == "," && inside[offset..].starts_with(", ")
        });
        let mut start = 0;
        commas.map(|(offset, ..)| offset).chain([inside.len()]).map(move |end| {
            let item = &inside[start..end];
            start = end + ", ".len();
            item
        })
    }
}
