//! Runs one command and finds its time and peak memory. The kernel reports only the largest child
//! a process has ever had, so each command runs under a new copy of this program.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use nix::sys::resource::{UsageWho, getrusage};

pub const FLAG: &str = "--measure";
const UNITS_IN_MEGABYTE: f64 = if cfg!(target_os = "macos") { 1e6 } else { 1e6 / 1024.0 };

pub struct Sample {
    pub seconds: f64,
    pub megabytes: f64,
    pub output: Vec<u8>,
}

/// Runs `call` in `folder`, which is also its home.
pub fn sample(call: &[String], folder: &Path) -> Result<Sample> {
    let mut copy = Command::new(std::env::current_exe()?);
    copy.arg(FLAG).args(call).current_dir(folder).env_clear();
    copy.env("HOME", folder)
        .env("LANG", "C.UTF-8")
        .env("PATH", std::env::var_os("PATH").unwrap_or_default());
    let report = copy.output()?;
    ensure!(
        report.status.success(),
        "{call:?} failed: {}",
        String::from_utf8_lossy(&report.stderr)
    );
    let figures = String::from_utf8(report.stdout)?;
    let (seconds, megabytes) = figures.trim().split_once(' ').context("no figures")?;
    Ok(Sample {
        seconds: seconds.parse()?,
        megabytes: megabytes.parse()?,
        output: fs::read(folder.join("output"))?,
    })
}

/// What the copy does. The file `script`, if there is one, is the command's standard input.
pub fn report(call: &[String]) -> Result<()> {
    let (program, arguments) = call.split_first().context("no command")?;
    let mut command = Command::new(program);
    command
        .args(arguments)
        .stdin(File::open("script").map_or(Stdio::null(), Stdio::from))
        .stdout(File::create("output")?);
    let start = Instant::now();
    let status = command.status()?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(status.success(), "{status}");
    println!(
        "{seconds} {}",
        getrusage(UsageWho::RUSAGE_CHILDREN)?.max_rss() as f64 / UNITS_IN_MEGABYTE
    );
    Ok(())
}
