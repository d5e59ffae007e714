//! The terminal's descriptors and modes, as reading a line needs them.

use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::time::Duration;

use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::sys::termios::{self, FlushArg, LocalFlags, SetArg, SpecialCharacterIndices};

use crate::process::modes::Modes;
use crate::process::{fd, signals};

/// A paste is taken to be over when nothing more has come for this long.
const PASTE_PAUSE: Duration = Duration::from_millis(100);

/// Points standard output at the terminal while it lives, as rustyline draws there. Its other way,
/// a descriptor of its own for /dev/tty, would be lost to `exec 3> file`.
pub enum Drawing {
    InPlace,
    /// With what standard output was, unless it was closed.
    Diverted(Option<OwnedFd>),
}

impl Drawing {
    pub fn begin() -> Drawing {
        let drawing = Self::divert().map_or(Drawing::InPlace, Drawing::Diverted);
        [0, 1].into_iter().filter(|&number| fd::is_terminal(number)).for_each(make_blocking);
        drawing
    }

    fn divert() -> Option<Option<OwnedFd>> {
        if fd::is_terminal(1) || !fd::is_terminal(0) {
            return None;
        }
        let output = fd::is_inherited(1).map(|_| fd::private_copy(1)).transpose().ok()?;
        fd::copy_to(if fd::is_terminal(2) { 2 } else { 0 }, 1).ok().map(|()| output)
    }
}

impl Drop for Drawing {
    fn drop(&mut self) {
        match self {
            Drawing::InPlace => {}
            Drawing::Diverted(Some(output)) => drop(fd::copy_to(output.as_raw_fd(), 1)),
            Drawing::Diverted(None) => fd::close(1),
        }
    }
}

/// A program that dies may leave the terminal non-blocking, and rustyline would then give up.
fn make_blocking(number: RawFd) {
    let flags = OFlag::from_bits_retain(fcntl(fd::borrow(number), FcntlArg::F_GETFL).unwrap_or(0));
    if flags.contains(OFlag::O_NONBLOCK) {
        let _ = fcntl(fd::borrow(number), FcntlArg::F_SETFL(flags - OFlag::O_NONBLOCK));
    }
}

/// Changes the terminal's flags while the result lives.
pub fn with_flags(on: LocalFlags, off: LocalFlags) -> Option<Modes> {
    Modes::change(0, |modes| modes.local_flags = (modes.local_flags | on) - off)
}

/// From Enter on Ctrl-C is a signal again, and perhaps a read no longer waits for a key.
/// rustyline puts its own earlier modes back.
pub fn end_editing(stops_waiting: bool) {
    signals::intercept_interrupt();
    if let Ok(mut modes) = termios::tcgetattr(fd::borrow(0)) {
        modes.local_flags |= LocalFlags::ISIG;
        modes.control_chars[SpecialCharacterIndices::VMIN as usize] = u8::from(!stops_waiting);
        let _ = termios::tcsetattr(fd::borrow(0), SetArg::TCSANOW, &modes);
    }
}

/// Drops the keys that have not been read, and the rest of a paste that is still arriving.
pub fn discard_input(is_in_paste: bool) {
    let _silent = with_flags(LocalFlags::empty(), LocalFlags::ICANON | LocalFlags::ECHO);
    while termios::tcflush(fd::borrow(0), FlushArg::TCIFLUSH).is_ok()
        && is_in_paste
        && fd::wait_readable(0, Some(PASTE_PAUSE))
            .unwrap_or_else(|error| error.kind() == std::io::ErrorKind::Interrupted)
    {}
}

/// Lets Ctrl-C stop `work`, though the editor is reading it as a key.
pub fn interruptibly<T>(work: impl FnOnce() -> T) -> T {
    signals::catching_interrupt(|| {
        let _modes = with_flags(LocalFlags::ISIG, LocalFlags::empty());
        work()
    })
}
