//! Reads a line to its end, stepping out of the editor for whatever needs the terminal to itself:
//! a Ruby block on a key, `$EDITOR`, a trap.

use std::io::{self, Write};
use std::rc::Rc;

use super::input::{Draft, Exit, Purpose, Request};
use super::{Editor, terminal};
use crate::bridge::{Bridge, warn};
use crate::classify::{self, Origin};
use crate::config::{EditMode, Mode, text};
use crate::process::{describe, signals};
use crate::system::Unwind;
use crate::system::syntax::escape;

impl Editor {
    /// Ends in `Accept`, `Cancel` or `EndOfInput`. `prompt` is asked again after each step outside.
    pub(super) fn read_draft(
        &self,
        bridge: &Bridge,
        purpose: Rc<dyn Purpose>,
        prompt: &dyn Fn() -> String,
        mask: Option<String>,
        mut draft: Draft,
    ) -> Result<(Exit, Draft), Unwind> {
        loop {
            let request = self.request(bridge, prompt(), purpose.clone(), mask.clone());
            let exit;
            signals::take(libc::SIGINT);
            (exit, draft) = self.input.read(request, draft);
            // A signal that has come since Enter is for the line to act on.
            if exit == Exit::Accept && signals::ending().is_none() {
                return Ok((exit, draft));
            }
            signals::take(libc::SIGINT);
            let status = bridge.shell.status();
            let outcome = bridge.shell.handle_signals().and_then(|()| match exit {
                Exit::ExternalEditor => edit_outside(bridge, &mut draft),
                Exit::Block(number) => self.script.run_block(bridge, number, &mut draft),
                _ => Ok(()),
            });
            if let Err(unwind @ Unwind::Exit(_)) = outcome {
                return Err(unwind);
            }
            bridge.shell.set_status(status);
            if matches!(exit, Exit::Accept | Exit::Cancel | Exit::EndOfInput) {
                return Ok((exit, draft));
            }
            if self.script.accepts_line.take() {
                self.request(bridge, prompt(), purpose, None).echo(&draft.text);
                return Ok((Exit::Accept, draft));
            }
        }
    }

    fn request(
        &self,
        bridge: &Bridge,
        prompt: String,
        purpose: Rc<dyn Purpose>,
        mask: Option<String>,
    ) -> Request {
        let palette = terminal::palette(&bridge.shell);
        let modes = [(&b"vi"[..], EditMode::Vi), (b"emacs", EditMode::Emacs)];
        let chosen = modes.into_iter().find(|(option, _)| bridge.shell.option(option));
        let settings = bridge.settings();
        Request {
            // readline's marks for text without width.
            prompt: prompt.replace(['\x01', '\x02'], ""),
            purpose,
            keymap: settings.keys.in_effect(&self.script.keys.borrow()),
            mode: chosen.map_or(settings.edit_mode, |(_, mode)| mode),
            completion_style: settings.completion_style,
            palette,
            mask,
        }
    }
}

/// The edited text returns to the prompt, and waits there for Enter.
fn edit_outside(bridge: &Bridge, draft: &mut Draft) -> Result<(), Unwind> {
    let first = draft.text.lines().next().unwrap_or_default().as_bytes();
    let mode = bridge.with_context(Origin::Typed, |context| classify::route(first, context).mode);
    let mut names = tempfile::Builder::new();
    let made =
        names.prefix("fresh-").suffix(if mode == Mode::Ruby { ".rb" } else { ".sh" }).tempfile();
    let file = match made.and_then(|mut file| writeln!(file, "{}", draft.text).map(|()| file)) {
        Ok(file) => file.into_temp_path(),
        Err(error) => return report(&error),
    };
    let named = |name: &[u8]| bridge.shell.variable(name).filter(|value| !value.is_empty());
    let editor = named(b"VISUAL").or_else(|| named(b"EDITOR")).unwrap_or(b"vi".into());
    let path = escape::single_quoted(file.as_os_str().as_encoded_bytes());
    // In a list, its failure does not end a shell with `set -e`.
    if bridge.shell.run_text(&[&editor[..], b" ", &path, b" && :"].concat())? != 0 {
        return Ok(());
    }
    match text::read(&file)
        .and_then(|bytes| String::from_utf8(bytes).map_err(|_| io::Error::other(text::NOT_UTF8)))
    {
        Ok(text) => *draft = Draft::new(text.trim_end_matches('\n').into()),
        Err(error) => return report(&error),
    }
    Ok(())
}

fn report(error: &io::Error) -> Result<(), Unwind> {
    warn(format_args!("the file for the editor: {}", describe(error)));
    Ok(())
}
