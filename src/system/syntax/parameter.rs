//! `${...}` and its operators.

use std::rc::Rc;

use bstr::ByteSlice;

use super::ast::{
    LetterCase, Operation, Parameter, Part, ReplaceScope, Subscript, TestAction, Text, Word,
};
use super::dollar::is_special_parameter;
use super::outline::TokenKind;
use super::parser::{Parsed, Parser};
use super::word::Context;
use super::{is_name, is_name_byte, is_name_start};

const OPERAND: Context = Context::Operand(b'}');

impl Parser<'_> {
    pub(super) fn braced_parameter(&mut self, quoted: bool) -> Parsed<Part> {
        let opening = self.position;
        let outer = self.mark(TokenKind::Variable);
        self.position += 2;
        let parameter = self.parameter(quoted)?.filter(|_| self.sees("}"));
        if parameter.is_none() {
            self.word_in(OPERAND)?;
        }
        if !self.eat("}") {
            return Err(self.missing(opening, "}"));
        }
        self.mark(outer);
        Ok(match parameter {
            Some(parameter) => Part::Parameter(Rc::new(parameter)),
            None => {
                let typed = self.text[opening..self.position].as_bstr();
                Part::Invalid(format!("{typed}: bad substitution").into())
            }
        })
    }

    fn parameter(&mut self, quoted: bool) -> Parsed<Option<Parameter>> {
        let is_length = self.sees_prefix(b'#') && self.eat("#");
        let indirect = !is_length && self.sees_prefix(b'!') && self.eat("!");
        let Some(mut parameter) = self.reference()? else { return Ok(None) };
        let lists_names = indirect && parameter.subscript.is_none() && is_name(&parameter.name);
        let is_whole_array = matches!(parameter.subscript, Some(Subscript::All { .. }));
        parameter.operation = if is_length {
            Operation::Length
        } else if lists_names && (self.sees("*}") || self.sees("@}")) {
            Operation::Names { joined: *self.take(1) == *b"*" }
        } else if indirect && is_whole_array && self.sees("}") {
            Operation::Keys
        } else {
            parameter.indirect = indirect;
            let Some(operation) = self.operation(quoted)? else { return Ok(None) };
            operation
        };
        Ok(Some(parameter))
    }

    /// Whether `sign` is a prefix here, rather than the parameter `$#` or `$!` itself.
    fn sees_prefix(&mut self, sign: u8) -> bool {
        self.peek() == Some(sign)
            && self.at(1).is_some_and(|next| {
                is_name_byte(next)
                    || is_special_parameter(next)
                        && (self.at(2) == Some(b'}') || sign == b'!' && b"@*#".contains(&next))
            })
    }

    /// A parameter's name, with its subscript if it has one.
    pub(super) fn reference(&mut self) -> Parsed<Option<Parameter>> {
        let Some(name) = self.parameter_name() else { return Ok(None) };
        let subscript = if !is_name(&name) || !self.eat("[") {
            None
        } else if self.eat("@]") {
            Some(Subscript::All { joined: false })
        } else if self.eat("*]") {
            Some(Subscript::All { joined: true })
        } else if self.sees("]") {
            return Ok(None);
        } else {
            Some(Subscript::One(self.subscript()?.into()))
        };
        Ok(Some(Parameter { subscript, braced: true, ..Parameter::named(name) }))
    }

    fn parameter_name(&mut self) -> Option<Text> {
        let length = match self.peek()? {
            byte if is_name_start(byte) => self.run_length(0, is_name_byte),
            b'0'..=b'9' => self.run_length(0, |byte| byte.is_ascii_digit()),
            byte if is_special_parameter(byte) => 1,
            _ => return None,
        };
        Some(self.take(length))
    }

    fn operation(&mut self, quoted: bool) -> Parsed<Option<Operation>> {
        let Some(sign) = self.peek().filter(|&sign| sign != b'}') else {
            return Ok(Some(Operation::Value));
        };
        let or_empty = sign == b':';
        if let Some(action) = self.at(usize::from(or_empty)).and_then(test_action) {
            self.position += 1 + usize::from(or_empty);
            let word = self.word_in(if quoted { Context::QuotedOperand } else { OPERAND })?;
            return Ok(Some(Operation::Test { action, or_empty, word }));
        }
        if !b":#%/^,~@".contains(&sign) {
            return Ok(None);
        }
        self.position += 1;
        let doubled = !b":@".contains(&sign) && self.peek() == Some(sign);
        self.position += usize::from(doubled);
        Ok(match sign {
            b':' => self.slice()?,
            b'@' => self.transform(),
            b'/' => Some(self.replacement(doubled)?),
            b'#' | b'%' => {
                let pattern = self.word_in(OPERAND)?;
                Some(Operation::Trim { suffix: sign == b'%', longest: doubled, pattern })
            }
            _ => {
                let pattern = self.word_in(OPERAND)?;
                Some(Operation::ChangeCase { to: letter_case(sign), all: doubled, pattern })
            }
        })
    }

    fn slice(&mut self) -> Parsed<Option<Operation>> {
        if self.sees("}") {
            return Ok(None);
        }
        let offset = self.word_in(Context::Arithmetic(b':'))?.into();
        let length = match self.eat(":") {
            true => Some(self.word_in(Context::Arithmetic(b'}'))?.into()),
            false => None,
        };
        Ok(Some(Operation::Slice { offset, length }))
    }

    fn transform(&mut self) -> Option<Operation> {
        let letter = self.peek().filter(|letter| b"QEPAKkaUuL".contains(letter))?;
        self.position += 1;
        Some(Operation::Transform(letter))
    }

    fn replacement(&mut self, all: bool) -> Parsed<Operation> {
        let scope = match all {
            true => ReplaceScope::All,
            false if self.eat("#") => ReplaceScope::Prefix,
            false if self.eat("%") => ReplaceScope::Suffix,
            false => ReplaceScope::First,
        };
        let begins_with_slash = all && self.eat("/");
        let mut pattern = self.word_in(Context::Operand(b'/'))?;
        if begins_with_slash {
            pattern.parts.insert(0, Part::Quoted(b"/"[..].into()));
            pattern.is_plain = false;
        }
        let replacement = if self.eat("/") { self.word_in(OPERAND)? } else { Word::default() };
        Ok(Operation::Replace { scope, pattern, replacement })
    }
}

fn test_action(sign: u8) -> Option<TestAction> {
    match sign {
        b'-' => Some(TestAction::Default),
        b'=' => Some(TestAction::Assign),
        b'?' => Some(TestAction::Fail),
        b'+' => Some(TestAction::Alternative),
        _ => None,
    }
}

fn letter_case(sign: u8) -> LetterCase {
    match sign {
        b'^' => LetterCase::Upper,
        b',' => LetterCase::Lower,
        _ => LetterCase::Opposite,
    }
}
