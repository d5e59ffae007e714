//! Assignment in all its forms. A target's receiver is evaluated before the value, as in Ruby.

use super::arguments::{Values, collect};
use super::*;
use crate::ruby::compile::tree::{CallTarget, Multiple, Operation, Target, Update};

/// A target with its receiver and arguments evaluated.
enum Place<'a> {
    Variable(&'a Target),
    Constant(Option<Value>, Sym, i32),
    Call(&'a CallTarget, Value, Values),
    Multiple(Vec<Place<'a>>, Option<usize>),
    /// `nil&.name = value`.
    Skipped,
}

#[inline(never)]
pub fn local(depth: u32, slot: u32, value: &Node, frame: &Rc<Frame>) -> Result<Value> {
    let value = argument(value, frame)?;
    frame.ancestor(depth).set(slot, value.share());
    Ok(value)
}

#[inline(never)]
pub fn ivar(name: Sym, value: &Node, frame: &Rc<Frame>) -> Result<Value> {
    let value = operand(value, frame)?;
    write_ivar(name, value.share(), frame)?;
    Ok(value)
}

#[inline(always)]
fn write_ivar(name: Sym, value: Value, frame: &Frame) -> Result<()> {
    frame.this.check_frozen()?;
    frame.this.set_ivar(name, value);
    Ok(())
}

#[inline(never)]
pub fn assign(target: &Target, value: &Node, frame: &Rc<Frame>) -> Result<Value> {
    if let Target::Multiple(multiple) = target
        && let Multiple { targets, rest: None } = &**multiple
        && targets.iter().all(|target| matches!(target, Target::Local { .. }))
    {
        return assign_locals(targets, operand(value, frame)?, frame);
    }
    let place = resolve(target, frame)?;
    if let Place::Skipped = place {
        return Ok(Value::Nil);
    }
    let value = operand(value, frame)?;
    write(place, value.clone(), frame)?;
    Ok(value)
}

/// `a, b = value`, where no target has anything to evaluate.
fn assign_locals(targets: &[Target], value: Value, frame: &Frame) -> Result<Value> {
    let array = value.try_array()?.unwrap_or_else(|| Array::new(vec![value.clone()]));
    for (index, target) in targets.iter().enumerate() {
        if let Target::Local { depth, slot } = target {
            frame.ancestor(*depth).set(*slot, array.get(index).into());
        }
    }
    Ok(value)
}

pub fn store(target: &Target, value: Value, frame: &Rc<Frame>) -> Result<()> {
    write(resolve(target, frame)?, value, frame)
}

#[inline(never)]
pub fn update(node: &Update, frame: &Rc<Frame>) -> Result<Value> {
    let place = resolve(&node.target, frame)?;
    if let Place::Skipped = place {
        return Ok(Value::Nil);
    }
    let old = read(&place, matches!(node.operation, Operation::Or), frame)?;
    let new = match &node.operation {
        Operation::Or if old.is_truthy() => return Ok(old),
        Operation::And if !old.is_truthy() => return Ok(old),
        Operation::Or | Operation::And => eval(&node.value, frame)?,
        Operation::Call(site) => {
            operator::apply(site, &old, &[operand(&node.value, frame)?], frame)?
        }
    };
    write(place, new.clone(), frame)?;
    Ok(new)
}

#[inline(never)]
pub fn named_groups(call: &Node, groups: &[(Sym, Target)], frame: &Rc<Frame>) -> Result<Value> {
    let position = eval(call, frame)?;
    let found = last_match().non_nil().filter(|_| position.is_truthy());
    for (name, target) in groups {
        let text = found.as_ref().map(|found| found.call("[]", &[(*name).into()])).transpose()?;
        store(target, text.into(), frame)?;
    }
    Ok(position)
}

#[inline(always)]
fn resolve<'a>(target: &'a Target, frame: &Rc<Frame>) -> Result<Place<'a>> {
    Ok(match target {
        Target::Call(call) => {
            let receiver = operand(&call.receiver, frame)?;
            if call.is_safe && receiver.is_nil() {
                return Ok(Place::Skipped);
            }
            let mut values = Values::new();
            collect(&call.arguments, frame, |value| values.push(value))?;
            Place::Call(call, receiver, values)
        }
        Target::Constant(path) => Place::Constant(
            path.parent.as_ref().map(|parent| eval(parent, frame)).transpose()?,
            path.name,
            path.line,
        ),
        Target::Multiple(multiple) => resolve_each(multiple, frame)?,
        _ => Place::Variable(target),
    })
}

fn resolve_each<'a>(multiple: &'a Multiple, frame: &Rc<Frame>) -> Result<Place<'a>> {
    let places =
        multiple.targets.iter().map(|target| resolve(target, frame)).collect::<Result<_>>()?;
    Ok(Place::Multiple(places, multiple.rest))
}

/// `||=` takes a constant or class variable that `may_be_unset` for nil.
fn read(place: &Place, may_be_unset: bool, frame: &Rc<Frame>) -> Result<Value> {
    match place {
        Place::Variable(Target::Local { depth, slot }) => Ok(frame.ancestor(*depth).get(*slot)),
        Place::Variable(Target::Ivar(name)) => Ok(frame.this.ivar(*name)),
        Place::Variable(Target::Global(name)) => global(*name),
        Place::Variable(Target::ClassVariable(name)) => match variable::class_variable_base(frame)?
        {
            base if may_be_unset && variable::class_variable_holder(base, *name).is_none() => {
                Ok(Value::Nil)
            }
            base => variable::read_class_variable(base, *name),
        },
        Place::Constant(parent, name, _) => {
            let parent = parent.as_ref().map(variable::as_namespace).transpose()?;
            if may_be_unset && variable::constant_holder(parent, *name, frame).is_none() {
                return Ok(Value::Nil);
            }
            variable::look_up_constant(parent, *name, frame)
        }
        Place::Call(call, receiver, values) => {
            operator::apply(&call.reader, receiver, values, frame)
        }
        _ => Ok(Value::Nil),
    }
}

fn write(place: Place, value: Value, frame: &Rc<Frame>) -> Result<()> {
    match place {
        Place::Variable(Target::Local { depth, slot }) => frame.ancestor(*depth).set(*slot, value),
        Place::Variable(Target::Ivar(name)) => write_ivar(*name, value, frame)?,
        Place::Variable(Target::Global(name)) => set_global(*name, value)?,
        Place::Variable(Target::ClassVariable(name)) => {
            variable::write_class_variable(variable::class_variable_base(frame)?, *name, value)?;
        }
        Place::Constant(parent, name, line) => {
            frame.line.set(line);
            let holder = parent
                .as_ref()
                .map_or(Ok(frame.context.scope.innermost()), variable::as_namespace)?;
            define::assign_constant(holder, name, value)?;
        }
        Place::Call(call, receiver, mut values) => {
            values.push(value);
            operator::apply(&call.writer, &receiver, &values, frame)?;
        }
        Place::Multiple(places, rest) => spread(places, rest, value, frame)?,
        Place::Variable(_) | Place::Skipped => {}
    }
    Ok(())
}

fn spread(places: Vec<Place>, rest: Option<usize>, value: Value, frame: &Rc<Frame>) -> Result<()> {
    let values: Values = match value.try_array()? {
        Some(array) => {
            array.items().iter().take(rest.map_or(places.len(), |_| usize::MAX)).cloned().collect()
        }
        None => [value].into_iter().collect(),
    };
    let rest_length = (values.len() + 1).saturating_sub(places.len());
    let mut values = values.into_iter();
    for (index, place) in places.into_iter().enumerate() {
        let value = if Some(index) == rest {
            values.by_ref().take(rest_length).collect::<Array>().into()
        } else {
            values.next().into()
        };
        write(place, value, frame)?;
    }
    Ok(())
}
