//! Writing a tree of nodes in block style, laid out as Psych lays it out.

use super::represent::{Content, Node, Style};
use crate::ruby::runtime::*;

const LONGEST_SIMPLE_KEY: usize = 128;

struct Emitter {
    out: String,
    column: usize,
    step: usize,
    width: usize,
}

/// What stands before a node on its line.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Document,
    /// `-`, or the `?` or `:` of a complex key. A collection may start on the same line.
    Indicator,
    Key,
}

pub fn document(root: &Node, step: usize, width: usize) -> Result<String> {
    let mut emitter = Emitter { out: String::new(), column: 0, step, width };
    emitter.put("---");
    emitter.node(root, Place::Document, 0)?;
    emitter.start_line(0);
    Ok(emitter.out)
}

fn is_printable(character: char) -> bool {
    matches!(character, '\n' | ' '..='~' | '\u{a0}'..='\u{fffd}')
        && !matches!(character, '\u{2028}' | '\u{2029}' | '\u{feff}')
}

pub fn can_be_plain(text: &str) -> bool {
    let starts_as_syntax = text.starts_with(|first| "#,[]{}&*!|>'\"%@` ".contains(first))
        || ["---", "...", "- ", "? "].iter().any(|start| text.starts_with(start));
    let holds_syntax =
        text.ends_with([':', ' ']) || [": ", " #", "\n"].iter().any(|syntax| text.contains(syntax));
    !starts_as_syntax && !holds_syntax && text.chars().all(is_printable)
}

fn usable_style(text: &str, wished: Style) -> Style {
    match wished {
        _ if !text.chars().all(is_printable) => Style::Double,
        Style::Literal if text.contains(" \n") || text.ends_with(' ') || text.trim().is_empty() => {
            Style::Double
        }
        Style::Plain | Style::Single if text.contains('\n') => Style::Double,
        Style::Plain if !can_be_plain(text) => Style::Single,
        style => style,
    }
}

fn escaped(text: &str) -> String {
    let escape = |character: char| match "\0\x07\x08\t\n\x0b\x0c\r\x1b\"\\".find(character) {
        Some(index) => format!("\\{}", &"0abtnvfre\"\\"[index..=index]),
        None if is_printable(character) => character.into(),
        None => match u32::from(character) {
            code @ ..0x100 => format!("\\x{code:02X}"),
            code @ ..0x10000 => format!("\\u{code:04X}"),
            code => format!("\\U{code:08X}"),
        },
    };
    text.chars().map(escape).collect()
}

impl Emitter {
    fn put(&mut self, text: &str) {
        self.out.push_str(text);
        self.column += text.chars().count();
    }

    fn start_line(&mut self, indent: usize) {
        if self.column > 0 {
            self.out.push('\n');
            self.column = 0;
        }
        self.pad_to(indent);
    }

    fn pad_to(&mut self, indent: usize) {
        self.put(&" ".repeat(indent.saturating_sub(self.column)));
    }

    /// `outer` is the indentation of the collection that holds the node.
    fn node(&mut self, node: &Node, place: Place, outer: usize) -> Result<()> {
        check_stack()?;
        check_allocation(self.out.len(), 2)?;
        let start = self.out.len();
        if node.anchor.get() > 0 {
            self.put(&format!(" &{}", node.anchor.get()));
        }
        if !node.tag.is_empty() {
            self.put(&format!(" {}", node.tag));
        }
        let is_inline = place == Place::Indicator && self.out.len() == start;
        let is_flush = place == Place::Document
            || place == Place::Key && matches!(node.content, Content::Sequence(_));
        let indent = if is_flush { outer } else { outer + self.step };
        let start_entry = |emitter: &mut Emitter, index| {
            if index == 0 && is_inline {
                emitter.pad_to(indent)
            } else {
                emitter.start_line(indent)
            }
        };
        match &node.content {
            Content::Alias(anchor) => self.put(&format!(" *{anchor}")),
            Content::Scalar(text, Style::Plain) if text.is_empty() => {}
            Content::Scalar(text, style) => {
                self.put(" ");
                self.scalar(text, *style, outer + self.step, self.width);
            }
            Content::Sequence(items) if items.is_empty() => self.put(" []"),
            Content::Mapping(pairs) if pairs.is_empty() => self.put(" {}"),
            Content::Sequence(items) => {
                for (index, item) in items.iter().enumerate() {
                    start_entry(self, index);
                    self.put("-");
                    self.node(item, Place::Indicator, indent)?;
                }
            }
            Content::Mapping(pairs) => {
                for (index, (key, value)) in pairs.iter().enumerate() {
                    start_entry(self, index);
                    self.pair(key, value, indent)?;
                }
            }
        }
        Ok(())
    }

    fn pair(&mut self, key: &Node, value: &Node, indent: usize) -> Result<()> {
        let place = match &key.content {
            Content::Scalar(text, style)
                if *style != Style::Literal && text.len() <= LONGEST_SIMPLE_KEY =>
            {
                if !key.tag.is_empty() {
                    self.put(&format!("{} ", key.tag));
                }
                self.scalar(text, *style, indent, usize::MAX);
                Place::Key
            }
            _ => {
                self.put("?");
                self.node(key, Place::Indicator, indent)?;
                self.start_line(indent);
                Place::Indicator
            }
        };
        self.put(":");
        self.node(value, place, indent)
    }

    fn scalar(&mut self, text: &str, wished: Style, indent: usize, width: usize) {
        match usable_style(text, wished) {
            Style::Plain => self.fold(text, "", indent, width),
            Style::Single => self.fold(&text.replace('\'', "''"), "'", indent, width),
            Style::Double => self.fold(&escaped(text), "\"", indent, width),
            Style::Literal => self.literal(text, indent),
        }
    }

    /// Past the width, a lone space becomes a line break.
    fn fold(&mut self, text: &str, quote: &str, indent: usize, width: usize) {
        self.put(quote);
        let mut previous: Option<&str> = None;
        for word in text.split(' ') {
            match previous.replace(word) {
                Some(before) if self.column > width && !before.is_empty() && !word.is_empty() => {
                    self.start_line(indent)
                }
                Some(_) => self.put(" "),
                None => {}
            }
            self.put(word);
        }
        self.put(quote);
    }

    fn literal(&mut self, text: &str, indent: usize) {
        let indentation =
            if text.starts_with([' ', '\n']) { self.step.to_string() } else { String::new() };
        let chomping =
            text.strip_suffix('\n').map_or("-", |rest| if rest.ends_with('\n') { "+" } else { "" });
        self.put(&format!("|{indentation}{chomping}"));
        self.start_line(0);
        for line in text.split_terminator('\n') {
            self.pad_to(if line.is_empty() { 0 } else { indent });
            self.put(line);
            self.out.push('\n');
            self.column = 0;
        }
    }
}
