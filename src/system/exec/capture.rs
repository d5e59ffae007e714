//! Capturing the output of commands that run in the shell's own process.

use std::cell::Cell;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};

use super::while_set;
use crate::process::{fd, pump};
use crate::system::{Outcome, Shell};

/// How a capture went.
pub struct Captured {
    pub outcome: Outcome,
    /// A command was not found or nothing could be run, and nothing was written.
    pub not_found: bool,
    /// The sink refused a chunk, and the line was ended.
    pub refused: bool,
}

impl Shell {
    /// Runs `work` (usually `run_list`) with standard output, and perhaps standard error, going
    /// to `sink`, which returns false to refuse more.
    pub fn capture(
        &self,
        with_errors: bool,
        sink: &mut dyn FnMut(&[u8]) -> bool,
        work: &mut dyn FnMut() -> Outcome,
    ) -> Captured {
        let mark = self.descriptor_mark();
        let reader = match self.divert_output(with_errors) {
            Ok(reader) => reader,
            Err(error) => {
                self.restore_descriptors(mark);
                let outcome = self.end_line(Err(self.io_error("cannot capture", &error)));
                return Captured { outcome, not_found: true, refused: false };
            }
        };
        self.flow.not_found.take();
        let written = Cell::new(0);
        let mut counting = |chunk: &[u8]| {
            written.update(|count| count + chunk.len());
            sink(chunk)
        };
        let (outcome, refused) = pump::during(reader, &mut counting, || {
            let outcome = while_set(&self.flow.is_tethered, true, work);
            self.restore_descriptors(mark);
            pump::drain();
            (outcome, pump::is_refused())
        });
        if refused {
            crate::process::signals::take(libc::SIGPIPE);
        }
        // With errors captured, the complaint itself may be all that was written.
        let complaint =
            self.flow.not_found.take().filter(|text| [0, text.len()].contains(&written.get()));
        if let Some(text) = complaint.as_ref().filter(|_| written.get() > 0) {
            self.write_error(text);
        }
        Captured {
            outcome: self.handle_signals().and(outcome),
            not_found: complaint.is_some(),
            refused,
        }
    }

    fn divert_output(&self, with_errors: bool) -> io::Result<OwnedFd> {
        let (reader, writer) = fd::pipe()?;
        let reader = fd::distant_copy(reader.as_raw_fd())?;
        self.replace_descriptor(1, writer)?;
        if with_errors {
            self.save_descriptor(2)?;
            fd::copy_to(1, 2)?;
        }
        Ok(reader)
    }
}
