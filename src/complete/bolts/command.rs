//! The `bolt` command.

use std::path::Path;

use bstr::ByteSlice;
use toml_edit::{DocumentMut, TableLike, value};

use super::store::{self, table};
use super::{Index, command_line, lightning, named};
use crate::bridge::Bridge;
use crate::config::{Bolt, Setting, Settings};
use crate::system::Bytes;

const USAGE: &str = "\
usage: bolt [list]
       bolt add NAME COMMAND [GLOB...]      bolt remove NAME
       bolt path add NAME GLOB...           bolt path remove NAME GLOB...
       bolt alias add [NAME] ALIAS PATH     bolt alias remove [NAME] ALIAS
       bolt import FILE";

/// The settings that the command can change.
const KEYS: [&str; 4] = ["bolts", "bolt_paths", "bolt_aliases", "ignore_paths"];

/// `file` is the settings file in use. Returns what to print.
pub fn command(bridge: &Bridge, arguments: &[Bytes], file: Option<&Path>) -> Result<Bytes, String> {
    let ended = |words: Vec<Bytes>, end: u8| {
        words.into_iter().flat_map(|word| word.into_iter().chain([end])).collect()
    };
    Ok(
        match (
            arguments.first().map_or(&b"list"[..], Vec::as_slice),
            arguments.get(1..).unwrap_or_default(),
        ) {
            (b"list", []) => list(&bridge.settings()).into_bytes(),
            (b"-h" | b"--help", _) => format!("{USAGE}\n").into_bytes(),
            // These two serve the functions of `fresh --init`.
            (b"words", typed) => ended(command_line(bridge, typed)?, 0),
            (b"complete", [name, rest @ ..]) => {
                let settings = bridge.settings();
                let offers = Index::of(named(name, &settings)?, &settings, &bridge.shell)
                    .offers(&rest.concat(), &settings);
                ended(offers.into_iter().map(|offer| offer.word).collect(), b'\n')
            }
            _ => save(bridge, arguments, file.ok_or("there is no home folder for the settings")?)?
                .into_bytes(),
        },
    )
}

/// Changes the file, and then the live settings. What Ruby has added to those stays.
fn save(bridge: &Bridge, arguments: &[Bytes], file: &Path) -> Result<String, String> {
    let words: Result<Vec<&str>, _> = arguments.iter().map(|word| word.to_str()).collect();
    let words = words.map_err(|_| "settings can hold only UTF-8")?;
    let read = || {
        let mut settings = Settings::defaults();
        settings.load(file, false);
        settings
    };
    let before = read();
    let report = store::update(file, |document| change(document, &words))?;
    let after = read();
    for key in KEYS {
        let live = bridge.settings().get(key)?.clone();
        let merged = match (live, before.get(key)?, after.get(key)?.clone()) {
            (Setting::Table(live), Setting::Table(old), Setting::Table(new)) => {
                Setting::Table(carry(live, old, new))
            }
            (Setting::List(live), Setting::List(old), Setting::List(new)) => {
                Setting::List(carry(live, old, new))
            }
            (_, _, new) => new,
        };
        bridge.change_setting(key, merged)?;
    }
    Ok(report)
}

fn carry<T: PartialEq>(mut live: Vec<T>, old: &[T], new: Vec<T>) -> Vec<T> {
    live.retain(|item| !old.contains(item) && !new.contains(item));
    live.extend(new);
    live
}

fn list(settings: &Settings) -> String {
    let alias = |(name, path)| format!("{name} = {path}");
    let mut lines = Vec::new();
    for (name, bolt) in &settings.bolts {
        let about = if bolt.description.is_empty() {
            String::new()
        } else {
            format!("  # {}", bolt.description)
        };
        lines.push(format!("{name}: {}{about}", bolt.command.join(" ")));
        let details = bolt.paths.iter().cloned().chain(bolt.aliases.iter().map(alias));
        lines.extend(details.map(|detail| format!("  {detail}")));
    }
    lines.extend(
        settings
            .bolt_paths
            .iter()
            .map(|(name, globs)| format!("list {name} = {}", globs.join(" "))),
    );
    lines.extend(settings.bolt_aliases.iter().map(|entry| format!("alias {}", alias(entry))));
    lines.into_iter().map(|line| line + "\n").collect()
}

/// Returns what to print.
fn change(document: &mut DocumentMut, words: &[&str]) -> Result<String, String> {
    match words {
        ["add", name, command, globs @ ..] => {
            store::extend(add_bolt(document, name, command)?, "paths", globs)?
        }
        ["remove", name] => {
            saved_bolt(document, name)?;
            store::remove_bolt(document, name)?;
        }
        ["path", "add", name, globs @ ..] if !globs.is_empty() => {
            store::extend(saved_bolt(document, name)?, "paths", globs)?
        }
        ["path", "remove", name, globs @ ..] if !globs.is_empty() => {
            let paths = store::list(saved_bolt(document, name)?, "paths")?;
            for glob in globs {
                let index = paths.iter().position(|path| path.as_str() == Some(glob));
                paths.remove(index.ok_or_else(|| format!("`{name}` has no path `{glob}`"))?);
            }
        }
        ["alias", "add", owner @ .., alias, path] if owner.len() < 2 => {
            add_alias(aliases(document, owner)?, alias, path)?
        }
        ["alias", "remove", owner @ .., alias] if owner.len() < 2 => {
            aliases(document, owner)?
                .remove(alias)
                .ok_or_else(|| format!("there is no alias `{alias}`"))?;
        }
        ["import", file] => return lightning::import(document, Path::new(file)),
        _ => return Err(USAGE.into()),
    }
    Ok(String::new())
}

pub(super) fn add_bolt<'a>(
    document: &'a mut DocumentMut,
    name: &str,
    command: &str,
) -> Result<&'a mut dyn TableLike, String> {
    Bolt::check_name(name)?;
    Bolt::split_command(command)?;
    let bolts = table(document.as_table_mut(), "bolts")?;
    if bolts.contains_key(name) {
        return Err(format!("there is a bolt `{name}` already"));
    }
    let bolt = table(bolts, name)?;
    bolt.insert("command", value(command));
    Ok(bolt)
}

fn saved_bolt<'a>(
    document: &'a mut DocumentMut,
    name: &str,
) -> Result<&'a mut dyn TableLike, String> {
    let bolt = table(document.as_table_mut(), "bolts")?
        .get_mut(name)
        .and_then(|bolt| bolt.as_table_like_mut());
    bolt.ok_or_else(|| format!("there is no bolt `{name}` in the settings file"))
}

/// The aliases of the bolt in `owner`, or the global ones.
fn aliases<'a>(
    document: &'a mut DocumentMut,
    owner: &[&str],
) -> Result<&'a mut dyn TableLike, String> {
    match owner {
        [name] => table(saved_bolt(document, name)?, "aliases"),
        _ => table(document.as_table_mut(), "bolt_aliases"),
    }
}

fn add_alias(aliases: &mut dyn TableLike, alias: &str, path: &str) -> Result<(), String> {
    if alias.is_empty() || alias.contains('/') {
        return Err(format!("`{alias}` cannot be an alias"));
    }
    // An alias is meant to work in any directory.
    let absolute = std::path::absolute(path).ok().filter(|_| !path.starts_with(['~', '$']));
    aliases.insert(alias, value(absolute.as_deref().and_then(Path::to_str).unwrap_or(path)));
    Ok(())
}
