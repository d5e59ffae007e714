//! The interactive loop.

use super::lines::{Lines, Results};
use super::stream::Stream;
use crate::bridge::{Bridge, Event, print};
use crate::classify::{self, Input, Origin};
use crate::process::fd;
use crate::system::Unwind;
use crate::system::syntax::Lines as _;

pub fn run(bridge: &Bridge, origin: Origin, is_quiet: bool) -> Result<(), Unwind> {
    let show = |inspected: &[u8]| _ = print(&[b"=> ", inspected, b"\n"].concat());
    let results = if is_quiet { Results::Hidden } else { Results::Prompt(&show) };
    let lines = Lines { origin, results, stops_at_syntax_error: true, is_final: false };
    let mut stream = Stream::default();
    loop {
        bridge.shell.report_jobs();
        let outcome = bridge.run_hooks(Event::Prompt, &[]).and_then(|()| {
            match read_entry(bridge, origin, &mut stream) {
                Some(entry) => lines.run(bridge, &mut Input::text(&entry)),
                None if bridge.shell.may_exit() => Err(Unwind::Exit(bridge.shell.status())),
                None => Ok(()),
            }
        });
        match outcome {
            Err(Unwind::Exit(_)) => return outcome,
            Err(Unwind::Interrupt) => bridge.shell.set_status(128 + libc::SIGINT),
            _ => {}
        }
    }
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
