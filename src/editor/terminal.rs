//! The terminal's size and abilities, and what is written to it around a prompt.

use std::fmt::Write;
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::Duration;

use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::sys::termios::{self, FlushArg, LocalFlags, SetArg, SpecialCharacterIndices};
use unicode_width::UnicodeWidthChar;

use super::style::{Palette, Style};
use crate::process::modes::Modes;
use crate::process::{fd, signals, window};
use crate::system::Shell;

pub const PROMPT_START: &str = "\x1b]133;A\x1b\\";
pub const PROMPT_END: &str = "\x1b]133;B\x1b\\";
pub const OUTPUT_START: &str = "\x1b]133;C\x1b\\";
pub const CLEAR_SCREEN: &str = "\x1b[H\x1b[J";
/// A paste is taken to be over when nothing more has come for this long.
const PASTE_PAUSE: Duration = Duration::from_millis(100);
const TAB_STOP: usize = 8;

#[derive(Clone, Copy)]
pub struct Size {
    pub columns: usize,
    pub rows: usize,
}

pub fn size() -> Size {
    let (rows, columns) = [1, 2, 0].into_iter().find_map(window::size).unwrap_or_default();
    let known = |count: u16, usual| if count == 0 { usual } else { usize::from(count) };
    Size { columns: known(columns, 80), rows: known(rows, 24) }
}

pub fn palette(shell: &Shell) -> Palette {
    let name = shell.variable(b"TERM").unwrap_or_default().to_ascii_lowercase();
    if matches!(&name[..], b"dumb" | b"cons25" | b"emacs") || !fd::is_terminal(1) {
        Palette::Dumb
    } else if shell.variable(b"NO_COLOR").is_some_and(|value| !value.is_empty()) {
        Palette::Monochrome
    } else {
        Palette::Colour
    }
}

/// A terminal that is gone is noticed by the next read.
pub fn write(text: &str) {
    let _ = fd::write_all(1, text.as_bytes());
}

/// Keeps output that lacks a final newline. The filler wraps only if the cursor was not in the first
/// column, so the terminal need not be asked, which would race with type-ahead.
pub fn start_row(palette: Palette, mark: &str) {
    let filler = " ".repeat(size().columns - 1);
    write(&format!("{}{filler}\r\x1b[K", palette.paint(Style::Faint, mark)));
}

/// The rows that `text` takes with the cursor after it, counted as rustyline does.
pub fn rows_of(text: &str, columns: usize) -> usize {
    let (mut rows, mut column) = (1, 0);
    for character in text.chars() {
        let width = match character {
            '\t' => TAB_STOP - column % TAB_STOP,
            _ => character.width().unwrap_or(0),
        };
        column += width;
        if character == '\n' || column > columns {
            (rows, column) = (rows + 1, width);
        }
    }
    rows + usize::from(column == columns)
}

/// `text` must hold no control characters.
pub fn title(text: &str) -> String {
    format!("\x1b]2;{text}\x1b\\")
}

pub fn output_end(status: i32) -> String {
    format!("\x1b]133;D;{status}\x1b\\")
}

pub fn directory_mark(host: &[u8], directory: &Path) -> String {
    let mut address = String::new();
    for &byte in host.iter().chain(directory.as_os_str().as_bytes()) {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            address.push(char::from(byte));
        } else {
            let _ = write!(address, "%{byte:02X}");
        }
    }
    format!("\x1b]7;file://{address}\x1b\\")
}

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
        && fd::wait_readable(0, Some(PASTE_PAUSE)).unwrap_or(false)
    {}
}

/// Lets Ctrl-C stop `work`, though the editor is reading it as a key.
pub fn interruptibly<T>(work: impl FnOnce() -> T) -> T {
    signals::catching_interrupt(|| {
        let _modes = with_flags(LocalFlags::ISIG, LocalFlags::empty());
        work()
    })
}
