//! Blocks, procs and lambdas.

use std::cell::Cell;
use std::rc::Rc;

use super::frame::Frame;
use super::header::Header;
use super::{Args, Method, Result, Sym, Value, argument_error, runtime_error};
use crate::process::lend;
use crate::ruby::compile::tree::Code;
use crate::ruby::eval;

#[derive(Clone)]
pub struct Proc(pub(super) Rc<ProcData>);

pub struct ProcData {
    pub(super) header: Header,
    pub body: ProcBody,
    pub lambda: Cell<bool>,
    /// What `break` in this block unwinds to. Zero once the call that it was given to has returned.
    pub break_tag: Cell<usize>,
}

type NativeBody = dyn Fn(Args) -> Result<Value>;

struct Callback;

impl lend::Lendable for Callback {
    type Borrowed<'a> = dyn FnMut(Args) -> Result<Value> + 'a;
}

#[derive(Clone)]
pub enum ProcBody {
    Code {
        code: Rc<Code>,
        outer: Rc<Frame>,
    },
    Symbol(Sym),
    Method {
        receiver: Value,
        method: &'static Method,
    },
    Native {
        arity: i32,
        run: Rc<NativeBody>,
    },
    /// A native body whose state the cycle collector can see.
    Holding {
        held: Value,
        run: fn(&[Value], Args) -> Result<Value>,
    },
}

impl Proc {
    #[inline]
    pub fn new(body: ProcBody, lambda: bool) -> Proc {
        let (lambda, break_tag) = (Cell::new(lambda), Cell::new(0));
        Proc(Rc::new(ProcData { header: Header::default(), body, lambda, break_tag }))
    }

    /// A proc that may be kept. The cycle collector cannot see what the closure holds.
    pub fn native(arity: i32, run: impl Fn(Args) -> Result<Value> + 'static) -> Proc {
        Proc::new(ProcBody::Native { arity, run: Rc::new(run) }, false)
    }

    /// A block that borrows from the caller, for passing to a Ruby method such as `each`. Calling
    /// it after `using` has returned, or from inside itself, is a Ruby error.
    pub fn scoped(
        arity: i32,
        run: &mut dyn FnMut(Args) -> Result<Value>,
        using: &mut dyn FnMut(&Proc) -> Result<Value>,
    ) -> Result<Value> {
        lend::lend::<Callback, _>(run, |loan| {
            using(&Proc::native(arity, move |args| {
                loan.with(|run| run(args)).unwrap_or_else(|| {
                    Err(runtime_error("a built-in method's block was called out of turn"))
                })
            }))
        })
    }

    /// Yields the values. A block with several parameters spreads a lone Array over them.
    #[inline]
    pub fn call(&self, values: &[Value]) -> Result<Value> {
        self.call_with(Args::new(values))
    }

    #[inline]
    pub fn call1(&self, value: &Value) -> Result<Value> {
        self.call(std::slice::from_ref(value))
    }

    #[inline]
    pub fn call_with(&self, args: Args) -> Result<Value> {
        match &self.body {
            ProcBody::Code { code, outer } => eval::call_block(self, code, outer, args),
            _ => self.call_native(args),
        }
    }

    fn call_native(&self, args: Args) -> Result<Value> {
        super::poll()?;
        match &self.body {
            ProcBody::Code { .. } => self.call_with(args),
            ProcBody::Symbol(name) => match args.values.split_first() {
                Some((receiver, values)) => receiver.call_public(
                    *name,
                    Args { values, keywords: args.keywords && !values.is_empty(), ..args },
                ),
                None => Err(argument_error("no receiver given")),
            },
            ProcBody::Method { receiver, method } => method.invoke(receiver, args),
            ProcBody::Holding { held, run } => {
                super::check_stack()?;
                run(&held.to::<super::Array>()?.to_vec(), args)
            }
            ProcBody::Native { run, .. } => {
                super::check_stack()?;
                run(args)
            }
        }
    }

    pub fn is_lambda(&self) -> bool {
        self.lambda.get()
    }

    pub fn arity(&self) -> i32 {
        match &self.body {
            ProcBody::Code { code, .. } => code.params.arity(self.is_lambda()),
            ProcBody::Symbol(_) => -2,
            ProcBody::Holding { .. } => -1,
            ProcBody::Method { method, .. } => method.arity(),
            ProcBody::Native { arity, .. } => *arity,
        }
    }
}

impl std::ops::Deref for Proc {
    type Target = ProcData;

    #[inline]
    fn deref(&self) -> &ProcData {
        &self.0
    }
}
