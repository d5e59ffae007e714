//! Runs Prism, and reads what it says of a source as a whole: errors, warnings and the encoding.

use bstr::ByteSlice;
use ruby_prism::{ParseOptions, ParseResult};

use super::Program;
use crate::process::stack;
use crate::ruby::runtime::*;

pub fn parse<'a>(text: &'a [u8], options: &'a ParseOptions) -> ParseResult<'a> {
    stack::with_room_to_parse(text, || ruby_prism::parse_with_options(text, options))
}

pub fn syntax_error(parsed: &ParseResult, program: Program) -> Option<Unwind> {
    let first = parsed.errors().next()?;
    let place = first.location();
    let mut message = format!(
        "{}:{}: syntax error: {}",
        program.file,
        place.start_line(),
        first.message().as_bstr()
    );
    let offset = (place.start() as usize).min(program.text.trim_end().len());
    let start = program.text[..offset].rfind_byte(b'\n').map_or(0, |newline| newline + 1);
    let line = program.text[start..].lines().next().unwrap_or_default();
    if line.len() <= 200 {
        let indent = " ".repeat(program.text[start..offset].chars().count());
        message += &format!("\n  {}\n  {indent}^", line.replace("\t", " ").as_bstr());
    }
    Some(error("SyntaxError", message).with("path", program.file))
}

/// Prism does not say how grave a warning is, so the ones that point at a likely mistake are named here.
pub fn pass_on_warnings(parsed: &ParseResult, file: &str) -> Result<()> {
    const ALWAYS: &[&str] = &[
        "is duplicated",
        "literal in flip-flop",
        "regex literal in",
        "too big for",
        "END in method",
        "top-level return",
        "= literal",
    ];
    const VERBOSE: &[&str] = &["duplicates 'when'", "useless use of defined?"];
    for warning in parsed.warnings() {
        let is_among =
            |phrases: &[&str]| phrases.iter().any(|phrase| warning.message().contains_str(phrase));
        if is_among(ALWAYS) || (is_among(VERBOSE) && global("$VERBOSE")?.is_truthy()) {
            warn_at(
                &format!("{file}:{}", warning.location().start_line()),
                warning.message().as_bstr(),
            )?;
        }
    }
    Ok(())
}

/// Prism has refused any name that it does not know, so here an unknown one is only prose.
pub fn declared_encoding(parsed: &ParseResult) -> Option<Encoding> {
    let first = parsed.source().lines().take(2).find(|line| !line.starts_with(b"#!"))?;
    let comment = first.trim_start().strip_prefix(b"#")?.to_ascii_lowercase();
    comment.split_str("coding").skip(1).find_map(|after| {
        let [b':' | b'=', value @ ..] = after.trim_start() else { return None };
        let value = value.trim_start_with(|first| first == '"' || first.is_whitespace());
        let name =
            value.split(|byte| !byte.is_ascii_alphanumeric() && !b"-_".contains(byte)).next()?;
        // Emacs adds the kind of line end: `utf-8-unix`.
        let name = if name.starts_with(b"utf-8") { b"utf-8" } else { name };
        Encoding::look_up(&Str::new(name).into()).ok()?
    })
}
