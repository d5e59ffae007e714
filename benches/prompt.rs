//! Measures the prompt on a pseudo-terminal, with a long history and a crowded PATH, next to bash.
//!
//! `cargo bench --bench prompt [-- BINARY]`

use std::fmt::Write as _;
use std::fs;
use std::io::{Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use bstr::ByteSlice;
use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

const ENTRIES: usize = 100_000;
const PROGRAMS: usize = 10_000;
const FILES: usize = 100_000;
const ROUNDS: usize = 21;
const PROMPT_END: &str = ">";
/// rustyline ends every redraw with this.
const REDRAWN: &str = "\x1b[?2026l";

/// None of these is in the history, so the search for a suggestion reads all of it.
const TYPED: [&str; 3] = [
    "grep -rn needle src | sort -u | head -3 => found",
    "[1, 2].map { |n| n * 2 }.select(&:even?).sum",
    "unknown-command --flag value",
];
const COMPLETED: [(&str, &str); 6] = [
    ("command, 1,000 of 10,000", "tool-01"),
    ("path", "cat bi"),
    ("variable", "echo $HO"),
    ("Ruby method", "[1].each_"),
    ("git subcommand", "git ch"),
    ("100,000 files", "cat many/"),
];

struct Session {
    child: Box<dyn Child + Send + Sync>,
    screen: Box<dyn Read + Send>,
    keyboard: Box<dyn Write + Send>,
    _terminal: Box<dyn MasterPty + Send>,
}

impl Session {
    /// Also gives the time until the first prompt.
    fn start(words: &[&str], home: &Path) -> Result<(Session, Duration)> {
        let mut command = CommandBuilder::from_argv(words.iter().map(Into::into).collect());
        command.env_clear();
        command.cwd(home);
        command.env("HOME", home);
        command.env("PATH", format!("{}/bin:/usr/bin:/bin", home.display()));
        for (name, value) in [("TERM", "xterm"), ("PS1", PROMPT_END), ("HISTSIZE", "100000")] {
            command.env(name, value);
        }
        let pair =
            native_pty_system().openpty(PtySize { rows: 40, cols: 100, ..PtySize::default() })?;
        let (screen, keyboard) = (pair.master.try_clone_reader()?, pair.master.take_writer()?);
        let start = Instant::now();
        let child = pair.slave.spawn_command(command)?;
        let mut session = Session { child, screen, keyboard, _terminal: pair.master };
        session.read_until(if words[0] == "bash" { PROMPT_END } else { REDRAWN })?;
        Ok((session, start.elapsed()))
    }

    fn read_until(&mut self, wanted: &str) -> Result<()> {
        let (mut seen, mut buffer) = (Vec::new(), [0; 16 << 10]);
        while !seen.contains_str(wanted) {
            let count = self.screen.read(&mut buffer)?;
            ensure!(count > 0, "the shell ended: {}", seen.as_bstr());
            seen.extend(&buffer[..count]);
        }
        Ok(())
    }

    fn press(&mut self, key: char, answer: &str) -> Result<Duration> {
        let start = Instant::now();
        self.keyboard.write_all(key.to_string().as_bytes())?;
        self.read_until(answer)?;
        Ok(start.elapsed())
    }

    fn type_text(&mut self, text: &str) -> Result<Vec<Duration>> {
        text.chars().map(|key| self.press(key, REDRAWN)).collect()
    }

    fn clear_line(&mut self) -> Result<Duration> {
        self.press('\x15', REDRAWN)
    }

    fn resident_kilobytes(&self) -> Result<String> {
        let id = self.child.process_id().context("no process id")?.to_string();
        let output = std::process::Command::new("ps").args(["-o", "rss=", "-p", &id]).output()?;
        Ok(output.stdout.trim().to_str_lossy().into_owned())
    }
}

impl Drop for Session {
    /// Killed outright, so that bash does not write its history back.
    fn drop(&mut self) {
        if let Some(id) = self.child.process_id() {
            let _ = nix::sys::signal::kill(
                nix::unistd::Pid::from_raw(id.cast_signed()),
                nix::sys::signal::SIGKILL,
            );
        }
        let _ = self.child.wait();
    }
}

fn furnish(home: &Path) -> Result<()> {
    let (mut fresh, mut bash) = (String::from("#fresh-history 1\n"), String::new());
    for number in 0..ENTRIES {
        let text = format!("git commit -m 'change number {number}' src/module{}.rs", number % 500);
        writeln!(
            fresh,
            "{}\t1\t/home/user/project{}\t{text}\n=1 0",
            1_700_000_000 + number,
            number % 50
        )?;
        writeln!(bash, "{text}")?;
    }
    for folder in [".local/share/fresh", "bin", "many"] {
        fs::create_dir_all(home.join(folder))?;
    }
    fs::write(home.join(".local/share/fresh/history"), fresh)?;
    fs::write(home.join(".bash_history"), bash)?;
    let programs = (0..PROGRAMS).map(|number| format!("bin/tool-{number:05}"));
    for name in programs.chain((0..FILES).map(|number| format!("many/file-{number}"))) {
        fs::OpenOptions::new().write(true).create_new(true).mode(0o755).open(home.join(name))?;
    }
    Ok(())
}

/// Prints the median and the 95th percentile, and returns the median.
fn report(label: &str, mut times: Vec<Duration>) -> Duration {
    times.sort();
    let (median, high) = (times[times.len() / 2], times[times.len() * 95 / 100]);
    println!(
        "{label:44} {:7.2} ms {:7.2} ms",
        median.as_secs_f64() * 1e3,
        high.as_secs_f64() * 1e3
    );
    median
}

fn first_prompt(fresh: &str, home: &Path) -> Result<()> {
    let empty = tempfile::tempdir()?;
    let shells: [(&str, &[&str], &Path); 3] = [
        ("fresh, 100,000 entries", &[fresh], home),
        ("bash --norc, 100,000 entries", &["bash", "--norc"], home),
        ("bash --norc, no history", &["bash", "--norc"], empty.path()),
    ];
    let mut times = [const { Vec::new() }; 3];
    for _ in 0..ROUNDS {
        for ((_, words, home), times) in shells.iter().zip(&mut times) {
            times.push(Session::start(words, home)?.1);
        }
    }
    let mut own = None;
    for ((label, words, home), times) in shells.iter().zip(times) {
        let median = report(&format!("first prompt: {label}"), times);
        let ratio = own.get_or_insert(median).div_duration_f64(median);
        let memory = Session::start(words, home)?.0.resident_kilobytes()?;
        println!("  {memory} kB resident; fresh takes {ratio:.2} of this time");
    }
    Ok(())
}

fn main() -> Result<()> {
    let given = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let fresh =
        PathBuf::from(given.unwrap_or(env!("CARGO_BIN_EXE_fresh").into())).canonicalize()?;
    let (fresh, home) = (fresh.to_str().context("the path is not UTF-8")?, tempfile::tempdir()?);
    furnish(home.path())?;
    println!("{:44} {:>10} {:>10}", "", "median", "95%");
    first_prompt(fresh, home.path())?;

    let mut session = Session::start(&[fresh], home.path())?.0;
    let (mut keys, mut first_keys) = (Vec::new(), Vec::new());
    for text in TYPED.iter().cycle().take(ROUNDS) {
        let times = session.type_text(text)?;
        first_keys.extend(times.first());
        keys.extend(times);
        session.clear_line()?;
    }
    report("keystroke", keys);
    report("keystroke that searches all the history", first_keys);
    for (label, text) in COMPLETED {
        let mut times = Vec::new();
        for _ in 0..ROUNDS {
            session.type_text(text)?;
            times.push(session.press('\t', REDRAWN)?);
            session.clear_line()?;
        }
        report(&format!("Tab: {label}"), times);
    }
    Ok(())
}
