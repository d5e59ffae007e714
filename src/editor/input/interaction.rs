//! What each key does to the line, and what is shown with it.

use std::mem::take;

use rustyline::{Cmd, KeyCode, KeyEvent, Modifiers, Movement};

use super::ahead::Ahead;
use super::frame::Frame;
use super::menu::Menu;
use super::recall::{Browsing, LastArgument, Search};
use super::{Draft, Exit, Request, indent};
use crate::config::keys::{Action, Lookup};
use crate::config::{CompletionStyle, EditMode};
use crate::editor::device;
use crate::editor::style::{self, Style};
use crate::editor::terminal::{self, Size};

const ESCAPE: KeyEvent = KeyEvent(KeyCode::Esc, Modifiers::NONE);
const ABORT: KeyEvent = KeyEvent(KeyCode::Char('G'), Modifiers::CTRL);

/// What the previous keys have begun. Any key that does not continue it ends it.
#[derive(Default)]
enum Activity {
    #[default]
    Typing,
    Menu(Menu),
    Browsing(Browsing),
    Search(Search),
    LastArgument(LastArgument),
    Notice(String),
}

pub struct Interaction {
    pub request: Request,
    pub draft: Draft,
    pub exit: Option<Exit>,
    pub frame: Frame,
    pub ahead: Ahead,
    activity: Activity,
    /// The start of a sequence of keys.
    pending: Vec<KeyEvent>,
    /// A lone Escape makes the next key an Alt key.
    follows_escape: bool,
    /// The rest of the suggested line, while it is on the screen.
    suggested: String,
    /// Whether the line begins with a paste, whose indentation is then no prefix.
    begins_with_paste: bool,
    /// Masked text is kept here, out of the reach of undo and the kill ring.
    secret: String,
}

impl Interaction {
    pub fn new(request: Request, mut draft: Draft) -> Interaction {
        let mut secret = String::new();
        if let Some(mask) = &request.mask {
            secret = take(&mut draft.text);
            draft = Draft::new(mask.repeat(secret.chars().count()));
        }
        Interaction {
            request,
            draft,
            exit: None,
            frame: Frame::default(),
            ahead: Ahead::default(),
            activity: Activity::Typing,
            pending: Vec::new(),
            follows_escape: false,
            suggested: String::new(),
            begins_with_paste: false,
            secret,
        }
    }

    pub fn into_draft(self) -> Draft {
        if self.request.mask.is_some() {
            return Draft::new(self.secret);
        }
        let text = self.meant(&self.draft.text);
        let cursor = self.draft.cursor.saturating_sub(self.draft.text.len() - text.len());
        Draft { text: text.into(), cursor }
    }

    fn meant<'a>(&self, text: &'a str) -> &'a str {
        if self.begins_with_paste { text.trim_start() } else { text }
    }

    pub fn notify(&mut self, message: String) {
        self.activity = Activity::Notice(message);
    }

    /// `None` leaves the key to rustyline.
    pub fn press(&mut self, mut key: KeyEvent, is_vi_command: bool) -> Option<Cmd> {
        if let Some(mask) = self.request.mask.clone() {
            return self.press_masked(key, &mask);
        }
        if is_vi_command && matches!(self.activity, Activity::Search(_)) {
            match key {
                KeyEvent(KeyCode::Char(character), Modifiers::NONE) => {
                    return self.show(Draft::new(format!("{}{character}", self.draft.text)));
                }
                KeyEvent(KeyCode::Backspace, _) => {
                    return Some(Cmd::Kill(Movement::BackwardChar(1)));
                }
                _ => {}
            }
        }
        if self.draft.cursor == 0 && !is_vi_command {
            self.begins_with_paste &= !is_character(key) && !self.draft.text.is_empty();
            self.begins_with_paste |= key.0 == KeyCode::BracketedPasteStart;
        }
        if matches!(key, ESCAPE | ABORT)
            && let Some(draft) = self.abandon()
        {
            return self.show(draft);
        }
        let is_vi = self.request.mode == EditMode::Vi;
        if std::mem::replace(&mut self.follows_escape, key == ESCAPE && !is_vi) {
            key.1 |= Modifiers::ALT;
        }
        self.pending.push(key);
        let keys = take(&mut self.pending);
        let action = match self.request.keymap.look_up(&keys) {
            _ if is_vi_command && keys.len() == 1 && is_character(key) => vi_command(key),
            // In vi mode Alt is a quick Escape before a key.
            Lookup::Bound(action, true) if is_vi && key.1.contains(Modifiers::ALT) => {
                (*action == Action::Newline).then_some(Action::AcceptLine)
            }
            Lookup::Bound(action, _) => Some(action.clone()),
            Lookup::Partial => {
                self.pending = keys;
                return Some(Cmd::Noop);
            }
            Lookup::Unbound => (keys.len() > 1).then_some(Action::NOTHING),
        };
        self.continue_activity(action.as_ref(), key).unwrap_or_else(|| match action {
            Some(action) => self.act(action),
            None if is_vi_command => None,
            None => self.type_key(key),
        })
    }

    pub fn show(&mut self, draft: Draft) -> Option<Cmd> {
        self.draft = draft;
        Some(Cmd::Complete)
    }

    fn leave(&mut self, exit: Exit) -> Option<Cmd> {
        self.exit = Some(exit);
        self.note_drawn("");
        Some(Cmd::AcceptLine)
    }

    /// The line as it was before a menu or a search.
    fn abandon(&mut self) -> Option<Draft> {
        match take(&mut self.activity) {
            Activity::Menu(menu) => Some(menu.original),
            Activity::Search(search) => Some(search.original),
            _ => None,
        }
    }

    /// The outer `None` means that the key has ended the activity and has its usual meaning.
    fn continue_activity(&mut self, action: Option<&Action>, key: KeyEvent) -> Option<Option<Cmd>> {
        let purpose = &*self.request.purpose;
        let draft = match (&mut self.activity, action) {
            (Activity::Search(search), _) => match action {
                Some(Action::HistorySearch | Action::HistoryNext) => search.step(1),
                Some(Action::HistoryPrevious | Action::CompleteBackward) => search.step(-1),
                Some(Action::CancelLine) => self.abandon()?,
                Some(Action::AcceptLine | Action::Complete | Action::Forward(_)) => {
                    let chosen = search.chosen();
                    self.activity = Activity::Typing;
                    chosen
                }
                Some(Action::Edit(command)) => return Some(Some(command.clone())),
                Some(_) => return Some(Some(Cmd::Noop)),
                None => return Some(None),
            },
            (Activity::Menu(menu), _) if let Some(by) = menu.distance(action, key) => menu.step(by),
            (Activity::Menu(menu), Some(Action::AcceptLine))
                if let Some(chosen) = menu.chosen().filter(|_| menu.is_shown) =>
            {
                self.activity = Activity::Typing;
                chosen
            }
            (Activity::Browsing(browsing), Some(Action::HistoryPrevious)) => {
                browsing.older(purpose)
            }
            (Activity::Browsing(browsing), Some(Action::HistoryNext)) => browsing.newer(),
            (Activity::LastArgument(argument), Some(Action::LastArgument)) => {
                argument.older(purpose)
            }
            _ => {
                self.activity = Activity::Typing;
                return None;
            }
        };
        Some(self.show(draft))
    }

    fn act(&mut self, action: Action) -> Option<Cmd> {
        let draft = self.draft.clone();
        match action {
            Action::Edit(command) => Some(command),
            Action::Forward(movement) => self.forward(movement),
            Action::AcceptLine if !self.request.purpose.is_unfinished(self.meant(&draft.text)) => {
                self.leave(Exit::Accept)
            }
            Action::AcceptLine | Action::Newline => {
                self.show(indent::break_line(&draft, &*self.request.purpose))
            }
            Action::CancelLine => self.leave(Exit::Cancel),
            Action::ExternalEditor => self.leave(Exit::ExternalEditor),
            Action::Block(number) => self.leave(Exit::Block(number)),
            Action::Complete => self.complete(1),
            Action::CompleteBackward => self.complete(-1),
            Action::HistoryNext => Some(Cmd::Move(Movement::LineDown(1))),
            Action::HistoryPrevious if draft.before().contains('\n') => {
                Some(Cmd::Move(Movement::LineUp(1)))
            }
            Action::HistoryPrevious => self.begin(Activity::Browsing(Browsing::new(draft)), action),
            Action::LastArgument => {
                self.begin(Activity::LastArgument(LastArgument::new(draft)), action)
            }
            Action::HistorySearch => {
                self.activity = Activity::Search(Search::new(draft.clone()));
                self.show(Draft::new(draft.text))
            }
        }
    }

    fn begin(&mut self, activity: Activity, action: Action) -> Option<Cmd> {
        self.activity = activity;
        self.begins_with_paste = false;
        self.continue_activity(Some(&action), ESCAPE).flatten()
    }

    fn forward(&mut self, movement: Movement) -> Option<Cmd> {
        let rest = &*self.suggested;
        if rest.is_empty() {
            return Some(Cmd::Move(movement));
        }
        let word = rest.trim_start_matches(|character: char| !character.is_alphanumeric());
        let unwanted = match movement {
            Movement::ForwardWord(..) => word.trim_start_matches(char::is_alphanumeric),
            _ => "",
        };
        self.show(self.draft.inserting(&rest[..rest.len() - unwanted.len()]))
    }

    fn complete(&mut self, direction: isize) -> Option<Cmd> {
        let mut completions = device::interruptibly(|| self.request.purpose.complete(&self.draft));
        if let Some(problem) = completions.problem.take() {
            self.notify(problem);
            return Some(Cmd::Repaint);
        }
        let is_shown = self.request.completion_style == CompletionStyle::List;
        let mut menu = Menu::new(&self.draft, completions, is_shown);
        if let Some(settled) = menu.settled() {
            return self.show(settled);
        }
        let draft = if is_shown && direction > 0 { menu.extend() } else { menu.step(direction) };
        self.activity = Activity::Menu(menu);
        self.show(draft)
    }

    fn type_key(&mut self, key: KeyEvent) -> Option<Cmd> {
        let KeyEvent(KeyCode::Char(character), Modifiers::NONE) = key else { return None };
        self.show(indent::after_typing(&self.draft, character, &*self.request.purpose)?)
    }

    fn press_masked(&mut self, key: KeyEvent, mask: &str) -> Option<Cmd> {
        match key {
            KeyEvent(KeyCode::Char(character), Modifiers::NONE) => self.secret.push(character),
            KeyEvent(KeyCode::Backspace, _) => drop(self.secret.pop()),
            KeyEvent(KeyCode::Char('U' | 'W'), Modifiers::CTRL) => self.secret.clear(),
            KeyEvent(KeyCode::Char('C'), Modifiers::CTRL) => return self.leave(Exit::Cancel),
            KeyEvent(KeyCode::Char('D'), Modifiers::CTRL) if self.secret.is_empty() => {
                return self.leave(Exit::EndOfInput);
            }
            KeyEvent(KeyCode::Enter, _) | KeyEvent(KeyCode::Char('J'), Modifiers::CTRL) => {
                return self.leave(Exit::Accept);
            }
            _ => {}
        }
        self.show(Draft::new(mask.repeat(self.secret.chars().count())))
    }

    pub fn note_drawn(&mut self, hint: &str) {
        self.frame = Frame::new(&self.request.prompt, &self.draft, hint);
    }

    pub fn moved_to(&mut self, cursor: usize) {
        self.draft.cursor = self.draft.text.floor_char_boundary(cursor);
        self.suggested.clear();
        self.frame.follow_resize();
        self.note_drawn("");
        self.activity = Activity::Typing;
    }

    pub fn painted(&self, text: &str) -> String {
        let meant = self.meant(text);
        let styles = match self.activity {
            Activity::Search(_) => Vec::new(),
            _ => self.request.purpose.styles(meant),
        };
        [&text[..text.len() - meant.len()], &self.request.palette.paint_each(meant, &styles)]
            .concat()
    }

    /// What follows the line: a suggestion, or rows below it.
    pub fn hint(&mut self) -> String {
        self.suggested.clear();
        if self.exit.is_some() {
            return String::new();
        }
        let (palette, purpose, size) =
            (self.request.palette, &*self.request.purpose, terminal::size());
        let shown = style::without_escapes(&self.request.prompt) + &self.draft.text;
        let free_rows = size.rows.saturating_sub(terminal::rows_of(&shown, size.columns));
        // A row that filled the last column would wrap on some terminals.
        let room = Size { columns: size.columns - 1, rows: free_rows.min(size.rows / 2) };
        let rows = match &mut self.activity {
            Activity::Menu(menu) => menu.rows(room, palette),
            Activity::Search(search) => search.rows(&self.draft.text, purpose, room, palette),
            Activity::Notice(message) => {
                let row = |line| palette.paint(Style::Unknown, &style::cell(line, room.columns));
                message.lines().map(row).collect()
            }
            Activity::Typing
                if self.draft.after().is_empty() && !self.draft.text.trim().is_empty() =>
            {
                let line = purpose.suggestion(&self.draft.text).unwrap_or_default();
                self.suggested = line.strip_prefix(&self.draft.text).unwrap_or_default().into();
                let start = self.suggested.replace('\n', " ⏎ ");
                return palette.paint(Style::Faint, &style::cell(&start, room.columns));
            }
            _ => Vec::new(),
        };
        rows.iter().take(room.rows).flat_map(|row| ["\n", row]).collect()
    }
}

fn is_character(key: KeyEvent) -> bool {
    matches!(key, KeyEvent(KeyCode::Char(_), Modifiers::NONE))
}

/// The commands of vi mode that need the history or the shell.
fn vi_command(key: KeyEvent) -> Option<Action> {
    match key.0 {
        KeyCode::Char('k' | '-') => Some(Action::HistoryPrevious),
        KeyCode::Char('j' | '+') => Some(Action::HistoryNext),
        KeyCode::Char('/' | '?') => Some(Action::HistorySearch),
        KeyCode::Char('v') => Some(Action::ExternalEditor),
        _ => None,
    }
}
