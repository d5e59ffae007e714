//! `!!` and `!$` in command lines.

use crate::classify::{self, Context, effort};
use crate::config::Mode;
use crate::system::syntax::{self, TokenKind};

/// `line` with its references replaced, or `None` if it has none. `previous` is asked only then.
pub fn expand(
    line: &str,
    context: &Context,
    previous: impl FnOnce() -> Option<String>,
) -> Result<Option<String>, &'static str> {
    let offsets = references(line, context);
    if offsets.is_empty() {
        return Ok(None);
    }
    let previous = previous().ok_or("there is no previous line for `!!` or `!$`")?;
    let mut expanded = line.to_owned();
    for &at in offsets.iter().rev() {
        let text = match &line[at..at + 2] {
            "!$" => last_argument(&previous),
            _ if at == 0 => &previous,
            _ => without_prefix(&previous, context),
        };
        expanded.replace_range(at..at + 2, text);
    }
    Ok(Some(expanded))
}

fn without_prefix<'a>(line: &'a str, context: &Context) -> &'a str {
    let mut prefixes = context.settings.system_prefix.iter();
    prefixes.find_map(|prefix| line.strip_prefix(prefix.as_str())).unwrap_or(line)
}

/// Only in the unquoted words of a command line: `!!x` is Ruby, and `"wow!!"` is text.
fn references(line: &str, context: &Context) -> Vec<usize> {
    if !(line.contains("!!") || line.contains("!$")) || line.contains('\n') {
        return Vec::new();
    }
    let leads = matches!(line.split(' ').next(), Some("!!" | "!$"));
    if !leads && classify::route(line.as_bytes(), context).mode == Mode::Ruby {
        return Vec::new();
    }
    let tokens = classify::sh_outline(line.as_bytes(), effort::TO_RUN).tokens;
    let is_in_word = |at: usize| {
        use TokenKind::{Argument, Command, RedirectTarget, Value};
        let kind = tokens.iter().find(|token| token.span.contains(&at)).map(|token| token.kind);
        matches!(kind, Some(Argument | Command | RedirectTarget | Value))
    };
    let (mut found, mut at) = (Vec::new(), 0);
    while at < line.len() {
        let is_reference = match line.as_bytes()[at..] {
            [b'!', b'$', next, ..] => !syntax::is_name_byte(next) && !b"{(".contains(&next),
            [b'!', b'!' | b'$', ..] => true,
            _ => false,
        };
        let counts = is_reference && is_in_word(at);
        found.extend(counts.then_some(at));
        at += if counts || line.as_bytes()[at] == b'\\' { 2 } else { 1 };
    }
    found
}

/// The last word of a line as it was typed, quotes included.
pub fn last_argument(line: &str) -> &str {
    let words = classify::sh_outline(line.as_bytes(), effort::TO_RUN).words;
    let last = words.into_iter().map(|word| word.span).max_by_key(|span| span.end);
    last.and_then(|span| line.get(span)).unwrap_or_default()
}
