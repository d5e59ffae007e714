//! Gathers Ruby that spans lines. A command line in it becomes a call of `Fresh.run_line`, and
//! every line keeps its number.

use bstr::ByteSlice;

use super::embed::Embedded;
use super::evidence::Line;
use super::feed::FEED_STAND_IN;
use super::input::{Input, Mark};
use super::names::split_identifier;
use super::ruby::{Outline, Position};
use super::unit::{may_be_sh, parse_command, read_command, read_either};
use super::{
    Action, Command, Context, Form, Method, Names, Origin, Route, Syntax, Variable, effort, feed,
    inline, route,
};
use crate::config::Mode;
use crate::system::syntax::SyntaxError;

/// How deep `if` and `while` may nest and still be sh. Deeper ones are Ruby.
const DEEPEST_CHOICE: usize = 64;

enum Statement {
    /// One line of Ruby, which may be only part of a statement.
    Ruby(Vec<u8>),
    Translated(Vec<u8>),
    Bad(SyntaxError),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Finished,
    Broken,
    /// The input ended first.
    Unfinished,
    /// The last line goes on with `| command`.
    Feeds,
}

#[derive(Clone)]
pub(super) struct Block<'a> {
    context: &'a Context<'a>,
    depth: usize,
    code: Vec<u8>,
    outline: Outline,
    /// The command after the pipe, and the number of lines before it.
    fed: (Vec<u8>, u32),
    bad_command: Option<SyntaxError>,
}

impl<'a> Block<'a> {
    pub fn new(context: &'a Context<'a>, depth: usize) -> Block<'a> {
        Block {
            context,
            depth,
            code: Vec::new(),
            outline: Outline::default(),
            fed: Default::default(),
            bad_command: None,
        }
    }

    pub fn into_action(self, ending: Ending, input: &mut Input) -> Action {
        let mut code = self.code;
        code.pop();
        match (ending, self.bad_command) {
            (_, Some(error)) => Action::BadCommand(error),
            (Ending::Finished, _) => Action::Ruby(code),
            (Ending::Feeds, _) => {
                read_fed(feed::as_source(code), &self.fed.0, self.fed.1, input, self.context)
            }
            _ => Action::BadRuby { code, is_unfinished: ending == Ending::Unfinished },
        }
    }

    pub fn has_bad_command(&self) -> bool {
        self.bad_command.is_some()
    }

    pub fn is_inside_expression(&self) -> bool {
        self.outline.position == Position::Inside
    }

    /// Pays for reading `length` more bytes on trial, which takes several parses.
    pub fn afford_try(&self, length: usize) -> bool {
        effort::afford(4 * (self.outline.size() + length))
    }

    /// Adds a line that is Ruby. The result says how the block ends, if it does.
    pub fn add_ruby(&mut self, line: &[u8], input: &Input) -> Option<Ending> {
        let translated = self.with_inline_command(line, input.mark().lines);
        let line = translated.as_deref().unwrap_or(line);
        if let Some(pipe) = feed::find(&self.code, line, self.context) {
            self.code.extend([&line[..pipe], b"\n"].concat());
            self.fed = (line[pipe + 1..].to_vec(), input.mark().lines.saturating_sub(1));
            return Some(Ending::Feeds);
        }
        self.add(line, input)
    }

    /// The line with the command in its one-line block translated, if it has one.
    fn with_inline_command(&self, line: &[u8], number: u32) -> Option<Vec<u8>> {
        if self.context.origin == Origin::RubyOnly {
            return None;
        }
        let bodies = inline::candidates(line, self.context).into_iter();
        bodies.take_while(|_| self.afford_try(line.len())).find_map(|body| {
            let (head, tail) = (&line[..body.start], &line[body.end..]);
            let mut opened = self.outline.clone();
            opened.push(head, self.context.names);
            let mut closed = opened.clone();
            closed.push(
                &[b"nil", &tail[..inline::closer_length(tail)?]].concat(),
                self.context.names,
            );
            let is_comment = Line::new(head, self.context).ruby().comment.is_some();
            if opened.position != Position::Statement
                || closed.position == Position::Broken
                || is_comment
            {
                return None;
            }
            let names = Inner { outer: self.context.names, outline: &opened };
            let context = Context { names: &names, origin: Origin::Block, ..*self.context };
            let route = route(&line[body.clone()], &context);
            let is_command = route.mode != Mode::Ruby
                && route.form == Form::Plain
                && Line::new(&route.text, &context).is_sh();
            let command = Embedded { value: None, command: &route.text, line: number };
            is_command.then(|| {
                [head, &command.to_ruby(route.text.len() < body.len(), &context), tail].concat()
            })
        })
    }

    fn add(&mut self, lines: &[u8], input: &Input) -> Option<Ending> {
        self.code.extend_from_slice(lines);
        self.code.push(b'\n');
        self.outline.push(lines, self.context.names);
        self.ending(input)
    }

    fn ending(&self, input: &Input) -> Option<Ending> {
        match self.outline.position {
            Position::Finished if !input.chain_continues() => Some(Ending::Finished),
            Position::Broken => Some(Ending::Broken),
            _ => None,
        }
    }

    pub fn read_rest(&mut self, input: &mut Input) -> Ending {
        loop {
            if let Some(ending) = self.read_line(input) {
                return ending;
            }
        }
    }

    /// A block's first line is Ruby. A later one may be a command, and take further lines with it.
    pub fn read_line(&mut self, input: &mut Input) -> Option<Ending> {
        let start = input.mark();
        let mut line = input.next_line();
        if let Some(line) =
            line.as_ref().filter(|line| self.outline.is_costly() && self.can_wait(line))
        {
            self.code.extend([line, &b"\n"[..]].concat());
            self.outline.defer(line);
            return None;
        }
        if self.outline.catch_up(self.context.names) {
            input.rewind(start);
            if let Some(ending) = self.ending(input) {
                return Some(ending);
            }
            line = input.next_line();
        }
        let Some(line) = line else { return Some(Ending::Unfinished) };
        if self.outline.is_in_literal() || self.context.origin == Origin::RubyOnly {
            return self.add(&line, input);
        }
        if self.outline.position != Position::Statement {
            return self.add_ruby(&line, input);
        }
        match self.read_statement(&line, start, input) {
            Statement::Ruby(line) => self.add_ruby(&line, input),
            Statement::Translated(code) => self.add(&code, input),
            Statement::Bad(error) => {
                let ending =
                    if error.is_incomplete() { Ending::Unfinished } else { Ending::Broken };
                self.bad_command = Some(error);
                Some(ending)
            }
        }
    }

    /// Whether the line is Ruby wherever it stands, and does not look like the block's last.
    fn can_wait(&self, line: &[u8]) -> bool {
        let text = line.trim_ascii();
        let goes_on = line.starts_with(b" ")
            || line.starts_with(b"\t")
            || text.ends_with(b",")
            || matches!(split_identifier(text).0, "when" | "elsif");
        let names = Inner { outer: self.context.names, outline: &Outline::isolated() };
        let context = Context { names: &names, origin: Origin::Block, ..*self.context };
        let route = route(line, &context);
        let is_ruby = match route.form {
            Form::Blank | Form::Continuation => true,
            Form::Plain => route.mode == Mode::Ruby && *route.text == *line.trim_ascii_start(),
            // An element of a list.
            Form::Open => {
                text == b"{"
                    && self
                        .code
                        .lines()
                        .next_back()
                        .is_some_and(|last| last.ends_with(b",") && !last.contains(&b'#'))
            }
            Form::Unknown => false,
        };
        goes_on
            && is_ruby
            && !feed::may_feed(line, &context)
            && inline::candidates(line, &context).is_empty()
    }

    fn read_statement(&self, line: &[u8], start: Mark, input: &mut Input) -> Statement {
        let names = Inner { outer: self.context.names, outline: &self.outline };
        let context = Context { names: &names, origin: Origin::Block, ..*self.context };
        let route = route(line, &context);
        let has_prefix = line.trim_ascii_start() != &*route.text;
        let action = match (route.form, route.mode) {
            (Form::Blank | Form::Continuation, _) => Action::Nothing,
            (Form::Open, _) if self.depth < DEEPEST_CHOICE && may_be_sh(&route, input) => {
                read_either(input, start, &route.text, &context, self.depth + 1)
            }
            (Form::Unknown, _) if self.fits_as_ruby(&route, &context) => Action::Nothing,
            (Form::Open, _) | (_, Mode::Ruby) => match feed::find(b"", &route.text, &context) {
                Some(pipe) => read_fed(
                    route.text[..pipe].to_vec(),
                    &route.text[pipe + 1..],
                    start.lines,
                    input,
                    &context,
                ),
                None if has_prefix => return Statement::Ruby(route.text.into_owned()),
                None => Action::Nothing,
            },
            _ => read_command(input, start, &route, &context),
        };
        match action {
            Action::Command(command) => Statement::Translated(
                Embedded { value: None, command: &command.text, line: start.lines + 1 }
                    .to_ruby(has_prefix, &context),
            ),
            Action::Feed { value, command } => Statement::Translated(
                Embedded { value: Some(&value), command: &command.text, line: start.lines + 1 }
                    .to_ruby(false, &context),
            ),
            Action::BadCommand(error) => Statement::Bad(error),
            Action::Ruby(code) | Action::BadRuby { code, .. } => Statement::Translated(code),
            Action::Nothing | Action::Continuation { .. } => Statement::Ruby(line.to_vec()),
        }
    }

    /// A line such as `total }` is no Ruby alone, and may still be Ruby here.
    fn fits_as_ruby(&self, route: &Route, context: &Context) -> bool {
        let mut trial = self.outline.clone();
        trial.push(&route.text, self.context.names);
        Line::new(&route.text, context).ruby().syntax == Syntax::Invalid
            && trial.position != Position::Broken
    }
}

fn read_fed(
    value: Vec<u8>,
    command: &[u8],
    lines_before: u32,
    input: &mut Input,
    context: &Context,
) -> Action {
    match parse_command(input, lines_before, &[FEED_STAND_IN, command].concat(), context) {
        Ok(command) => Action::Feed { value, command },
        Err(error) => Action::BadCommand(error),
    }
}

/// The names that a line inside the block sees.
struct Inner<'a> {
    outer: &'a dyn Names,
    outline: &'a Outline,
}

impl Names for Inner<'_> {
    fn variable(&self, name: &str) -> Option<Variable> {
        if self.outline.has_local(name) || matches!(name, "it" | "_1" | "_2") {
            return Some(Variable::Collection);
        }
        self.outer.variable(name).filter(|_| !self.outline.isolated)
    }

    fn command(&self, name: &[u8]) -> Option<Command> {
        self.outer.command(name)
    }

    fn method(&self, name: &str) -> Option<Method> {
        self.outer.method(name)
    }

    fn is_shell_variable(&self, name: &str) -> bool {
        self.outer.is_shell_variable(name)
    }

    fn ruby_knows(&self, name: &str) -> bool {
        self.outer.ruby_knows(name)
    }

    fn has_method(&self, variable: &str, method: &str) -> bool {
        self.outer.has_method(variable, method)
    }
}
