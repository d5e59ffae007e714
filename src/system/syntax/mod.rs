//! The sh parser: text to a tree for running, or to an outline for routing and highlighting.
//! It pulls lines as it needs them and never looks past the end of a command.

mod alias;
pub mod ast;
mod command;
mod compound;
mod condition;
mod dollar;
mod error;
pub mod escape;
mod list;
mod outline;
mod parameter;
mod parser;
mod redirect;
mod ruby;
mod word;

pub use ast::Script;
pub use error::{ErrorKind, SyntaxError};
pub use outline::{Outline, OutlineWord, TokenKind, outline};
pub use parser::KEYWORDS;
pub use ruby::{RubyEnd, RubySyntax};

use ast::{Element, Parameter, Text, Word};
use parser::Parser;

/// How many constructs may be open at once.
pub const MAX_NESTING: usize = 500;

pub trait Aliases {
    fn alias(&self, name: &[u8]) -> Option<Text>;
}

#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// Turns on Fresh syntax: `#{}`, Ruby stages and capture operators.
    pub ruby: Option<&'a dyn RubySyntax>,
    /// With aliases, spans refer to the text after their expansion.
    pub aliases: Option<&'a dyn Aliases>,
    /// How many lines of the file came before this text.
    pub lines_before: u32,
    /// Nothing more can be typed, so the end of input closes a here-document or a `\`.
    pub is_final: bool,
}

/// Where the parser gets its input.
pub trait Lines {
    /// Appends the next line, with its newline if it has one. False at the end of input.
    fn append_line(&mut self, buffer: &mut Vec<u8>) -> bool;
}

impl<F: FnMut(&mut Vec<u8>) -> bool> Lines for F {
    fn append_line(&mut self, buffer: &mut Vec<u8>) -> bool {
        self(buffer)
    }
}

/// The lines of a text in memory.
pub struct TextLines<'a> {
    /// What has not been handed out yet.
    pub rest: &'a [u8],
    /// How many lines have.
    pub count: u32,
}

impl<'a> TextLines<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { rest: text, count: 0 }
    }
}

impl Lines for TextLines<'_> {
    fn append_line(&mut self, buffer: &mut Vec<u8>) -> bool {
        if self.rest.is_empty() {
            return false;
        }
        let length = memchr::memchr(b'\n', self.rest).map_or(self.rest.len(), |end| end + 1);
        let (line, rest) = self.rest.split_at(length);
        buffer.extend_from_slice(line);
        self.rest = rest;
        self.count = self.count.saturating_add(1);
        true
    }
}

/// Parses all of `text`.
pub fn parse(text: &[u8], options: Options) -> Result<Script, SyntaxError> {
    Parser::new(&mut TextLines::new(text), options).run(Parser::whole_script)
}

/// Parses one line and the further lines it needs. `None` at the end of input; a blank line gives
/// an empty script.
pub fn parse_next(lines: &mut dyn Lines, options: Options) -> Result<Option<Script>, SyntaxError> {
    Parser::new(lines, options).run(Parser::next_script)
}

/// Parses text in which only `$`, `` ` `` and `\` are special, as in a here-document or a prompt.
pub fn parse_template(text: &[u8]) -> Result<Word, SyntaxError> {
    parse_fragment(text, |parser| parser.template())
}

/// Parses `(a b [key]=c)`.
pub fn parse_array(text: &[u8]) -> Result<Vec<Element>, SyntaxError> {
    parse_fragment(text, |parser| parser.array())
}

/// Parses `name`, `name[subscript]` or a special parameter, as `${!reference}` finds them.
pub fn parse_reference(text: &[u8]) -> Option<Parameter> {
    parse_fragment(text, |parser| parser.reference()).ok().flatten()
}

fn parse_fragment<T>(
    text: &[u8],
    rule: impl FnOnce(&mut Parser) -> Result<T, SyntaxError>,
) -> Result<T, SyntaxError> {
    let options = Options { is_final: true, ..Options::default() };
    Parser::new(&mut TextLines::new(text), options).run(|parser| {
        let parsed = rule(parser)?;
        parser.expect_end()?;
        Ok(parsed)
    })
}

pub fn is_name_start(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_'
}

pub fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// Whether `text` can name a variable.
pub fn is_name(text: &[u8]) -> bool {
    text.first().is_some_and(|&first| is_name_start(first)) && text.iter().all(|&b| is_name_byte(b))
}
