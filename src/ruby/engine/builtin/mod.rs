//! The built-in Ruby behind the `Engine` interface.

mod convert;
mod lines;

use std::rc::{Rc, Weak};

use super::{
    Answer, Call, Data, Definer, Engine, Failure, Function, Object, Place, Scope, Surroundings,
};
use crate::ruby::compile::Program;
use crate::ruby::eval::Binding;
use crate::ruby::runtime::{
    Args, Class, Result, Sym, Value, classes, is_global_defined, vm, wrong_type,
};
use crate::ruby::{host, program};

struct Builtin {
    this: Weak<Builtin>,
    top: Binding,
}

pub fn start(surroundings: Rc<dyn Surroundings>) -> Rc<dyn Engine> {
    program::start();
    let (name, arguments) = surroundings.arguments();
    program::set_arguments(&name, &arguments);
    host::install(surroundings);
    let top =
        classes().object.constant("TOPLEVEL_BINDING").ok().and_then(|top| top.native::<Binding>());
    let top = top.map_or_else(Binding::top, |top| (*top).clone());
    Rc::new_cyclic(|this| Builtin { this: this.clone(), top })
}

impl Builtin {
    fn binding(&self, scope: Scope) -> Result<Binding> {
        let Some(scope) = scope else { return Ok(self.top.clone()) };
        let value = convert::value_of(scope)?;
        value
            .native::<Binding>()
            .map(|binding| (*binding).clone())
            .ok_or_else(|| wrong_type(&value, "Binding"))
    }

    fn answer(&self, work: impl FnOnce() -> Result<Value>) -> Answer {
        work().map(|value| self.shallow(value)).map_err(|unwind| self.failure(unwind))
    }

    fn run_function(self: Rc<Self>, function: &Function, args: Args) -> Result<Value> {
        let arguments = args.values.iter().map(|value| self.copy(value, &mut Vec::new())).collect();
        let block = args.block.and_then(|block| self.hold(block.clone().into()));
        function(Call { engine: self, arguments, block })
            .map_err(convert::unwind)
            .and_then(|data| convert::import(&data))
    }
}

fn module_named(path: &str) -> Result<Class> {
    path.split("::").try_fold(classes().object, |outer, name| {
        match outer.own_constant(name.into())? {
            Some(existing) => existing.to(),
            None => Ok(outer.define_module(name)),
        }
    })
}

impl Engine for Builtin {
    fn obituary(&self) -> Option<String> {
        None
    }

    fn eval(&self, code: &[u8], scope: Scope, place: Place) -> Answer {
        let line = place.line.try_into().unwrap_or(i32::MAX);
        self.answer(|| {
            self.binding(scope)?.eval(Program { line, ..Program::new(code, place.file) })
        })
    }

    fn run_program(&self, code: &[u8], file: &str) -> Answer<i32> {
        Ok(program::run_script(code, file))
    }

    fn call(&self, receiver: &Data, method: &str, arguments: &[Data]) -> Answer {
        self.answer(|| {
            let arguments = arguments.iter().map(convert::import).collect::<Result<Vec<_>>>()?;
            convert::import(receiver)?.call(method, &arguments)
        })
    }

    fn export(&self, object: &Object) -> Data {
        convert::value_of(object)
            .map_or_else(|_| object.clone().into(), |value| self.copy(&value, &mut Vec::new()))
    }

    fn local(&self, scope: Scope, name: &str) -> Option<Data> {
        self.binding(scope).ok()?.get(name.into()).map(|value| self.shallow(value))
    }

    fn set_local(&self, scope: Scope, name: &str, value: &Data) -> Answer<()> {
        let set = || {
            convert::import(value).and_then(|value| {
                self.binding(scope).map(|binding| binding.set(name.into(), value))
            })
        };
        set().map_err(|unwind| self.failure(unwind))
    }

    fn locals(&self) -> Vec<String> {
        self.top.names().iter().map(Sym::to_string).collect()
    }

    fn definer(&self, name: &str) -> Option<Definer> {
        let name = Sym::from(name);
        match vm().main.dispatch_class().find_method(name).filter(|method| method.is_defined()) {
            Some(method) if !method.is_native() && method.owner != classes().kernel => {
                Some(Definer::User)
            }
            None if !is_global_defined(name)
                && classes().object.constant_holder(name, true).is_none() =>
            {
                None
            }
            _ => Some(Definer::Ruby),
        }
    }

    fn has_method(&self, value: &Data, name: &str) -> bool {
        convert::import(value)
            .and_then(|value| value.has_method(name.into(), false))
            .unwrap_or(false)
    }

    fn define(&self, path: &str, function: Function) -> Answer<()> {
        let engine = self.this.upgrade().ok_or(Failure::Exit(0))?;
        let run = move |_: &Value, args: Args| engine.clone().run_function(&function, args);
        match path.split_once('.') {
            Some((owner, name)) => module_named(owner)
                .map_err(|unwind| self.failure(unwind))?
                .singleton()
                .def_raw(name, run),
            None => classes().kernel.def_raw_function(path, run),
        }
        Ok(())
    }

    fn input_lines(&self, limit: Option<usize>) -> Answer {
        self.answer(|| lines::input(limit))
    }

    fn write_lines(&self, value: &Data) -> Answer<()> {
        self.answer(|| lines::write(&convert::import(value)?).map(Value::from)).map(drop)
    }

    fn flush(&self) -> Answer<()> {
        host::flush().map_err(|unwind| self.failure(unwind))
    }

    fn finish(&self, status: i32) -> i32 {
        program::finish(None, status)
    }
}
