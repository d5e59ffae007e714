//! Command lines inside the blocks of a Ruby stage: `ls | .each { |f| wc -l #{f} }`.

use bstr::ByteSlice;

use super::ruby::{Extents, sh_resumes};
use super::unit::read_ruby;
use super::{Action, Context, Input, Origin};
use crate::system::syntax::{RubyEnd, RubySyntax};

const RECEIVER: &[u8] = b"self";
/// Each try at a stage's end reads the stages inside it again, so both are limited.
const MOST_TRIES: usize = 12;
const MOST_STAGES: usize = 6;

/// Like [`Extents`], knowing which lines are commands.
pub struct StageExtents<'a>(pub &'a Context<'a>);

impl RubySyntax for StageExtents<'_> {
    fn interpolation_end(&self, text: &[u8]) -> RubyEnd {
        Extents.interpolation_end(text)
    }

    fn stage_end(&self, text: &[u8]) -> RubyEnd {
        let as_ruby = Extents.stage_end(text);
        let stages = text
            .split(|&byte| byte == b'|')
            .filter(|part| part.trim_ascii_start().starts_with(b"."));
        if matches!(as_ruby, RubyEnd::At(_)) || stages.count() > MOST_STAGES {
            return as_ruby;
        }
        let last_line = text.trim_ascii_end().rfind_byte(b'\n').map_or(1, |end| end + 1);
        let first_close = text.find(" }").or_else(|| text.find("end")).unwrap_or(text.len());
        let follows_block = |at: usize| {
            at > first_close || text[last_line - 1..].trim_ascii_start().starts_with(b"}")
        };
        let ends = (last_line..=text.len()).filter(|&at| sh_resumes(text, at) && follows_block(at));
        let is_whole =
            |&end: &usize| matches!(read(&text[..end], 0, self.0), Some(Action::Ruby(_)));
        ends.take(MOST_TRIES).find(is_whole).map(RubyEnd::At).unwrap_or_else(|| {
            match read(text, 0, self.0) {
                Some(action) if action.is_unfinished() => RubyEnd::Incomplete,
                _ => as_ruby,
            }
        })
    }
}

/// `None` unless the stage is one unit.
fn read(stage: &[u8], lines_before: u32, context: &Context) -> Option<Action> {
    let text = [RECEIVER, stage].concat();
    let mut input = Input::draft(&text).after_lines(lines_before);
    let first = input.next_line()?;
    let action = read_ruby(&mut input, &first, &Context { origin: Origin::Text, ..*context });
    input.is_exhausted().then_some(action)
}

/// The stage on line `line`, with its command lines turned into Ruby.
pub fn translate_stage(stage: &[u8], line: u32, context: &Context) -> Vec<u8> {
    match read(stage, line.saturating_sub(1), context) {
        Some(Action::Ruby(mut code)) => code.split_off(RECEIVER.len()),
        _ => stage.to_vec(),
    }
}
