//! Finds a command that is the whole body of a one-line block: `files.each { |f| wc -l #{f} }`.

use std::ops::Range;

use bstr::ByteSlice;

use super::Context;
use super::evidence::look_up;
use super::names::{KERNEL_METHODS, RUBY_KEYWORDS, split_identifier};

/// How many openings and closings of one line are tried, since each costs a parse.
const MOST_TRIES: usize = 16;

/// Where such a body could lie, likeliest first. Only its first word has been looked at.
pub(super) fn candidates(line: &[u8], context: &Context) -> Vec<Range<usize>> {
    let ends = body_ends(line);
    let last = ends.last().copied().unwrap_or(0);
    let starts = (1..last).filter(|&at| {
        line[at - 1] == b' ' && line[at] != b' ' && opens_body(line[..at].trim_ascii_end())
    });
    let starts = starts.take(MOST_TRIES).filter(|&at| begins_with_command(&line[at..], context));
    starts
        .flat_map(|start| ends.iter().filter(move |&&end| end > start).map(move |&end| start..end))
        .collect()
}

fn opens_body(before: &[u8]) -> bool {
    matches!(before.last(), Some(b'{' | b'|' | b';'))
        || before.ends_with(b" do")
        || before.ends_with(b" then")
}

fn begins_with_command(text: &[u8], context: &Context) -> bool {
    let word = text.split(|byte| b" ;".contains(byte)).next().unwrap_or_default();
    let (name, rest) = split_identifier(word);
    let is_forced = context
        .settings
        .system_prefix
        .iter()
        .any(|prefix| !prefix.is_empty() && word.starts_with_str(prefix));
    let is_ruby = matches!(name, "it" | "_1")
        || RUBY_KEYWORDS.contains(&name)
        || matches!(rest, [b'(' | b'[' | b':', ..]);
    let needs_marks =
        KERNEL_METHODS.contains(&name) && !text.contains_str(" #{") && !text.contains_str(" -");
    is_forced || (!is_ruby && !needs_marks && look_up(word, context).is_some())
}

/// The length of the `}` or `end` that `text` begins with, and of what separates it from a body.
pub(super) fn closer_length(text: &[u8]) -> Option<usize> {
    let spaced = text.strip_prefix(b";").unwrap_or(text).strip_prefix(b" ")?.trim_ascii_start();
    let word = if spaced.starts_with(b"}") {
        1
    } else {
        Some(3).filter(|_| split_identifier(spaced).0 == "end")?
    };
    Some(text.len() - spaced.len() + word)
}

fn body_ends(line: &[u8]) -> Vec<usize> {
    let is_end =
        |&at: &usize| !b" \\".contains(&line[at - 1]) && closer_length(&line[at..]).is_some();
    (1..line.len()).filter(is_end).take(MOST_TRIES).collect()
}
