//! The one thread there is: its variables, and a Mutex for code that guards against others.

use super::interpreter::refuse;
use crate::ruby::runtime::*;

pub fn define() {
    let (object, thread) = (classes().object, class_named("Thread"));
    let only = Value::from(Object::new(thread));
    only.set_ivar("variables", Hash::new());
    refuse(thread, "new start fork");
    thread.singleton().def("current main", move |_: Value| only.clone());
    thread
        .def("[] thread_variable_get", |this: Value, name: Sym| Ok(variables(&this)?.option(name)));
    thread.def("key?", |this: Value, name: Sym| {
        Ok(variables(&this)?.option(name).is_some_and(|value| !value.is_nil()))
    });
    thread.def("[]= thread_variable_set", |this: Value, name: Sym, value: Value| {
        variables(&this)?.insert(name.into(), value.clone()).map(|()| value)
    });
    for name in ["Queue", "SizedQueue", "ConditionVariable"] {
        let class = thread.define_class(name, object);
        object.set_constant(name, class);
        refuse(class, "new");
    }

    let mutex = thread.define_class("Mutex", object);
    object.set_constant("Mutex", mutex);
    mutex.def("locked? owned?", |this: Value| this.ivar("locked").is_truthy());
    mutex.def("lock", |this: Value| set_locked(this, true));
    mutex.def("unlock", |this: Value| set_locked(this, false));
    mutex.def("try_lock", |this: Value| set_locked(this, true).is_ok());
    mutex.def("synchronize", |this: Value, block: Block| {
        set_locked(this.clone(), true)?;
        let result = block.call(&[]);
        set_locked(this, false).and(result)
    });
}

fn variables(thread: &Value) -> Result<Hash> {
    thread.ivar("variables").to()
}

fn set_locked(mutex: Value, locked: bool) -> Result<Value> {
    if mutex.ivar("locked").is_truthy() == locked {
        let problem = if locked {
            "deadlock; recursive locking"
        } else {
            "Attempt to unlock a mutex which is not locked"
        };
        return Err(error("ThreadError", problem));
    }
    mutex.set_ivar("locked", locked);
    Ok(mutex)
}
