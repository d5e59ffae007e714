//! Connects rustyline's callbacks to the current `Interaction`.
//!
//! rustyline lets a key run one of its own commands, and none of them sets both text and cursor.
//! Its completer may, so every such edit travels as a completion with one candidate. Menus are
//! drawn as a hint of several rows.

use std::borrow::Cow;
use std::cell::RefCell;

use rustyline::completion::Completer;
use rustyline::config::{BellStyle, Configurer};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::history::MemHistory;
use rustyline::line_buffer::LineBuffer;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{
    Changeset, Cmd, ColorMode, CompletionType, ConditionalEventHandler, Config, Context, Editor,
    Event, EventContext, EventHandler, InputMode, RepeatCount, Result,
};

use super::interaction::Interaction;
use super::menu::shared_start;
use super::{Draft, Exit};
use crate::config::EditMode;

/// How long the rest of an escape sequence may take to arrive, in milliseconds.
const ESCAPE_DELAY: u16 = 50;

thread_local! {
    /// A key handler must be `Send`, so it cannot hold the interaction itself.
    static CURRENT: RefCell<Option<Interaction>> = const { RefCell::new(None) };
}

fn with_current<T: Default>(work: impl FnOnce(&mut Interaction) -> T) -> T {
    CURRENT.with_borrow_mut(|current| current.as_mut().map(work).unwrap_or_default())
}

pub struct Rustyline(Editor<Callbacks, MemHistory>);

impl Rustyline {
    pub fn new() -> Result<Rustyline> {
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .color_mode(ColorMode::Forced)
            .bell_style(BellStyle::None)
            .build();
        let mut editor = Editor::with_history(config, MemHistory::new())?;
        editor.set_helper(Some(Callbacks));
        editor.bind_sequence(Event::Any, EventHandler::Conditional(Box::new(Callbacks)));
        Ok(Rustyline(editor))
    }

    /// `shown` is the prompt as it appears, for measuring.
    pub fn read(&mut self, shown: &str, start: Interaction) -> (Result<()>, Option<Interaction>) {
        self.0.set_edit_mode(match start.request.mode {
            EditMode::Emacs => rustyline::EditMode::Emacs,
            EditMode::Vi => rustyline::EditMode::Vi,
        });
        self.0.set_keyseq_timeout(Some(ESCAPE_DELAY));
        let prompt = (shown, start.request.prompt.clone());
        let draft = start.draft.clone();
        CURRENT.set(Some(start));
        let result = self.0.readline_with_initial(&prompt, (draft.before(), draft.after()));
        (result.map(drop), CURRENT.take())
    }
}

struct Callbacks;

impl rustyline::Helper for Callbacks {}

impl ConditionalEventHandler for Callbacks {
    fn handle(&self, event: &Event, _: RepeatCount, _: bool, line: &EventContext) -> Option<Cmd> {
        let key = *event.get(0)?;
        with_current(|interaction| {
            interaction.draft = Draft { text: line.line().into(), cursor: line.pos() };
            interaction.receive(key, line.input_mode() == InputMode::Command)
        })
    }
}

impl Completer for Callbacks {
    type Candidate = &'static str;

    fn complete(&self, _: &str, cursor: usize, _: &Context) -> Result<(usize, Vec<&'static str>)> {
        Ok((cursor, vec![""]))
    }

    /// Replaces only what differs, which keeps the steps of undo small.
    fn update(&self, line: &mut LineBuffer, _: usize, _: &str, changes: &mut Changeset) {
        let new = with_current(|interaction| interaction.draft.clone());
        if line.as_str() != new.text {
            let start = shared_start(line, &new.text).len();
            line.replace(start..line.len(), &new.text[start..], changes);
        }
        line.set_pos(new.cursor);
    }
}

pub struct Below(String);

impl Hint for Below {
    fn display(&self) -> &str {
        &self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Callbacks {
    type Hint = Below;

    fn hint(&self, line: &str, cursor: usize, _: &Context) -> Option<Below> {
        Some(Below(with_current(|interaction| {
            interaction.draft = Draft { text: line.into(), cursor };
            interaction.frame.follow_resize();
            let hint = interaction.hint();
            interaction.note_drawn(&hint);
            hint
        })))
    }
}

impl Highlighter for Callbacks {
    fn highlight<'a>(&self, line: &'a str, _: usize) -> Cow<'a, str> {
        with_current(|interaction| interaction.painted(line)).into()
    }

    /// Any key may change any colour. After a mere movement rustyline draws no hint.
    fn highlight_char(&self, _: &str, cursor: usize, kind: CmdKind) -> bool {
        if kind == CmdKind::MoveCursor {
            with_current(|interaction| interaction.moved_to(cursor));
        }
        true
    }
}

impl Validator for Callbacks {
    fn validate(&self, _: &mut ValidationContext) -> Result<ValidationResult> {
        let is_cancelled = with_current(|interaction| interaction.exit == Some(Exit::Cancel));
        Ok(ValidationResult::Valid(is_cancelled.then(|| "^C".into())))
    }
}
