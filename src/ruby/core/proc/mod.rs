//! Proc, and what it shares with Method.

mod binding;
mod method;
mod signature;

pub use method::MethodObject;

use std::rc::Rc;

use crate::ruby::compile::tree::Code;
use crate::ruby::eval::Binding;
use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().proc;
    class.singleton().def_raw("new", new);
    class.def_raw("call [] === yield", |this, args| this.to::<Proc>()?.call_with(args));
    class.def("to_proc", |this: Value| this);
    class.def("arity", |this: Proc| this.arity());
    class.def("lambda?", |this: Proc| this.is_lambda());
    class.def("parameters", parameters);
    class.def("source_location", |this: Proc| code_of(&this).map(source_location));
    class.def("inspect to_s", inspect_proc);
    class.def("curry", curry);
    class.def(">>", |this: Proc, then: Value| compose(this.clone().into(), then, this.is_lambda()));
    class.def("<<", compose_after);
    class.def("== eql?", is_equal);
    class.def("hash", |this: Proc| code_of(&this).map_or(0, |code| Rc::as_ptr(code).addr()));
    class.def("binding", |this: Proc| match &this.body {
        ProcBody::Code { outer, .. } => Ok(binding::wrap(Binding::inside(outer))),
        _ => Err(argument_error("Can't create Binding from C level Proc")),
    });
    class.def("ruby2_keywords", |this: Proc| {
        Value::from(this.clone()).check_frozen()?;
        code_of(&this).map(|code| pass_keywords(code, "proc")).transpose()?;
        Ok(this)
    });
    classes()
        .kernel
        .def_function("proc", |_: Value, block: Option<Block>| required(block.as_deref()).cloned());
    classes().kernel.def_function("lambda", lambda);
    binding::define();
    method::define();
}

fn required(block: Option<&Proc>) -> Result<&Proc> {
    block.ok_or_else(|| argument_error("tried to create Proc object without a block"))
}

fn new(class: &Value, args: Args) -> Result<Value> {
    let (class, block): (Class, _) = (class.to()?, required(args.block)?);
    let mut proc = Value::from(block.clone());
    if proc.class() != class {
        proc = Value::from(Proc::new(block.body.clone(), block.is_lambda())).with_class(class);
    }
    if class != classes().proc
        && class.find_method(vm().names.initialize).is_some_and(|method| !method.is_native())
    {
        proc.call_with(vm().names.initialize, args)?;
    }
    Ok(proc)
}

fn lambda(_: Value, block: Option<Block>) -> Result<Proc> {
    let block = required(block.as_deref())?;
    // Only a block written at a call that is still running has a tag.
    if !block.is_lambda() && block.break_tag.get() == 0 {
        return Err(argument_error("the lambda method requires a literal block"));
    }
    Ok(if block.is_lambda() { block.clone() } else { Proc::new(block.body.clone(), true) })
}

/// `ruby2_keywords`, which only applies to a rest parameter with no keywords beside it.
pub fn pass_keywords(code: &Code, subject: &str) -> Result<()> {
    let params = &code.params;
    params.passes_keywords.set(params.has_rest && params.post == 0 && !params.takes_keywords());
    if params.passes_keywords.get() {
        return Ok(());
    }
    warn(format!(
        "Skipping set of ruby2_keywords flag for {subject} (it accepts keywords or has no final argument splat)"
    ))
}

fn code_of(proc: &Proc) -> Option<&Rc<Code>> {
    match &proc.body {
        ProcBody::Code { code, .. } => Some(code),
        ProcBody::Method { method, .. } => method.code(),
        _ => None,
    }
}

fn source_location(code: &Rc<Code>) -> Array {
    Array::pair(Str::new(code.file.bytes()), code.line)
}

fn parameters(this: Proc, keywords: Keywords) -> Result<Array> {
    let is_strict = keywords.typed::<bool>("lambda")?.unwrap_or(this.is_lambda());
    Ok(signature::to_array(&signature::of(code_of(&this), this.arity(), is_strict)))
}

fn inspect_proc(this: Proc) -> Str {
    let place = match (&this.body, code_of(&this)) {
        (ProcBody::Symbol(name), _) => format!("(&{})", describe(&(*name).into())),
        (ProcBody::Code { .. }, Some(code)) => format!(" {}:{}", code.file, code.line),
        _ => String::new(),
    };
    let lambda = if this.is_lambda() { " (lambda)" } else { "" };
    let origin = if matches!(this.body, ProcBody::Method { .. }) { " from method" } else { "" };
    let plain = default_to_s(&this.into());
    let text = format!("{}{place}{lambda}{origin}>", plain.trim_end_matches('>'));
    Str::encoded(text.as_bytes(), if text.is_ascii() { Encoding::BINARY } else { Encoding::UTF8 })
}

fn is_equal(this: Proc, other: Value) -> bool {
    let Value::Proc(other) = other else { return false };
    this.is_lambda() == other.is_lambda()
        && match (&this.body, &other.body) {
            (
                ProcBody::Code { code, outer },
                ProcBody::Code { code: other_code, outer: other_outer },
            ) => Rc::ptr_eq(code, other_code) && Rc::ptr_eq(outer, other_outer),
            (ProcBody::Symbol(name), ProcBody::Symbol(other)) => name == other,
            (ProcBody::Native { run, .. }, ProcBody::Native { run: other, .. }) => {
                Rc::ptr_eq(run, other)
            }
            _ => Value::from(this.clone()).is(&other.clone().into()),
        }
}

fn compose(first: Value, second: Value, is_lambda: bool) -> Result<Proc> {
    if !first.responds_to("call")? || !second.responds_to("call")? {
        return Err(type_error("callable object is expected"));
    }
    let run =
        |held: &[Value], args: Args| held[1].call("call", &[held[0].call_with("call", args)?]);
    Ok(Proc::new(ProcBody::Holding { held: vec![first, second].into(), run }, is_lambda))
}

fn compose_after(this: Value, first: Value) -> Result<Proc> {
    let is_lambda = !matches!(&first, Value::Proc(proc) if !proc.is_lambda());
    compose(first, this, is_lambda)
}

fn curry(this: Proc, count: Option<Nullable<i64>>) -> Result<Value> {
    let arity = this.arity();
    let least = if arity < 0 { -arity - 1 } else { arity } as usize;
    let count = Nullable::flatten(count).map_or(least, |count| count.max(0) as usize);
    if this.is_lambda() {
        let most = match code_of(&this).map(|code| &code.params) {
            Some(params) => (!params.has_rest)
                .then_some(least + params.optional.len() + usize::from(params.takes_keywords())),
            None => (arity >= 0).then_some(least),
        };
        check_arity(count, least, most)?;
    }
    Ok(curried(vec![this.clone().into(), count.into()], &this))
}

/// `held` is the target, how many arguments it waits for, and the ones so far.
fn curried(held: Vec<Value>, target: &Proc) -> Value {
    let run = |held: &[Value], args: Args| {
        let (target, count, all) =
            (held[0].to::<Proc>()?, held[1].to::<i64>()?, [held, args.values].concat());
        if all.len() as i64 - 2 >= count {
            target.call(&all[2..])
        } else {
            Ok(curried(all, &target))
        }
    };
    Proc::new(ProcBody::Holding { held: held.into(), run }, target.is_lambda()).into()
}
