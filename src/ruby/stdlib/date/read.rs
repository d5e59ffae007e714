//! The class methods that read text, of Time, Date and DateTime, and Time's internet formats.

use super::fields::Fields;
use super::guess::{guess, iso_8601};
use super::strptime::strptime;
use super::{invalid_date, is_date_time, new};
use crate::ruby::core::time::format::fixed;
use crate::ruby::core::time::pattern::Pattern;
use crate::ruby::core::time::zone::Zone;
use crate::ruby::core::time::{Instant, Moment};
use crate::ruby::runtime::*;

static MAIL: Pattern = Pattern::new(
    r"(?i)^\s* (?:[a-z]{3}\s*,\s*)? \d\d? \s+ [a-z]{3} \s+ \d{2,} \s+ \d\d:\d\d (?: :\d\d)? \s+ (?:[-+]\d{4}|[a-z]+) (?:\s+\(.*\))? \s*$",
);
static HTTP: Pattern = Pattern::new(
    r"(?i)^\s* [a-z]{3,9} (?: ,\s \d\d [-\s] [a-z]{3} [-\s] \d{2,4} \s [\d:]{8} \s GMT | \s [a-z]{3} \s+ \d\d? \s [\d:]{8} \s \d{4} ) \s*$",
);
static OTHER_ISO_8601: Pattern = Pattern::new(
    r"(?i)^\s* (?: \d{8} | \d{4} -? (?: \d{3} | w\d\d -? \d ) ) (?: t [\d:]{4,8} (?:[.,]\d+)? (?: z | [-+][\d:]+ )? )? \s*$",
);

pub fn extend_time() {
    let time = class_named("Time");
    let meta = time.singleton();
    meta.def("parse", |class: Class, text: Str, now: Option<Moment>| {
        let fields = guess(&text, true)?;
        if !fields.has_date() && fields.clock[0].is_none() {
            return Err(argument_error(format!(
                "no time information in {}",
                describe(&text.into())
            )));
        }
        to_time(class, &fields, now)
    });
    meta.def("strptime", |class: Class, text: Str, pattern: Str, now: Option<Moment>| {
        let fields = strptime(&text.to_string(), &pattern.to_vec()).map(|(fields, _)| fields);
        let misfit =
            || argument_error(format!("invalid date or strptime format - '{text}' '{pattern}'"));
        to_time(class, &fields.ok_or_else(misfit)?, now)
    });
    meta.def("iso8601 xmlschema", |class: Class, text: Str| {
        let fields = iso_8601(&text.to_string()).filter(|fields| fields.clock[2].is_some());
        to_time(class, &fields.ok_or_else(|| refusal("invalid xmlschema format", &text))?, None)
    });
    meta.def("rfc2822 rfc822", |class: Class, text: Str| {
        to_time(
            class,
            &in_form(&MAIL, &text)?.ok_or_else(|| refusal("not RFC 2822 compliant date", &text))?,
            None,
        )
    });
    meta.def("httpdate", |class: Class, text: Str| {
        let fields =
            in_form(&HTTP, &text)?.ok_or_else(|| refusal("not RFC 2616 compliant date", &text))?;
        to_time(class, &Fields { zone: Some("UTC".into()), ..fields }, None)
    });
    time.def("rfc2822 rfc822", |this: Moment| {
        fixed(&this, if this.is_utc() { "%a, %d %b %Y %T %-z" } else { "%a, %d %b %Y %T %z" })
    });
    time.def("httpdate", |this: Moment| http_date(this.instant));
}

pub fn define(date: Class) {
    let meta = date.singleton();
    meta.def("parse", |class: Class, text: Str, expands_year: Option<bool>| {
        to_date(class, Some(guess(&text, expands_year.unwrap_or(true))?))
    });
    meta.def("_parse", |_: Value, text: Str, expands_year: Option<bool>| {
        guess(&text, expands_year.unwrap_or(true))?.to_hash()
    });
    meta.def("strptime", |class: Class, text: Str, pattern: Option<Str>| {
        to_date(class, by_pattern(class, &text, pattern))
    });
    meta.def("_strptime", |class: Class, text: Str, pattern: Option<Str>| {
        by_pattern(class, &text, pattern).as_ref().map(Fields::to_hash).transpose()
    });
    meta.def("iso8601 xmlschema rfc3339", |class: Class, text: Str| {
        to_date(
            class,
            iso_8601(&text.to_string())
                .map_or_else(|| in_form(&OTHER_ISO_8601, &text), |fields| Ok(Some(fields)))?,
        )
    });
    meta.def("rfc2822 rfc822", |class: Class, text: Str| to_date(class, in_form(&MAIL, &text)?));
    meta.def("httpdate", |class: Class, text: Str| to_date(class, in_form(&HTTP, &text)?));
}

pub fn http_date(instant: Instant) -> Result<Str> {
    fixed(&Moment::new(instant, Zone::Utc), "%a, %d %b %Y %T GMT")
}

fn refusal(reason: &str, text: &Str) -> Unwind {
    argument_error(format!("{reason}: {}", describe(&text.clone().into())))
}

fn in_form(form: &Pattern, text: &Str) -> Result<Option<Fields>> {
    form.matches(&text.to_string()).then(|| guess(text, true)).transpose()
}

fn by_pattern(class: Class, text: &Str, pattern: Option<Str>) -> Option<Fields> {
    let usual = if is_date_time(class) { "%FT%T%z" } else { "%F" };
    let pattern = pattern.map_or(usual.into(), |pattern| pattern.to_vec());
    strptime(&text.to_string(), &pattern)
        .and_then(|(fields, rest)| rest.is_empty().then_some(fields))
}

fn to_time(class: Class, fields: &Fields, now: Option<Moment>) -> Result<Value> {
    Ok(fields
        .to_time(&now.unwrap_or_else(|| Moment::new(Instant::now(), Zone::Local)))?
        .into_time(class))
}

fn to_date(class: Class, fields: Option<Fields>) -> Result<Value> {
    let mut fields = fields.ok_or_else(invalid_date)?;
    if !is_date_time(class) {
        fields.clock = [None; 3];
    }
    let is_known = fields.has_date()
        || fields.clock[0].or(fields.since_epoch.as_ref().map(Instant::seconds)).is_some();
    let moment = fields.to_date_time().filter(|_| is_known).ok_or_else(invalid_date)?;
    Ok(if is_date_time(class) {
        new(class, moment)
    } else {
        super::at_midnight(class, moment.day())
    })
}
