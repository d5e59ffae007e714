//! Scripts, lists and pipelines.

use super::ast::{
    Capture, Command, CommandKind, Connector, Item, List, Pipeline, Redirect, Script, TimeFormat,
};
use super::outline::TokenKind;
use super::parser::{Parsed, Parser};

impl Parser<'_> {
    pub(super) fn whole_script(&mut self) -> Parsed<Script> {
        let list = self.list()?;
        self.expect_end()?;
        self.read_documents()?;
        Ok(into_script(list))
    }

    pub(super) fn next_script(&mut self) -> Parsed<Option<Script>> {
        if self.peek().is_none() {
            return Ok(None);
        }
        let mut list = List::new();
        loop {
            self.line_of_items(&mut list)?;
            if !self.eat_newline()? {
                self.expect_end()?;
                self.read_documents()?;
            }
            // An alias may have brought several lines.
            if self.position >= self.text.len() {
                return Ok(Some(into_script(list)));
            }
        }
    }

    /// Commands over any number of lines, up to something that cannot begin one.
    pub(super) fn list(&mut self) -> Parsed<List> {
        let mut list = List::new();
        loop {
            self.line_of_items(&mut list)?;
            if !self.eat_newline()? {
                return Ok(list);
            }
        }
    }

    fn line_of_items(&mut self, list: &mut List) -> Parsed<()> {
        let mut uncaptured = list.len();
        while self.sees_command()? {
            let mut item = self.item()?;
            item.background = !self.sees("&&") && self.eat_operator("&");
            let background = item.background;
            list.push(item);
            if background {
                continue;
            }
            if let Some(capture) = self.capture()? {
                let captured = list.split_off(uncaptured);
                list.push(self.capturing_item(captured, capture));
                uncaptured = list.len();
                self.skip_blanks()?;
            }
            if self.sees(";;") || self.sees(";&") || !self.eat_operator(";") {
                break;
            }
        }
        Ok(())
    }

    fn sees_command(&mut self) -> Parsed<bool> {
        self.skip_blanks()?;
        if self.keyword().is_none() {
            self.expand_aliases()?;
        }
        if matches!(self.peek(), None | Some(b'\n' | b')')) || self.sees(";;") || self.sees(";&") {
            return Ok(false);
        }
        let closers = ["then", "elif", "else", "fi", "do", "done", "esac", "}"];
        Ok(!self.keyword().is_some_and(|keyword| closers.contains(&keyword)))
    }

    fn capturing_item(&mut self, list: List, capture: Capture) -> Item {
        let source = self.excerpt(list.first().map_or(0, |item| item.source.span.start));
        let kind = CommandKind::Capture(Script { list, capture: Some(capture) });
        let command =
            Command { kind, redirects: Vec::new(), line: self.line(), source: source.clone() };
        let first =
            Pipeline { negated: false, timed: None, stages: vec![command], source: source.clone() };
        Item { first, rest: Vec::new(), background: false, source }
    }

    fn item(&mut self) -> Parsed<Item> {
        let start = self.position;
        let first = self.pipeline()?;
        let mut rest = Vec::new();
        loop {
            let operator = self.position;
            let connector = if self.eat_operator("&&") {
                Connector::And
            } else if self.eat_operator("||") {
                Connector::Or
            } else {
                return Ok(Item { first, rest, background: false, source: self.excerpt(start) });
            };
            self.skip_to_operand(operator)?;
            rest.push((connector, self.pipeline()?));
        }
    }

    fn skip_to_operand(&mut self, operator: usize) -> Parsed<()> {
        self.skip_lines()?;
        while self.keyword().is_none() && self.expand_aliases()? {
            if self.peek() != Some(b'\n') {
                break;
            }
            self.skip_lines()?;
        }
        match self.peek() {
            Some(_) => Ok(()),
            None => Err(self.unfinished(operator, "a command")),
        }
    }

    fn pipeline(&mut self) -> Parsed<Pipeline> {
        let start = self.position;
        let (negated, timed) = self.pipeline_prefixes()?;
        let mut stages = Vec::new();
        let is_bare = self.position > start && matches!(self.peek(), None | Some(b'\n' | b';'));
        if !is_bare {
            stages.push(self.command()?);
        }
        while self.sees("|") && !self.sees("||") {
            let operator = self.position;
            if !self.eat_operator("|&") {
                self.eat_operator("|");
            } else if let Some(previous) = stages.last_mut() {
                previous.redirects.push(Redirect::errors_to_output());
            }
            self.skip_to_operand(operator)?;
            stages.push(if self.sees_ruby_stage() { self.ruby_stage()? } else { self.command()? });
        }
        Ok(Pipeline { negated, timed, stages, source: self.excerpt(start) })
    }

    fn pipeline_prefixes(&mut self) -> Parsed<(bool, Option<TimeFormat>)> {
        let (mut negated, mut timed) = (false, None);
        loop {
            if self.eat_keyword("!") {
                negated = !negated;
            } else if self.eat_keyword("time") {
                timed = Some(TimeFormat::Default);
            } else if timed.is_some() && self.sees_word("-p") {
                self.advance_as(TokenKind::Argument, 2);
                timed = Some(TimeFormat::Posix);
            } else {
                return Ok((negated, timed));
            }
            self.skip_blanks()?;
            if self.keyword().is_none() {
                self.expand_aliases()?;
            }
        }
    }
}

/// A capture that spans the whole list becomes the script's own.
fn into_script(mut list: List) -> Script {
    if let [item] = &mut list[..]
        && let [Command { kind: CommandKind::Capture(script), .. }] = &mut item.first.stages[..]
    {
        return std::mem::take(script);
    }
    Script { list, capture: None }
}
