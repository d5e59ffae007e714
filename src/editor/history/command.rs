//! The `history` command.

use std::collections::HashSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::file::HistoryFile;
use super::import::Format;
use super::record::Entry;
use super::{History, Query, apply_limits, file_of, is_ignored};
use crate::config::{Settings, text};
use crate::editor::style::{grouped, visible};
use crate::process::describe;

const USAGE: &str =
    "usage: history [-v] [COUNT | search TEXT] | delete TEXT | clear | import [FILE...]";
const USUAL_FILES: [&str; 4] =
    [".bash_history", ".zsh_history", ".histfile", ".local/share/fish/fish_history"];

impl History {
    /// Returns what to print, or what went wrong.
    pub fn command(&self, arguments: &[Vec<u8>], settings: &Settings) -> Result<String, String> {
        let file = file_of(settings).ok_or("there is no home folder to keep it in")?;
        let failed = |error| format!("{}: {}", file.path.display(), describe(&error));
        let words: Vec<_> = arguments.iter().map(|word| word.to_str_lossy()).collect();
        let words: Vec<&str> = words.iter().map(|word| &**word).collect();
        let is_verbose = matches!(words.first(), Some(&("-v" | "--verbose")));
        let list = |query, count| list(&file, query, count, is_verbose, settings).map_err(failed);
        match &words[usize::from(is_verbose)..] {
            [] => list("", usize::MAX),
            [count] if let Ok(count) = count.parse() => list("", count),
            ["search", text @ ..] if !text.is_empty() => list(&text.join(" "), usize::MAX),
            ["delete", text @ ..] if !text.concat().is_empty() => {
                let text = text.join(" ");
                let count = self.remove(&file, |line| line.contains(&text)).map_err(failed)?;
                Ok(format!("deleted {}\n", entries(count)))
            }
            ["clear" | "-c"] => self.remove(&file, |_| true).map(|_| String::new()).map_err(failed),
            ["import"] if !is_verbose => import(&file, &usual_files()?, settings),
            ["import", ..] if !is_verbose => {
                let paths = arguments[1..].iter().map(|name| name.to_path_lossy().into_owned());
                import(&file, &paths.collect::<Vec<_>>(), settings)
            }
            ["-h" | "--help"] => Ok(format!("{USAGE}\n")),
            _ => Err(USAGE.into()),
        }
    }

    fn remove(
        &self,
        file: &HistoryFile,
        is_unwanted: impl Fn(&str) -> bool,
    ) -> std::io::Result<usize> {
        let mut count = 0;
        file.rewrite(|entries| {
            count = entries.extract_if(.., |entry| is_unwanted(&entry.text)).count()
        })?;
        self.own.borrow_mut().retain(|line| !is_unwanted(line));
        self.previous.borrow_mut().take_if(|line| is_unwanted(line));
        Ok(count)
    }
}

fn entries(count: usize) -> String {
    format!("{} {}", grouped(count), if count == 1 { "entry" } else { "entries" })
}

fn list(
    file: &HistoryFile,
    query: &str,
    count: usize,
    is_verbose: bool,
    settings: &Settings,
) -> std::io::Result<String> {
    let mut all = file.entries()?;
    apply_limits(&mut all, settings);
    let found: Vec<(usize, &Entry)> =
        (1..).zip(&all).filter(|(_, entry)| Query::Anywhere(query).matches(&entry.text)).collect();
    let (mut out, zone) = (String::new(), TimeZone::system());
    for (number, entry) in &found[found.len().saturating_sub(count)..] {
        let details = if is_verbose { details(entry, &zone) } else { String::new() };
        let lines: Vec<String> =
            entry.text.split('\n').map(|line| visible(line.as_bytes())).collect();
        let _ = writeln!(out, "{number:5}  {details}{}", lines.join("\n       "));
    }
    Ok(out)
}

fn details(entry: &Entry, zone: &TimeZone) -> String {
    let time = Timestamp::from_second(entry.time).ok().filter(|_| entry.time > 0);
    let time = time.map_or("-".into(), |time| {
        time.to_zoned_datetime(zone.clone()).strftime("%F %T").to_string()
    });
    let status = entry.status.map_or("-".into(), |status| status.to_string());
    let directory = if entry.directory.is_empty() { "-".into() } else { visible(&entry.directory) };
    format!("{time:19}  {status:>3}  {directory}  ")
}

fn usual_files() -> Result<Vec<PathBuf>, String> {
    let home = dirs::home_dir().unwrap_or_default();
    let found: Vec<_> =
        USUAL_FILES.iter().map(|name| home.join(name)).filter(|path| path.is_file()).collect();
    if found.is_empty() {
        Err("found no history of bash, zsh or fish; name a file".into())
    } else {
        Ok(found)
    }
}

/// Merges by time. Importing a file again adds nothing.
fn import(file: &HistoryFile, paths: &[PathBuf], settings: &Settings) -> Result<String, String> {
    let sources: Vec<_> = paths.iter().map(|path| read_foreign(path)).collect::<Result<_, _>>()?;
    let mut report = String::new();
    let merged = file.rewrite(|all| {
        for (path, imported) in paths.iter().zip(sources) {
            let known: HashSet<(i64, &str)> =
                all.iter().map(|entry| (entry.time, &*entry.text)).collect();
            let mut new = imported.entries;
            new.retain(|entry| {
                !known.contains(&(entry.time, &*entry.text)) && !is_ignored(&entry.text, settings)
            });
            let _ = writeln!(report, "imported {} from {}", entries(new.len()), path.display());
            if imported.unreadable > 0 {
                let _ = writeln!(
                    report,
                    "left out {} in another encoding than UTF-8",
                    entries(imported.unreadable)
                );
            }
            new.append(all);
            *all = new;
        }
        all.sort_by_key(|entry| entry.time);
    });
    merged
        .map(|()| report)
        .map_err(|error| format!("{}: {}", file.path.display(), describe(&error)))
}

fn read_foreign(path: &Path) -> Result<super::import::Imported, String> {
    let contents =
        text::read(path).map_err(|error| format!("{}: {}", path.display(), describe(&error)))?;
    Ok(Format::of(path.file_name().unwrap_or_default().as_encoded_bytes(), &contents)
        .read(&contents))
}
