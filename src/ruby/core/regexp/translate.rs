//! Writes a pattern's tree in the syntax of the regex crates. Pure: it touches no Ruby state.

use std::fmt::Write;

use regex_syntax::hir::ClassUnicode;

use super::syntax::{Anchor, Node, RAW_BYTES, Wrapper};

/// What one character of the text to be searched is. It fills a word, since copying padding is slow.
#[derive(Clone, Copy, PartialEq)]
#[repr(usize)]
pub enum Unit {
    Byte,
    Utf8,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// For `regex-automata`. Its `^` and `\Z` can be wrong in text that ends with a newline.
    Automaton,
    /// For `fancy-regex`.
    Backtracking,
}

pub fn translate(root: &Node, unit: Unit, dialect: Dialect) -> String {
    let mut writer = Writer { out: String::new(), unit, dialect };
    writer.node(root);
    writer.out
}

/// The ranges of bytes that a class holds.
pub fn byte_ranges(class: &ClassUnicode) -> impl Iterator<Item = (u32, u32)> {
    let ranges =
        class.ranges().iter().map(|range| (u32::from(range.start()), u32::from(range.end())));
    let ascii = ranges.clone().map(|(first, last)| (first, last.min(0x7F)));
    let raw = ranges.map(|(first, last)| {
        (first.saturating_sub(RAW_BYTES).max(0x80), last.saturating_sub(RAW_BYTES))
    });
    ascii.chain(raw).filter(|(first, last)| first <= last)
}

struct Writer {
    out: String,
    unit: Unit,
    dialect: Dialect,
}

impl Writer {
    fn print(&mut self, text: std::fmt::Arguments) {
        // Writing to a String cannot fail.
        let _ = self.out.write_fmt(text);
    }

    fn node(&mut self, node: &Node) {
        match node {
            Node::Char(character) => self.character(*character),
            Node::Class(class) => self.class(class),
            Node::Sequence(items) => items.iter().for_each(|item| self.item(item)),
            Node::Choice(branches) => {
                for (index, branch) in branches.iter().enumerate() {
                    self.out.push_str(if index > 0 { "|" } else { "" });
                    self.node(branch);
                }
            }
            Node::Repeat { body, least, most, lazy } => {
                match **body {
                    Node::Char(_) | Node::Class(_) | Node::Capture(..) => self.node(body),
                    _ => self.group("(?:", body),
                }
                let most = most.map(|most| most.to_string()).unwrap_or_default();
                self.print(format_args!("{{{least},{most}}}{}", if *lazy { "?" } else { "" }));
            }
            Node::Capture(_, body) => self.group("(", body),
            Node::Group(wrapper, body) => self.group(opener(*wrapper), body),
            Node::Anchor(anchor) => self.out.push_str(anchor_text(*anchor, self.dialect)),
            Node::BackReference { group, ignore_case } => {
                self.print(format_args!(r"(?{}:\k<{group}>)", if *ignore_case { "i" } else { "" }));
            }
            Node::Call(group) => self.print(format_args!(r"\g<{group}>")),
            Node::Condition { group, yes, no } => {
                self.group(&format!("(?({group})(?:"), yes);
                self.group("|(?:", no);
                self.out.push(')');
            }
        }
    }

    fn item(&mut self, node: &Node) {
        if matches!(node, Node::Choice(_)) { self.group("(?:", node) } else { self.node(node) }
    }

    fn group(&mut self, opener: &str, body: &Node) {
        self.out.push_str(opener);
        self.node(body);
        self.out.push(')');
    }

    fn character(&mut self, character: char) {
        let code = u32::from(character);
        match self.unit {
            _ if character.is_ascii_alphanumeric() => self.out.push(character),
            Unit::Byte if code >= RAW_BYTES + 0x80 => self.code(code - RAW_BYTES),
            Unit::Byte if code >= 0x80 => self.class(&ClassUnicode::empty()),
            _ => self.code(code),
        }
    }

    fn code(&mut self, code: u32) {
        match self.unit {
            Unit::Byte => self.print(format_args!(r"\x{code:02X}")),
            Unit::Utf8 => self.print(format_args!(r"\x{{{code:X}}}")),
        }
    }

    fn class(&mut self, class: &ClassUnicode) {
        let ranges: Vec<(u32, u32)> = match self.unit {
            Unit::Byte => byte_ranges(class).collect(),
            Unit::Utf8 => {
                class.iter().map(|range| (range.start().into(), range.end().into())).collect()
            }
        };
        self.out.push_str(if ranges.is_empty() { "[a&&b" } else { "[" });
        for (first, last) in ranges {
            self.code(first);
            self.out.push('-');
            self.code(last);
        }
        self.out.push(']');
    }
}

fn opener(wrapper: Wrapper) -> &'static str {
    match wrapper {
        Wrapper::Ahead => "(?=",
        Wrapper::NotAhead => "(?!",
        Wrapper::Behind => "(?<=",
        Wrapper::NotBehind => "(?<!",
        Wrapper::Atomic => "(?>",
    }
}

fn anchor_text(anchor: Anchor, dialect: Dialect) -> &'static str {
    match (anchor, dialect) {
        (Anchor::LineStart, Dialect::Automaton) => "(?m:^)",
        (Anchor::LineStart, Dialect::Backtracking) => r"(?m:^)(?:\A|(?!\z))",
        (Anchor::LineEnd, _) => "(?m:$)",
        (Anchor::Start, _) => r"\A",
        (Anchor::End, _) | (Anchor::BeforeLastNewline, Dialect::Automaton) => r"\z",
        (Anchor::BeforeLastNewline, Dialect::Backtracking) => r"(?=\n?\z)",
        (Anchor::WordBoundary, _) => r"\b",
        (Anchor::NotWordBoundary, _) => r"\B",
        (Anchor::SearchStart, _) => r"\G",
        (Anchor::Keep, _) => r"\K",
    }
}
