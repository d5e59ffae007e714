//! The state of an IO, and reading, writing and closing at the level of bytes.

use std::cell::{Cell, RefCell};
use std::os::fd::{IntoRawFd, OwnedFd, RawFd};
use std::rc::Rc;

use nix::unistd::{Whence, lseek};

use super::buffer::{CLOSED, Input, Output};
use super::coding::Coding;
use super::mode::{Access, Mode};
use super::readable::Readable;
use super::{lent, standard};
use crate::process::child::Pid;
use crate::process::fd;
use crate::ruby::core::errno::{OrErrno, io_error, retrying};
use crate::ruby::core::process::children;
use crate::ruby::runtime::*;

pub struct Io {
    pub(super) fd: Cell<RawFd>,
    pub(super) input: RefCell<Input>,
    /// Its descriptor differs from `fd` only for a child opened in both directions.
    pub(super) output: Rc<Output>,
    pub(super) access: Cell<Access>,
    pub(super) coding: RefCell<Coding>,
    pub(super) line_number: Cell<i64>,
    pub path: RefCell<Option<Str>>,
    pub sync: Cell<bool>,
    /// Set for a terminal, whose next keys may be meant for the prompt.
    pub(super) reads_sparingly: Cell<bool>,
    pub child: Cell<Option<Pid>>,
    /// Objects are freed as soon as they are unused, which is too soon to close a descriptor whose
    /// number or lock the program may still rely on.
    pub closes_when_freed: Cell<bool>,
}

impl Payload for Io {
    fn class_name() -> &'static str {
        "IO"
    }
}

impl Io {
    /// On a descriptor that something else opened.
    pub fn borrowing(fd: RawFd, mode: Mode) -> Io {
        Io {
            fd: Cell::new(fd),
            input: RefCell::default(),
            output: Output::new(fd),
            access: Cell::new(mode.access()),
            coding: RefCell::new(mode.coding),
            line_number: Cell::new(0),
            path: RefCell::default(),
            sync: Cell::new(false),
            reads_sparingly: Cell::new(false),
            child: Cell::new(None),
            closes_when_freed: Cell::new(false),
        }
    }

    pub fn owning(file: OwnedFd, mode: Mode) -> Io {
        let io = Io::borrowing(fd::out_of_the_way(file).into_raw_fd(), mode);
        io.closes_when_freed.set(true);
        io
    }

    /// Sends what is written to a descriptor of its own.
    pub fn write_to(&self, file: OwnedFd) {
        self.output.fd.set(fd::out_of_the_way(file).into_raw_fd());
    }

    pub fn is_closed(&self) -> bool {
        self.fd.get() == CLOSED
    }

    #[inline]
    pub fn fd(&self) -> Result<RawFd> {
        if self.is_closed() { Err(io_error("closed stream")) } else { Ok(self.fd.get()) }
    }

    /// The descriptor, with the file's position and content as the program believes them to be.
    pub fn settled_fd(&self) -> Result<RawFd> {
        self.fd()?;
        self.output.flush()?;
        self.input.borrow_mut().give_back(self.fd.get());
        self.fd()
    }

    #[inline]
    pub fn writable_fd(&self) -> Result<RawFd> {
        self.fd()?;
        match self.access.get().writes {
            true => Ok(self.output.fd.get()),
            false => Err(io_error("not opened for writing")),
        }
    }

    pub fn has_buffered_input(&self) -> bool {
        lent::review(self);
        !self.input.borrow().unread().is_empty()
    }

    /// How error messages name the stream.
    pub fn label(&self) -> String {
        self.path.borrow().as_ref().map_or_else(|| format!("fd {}", self.fd.get()), Str::to_string)
    }

    /// Writes `text` and then `ending`, and gives the number of bytes that `text` became.
    #[inline]
    pub fn write(&self, text: &Str, ending: &[u8]) -> Result<usize> {
        let fd = self.writable_fd()?;
        if self.access.get().reads && fd == self.fd.get() {
            self.input.borrow_mut().give_back(fd);
        }
        if fd == libc::STDERR_FILENO {
            // Both often lead to one place, where they should arrive in order.
            standard::flush_stdout()?;
        }
        if self.coding.borrow().converts_output() {
            return self.write_converted(text, ending);
        }
        self.output.write(text, ending, self.sync.get())?;
        Ok(text.len())
    }

    fn write_converted(&self, text: &Str, ending: &[u8]) -> Result<usize> {
        let coding = self.coding.borrow().clone();
        let (text, ending) = (coding.outgoing(text)?, coding.outgoing(&Str::new(ending))?.to_vec());
        self.output.write(&text, &ending, self.sync.get())?;
        Ok(text.len())
    }

    /// Reads once more, and tells whether anything came.
    fn refill(&self, wanted: usize) -> Result<bool> {
        self.output.flush()?;
        let most = if lent::must_not_read_ahead(self) { wanted } else { usize::MAX };
        if self.may_block() {
            standard::flush_stdout()?;
        }
        let filled = retrying(|| match self.has_buffered_input() {
            // A trap that ran meanwhile has read from this stream.
            true => Ok(1),
            false => self.input.borrow_mut().fill(self.fd.get(), most),
        })?;
        filled.map(|count| count > 0).or_else(|failure| Err(failure).at("io_fread", self.label()))
    }

    fn may_block(&self) -> bool {
        self.fd.get() == libc::STDIN_FILENO || self.path.borrow().is_none()
    }

    pub fn seek(&self, offset: i64, whence: Whence) -> Result<i64> {
        let position = lseek(fd::borrow(self.settled_fd()?), offset, whence).about(self.label())?;
        self.input.borrow_mut().clear();
        Ok(position)
    }

    pub fn position(&self) -> Result<i64> {
        self.fd()?;
        self.output.flush()?;
        let position = lseek(fd::borrow(self.fd()?), 0, Whence::SeekCur).or_errno()?;
        Ok(position - self.input.borrow().unread().len() as i64)
    }

    /// Descriptors 0 to 2 stay open: the shell needs them.
    pub(super) fn release(fd: RawFd) -> Result<()> {
        if fd > libc::STDERR_FILENO { nix::unistd::close(fd).or_errno() } else { Ok(()) }
    }

    pub fn close(&self) -> Result<()> {
        if self.is_closed() {
            return Ok(());
        }
        let mut outcome = self.output.flush();
        self.input.take().give_back(self.fd.get());
        let (reader, writer) = (self.fd.replace(CLOSED), self.output.fd.replace(CLOSED));
        if writer != reader {
            outcome = outcome.and(Io::release(writer));
        }
        outcome = outcome.and(Io::release(reader));
        if let Some(child) = self.child.take() {
            children::finish(child)?;
        }
        outcome
    }
}

impl Drop for Io {
    fn drop(&mut self) {
        self.output.flush_quietly();
        let (reader, writer) = (self.fd.get(), self.output.fd.get());
        if self.closes_when_freed.get() && reader > libc::STDERR_FILENO {
            fd::close(reader);
        }
        if writer != reader {
            fd::close(writer);
        }
        self.child.get().inspect(|child| children::abandon(*child));
    }
}

impl Readable for Io {
    #[inline]
    fn check_readable(&self) -> Result<()> {
        self.fd()?;
        if self.access.get().reads { Ok(()) } else { Err(io_error("not opened for reading")) }
    }

    #[inline]
    fn scan(&self, wanted: usize, take: impl FnOnce(&[u8]) -> usize) -> Result<bool> {
        if !self.has_buffered_input() && !self.refill(wanted)? {
            return Ok(false);
        }
        let mut input = self.input.borrow_mut();
        let count = take(input.unread());
        input.consume(count);
        Ok(true)
    }

    fn expected_size(&self) -> usize {
        let size = nix::sys::stat::fstat(fd::borrow(self.fd.get())).map_or(0, |stat| stat.st_size);
        if size == 0 { 0 } else { (size - self.position().unwrap_or(size)).max(0) as usize }
    }

    fn push_back(&self, bytes: &[u8]) -> Result<()> {
        lent::review(self);
        self.input.borrow_mut().push_front(bytes);
        Ok(())
    }

    fn encoding(&self) -> Encoding {
        self.coding.borrow().read_encoding()
    }

    #[inline]
    fn decoded(&self, text: Str) -> Result<Str> {
        if !self.coding.borrow().converts_input() {
            return Ok(text);
        }
        let coding = self.coding.borrow().clone();
        coding.incoming(text)
    }

    fn line_number(&self) -> &Cell<i64> {
        &self.line_number
    }

    fn count_line(&self) {
        self.line_number.set(self.line_number.get().wrapping_add(1));
        standard::state().line_number.set(self.line_number.get());
    }
}

/// A parameter that is an IO or has `to_io`.
pub struct AnyIo(pub Native<Io>);

impl FromValue for AnyIo {
    fn from_value(value: &Value) -> Result<AnyIo> {
        let io = value.convert(standard::state().class, "to_io")?;
        io.native().map(AnyIo).ok_or_else(|| io_error("uninitialized stream"))
    }
}

impl AnyIo {
    pub fn try_from(value: &Value) -> Result<Option<Native<Io>>> {
        let io = value.try_convert(standard::state().class, "to_io")?;
        io.map(|io| Ok(io.to::<AnyIo>()?.0)).transpose()
    }
}
