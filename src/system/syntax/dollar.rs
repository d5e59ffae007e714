//! Substitutions: what follows a `$`, backquotes, and `<( )`.

use std::rc::Rc;

use super::ast::{List, Parameter, Part};
use super::escape::{self, Dialect};
use super::outline::TokenKind;
use super::parser::{Parsed, Parser};
use super::word::Context;
use super::{is_name_byte, is_name_start};

pub(super) fn is_special_parameter(byte: u8) -> bool {
    b"@*#?-$!".contains(&byte)
}

impl Parser<'_> {
    /// The substitution that begins with the `$` at the position, if it is not just a `$`.
    pub(super) fn dollar(&mut self, quoted: bool, context: Context) -> Parsed<Option<Part>> {
        let opening = self.position;
        let has_quotes = !matches!(context, Context::DoubleQuotes | Context::Template);
        let part = match self.at(1) {
            Some(b'(') if self.sees_arithmetic(1) => self.arithmetic("$((", "))")?,
            Some(b'[') => self.arithmetic("$[", "]")?,
            Some(b'(') => Part::Command(self.substituted_list(opening)?),
            Some(b'{') => self.braced_parameter(quoted)?,
            Some(b'\'') if has_quotes => self.escaped_string()?,
            Some(b'"') if has_quotes => {
                self.position += 1;
                self.double_quoted()?
            }
            Some(b'#') if self.options.ruby.is_some() && self.at(2) == Some(b'{') => {
                return Ok(None);
            }
            Some(byte) if is_name_start(byte) => {
                let length = self.run_length(1, is_name_byte);
                self.bare_parameter(length)
            }
            Some(byte) if byte.is_ascii_digit() || is_special_parameter(byte) => {
                self.bare_parameter(1)
            }
            _ => return Ok(None),
        };
        Ok(Some(part))
    }

    fn bare_parameter(&mut self, length: usize) -> Part {
        let name = self.text[self.position + 1..][..length].into();
        self.advance_as(TokenKind::Variable, 1 + length);
        Part::Parameter(Rc::new(Parameter::named(name)))
    }

    fn escaped_string(&mut self) -> Parsed<Part> {
        self.advance_as(TokenKind::Quoted, 1);
        let mut text = Vec::new();
        escape::decode(self.delimited(b'\'', TokenKind::Quoted, true)?, Dialect::String, &mut text);
        text.truncate(memchr::memchr(0, &text).unwrap_or(text.len()));
        Ok(Part::Quoted(text.into()))
    }

    /// Whether `((` lies `ahead` and is closed by `))`, rather than being two nested subshells.
    pub(super) fn sees_arithmetic(&mut self, mut ahead: usize) -> bool {
        if self.at(ahead) != Some(b'(') || self.at(ahead + 1) != Some(b'(') {
            return false;
        }
        ahead += 2;
        let (mut depth, mut quote) = (0usize, None);
        while let Some(byte) = self.at(ahead) {
            match (byte, quote) {
                (b'\\', None | Some(b'"')) => ahead += 1,
                (_, Some(closer)) if byte == closer => quote = None,
                (b'\'' | b'"' | b'`', None) => quote = Some(byte),
                (b'(', None) => depth += 1,
                (b')', None) if depth == 0 => return self.at(ahead + 1) == Some(b')'),
                (b')', None) => depth -= 1,
                _ => {}
            }
            ahead += 1;
        }
        depth <= super::MAX_NESTING
    }

    fn arithmetic(&mut self, opener: &str, closer: &str) -> Parsed<Part> {
        let opening = self.position;
        let outer = self.mark(TokenKind::Substitution);
        self.position += opener.len();
        let word = self.word_in(Context::Arithmetic(closer.as_bytes()[0]))?;
        if !self.eat(closer) {
            return Err(self.missing(opening, closer));
        }
        self.mark(outer);
        Ok(Part::Arithmetic(Rc::new(word.into())))
    }

    pub(super) fn process_substitution(&mut self) -> Parsed<Part> {
        let writable = self.sees(">");
        Ok(Part::Process { list: self.substituted_list(self.position)?, writable })
    }

    /// The list inside `$( )`, `<( )` or `>( )`.
    fn substituted_list(&mut self, opening: usize) -> Parsed<Rc<List>> {
        self.advance_as(TokenKind::Substitution, 2);
        let outer = self.mark(TokenKind::Blank);
        // A newline in here does not begin the documents of the line outside.
        let outside = std::mem::take(&mut self.documents);
        let list = self.list()?;
        self.documents.splice(..0, outside);
        if !self.sees(")") {
            return Err(self.missing(opening, ")"));
        }
        self.advance_as(TokenKind::Substitution, 1);
        self.mark(outer);
        Ok(Rc::new(list))
    }

    pub(super) fn backquoted(&mut self, in_double_quotes: bool) -> Parsed<Part> {
        let mut raw =
            self.delimited(b'`', TokenKind::Substitution, true)?.iter().copied().peekable();
        let is_escaped = |next: &u8| b"$`\\".contains(next) || (in_double_quotes && *next == b'"');
        let mut text = Vec::new();
        while let Some(byte) = raw.next() {
            text.push(if byte == b'\\' { raw.next_if(is_escaped).unwrap_or(byte) } else { byte });
        }
        Ok(Part::Backquoted(text.into()))
    }
}
