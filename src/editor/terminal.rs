//! The terminal's size and abilities, and what is written to it around a prompt.

use std::fmt::Write;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::sys::termios::{self, LocalFlags, SetArg, Termios};
use unicode_width::UnicodeWidthChar;

use super::style::{Palette, Style};
use crate::process::{fd, signals, window};
use crate::system::Shell;

pub const PROMPT_START: &str = "\x1b]133;A\x1b\\";
pub const PROMPT_END: &str = "\x1b]133;B\x1b\\";
pub const OUTPUT_START: &str = "\x1b]133;C\x1b\\";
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
pub struct Drawing(Option<OwnedFd>);

impl Drawing {
    pub fn begin() -> Drawing {
        make_input_blocking();
        if fd::is_terminal(1) || !fd::is_terminal(0) {
            return Drawing(None);
        }
        let terminal = if fd::is_terminal(2) { 2 } else { 0 };
        Drawing(fd::private_copy(1).ok().filter(|_| fd::copy_to(terminal, 1).is_ok()))
    }
}

impl Drop for Drawing {
    fn drop(&mut self) {
        if let Some(output) = &self.0 {
            let _ = fd::copy_to(output.as_raw_fd(), 1);
        }
    }
}

/// A program that dies may leave the terminal non-blocking, and every read would then fail.
fn make_input_blocking() {
    let flags = OFlag::from_bits_retain(fcntl(fd::borrow(0), FcntlArg::F_GETFL).unwrap_or(0));
    if flags.contains(OFlag::O_NONBLOCK) {
        let _ = fcntl(fd::borrow(0), FcntlArg::F_SETFL(flags - OFlag::O_NONBLOCK));
    }
}

/// A change to the terminal's modes, which lasts while this lives.
pub struct Modes(Option<Termios>);

impl Modes {
    pub fn change(on: LocalFlags, off: LocalFlags) -> Modes {
        let saved = termios::tcgetattr(fd::borrow(0)).ok();
        if let Some(mut changed) = saved.clone() {
            changed.local_flags = (changed.local_flags | on) - off;
            let _ = termios::tcsetattr(fd::borrow(0), SetArg::TCSANOW, &changed);
        }
        Modes(saved)
    }
}

impl Drop for Modes {
    fn drop(&mut self) {
        if let Some(saved) = &self.0 {
            let _ = termios::tcsetattr(fd::borrow(0), SetArg::TCSANOW, saved);
        }
    }
}

/// Lets Ctrl-C stop `work`, though the editor is reading it as a key.
pub fn interruptibly<T>(work: impl FnOnce() -> T) -> T {
    signals::catching_interrupt(|| {
        let _modes = Modes::change(LocalFlags::ISIG, LocalFlags::empty());
        work()
    })
}
