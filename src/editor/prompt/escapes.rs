//! The backslash escapes of bash's PS1.

use bstr::ByteSlice;
use jiff::ZonedDateTime;
use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};

/// What an escape stands for, when the shell has to be asked.
#[derive(Clone, Copy)]
pub enum Fact {
    Directory,
    DirectoryName,
    Branch,
    Host,
    User,
    UserMark,
    ShellName,
    TerminalName,
    JobCount,
    HistoryNumber,
    CommandNumber,
}

/// Replaces the escapes. `$` and backquotes are expanded afterwards, so `fact` must keep its own inert.
pub fn decode(mut text: &[u8], fact: &dyn Fn(Fact) -> Vec<u8>) -> Vec<u8> {
    let mut out = Vec::new();
    while let Some((before, escape)) = text.split_once_str("\\") {
        out.extend(before);
        let (value, length) = decode_one(escape, fact);
        out.extend(value);
        text = &escape[length..];
    }
    [&out, text].concat()
}

/// The value of the escape that `text` begins with, and its length.
fn decode_one(text: &[u8], fact: &dyn Fn(Fact) -> Vec<u8>) -> (Vec<u8>, usize) {
    let value = match text {
        [b'0'..=b'3', b'0'..=b'7', b'0'..=b'7', ..] => {
            return (vec![text[..3].iter().fold(0, |byte, digit| byte * 8 + (digit - b'0'))], 3);
        }
        [b'D', b'{', rest @ ..] => {
            let format = rest.split_str("}").next().unwrap_or_default();
            return (
                time(if format.is_empty() { b"%X" } else { format }),
                text.len().min(format.len() + 3),
            );
        }
        [b'a', ..] => b"\x07".into(),
        [b'e', ..] => b"\x1b".into(),
        [b'n', ..] => b"\n".into(),
        [b'r', ..] => b"\r".into(),
        [b'\\', ..] => br"\\".into(),
        // Escape sequences are recognised by their form, and need no brackets.
        [b'[' | b']', ..] => Vec::new(),
        [b'd', ..] => time(b"%a %b %d"),
        [b't', ..] => time(b"%H:%M:%S"),
        [b'T', ..] => time(b"%I:%M:%S"),
        [b'@', ..] => time(b"%I:%M %p"),
        [b'A', ..] => time(b"%H:%M"),
        [b'v', ..] => {
            concat!(env!("CARGO_PKG_VERSION_MAJOR"), ".", env!("CARGO_PKG_VERSION_MINOR")).into()
        }
        [b'V', ..] => env!("CARGO_PKG_VERSION").into(),
        [b'h', ..] => fact(Fact::Host).split_str(".").next().unwrap_or_default().into(),
        [letter, ..] if let Some(wanted) = fact_for(*letter) => fact(wanted),
        _ => return (b"\\".into(), 0),
    };
    (value, 1)
}

fn fact_for(letter: u8) -> Option<Fact> {
    Some(match letter {
        b'w' => Fact::Directory,
        b'W' => Fact::DirectoryName,
        b'g' => Fact::Branch,
        b'H' => Fact::Host,
        b'u' => Fact::User,
        b'$' => Fact::UserMark,
        b's' => Fact::ShellName,
        b'l' => Fact::TerminalName,
        b'j' => Fact::JobCount,
        b'!' => Fact::HistoryNumber,
        b'#' => Fact::CommandNumber,
        _ => return None,
    })
}

fn time(format: &[u8]) -> Vec<u8> {
    let config = Config::new().custom(PosixCustom::new()).lenient(true);
    let formatted =
        BrokenDownTime::from(&ZonedDateTime::now()).to_string_with_config(&config, format);
    formatted.map_or_else(|_| format.to_vec(), String::into_bytes)
}
