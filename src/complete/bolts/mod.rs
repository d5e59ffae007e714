//! Bolts: commands whose arguments are base names that stand for paths anywhere in a set of globs.

mod command;
mod index;
mod init;
mod lightning;
mod store;

pub use command::command;
pub use index::Index;
pub use init::script;

use bstr::ByteSlice;

use crate::bridge::Bridge;
use crate::config::{Bolt, Settings};
use crate::system::Bytes;
use crate::system::syntax::escape;

const TEST_FLAG: &[u8] = b"-test";

fn named<'a>(name: &[u8], settings: &'a Settings) -> Result<&'a Bolt, String> {
    settings
        .bolts
        .get(&*name.to_str_lossy())
        .ok_or_else(|| format!("there is no bolt `{}`", name.as_bstr()))
}

/// The command that a bolt and its arguments stand for. With `-test`, it is one that prints that.
pub fn command_line(bridge: &Bridge, typed: &[Bytes]) -> Result<Vec<Bytes>, String> {
    let (settings, shell) = (bridge.settings(), &*bridge.shell);
    let (name, arguments) = typed.split_first().ok_or("which bolt?")?;
    let bolt = named(name, &settings)?;
    let index = Index::of(bolt, &settings, shell);
    let expanded = |word: &String| index::expand_path(word, shell).unwrap_or(word.clone().into());
    let mut words: Vec<Bytes> = bolt.command.iter().map(expanded).collect();
    for argument in arguments.iter().filter(|argument| *argument != TEST_FLAG) {
        words.extend(index.translate(argument)?);
    }
    if arguments.iter().any(|argument| argument == TEST_FLAG) {
        let quoted = words.iter().map(|word| escape::quoted_if_needed(word));
        return Ok(vec![b"printf".into(), br"%s\n".into(), bstr::join(" ", quoted)]);
    }
    // A bolt may have the name of the command that it wraps.
    if words[0] == *name {
        words.insert(0, if shell.is_builtin(name) { "builtin" } else { "command" }.into());
    }
    Ok(words)
}
