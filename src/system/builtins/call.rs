//! One call of a built-in: its options and operands, its output and its errors.

use std::fmt::Display;
use std::io;
use std::str::FromStr;

use bstr::ByteSlice;
use smallvec::SmallVec;

use super::Builtin;
use crate::process::{fd, signals};
use crate::system::exec::Arrays;
use crate::system::{Bytes, Outcome, Shell, Unwind, parse_number};

pub(super) struct Call<'a> {
    pub shell: &'a Shell,
    pub builtin: &'static Builtin,
    /// Those that have not been taken as options.
    pub arguments: &'a [Bytes],
    pub arrays: Arrays,
    pub ends_line_on_error: bool,
}

/// The options given, in order, each with its value.
#[derive(Default)]
pub(super) struct Flags<'a> {
    given: SmallVec<[(u8, &'a [u8]); 4]>,
    /// The letters that followed a `+`.
    pub negated: SmallVec<[u8; 8]>,
}

impl<'a> Flags<'a> {
    pub fn has(&self, letter: u8) -> bool {
        self.value(letter).is_some()
    }

    pub fn value(&self, letter: u8) -> Option<&'a [u8]> {
        self.given.iter().rfind(|(given, _)| *given == letter).map(|(_, value)| *value)
    }

    /// Of options that exclude each other, the one that counts.
    pub fn last_of(&self, letters: &[u8]) -> Option<u8> {
        self.letters().rfind(|letter| letters.contains(letter))
    }

    pub fn letters(&self) -> impl DoubleEndedIterator<Item = u8> {
        self.given.iter().map(|(letter, _)| *letter)
    }
}

impl<'a> Call<'a> {
    /// Takes the options. In `known`, a `:` follows a letter that has a value, and a leading `+`
    /// allows `+x` as well as `-x`.
    pub fn options(&mut self, known: &str) -> Result<Flags<'a>, Unwind> {
        let (mut flags, known) = (Flags::default(), known.as_bytes());
        while let Some([sign, letters @ ..]) = self.arguments.first().map(Vec::as_slice)
            && (*sign == b'-' || *sign == b'+' && known.starts_with(b"+"))
            && !letters.is_empty()
        {
            self.next_argument();
            match letters {
                b"-" => break,
                b"-help" => {
                    return Err(self
                        .print(self.builtin.manual())
                        .map_or_else(|unwind| unwind, Unwind::Abort));
                }
                _ => self.take_bundle(*sign, letters, known, &mut flags)?,
            }
        }
        Ok(flags)
    }

    fn take_bundle(
        &mut self,
        sign: u8,
        mut letters: &'a [u8],
        known: &[u8],
        flags: &mut Flags<'a>,
    ) -> Result<(), Unwind> {
        while let Some(&letter) = letters.split_off_first() {
            let shown = format_args!("{}{}", sign as char, letter.escape_ascii());
            let position = known.find_byte(letter).filter(|_| letter.is_ascii_alphanumeric());
            let position =
                position.ok_or_else(|| self.misuse(format_args!("{shown}: invalid option")))?;
            let value = match known.get(position + 1) {
                Some(b':') if letters.is_empty() => self.next_argument().ok_or_else(|| {
                    self.misuse(format_args!("{shown}: option requires an argument"))
                })?,
                Some(b':') => std::mem::take(&mut letters),
                _ => b"",
            };
            if sign == b'+' {
                flags.negated.push(letter)
            } else {
                flags.given.push((letter, value))
            }
        }
        Ok(())
    }

    pub fn next_argument(&mut self) -> Option<&'a [u8]> {
        self.arguments.split_off_first().map(Vec::as_slice)
    }

    /// For a built-in whose operands may begin with a dash.
    pub fn skip_dashes(&mut self) {
        if self.arguments.first().is_some_and(|first| first == b"--") {
            self.next_argument();
        }
    }

    pub fn optional_operand(&self) -> Result<Option<&'a [u8]>, Unwind> {
        match self.arguments {
            [] | [_] => Ok(self.arguments.first().map(Vec::as_slice)),
            _ => Err(self.fail("too many arguments")),
        }
    }

    pub fn number<T: FromStr>(&self, text: &[u8]) -> Result<T, Unwind> {
        parse_number(text).ok_or_else(|| self.fail_on(text, "invalid number"))
    }

    /// Acts on every operand, even after an error; the status is 1 if there was one.
    pub fn each(&self, mut act: impl FnMut(&'a [u8]) -> Result<(), Unwind>) -> Outcome {
        self.arguments.iter().try_fold(0, |status, operand| {
            Ok(Unwind::forgive(act(operand))?.map_or(1, |()| status))
        })
    }

    /// Passes on how commands that the built-in ran have ended.
    pub fn relay(&mut self, outcome: Outcome) -> Outcome {
        self.ends_line_on_error = true;
        outcome
    }

    pub fn print(&self, text: impl AsRef<[u8]>) -> Outcome {
        self.shell.host().flush();
        match fd::write_all(1, text.as_ref()) {
            Ok(()) => Ok(0),
            Err(error)
                if error.kind() == io::ErrorKind::BrokenPipe
                    && !signals::is_ignored(libc::SIGPIPE) =>
            {
                signals::mark_pending(libc::SIGPIPE);
                Err(Unwind::Abort(1))
            }
            Err(error) => Err(self.io_error("write error", &error)),
        }
    }

    pub fn print_line(&self, text: impl AsRef<[u8]>) -> Result<(), Unwind> {
        self.print([text.as_ref(), b"\n"].concat()).map(drop)
    }

    pub fn print_lines<T: AsRef<[u8]>>(&self, lines: impl IntoIterator<Item = T>) -> Outcome {
        let mut text = Bytes::new();
        for line in lines {
            text.extend_from_slice(line.as_ref());
            text.push(b'\n');
        }
        self.print(text)
    }

    pub fn fail(&self, message: impl Display) -> Unwind {
        self.shell.error(format_args!("{}: {message}", self.builtin.name))
    }

    pub fn fail_on(&self, operand: &[u8], message: impl Display) -> Unwind {
        self.fail(format_args!("{}: {message}", operand.as_bstr()))
    }

    pub fn io_error(&self, subject: impl Display, error: &io::Error) -> Unwind {
        self.shell.io_error(format_args!("{}: {subject}", self.builtin.name), error)
    }

    /// Reports a mistake in how the built-in was called, for which the status is 2.
    pub fn misuse(&self, message: impl Display) -> Unwind {
        self.fail(format_args!("{message}\nusage: {}", self.builtin.synopsis()));
        Unwind::Abort(2)
    }
}
