//! Lines from standard input, never read ahead: the rest belongs to the commands that they run.

use std::io::ErrorKind;

use crate::bridge::warn;
use crate::config::text;
use crate::process::describe;
use crate::process::fd::{self, SharedReader};
use crate::system::Shell;
use crate::system::syntax::Lines;

/// Far above any real line, and low enough that `/dev/zero` is refused.
const LONGEST_LINE: usize = 64 << 20;

pub struct Stream<'a> {
    shell: &'a Shell,
    has_begun: bool,
    /// The rest of input that had to be decoded whole, which no command could have shared.
    decoded: Option<std::vec::IntoIter<u8>>,
}

impl<'a> Stream<'a> {
    pub fn new(shell: &'a Shell) -> Self {
        Self { shell, has_begun: false, decoded: None }
    }

    fn read_line(&mut self, line: &mut Vec<u8>) -> std::io::Result<()> {
        let mut reader = self.decoded.is_none().then(|| SharedReader::new(0));
        while line.last() != Some(&b'\n') {
            let next = match &mut reader {
                _ if self.shell.is_told_to_end() => return Err(ErrorKind::Interrupted.into()),
                Some(reader) => reader.next_byte(),
                None => Ok(self.decoded.as_mut().and_then(Iterator::next)),
            };
            match next {
                Ok(Some(byte)) if line.len() < LONGEST_LINE => line.push(byte),
                Ok(Some(_)) => {
                    return Err(std::io::Error::other(format!(
                        "a line is over the limit of {} MiB",
                        LONGEST_LINE >> 20
                    )));
                }
                Ok(None) => break,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn read_first_line(&mut self, line: &mut Vec<u8>) -> std::io::Result<()> {
        self.read_line(line)?;
        // With `\r` alone for a line end, all of the input has been read as one line.
        let is_whole = line.contains(&b'\r') && !line.ends_with(b"\n");
        if is_whole || text::utf16_flavour(line).is_some() {
            line.append(&mut fd::read_to_end(0, LONGEST_LINE)?);
            self.decoded = Some(text::decode(std::mem::take(line))?.into_iter());
            return self.read_line(line);
        }
        if line.starts_with(text::BYTE_ORDER_MARK) {
            line.drain(..text::BYTE_ORDER_MARK.len());
        }
        Ok(())
    }
}

impl Lines for Stream<'_> {
    fn append_line(&mut self, buffer: &mut Vec<u8>) -> bool {
        let mut line = Vec::new();
        let read = if std::mem::replace(&mut self.has_begun, true) {
            self.read_line(&mut line)
        } else {
            self.read_first_line(&mut line)
        };
        if let Err(error) = read {
            if error.kind() != ErrorKind::Interrupted {
                warn(format_args!("standard input: {}", describe(&error)));
            }
            return false;
        }
        match line.strip_suffix(b"\r\n").or_else(|| line.strip_suffix(b"\r")) {
            Some(text) => buffer.extend([text, b"\n"].concat()),
            None => buffer.extend_from_slice(&line),
        }
        !line.is_empty()
    }
}
