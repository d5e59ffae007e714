//! Enumerator::ArithmeticSequence, and the stepping that `Numeric#step` and `Range#step` share with it.

use std::slice::from_ref;

use num_bigint::BigInt;
use num_traits::FromPrimitive;

use super::Call;
use crate::ruby::core::container::{Listing, all_equal, count_from, hash_in_order};
use crate::ruby::core::enumerable::take;
use crate::ruby::runtime::*;

pub struct Sequence {
    pub begin: Value,
    pub end: Value,
    pub step: Value,
    pub exclusive: bool,
    /// The call that made it, for `inspect`.
    origin: Call,
}

impl Payload for Sequence {
    fn class_name() -> &'static str {
        "Enumerator::ArithmeticSequence"
    }
}

type This = Native<Sequence>;

pub fn define(enumerator: Class) {
    classes().numeric.def_raw("step", numeric_step);
    let class = enumerator.define_class("ArithmeticSequence", enumerator);
    class.layout.set(Layout::None);
    class.singleton().undefine("new");
    class.def("begin", |this: This| this.begin.clone());
    class.def("end", |this: This| this.end.clone());
    class.def("step", |this: This| this.step.clone());
    class.def("exclude_end?", |this: This| this.exclusive);
    class.def("size", |this: This| this.size());
    class.def("each", each);
    class.def("first", first);
    class.def("last", last);
    class.def("== === eql?", equal);
    class.def("hash", |this: This| Ok(hash_in_order(0, this.parts())? as i64));
    class.def("inspect to_s", show);
}

impl Sequence {
    pub fn over(range: &Range, step: Value, method: &str, arguments: &[Value]) -> Sequence {
        let origin = Call::new(range.clone().into(), method, Args::new(arguments));
        Sequence {
            begin: range.begin.clone(),
            end: range.end.clone(),
            step,
            exclusive: range.exclusive,
            origin,
        }
    }

    pub fn into_value(self) -> Value {
        Native::new(class_named(Sequence::class_name()), self).into()
    }

    fn parts(&self) -> [Value; 4] {
        [self.begin.clone(), self.end.clone(), self.step.clone(), self.exclusive.into()]
    }

    fn floats(&self) -> Result<Option<Floats>> {
        if !self.parts().iter().any(|part| matches!(part, Value::Float(_))) {
            return Ok(None);
        }
        let step: f64 = self.step.to()?;
        let end = self.end.to::<Nullable<f64>>()?.0.unwrap_or(f64::INFINITY.copysign(step));
        Ok(Some(Floats { begin: self.begin.to()?, end, step, exclusive: self.exclusive }))
    }

    fn is_rising(&self) -> Result<bool> {
        Ok(self.step.call(">", &[Value::Int(0)])?.is_truthy())
    }

    pub fn each(&self, block: &Proc) -> Result<()> {
        if let (Value::Int(begin), Value::Int(end), Value::Int(step)) =
            (&self.begin, &self.end, &self.step)
        {
            let is_within = |number: &i64| {
                if number == end { !self.exclusive } else { (number < end) == (*step > 0) }
            };
            let numbers = std::iter::successors(Some(*begin), |number| number.checked_add(*step));
            return numbers
                .take_while(is_within)
                .try_for_each(|number| block.call1(&Value::Int(number)).map(drop));
        }
        let is_rising = self.is_rising()?;
        if let Some(floats) = self.floats()? {
            let count = floats.count();
            let indexes = (0_u64..).map(|index| index as f64);
            return indexes
                .take_while(|index| *index < count)
                .try_for_each(|index| block.call1(&floats.at(index).into()).map(drop));
        }
        let past: Sym =
            [["<", "<="], [">", ">="]][usize::from(is_rising)][usize::from(self.exclusive)].into();
        let mut current = self.begin.clone();
        while self.end.is_nil() || !current.call(past, from_ref(&self.end))?.is_truthy() {
            block.call1(&current)?;
            current = current.call("+", from_ref(&self.step))?;
        }
        Ok(())
    }

    pub fn size(&self) -> Result<Value> {
        let is_rising = self.is_rising()?;
        if let Some(floats) = self.floats()? {
            return Ok(BigInt::from_f64(floats.count()).map_or(f64::INFINITY.into(), Value::from));
        }
        if self.end.is_nil() {
            return Ok(f64::INFINITY.into());
        }
        if self.begin.call(if is_rising { ">" } else { "<" }, from_ref(&self.end))?.is_truthy() {
            return Ok(Value::Int(0));
        }
        let steps = self.end.call("-", from_ref(&self.begin))?.call("div", from_ref(&self.step))?;
        if self.exclusive && equals(&self.at(&steps)?, &self.end)? {
            Ok(steps)
        } else {
            steps.call("+", &[Value::Int(1)])
        }
    }

    fn at(&self, index: &Value) -> Result<Value> {
        self.begin.call("+", &[self.step.call("*", from_ref(index))?])
    }
}

struct Floats {
    begin: f64,
    end: f64,
    step: f64,
    exclusive: bool,
}

impl Floats {
    /// An end that only rounding keeps a step from reaching counts as reached.
    fn count(&self) -> f64 {
        let &Floats { begin, end, step, exclusive } = self;
        if step.is_infinite() {
            return f64::from(if step > 0.0 { begin <= end } else { begin >= end });
        }
        let steps = (end - begin) / step;
        if steps.is_nan() || steps < 0.0 || (exclusive && steps == 0.0) {
            return 0.0;
        }
        let slack =
            ((begin.abs() + end.abs() + (end - begin).abs()) / step.abs() * f64::EPSILON).min(0.5);
        let whole =
            if exclusive { (steps - slack).floor().max(0.0) } else { (steps + slack).floor() };
        let next = (whole + 1.0) * step + begin;
        let next_fits =
            begin != end && if next == end { !exclusive } else { (next < end) == (begin < end) };
        whole + 1.0 + f64::from(next_fits)
    }

    /// Multiplying, unlike adding, does not pile up errors.
    fn at(&self, index: f64) -> f64 {
        let number =
            if self.step.is_infinite() { self.begin } else { index * self.step + self.begin };
        if self.step >= 0.0 { number.min(self.end) } else { number.max(self.end) }
    }
}

fn each(this: This, block: Option<Block>) -> Result<This> {
    if this.begin.is_nil() && block.is_some() {
        return Err(type_error("can't iterate from NilClass"));
    }
    block.map(|block| this.each(&block)).transpose()?;
    Ok(this)
}

fn first(this: This, count: Option<i64>) -> Result<Value> {
    match count {
        Some(count) => take(&this.value(), count).map(Value::from),
        None if this.begin.is_nil() => Ok(Value::Nil),
        None => Ok(take(&this.value(), 1)?.pop().map(|_| this.begin.clone()).into()),
    }
}

fn last(this: This, count: Option<i64>) -> Result<Value> {
    if this.end.is_nil() {
        return Err(range_error("cannot get the last element of endless arithmetic sequence"));
    }
    let size = this.size()?.to_integer()?;
    let wanted = count_from(count.unwrap_or(1), "negative array size")?;
    let wanted = if let Value::Int(size) = size { wanted.min(size as usize) } else { wanted };
    check_allocation(wanted, size_of::<Value>())?;
    let tail: Array = (1..=wanted)
        .rev()
        .map(|back| this.at(&size.call("-", &[back.into()])?))
        .collect::<Result<_>>()?;
    Ok(if count.is_some() { tail.into() } else { tail.at(0) })
}

fn equal(this: This, other: Value) -> Result<bool> {
    other
        .native::<Sequence>()
        .map_or(Ok(false), |other| all_equal(this.parts().into_iter().zip(other.parts()), equals))
}

fn show(this: This) -> Result<Str> {
    let (open, joint) =
        if matches!(this.origin.receiver, Value::Range(_)) { ("((", ").") } else { ("(", ".") };
    Listing::of(&this.value(), [open, ")", "(...)"], |listing| {
        listing.value(&this.origin.receiver)?;
        this.origin.describe_method(joint, listing)
    })
}

/// The limit and step of `Numeric#step`, each given by position or by keyword.
fn stepping_from(begin: &Value, args: Args) -> Result<Sequence> {
    let (positional, options) = args.split_keywords();
    check_arity(positional.len(), 0, Some(2))?;
    let options = Keywords(options.cloned());
    options.allow(&["to", "by"])?;
    let either = |index: usize, keyword: &str, name: &str| match (
        positional.get(index),
        options.get(keyword),
    ) {
        (Some(_), Some(_)) => Err(argument_error(format!("{name} is given twice"))),
        (given, named) => Ok(given.cloned().or(named)),
    };
    let (end, step) = (either(0, "to", "to")?.unwrap_or_default(), either(1, "by", "step")?);
    let step = match step {
        Some(Value::Nil) if args.block.is_some() && positional.len() == 2 => {
            return Err(type_error("step must be numeric"));
        }
        Some(step) if equals(&step, &Value::Int(0))? => {
            return Err(argument_error("step can't be 0"));
        }
        step => step.and_then(Value::non_nil).unwrap_or(Value::Int(1)),
    };
    Ok(Sequence {
        begin: begin.clone(),
        end,
        step,
        exclusive: false,
        origin: Call::new(begin.clone(), "step", args),
    })
}

fn numeric_step(this: &Value, args: Args) -> Result<Value> {
    let sequence = stepping_from(this, args)?;
    let is_numeric = |value: &Value| value.is_nil() || value.is_a(classes().numeric);
    match args.block {
        Some(block) => sequence.each(block).map(|()| this.clone()),
        None if is_numeric(&sequence.end) && is_numeric(&sequence.step) => {
            Ok(sequence.into_value())
        }
        None => Ok(super::Enumerator {
            call: sequence.origin.clone(),
            size: Proc::native(-1, move |_| sequence.size()).into(),
            label: None,
        }
        .into_value("Enumerator")),
    }
}
