//! Making a Time: `now`, `at`, `new`, `utc` and `local`.

use num_bigint::BigInt;

use super::calendar::{Day, MONTHS, SECONDS_PER_DAY, abbreviated};
use super::pattern::Pattern;
use super::zone::Zone;
use super::{Instant, Moment, Time, of};
use crate::ruby::core::numeric::parse::strictly;
use crate::ruby::core::numeric::{Rounding, round_exact};
use crate::ruby::core::rational::exact;
use crate::ruby::runtime::*;

pub fn define(class: Class) {
    let meta = class.singleton();
    class.def("initialize", initialize);
    meta.def("now", |class: Class, options: Keywords| -> Result<Value> {
        Ok(Moment::new(Instant::now(), zone_option(&options)?.unwrap_or(Zone::Local))
            .into_time(class))
    });
    meta.def("at", at);
    meta.def("utc gm", |class: Class, values: Rest| from_fields(class, &values, Zone::Utc));
    meta.def("local mktime", |class: Class, values: Rest| from_fields(class, &values, Zone::Local));
}

/// What a calendar and a clock show, in no zone yet.
#[derive(Clone, Default)]
pub struct Reading {
    pub year: i64,
    pub month: i64,
    pub day: i64,
    pub clock: [i64; 3],
    pub fraction: Instant,
    pub prefers_summer: bool,
}

impl Reading {
    /// A day past the end of its month runs on into the next.
    pub fn in_zone(&self, zone: Zone) -> Result<Moment> {
        let [hour, minute, second] = self.clock;
        let limits = [
            ("mon", self.month, 1..=12),
            ("mday", self.day, 1..=31),
            ("hour", hour, 0..=24),
            ("min", minute, 0..=if hour == 24 { 0 } else { 59 }),
            ("sec", second, 0..=if hour == 24 { 0 } else { 60 }),
        ];
        if let Some((name, value, limit)) =
            limits.into_iter().find(|(_, value, limit)| !limit.contains(value))
        {
            let is_wild =
                value < 0 || value as u64 >= (*limit.end().max(&12) as u64 + 1).next_power_of_two();
            return Err(argument_error(format!(
                "{} out of range",
                if is_wild && name != "mon" { "argument" } else { name }
            )));
        }
        let first =
            Day::new(self.year, self.month, 1).ok_or_else(|| range_error("time out of range"))?;
        let seconds =
            (first.number + self.day - 1) * SECONDS_PER_DAY + hour * 3600 + minute * 60 + second;
        let offset = zone.offset_of_reading(seconds, self.prefers_summer);
        Ok(Moment::new(self.fraction.moved(1, &Instant::new(seconds - offset, 0))?, zone))
    }

    /// From year, month, day, hour, minute and second, of which all but the first may be left out.
    fn from_values(values: &[Value]) -> Result<Reading> {
        let given = |index: usize| values.get(index).filter(|value| !value.is_nil());
        let field = |index: usize, default: i64| given(index).map_or(Ok(default), whole);
        let month_name = given(1).map(Value::try_str).transpose()?.flatten();
        let month_of = |name: Str| {
            abbreviated(&MONTHS, &name.to_vec())
                .map_or_else(|| whole(&name.into()), |index| Ok(index + 1))
        };
        let seconds = match given(5) {
            Some(Value::Str(_)) | None => Instant::new(field(5, 0)?, 0),
            Some(seconds) => seconds.to()?,
        };
        Ok(Reading {
            year: whole(values.first().unwrap_or(&Value::Nil))?,
            month: month_name.map_or_else(|| field(1, 1), month_of)?,
            day: field(2, 1)?,
            clock: [field(3, 0)?, field(4, 0)?, seconds.seconds()],
            fraction: seconds.fraction(),
            prefers_summer: false,
        })
    }
}

fn whole(value: &Value) -> Result<i64> {
    match value.try_str()? {
        Some(text) => strictly(&text, "Integer", |reader| Ok(reader.integer(10, false)))?.to(),
        None => value.to(),
    }
}

fn zone_option(options: &Keywords) -> Result<Option<Zone>> {
    options.allow(&["in", "precision"])?;
    options.typed("in")
}

fn in_units(count: &Value, per_second: i64) -> Result<Instant> {
    Instant::from_exact(&(exact(count)? / BigInt::from(per_second)))
}

fn at(
    class: Class,
    time: Value,
    fraction: Option<Value>,
    unit: Option<Value>,
    options: Keywords,
) -> Result<Value> {
    let zone = zone_option(&options)?;
    let Some(fraction) = fraction else {
        let (instant, own_zone) = match of(&time) {
            Some(moment) => (moment.instant, moment.setting.zone),
            None => (time.to()?, Zone::Local),
        };
        return Ok(Moment::new(instant, zone.unwrap_or(own_zone)).into_time(class));
    };
    let per_second = match unit.as_ref().map(describe).as_deref() {
        Some(":millisecond") => 1000,
        Some(":usec" | ":microsecond") | None => 1_000_000,
        Some(":nsec" | ":nanosecond") => 1_000_000_000,
        Some(other) => {
            return Err(argument_error(format!(
                "unexpected unit: {}",
                other.trim_start_matches(':')
            )));
        }
    };
    let instant = time.to::<Instant>()?.moved(1, &in_units(&fraction, per_second)?)?;
    Ok(Moment::new(instant, zone.unwrap_or(Zone::Local)).into_time(class))
}

fn from_fields(class: Class, values: &[Value], zone: Zone) -> Result<Value> {
    if let [clock_first @ .., _, _, is_summer, _] = values
        && clock_first.len() == 6
    {
        let reading = Reading::from_values(&clock_first.iter().rev().cloned().collect::<Vec<_>>())?;
        return Ok(Reading { prefers_summer: is_summer.is_truthy(), ..reading }
            .in_zone(zone)?
            .into_time(class));
    }
    check_arity(values.len(), 1, Some(8))?;
    let mut reading = Reading::from_values(values)?;
    if let Some(microseconds) = values.get(6).filter(|value| !value.is_nil() && values.len() == 7) {
        let count = if matches!(microseconds, Value::Str(_)) {
            whole(microseconds)?.into()
        } else {
            microseconds.clone()
        };
        reading.fraction = in_units(&count, 1_000_000)?;
        if reading.fraction.seconds() != 0 {
            return Err(argument_error("subsecx out of range"));
        }
    }
    Ok(reading.in_zone(zone)?.into_time(class))
}

fn initialize(this: Object, values: Rest, options: Keywords) -> Result<()> {
    check_arity(values.len(), 0, Some(7))?;
    let keyword_zone = zone_option(&options)?;
    let zone = keyword_zone.unwrap_or(Zone::Local);
    let moment = match (&*values, values.get(6).filter(|zone| !zone.is_nil())) {
        ([], _) => Moment::new(Instant::now(), zone),
        ([Value::Str(text)], _) => from_text(text, zone, options.typed("precision")?)?,
        (_, None) => Reading::from_values(&values)?.in_zone(zone)?,
        (_, Some(_)) if keyword_zone.is_some() => {
            return Err(argument_error(
                "timezone argument given as positional and keyword arguments",
            ));
        }
        (_, Some(Value::Sym(season))) if matches!(season.as_str(), "dst" | "std") => {
            Reading { prefers_summer: season.as_str() == "dst", ..Reading::from_values(&values)? }
                .in_zone(zone)?
        }
        (_, Some(zone)) => Reading::from_values(&values)?.in_zone(zone.to()?)?,
    };
    this.set_payload(Time(moment.into()));
    Ok(())
}

fn from_text(text: &Str, zone: Zone, precision: Option<i32>) -> Result<Moment> {
    static FORM: Pattern = Pattern::new(
        r"^([-+]?\d{4,}) (?:-(\d\d) (?:-(\d\d) (?:(?:\s+|T) (\d\d):(\d\d):(\d\d) (\.\d+)? \s* ([^\s.\d]\S*)?)?)?)?$",
    );
    let source = text.to_string();
    let parts = FORM.find(&source).ok_or_else(|| {
        argument_error(format!("can't parse: {}", describe(&text.clone().into())))
    })?;
    if parts.get(2).is_some() && parts.get(4).is_none() {
        return Err(argument_error("no time information"));
    }
    let part = |index: usize| Value::from(parts.get(index));
    let mut reading = Reading::from_values(&[1, 2, 3, 4, 5, 6].map(part))?;
    let mut fraction = exact(&part(7).call("to_r", &[])?)?;
    if let digits @ 0.. = precision.unwrap_or(9) {
        fraction = round_exact(&fraction, digits, Rounding::Floor)?;
    }
    reading.fraction = Instant::from_exact(&fraction)?;
    reading.in_zone(part(8).non_nil().map_or(Ok(zone), |zone| zone.to())?)
}
