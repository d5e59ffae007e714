//! `set -x`.

use crate::process::fd;
use crate::system::options::Opt;
use crate::system::syntax::ast::Assignment;
use crate::system::syntax::escape::quoted_if_needed;
use crate::system::variables::ExpandedElement;
use crate::system::{Bytes, Shell, parse_number};

fn quoted_words<'a>(words: impl Iterator<Item = &'a Bytes>) -> Bytes {
    bstr::join(" ", words.map(|word| quoted_if_needed(word)))
}

impl Shell {
    #[inline]
    pub(super) fn when_tracing(&self, trace: impl FnOnce()) {
        if self.is(Opt::XTrace) {
            trace();
        }
    }

    pub(super) fn trace(&self, text: &[u8]) {
        self.turn(Opt::XTrace, false);
        let template = self.variable(b"PS4").unwrap_or_default();
        let expand = || self.expand_template(&template);
        let prefix =
            super::while_set(&self.flow.substitution_status, 0, expand).unwrap_or(template);
        self.turn(Opt::XTrace, true);
        let depth = prefix[..bstr::decode_utf8(&prefix).1].repeat(self.flow.indirections.get());
        let output = self.variable(b"BASH_XTRACEFD").and_then(|number| parse_number(&number));
        self.host().flush();
        let _ = fd::write_all(output.unwrap_or(2), &[&depth[..], &prefix, text, b"\n"].concat());
    }

    #[inline]
    pub(super) fn trace_around(&self, before: &str, words: &[Bytes], after: &str) {
        self.when_tracing(|| {
            self.trace(&[before.as_bytes(), &quoted_words(words.iter()), after.as_bytes()].concat())
        });
    }

    pub(super) fn trace_test(&self, left: Option<&[u8]>, operator: &[u8], right: &[u8]) {
        self.when_tracing(|| {
            let words = [Some(&b"[["[..]), left, Some(operator), Some(right), Some(b"]]")];
            self.trace(&bstr::join(
                " ",
                words.into_iter().flatten().map(|word| if word.is_empty() { b"''" } else { word }),
            ));
        });
    }

    #[inline]
    pub(in crate::system) fn trace_assignment(&self, assignment: &Assignment, value: &[u8]) {
        self.when_tracing(|| {
            self.trace_assigned(
                assignment,
                &if value.is_empty() { Bytes::new() } else { quoted_if_needed(value) },
            )
        });
    }

    pub(in crate::system) fn trace_array(
        &self,
        assignment: &Assignment,
        elements: &[ExpandedElement],
    ) {
        self.when_tracing(|| {
            let values = quoted_words(elements.iter().map(|element| &element.value));
            self.trace_assigned(assignment, &[b"(", &values[..], b")"].concat());
        });
    }

    fn trace_assigned(&self, assignment: &Assignment, value: &[u8]) {
        let typed = assignment
            .subscript
            .as_ref()
            .map(|subscript| subscript.word.literal().unwrap_or_else(|| b"...".to_vec()));
        let subscript = typed.map(|typed| [b"[", &typed[..], b"]"].concat()).unwrap_or_default();
        self.trace(
            &[
                &assignment.name[..],
                &subscript,
                if assignment.append { b"+=" } else { b"=" },
                value,
            ]
            .concat(),
        );
    }
}
