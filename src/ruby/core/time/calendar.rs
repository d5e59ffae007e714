//! The Gregorian calendar for any year, with days counted from 1970-01-01.

use jiff::civil::Date;

pub const SECONDS_PER_DAY: i64 = 86_400;
/// Far beyond any use, and near enough that sums of days and seconds cannot overflow.
pub const LAST_YEAR: i64 = 100_000_000_000;

pub const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
pub const WEEKDAYS: [&str; 7] =
    ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];

/// The calendar repeats every 400 years, which brings any year into the range that jiff covers.
const CYCLE_YEARS: i64 = 400;
pub const CYCLE_DAYS: i64 = 146_097;
const EPOCH: Date = jiff::civil::date(1970, 1, 1);

#[derive(Clone, Copy)]
pub struct Day {
    pub number: i64,
    pub year: i64,
    in_cycle: Date,
}

impl Day {
    pub fn numbered(number: i64) -> Day {
        let within = jiff::Span::new().days(number.rem_euclid(CYCLE_DAYS));
        let in_cycle = EPOCH.saturating_add(within);
        Day {
            number,
            year: i64::from(in_cycle.year()) + number.div_euclid(CYCLE_DAYS) * CYCLE_YEARS,
            in_cycle,
        }
    }

    /// None if there is no such date.
    pub fn new(year: i64, month: i64, day: i64) -> Option<Day> {
        let since_epoch = (-LAST_YEAR..=LAST_YEAR).contains(&year).then(|| year - 1970)?;
        let year_in_cycle = 1970 + since_epoch.rem_euclid(CYCLE_YEARS) as i16;
        let in_cycle =
            Date::new(year_in_cycle, month.try_into().ok()?, day.try_into().ok()?).ok()?;
        let number = i64::from(in_cycle.since(EPOCH).ok()?.get_days())
            + since_epoch.div_euclid(CYCLE_YEARS) * CYCLE_DAYS;
        Some(Day { number, year, in_cycle })
    }

    pub fn of_year(year: i64, ordinal: i64) -> Option<Day> {
        Some(Day::numbered(Day::new(year, 1, 1)?.number.checked_add(ordinal.checked_sub(1)?)?))
            .filter(|day| day.year == year)
    }

    /// By ISO week, with Monday as 1.
    pub fn of_week(year: i64, week: i64, weekday: i64) -> Option<Day> {
        let fourth = Day::new(year, 1, 4)
            .filter(|_| (1..=53).contains(&week) && (1..=7).contains(&weekday))?;
        let day = Day::numbered(fourth.number - fourth.iso_weekday() + (week - 1) * 7 + weekday);
        (day.iso_year() == year).then_some(day)
    }

    pub fn month(self) -> i64 {
        self.in_cycle.month().into()
    }

    pub fn day(self) -> i64 {
        self.in_cycle.day().into()
    }

    pub fn ordinal(self) -> i64 {
        self.in_cycle.day_of_year().into()
    }

    pub fn days_in_month(self) -> i64 {
        self.in_cycle.days_in_month().into()
    }

    /// Sunday is 0.
    pub fn weekday(self) -> i64 {
        (self.number + 4).rem_euclid(7)
    }

    pub fn iso_weekday(self) -> i64 {
        (self.weekday() + 6) % 7 + 1
    }

    fn thursday(self) -> Day {
        Day::numbered(self.number + 4 - self.iso_weekday())
    }

    pub fn iso_year(self) -> i64 {
        self.thursday().year
    }

    pub fn iso_week(self) -> i64 {
        (self.thursday().ordinal() + 6) / 7
    }
}

/// The position of the name whose first three letters these are.
pub fn abbreviated(names: &[&str], text: &[u8]) -> Option<i64> {
    names
        .iter()
        .position(|name| name.as_bytes()[..3].eq_ignore_ascii_case(text))
        .map(|index| index as i64)
}
