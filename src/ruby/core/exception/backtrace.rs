//! Backtraces as Ruby code sees them. They are kept as locations and put into words on demand.

use crate::ruby::runtime::frame::{Location, Trace};
use crate::ruby::runtime::*;

impl Payload for Location {
    fn class_name() -> &'static str {
        "Thread::Backtrace::Location"
    }
}

pub fn define() {
    let exception = classes().exception;
    exception.def("backtrace", backtrace);
    exception.def("backtrace_locations", |this: Value| {
        this.ivar("trace").native::<Trace>().map(|trace| location_objects(&trace.0))
    });
    exception.def("set_backtrace", set_backtrace);

    let object = classes().object;
    let location = object
        .define_class("Thread", object)
        .define_class("Backtrace", object)
        .define_class("Location", object);
    location.def("path absolute_path", |this: Native<Location>| Str::new(this.file().bytes()));
    location.def("lineno", |this: Native<Location>| this.line);
    location.def("label", |this: Native<Location>| this.label());
    location.def("base_label", |this: Native<Location>| this.code.label.to_str());
    location.def("to_s", |this: Native<Location>| this.to_string());
    location.def("inspect", |this: Native<Location>| inspect(&this.to_string().into()));
}

pub fn location_objects(locations: &[Location]) -> Array {
    let class = class_named(Location::class_name());
    locations.iter().map(|location| Native::new(class, location.clone())).collect()
}

fn backtrace(this: Value) -> Value {
    if let (None, Some(trace)) =
        (this.find_ivar("backtrace".into()), this.ivar("trace").native::<Trace>())
    {
        this.set_ivar("backtrace", trace.0.iter().map(Location::to_string).collect::<Array>());
    }
    this.ivar("backtrace")
}

fn set_backtrace(this: Value, lines: Value) -> Result<Value> {
    this.check_frozen()?;
    let items = if let Value::Array(items) = &lines {
        items.to_vec()
    } else {
        lines.clone().non_nil().into_iter().collect()
    };
    let locations: Option<Vec<Location>> =
        items.iter().map(|item| Some((*item.native::<Location>()?).clone())).collect();
    if let Some(locations) = locations.filter(|locations| !locations.is_empty()) {
        this.set_ivar("trace", Native::new(classes().object, Trace(locations)));
        this.remove_ivar("backtrace".into());
    } else if lines.is_nil() {
        // The next `raise` gives it a new one.
        this.remove_ivar("trace".into());
        this.remove_ivar("backtrace".into());
    } else if items.iter().all(|item| matches!(item, Value::Str(_))) {
        this.set_ivar(
            "backtrace",
            if let Value::Str(_) = lines { items.into() } else { lines.clone() },
        );
    } else {
        return Err(type_error(
            "backtrace must be an Array of String or an Array of Thread::Backtrace::Location",
        ));
    }
    Ok(lines)
}
