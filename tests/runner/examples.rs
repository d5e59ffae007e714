//! The `console` blocks of the README and docs: each is typed at a real prompt, and the screen
//! must then read as the block does.

use std::sync::LazyLock;

use anyhow::{Result, ensure};
use bstr::ByteSlice;
use regex::Regex;

use crate::case::DEFAULT_LIMIT;
use crate::sandbox::{Engine, Sandbox};
use crate::script;
use crate::terminal::Terminal;

/// The default prompt: the directory, then the status of a failed line.
static PROMPT: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?m)^(?<directory>[~/][^ >\n]*)( \[\d+\])?>( |$)").expect("a valid pattern")
});
/// The editor turns bracketed paste off when it hands a line over to be run.
const LINE_TAKEN: &str = "\x1b[?2004l";

#[derive(Default)]
pub struct Example {
    pub line: usize,
    pub needs: Vec<String>,
    setup: String,
    screen: String,
}

pub fn find(page: &str) -> Vec<Example> {
    let mut examples = Vec::new();
    let mut next = Example::default();
    let mut lines = page.lines().enumerate();
    while let Some((index, line)) = lines.next() {
        if let Some(commands) = comment(line, "setup") {
            next.setup.extend([commands, "\n"]);
        } else if let Some(programs) = comment(line, "needs") {
            next.needs.extend(programs.split_whitespace().map(str::to_owned));
        } else if line == "```console" {
            let block = lines.by_ref().map(|(_, line)| line).take_while(|line| *line != "```");
            next.screen = block.collect::<Vec<_>>().join("\n");
            next.line = index + 1;
            examples.push(std::mem::take(&mut next));
        }
    }
    examples
}

fn comment<'a>(line: &'a str, label: &str) -> Option<&'a str> {
    line.strip_prefix("<!-- ")?.strip_prefix(label)?.strip_prefix(": ")?.strip_suffix(" -->")
}

impl Example {
    pub fn run(&self) -> Result<()> {
        ensure!(PROMPT.is_match(&self.screen), "no prompt: use another fence than `console`");
        let sandbox = Sandbox::new("home/app", Engine::Builtin)?;
        let setup = script::execute(&sandbox, &["bash", "-e"], &self.setup, DEFAULT_LIMIT)?;
        ensure!(setup.status == 0, "the setup failed: {}", setup.stderr);
        let mut terminal = Terminal::start(&sandbox, &[], 300, DEFAULT_LIMIT)?;
        self.type_into(&mut terminal)?;
        let screen = without_statuses(&terminal.text());
        let pieces: Vec<_> = without_statuses(&self.screen).split('…').map(regex::escape).collect();
        let wanted = Regex::new(&format!(r"(?s)\A{}\s*\n[^\n]*>\z", pieces.join(".*")))?;
        ensure!(wanted.is_match(&screen), "--- wanted\n{}\n--- got\n{screen}", self.screen);
        Ok(())
    }

    fn type_into(&self, terminal: &mut Terminal) -> Result<()> {
        let mut unfinished = false;
        for line in self.screen.lines() {
            if unfinished {
                unfinished = enter(terminal, line.trim_start())?;
            } else if let Some(prompt) = PROMPT.find(line) {
                wait_for_editor(terminal)?;
                unfinished = enter(terminal, &line[prompt.end()..])?;
            }
        }
        wait_for_editor(terminal)
    }
}

fn wait_for_editor(terminal: &mut Terminal) -> Result<()> {
    terminal.wait_for("the editor", |terminal| terminal.screen().bracketed_paste())?;
    terminal.wait_for_prompt()
}

/// Types a line and Enter. Returns whether the editor waits for more.
fn enter(terminal: &mut Terminal, line: &str) -> Result<bool> {
    terminal.send(line.as_bytes())?;
    let (before, row) = (terminal.written.len(), terminal.screen().cursor_position().0);
    let taken = |terminal: &Terminal| terminal.written[before..].contains_str(LINE_TAKEN);
    terminal.send(b"\r")?;
    terminal.wait_for("a new line", |it| taken(it) || it.screen().cursor_position().0 > row)?;
    Ok(!taken(terminal))
}

fn without_statuses(screen: &str) -> String {
    PROMPT.replace_all(screen, "$directory>$3").into_owned()
}
