//! Runs a case that needs no terminal and compares what it printed.

use std::fs;
use std::io::{Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use fancy_regex::Regex;
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;

use crate::case::{Case, Way};
use crate::processes;
use crate::sandbox::{Engine, Sandbox};

pub struct Outcome {
    pub stdout: String,
    pub stderr: String,
    /// The exit status, or minus the signal that ended the process.
    pub status: i32,
}

pub fn run(sandbox: &Sandbox, case: &Case) -> Result<()> {
    let (stdout, status) = expectation(case)?;
    let got = run_input(sandbox, case)?;
    let stderr = &got.stderr;
    let (wanted, printed) = (stdout.trim_end_matches('\n'), got.stdout.trim_end_matches('\n'));
    ensure!(wanted == printed, "{}\n--- stderr\n{stderr}", difference(wanted, printed));
    ensure!(got.status == status, "wanted status {status}, got {}\n{stderr}", got.status);
    ensure!(!stderr.contains("panicked"), "{stderr}");
    if let Some(pattern) = &case.stderr {
        let matches = Regex::new(&format!("(?s){pattern}"))?.is_match(stderr)?;
        ensure!(matches, "wanted stderr like `{pattern}`, got:\n{stderr}");
    }
    Ok(())
}

fn expectation(case: &Case) -> Result<(String, i32)> {
    if let Some(stdout) = &case.stdout {
        return Ok((stdout.clone(), case.status));
    }
    let sandbox = Sandbox::new("proj", Engine::Builtin)?;
    let bash = execute(&sandbox, &["bash"], &case.input, case.limit)?;
    Ok((bash.stdout, bash.status))
}

fn run_input(sandbox: &Sandbox, case: &Case) -> Result<Outcome> {
    let path = sandbox.root.join("script");
    fs::write(&path, &case.input)?;
    let script = &*path.to_string_lossy();
    let (words, stdin): (&[&str], &str) = match case.way {
        Way::File => (&["fresh", script], ""),
        Way::Ruby => (&["fresh", "--ruby", script], ""),
        Way::Driver => (&["bash", script], ""),
        Way::Piped | Way::Terminal => (&["fresh"], &case.input),
    };
    execute(sandbox, words, stdin, case.limit)
}

fn difference(wanted: &str, got: &str) -> String {
    let line = wanted.lines().zip(got.lines()).take_while(|(a, b)| a == b).count() + 1;
    format!("output differs at line {line}\n--- wanted\n{wanted}\n--- got\n{got}")
}

/// Runs a command to its end, then kills whatever it left in its process group.
pub fn execute(sandbox: &Sandbox, words: &[&str], stdin: &str, limit: Duration) -> Result<Outcome> {
    let child = detached(words)
        .current_dir(&sandbox.directory)
        .env_clear()
        .envs(sandbox.environment())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    let group = Pid::from_raw(child.id().try_into()?);
    let (sender, receiver) = mpsc::channel();
    let stdin = stdin.to_owned();
    thread::spawn(move || sender.send(communicate(child, stdin)));
    let outcome = receiver.recv_timeout(limit);
    let _ = killpg(group, Signal::SIGKILL);
    let outcome = outcome.map_err(|_| anyhow!("no answer in {} s", limit.as_secs()))??;
    Ok(Outcome { stdout: sandbox.anonymize(&outcome.stdout), ..outcome })
}

/// A session of its own keeps a case away from the terminal that runs the tests. Where there is no
/// `setsid` program, a process group has to do.
fn detached(words: &[&str]) -> Command {
    let setsid = which::which("setsid");
    let mut command = Command::new(setsid.as_deref().unwrap_or("env".as_ref()));
    if setsid.is_err() {
        command.process_group(0);
    }
    command.args(processes::with_default_signals()).args(words);
    command
}

fn communicate(mut child: Child, input: String) -> Result<Outcome> {
    let stdin = child.stdin.take();
    thread::spawn(move || stdin.map(|mut pipe| pipe.write_all(input.as_bytes())));
    let (stdout, stderr) = (collect(child.stdout.take()), collect(child.stderr.take()));
    let status = child.wait()?;
    let finish = |reader: JoinHandle<String>| reader.join().map_err(|_| anyhow!("reader failed"));
    Ok(Outcome {
        stdout: finish(stdout)?,
        stderr: finish(stderr)?,
        status: status.code().unwrap_or_else(|| -status.signal().unwrap_or(0)),
    })
}

fn collect(pipe: Option<impl Read + Send + 'static>) -> JoinHandle<String> {
    thread::spawn(move || {
        let mut bytes = Vec::new();
        let _ = pipe.map(|mut pipe| pipe.read_to_end(&mut bytes));
        escape_invalid(&bytes)
    })
}

fn escape_invalid(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    text
}
