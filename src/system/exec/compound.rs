//! Running a command of any kind, with its redirections; `if`, `case` and `(( ))`.

use super::Then;
use crate::system::options::Opt;
use crate::system::syntax::ast::{AfterArm, CaseArm, Command, CommandKind, Expression, List, Word};
use crate::system::{Outcome, Shell, Unwind};

impl Shell {
    pub(super) fn run_command(&self, command: &Command, then: Then) -> Outcome {
        self.check_depth()?;
        self.line.set(command.line);
        let substitutions = self.descriptors.borrow().substitution_count();
        let outcome = match &command.kind {
            CommandKind::Simple(simple) => self.run_simple(command, simple, then),
            CommandKind::Subshell(_)
                if then == Then::More || !self.is_subshell() || self.traps.any_for_process() =>
            {
                self.run_subshell(command)
            }
            _ if command.redirects.is_empty() => self.run_compound(command, then),
            _ => match self.redirected(&command.redirects, || self.run_compound(command, then)) {
                Ok(None) if command.relays_status() => self.note_failure(1).map(|()| 1),
                outcome => outcome.map(|status| status.unwrap_or(1)),
            },
        };
        self.close_substitutions(substitutions);
        outcome
    }

    fn run_compound(&self, command: &Command, then: Then) -> Outcome {
        match &command.kind {
            CommandKind::Simple(simple) => self.run_simple(command, simple, then),
            CommandKind::Group(list) | CommandKind::Subshell(list) => self.run_items(list, then),
            CommandKind::If { branches, otherwise } => {
                self.run_if(branches, otherwise.as_ref(), then)
            }
            CommandKind::While { until, condition, body } => {
                self.run_while(*until, condition, body)
            }
            CommandKind::For(each) => self.run_for(each),
            CommandKind::Select(each) => self.run_select(each),
            CommandKind::ArithmeticFor(counting) => self.run_arithmetic_for(counting),
            CommandKind::Case { subject, arms } => self.run_case(subject, arms),
            CommandKind::Arithmetic(expression) => {
                self.announce(command)?;
                Ok((self.run_arithmetic(expression)?.unwrap_or(0) == 0).into())
            }
            CommandKind::Condition(condition) => {
                self.announce(command)?;
                self.run_condition(condition)
            }
            CommandKind::Function(function) => self.define(function),
            CommandKind::Ruby(code) => {
                let is_last = self.flow.is_tethered.get();
                self.run_host(|host| host.run_stage(code, is_last))
            }
            CommandKind::Capture(script) => self.run_script(script, Then::More),
        }
    }

    fn run_if(&self, branches: &[(List, List)], otherwise: Option<&List>, then: Then) -> Outcome {
        for (condition, body) in branches {
            if self.succeeds(condition)? {
                return self.run_items(body, then);
            }
        }
        otherwise.map_or(Ok(0), |body| self.run_items(body, then))
    }

    fn run_case(&self, subject: &Word, arms: &[CaseArm]) -> Outcome {
        let subject = self.expand_text(subject)?;
        self.trace_around("case ", std::slice::from_ref(&subject), " in");
        let (mut status, mut falls_through) = (0, false);
        for arm in arms {
            if falls_through || self.matches_any(&arm.patterns, &subject)? {
                status = self.run_items(&arm.body, Then::More)?;
                falls_through = arm.then == AfterArm::FallThrough;
                if arm.then == AfterArm::Stop {
                    break;
                }
            }
        }
        Ok(status)
    }

    fn matches_any(&self, patterns: &[Word], subject: &[u8]) -> Result<bool, Unwind> {
        let ignore_case = self.is(Opt::NoCaseMatch);
        for pattern in patterns {
            let matches = match pattern.unquoted() {
                Some(text) if pattern.is_plain && !ignore_case => text == subject,
                _ => self.expand_pattern(pattern, ignore_case)?.matches(subject),
            };
            if matches {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// `None` after an error, which here fails only the command.
    pub(super) fn run_arithmetic(&self, expression: &Expression) -> Result<Option<i64>, Unwind> {
        let value = match self.is(Opt::XTrace) {
            false => self.evaluate(expression),
            true => self.text_with_subscripts(&expression.word).and_then(|text| {
                self.trace(&[b"(( ", &text[..], b" ))"].concat());
                self.evaluate_text(&text)
            }),
        };
        Unwind::forgive(value)
    }
}
