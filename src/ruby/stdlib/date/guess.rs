//! Finding a date and a time in free text, for `Date.parse` and `Time.parse`.

use super::fields::{Fields, full_year};
use crate::ruby::core::time::Instant;
use crate::ruby::core::time::calendar::{MONTHS, WEEKDAYS, abbreviated};
use crate::ruby::core::time::pattern::{Groups, Pattern};
use crate::ruby::runtime::*;

const LONGEST: usize = 128;

macro_rules! month {
    () => {
        "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    };
}

macro_rules! zone {
    () => {
        r"(?: \s* ((?:gmt|utc?)? [-+] \d+ (?: :\d+ (?: :\d+)?)? | [a-z]+\b) )?"
    };
}

pub static ISO_8601: Pattern = Pattern::new(concat!(
    r"(?i)^\s* ([-+]?\d{4,}) - (\d\d) - (\d\d) (?: [T\s] (\d\d) : (\d\d) (?: :(\d\d) (?:[.,](\d+))? )?",
    r"\s? (z | utc | [-+]\d\d (?: :?\d\d)?)? )? \s*$"
));
static WEEKDAY: Pattern = Pattern::new(r"(?i)\b (sun|mon|tue|wed|thu|fri|sat) [^-/\d\s]*");
static CLOCK: Pattern = Pattern::new(concat!(
    r"(?i) (\d+) (?: \s*:\s* (\d+) (?: \s*:\s* (\d+) (?:[.,](\d*))? )? (?: \s* ([ap]) (?:m\b|\.m\.) )? | \s* ([ap]) (?:m\b|\.m\.) )",
    zone!()
));
static DAY_FIRST: Pattern = Pattern::new(concat!(
    r"(?i) ('?\d+) [^-\d\s]* \s* ",
    month!(),
    r"[^-\d\s']* (?: \s* ('?-?\d+) )?"
));
static MONTH_FIRST: Pattern = Pattern::new(concat!(
    r"(?i)\b",
    month!(),
    r"[^-\d\s']* \s* ('?\d+) [^-\d\s']* (?: \s*,?\s* ('?-?\d+) )?"
));
static DASHED_MONTH: Pattern =
    Pattern::new(concat!(r"(?i) ('?\d+) - ", month!(), r"[^-.]* - ('?\d+)"));
static DASHED: Pattern = Pattern::new(r"('?[-+]?\d+) - (\d+) - ('?\d+)");
static SLASHED: Pattern = Pattern::new(r"('?-?\d+) / \s* ('?\d+) (?: \D \s* ('?-?\d+) )?");
static DOTTED: Pattern = Pattern::new(r"('?-?\d+) \. \s* ('?\d+) \. \s* ('?-?\d+)");
static WEEK: Pattern = Pattern::new(r"(?i)\b (\d{4})? -? w (\d\d) (?: -? (\d) )? \b");
static ORDINAL: Pattern = Pattern::new(r"\b (\d{4}) - (\d{3}) \b");
static MONTH_ALONE: Pattern = Pattern::new(concat!(r"(?i)\b", month!(), r"\S*"));
static DAY_ALONE: Pattern = Pattern::new(r"(?i) (\d+) (?:st|nd|rd|th) \b");
static COMPACT: Pattern =
    Pattern::new(concat!(r"(?i) (\d{2,14}) (?: \s* t? \s* (\d{2,6}) )? (?:[.,](\d+))?", zone!()));
static LONE_NUMBER: Pattern = Pattern::new(r"^\s* (\d\d?) \s*$");

/// `expands_year` reads a year of two digits as one from 1969 to 2068.
pub fn guess(text: &Str, expands_year: bool) -> Result<Fields> {
    if text.len() > LONGEST {
        return Err(argument_error(format!("string length too long: {}", text.len())));
    }
    let text = text.to_string();
    if let Some(fields) = iso_8601(&text) {
        return Ok(fields);
    }
    let is_kept =
        |character: char| character.is_ascii_alphanumeric() || "-+',./:@".contains(character);
    let mut rest: String =
        text.chars().map(|character| if is_kept(character) { character } else { ' ' }).collect();
    let mut guess = Guess { fields: Fields::default(), expands_year };
    guess.take(&mut rest, &WEEKDAY, |guess, found| {
        guess.fields.weekday = name_number(&WEEKDAYS, found.get(1))
    });
    guess.take(&mut rest, &CLOCK, Guess::clock);
    let forms: [(&Pattern, Action); 11] = [
        (&DAY_FIRST, Guess::day_first),
        (&MONTH_FIRST, |guess, found| guess.arrange([found.get(3), found.get(1), found.get(2)])),
        (&DASHED, Guess::year_first),
        (&DASHED_MONTH, Guess::day_first),
        (&SLASHED, Guess::year_first),
        (&DOTTED, Guess::year_first),
        (&WEEK, |guess, found| {
            let fields = &mut guess.fields;
            (fields.iso_year, fields.iso_week, fields.weekday) =
                (found.number(1), found.number(2), found.number(3));
        }),
        (&ORDINAL, |guess, found| {
            (guess.fields.year, guess.fields.ordinal) = (found.number(1), found.number(2))
        }),
        (&MONTH_ALONE, |guess, found| guess.arrange([None, found.get(1), None])),
        (&DAY_ALONE, |guess, found| guess.fields.day = found.number(1)),
        (&COMPACT, Guess::compact),
    ];
    forms.into_iter().any(|(pattern, action)| guess.take(&mut rest, pattern, action));
    let mut fields = guess.fields;
    match (LONE_NUMBER.find(&rest).and_then(|found| found.number(1)), fields.clock[0], fields.day) {
        (day @ Some(1..=31), Some(_), None) => fields.day = day,
        (hour @ Some(0..=24), None, Some(_)) => fields.clock[0] = hour,
        _ => {}
    }
    Ok(fields)
}

pub fn iso_8601(text: &str) -> Option<Fields> {
    let found = ISO_8601.find(text)?;
    Some(Fields {
        year: found.number(1),
        month: found.number(2),
        day: found.number(3),
        clock: [4, 5, 6].map(|index| found.number(index)),
        fraction: found.get(7).map(Instant::from_decimals),
        zone: found.get(8).map(String::from),
        ..Fields::default()
    })
}

fn name_number(names: &[&str], name: Option<&str>) -> Option<i64> {
    abbreviated(names, name?.as_bytes())
}

struct Guess {
    fields: Fields,
    expands_year: bool,
}

type Action = fn(&mut Guess, &Groups);

impl Guess {
    /// Acts on the first match and blanks it out.
    fn take(&mut self, text: &mut String, pattern: &Pattern, action: Action) -> bool {
        let Some(found) = pattern.find(text) else { return false };
        action(self, &found);
        text.replace_range(found.span(), " ");
        true
    }

    fn clock(&mut self, found: &Groups) {
        let half = found
            .get(5)
            .or(found.get(6))
            .map(|half| if half.eq_ignore_ascii_case("p") { 12 } else { 0 });
        let hour = found.number(1).map(|hour| half.map_or(hour, |half| hour % 12 + half));
        self.fields.clock = [hour, found.number(2), found.number(3)];
        self.fields.fraction = found.get(4).map(Instant::from_decimals);
        self.fields.zone = found.get(7).map(String::from);
    }

    fn year_first(&mut self, found: &Groups) {
        self.arrange([1, 2, 3].map(|index| found.get(index)));
    }

    fn day_first(&mut self, found: &Groups) {
        self.arrange([3, 2, 1].map(|index| found.get(index)));
    }

    /// Takes the parts as year, month and day, unless another of them can only be a year.
    fn arrange(&mut self, parts: [Option<&str>; 3]) {
        let is_year = |part: &str| {
            part.starts_with('\'') || part.bytes().filter(u8::is_ascii_digit).count() > 2
        };
        let [year, month, day] = match parts {
            [Some(first), Some(second), None] if is_year(first) => {
                [Some(first), Some(second), None]
            }
            [Some(first), Some(second), None] if is_year(second) => {
                [Some(second), Some(first), None]
            }
            [Some(first), Some(second), None] => [None, Some(first), Some(second)],
            [year, month, Some(day)] if is_year(day) => [Some(day), month, year],
            [year, Some(month), day] if is_year(month) => [Some(month), day, year],
            parts => parts,
        };
        let number = |part: Option<&str>| {
            part.map(|part| part.trim_start_matches('\'').parse().unwrap_or(i64::MAX))
        };
        let is_short = year.is_some_and(|year| {
            year.trim_start_matches('\'').len() <= 2 && !year.contains(['-', '+'])
        });
        self.fields.year = number(year)
            .map(|year| if is_short && self.expands_year { full_year(year) } else { year });
        self.fields.month = name_number(&MONTHS, month).map(|index| index + 1).or(number(month));
        self.fields.day = number(day);
    }

    fn compact(&mut self, found: &Groups) {
        let digits = found.get(1).unwrap_or_default();
        let (year, rest) = digits.split_at(match digits.len() {
            5 | 6 => 2,
            7 | 8 | 10 | 12 | 14 => 4,
            2..=4 => 0,
            _ => return,
        });
        let pair = |digits: &str, index: usize| digits.get(index * 2..index * 2 + 2)?.parse().ok();
        self.arrange([Some(year).filter(|year| !year.is_empty()), Some("01"), Some("01")]);
        let fields = &mut self.fields;
        (fields.month, fields.day, fields.ordinal) = match rest.len() {
            2 => (None, pair(rest, 0), None),
            3 => (None, None, rest.parse().ok()),
            _ => (pair(rest, 0), pair(rest, 1), None),
        };
        if let Some(clock) = found.get(2).or(rest.get(4..).filter(|clock| !clock.is_empty())) {
            fields.clock = [0, 1, 2].map(|index| pair(clock, index));
            fields.fraction = found.get(3).map(Instant::from_decimals);
        }
        fields.zone = fields.zone.take().or(found.get(4).map(String::from));
    }
}
