//! Moving, subtracting, comparing and stepping through dates.

use num_bigint::BigInt;

use super::{
    Date, JULIAN_DAY_OF_EPOCH, This, astronomical_day, in_days, invalid_date, new, to_nanoseconds,
};
use crate::ruby::core::numeric::{compare_reals, multiply};
use crate::ruby::core::rational::exact;
use crate::ruby::core::time::Moment;
use crate::ruby::core::time::calendar::{Day, SECONDS_PER_DAY};
use crate::ruby::runtime::*;

const ONE: Value = Value::Int(1);

type Shift = fn(&This, i64, &Value) -> Result<Value>;

pub fn define(date: Class) {
    date.def("+", |this: This, days: Value| add_days(&this, 1, &days));
    date.def("-", minus);
    date.def(">>", |this: This, months: Value| add_months(&this, 1, &months));
    date.def("<<", |this: This, months: Value| add_months(&this, -1, &months));
    date.def("succ next", |this: This| add_days(&this, 1, &ONE));
    let units: [(&str, Shift, i64); 3] =
        [("day", add_days, 1), ("month", add_months, 1), ("year", add_months, 12)];
    for (unit, shift, size) in units {
        for (direction, sign) in [("next", 1), ("prev", -1)] {
            date.def(&format!("{direction}_{unit}"), move |this: This, count: Option<Value>| {
                shift(&this, sign * size, &count.unwrap_or(ONE))
            });
        }
    }
    date.def("<=>", |this: This, other: Value| match other.native::<Date>() {
        Some(other) => Some(this.0.instant.cmp(&other.0.instant)),
        None => compare_reals(&astronomical_day(&this.0).into(), &other).flatten(),
    });
    date.def("===", |this: This, other: Value| match other.native::<Date>() {
        Some(other) => this.0.day().number == other.0.day().number,
        None => other.is(&(this.0.day().number + JULIAN_DAY_OF_EPOCH).into()),
    });
    date.def("eql?", |this: This, other: Value| {
        other.native::<Date>().is_some_and(|other| this.0.instant == other.0.instant)
    });
    date.def("hash", |this: This| hash_word(this.0.instant.seconds() as u64) as i64);
    date.def_iterator(
        "step",
        None,
        |this: This, limit: Value, days: Option<Value>, block: Block| {
            step(this, &limit, &days.unwrap_or(ONE), &block)
        },
    );
    date.def_iterator("upto", None, |this: This, limit: Value, block: Block| {
        step(this, &limit, &ONE, &block)
    });
    date.def_iterator("downto", None, |this: This, limit: Value, block: Block| {
        step(this, &limit, &Value::Int(-1), &block)
    });
}

fn times(count: &Value, factor: i64) -> Result<Value> {
    if count.is_a(classes().numeric) {
        multiply(&factor.into(), count)
    } else {
        Err(type_error("expected numeric"))
    }
}

fn add_days(this: &This, factor: i64, count: &Value) -> Result<Value> {
    let length = match count {
        Value::Int(_) => times(count, factor * SECONDS_PER_DAY)?.to()?,
        _ => to_nanoseconds(&(exact(&times(count, factor)?)? * BigInt::from(SECONDS_PER_DAY)))?,
    };
    Ok(new(
        this.value().class(),
        Moment { instant: this.0.instant.moved(1, &length)?, setting: this.0.setting.clone() },
    ))
}

/// A day that the new month lacks becomes its last.
fn add_months(this: &This, factor: i64, count: &Value) -> Result<Value> {
    let day = this.0.day();
    let months = times(count, factor)?
        .call("floor", &[])?
        .to::<i64>()?
        .saturating_add(day.year * 12 + day.month() - 1);
    let first =
        Day::new(months.div_euclid(12), months.rem_euclid(12) + 1, 1).ok_or_else(invalid_date)?;
    add_days(
        this,
        1,
        &(first.number + day.day().min(first.days_in_month()) - 1 - day.number).into(),
    )
}

fn minus(this: This, other: Value) -> Result<Value> {
    match other.native::<Date>() {
        Some(other) => Ok(in_days(&this.0.instant.moved(-1, &other.0.instant)?, 0).into()),
        None => add_days(&this, -1, &other),
    }
}

fn step(this: This, limit: &Value, days: &Value, block: &Proc) -> Result<This> {
    let direction = compare(days, &Value::Int(0))?;
    let mut current = this.clone();
    while direction.is_eq() || compare(&current.value(), limit)? != direction {
        block.call1(&current.value())?;
        current = add_days(&current, 1, days)?.to()?;
    }
    Ok(this)
}
