//! Reading, replacing and removing the part of a string that an index, a range or a pattern selects.

use super::{from_end, validity};
use crate::ruby::core::regexp::Regexp;
use crate::ruby::core::regexp::search::{Needle, Search, find_text};
use crate::ruby::runtime::*;

pub fn define(class: Class) {
    class.def("[] slice", slice);
    class.def("slice!", remove);
    class.def("[]=", assign);
    class.def("chr", |this: Str| this.part(0..this.offset_of(1).unwrap_or(0)));
    class.def("ord", first_code);
}

/// Up to `count` characters. None if they start past the end.
#[inline]
fn characters(text: &Str, start: usize, count: usize) -> Option<Span> {
    Some(text.offset_of(start)?..text.offset_of(start.saturating_add(count)).unwrap_or(text.len()))
}

fn counted(text: &Str, start: i64, count: i64) -> Option<Span> {
    characters(text, from_end(start, || text.char_count())?, usize::try_from(count).ok()?)
}

fn ranged(text: &Str, range: &Range) -> Result<Option<Span>> {
    Ok(range.span(text.char_count())?.and_then(|(start, count)| characters(text, start, count)))
}

fn containing(text: &Str, part: &Str) -> Result<Option<Span>> {
    text.common_encoding(part)?;
    Ok(find_text(text, part, 0).map(|start| start..start + part.len()))
}

/// A group's number or name, converted before the search so that no Ruby code runs after it.
fn group_key(key: Option<&Value>) -> Result<Value> {
    match key {
        Some(name @ (Value::Str(_) | Value::Sym(_))) => Ok(name.clone()),
        _ => Ok(Value::Int(key.map_or(Ok(0), Value::to)?)),
    }
}

fn matching(text: &Str, regexp: Native<Regexp>, key: Option<&Value>) -> Result<Option<Span>> {
    let key = group_key(key)?;
    let search = Search::new(Needle::Regexp(regexp), text)?;
    let Some(data) = search.record(search.find(0)?) else { return Ok(None) };
    Ok(search.group_at(&data.found, search.group_number(&data.found, &key)?))
}

#[inline]
fn select(text: &Str, first: &Value, second: Option<&Value>) -> Result<Option<Span>> {
    match (first, first.native(), second) {
        (_, Some(regexp), _) => matching(text, regexp, second),
        (_, _, Some(count)) => Ok(counted(text, first.to()?, count.to()?)),
        (Value::Str(part), ..) => containing(text, part),
        (Value::Range(range), ..) => ranged(text, range),
        _ => Ok(counted(text, first.to()?, 1).filter(|span| !span.is_empty())),
    }
}

fn slice(this: Str, first: Value, second: Option<Value>) -> Result<Option<Str>> {
    let span = select(&this, &first, second.as_ref())?;
    Ok(span
        .map(|span| if let Value::Str(part) = first { part.duplicate() } else { this.part(span) }))
}

fn remove(this: Str, first: Value, second: Option<Value>) -> Result<Option<Str>> {
    this.check_frozen()?;
    let Some(span) = select(&this, &first, second.as_ref())? else { return Ok(None) };
    let removed = this.part(span.clone());
    this.splice(span, &this.empty_like()).map(|()| Some(removed))
}

fn assign(this: Str, first: Value, second: Value, third: Option<Value>) -> Result<Value> {
    let (second, value) = match third {
        Some(third) => (Some(second), third),
        None => (None, second),
    };
    let len = this.len();
    let span = target(&this, &first, second.as_ref())?;
    let replacement: Str = value.to()?;
    if this.len() < len.max(span.end) {
        return Err(runtime_error("string modified"));
    }
    this.splice(span, &replacement).map(|()| value)
}

fn target(text: &Str, first: &Value, second: Option<&Value>) -> Result<Span> {
    match (first, first.native(), second) {
        (_, Some(regexp), _) => matched_target(text, regexp, second),
        (Value::Str(part), _, None) => {
            containing(text, part)?.ok_or_else(|| index_error("string not matched"))
        }
        (Value::Range(range), _, None) => ranged(text, range)?
            .ok_or_else(|| range_error(format!("{} out of range", describe(first)))),
        _ => {
            let (start, count) = (first.to()?, second.map_or(Ok(1), Value::to)?);
            if count < 0 {
                return Err(index_error(format!("negative length {count}")));
            }
            counted(text, start, count)
                .ok_or_else(|| index_error(format!("index {start} out of string")))
        }
    }
}

fn matched_target(text: &Str, regexp: Native<Regexp>, key: Option<&Value>) -> Result<Span> {
    let key = group_key(key)?;
    let search = Search::new(Needle::Regexp(regexp), text)?;
    let data = search.record(search.find(0)?).ok_or_else(|| index_error("regexp not matched"))?;
    let number = search.group_number(&data.found, &key)?;
    if number.unsigned_abs() > search.group_count() as u64 {
        return Err(index_error(format!("index {number} out of regexp")));
    }
    search
        .group_at(&data.found, number)
        .ok_or_else(|| index_error(format!("regexp group {number} not matched")))
}

fn first_code(this: Str) -> Result<u32> {
    let first = this.encoding().character_at(&this.bytes(), 0).map(|character| character.code);
    first.ok_or_else(|| argument_error("empty string"))?.ok_or_else(|| validity::invalid(&this))
}
