//! Looks for a String or a Regexp in a String, for every method that takes either.

use std::cell::OnceCell;
use std::rc::Rc;

use super::engine::Failure;
use super::match_data::MatchData;
use super::query::{Captures, Hit, Query};
use super::syntax::NO_ENCODING;
use super::translate::Unit;
use super::view::View;
use super::{Regexp, compile, source};
use crate::ruby::runtime::*;

/// In less text than this, setting up a substring search costs more than it saves.
const SHORTEST_WORTH_A_SEARCHER: usize = 128;

#[derive(Clone)]
pub enum Needle {
    Text(Str),
    Regexp(Native<Regexp>),
}

impl FromValue for Needle {
    #[inline]
    fn from_value(value: &Value) -> Result<Needle> {
        match value.native() {
            Some(regexp) => Ok(Needle::Regexp(regexp)),
            None => value.try_str()?.map(Needle::Text).ok_or_else(|| wrong_type(value, "Regexp")),
        }
    }
}

impl Needle {
    /// For the methods whose error names String as the type expected.
    pub fn or_text(value: &Value) -> Result<Needle> {
        value
            .native()
            .map_or_else(|| value.to().map(Needle::Text), |regexp| Ok(Needle::Regexp(regexp)))
    }

    pub fn to_regexp(&self) -> Result<Native<Regexp>> {
        match self {
            Needle::Text(text) => compile(&source::quote(text), 0),
            Needle::Regexp(regexp) => Ok(regexp.clone()),
        }
    }
}

/// A match, in byte offsets. Its groups are worked out when one is asked for.
#[derive(Clone)]
pub struct Found {
    pub span: Span,
    captures: OnceCell<Captures>,
}

impl From<Span> for Found {
    fn from(span: Span) -> Found {
        Found { span, captures: OnceCell::new() }
    }
}

#[derive(Clone)]
pub struct Search {
    pub needle: Needle,
    /// No Ruby code may run while this is the caller's own String: see `detached`.
    pub text: Str,
    /// Where the text starts as far as patterns can tell.
    pub origin: usize,
    unit: Unit,
    view: Option<Rc<View>>,
}

impl Search {
    #[inline(always)]
    pub fn new(needle: Needle, text: &Str) -> Result<Search> {
        let (unit, view) = match &needle {
            Needle::Text(needle) => text.common_encoding(needle).map(|_| (Unit::Byte, None))?,
            Needle::Regexp(regexp)
                if text.is_ascii()
                    && regexp.encoding.is_ascii_compatible()
                    && regexp.program.pattern.unsupported.is_none() =>
            {
                (Unit::Byte, None)
            }
            Needle::Regexp(regexp) => reading_of(regexp, text)?,
        };
        Ok(Search { needle, text: text.clone(), origin: 0, unit, view })
    }

    /// The same search over copies that Ruby code cannot change.
    #[inline(always)]
    pub fn detached(mut self) -> Search {
        self.text = self.text.snapshot();
        if let Needle::Text(needle) = &mut self.needle {
            *needle = needle.snapshot();
        }
        self
    }

    pub fn regexp(&self) -> Option<&Regexp> {
        if let Needle::Regexp(regexp) = &self.needle { Some(regexp) } else { None }
    }

    /// The first match that starts at `start` or later.
    #[inline]
    pub fn find(&self, start: usize) -> Result<Option<Found>> {
        match &self.needle {
            _ if start > self.text.len() => Ok(None),
            Needle::Text(needle) => {
                Ok(find_text(&self.text, needle, start).map(|at| (at..at + needle.len()).into()))
            }
            Needle::Regexp(regexp) => self.run(regexp, start, false),
        }
    }

    /// The match that starts at `start`, which is within the text.
    pub fn find_at(&self, start: usize) -> Result<Option<Found>> {
        match &self.needle {
            Needle::Text(needle) => {
                Ok(stands_at(&self.text, needle, start)
                    .then(|| (start..start + needle.len()).into()))
            }
            Needle::Regexp(regexp) => self.run(regexp, start, true),
        }
    }

    /// The last match that starts at `start` or earlier.
    pub fn find_back(&self, start: usize) -> Result<Option<Found>> {
        let start = start.min(self.text.len());
        let mut regexp = match &self.needle {
            Needle::Text(needle) => {
                return Ok(find_text_back(&self.text, needle, start)
                    .map(|at| (at..at + needle.len()).into()));
            }
            Needle::Regexp(regexp) => (**regexp).clone(),
        };
        if regexp.has_search_start() {
            regexp.program = Rc::new(
                regexp
                    .program
                    .with_search_start(self.text.char_count() - self.text.index_of(start)),
            );
        }
        self.try_each(&regexp, &mut (0..=start).rev())
    }

    /// Where to look for the match after this one, so that an empty match is not found twice.
    #[inline]
    pub fn resume(&self, found: &Found) -> usize {
        if found.span.is_empty() { self.after_character(found.span.end) } else { found.span.end }
    }

    pub fn after_character(&self, offset: usize) -> usize {
        self.text
            .encoding()
            .character_at(&self.text.bytes(), offset)
            .map_or(offset + 1, |character| character.span().end)
    }

    pub fn is_match(&self, start: usize) -> Result<bool> {
        let quick = self.regexp().filter(|_| start <= self.text.len()).and_then(|regexp| {
            self.with_haystack(|text| {
                regexp.program.is_match(text, self.unit, self.haystack_offset(start))
            })
        });
        quick.map_or_else(|| Ok(self.find(start)?.is_some()), Ok)
    }

    #[inline]
    fn run(&self, regexp: &Regexp, start: usize, anchored: bool) -> Result<Option<Found>> {
        let hit = self.with_haystack(|text| {
            regexp.program.find(Query {
                text,
                unit: self.unit,
                start: self.haystack_offset(start),
                anchored,
            })
        });
        match hit {
            Ok(hit) => Ok(hit.map(|Hit { span, captures }| Found {
                span: self.original_span(span),
                captures: captures.map(OnceCell::from).unwrap_or_default(),
            })),
            Err(Failure::TooMuchBacktracking) if !anchored && !regexp.has_search_start() => {
                self.try_each(regexp, &mut (start..=self.text.len()))
            }
            Err(failure) => Err(regexp.error(failure)),
        }
    }

    /// Each start gets the whole allowance for backtracking, which a long text alone can use up.
    #[inline(never)]
    fn try_each(
        &self,
        regexp: &Regexp,
        starts: &mut dyn Iterator<Item = usize>,
    ) -> Result<Option<Found>> {
        for start in starts.filter(|start| self.text.is_boundary(*start)) {
            poll()?;
            if let Some(found) = self.run(regexp, start, true)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Lends the bytes that the engines read.
    #[inline]
    fn with_haystack<T>(&self, work: impl FnOnce(&[u8]) -> T) -> T {
        let own = self.text.bytes();
        let whole = self.view.as_ref().map_or(&*own, |view| view.text.as_bytes());
        work(&whole[self.viewed(self.origin)..])
    }

    /// An offset inside a character is taken as the character's end.
    #[inline(always)]
    fn viewed(&self, offset: usize) -> usize {
        if self.unit == Unit::Byte { offset } else { self.viewed_in_characters(offset) }
    }

    fn viewed_in_characters(&self, offset: usize) -> usize {
        if let Some(view) = &self.view {
            return view.offset_here(offset);
        }
        offset + self.text.bytes()[offset..].iter().take_while(|byte| *byte & 0xC0 == 0x80).count()
    }

    #[inline]
    fn haystack_offset(&self, offset: usize) -> usize {
        self.viewed(offset) - self.viewed(self.origin)
    }

    #[inline]
    fn original_span(&self, span: Span) -> Span {
        let origin = self.viewed(self.origin);
        let span = origin + span.start..origin + span.end;
        match &self.view {
            Some(view) => view.original_span(span),
            None => span,
        }
    }

    /// Not counting the whole match.
    pub fn group_count(&self) -> usize {
        self.regexp().map_or(0, |regexp| regexp.groups().count)
    }

    /// Group 0 is the whole match. None if there is no such group or it took no part.
    pub fn group(&self, found: &Found, number: usize) -> Option<Span> {
        if number == 0 {
            return Some(found.span.clone());
        }
        let program = &self.regexp().filter(|_| number <= self.group_count())?.program;
        let captures = found.captures.get_or_init(|| {
            let span = self.haystack_offset(found.span.start)..self.haystack_offset(found.span.end);
            self.with_haystack(|text| program.captures(text, self.unit, span))
        });
        Some(self.original_span(captures.get(number - 1)?.clone()?))
    }

    pub fn group_text(&self, found: &Found, number: usize) -> Option<Str> {
        self.group(found, number).map(|span| self.text.part(span))
    }

    /// The text of each group from 1 on.
    pub fn captures(&self, found: &Found) -> Array {
        (1..=self.group_count()).map(|number| self.group_text(found, number)).collect()
    }

    pub fn group_named(&self, found: &Found, name: &str) -> Result<usize> {
        super::group_named(self.regexp(), name, &|number| self.group(found, number).is_some())
    }

    /// The number of the group that a String, a Symbol or an Integer stands for.
    pub fn group_number(&self, found: &Found, key: &Value) -> Result<i64> {
        match key {
            Value::Sym(name) => Ok(self.group_named(found, name.as_str())? as i64),
            Value::Str(name) => Ok(self.group_named(found, &name.to_string())? as i64),
            _ => key.to(),
        }
    }

    /// The group that `MatchData#[]` selects: a negative number counts from the end.
    pub fn group_at(&self, found: &Found, number: i64) -> Option<Span> {
        let from_end = || Some(number + self.group_count() as i64 + 1).filter(|number| *number > 0);
        self.group(found, if number < 0 { from_end()? } else { number } as usize)
    }

    pub fn match_data(&self, found: Found) -> Native<MatchData> {
        Native::new(classes().match_data, MatchData { search: self.clone().detached(), found })
    }

    /// Sets `$~`.
    pub fn record(&self, found: Option<Found>) -> Option<Native<MatchData>> {
        let data = found.map(|found| self.match_data(found));
        set_last_match(data.clone().into());
        data
    }

    /// Sets `$~` if the needle is a Regexp, as `index` and `partition` do.
    pub fn span_recorded(&self, found: Option<Found>) -> Option<Span> {
        let span = found.as_ref().map(|found| found.span.clone());
        if self.regexp().is_some() {
            self.record(found);
        }
        span
    }
}

/// How the engines are to read a text that may not be ASCII.
fn reading_of(regexp: &Regexp, text: &Str) -> Result<(Unit, Option<Rc<View>>)> {
    if let Some(feature) = regexp.program.pattern.unsupported {
        return Err(unsupported(format!("{feature} in a Regexp")));
    }
    let encoding = text.encoding();
    check_encoding(regexp, encoding)?;
    if encoding == Encoding::BINARY || encoding == Encoding::ASCII {
        return Ok((Unit::Byte, None));
    }
    Ok((Unit::Utf8, (encoding != Encoding::UTF8 || !text.is_valid()).then(|| View::of(text))))
}

fn check_encoding(regexp: &Regexp, encoding: Encoding) -> Result<()> {
    if regexp.encoding != encoding && (regexp.is_fixed() || !encoding.is_ascii_compatible()) {
        let message = format!(
            "incompatible encoding regexp match ({} regexp with {encoding} string)",
            regexp.encoding
        );
        return Err(error("Encoding::CompatibilityError", message));
    }
    if regexp.options & NO_ENCODING != 0 && encoding != Encoding::BINARY {
        warn(format!("historical binary regexp match /.../n against {encoding} string"))?;
    }
    Ok(())
}

/// Whether the needle is at `offset`, as whole characters.
pub fn stands_at(text: &Str, needle: &Str, offset: usize) -> bool {
    text.bytes().get(offset..).is_some_and(|rest| rest.starts_with(&needle.bytes()))
        && is_whole(&text.bytes(), text.encoding(), offset, needle.len())
}

/// `bytes` start with a whole character. The rest of the text, which may be long, is not read.
#[inline]
fn is_whole(bytes: &[u8], encoding: Encoding, offset: usize, len: usize) -> bool {
    encoding.character_start(bytes, offset) == offset
        && encoding.character_start(&bytes[offset..], len) == len
}

#[inline]
pub fn find_text(text: &Str, needle: &Str, start: usize) -> Option<usize> {
    let (bytes, needle) = (text.bytes(), needle.bytes());
    let rest = bytes.get(start..)?;
    let mut at = 0;
    loop {
        at += match *needle {
            [byte] => memchr::memchr(byte, rest.get(at..)?),
            [first, ..] if rest.len() < SHORTEST_WORTH_A_SEARCHER => {
                let rest = rest.get(at..)?;
                memchr::memchr_iter(first, rest).find(|at| rest[*at..].starts_with(&needle))
            }
            _ => memchr::memmem::find(rest.get(at..)?, &needle),
        }?;
        if is_whole(rest, text.encoding(), at, needle.len()) {
            return Some(start + at);
        }
        at += 1;
    }
}

fn find_text_back(text: &Str, needle: &Str, mut start: usize) -> Option<usize> {
    let (bytes, needle) = (text.bytes(), needle.bytes());
    loop {
        start = memchr::memmem::rfind(&bytes[..bytes.len().min(start + needle.len())], &needle)?;
        if is_whole(&bytes, text.encoding(), start, needle.len()) {
            return Some(start);
        }
        start = start.checked_sub(1)?;
    }
}
