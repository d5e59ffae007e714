//! What a key can be bound to, by name.

use rustyline::{Anchor, At, Cmd, Movement, Word};

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// What rustyline does by itself.
    Edit(Cmd),
    /// A movement that takes the suggestion instead when the line has ended.
    Forward(Movement),
    AcceptLine,
    CancelLine,
    Newline,
    Complete,
    CompleteBackward,
    HistoryPrevious,
    HistoryNext,
    HistorySearch,
    LastArgument,
    ExternalEditor,
    /// The Ruby block with this number.
    Block(usize),
}

const NEXT_WORD: Movement = Movement::ForwardWord(1, At::AfterEnd, Word::Emacs);
const PREVIOUS_WORD: Movement = Movement::BackwardWord(1, Word::Emacs);

const NAMED: &[(&str, Action)] = &[
    ("accept_line", Action::AcceptLine),
    ("cancel_line", Action::CancelLine),
    ("newline", Action::Newline),
    ("complete", Action::Complete),
    ("complete_backward", Action::CompleteBackward),
    ("history_previous", Action::HistoryPrevious),
    ("history_next", Action::HistoryNext),
    ("history_search", Action::HistorySearch),
    ("last_argument", Action::LastArgument),
    ("external_editor", Action::ExternalEditor),
    ("forward_char", Action::Forward(Movement::ForwardChar(1))),
    ("forward_word", Action::Forward(NEXT_WORD)),
    ("end_of_line", Action::Forward(Movement::EndOfLine)),
    ("backward_char", Action::Edit(Cmd::Move(Movement::BackwardChar(1)))),
    ("backward_word", Action::Edit(Cmd::Move(PREVIOUS_WORD))),
    ("beginning_of_line", Action::Edit(Cmd::Move(Movement::BeginningOfLine))),
    ("delete_char", Action::Edit(Cmd::Kill(Movement::ForwardChar(1)))),
    ("backward_delete_char", Action::Edit(Cmd::Kill(Movement::BackwardChar(1)))),
    ("kill_word", Action::Edit(Cmd::Kill(NEXT_WORD))),
    ("backward_kill_word", Action::Edit(Cmd::Kill(PREVIOUS_WORD))),
    ("backward_kill_argument", Action::Edit(Cmd::Kill(Movement::BackwardWord(1, Word::Big)))),
    ("kill_line", Action::Edit(Cmd::Kill(Movement::EndOfLine))),
    ("backward_kill_line", Action::Edit(Cmd::Kill(Movement::BeginningOfLine))),
    ("kill_whole_line", Action::Edit(Cmd::Kill(Movement::WholeBuffer))),
    ("yank", Action::Edit(Cmd::Yank(1, Anchor::Before))),
    ("yank_pop", Action::Edit(Cmd::YankPop)),
    ("transpose_chars", Action::Edit(Cmd::TransposeChars)),
    ("transpose_words", Action::Edit(Cmd::TransposeWords(1))),
    ("upcase_word", Action::Edit(Cmd::UpcaseWord)),
    ("downcase_word", Action::Edit(Cmd::DowncaseWord)),
    ("capitalize_word", Action::Edit(Cmd::CapitalizeWord)),
    ("undo", Action::Edit(Cmd::Undo(1))),
    ("clear_screen", Action::Edit(Cmd::ClearScreen)),
    ("nothing", Action::NOTHING),
];

impl Action {
    pub const NOTHING: Action = Action::Edit(Cmd::Noop);

    /// Takes `kill_line` or `kill-line`.
    pub fn named(name: &str) -> Result<Action, String> {
        let wanted = name.trim_start_matches(':').replace('-', "_");
        if let Some((_, action)) = NAMED.iter().find(|(known, _)| *known == wanted) {
            return Ok(action.clone());
        }
        let names: Vec<&str> = NAMED.iter().map(|(name, _)| *name).collect();
        Err(format!("unknown action `{name}`; the actions are {}", names.join(", ")))
    }
}
