//! The candidates of one completion, laid out below the line, and the choice among them.

use rustyline::{KeyCode, KeyEvent};

use super::Draft;
use crate::complete::{Candidate, Completions};
use crate::config::keys::Action;
use crate::editor::style::{self, Palette, Style};
use crate::editor::terminal::Size;

const GAP: usize = 2;
const WIDEST_DESCRIPTION: usize = 60;

pub struct Menu {
    /// The line with no candidate in it.
    pub original: Draft,
    pub is_shown: bool,
    start: usize,
    candidates: Vec<Candidate>,
    selected: Option<usize>,
    label_width: usize,
    description_width: usize,
    /// Candidates in a row, as last drawn.
    across: usize,
}

impl Menu {
    pub fn new(draft: &Draft, completions: Completions, is_shown: bool) -> Menu {
        let Completions { start, candidates, .. } = completions;
        let widest = |part: fn(&Candidate) -> &str| {
            candidates.iter().map(|candidate| style::width(part(candidate))).max().unwrap_or(0)
        };
        Menu {
            original: draft.clone(),
            is_shown,
            start: draft.before().floor_char_boundary(start),
            selected: None,
            label_width: widest(|candidate| &candidate.label),
            description_width: widest(|candidate| &candidate.description).min(WIDEST_DESCRIPTION),
            across: 1,
            candidates,
        }
    }

    /// The line to go on with, when there is nothing to choose.
    pub fn settled(&self) -> Option<Draft> {
        match &self.candidates[..] {
            [] => Some(self.original.clone()),
            [only] => Some(self.finished(only)),
            _ => None,
        }
    }

    pub fn chosen(&self) -> Option<Draft> {
        Some(self.finished(self.candidates.get(self.selected?)?))
    }

    fn with(&self, text: &str) -> Draft {
        self.original.replacing(self.start..self.original.cursor, text)
    }

    /// A closing quote or a space is added only at the end of the line, where none can be there yet.
    fn finished(&self, candidate: &Candidate) -> Draft {
        let ends_line = self.original.after().lines().next().is_none_or(str::is_empty);
        self.with(&candidate.text).inserting(if ends_line { &candidate.suffix } else { "" })
    }

    /// Adds what all the candidates begin with, if that continues what was typed.
    pub fn extend(&mut self) -> Draft {
        let texts = self.candidates.iter().map(|candidate| &*candidate.text);
        let mut shared = texts.reduce(shared_start).unwrap_or_default();
        if (shared.len() - shared.trim_end_matches('\\').len()) % 2 == 1 {
            shared = &shared[..shared.len() - 1];
        }
        let typed = self.original.text[self.start..self.original.cursor].to_lowercase();
        if shared.to_lowercase().starts_with(&typed) && !shared.contains("$'") {
            self.original = self.with(shared);
        }
        self.original.clone()
    }

    pub fn step(&mut self, by: isize) -> Draft {
        let from = self.selected.map_or(if by > 0 { -1 } else { 0 }, usize::cast_signed);
        let index = (from + by).rem_euclid(self.candidates.len().cast_signed()).cast_unsigned();
        self.selected = Some(index);
        self.with(&self.candidates[index].text)
    }

    /// How far a key moves the selection. Tab always does, and the arrows once there is one.
    pub fn distance(&self, action: Option<&Action>, key: KeyEvent) -> Option<isize> {
        Some(match (action, key.0) {
            (Some(Action::Complete), _) => 1,
            (Some(Action::CompleteBackward), _) => -1,
            _ if !self.is_shown => return None,
            (Some(Action::HistoryNext), _) if self.selected.is_none() => 1,
            _ if self.selected.is_none() => return None,
            (Some(Action::HistoryNext), _) => self.across.cast_signed(),
            (Some(Action::HistoryPrevious), _) => -self.across.cast_signed(),
            (_, KeyCode::Right) => 1,
            (_, KeyCode::Left) => -1,
            _ => return None,
        })
    }

    /// The page that holds the selection.
    pub fn rows(&mut self, room: Size, palette: Palette) -> Vec<String> {
        if !self.is_shown {
            return Vec::new();
        }
        let label = self.label_width.min(room.columns);
        let description = self.description_width.min(room.columns.saturating_sub(label + GAP));
        let cell = label + if description > 0 { GAP + description } else { 0 };
        self.across = ((room.columns + GAP) / (cell + GAP)).max(1);
        let page = self.across * room.rows.saturating_sub(1).max(1);
        let first = self.selected.unwrap_or(0) / page * page;
        let shown = self.candidates.iter().enumerate().skip(first).take(page);
        let cells: Vec<String> = shown
            .map(|(index, candidate)| {
                draw(candidate, self.selected == Some(index), (label, description), palette)
            })
            .collect();
        let mut rows: Vec<String> =
            cells.chunks(self.across).map(|row| row.join(&" ".repeat(GAP))).collect();
        if cells.len() < self.candidates.len() {
            let [from, to, all] =
                [first + 1, first + cells.len(), self.candidates.len()].map(style::grouped);
            let count = format!("{from} to {to} of {all}");
            rows.push(palette.paint(Style::Faint, &style::cell(&count, room.columns)));
        }
        rows
    }
}

fn draw(
    candidate: &Candidate,
    is_selected: bool,
    widths: (usize, usize),
    palette: Palette,
) -> String {
    let column = |text, width| style::padded(&style::cell(text, width), width);
    let style = match is_selected {
        true => Style::Selected,
        false if candidate.label.ends_with('/') => Style::Directory,
        false => Style::Plain,
    };
    let label = palette.paint(style, &column(&candidate.label, widths.0));
    if widths.1 == 0 {
        return label;
    }
    label
        + &" ".repeat(GAP)
        + &palette.paint(Style::Faint, &column(&candidate.description, widths.1))
}

pub fn shared_start<'a>(left: &'a str, right: &'a str) -> &'a str {
    let same = left.bytes().zip(right.bytes()).take_while(|(left, right)| left == right).count();
    &left[..left.floor_char_boundary(same)]
}
