//! Reads a line with no editing but the terminal's own: for `TERM=dumb`, a pipe, or when rustyline
//! cannot work.

use nix::sys::termios::{self, LocalFlags};

use super::{Draft, Exit, Request};
use crate::editor::{device, style, terminal};
use crate::process::fd::{self, SharedReader};
use crate::process::signals;

pub fn read(request: &Request, initial: Draft) -> (Exit, Draft) {
    let hide = |_| device::with_flags(LocalFlags::ECHONL, LocalFlags::ECHO);
    let _hidden = request.mask.as_ref().and_then(hide);
    let mut text = initial.text;
    terminal::write(&style::without_escapes(&request.prompt));
    terminal::write(if request.mask.is_some() { "" } else { &text });
    loop {
        let line = match read_line() {
            Ok(line) => line,
            Err(exit) => {
                terminal::write(if fd::is_terminal(0) { "\n" } else { "" });
                return (exit, Draft::default());
            }
        };
        let Ok(line) = String::from_utf8(line) else {
            let _ = fd::write_all(2, b"fresh: the line is not UTF-8, and is left out\n");
            return (Exit::Cancel, Draft::default());
        };
        text.push_str(&line);
        if !request.purpose.is_unfinished(&text) {
            return (Exit::Accept, Draft::new(text));
        }
        text.push('\n');
    }
}

fn read_line() -> Result<Vec<u8>, Exit> {
    let (mut reader, mut line) = (SharedReader::new(0), Vec::new());
    loop {
        match reader.next_byte() {
            Ok(Some(b'\n')) => return Ok(line),
            Ok(Some(byte)) => line.push(byte),
            // On a terminal, half a line is what a lost connection leaves.
            Ok(None)
                if !line.is_empty()
                    && termios::tcgetattr(fd::borrow(0)) == Err(nix::Error::ENOTTY) =>
            {
                return Ok(line);
            }
            Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {
                if signals::take(libc::SIGINT) || signals::ending().is_some() {
                    return Err(Exit::Cancel);
                }
            }
            _ => return Err(Exit::EndOfInput),
        }
    }
}
