//! The text of the prompt, in each of its forms.

pub mod escapes;
mod git;

use std::os::unix::ffi::OsStringExt;
use std::path::Path;

use bstr::ByteSlice;
use nix::unistd::{self, Uid, User};

use self::escapes::Fact;
use super::style::{Style, visible};
use super::{Editor, terminal};
use crate::bridge::{Bridge, warn};
use crate::config::Prompt;
use crate::process::fd;
use crate::ruby::engine::{Data, Failure, text_from};
use crate::system::syntax::escape;

/// A private-use plane, where sh's punctuation is kept while a prompt's substitutions run.
const SHELTER: u32 = 0x10_0000;

impl Editor {
    /// A prompt that fails gives way to the default.
    pub(super) fn prompt(&self, bridge: &Bridge) -> String {
        let (form, status) = (bridge.settings().prompt.clone(), bridge.shell.status());
        let text = match form {
            Prompt::Default => None,
            Prompt::Simple => Some(">> ".into()),
            Prompt::Irb => {
                let name = bridge.context_name().unwrap_or("main".into());
                Some(format!("fresh({}):{:03}> ", visible(name.as_bytes()), self.entered.get() + 1))
            }
            Prompt::Text(text) => Some(text),
            Prompt::Variable(name) => self.prompt_in_variable(bridge, &name),
            Prompt::Callable => self.prompt_of_proc(bridge),
        };
        bridge.shell.set_status(status);
        text.unwrap_or_else(|| default(bridge))
    }

    fn prompt_in_variable(&self, bridge: &Bridge, name: &str) -> Option<String> {
        let template = bridge.shell.variable(name.as_bytes());
        let fault = format!("{name}={template:?}");
        // Trying it again would have sh report the same error again.
        if self.prompt_fault.borrow().as_ref() == Some(&fault) {
            return None;
        }
        let problem = if template.is_some() { "cannot be expanded" } else { "is not set" };
        template
            .and_then(|template| expand(bridge, &template))
            .or_else(|| self.give_up(fault, &format!("{name} {problem}")))
    }

    fn prompt_of_proc(&self, bridge: &Bridge) -> Option<String> {
        let callable = bridge.setting_proc("prompt")?;
        let directory =
            Data::text(visible(bridge.shell.directory().as_os_str().as_encoded_bytes()));
        let takes_nothing = callable.responds_to("arity")
            && matches!(callable.call("arity", &[]), Ok(Data::Integer(0)));
        let value = bridge.call(&callable, &[directory][usize::from(takes_nothing)..]);
        match value.and_then(|value| text_from(&*callable.engine, &value, "to_s")) {
            Ok(text) => Some(text.to_str_lossy().into_owned()),
            Err(Failure::Raised(raised)) => {
                let fault = format!("{} {:?}", raised.class, raised.trace);
                self.give_up(fault, &format!("{}: {}", raised.class, raised.message))
            }
            Err(failure) => self.give_up(failure.to_string(), &failure.to_string()),
        }
    }

    fn give_up(&self, fault: String, problem: &str) -> Option<String> {
        if self.prompt_fault.replace(Some(fault.clone())) != Some(fault) {
            warn(format_args!("prompt: {problem}; using the default"));
        }
        None
    }
}

fn default(bridge: &Bridge) -> String {
    let palette = terminal::palette(&bridge.shell);
    let mut text = palette.paint(Style::Directory, &fact(bridge, Fact::Directory));
    if let Some(name) = bridge.context_name().filter(|name| !name.is_empty()) {
        text = format!("{} {text}", visible(name.as_bytes()));
    }
    if let Some(branch) = branch(bridge) {
        text += &palette.paint(Style::Faint, &format!(" ({branch})"));
    }
    if let status @ 1.. = bridge.shell.status() {
        text += &palette.paint(Style::Unknown, &format!(" [{status}]"));
    }
    text + "> "
}

pub(super) fn branch(bridge: &Bridge) -> Option<String> {
    git::branch(&bridge.shell.directory()).map(|name| visible(&name))
}

/// The window's title, and the directory for the terminal's new tabs.
pub(super) fn place_marks(bridge: &Bridge) -> String {
    let host = unistd::gethostname().unwrap_or_default().into_vec();
    terminal::title(&fact(bridge, Fact::Directory))
        + &terminal::directory_mark(&host, &bridge.shell.directory())
}

/// Escapes, then substitutions. No quoting would keep a directory's name inert at every place in
/// the template, inside `$( )` too, so its punctuation is hidden meanwhile.
fn expand(bridge: &Bridge, template: &[u8]) -> Option<String> {
    let hide = |character: char| match character {
        '/' | '.' | '-' | '_' | '~' => character,
        _ if character.is_ascii_punctuation() => {
            char::from_u32(SHELTER + character as u32).unwrap_or('?')
        }
        _ => character,
    };
    let reveal = |character: char| match (character as u32).checked_sub(SHELTER).map(u8::try_from) {
        Some(Ok(byte)) if byte.is_ascii_punctuation() => char::from(byte),
        _ => character,
    };
    let decoded = escapes::decode(template, &|wanted| {
        fact(bridge, wanted).chars().map(hide).collect::<String>().into()
    });
    Some(bridge.shell.expand_template(&decoded)?.chars().map(reveal).collect())
}

/// For `${name@P}`. sh expands the result, which by then is only text.
pub(super) fn expand_escapes(bridge: &Bridge, template: &[u8]) -> Vec<u8> {
    let text = expand(bridge, template).unwrap_or_default();
    escape::with_backslashes(text.as_bytes(), |_, byte| b"\\$`".contains(&byte))
}

/// Without control characters.
fn fact(bridge: &Bridge, wanted: Fact) -> String {
    let shell = &bridge.shell;
    let name_of =
        |path: &Path| path.file_name().map_or(b"/".into(), |name| name.as_encoded_bytes().to_vec());
    let bytes = match wanted {
        Fact::Directory => short_directory(bridge),
        Fact::DirectoryName => name_of(&short_directory(bridge).to_path_lossy()),
        Fact::Branch => return branch(bridge).unwrap_or_default(),
        Fact::Host => unistd::gethostname().unwrap_or_default().into_vec(),
        Fact::User => match User::from_uid(Uid::current()) {
            Ok(Some(user)) => user.name.into(),
            _ => shell.variable(b"USER").unwrap_or_default(),
        },
        Fact::UserMark => (if Uid::effective().is_root() { "#" } else { "$" }).into(),
        Fact::ShellName => "fresh".into(),
        Fact::TerminalName => {
            unistd::ttyname(fd::borrow(0)).map_or("tty".into(), |path| name_of(&path))
        }
        Fact::JobCount => return shell.jobs().len().to_string(),
        Fact::HistoryNumber => {
            return (Editor::current().history.count(&bridge.settings()) + 1).to_string();
        }
        Fact::CommandNumber => return (Editor::current().entered.get() + 1).to_string(),
    };
    visible(&bytes)
}

/// With `~` for the home folder.
fn short_directory(bridge: &Bridge) -> Vec<u8> {
    let directory = bridge.shell.directory().into_os_string().into_vec();
    let home = bridge.shell.variable(b"HOME").unwrap_or_default();
    match directory.strip_prefix(home.strip_suffix(b"/").unwrap_or(&home)) {
        Some(rest @ ([] | [b'/', ..])) if home.len() > 1 => [b"~", rest].concat(),
        _ => directory,
    }
}
