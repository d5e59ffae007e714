//! The parser's state and its lowest level: bytes, blanks, keywords and errors.

use std::cell::OnceCell;
use std::rc::Rc;

use bstr::ByteSlice;

use super::alias::AliasState;
use super::ast::{Excerpt, Text};
use super::outline::{Recorder, TokenKind};
use super::redirect::PendingDocument;
use super::{ErrorKind, Lines, MAX_NESTING, Options, SyntaxError};
use crate::process::stack;

pub(super) type Parsed<T> = Result<T, SyntaxError>;

pub const KEYWORDS: [&str; 21] = [
    "if", "then", "elif", "else", "fi", "for", "select", "in", "while", "until", "do", "done",
    "case", "esac", "function", "time", "{", "}", "!", "[[", "]]",
];
const LONGEST_KEYWORD: usize = "function".len();

pub(super) struct Parser<'a> {
    lines: &'a mut dyn Lines,
    exhausted: bool,
    pub options: Options<'a>,
    /// The lines pulled so far.
    pub text: Vec<u8>,
    pub position: usize,
    source: Rc<OnceCell<Vec<u8>>>,
    /// An offset and the number of newlines before it.
    counted: (usize, u32),
    pub depth: usize,
    /// Whether `=>` ends a word here. It does not in `[[ ]]`, patterns and arrays.
    pub capture_allowed: bool,
    pub rejected_interpolations: usize,
    pub documents: Vec<PendingDocument>,
    pub aliases: AliasState,
    pub recorder: Option<Recorder>,
    pub token_kind: TokenKind,
}

/// Whether `byte` ends an unquoted word.
pub(super) fn is_delimiter(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b';' | b'&' | b'|' | b'<' | b'>' | b'(' | b')')
}

impl<'a> Parser<'a> {
    pub fn new(lines: &'a mut dyn Lines, options: Options<'a>) -> Self {
        Self {
            lines,
            exhausted: false,
            options,
            text: Vec::new(),
            position: 0,
            source: Rc::default(),
            counted: (0, 0),
            depth: 0,
            capture_allowed: false,
            rejected_interpolations: 0,
            documents: Vec::new(),
            aliases: AliasState::default(),
            recorder: None,
            token_kind: TokenKind::Blank,
        }
    }

    pub fn run<T>(mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let parsed =
            rule(&mut self).map_err(|error| error.locate(&self.text, self.options.lines_before));
        self.source.get_or_init(|| self.text);
        parsed
    }

    pub fn pull_line(&mut self) -> bool {
        self.exhausted = self.exhausted || !self.lines.append_line(&mut self.text);
        !self.exhausted
    }

    /// Lends the text from `start` on and the lines after it. Those that are read join the text.
    pub fn lend<T>(&mut self, start: usize, reader: impl FnOnce(&[u8], &mut dyn Lines) -> T) -> T {
        let mut pulled = Vec::new();
        let result = reader(&self.text[start..], &mut |buffer: &mut Vec<u8>| {
            let known = pulled.len();
            self.exhausted = self.exhausted || !self.lines.append_line(&mut pulled);
            buffer.extend_from_slice(&pulled[known..]);
            !self.exhausted
        });
        self.text.append(&mut pulled);
        result
    }

    /// The byte `ahead` of the position. Looking past a newline reads another line, so callers
    /// do that only when the command cannot end there.
    #[inline]
    pub fn at(&mut self, ahead: usize) -> Option<u8> {
        loop {
            if let Some(&byte) = self.text.get(self.position + ahead) {
                return Some(byte);
            }
            if !self.pull_line() {
                return None;
            }
        }
    }

    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        self.at(0)
    }

    pub fn sees(&mut self, expected: &str) -> bool {
        expected.bytes().enumerate().all(|(ahead, byte)| self.at(ahead) == Some(byte))
    }

    pub fn eat(&mut self, expected: &str) -> bool {
        let found = self.sees(expected);
        if found {
            self.position += expected.len();
        }
        found
    }

    /// How many bytes from `ahead` on satisfy `accept`, which must reject a newline.
    pub fn run_length(&mut self, ahead: usize, accept: impl Fn(u8) -> bool) -> usize {
        let mut length = 0;
        while self.at(ahead + length).is_some_and(&accept) {
            length += 1;
        }
        length
    }

    pub fn take(&mut self, length: usize) -> Text {
        self.position += length;
        self.text[self.position - length..self.position].into()
    }

    /// Moves over `length` bytes that are a token of their own.
    pub fn advance_as(&mut self, kind: TokenKind, length: usize) {
        let outer = self.mark(kind);
        self.position += length;
        self.mark(outer);
    }

    pub fn eat_operator(&mut self, operator: &str) -> bool {
        let found = self.sees(operator);
        if found {
            self.advance_as(TokenKind::Operator, operator.len());
        }
        found
    }

    /// Skips a backslash and newline, which promise another line.
    pub fn eat_continuation(&mut self) -> Parsed<bool> {
        let start = self.position;
        if !self.eat("\\\n") {
            return Ok(false);
        }
        if self.peek().is_none() && !self.options.is_final {
            return Err(self.unfinished(start, "a line after `\\`"));
        }
        Ok(true)
    }

    /// Skips blanks and a comment, up to the next token or newline.
    pub fn skip_blanks(&mut self) -> Parsed<()> {
        loop {
            match self.peek() {
                Some(b' ' | b'\t') => self.position += 1,
                Some(b'\\') if self.eat_continuation()? => {}
                Some(b'#') if !self.sees_interpolation() => {
                    let length = self.run_length(0, |byte| byte != b'\n');
                    self.advance_as(TokenKind::Comment, length);
                }
                _ => return Ok(()),
            }
        }
    }

    pub fn eat_newline(&mut self) -> Parsed<bool> {
        let found = self.eat("\n");
        if found {
            self.read_documents()?;
        }
        Ok(found)
    }

    pub fn skip_lines(&mut self) -> Parsed<()> {
        self.skip_blanks()?;
        while self.eat_newline()? {
            self.skip_blanks()?;
        }
        Ok(())
    }

    /// Whether the next word is exactly `word`, unquoted.
    pub fn sees_word(&mut self, word: &str) -> bool {
        self.sees(word) && self.at(word.len()).is_none_or(is_delimiter)
    }

    pub fn keyword(&mut self) -> Option<&'static str> {
        let mut length = 0;
        while length <= LONGEST_KEYWORD && self.at(length).is_some_and(|b| !is_delimiter(b)) {
            length += 1;
        }
        let word = &self.text[self.position..self.position + length];
        KEYWORDS.into_iter().find(|keyword| keyword.as_bytes() == word)
    }

    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        let found = self.sees_word(keyword);
        if found {
            self.advance_as(TokenKind::Keyword, keyword.len());
        }
        found
    }

    /// Takes the keyword that the construct opened at `opening` needs next.
    pub fn expect_keyword(&mut self, keyword: &str, opening: usize) -> Parsed<()> {
        if self.eat_keyword(keyword) { Ok(()) } else { Err(self.missing(opening, keyword)) }
    }

    pub fn expect_operator(&mut self, operator: &str, opening: usize) -> Parsed<()> {
        if self.eat_operator(operator) { Ok(()) } else { Err(self.missing(opening, operator)) }
    }

    pub fn expect_end(&mut self) -> Parsed<()> {
        if self.peek().is_some() { Err(self.unexpected()) } else { Ok(()) }
    }

    /// Runs a rule that may recurse.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= MAX_NESTING || stack::is_low() {
            return Err(self.past_limit(format!("nested too deeply (the limit is {MAX_NESTING})")));
        }
        self.depth += 1;
        let parsed = rule(self);
        self.depth -= 1;
        parsed
    }

    pub fn line(&mut self) -> u32 {
        let (offset, newlines) = self.counted;
        if let Some(fresh) = self.text.get(offset..self.position) {
            let more = memchr::memchr_iter(b'\n', fresh).count() as u32;
            self.counted = (self.position, newlines.saturating_add(more));
        }
        self.options.lines_before.saturating_add(self.counted.1).saturating_add(1)
    }

    pub fn excerpt(&self, start: usize) -> Excerpt {
        Excerpt { source: Rc::clone(&self.source), span: start..self.position }
    }

    pub fn invalid(&self, message: impl Into<String>) -> SyntaxError {
        SyntaxError::new(ErrorKind::Invalid, message.into(), self.position)
    }

    pub fn past_limit(&self, message: String) -> SyntaxError {
        SyntaxError::new(ErrorKind::TooDeep, message, self.position)
    }

    pub fn unfinished(&self, opening: usize, wanted: &str) -> SyntaxError {
        let message = format!("unexpected end of input, expected {wanted}");
        SyntaxError::new(ErrorKind::Incomplete, message, opening)
    }

    /// The error for not finding `closer` here.
    pub fn missing(&mut self, opening: usize, closer: &str) -> SyntaxError {
        match self.peek() {
            None => self.unfinished(opening, &format!("`{closer}`")),
            Some(_) => {
                let found = self.describe_token();
                self.invalid(format!("unexpected {found}, expected `{closer}`"))
            }
        }
    }

    pub fn unexpected(&mut self) -> SyntaxError {
        let found = self.describe_token();
        self.invalid(format!("unexpected {found}"))
    }

    pub fn token_length(&mut self) -> usize {
        match self.peek() {
            None => 0,
            Some(byte @ (b';' | b'&' | b'|')) if self.at(1) == Some(byte) => 2,
            Some(byte) if is_delimiter(byte) => 1,
            Some(_) => self.run_length(0, |byte| !is_delimiter(byte)),
        }
    }

    fn describe_token(&mut self) -> String {
        let length = self.token_length().min(40);
        match &self.text[self.position..self.position + length] {
            b"" | b"\n" => "end of line".into(),
            token => format!("`{}`", token.to_str_lossy().replace(char::is_control, "?")),
        }
    }
}
