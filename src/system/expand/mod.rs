//! Expansion: from the words of a command to its arguments.

mod arithmetic;
mod brace;
mod characters;
mod fields;
mod glob;
mod interpolation;
mod operators;
mod parameter;
mod pattern;
mod regex;
mod tilde;

use std::borrow::Cow;

pub(super) use characters::Encoding;
pub(super) use fields::{Separator, Separators};
pub(super) use interpolation::Interpolations;
pub(super) use pattern::Pattern;

use fields::Fields;
use tilde::Tildes;

use super::options::Opt;
use super::syntax::ast::{Part, Word};
use super::syntax::{is_name_byte, parse_template};
use super::{Bytes, Shell, Unwind, decimal};

type Expanded<T = ()> = Result<T, Unwind>;

/// Where the parts being expanded stand.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Quoting {
    None,
    /// In the operand of an unquoted `${name:-...}`, where even literal text is split.
    Operand,
    Double,
}

impl Shell {
    pub(super) fn expand_words(&self, words: &[Word]) -> Expanded<Vec<Bytes>> {
        let mut arguments = Vec::with_capacity(words.len());
        words.iter().try_for_each(|word| self.expand_word(word, &mut arguments))?;
        Ok(arguments)
    }

    pub(super) fn expand_word(&self, word: &Word, arguments: &mut Vec<Bytes>) -> Expanded {
        if let Some(text) = word.unquoted().filter(|_| word.is_plain) {
            arguments.push(text.to_vec());
            return Ok(());
        }
        let mut fields = Fields::splitting(self, arguments);
        self.for_each_alternative(word, &mut |parts| {
            let tildes = if is_assignment(parts) { Tildes::AfterEquals } else { Tildes::Leading };
            self.expand_parts(&self.with_tildes(parts, tildes), Quoting::None, &mut fields)?;
            fields.end_word()
        })
    }

    /// An argument of `export` and its kin: one that looks like an assignment is expanded as one.
    pub(super) fn expand_declaration(&self, word: &Word, arguments: &mut Vec<Bytes>) -> Expanded {
        if !is_assignment(&word.parts) {
            return self.expand_word(word, arguments);
        }
        self.for_each_alternative(word, &mut |parts| {
            arguments.push(self.joined(parts, Tildes::AfterEquals)?.into_text());
            Ok(())
        })
    }

    fn for_each_alternative(
        &self,
        word: &Word,
        visit: &mut dyn FnMut(&[Part]) -> Expanded,
    ) -> Expanded {
        match self.is(Opt::BraceExpand).then(|| brace::Braces::find(&word.parts)).flatten() {
            None => visit(&word.parts),
            Some(Err(refusal)) => Err(self.error(refusal)),
            Some(Ok(braces)) => braces.for_each(&mut |parts| {
                self.handle_signals()?;
                visit(parts)
            }),
        }
    }

    /// One string: no braces, splitting or wildcards.
    pub(super) fn expand_text(&self, word: &Word) -> Expanded<Bytes> {
        Ok(self.joined(&word.parts, Tildes::Leading)?.into_text())
    }

    pub(super) fn expand_assigned(&self, word: &Word) -> Expanded<Bytes> {
        match &word.parts[..] {
            [Part::Arithmetic(expression)] => self.evaluate(expression).map(decimal),
            parts => Ok(self.joined(parts, Tildes::AfterColons)?.into_text()),
        }
    }

    pub(super) fn expand_pattern(&self, word: &Word, ignore_case: bool) -> Expanded<Pattern> {
        let text = self.joined(&word.parts, Tildes::Leading)?.into_pattern();
        Ok(Pattern::new(&text, self.encoding(), ignore_case))
    }

    /// Like `expand_pattern`, with groups such as `@(a|b)` always on, as they are in `[[ ]]`.
    pub(super) fn expand_extended_pattern(&self, word: &Word) -> Expanded<Pattern> {
        let text = self.joined(&word.parts, Tildes::Leading)?.with_groups().into_pattern();
        Ok(Pattern::new(&text, self.encoding(), self.is(Opt::NoCaseMatch)))
    }

    /// Expands `$` and backquotes as in a here-document, for prompts. `$?` is left as it was.
    pub fn expand_template(&self, text: &[u8]) -> Option<Bytes> {
        self.distrust_shared();
        let word = parse_template(text).ok()?;
        self.keeping_status(|| self.expand_text(&word).ok())
    }

    fn joined(&self, parts: &[Part], tildes: Tildes) -> Expanded<Fields<'_>> {
        let mut fields = Fields::joining(self);
        self.expand_parts(&self.with_tildes(parts, tildes), Quoting::None, &mut fields)?;
        Ok(fields)
    }

    fn expand_parts(&self, parts: &[Part], quoting: Quoting, fields: &mut Fields) -> Expanded {
        parts.iter().try_for_each(|part| self.expand_part(part, quoting, fields))
    }

    fn expand_part(&self, part: &Part, quoting: Quoting, fields: &mut Fields) -> Expanded {
        let result: Cow<[u8]> = match part {
            Part::Literal(text) if quoting == Quoting::None => {
                fields.push_literal(text);
                return Ok(());
            }
            Part::Literal(text) => text[..].into(),
            Part::Quoted(text) => {
                fields.push_quoted(text);
                return Ok(());
            }
            Part::DoubleQuoted(inner) => {
                return fields
                    .in_quotes(|fields| self.expand_parts(inner, Quoting::Double, fields));
            }
            Part::Parameter(parameter) => return self.expand_parameter(parameter, quoting, fields),
            Part::Command(list) => self.substitute(list)?.into(),
            Part::Backquoted(text) => self.substitute_text(text)?.into(),
            Part::Arithmetic(expression) => decimal(self.evaluate(expression)?).into(),
            Part::Process { list, writable } => {
                return self
                    .substitute_process(list, *writable)
                    .map(|path| fields.push_quoted(&path));
            }
            Part::Ruby(code) => return self.expand_interpolation(code, quoting, fields),
            Part::Array(_) => return Err(self.error("an array is not allowed here")),
            Part::Invalid(message) => return Err(self.error(message)),
        };
        fields.push_result(&result, quoting)
    }
}

/// Whether a word begins with an unquoted `name=`, `name+=` or `name[`...`]=`.
fn is_assignment(parts: &[Part]) -> bool {
    let Some(Part::Literal(text)) = parts.first() else { return false };
    let length = text.iter().take_while(|&&byte| is_name_byte(byte)).count();
    let closes = |part: &Part| matches!(part, Part::Literal(text) if text.windows(2).any(|pair| pair == b"]=" || pair == b"]+"));
    match &text[length..] {
        _ if length == 0 || text[0].is_ascii_digit() => false,
        [b'=', ..] | [b'+', b'=', ..] => true,
        [b'[', ..] => parts.iter().any(closes),
        _ => false,
    }
}
