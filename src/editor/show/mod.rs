//! What the prompt shows of values and of work under way.

mod result;
pub mod table;
mod tokens;

use std::os::fd::OwnedFd;
use std::time::{Duration, Instant};

use nix::sys::termios::{LocalFlags, tcgetattr};

use super::style::{self, Palette, Style};
use super::{Editor, terminal};
use crate::bridge::{Bridge, Progress, print};
use crate::process::fd;

const QUIET_TIME: Duration = Duration::from_secs(1);
const UPDATE_INTERVAL: Duration = Duration::from_millis(100);

/// Shows what `inspect` gave. Only a terminal gets less than all of it.
pub fn result(bridge: &Bridge, inspected: &[u8]) {
    if !fd::is_terminal(1) {
        print(&[b"=> ", inspected, b"\n"].concat());
        return;
    }
    let (palette, columns) = (terminal::palette(&bridge.shell), terminal::size().columns);
    let rows = Some(bridge.settings().result_rows).filter(|rows| *rows > 0).unwrap_or(usize::MAX);
    print(
        (result::lay_out(&String::from_utf8_lossy(inspected), palette, columns, rows) + "\n")
            .as_bytes(),
    );
}

/// The running count of a slow capture, if it was entered at the prompt.
pub fn progress(bridge: &Bridge) -> Option<Progress> {
    let palette = terminal::palette(&bridge.shell);
    if Editor::current().running_in.get() != Some(std::process::id()) || palette == Palette::Dumb {
        return None;
    }
    let screen = fd::distant_copy(1).ok()?;
    let mut counter =
        Counter { screen, palette, due: Instant::now() + QUIET_TIME, is_shown: false };
    Some(Box::new(move |lines| counter.update(lines)))
}

struct Counter {
    screen: OwnedFd,
    palette: Palette,
    due: Instant,
    is_shown: bool,
}

impl Counter {
    /// The cursor stays before the count, so whatever else is written there covers it.
    fn update(&mut self, lines: Option<usize>) {
        let text = match lines {
            None if self.is_shown => "\x1b[K".into(),
            Some(lines) if Instant::now() >= self.due && self.has_screen() => {
                (self.due, self.is_shown) = (Instant::now() + UPDATE_INTERVAL, true);
                let count = format!(
                    "{} {}",
                    style::grouped(lines),
                    if lines == 1 { "line" } else { "lines" }
                );
                format!("{}\x1b[{}D", self.palette.paint(Style::Faint, &count), count.len())
            }
            _ => return,
        };
        let _ = nix::unistd::write(&self.screen, text.as_bytes());
    }

    /// Not while the command has the terminal for a picker or a password.
    fn has_screen(&self) -> bool {
        tcgetattr(&self.screen)
            .is_ok_and(|modes| modes.local_flags.contains(LocalFlags::ICANON | LocalFlags::ECHO))
    }
}
