//! `#{...}`: the host's values as words that are never split, matched or parsed.

use std::rc::Rc;

use super::fields::Fields;
use super::{Expanded, Quoting};
use crate::system::options::Opt;
use crate::system::syntax::ast::{Assigned, Command, CommandKind, Operation, Part, Text};
use crate::system::{Bytes, Shell};

/// Values worked out before a fork, by the identity of their code.
pub type Interpolations = Vec<(Text, Option<Vec<Bytes>>)>;

impl Shell {
    pub(super) fn expand_interpolation(
        &self,
        code: &Text,
        quoting: Quoting,
        fields: &mut Fields,
    ) -> Expanded {
        let ready =
            self.interpolations.borrow().iter().find(|(known, _)| Rc::ptr_eq(known, code)).cloned();
        let words = match ready {
            Some((_, words)) => words,
            None => self.interpolate(code, quoting)?,
        };
        match words {
            None => fields.push_quoted(&[b"#{", &code[..], b"}"].concat()),
            Some(words) if words.is_empty() => {}
            Some(words) => fields.push_words(&words)?,
        }
        Ok(())
    }

    fn interpolate(&self, code: &[u8], quoting: Quoting) -> Expanded<Option<Vec<Bytes>>> {
        let words = self.host().interpolate(code, quoting == Quoting::Double)?;
        if words.iter().flatten().any(|word| word.contains(&0)) {
            return Err(self.error("an argument cannot hold a NUL byte"));
        }
        Ok(words)
    }

    /// Runs `launch` with the `#{}` of simple commands already evaluated in this process. So their
    /// side effects last, and an error in one starts nothing.
    pub(in crate::system) fn with_interpolations<T>(
        &self,
        commands: &[Command],
        launch: impl FnOnce() -> Expanded<T>,
    ) -> Expanded<T> {
        let mut ready = Interpolations::new();
        for command in commands {
            let CommandKind::Simple(simple) = &command.kind else { continue };
            let assigned =
                simple.assignments.iter().filter_map(|assignment| match &assignment.value {
                    Assigned::Scalar(word) => Some(word),
                    Assigned::Array(_) => None,
                });
            let targets = command.redirects.iter().map(|redirect| &redirect.target);
            for word in simple.words.iter().chain(assigned).chain(targets) {
                self.interpolate_all(&word.parts, Quoting::None, &mut ready)?;
            }
        }
        let outer = self.interpolations.replace(ready);
        let launched = launch();
        self.interpolations.replace(outer);
        launched
    }

    fn interpolate_all(
        &self,
        parts: &[Part],
        quoting: Quoting,
        ready: &mut Interpolations,
    ) -> Expanded {
        for part in parts {
            match part {
                Part::Ruby(code) => ready.push((Rc::clone(code), self.interpolate(code, quoting)?)),
                Part::DoubleQuoted(inner) => self.interpolate_all(inner, Quoting::Double, ready)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// Whether expanding `parts` here, rather than in a subshell, can neither fail nor leave a trace.
    pub(in crate::system) fn is_inert(&self, parts: &[Part]) -> bool {
        parts.iter().all(|part| match part {
            Part::Literal(text) => !text.contains(&b'{') && !self.is(Opt::FailGlob),
            Part::Quoted(_) => true,
            Part::DoubleQuoted(inner) => self.is_inert(inner),
            Part::Ruby(code) => {
                self.interpolations.borrow().iter().any(|(known, _)| Rc::ptr_eq(known, code))
            }
            Part::Parameter(parameter) => {
                matches!(parameter.operation, Operation::Value)
                    && parameter.subscript.is_none()
                    && !parameter.indirect
                    && !parameter.name.starts_with(b"BASH")
                    && !self.is(Opt::NoUnset)
                    && !self.is(Opt::FailGlob)
            }
            _ => false,
        })
    }
}
