//! Indents the lines of an unfinished construct, in either language. It goes by the look of each
//! line, since the text is rarely valid yet.

use super::{Draft, Purpose};
use crate::editor::style::Style;

const STEP: usize = 2;
const OPENERS: &[&str] =
    &["begin", "case", "class", "def", "for", "if", "module", "select", "unless", "until", "while"];
/// Words that end one part of a construct and begin the next.
const DIVIDERS: &[&str] =
    &["do", "elif", "else", "elsif", "ensure", "in", "rescue", "then", "when"];
const CLOSERS: &[&str] = &["done", "end", "esac", "fi"];

/// Begins a new line at the cursor.
pub fn break_line(draft: &Draft, purpose: &dyn Purpose) -> Draft {
    let broken = draft.inserting("\n");
    broken.inserting(&" ".repeat(depth_after(broken.before(), purpose).unwrap_or(0)))
}

/// The line with `character` typed, if that makes it a closing line, or no longer one.
pub fn after_typing(draft: &Draft, character: char, purpose: &dyn Purpose) -> Option<Draft> {
    let start = draft.before().rfind('\n')? + 1;
    let old = draft.before()[start..].trim_start();
    let new = format!("{old}{character}");
    if closes(old) == closes(&new) {
        return None;
    }
    let depth = depth_after(&draft.text[..start], purpose)?;
    let depth = if closes(&new) { depth.saturating_sub(STEP) } else { depth };
    Some(draft.replacing(start..draft.cursor, &(" ".repeat(depth) + &new)))
}

/// The indentation of a line that follows `above`. `None` where blanks would become part of a
/// string, a here-document or a word.
fn depth_after(above: &str, purpose: &dyn Purpose) -> Option<usize> {
    if above.ends_with("\\\n") || is_string_at(&format!("{above}x"), above.len(), purpose) {
        return None;
    }
    let mut end = above.len();
    for line in above.split_inclusive('\n').rev() {
        end -= line.len();
        let continues_string = end > 0 && is_string_at(above, end - 1, purpose);
        if !line.trim().is_empty() && !continues_string {
            let depth = line.len() - line.trim_start_matches(' ').len();
            // A single space that begins the text is the Ruby prefix.
            let depth = if end == 0 && depth == 1 { 0 } else { depth };
            return Some(depth + if opens(line.trim()) { STEP } else { 0 });
        }
    }
    Some(0)
}

fn is_string_at(text: &str, offset: usize, purpose: &dyn Purpose) -> bool {
    purpose.styles(text).get(offset) == Some(&Style::String)
}

fn first_word(line: &str) -> &str {
    line.split(|next: char| !next.is_alphanumeric() && !"_-=/".contains(next)).next().unwrap_or("")
}

fn closes(line: &str) -> bool {
    let word = first_word(line);
    line.starts_with(['}', ']', ')']) || CLOSERS.contains(&word) || DIVIDERS.contains(&word)
}

fn opens(line: &str) -> bool {
    let line = line.split(" # ").next().unwrap_or(line).trim_end();
    let without_parameters = line.strip_suffix('|').and_then(|rest| rest.rsplit_once('|'));
    let line = without_parameters.map_or(line, |(head, _)| head.trim_end());
    let (first, last) = (first_word(line), line.rsplit([' ', ';']).next().unwrap_or(""));
    let assigned = line.split_once(" = ").map(|(_, value)| first_word(value));
    let is_endless = first == "def" && assigned.is_some() && !line.ends_with(')');
    let has_keyword = OPENERS.contains(&assigned.unwrap_or(first)) || OPENERS.contains(&first);
    line.ends_with(['{', '[', '('])
        || matches!(last, "do" | "then")
        || ((has_keyword || DIVIDERS.contains(&first)) && !CLOSERS.contains(&last) && !is_endless)
}
