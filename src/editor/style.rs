//! Colours, and text made safe and measurable for a terminal.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// What a piece of text is. Commands are blue and Ruby names yellow, so the mode shows at a glance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Plain,
    Command,
    Unknown,
    Flag,
    Operator,
    Variable,
    Ruby,
    Keyword,
    Constant,
    Literal,
    String,
    /// Where one language meets the other: `#{}`, a capture operator, a force prefix.
    Seam,
    Target,
    Faint,
    Selected,
    Heading,
    Directory,
}

impl Style {
    fn code(self) -> &'static str {
        match self {
            Style::Plain => "",
            Style::Command => "1;34",
            Style::Unknown => "31",
            Style::Flag => "34",
            Style::Operator | Style::Heading => "1",
            Style::Variable | Style::Literal | Style::Directory => "36",
            Style::Ruby => "33",
            Style::Keyword => "35",
            Style::Constant => "1;33",
            Style::String => "32",
            Style::Seam => "1;35",
            Style::Target => "4;35",
            Style::Faint => "90",
            Style::Selected => "7",
        }
    }

    /// A suggestion and a selection would be lost on plain text; dim and reverse are not colours.
    fn code_without_colour(self) -> &'static str {
        match self {
            Style::Faint => "2",
            Style::Selected => "7",
            _ => "",
        }
    }
}

/// How much the terminal is allowed to show.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Palette {
    Colour,
    /// `NO_COLOR` is set.
    Monochrome,
    /// No escape sequences at all.
    #[default]
    Dumb,
}

impl Palette {
    pub fn paint(self, style: Style, text: &str) -> String {
        let code = match self {
            Palette::Colour => style.code(),
            Palette::Monochrome => style.code_without_colour(),
            Palette::Dumb => "",
        };
        if code.is_empty() || text.is_empty() {
            text.into()
        } else {
            format!("\x1b[{code}m{text}\x1b[0m")
        }
    }

    /// Paints text that has a style for each byte. Control characters become their pictures.
    pub fn paint_each(self, text: &str, styles: &[Style]) -> String {
        let style_at = |offset: usize| styles.get(offset).copied().unwrap_or(Style::Plain);
        let (mut painted, mut run, mut style) = (String::new(), String::new(), Style::Plain);
        for (offset, character) in text.char_indices() {
            if style_at(offset) != style {
                painted.push_str(&self.paint(style, &std::mem::take(&mut run)));
                style = style_at(offset);
            }
            run.push(match character {
                '\n' | '\t' => character,
                '\0'..' ' => char::from_u32('␀' as u32 + character as u32).unwrap_or('?'),
                _ if character.is_control() => char::REPLACEMENT_CHARACTER,
                _ => character,
            });
        }
        painted + &self.paint(style, &run)
    }
}

/// Spells out control characters and bytes that are not UTF-8, so that a name cannot command the
/// terminal.
pub fn visible(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\0'..' ' | '\x7f' => text.extend(['^', char::from(character as u8 ^ 0x40)]),
                _ if character.is_control() => text.extend(character.escape_unicode()),
                _ => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    text
}

pub fn width(text: &str) -> usize {
    text.width()
}

/// The longest start of `text` that fits in `columns`.
pub fn fitting(text: &str, columns: usize) -> &str {
    let mut used = 0;
    let too_wide = |(_, character): &(usize, char)| {
        used += character.width().unwrap_or(0);
        used > columns
    };
    &text[..text.char_indices().find(too_wide).map_or(text.len(), |(index, _)| index)]
}

/// `text` made visible and cut to `columns`, with `…` for the rest.
pub fn cell(text: &str, columns: usize) -> String {
    let text = visible(text.as_bytes());
    if fitting(&text, columns).len() == text.len() {
        return text;
    }
    format!("{}…", fitting(&text, columns.saturating_sub(1)))
}

pub fn padded(text: &str, columns: usize) -> String {
    format!("{text}{}", " ".repeat(columns.saturating_sub(width(text))))
}

/// `1234567` as `1,234,567`.
pub fn grouped(number: usize) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// What is left of `text` on the screen once the terminal has acted on its escape sequences.
pub fn without_escapes(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        match character {
            '\x1b' => skip_escape(&mut characters),
            '\r' => shown.truncate(shown.rfind('\n').map_or(0, |newline| newline + 1)),
            '\n' | '\t' => shown.push(character),
            _ => shown.extend(Some(character).filter(|character| !character.is_control())),
        }
    }
    shown
}

fn skip_escape(characters: &mut std::str::Chars) {
    match characters.next() {
        Some('[') => drop(characters.find(|next| ('@'..='~').contains(next))),
        Some(']' | 'P' | 'k' | '_' | '^') => {
            let end = characters.find(|next| matches!(next, '\x07' | '\x1b'));
            end.filter(|&end| end == '\x1b').and_then(|_| characters.next());
        }
        Some(' '..='/') => drop(characters.next()),
        _ => {}
    }
}
