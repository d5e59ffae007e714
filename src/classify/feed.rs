//! Finds the pipe in `expr | command`, where a Ruby value becomes a command's input.

use super::evidence::look_up;
use super::names::{KERNEL_METHODS, RUBY_KEYWORDS, split_identifier};
use super::route::continues_chain;
use super::ruby::{Reading, Root};
use super::{Context, Origin, effort};
use crate::system::syntax::Script;
use crate::system::syntax::ast::CommandKind;

/// How many pipes of one line are tried, since each costs a parse.
const MOST_TRIES: usize = 32;

/// Holds the value's place in the command line, since sh knows a `.method` stage only after a pipe.
pub(super) const FEED_STAND_IN: &[u8] = b": |";

/// Takes the stand-in out of a parsed command line, to make room for the value.
pub fn remove_stand_in(script: &mut Script) {
    if let Some(stages) = script.list.first_mut().map(|item| &mut item.first.stages) {
        match stages.first_mut().map(|stage| &mut stage.kind) {
            Some(CommandKind::Capture(inner)) => remove_stand_in(inner),
            Some(_) => drop(stages.remove(0)),
            None => {}
        }
    }
}

/// Code that is there for what it prints becomes an Enumerator of nothing, so that it runs when
/// the pipe is in place.
pub(super) fn as_source(value: Vec<u8>) -> Vec<u8> {
    if Reading::is_for_output(&value) {
        [b"::Enumerator.new { ", &value[..], b" }"].concat()
    } else {
        value
    }
}

/// The offset of that pipe in `line`. `before` is the Ruby that the line continues, if any.
pub(super) fn find(before: &[u8], line: &[u8], context: &Context) -> Option<usize> {
    if context.origin == Origin::RubyOnly {
        return None;
    }
    let pipes = pipes_to_commands(line, context).take(MOST_TRIES);
    pipes.take_while(|&at| effort::afford(before.len() + at)).find(|&at| {
        let value = Reading::of(&[before, &line[..at]].concat(), context.names);
        let in_comment = value.comment.is_some_and(|start| start >= before.len());
        value.is_complete() && !in_comment && value.root != Root::Assignment
    })
}

pub(super) fn may_feed(line: &[u8], context: &Context) -> bool {
    pipes_to_commands(line, context).next().is_some()
}

fn pipes_to_commands(line: &[u8], context: &Context) -> impl Iterator<Item = usize> {
    let is_single =
        |&at: &usize| !line[..at].ends_with(b"|") && !matches!(line[at + 1..], [b'|' | b'=', ..]);
    let single = memchr::memchr_iter(b'|', line).filter(is_single);
    single.filter(|&at| begins_with_command(line[at + 1..].trim_ascii_start(), context))
}

fn begins_with_command(text: &[u8], context: &Context) -> bool {
    let word = text
        .split(|byte| byte.is_ascii_whitespace() || b";&|<>".contains(byte))
        .next()
        .unwrap_or_default();
    let (name, _) = split_identifier(word);
    let is_ruby_name = name.len() == word.len()
        && (context.names.variable(name).is_some()
            || context.names.method(name).is_some()
            || RUBY_KEYWORDS.contains(&name)
            || KERNEL_METHODS.contains(&name));
    // `sort -r` is no use of a variable called `sort`.
    let has_flag = text[word.len()..].starts_with(b" -")
        && text.get(word.len() + 2).is_some_and(u8::is_ascii_alphanumeric);
    continues_chain(text)
        || name == "while"
        || (!word.is_empty()
            && word != b"["
            && (!is_ruby_name || has_flag)
            && look_up(word, context).is_some())
}
