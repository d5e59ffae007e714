//! The interactive loop.

use super::lines::{Lines, Results, surviving_panics};
use super::stream::Stream;
use crate::bridge::{Bridge, Event, warn};
use crate::classify::{self, Input, Origin};
use crate::editor::{self, Editor};
use crate::process::fd;
use crate::system::Unwind;
use crate::system::syntax::Lines as _;

/// How often in a row `set -o ignoreeof` ignores the end of input, which a lost terminal gives for ever.
const MOST_IGNORED_ENDS: usize = 10;

pub fn run(bridge: &Bridge, origin: Origin, is_quiet: bool) -> Result<(), Unwind> {
    let show = |inspected: &[u8]| editor::show_result(bridge, inspected);
    let results = if is_quiet { Results::Hidden } else { Results::Prompt(&show) };
    let lines = Lines { origin, results, stops_at_syntax_error: true, is_final: false };
    let (mut stream, mut ends) = (Stream::default(), 0);
    loop {
        crate::process::heap::trim();
        bridge.shell.report_jobs();
        let hooked = match surviving_panics(bridge, || bridge.shell.run_prompt_command()) {
            Some(Err(Unwind::Exit(status))) => return Err(Unwind::Exit(status)),
            _ => bridge.run_hooks(Event::Prompt, &[]),
        };
        let outcome = hooked.and_then(|()| {
            let entry = next_entry(bridge, origin, &mut stream)?;
            ends = if entry.is_some() { 0 } else { ends + 1 };
            match entry {
                Some(entry) => {
                    let lines = Lines { origin: origin.for_entry(&entry), ..lines };
                    lines.run(bridge, &mut Input::text(&entry))
                }
                None if bridge.shell.option(b"ignoreeof") && ends <= MOST_IGNORED_ENDS => {
                    warn("use `exit` to leave the shell");
                    Ok(())
                }
                None if bridge.shell.may_exit() => Err(Unwind::Exit(bridge.shell.status())),
                None => Ok(()),
            }
        });
        match outcome {
            Err(Unwind::Exit(status)) => {
                Editor::current().finish_entry(bridge, status);
                return outcome;
            }
            Err(Unwind::Interrupt) => bridge.shell.set_status(128 + libc::SIGINT),
            _ => {}
        }
        Editor::current().finish_entry(bridge, bridge.shell.status());
    }
}

/// After a bug in the editor, one entry is read without it, so that the shell stays usable.
fn next_entry(
    bridge: &Bridge,
    origin: Origin,
    stream: &mut Stream,
) -> Result<Option<Vec<u8>>, Unwind> {
    if fd::is_terminal(0)
        && let Some(entry) = surviving_panics(bridge, || Editor::current().read(origin))
    {
        return Ok(entry?.map(String::into_bytes));
    }
    Ok(read_entry(bridge, origin, stream))
}

/// Lines up to the end of a unit.
fn read_entry(bridge: &Bridge, origin: Origin, stream: &mut Stream) -> Option<Vec<u8>> {
    let mut entry = Vec::new();
    let is_unfinished = |entry: &[u8]| {
        bridge
            .with_context(origin, |context| classify::read_unit(&mut Input::draft(entry), context))
            .is_none_or(|unit| unit.is_unfinished())
    };
    while is_unfinished(&entry) {
        let _ = fd::write_all(2, if entry.is_empty() { b"> " } else { b"  " });
        if !stream.append_line(&mut entry) {
            break;
        }
    }
    crate::process::signals::take(libc::SIGINT);
    Some(entry).filter(|entry| !entry.is_empty())
}
