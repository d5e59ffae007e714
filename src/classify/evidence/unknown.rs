//! Lines whose first word is in no set. They fail either way, so the aim is the more useful message,
//! and that a mistyped variable in `a > b` truncates no file.

use super::line::{begins_with_operator, is_flag};
use super::{Line, Verdict, look_up};
use crate::classify::names::{is_identifier_byte, split_identifier};
use crate::classify::ruby::Root;
use crate::classify::{Form, Syntax};
use crate::config::UnknownCommandMode;

pub(super) fn judge(line: &Line, command: &[u8]) -> Verdict {
    match line.context.settings.unknown_command_mode {
        UnknownCommandMode::Always(mode) if is_plain_word(command) && !line.in_block() => Verdict {
            form: Form::Unknown,
            ..Verdict::new(mode, "{} is unknown, so unknown_command_mode applies")
        },
        _ if is_shaped_like_ruby(line, command) => Verdict::ruby("it is shaped like Ruby"),
        _ => Verdict::not_found(),
    }
}

/// Whether `word` could be the name of a program, or a path to one.
pub(super) fn is_plain_word(word: &[u8]) -> bool {
    word.iter().all(|&byte| is_identifier_byte(byte) || b"./+-".contains(&byte))
}

fn is_shaped_like_ruby(line: &Line, command: &[u8]) -> bool {
    let (name, rest) = split_identifier(line.text);
    let after_word = line.text.strip_prefix(command).unwrap_or_default();
    if line.sh_wins_ties()
        && line.is_sh()
        && is_plain_word(command)
        && !begins_with_operator(after_word)
    {
        return false;
    }
    if rest.starts_with(b".") && (after_word.starts_with(b" {") || after_word.starts_with(b" do "))
    {
        return true;
    }
    if line.ruby().syntax == Syntax::Invalid {
        let has_ruby_start = matches!(rest, [b'[' | b',' | b'?' | b'!', ..] | [b':', b':', ..]);
        return has_ruby_start || (line.sh_syntax() == Syntax::Invalid && !line.has_flag());
    }
    if line.ruby().has_interpolation(line.text) || rest.starts_with(b"$") {
        return false;
    }
    if line.in_block() {
        // The method may be defined later, or belong to `self`.
        return !(line.has_flag()
            && is_plain_word(command)
            && line.is_sh()
            && !line.ruby_knows_names_from(name.len()));
    }
    if begins_with_operator(after_word)
        && (line.ruby().is_complete() || !after_word.trim_ascii_end().ends_with(b"*"))
    {
        return !(line.sh_wins_ties() && line.has_later_command());
    }
    if !line.is_ruby() {
        return false;
    }
    match rest {
        _ if !is_plain_word(command) || line.sh_syntax() == Syntax::Invalid => {
            !rest.starts_with(b"\\")
        }
        [b'.', ..]
            if command.rsplit(|&byte| byte == b'.').next().is_some_and(is_script_extension) =>
        {
            false
        }
        [b'.', ..] => !line.arguments().next().is_some_and(is_flag) && !is_file_here(line, command),
        [b'+' | b'<' | b'>' | b'=', ..] => true,
        [b'-' | b'/', ..] => false,
        _ if line.has_flag() || line.has_later_command() => false,
        _ if name.starts_with(char::is_uppercase) => is_constant_like(line, name),
        _ => {
            matches!(line.ruby().root, Root::Call { distinctive: true })
                && !line.arguments().any(is_file_name)
                || line.ruby().root == Root::Modified
                || line.commands().nth(1).is_some()
        }
    }
}

/// `setup.sh` typed without its `./`.
fn is_file_here(line: &Line, command: &[u8]) -> bool {
    line.context.names.command(&[b"./", command].concat()).is_some()
}

fn is_script_extension(extension: &[u8]) -> bool {
    matches!(extension, b"sh" | b"bash" | b"fresh" | b"rb" | b"py" | b"pl" | b"js" | b"exe")
}

fn is_file_name(argument: &[u8]) -> bool {
    is_plain_word(argument) && argument.iter().any(|byte| b"./".contains(byte))
}

/// Programs are nearly always in lower case, and Ruby's constants never.
fn is_constant_like(line: &Line, name: &str) -> bool {
    look_up(name.to_lowercase().as_bytes(), line.context).is_none()
        && !line.arguments().any(is_file_name)
}
