//! What Prism can tell about text that may be Ruby.

/// The methods of a `Visit` that keep it within the stack. Prism limits how deeply text may nest,
/// but not how long a chain such as `a && b && c` may be, and that is as deep as it is long.
macro_rules! stop_in_long_chains {
    () => {
        stop_in_long_chains!(visit_and_node AndNode visit_or_node OrNode visit_if_node IfNode visit_unless_node UnlessNode
            visit_while_node WhileNode visit_until_node UntilNode visit_rescue_modifier_node RescueModifierNode
            visit_constant_path_node ConstantPathNode visit_alternation_pattern_node AlternationPatternNode);
    };
    ($($visit:ident $kind:ident)+) => {$(
        fn $visit(&mut self, node: &ruby_prism::$kind<'pr>) {
            if !crate::process::stack::is_low() {
                ruby_prism::$visit(self, node);
            }
        }
    )+};
}

mod extent;
mod outline;
mod reading;
mod stage;
mod target;

use bstr::ByteSlice;
use ruby_prism::{Location, Options, ParseResult, Scope, Version};

pub use extent::Extents;
pub(super) use extent::{RECEIVER, StageSearch, sh_resumptions};
pub use outline::DEEPEST;
pub(super) use outline::{Outline, Position};
pub use reading::{
    Reading, Root, assigned_variable, implicit_parameters, statements, variables_in,
};
pub use stage::Stage;
pub use target::Target;

use super::Syntax;
use crate::process::stack;

/// Parses `text` as part of a program in which `locals` are variables.
pub fn parse<T>(text: &[u8], locals: Vec<Vec<u8>>, inspect: impl FnOnce(&ParseResult) -> T) -> T {
    let options =
        Options::default().version(Version::CRuby3_4).partial_script(true).encoding_locked(true);
    let options =
        if locals.is_empty() { options } else { options.scope(Scope::default().locals(locals)) }
            .build();
    stack::with_room_to_parse(text, || inspect(&ruby_prism::parse_with_options(text, &options)))
}

pub fn is_valid(text: &[u8]) -> bool {
    parse(text, Vec::new(), |parsed| parsed.is_success())
}

/// The offset of the first thing wrong with `text`, and what it is.
pub fn first_error(text: &[u8]) -> Option<(usize, String)> {
    parse(text, Vec::new(), |parsed| {
        let error = parsed.errors().next()?;
        Some((span(&error.location()).start, error.message().to_str_lossy().into_owned()))
    })
}

/// A node that Prism made up after an error may have a length that has wrapped around, on which
/// `Location::end` would overflow. Its span is empty.
pub fn span(location: &Location) -> std::ops::Range<usize> {
    let (start, length) = (location.start() as usize, location.as_slice().len());
    start..start + if length > i32::MAX as usize { 0 } else { length }
}

/// Whether more input could mend the text. Errors from `end` on only say that something is missing.
fn syntax_before(parsed: &ParseResult, end: usize) -> Syntax {
    let ends_in_comma =
        parsed.source().get(..end).is_some_and(|text| text.trim_ascii_end().ends_with(b","));
    let mut syntax = Syntax::Complete;
    for error in parsed.errors() {
        let message = error.message();
        // "unexpected '}', expecting end-of-input" is about too much text, not too little.
        let complaint = message.strip_suffix(b"expecting end-of-input").unwrap_or(message);
        let awaits_more = span(&error.location()).start >= end
            || ["end-of-input", "unterminated", "meets end of file"]
                .iter()
                .any(|sign| complaint.contains_str(sign));
        // `a, b,` goes on with more targets.
        let lists_targets = message == b"unexpected write target" && ends_in_comma;
        if awaits_more || lists_targets {
            syntax = Syntax::Incomplete;
        } else if syntax == Syntax::Complete && !names_missing_closer(message) {
            return Syntax::Invalid;
        }
    }
    if syntax == Syntax::Complete && parsed.is_failure() { Syntax::Incomplete } else { syntax }
}

/// Prism places these errors at the opening token.
fn names_missing_closer(message: &[u8]) -> bool {
    message.starts_with(b"expected a")
        && ["to close", "to end with", "closing delimiter", "after `case`"]
            .iter()
            .any(|sign| message.contains_str(sign))
}
