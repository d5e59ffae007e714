//! Taking something off the ends of a string. Each rule gives the bytes that stay.

use super::search::suffix_start;
use super::words::is_space;
use crate::ruby::core::regexp::search::stands_at;
use crate::ruby::runtime::*;

type Rule = fn(&Str) -> Span;
type AffixRule = fn(&Str, &Str) -> Result<Span>;

thread_local! {
    static RECORD_SEPARATOR: Sym = "$/".into();
}

pub fn define(class: Class) {
    let by_itself: [(&str, Rule); 4] = [
        ("strip", stripped),
        ("lstrip", |text| first_visible(text)..text.len()),
        ("rstrip", |text| 0..visible_end(text)),
        ("chop", chopped),
    ];
    for (name, rule) in by_itself {
        class.def(name, move |this: Str| this.part(rule(&this)));
        class.def(&format!("{name}!"), move |this: Str| keep(&this, rule(&this)));
    }
    let by_affix: [(&str, AffixRule); 2] =
        [("delete_prefix", after_prefix), ("delete_suffix", before_suffix)];
    for (name, rule) in by_affix {
        class.def(name, move |this: Str, affix: Str| Ok(this.part(rule(&this, &affix)?)));
        class.def(&format!("{name}!"), move |this: Str, affix: Str| {
            keep(&this, rule(&this, &affix)?)
        });
    }
    class.def("chomp", |this: Str, ending: Option<Nullable<Str>>| {
        Ok(this.part(chomped(&this, ending)?))
    });
    class.def("chomp!", |this: Str, ending: Option<Nullable<Str>>| {
        keep(&this, chomped(&this, ending)?)
    });
}

/// Nil when all of it stays.
fn keep(text: &Str, span: Span) -> Result<Option<Str>> {
    text.check_frozen()?;
    if span.len() == text.len() {
        return Ok(None);
    }
    let nothing = text.empty_like();
    text.splice(span.end..text.len(), &nothing)?;
    if span.start > 0 {
        text.splice(0..span.start, &nothing)?;
    }
    Ok(Some(text.clone()))
}

fn is_blank(character: &Character) -> bool {
    character.ascii().is_some_and(|ascii| ascii == 0 || is_space(ascii))
}

fn first_visible(text: &Str) -> usize {
    text.encoding()
        .characters(&text.bytes())
        .find(|character| !is_blank(character))
        .map_or(text.len(), |it| it.offset)
}

/// Takes ASCII characters off before `end` for as long as they pass the test, at most `most`.
#[inline]
fn back_over(text: &Str, mut end: usize, most: usize, test: impl Fn(u8) -> bool) -> usize {
    let (bytes, encoding) = (text.bytes(), text.encoding());
    for _ in 0..most {
        match encoding.character_before(&bytes, end) {
            Some(last) if last.ascii().is_some_and(&test) => end = last.offset,
            _ => break,
        }
    }
    end
}

fn visible_end(text: &Str) -> usize {
    back_over(text, text.len(), usize::MAX, |ascii| ascii == 0 || is_space(ascii))
}

fn stripped(text: &Str) -> Span {
    let end = visible_end(text);
    first_visible(text).min(end)..end
}

/// Before the "\n" or "\r\n" that ends at `end`, if there is one.
pub fn without_line_ending(text: &Str, end: usize) -> usize {
    match back_over(text, end, 1, |ascii| ascii == b'\n') {
        same if same == end => end,
        shorter => back_over(text, shorter, 1, |ascii| ascii == b'\r'),
    }
}

fn chopped(text: &Str) -> Span {
    let last =
        text.encoding().character_before(&text.bytes(), text.len()).map_or(0, |last| last.offset);
    0..without_line_ending(text, text.len()).min(last)
}

fn after_prefix(text: &Str, prefix: &Str) -> Result<Span> {
    text.common_encoding(prefix)?;
    Ok(if stands_at(text, prefix, 0) { prefix.len() } else { 0 }..text.len())
}

fn before_suffix(text: &Str, suffix: &Str) -> Result<Span> {
    Ok(0..suffix_start(text, suffix)?.unwrap_or(text.len()))
}

/// The line separator that was given, or else `$/`.
pub fn separator(text: &Str, given: Option<Nullable<Str>>) -> Result<Option<Str>> {
    if let Some(given) = given {
        return Ok(given.0);
    }
    match global(RECORD_SEPARATOR.with(|name| *name))?.to::<Nullable<Str>>()?.0 {
        Some(default) if !text.encoding().is_ascii_compatible() => {
            default.encode_to(text.encoding()).map(Some)
        }
        default => Ok(default),
    }
}

fn chomped(text: &Str, ending: Option<Nullable<Str>>) -> Result<Span> {
    let Some(ending) = separator(text, ending)? else { return Ok(0..text.len()) };
    let shorter =
        |end: &usize| Some(without_line_ending(text, *end)).filter(|shorter| shorter < end);
    let len = text.len();
    if ending.is_empty() {
        return Ok(0..std::iter::successors(Some(len), shorter).last().unwrap_or(len));
    }
    if back_over(&ending, ending.len(), 1, |ascii| ascii == b'\n') == 0 {
        return Ok(
            0..shorter(&len).unwrap_or_else(|| back_over(text, len, 1, |ascii| ascii == b'\r'))
        );
    }
    before_suffix(text, &ending)
}
