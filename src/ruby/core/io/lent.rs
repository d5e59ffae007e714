//! Descriptor 0 is only lent to Ruby: the shell swaps it for pipelines and redirections, and may be
//! reading its own script from it. Input read ahead therefore stays with the file it came from.

use std::cell::{Cell, RefCell};

use super::Io;
use super::buffer::Input;
use crate::process::fd::{self, Identity};

/// How many files' unread input is kept.
const MOST_SET_ASIDE: usize = 8;

thread_local! {
    static CURRENT: Cell<Option<Identity>> = const { Cell::new(None) };
    static IS_IN_DOUBT: Cell<bool> = const { Cell::new(true) };
    static IS_SHARED: Cell<bool> = const { Cell::new(false) };
    static SET_ASIDE: RefCell<Vec<(Option<Identity>, Input)>> = const { RefCell::new(Vec::new()) };
}

/// Hands descriptor 0 back to the shell, and tells whether Ruby has used it since the last time.
pub fn hand_back() -> bool {
    !IS_IN_DOUBT.replace(true)
}

/// Makes sure that the buffer of a stream on descriptor 0 belongs to the file that is there now.
#[inline]
pub fn review(io: &Io) {
    if io.fd.get() == libc::STDIN_FILENO && IS_IN_DOUBT.get() {
        adopt(io);
    }
}

fn adopt(io: &Io) {
    IS_IN_DOUBT.set(false);
    let now = fd::identify(libc::STDIN_FILENO);
    let is_script = now.is_some_and(|file| Some(file) == fd::script() && !file.is_regular);
    IS_SHARED.set(is_script || fd::is_terminal(libc::STDIN_FILENO));
    let before = CURRENT.replace(now);
    if before == now {
        return;
    }
    SET_ASIDE.with_borrow_mut(|kept| {
        let known = kept.iter().position(|(file, _)| *file == now);
        let left = io.input.replace(known.map(|index| kept.remove(index).1).unwrap_or_default());
        if !left.unread().is_empty() {
            kept.push((before, left));
        }
        // The first is the shell's own input, which always comes back.
        if kept.len() > MOST_SET_ASIDE {
            kept.remove(1);
        }
    });
}

/// A regular file is not among these: it takes back what was read ahead.
pub fn must_not_read_ahead(io: &Io) -> bool {
    io.reads_sparingly.get() || io.fd.get() == libc::STDIN_FILENO && IS_SHARED.get()
}
