//! Redirections and here-documents.

use std::cell::OnceCell;
use std::rc::Rc;

use bstr::ByteSlice;

use super::ast::{Descriptor, Part, Redirect, RedirectKind, Word};
use super::outline::TokenKind;
use super::parser::{Parsed, Parser};
use super::{ErrorKind, Options, TextLines, is_name, is_name_byte};

type Operator = (&'static str, fn() -> RedirectKind);

/// Longer operators come before those they begin with.
const OPERATORS: [Operator; 12] = [
    ("<<<", || RedirectKind::HereString),
    ("<<-", || RedirectKind::HereDocument(Rc::default())),
    ("<<", || RedirectKind::HereDocument(Rc::default())),
    ("<&", || RedirectKind::CopyInput),
    ("<>", || RedirectKind::ReadWrite),
    ("<", || RedirectKind::Read),
    (">>", || RedirectKind::Append),
    (">&", || RedirectKind::CopyOutput),
    (">|", || RedirectKind::Clobber),
    (">", || RedirectKind::Write),
    ("&>>", || RedirectKind::AppendBoth),
    ("&>", || RedirectKind::WriteBoth),
];

/// A here-document whose body begins after the next newline.
pub(super) struct PendingDocument {
    opening: usize,
    delimiter: Vec<u8>,
    strip_tabs: bool,
    is_quoted: bool,
    body: Rc<OnceCell<Word>>,
}

impl Redirect {
    /// The `2>&1` that `|&` stands for.
    pub(super) fn errors_to_output() -> Self {
        let target = Word::new(vec![Part::Literal(b"1"[..].into())], 0..0);
        Self { descriptor: Descriptor::Number(2), kind: RedirectKind::CopyOutput, target }
    }
}

impl Parser<'_> {
    pub(super) fn redirect(&mut self) -> Parsed<Option<Redirect>> {
        let opening = self.position;
        let (descriptor, prefix) = self.descriptor();
        let is_substitution = self.at(prefix) != Some(b'&') && self.sees_process_at(prefix);
        if !matches!(self.at(prefix), Some(b'<' | b'>' | b'&')) || is_substitution {
            return Ok(None);
        }
        self.position += prefix;
        let found = OPERATORS.into_iter().find(|(operator, _)| self.sees(operator));
        self.position = opening;
        let Some((operator, kind)) = found else { return Ok(None) };
        self.advance_as(TokenKind::Redirect, prefix + operator.len());
        self.skip_blanks()?;
        if !self.sees_word_start() {
            return Err(self.unexpected());
        }
        let (kind, target) = (kind(), self.capturable_word(TokenKind::RedirectTarget)?);
        if let RedirectKind::HereDocument(body) = &kind {
            let typed = &self.text[target.span.clone()].replace("\\\n", "");
            self.documents.push(PendingDocument {
                opening,
                delimiter: target.literal().unwrap_or_else(|| without_quotes(typed)),
                strip_tabs: operator == "<<-",
                is_quoted: typed.find_byteset(b"'\"\\").is_some(),
                body: Rc::clone(body),
            });
        }
        Ok(Some(Redirect { descriptor, kind, target }))
    }

    /// The `2` or `{name}` before an operator, and its length.
    fn descriptor(&mut self) -> (Descriptor, usize) {
        let length = match self.peek() {
            Some(b'{') => self.run_length(1, is_name_byte) + 1,
            _ => self.run_length(0, |byte| byte.is_ascii_digit()),
        };
        let length = length + usize::from(self.sees("{") && self.at(length) == Some(b'}'));
        if length == 0 || !matches!(self.at(length), Some(b'<' | b'>')) {
            return (Descriptor::Default, 0);
        }
        match &self.text[self.position..][..length] {
            [b'{', name @ .., b'}'] if is_name(name) => (Descriptor::Variable(name.into()), length),
            digits => match digits.to_str_lossy().parse() {
                Ok(number) => (Descriptor::Number(number), length),
                Err(_) => (Descriptor::Default, 0),
            },
        }
    }

    pub(super) fn read_documents(&mut self) -> Parsed<()> {
        for document in std::mem::take(&mut self.documents) {
            let (start, lines_before) = (self.position, self.line() - 1);
            let outer = self.mark(TokenKind::Quoted);
            let text = self.document_text(&document)?;
            self.mark(outer);
            let parts = match document.is_quoted {
                true => vec![Part::Quoted(text.into())],
                false => self.document_parts(&text, lines_before)?,
            };
            document.body.get_or_init(|| Word::new(parts, start..self.position));
        }
        Ok(())
    }

    fn document_text(&mut self, document: &PendingDocument) -> Parsed<Vec<u8>> {
        let mut text = Vec::new();
        while self.peek().is_some() {
            if document.strip_tabs {
                self.position += self.run_length(0, |byte| byte == b'\t');
            }
            let start = text.len();
            self.append_document_line(&mut text, !document.is_quoted);
            if text[start..] == document.delimiter {
                text.truncate(start);
                return Ok(text);
            }
            text.push(b'\n');
        }
        if self.options.is_final {
            return Ok(text);
        }
        Err(self.unfinished(document.opening, &format!("`{}`", document.delimiter.as_bstr())))
    }

    fn append_document_line(&mut self, text: &mut Vec<u8>, joins_lines: bool) {
        loop {
            let length = self.run_length(0, |byte| byte != b'\n');
            let line = &self.text[self.position..][..length];
            let backslashes = line.iter().rev().take_while(|&&byte| byte == b'\\').count();
            text.extend_from_slice(line);
            self.position += length;
            if !(self.eat("\n") && joins_lines && backslashes % 2 == 1) {
                return;
            }
            text.pop();
        }
    }

    fn document_parts(&mut self, text: &[u8], lines_before: u32) -> Parsed<Vec<Part>> {
        let options = Options { ruby: None, lines_before, is_final: true, ..self.options };
        let mut lines = TextLines::new(text);
        let mut parser = Parser::new(&mut lines, options);
        parser.depth = self.depth;
        match parser.run(|parser| parser.nested(Parser::template)) {
            Ok(word) => Ok(word.parts),
            Err(error) if error.kind == ErrorKind::TooDeep => {
                Err(self.past_limit(error.message.clone()))
            }
            Err(error) => Ok(vec![Part::Invalid(error.to_string().into())]),
        }
    }
}

fn without_quotes(typed: &[u8]) -> Vec<u8> {
    typed.iter().copied().filter(|byte| !b"'\"\\".contains(byte)).collect()
}
