//! External iteration: `next`, `peek` and `rewind`.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::Enumerator;
use crate::ruby::core::enumerable::iterate::*;
use crate::ruby::core::fiber::{Outcome, Task};
use crate::ruby::runtime::*;

/// The hidden instance variable that holds the `Cursor`.
const CURSOR: &str = "cursor";

#[derive(Default)]
struct Cursor {
    place: RefCell<Place>,
    peeked: RefCell<Option<Vec<Value>>>,
    /// What the paused `yield` is to give.
    fed: Rc<Cell<Option<Value>>>,
}

#[derive(Clone, Default)]
enum Place {
    #[default]
    Start,
    /// A plain Array needs no coroutine.
    Index(Array, usize),
    Task(Rc<Task>),
    /// With what `each` returned.
    End(Value),
}

impl Payload for Cursor {
    fn class_name() -> &'static str {
        "Enumerator"
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        match self.place.try_borrow().as_deref() {
            Ok(Place::Index(array, _)) => visit(&array.clone().into()),
            Ok(Place::End(result)) => visit(result),
            _ => {}
        }
    }
}

pub fn define(class: Class) {
    class.def("next", |this: Object| next_values(this).map(|values| pack(&values)));
    class.def("next_values", next_values);
    class.def("peek", |this: Object| peek_values(this).map(|values| pack(&values)));
    class.def("peek_values", peek_values);
    class.def("feed", feed);
    class.def("rewind", rewind);
    class.def("initialize_copy", initialize_copy);
}

fn cursor_of(this: &Value) -> Result<Native<Cursor>> {
    this.check_frozen()?;
    Ok(this.ivar(CURSOR).native().unwrap_or_else(|| {
        let cursor = Native::new(classes().object, Cursor::default());
        this.set_ivar(CURSOR, cursor.clone());
        cursor
    }))
}

fn next_values(this: Object) -> Result<Vec<Value>> {
    let cursor = cursor_of(&this.clone().into())?;
    cursor.peeked.take().map_or_else(|| cursor.advance(&this), Ok)
}

fn peek_values(this: Object) -> Result<Vec<Value>> {
    let values = next_values(this.clone())?;
    cursor_of(&this.into())?.peeked.replace(Some(values.clone()));
    Ok(values)
}

impl Cursor {
    fn advance(&self, enumerator: &Object) -> Result<Vec<Value>> {
        let place = self.place.borrow().clone();
        let next = match place {
            Place::Start => self.start(enumerator)?,
            Place::Index(array, index) => match array.get(index) {
                Some(item) => {
                    self.fed.take();
                    self.place.replace(Place::Index(array, index + 1));
                    return Ok(vec![item]);
                }
                None => Place::End(array.into()),
            },
            Place::Task(task) => {
                match task.resume(Ok(Value::Nil)).inspect_err(|_| drop(self.place.take()))? {
                    Outcome::Yielded(Value::Array(values)) => return Ok(values.to_vec()),
                    Outcome::Yielded(value) => return Ok(vec![value]),
                    Outcome::Ended(result) => Place::End(result),
                }
            }
            Place::End(result) => {
                return Err(
                    error("StopIteration", "iteration reached an end").with("result", result)
                );
            }
        };
        self.place.replace(next);
        self.advance(enumerator)
    }

    fn start(&self, enumerator: &Object) -> Result<Place> {
        let original = Value::from(enumerator.clone());
        if let Some(Enumerator { call, .. }) = original.native().as_deref()
            && let Value::Array(array) = &call.receiver
            && (call.name().as_str(), call.arguments.len()) == ("each", 0)
            && has_native_each(&call.receiver)
            && has_native_each(&original)
        {
            return Ok(Place::Index(array.clone(), 0));
        }
        // The task walks a twin: were it to hold the Enumerator that holds it, neither would be freed.
        let source = if has_native_each(&original) {
            let twin = Object::new(original.class());
            twin.share_payload_of(enumerator);
            twin.into()
        } else {
            original
        };
        let fed = self.fed.clone();
        let mut hand_over = move |values: &[Value]| {
            Task::suspend(values.to_vec().into()).map(|_| fed.take().into())
        };
        Ok(Place::Task(Rc::new(Task::new(move |_| {
            each_into(&source, Args::default(), &mut hand_over)
        })?)))
    }
}

fn feed(this: Value, value: Value) -> Result<()> {
    let fed = &cursor_of(&this)?.fed;
    let earlier = fed.take();
    let outcome =
        if earlier.is_some() { Err(type_error("feed value already set")) } else { Ok(()) };
    fed.set(earlier.or(Some(value)));
    outcome
}

fn rewind(this: Value) -> Result<Value> {
    let sources = this.native::<Enumerator>().map(|enumerator| enumerator.call.receiver.clone());
    rewind_with(this, sources.as_slice())
}

/// Starts external iteration anew and rewinds the sources  that can be.
pub fn rewind_with(this: Value, sources: &[Value]) -> Result<Value> {
    this.check_frozen()?;
    sources.iter().try_for_each(|source| source.try_call("rewind", &[]).map(drop))?;
    this.remove_ivar(CURSOR.into());
    Ok(this)
}

fn initialize_copy(this: Object, source: Value) -> Result<Value> {
    let copy = Value::from(this.clone());
    if copy.is(&source) {
        return Ok(copy);
    }
    copy.check_frozen()?;
    if copy.class() != source.class() {
        return Err(type_error("initialize_copy should take same class object"));
    }
    let cursor = source.ivar(CURSOR).native::<Cursor>();
    if cursor
        .is_some_and(|cursor| matches!(*cursor.place.borrow(), Place::Index(..) | Place::Task(_)))
    {
        return Err(type_error("can't copy execution context"));
    }
    this.share_payload_of(&source.to()?);
    copy.remove_ivar(CURSOR.into());
    Ok(copy)
}

/// The arguments of `zip`, read side by side.
pub struct Columns {
    /// Arrays, Enumerators, and nil for an Enumerator that has ended.
    sources: Vec<Value>,
    row: usize,
}

impl Columns {
    /// Each source as an Array, if all can be; otherwise the sources, once they are known to have `each`.
    pub fn check(sources: &[Value]) -> Result<Vec<Value>> {
        let arrays = sources
            .iter()
            .map(|source| Ok(source.try_array()?.map(Value::from)))
            .collect::<Result<Option<_>>>()?;
        if let Some(arrays) = arrays {
            return Ok(arrays);
        }
        for source in sources {
            if !source.responds_to("each")? {
                return Err(type_error(format!(
                    "wrong argument type {} (must respond to :each)",
                    source.class()
                )));
            }
        }
        Ok(sources.to_vec())
    }

    pub fn new(sources: &[Value]) -> Result<Columns> {
        let reader = |source: Value| match source {
            Value::Array(_) => Ok(source),
            _ => source.call("to_enum", &[Value::sym("each")]),
        };
        Ok(Columns {
            sources: Columns::check(sources)?.into_iter().map(reader).collect::<Result<_>>()?,
            row: 0,
        })
    }

    /// `first`, then the next element of each source.
    pub fn next_row(&mut self, first: Value) -> Result<Vec<Value>> {
        let mut row = Vec::with_capacity(self.sources.len() + 1);
        row.push(first);
        for source in &mut self.sources {
            row.push(match source {
                Value::Nil => Value::Nil,
                Value::Array(array) => array.get(self.row).unwrap_or_default(),
                _ => match source.call("next", &[]) {
                    Err(unwind) if unwind.is_a("StopIteration") => {
                        *source = Value::Nil;
                        Value::Nil
                    }
                    next => next?,
                },
            });
        }
        self.row += 1;
        Ok(row)
    }
}
