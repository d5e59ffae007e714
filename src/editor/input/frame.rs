//! What rustyline last drew, so that it can be taken back.

use super::Draft;
use crate::editor::{style, terminal};

/// From the screen's very first cell, tmux would keep a copy of what is erased; hence the space.
const ERASE_BELOW: &str = " \x1b[J\r";

#[derive(Default)]
pub struct Frame {
    /// The width it was drawn for; 0 before the first time.
    columns: usize,
    /// The prompt, the line and the hint, without escape sequences.
    drawn: Draft,
}

impl Frame {
    pub fn new(prompt: &str, draft: &Draft, hint: &str) -> Frame {
        let prompt = style::without_escapes(prompt);
        let text = [&*prompt, &draft.text, &style::without_escapes(hint)].concat();
        Frame {
            columns: terminal::size().columns,
            drawn: Draft { text, cursor: prompt.len() + draft.cursor },
        }
    }

    /// rustyline has ended below the cursor's row, or below the last.
    pub fn erase(&self, from_cursor: bool) {
        let above = if from_cursor { self.drawn.before() } else { &self.drawn.text };
        terminal::write(&format!(
            "\r\x1b[{}A{ERASE_BELOW}",
            terminal::rows_of(above, self.columns)
        ));
    }

    /// Most terminals wrap their rows anew when the width changes, while rustyline clears as many as
    /// it drew: too few, or the output above as well. This leaves it the rows that it expects.
    pub fn follow_resize(&self) {
        let columns = terminal::size().columns;
        let keeps_rows =
            std::env::var_os("XTERM_VERSION").is_some() && std::env::var_os("TMUX").is_none();
        if self.columns == 0 || self.columns == columns || keeps_rows {
            return;
        }
        let below_top = |text, columns| terminal::rows_of(text, columns) - 1;
        let (cursor, last) = (
            below_top(self.drawn.before(), self.columns),
            below_top(&self.drawn.text, self.columns),
        );
        let up = |rows: usize| "\x1b[A".repeat(rows);
        let to_top = up(below_top(self.drawn.before(), columns));
        terminal::write(&format!(
            "{to_top}\r{ERASE_BELOW}{}{}",
            "\n".repeat(last),
            up(last - cursor)
        ));
    }
}
