//! Operators on built-in values, done in line unless Ruby code has redefined one.

use super::call::dispatch;
use super::*;
use crate::ruby::compile::tree::{Binary, Site};

/// The sum or difference of Integer variables or literals.
#[inline(always)]
pub fn plain_sum(node: &Binary, frame: &Frame) -> Option<i64> {
    let (left, right) = plain_operands(node, frame)?;
    match node.operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        _ => None,
    }
}

/// The answer of a comparison between Integer variables or literals.
#[inline(always)]
pub fn plain_comparison(node: &Binary, frame: &Frame) -> Option<bool> {
    let (left, right) = plain_operands(node, frame)?;
    comparison(node.operator, left, right)
}

#[inline(always)]
fn plain_operands(node: &Binary, frame: &Frame) -> Option<(i64, i64)> {
    let operands = (leaf_integer(&node.left, frame)?, leaf_integer(&node.right, frame)?);
    (!operators_redefined()).then_some(operands)
}

#[inline(always)]
fn leaf_integer(node: &Node, frame: &Frame) -> Option<i64> {
    match node {
        Node::Local(slot) => frame.get_integer(*slot),
        Node::Int(number) => Some(*number),
        Node::Outer { depth, slot } => frame.ancestor(*depth).get_integer(*slot),
        _ => None,
    }
}

#[inline(never)]
pub fn binary(node: &Binary, frame: &Rc<Frame>) -> Result<Value> {
    match plain_operands(node, frame) {
        Some((left, right)) => on_integers(node, left, right, frame),
        None => binary_in_full(node, frame),
    }
}

#[inline(never)]
fn binary_in_full(node: &Binary, frame: &Rc<Frame>) -> Result<Value> {
    let left = operand(&node.left, frame);
    let Ok(Value::Int(first)) = left else {
        return apply(&node.site, &left?, &[operand(&node.right, frame)?], frame);
    };
    std::mem::forget(left);
    let right = operand(&node.right, frame);
    let Ok(Value::Int(second)) = right else {
        return apply(&node.site, &Value::Int(first), &[right?], frame);
    };
    std::mem::forget(right);
    if operators_redefined() {
        return dispatch_slowly(&node.site, first, second, frame);
    }
    on_integers(node, first, second, frame)
}

#[inline(always)]
fn on_integers(node: &Binary, first: i64, second: i64, frame: &Frame) -> Result<Value> {
    // Each kind of result is built where it is returned: a copy would wait for its two halves.
    match (arithmetic(node.operator, first, second), comparison(node.operator, first, second)) {
        (Some(number), _) => Ok(Value::Int(number)),
        (_, Some(truth)) => Ok(truth.into()),
        _ => dispatch_slowly(&node.site, first, second, frame),
    }
}

#[cold]
#[inline(never)]
fn dispatch_slowly(site: &Site, left: i64, right: i64, frame: &Frame) -> Result<Value> {
    dispatch(site, &Value::Int(left), Args::new(&[Value::Int(right)]), frame)
}

/// Calls the site's method, by a fast path if one applies.
#[inline(never)]
pub fn apply(site: &Site, receiver: &Value, values: &[Value], frame: &Frame) -> Result<Value> {
    frame.line.set(site.line);
    let Some(operator) = site.operator.filter(|_| !operators_redefined()) else {
        return dispatch(site, receiver, Args::new(values), frame);
    };
    let is_plain = || receiver.has_built_in_class();
    let direct = match (operator, receiver, values) {
        (_, Value::Int(left), [Value::Int(right)]) => {
            arithmetic(operator, *left, *right).map(Value::Int)
        }
        (_, Value::Float(left), [Value::Float(right)]) => {
            on_floats(operator, left.get(), right.get())
        }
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
fn arithmetic(operator: Operator, left: i64, right: i64) -> Option<i64> {
    match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::Divide if right > 0 => Some(left.div_euclid(right)),
        Operator::Modulo if right > 0 => Some(left.rem_euclid(right)),
        Operator::And => Some(left & right),
        _ => None,
    }
}

#[inline(always)]
fn on_floats(operator: Operator, left: f64, right: f64) -> Option<Value> {
    Some(match operator {
        Operator::Add => Value::from(left + right),
        Operator::Subtract => Value::from(left - right),
        Operator::Multiply => Value::from(left * right),
        Operator::Divide => Value::from(left / right),
        _ => comparison(operator, left, right)?.into(),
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
