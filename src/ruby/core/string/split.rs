//! `split`.

use super::Pieces;
use super::words::{is_space, split_at_whitespace};
use crate::ruby::core::regexp::search::{Needle, Search};
use crate::ruby::runtime::*;

thread_local! {
    static DEFAULT_SEPARATOR: Sym = "$;".into();
}

pub fn define(class: Class) {
    class.def("split", split);
}

struct Fields {
    text: Str,
    bytes: Content,
    pieces: Pieces,
    /// How many more times the text may be cut.
    cuts_left: usize,
    /// Empty fields that count only if another follows. None if those at the end are kept too.
    held_back: Option<usize>,
}

impl Fields {
    #[inline]
    fn add(&mut self, span: Span) -> Result<()> {
        match &mut self.held_back {
            Some(count) if span.is_empty() => {
                *count += 1;
                return Ok(());
            }
            Some(count @ 1..) => (0..std::mem::take(count))
                .try_for_each(|_| self.pieces.add(self.text.empty_like()))?,
            _ => {}
        }
        self.pieces.add(self.text.part_of(&self.bytes, span))
    }

    #[inline]
    fn cut(&mut self, span: Span) -> Result<()> {
        self.cuts_left -= 1;
        self.add(span)
    }
}

fn split(
    this: Str,
    separator: Option<Nullable<Needle>>,
    limit: Option<i32>,
    block: Option<Block>,
) -> Result<Value> {
    let separator = match Nullable::flatten(separator) {
        Some(given) => Some(given),
        None => default_separator()?,
    };
    let limit = limit.unwrap_or(0);
    let is_at_whitespace = || match &separator {
        Some(Needle::Text(space)) => *space.bytes() == *b" " && space.is_ascii(),
        other => other.is_none(),
    };
    if limit == 0 && block.is_none() && is_at_whitespace() && this.is_ascii() {
        return split_at_whitespace(&this).map(Value::from);
    }
    let pieces = Pieces::new(block);
    let text = pieces.source(&this);
    let cuts_left = if limit > 0 { limit as usize - 1 } else { usize::MAX };
    let mut fields = Fields {
        text: text.clone(),
        bytes: text.bytes(),
        pieces,
        cuts_left,
        held_back: (limit == 0).then_some(0),
    };
    // This also makes the text's being ASCII known to each field.
    let is_bytewise = text.is_ascii() || text.encoding().unit() == 1;
    let rest = match separator {
        _ if cuts_left == 0 => 0,
        Some(Needle::Text(separator))
            if text.is_ascii_bytewise()
                && let Some(byte) = lone_byte(&separator) =>
        {
            by_byte(&mut fields, byte)?
        }
        Some(needle) if !matches!(&needle, Needle::Text(text) if *text.bytes() == *text.encoding().spell(b" ")) =>
        {
            let search = Search::new(needle, &text)?;
            let search = if fields.pieces.block.is_some() { search.detached() } else { search };
            by_pattern(&mut fields, &search)?
        }
        _ if is_bytewise => {
            by_whitespace(&mut fields, text.bytes().iter().map(|byte| is_space(*byte)).enumerate())?
        }
        _ => {
            let bytes = text.bytes();
            let characters = text.encoding().characters(&bytes);
            by_whitespace(
                &mut fields,
                characters.map(|it| (it.offset, it.ascii().is_some_and(is_space))),
            )?
        }
    };
    if !text.is_empty() {
        fields.add(rest..text.len())?;
    }
    Ok(fields.pieces.finish(this))
}

fn default_separator() -> Result<Option<Needle>> {
    let Some(separator) = global(DEFAULT_SEPARATOR.with(|name| *name))?.non_nil() else {
        return Ok(None);
    };
    warn_if_deprecated("$; is set to non-nil value")?;
    separator.to().map(Some)
}

/// Takes each character's offset and whether it is a space. Gives where the last field starts.
#[inline]
fn by_whitespace(
    fields: &mut Fields,
    mut characters: impl Iterator<Item = (usize, bool)>,
) -> Result<usize> {
    while let Some((start, _)) = characters.find(|(_, is_space)| !is_space) {
        match characters.find(|(_, is_space)| *is_space) {
            Some((end, _)) if fields.cuts_left > 0 => fields.cut(start..end)?,
            _ => return Ok(start),
        }
    }
    Ok(fields.text.len())
}

/// The one ASCII character of a separator, unless it is the space that stands for any whitespace.
fn lone_byte(separator: &Str) -> Option<u8> {
    match *separator.bytes() {
        [byte] if byte != b' ' && separator.is_ascii() => Some(byte),
        _ => None,
    }
}

/// Gives where the last field starts.
fn by_byte(fields: &mut Fields, separator: u8) -> Result<usize> {
    let (bytes, mut start) = (fields.bytes.clone(), 0);
    for end in memchr::memchr_iter(separator, &bytes).take(fields.cuts_left) {
        fields.add(start..end)?;
        start = end + 1;
    }
    Ok(start)
}

/// Gives where the last field starts.
fn by_pattern(fields: &mut Fields, search: &Search) -> Result<usize> {
    let (mut start, mut from) = (0, 0);
    while fields.cuts_left > 0
        && let Some(found) = search.find(from)?
    {
        poll()?;
        // An empty separator does not count at the start of a field.
        if found.span.end <= start {
            from = search.after_character(from);
            continue;
        }
        fields.cut(start..found.span.start.max(start))?;
        (start, from) = (found.span.end, found.span.end);
        for number in 1..=search.group_count() {
            search.group(&found, number).map(|span| fields.add(span)).transpose()?;
        }
    }
    Ok(start)
}
