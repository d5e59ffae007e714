//! Enumerator::Lazy: each method adds a `Stage`, and nothing runs until an element is asked for.

use super::generator::yielder_to;
use super::lazy_steps as steps;
use super::{Call, Columns, Drive, Enumerator, Run, Stage, initialize_with};
use crate::ruby::core::container::count_from;
use crate::ruby::core::enumerable::iterate::*;
use crate::ruby::core::enumerable::to_vec;
use crate::ruby::runtime::*;

type Size = fn(&Stage) -> Result<Value>;
/// Checks a method's arguments and block, and gives the arguments that its stage keeps.
type Check = fn(&str, Args) -> Result<Vec<Value>>;

const UNKNOWN: Size = |_| Ok(Value::Nil);
const SAME: Size = |stage| size_of_source(&stage.source, &[]);

/// Each method's names and arity, and its stage.
const STEPS: &[(&str, i32, Check, Drive, Size)] = &[
    ("map collect", 0, needs_block, steps::map, SAME),
    ("flat_map collect_concat", 0, needs_block, steps::flat_map, UNKNOWN),
    ("select filter find_all", 0, needs_block, |run, emit| steps::select(run, emit, true), UNKNOWN),
    ("reject", 0, needs_block, |run, emit| steps::select(run, emit, false), UNKNOWN),
    ("filter_map", 0, needs_block, steps::filter_map, UNKNOWN),
    ("grep", 1, one_at_most, |run, emit| steps::grep(run, emit, true), UNKNOWN),
    ("grep_v", 1, one_at_most, |run, emit| steps::grep(run, emit, false), UNKNOWN),
    ("take", 1, one_count, steps::take, steps::take_size),
    ("take_while", 0, needs_block, steps::take_while, UNKNOWN),
    ("drop", 1, one_count, steps::drop, steps::drop_size),
    ("drop_while", 0, needs_block, steps::drop_while, UNKNOWN),
    ("uniq", 0, one_at_most, steps::uniq, UNKNOWN),
    ("compact", 0, one_at_most, steps::compact, UNKNOWN),
    ("with_index", -1, one_at_most, steps::with_index, SAME),
    ("each_with_index", -1, |_, _| Ok(Vec::new()), steps::with_index, SAME),
];

pub fn define(enumerator: Class) {
    classes().enumerable.def("lazy", lazy);
    let class = enumerator.define_class("Lazy", enumerator);
    class.def("initialize", initialize);
    class.def("lazy", |this: Value| this);
    class.def("eager", |this: Value| {
        Ok(Enumerator::over(this.clone(), size_of_source(&this, &[])?).into_value("Enumerator"))
    });
    class.def_raw("force", |this, args| to_vec(this, args).map(Value::from));
    class.def_raw("to_enum enum_for", to_enum);
    class.def_raw("zip", zip);
    for &(names, arity, check, drive, size) in STEPS {
        class.def_by_name(names, arity, move |name, this, args| {
            if let Ok(count) = usize::try_from(arity) {
                check_arity(args.values.len(), count, Some(count))?;
            }
            Ok(add_stage(this, name.as_str(), args, &check(name.as_str(), args)?, drive, size))
        });
    }
    for name in ["chunk", "chunk_while", "slice_when", "slice_before", "slice_after"] {
        class.def_raw(name, move |this, args| match args.block {
            None if name == "chunk" => enumerator_for(this, name.into(), args, SAME_SIZE),
            _ => call_eager(this, name.into(), args).map(lazy),
        });
    }
}

pub fn is_lazy(value: &Value) -> bool {
    value.is_a(class_named("Enumerator::Lazy"))
}

pub fn lazy(source: Value) -> Value {
    let measured = source.clone();
    let size = Proc::native(0, move |_| size_of_source(&measured, &[]));
    let plain = Enumerator::over(source, size.into());
    let label = Some(Call { method: None, ..plain.call.clone() });
    Enumerator { label, ..plain }.into_value("Enumerator::Lazy")
}

fn add_stage(
    source: &Value,
    name: &str,
    args: Args,
    kept: &[Value],
    drive: Drive,
    size: Size,
) -> Value {
    let stage = Stage::new(source.clone(), kept, args.block.cloned().map(Block), drive).sized(size);
    let label = Some(Call::new(source.clone(), name, args));
    Enumerator { label, ..stage.wrapped() }.into_value("Enumerator::Lazy")
}

fn one_at_most(_: &str, args: Args) -> Result<Vec<Value>> {
    check_arity(args.values.len(), 0, Some(1)).map(|()| args.values.to_vec())
}

fn needs_block(name: &str, args: Args) -> Result<Vec<Value>> {
    args.block
        .map(|_| Vec::new())
        .ok_or_else(|| argument_error(format!("tried to call lazy {name} without a block")))
}

fn one_count(name: &str, args: Args) -> Result<Vec<Value>> {
    let count = pack(args.values).to()?;
    Ok(vec![count_from(count, &format!("attempt to {name} negative size"))?.into()])
}

/// Calls the method that Lazy's own hides.
fn call_eager(this: &Value, name: Sym, args: Args) -> Result<Value> {
    match class_named("Enumerator").find_method(name) {
        Some(method) => method.invoke(this, args),
        None => this.call_with(name, args),
    }
}

fn zip(this: &Value, args: Args) -> Result<Value> {
    match args.block {
        Some(_) => call_eager(this, "zip".into(), args),
        None => Ok(add_stage(this, "zip", args, &Columns::check(args.values)?, steps::zip, SAME)),
    }
}

fn to_enum(this: &Value, args: Args) -> Result<Value> {
    let plain = Enumerator::from_args(this, args)?;
    let name = plain.call.name();
    if !STEPS.iter().any(|(names, ..)| names.split(' ').any(|known| known == name.as_str())) {
        return Ok(plain.into_value("Enumerator::Lazy"));
    }
    let stage = Stage::new(this.clone(), args.values, None, run_eagerly);
    Ok(Enumerator { size: plain.size, label: Some(plain.call), ..stage.wrapped() }
        .into_value("Enumerator::Lazy"))
}

/// The stage's arguments are a method's name and its arguments.
fn run_eagerly(run: &Run, emit: Sink) -> Result<Value> {
    let Some((name, arguments)) = run.arguments.split_first() else { return run.each(emit) };
    Proc::scoped(-1, &mut |yielded| emit(yielded.values), &mut |block| {
        call_eager(&run.source, name.to()?, Args::with_block(arguments, block))
    })
}

fn initialize(
    this: Object,
    source: Value,
    size: Option<Value>,
    block: Option<Block>,
) -> Result<Value> {
    let block = block.ok_or_else(|| argument_error("tried to call lazy new without a block"))?;
    let label = Some(Call::new(source.clone(), "each", Args::default()));
    let stage = Stage::new(source, &[], Some(block), through_yielder);
    initialize_with(this, Enumerator { size: size.unwrap_or_default(), label, ..stage.wrapped() })
}

fn through_yielder(run: &Run, emit: Sink) -> Result<Value> {
    Proc::scoped(-1, &mut |yielded| emit(yielded.values), &mut |block| {
        let yielder = [yielder_to(block)];
        run.each(&mut |values| run.call(&[&yielder, values].concat()))
    })
}
