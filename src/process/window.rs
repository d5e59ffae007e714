//! The size of a terminal's window.

use std::os::fd::RawFd;

/// Rows and columns, or `None` if `fd` is not a terminal.
pub fn size(fd: RawFd) -> Option<(u16, u16)> {
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: this request fills in a `winsize`.
    super::checked(unsafe { libc::ioctl(fd, libc::TIOCGWINSZ, &raw mut size) }).ok()?;
    Some((size.ws_row, size.ws_col))
}
