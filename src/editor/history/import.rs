//! Reads the history files of bash, zsh and fish.

use bstr::ByteSlice;

use super::record::Entry;

/// zsh writes a byte that it uses internally as this one and the byte with bit 5 flipped.
const ZSH_META: u8 = 0x83;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Bash,
    Zsh,
    Fish,
}

#[derive(Default)]
pub struct Imported {
    pub entries: Vec<Entry>,
    /// How many commands were left out because they are not UTF-8.
    pub unreadable: usize,
}

impl Format {
    /// By the contents where they tell, since zsh's plain form looks like bash's.
    pub fn of(file_name: &[u8], contents: &[u8]) -> Format {
        if contents.starts_with(b"- cmd: ") {
            Format::Fish
        } else if contents.lines().take(50).any(|line| zsh_stamp(line).is_some())
            || file_name.contains_str("zsh")
            || file_name.contains_str("zhist")
        {
            Format::Zsh
        } else {
            Format::Bash
        }
    }

    pub fn read(self, contents: &[u8]) -> Imported {
        let commands = match self {
            Format::Bash => read_bash(contents),
            Format::Zsh => read_zsh(contents),
            Format::Fish => read_fish(contents),
        };
        let mut imported = Imported::default();
        for (time, text) in commands.into_iter().filter(|(_, text)| !text.trim().is_empty()) {
            // A leading space hides a line in those shells; here it would make the line Ruby.
            match text.trim_start().to_str() {
                Ok(text) => {
                    imported.entries.push(Entry { time, text: text.into(), ..Entry::default() })
                }
                Err(_) => imported.unreadable += 1,
            }
        }
        imported
    }
}

type Commands = Vec<(i64, Vec<u8>)>;

fn seconds(digits: &[u8]) -> Option<i64> {
    digits.trim().to_str().ok()?.parse::<u32>().ok().map(i64::from)
}

/// A command a line. In a file that begins with a `#time` line, a command runs to the next one.
fn read_bash(contents: &[u8]) -> Commands {
    let stamp = |line: &[u8]| line.strip_prefix(b"#").and_then(seconds);
    let stamped = contents.lines().next().and_then(stamp).is_some();
    let mut commands = Commands::new();
    let mut time = None;
    for line in contents.lines() {
        match (stamp(line), commands.last_mut()) {
            (Some(next), _) => time = Some(next),
            (None, Some((_, text))) if stamped && time.is_none() => {
                text.extend([b"\n", line].concat())
            }
            (None, _) => commands.push((time.take().unwrap_or(0), line.to_vec())),
        }
    }
    commands
}

/// Splits `: time:duration;command`.
fn zsh_stamp(line: &[u8]) -> Option<(i64, &[u8])> {
    let (stamp, command) = line.strip_prefix(b": ")?.split_once_str(";")?;
    Some((seconds(stamp.split_once_str(":")?.0)?, command))
}

fn read_zsh(contents: &[u8]) -> Commands {
    let mut commands = Commands::new();
    let mut lines = contents.lines();
    while let Some(line) = lines.next() {
        let (time, first) = zsh_stamp(line).unwrap_or((0, line));
        let mut text = first.to_vec();
        while text.ends_with(b"\\")
            && let Some(next) = lines.next()
        {
            text.pop();
            text.extend([b"\n", next].concat());
        }
        commands.push((time, unmetafy(text)));
    }
    commands
}

/// Text that is UTF-8 as it stands was not written by zsh's escaping, or needed none.
fn unmetafy(text: Vec<u8>) -> Vec<u8> {
    if text.is_utf8() {
        return text;
    }
    let mut bytes = text.into_iter();
    std::iter::from_fn(|| match bytes.next()? {
        ZSH_META => bytes.next().map(|byte| byte ^ 0x20),
        byte => Some(byte),
    })
    .collect()
}

fn read_fish(contents: &[u8]) -> Commands {
    let mut commands = Commands::new();
    for line in contents.lines() {
        if let Some(text) = line.strip_prefix(b"- cmd: ") {
            let pieces = text.split_str(r"\\").map(|piece| piece.replace(r"\n", "\n"));
            commands.push((0, bstr::join(r"\", pieces)));
        } else if let Some(time) = line.strip_prefix(b"  when: ").and_then(seconds)
            && let Some(command) = commands.last_mut()
        {
            command.0 = time;
        }
    }
    commands
}
