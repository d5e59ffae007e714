//! Carries out the steps of a terminal case.

use std::fs;

use anyhow::{Context, Result, bail, ensure};
use fancy_regex::Regex;
use vt100::{Cell, Color};

use crate::case::Case;
use crate::sandbox::Sandbox;
use crate::terminal::Terminal;
use crate::{keys, processes, script};

const COLOURS: [&str; 9] =
    ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white", "grey"];

pub fn run(sandbox: &Sandbox, case: &Case) -> Result<()> {
    let lines = case.input.lines().filter(|line| !line.is_empty());
    let steps: Vec<_> = lines.map(|line| line.split_once(' ').unwrap_or((line, ""))).collect();
    let texts = |wanted| steps.iter().filter(move |(verb, _)| *verb == wanted).map(|step| step.1);
    for (verb, file) in [("rc", "rc.fresh"), ("config", "config.toml")] {
        let text: String = texts(verb).flat_map(|line| [line, "\n"]).collect();
        fs::write(sandbox.config_folder().join(file), text)?;
    }
    let mut variables = vec![("PS1", "> ")];
    variables.extend(texts("env").filter_map(|assignment| assignment.split_once('=')));
    let mut terminal = Terminal::start(sandbox, &variables, 40, case.limit)?;
    for (verb, text) in &steps {
        let done = match *verb {
            "check" => wait_for_success(sandbox, text, case),
            _ => step(&mut terminal, verb, text),
        };
        done.with_context(|| format!("at `{verb} {text}`"))?;
    }
    ensure!(!terminal.text().contains("panicked"), "{}", terminal.text());
    Ok(())
}

fn step(terminal: &mut Terminal, verb: &str, text: &str) -> Result<()> {
    match verb {
        "rc" | "config" | "env" => Ok(()),
        "prompt" => terminal.wait_for_prompt(),
        "run" => run_line(terminal, text),
        "type" => terminal.send(text.as_bytes()),
        "paste" => paste(terminal, text),
        "key" => text.split_whitespace().try_for_each(|key| terminal.send(&keys::bytes(key)?)),
        "burst" => terminal.send(&burst(text)?),
        "hangup" => terminal.hang_up(),
        "resize" => resize(terminal, text),
        "see" => wait_for_match(terminal, text, Terminal::text),
        "sent" => wait_for_match(terminal, text, |it| String::from_utf8_lossy(&it.written).into()),
        "not" => refuse_match(terminal, text),
        "colour" => wait_for_colour(terminal, text),
        "exits" => expect_exit(terminal, text),
        _ => bail!("unknown step"),
    }
}

fn wait_for_success(sandbox: &Sandbox, command: &str, case: &Case) -> Result<()> {
    let run = || script::execute(sandbox, &["bash", "-c", command], "", case.limit);
    processes::wait_until(case.limit, || Ok(run()?.status == 0))
}

/// A word is a key or else text, and `WORD*N` repeats it.
fn burst(words: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for word in words.split_whitespace() {
        let (word, count) = word.rsplit_once('*').unwrap_or((word, "1"));
        bytes.extend(keys::bytes(word).unwrap_or_else(|_| word.into()).repeat(count.parse()?));
    }
    Ok(bytes)
}

fn run_line(terminal: &mut Terminal, line: &str) -> Result<()> {
    terminal.wait_for_prompt()?;
    let before = terminal.written.len();
    terminal.send(format!("{line}\r").as_bytes())?;
    terminal.wait_for("the line taken", |terminal| terminal.written[before..].contains(&b'\n'))?;
    terminal.send(b"")
}

fn paste(terminal: &mut Terminal, text: &str) -> Result<()> {
    terminal.wait_for("bracketed paste", |terminal| terminal.screen().bracketed_paste())?;
    terminal.send(format!("\x1b[200~{}\x1b[201~", text.replace("\\n", "\r")).as_bytes())
}

fn resize(terminal: &mut Terminal, size: &str) -> Result<()> {
    let (columns, rows) = size.split_once(' ').context("expected columns and rows")?;
    terminal.resize(columns.parse()?, rows.parse()?)
}

fn line_regex(pattern: &str) -> Result<Regex> {
    Ok(Regex::new(&format!("(?m){pattern}"))?)
}

fn wait_for_match(
    terminal: &mut Terminal,
    pattern: &str,
    view: fn(&Terminal) -> String,
) -> Result<()> {
    let regex = line_regex(pattern)?;
    terminal.wait_for("it", |terminal| regex.is_match(&view(terminal)).unwrap_or(false))
}

fn refuse_match(terminal: &Terminal, pattern: &str) -> Result<()> {
    let screen = terminal.text();
    ensure!(!line_regex(pattern)?.is_match(&screen)?, "saw it:\n{screen}");
    Ok(())
}

fn wait_for_colour(terminal: &mut Terminal, argument: &str) -> Result<()> {
    let (name, text) = argument.split_once(' ').context("expected a colour and text")?;
    let colour = match COLOURS.iter().position(|known| *known == name) {
        Some(index) => Color::Idx(index.try_into()?),
        None if name == "plain" => Color::Default,
        None => bail!("unknown colour"),
    };
    terminal.wait_for("it", |terminal| text_in_colour(terminal.screen(), colour).contains(text))
}

/// The screen with everything in another colour blanked out.
fn text_in_colour(screen: &vt100::Screen, colour: Color) -> String {
    let (rows, columns) = screen.size();
    let places =
        (0..rows.get()).flat_map(|row| (0..columns.get()).map(move |column| (row, column)));
    let cells = places.filter_map(|(row, column)| screen.cell(row, column));
    let shown = |cell: &Cell| cell.fgcolor() == colour && cell.has_contents();
    cells.map(|cell| if shown(cell) { cell.contents() } else { " " }).collect()
}

fn expect_exit(terminal: &mut Terminal, wanted: &str) -> Result<()> {
    let status = terminal.wait_for_exit()?;
    ensure!(status == wanted.parse::<u32>()?, "the status was {status}");
    Ok(())
}
