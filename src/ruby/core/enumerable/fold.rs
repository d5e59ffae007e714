//! `inject` and `sum`.

use std::slice::from_ref;

use super::iterate::*;
use crate::ruby::runtime::*;

pub fn define() {
    let module = classes().enumerable;
    module.def("inject reduce", inject);
    module.def("sum", sum);
}

fn inject(
    this: Value,
    first: Option<Value>,
    second: Option<Value>,
    block: Option<Block>,
) -> Result<Value> {
    let is_sum = !operators_redefined()
        && matches!((&first, &second, &block), (_, Some(Value::Sym(name)), _) | (Some(Value::Sym(name)), None, None) if name.as_str() == "+");
    let (mut total, step) = match (first, second, block) {
        (initial, Some(operator), block) => {
            if block.is_some() {
                warn_if_verbose("given block not used")?;
            }
            (initial, operator_proc(&operator)?)
        }
        (initial, None, Some(block)) => (initial, block.0),
        (Some(operator), None, None) => (None, operator_proc(&operator)?),
        (None, None, None) => return Err(arity_error(0, 1, Some(2), "")),
    };
    each(&this, |values| {
        total = Some(match (total.take(), values) {
            (Some(Value::Int(so_far)), [Value::Int(next)]) if is_sum => {
                (i128::from(so_far) + i128::from(*next)).into()
            }
            (Some(so_far), _) => step.call(&[so_far, pack(values)])?,
            (None, _) => pack(values),
        });
        Ok(())
    })?;
    Ok(total.into())
}

fn operator_proc(operator: &Value) -> Result<Proc> {
    Ok(Proc::new(ProcBody::Symbol(operator.to()?), true))
}

fn sum(this: Value, initial: Option<Value>, block: Option<Block>) -> Result<Value> {
    let initial = initial.unwrap_or(Value::Int(0));
    if let (Value::Range(range), None) = (&this, &block)
        && [&range.begin, &range.end, &initial]
            .iter()
            .all(|value| matches!(value, Value::Int(_) | Value::Big(_)))
    {
        return sum_of_integers(range, &initial);
    }
    let mut sum = Sum::starting_at(initial);
    each(&this, |values| match &block {
        Some(block) => sum.add(&block.call1(&pack(values))?),
        None => sum.add(&pack(values)),
    })?;
    Ok(sum.total())
}

fn sum_of_integers(range: &Range, initial: &Value) -> Result<Value> {
    let count = Value::from(range.clone()).call("size", &[])?;
    let last = range.end.call("-", &[Value::Int(range.exclusive.into())])?;
    let twice = last.call("+", from_ref(&range.begin))?.call("*", &[count])?;
    initial.call("+", &[twice.call("/", &[Value::Int(2)])?])
}

enum Sum {
    Exact(Value),
    /// Kahan-Babuska summation keeps what each addition rounds away.
    Float {
        total: f64,
        lost: f64,
    },
}

impl Sum {
    fn starting_at(initial: Value) -> Sum {
        if let Value::Float(total) = initial {
            Sum::Float { total: total.get(), lost: 0.0 }
        } else {
            Sum::Exact(initial)
        }
    }

    #[inline]
    fn add(&mut self, value: &Value) -> Result<()> {
        if let (Sum::Exact(Value::Int(total)), Value::Int(number)) = (&mut *self, value)
            && let Some(next) = total.checked_add(*number)
        {
            *total = next;
            return Ok(());
        }
        if let (Sum::Exact(total), Value::Float(_)) = (&*self, value)
            && is_real(total)
        {
            *self = Sum::Float { total: total.to()?, lost: 0.0 };
        }
        match self {
            Sum::Float { total, lost } if is_real(value) => {
                let number: f64 = value.to()?;
                let next = *total + number;
                if next.is_finite() {
                    *lost += if total.abs() >= number.abs() {
                        (*total - next) + number
                    } else {
                        (number - next) + *total
                    };
                }
                *total = next;
            }
            _ => *self = Sum::Exact(self.total().call("+", from_ref(value))?),
        }
        Ok(())
    }

    fn total(&self) -> Value {
        match self {
            Sum::Exact(total) => total.clone(),
            Sum::Float { total, lost } => Value::from(total + lost),
        }
    }
}

fn is_real(value: &Value) -> bool {
    matches!(value, Value::Int(_) | Value::Big(_) | Value::Float(_))
        || value.class() == class_named("Rational")
}
