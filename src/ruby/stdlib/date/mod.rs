//! Date and DateTime, and reading times from text.

mod arithmetic;
mod construct;
mod fields;
mod guess;
mod read;
mod strptime;

use num_bigint::BigInt;

pub use fields::offset_of_zone;
pub use read::extend_time;

use crate::ruby::core::numeric::{Rounding, round_exact};
use crate::ruby::core::rational::Ratio;
use crate::ruby::core::time::calendar::{Day, MONTHS, SECONDS_PER_DAY, WEEKDAYS};
use crate::ruby::core::time::format::{fixed, fraction_pattern, strftime};
use crate::ruby::core::time::zone::Zone;
use crate::ruby::core::time::{self, CLOCK_FIELDS, DATE_FIELDS, Field, Instant, Moment, Reading};
use crate::ruby::runtime::*;

const JULIAN_DAY_OF_EPOCH: i64 = 2_440_588;
const JULIAN_DAY_OF_REFORM: i64 = 2_299_161;

/// A Date is a DateTime at midnight and offset zero.
pub struct Date(pub Moment);

impl Payload for Date {
    fn class_name() -> &'static str {
        "Date"
    }
}

type This = Native<Date>;

const CALENDAR_FIELDS: [(&str, Field); 8] = [
    ("jd", |moment| (moment.day().number + JULIAN_DAY_OF_EPOCH).into()),
    ("mjd", |moment| (moment.day().number + JULIAN_DAY_OF_EPOCH - 2_400_001).into()),
    ("ajd", |moment| astronomical_day(moment).into()),
    ("cwyear", |moment| moment.day().iso_year().into()),
    ("cweek", |moment| moment.day().iso_week().into()),
    ("cwday", |moment| moment.day().iso_weekday().into()),
    ("leap?", |moment| Day::new(moment.day().year, 2, 29).is_some().into()),
    ("day_fraction", |moment| {
        in_days(&moment.instant, moment.setting.offset - moment.day().number * SECONDS_PER_DAY)
            .into()
    }),
];

const DATE_TIME_FIELDS: [(&str, Field); 6] = [
    CLOCK_FIELDS[0],
    ("min minute", CLOCK_FIELDS[1].1),
    ("sec second", CLOCK_FIELDS[2].1),
    ("sec_fraction second_fraction", |moment| moment.instant.fraction().exact().into()),
    ("offset", |moment| in_days(&Instant::default(), moment.setting.offset).into()),
    ("zone", |moment| moment.setting.name.as_deref().into()),
];

pub fn extend_core() {
    let time = class_named("Time");
    time.def("to_time", |this: Value| this);
    time.def("to_date", |this: Moment| from_day(this.day()));
    time.def("to_datetime", |this: Moment| new(class_named("DateTime"), this));
}

pub fn define() {
    let date = classes().object.define_class("Date", classes().object);
    let date_time = classes().object.define_class("DateTime", date);
    date.include(classes().comparable);
    date.define_class("Error", class_named("ArgumentError"));
    date.set_constant("ITALY", JULIAN_DAY_OF_REFORM);
    date.set_constant("GREGORIAN", f64::NEG_INFINITY);
    for (prefix, length) in [("", usize::MAX), ("ABBR_", 3)] {
        let name = |name: &str| Value::from(name.get(..length).unwrap_or(name)).frozen();
        let months: Array = [Value::Nil].into_iter().chain(MONTHS.map(name)).collect();
        date.set_constant(&*format!("{prefix}MONTHNAMES"), Value::from(months).frozen());
        date.set_constant(
            &*format!("{prefix}DAYNAMES"),
            Value::from(WEEKDAYS.map(name).to_vec()).frozen(),
        );
    }
    for (names, field) in DATE_FIELDS.into_iter().chain(CALENDAR_FIELDS) {
        date.def(names, move |this: This| field(&this.0));
    }
    for (names, field) in DATE_TIME_FIELDS {
        date_time.def(names, move |this: This| field(&this.0));
    }
    time::define_weekday_tests(date);
    construct::define(date, date_time);
    arithmetic::define(date);
    read::define(date);
    define_formats(date, date_time);
    date.def("to_date", |this: This| from_day(this.0.day()));
    date.def("to_datetime", move |this: This| new(date_time, this.0.clone()));
    date.def("to_time", |this: This| {
        let day = this.0.day();
        Reading { year: day.year, month: day.month(), day: day.day(), ..Reading::default() }
            .in_zone(Zone::Local)
    });
    date_time.def("to_time", |this: This| Moment::new(this.0.instant.clone(), this.0.setting.zone));
    for (class, keys) in [
        (date, "year month day yday wday"),
        (date_time, "year month day yday wday hour min sec sec_fraction zone"),
    ] {
        class.def("deconstruct_keys", move |this: Value, wanted: Value| {
            time::deconstruct_keys(&this, &wanted, keys)
        });
    }
}

fn define_formats(date: Class, date_time: Class) {
    for (class, names, pattern) in [
        (date, "to_s iso8601 xmlschema", "%F"),
        (date, "rfc3339", "%FT%T%:z"),
        (date, "rfc2822 rfc822", "%a, %-d %b %Y %T %z"),
        (date, "ctime asctime", "%c"),
        (date_time, "to_s", "%FT%T%:z"),
    ] {
        class.def(names, move |this: This| fixed(&this.0, pattern));
    }
    date_time.def("iso8601 xmlschema rfc3339", |this: This, digits: Option<i64>| {
        fixed(&this.0, &format!("%FT%T{}%:z", fraction_pattern(digits)))
    });
    date.def("httpdate", |this: This| read::http_date(this.0.instant.clone()));
    date.def("strftime", |this: This, pattern: Option<Str>| {
        pattern.map_or_else(|| to_s(&this.value()), |pattern| strftime(&this.0, &pattern))
    });
    date.def("inspect", |this: This| -> Result<String> {
        let Moment { instant, setting } = &this.0;
        let (days, seconds) = (
            instant.seconds().div_euclid(SECONDS_PER_DAY),
            instant.seconds().rem_euclid(SECONDS_PER_DAY),
        );
        let inner = format!(
            "({}j,{seconds}s,{}n),{:+}s",
            days + JULIAN_DAY_OF_EPOCH,
            instant.fraction().nanoseconds,
            setting.offset
        );
        Ok(format!(
            "#<{}: {} ({inner},{JULIAN_DAY_OF_REFORM}j)>",
            this.value().class(),
            to_s(&this.value())?
        ))
    });
}

fn invalid_date() -> Unwind {
    error("Date::Error", "invalid date")
}

fn is_date_time(class: Class) -> bool {
    class.inherits(class_named("DateTime"))
}

/// Fixes the moment's offset, which is also the name of its zone.
fn new(class: Class, mut moment: Moment) -> Value {
    let offset = moment.setting.offset;
    let name = format!(
        "{}{:02}:{:02}",
        if offset < 0 { '-' } else { '+' },
        offset.abs() / 3600,
        offset.abs() / 60 % 60
    );
    moment.setting =
        time::zone::Setting { name: Some(name.into()), ..Zone::Fixed(offset).setting_at(0) };
    Native::new(class, Date(moment)).into()
}

fn at_midnight(class: Class, day: Day) -> Value {
    new(class, Moment::new(Instant::new(day.number * SECONDS_PER_DAY, 0), Zone::Fixed(0)))
}

pub fn from_day(day: Day) -> Value {
    at_midnight(class_named("Date"), day)
}

/// A Float's error is rounded away.
fn to_nanoseconds(seconds: &Ratio) -> Result<Instant> {
    Instant::from_exact(&round_exact(seconds, 9, Rounding::HalfUp)?)
}

fn in_days(length: &Instant, more_seconds: i64) -> Ratio {
    (length.exact() + BigInt::from(more_seconds)) / BigInt::from(SECONDS_PER_DAY)
}

fn astronomical_day(moment: &Moment) -> Ratio {
    in_days(&moment.instant, JULIAN_DAY_OF_EPOCH * SECONDS_PER_DAY - SECONDS_PER_DAY / 2)
}
