//! `[[ ]]`, and the tests on files and variables that it shares with `test`.

use std::fs::Metadata;
use std::os::unix::fs::{FileTypeExt, MetadataExt};

use nix::unistd::{self, AccessFlags};

use crate::process::environment::Collation;
use crate::process::fd;
use crate::system::directory::is_same_file;
use crate::system::options::{Entry, Family};
use crate::system::syntax::ast::{Comparison, Condition, Word};
use crate::system::variables::REFERENCE;
use crate::system::{Bytes, Outcome, Shell, Unwind, as_path, parse_number};

fn file_test(letter: u8, file: &Metadata) -> bool {
    let kind = file.file_type();
    match letter {
        b'b' => kind.is_block_device(),
        b'c' => kind.is_char_device(),
        b'd' => kind.is_dir(),
        b'f' => kind.is_file(),
        b'p' => kind.is_fifo(),
        b'S' => kind.is_socket(),
        b'u' => file.mode() & 0o4000 != 0,
        b'g' => file.mode() & 0o2000 != 0,
        b'k' => file.mode() & 0o1000 != 0,
        b's' => file.len() > 0,
        b'O' => file.uid() == unistd::geteuid().as_raw(),
        b'G' => file.gid() == unistd::getegid().as_raw(),
        b'N' => file.modified().ok() > file.accessed().ok(),
        _ => true,
    }
}

impl Comparison {
    /// Compares two operands as plain text, or as the files they name.
    pub(in crate::system) fn holds(self, left: &[u8], right: &[u8]) -> bool {
        let modified = |name| as_path(name).metadata().and_then(|file| file.modified()).ok();
        match self {
            Self::Same => left == right,
            Self::Different => left != right,
            Self::Before => left < right,
            Self::After => left > right,
            Self::Newer => modified(left) > modified(right),
            Self::Older => modified(left) < modified(right),
            Self::SameFile => is_same_file(left, right),
            Self::Matches | Self::Number(..) => false,
        }
    }
}

impl Shell {
    pub(in crate::system) fn unary_test(&self, letter: u8, operand: &[u8]) -> Result<bool, Unwind> {
        let (path, may) = (as_path(operand), |mode| unistd::access(as_path(operand), mode).is_ok());
        Ok(match letter {
            b'n' => !operand.is_empty(),
            b'z' => operand.is_empty(),
            b'r' => may(AccessFlags::R_OK),
            b'w' => may(AccessFlags::W_OK),
            b'x' => may(AccessFlags::X_OK),
            b'h' | b'L' => path.is_symlink(),
            b't' => parse_number(operand).is_some_and(fd::is_terminal),
            b'o' => Entry::named(operand)
                .is_some_and(|entry| entry.family == Family::Set && entry.is_on(self)),
            b'R' => self.attributes(operand) & REFERENCE != 0,
            b'v' => self.is_parameter_set(operand)?,
            _ => path.metadata().is_ok_and(|file| file_test(letter, &file)),
        })
    }

    pub(super) fn run_condition(&self, condition: &Condition) -> Outcome {
        let (all, going_on) = match condition {
            Condition::All(all) => (all, 0),
            Condition::Any(all) => (all, 1),
            Condition::Not(inner) => {
                return self.run_condition(inner).map(|status| (status == 0).into());
            }
            Condition::NotEmpty(word) => return self.run_unary(b'n', word),
            Condition::Unary(letter, word) => return self.run_unary(*letter, word),
            Condition::Binary(left, comparison, right) => {
                return self.run_binary(left, *comparison, right);
            }
        };
        let mut status = going_on;
        for inner in all {
            status = self.run_condition(inner)?;
            if (status == 0) != (going_on == 0) {
                break;
            }
        }
        Ok(status)
    }

    fn run_unary(&self, letter: u8, word: &Word) -> Outcome {
        let operand =
            if letter == b'v' { self.text_with_subscripts(word)? } else { self.expand_text(word)? };
        self.trace_test(None, &[b'-', letter], &operand);
        Ok((!self.unary_test(letter, &operand)?).into())
    }

    fn run_binary(&self, left: &Word, comparison: Comparison, right: &Word) -> Outcome {
        let left = self.expand_text(left)?;
        let trace =
            |right: &[u8]| self.trace_test(Some(&left), comparison.symbol().as_bytes(), right);
        let typed = || right.literal().unwrap_or_else(|| b"...".to_vec());
        let holds = match comparison {
            Comparison::Same | Comparison::Different => {
                let pattern = self.expand_extended_pattern(right)?;
                self.when_tracing(|| trace(&pattern.literal().map_or_else(typed, <[u8]>::to_vec)));
                pattern.matches(&left) == (comparison == Comparison::Same)
            }
            Comparison::Matches => {
                self.when_tracing(|| trace(&typed()));
                return self.match_regex(&left, right);
            }
            _ => {
                let right = self.expand_text(right)?;
                trace(&right);
                self.compare(&left, comparison, &right)?
            }
        };
        Ok((!holds).into())
    }

    fn compare(&self, left: &[u8], comparison: Comparison, right: &[u8]) -> Result<bool, Unwind> {
        match comparison {
            Comparison::Number(order, holds) => {
                let compared = self
                    .evaluate_text(left)
                    .and_then(|left| Ok(left.cmp(&self.evaluate_text(right)?)));
                Ok(Unwind::forgive(compared)?.is_some_and(|compared| (compared == order) == holds))
            }
            Comparison::Before | Comparison::After
                if let Some(collation) = Collation::of(&self.locale(b"LC_COLLATE")) =>
            {
                let order = collation.compare(left, right);
                Ok(if comparison == Comparison::Before { order.is_lt() } else { order.is_gt() })
            }
            _ => Ok(comparison.holds(left, right)),
        }
    }

    fn match_regex(&self, text: &[u8], word: &Word) -> Outcome {
        let Some(regex) = self.expand_regex(word)? else { return Ok(2) };
        let captures = regex.captures(text);
        let groups = captures.iter().flat_map(|captures| captures.iter());
        let groups: Vec<Bytes> =
            groups.map(|group| group.map_or(&b""[..], |group| group.as_bytes()).to_vec()).collect();
        self.assign_list(b"BASH_REMATCH", groups)?;
        Ok(captures.is_none().into())
    }
}
