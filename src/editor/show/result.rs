//! Lays a value out after `=> `: coloured, wrapped at its commas, and cut short when huge.

use super::tokens::{List, tokens};
use crate::editor::style::{self, Palette, Style};

/// Lists nested deeper than this are wrapped like any other text.
const MAX_DEPTH: usize = 12;

struct Page {
    text: String,
    palette: Palette,
    columns: usize,
    column: usize,
    /// Rows left below the current one.
    rows: usize,
}

pub fn lay_out(inspected: &str, palette: Palette, columns: usize, rows: usize) -> String {
    let (columns, rows) = (columns.max(10), rows.saturating_sub(1));
    let mut page = Page { text: String::new(), palette, columns, column: 0, rows };
    page.write("=> ");
    if inspected.contains(char::is_control) {
        page.preformatted(inspected);
    } else {
        page.value(inspected, 0, 0);
    }
    page.text
}

impl Page {
    /// `reserved` is the room to leave for the commas and brackets that follow.
    fn value(&mut self, text: &str, depth: usize, reserved: usize) {
        if self.fits(text, self.column + reserved) {
            return self.write(text);
        }
        match List::ending(text) {
            Some(list) if depth < MAX_DEPTH && self.fits(list.head, self.column) => {
                self.list(&list, depth, reserved);
            }
            _ => self.long_text(text),
        }
    }

    /// Plain elements of an Array share rows. Anything with parts of its own gets a row.
    fn list(&mut self, list: &List, depth: usize, reserved: usize) {
        let start = self.column;
        self.write(list.head);
        let indent = if self.column < self.columns / 3 { self.column } else { start + 2 };
        let mut items = list.items().enumerate().peekable();
        while let Some((index, item)) = items.next() {
            let reserved = if items.peek().is_some() { 1 } else { reserved + 1 };
            if index > 0 {
                self.write(",");
                let shares_row = list.closer == "]" && !item.ends_with([']', '}', '>']);
                if shares_row && self.fits(item, self.column + 1 + reserved) {
                    self.write(" ");
                } else if self.rows > 0 {
                    self.new_row(indent);
                } else {
                    self.new_row(indent);
                    self.hidden(1 + items.count(), "");
                    break;
                }
            } else if self.column > indent && self.rows > 0 {
                self.new_row(indent);
            }
            self.value(item, depth + 1, reserved);
        }
        self.write(list.closer);
    }

    /// Left to the terminal to wrap, so that it is copied as one line.
    fn long_text(&mut self, text: &str) {
        let room = self.rows.saturating_add(1).saturating_mul(self.columns);
        let shown = style::fitting(text, room.saturating_sub(self.column));
        self.write(shown);
        if shown.len() < text.len() {
            self.hidden(text[shown.len()..].chars().count(), " characters");
        }
    }

    /// An `inspect` with line breaks or colours of its own keeps them.
    fn preformatted(&mut self, text: &str) {
        let mut lines = text.split_inclusive('\n');
        self.text.extend(lines.by_ref().take(self.rows.saturating_add(1)));
        match lines.count() {
            0 => {}
            count => self.hidden(count, " lines"),
        }
    }

    fn hidden(&mut self, count: usize, unit: &str) {
        let note = format!("… {} more{unit}", style::grouped(count));
        self.text.push_str(&self.palette.paint(Style::Faint, &note));
    }

    fn fits(&self, text: &str, used: usize) -> bool {
        style::fitting(text, self.columns.saturating_sub(used)).len() == text.len()
    }

    fn new_row(&mut self, indent: usize) {
        self.text.push('\n');
        self.text.push_str(&" ".repeat(indent));
        self.column = indent;
        self.rows = self.rows.saturating_sub(1);
    }

    fn write(&mut self, text: &str) {
        self.text.extend(tokens(text).map(|(style, token)| self.palette.paint(style, token)));
        self.column += style::width(text);
        let wrapped = self.column.saturating_sub(1) / self.columns;
        self.column -= wrapped * self.columns;
        self.rows = self.rows.saturating_sub(wrapped);
    }
}
