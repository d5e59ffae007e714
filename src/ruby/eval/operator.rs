//! Operators on built-in values, done in line unless Ruby code has redefined one.

use super::call::dispatch;
use super::*;
use crate::ruby::compile::tree::{Binary, Site};

/// The result, when both sides are Integers that take no evaluating.
#[inline(always)]
pub fn on_plain_integers(node: &Binary, frame: &Frame) -> Option<Value> {
    let read = |node: &Node| match node {
        Node::Local(slot) => frame.get_integer(*slot),
        Node::Int(number) => Some(*number),
        _ => None,
    };
    let (left, right) = (read(&node.left)?, read(&node.right)?);
    if vm().operators_redefined.get() { None } else { on_integers(node.operator, left, right) }
}

#[inline(never)]
pub fn binary(node: &Binary, frame: &Rc<Frame>) -> Result<Value> {
    let left = match operand(&node.left, frame) {
        Ok(Value::Int(left)) => left,
        Ok(left) => return apply(&node.site, &left, &[operand(&node.right, frame)?], frame),
        failure => return failure,
    };
    let right = match operand(&node.right, frame) {
        Ok(Value::Int(right)) => right,
        Ok(right) => return apply(&node.site, &Value::Int(left), &[right], frame),
        failure => return failure,
    };
    match on_integers(node.operator, left, right) {
        Some(result) if !vm().operators_redefined.get() => Ok(result),
        _ => dispatch_slowly(&node.site, left, right, frame),
    }
}

#[cold]
fn dispatch_slowly(site: &Site, left: i64, right: i64, frame: &Frame) -> Result<Value> {
    dispatch(site, &Value::Int(left), Args::new(&[Value::Int(right)]), frame)
}

/// Calls the site's method, by a fast path if one applies.
#[inline(never)]
pub fn apply(site: &Site, receiver: &Value, values: &[Value], frame: &Frame) -> Result<Value> {
    frame.line.set(site.line);
    let Some(operator) = site.operator.filter(|_| !vm().operators_redefined.get()) else {
        return dispatch(site, receiver, Args::new(values), frame);
    };
    let is_plain = || receiver.has_built_in_class();
    let direct = match (operator, receiver, values) {
        (_, Value::Int(left), [Value::Int(right)]) => on_integers(operator, *left, *right),
        (_, Value::Float(left), [Value::Float(right)]) => on_floats(operator, *left, *right),
        (Operator::Index, Value::Array(array), [Value::Int(index)]) if is_plain() => {
            Some(array.at(*index))
        }
        (Operator::Index, Value::Hash(hash), [key]) if is_plain() => {
            Some(hash.fetch_or_default(key)?)
        }
        (Operator::SetIndex, Value::Hash(hash), [key, value]) if is_plain() => {
            hash.insert(key.clone(), value.clone())?;
            Some(value.clone())
        }
        (Operator::SetIndex, Value::Array(array), [Value::Int(index), value])
            if is_plain() && (*index as usize) < array.len() =>
        {
            array.set(*index as usize, value.clone())?;
            Some(value.clone())
        }
        (Operator::Append, Value::Array(array), [value]) if is_plain() => {
            array.push(value.clone())?;
            Some(receiver.clone())
        }
        (Operator::Equal | Operator::NotEqual, Value::Str(left), [Value::Str(right)])
            if is_plain() =>
        {
            Some((left.equals(right) == (operator == Operator::Equal)).into())
        }
        (Operator::Equal | Operator::NotEqual, Value::Sym(_) | Value::Nil, [right]) => {
            Some((receiver.is(right) == (operator == Operator::Equal)).into())
        }
        _ => None,
    };
    direct.map_or_else(|| dispatch(site, receiver, Args::new(values), frame), Ok)
}

/// None where the result needs a bigger Integer, rounding towards minus infinity or an error.
#[inline(always)]
fn on_integers(operator: Operator, left: i64, right: i64) -> Option<Value> {
    Some(match operator {
        Operator::Add => Value::Int(left.checked_add(right)?),
        Operator::Subtract => Value::Int(left.checked_sub(right)?),
        Operator::Multiply => Value::Int(left.checked_mul(right)?),
        Operator::Divide if right > 0 => Value::Int(left.div_euclid(right)),
        Operator::Modulo if right > 0 => Value::Int(left.rem_euclid(right)),
        Operator::And => Value::Int(left & right),
        _ => Value::Bool(comparison(operator, left, right)?),
    })
}

#[inline(always)]
fn on_floats(operator: Operator, left: f64, right: f64) -> Option<Value> {
    Some(match operator {
        Operator::Add => Value::Float(left + right),
        Operator::Subtract => Value::Float(left - right),
        Operator::Multiply => Value::Float(left * right),
        Operator::Divide => Value::Float(left / right),
        _ => Value::Bool(comparison(operator, left, right)?),
    })
}

#[inline(always)]
fn comparison<T: PartialOrd>(operator: Operator, left: T, right: T) -> Option<bool> {
    Some(match operator {
        Operator::Less => left < right,
        Operator::LessOrEqual => left <= right,
        Operator::Greater => left > right,
        Operator::GreaterOrEqual => left >= right,
        Operator::Equal => left == right,
        Operator::NotEqual => left != right,
        _ => return None,
    })
}
