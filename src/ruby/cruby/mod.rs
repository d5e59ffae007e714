//! The installed Ruby as an engine: a child process that runs the helper in this folder's `.rb`
//! files and answers requests over a private socket.

mod conversation;
mod implicit;
mod link;
mod shared;
mod wire;

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use conversation::Request::{Query, Run};
use link::Link;
use shared::Agreed;

use super::engine::{
    Answer, Data, Definer, Engine, Failure, Function, LINE_OVERHEAD, Object, Place, Scope,
    Surroundings,
};
use crate::process::wait::Status;
use crate::process::{describe, fd};

struct Remote {
    this: Weak<Remote>,
    surroundings: Rc<dyn Surroundings>,
    link: RefCell<Rc<Link>>,
    agreed: RefCell<Agreed>,
    functions: RefCell<Vec<Function>>,
    /// The numbers of the handles dropped since the last message.
    released: RefCell<Vec<Data>>,
    knows_it: Cell<bool>,
    /// What to tell whoever asks for a Ruby that has died.
    epitaph: RefCell<Option<String>>,
    last_status: Cell<Option<Status>>,
}

struct Handle {
    number: i64,
    owner: Weak<Remote>,
}

impl Drop for Handle {
    fn drop(&mut self) {
        if let Some(owner) = self.owner.upgrade() {
            owner.released.borrow_mut().push(Data::Integer(self.number));
        }
    }
}

pub fn start(surroundings: Rc<dyn Surroundings>) -> Answer<Rc<dyn Engine>> {
    let cannot_start = |why: &str| {
        Failure::Fatal(format!("cannot start Ruby: {why}. `engine builtin` needs no Ruby"))
    };
    let ruby = surroundings
        .find_program(b"ruby")
        .ok_or_else(|| cannot_start("there is no `ruby` on PATH"))?;
    let environment = surroundings.environment();
    let link = Link::spawn(&ruby, &environment);
    let link = Rc::new(
        link.map_err(|error| cannot_start(&format!("{}: {}", ruby.display(), describe(&error))))?,
    );
    let (name, arguments) = surroundings.arguments();
    let agreed = Agreed {
        environment: environment.into_iter().collect(),
        directory: surroundings.directory(),
        locals: Vec::new(),
    };
    let remote = Rc::new_cyclic(|this| Remote {
        this: this.clone(),
        surroundings,
        link: RefCell::new(link.clone()),
        agreed: RefCell::new(agreed),
        functions: RefCell::default(),
        released: RefCell::default(),
        knows_it: Cell::default(),
        epitaph: RefCell::default(),
        last_status: Cell::default(),
    });
    let mut greeting = remote
        .receive(&link, Run)
        .map_err(|_| cannot_start(&format!("{} ended at once", ruby.display())))?;
    remote.knows_it.set(greeting.next().is_truthy());
    remote.request(Query, "name_program", &[Data::Text(name), Data::texts(arguments)])?;
    if let Some(fd::Identity { place: (device, inode), .. }) = fd::script() {
        let identity = [device, inode].map(|part| Data::Integer(part.cast_signed()));
        remote.request(Query, "protect_script", &identity)?;
    }
    Ok(remote)
}

fn binding(scope: Scope) -> Data {
    scope.cloned().map_or(Data::Nil, Data::from)
}

fn symbol(name: &str) -> Data {
    Data::Symbol(name.into())
}

impl Remote {
    fn query(&self, verb: &str, parts: &[Data]) -> Data {
        self.request(Query, verb, parts).unwrap_or_default()
    }
}

impl Engine for Remote {
    fn obituary(&self) -> Option<String> {
        self.epitaph.borrow().clone()
    }

    fn eval(&self, code: &[u8], scope: Scope, place: Place) -> Answer {
        let code = if self.knows_it.get() { code.into() } else { implicit::with_it_declared(code) };
        let parts = [
            Data::text(code),
            binding(scope),
            Data::text(place.file),
            Data::Integer(place.line.into()),
        ];
        self.request(Run, "evaluate", &parts)
    }

    fn run_program(&self, code: &[u8], file: &str) -> Answer<i32> {
        self.eval(code, None, Place { file, line: 1 }).map(|_| 0)
    }

    fn call(&self, receiver: &Data, method: &str, arguments: &[Data]) -> Answer {
        self.request(
            Run,
            "call",
            &[receiver.clone(), symbol(method), Data::List(arguments.to_vec())],
        )
    }

    fn export(&self, object: &Object) -> Data {
        self.request(Query, "export", &[object.clone().into()])
            .unwrap_or_else(|_| object.clone().into())
    }

    fn local(&self, scope: Scope, name: &str) -> Option<Data> {
        if scope.is_none() && !self.agreed.borrow().locals.iter().any(|local| local == name) {
            return None;
        }
        self.request(Query, "local", &[binding(scope), symbol(name)]).ok()
    }

    fn set_local(&self, scope: Scope, name: &str, value: &Data) -> Answer<()> {
        self.request(Query, "set_local", &[binding(scope), symbol(name), value.clone()]).map(drop)
    }

    fn locals(&self) -> Vec<String> {
        self.agreed.borrow().locals.clone()
    }

    fn definer(&self, name: &str) -> Option<Definer> {
        match &*self.query("definer", &[symbol(name)]).into_string()? {
            "user" => Some(Definer::User),
            _ => Some(Definer::Ruby),
        }
    }

    fn has_method(&self, value: &Data, name: &str) -> bool {
        self.query("method?", &[value.clone(), symbol(name)]).is_truthy()
    }

    fn define(&self, path: &str, function: Function) -> Answer<()> {
        let index = Data::Integer(self.functions.borrow().len() as i64);
        self.functions.borrow_mut().push(function);
        self.request(Query, "define", &[Data::text(path), index]).map(drop)
    }

    fn input_lines(&self, limit: Option<usize>) -> Answer {
        let limit = limit.and_then(|limit| limit.try_into().ok()).map_or(Data::Nil, Data::Integer);
        self.request(Query, "input_lines", &[limit, Data::Integer(LINE_OVERHEAD as i64)])
    }

    fn write_lines(&self, value: &Data) -> Answer<()> {
        self.request(Run, "write_lines", std::slice::from_ref(value)).map(drop)
    }

    /// Ruby has flushed before each of its messages.
    fn flush(&self) -> Answer<()> {
        Ok(())
    }

    fn finish(&self, status: i32) -> i32 {
        if self.epitaph.borrow().is_some() {
            return status;
        }
        // No answer comes: Ruby exits, and its status is the one that `at_exit` chose.
        let _ = self.request(Run, "finish", &[Data::Integer(status.into())]);
        self.last_status
            .get()
            .filter(|ended| ended.killed_by().is_none())
            .map_or(status, Status::code)
    }
}
