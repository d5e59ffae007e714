//! Reading one record, without taking anything that follows it.

use std::io::ErrorKind;
use std::os::fd::RawFd;
use std::time::{Duration, Instant};

use nix::sys::termios::{LocalFlags, SpecialCharacterIndices, Termios};

use super::record::Record;
use crate::process::fd::{self, SharedReader};
use crate::process::modes::Modes;
use crate::process::signals::{self, Disposition};
use crate::system::{Shell, Unwind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Complete,
    EndOfInput,
    TimedOut,
}

/// Sets a terminal up for `read -s` or `read -n`, while the result lives.
pub fn terminal_modes(number: RawFd, is_silent: bool, by_character: bool) -> Option<impl Sized> {
    let change = |modes: &mut Termios| {
        if is_silent {
            modes.local_flags.remove(LocalFlags::ECHO | LocalFlags::ECHOK | LocalFlags::ECHONL);
        }
        if by_character {
            modes.local_flags.remove(LocalFlags::ICANON);
            modes.control_chars[SpecialCharacterIndices::VMIN as usize] = 1;
            modes.control_chars[SpecialCharacterIndices::VTIME as usize] = 0;
        }
    };
    if !(is_silent || by_character) || !fd::is_terminal(number) {
        return None;
    }
    // A signal that ends a script must wait until the modes are back.
    let deferred = [
        (libc::SIGINT, Disposition::Catch),
        (libc::SIGTERM, Disposition::End),
        (libc::SIGQUIT, Disposition::End),
    ]
    .map(|(signal, disposition)| signals::meanwhile(signal, disposition));
    Some((Modes::change(number, change)?, deferred))
}

pub struct Input<'a> {
    shell: &'a Shell,
    number: RawFd,
    reader: SharedReader,
    deadline: Option<Instant>,
    ending: Ending,
}

impl<'a> Input<'a> {
    pub fn new(shell: &'a Shell, number: RawFd, timeout: Option<Duration>) -> Self {
        shell.host().flush();
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Self {
            shell,
            number,
            reader: SharedReader::new(number),
            deadline,
            ending: Ending::Complete,
        }
    }

    fn next(&mut self) -> Result<Option<u8>, Unwind> {
        while let Some(deadline) = self.deadline {
            match fd::wait_readable(
                self.number,
                Some(deadline.saturating_duration_since(Instant::now())),
            ) {
                Ok(false) => {
                    self.ending = Ending::TimedOut;
                    return Ok(None);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {
                    self.shell.handle_signals()?
                }
                _ => break,
            }
        }
        let byte = self.shell.next_input_byte(&mut self.reader)?;
        if byte.is_none() {
            self.ending = Ending::EndOfInput;
        }
        Ok(byte)
    }

    /// Reads up to `end`, or until there are `limit` characters.
    pub fn record(
        &mut self,
        end: Option<u8>,
        limit: Option<usize>,
        has_escapes: bool,
    ) -> Result<(Record, Ending), Unwind> {
        let (mut record, mut count) = (Record::default(), 0);
        let counts_sequences = limit.is_some() && self.shell.is_utf8();
        while limit != Some(count)
            && let Some(mut byte) = self.next()?.filter(|&byte| Some(byte) != end)
        {
            if has_escapes && byte == b'\\' {
                let Some(escaped) = self.next()? else { break };
                if escaped == b'\n' {
                    continue;
                }
                record.escaped.push(record.text.len());
                byte = escaped;
            }
            record.text.extend((byte != 0).then_some(byte));
            if counts_sequences && byte >= 0xC2 {
                (1..byte.leading_ones().min(4))
                    .try_for_each(|_| self.next().map(|more| record.text.extend(more)))?;
            }
            count += 1;
            self.shell.check_size(count)?;
        }
        Ok((record, self.ending))
    }
}
