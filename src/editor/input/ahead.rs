//! The key that comes right after Enter.
//!
//! rustyline reads keys in bulk with the terminal's signals off, so a Ctrl-C that arrives along with
//! Enter would wait in its buffer until the command had ended. So Enter takes one more key, if one
//! is there. Any but Ctrl-C is held, and played to the next line before that is drawn.

use rustyline::{Cmd, KeyCode, KeyEvent, Modifiers};

use super::interaction::Interaction;
use super::{Draft, Exit};
use crate::config::EditMode;
use crate::config::keys::{Action, Lookup};
use crate::editor::{device, terminal};

#[derive(Default)]
pub struct Ahead {
    /// The key that followed Enter.
    pub key: Option<KeyEvent>,
    /// A paste began with the held key, so rustyline takes its text for typing.
    is_in_paste: bool,
    /// Whether rustyline has been left to read a paste by the latest key.
    pub has_begun_paste: bool,
}

const ENTER: KeyEvent = KeyEvent(KeyCode::Enter, Modifiers::NONE);
const END_OF_INPUT: KeyEvent = KeyEvent(KeyCode::Char('D'), Modifiers::CTRL);
const CLEAR: KeyEvent = KeyEvent(KeyCode::Char('L'), Modifiers::CTRL);

impl Interaction {
    /// A key from rustyline. `None` leaves it to rustyline.
    pub fn receive(&mut self, key: KeyEvent, is_vi_command: bool) -> Option<Cmd> {
        if self.exit == Some(Exit::Accept) {
            self.ahead.key = Some(key);
            return Some(Cmd::AcceptLine);
        }
        if self.ahead.is_in_paste && !self.cancels(key) {
            return self.paste(key);
        }
        self.ahead.has_begun_paste = key.0 == KeyCode::BracketedPasteStart;
        let command = self.press(key, is_vi_command);
        if self.exit != Some(Exit::Accept) {
            return command;
        }
        // What was typed during a command ends in Ctrl-J and can hold no Ctrl-C. In vi mode an
        // Escape could not be played.
        let looks_ahead = key == ENTER && self.request.mode == EditMode::Emacs;
        device::end_editing(looks_ahead);
        if looks_ahead { self.show(Draft::new(self.draft.text.clone())) } else { command }
    }

    pub fn cancels(&self, key: KeyEvent) -> bool {
        matches!(self.request.keymap.look_up(&[key]), Lookup::Bound(Action::CancelLine, _))
    }

    /// Does what rustyline would have done with `key` as the first of the line.
    pub fn play(&mut self, key: KeyEvent) {
        if self.press(key, false).is_some() {
            return;
        }
        match key {
            KeyEvent(KeyCode::BracketedPasteStart, _) => self.ahead.is_in_paste = true,
            END_OF_INPUT if self.draft.text.is_empty() => self.exit = Some(Exit::EndOfInput),
            CLEAR => terminal::write(terminal::CLEAR_SCREEN),
            _ => drop(self.paste(key)),
        }
    }

    fn paste(&mut self, key: KeyEvent) -> Option<Cmd> {
        self.ahead.is_in_paste &= key.0 != KeyCode::BracketedPasteEnd;
        let character = match key {
            KeyEvent(KeyCode::Char(character), Modifiers::NONE) => character,
            ENTER | KeyEvent(KeyCode::Char('J'), Modifiers::CTRL) => '\n',
            KeyEvent(KeyCode::Tab, _) => '\t',
            _ => return Some(Cmd::Noop),
        };
        self.show(self.draft.inserting(character.encode_utf8(&mut [0; 4])))
    }
}
