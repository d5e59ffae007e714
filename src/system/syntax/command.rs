//! Simple commands, assignments and function definitions.

use std::rc::Rc;

use super::ast::{
    Assigned, Assignment, Command, CommandKind, Element, Function, Part, Redirect, Simple, Text,
    Word,
};
use super::outline::TokenKind;
use super::parser::{Parsed, Parser, is_delimiter};
use super::word::Context;
use super::{is_name_byte, is_name_start};

/// Commands whose arguments may be array assignments.
const TAKES_ARRAYS: [&[u8]; 6] = [b"declare", b"typeset", b"local", b"export", b"readonly", b"let"];

impl Parser<'_> {
    pub(super) fn command(&mut self) -> Parsed<Command> {
        let (start, line) = (self.position, self.line());
        let mut redirects = Vec::new();
        let kind = match self.nested(Self::compound)? {
            Some(kind) => {
                redirects = self.trailing_redirects()?;
                kind
            }
            None => self.simple(&mut redirects)?,
        };
        Ok(Command { kind, redirects, line, source: self.excerpt(start) })
    }

    pub(super) fn trailing_redirects(&mut self) -> Parsed<Vec<Redirect>> {
        let mut redirects = Vec::new();
        loop {
            self.skip_blanks()?;
            match self.redirect()? {
                Some(redirect) => redirects.push(redirect),
                None => return Ok(redirects),
            }
        }
    }

    fn simple(&mut self, redirects: &mut Vec<Redirect>) -> Parsed<CommandKind> {
        let start = self.position;
        let outer = self.begin_command();
        let mut simple = Simple::default();
        loop {
            self.skip_blanks()?;
            if !simple.words.is_empty() {
                self.expand_chained_alias()?;
            } else if self.position > start {
                self.expand_aliases()?;
            }
            if let Some(redirect) = self.redirect()? {
                redirects.push(redirect);
            } else if !self.sees_word_start() || self.sees_capture() {
                break;
            } else {
                self.command_word(&mut simple)?;
            }
        }
        self.end_command(outer);
        if self.position == start {
            return Err(self.unexpected());
        }
        match &simple.words[..] {
            [name] if simple.assignments.is_empty() && redirects.is_empty() && self.sees("(") => {
                let name = self.function_name(name)?;
                self.function_parentheses()?;
                self.function_body(name, start)
            }
            _ => Ok(CommandKind::Simple(simple)),
        }
    }

    fn command_word(&mut self, simple: &mut Simple) -> Parsed<()> {
        let start = self.position;
        let Some(name) = simple.words.first() else {
            match self.assignment_operator() {
                Some(_) => simple.assignments.push(self.assignment()?),
                None => simple.words.push(self.capturable_word(TokenKind::Command)?),
            }
            return Ok(());
        };
        let takes_arrays = name.unquoted().is_some_and(|name| TAKES_ARRAYS.contains(&name));
        let is_array = takes_arrays
            && self.assignment_operator().is_some_and(|end| self.at(end) == Some(b'('));
        let word = if is_array {
            Word::new(vec![Part::Array(Rc::new(self.assignment()?))], start..self.position)
        } else {
            self.capturable_word(TokenKind::Argument)?
        };
        simple.words.push(word);
        Ok(())
    }

    /// If an assignment begins here, how far ahead its value does.
    fn assignment_operator(&mut self) -> Option<usize> {
        self.peek().filter(|&first| is_name_start(first))?;
        let name = self.run_length(0, is_name_byte);
        let end = if self.at(name) == Some(b'[') { self.subscript_end(name)? } else { name };
        self.operator_end(end).filter(|_| !self.sees_capture_at(end))
    }

    fn operator_end(&mut self, ahead: usize) -> Option<usize> {
        let equals = ahead + usize::from(self.at(ahead) == Some(b'+'));
        (self.at(equals) == Some(b'=')).then_some(equals + 1)
    }

    /// Just past the `]` that matches the `[` at `open`, if it is near and on the same line.
    fn subscript_end(&mut self, open: usize) -> Option<usize> {
        const LONGEST_SUBSCRIPT: usize = 4096;
        let (mut ahead, mut depth, mut quote) = (open, 0, None);
        while ahead < open + LONGEST_SUBSCRIPT {
            match (self.at(ahead)?, quote) {
                (b'\n', None) => break,
                (b'\\', None | Some(b'"')) => ahead += 1,
                (byte, Some(closer)) if byte == closer => quote = None,
                (byte @ (b'\'' | b'"'), None) => quote = Some(byte),
                (b'[', None) => depth += 1,
                (b']', None) if depth == 1 => return Some(ahead + 1),
                (b']', None) => depth -= 1,
                _ => {}
            }
            ahead += 1;
        }
        None
    }

    fn assignment(&mut self) -> Parsed<Assignment> {
        let start = self.position;
        let outer = self.mark(TokenKind::Assignment);
        let length = self.run_length(0, is_name_byte);
        let name = self.take(length);
        let subscript = if self.eat("[") { Some(self.subscript()?.into()) } else { None };
        let append = self.assignment_sign()?;
        self.mark(outer);
        let value = if self.sees("(") {
            Assigned::Array(self.array()?)
        } else {
            Assigned::Scalar(self.capturable_word(TokenKind::Value)?)
        };
        self.record_assignment(start);
        Ok(Assignment { name, subscript, append, value })
    }

    /// Takes `=` or `+=`, and tells whether it was the latter.
    fn assignment_sign(&mut self) -> Parsed<bool> {
        let append = self.eat("+");
        if self.eat("=") { Ok(append) } else { Err(self.unexpected()) }
    }

    /// What follows a `[`, up to and including its `]`.
    pub(super) fn subscript(&mut self) -> Parsed<Word> {
        let opening = self.position.saturating_sub(1);
        let word = self.word_in(Context::Subscript)?;
        if self.eat("]") { Ok(word) } else { Err(self.missing(opening, "]")) }
    }

    pub(super) fn array(&mut self) -> Parsed<Vec<Element>> {
        let opening = self.position;
        self.expect_operator("(", opening)?;
        let mut elements = Vec::new();
        loop {
            self.skip_lines()?;
            if !self.sees_word_start() {
                self.expect_operator(")", opening)?;
                return match self.peek() {
                    Some(byte) if !is_delimiter(byte) => Err(self.unexpected()),
                    _ => Ok(elements),
                };
            }
            elements.push(self.element()?);
        }
    }

    fn element(&mut self) -> Parsed<Element> {
        let is_keyed = self.sees("[")
            && self.subscript_end(0).is_some_and(|end| self.operator_end(end).is_some());
        let (mut key, mut append) = (None, false);
        if is_keyed {
            self.position += 1;
            key = Some(self.subscript()?);
            append = self.assignment_sign()?;
        }
        Ok(Element { key, append, value: self.word(TokenKind::Value)? })
    }

    /// What follows the keyword `function`.
    pub(super) fn keyword_function(&mut self, opening: usize) -> Parsed<CommandKind> {
        self.skip_blanks()?;
        let word = self.required_word(TokenKind::Value)?;
        let name = self.function_name(&word)?;
        self.skip_blanks()?;
        let blanks = if self.sees("(") { self.run_length(1, |byte| byte == b' ') } else { 0 };
        if self.sees("(") && self.at(1 + blanks) == Some(b')') {
            self.function_parentheses()?;
        }
        self.function_body(name, opening)
    }

    fn function_name(&mut self, word: &Word) -> Parsed<Text> {
        match word.unquoted() {
            Some(name) => Ok(name.into()),
            None => Err(self.invalid("a function's name cannot have quotes or substitutions")),
        }
    }

    fn function_parentheses(&mut self) -> Parsed<()> {
        let blanks = self.run_length(1, |byte| byte == b' ' || byte == b'\t');
        if self.at(1 + blanks) != Some(b')') {
            return Err(self.unexpected());
        }
        self.advance_as(TokenKind::Operator, blanks + 2);
        Ok(())
    }

    fn function_body(&mut self, name: Text, opening: usize) -> Parsed<CommandKind> {
        self.skip_lines()?;
        let (start, line) = (self.position, self.line());
        let Some(kind) = self.nested(Self::compound)? else {
            return Err(self.missing(opening, "{"));
        };
        let redirects = self.trailing_redirects()?;
        let body = Command { kind, redirects, line, source: self.excerpt(start) };
        Ok(CommandKind::Function(Rc::new(Function { name, body })))
    }
}
