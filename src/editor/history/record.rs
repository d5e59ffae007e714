//! The lines of the history file. The format is described in docs/history.md.

use std::collections::HashMap;

use bstr::{BString, ByteSlice};

pub const HEADER: &[u8] = b"#fresh-history 1\n";
/// Ends a line whose writer died, so that half a command is never taken for a whole one.
pub const CANCEL: &[u8] = b"\x18\n";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Entry {
    /// Seconds since 1970, or 0 when unknown.
    pub time: i64,
    /// The process id of the shell that ran it, which ties the entry to its status line.
    pub shell: u32,
    pub directory: BString,
    pub text: String,
    pub status: Option<i32>,
}

impl Entry {
    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend(format!("{}\t{}\t", self.time, self.shell).bytes());
        out.extend(escape(&self.directory));
        out.push(b'\t');
        out.extend(escape(self.text.as_bytes()));
        out.push(b'\n');
        if let Some(status) = self.status {
            out.extend(status_line(self.shell, status).bytes());
        }
    }

    /// Reads one line, given without its newline. Any other kind of line gives `None`.
    pub fn read(line: &[u8]) -> Option<Entry> {
        let mut fields = line.splitn(4, |&byte| byte == b'\t');
        Some(Entry {
            time: number(fields.next()?)?,
            shell: number(fields.next()?)?,
            directory: unescape(fields.next()?)?.into(),
            text: String::from_utf8(unescape(fields.next()?)?).ok()?,
            status: None,
        })
    }
}

pub fn status_line(shell: u32, status: i32) -> String {
    format!("={shell} {status}\n")
}

fn read_status(line: &[u8]) -> Option<(u32, i32)> {
    let (shell, status) = line.strip_prefix(b"=")?.split_once_str(" ")?;
    Some((number(shell)?, number(status)?))
}

/// Every whole entry, oldest first, with its status.
pub fn read_all(contents: &[u8]) -> Vec<Entry> {
    let mut entries: Vec<Entry> = Vec::new();
    let mut running = HashMap::new();
    for line in contents.lines_with_terminator().filter_map(|line| line.strip_suffix(b"\n")) {
        if let Some(entry) = Entry::read(line) {
            running.insert(entry.shell, entries.len());
            entries.push(entry);
        } else if let Some((shell, status)) = read_status(line)
            && let Some(index) = running.remove(&shell)
        {
            entries[index].status = Some(status);
        }
    }
    entries
}

fn number<T: std::str::FromStr>(field: &[u8]) -> Option<T> {
    field.to_str().ok()?.parse().ok()
}

pub fn escape(field: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(field.len());
    for &byte in field {
        match byte {
            b'\\' => out.extend(b"\\\\"),
            b'\n' => out.extend(b"\\n"),
            b'\t' => out.extend(b"\\t"),
            _ if byte.is_ascii_control() => out.extend(format!("\\x{byte:02x}").bytes()),
            _ => out.push(byte),
        }
    }
    out
}

fn unescape(field: &[u8]) -> Option<Vec<u8>> {
    let mut out = Vec::with_capacity(field.len());
    let mut bytes = field.iter().copied();
    while let Some(byte) = bytes.next() {
        out.push(match byte {
            b'\\' => match bytes.next()? {
                b'\\' => b'\\',
                b'n' => b'\n',
                b't' => b'\t',
                b'x' => {
                    u8::from_str_radix([bytes.next()?, bytes.next()?].to_str().ok()?, 16).ok()?
                }
                _ => return None,
            },
            _ if byte.is_ascii_control() => return None,
            _ => byte,
        });
    }
    Some(out)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn entry() -> impl Strategy<Value = Entry> {
        let text = prop::collection::vec(any::<char>(), 0..20).prop_map(String::from_iter);
        (any::<i64>(), any::<Vec<u8>>(), text, any::<Option<i32>>()).prop_map(
            |(time, directory, text, status)| Entry {
                time,
                shell: 7,
                directory: directory.into(),
                text,
                status,
            },
        )
    }

    proptest! {
        #![proptest_config(crate::seeded::config())]

        #[test]
        fn a_torn_entry_is_dropped_and_its_neighbours_kept(
            before in entry(), torn in entry(), after in entry(), cut: prop::sample::Index
        ) {
            let (mut file, mut piece) = (HEADER.to_vec(), Vec::new());
            before.write(&mut file);
            Entry { status: None, ..torn }.write(&mut piece);
            file.extend(&piece[..cut.index(piece.len())]);
            prop_assert_eq!(read_all(&file), [before.clone()]);
            file.extend(CANCEL);
            after.write(&mut file);
            prop_assert_eq!(read_all(&file), [before, after]);
        }
    }
}
