//! Asks a program for candidates, under a time limit.

use std::ffi::OsStr;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::process::{describe, fd, signals, wait};
use crate::system::Shell;

const TIME_LIMIT: Duration = Duration::from_secs(2);
const SIZE_LIMIT: usize = 16 << 20;

/// The output of `interpreter -c script`, with `words` as its arguments and the last as `$WORD` too.
pub fn output(
    interpreter: &Path,
    script: &str,
    words: &[Vec<u8>],
    shell: &Shell,
) -> Result<Vec<u8>, String> {
    let environment = shell.environment();
    let variables =
        environment.iter().map(|(name, value)| (OsStr::from_bytes(name), OsStr::from_bytes(value)));
    // In a group of its own it cannot read the terminal, and all that it starts can be ended.
    let mut child = Command::new(interpreter)
        .args(["-c", script, "fresh"])
        .args(words.iter().map(|word| OsStr::from_bytes(word)))
        .env_clear()
        .envs(variables.filter(|(name, _)| *name != "BASH_ENV"))
        .env("WORD", OsStr::from_bytes(words.last().map_or(b"", |word| word)))
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .process_group(0)
        .spawn()
        .map_err(|error| format!("{}: {}", interpreter.display(), describe(&error)))?;
    let output = child.stdout.as_ref().map_or(Ok(Vec::new()), |pipe| collect(pipe.as_raw_fd()));
    let _ = signals::send(-child.id().cast_signed(), libc::SIGKILL);
    let _ = child.wait();
    output
}

/// The output of what the `complete` built-in has registered for the command `name`.
pub fn registered(name: &str, words: &[Vec<u8>], shell: &Shell) -> Result<Vec<u8>, String> {
    let Some((pid, pipe)) = shell.start_completion(name.as_bytes(), words) else {
        return Ok(Vec::new());
    };
    let output = collect(pipe.as_raw_fd());
    let _ = signals::send(-pid, libc::SIGKILL);
    let _ = wait::reap(pid);
    output
}

fn collect(pipe: i32) -> Result<Vec<u8>, String> {
    let (deadline, mut output, mut buffer) =
        (Instant::now() + TIME_LIMIT, Vec::new(), [0; 16 << 10]);
    while output.len() < SIZE_LIMIT && !signals::take(libc::SIGINT) {
        let Some(left) = deadline.checked_duration_since(Instant::now()) else {
            return Err(format!("completion gave up after {} seconds", TIME_LIMIT.as_secs()));
        };
        if fd::wait_readable(pipe, Some(left)).unwrap_or(false) {
            match fd::read(pipe, &mut buffer) {
                Ok(count @ 1..) => output.extend(&buffer[..count]),
                _ => return Ok(output),
            }
        }
    }
    Err(if output.len() < SIZE_LIMIT {
        "completion was interrupted"
    } else {
        "there are too many candidates"
    }
    .into())
}
