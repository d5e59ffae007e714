//! Loops, `case`, jumps and exception handling.

use super::arguments::{Values, collect};
use super::*;
use crate::ruby::compile::tree::{Begin, Case, Exit, FlipFlop, Loop, Rescue};
use crate::ruby::runtime::frame::Role;

#[inline(never)]
pub fn repeat(node: &Loop, frame: &Rc<Frame>) -> Result<Value> {
    let mut tests_next = node.tests_first;
    loop {
        let Err(unwind) = run_loop(node, tests_next, frame) else { return Ok(Value::Nil) };
        tests_next = match *unwind.0 {
            Jump::BreakLoop(value) => return Ok(value),
            Jump::Next(_) => true,
            Jump::Redo => false,
            _ => return Err(unwind),
        };
    }
}

fn run_loop(node: &Loop, tests_first: bool, frame: &Rc<Frame>) -> Result<()> {
    poll()?;
    let statements = match &node.body {
        Node::Sequence(nodes) => nodes,
        only => std::slice::from_ref(only),
    };
    if !tests_first {
        flow::perform(statements, frame)?;
    }
    while test(&node.condition, frame)? == node.goes_on_while {
        flow::perform(statements, frame)?;
        poll()?;
    }
    Ok(())
}

#[inline(never)]
pub fn case(node: &Case, frame: &Rc<Frame>) -> Result<Value> {
    let subject = node.subject.as_ref().map(|subject| eval(subject, frame)).transpose()?;
    let accepts = |value: &Value| {
        subject.as_ref().map_or(Ok(value.is_truthy()), |subject| case_equals(value, subject))
    };
    for (conditions, body) in &node.branches {
        if any_accepted(conditions, frame, &accepts)? {
            return eval(body, frame);
        }
    }
    eval(&node.otherwise, frame)
}

/// Evaluates the list only as far as the first value that is accepted.
fn any_accepted(
    items: &[Node],
    frame: &Rc<Frame>,
    accepts: &dyn Fn(&Value) -> Result<bool>,
) -> Result<bool> {
    for item in items {
        if !matches!(item, Node::Splat(_)) {
            if accepts(&operand(item, frame)?)? {
                return Ok(true);
            }
            continue;
        }
        let mut values = Values::new();
        collect(std::slice::from_ref(item), frame, |value| values.push(value))?;
        for value in &values {
            if accepts(value)? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

#[inline(never)]
pub fn flip_flop(node: &FlipFlop, frame: &Rc<Frame>) -> Result<Value> {
    let (holder, slot) = (frame.ancestor(node.state.0), node.state.1);
    let was_on = holder.get(slot).is_truthy();
    if !was_on && !test(&node.ends[0], frame)? {
        return Ok(false.into());
    }
    let stays_on = (!was_on && node.exclusive) || !test(&node.ends[1], frame)?;
    holder.set(slot, stays_on.into());
    Ok(true.into())
}

#[inline(never)]
pub fn leave(exit: Exit, value: &Node, frame: &Rc<Frame>) -> Result<Value> {
    let value = eval(value, frame)?;
    Err(match exit {
        Exit::Break => Jump::BreakLoop(value).into(),
        Exit::Next => Jump::Next(value).into(),
        Exit::Redo => Jump::Redo.into(),
        Exit::Retry => Jump::Retry.into(),
        Exit::Return => match return_target(frame) {
            Some(frame) => Jump::Return { frame, value }.into(),
            None => jump_error("unexpected return", "return", value),
        },
    })
}

fn return_target(frame: &Frame) -> Option<usize> {
    let target = frame.chain().find(|frame| !matches!(frame.role, Role::Block | Role::Eval))?;
    let mut stack = frame::call_stack();
    stack.find(|running| running.address() == target.address())?;
    match target.role {
        // `class << object` may stand in a method, and returns from it.
        Role::ClassBody if target.code.label.as_str() == "singleton class" => {
            return_target(&*stack.next()?)
        }
        Role::ClassBody => None,
        _ => Some(target.address()),
    }
}

pub fn jump_error(message: &str, reason: &str, value: Value) -> Unwind {
    error("LocalJumpError", message).with("reason", Value::sym(reason)).with("exit_value", value)
}

#[inline(never)]
pub fn begin(node: &Begin, frame: &Rc<Frame>) -> Result<Value> {
    let result = run_rescuing(node, frame);
    if let Some(ensure) = &node.ensure {
        match result.as_ref().err().and_then(Unwind::exception) {
            Some(exception) => while_handling(exception, || eval(ensure, frame))?,
            None => eval(ensure, frame)?,
        };
    }
    result
}

fn run_rescuing(node: &Begin, frame: &Rc<Frame>) -> Result<Value> {
    loop {
        let unwind = match eval(&node.body, frame) {
            Ok(value) => {
                return node
                    .otherwise
                    .as_ref()
                    .map_or(Ok(value), |otherwise| eval(otherwise, frame));
            }
            Err(unwind) => unwind,
        };
        let Some(exception) = unwind.exception() else { return Err(unwind) };
        match while_handling(exception, || rescue(&node.rescues, exception, frame)) {
            Ok(handled) => return handled.ok_or(unwind),
            Err(next) if matches!(*next.0, Jump::Retry) => poll()?,
            Err(next) => return Err(next),
        }
    }
}

/// None when no clause takes the exception.
fn rescue(clauses: &[Rescue], exception: &Value, frame: &Rc<Frame>) -> Result<Option<Value>> {
    let accepts = |class: &Value| match class {
        Value::Class(_) => case_equals(class, exception),
        _ => Err(type_error("class or module required for rescue clause")),
    };
    for clause in clauses {
        let by_default = clause.classes.is_empty() && exception.is_a(classes().standard_error);
        if by_default || any_accepted(&clause.classes, frame, &accepts)? {
            if let Some(target) = &clause.target {
                assign::store(target, exception.clone(), frame)?;
            }
            return eval(&clause.body, frame).map(Some);
        }
    }
    Ok(None)
}

/// Runs `work` with `$!` set.
fn while_handling<T>(exception: &Value, work: impl FnOnce() -> T) -> T {
    let outer = vm().current_exception.replace(exception.clone());
    let result = work();
    vm().current_exception.replace(outer);
    result
}
