//! Words: literal text, quotes and escapes, in each of the places where their rules differ.

use super::ast::{Part, Word};
use super::outline::TokenKind;
use super::parser::{Parsed, Parser, is_delimiter};

/// Where a word stands, which decides what ends it and what quotes mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    Plain,
    /// After `=~`.
    Regex,
    /// After the operator in `${name...}`; ends at `}` or at this byte.
    Operand(u8),
    /// The default value in `"${name:-...}"`.
    QuotedOperand,
    Subscript,
    /// Ends at this byte, outside brackets.
    Arithmetic(u8),
    DoubleQuotes,
    Template,
}

impl Context {
    fn is_quoted(self) -> bool {
        matches!(self, Self::QuotedOperand | Self::DoubleQuotes | Self::Template)
    }

    fn has_single_quotes(self) -> bool {
        !self.is_quoted() && !matches!(self, Self::Arithmetic(_))
    }

    fn escapes(self, byte: u8) -> bool {
        match self {
            Self::Template => b"$`\\".contains(&byte),
            Self::DoubleQuotes | Self::Arithmetic(_) => b"$`\\\"".contains(&byte),
            Self::QuotedOperand => b"$`\\\"}".contains(&byte),
            _ => true,
        }
    }
}

/// The parts of a word so far.
struct Builder {
    context: Context,
    parts: Vec<Part>,
    text: Vec<u8>,
    /// Open brackets, within which nothing ends the word.
    depth: usize,
    /// Open `?` operators, whose `:` does not end a slice's offset.
    conditionals: usize,
    /// In a quoted operand, single quotes stay in the text yet hide a `}`.
    in_single_quotes: bool,
}

impl Builder {
    fn end_text(&mut self) {
        if !self.text.is_empty() {
            let text = self.text[..].into();
            let is_quoted = self.context.is_quoted();
            self.parts.push(if is_quoted { Part::Quoted(text) } else { Part::Literal(text) });
            self.text.clear();
        }
    }

    fn push(&mut self, part: Part) {
        self.end_text();
        self.parts.push(part);
    }

    /// Adds an ordinary byte, unless it ends the word.
    fn accept(&mut self, byte: u8) -> bool {
        let accepted = match self.context {
            Context::Plain => self.accept_plain(byte),
            Context::Regex => self.track(byte, b"(", b")") || !is_delimiter(byte) || byte == b'|',
            Context::Operand(stop) => byte != b'}' && byte != stop,
            Context::QuotedOperand => {
                self.in_single_quotes ^= byte == b'\'';
                self.in_single_quotes || byte != b'}'
            }
            Context::Subscript => self.track(byte, b"[", b"]") || byte != b']',
            Context::Arithmetic(stop) => self.accept_arithmetic(byte, stop),
            Context::DoubleQuotes => byte != b'"',
            Context::Template => true,
        };
        if accepted {
            self.text.push(byte);
        }
        accepted
    }

    fn accept_plain(&mut self, byte: u8) -> bool {
        let opens_group = byte == b'(' && self.text.last().is_some_and(|b| b"?*+@!".contains(b));
        if opens_group || self.depth > 0 {
            return self.track(byte, b"(", b")");
        }
        !is_delimiter(byte)
    }

    fn accept_arithmetic(&mut self, byte: u8, stop: u8) -> bool {
        let (openers, closers): (&[u8], &[u8]) =
            if stop == b']' { (b"[", b"]") } else { (b"(", b")") };
        if self.track(byte, openers, closers) {
            return true;
        }
        match byte {
            b'?' => self.conditionals += 1,
            b':' if self.conditionals > 0 => self.conditionals -= 1,
            b'}' if stop == b':' => return false,
            b')' if stop == b';' => return false,
            _ => return byte != stop,
        }
        true
    }

    /// Follows brackets, and tells whether `byte` is one of a pair or lies between them.
    fn track(&mut self, byte: u8, openers: &[u8], closers: &[u8]) -> bool {
        if openers.contains(&byte) {
            self.depth += 1;
        } else if self.depth == 0 {
            return false;
        } else if closers.contains(&byte) {
            self.depth -= 1;
        }
        true
    }
}

impl Parser<'_> {
    pub(super) fn sees_word_start(&mut self) -> bool {
        self.peek().is_some_and(|byte| !is_delimiter(byte)) || self.sees_process_at(0)
    }

    pub(super) fn sees_process_at(&mut self, ahead: usize) -> bool {
        matches!(self.at(ahead), Some(b'<' | b'>')) && self.at(ahead + 1) == Some(b'(')
    }

    pub(super) fn required_word(&mut self, kind: TokenKind) -> Parsed<Word> {
        if self.sees_word_start() { self.word(kind) } else { Err(self.unexpected()) }
    }

    pub(super) fn word(&mut self, kind: TokenKind) -> Parsed<Word> {
        self.classified_word(kind, false)
    }

    /// A word that a capture operator may end, as in `ls=>names`.
    pub(super) fn capturable_word(&mut self, kind: TokenKind) -> Parsed<Word> {
        self.classified_word(kind, true)
    }

    fn classified_word(&mut self, kind: TokenKind, capture_allowed: bool) -> Parsed<Word> {
        let was_allowed = std::mem::replace(&mut self.capture_allowed, capture_allowed);
        let (outer, record) = (self.mark(kind), self.begin_word(kind));
        let word = self.word_in(Context::Plain)?;
        self.end_word(record, &word);
        self.mark(outer);
        self.capture_allowed = was_allowed;
        Ok(word)
    }

    pub(super) fn template(&mut self) -> Parsed<Word> {
        self.word_in(Context::Template)
    }

    pub(super) fn word_in(&mut self, context: Context) -> Parsed<Word> {
        let start = self.position;
        let mut word = Builder {
            context,
            parts: Vec::new(),
            text: Vec::new(),
            depth: 0,
            conditionals: 0,
            in_single_quotes: false,
        };
        while let Some(byte) = self.peek() {
            if byte == b'\\' {
                self.backslash(&mut word)?;
            } else if let Some(part) = self.special_part(byte, context)? {
                word.push(part);
            } else if self.ends_before(byte, &word) || !word.accept(byte) {
                break;
            } else {
                self.position += 1;
            }
        }
        if word.depth > 0 && matches!(context, Context::Plain | Context::Regex) {
            return Err(self.missing(start, ")"));
        }
        word.end_text();
        Ok(Word::new(word.parts, start..self.position))
    }

    fn ends_before(&mut self, byte: u8, word: &Builder) -> bool {
        matches!(byte, b'=' | b'~')
            && word.context == Context::Plain
            && word.depth == 0
            && self.capture_allowed
            && self.sees_capture_at(0)
    }

    fn special_part(&mut self, byte: u8, context: Context) -> Parsed<Option<Part>> {
        match byte {
            b'\'' if context.has_single_quotes() => self.single_quoted().map(Some),
            b'"' if !matches!(context, Context::DoubleQuotes | Context::Template) => {
                self.nested(Self::double_quoted).map(Some)
            }
            b'`' => self.backquoted(context == Context::DoubleQuotes).map(Some),
            b'$' => self.nested(|parser| parser.dollar(context.is_quoted(), context)),
            b'#' if self.sees_interpolation() => self.interpolation(context.is_quoted()),
            b'<' | b'>'
                if matches!(context, Context::Plain | Context::Operand(_))
                    && self.sees_process_at(0) =>
            {
                self.nested(Self::process_substitution).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn backslash(&mut self, word: &mut Builder) -> Parsed<()> {
        if self.eat_continuation()? {
            return Ok(());
        }
        let start = self.position;
        self.position += 1;
        match self.peek() {
            None if !self.options.is_final => {
                return Err(self.unfinished(start, "a line after `\\`"));
            }
            Some(byte) if word.context.escapes(byte) || self.sees_interpolation() => {
                let continuation_bytes = self.run_length(1, |byte| byte & 0xC0 == 0x80);
                let escaped = self.take(1 + continuation_bytes);
                match word.context.is_quoted() {
                    true => word.text.extend_from_slice(&escaped),
                    false => word.push(Part::Quoted(escaped)),
                }
            }
            Some(b'\'') => {
                self.position += 1;
                word.text.extend_from_slice(b"\\'");
            }
            _ => word.text.push(b'\\'),
        }
        Ok(())
    }

    fn single_quoted(&mut self) -> Parsed<Part> {
        self.delimited(b'\'', TokenKind::Quoted, false).map(|text| Part::Quoted(text.into()))
    }

    /// The raw text between the `quote` at the position and the next one.
    pub(super) fn delimited(&mut self, quote: u8, kind: TokenKind, escapes: bool) -> Parsed<&[u8]> {
        let opening = self.position;
        let outer = self.mark(kind);
        self.position += 1;
        loop {
            match self.peek() {
                None => {
                    return Err(self.unfinished(opening, &format!("a closing {}", quote as char)));
                }
                Some(byte) if byte == quote => break,
                Some(b'\\') if escapes && self.at(1).is_some() => self.position += 2,
                Some(_) => self.position += 1,
            }
        }
        self.position += 1;
        self.mark(outer);
        Ok(&self.text[opening + 1..self.position - 1])
    }

    pub(super) fn double_quoted(&mut self) -> Parsed<Part> {
        let opening = self.position;
        let outer = self.mark(TokenKind::Quoted);
        self.position += 1;
        let inner = self.word_in(Context::DoubleQuotes)?;
        if !self.eat("\"") {
            return Err(self.unfinished(opening, "a closing \""));
        }
        self.mark(outer);
        Ok(Part::DoubleQuoted(inner.parts.into()))
    }
}
