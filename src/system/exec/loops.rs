//! `while`, `until`, `for` and `select`.

use std::io::Write;

use bstr::ByteSlice;

use super::{Then, while_set};
use crate::process::fd::SharedReader;
use crate::system::syntax::ast::{ArithmeticFor, ForEach, List};
use crate::system::syntax::is_name;
use crate::system::{Bytes, Outcome, Shell, Unwind, parse_number};

/// The status of one turn of a loop, or `None` when there are no more.
type Turn = Result<Option<i32>, Unwind>;

impl Shell {
    fn repeat(&self, turn: &mut dyn FnMut() -> Turn) -> Outcome {
        while_set(&self.flow.loops, self.flow.loops.get() + 1, || {
            let mut status = 0;
            loop {
                status = match turn() {
                    Ok(Some(latest)) => latest,
                    Ok(None) => return Ok(status),
                    Err(Unwind::Break(..=1)) => return Ok(0),
                    Err(Unwind::Break(levels)) => return Err(Unwind::Break(levels - 1)),
                    Err(Unwind::Continue(..=1)) => {
                        self.set_status(0);
                        self.handle_signals().map(|()| 0)?
                    }
                    Err(Unwind::Continue(levels)) => return Err(Unwind::Continue(levels - 1)),
                    Err(unwind) => return Err(unwind),
                };
            }
        })
    }

    fn run_body(&self, body: &List) -> Turn {
        self.run_items(body, Then::More).map(Some)
    }

    pub(super) fn run_while(&self, until: bool, condition: &List, body: &List) -> Outcome {
        self.repeat(&mut || {
            if self.succeeds(condition)? == until { Ok(None) } else { self.run_body(body) }
        })
    }

    pub(super) fn run_arithmetic_for(&self, counting: &ArithmeticFor) -> Outcome {
        let ArithmeticFor { start, condition, step, body } = counting;
        let is_endless = condition.word.parts.is_empty()
            || condition.word.unquoted().is_some_and(|text| text.trim_ascii().is_empty());
        let (mut advance, mut has_failed) = (start, false);
        let status = self.repeat(&mut || {
            let value = match self.run_arithmetic(std::mem::replace(&mut advance, step))? {
                Some(_) if is_endless => Some(1),
                Some(_) => self.run_arithmetic(condition)?,
                None => None,
            };
            has_failed = value.is_none();
            if value.unwrap_or(0) == 0 { Ok(None) } else { self.run_body(body) }
        })?;
        Ok(if has_failed { 1 } else { status })
    }

    /// `None`, after a message, if the loop's variable is not a name.
    fn loop_words(&self, each: &ForEach) -> Result<Option<Vec<Bytes>>, Unwind> {
        if !is_name(&each.name) {
            self.invalid_name(&each.name);
            return Ok(None);
        }
        each.words
            .as_ref()
            .map_or_else(|| Ok(self.arguments()), |words| self.expand_words(words))
            .map(Some)
    }

    pub(super) fn run_for(&self, each: &ForEach) -> Outcome {
        let Some(words) = self.loop_words(each)? else { return Ok(1) };
        self.trace_around(&format!("for {} in ", each.name.as_bstr()), &words, "");
        let mut words = words.into_iter();
        self.repeat(&mut || match words.next() {
            Some(word) => {
                self.assign_named(&each.name, word).and_then(|()| self.run_body(&each.body))
            }
            None => Ok(None),
        })
    }

    pub(super) fn run_select(&self, each: &ForEach) -> Outcome {
        let Some(words) = self.loop_words(each)? else { return Ok(1) };
        let (mut shows_menu, mut has_ended) = (true, false);
        let status = self.repeat(&mut || {
            let Some(reply) = self.ask_for_choice(&words, shows_menu)? else {
                has_ended = !words.is_empty();
                return Ok(None);
            };
            shows_menu = reply.is_empty();
            if shows_menu {
                return Ok(Some(0));
            }
            let chosen =
                parse_number::<usize>(&reply).and_then(|number| words.get(number.checked_sub(1)?));
            self.assign_named(b"REPLY", reply)?;
            self.assign_named(&each.name, chosen.cloned().unwrap_or_default())?;
            self.run_body(&each.body)
        })?;
        Ok(if has_ended { 1 } else { status })
    }

    fn ask_for_choice(&self, words: &[Bytes], shows_menu: bool) -> Result<Option<Bytes>, Unwind> {
        if words.is_empty() {
            return Ok(None);
        }
        let mut text = Bytes::new();
        for (index, word) in words.iter().enumerate().filter(|_| shows_menu) {
            let _ = writeln!(text, "{}) {}", index + 1, word.as_bstr());
        }
        text.extend(self.variable(b"PS3").unwrap_or_else(|| b"#? ".to_vec()));
        self.write_error(&text);
        let (mut reader, mut reply) = (SharedReader::new(0), Bytes::new());
        loop {
            match self.next_input_byte(&mut reader)? {
                Some(b'\n') => return Ok(Some(reply)),
                Some(byte) => reply.push(byte),
                None => return Ok(None),
            }
        }
    }

    /// Reads a byte, running the traps of signals that arrive meanwhile.
    pub(in crate::system) fn next_input_byte(
        &self,
        reader: &mut SharedReader,
    ) -> Result<Option<u8>, Unwind> {
        loop {
            self.handle_signals()?;
            match reader.next_byte() {
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                result => return result.map_err(|error| self.io_error("read error", &error)),
            }
        }
    }
}
