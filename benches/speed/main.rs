//! Fresh beside whichever of bash, dash, zsh, fish and ruby are installed. They run in turn, their
//! outputs must agree, and each figure is a median.

mod measure;
mod work;

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use measure::Sample;
use work::{Call, MemoryGoal, Work};

const USAGE: &str = "cargo bench --bench speed -- [--binary PATH] [--runs N] [--scale N] [NAME...]";
/// How many times more often brief work is run.
const BRIEF_FACTOR: usize = 20;

struct Options {
    binary: String,
    runs: usize,
    scale: Option<f64>,
    /// Only work with one of these in its name is run.
    names: Vec<String>,
}

impl Options {
    fn parse(mut words: impl Iterator<Item = String>) -> Result<Options> {
        let mut options = Options {
            binary: env!("CARGO_BIN_EXE_fresh").into(),
            runs: 5,
            scale: None,
            names: Vec::new(),
        };
        while let Some(word) = words.next() {
            let mut value = || words.next().with_context(|| format!("{word} needs a value"));
            match word.as_str() {
                "--binary" => {
                    options.binary =
                        which::which(value()?).context("--binary")?.display().to_string()
                }
                "--runs" => {
                    options.runs =
                        value()?.parse::<std::num::NonZero<usize>>().context("--runs")?.get()
                }
                "--scale" => options.scale = Some(value()?.parse().context("--scale")?),
                // Cargo adds this.
                "--bench" => {}
                _ if word.starts_with('-') => bail!("unknown option {word}; usage: {USAGE}"),
                _ => options.names.push(word),
            }
        }
        Ok(options)
    }

    fn selects(&self, work: &Work) -> bool {
        self.names.is_empty() || self.names.iter().any(|name| work.name.contains(name))
    }
}

/// One program's runs of one piece of work.
#[derive(Default)]
struct Series {
    seconds: Vec<f64>,
    megabytes: Vec<f64>,
}

impl Series {
    fn add(&mut self, sample: &Sample) {
        self.seconds.push(sample.seconds);
        self.megabytes.push(sample.megabytes);
    }

    fn time(&self) -> f64 {
        median(self.seconds.clone())
    }

    fn memory(&self) -> f64 {
        median(self.megabytes.clone())
    }

    /// Each run is compared with the one beside it, so a slow spell of the machine affects both.
    fn ratio_to(&self, peer: &Series) -> f64 {
        median(self.seconds.iter().zip(&peer.seconds).map(|(ours, theirs)| ours / theirs).collect())
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[values.len() / 2] + values[(values.len() - 1) / 2]) / 2.0
}

fn run_ours(work: &Work, options: &Options, folder: &Path) -> Result<Sample> {
    let call = [std::slice::from_ref(&options.binary), &work.ours].concat();
    let mut sample = measure::sample(&call, folder)?;
    if work.times_itself {
        sample.seconds = std::fs::read_to_string(folder.join("seconds"))?.parse()?;
    }
    Ok(sample)
}

/// Gives Fresh's series, and each installed peer's.
fn race<'a>(work: &'a Work, options: &Options) -> Result<(Series, Vec<(&'a Call, Series)>)> {
    let folder = tempfile::tempdir()?;
    for (name, content) in &work.files {
        std::fs::write(folder.path().join(name), content())?;
    }
    let installed = work.peers.iter().filter(|call| which::which(&call[0]).is_ok());
    let (mut ours, mut peers) =
        (Series::default(), installed.map(|call| (call, Series::default())).collect::<Vec<_>>());
    for _ in 0..options.runs * if work.is_brief { BRIEF_FACTOR } else { 1 } {
        let sample = run_ours(work, options, folder.path())?;
        ours.add(&sample);
        for (call, series) in &mut peers {
            let theirs = measure::sample(call, folder.path())?;
            let start =
                |sample: &Sample| format!("{:.80}", String::from_utf8_lossy(&sample.output));
            ensure!(
                theirs.output == sample.output,
                "Fresh printed {:?} and {} {:?}",
                start(&sample),
                call[0],
                start(&theirs)
            );
            series.add(&theirs);
        }
    }
    Ok((ours, peers))
}

fn goals(work: &Work, ours: &Series, peer: &Series) -> String {
    let time = work.time_goal.map(|most| (format!("{most} x"), ours.ratio_to(peer) <= most));
    let memory = work.memory_goal.map(|goal| match goal {
        MemoryGoal::AtMostPeers => ("no more memory".into(), ours.memory() <= peer.memory()),
        MemoryGoal::UnderMegabytes(most) => (format!("under {most} MB"), ours.memory() < most),
    });
    let verdicts = time
        .into_iter()
        .chain(memory)
        .map(|(goal, is_met)| format!("{goal}: {}", if is_met { "met" } else { "MISSED" }));
    verdicts.collect::<Vec<_>>().join("; ")
}

fn show(work: &Work, options: &Options) -> Result<()> {
    let (ours, peers) = race(work, options)?;
    let cells =
        |series: &Series| format!("{:>9.2} | {:>7.1}", series.time() * 1e3, series.memory());
    if peers.is_empty() {
        println!("| {:<22} | {} | none installed |", work.name, cells(&ours));
    }
    for (call, peer) in &peers {
        let goals =
            if work.peers.first() == Some(call) { goals(work, &ours, peer) } else { String::new() };
        println!(
            "| {:<22} | {} | {:<4} | {} | {:>5.2} | {goals} |",
            work.name,
            cells(&ours),
            call[0],
            cells(peer),
            ours.ratio_to(peer)
        );
    }
    Ok(())
}

fn show_growth(work: &Work, scaled: &Work, options: &Options) -> Result<()> {
    let ((ours, peers), (ours_scaled, peers_scaled)) =
        (race(work, options)?, race(scaled, options)?);
    let growth = |before: &Series, after: &Series| {
        format!("{:>6.1} | {:>6.1}", after.time() / before.time(), after.memory() / before.memory())
    };
    let peer = peers.first().zip(peers_scaled.first());
    println!(
        "| {:<22} | {:>9.2} | {:>9.2} | {} | {} |",
        work.name,
        ours.time() * 1e3,
        ours_scaled.time() * 1e3,
        growth(&ours, &ours_scaled),
        peer.map_or(" | ".into(), |((_, before), (_, after))| growth(before, after))
    );
    Ok(())
}

fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    if words.first().is_some_and(|word| word == measure::FLAG) {
        return measure::report(&words[1..]);
    }
    let options = Options::parse(words.into_iter())?;
    let columns: &[&str] = match options.scale {
        Some(_) => &[
            "Work",
            "ms",
            "ms, scaled",
            "Time grew",
            "Memory grew",
            "Peer's time",
            "Peer's memory",
        ],
        None => &["Work", "Fresh ms", "Fresh MB", "Peer", "Peer ms", "Peer MB", "Ratio", "Goal"],
    };
    println!("| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
    let mut failures = 0;
    for (work, scaled) in work::all(1.0)
        .iter()
        .zip(work::all(options.scale.unwrap_or(1.0)))
        .filter(|(work, _)| options.selects(work))
    {
        let outcome = match options.scale {
            Some(_) if work.is_brief => Ok(()),
            Some(_) => show_growth(work, &scaled, &options),
            None => show(work, &options),
        };
        if let Err(problem) = outcome {
            eprintln!("{}: {problem:#}", work.name);
            failures += 1;
        }
    }
    ensure!(failures == 0, "{failures} could not be measured");
    Ok(())
}
