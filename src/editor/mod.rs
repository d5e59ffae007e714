//! The prompt: reading a line on a terminal, remembering it, and showing its result.

mod commands;
mod device;
pub mod highlight;
pub mod history;
mod input;
mod line;
pub mod prompt;
mod reading;
mod ruby;
mod show;
mod style;
mod terminal;

use std::cell::{Cell, OnceCell, RefCell};
use std::path::PathBuf;
use std::rc::{Rc, Weak};

pub use show::result as show_result;

use self::history::History;
use self::input::{Draft, Exit, Input};
use self::line::ShellLine;
use self::style::Palette;
use crate::bridge::{Bridge, warn};
use crate::classify::Origin;
use crate::system::Unwind;

thread_local! {
    /// The bridge's commands and Ruby methods are plain functions, and find the editor here.
    static EDITOR: OnceCell<Rc<Editor>> = const { OnceCell::new() };
}

#[derive(Default)]
pub struct Editor {
    bridge: Weak<Bridge>,
    /// The settings file that `bolt` changes.
    settings_file: Option<PathBuf>,
    input: Input,
    history: History,
    script: ruby::Script,
    /// What was last wrong with the prompt, so that it is said once.
    prompt_fault: RefCell<Option<String>>,
    /// How many lines have been entered.
    entered: Cell<usize>,
    /// The process that is running an entered line, if one is. Its forks must leave the terminal be.
    running_in: Cell<Option<u32>>,
}

impl Editor {
    /// Adds the editor's commands and Ruby methods. Nothing is read or started before it is needed.
    pub fn install(bridge: &Rc<Bridge>, settings_file: Option<PathBuf>) {
        let editor = Editor { bridge: Rc::downgrade(bridge), settings_file, ..Editor::default() };
        EDITOR.with(|slot| drop(slot.set(Rc::new(editor))));
        commands::add_to(bridge);
        bridge.on_engine_start(ruby::define);
        bridge.prompt_expander.set(Some(prompt::expand_escapes));
        bridge.capture_progress.set(Some(show::progress));
    }

    pub fn current() -> Rc<Editor> {
        EDITOR.with(|slot| slot.get_or_init(Rc::default).clone())
    }

    /// Prompts for one entry, which is empty if it was cancelled. `None` at the end of the input.
    pub fn read(&self, origin: Origin) -> Result<Option<String>, Unwind> {
        let Some(bridge) = self.bridge.upgrade() else { return Ok(None) };
        let _drawing = device::Drawing::begin();
        let purpose = Rc::new(ShellLine::new(bridge.clone(), origin));
        let prompt = || {
            let text = self.prompt(&bridge);
            let palette = terminal::palette(&bridge.shell);
            if palette != Palette::Dumb {
                // After Ctrl-C the unfinished row is only the terminal's own `^C`.
                terminal::start_row(
                    palette,
                    if bridge.shell.status() == 128 + libc::SIGINT { " " } else { "⏎" },
                );
            }
            if !has_marks(&bridge) {
                return text;
            }
            terminal::write(&prompt::place_marks(&bridge));
            [terminal::PROMPT_START, &text, terminal::PROMPT_END].concat()
        };
        let mut draft = Draft::default();
        loop {
            let typed = match self.read_draft(&bridge, purpose.clone(), &prompt, None, draft)? {
                (Exit::Accept, draft) => draft.text.trim_end_matches('\n').to_owned(),
                (Exit::EndOfInput, _) => return Ok(None),
                _ => return Ok(Some(String::new())),
            };
            let text = match self.expand(&bridge, origin, &typed) {
                Ok(None) => typed,
                Ok(Some(expanded)) if bridge.shell.option(b"histverify") => {
                    draft = Draft::new(expanded);
                    continue;
                }
                Ok(Some(expanded)) => {
                    terminal::write(&(Palette::Dumb.paint_each(&expanded, &[]) + "\n"));
                    expanded
                }
                Err(problem) => {
                    warn(problem);
                    bridge.shell.set_status(1);
                    return Ok(Some(String::new()));
                }
            };
            self.begin_entry(&bridge, &text);
            return Ok(Some(text));
        }
    }

    /// `text` with `!!` and `!$` replaced, if it has any.
    fn expand(
        &self,
        bridge: &Bridge,
        origin: Origin,
        text: &str,
    ) -> Result<Option<String>, &'static str> {
        if !bridge.shell.option(b"histexpand") {
            return Ok(None);
        }
        let previous = || self.history.previous(&bridge.settings());
        bridge.with_context(origin, |context| history::expand(text, context, previous))
    }

    /// Saves the line, and marks the start of its output.
    fn begin_entry(&self, bridge: &Bridge, text: &str) {
        if bridge.shell.option(b"history") {
            self.history.add(text, &bridge.shell.directory(), &bridge.settings());
        }
        self.entered.update(|count| count + usize::from(!text.trim().is_empty()));
        self.running_in.set(Some(std::process::id()));
        if has_marks(bridge) {
            let title = style::cell(text.lines().next().unwrap_or_default(), 80);
            terminal::write(&(terminal::title(&title) + terminal::OUTPUT_START));
        }
    }

    /// To be called when the entry from `read` has run.
    pub fn finish_entry(&self, bridge: &Bridge, status: i32) {
        if self.running_in.take().is_some() {
            self.history.finish(status, &bridge.settings());
            if has_marks(bridge) {
                terminal::write(&terminal::output_end(status));
            }
        }
    }
}

/// The Linux console would print part of each mark.
fn has_marks(bridge: &Bridge) -> bool {
    bridge.settings().terminal_marks
        && terminal::palette(&bridge.shell) != Palette::Dumb
        && bridge.shell.variable(b"TERM").is_none_or(|name| name != b"linux")
}
