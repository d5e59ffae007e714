//! A method as a class holds it. Methods live as long as the process, so caches can point at them.

use std::rc::Rc;

use super::{Args, Class, Proc, Result, Scope, Sym, Value, check_arity};
use crate::ruby::compile::tree::Code;
use crate::ruby::eval;

#[derive(Clone)]
pub struct Method {
    pub name: Sym,
    pub owner: Class,
    /// The name and class it was first defined with, where `super` goes on from.
    pub original_name: Sym,
    pub home: Class,
    /// The first of the names that a native method was declared with, which its aliases share.
    pub declared_as: Sym,
    pub visibility: Visibility,
    pub body: Body,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Visibility {
    Public,
    Protected,
    Private,
}

pub type NativeFn = &'static dyn Fn(&Value, Args) -> Result<Value>;

#[derive(Clone)]
pub enum Body {
    Native {
        arity: i32,
        run: NativeFn,
    },
    Code {
        code: Rc<Code>,
        scope: &'static Scope,
    },
    Proc(Proc),
    Reader(Sym),
    Writer(Sym),
    /// Left by `undef`, to hide what an ancestor defines.
    Undefined,
}

impl Method {
    pub fn new(owner: Class, name: Sym, visibility: Visibility, body: Body) -> Method {
        Method {
            name,
            owner,
            original_name: name,
            home: owner,
            declared_as: name,
            visibility,
            body,
        }
    }

    #[inline(always)]
    pub fn invoke(&'static self, receiver: &Value, args: Args) -> Result<Value> {
        match &self.body {
            Body::Native { run, .. } => run(receiver, args),
            Body::Code { code, scope } => eval::call_method(self, code, scope, receiver, args),
            _ => self.invoke_generated(receiver, args),
        }
    }

    fn invoke_generated(&'static self, receiver: &Value, args: Args) -> Result<Value> {
        match &self.body {
            Body::Reader(name) => {
                check_arity(args.values.len(), 0, Some(0))?;
                Ok(receiver.ivar(*name))
            }
            Body::Writer(name) => {
                check_arity(args.values.len(), 1, Some(1))?;
                receiver.check_frozen()?;
                receiver.set_ivar(*name, &args.values[0]);
                Ok(args.values[0].clone())
            }
            Body::Proc(proc) => eval::call_block_as_method(proc, self, receiver, args),
            _ => receiver.call_missing(self.name, args, super::Missing::Method),
        }
    }

    pub fn is_native(&self) -> bool {
        matches!(self.body, Body::Native { .. })
    }

    pub fn is_defined(&self) -> bool {
        !matches!(self.body, Body::Undefined)
    }

    pub fn code(&self) -> Option<&Rc<Code>> {
        match &self.body {
            Body::Code { code, .. } => Some(code),
            Body::Proc(proc) => match &proc.body {
                super::ProcBody::Code { code, .. } => Some(code),
                _ => None,
            },
            _ => None,
        }
    }

    pub fn arity(&self) -> i32 {
        match (&self.body, self.code()) {
            (_, Some(code)) => code.params.arity(true),
            (Body::Native { arity, .. }, _) => *arity,
            (Body::Proc(proc), _) => proc.arity(),
            (Body::Writer(_), _) => 1,
            _ => 0,
        }
    }
}
