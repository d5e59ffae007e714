//! Reads settings from TOML. A fault costs only the setting it is in.

use std::path::Path;

use toml::de::{DeTable, DeValue};

use super::{Setting, Settings, text};
use crate::process::describe;

/// A byte offset in the file, and what is wrong there.
type Fault = (usize, String);

impl Settings {
    /// `config/default.toml`, which `build.rs` has parsed.
    pub fn defaults() -> Settings {
        let mut settings = Settings::default();
        for (key, value) in include!(concat!(env!("OUT_DIR"), "/defaults.rs")) {
            let stored = settings.set(key, value);
            debug_assert_eq!(stored, Ok(()), "in config/default.toml");
        }
        settings
    }

    /// Applies the file at `path` and returns a warning for each thing wrong with it.
    /// A file that is not `required` may be absent.
    pub fn load(&mut self, path: &Path, required: bool) -> Vec<String> {
        let bytes = match text::read(path) {
            Ok(bytes) => bytes,
            Err(error) if !required && text::is_absent(path, &error) => return Vec::new(),
            Err(error) => return vec![format!("{}: {}", path.display(), describe(&error))],
        };
        let (source, mut faults) = without_foreign_lines(&bytes);
        faults.extend(self.apply(&source));
        faults.sort();
        let mut warnings: Vec<(usize, String)> = faults
            .into_iter()
            .map(|(offset, problem)| (text::line_at(source.as_bytes(), offset), problem))
            .collect();
        warnings.dedup_by_key(|(line, _)| *line);
        warnings
            .into_iter()
            .map(|(line, problem)| format!("{}:{line}: {problem}", path.display()))
            .collect()
    }

    fn apply(&mut self, source: &str) -> Vec<Fault> {
        let (table, errors) = DeTable::parse_recoverable(source);
        let mut faults: Vec<Fault> = errors
            .iter()
            .map(|error| {
                let offset = error.span().map_or(0, |span| span.start);
                (offset, look_alike(source, offset).unwrap_or(error.message()).into())
            })
            .collect();
        let broken: Vec<usize> = faults.iter().map(|(offset, _)| *offset).collect();
        for (key, value) in table.get_ref() {
            let start = key.span().start;
            let end = value.span().end.max(start);
            let line_end = source
                .get(end..)
                .and_then(|rest| rest.find('\n'))
                .map_or(source.len(), |at| end + at);
            // What the parser recovers from a broken entry is a guess.
            if broken.iter().any(|offset| (start..=line_end).contains(offset)) {
                continue;
            }
            if let Err(problem) =
                convert(value.get_ref()).and_then(|setting| self.set(key.get_ref(), setting))
            {
                match value.get_ref() {
                    DeValue::Table(entries) if self.get(key.get_ref()).is_ok_and(is_table) => {
                        faults.extend(self.apply_entries(key.get_ref(), entries));
                    }
                    _ => faults.push((start, problem)),
                }
            }
        }
        faults
    }

    /// Keeps what is sound in a table of keys or bolts.
    fn apply_entries(&mut self, key: &str, entries: &DeTable) -> Vec<Fault> {
        let (mut sound, mut faults) = (Vec::new(), Vec::new());
        for (name, value) in entries {
            let tried = convert(value.get_ref()).and_then(|value| {
                let more = [&sound[..], &[(name.get_ref().to_string(), value)]].concat();
                self.set(key, Setting::Table(more.clone())).map(|()| sound = more)
            });
            faults.extend(tried.err().map(|problem| (name.span().start, problem)));
        }
        faults
    }
}

/// TOML must be UTF-8. A line that is not is left out, and reported unless only its comment is at fault.
fn without_foreign_lines(bytes: &[u8]) -> (String, Vec<Fault>) {
    let (mut source, mut faults) = (String::new(), Vec::new());
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        let valid = line.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        if valid.len() == line.len() {
            source.push_str(valid);
            continue;
        }
        if valid.contains('#') && DeTable::parse(valid).is_ok() {
            source.push_str(valid);
        } else {
            faults.push((source.len(), text::NOT_UTF8.into()));
        }
        source.push('\n');
    }
    (source, faults)
}

/// What a word processor or a web page has put in the line at `offset`, if anything.
fn look_alike(source: &str, offset: usize) -> Option<&'static str> {
    let start = source.get(..offset)?.rfind('\n').map_or(0, |end| end + 1);
    source[start..].lines().next()?.chars().find_map(|character| match character {
        '“' | '”' | '‘' | '’' => Some("this line has curly quotes; use straight ones"),
        _ if character.is_whitespace() && !character.is_ascii() => {
            Some("this line has a no-break or wide space; use a plain one")
        }
        _ => None,
    })
}

fn is_table(setting: &Setting) -> bool {
    matches!(setting, Setting::Table(_))
}

fn convert(value: &DeValue) -> Result<Setting, String> {
    Ok(match value {
        DeValue::String(text) => Setting::Text(text.to_string()),
        DeValue::Boolean(value) => Setting::Bool(*value),
        DeValue::Integer(digits) => Setting::Integer(
            i64::from_str_radix(digits.as_str(), digits.radix())
                .map_err(|_| format!("{digits} is too large"))?,
        ),
        DeValue::Float(digits) => Setting::Float(
            digits.as_str().parse().map_err(|_| format!("{digits} is not a number"))?,
        ),
        DeValue::Datetime(time) => Setting::Text(time.to_string()),
        DeValue::Array(items) => Setting::List(
            items.iter().map(|item| convert(item.get_ref())).collect::<Result<_, _>>()?,
        ),
        DeValue::Table(table) => Setting::Table(
            table
                .iter()
                .map(|(key, item)| Ok((key.get_ref().to_string(), convert(item.get_ref())?)))
                .collect::<Result<_, String>>()?,
        ),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_setting_has_a_default() {
        let defaults = Settings::defaults();
        for key in Settings::KEYS {
            assert!(defaults.get(key).is_ok(), "{key} is missing from config/default.toml");
        }
    }

    #[test]
    fn a_fault_costs_only_its_own_setting() {
        let mut settings = Settings::defaults();
        let source = "prompt = = 1\ncapture_limit = 'big'\ncapture_stderr = true\nengin = 1\npatterns = ['(']\n";
        let mut lines: Vec<usize> = settings
            .apply(source)
            .iter()
            .map(|(at, _)| text::line_at(source.as_bytes(), *at))
            .collect();
        lines.sort_unstable();
        lines.dedup();
        assert_eq!(lines, [1, 2, 4, 5]);
        assert!(settings.capture_stderr);
        assert_eq!(settings.capture_limit, 1 << 31);
    }
}
