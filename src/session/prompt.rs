//! The interactive loop.

use super::guard::surviving_panics;
use super::lines::{Lines, Results};
use super::stream::Stream;
use crate::bridge::{Bridge, Event, warn};
use crate::classify::{self, Input, Origin};
use crate::editor::{self, Editor};
use crate::process::{fd, signals};
use crate::system::Unwind;
use crate::system::syntax::Lines as _;

/// How often in a row `set -o ignoreeof` ignores the end of input, which a lost terminal gives for ever.
const MOST_IGNORED_ENDS: usize = 10;

pub fn run(bridge: &Bridge, origin: Origin, is_quiet: bool) -> Result<(), Unwind> {
    let show = |inspected: &[u8]| editor::show_result(bridge, inspected);
    let results = if is_quiet { Results::Hidden } else { Results::Prompt(&show) };
    let lines = Lines { origin, results, stops_at_syntax_error: true, is_final: false };
    let (mut stream, mut ends) = (Stream::new(&bridge.shell), 0);
    loop {
        let outcome = prepare(bridge).and_then(|()| {
            let entry = next_entry(bridge, origin, &mut stream)?;
            ends = if entry.is_some() { 0 } else { ends + 1 };
            match entry {
                Some(entry) => {
                    // Ctrl-C may have come right after Enter.
                    surviving_panics(bridge, || bridge.shell.handle_signals()).transpose()?;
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
        if outcome == Err(Unwind::Interrupt) {
            bridge.shell.set_status(128 + libc::SIGINT);
        }
        let status =
            if let Err(Unwind::Exit(status)) = outcome { status } else { bridge.shell.status() };
        surviving_panics(bridge, || Editor::current().finish_entry(bridge, status));
        if let Err(Unwind::Exit(_)) = outcome {
            bridge.shell.disregard_hang_up();
            return outcome;
        }
    }
}

/// All that comes before a prompt. Only an exit keeps the prompt from coming, or a hook that is
/// interrupted every time would lock the user out.
fn prepare(bridge: &Bridge) -> Result<(), Unwind> {
    let shell = &bridge.shell;
    let steps: [&dyn Fn() -> Result<(), Unwind>; 3] = [
        &|| {
            crate::process::heap::trim();
            shell.mend_terminal();
            shell.report_jobs();
            Ok(())
        },
        &|| shell.run_prompt_command(),
        &|| bridge.run_hooks(Event::Prompt, &[]),
    ];
    steps.iter().try_for_each(|step| match surviving_panics(bridge, step) {
        Some(exit @ Err(Unwind::Exit(_))) => exit,
        _ => Ok(()),
    })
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
    let entry = surviving_panics(bridge, || read_entry(bridge, origin, stream));
    signals::take(libc::SIGINT);
    surviving_panics(bridge, || bridge.shell.handle_signals()).transpose()?;
    Ok(entry.unwrap_or(Some(Vec::new())))
}

/// Lines up to the end of a unit.
fn read_entry(bridge: &Bridge, origin: Origin, stream: &mut Stream) -> Option<Vec<u8>> {
    let mut entry = Vec::new();
    let is_unfinished = |entry: &[u8]| {
        entry.is_empty()
            || bridge
                .with_context(origin, |context| {
                    classify::read_unit(&mut Input::draft(entry), context)
                })
                .is_none_or(|unit| unit.is_unfinished())
    };
    while is_unfinished(&entry) {
        let _ = fd::write_all(2, if entry.is_empty() { b"> " } else { b"  " });
        if !stream.append_line(&mut entry) {
            break;
        }
    }
    Some(entry).filter(|entry| !entry.is_empty())
}
