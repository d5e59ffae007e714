//! Watches the processes on a test's terminal, to tell when they have dealt with their input.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

/// Processor time, in hundredths of a second, after which a session is taken to be in a loop.
const BUSY_TICKS: u64 = 30;

struct Process {
    id: Pid,
    running: bool,
    is_zombie: bool,
    ticks: u64,
}

/// Waits until every process of the session is blocked, or the session is plainly in a long
/// computation. Unlike a fixed pause, this holds on a machine under any load.
pub fn wait_until_settled(session: Pid, limit: Duration) {
    if !Path::new("/proc/self/stat").exists() {
        return sleep(Duration::from_millis(200));
    }
    let ticks = |processes: &[Process]| processes.iter().map(|process| process.ticks).sum::<u64>();
    let (start, ticks_at_start) = (Instant::now(), ticks(&members(session)));
    // A look at all processes is not atomic, so one quiet look is not enough.
    let mut quiet_looks = 0;
    while quiet_looks < 3 && start.elapsed() < limit {
        let processes = members(session);
        if ticks(&processes) > ticks_at_start + BUSY_TICKS {
            return;
        }
        let running = processes.iter().any(|process| process.running);
        quiet_looks = if running { 0 } else { quiet_looks + 1 };
        sleep(Duration::from_millis(if running { 10 } else { 1 }));
    }
}

/// The words that run a program with no signal ignored or blocked, whatever started the tests.
pub fn with_default_signals() -> &'static [&'static str] {
    const GNU_ENV: &[&str] = &["/usr/bin/env", "--default-signal"];
    static IS_OFFERED: LazyLock<bool> = LazyLock::new(|| {
        let tried = Command::new(GNU_ENV[0]).args([GNU_ENV[1], "/bin/sh", "-c", ":"]).output();
        tried.is_ok_and(|tried| tried.status.success())
    });
    if *IS_OFFERED { GNU_ENV } else { &[] }
}

/// Tries `is_done` again and again, and fails only at the limit.
pub fn wait_until(limit: Duration, mut is_done: impl FnMut() -> Result<bool>) -> Result<()> {
    let start = Instant::now();
    while !is_done()? {
        ensure!(start.elapsed() < limit, "not so after {} s", limit.as_secs());
        sleep(Duration::from_millis(10));
    }
    Ok(())
}

/// An orphan may stay a zombie, in a container whose first process reaps none.
pub fn has_ended(session: Pid) -> bool {
    members(session).iter().all(|process| process.is_zombie)
}

pub fn kill_session(session: Pid) {
    for process in members(session) {
        let _ = kill(process.id, Signal::SIGKILL);
    }
}

fn members(session: Pid) -> Vec<Process> {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    let ids = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    let ids = ids.map(Pid::from_raw).filter(|&id| nix::unistd::getsid(Some(id)) == Ok(session));
    ids.filter_map(describe).collect()
}

/// See proc_pid_stat(5). The four times include those of children that have ended.
fn describe(id: Pid) -> Option<Process> {
    let stat = fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
    let fields: Vec<&str> = stat.rsplit_once(") ")?.1.split(' ').collect();
    let ticks = fields.get(11..15)?.iter().filter_map(|time| time.parse::<u64>().ok()).sum();
    Some(Process {
        id,
        running: matches!(fields[0], "R" | "D"),
        is_zombie: fields[0] == "Z",
        ticks,
    })
}
