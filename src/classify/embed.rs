//! Writes the Ruby that stands for a command line inside a Ruby block.

use std::fmt::Write;

use bstr::ByteSlice;

use super::evidence::{Line, is_listed_as_command};
use super::feed::{FEED_STAND_IN, as_source};
use super::names::{KERNEL_METHODS, RUBY_KEYWORDS, is_shared_name, split_identifier};
use super::ruby::{Target, implicit_parameters};
use super::{Context, StageExtents};
use crate::system::syntax::{self, Options, TokenKind};

/// Begins the local that carries a block's `it` or `_1` to a command line; `binding` cannot reach them.
pub const IMPLICIT_PREFIX: &str = "__fresh_";

const RUN_LINE: &str = "::Fresh.run_line";

/// Whether `code` is an `if` or the like around command lines, whose value only repeats their status.
pub fn is_branch_with_commands(code: &[u8]) -> bool {
    matches!(split_identifier(code).0, "if" | "unless" | "case" | "begin")
        && code.contains_str(RUN_LINE)
}

pub(super) struct Embedded<'a> {
    /// The Ruby before the pipe, in `value | command`.
    pub value: Option<&'a [u8]>,
    pub command: &'a [u8],
    pub line: u32,
}

impl Embedded<'_> {
    /// Ruby with as many lines as were typed.
    pub fn to_ruby(&self, is_forced: bool, context: &Context) -> Vec<u8> {
        let mut call =
            format!("{RUN_LINE}({}, binding, {})", literal(self.command), self.line).into_bytes();
        let mut code = declarations(self.command, context);
        let mut command = self.command;
        let mut typed = command.to_vec();
        if let Some(value) = self.value {
            let mut carried = value.to_vec();
            for name in implicit_parameters(value).into_iter().rev() {
                code.extend(carrier(&value[name.clone()]).into_bytes());
                carried.splice(name.start..name.start, IMPLICIT_PREFIX.bytes());
            }
            call.extend([b" { ", &as_source(carried)[..], b" }"].concat());
            command = command.strip_prefix(FEED_STAND_IN).unwrap_or(command);
            typed = [value, b"|", command].concat();
        }
        let name = split_identifier(command.trim_ascii_start()).0;
        let line = Line::new(&typed, context);

        if !is_forced && could_be_method(name, &line) {
            code.extend(
                [
                    format!("if defined?({name}) then ").as_bytes(),
                    &as_method(&line),
                    b" else ",
                    &call,
                    b" end",
                ]
                .concat(),
            );
        } else {
            code.append(&mut call);
        }
        let missing = line_ends(&typed).saturating_sub(line_ends(&code));
        code.extend(std::iter::repeat_n(b'\n', missing));
        code
    }
}

fn line_ends(text: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', text).count()
}

/// Whether the line would also make sense with `name` as a method of `self`. Which methods `self` has
/// is known only when the line runs, so it is asked then: a class's own `reboot` must not run the program.
fn could_be_method(name: &str, line: &Line) -> bool {
    let names = line.context.names;
    name.starts_with(|first: char| first.is_ascii_lowercase())
        && !RUBY_KEYWORDS.contains(&name)
        && !KERNEL_METHODS.contains(&name)
        && !is_listed_as_command(name.as_bytes(), line.context)
        && names.variable(name).is_none()
        && names.method(name).is_none()
        && line.commands().any(|word| word.literal.as_deref() == Some(name.as_bytes()))
        && line.ruby().is_complete()
        && !line.has_command_marks()
}

/// The line as Ruby. What could upset the code around it even when it does not run is left to `eval`.
fn as_method(line: &Line) -> Vec<u8> {
    let jumps = line
        .arguments()
        .any(|word| matches!(word, b"yield" | b"retry" | b"redo" | b"break" | b"next"));
    if jumps || line.ruby().writes || line.text.contains(&b'\n') {
        return format!("eval({})", literal(line.text)).into_bytes();
    }
    line.code().to_vec()
}

/// Makes the variables that `command` assigns or captures into, and passes on `it` and `_1`.
fn declarations(command: &[u8], context: &Context) -> Vec<u8> {
    let options = Options { ruby: Some(&StageExtents(context)), ..Options::default() };
    let mut code = String::new();
    for token in syntax::outline(&[command, b"\n"].concat(), options).tokens {
        let source = command.get(token.span).unwrap_or_default();
        if token.kind == TokenKind::CaptureTarget
            && let Some(Target::Local(name)) = Target::of(source)
        {
            let _ = write!(code, "{name} = {name}; ");
        }
        if token.kind == TokenKind::Assignment
            && let Some(name) = source.strip_suffix(b"=").filter(|name| is_shared_name(name))
            && let Some(Target::Local(name)) = Target::of(name)
        {
            let _ = write!(code, "{name} = {name}; ");
        }
        if token.kind == TokenKind::Ruby
            && let Some(inside) =
                source.strip_prefix(b"#{").and_then(|open| open.strip_suffix(b"}"))
        {
            for name in implicit_parameters(inside) {
                code += &carrier(&inside[name]);
            }
        }
    }
    code.into_bytes()
}

fn carrier(parameter: &[u8]) -> String {
    format!("{IMPLICIT_PREFIX}{0} = {0}; ", parameter.as_bstr())
}

/// A Ruby string literal, on one line, that holds exactly `bytes`.
fn literal(bytes: &[u8]) -> String {
    let mut text = String::from('"');
    for &byte in bytes {
        let _ = match byte {
            b'"' | b'#' | b'\\' => write!(text, "\\{}", byte as char),
            b' '..=b'~' => write!(text, "{}", byte as char),
            _ => write!(text, "\\x{byte:02X}"),
        };
    }
    text + "\""
}
