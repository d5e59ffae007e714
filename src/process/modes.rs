//! A passing change to a terminal's modes.

use std::os::fd::RawFd;

use nix::sys::termios::{self, SetArg, Termios};

use super::fd;

/// Puts the earlier modes back when it is dropped.
pub struct Modes(RawFd, Termios);

impl Modes {
    /// `None` if `terminal` is not one.
    pub fn change(terminal: RawFd, change: impl FnOnce(&mut Termios)) -> Option<Self> {
        let original = termios::tcgetattr(fd::borrow(terminal)).ok()?;
        let mut changed = original.clone();
        change(&mut changed);
        set(terminal, &changed).then(|| Self(terminal, original))
    }
}

impl Drop for Modes {
    fn drop(&mut self) {
        set(self.0, &self.1);
    }
}

/// Does not wait for output to drain, since a signal would end that wait with the modes unset.
fn set(terminal: RawFd, modes: &Termios) -> bool {
    termios::tcsetattr(fd::borrow(terminal), SetArg::TCSANOW, modes).is_ok()
}
