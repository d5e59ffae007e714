//! One run of the shell, from its flags to its exit status.

mod flags;
mod guard;
mod lines;
mod prompt;
mod script;
mod startup;
mod stream;

use std::io::{BufRead, BufReader};
use std::os::unix::ffi::OsStringExt;

use bstr::ByteSlice;

use flags::{Flags, Task};
use guard::surviving_panics;
use lines::{Lines, Results};
use stream::Stream;

use crate::bridge::{Bridge, print, warn};
use crate::classify::{self, Input, Origin};
use crate::complete;
use crate::config::text;
use crate::editor::Editor;
use crate::process::fd;
use crate::system::{Shell, Unwind};

const USAGE_ERROR: i32 = 2;

pub fn run() -> i32 {
    guard::report_panics();
    let shell = Shell::new();
    let flags = Flags::parse(std::env::args_os().map(OsStringExt::into_vec).collect(), &shell);
    let (settings, flags) = match flags.and_then(|flags| Ok((startup::settings(&flags)?, flags))) {
        Ok(parsed) => parsed,
        Err(problem) => {
            warn(format_args!("{problem}; see fresh --help"));
            return USAGE_ERROR;
        }
    };
    shell.set_arguments(flags.name.clone(), flags.arguments.clone());
    let bridge = Bridge::new(shell, settings, flags.name.clone());
    Editor::install(&bridge, startup::settings_file(&flags));
    let status = match surviving_panics(&bridge, || perform(&bridge, &flags)) {
        Some(Err(Unwind::Exit(status) | Unwind::Abort(status) | Unwind::Return(status))) => status,
        Some(Err(Unwind::Interrupt)) => 128 + libc::SIGINT,
        _ => bridge.shell.status(),
    };
    let status = surviving_panics(&bridge, || bridge.finish(status)).unwrap_or(status);
    // Freeing every Ruby object one by one would only make the exit slow.
    std::mem::forget(bridge);
    status
}

fn perform(bridge: &Bridge, flags: &Flags) -> Result<(), Unwind> {
    let shell = &bridge.shell;
    let reads_input = matches!(flags.task, Task::Input);
    let is_interactive =
        shell.option(b"interactive") || (reads_input && fd::is_terminal(0) && fd::is_terminal(2));
    shell.set_flag(b's', reads_input);
    if is_interactive {
        shell.become_interactive();
    } else if reads_input {
        fd::note_script();
    }
    let wants_rc = is_interactive || matches!(flags.task, Task::Explain | Task::Complete(_));
    startup::run_files(bridge, flags, wants_rc)?;
    let typed = flags.only.unwrap_or(Origin::Typed);
    let results = if flags.is_quiet { Results::Hidden } else { Results::Plain };
    let lines = Lines { origin: typed, results, stops_at_syntax_error: true, is_final: false };
    match &flags.task {
        Task::Help => Err(Unwind::Exit(print(flags::USAGE.as_bytes()))),
        Task::Version => {
            Err(Unwind::Exit(print(concat!("fresh ", env!("CARGO_PKG_VERSION"), "\n").as_bytes())))
        }
        Task::Explain => Err(Unwind::Exit(explain(bridge, typed))),
        Task::Complete(text) => {
            let listing = complete::listing(bridge, typed, &text.to_str_lossy());
            Err(finish_with(listing.map(String::into_bytes), 1))
        }
        Task::Init(shell) => {
            let script =
                complete::bolts::script(shell, flags.config.as_deref(), &bridge.settings());
            Err(finish_with(script, USAGE_ERROR))
        }
        Task::Input if is_interactive => prompt::run(bridge, typed, flags.is_quiet),
        Task::Input => {
            let lines = Lines { stops_at_syntax_error: typed == Origin::SystemOnly, ..lines };
            lines.run(bridge, &mut Input::stream(&mut Stream::new(shell)))
        }
        Task::Text(text) => {
            let origin = flags.only.unwrap_or(Origin::Argument);
            Lines { origin, is_final: !is_interactive, ..lines }.run(bridge, &mut Input::text(text))
        }
        Task::Script(path) => {
            script::run(bridge, path, flags.only, Lines { results: Results::Hidden, ..lines })
        }
    }
}

/// Prints the output, or reports the problem and ends with `failure`.
fn finish_with(output: Result<Vec<u8>, String>, failure: i32) -> Unwind {
    Unwind::Exit(output.map_err(warn).map_or(failure, |text| print(&text)))
}

/// Judges each line alone, and runs nothing.
fn explain(bridge: &Bridge, origin: Origin) -> i32 {
    for line in BufReader::new(fd::Reader(0)).split(b'\n').map_while(Result::ok) {
        let line = line.strip_prefix(text::BYTE_ORDER_MARK).unwrap_or(&line);
        let answer = bridge.with_context(origin, |context| {
            let (mode, reason) =
                classify::explain(line.strip_suffix(b"\r").unwrap_or(line), context);
            format!("{}\t{reason}\n", mode.name())
        });
        match print(answer.as_bytes()) {
            0 => {}
            status => return status,
        }
    }
    0
}
