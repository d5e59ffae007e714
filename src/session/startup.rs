//! What is read before the first line: settings, login files, `rc.fresh` and a project's context.
//! A fault in any of them is a warning, never a reason not to start.

use std::path::{Path, PathBuf};

use super::flags::Flags;
use super::guard::surviving_panics;
use super::lines::{Lines, Results};
use crate::bridge::{Bridge, warn};
use crate::classify::{Input, Origin};
use crate::config::{self, Setting, Settings, text};
use crate::process::describe;
use crate::system::Unwind;

/// Absolute, since `bolt` saves to it from any directory.
pub fn settings_file(flags: &Flags) -> Option<PathBuf> {
    let given = flags.config.as_ref().map(|path| std::path::absolute(path).unwrap_or(path.clone()));
    given.or_else(|| Some(config::directory()?.join("config.toml")))
}

/// The error is about a flag.
pub fn settings(flags: &Flags) -> anyhow::Result<Settings> {
    let mut settings = Settings::defaults();
    if let Some(path) = settings_file(flags) {
        settings.load(&path, flags.config.is_some()).into_iter().for_each(warn);
    }
    if let Some(engine) = &flags.engine {
        settings
            .set("engine", Setting::Text(engine.clone()))
            .map_err(|problem| anyhow::anyhow!("--{problem}"))?;
    }
    Ok(settings)
}

pub fn run_files(bridge: &Bridge, flags: &Flags, wants_rc: bool) -> Result<(), Unwind> {
    if bridge.shell.option(b"login") && !flags.skips_profile {
        surviving_panics(bridge, || bridge.shell.run_profiles()).transpose()?;
    }
    if let Some(directory) = config::directory().filter(|_| wants_rc && !flags.skips_rc) {
        run_rc(bridge, &directory.join("rc.fresh"))?;
    }
    flags.context.as_ref().map_or(Ok(()), |path| load_context(bridge, path))
}

fn run_rc(bridge: &Bridge, path: &Path) -> Result<(), Unwind> {
    let text = match text::read(path) {
        Ok(text) => text,
        Err(error) if text::is_absent(path, &error) => return Ok(()),
        Err(error) => {
            warn(format_args!("{}: {}", path.display(), describe(&error)));
            return Ok(());
        }
    };
    let lines = Lines {
        origin: Origin::Text,
        results: Results::Hidden,
        stops_at_syntax_error: false,
        is_final: false,
    };
    // `-e` is meant for what comes after.
    let exits_on_error = bridge.shell.option(b"errexit");
    bridge.shell.set_option(b"errexit", false);
    let run = || bridge.in_file(path, || lines.run(bridge, &mut Input::text(&text))).map(|()| 0);
    let outcome = bridge.shell.as_sourced(path, &run).map(drop);
    if exits_on_error {
        bridge.shell.set_option(b"errexit", true);
    }
    bridge.shell.set_status(0);
    outcome.or_else(|unwind| if let Unwind::Exit(_) = unwind { Err(unwind) } else { Ok(()) })
}

/// A project's lines must not run without its commands, whose names may be programs as well.
fn load_context(bridge: &Bridge, path: &Path) -> Result<(), Unwind> {
    let code = super::script::read(path)?;
    bridge.in_file(path, || bridge.run_ruby(code))?.ok_or(Unwind::Exit(1))?;
    if bridge.context_name().is_none() {
        warn(format_args!("{} does not set Fresh.context", path.display()));
    }
    Ok(())
}
