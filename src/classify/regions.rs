//! Which parts of a draft are in which language, for highlighting and completion.

use std::ops::Range;

use bstr::ByteSlice;

use super::{Action, Context, Form, Input, Origin, Unit, effort, feed, read_unit, route};
use crate::config::Mode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// A prefix that forces the mode.
    Prefix,
    Ruby,
    Sh,
    /// From the pipe of `value | command` on.
    Fed,
}

pub struct Region {
    pub language: Language,
    pub span: Range<usize>,
}

/// In order, and covering all of `text`.
pub fn regions(text: &[u8], context: &Context) -> Vec<Region> {
    effort::or_guess(effort::PER_KEY, || find_regions(text, context))
}

fn find_regions(text: &[u8], context: &Context) -> Vec<Region> {
    let lines: Vec<&[u8]> = text.lines_with_terminator().collect();
    let mut units = draft_units(text, context).peekable();
    let mut found = Regions::default();
    while let Some(unit) = units.next() {
        let end = units.peek().map_or(lines.len(), |next| next.line as usize - 1);
        found.add_unit(
            lines.get(unit.line as usize - 1..end).unwrap_or_default(),
            &unit.action,
            context,
        );
    }
    found.add(Language::Ruby, text.len() - found.end());
    found.0
}

/// Whether more lines are needed before `text` can run.
pub fn is_unfinished(text: &[u8], context: &Context) -> bool {
    draft_units(&[text, b"\n"].concat(), context).any(|unit| unit.is_unfinished())
}

fn draft_units<'a>(text: &'a [u8], context: &'a Context) -> impl Iterator<Item = Unit> {
    let mut input = Input::draft(text);
    std::iter::from_fn(move || read_unit(&mut input, context))
}

#[derive(Default)]
struct Regions(Vec<Region>);

impl Regions {
    fn end(&self) -> usize {
        self.0.last().map_or(0, |region| region.span.end)
    }

    fn add(&mut self, language: Language, length: usize) {
        let span = self.end()..self.end() + length;
        match self.0.last_mut() {
            _ if length == 0 => {}
            Some(last) if last.language == language && language != Language::Fed => {
                last.span.end = span.end
            }
            _ => self.0.push(Region { language, span }),
        }
    }

    /// Adds the prefix of `line`, if it has one, and returns the rest.
    fn add_prefix<'a>(&mut self, line: &'a [u8], context: &Context) -> &'a [u8] {
        let bare = line.strip_suffix(b"\n").unwrap_or(line);
        let prefix = bare.strip_suffix(&*route(bare, context).text).unwrap_or_default();
        let is_indentation = prefix.trim_ascii().is_empty() && context.origin != Origin::Typed;
        let length = if is_indentation { 0 } else { prefix.len() };
        self.add(Language::Prefix, length);
        &line[length..]
    }

    fn add_unit(&mut self, lines: &[&[u8]], action: &Action, context: &Context) {
        let Some((first, others)) = lines.split_first() else { return };
        let opening = route(first.strip_suffix(b"\n").unwrap_or(first), context);
        let first = self.add_prefix(first, context);
        let length = first.len() + others.iter().map(|line| line.len()).sum::<usize>();
        let code: &[u8] = match action {
            Action::Nothing if opening.mode != Mode::Ruby => return self.add(Language::Sh, length),
            Action::Command(_) => return self.add(Language::Sh, length),
            Action::BadCommand(_) if opening.mode != Mode::Ruby || opening.form == Form::Open => {
                return self.add(Language::Sh, length);
            }
            Action::Ruby(code)
            | Action::BadRuby { code, .. }
            | Action::Feed { value: code, .. } => code,
            Action::Continuation { chain, .. } => chain,
            Action::BadCommand(_) | Action::Nothing => b"",
        };
        self.add_block(
            &[&[first], others].concat(),
            code,
            &Context { origin: Origin::Block, ..*context },
        );
    }

    /// Every line keeps its number in `code`, so those that differ from it hold a command.
    fn add_block(&mut self, lines: &[&[u8]], code: &[u8], context: &Context) {
        let mut translated = code.lines();
        let mut before =
            if lines[0].trim_ascii_start().starts_with(b".") { b"_".to_vec() } else { Vec::new() };
        for (index, &line) in lines.iter().enumerate() {
            let (bare, translation) =
                (line.trim_ascii_end(), translated.next().unwrap_or_default().trim_ascii());
            let follows_command = self
                .0
                .last()
                .is_some_and(|last| matches!(last.language, Language::Sh | Language::Fed));
            if bare.trim_ascii() == translation {
                self.add(Language::Ruby, line.len());
            } else if index > 0 && follows_command && translation.is_empty() && !code.is_empty() {
                self.0.iter_mut().last().into_iter().for_each(|last| last.span.end += line.len());
            } else if index > 0 && route(bare, context).mode != Mode::Ruby {
                let rest = self.add_prefix(line, context);
                self.add(Language::Sh, rest.len());
            } else {
                let pipe =
                    feed::find(&before, bare, context).or_else(|| feed::find(b"", bare, context));
                self.add(Language::Ruby, pipe.unwrap_or(line.len()));
                self.add(Language::Fed, line.len() - pipe.unwrap_or(line.len()));
            }
            before.extend(line);
        }
    }
}
