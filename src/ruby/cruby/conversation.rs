//! Requests and answers. They nest: while Fresh waits for an answer, Ruby may call a function of
//! Fresh's, which may make a request of its own. `server.rb` is the other end.

use std::io::{self, ErrorKind};
use std::rc::Rc;

use super::link::Link;
use super::{Handle, Remote, wire};
use crate::process::wait::Status;
use crate::process::{describe, signals};
use crate::ruby::engine::{Answer, Call, Data, Exception, Failure, Kind, Object};

/// Whether a request may run the user's code, and so needs the streams and the shared state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Request {
    Query,
    Run,
}

pub struct Message {
    verb: String,
    parts: std::vec::IntoIter<Data>,
}

impl Message {
    pub fn next(&mut self) -> Data {
        self.parts.next().unwrap_or_default()
    }

    fn number(&mut self) -> i64 {
        if let Data::Integer(number) = self.next() { number } else { -1 }
    }

    fn object(&mut self) -> Option<Object> {
        if let Data::Object(object) = self.next() { Some(object) } else { None }
    }

    fn into_answer(mut self) -> Answer {
        match &*self.verb {
            "value" => Ok(self.next()),
            "exit" => Err(Failure::Exit(self.number() as i32)),
            "interrupt" => Err(Failure::Interrupt),
            _ => Err(Failure::Raised(Box::new(Exception {
                class: self.next().into_string().unwrap_or_default(),
                message: self.next().into_string().unwrap_or_default(),
                trace: self.next().into_strings(),
                original: self.object(),
            }))),
        }
    }
}

impl Remote {
    pub(super) fn request(&self, request: Request, verb: &str, parts: &[Data]) -> Answer {
        let link = self.link()?;
        self.send(&link, verb, parts, request, request == Request::Run)?;
        loop {
            let mut message = self.receive(&link, request)?;
            if message.verb != "function" {
                return message.into_answer();
            }
            let answer = self.run_function(&mut message);
            self.answer(&link, answer)?;
        }
    }

    /// The link to this process's own Ruby.
    fn link(&self) -> Answer<Rc<Link>> {
        if let Some(epitaph) = &*self.epitaph.borrow() {
            return Err(Failure::Fatal(epitaph.clone()));
        }
        let link = self.link.borrow().clone();
        if !link.is_inherited() {
            return Ok(link);
        }
        let failed = |error| Failure::Fatal(format!("cannot fork Ruby: {}", describe(&error)));
        let own = Rc::new(link.fork().map_err(failed)?);
        self.link.replace(own.clone());
        self.request(
            Request::Query,
            "join_group",
            &[Data::Integer(nix::unistd::getpgrp().as_raw().into())],
        )?;
        Ok(own)
    }

    fn run_function(&self, message: &mut Message) -> Answer {
        let function = self.functions.borrow().get(message.number() as usize).cloned();
        let arguments =
            if let Data::List(arguments) = message.next() { arguments } else { Vec::new() };
        let (function, engine) = function
            .zip(self.this.upgrade())
            .ok_or_else(|| Failure::argument("no such function"))?;
        function(Call { engine, arguments, block: message.object() })
    }

    fn answer(&self, link: &Link, answer: Answer) -> Answer<()> {
        let error = |class: &str, message: &str, original| {
            vec![Data::text(class), Data::text(message), original]
        };
        let (verb, parts) = match answer {
            Ok(value) => ("value", vec![value]),
            Err(Failure::Exit(status)) => ("exit", vec![Data::Integer(status.into())]),
            Err(Failure::Interrupt) => ("interrupt", Vec::new()),
            Err(Failure::Fatal(message)) => ("error", error("RuntimeError", &message, Data::Nil)),
            Err(Failure::Raised(raised)) => {
                let original = raised.original.filter(|original| self.number_of(original).is_ok());
                (
                    "error",
                    error(&raised.class, &raised.message, original.map_or(Data::Nil, Data::from)),
                )
            }
        };
        match self.send(link, verb, &parts, Request::Run, false) {
            Err(unsendable @ Failure::Raised(_)) => self.answer(link, Err(unsendable)),
            sent => sent,
        }
    }

    fn send(
        &self,
        link: &Link,
        verb: &str,
        parts: &[Data],
        request: Request,
        with_streams: bool,
    ) -> Answer<()> {
        let mut bytes = Vec::new();
        let mut put =
            |part: &Data| wire::encode(part, &mut bytes, &|object| self.number_of(object));
        put(&Data::Symbol(verb.into()))?;
        parts.iter().try_for_each(&mut put)?;
        put(&if request == Request::Run { self.own_changes() } else { Data::Nil })?;
        put(&Data::List(self.released.take()))?;
        link.send(&bytes, with_streams).map_err(|error| self.bury(link, &error))
    }

    pub(super) fn receive(&self, link: &Link, request: Request) -> Answer<Message> {
        let bytes =
            link.receive(request == Request::Run).map_err(|error| self.bury(link, &error))?;
        let Some(Data::List(mut parts)) =
            wire::decode(&mut &bytes[..], &|number, kind| self.object(number, kind))
        else {
            return Err(self.bury(link, &ErrorKind::InvalidData.into()));
        };
        self.apply_changes(parts.pop().unwrap_or_default());
        let mut parts = parts.into_iter();
        Ok(Message { verb: parts.next().and_then(Data::into_string).unwrap_or_default(), parts })
    }

    fn object(&self, number: i64, kind: Kind) -> Option<Object> {
        let handle = Rc::new(Handle { number, owner: self.this.clone() });
        Some(Object { engine: self.this.upgrade()?, kind, handle })
    }

    fn number_of(&self, object: &Object) -> Answer<i64> {
        let handle: &Handle = object.handle()?;
        match handle.owner.ptr_eq(&self.this) {
            true => Ok(handle.number),
            false => Err(Failure::new("TypeError", "this object belongs to a Ruby that has ended")),
        }
    }

    /// Notes that Ruby is gone, and says what went with it.
    fn bury(&self, link: &Link, error: &io::Error) -> Failure {
        let mut epitaph = self.epitaph.borrow_mut();
        let epitaph = epitaph.get_or_insert_with(|| {
            self.last_status.set(link.end());
            let cause = self.last_status.get().map_or_else(|| format!("was lost ({})", describe(error)), cause_of_death);
            let mut locals = self.agreed.borrow().locals.clone();
            locals.retain(|name| !name.starts_with('_'));
            let variables = if locals.is_empty() { String::new() } else { format!(" and its variables ({})", locals.join(", ")) };
            format!("Ruby {cause}. What it had defined{variables} is lost; a new one starts when it is needed")
        });
        Failure::Fatal(epitaph.clone())
    }
}

fn cause_of_death(status: Status) -> String {
    match status.killed_by().and_then(signals::name) {
        Some(signal) => format!("was killed by SIG{signal}"),
        None => format!("exited with status {}", status.code()),
    }
}
