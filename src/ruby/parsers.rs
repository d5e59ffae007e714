//! The parsers of Ruby's small languages, with no Ruby running: for fuzzing.

use super::core::format::directive::Pieces;
use super::core::regexp::syntax::{self, EXTENDED, IGNORE_CASE};
use super::core::regexp::translate::{Dialect, Unit, translate};
use super::runtime::Encoding;

pub fn regex(source: &[u8]) {
    for options in [0, IGNORE_CASE | EXTENDED] {
        let Ok(pattern) = syntax::parse(source, Encoding::UTF8, options) else { continue };
        for unit in [Unit::Byte, Unit::Utf8] {
            translate(&pattern.root, unit, Dialect::Automaton);
            translate(&pattern.root, unit, Dialect::Backtracking);
        }
    }
}

pub fn format(template: &[u8]) {
    Pieces(template).for_each(drop);
}
