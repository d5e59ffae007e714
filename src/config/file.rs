//! Reads settings from TOML. A fault costs only the setting it is in.

use std::path::Path;

use toml::de::{DeTable, DeValue};

use super::salvage::{Fault, without_broken_entries, without_foreign_lines};
use super::{Setting, Settings, text};
use crate::process::describe;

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
        if let Ok(table) = DeTable::parse(source) {
            return self.apply_table(table.get_ref());
        }
        let (sound, mut faults) = without_broken_entries(source);
        // All that can still be wrong is a repeated key, of which the first counts.
        let (table, repeats) = DeTable::parse_recoverable(&sound);
        faults.extend(
            repeats
                .iter()
                .map(|error| (error.span().unwrap_or_default().start, error.message().into())),
        );
        faults.extend(self.apply_table(table.get_ref()));
        faults
    }

    fn apply_table(&mut self, table: &DeTable) -> Vec<Fault> {
        let mut faults = Vec::new();
        for (key, value) in table {
            if let Err(problem) =
                convert(value.get_ref()).and_then(|setting| self.set(key.get_ref(), setting))
            {
                match value.get_ref() {
                    DeValue::Table(entries) if self.get(key.get_ref()).is_ok_and(is_table) => {
                        faults.extend(self.apply_entries(key.get_ref(), entries));
                    }
                    _ => faults.push((key.span().start, problem)),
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

    #[test]
    fn a_syntax_error_costs_only_its_own_entry() {
        let faulty = [
            ("```toml", 2),
            ("Here are my settings:", 2),
            ("prompt = \"unclosed", 2),
            ("prompt = \"\"\"unclosed", 2),
            ("system_commands = [\n  'a',\n  'b'", 4),
            ("system_commands = [\n  'a'\n  'b=',\n]", 4),
            ("keys = {", 2),
            ("result_rows = 8", 2),
        ];
        for (entry, line) in faulty {
            let source = format!("result_rows = 7\n{entry}\nmixed_commands = [\n'x',\n]\n");
            let mut settings = Settings::defaults();
            let faults = settings.apply(&source);
            let lines: Vec<usize> =
                faults.iter().map(|(at, _)| text::line_at(source.as_bytes(), *at)).collect();
            assert_eq!(lines, [line], "{entry}");
            assert_eq!((settings.result_rows, &settings.mixed_commands), (7, &vec!["x".into()]));
            assert!(settings.system_commands.is_empty());
        }
    }

    #[test]
    fn the_entries_under_a_broken_header_land_in_no_other_table() {
        let mut settings = Settings::defaults();
        let source = "[bolt_aliases]\na = 'x'\n[bolt_paths\nb = 'y'\n[keys]\n";
        assert_eq!(settings.apply(source).len(), 1);
        assert_eq!(settings.bolt_aliases.keys().collect::<Vec<_>>(), ["a"]);
    }
}
