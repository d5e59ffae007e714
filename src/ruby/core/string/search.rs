//! Finding text and patterns in a string.

use super::bytes::check_boundary;
use super::{Pieces, from_end};
use crate::ruby::core::regexp::search::{Needle, Search, find_text, stands_at};
use crate::ruby::core::regexp::{self, Subject};
use crate::ruby::runtime::*;

pub fn define(class: Class) {
    class.def("include?", |this: Str, part: Str| {
        this.common_encoding(&part).map(|_| find_text(&this, &part, 0).is_some())
    });
    class.def("start_with?", starts_with);
    class.def("end_with?", ends_with);
    class.def("index", index);
    class.def("rindex", reverse_index);
    class.def("byteindex", byte_index);
    class.def("byterindex", reverse_byte_index);
    class.def("partition", partition);
    class.def("rpartition", reverse_partition);
    class.def("=~", match_index);
    class.def("match", match_pattern);
    class.def("match?", |this: Str, pattern: Needle, position: Option<i64>| {
        regexp::is_match(pattern_of(pattern)?, Subject(Some(this)), position)
    });
    class.def("scan", scan);
}

fn starts_with(this: Str, prefixes: Rest) -> Result<bool> {
    for prefix in prefixes.iter() {
        let search = Search::new(Needle::or_text(prefix)?, &this)?;
        if search.span_recorded(search.find_at(0)?).is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Where the suffix starts, if the text ends with it.
pub fn suffix_start(text: &Str, suffix: &Str) -> Result<Option<usize>> {
    text.common_encoding(suffix)?;
    Ok(text.len().checked_sub(suffix.len()).filter(|start| stands_at(text, suffix, *start)))
}

fn ends_with(this: Str, suffixes: Rest) -> Result<bool> {
    for suffix in suffixes.iter() {
        if suffix_start(&this, &suffix.to()?)?.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Forward,
    Backward,
}

/// Where the match starts. A start that is None finds nothing.
fn locate(
    text: &Str,
    needle: Needle,
    start: Option<usize>,
    direction: Direction,
) -> Result<Option<Span>> {
    let search = Search::new(needle, text)?;
    let found = match (start, direction) {
        (Some(start), Direction::Forward) => search.find(start)?,
        (Some(start), Direction::Backward) => search.find_back(start)?,
        (None, _) => None,
    };
    Ok(search.span_recorded(found))
}

fn index(this: Str, needle: Value, position: Option<i64>) -> Result<Option<usize>> {
    let needle = Needle::or_text(&needle)?;
    let start = position.map_or(Some(0), |position| this.signed_offset(position));
    Ok(locate(&this, needle, start, Direction::Forward)?.map(|span| this.index_of(span.start)))
}

fn reverse_index(this: Str, needle: Value, position: Option<i64>) -> Result<Option<usize>> {
    let needle = Needle::or_text(&needle)?;
    let position = position.unwrap_or(i64::MAX);
    let start = this.signed_offset(position).or((position > 0).then(|| this.len()));
    Ok(locate(&this, needle, start, Direction::Backward)?.map(|span| this.index_of(span.start)))
}

fn locate_from_byte(
    text: &Str,
    needle: &Value,
    offset: i64,
    direction: Direction,
) -> Result<Option<usize>> {
    let needle = Needle::or_text(needle)?;
    let start = from_end(offset, || text.len());
    start
        .filter(|start| *start < text.len())
        .map(|start| check_boundary(text, start))
        .transpose()?;
    Ok(locate(text, needle, start, direction)?.map(|span| span.start))
}

fn byte_index(this: Str, needle: Value, offset: Option<i64>) -> Result<Option<usize>> {
    locate_from_byte(&this, &needle, offset.unwrap_or(0), Direction::Forward)
}

fn reverse_byte_index(this: Str, needle: Value, offset: Option<i64>) -> Result<Option<usize>> {
    locate_from_byte(&this, &needle, offset.unwrap_or(i64::MAX), Direction::Backward)
}

fn three_parts(text: &Str, separator: &Value, direction: Direction) -> Result<Array> {
    let needle = Needle::or_text(separator).map_err(|failure| match failure.is_a("TypeError") {
        true => type_error(format!("type mismatch: {} given", separator.class())),
        false => failure,
    })?;
    let (start, missing) =
        if direction == Direction::Forward { (0, text.len()) } else { (text.len(), 0) };
    let found = locate(text, needle.clone(), Some(start), direction)?;
    let span = found.clone().unwrap_or(missing..missing);
    let middle = match needle {
        Needle::Text(separator) if found.is_some() => separator.duplicate(),
        _ => text.part(span.clone()),
    };
    Ok([text.part(0..span.start), middle, text.part(span.end..text.len())].into_iter().collect())
}

fn partition(this: Str, separator: Value) -> Result<Array> {
    three_parts(&this, &separator, Direction::Forward)
}

fn reverse_partition(this: Str, separator: Value) -> Result<Array> {
    three_parts(&this, &separator, Direction::Backward)
}

fn match_index(this: Str, pattern: Value) -> Result<Value> {
    match pattern.native() {
        Some(regexp) => Ok(regexp::match_index(regexp, Subject(Some(this)))?.into()),
        None if matches!(pattern, Value::Str(_)) => Err(type_error("type mismatch: String given")),
        None => pattern.call("=~", &[this.into()]),
    }
}

/// Here a String is a pattern's source, not text to find.
fn pattern_of(needle: Needle) -> Result<Native<regexp::Regexp>> {
    match needle {
        Needle::Text(source) => regexp::compile(&source, 0),
        Needle::Regexp(regexp) => Ok(regexp),
    }
}

fn match_pattern(
    this: Str,
    pattern: Needle,
    position: Option<i64>,
    block: Option<Block>,
) -> Result<Value> {
    let regexp = pattern_of(pattern)?;
    if regexp.value().dispatch_class() == classes().regexp {
        return regexp::match_text(regexp, Subject(Some(this)), position, block);
    }
    let arguments: Vec<Value> = [this.into()].into_iter().chain(position.map(Value::Int)).collect();
    match (regexp.value().call("match", &arguments)?, block) {
        (data, Some(block)) if !data.is_nil() => block.call1(&data),
        (data, _) => Ok(data),
    }
}

fn scan(this: Str, needle: Needle, block: Option<Block>) -> Result<Value> {
    let search = Search::new(needle, &this)?.detached();
    let mut pieces = Pieces::new(block);
    let (mut start, mut last) = (0, None);
    while let Some(found) = search.find(start)? {
        poll()?;
        start = search.resume(&found);
        let piece: Value = if search.group_count() == 0 {
            search.text.part(found.span.clone()).into()
        } else {
            search.captures(&found).into()
        };
        if pieces.block.is_some() {
            search.record(Some(found.clone()));
        }
        pieces.add(piece)?;
        last = Some(found);
    }
    search.record(last);
    Ok(pieces.finish(this))
}
