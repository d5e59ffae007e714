//! Going through a string's bytes, characters, code points, graphemes and lines.

use bstr::ByteSlice;
use unicode_segmentation::UnicodeSegmentation;

use super::trim::without_line_ending;
use super::{Pieces, validity};
use crate::ruby::core::regexp::search::find_text;
use crate::ruby::runtime::*;

type Walk = fn(&Str, &mut Pieces) -> Result<()>;

pub fn define(class: Class) {
    let count_characters: SizeFn = |this, _| Ok(this.to::<Str>()?.char_count().into());
    let walks: [(&str, &str, Walk, SizeFn); 4] = [
        ("bytes", "each_byte", bytes, |this, _| Ok(this.to::<Str>()?.len().into())),
        ("chars", "each_char", characters, count_characters),
        ("codepoints", "each_codepoint", code_points, count_characters),
        ("grapheme_clusters", "each_grapheme_cluster", graphemes, |this, _| {
            this.call("grapheme_clusters", &[])?.call("size", &[])
        }),
    ];
    for (collecting, iterating, walk, size) in walks {
        let run = move |this: Str, block: Option<Block>| {
            let mut pieces = Pieces::new(block);
            walk(&this, &mut pieces).map(|()| pieces.finish(this))
        };
        class.def(collecting, run);
        class.def_iterator(iterating, Some(size), run);
    }
    class.def("lines", lines);
    class.def_iterator("each_line", None, lines);
}

/// Sees changes that the block makes, as Ruby's does.
fn bytes(text: &Str, pieces: &mut Pieces) -> Result<()> {
    (0..)
        .map_while(|offset| text.bytes().get(offset).copied())
        .try_for_each(|byte| pieces.add(byte))
}

fn characters(text: &Str, pieces: &mut Pieces) -> Result<()> {
    let text = pieces.source(text);
    text.encoding()
        .characters(&text.bytes())
        .try_for_each(|character| pieces.add(text.part(character.span())))
}

fn code_points(text: &Str, pieces: &mut Pieces) -> Result<()> {
    let text = pieces.source(text);
    let encoding =
        if text.encoding().is_single_byte() { Encoding::BINARY } else { text.encoding() };
    encoding.characters(&text.bytes()).try_for_each(|character| {
        pieces.add(character.code.ok_or_else(|| validity::invalid(&text))?)
    })
}

fn graphemes(text: &Str, pieces: &mut Pieces) -> Result<()> {
    let text = pieces.source(text);
    let encoding = text.encoding();
    if encoding.scheme() == Scheme::Utf8 {
        return text.bytes().utf8_chunks().try_for_each(|chunk| {
            let clusters =
                chunk.valid().graphemes(true).map(str::as_bytes).chain(chunk.invalid().chunks(1));
            clusters.into_iter().try_for_each(|cluster| pieces.add(Str::encoded(cluster, encoding)))
        });
    }
    if !encoding.is_unicode() || !text.is_valid() {
        return characters(&text, pieces);
    }
    let utf8 = text.encode_to(Encoding::UTF8)?.to_vec();
    utf8.to_str_lossy()
        .graphemes(true)
        .try_for_each(|cluster| pieces.add(Str::new(cluster).encode_to(encoding)?))
}

fn lines(
    this: Str,
    separator: Option<Nullable<Str>>,
    keywords: Keywords,
    block: Option<Block>,
) -> Result<Value> {
    keywords.allow(&["chomp"])?;
    let chomp = keywords.is_set("chomp");
    let separator =
        super::trim::separator(&this, separator)?.map(|separator| separator.duplicate());
    let mut pieces = Pieces::new(block);
    let text = pieces.source(&this);
    let newline = Str::from_bytes(text.encoding().spell(b"\n"), text.encoding());
    match separator {
        None => pieces.add(text.duplicate())?,
        Some(separator) if separator.is_empty() => paragraphs(&text, &newline, chomp, &mut pieces)?,
        Some(separator) => {
            text.common_encoding(&separator)?;
            let is_newline = separator.equals(&newline);
            let mut start = 0;
            while let Some(found) = find_text(&text, &separator, start) {
                let next = found + separator.len();
                let end = match chomp {
                    true if is_newline => without_line_ending(&text, next).max(start),
                    true => found,
                    false => next,
                };
                pieces.add(text.part(start..end))?;
                start = next;
            }
            if start < text.len() {
                pieces.add(text.part(start..text.len()))?;
            }
        }
    }
    Ok(pieces.finish(this))
}

/// A paragraph ends with two line endings. Any more are dropped.
fn paragraphs(text: &Str, newline: &Str, chomp: bool, pieces: &mut Pieces) -> Result<()> {
    let next_line =
        |start: usize| find_text(text, newline, start).map(|found| found + newline.len());
    let blank_line =
        |start: usize| next_line(start).filter(|end| without_line_ending(text, *end) <= start);
    let (mut start, mut at) = (0, 0);
    while let Some(line_end) = next_line(at) {
        at = line_end;
        if let Some(end) = blank_line(line_end) {
            pieces.add(text.part(
                start..if chomp { without_line_ending(text, line_end).max(start) } else { end },
            ))?;
            start = std::iter::successors(Some(end), |end| blank_line(*end)).last().unwrap_or(end);
            at = start;
        }
    }
    if start < text.len() { pieces.add(text.part(start..text.len())) } else { Ok(()) }
}
