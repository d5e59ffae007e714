//! The right side of `=~`: a POSIX extended expression, translated for the `regex` crate.

use std::cell::RefCell;
use std::fmt::Write;

use bstr::ByteSlice;
use regex::bytes::{Regex, RegexBuilder};

use super::Expanded;
use super::tilde::Tildes;
use crate::system::Shell;
use crate::system::options::Opt;
use crate::system::syntax::ast::Word;

const REMEMBERED: usize = 16;

thread_local! {
    /// Loops test the same few expressions again and again, and compiling is what costs.
    static COMPILED: RefCell<Vec<(String, Regex)>> = const { RefCell::new(Vec::new()) };
}

impl Shell {
    /// `None`, after a message, if the expression is invalid.
    pub(in crate::system) fn expand_regex(&self, word: &Word) -> Expanded<Option<Regex>> {
        let fields = self.joined(&word.parts, Tildes::Leading)?;
        let characters =
            fields.runs().flat_map(|(text, quoted)| text.chars().map(move |c| (c, quoted)));
        let mut source = String::from(if self.is(Opt::NoCaseMatch) { "(?si)" } else { "(?s)" });
        let compiled =
            translate(&characters.collect::<Vec<_>>(), &mut source).and_then(|()| compile(source));
        if let Err(reason) = &compiled {
            self.complain(format_args!(
                "{}: invalid regular expression: {reason}",
                fields.into_text().as_bstr()
            ));
        }
        Ok(compiled.ok())
    }
}

fn compile(source: String) -> Result<Regex, String> {
    COMPILED.with_borrow_mut(|compiled| {
        if let Some((_, regex)) = compiled.iter().find(|(known, _)| *known == source) {
            return Ok(regex.clone());
        }
        let last_line = |error: regex::Error| {
            error.to_string().lines().last().unwrap_or_default().replace("error: ", "")
        };
        let regex = RegexBuilder::new(&source).build().map_err(last_line)?;
        compiled.truncate(REMEMBERED - 1);
        compiled.insert(0, (source, regex.clone()));
        Ok(regex)
    })
}

fn push_literal(character: char, out: &mut String) {
    let _ = write!(out, "\\x{{{:x}}}", u32::from(character));
}

/// Each character comes with whether it was quoted.
fn translate(mut rest: &[(char, bool)], out: &mut String) -> Result<(), String> {
    let mut depth = 0usize;
    while let Some(&(character, quoted)) = rest.split_off_first() {
        match character {
            _ if quoted => push_literal(character, out),
            '[' => rest = translate_set(rest, out).ok_or("unmatched [")?,
            '\\' => match rest.split_off_first().ok_or("trailing backslash")?.0 {
                '1'..='9' => return Err("back-references are not supported".into()),
                letter @ ('w' | 'W' | 's' | 'S' | 'b' | 'B' | '<' | '>') => {
                    out.extend(['\\', letter])
                }
                other => push_literal(other, out),
            },
            '*' | '+' | '?' | '{'
                if out.ends_with(['(', '|']) || out.ends_with("(?s)") || out.ends_with("(?si)") =>
            {
                return Err("nothing to repeat".into());
            }
            // POSIX has no lazy repetition: `a*?` is an optional `a*`.
            '?' if out.ends_with(['*', '+', '?']) => out.push_str("{0,1}"),
            '{' if matches!(rest.first(), Some((',', _))) => out.push_str("{0"),
            ')' if depth == 0 => push_literal(character, out),
            _ => {
                depth = depth + usize::from(character == '(') - usize::from(character == ')');
                out.push(character);
            }
        }
    }
    Ok(())
}

/// Translates what follows a `[`, in which a backslash is an ordinary character.
fn translate_set<'a>(mut rest: &'a [(char, bool)], out: &mut String) -> Option<&'a [(char, bool)]> {
    out.push('[');
    if let [('^', _), after @ ..] = rest {
        out.push('^');
        rest = after;
    }
    let start = out.len();
    loop {
        rest = match rest {
            [(']', _), after @ ..] if out.len() > start => {
                out.push(']');
                return Some(after);
            }
            [('[', _), (':', _), ..] => {
                let (class, after) = rest.split_at(rest.iter().position(|&(c, _)| c == ']')? + 1);
                out.extend(class.iter().map(|&(character, _)| character));
                after
            }
            [(low, _), ('-', _), (high, _), after @ ..] if *high != ']' => {
                push_literal(*low, out);
                out.push('-');
                push_literal(*high, out);
                after
            }
            _ => {
                let (&(character, _), after) = rest.split_first()?;
                push_literal(character, out);
                after
            }
        };
    }
}
