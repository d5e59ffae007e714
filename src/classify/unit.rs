//! Reads one unit: a line and the further lines it needs, ready to run in one language.

use bstr::ByteSlice;

use super::block::{Block, Ending};
use super::evidence::{Line, begins_with_assignment, look_up, opens_with_command};
use super::input::{Input, Mark};
use super::names::{is_identifier_byte, split_identifier};
use super::{Context, Form, Origin, Route, StageExtents, TOO_INTRICATE, effort, route};
use crate::config::Mode;
use crate::system::syntax::{self, Options, RubySyntax, Script, SyntaxError};

pub struct Unit {
    pub action: Action,
    /// The number of its first line.
    pub line: u32,
    /// As it was typed.
    pub text: Vec<u8>,
}

pub enum Action {
    Nothing,
    /// Command lines inside it have become calls of `Fresh.run_line`.
    Ruby(Vec<u8>),
    /// `.method…`, to be called on the previous value. An indented one is part of the previous statement.
    Continuation {
        chain: Vec<u8>,
        is_indented: bool,
    },
    /// Ruby that cannot be run, or that the input ended in the middle of.
    BadRuby {
        code: Vec<u8>,
        is_unfinished: bool,
    },
    Command(CommandLine),
    /// `value | command`
    Feed {
        value: Vec<u8>,
        command: CommandLine,
    },
    BadCommand(SyntaxError),
}

pub struct CommandLine {
    pub script: Script,
    pub(super) text: Vec<u8>,
    /// A Ruby method to call with shell-style arguments though it is not listed as a mixed command.
    pub method: Option<Vec<u8>>,
}

impl Unit {
    pub fn is_broken(&self) -> bool {
        matches!(self.action, Action::BadRuby { .. } | Action::BadCommand(_))
    }

    /// Whether more lines could complete it.
    pub fn is_unfinished(&self) -> bool {
        self.action.is_unfinished()
    }
}

impl Action {
    pub(super) fn is_unfinished(&self) -> bool {
        match self {
            Action::BadRuby { is_unfinished, .. } => *is_unfinished,
            Action::BadCommand(error) => error.is_incomplete(),
            _ => false,
        }
    }
}

/// None at the end of the input.
pub fn read_unit(input: &mut Input, context: &Context) -> Option<Unit> {
    input.forget();
    let start = input.mark();
    let line = input.next_line().filter(|line| line != b"__END__")?;
    let action = effort::within(effort::TO_RUN, || read_action(&line, start, input, context))
        .unwrap_or_else(|_| {
            Action::BadCommand(SyntaxError::past_limit(TOO_INTRICATE, &line, start.lines))
        });
    Some(Unit {
        action,
        line: start.lines.saturating_add(1),
        text: input.since(start).trim_ascii_end().to_vec(),
    })
}

fn read_action(line: &[u8], start: Mark, input: &mut Input, context: &Context) -> Action {
    let is_no_tie = context.origin == Origin::Argument && sets_what_is_used(line, input, context);
    let context = &if is_no_tie { Context { origin: Origin::Text, ..*context } } else { *context };
    let route = route(line, context);
    match (route.form, route.mode) {
        (Form::Blank, _) => Action::Nothing,
        (Form::Open, _) if may_be_sh(&route, input) => {
            read_either(input, start, &route.text, context, 0)
        }
        (Form::Continuation, _) => {
            read_continuation(input, &route.text, line.len() > route.text.len(), context)
        }
        (Form::Open, _) => read_ruby(input, &route.text, context),
        (_, Mode::Ruby) if !heads_function(line, input, context) => {
            read_ruby(input, &route.text, context)
        }
        _ => read_command(input, start, &route, context),
    }
}

/// `hash = {}` could be the command. It is not if later lines have the name other than as one.
fn sets_what_is_used(line: &[u8], input: &Input, context: &Context) -> bool {
    let (name, rest) = split_identifier(line.trim_ascii_start());
    let assigns = rest.starts_with(b" ") && begins_with_assignment(rest);
    if !assigns || look_up(name.as_bytes(), context).is_none() {
        return false;
    }
    let later = Line::new(input.unread(), context);
    let is_name = |word: &&[u8]| *word == name.as_bytes();
    let as_commands = later.commands().map(|command| later.text_of(command)).filter(is_name);
    later.text.split(|&byte| !is_identifier_byte(byte)).filter(is_name).count()
        > as_commands.count()
}

/// `name()` with its `{` on the next line.
fn heads_function(line: &[u8], input: &Input, context: &Context) -> bool {
    context.origin != Origin::RubyOnly
        && split_identifier(line.trim_ascii()).1.trim_ascii_start() == b"()"
        && input.upcoming().is_some_and(|next| next.starts_with(b"{"))
}

fn read_ruby(input: &mut Input, first: &[u8], context: &Context) -> Action {
    let mut block = Block::new(context, 0);
    let ending = block.add_ruby(first, input).unwrap_or_else(|| block.read_rest(input));
    block.into_action(ending, input)
}

fn read_continuation(
    input: &mut Input,
    first: &[u8],
    is_indented: bool,
    context: &Context,
) -> Action {
    match read_ruby(input, &[b"_", first].concat(), context) {
        Action::Ruby(mut code) => Action::Continuation { chain: code.split_off(1), is_indented },
        other => other,
    }
}

pub(super) fn read_command(
    input: &mut Input,
    start: Mark,
    route: &Route,
    context: &Context,
) -> Action {
    let is_unlisted = route.mode == Mode::Mixed && context.names.command(route.command).is_none();
    match parse_command(input, start.lines, &route.text, context) {
        Ok(line) => Action::Command(CommandLine {
            method: is_unlisted.then(|| route.command.to_vec()),
            ..line
        }),
        Err(error) => Action::BadCommand(error),
    }
}

/// Parses `first` as sh, with as many more lines of the input as it needs.
pub(super) fn parse_command(
    input: &mut Input,
    lines_before: u32,
    first: &[u8],
    context: &Context,
) -> Result<CommandLine, SyntaxError> {
    let options = Options { lines_before, is_final: input.is_final, ..Options::default() };
    parse_lines(&mut || input.next_line(), options, first, context)
}

fn parse_lines(
    next_line: &mut dyn FnMut() -> Option<Vec<u8>>,
    options: Options,
    first: &[u8],
    context: &Context,
) -> Result<CommandLine, SyntaxError> {
    let extents = StageExtents(context);
    let ruby = (context.origin != Origin::SystemOnly).then_some(&extents as &dyn RubySyntax);
    let options = Options { ruby, aliases: context.aliases, ..options };
    let mut text = Vec::new();
    let mut lines = |buffer: &mut Vec<u8>| {
        let Some(mut line) = (if text.is_empty() { Some(first.to_vec()) } else { next_line() })
        else {
            return false;
        };
        line.push(b'\n');
        buffer.extend_from_slice(&line);
        text.append(&mut line);
        true
    };
    let script = syntax::parse_next(&mut lines, options)?.unwrap_or_default();
    text.pop();
    Ok(CommandLine { script, text, method: None })
}

/// Whether a construct that both grammars leave open is worth trying as sh. A Ruby condition
/// without sh's `then` or `do` on its line or the next is not.
pub(super) fn may_be_sh(route: &Route, input: &mut Input) -> bool {
    let first = route.text.trim_ascii_end();
    let goes_on = matches!(first.last(), Some(b'\\' | b'&' | b'|'))
        && (first.contains(&b'$') || first.contains_str(" -"));
    if route.mode != Mode::Ruby
        || split_identifier(first).0.is_empty()
        || has_sh_body(first)
        || goes_on
    {
        return true;
    }
    let mark = input.mark();
    let next = std::iter::from_fn(|| input.next_line())
        .find(|line| !matches!(line.trim_ascii(), [] | [b'#', ..]));
    input.rewind(mark);
    next.is_some_and(|next| has_sh_body(&next))
}

/// Reads a construct that both grammars have left open, until one of them completes it.
pub(super) fn read_either(
    input: &mut Input,
    start: Mark,
    first: &[u8],
    context: &Context,
    depth: usize,
) -> Action {
    let after_first = input.mark();
    let so_far = |input: &Input| [first, b"\n", input.since(after_first)].concat();
    let keyword = split_identifier(first).0;
    if !keyword.is_empty() && opens_with_command(&Line::new(first, context)) {
        // Nearly always sh, then. Stopping at Ruby's `end` keeps this try from reading on for ever.
        let mut lines = || {
            input.next_line().filter(|line| split_identifier(line.trim_ascii_start()).0 != "end")
        };
        if let Ok(command) = parse_lines(
            &mut lines,
            Options { lines_before: start.lines, ..Options::default() },
            first,
            context,
        ) {
            return Action::Command(command);
        }
        input.rewind(after_first);
    }
    let mut block = Block::new(context, depth);
    let mut ending = block.add_ruby(first, input);
    let is_sh = loop {
        let before = input.mark();
        if ending == Some(Ending::Broken) {
            let is_sh = goes_on_as_sh(keyword, &so_far(input), input, context);
            input.rewind(before);
            break is_sh;
        } else if ending.is_some() {
            break false;
        }
        ending = block.read_line(input);
        if may_close_sh(keyword, input.since(before)) || ending == Some(Ending::Unfinished) {
            let text = so_far(input);
            if !effort::afford(text.len()) {
                break false;
            }
            let line = Line::new(text.trim_ascii_end(), context);
            let is_over =
                line.is_sh() || (ending == Some(Ending::Unfinished) && has_sh_body(&text));
            if is_over && (!keyword.is_empty() || opens_with_command(&line)) {
                break true;
            }
        }
    };
    if !is_sh {
        return block.into_action(ending.unwrap_or(Ending::Broken), input);
    }
    input.rewind(after_first);
    parse_command(input, start.lines, first, context)
        .map_or_else(Action::BadCommand, Action::Command)
}

fn may_close_sh(keyword: &str, lines: &[u8]) -> bool {
    match keyword {
        "" => {
            matches!(lines.trim_ascii_start(), [b'}' | b')', ..])
                || lines.contains_str("; }")
                || lines.trim_ascii_end().ends_with(b")")
        }
        "if" => has_word(lines, &["fi"]),
        "case" => has_word(lines, &["esac"]),
        _ => has_word(lines, &["done"]),
    }
}

/// Ruby has failed on `text`. Reads on until it is clear whether it was sh, or Ruby with a mistake.
fn goes_on_as_sh(keyword: &str, text: &[u8], input: &mut Input, context: &Context) -> bool {
    if keyword.is_empty() {
        return opens_with_command(&Line::new(text.trim_ascii_end(), context));
    }
    let mut last = text.to_vec();
    while !has_sh_body(&last) {
        match input.next_line() {
            Some(line) if line.trim_ascii() == b"end" => return false,
            Some(line) => last = line,
            None => break,
        }
    }
    !has_word(text.trim_ascii_end().lines().next_back().unwrap_or_default(), &["end"])
}

/// Whether a line begins with, or has after a `;`, the word that sh needs before a body.
fn has_sh_body(text: &[u8]) -> bool {
    let opens_body =
        |part: &[u8]| matches!(split_identifier(part.trim_ascii_start()).0, "then" | "do");
    text.split(|byte| b";\n".contains(byte)).any(opens_body)
        || text.lines().any(|line| line.trim_ascii_end().ends_with(b" in"))
}

fn has_word(text: &[u8], words: &[&str]) -> bool {
    text.split(|&byte| !is_identifier_byte(byte))
        .any(|found| words.iter().any(|word| word.as_bytes() == found))
}
