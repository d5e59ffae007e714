//! Fresh syntax: `#{}`, `.method` stages and capture operators. The Ruby in them stays opaque.

use super::ast::{Capture, Command, CommandKind, Part};
use super::outline::TokenKind;
use super::parser::{Parsed, Parser};
use super::{Lines, MAX_NESTING, is_name_byte, is_name_start};

/// Where a piece of Ruby ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RubyEnd {
    /// After this many bytes.
    At(usize),
    /// Beyond the text given.
    Incomplete,
    Invalid,
}

/// Each method gets the text from the start of the Ruby to the end of the line.
pub trait RubySyntax {
    /// `text` follows a `#{`. The end is the offset of the closing brace. While it is
    /// incomplete, the parser asks again with another line.
    fn interpolation_end(&self, text: &[u8]) -> RubyEnd;

    /// `text` begins with `.method`. The end comes before whatever belongs to sh again: a pipe,
    /// a redirection, a capture operator, a separator or the newline. It may lie in `more`.
    fn stage_end(&self, text: &[u8], more: &mut dyn Lines) -> RubyEnd;
}

impl Parser<'_> {
    pub(super) fn sees_interpolation(&mut self) -> bool {
        self.options.ruby.is_some() && self.sees("#{")
    }

    /// `None` when the `#{` is only text, as it is in quotes around something that is not Ruby.
    pub(super) fn interpolation(&mut self, quoted: bool) -> Parsed<Option<Part>> {
        let Some(ruby) = self.options.ruby else { return Ok(None) };
        let (opening, start) = (self.position, self.position + 2);
        loop {
            match ruby.interpolation_end(&self.text[start..]) {
                RubyEnd::At(length) if self.text.get(start + length) == Some(&b'}') => {
                    self.advance_as(TokenKind::Ruby, length + 3);
                    return Ok(Some(Part::Ruby(self.text[start..start + length].into())));
                }
                _ if quoted => return self.reject_interpolation(),
                RubyEnd::Incomplete if self.pull_line() => {}
                RubyEnd::Incomplete => return Err(self.unfinished_ruby(opening, "`}`")),
                _ => return Err(self.invalid("`#{` does not hold valid Ruby")),
            }
        }
    }

    /// Each rejection may have cost a look at the whole line, so their number is limited.
    fn reject_interpolation(&mut self) -> Parsed<Option<Part>> {
        let length = self.run_length(2, |byte| !b"\n\"}".contains(&byte));
        self.rejected_interpolations += usize::from(self.at(2 + length) != Some(b'}'));
        if self.rejected_interpolations > MAX_NESTING / 10 {
            return Err(self.past_limit("too many unclosed `#{`".into()));
        }
        Ok(None)
    }

    fn unfinished_ruby(&mut self, opening: usize, wanted: &str) -> super::SyntaxError {
        self.mark(TokenKind::Ruby);
        self.position = self.text.len();
        self.unfinished(opening, wanted)
    }

    pub(super) fn sees_ruby_stage(&mut self) -> bool {
        if self.options.ruby.is_none() || !self.sees(".") || !self.at(1).is_some_and(is_name_start)
        {
            return false;
        }
        let length = self.run_length(0, |byte| is_name_byte(byte) || b".-".contains(&byte));
        self.at(length) != Some(b'/')
    }

    pub(super) fn ruby_stage(&mut self) -> Parsed<Command> {
        let (start, line) = (self.position, self.line());
        let ruby = self.options.ruby;
        let length = match self.lend(start, |text, more| Some(ruby?.stage_end(text, more))) {
            Some(RubyEnd::At(length)) => length.clamp(1, self.text.len() - start),
            Some(RubyEnd::Incomplete) => {
                return Err(self.unfinished_ruby(start, "the rest of the Ruby stage"));
            }
            _ => return Err(self.invalid("this stage is not valid Ruby")),
        };
        let code = self.text[start..start + length].trim_ascii_end();
        let (length, kind) = (code.len(), CommandKind::Ruby(code.into()));
        self.advance_as(TokenKind::Ruby, length);
        let redirects = self.trailing_redirects()?;
        Ok(Command { kind, redirects, line, source: self.excerpt(start) })
    }

    /// Whether a capture operator begins the next word. A lone `=>` always is one: taking it for
    /// a redirection would overwrite a file because of a mistyped target.
    pub(super) fn sees_capture(&mut self) -> bool {
        self.options.ruby.is_some() && (self.sees("=>") || self.sees_capture_at(0))
    }

    /// Whether a capture operator and the beginning of a target lie `ahead`.
    pub(super) fn sees_capture_at(&mut self, ahead: usize) -> bool {
        if self.options.ruby.is_none()
            || !matches!(self.at(ahead), Some(b'=' | b'~'))
            || self.at(ahead + 1) != Some(b'>')
        {
            return false;
        }
        let operator = ahead + 2 + usize::from(self.at(ahead + 2) == Some(b'>'));
        let target = operator + self.run_length(operator, |byte| byte == b' ' || byte == b'\t');
        self.at(target).is_some_and(|b| is_name_start(b) || b"@$".contains(&b) || !b.is_ascii())
    }

    pub(super) fn capture(&mut self) -> Parsed<Option<Capture>> {
        if !self.sees_capture() {
            return Ok(None);
        }
        let has_target = self.sees_capture_at(0);
        let (as_lines, append) = (self.sees("="), self.at(2) == Some(b'>'));
        self.advance_as(TokenKind::CaptureOperator, 2 + usize::from(append));
        self.position += self.run_length(0, |byte| byte == b' ' || byte == b'\t');
        if !has_target {
            return Err(self.invalid("expected a variable to capture into"));
        }
        let length = self.target_length();
        let target = self.text[self.position..][..length].into();
        self.advance_as(TokenKind::CaptureTarget, length);
        Ok(Some(Capture { as_lines, append, target }))
    }

    /// A target runs to the first blank or operator outside its own brackets and quotes.
    fn target_length(&mut self) -> usize {
        let (mut length, mut depth, mut quote) = (0, 0usize, None);
        while let Some(byte) = self.at(length).filter(|&byte| byte != b'\n') {
            match (byte, quote) {
                (b'\\', Some(_)) if self.at(length + 1).is_some_and(|b| b != b'\n') => length += 1,
                (_, Some(closer)) if byte == closer => quote = None,
                (_, Some(_)) => {}
                (b'\'' | b'"', None) => quote = Some(byte),
                (b'[' | b'(' | b'{', None) => depth += 1,
                (b']' | b')' | b'}', None) if depth > 0 => depth -= 1,
                _ if depth == 0 && super::parser::is_delimiter(byte) => break,
                _ => {}
            }
            length += 1;
        }
        length
    }
}
