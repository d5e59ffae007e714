//! Turns every transcript case and every example in the docs into a named test of the real binary.
//! The format is described in docs/testing.md.

mod case;
mod examples;
mod keys;
mod processes;
mod sandbox;
mod script;
mod steps;
mod terminal;

use std::fs;
use std::os::fd::RawFd;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use libtest_mimic::{Arguments, Completion, Trial};

use case::{Case, Way};
use sandbox::{Engine, Sandbox};

fn main() -> Result<ExitCode> {
    close_inherited_descriptors()?;
    let project = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut trials = transcript_trials(&project.join("tests/transcripts"))?;
    trials.extend(example_trials(project)?);
    Ok(libtest_mimic::run(&Arguments::from_args(), trials).exit_code())
}

/// Cases would inherit them in turn, and give answers that depend on who started the tests.
fn close_inherited_descriptors() -> Result<()> {
    let names = fs::read_dir("/dev/fd")?.flatten().map(|entry| entry.file_name());
    let open: Vec<RawFd> = names.filter_map(|name| name.to_str()?.parse().ok()).collect();
    for descriptor in open.into_iter().filter(|descriptor| *descriptor > 2) {
        // The listing's own descriptor is closed already.
        let _ = nix::unistd::close(descriptor);
    }
    Ok(())
}

fn transcript_trials(folder: &Path) -> Result<Vec<Trial>> {
    let mut trials = Vec::new();
    for path in files_under(folder, "txt")? {
        let file = path.strip_prefix(folder)?.with_extension("");
        let text = fs::read_to_string(&path).with_context(|| path.display().to_string())?;
        for case in case::parse(&text).with_context(|| path.display().to_string())? {
            trials.extend(case.engines.iter().map(|&engine| case_trial(&file, &case, engine)));
        }
    }
    Ok(trials)
}

fn case_trial(file: &Path, case: &Case, engine: Engine) -> Trial {
    let mut name = format!("{}: {}", file.display(), case.name);
    let mut needs = case.needs.clone();
    if engine == Engine::CRuby {
        name.push_str(" (cruby)");
        needs.push("ruby".to_owned());
    }
    let case = case.clone();
    trial(name, needs, move || {
        let sandbox = Sandbox::new("proj", engine)?;
        match case.way {
            Way::Terminal => steps::run(&sandbox, &case),
            _ => script::run(&sandbox, &case),
        }
    })
}

fn example_trials(project: &Path) -> Result<Vec<Trial>> {
    let mut pages = files_under(&project.join("docs"), "md")?;
    pages.extend(Some(project.join("README.md")).filter(|readme| readme.exists()));
    let mut trials = Vec::new();
    for path in pages {
        let page = path.strip_prefix(project)?.display();
        for example in examples::find(&fs::read_to_string(&path)?) {
            let name = format!("{page}: example at line {}", example.line);
            trials.push(trial(name, example.needs.clone(), move || example.run()));
        }
    }
    Ok(trials)
}

fn trial(
    name: String,
    needs: Vec<String>,
    test: impl FnOnce() -> Result<()> + Send + 'static,
) -> Trial {
    Trial::ignorable_test(name, move || {
        if let Some(missing) = needs.iter().find(|need| !sandbox::is_installed(need)) {
            return Ok(Completion::ignored_with(format!("needs {missing}")));
        }
        test().map_err(|error| format!("{error:#}"))?;
        Ok(Completion::Completed)
    })
}

fn files_under(folder: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).with_context(|| folder.display().to_string())? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(files_under(&path, extension)?);
        } else if path.extension().is_some_and(|found| found == extension) {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
