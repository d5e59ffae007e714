//! The buffers between an IO and its descriptors.

use std::cell::{Cell, RefCell};
use std::io;
use std::os::fd::RawFd;
use std::rc::{Rc, Weak};

use nix::unistd::{Whence, lseek};

use crate::process::fd;
use crate::ruby::core::errno::{retrying, system_error};
use crate::ruby::runtime::*;

const FIRST_READ: usize = 8 << 10;
const LARGEST_READ: usize = 64 << 10;
const WRITE_AFTER: usize = 32 << 10;

pub const CLOSED: RawFd = -1;

#[derive(Default)]
pub struct Input {
    data: Vec<u8>,
    start: usize,
    end: usize,
}

impl Input {
    #[inline]
    pub fn unread(&self) -> &[u8] {
        &self.data[self.start..self.end]
    }

    #[inline]
    pub fn consume(&mut self, count: usize) {
        self.start += count;
    }

    pub fn clear(&mut self) {
        self.start = self.end;
    }

    /// One read of at most `most` bytes into the empty buffer, which grows while reads fill it.
    pub fn fill(&mut self, source: RawFd, most: usize) -> io::Result<usize> {
        if self.end == self.data.len() && self.end < LARGEST_READ {
            self.data.resize((self.end * 2).clamp(FIRST_READ, LARGEST_READ), 0);
        }
        let room = self.data.len().min(most);
        let count = fd::read(source, &mut self.data[..room])?;
        (self.start, self.end) = (0, count);
        Ok(count)
    }

    pub fn push_front(&mut self, bytes: &[u8]) {
        if let Some(start) = self.start.checked_sub(bytes.len()) {
            self.data[start..self.start].copy_from_slice(bytes);
            self.start = start;
        } else {
            self.data = [bytes, self.unread()].concat();
            (self.start, self.end) = (0, self.data.len());
        }
    }

    /// Returns what was read ahead to a file that can seek.
    pub fn give_back(&mut self, source: RawFd) {
        let count = self.unread().len() as libc::off_t;
        if count > 0 && lseek(fd::borrow(source), -count, Whence::SeekCur).is_ok() {
            self.clear();
        }
    }
}

pub struct Output {
    pub fd: Cell<RawFd>,
    pending: RefCell<Vec<u8>>,
    is_listed: Cell<bool>,
    /// Forgotten at every `flush_outputs`, after which the descriptor may be another file.
    is_terminal: Cell<bool>,
}

thread_local! {
    /// The outputs written to since the last `flush_outputs`.
    static LISTED: RefCell<Vec<Weak<Output>>> = const { RefCell::new(Vec::new()) };
}

impl Output {
    pub fn new(fd: RawFd) -> Rc<Output> {
        let (is_listed, is_terminal) = Default::default();
        Rc::new(Output { fd: Cell::new(fd), pending: RefCell::default(), is_listed, is_terminal })
    }

    /// Takes `text` and then `ending`. Nothing waits in the buffer of a terminal.
    #[inline]
    pub fn write(self: &Rc<Self>, text: &Str, ending: &[u8], at_once: bool) -> Result<()> {
        if !self.is_listed.get() {
            self.enlist();
        }
        if text.len() >= WRITE_AFTER {
            self.flush()?;
            self.write_directly(text)?;
        } else {
            self.pending.borrow_mut().extend_from_slice(&text.bytes());
        }
        let mut pending = self.pending.borrow_mut();
        pending.extend_from_slice(ending);
        let is_due = at_once || self.is_terminal.get() || pending.len() >= WRITE_AFTER;
        drop(pending);
        if is_due { self.flush() } else { Ok(()) }
    }

    fn enlist(self: &Rc<Self>) {
        self.is_listed.set(true);
        self.is_terminal.set(fd::is_terminal(self.fd.get()));
        LISTED.with_borrow_mut(|listed| {
            if listed.len() == listed.capacity() {
                listed.retain(|output| output.strong_count() > 0);
            }
            listed.push(Rc::downgrade(self));
        });
    }

    fn write_directly(&self, text: &Str) -> Result<()> {
        let mut written = 0;
        while written < text.len() {
            let rest = || fd::write(self.fd.get(), text.bytes().get(written..).unwrap_or_default());
            written += retrying(rest)?.map_err(|failure| self.failure(failure))?;
        }
        Ok(())
    }

    /// What cannot be written is dropped, so that one failure is reported once.
    pub fn flush(&self) -> Result<()> {
        while !self.pending.borrow().is_empty() {
            let written = fd::write(self.fd.get(), &self.pending.borrow());
            let outcome = match written {
                Ok(count) => {
                    self.pending.borrow_mut().drain(..count);
                    Ok(())
                }
                Err(failure) if failure.kind() == io::ErrorKind::Interrupted => Ok(()),
                Err(failure) => Err(self.failure(failure)),
            };
            let is_done = self.pending.borrow().is_empty();
            let outcome = outcome.and_then(|()| if is_done { Ok(()) } else { poll() });
            outcome.inspect_err(|_| self.pending.borrow_mut().clear())?;
        }
        Ok(())
    }

    /// For when no exception can be raised.
    pub fn flush_quietly(&self) {
        let _ = fd::write_all(self.fd.get(), &self.pending.take());
    }

    fn failure(&self, failure: io::Error) -> Unwind {
        let name = match self.fd.get() {
            1 => " - <STDOUT>",
            2 => " - <STDERR>",
            _ => return system_error(failure, ""),
        };
        // As in CRuby, `signo` marks the EPIPE that ends a program without a message.
        let signal = (failure.kind() == io::ErrorKind::BrokenPipe).then_some(libc::SIGPIPE);
        system_error(failure, name).with("signo", signal)
    }
}

/// Writes out every buffer, and reports the first failure.
pub fn flush_outputs() -> Result<()> {
    let mut outcome = Ok(());
    for output in LISTED.take().iter().filter_map(Weak::upgrade) {
        output.is_listed.set(false);
        outcome = outcome.and(output.flush());
    }
    outcome
}
