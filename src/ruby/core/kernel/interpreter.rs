//! The interpreter's own constants and globals, GC and ObjectSpace.

use crate::ruby::compile::tree::MatchPart;
use crate::ruby::eval::variable::match_part;
use crate::ruby::runtime::*;

const RUBY_VERSION: &str = "3.4.1";

pub fn define() {
    define_constants();
    define_globals();
    let object = classes().object;
    let (collector, space) = (object.define_module("GC"), object.define_module("ObjectSpace"));
    collector.singleton().def("start", |_: Value, _: Keywords| gc::collect());
    collector.singleton().def("count", |_: Value| gc::runs());
    space.def_function("garbage_collect", |_: Value, _: Keywords| gc::collect());
    for (module, names) in [
        (collector, "enable disable stat stress compact"),
        (space, "each_object count_objects define_finalizer"),
    ] {
        refuse(module, names);
    }
    refuse(object.define_module("Marshal"), "dump load");
}

/// Class methods that say they need the CRuby engine.
pub fn refuse(class: Class, names: &'static str) {
    for name in names.split(' ') {
        class.singleton().def_raw(name, move |_, _| Err(unsupported(format!("{class}.{name}"))));
    }
}

fn define_constants() {
    let object = classes().object;
    let platform =
        format!("{}-{}", std::env::consts::ARCH, std::env::consts::OS.replace("macos", "darwin"));
    let version = env!("CARGO_PKG_VERSION");
    let description = format!("fresh {version} (like ruby {RUBY_VERSION}) [{platform}]");
    for (name, text) in [
        ("RUBY_VERSION", RUBY_VERSION),
        ("RUBY_ENGINE", "fresh"),
        ("RUBY_ENGINE_VERSION", version),
        ("RUBY_PLATFORM", &platform),
        ("RUBY_DESCRIPTION", &description),
    ] {
        object.set_constant(name, Value::from(text).frozen());
    }
    object.set_constant("RUBY_PATCHLEVEL", 0);
    let argv = Value::from(Array::default());
    object.set_constant("ARGV", &argv);
    define_read_only_global("$*", argv);
}

fn define_globals() {
    define_global("$0 $PROGRAM_NAME", "fresh".into(), |name| {
        Ok(name.to::<Str>()?.duplicate().into())
    });
    define_global("$VERBOSE $-v $-w", false.into(), |level| {
        Ok(level.non_nil().map(|level| level.is_truthy()).into())
    });
    define_global("$DEBUG $-d", false.into(), Ok);
    define_computed_global("$!", || Ok(vm().current_exception.borrow().clone()), None);
    define_computed_global(
        "$@",
        || Ok(global("$!")?.try_call("backtrace", &[])?.into()),
        Some(set_backtrace),
    );
    define_computed_global("$~", || Ok(last_match()), Some(set_match));
    define_computed_global(
        "$_",
        || Ok(last_line()),
        Some(|line| {
            set_last_line(line);
            Ok(Value::Nil)
        }),
    );
    define_computed_global("$&", || match_part(MatchPart::Group(0)), None);
    define_computed_global("$`", || match_part(MatchPart::Before), None);
    define_computed_global("$'", || match_part(MatchPart::After), None);
    define_computed_global("$+", || match_part(MatchPart::LastGroup), None);
}

fn set_backtrace(trace: Value) -> Result<Value> {
    global("$!")?
        .non_nil()
        .ok_or_else(|| argument_error("$! not set"))?
        .call("set_backtrace", &[trace])
}

fn set_match(found: Value) -> Result<Value> {
    if !found.is_nil() && !found.is_a(classes().match_data) {
        return Err(wrong_type(&found, "MatchData"));
    }
    set_last_match(found);
    Ok(Value::Nil)
}
