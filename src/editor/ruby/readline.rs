//! `Readline`: line input for scripts, and the line that a key's block works on.

use std::rc::Rc;

use indexmap::IndexSet;

use super::text_argument;
use crate::bridge::Bridge;
use crate::complete::{self, Completions};
use crate::editor::history::Query;
use crate::editor::input::{Draft, Exit, Purpose};
use crate::editor::{Editor, device};
use crate::ruby::engine::{Answer, Call, Data, Engine, Failure, Place};
use crate::system::Unwind;

/// The part that is only data. The feature is noted so that `require "readline"` loads no other.
const ATTRIBUTES: &[u8] = br#"
module Readline
  HISTORY = []
  class << self
    attr_accessor :completion_proc, :completion_append_character, :completer_word_break_characters
    alias basic_word_break_characters completer_word_break_characters
    alias basic_word_break_characters= completer_word_break_characters=
  end
  @completer_word_break_characters = " \t\n`><=;|&{("
end
$LOADED_FEATURES << "readline.rb"
nil"#;

pub fn define(bridge: &Bridge, engine: &dyn Engine) -> Answer<()> {
    bridge.define(engine, "Readline.readline", readline)?;
    bridge.define(engine, "Readline.line_buffer", |_, _| Ok(Data::text(draft().text)))?;
    bridge.define(engine, "Readline.line_buffer=", |_, call| {
        set_draft(Draft::new(text_argument(&call)?))
    })?;
    bridge.define(engine, "Readline.insert_text", |_, call| {
        set_draft(draft().inserting(&text_argument(&call)?))
    })?;
    bridge.define(engine, "Readline.point", |_, _| {
        Ok(Data::Integer(draft().before().chars().count() as i64))
    })?;
    bridge.define(engine, "Readline.point=", set_point)?;
    bridge.define(engine, "Readline.accept_line", |_, _| {
        Editor::current().script.accepts_line.set(true);
        Ok(Data::Nil)
    })?;
    engine.eval(ATTRIBUTES, None, Place::INTERNAL).map(drop)
}

fn draft() -> Draft {
    Editor::current().script.draft.borrow().clone()
}

fn set_draft(draft: Draft) -> Answer {
    Editor::current().script.draft.replace(draft);
    Ok(Data::Nil)
}

fn set_point(_: &Bridge, call: Call) -> Answer {
    let [Data::Integer(point)] = call.arguments[..] else {
        return Err(Failure::new("TypeError", "the point must be an Integer"));
    };
    let text = draft().text;
    let cursor =
        text.char_indices().nth(point.max(0) as usize).map_or(text.len(), |(offset, _)| offset);
    set_draft(Draft { text, cursor })
}

/// `Readline.readline(prompt = "", add_history = false, mask: nil, initial: nil)`
fn readline(bridge: &Bridge, mut call: Call) -> Answer {
    let editor = Editor::current();
    let shared = editor.bridge.upgrade().filter(|_| !editor.input.is_busy());
    let shared =
        shared.ok_or_else(|| Failure::new("RuntimeError", "a line is being read already"))?;
    let (mask, initial) = options(call.arguments.pop_if(|last| matches!(last, Data::Table(_))))?;
    let prompt = call.arguments.first().cloned().and_then(Data::into_string).unwrap_or_default();
    let is_saved = call.arguments.get(1).is_some_and(Data::is_truthy) && mask.is_none();
    let history = call.engine.eval(b"::Readline::HISTORY", None, Place::INTERNAL)?;
    let purpose = ScriptLine {
        bridge: shared,
        engine: call.engine.clone(),
        history: history.clone().into_strings(),
    };
    call.engine.flush()?;
    let _drawing = device::Drawing::begin();
    match editor.read_draft(bridge, Rc::new(purpose), &|| prompt.clone(), mask, Draft::new(initial))
    {
        Ok((Exit::Accept, Draft { text, .. })) => {
            if is_saved {
                call.engine.call(&history, "push", &[Data::text(&text)])?;
            }
            Ok(Data::text(text))
        }
        Ok((Exit::EndOfInput, _)) => Ok(Data::Nil),
        Err(Unwind::Exit(status)) => Err(Failure::Exit(status)),
        _ => Err(Failure::Interrupt),
    }
}

/// The mask and the initial text.
fn options(keywords: Option<Data>) -> Answer<(Option<String>, String)> {
    let (mut mask, mut initial) = (None, String::new());
    let Some(Data::Table(pairs)) = keywords else { return Ok((mask, initial)) };
    for (key, value) in pairs {
        match key.into_string().unwrap_or_default().as_str() {
            "mask" if value.is_truthy() => mask = Some(value.into_string().unwrap_or("*".into())),
            "mask" => {}
            "initial" => initial = value.into_string().unwrap_or_default(),
            other => return Err(Failure::argument(format!("unknown keyword: :{other}"))),
        }
    }
    Ok((mask, initial))
}

struct ScriptLine {
    bridge: Rc<Bridge>,
    engine: Rc<dyn Engine>,
    history: Vec<String>,
}

impl ScriptLine {
    fn attribute(&self, name: &str) -> Answer {
        self.engine.eval(format!("::Readline.{name}").as_bytes(), None, Place::INTERNAL)
    }

    fn try_to_complete(&self, draft: &Draft) -> Answer<Completions> {
        let breaks =
            self.attribute("completer_word_break_characters")?.into_string().unwrap_or_default();
        let start = draft.before().trim_end_matches(|last| !breaks.contains(last)).len();
        let words = match self.attribute("completion_proc")? {
            Data::Object(callable) => {
                let outer = Editor::current().script.draft.replace(draft.clone());
                let words = self.bridge.call(&callable, &[Data::text(&draft.before()[start..])]);
                Editor::current().script.draft.replace(outer);
                Some(words?)
            }
            _ => None,
        };
        let mut found = complete::in_text(draft.before(), start, words, &self.bridge.settings());
        let appended =
            self.attribute("completion_append_character")?.into_string().unwrap_or_default();
        for candidate in
            found.candidates.iter_mut().filter(|candidate| !candidate.text.ends_with('/'))
        {
            candidate.suffix = appended.chars().take(1).collect();
        }
        Ok(found)
    }
}

impl Purpose for ScriptLine {
    fn complete(&self, draft: &Draft) -> Completions {
        self.try_to_complete(draft)
            .unwrap_or_else(|failure| Completions::failed(failure.to_string()))
    }

    fn recall(&self, query: Query, count: usize) -> Vec<String> {
        let found: IndexSet<&String> =
            self.history.iter().rev().filter(|line| query.matches(line)).collect();
        found.into_iter().take(count).cloned().collect()
    }
}
