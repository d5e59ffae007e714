//! The regexes of the `patterns` setting. Compiling one takes longer than the rest of start-up,
//! so each stock pattern has a hand-written twin that stands in while its text is unchanged.

use std::ops::Range;

use super::{FromSetting, Setting};

const GROUP_NAMES: [&str; 5] =
    ["force", "command", "command_line", "result_operator", "result_storage"];

/// Where in the line each named group matched.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Groups {
    pub force: Option<Range<usize>>,
    pub command: Option<Range<usize>>,
    pub command_line: Option<Range<usize>>,
    pub result_operator: Option<Range<usize>>,
    pub result_storage: Option<Range<usize>>,
}

impl Groups {
    fn from_names(find: impl Fn(&str) -> Option<Range<usize>>) -> Groups {
        let [force, command, command_line, result_operator, result_storage] = GROUP_NAMES.map(find);
        Groups { force, command, command_line, result_operator, result_storage }
    }

    fn command(length: usize) -> Groups {
        Groups { command: Some(0..length), ..Groups::default() }
    }
}

type Twin = fn(&[u8]) -> Option<Groups>;

pub enum Pattern {
    Stock(Twin),
    Plain(regex::bytes::Regex),
    /// One that needs look-around or back-references.
    Backtracking(Box<fancy_regex::Regex>),
}

impl Pattern {
    pub fn find(&self, line: &[u8]) -> Option<Groups> {
        match self {
            Pattern::Stock(twin) => twin(line),
            Pattern::Plain(regex) => {
                let found = regex.captures(line)?;
                Some(Groups::from_names(|name| found.name(name).map(|group| group.range())))
            }
            Pattern::Backtracking(regex) => {
                let found = regex.captures(str::from_utf8(line).ok()?).ok()??;
                Some(Groups::from_names(|name| found.name(name).map(|group| group.range())))
            }
        }
    }

    fn compile(source: &str) -> Result<Pattern, String> {
        // As in Ruby, \w, \d and \s are ASCII. Working on bytes also lets a line hold any file name.
        let plain = |unicode| regex::bytes::RegexBuilder::new(source).unicode(unicode).build();
        if let Ok(regex) = plain(false).or_else(|_| plain(true)) {
            check_group_names(regex.capture_names().flatten())?;
            return Ok(Pattern::Plain(regex));
        }
        let regex = fancy_regex::Regex::new(source)
            .map_err(|error| format!("bad regex /{source}/: {error}"))?;
        check_group_names(regex.capture_names().flatten())?;
        Ok(Pattern::Backtracking(Box::new(regex)))
    }
}

fn check_group_names<'a>(mut names: impl Iterator<Item = &'a str>) -> Result<(), String> {
    match names.find(|name| !GROUP_NAMES.contains(name)) {
        Some(name) => {
            Err(format!("unknown group `{name}`; the groups are {}", GROUP_NAMES.join(", ")))
        }
        None => Ok(()),
    }
}

impl FromSetting for Pattern {
    fn from_setting(setting: &Setting) -> Result<Self, String> {
        let (Setting::Text(source) | Setting::Regex(source)) = setting else {
            return Err(setting.mismatch("a regex"));
        };
        match STOCK.iter().find(|(stock, _)| stock == source) {
            Some((_, twin)) => Ok(Pattern::Stock(*twin)),
            None => Pattern::compile(source),
        }
    }
}

const STOCK: [(&str, Twin); 3] = [
    (
        r"\A(?<command_line>(?<command>[\w./+-]+)(?:\s.*?)??)\s*(?<result_operator>[=~]>>?)\s*(?<result_storage>[@$]?\w+)\z",
        captured_command,
    ),
    (r"\A(?<command>\d*[^\s\d;&|<>()=@:%*+.-][^\s;&|<>()=]*)", first_word),
    (r"\A(?<command>\.[^\s;&|<>()=]*|\d*[<>(]|&>|:\B)", sh_punctuation),
];

fn captured_command(line: &[u8]) -> Option<Groups> {
    let before = |end: usize, skip: fn(u8) -> bool| {
        end - line[..end].iter().rev().take_while(|&&b| skip(b)).count()
    };
    let name = Some(before(line.len(), is_word)).filter(|&start| start < line.len())?;
    let storage = name - usize::from(matches!(line[..name], [.., b'@' | b'$']));
    let operator_end = before(storage, is_space);
    let operator = match line[..operator_end] {
        [.., b'=' | b'~', b'>'] => operator_end - 2,
        [.., b'=' | b'~', b'>', b'>'] => operator_end - 3,
        _ => return None,
    };
    let end = before(operator, is_space);
    let command = run(line, 0, |byte| is_word(byte) || b"./+-".contains(&byte));
    let fits = command > 0
        && (command == end
            || (is_space(line[command]) && !line[command + 1..end].contains(&b'\n')));
    fits.then(|| Groups {
        command_line: Some(0..end),
        result_operator: Some(operator..operator_end),
        result_storage: Some(storage..line.len()),
        ..Groups::command(command)
    })
}

fn first_word(line: &[u8]) -> Option<Groups> {
    let digits = run(line, 0, |byte| byte.is_ascii_digit());
    let first = *line.get(digits)?;
    (continues_word(first) && !b"@:%*+.-".contains(&first))
        .then(|| Groups::command(run(line, digits, continues_word)))
}

fn sh_punctuation(line: &[u8]) -> Option<Groups> {
    let digits = run(line, 0, |byte| byte.is_ascii_digit());
    let length = match line {
        [b'.', ..] => run(line, 1, continues_word),
        [b'&', b'>', ..] => 2,
        [b':', rest @ ..] if !rest.first().is_some_and(|&byte| is_word(byte)) => 1,
        _ if matches!(line.get(digits), Some(b'<' | b'>' | b'(')) => digits + 1,
        _ => return None,
    };
    Some(Groups::command(length))
}

/// The end of the run of `wanted` bytes that begins at `start`.
fn run(line: &[u8], start: usize, wanted: impl Fn(u8) -> bool) -> usize {
    start + line[start..].iter().take_while(|&&byte| wanted(byte)).count()
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

fn continues_word(byte: u8) -> bool {
    !is_space(byte) && !b";&|<>()=".contains(&byte)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, TestRunner};

    use super::*;
    use crate::config::Settings;

    #[test]
    fn the_default_patterns_are_the_stock_ones() {
        assert!(
            Settings::defaults()
                .patterns
                .iter()
                .all(|pattern| matches!(pattern, Pattern::Stock(_)))
        );
    }

    #[test]
    fn each_twin_agrees_with_its_regex() {
        let pieces = [
            "ls", "a", "7", " ", " ", "\n", "=>", "~>", ">", "=", "@", "$", ".", "/", "-", ":",
            "(", "&", "é",
        ];
        let piece = prop_oneof![
            9 => prop::sample::select(pieces.to_vec()).prop_map(|text| text.as_bytes().to_vec()),
            1 => any::<u8>().prop_map(|byte| vec![byte]),
        ];
        let lines = prop::collection::vec(piece, 0..7).prop_map(|pieces| pieces.concat());
        let regexes = STOCK.map(|(source, _)| Pattern::compile(source).unwrap());
        let config = Config { cases: 20_000, ..crate::seeded::config() };
        let outcome = TestRunner::new(config).run(&lines, |line| {
            for ((_, twin), regex) in STOCK.iter().zip(&regexes) {
                prop_assert_eq!(twin(&line), regex.find(&line));
            }
            Ok(())
        });
        outcome.unwrap();
    }
}
