//! The bytes a terminal sends for a key, by the names that tmux uses.

use anyhow::{Result, bail};

const NAMED: [(&str, &str); 16] = [
    ("Enter", "\r"),
    ("Tab", "\t"),
    ("BTab", "\x1b[Z"),
    ("Space", " "),
    ("Escape", "\x1b"),
    ("BSpace", "\x7f"),
    ("DC", "\x1b[3~"),
    ("Up", "\x1b[A"),
    ("Down", "\x1b[B"),
    ("Right", "\x1b[C"),
    ("Left", "\x1b[D"),
    ("Home", "\x1b[H"),
    ("End", "\x1b[F"),
    ("F1", "\x1bOP"),
    ("F2", "\x1bOQ"),
    ("F5", "\x1b[15~"),
];

pub fn bytes(name: &str) -> Result<Vec<u8>> {
    if let Some((_, sequence)) = NAMED.iter().find(|(known, _)| *known == name) {
        return Ok(sequence.as_bytes().to_vec());
    }
    Ok(match name.as_bytes() {
        [b'M', b'-', ..] => [b"\x1b", &bytes(&name[2..])?[..]].concat(),
        [b'C', b'-', letter] => vec![letter & 0x1f],
        [b'0', b'x', _, _] => vec![u8::from_str_radix(&name[2..], 16)?],
        _ if name.chars().count() == 1 => name.into(),
        _ => bail!("unknown key `{name}`"),
    })
}
