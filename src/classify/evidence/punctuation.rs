//! Lines that begin with a bracket, a quote, `$`, a path or a keyword of both languages.

use bstr::ByteSlice;

use super::line::{
    begins_with_assignment, begins_with_operator, begins_with_pipe, begins_with_ruby_only_operator,
};
use super::unknown::is_plain_word;
use super::{Line, Verdict, look_up};
use crate::classify::names::{SHARED_KEYWORDS, is_identifier_byte, split_identifier};
use crate::classify::route::by_patterns;
use crate::classify::{Form, Origin, Syntax};
use crate::config::Mode;
use crate::system::syntax::{OutlineWord, TokenKind};

pub(super) fn judge(line: &Line, command: &[u8]) -> Verdict {
    let is_sh = match line.text {
        [b'}' | b']' | b')', ..] if line.in_block() => false,
        [b':', b':', ..] | [b'$', b'@', b'.' | b'[', ..] | [b'$', b'@', b' ', b'=', ..] => false,
        [b'\\', ..] | [b'~', b'/', ..] | [b'$', b'(' | b'{' | b'[' | b'@', ..] => true,
        [b'$', name @ ..] => is_sh_parameter(line, name),
        [b'[', ..] => is_sh_test(line),
        // sh's `{` is a word of its own.
        [b'{', next, ..] if !next.is_ascii_whitespace() => {
            !line.is_ruby() && line.is_sh() && !line.text.contains_str(": ")
        }
        [b'(' | b'{', ..] | [b'!', b' ', ..] => return by_grammar(line),
        [b'"' | b'\'' | b'`', ..] => is_quoted_command(line),
        [b'<' | b'>' | b'0'..=b'9', ..] if is_redirected_command(line) => true,
        _ => match look_up(command, line.context) {
            Some(verdict) if command != b":" || !line.ruby().is_complete() => return verdict,
            _ if !is_unknown_command(line, command) => false,
            _ if line.commands().next().is_some_and(|first| first.span.start == 0) => {
                return Verdict::not_found();
            }
            _ => true,
        },
    };
    if is_sh { Verdict::system("it reads as sh") } else { Verdict::ruby("it reads as Ruby") }
}

/// For a construct that both languages have: whichever grammar completes it.
pub(super) fn by_grammar(line: &Line) -> Verdict {
    let is_keyword = line.text[0].is_ascii_alphabetic();
    let by_first_command = |reason| {
        Verdict::new(if opens_with_command(line) { Mode::System } else { Mode::Ruby }, reason)
    };
    match (line.sh_syntax(), line.ruby().syntax) {
        (Syntax::Incomplete, _)
            if line.text.starts_with(b"case") && line.code().ends_with(b" in") =>
        {
            Verdict::system("it opens a `case` as sh does")
        }
        _ if line.code() == b"case" => Verdict::ruby("only Ruby can complete it"),
        (Syntax::Incomplete, Syntax::Incomplete) => Verdict {
            form: Form::Open,
            ..by_first_command("both grammars leave it open; the next lines decide")
        },
        (Syntax::Incomplete, Syntax::Invalid) if is_keyword => {
            Verdict { form: Form::Open, ..Verdict::system("only sh can complete it") }
        }
        (Syntax::Complete, _) if is_keyword => Verdict::system("sh's grammar completes it"),
        (Syntax::Incomplete | Syntax::Invalid, Syntax::Complete) => {
            Verdict::ruby("Ruby's grammar completes it")
        }
        (Syntax::Invalid, Syntax::Incomplete) => Verdict::ruby("only Ruby can complete it"),
        (Syntax::Invalid, Syntax::Invalid)
            if is_keyword && line.text.contains_str("; ") && !line.text.ends_with(b"end") =>
        {
            Verdict::system("it is nearer to sh")
        }
        _ => by_first_command("what it begins with decides"),
    }
}

/// Whether the first thing inside the opening brackets or keyword is routed as a command.
pub(in crate::classify) fn opens_with_command(line: &Line) -> bool {
    let (keyword, after_keyword) = split_identifier(line.text);
    let inner = if keyword.is_empty() { line.text } else { after_keyword };
    let start =
        line.text.len() - inner.iter().skip_while(|byte| b"({! \t\n".contains(byte)).count();
    let words = &line.sh().words;
    let first = words.iter().find(|word| word.span.start == start);
    let Some(first) =
        first.filter(|word| matches!(word.kind, TokenKind::Command | TokenKind::Assignment))
    else {
        // A keyword, a redirection or `(( ))`. `((1 + 2))` is the same sum in Ruby, which shows it.
        let is_sum =
            !line.text.iter().any(u8::is_ascii_alphabetic) && !line.text.starts_with(b"(( ");
        return !line.ruby().is_complete() || !(is_sum || line.in_block());
    };
    let end =
        words.iter().filter(|word| word.command == first.command).map(|word| word.span.end).max();
    let text = &line.text[start..end.unwrap_or(start).min(line.text.len())];
    let text = text.lines().next().unwrap_or_default();
    if SHARED_KEYWORDS.contains(&split_identifier(text).0) {
        return !line.ruby().is_complete();
    }
    let route = by_patterns(text, line.context);
    // `(a || b)` with unknown names is a tie, and so is `(x=1; echo $x)` in its first part.
    match (route.mode, route.form) {
        (Mode::Ruby, _) => {
            let has_command = line.is_sh() && line.commands().any(|word| line.is_known(word));
            let is_no_ruby =
                line.ruby().syntax == Syntax::Invalid && line.sh_syntax() != Syntax::Invalid;
            first.kind == TokenKind::Assignment && (has_command || is_no_ruby)
        }
        (_, Form::Unknown) => {
            line.sh_wins_ties()
                || line.has_flag()
                || line.has_later_command()
                || line.ruby().syntax == Syntax::Invalid && line.is_sh()
        }
        _ => true,
    }
}

/// `<<EOF cat` against Ruby's `<<EOF.lines`, and `2>log ls` against `2>1`.
fn is_redirected_command(line: &Line) -> bool {
    let is_first_redirect =
        line.sh().tokens.first().is_some_and(|token| token.kind == TokenKind::Redirect);
    let Some(target) = line.sh().words.first().filter(|_| is_first_redirect) else { return false };
    line.sh_syntax() != Syntax::Invalid
        && match line.commands().next() {
            Some(name) if name.command == target.command => line.is_known(name),
            _ if line.text[0].is_ascii_digit() => false,
            _ => line.sh_wins_ties() && line.runs_only_commands() && is_sh_target(line, target),
        }
}

/// `<<~TEXT` and `<<TEXT.lines` would never find their ends in sh.
fn is_sh_target(line: &Line, target: &OutlineWord) -> bool {
    let is_document = line.text[..target.span.start].trim_ascii_end().contains_str("<<");
    !is_document || line.text_of(target).find_byteset("~.").is_none()
}

/// `$EDITOR file` against `$stdout.sync = true`. `text` follows the dollar sign.
fn is_sh_parameter(line: &Line, text: &[u8]) -> bool {
    let names = line.context.names;
    let (name, rest) = split_identifier(text);
    if name.is_empty() {
        let has_arguments = matches!(line.context.origin, Origin::Argument | Origin::Text);
        let is_positional = matches!(text, [b'0'..=b'9' | b'*'] | [b'0'..=b'9' | b'*', b' ', ..]);
        let is_value =
            line.is_ruby() && (line.in_block() || begins_with_operator(&text[text.len().min(1)..]));
        return text.starts_with(b" ")
            || (is_positional && !is_value && (has_arguments || !line.is_ruby()));
    }
    if begins_with_assignment(rest) || (matches!(rest, [b'.' | b'[' | b',', ..]) && line.is_ruby())
    {
        return false;
    }
    let is_set = names.is_shell_variable(name);
    if !line.is_ruby() && (is_set || line.is_sh()) && !begins_with_operator(rest) {
        return true;
    }
    if names.ruby_knows(&format!("${name}")) || begins_with_ruby_only_operator(rest) {
        return false;
    }
    is_set
        || (!line.in_block()
            && !begins_with_operator(rest)
            && (line.sh_wins_ties() || !line.ruby_knows_names_from(1)))
}

/// `[ -f x ]` and `[[ $a == b ]]` against `[ 1, 2 ]`.
fn is_sh_test(line: &Line) -> bool {
    let is_double = line.text.starts_with(b"[[ ");
    if !is_double && !line.text.starts_with(b"[ ") {
        return false;
    }
    let closed = is_double || line.arguments().any(|word| word == b"]");
    match (line.sh_syntax(), line.ruby().syntax) {
        (Syntax::Invalid, Syntax::Invalid) => {
            line.has_flag() || line.has_token(TokenKind::Variable)
        }
        (Syntax::Invalid, _) | (Syntax::Incomplete, Syntax::Complete) => false,
        (Syntax::Incomplete, _)
            if closed && line.code().ends_with(b" {") && !line.text.contains_str("].") =>
        {
            true
        }
        _ if line.text.contains_str(", ") && line.is_ruby() || line.opens_ruby() => false,
        (_, Syntax::Invalid) => true,
        _ if !closed => false,
        _ => {
            let compares = line.arguments().any(|word| matches!(word, b"=" | b"==" | b"!="));
            let has_sh_parts =
                line.has_flag() || line.has_token(TokenKind::Variable) || line.has_later_command();
            is_double
                || compares
                || has_sh_parts
                || line.sh_wins_ties()
                || line.ruby().has_interpolation(line.text)
        }
    }
}

/// `'./my app' --flag` and `"$@"` against a Ruby string.
fn is_quoted_command(line: &Line) -> bool {
    let Some(first) = line.commands().next().filter(|word| word.span.start == 0) else {
        return false;
    };
    let word = line.text_of(first);
    let rest = &line.text[word.len()..];
    if !line.is_sh() && line.ruby().syntax != Syntax::Invalid
        || begins_with_ruby_only_operator(rest)
    {
        return false;
    }
    let is_parameter = word.strip_prefix(b"\"$").is_some_and(|name| {
        !name.first().is_some_and(u8::is_ascii_digit)
            && !name.contains(&b' ')
            && !name.contains_str("\".")
            || name.len() == 2
    });
    let is_path = first.literal.as_ref().is_some_and(|path| path.contains(&b'/'));
    if !line.ruby().is_complete() {
        let is_one_word =
            matches!(word.last(), Some(b'"' | b'\'' | b'`')) || is_path || is_parameter;
        return !line.is_ruby()
            && is_one_word
            && (first.literal.is_none() || is_path || line.is_known(first) || line.sh_wins_ties());
    }
    let is_substitution = word.starts_with(b"`") && word.ends_with(b"`");
    if rest.contains_str(" \"$@\"") || (is_substitution && is_tie(line, rest)) {
        return true;
    }
    if is_parameter || (line.sh_wins_ties() && line.is_known(first)) {
        return !line.in_block() || is_parameter;
    }
    let has_arguments = !rest.trim_ascii().is_empty() && (is_path || !begins_with_pipe(rest));
    let joins_strings = matches!(rest.trim_ascii_start(), [b'"' | b'\'', ..]);
    has_arguments
        && (line.is_known(first) || (is_substitution && line.has_flag()))
        && (line.has_command_marks()
            || joins_strings
            || (is_path && !line.ruby_knows_names_from(0)))
}

/// Whether sh wins because all that follows the first word is as good in sh.
fn is_tie(line: &Line, rest: &[u8]) -> bool {
    line.is_sh_by_right()
        && !line.has_token(TokenKind::Ruby)
        && !begins_with_operator(rest)
        && line.commands().skip(1).all(|command| line.is_known(command))
}

/// A path that does not exist, a redirection or some other word that is no command.
fn is_unknown_command(line: &Line, command: &[u8]) -> bool {
    let rest = &line.text[command.len()..];
    match (line.ruby().syntax, line.text) {
        (_, [b'.', b'/', ..] | [b'.', b'.', b'/', ..]) => true,
        (Syntax::Complete, [b'/', ..]) => {
            let calls_method =
                command.contains_str("/.") || begins_with_operator(rest) || line.in_block();
            line.is_sh()
                && is_plain_word(command)
                && (line.sh_wins_ties() || !calls_method && !line.ruby_knows_names_from(0))
        }
        (Syntax::Complete, _) => false,
        (Syntax::Incomplete, [b'0'..=b'9', next, ..]) if is_identifier_byte(*next) => false,
        (Syntax::Incomplete, [b'/', ..])
            if command.iter().any(|byte| b"\\^(".contains(byte)) || command == b"/" =>
        {
            false
        }
        (Syntax::Incomplete, _) => !line.is_ruby(),
        (Syntax::Invalid, _) => line.is_sh() || is_plain_word(command) && line.has_flag(),
    }
}
