//! `strftime`, and the fixed formats built on it.

use num_bigint::BigInt;

use super::Moment;
use super::calendar::{MONTHS, WEEKDAYS};
use crate::ruby::core::numeric::power_of_ten;
use crate::ruby::runtime::*;

const WIDEST: usize = 1 << 20;

pub fn define(class: Class) {
    class.def("strftime", |this: Moment, pattern: Str| strftime(&this, &pattern));
    class.def("ctime asctime", |this: Moment| fixed(&this, "%c"));
    class.def("to_s", |this: Moment| {
        fixed(&this, if this.is_utc() { "%F %T UTC" } else { "%F %T %z" })
    });
    class.def("inspect", inspect_time);
    class.def("iso8601 xmlschema", |this: Moment, digits: Option<i64>| {
        fixed(
            &this,
            &format!(
                "%FT%T{}{}",
                fraction_pattern(digits),
                if this.is_utc() { "Z" } else { "%:z" }
            ),
        )
    });
}

pub fn fraction_pattern(digits: Option<i64>) -> String {
    digits.filter(|digits| *digits > 0).map_or_else(String::new, |digits| format!(".%{digits}N"))
}

pub fn strftime(moment: &Moment, pattern: &Str) -> Result<Str> {
    Ok(Str::from_vec(expand(moment, &pattern.to_vec())?, pattern.encoding()))
}

pub fn fixed(moment: &Moment, pattern: &str) -> Result<Str> {
    Ok(Str::from_vec(expand(moment, pattern.as_bytes())?, Encoding::ASCII))
}

fn inspect_time(this: Moment) -> Result<Str> {
    let fraction = this.instant.fraction();
    let fraction = match fraction.is_whole_nanoseconds() {
        true => format!(".{:09}", fraction.nanoseconds)
            .trim_end_matches('0')
            .trim_end_matches('.')
            .to_owned(),
        false => format!(" {}", fraction.exact()),
    };
    let zone = match this.setting.offset % 60 {
        _ if this.is_utc() => "UTC".into(),
        0 => "%z".into(),
        seconds => format!("%z{:02}", seconds.abs()),
    };
    fixed(&this, &format!("%F %T{fraction} {zone}"))
}

/// What a directive that is short for several others stands for.
pub fn composite(letter: u8) -> Option<&'static str> {
    Some(match letter {
        b'c' => "%a %b %e %H:%M:%S %Y",
        b'D' | b'x' => "%m/%d/%y",
        b'F' => "%Y-%m-%d",
        b'T' | b'X' => "%H:%M:%S",
        b'R' => "%H:%M",
        b'r' => "%I:%M:%S %p",
        b'v' => "%e-%^b-%Y",
        b'+' => "%a %b %e %H:%M:%S %Z %Y",
        _ => return None,
    })
}

#[derive(Default)]
pub struct Directive {
    is_unpadded: bool,
    padding: Option<char>,
    upcases: bool,
    swaps_case: bool,
    width: Option<usize>,
    colons: usize,
    pub letter: u8,
}

enum Piece {
    /// With its usual width and padding.
    Number(i128, usize, char),
    Text(String),
    Finished(String),
}

impl Directive {
    /// Reads what follows a `%`, and gives the rest of the pattern.
    pub fn parse(mut pattern: &[u8]) -> Option<(Directive, &[u8])> {
        let mut directive = Directive::default();
        loop {
            match (*pattern.split_off_first()?, directive.width) {
                (b'-', None) => directive.is_unpadded = true,
                (b'_', None) => directive.padding = Some(' '),
                (b'0', None) => directive.padding = Some('0'),
                (b'^', None) => directive.upcases = true,
                (b'#', None) => directive.swaps_case = true,
                (digit @ b'0'..=b'9', width) => {
                    directive.width =
                        Some((width.unwrap_or(0) * 10 + usize::from(digit - b'0')).min(WIDEST + 1));
                }
                (b':', _) => directive.colons += 1,
                (b'E', _) if b"cCxXyY".contains(pattern.first()?) => {}
                (b'O', _) if b"deHkIlmMSuUVwWy".contains(pattern.first()?) => {}
                (letter, _) => return Some((Directive { letter, ..directive }, pattern)),
            }
        }
    }

    fn piece(&self, moment: &Moment) -> Result<Option<Piece>> {
        let (day, [hour, minute, second]) = (moment.day(), moment.clock());
        let zeros = |number: i64, width| Piece::Number(number.into(), width, '0');
        let year = |year: i64| zeros(year, if year < 0 { 5 } else { 4 });
        let spaces = |number: i64| Piece::Number(number.into(), 2, ' ');
        let text = |text: &str| Piece::Text(text.into());
        let (month_name, day_name) =
            (MONTHS[day.month() as usize - 1], WEEKDAYS[day.weekday() as usize]);
        Ok(Some(match self.letter {
            b'z' if self.colons <= 3 => Piece::Finished(self.offset(moment)),
            _ if self.colons > 0 => return Ok(None),
            b'Y' => year(day.year),
            b'G' => year(day.iso_year()),
            b'C' => zeros(day.year.div_euclid(100), 2),
            b'y' => zeros(day.year.rem_euclid(100), 2),
            b'g' => zeros(day.iso_year().rem_euclid(100), 2),
            b'm' => zeros(day.month(), 2),
            b'd' => zeros(day.day(), 2),
            b'e' => spaces(day.day()),
            b'j' => zeros(day.ordinal(), 3),
            b'H' => zeros(hour, 2),
            b'k' => spaces(hour),
            b'I' => zeros((hour + 11) % 12 + 1, 2),
            b'l' => spaces((hour + 11) % 12 + 1),
            b'M' => zeros(minute, 2),
            b'S' => zeros(second, 2),
            b's' => zeros(moment.instant.seconds(), 1),
            b'Q' => Piece::Number(moment.instant.nanoseconds.div_euclid(1_000_000), 1, '0'),
            b'u' => zeros(day.iso_weekday(), 1),
            b'w' => zeros(day.weekday(), 1),
            b'V' => zeros(day.iso_week(), 2),
            b'U' => zeros((day.ordinal() + 6 - day.weekday()) / 7, 2),
            b'W' => zeros((day.ordinal() + 7 - day.iso_weekday()) / 7, 2),
            b'L' => fraction_digits(moment, self.width.unwrap_or(3))?,
            b'N' => fraction_digits(moment, self.width.unwrap_or(9))?,
            b'B' => text(month_name),
            b'b' | b'h' => text(&month_name[..3]),
            b'A' => text(day_name),
            b'a' => text(&day_name[..3]),
            b'p' => text(if hour < 12 { "AM" } else { "PM" }),
            b'P' => text(if hour < 12 { "am" } else { "pm" }),
            b'Z' => text(moment.setting.name.as_deref().unwrap_or_default()),
            b'n' => text("\n"),
            b't' => text("\t"),
            b'%' => text("%"),
            letter => match composite(letter) {
                Some(pattern) => Piece::Text(fixed(moment, pattern)?.to_string()),
                None => return Ok(None),
            },
        }))
    }

    fn offset(&self, moment: &Moment) -> String {
        let size = moment.setting.offset.abs();
        let (hours, minutes, seconds) = (size / 3600, size / 60 % 60, size % 60);
        let tail = match self.colons {
            0 => format!("{minutes:02}"),
            3 if size % 3600 == 0 => String::new(),
            1 | 3 if self.colons == 1 || seconds == 0 => format!(":{minutes:02}"),
            _ => format!(":{minutes:02}:{seconds:02}"),
        };
        let sign = if moment.setting.offset < 0 || self.is_unpadded && moment.is_utc() {
            "-"
        } else {
            "+"
        };
        let width = self.width.unwrap_or(0).saturating_sub(tail.len()).max(3);
        match self.padding {
            Some(' ') => padded(&format!("{sign}{hours}"), width, ' ') + &tail,
            _ => format!("{sign}{}{tail}", padded(&hours.to_string(), width - 1, '0')),
        }
    }

    fn lay_out(&self, piece: Piece) -> String {
        let width = |usual| if self.is_unpadded { 0 } else { self.width.unwrap_or(usual) };
        match piece {
            Piece::Finished(text) => text,
            Piece::Number(number, usual, padding) => match self.padding.unwrap_or(padding) {
                '0' if number < 0 => format!(
                    "-{}",
                    padded(&(-number).to_string(), width(usual).saturating_sub(1), '0')
                ),
                padding => padded(itoa::Buffer::new().format(number), width(usual), padding),
            },
            Piece::Text(mut text) => {
                if self.swaps_case && matches!(self.letter, b'p' | b'Z') {
                    text.make_ascii_lowercase();
                } else if self.upcases || self.swaps_case && composite(self.letter).is_none() {
                    text.make_ascii_uppercase();
                }
                padded(&text, width(0), self.padding.unwrap_or(' '))
            }
        }
    }
}

fn padded(text: &str, width: usize, padding: char) -> String {
    std::iter::repeat_n(padding, width.saturating_sub(text.len())).chain(text.chars()).collect()
}

fn fraction_digits(moment: &Moment, count: usize) -> Result<Piece> {
    let fraction = moment.instant.fraction();
    let digits = match count {
        ..=9 => BigInt::from(fraction.nanoseconds / 10i128.pow(9 - count as u32)),
        _ => (fraction.exact() * power_of_ten(count as u64)?).to_integer(),
    };
    Ok(Piece::Finished(padded(&digits.to_string(), count, '0')))
}

fn expand(moment: &Moment, mut pattern: &[u8]) -> Result<Vec<u8>> {
    let mut out = Vec::with_capacity(pattern.len() * 2);
    while let Some(byte) = pattern.split_off_first() {
        if *byte == b'%'
            && let Some((directive, rest)) = Directive::parse(pattern)
        {
            if directive.width.is_some_and(|width| width > WIDEST) {
                return Err(error("Errno::ERANGE", "Numerical result out of range"));
            }
            check_allocation(out.len(), 1)?;
            if let Some(piece) = directive.piece(moment)? {
                out.extend(directive.lay_out(piece).bytes());
                pattern = rest;
                continue;
            }
        }
        out.push(*byte);
    }
    Ok(out)
}
