//! Imports the `lightning.yml` of the lightning gem.

use std::collections::HashMap;
use std::path::Path;

use regex::Regex;
use saphyr_parser::{Event, Parser};
use toml_edit::{DocumentMut, TableLike, value};

use super::command::add_bolt;
use super::store::{self, table};
use crate::config::{FromSetting, Named, Setting, text};
use crate::process::describe;

/// A command's paths lie four deep.
const MAX_DEPTH: usize = 16;
/// Counts each use of an anchor in full, since anchors can multiply a small file.
const MAX_VALUES: usize = 100_000;

/// Returns a report. What the settings already have is kept.
pub fn import(document: &mut DocumentMut, path: &Path) -> Result<String, String> {
    let read = text::read(path).map_err(|error| describe(&error)).and_then(|bytes| parse(&bytes));
    read.and_then(|root| merge(document, &root))
        .map_err(|problem| format!("{}: {problem}", path.display()))
}

fn merge(document: &mut DocumentMut, root: &Setting) -> Result<String, String> {
    let entries =
        root.entries().ok().filter(|entries| entries.iter().any(|(key, _)| key == "commands"));
    let mut report = Vec::new();
    for (key, setting) in entries.ok_or("not a lightning file: it has no `commands`")? {
        merge_entry(document, key, setting, &mut report)
            .map_err(|problem| format!("{key}: {problem}"))?;
    }
    Ok(report.into_iter().map(|line| line + "\n").collect())
}

fn merge_entry(
    document: &mut DocumentMut,
    key: &str,
    setting: &Setting,
    report: &mut Vec<String>,
) -> Result<(), String> {
    let root = document.as_table_mut();
    match (key, setting) {
        (_, Setting::Nil) => {}
        ("commands", Setting::List(commands)) => {
            commands
                .iter()
                .try_for_each(|command| merge_command(document, command.entries()?, report))?;
        }
        ("commands", other) => return Err(other.mismatch("a list")),
        ("paths", _) => {
            for (name, globs) in Named::<Vec<String>>::from_setting(setting)? {
                store::extend(table(root, "bolt_paths")?, &name, &globs)?;
            }
        }
        ("aliases", _) => merge_aliases(table(root, "bolt_aliases")?, setting)?,
        ("ignore_paths", _) => {
            let as_regex =
                |text: String| if Regex::new(&text).is_ok() { text } else { regex::escape(&text) };
            let patterns: Vec<String> =
                Vec::from_setting(setting)?.into_iter().map(as_regex).collect();
            store::extend(root, "ignore_paths", &patterns)?;
        }
        _ => report.push(format!("left out `{key}`, which Fresh has no use for")),
    }
    Ok(())
}

fn merge_command(
    document: &mut DocumentMut,
    entries: &[(String, Setting)],
    report: &mut Vec<String>,
) -> Result<(), String> {
    let required = |wanted: &str| match entries.iter().find(|(key, _)| key == wanted) {
        Some((_, setting)) => String::from_setting(setting),
        None => Err(format!("a command has no `{wanted}`")),
    };
    let name = required("name")?;
    let bolt = match add_bolt(document, &name, &required("map_to")?) {
        Ok(bolt) => bolt,
        Err(problem) => {
            report.push(format!("left out `{name}`: {problem}"));
            return Ok(());
        }
    };
    report.push(format!("imported `{name}`"));
    for (key, setting) in entries.iter().filter(|(_, setting)| *setting != Setting::Nil) {
        match key.as_str() {
            "name" | "map_to" => {}
            "paths" => store::extend(bolt, key, &Vec::<String>::from_setting(setting)?)?,
            "aliases" => merge_aliases(table(bolt, key)?, setting)?,
            "post_path" | "description" => {
                drop(bolt.insert(key, value(String::from_setting(setting)?)))
            }
            _ => report.push(format!("left out `{key}` of `{name}`, which a bolt does not have")),
        }
    }
    Ok(())
}

fn merge_aliases(aliases: &mut dyn TableLike, setting: &Setting) -> Result<(), String> {
    for (alias, path) in Named::<String>::from_setting(setting)? {
        aliases.entry(&alias).or_insert(value(path));
    }
    Ok(())
}

/// Every scalar is text or nil: a command may well be called `true`.
fn parse(bytes: &[u8]) -> Result<Setting, String> {
    let source = str::from_utf8(bytes).map_err(|error| {
        format!("line {}: {}", text::line_at(bytes, error.valid_up_to()), text::NOT_UTF8)
    })?;
    // Each open list or mapping: its anchor, the count of values before it, and its items.
    let mut open: Vec<(usize, usize, Vec<Setting>)> = Vec::new();
    let (mut anchors, mut count) = (HashMap::<usize, (Setting, usize)>::new(), 0);
    for event in Parser::new_from_str(source) {
        let before = count;
        count += 1;
        let (anchor, before, finished) = match event.map_err(|error| error.to_string())?.0 {
            _ if open.len() > MAX_DEPTH || count > MAX_VALUES => {
                return Err("the file is too large or too deep".into());
            }
            Event::Scalar(text, _, anchor, _) if matches!(&*text, "" | "~") => {
                (anchor, before, Setting::Nil)
            }
            Event::Scalar(text, _, anchor, _) => (anchor, before, Setting::Text(text.into_owned())),
            Event::Alias(anchor) => {
                let (setting, size) =
                    anchors.get(&anchor).cloned().ok_or("an anchor refers to itself")?;
                count += size;
                (0, before, setting)
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                open.push((anchor, before, Vec::new()));
                continue;
            }
            Event::SequenceEnd if let Some((anchor, before, items)) = open.pop() => {
                (anchor, before, Setting::List(items))
            }
            Event::MappingEnd if let Some((anchor, before, items)) = open.pop() => {
                (anchor, before, mapping(items)?)
            }
            _ => continue,
        };
        anchors.extend((anchor != 0).then(|| (anchor, (finished.clone(), count - before))));
        match open.last_mut() {
            Some((_, _, items)) => items.push(finished),
            None => return Ok(finished),
        }
    }
    Ok(Setting::Nil)
}

/// Ruby writes a Symbol key as `:name`.
fn mapping(items: Vec<Setting>) -> Result<Setting, String> {
    let entry = |[key, value]: &[Setting; 2]| {
        Ok((String::from_setting(key)?.trim_start_matches(':').into(), value.clone()))
    };
    items.as_chunks().0.iter().map(entry).collect::<Result<_, String>>().map(Setting::Table)
}
