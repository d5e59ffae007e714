//! Making a Date or a DateTime from numbers.

use num_bigint::BigInt;

use super::{
    JULIAN_DAY_OF_EPOCH, This, at_midnight, invalid_date, is_date_time, new, offset_of_zone,
    to_nanoseconds,
};
use crate::ruby::core::rational::exact;
use crate::ruby::core::time::calendar::{Day, LAST_YEAR, SECONDS_PER_DAY};
use crate::ruby::core::time::zone::Zone;
use crate::ruby::core::time::{Instant, Moment};
use crate::ruby::runtime::*;

const FIRST_YEAR: i64 = -4712;

/// A way of naming a day. Negative numbers count from the end.
struct Scheme {
    constructors: &'static str,
    validators: &'static str,
    /// Each part's name and default.
    parts: &'static [(&'static str, i64)],
    day: fn(&[i64]) -> Option<Day>,
}

const SCHEMES: &[Scheme] = &[
    Scheme {
        constructors: "new civil",
        validators: "valid_date? valid_civil?",
        parts: &[("year", FIRST_YEAR), ("month", 1), ("day", 1)],
        day: |parts| {
            let first = Day::new(parts[0], from_end(parts[1], 12), 1)?;
            Day::new(first.year, first.month(), from_end(parts[2], first.days_in_month()))
        },
    },
    Scheme {
        constructors: "ordinal",
        validators: "valid_ordinal?",
        parts: &[("year", FIRST_YEAR), ("yday", 1)],
        day: |parts| {
            Day::of_year(parts[0], from_end(parts[1], Day::new(parts[0], 12, 31)?.ordinal()))
        },
    },
    Scheme {
        constructors: "commercial",
        validators: "valid_commercial?",
        parts: &[("year", FIRST_YEAR), ("cweek", 1), ("cwday", 1)],
        day: |parts| {
            Day::of_week(
                parts[0],
                from_end(parts[1], Day::new(parts[0], 12, 28)?.iso_week()),
                from_end(parts[2], 7),
            )
        },
    },
    Scheme {
        constructors: "jd",
        validators: "valid_jd?",
        parts: &[("jd", 0)],
        day: |parts| {
            (parts[0].unsigned_abs() < LAST_YEAR as u64)
                .then(|| Day::numbered(parts[0] - JULIAN_DAY_OF_EPOCH))
        },
    },
];

pub fn define(date: Class, date_time: Class) {
    let meta = date.singleton();
    for scheme in SCHEMES {
        meta.def(scheme.constructors, |class: Class, values: Rest| {
            scheme.construct(class, &values)
        });
        meta.def(scheme.validators, |_: Value, values: Rest| -> Result<bool> {
            check_arity(values.len(), scheme.parts.len(), Some(scheme.parts.len() + 1))?;
            Ok(values.iter().all(|value| value.is_a(classes().numeric))
                && scheme.day_of(&values)?.is_some())
        });
    }
    meta.def("leap? gregorian_leap?", |_: Value, year: i64| Day::new(year % 400, 2, 29).is_some());
    meta.def("today", |class: Class| {
        at_midnight(class, Moment::new(Instant::now(), Zone::Local).day())
    });
    date_time.singleton().undefine("today");
    date_time
        .singleton()
        .def("now", |class: Class| new(class, Moment::new(Instant::now(), Zone::Local)));
    date_time.def("new_offset", |this: This, offset: Option<Value>| -> Result<Value> {
        Ok(new(
            this.value().class(),
            Moment::new(this.0.instant.clone(), Zone::Fixed(offset_of(offset.as_ref())?)),
        ))
    });
}

fn from_end(number: i64, count: i64) -> i64 {
    if number < 0 { number + count + 1 } else { number }
}

/// From a zone's name or a fraction of a day.
fn offset_of(offset: Option<&Value>) -> Result<i64> {
    let seconds = match offset {
        Some(Value::Str(name)) => offset_of_zone(&name.to_string()).unwrap_or(0),
        Some(days) => {
            Instant::from_exact(&(exact(days)? * BigInt::from(SECONDS_PER_DAY)).round())?.seconds()
        }
        None => 0,
    };
    Ok(if seconds.abs() < SECONDS_PER_DAY { seconds } else { 0 })
}

fn part(value: Option<&Value>, name: &str, default: i64) -> Result<i64> {
    match value {
        Some(value) if !value.is_a(classes().numeric) => {
            Err(type_error(format!("invalid {name} (not numeric)")))
        }
        value => value.map_or(Ok(default), Value::to),
    }
}

impl Scheme {
    fn day_of(&self, values: &[Value]) -> Result<Option<Day>> {
        let parts = self
            .parts
            .iter()
            .enumerate()
            .map(|(index, (name, default))| part(values.get(index), name, *default));
        Ok((self.day)(&parts.collect::<Result<Vec<_>>>()?))
    }

    /// The last argument that Ruby takes, the day of the calendar reform, has no effect.
    fn construct(&self, class: Class, values: &[Value]) -> Result<Value> {
        check_arity(
            values.len(),
            0,
            Some(self.parts.len() + if is_date_time(class) { 5 } else { 1 }),
        )?;
        let day = self.day_of(values)?.ok_or_else(invalid_date)?;
        let Some(clock) = values.get(self.parts.len()..).filter(|_| is_date_time(class)) else {
            return Ok(at_midnight(class, day));
        };
        let mut seconds = 0;
        for (index, (name, count)) in
            [("hour", 24), ("minute", 60), ("second", 60)].into_iter().enumerate()
        {
            let number = from_end(part(clock.get(index), name, 0)?, count - 1);
            if !(0..count + i64::from(index == 0)).contains(&number) {
                return Err(invalid_date());
            }
            seconds = seconds * count + number;
        }
        let offset = offset_of(clock.get(3))?;
        let whole = Instant::new(day.number * SECONDS_PER_DAY + seconds - offset, 0);
        let instant = whole.moved(1, &fraction_of_last(&values[self.parts.len() - 1..])?)?;
        Ok(new(class, Moment::new(instant, Zone::Fixed(offset))))
    }
}

/// Of day, hour, minute and second, the last that is given may have a fraction.
fn fraction_of_last(values: &[Value]) -> Result<Instant> {
    let mut fraction = Instant::default();
    for (value, unit) in values.iter().zip([SECONDS_PER_DAY, 3600, 60, 1]) {
        if fraction != Instant::default() {
            return Err(error("Date::Error", "invalid fraction"));
        }
        fraction = to_nanoseconds(&(exact(value)?.fract() * BigInt::from(unit)))?;
    }
    Ok(fraction)
}
