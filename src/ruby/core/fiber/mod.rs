//! Fiber, without transfers or a scheduler.

mod task;

use std::cell::{Cell, RefCell};

pub use task::{Outcome, Task};

use super::enumerable::iterate::pack;
use crate::ruby::runtime::*;

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Created,
    Resumed,
    Suspended,
    Terminated,
}

struct Fiber {
    /// None for the root fiber.
    task: Option<Task>,
    status: Cell<Status>,
    /// Breaking to this ends the fiber after its `ensure` clauses have run.
    kill_tag: usize,
    storage: Hash,
}

impl Payload for Fiber {
    fn class_name() -> &'static str {
        "Fiber"
    }
}

thread_local! {
    static CURRENT: &'static RefCell<Option<Native<Fiber>>> = Box::leak(Box::default());
}

pub fn define() {
    let class = classes().object.define_class("Fiber", classes().object);
    let singleton = class.singleton();
    singleton.def("yield", |_: Value, values: Rest| Task::suspend(pack(&values)));
    singleton.def("current", |_: Value| current());
    singleton.def("[]", |_: Value, key: Sym| current().storage.option(key));
    singleton.def("[]=", store);
    class.def("initialize", initialize);
    class.def("resume", resume);
    class.def_raw("raise", raise);
    class.def("kill", kill);
    class.def("alive?", |this: Native<Fiber>| this.status.get() != Status::Terminated);
    class.def("storage", |this: Native<Fiber>| this.storage.duplicate());
    class.def("inspect to_s", show);
    class.def("transfer", |_: Value, _: Rest| -> Result<()> { Err(unsupported("Fiber#transfer")) });
    singleton.def("set_scheduler", |_: Value, _: Value| -> Result<()> {
        Err(unsupported("Fiber.set_scheduler"))
    });
}

fn current() -> Native<Fiber> {
    let root = || Fiber {
        task: None,
        status: Cell::new(Status::Resumed),
        kill_tag: 0,
        storage: Hash::new(),
    };
    CURRENT.with(|current| {
        current
            .borrow_mut()
            .get_or_insert_with(|| Native::new(class_named("Fiber"), root()))
            .clone()
    })
}

fn store(_: Value, key: Sym, value: Value) -> Result<Value> {
    let storage = &current().storage;
    if value.is_nil() {
        storage.remove(&key.into()).map(drop)
    } else {
        storage.insert(key.into(), value.clone())
    }?;
    Ok(value)
}

fn initialize(this: Object, options: Keywords, block: Option<Block>) -> Result<()> {
    options.allow(&["blocking", "storage"])?;
    let block =
        block.ok_or_else(|| argument_error("tried to create Proc object without a block"))?;
    let storage = match options.get("storage") {
        None | Some(Value::True) => current().storage.duplicate(),
        Some(Value::Nil) => Hash::new(),
        Some(Value::Hash(storage)) => storage.duplicate(),
        Some(_) => return Err(argument_error("storage must be a hash")),
    };
    let kill_tag = vm().next_tag();
    let task = Task::new(move |arguments| {
        block.call(&arguments.to::<Array>()?.to_vec()).or_else(|unwind| match *unwind.0 {
            Jump::Break { tag, .. } if tag == kill_tag => Ok(Value::Nil),
            Jump::Break { .. } => Err(error("LocalJumpError", "break from proc-closure")),
            Jump::Return { .. } => Err(error("LocalJumpError", "unexpected return")),
            _ => Err(unwind),
        })
    })?;
    this.set_payload(Fiber {
        task: Some(task),
        status: Cell::new(Status::Created),
        kill_tag,
        storage,
    });
    Ok(())
}

fn resume(this: Native<Fiber>, values: Rest) -> Result<Value> {
    let is_first = this.status.get() == Status::Created;
    switch_to(&this, Ok(if is_first { values.to_vec().into() } else { pack(&values) }))
}

fn switch_to(fiber: &Native<Fiber>, input: Result<Value>) -> Result<Value> {
    let resumer = current();
    let task = match (fiber.status.get(), &fiber.task) {
        (Status::Created | Status::Suspended, Some(task)) => task,
        (Status::Terminated, _) => {
            return Err(error("FiberError", "attempt to resume a terminated fiber"));
        }
        _ if resumer.value().is(&fiber.value()) => {
            return Err(error("FiberError", "attempt to resume the current fiber"));
        }
        _ => return Err(error("FiberError", "attempt to resume a resuming fiber")),
    };
    fiber.status.set(Status::Resumed);
    CURRENT.with(|current| current.replace(Some(fiber.clone())));
    let outcome = task.resume(input);
    CURRENT.with(|current| current.replace(Some(resumer)));
    fiber.status.set(if matches!(outcome, Ok(Outcome::Yielded(_))) {
        Status::Suspended
    } else {
        Status::Terminated
    });
    outcome.map(|(Outcome::Yielded(value) | Outcome::Ended(value))| value)
}

fn raise(this: &Value, args: Args) -> Result<Value> {
    let fiber: Native<Fiber> = this.to()?;
    let raised = Value::from(classes().kernel).call_with("raise", args);
    match fiber.status.get() {
        Status::Created => Err(error("FiberError", "cannot raise exception on unborn fiber")),
        Status::Terminated => Err(error("FiberError", "dead fiber called")),
        Status::Resumed => raised,
        Status::Suspended => switch_to(&fiber, raised),
    }
}

fn kill(this: Native<Fiber>) -> Result<Native<Fiber>> {
    let ending = Err(Jump::Break { tag: this.kill_tag, value: Value::Nil }.into());
    match this.status.get() {
        Status::Created | Status::Terminated => this.status.set(Status::Terminated),
        Status::Resumed if this.task.is_some() && current().value().is(&this.value()) => {
            ending.map(drop)?
        }
        _ => switch_to(&this, ending).map(drop)?,
    }
    Ok(this)
}

fn show(this: Native<Fiber>) -> String {
    let status = match this.status.get() {
        Status::Created => "created",
        Status::Resumed => "resumed",
        Status::Suspended => "suspended",
        Status::Terminated => "terminated",
    };
    format!("{} ({status})>", default_to_s(&this.value()).trim_end_matches('>'))
}
