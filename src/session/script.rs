//! Script files: which language one is in, and its `DATA`.

use std::io::ErrorKind;
use std::path::Path;

use bstr::ByteSlice;

use super::lines::Lines;
use crate::bridge::{Bridge, warn};
use crate::classify::{Input, Origin};
use crate::config::text;
use crate::process::describe;
use crate::ruby::engine::{Answer, Data, Place};
use crate::system::Unwind;

pub fn run(bridge: &Bridge, path: &Path, only: Option<Origin>, lines: Lines) -> Result<(), Unwind> {
    let text = read(path)?;
    bridge.in_file(path, || {
        match only.unwrap_or(if names_sh(&text) { Origin::SystemOnly } else { Origin::Text }) {
            Origin::RubyOnly => {
                let status = bridge
                    .engine()
                    .and_then(|engine| engine.run_program(&text, &path.to_string_lossy()));
                Err(Unwind::Exit(status.or_else(|failure| bridge.report(failure))?))
            }
            origin => {
                if let Some((_, data)) =
                    text.split_once_str("\n__END__\n").filter(|_| origin == Origin::Text)
                {
                    define_data(bridge, data)
                        .or_else(|failure| bridge.report(failure).map(drop))?;
                }
                Lines { origin, ..lines }.run(bridge, &mut Input::text(&text))
            }
        }
    })
}

/// Makes `DATA` of what follows a script's `__END__`.
fn define_data(bridge: &Bridge, data: &[u8]) -> Answer<()> {
    let code = b"->(text) { require 'stringio'; Object.const_set(:DATA, StringIO.new(text)) }";
    let engine = bridge.engine()?;
    engine.call(&engine.eval(code, None, Place::INTERNAL)?, "call", &[Data::text(data)]).map(drop)
}

/// Whether the first line asks for sh or bash.
fn names_sh(script: &[u8]) -> bool {
    let interpreter = ByteSlice::lines(script)
        .next()
        .and_then(|first| first.strip_prefix(b"#!"))
        .unwrap_or_default();
    interpreter
        .split(|byte| b"/ ".contains(byte))
        .any(|word| matches!(word, b"sh" | b"bash" | b"dash"))
}

/// Fails with the status that sh gives.
pub fn read(path: &Path) -> Result<Vec<u8>, Unwind> {
    let read = text::read(path).and_then(|text| {
        match ByteSlice::lines(&text[..]).next().is_some_and(|first| first.contains(&0)) {
            true => Err(std::io::Error::other("this is a binary file, not a script")),
            false => Ok(text),
        }
    });
    read.map_err(|error| {
        warn(format_args!("{}: {}", path.display(), describe(&error)));
        Unwind::Exit(if error.kind() == ErrorKind::NotFound { 127 } else { 126 })
    })
}
