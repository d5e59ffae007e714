//! The inside of `[[ ]]`, and the operators it shares with `test`.

use std::cmp::Ordering;

use super::ast::{CommandKind, Comparison, Condition, Word};
use super::outline::TokenKind;
use super::parser::{Parsed, Parser, is_delimiter};
use super::word::Context;

const COMPARISONS: [(&str, Comparison); 15] = [
    ("==", Comparison::Same),
    ("=", Comparison::Same),
    ("!=", Comparison::Different),
    ("-lt", Comparison::Number(Ordering::Less, true)),
    ("-eq", Comparison::Number(Ordering::Equal, true)),
    ("-ne", Comparison::Number(Ordering::Equal, false)),
    ("-ge", Comparison::Number(Ordering::Less, false)),
    ("-gt", Comparison::Number(Ordering::Greater, true)),
    ("-le", Comparison::Number(Ordering::Greater, false)),
    ("<", Comparison::Before),
    (">", Comparison::After),
    ("=~", Comparison::Matches),
    ("-nt", Comparison::Newer),
    ("-ot", Comparison::Older),
    ("-ef", Comparison::SameFile),
];

impl Comparison {
    pub fn named(operator: &[u8]) -> Option<Self> {
        COMPARISONS
            .iter()
            .find(|(symbol, _)| symbol.as_bytes() == operator)
            .map(|&(_, comparison)| comparison)
    }

    pub fn symbol(self) -> &'static str {
        COMPARISONS
            .iter()
            .find(|(_, comparison)| *comparison == self)
            .map_or("", |(symbol, _)| symbol)
    }
}

impl Condition {
    /// The letter of a test that takes one operand, such as `-f`.
    pub fn unary_letter(operator: &[u8]) -> Option<u8> {
        match operator {
            [b'-', letter] if b"abcdefghknoprstuvwxzGLNORS".contains(letter) => Some(*letter),
            _ => None,
        }
    }
}

impl Parser<'_> {
    pub(super) fn double_brackets(&mut self, opening: usize) -> Parsed<CommandKind> {
        let condition = self.alternatives(opening)?;
        self.expect_keyword("]]", opening)?;
        Ok(CommandKind::Condition(condition))
    }

    fn alternatives(&mut self, opening: usize) -> Parsed<Condition> {
        let mut alternatives = Vec::new();
        loop {
            let mut all = vec![self.nested(|parser| parser.test(opening))?];
            while self.eat_operator("&&") {
                all.push(self.nested(|parser| parser.test(opening))?);
            }
            alternatives.push(Condition::All(all));
            if !self.eat_operator("||") {
                return Ok(Condition::Any(alternatives));
            }
        }
    }

    fn test(&mut self, opening: usize) -> Parsed<Condition> {
        self.skip_lines()?;
        let condition = if !self.sees("!(") && self.eat_keyword("!") || self.eat_negation() {
            Condition::Not(Box::new(self.nested(|parser| parser.test(opening))?))
        } else if self.eat_operator("(") {
            let inner = self.alternatives(opening)?;
            self.expect_operator(")", opening)?;
            inner
        } else {
            self.comparison(opening)?
        };
        self.skip_lines()?;
        Ok(condition)
    }

    fn eat_negation(&mut self) -> bool {
        self.sees("!(") && self.eat_operator("!")
    }

    fn comparison(&mut self, opening: usize) -> Parsed<Condition> {
        let left = self.operand(opening)?;
        if let Some(letter) = left.unquoted().and_then(Condition::unary_letter) {
            return Ok(Condition::Unary(letter, self.operand(opening)?));
        }
        self.skip_blanks()?;
        let length = match self.peek() {
            Some(b'<' | b'>') => 1,
            _ => self.run_length(0, |byte| !is_delimiter(byte)),
        };
        let Some(comparison) = Comparison::named(&self.text[self.position..][..length]) else {
            return Ok(Condition::NotEmpty(left));
        };
        self.advance_as(TokenKind::Operator, length);
        let right = match comparison {
            Comparison::Matches => self.regex(opening)?,
            _ => self.operand(opening)?,
        };
        Ok(Condition::Binary(left, comparison, right))
    }

    fn operand(&mut self, opening: usize) -> Parsed<Word> {
        self.skip_to_test_operand(opening)?;
        self.required_word(TokenKind::Value)
    }

    fn regex(&mut self, opening: usize) -> Parsed<Word> {
        self.skip_to_test_operand(opening)?;
        let outer = self.mark(TokenKind::Value);
        let word = self.word_in(Context::Regex)?;
        self.mark(outer);
        if word.parts.is_empty() { Err(self.unexpected()) } else { Ok(word) }
    }

    fn skip_to_test_operand(&mut self, opening: usize) -> Parsed<()> {
        self.skip_blanks()?;
        if self.peek().is_none() {
            return Err(self.missing(opening, "]]"));
        }
        if self.sees_word("]]") { Err(self.unexpected()) } else { Ok(()) }
    }
}
