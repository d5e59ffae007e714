//! What a parser found of a date and a time, and the moment that this stands for.

use crate::ruby::core::time::calendar::{Day, SECONDS_PER_DAY};
use crate::ruby::core::time::pattern::Pattern;
use crate::ruby::core::time::zone::{Zone, military_offset};
use crate::ruby::core::time::{Instant, Moment, Reading};
use crate::ruby::runtime::*;

/// Offsets in minutes.
const ZONES: [(&str, i64); 22] = [
    ("UT UTC GMT WET", 0),
    ("BST CET MET MEZ WAT WEST", 60),
    ("CEST MEST MESZ EET SAST CAT", 120),
    ("EEST MSK EAT", 180),
    ("PKT", 300),
    ("IST", 330),
    ("ICT WIB", 420),
    ("SGT HKT AWST PHT", 480),
    ("JST KST", 540),
    ("ACST", 570),
    ("AEST", 600),
    ("AEDT", 660),
    ("NZST", 720),
    ("NZDT", 780),
    ("NST", -210),
    ("ADT BRT ART", -180),
    ("AST EDT", -240),
    ("EST CDT", -300),
    ("CST MDT", -360),
    ("MST PDT", -420),
    ("PST AKDT", -480),
    ("HST", -600),
];

#[derive(Clone, Default, PartialEq)]
pub struct Fields {
    pub year: Option<i64>,
    pub month: Option<i64>,
    pub day: Option<i64>,
    pub ordinal: Option<i64>,
    pub weekday: Option<i64>,
    pub iso_year: Option<i64>,
    pub iso_week: Option<i64>,
    /// A week counted as `%U` or `%W` counts it, and the weekday on which such weeks start.
    pub week: Option<(i64, i64)>,
    pub clock: [Option<i64>; 3],
    pub fraction: Option<Instant>,
    pub since_epoch: Option<Instant>,
    pub zone: Option<String>,
}

pub fn full_year(two_digits: i64) -> i64 {
    two_digits + if two_digits >= 69 { 1900 } else { 2000 }
}

pub fn offset_of_zone(name: &str) -> Option<i64> {
    static NUMERIC: Pattern = Pattern::new(
        r"^(?:GMT|UTC?)? ([-+]) (?: (\d\d?) (?: :(\d\d?)? (?: :(\d\d?))? )? | (\d\d?)(\d\d)(\d\d)?? )$",
    );
    let name = name.to_ascii_uppercase();
    if let [letter] = name.as_bytes() {
        return military_offset(*letter);
    }
    if let Some((_, minutes)) =
        ZONES.iter().find(|(names, _)| names.split(' ').any(|known| known == name))
    {
        return Some(minutes * 60);
    }
    let parts = NUMERIC.find(&name)?;
    let size: i64 = (2..)
        .zip([3600, 60, 1, 3600, 60, 1])
        .map(|(index, unit)| parts.number(index).unwrap_or(0) * unit)
        .sum();
    Some(if parts.get(1) == Some("-") { -size } else { size })
}

impl Fields {
    pub fn offset(&self) -> Option<i64> {
        offset_of_zone(self.zone.as_deref()?)
    }

    pub fn has_date(&self) -> bool {
        [self.year, self.month, self.day, self.ordinal, self.weekday, self.iso_year, self.iso_week]
            .iter()
            .any(Option::is_some)
            || self.week.is_some()
    }

    /// The larger units that are missing are today's, and the smaller ones are the first.
    fn year_month_day(&self, today: Day) -> Option<[i64; 3]> {
        let year = self.year.unwrap_or(today.year);
        let day = match *self {
            Fields { month: Some(month), day, .. } => return Some([year, month, day.unwrap_or(1)]),
            Fields { day: Some(day), .. } => {
                return Some([year, if self.year.is_some() { 1 } else { today.month() }, day]);
            }
            Fields { ordinal: Some(ordinal), .. } => Day::of_year(year, ordinal)?,
            Fields { week: Some((week, start)), weekday, .. } => {
                let first = (start - Day::new(year, 1, 1)?.weekday()).rem_euclid(7);
                Day::of_year(
                    year,
                    first + (week - 1) * 7 + (weekday.unwrap_or(start) - start).rem_euclid(7) + 1,
                )?
            }
            Fields { iso_year, iso_week, weekday, .. } if iso_year.or(iso_week).is_some() => {
                Day::of_week(
                    iso_year.unwrap_or(year),
                    iso_week.unwrap_or(1),
                    (weekday.unwrap_or(1) + 6) % 7 + 1,
                )?
            }
            Fields { year: Some(year), .. } => return Some([year, 1, 1]),
            Fields { weekday: Some(weekday), .. } => {
                Day::numbered(today.number - today.weekday() + weekday)
            }
            _ => today,
        };
        Some([day.year, day.month(), day.day()])
    }

    /// As a Time, which is local unless a zone was named.
    pub fn to_time(&self, now: &Moment) -> Result<Moment> {
        let name = self.zone.as_deref().unwrap_or_default().to_ascii_uppercase();
        let zone = match self.offset() {
            _ if matches!(name.as_str(), "Z" | "UTC" | "-00:00" | "-0000" | "-00") => Zone::Utc,
            Some(offset) => Zone::fixed(offset)?,
            None => Zone::Local,
        };
        let fraction = self.fraction.clone().unwrap_or_default();
        if let Some(instant) = &self.since_epoch {
            return Ok(Moment::new(
                instant.moved(if instant.nanoseconds < 0 { -1 } else { 1 }, &fraction)?,
                zone,
            ));
        }
        let today = if zone == Zone::Local {
            now.day()
        } else {
            Moment::new(now.instant.clone(), zone).day()
        };
        let [year, month, day] =
            self.year_month_day(today).ok_or_else(|| argument_error("argument out of range"))?;
        let clock = self.clock.map(|part| part.unwrap_or(0));
        let moment =
            Reading { year, month, day, clock, fraction, prefers_summer: false }.in_zone(zone)?;
        let local = (name.starts_with(char::is_alphabetic) && zone != Zone::Utc)
            .then(|| Moment::new(moment.instant.clone(), Zone::Local));
        Ok(local.filter(|local| local.setting.offset == moment.setting.offset).unwrap_or(moment))
    }

    /// As a DateTime, which is at offset zero unless a zone was named. None if there is no such date.
    pub fn to_date_time(&self) -> Option<Moment> {
        let zone =
            Zone::Fixed(self.offset().filter(|offset| offset.abs() < SECONDS_PER_DAY).unwrap_or(0));
        if let Some(instant) = &self.since_epoch {
            return Some(Moment::new(instant.clone(), zone));
        }
        let [year, month, day] =
            self.year_month_day(Moment::new(Instant::now(), Zone::Local).day())?;
        Day::new(year, month, day)?;
        let [hour, minute, second] = self.clock.map(|part| part.unwrap_or(0));
        let (clock, fraction) = (
            [hour, minute, if second == 60 { 59 } else { second }],
            self.fraction.clone().unwrap_or_default(),
        );
        Reading { year, month, day, clock, fraction, prefers_summer: false }.in_zone(zone).ok()
    }

    pub fn to_hash(&self) -> Result<Hash> {
        let [hour, minute, second] = self.clock;
        let numbers = [
            self.year,
            self.month,
            self.day,
            self.ordinal,
            self.weekday,
            self.iso_year,
            self.iso_week,
            hour,
            minute,
            second,
        ];
        let others = [
            self.fraction.as_ref().map(Instant::exact).into(),
            self.since_epoch.as_ref().map(Instant::seconds).into(),
            self.zone.clone().into(),
            self.offset().into(),
        ];
        let names =
            "year mon mday yday wday cwyear cweek hour min sec sec_fraction seconds zone offset"
                .split(' ')
                .map(Value::sym);
        Hash::from_pairs(
            names
                .zip(numbers.into_iter().map(Value::from).chain(others))
                .filter(|(_, value)| !value.is_nil()),
        )
    }
}
