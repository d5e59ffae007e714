//! Routes one line: by its prefix, then by the patterns, then by the evidence.

use std::borrow::Cow;
use std::ops::Range;

use bstr::ByteSlice;

use super::evidence::{self, Line, Verdict};
use super::names::{identifier_length, is_identifier_byte};
use super::{Context, Origin, effort};
use crate::config::{Groups, Mode};

pub struct Route<'a> {
    pub mode: Mode,
    pub form: Form,
    /// The line as it will run: without its prefix, or as a pattern took it apart.
    pub text: Cow<'a, [u8]>,
    /// The word that was looked up.
    pub command: &'a [u8],
    /// `{}` stands for the command.
    pub(super) reason: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Plain,
    /// Nothing but space or a comment.
    Blank,
    /// `.method`, to be called on the previous value.
    Continuation,
    /// Both grammars leave it open, so later lines decide. The mode is only the likelier one.
    Open,
    /// Shaped like a command, but no such command exists.
    Unknown,
}

impl Route<'_> {
    pub fn reason(&self) -> String {
        let shown: String = self.command.chars().take(60).flat_map(printable).collect();
        self.reason.replace("{}", &format!("`{shown}`"))
    }
}

fn printable(character: char) -> Vec<char> {
    if character.is_control() { character.escape_default().collect() } else { vec![character] }
}

/// `line` is one line, without its line end.
pub fn route<'a>(line: &'a [u8], context: &Context) -> Route<'a> {
    let settled = |mode, form, text, reason| Route {
        mode,
        form,
        text: Cow::Borrowed(text),
        command: b"",
        reason,
    };
    let text = line.trim_ascii_start();
    if matches!(text, [] | [b'#', ..]) {
        return settled(Mode::System, Form::Blank, text, "there is nothing to run");
    }
    if context.origin == Origin::SystemOnly {
        return settled(Mode::System, Form::Plain, line, "all input is sh");
    }
    if continues_chain(text) {
        return settled(
            Mode::Ruby,
            Form::Continuation,
            text,
            "it continues the previous Ruby expression",
        );
    }
    if context.origin == Origin::RubyOnly {
        return settled(Mode::Ruby, Form::Plain, line, "all input is Ruby");
    }
    if let Some(rest) = without_prefix(line, &context.settings.system_prefix, context.origin) {
        return settled(Mode::System, Form::Plain, rest, "it has the system prefix");
    }
    if let Some(rest) = without_prefix(line, &context.settings.ruby_prefix, context.origin) {
        return settled(Mode::Ruby, Form::Plain, rest, "it has the Ruby prefix");
    }
    effort::or_guess(effort::TO_RUN, || by_patterns(text, context))
}

pub(super) fn by_patterns<'a>(line: &'a [u8], context: &Context) -> Route<'a> {
    let mut matches = context.settings.patterns.iter().filter_map(|pattern| pattern.find(line));
    let Some(groups) = matches.find(|groups| !is_quoted(groups, line)) else {
        let (mode, reason) =
            (context.settings.default_mode, "no pattern matches, so default_mode applies");
        return Route {
            mode,
            form: Form::Plain,
            text: line.into(),
            command: first_word(line),
            reason,
        };
    };
    let (start, text) = command_line(&groups, line);
    let command =
        groups.command.map_or_else(|| first_word(&line[start..]), |command| &line[command]);
    let Verdict { mode, form, reason } = match groups.force {
        Some(_) => Verdict::system("a pattern forces it"),
        None => evidence::judge(&Line::new(&text, context), command),
    };
    Route { mode, form, text: if mode == Mode::Ruby { line.into() } else { text }, command, reason }
}

/// Whether `text` begins with `.method` or `&.method`, and not with a path such as `.venv/bin/pip`.
pub(super) fn continues_chain(text: &[u8]) -> bool {
    let Some(call) = text.strip_prefix(b".").or_else(|| text.strip_prefix(b"&.")) else {
        return false;
    };
    let after_name = call.iter().find(|&&byte| !is_identifier_byte(byte) && !b".-".contains(&byte));
    identifier_length(call) > 0 && after_name != Some(&b'/')
}

/// A prefix of blanks counts only where it cannot be indentation; any other may follow indentation.
fn without_prefix<'a>(line: &'a [u8], prefixes: &[String], origin: Origin) -> Option<&'a [u8]> {
    prefixes.iter().map(String::as_bytes).find_map(|prefix| match prefix.trim_ascii() {
        _ if prefix.is_empty() => None,
        [] => line.strip_prefix(prefix).filter(|_| origin == Origin::Typed),
        _ if origin == Origin::Typed => line.strip_prefix(prefix),
        _ => line.trim_ascii_start().strip_prefix(prefix),
    })
}

fn first_word(text: &[u8]) -> &[u8] {
    text.split(u8::is_ascii_whitespace).find(|word| !word.is_empty()).unwrap_or_default()
}

fn is_quoted(groups: &Groups, line: &[u8]) -> bool {
    let all = [&groups.force, &groups.command, &groups.result_operator, &groups.result_storage];
    all.into_iter().flatten().any(|group| ends_in_quotes(&line[..group.start]))
}

fn ends_in_quotes(text: &[u8]) -> bool {
    let (mut quote, mut bytes) = (None, text.iter());
    while let Some(&byte) = bytes.next() {
        match (byte, quote) {
            (b'\\', None | Some(b'"')) => drop(bytes.next()),
            (b'\'' | b'"', None) => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            _ => {}
        }
    }
    quote.is_some()
}

/// Where the command line begins, and its text with any capture in the standard spelling.
fn command_line<'a>(groups: &Groups, line: &'a [u8]) -> (usize, Cow<'a, [u8]>) {
    let start_of = |group: &Option<Range<usize>>| group.as_ref().map(|range| range.start);
    let after_force = groups.force.as_ref().map_or(0, |force| force.end);
    let before_result = start_of(&groups.result_operator).or(start_of(&groups.result_storage));
    let body = groups
        .command_line
        .clone()
        .unwrap_or(after_force..before_result.unwrap_or(line.len()).max(after_force));
    let Some(storage) = groups.result_storage.clone() else {
        return (body.start, line[body].into());
    };
    let given = groups.result_operator.clone().map_or(&b""[..], |operator| &line[operator]);
    let operator: &[u8] = match (given.contains(&b'~'), given.ends_with(b">>")) {
        (false, false) => b"=>",
        (false, true) => b"=>>",
        (true, false) => b"~>",
        (true, true) => b"~>>",
    };
    let between = line.get(body.end..storage.start).map(<[u8]>::trim_ascii);
    if between == Some(operator) {
        return (body.start, line[body.start..storage.end].into());
    }
    (body.start, [&line[body], operator, &line[storage]].join(&b' ').into())
}
