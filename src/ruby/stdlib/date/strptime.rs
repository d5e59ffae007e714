//! Reading a date and a time by a `strftime` pattern.

use std::ops::RangeInclusive;

use super::fields::{Fields, full_year};
use crate::ruby::core::time::Instant;
use crate::ruby::core::time::calendar::{MONTHS, WEEKDAYS};
use crate::ruby::core::time::format::{Directive, composite};
use crate::ruby::core::time::pattern::Pattern;

#[derive(Default)]
struct Scanner<'a> {
    rest: &'a str,
    fields: Fields,
    century: Option<i64>,
    is_afternoon: Option<bool>,
}

/// None unless the text begins as the pattern says. Also gives what is left over.
pub fn strptime<'a>(text: &'a str, pattern: &[u8]) -> Option<(Fields, &'a str)> {
    let mut scanner = Scanner { rest: text, ..Scanner::default() };
    scanner.follow(pattern)?;
    let mut fields = scanner.fields;
    if let Some(century) = scanner.century {
        fields.year = Some(century.checked_mul(100)?.checked_add(fields.year.unwrap_or(0) % 100)?);
    }
    if let (Some(is_afternoon), Some(hour)) = (scanner.is_afternoon, &mut fields.clock[0]) {
        *hour = *hour % 12 + 12 * i64::from(is_afternoon);
    }
    Some((fields, scanner.rest))
}

impl<'a> Scanner<'a> {
    fn follow(&mut self, mut pattern: &[u8]) -> Option<()> {
        while let [first, rest @ ..] = pattern {
            if first.is_ascii_whitespace() {
                (self.rest, pattern) = (self.rest.trim_ascii_start(), rest);
            } else if let Some((directive, rest)) =
                Directive::parse(rest).filter(|_| *first == b'%')
            {
                self.read(directive.letter, starts_with_number(rest))?;
                pattern = rest;
            } else {
                let length = 1 + rest.iter().take_while(|byte| !byte.is_ascii()).count();
                self.rest = self
                    .rest
                    .strip_prefix(std::str::from_utf8(pattern.split_off(..length)?).ok()?)?;
            }
        }
        Some(())
    }

    fn digits(&mut self, most: usize) -> Option<&'a str> {
        let (digits, rest) =
            self.rest.split_at(self.rest.bytes().take(most).take_while(u8::is_ascii_digit).count());
        self.rest = rest;
        Some(digits).filter(|digits| !digits.is_empty())
    }

    fn number(&mut self, mut width: usize, range: RangeInclusive<i64>) -> Option<i64> {
        if let Some(rest) = self.rest.strip_prefix(' ').filter(|_| width == 2) {
            (self.rest, width) = (rest, 1);
        }
        self.digits(width)?.parse().ok().filter(|number| range.contains(number))
    }

    fn signed(&mut self, width: usize) -> Option<i64> {
        let sign = if self.rest.starts_with('-') { -1 } else { 1 };
        self.rest = self.rest.strip_prefix(['-', '+']).unwrap_or(self.rest);
        Some(sign * self.digits(width)?.parse::<i64>().ok()?)
    }

    fn word(&mut self, word: &str) -> bool {
        let parts = self
            .rest
            .split_at_checked(word.len())
            .filter(|(start, _)| start.eq_ignore_ascii_case(word));
        parts.inspect(|(_, rest)| self.rest = rest).is_some()
    }

    fn name(&mut self, names: &[&str]) -> Option<i64> {
        names
            .iter()
            .position(|name| self.word(name) || self.word(&name[..3]))
            .map(|index| index as i64)
    }

    /// A number of any length keeps to its usual width when another number follows at once.
    fn read(&mut self, letter: u8, is_crowded: bool) -> Option<()> {
        static ZONE: Pattern =
            Pattern::new(r"(?i)^(?: (?:gmt|utc?)? [-+] \d+ (?: :\d+ (?: :\d+)?)? | [a-z]+ )");
        let width = |usual| if is_crowded { usual } else { usize::MAX };
        match letter {
            b'Y' => self.fields.year = Some(self.signed(width(4))?),
            b'G' => self.fields.iso_year = Some(self.signed(width(4))?),
            b'C' => self.century = Some(self.signed(width(2))?),
            b'y' => self.fields.year = Some(full_year(self.number(2, 0..=99)?)),
            b'g' => self.fields.iso_year = Some(full_year(self.number(2, 0..=99)?)),
            b'm' => self.fields.month = Some(self.number(2, 1..=12)?),
            b'B' | b'b' | b'h' => self.fields.month = Some(self.name(&MONTHS)? + 1),
            b'd' | b'e' => self.fields.day = Some(self.number(2, 1..=31)?),
            b'j' => self.fields.ordinal = Some(self.number(3, 1..=366)?),
            b'A' | b'a' => self.fields.weekday = Some(self.name(&WEEKDAYS)?),
            b'u' => self.fields.weekday = Some(self.number(1, 1..=7)? % 7),
            b'w' => self.fields.weekday = Some(self.number(1, 0..=6)?),
            b'V' => self.fields.iso_week = Some(self.number(2, 1..=53)?),
            b'U' | b'W' => {
                self.fields.week = Some((self.number(2, 0..=53)?, i64::from(letter == b'W')))
            }
            b'H' | b'k' => self.fields.clock[0] = Some(self.number(2, 0..=24)?),
            b'I' | b'l' => self.fields.clock[0] = Some(self.number(2, 1..=12)?),
            b'M' => self.fields.clock[1] = Some(self.number(2, 0..=59)?),
            b'S' => self.fields.clock[2] = Some(self.number(2, 0..=60)?),
            b'L' => self.fields.fraction = Some(Instant::from_decimals(self.digits(width(3))?)),
            b'N' => self.fields.fraction = Some(Instant::from_decimals(self.digits(width(9))?)),
            b'p' | b'P' => {
                self.is_afternoon = Some(
                    ["am", "a.m.", "pm", "p.m."].into_iter().position(|word| self.word(word))? >= 2,
                );
            }
            b's' => {
                self.fields.since_epoch =
                    Instant::new(self.signed(usize::MAX)?, 0).checked().map(Some).ok()?
            }
            b'Q' => {
                let milliseconds = self.signed(usize::MAX)?;
                self.fields.since_epoch =
                    Some(Instant::new(milliseconds / 1000, milliseconds % 1000 * 1_000_000));
            }
            b'z' | b'Z' => {
                let (zone, rest) = self.rest.split_at(ZONE.find(self.rest)?.span().end);
                (self.fields.zone, self.rest) = (Some(zone.into()), rest);
            }
            b'n' | b't' => self.follow(b" ")?,
            b'%' => self.rest = self.rest.strip_prefix('%')?,
            _ => self.follow(composite(letter)?.as_bytes())?,
        }
        Some(())
    }
}

fn starts_with_number(pattern: &[u8]) -> bool {
    match pattern {
        [b'%', rest @ ..] => Directive::parse(rest)
            .is_some_and(|(next, _)| b"CDdeFGgHIjkLlMmNQRrSsTUuVvWwXxYy".contains(&next.letter)),
        _ => pattern.first().is_some_and(u8::is_ascii_digit),
    }
}
