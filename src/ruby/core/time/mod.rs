//! Time: an instant, and the zone in which it is shown.

pub mod calendar;
mod construct;
pub mod format;
mod instant;
pub mod pattern;
pub mod zone;

use std::cell::RefCell;

use calendar::{Day, SECONDS_PER_DAY, WEEKDAYS};
pub use construct::Reading;
pub use instant::Instant;
use zone::{Setting, Zone};

use super::numeric::{Rounding, round_exact};
use super::rational::simplified;
use crate::ruby::runtime::*;

/// Also what a Date is made of, so that the two share their fields and formats.
#[derive(Clone)]
pub struct Moment {
    pub instant: Instant,
    pub setting: Setting,
}

pub struct Time(RefCell<Moment>);

impl Payload for Time {
    fn class_name() -> &'static str {
        "Time"
    }
}

type This = Native<Time>;
pub type Field = fn(&Moment) -> Value;

pub const DATE_FIELDS: [(&str, Field); 5] = [
    ("year", |moment| moment.day().year.into()),
    ("month mon", |moment| moment.day().month().into()),
    ("day mday", |moment| moment.day().day().into()),
    ("yday", |moment| moment.day().ordinal().into()),
    ("wday", |moment| moment.day().weekday().into()),
];

pub const CLOCK_FIELDS: [(&str, Field); 3] = [
    ("hour", |moment| moment.clock()[0].into()),
    ("min", |moment| moment.clock()[1].into()),
    ("sec", |moment| moment.clock()[2].into()),
];

const OTHER_FIELDS: [(&str, Field); 10] = [
    ("subsec", |moment| simplified(moment.instant.fraction().exact())),
    ("dst? isdst", |moment| moment.setting.is_summer.into()),
    ("zone", |moment| {
        moment
            .setting
            .name
            .as_ref()
            .map(|name| Str::encoded(name.as_bytes(), Encoding::ASCII))
            .into()
    }),
    ("usec tv_usec", |moment| (moment.instant.fraction().nanoseconds / 1000).into()),
    ("nsec tv_nsec", |moment| moment.instant.fraction().nanoseconds.into()),
    ("to_i tv_sec", |moment| moment.instant.seconds().into()),
    ("to_f", |moment| moment.instant.to_float().into()),
    ("to_r", |moment| moment.instant.exact().into()),
    ("utc_offset gmt_offset gmtoff", |moment| moment.setting.offset.into()),
    ("utc? gmt?", |moment| moment.is_utc().into()),
];

pub fn define() {
    let class = classes().object.define_class("Time", classes().object);
    class.include(classes().comparable);
    construct::define(class);
    format::define(class);
    for (names, field) in DATE_FIELDS.into_iter().chain(CLOCK_FIELDS).chain(OTHER_FIELDS) {
        class.def(names, move |this: Moment| field(&this));
    }
    define_weekday_tests(class);
    class.def("initialize_copy", |this: Object, source: Moment| {
        this.set_payload(Time(source.into()))
    });
    class.def("hash", |this: Moment| hash_bytes(&this.instant.nanoseconds.to_le_bytes()) as i64);
    class.def("eql?", |this: Moment, other: Value| {
        of(&other).is_some_and(|other| this.instant == other.instant)
    });
    class.def("<=>", spaceship);
    class.def("+", plus);
    class.def("-", minus);
    for (name, mode) in
        [("round", Rounding::HalfUp), ("floor", Rounding::Floor), ("ceil", Rounding::Ceil)]
    {
        class.def(name, move |this: Moment, digits: Option<Nullable<i32>>| {
            round(&this, Nullable::flatten(digits), mode)
        });
    }
    class.def("utc gmtime", |this: This| change_zone(this, Zone::Utc));
    class.def("localtime", |this: This, zone: Option<Nullable<Zone>>| {
        change_zone(this, or_local(zone))
    });
    class.def("getutc getgm", |this: This| in_zone(&this, Zone::Utc));
    class
        .def("getlocal", |this: This, zone: Option<Nullable<Zone>>| in_zone(&this, or_local(zone)));
    class.def("to_a", |this: Value| -> Result<Array> {
        "sec min hour day month year wday yday isdst zone"
            .split(' ')
            .map(|name| this.call(name, &[]))
            .collect()
    });
    class.def("deconstruct_keys", |this: Value, keys: Value| {
        deconstruct_keys(&this, &keys, "year month day yday wday hour min sec subsec dst zone")
    });
}

/// A local Time, as a file's times are.
pub fn from_timespec(seconds: i64, nanoseconds: i64) -> Result<Value> {
    Ok(Moment::new(Instant::new(seconds, nanoseconds).checked()?, Zone::Local).into())
}

/// None for what is no Time.
pub fn of(value: &Value) -> Option<Moment> {
    value.native::<Time>().map(|time| time.0.borrow().clone())
}

impl Moment {
    pub fn new(instant: Instant, zone: Zone) -> Moment {
        Moment { setting: zone.setting_at(instant.seconds()), instant }
    }

    pub fn into_time(self, class: Class) -> Value {
        Native::new(class, Time(self.into())).into()
    }

    /// Another Time in the same zone.
    fn at(&self, instant: Instant) -> Value {
        Moment::new(instant, self.setting.zone).into()
    }

    pub fn is_utc(&self) -> bool {
        self.setting.zone == Zone::Utc
    }

    pub fn day(&self) -> Day {
        Day::numbered((self.instant.seconds() + self.setting.offset).div_euclid(SECONDS_PER_DAY))
    }

    /// Hour, minute and second.
    pub fn clock(&self) -> [i64; 3] {
        let seconds = (self.instant.seconds() + self.setting.offset).rem_euclid(SECONDS_PER_DAY);
        [seconds / 3600, seconds / 60 % 60, seconds % 60]
    }
}

impl From<Moment> for Value {
    fn from(moment: Moment) -> Value {
        moment.into_time(class_named("Time"))
    }
}

impl FromValue for Moment {
    fn from_value(value: &Value) -> Result<Moment> {
        Ok(value.to::<This>()?.0.borrow().clone())
    }
}

pub fn define_weekday_tests(class: Class) {
    for (number, name) in (0..).zip(WEEKDAYS) {
        let test = move |this: Value| equals(&this.call("wday", &[])?, &Value::Int(number));
        class.def(&format!("{}?", name.to_ascii_lowercase()), test);
    }
}

pub fn deconstruct_keys(this: &Value, wanted: &Value, known: &str) -> Result<Hash> {
    let names: Vec<Value> = match wanted {
        Value::Nil => known.split(' ').map(Value::sym).collect(),
        Value::Array(names) => names.to_vec(),
        _ => return Err(wrong_type(wanted, "Array or nil")),
    };
    let fields = Hash::new();
    for key in names {
        let Value::Sym(name) = key else { continue };
        if known.split(' ').any(|known| known == name.as_str()) || name.as_str() == "mon" {
            fields.insert(
                key,
                this.call(if name.as_str() == "dst" { "dst?".into() } else { name }, &[])?,
            )?;
        }
    }
    Ok(fields)
}

fn or_local(zone: Option<Nullable<Zone>>) -> Zone {
    Nullable::flatten(zone).unwrap_or(Zone::Local)
}

fn in_zone(this: &This, zone: Zone) -> Value {
    Moment::new(this.0.borrow().instant.clone(), zone).into_time(this.value().class())
}

fn change_zone(this: This, zone: Zone) -> Result<This> {
    if this.0.borrow().setting.zone != zone {
        this.value().check_frozen()?;
        this.0.replace_with(|moment| Moment::new(moment.instant.clone(), zone));
    }
    Ok(this)
}

fn spaceship(this: Value, other: Value) -> Result<Value> {
    if let (Some(left), Some(right)) = (of(&this), of(&other)) {
        return Ok(left.instant.cmp(&right.instant).into());
    }
    let reversed =
        guard_recursion("<=>", &this, None, || other.call("<=>", std::slice::from_ref(&this)))?;
    let order = reversed
        .and_then(Value::non_nil)
        .map(|answer| ordering_of(&answer, &this, &other))
        .transpose()?;
    Ok(order.map(std::cmp::Ordering::reverse).into())
}

fn plus(this: Moment, seconds: Value) -> Result<Value> {
    if of(&seconds).is_some() {
        return Err(type_error("time + time?"));
    }
    Ok(this.at(this.instant.moved(1, &seconds.to()?)?))
}

fn minus(this: Moment, other: Value) -> Result<Value> {
    match of(&other) {
        Some(other) => Ok(this.instant.moved(-1, &other.instant)?.to_float().into()),
        None => Ok(this.at(this.instant.moved(-1, &other.to()?)?)),
    }
}

fn round(this: &Moment, digits: Option<i32>, mode: Rounding) -> Result<Value> {
    let digits = Some(digits.unwrap_or(0))
        .filter(|digits| *digits >= 0)
        .ok_or_else(|| argument_error("negative ndigits given"))?;
    let fraction =
        Instant::from_exact(&round_exact(&this.instant.fraction().exact(), digits, mode)?)?;
    Ok(this.at(fraction.moved(1, &Instant::new(this.instant.seconds(), 0))?))
}
