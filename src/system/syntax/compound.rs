//! Compound commands: groups, conditionals and loops.

use super::ast::{AfterArm, ArithmeticFor, CaseArm, CommandKind, Expression, ForEach, List, Word};
use super::outline::TokenKind;
use super::parser::{Parsed, Parser};
use super::word::Context;

impl Parser<'_> {
    /// The compound command that begins here, if one does.
    pub(super) fn compound(&mut self) -> Parsed<Option<CommandKind>> {
        let opening = self.position;
        if self.sees("(") {
            return self.parenthesized(opening).map(Some);
        }
        let rule = match self.keyword() {
            None | Some("time") => return Ok(None),
            Some("{") => Self::group,
            Some("if") => Self::conditional,
            Some("while" | "until") => Self::while_loop,
            Some("for") => Self::for_loop,
            Some("select") => Self::select,
            Some("case") => Self::case,
            Some("[[") => Self::double_brackets,
            Some("function") => Self::keyword_function,
            Some(_) => return Err(self.unexpected()),
        };
        let length = self.token_length();
        self.advance_as(TokenKind::Keyword, length);
        rule(self, opening).map(Some)
    }

    fn parenthesized(&mut self, opening: usize) -> Parsed<CommandKind> {
        if self.sees_arithmetic(0) {
            self.eat_operator("((");
            return self.arithmetic_until("))", opening).map(CommandKind::Arithmetic);
        }
        self.eat_operator("(");
        let list = self.body(opening, ")")?;
        self.expect_operator(")", opening)?;
        Ok(CommandKind::Subshell(list))
    }

    fn arithmetic_until(&mut self, closer: &str, opening: usize) -> Parsed<Expression> {
        let outer = self.mark(TokenKind::Value);
        let word = self.word_in(Context::Arithmetic(closer.as_bytes()[0]))?;
        self.mark(outer);
        self.expect_operator(closer, opening)?;
        Ok(word.into())
    }

    /// A list that may not be empty.
    fn body(&mut self, opening: usize, closer: &str) -> Parsed<List> {
        let list = self.list()?;
        match self.peek() {
            None => Err(self.missing(opening, closer)),
            Some(_) if list.is_empty() => Err(self.unexpected()),
            Some(_) => Ok(list),
        }
    }

    fn body_until(&mut self, closer: &str, opening: usize) -> Parsed<List> {
        let list = self.body(opening, closer)?;
        self.expect_keyword(closer, opening)?;
        Ok(list)
    }

    fn group(&mut self, opening: usize) -> Parsed<CommandKind> {
        self.body_until("}", opening).map(CommandKind::Group)
    }

    fn conditional(&mut self, opening: usize) -> Parsed<CommandKind> {
        let mut branches = Vec::new();
        loop {
            let condition = self.body_until("then", opening)?;
            branches.push((condition, self.body(opening, "fi")?));
            if !self.eat_keyword("elif") {
                break;
            }
        }
        let otherwise =
            if self.eat_keyword("else") { Some(self.body(opening, "fi")?) } else { None };
        self.expect_keyword("fi", opening)?;
        Ok(CommandKind::If { branches, otherwise })
    }

    fn while_loop(&mut self, opening: usize) -> Parsed<CommandKind> {
        let until = self.text[opening] == b'u';
        let condition = self.body_until("do", opening)?;
        Ok(CommandKind::While { until, condition, body: self.body_until("done", opening)? })
    }

    fn for_loop(&mut self, opening: usize) -> Parsed<CommandKind> {
        self.skip_blanks()?;
        if !self.eat_operator("((") {
            return self.for_each(opening).map(CommandKind::For);
        }
        let start = self.arithmetic_until(";", opening)?;
        let condition = self.arithmetic_until(";", opening)?;
        let step = self.arithmetic_until("))", opening)?;
        let body = self.loop_body(opening)?;
        Ok(CommandKind::ArithmeticFor(Box::new(ArithmeticFor { start, condition, step, body })))
    }

    fn select(&mut self, opening: usize) -> Parsed<CommandKind> {
        self.skip_blanks()?;
        self.for_each(opening).map(CommandKind::Select)
    }

    fn for_each(&mut self, opening: usize) -> Parsed<ForEach> {
        let span = self.required_word(TokenKind::Assignment)?.span;
        let name = self.text[span].into();
        self.skip_lines()?;
        let words = if self.eat_keyword("in") { Some(self.word_list()?) } else { None };
        Ok(ForEach { name, words, body: self.loop_body(opening)? })
    }

    fn word_list(&mut self) -> Parsed<Vec<Word>> {
        let mut words = Vec::new();
        loop {
            self.skip_blanks()?;
            if !self.sees_word_start() {
                return Ok(words);
            }
            words.push(self.word(TokenKind::Value)?);
        }
    }

    fn loop_body(&mut self, opening: usize) -> Parsed<List> {
        self.skip_blanks()?;
        self.eat_operator(";");
        self.skip_lines()?;
        if self.eat_keyword("{") {
            return self.body_until("}", opening);
        }
        self.expect_keyword("do", opening)?;
        self.body_until("done", opening)
    }

    fn case(&mut self, opening: usize) -> Parsed<CommandKind> {
        self.skip_blanks()?;
        let subject = self.required_word(TokenKind::Value)?;
        self.skip_lines()?;
        self.expect_keyword("in", opening)?;
        let mut arms = Vec::new();
        loop {
            self.skip_lines()?;
            if self.peek().is_none() || self.sees_word("esac") {
                break;
            }
            let patterns = self.case_patterns()?;
            let body = self.list()?;
            let then = self.arm_ending();
            arms.push(CaseArm { patterns, body, then: then.unwrap_or(AfterArm::Stop) });
            if then.is_none() {
                break;
            }
        }
        self.expect_keyword("esac", opening)?;
        Ok(CommandKind::Case { subject, arms })
    }

    fn case_patterns(&mut self) -> Parsed<Vec<Word>> {
        self.eat_operator("(");
        let mut patterns = Vec::new();
        loop {
            self.skip_blanks()?;
            patterns.push(self.required_word(TokenKind::Value)?);
            self.skip_blanks()?;
            if self.eat_operator(")") {
                return Ok(patterns);
            }
            if !self.eat_operator("|") {
                return Err(self.unexpected());
            }
        }
    }

    fn arm_ending(&mut self) -> Option<AfterArm> {
        [(";;&", AfterArm::KeepMatching), (";;", AfterArm::Stop), (";&", AfterArm::FallThrough)]
            .into_iter()
            .find_map(|(operator, then)| self.eat_operator(operator).then_some(then))
    }
}
