//! The terminal's size and abilities, and what is written to it around a prompt.

use std::fmt::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use unicode_width::UnicodeWidthChar;

use super::style::{Palette, Style};
use crate::process::{fd, window};
use crate::system::Shell;

pub const PROMPT_START: &str = "\x1b]133;A\x1b\\";
pub const PROMPT_END: &str = "\x1b]133;B\x1b\\";
pub const OUTPUT_START: &str = "\x1b]133;C\x1b\\";
pub const CLEAR_SCREEN: &str = "\x1b[H\x1b[J";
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
