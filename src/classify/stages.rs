//! Command lines inside the blocks of a Ruby stage: `ls | .each { |f| wc -l #{f} }`.

use bstr::ByteSlice;

use super::block::{Block, Ending};
use super::ruby::{Extents, RECEIVER, StageSearch, sh_resumptions};
use super::{Action, Context, Input, Origin, effort};
use crate::system::syntax::{Lines, RubyEnd, RubySyntax};

/// Routing a line costs about as much as parsing this many bytes a few times.
const TYPICAL_LINE: usize = 256;

/// Like [`Extents`], knowing which lines are commands.
pub struct StageExtents<'a>(pub &'a Context<'a>);

impl RubySyntax for StageExtents<'_> {
    fn interpolation_end(&self, text: &[u8]) -> RubyEnd {
        Extents.interpolation_end(text)
    }

    fn stage_end(&self, text: &[u8], more: &mut dyn Lines) -> RubyEnd {
        let context = Context { origin: Origin::Text, ..*self.0 };
        effort::within(effort::TO_RUN, || end_either_way(text, more, &context))
            .unwrap_or(RubyEnd::Invalid)
    }
}

/// Reads the stage as plain Ruby and as Ruby with commands side by side. The first to end it wins.
fn end_either_way(text: &[u8], more: &mut dyn Lines, context: &Context) -> RubyEnd {
    let mut as_ruby = StageSearch::new(text);
    let has_ended = |search: &StageSearch| matches!(search.end, RubyEnd::At(_));
    if has_ended(&as_ruby) {
        return as_ruby.end;
    }
    let mut until_ruby_ends = |buffer: &mut Vec<u8>| {
        let mut line = Vec::new();
        if !more.append_line(&mut line) || !effort::afford(line.len()) {
            return false;
        }
        as_ruby.add(&line);
        if has_ended(&as_ruby) {
            return false;
        }
        buffer.append(&mut line);
        true
    };
    let code = [RECEIVER, text].concat();
    match end_with_commands(Input::draft(&code).followed_by(&mut until_ruby_ends), context) {
        _ if has_ended(&as_ruby) => as_ruby.end,
        RubyEnd::At(end) => RubyEnd::At(end.saturating_sub(RECEIVER.len())),
        RubyEnd::Incomplete => RubyEnd::Incomplete,
        RubyEnd::Invalid => as_ruby.finish(more),
    }
}

fn end_with_commands(mut input: Input, context: &Context) -> RubyEnd {
    let mut block = Block::new(context, 0);
    while block.afford_try(TYPICAL_LINE) {
        let (before, start) = (block.clone(), input.mark());
        let ending = block.read_line(&mut input);
        let read = input.since(start);
        // Several lines are one statement, and only one in Ruby can run on past the stage's end.
        // Trying the end of a command again would read every stage inside it again.
        let has_overrun =
            ending.is_some_and(|it| it != Ending::Unfinished) && !block.has_bad_command();
        let may_end = has_overrun || input.mark().lines == start.lines.saturating_add(1);
        if may_end && let Some(end) = end_in_last_line(&before, read) {
            return RubyEnd::At(start.offset + end);
        }
        match ending {
            None => {}
            Some(Ending::Unfinished) => return RubyEnd::Incomplete,
            Some(_) => break,
        }
    }
    RubyEnd::Invalid
}

/// How much of `lines` finishes the block.
fn end_in_last_line(block: &Block, lines: &[u8]) -> Option<usize> {
    let mut start = lines.trim_ascii_end().rfind_byte(b'\n').map_or(0, |end| end + 1);
    if !block.is_inside_expression() {
        start += ["}", "end"].into_iter().filter_map(|closer| lines[start..].find(closer)).min()?;
    }
    sh_resumptions(start, lines).find(|&end| {
        block.afford_try(end)
            && block.clone().read_rest(&mut Input::draft(&lines[..end])) == Ending::Finished
    })
}

/// The stage on line `line`, with its command lines turned into Ruby.
pub fn translate_stage(stage: &[u8], line: u32, context: &Context) -> Vec<u8> {
    let text = [RECEIVER, stage].concat();
    let mut input = Input::draft(&text).after_lines(line.saturating_sub(1));
    let context = Context { origin: Origin::Text, ..*context };
    let mut block = Block::new(&context, 0);
    let ending = block.read_rest(&mut input);
    match block.into_action(ending, &mut input) {
        Action::Ruby(mut code) if input.is_exhausted() => code.split_off(RECEIVER.len()),
        _ => stage.to_vec(),
    }
}
