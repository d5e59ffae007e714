//! Descriptors by number, as a shell must treat them. Reads and writes here keep a capture
//! flowing (see `pump`), so everything that may block on a pipe should come through here.

use std::cell::Cell;
use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, BorrowedFd, FromRawFd, IntoRawFd, OwnedFd, RawFd};
use std::time::Duration;

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::{checked, pump, signals};

/// Scripts may name descriptors 0 to 9 without asking.
const FIRST_PRIVATE: RawFd = 10;
/// Where long-lived descriptors go, clear of the `exec 200>lock` habit too.
const FIRST_DISTANT: RawFd = 240;

thread_local! {
    static SCRIPT: Cell<Option<Identity>> = const { Cell::new(None) };
}

/// Which file a descriptor is open on.
#[derive(Clone, Copy, PartialEq)]
pub struct Identity {
    /// Its device and inode.
    pub place: (u64, u64),
    pub is_regular: bool,
}

pub fn identify(fd: RawFd) -> Option<Identity> {
    let status = nix::sys::stat::fstat(borrow(fd)).ok()?;
    let is_regular = status.st_mode & libc::S_IFMT == libc::S_IFREG;
    Some(Identity { place: (status.st_dev as _, status.st_ino as _), is_regular })
}

/// Notes that the shell reads its own lines from what is now descriptor 0.
pub fn note_script() {
    SCRIPT.set(identify(0));
}

/// That file, which no other reader may read ahead in.
pub fn script() -> Option<Identity> {
    SCRIPT.get()
}

/// For calls that want a typed descriptor. They fail with EBADF if it is not open.
pub fn borrow(fd: RawFd) -> BorrowedFd<'static> {
    // SAFETY: the number is never -1, and the kernel checks that it is open.
    unsafe { BorrowedFd::borrow_raw(if fd < 0 { RawFd::MAX } else { fd }) }
}

pub(super) fn control(fd: RawFd, command: i32, argument: i32) -> io::Result<i32> {
    // SAFETY: only commands that take an integer come here.
    checked(unsafe { libc::fcntl(fd, command, argument) })
}

/// A close-on-exec copy numbered `lowest` or above.
pub fn copy_above(fd: RawFd, lowest: RawFd) -> io::Result<OwnedFd> {
    // SAFETY: the descriptor is new, so nothing else owns it.
    control(fd, libc::F_DUPFD_CLOEXEC, lowest).map(|copy| unsafe { OwnedFd::from_raw_fd(copy) })
}

/// A close-on-exec copy that is out of the way of scripts.
pub fn private_copy(fd: RawFd) -> io::Result<OwnedFd> {
    copy_above(fd, FIRST_PRIVATE).or_else(|_| copy_above(fd, 3))
}

/// Like `private_copy`, for a descriptor that stays open while scripts run.
pub fn distant_copy(fd: RawFd) -> io::Result<OwnedFd> {
    copy_above(fd, FIRST_DISTANT).or_else(|_| private_copy(fd))
}

/// The same open file, numbered out of the way of scripts if it can be.
pub fn out_of_the_way(file: OwnedFd) -> OwnedFd {
    match file.as_raw_fd() {
        low @ ..FIRST_PRIVATE => private_copy(low).unwrap_or(file),
        _ => file,
    }
}

/// Makes `target` a copy of `source` that programs inherit.
pub fn copy_to(source: RawFd, target: RawFd) -> io::Result<()> {
    if source == target {
        return set_inherited(target, true);
    }
    // SAFETY: no memory is involved.
    checked(unsafe { libc::dup2(source, target) }).map(drop)
}

/// Gives an open file the number `target`, which programs inherit.
pub fn move_to(file: OwnedFd, target: RawFd) -> io::Result<()> {
    copy_to(file.as_raw_fd(), target)?;
    if file.as_raw_fd() == target {
        let _ = file.into_raw_fd();
    }
    Ok(())
}

pub fn close(fd: RawFd) {
    // SAFETY: callers name only descriptors that no `OwnedFd` will use again.
    unsafe { libc::close(fd) };
}

/// Whether programs inherit `fd`; `None` if it is not open.
pub fn is_inherited(fd: RawFd) -> Option<bool> {
    control(fd, libc::F_GETFD, 0).ok().map(|flags| flags & libc::FD_CLOEXEC == 0)
}

pub fn set_inherited(fd: RawFd, inherited: bool) -> io::Result<()> {
    control(fd, libc::F_SETFD, if inherited { 0 } else { libc::FD_CLOEXEC }).map(drop)
}

pub fn is_terminal(fd: RawFd) -> bool {
    io::IsTerminal::is_terminal(&borrow(fd))
}

/// Whether the other end of a pipe, a socket or a terminal is gone.
pub fn is_hung_up(fd: RawFd) -> bool {
    let mut watched = [PollFd::new(borrow(fd), PollFlags::empty())];
    let _ = poll(&mut watched, PollTimeout::ZERO);
    watched[0]
        .revents()
        .is_some_and(|events| events.intersects(PollFlags::POLLHUP | PollFlags::POLLERR))
}

/// The reading and writing ends, close-on-exec and never numbered 0, 1 or 2.
pub fn pipe() -> io::Result<(OwnedFd, OwnedFd)> {
    let lift = |end: OwnedFd| match end.as_raw_fd() {
        low @ 0..=2 => private_copy(low),
        _ => Ok(end),
    };
    let (reader, writer) = io::pipe()?;
    Ok((lift(reader.into())?, lift(writer.into())?))
}

/// Waits until `fd` can be read, or `timeout` passes. A signal gives `Interrupted`.
pub fn wait_readable(fd: RawFd, timeout: Option<Duration>) -> io::Result<bool> {
    pump::wait_for(fd, libc::POLLIN, timeout)
}

/// One read. A caught signal gives `Interrupted`, for the caller to act on.
pub fn read(fd: RawFd, buffer: &mut [u8]) -> io::Result<usize> {
    let mut must_wait = pump::is_active();
    loop {
        if must_wait {
            wait_readable(fd, None)?;
        }
        match nix::unistd::read(borrow(fd), buffer) {
            Err(nix::Error::EAGAIN) => must_wait = true,
            result => return Ok(result?),
        }
    }
}

/// Reads to the end. Only an urgent signal interrupts it; more than `limit` bytes is an error.
pub fn read_to_end(fd: RawFd, limit: usize) -> io::Result<Vec<u8>> {
    let (mut all, mut filled) = (Vec::new(), 0);
    loop {
        if filled == all.len() {
            let more = filled.clamp(512, 1 << 20);
            all.try_reserve(more).map_err(|_| ErrorKind::OutOfMemory)?;
            all.resize(filled + more, 0);
        }
        match read(fd, &mut all[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if should_retry(&error) => {}
            Err(error) => return Err(error),
        }
        if filled > limit {
            return Err(io::Error::other(format!("more than the limit of {} MiB", limit >> 20)));
        }
    }
    all.truncate(filled);
    Ok(all)
}

fn should_retry(error: &io::Error) -> bool {
    error.kind() == ErrorKind::Interrupted && !signals::is_urgent()
}

/// Writes everything. Only an urgent signal interrupts it.
pub fn write_all(fd: RawFd, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match write(fd, bytes) {
            Ok(0) => return Err(ErrorKind::WriteZero.into()),
            Ok(count) => bytes = &bytes[count..],
            Err(error) if should_retry(&error) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// One write. A caught signal gives `Interrupted`, for the caller to act on.
pub fn write(fd: RawFd, bytes: &[u8]) -> io::Result<usize> {
    let mut must_wait = pump::is_active();
    loop {
        if must_wait {
            pump::wait_for(fd, libc::POLLOUT, None)?;
        }
        // A pipe that polls as writable promises room for only this much.
        let length = if must_wait { bytes.len().min(libc::PIPE_BUF) } else { bytes.len() };
        match nix::unistd::write(borrow(fd), &bytes[..length]) {
            Err(nix::Error::EAGAIN) => must_wait = true,
            result => return Ok(result?),
        }
    }
}

/// A descriptor for the standard library's readers, which give up on one that is non-blocking.
pub struct Reader(pub RawFd);

impl io::Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read(self.0, buffer)
    }
}

/// Reads bytes without keeping any from the next reader: it seeks back in a file, and takes one
/// byte at a time from anything else.
pub struct SharedReader {
    fd: RawFd,
    buffer: [u8; 256],
    unread: std::ops::Range<usize>,
    can_seek: bool,
}

impl SharedReader {
    pub fn new(fd: RawFd) -> Self {
        let is_file = |status: libc::stat| status.st_mode & libc::S_IFMT == libc::S_IFREG;
        let can_seek = nix::sys::stat::fstat(borrow(fd)).is_ok_and(is_file);
        Self { fd, buffer: [0; 256], unread: 0..0, can_seek }
    }

    pub fn next_byte(&mut self) -> io::Result<Option<u8>> {
        if self.unread.is_empty() {
            let size = if self.can_seek { self.buffer.len() } else { 1 };
            self.unread = 0..read(self.fd, &mut self.buffer[..size])?;
        }
        Ok(self.unread.next().map(|index| self.buffer[index]))
    }
}

impl Drop for SharedReader {
    fn drop(&mut self) {
        if !self.unread.is_empty() {
            let back = -(self.unread.len() as libc::off_t);
            let _ = nix::unistd::lseek(borrow(self.fd), back, nix::unistd::Whence::SeekCur);
        }
    }
}
