//! Reads a transcript file into cases.

use std::time::Duration;

use anyhow::{Context, Result, bail};

use crate::sandbox::Engine;

/// Stretches every time limit: they exist to catch a hang, and the machine may be busy.
const PATIENCE: u32 = 6;
pub const DEFAULT_LIMIT: Duration = Duration::from_secs(10 * PATIENCE as u64);

/// How a case's input reaches Fresh.
#[derive(Clone, Copy)]
pub enum Way {
    Piped,
    File,
    Ruby,
    Driver,
    Terminal,
}

#[derive(Clone)]
pub struct Case {
    pub name: String,
    pub input: String,
    pub way: Way,
    /// `None` stands for whatever bash prints.
    pub stdout: Option<String>,
    pub stderr: Option<String>,
    pub status: i32,
    pub limit: Duration,
    pub needs: Vec<String>,
    pub engines: Vec<Engine>,
}

pub fn parse(text: &str) -> Result<Vec<Case>> {
    let mut defaults = Case::blank();
    let mut cases: Vec<Case> = Vec::new();
    for (index, line) in text.split_inclusive('\n').enumerate() {
        if let Some(name) = line.strip_prefix("=== ") {
            let name = name.trim().to_owned();
            cases.push(Case { name, input: String::new(), stdout: None, ..defaults.clone() });
            continue;
        }
        let case = cases.last_mut().unwrap_or(&mut defaults);
        match line.strip_prefix("--- ") {
            Some(option) => {
                case.set(option.trim()).with_context(|| format!("line {}", index + 1))?
            }
            None => case.stdout.as_mut().unwrap_or(&mut case.input).push_str(line),
        }
    }
    Ok(cases)
}

impl Case {
    fn blank() -> Case {
        Case {
            name: String::new(),
            input: String::new(),
            way: Way::Piped,
            stdout: None,
            stderr: None,
            status: 0,
            limit: DEFAULT_LIMIT,
            needs: Vec::new(),
            engines: vec![Engine::Builtin],
        }
    }

    fn set(&mut self, option: &str) -> Result<()> {
        let (key, value) = option.split_once(' ').unwrap_or((option, ""));
        let words = value.split_whitespace();
        match key {
            "stdout" => self.stdout = Some(String::new()),
            "stderr" => self.stderr = Some(value.to_owned()),
            "status" => self.status = value.parse()?,
            "seconds" => self.limit = Duration::try_from_secs_f64(value.parse()?)? * PATIENCE,
            "run" => self.way = way_named(value)?,
            "needs" => self.needs.extend(words.map(str::to_owned)),
            "engines" => self.engines = words.map(engine_named).collect::<Result<_>>()?,
            _ => bail!("unknown option `{key}`"),
        }
        Ok(())
    }
}

fn way_named(name: &str) -> Result<Way> {
    Ok(match name {
        "piped" => Way::Piped,
        "file" => Way::File,
        "ruby" => Way::Ruby,
        "driver" => Way::Driver,
        "terminal" => Way::Terminal,
        _ => bail!("unknown way to run `{name}`"),
    })
}

fn engine_named(name: &str) -> Result<Engine> {
    Ok(match name {
        "builtin" => Engine::Builtin,
        "cruby" => Engine::CRuby,
        _ => bail!("unknown engine `{name}`"),
    })
}
