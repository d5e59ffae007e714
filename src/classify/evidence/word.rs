//! Lines that begin with a name. A command runs unless Ruby has a better claim to the line.

use super::line::{
    begins_with_assignment, begins_with_operator, begins_with_pipe, begins_with_ruby_only_operator,
};
use super::{Line, Verdict, is_listed_as_command, listed_as_ruby, look_up, punctuation, unknown};
use crate::classify::names::{KERNEL_METHODS, RUBY_KEYWORDS, SH_KEYWORDS, SHARED_KEYWORDS};
use crate::classify::ruby::Root;
use crate::classify::{Method, Syntax, Variable};
use crate::config::Mode;
use crate::system::syntax::TokenKind;

/// `command` is the first word, `name` the identifier it begins with, and `rest` what follows that.
pub(super) fn judge(line: &Line, command: &[u8], name: &str, rest: &[u8]) -> Verdict {
    let is_whole_word = command == name.as_bytes();
    if is_whole_word && SHARED_KEYWORDS.contains(&name) {
        return punctuation::by_grammar(line);
    }
    if defines_function(line, &line.text[command.len()..]) {
        return Verdict::system("it defines a shell function");
    }
    if let Some(verdict) = listed_as_ruby(command, line.context) {
        return verdict;
    }
    if rest.starts_with(b"(") && !(SH_KEYWORDS.contains(&name) && line.is_sh()) {
        return Verdict::ruby("it calls a Ruby method");
    }
    if begins_with_assignment(rest) {
        let is_tie = is_whole_word && line.context.names.variable(name).is_none() && is_tie(line);
        match is_tie.then(|| look_up(command, line.context)).flatten() {
            Some(as_command) => return as_command,
            None if is_plainly_a_command(line, rest) => {}
            None => return Verdict::ruby("it assigns a Ruby variable"),
        }
    }
    let keyword = (is_whole_word && SH_KEYWORDS.contains(&name))
        .then(|| Verdict::system("{} is an sh keyword"));
    let Some(as_command) = keyword.or_else(|| look_up(command, line.context)) else {
        return judge_ruby_name(line, command, name)
            .unwrap_or_else(|| unknown::judge(line, command));
    };
    let needs_ruby = || begins_with_ruby_only_operator(rest) || line.text.contains(&b',');
    if command.contains(&b'/') || (is_whole_word && is_tie(line) && !needs_ruby()) {
        return as_command;
    }
    ruby_claim(line, command, name, rest).unwrap_or(as_command)
}

/// `name() {`. A Ruby call with empty parentheses and a block is told by what is in the braces.
fn defines_function(line: &Line, after_name: &[u8]) -> bool {
    let body = after_name
        .trim_ascii_start()
        .strip_prefix(b"(")
        .and_then(|open| open.trim_ascii_start().strip_prefix(b")"));
    body.is_some_and(|body| !body.trim_ascii().is_empty())
        && match line.sh_syntax() {
            Syntax::Complete => true,
            Syntax::Incomplete => !line.ruby().is_complete() || line.is_sh_by_right(),
            Syntax::Invalid => false,
        }
}

/// `grep = notes.txt | sort -u` and `grep =word file`: more than a mistyped assignment would be.
fn is_plainly_a_command(line: &Line, rest: &[u8]) -> bool {
    let is_argument = matches!(rest, [b' ', b'=', next, ..] if *next != b' ');
    let is_invalid = line.ruby().syntax == Syntax::Invalid;
    (is_invalid || (is_argument && !line.ruby_knows_names_from(0)))
        && line.is_sh()
        && line.commands().next().is_some_and(|command| line.is_known(command))
        && (is_argument || line.has_later_command())
}

/// Whether sh can run all of the line, where that is enough for it to win.
fn is_tie(line: &Line) -> bool {
    line.is_sh_by_right() && line.runs_only_commands()
}

/// The first word is no command: is it, or does it begin with, a name that Ruby has?
fn judge_ruby_name(line: &Line, command: &[u8], name: &str) -> Option<Verdict> {
    let names = line.context.names;
    // `foo-bar` and `src/tool` are single words unless Ruby knows every part.
    if matches!(command.get(name.len()), Some(b'-' | b'/'))
        && !(line.is_ruby() && line.ruby_knows_names_from(0))
    {
        return None;
    }
    if names.variable(name).is_some() {
        return Some(Verdict::ruby("it begins with a variable"));
    }
    let mark = usize::from(matches!(command.get(name.len()), Some(b'?' | b'!')));
    let method = command.get(..name.len() + mark).and_then(|method| str::from_utf8(method).ok())?;
    match names.method(method) {
        Some(Method::Context) if command == method.as_bytes() && !reads_as_call(line) => {
            Some(Verdict::new(Mode::Mixed, "{} is a method of the context"))
        }
        Some(_) => Some(Verdict::ruby("it begins with a Ruby method")),
        None if RUBY_KEYWORDS.contains(&method) => {
            Some(Verdict::ruby("it begins with a Ruby keyword"))
        }
        None => {
            names.ruby_knows(method).then(|| Verdict::ruby("it begins with a name that Ruby knows"))
        }
    }
}

/// Whether the line would run as Ruby, with nothing in it that only a command line has.
fn reads_as_call(line: &Line) -> bool {
    line.is_ruby()
        && !line.has_command_marks()
        && !ends_in_capture(line)
        && (line.in_block() || line.ruby_knows_names_from(0))
}

/// `name => v` parses as Ruby too. `name "key" => value` with a known value does not assign.
fn ends_in_capture(line: &Line) -> bool {
    line.ruby().writes && line.has_token(TokenKind::CaptureOperator)
}

/// The first word is a command. Why the line is Ruby all the same, if it is.
fn ruby_claim(line: &Line, command: &[u8], name: &str, rest: &[u8]) -> Option<Verdict> {
    let names = line.context.names;
    if let Some(variable) = names.variable(name)
        && variable_wins(line, variable, rest)
    {
        return Some(Verdict::ruby("{} is a command, but here it is used as a variable"));
    }
    if command != name.as_bytes() || is_listed_as_command(command, line.context) {
        return None;
    }
    if let Some(method) = names.method(name) {
        let as_context = (method == Method::Context)
            .then(|| Verdict::new(Mode::Mixed, "{} is a method of the context"));
        let is_call = reads_as_call(line) && line.ruby_knows_names_from(0);
        return is_call
            .then(|| Verdict::ruby("{} is a command, but your own method wins"))
            .or(as_context);
    }
    let wins = if RUBY_KEYWORDS.contains(&name) {
        keyword_wins(line, name, rest)
    } else if KERNEL_METHODS.contains(&name) {
        kernel_method_wins(line, name, rest)
    } else if name.starts_with(char::is_uppercase) {
        (rest.trim_ascii().is_empty() || begins_with_operator(rest))
            && line.is_ruby()
            && line.ruby_knows_names_from(0)
    } else {
        line.in_block() && continues_as_ruby(line, rest)
    };
    wins.then(|| Verdict::ruby("{} is a command, but here it is used as Ruby"))
}

fn variable_wins(line: &Line, variable: Variable, rest: &[u8]) -> bool {
    if begins_with_ruby_only_operator(rest)
        || (begins_with_pipe(rest) && variable == Variable::Collection)
    {
        return true;
    }
    // Ruby would take `ls -l`, `ls *files` and `ls /tmp` for arithmetic.
    let is_argument = matches!(rest, [b' ' | b'\t', ..])
        && matches!(rest.trim_ascii_start(), [b'-' | b'+' | b'*' | b'/' | b'.' | b'%' | b'[', next, ..] if *next != b' ');
    let joins = matches!(rest.trim_ascii_start(), [b'&', b'&', ..] | [b'|', b'|', ..]);
    !is_argument
        && line.is_ruby()
        && !matches!(line.ruby().root, Root::Call { .. })
        && !line.ruby().has_interpolation(line.text)
        && !ends_in_capture(line)
        && (line.ruby_knows_names_from(0)
            || !line.is_sh()
            || (line.in_block()
                && (begins_with_operator(rest) || (joins && !line.has_later_command()))))
}

/// `alias`, `break`, `return`, `true` and `false` are built-ins as well.
fn keyword_wins(line: &Line, name: &str, rest: &[u8]) -> bool {
    match name {
        "alias" => {
            // `ll=ls` defines an alias for sh; `size=` and `===` are Ruby's method names.
            let defines = |word: &[u8]| {
                word.windows(2).any(|pair| pair[0] == b'=' && !b"=~>".contains(&pair[1]))
            };
            !line.arguments().any(defines) && line.ruby().is_complete() && !line.has_flag()
        }
        "true" | "false" if !line.in_block() => {
            begins_with_ruby_only_operator(rest)
                || (!rest.is_empty()
                    && line.commands().skip(1).any(|word| !line.is_known(word))
                    && reads_as_call(line))
        }
        _ => line.in_block() || (matches!(name, "break" | "return") && takes_ruby_arguments(line)),
    }
}

/// For a command that takes only a number: whether it has something else, and is Ruby.
fn takes_ruby_arguments(line: &Line) -> bool {
    let is_number = |word: &[u8]| word.contains(&b'$') || word.iter().all(u8::is_ascii_digit);
    line.ruby().is_complete()
        && !line.has_command_marks()
        && !line.has_later_command()
        && (!line.is_sh() || !line.arguments().all(is_number))
}

/// `sleep`, `printf`, `exit`, `test` and the like, which both languages have.
fn kernel_method_wins(line: &Line, name: &str, rest: &[u8]) -> bool {
    if rest.is_empty() {
        return line.in_block();
    }
    // Once `v` exists, Ruby reads `printf "a" => v` as a Hash. None of these takes only that.
    let has_comma = line.arguments().any(|word| word.ends_with(b","));
    if line.has_token(TokenKind::CaptureOperator) && !has_comma {
        return false;
    }
    match line.ruby().root {
        Root::Modified if matches!(name, "exit" | "sleep") => takes_ruby_arguments(line),
        Root::Call { distinctive: true } | Root::Modified => reads_as_call(line),
        _ => {
            line.in_block()
                && reads_as_call(line)
                && !line.has_token(TokenKind::Variable)
                && !line.has_later_command()
        }
    }
}

/// In a block, `self` may have a method of any name. A whole line can be settled when it runs;
/// one that leads into the next must be settled now.
fn continues_as_ruby(line: &Line, rest: &[u8]) -> bool {
    if line.ruby().syntax == Syntax::Invalid || line.ruby().has_interpolation(line.text) {
        return false;
    }
    let is_prose = line.ruby().free.len() > 2;
    line.sh_syntax() == Syntax::Invalid
        || (!line.ruby().is_complete()
            && !line.has_flag()
            && (begins_with_ruby_only_operator(rest) || (line.opens_ruby() && !is_prose)))
}
