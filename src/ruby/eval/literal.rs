//! Building the values that literals describe.

use std::cell::OnceCell;

use super::*;
use crate::ruby::compile::tree::Code;

#[inline(never)]
pub fn value(value: &Value) -> Result<Value> {
    Ok(value.clone())
}

#[inline(never)]
pub fn text(text: &Str) -> Result<Value> {
    // Scanning the literal, once, spares every copy of it.
    text.is_ascii();
    Ok(text.duplicate().into())
}

#[inline(never)]
pub fn interpolate(parts: &[Node], encoding: Encoding, frame: &Rc<Frame>) -> Result<Value> {
    const LIKELY_LENGTH: usize = 48;
    let mut whole = Joiner::new(encoding, LIKELY_LENGTH);
    for part in parts {
        if let Node::Text(text) = part {
            whole.push_all(text)?;
            continue;
        }
        match operand(part, frame)? {
            Value::Int(number) if !operators_redefined() => {
                whole.push_bytes(itoa::Buffer::new().format(number).as_bytes(), Encoding::ASCII)?
            }
            other => whole.push_all(&to_s(&other)?)?,
        }
    }
    Ok(whole.finish().into())
}

#[inline(never)]
pub fn once(node: &Node, cache: &OnceCell<Value>, frame: &Rc<Frame>) -> Result<Value> {
    if let Some(value) = cache.get() {
        return Ok(value.clone());
    }
    let value = eval(node, frame)?;
    Ok(cache.get_or_init(|| value).clone())
}

#[inline(never)]
pub fn array(items: &[Node], frame: &Rc<Frame>) -> Result<Value> {
    let mut values = Vec::with_capacity(items.len());
    arguments::collect(items, frame, |value| values.push(value))?;
    Ok(values.into())
}

#[inline(never)]
pub fn hash(pairs: &[(Option<Node>, Node)], frame: &Rc<Frame>) -> Result<Value> {
    let hash = Hash::new();
    for (key, value) in pairs {
        if let Some(key) = key {
            hash.insert(eval(key, frame)?, operand(value, frame)?)?;
        } else if let Some(others) = eval(value, frame)?.non_nil() {
            others.to::<Hash>()?.iter().try_for_each(|(key, value)| hash.insert(key, value))?;
        }
    }
    Ok(hash.into())
}

#[inline(never)]
pub fn range(ends: &[Node; 2], exclusive: bool, frame: &Rc<Frame>) -> Result<Value> {
    Ok(Range::new(eval(&ends[0], frame)?, eval(&ends[1], frame)?, exclusive)?.into())
}

#[inline(never)]
pub fn lambda(code: &Rc<Code>, frame: &Rc<Frame>) -> Result<Value> {
    Ok(Proc::new(ProcBody::Code { code: code.clone(), outer: frame.clone() }, true).into())
}
