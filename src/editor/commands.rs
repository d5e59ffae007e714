//! The mixed commands `history`, `fc` and `bolt`, and the bolts themselves.

use bstr::ByteSlice;

use super::Editor;
use crate::bridge::{Bridge, CommandFamily, print, warn};
use crate::complete::bolts;
use crate::process::signals;
use crate::system::syntax::escape;
use crate::system::{Bytes, Outcome};

pub fn add_to(bridge: &Bridge) {
    bridge.add_command("history", "list, search, delete or import the lines entered", history);
    bridge.add_command("fc", "list (-l), repeat (-s) or edit and run earlier lines", fix_command);
    bridge.add_command("bolt", "list, add, remove or import bolts", bolt);
    bridge.add_command_family(CommandFamily { list: list_bolts, has: is_bolt, run: run_bolt });
}

fn conclude(name: &[u8], output: Result<Bytes, String>) -> Outcome {
    Ok(output.map_or_else(|problem| fail(name, &problem), |text| print(&text)))
}

fn fail(name: &[u8], problem: &str) -> i32 {
    warn(format_args!("{}: {problem}", name.as_bstr()));
    1
}

fn history(bridge: &Bridge, words: &[Bytes]) -> Outcome {
    let output = Editor::current().history.command(&words[1..], &bridge.settings());
    conclude(&words[0], output.map(String::into_bytes))
}

fn fix_command(bridge: &Bridge, words: &[Bytes]) -> Outcome {
    let outcome = Editor::current().history.fix_command(bridge, &words[1..]);
    outcome.unwrap_or_else(|problem| Ok(fail(&words[0], &problem)))
}

fn bolt(bridge: &Bridge, words: &[Bytes]) -> Outcome {
    let _survived = signals::surviving_size_limit();
    conclude(
        &words[0],
        bolts::command(bridge, &words[1..], Editor::current().settings_file.as_deref()),
    )
}

fn list_bolts(bridge: &Bridge) -> Vec<(String, String)> {
    bridge.settings().bolts.iter().map(|(name, bolt)| (name.clone(), bolt.summary())).collect()
}

fn is_bolt(bridge: &Bridge, name: &[u8]) -> bool {
    name.to_str().is_ok_and(|name| bridge.settings().bolts.contains_key(name))
}

fn run_bolt(bridge: &Bridge, words: &[Bytes]) -> Outcome {
    match bolts::command_line(bridge, words) {
        Ok(line) => bridge
            .shell
            .run_text(&bstr::join(" ", line.iter().map(|word| escape::single_quoted(word)))),
        Err(problem) => Ok(fail(&words[0], &problem)),
    }
}
