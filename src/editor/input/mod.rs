//! Reads one line from the terminal with rustyline, for the shell or for a script.

mod adapter;
mod ahead;
mod frame;
mod indent;
mod interaction;
mod menu;
mod plain;
mod recall;

use std::cell::{Cell, RefCell};
use std::io::ErrorKind;
use std::ops::Range;
use std::rc::Rc;

use rustyline::KeyEvent;
use rustyline::error::ReadlineError;

use self::adapter::Rustyline;
use self::interaction::Interaction;
use super::history::Query;
use super::style::{self, Palette, Style};
use super::{device, terminal};
use crate::complete::Completions;
use crate::config::keys::Keymap;
use crate::config::{CompletionStyle, EditMode};
use crate::process::{fd, signals};

/// The text being edited. The cursor is a byte offset on a character boundary.
#[derive(Clone, Default, PartialEq)]
pub struct Draft {
    pub text: String,
    pub cursor: usize,
}

impl Draft {
    pub fn new(text: String) -> Draft {
        Draft { cursor: text.len(), text }
    }

    pub fn before(&self) -> &str {
        &self.text[..self.cursor]
    }

    pub fn after(&self) -> &str {
        &self.text[self.cursor..]
    }

    /// With the cursor after the new text.
    pub fn replacing(&self, range: Range<usize>, new: &str) -> Draft {
        let text = [&self.text[..range.start], new, &self.text[range.end..]].concat();
        Draft { text, cursor: range.start + new.len() }
    }

    pub fn inserting(&self, new: &str) -> Draft {
        self.replacing(self.cursor..self.cursor, new)
    }
}

/// What the line is for. The defaults describe plain text.
pub trait Purpose {
    /// A style for each byte, or none at all.
    fn styles(&self, _text: &str) -> Vec<Style> {
        Vec::new()
    }

    /// Whether Enter should begin another line.
    fn is_unfinished(&self, _text: &str) -> bool {
        false
    }

    /// An earlier line that continues `text`.
    fn suggestion(&self, _text: &str) -> Option<String> {
        None
    }

    fn complete(&self, draft: &Draft) -> Completions;

    /// Up to `count` different earlier lines, newest first.
    fn recall(&self, query: Query, count: usize) -> Vec<String>;
}

#[derive(Clone)]
pub struct Request {
    /// With its escape sequences.
    pub prompt: String,
    pub purpose: Rc<dyn Purpose>,
    pub keymap: Keymap,
    pub mode: EditMode,
    pub completion_style: CompletionStyle,
    pub palette: Palette,
    /// What stands for each character of a secret.
    pub mask: Option<String>,
}

impl Request {
    /// Shows a line as entered, which the editor has not drawn.
    pub fn echo(&self, text: &str) {
        let line = self.palette.paint_each(text, &self.purpose.styles(text));
        terminal::write(&format!("{}{line}\n", self.prompt));
    }
}

/// Why reading stopped.
#[derive(Clone, Copy, PartialEq)]
pub enum Exit {
    Accept,
    Cancel,
    EndOfInput,
    /// The prompt is erased for the rest, and reading is expected to resume.
    Signal,
    ExternalEditor,
    Block(usize),
}

/// Lives as long as the shell, because rustyline holds the kill ring and the type-ahead.
#[derive(Default)]
pub struct Input {
    rustyline: RefCell<Option<Rustyline>>,
    /// The first key of that type-ahead, if the last line took it.
    held_key: Cell<Option<KeyEvent>>,
}

impl Input {
    /// Whether a line is being read, as it is while a completion rule runs.
    pub fn is_busy(&self) -> bool {
        self.rustyline.try_borrow_mut().is_err()
    }

    pub fn read(&self, mut request: Request, initial: Draft) -> (Exit, Draft) {
        // rustyline would add a second line break, and lose count of its rows.
        if style::without_escapes(&request.prompt).ends_with('\n') {
            request.prompt.push(' ');
        }
        let edited = (request.palette != Palette::Dumb && fd::is_terminal(0))
            .then(|| self.edit(&request, &initial));
        edited.flatten().unwrap_or_else(|| plain::read(&request, initial))
    }

    /// `None` if rustyline cannot work, for want of a terminal or of descriptors.
    fn edit(&self, request: &Request, initial: &Draft) -> Option<(Exit, Draft)> {
        let mut slot = self.rustyline.try_borrow_mut().ok()?;
        if slot.is_none() {
            *slot = Some(Rustyline::new().ok()?);
        }
        let shown = style::without_escapes(&request.prompt);
        let mut interaction = Interaction::new(request.clone(), initial.clone());
        if let Some(key) = self.held_key.take() {
            interaction.play(key);
        }
        if let Some(exit) = interaction.exit {
            if matches!(exit, Exit::Accept | Exit::EndOfInput) {
                request.echo(&interaction.draft.text);
            }
            return Some((exit, interaction.into_draft()));
        }
        loop {
            let rustyline = slot.as_mut()?;
            let ((result, ended), was_relayed) =
                signals::relaying(|| rustyline.read(&shown, interaction));
            interaction = ended?;
            if was_relayed {
                signals::take(libc::SIGINT);
            }
            let exit = match result {
                // Looking ahead ends in an error when there is no further key.
                _ if interaction.exit == Some(Exit::Accept) => Exit::Accept,
                Ok(()) => interaction.exit.unwrap_or(Exit::Accept),
                Err(ReadlineError::Interrupted) if was_relayed => Exit::Signal,
                Err(ReadlineError::Interrupted) => Exit::Cancel,
                Err(ReadlineError::Eof) => Exit::EndOfInput,
                Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => {
                    // rustyline has dropped what it had read, and the rest must not run without it.
                    device::discard_input(std::mem::take(&mut interaction.ahead.has_begun_paste));
                    interaction.frame.erase(true);
                    interaction.notify("the terminal sent a byte that is not UTF-8".into());
                    continue;
                }
                Err(_) => return None,
            };
            if matches!(exit, Exit::Signal | Exit::ExternalEditor | Exit::Block(_)) {
                interaction.frame.erase(false);
            }
            match interaction.ahead.key {
                Some(key) if interaction.cancels(key) => {
                    terminal::write("^C");
                    signals::mark_pending(libc::SIGINT);
                }
                key => self.held_key.set(key),
            }
            return Some((exit, interaction.into_draft()));
        }
    }
}
