//! Running text that is parsed only now: `eval`, traps and sourced files.

use std::io;
use std::os::fd::AsRawFd;
use std::path::Path;

use nix::fcntl::OFlag;

use super::redirect::open;
use super::{Then, while_set};
use crate::process::fd;
use crate::system::options::Opt;
use crate::system::syntax::{self, Options, TextLines};
use crate::system::{Bytes, MAX_VALUE, Outcome, Shell, Unwind, as_bytes};

/// How many `eval`s, traps and sourced files may be open at once.
const MAX_TEXTS: usize = 1000;

impl Shell {
    /// Parses and runs plain sh a line at a time, reporting syntax errors.
    pub fn run_text(&self, text: &[u8]) -> Outcome {
        self.run_line(|| self.run_lines(text, 0))
    }

    /// Runs text that is part of the current line.
    pub(in crate::system) fn run_inline(&self, text: &[u8]) -> Outcome {
        self.indirectly(|| self.run_lines(text, self.line.get().saturating_sub(1)))
    }

    fn indirectly(&self, work: impl FnOnce() -> Outcome) -> Outcome {
        match self.flow.indirections.get() {
            MAX_TEXTS.. => Err(self.error(format_args!(
                "eval and source are nested too deeply (the limit is {MAX_TEXTS})"
            ))),
            depth => while_set(&self.flow.indirections, depth + 1, work),
        }
    }

    fn run_lines(&self, text: &[u8], first_line: u32) -> Outcome {
        let (mut lines, mut status) = (TextLines::new(text), 0);
        loop {
            let (unread, lines_before) = (lines.rest, first_line.saturating_add(lines.count));
            let parsed = syntax::parse_next(
                &mut lines,
                Options { ruby: None, aliases: Some(self), lines_before, is_final: true },
            );
            if self.is(Opt::Verbose) {
                self.write_error(&unread[..unread.len() - lines.rest.len()]);
            }
            match parsed {
                Ok(None) => return Ok(status),
                Ok(Some(script)) if script.list.is_empty() => {}
                Ok(Some(script)) => {
                    status = self.end_line(self.run_items(&script.list, Then::More))?
                }
                Err(error) => {
                    self.report_syntax_error(&error);
                    return Ok(2);
                }
            }
        }
    }

    pub(super) fn read_file(&self, path: &Path) -> io::Result<Bytes> {
        fd::read_to_end(open(as_bytes(path), OFlag::O_RDONLY)?.as_raw_fd(), MAX_VALUE)
    }

    /// Runs a file as `source` does.
    pub fn source(&self, path: &Path) -> Outcome {
        self.run_line(|| self.run_sourced(path))
    }

    pub(in crate::system) fn run_sourced(&self, path: &Path) -> Outcome {
        let contents = self.read_file(path).map_err(|error| self.io_error(path.display(), &error));
        let text = contents.and_then(|contents| {
            self.host()
                .decode_script(contents)
                .map_err(|reason| self.error(format_args!("{}: {reason}", path.display())))
        });
        let Some(text) = Unwind::forgive(text)? else { return Ok(1) };
        let run = || {
            self.run_host(|host| host.source(path, &text))
                .unwrap_or_else(|| self.run_lines(&text, 0))
        };
        self.as_sourced(path, &run)
    }

    /// Runs `work` as the body of a sourced file, which `return` leaves.
    pub fn as_sourced(&self, path: &Path, work: &dyn Fn() -> Outcome) -> Outcome {
        self.indirectly(|| self.in_frame(&b"source"[..].into(), Some(as_bytes(path).into()), work))
    }
}
