//! The word before the cursor: what it means without its quotes, and how to write an offer in its place.

use bstr::ByteSlice;
use nix::unistd::User;

use super::Candidate;
use super::offer::Offer;
use crate::system::Shell;
use crate::system::syntax::{escape, is_name_byte};

/// The quoting in force at some point.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Quote {
    #[default]
    Bare,
    Single,
    Double,
    /// Ruby code, where a word stands as it is.
    Code,
    RubySingle,
    RubyDouble,
}

/// A point in the word: its offset as typed and in the value, and the quoting there.
#[derive(Clone, Copy, Default)]
struct Point {
    typed: usize,
    value: usize,
    quote: Quote,
}

#[derive(Clone)]
pub struct Word<'a> {
    /// The offset in the line.
    pub start: usize,
    pub typed: &'a str,
    pub value: Vec<u8>,
    quote: Quote,
    /// After the last slash. What comes before stays as typed, so `~/` and `$HOME/` survive.
    name: Point,
}

impl<'a> Word<'a> {
    /// `line[start..]` as sh reads it. Only variables and a tilde are expanded; nothing runs.
    pub fn sh(line: &'a str, start: usize, shell: &Shell) -> Word<'a> {
        let mut word = Word {
            value: Vec::new(),
            name: Point::default(),
            ..Word::ruby(line, start, Quote::Bare)
        };
        let (typed, mut at) = (word.typed.as_bytes(), 0);
        if let Some((home, length)) = tilde(typed, shell) {
            (word.value, at) = (home, length);
        }
        while at < typed.len() {
            at += word.read_sh(&typed[at..], shell);
            if typed[at - 1] == b'/' {
                word.name = Point { typed: at, value: word.value.len(), quote: word.quote };
            }
        }
        word
    }

    /// Takes in the start of `text`, and returns how much.
    fn read_sh(&mut self, text: &[u8], shell: &Shell) -> usize {
        match (self.quote, text) {
            (Quote::Single, [b'\'', ..]) | (Quote::Double, [b'"', ..]) => self.quote = Quote::Bare,
            (Quote::Bare, [b'\'', ..]) => self.quote = Quote::Single,
            (Quote::Bare, [b'"', ..]) => self.quote = Quote::Double,
            (Quote::Bare, [b'\\']) => {}
            (Quote::Bare, [b'\\', next, ..])
            | (Quote::Double, [b'\\', next @ (b'"' | b'\\' | b'$' | b'`' | b'#'), ..]) => {
                self.value.push(*next);
                return 2;
            }
            (Quote::Bare | Quote::Double, _) if let Some((name, length)) = variable(text) => {
                self.value.extend(shell.variable(name).unwrap_or_default());
                return length;
            }
            _ => self.value.push(text[0]),
        }
        1
    }

    /// `line[start..]` as Ruby code, or as the inside of a string.
    pub fn ruby(line: &'a str, start: usize, quote: Quote) -> Word<'a> {
        let typed = &line[start..];
        let unescape = |text: &str| match quote {
            Quote::Code => text.into(),
            _ => text
                .split(r"\\")
                .map(|piece| piece.replace('\\', ""))
                .collect::<Vec<_>>()
                .join(r"\")
                .into_bytes(),
        };
        let folder = &typed[..typed.rfind('/').map_or(0, |slash| slash + 1)];
        let name = Point { typed: folder.len(), value: unescape(folder).len(), quote };
        Word { start, typed, value: unescape(typed), quote, name }
    }

    pub fn candidate(&self, offer: Offer) -> Candidate {
        let keeps_folder = offer.word.starts_with(&self.value[..self.name.value]);
        let is_sh = matches!(self.quote, Quote::Bare | Quote::Single | Quote::Double);
        let beginning =
            Point { quote: if is_sh { Quote::Bare } else { self.quote }, ..Point::default() };
        let from = if keeps_folder { self.name } else { beginning };
        let name = &offer.word[from.value..];
        let quote = if offer.is_ruby { Quote::Code } else { self.quote };
        let requote = if from.quote == self.quote {
            String::new()
        } else {
            [from.quote.mark(), self.quote.mark()].concat()
        };
        let suffix = match self.quote {
            _ if offer.is_partial() => String::new(),
            Quote::Bare if offer.is_ruby => String::new(),
            quote => [quote.mark(), if is_sh { " " } else { "" }].concat(),
        };
        Candidate {
            text: [&self.typed[..from.typed], &requote, &quote.protect(name)].concat(),
            label: name.to_str_lossy().into_owned(),
            description: offer.description,
            suffix,
        }
    }
}

impl Quote {
    fn mark(self) -> &'static str {
        match self {
            Quote::Bare | Quote::Code => "",
            Quote::Single | Quote::RubySingle => "'",
            Quote::Double | Quote::RubyDouble => "\"",
        }
    }

    /// `text` as it must be typed here to stay data.
    pub fn protect(self, text: &[u8]) -> String {
        let is_printable = text.to_str().is_ok_and(|text| !text.contains(char::is_control));
        let backslashed = |special: &[u8]| {
            escape::with_backslashes(text, |at, byte| {
                special.contains(&byte) && (byte != b'#' || opens_code(&text[at..], self))
            })
        };
        let protected = match self {
            Quote::Code => text.to_vec(),
            Quote::RubyDouble if !is_printable => {
                let spell = |&byte: &u8| {
                    if byte.is_ascii_graphic() {
                        vec![byte]
                    } else {
                        format!("\\x{byte:02x}").into()
                    }
                };
                backslashed(b"\"\\#").iter().flat_map(spell).collect()
            }
            Quote::RubyDouble => backslashed(b"\"\\#"),
            Quote::RubySingle => backslashed(b"'\\"),
            _ if !is_printable => {
                [self.mark().as_bytes(), &escape::quoted(text), self.mark().as_bytes()].concat()
            }
            Quote::Single => text.replace("'", r"'\''"),
            Quote::Double => backslashed(b"\"\\$`#"),
            Quote::Bare => escape::with_backslashes(text, |at, byte| {
                b" \"'\\$`&|;<>()[]{}*?!".contains(&byte) || (at == 0 && b"~#^".contains(&byte))
            }),
        };
        protected.to_str_lossy().into_owned()
    }
}

fn opens_code(text: &[u8], quote: Quote) -> bool {
    text.starts_with(b"#{")
        || (quote == Quote::RubyDouble && matches!(text, [b'#', b'$' | b'@', ..]))
}

/// The home that `~/` or `~user/` names, and the length up to the slash.
pub fn tilde(text: &[u8], shell: &Shell) -> Option<(Vec<u8>, usize)> {
    let (user, _) = text.strip_prefix(b"~")?.split_once_str("/")?;
    let home = match user {
        b"" => shell.variable(b"HOME")?,
        _ => User::from_name(user.to_str().ok()?).ok()??.dir.into_os_string().into_encoded_bytes(),
    };
    Some((home, 1 + user.len()))
}

/// The name in a leading `$name` or `${name}`, and the length of the whole.
pub fn variable(text: &[u8]) -> Option<(&[u8], usize)> {
    let rest = text.strip_prefix(b"$")?;
    let inner = rest.strip_prefix(b"{");
    let start = inner.unwrap_or(rest);
    let name = &start[..start.iter().take_while(|&&byte| is_name_byte(byte)).count()];
    match inner {
        _ if name.is_empty() => None,
        None => Some((name, name.len() + 1)),
        Some(inner) => inner[name.len()..].starts_with(b"}").then_some((name, name.len() + 3)),
    }
}
