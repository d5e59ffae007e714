//! The activation of a method, block or body, and the call stack.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::*;
use crate::process::stack;
use crate::ruby::compile::tree::Code;

/// Well past the ten thousand or so calls that CRuby allows.
const DEEPEST: usize = 40_000;
const MOST_SPARE: usize = 64;

pub struct Frame {
    pub locals: RefCell<Vec<Value>>,
    pub this: Value,
    pub code: Rc<Code>,
    /// The frame whose variables a block or an `eval` also sees.
    pub outer: Option<Rc<Frame>>,
    pub block: Option<Proc>,
    pub context: Context,
    pub role: Role,
    pub line: Cell<i32>,
    /// What `def` does here, where this frame has its own say.
    pub default_access: Cell<Option<Access>>,
    pub(super) tracked: Cell<bool>,
    pub(super) rare: RefCell<Option<Box<Rare>>>,
}

#[derive(Default)]
pub(super) struct Rare {
    pub last_match: Value,
    pub last_line: Value,
    /// The variables of a Binding, which come and go at run time.
    added_names: Vec<Sym>,
}

/// What a block takes over from the code around it.
#[derive(Clone, Copy)]
pub struct Context {
    pub method: Option<&'static Method>,
    pub scope: &'static Scope,
    pub definee: Definee,
}

/// Where `def` puts a method.
#[derive(Clone, Copy)]
pub enum Definee {
    Scope,
    Class(Class),
    SingletonOfSelf,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    File,
    ClassBody,
    Method,
    Lambda,
    Block,
    Eval,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Plain(Visibility),
    ModuleFunction,
}

pub struct Entry<'a> {
    pub code: &'a Rc<Code>,
    pub this: &'a Value,
    pub outer: Option<&'a Rc<Frame>>,
    pub block: Option<&'a Proc>,
    pub context: Context,
    pub role: Role,
}

impl Context {
    pub fn of(scope: &'static Scope) -> Context {
        Context { method: None, scope, definee: Definee::Scope }
    }
}

impl Frame {
    /// A frame that is not on the call stack.
    pub fn new(entry: &Entry) -> Rc<Frame> {
        Rc::new(Frame {
            locals: RefCell::default(),
            this: entry.this.clone(),
            code: entry.code.clone(),
            outer: entry.outer.cloned(),
            block: entry.block.cloned(),
            context: entry.context,
            role: entry.role,
            line: Cell::new(entry.code.line),
            default_access: Cell::new(None),
            tracked: Cell::new(false),
            rare: RefCell::default(),
        })
    }

    /// Pushes a frame whose first variables are `first` and whose others are nil.
    #[inline(always)]
    pub fn enter(entry: Entry, first: &[Value]) -> Result<Rc<Frame>> {
        poll()?;
        let vm = vm();
        if vm.frames.borrow().len() >= DEEPEST || stack::is_low() {
            return Err(stack_overflow());
        }
        let spare = vm.spare_frames.borrow_mut().pop();
        let mut frame = spare.unwrap_or_else(|| Frame::new(&entry));
        if let Some(blank) = Rc::get_mut(&mut frame) {
            let locals = blank.locals.get_mut();
            if locals.len() != entry.code.names.len() {
                locals.resize(entry.code.names.len(), Value::Nil);
            }
            for (slot, value) in locals.iter_mut().zip(first) {
                std::mem::forget(std::mem::replace(slot, value.copy()));
            }
            if !blank.this.is_same_object(entry.this) {
                std::mem::replace(&mut blank.this, entry.this.clone()).discard();
            }
            if !Rc::ptr_eq(&blank.code, entry.code) {
                blank.code = entry.code.clone();
            }
            blank.outer = entry.outer.cloned();
            blank.block = entry.block.cloned();
            blank.context = entry.context;
            blank.role = entry.role;
            blank.line.set(entry.code.line);
        }
        vm.frames.borrow_mut().push(frame.clone());
        Ok(frame)
    }

    /// Pops the frame, and keeps it for another call unless a closure holds it.
    #[inline(always)]
    pub fn leave(mut frame: Rc<Frame>) {
        let vm = vm();
        let popped = vm.frames.borrow_mut().pop();
        drop(popped);
        let Some(done) = Rc::get_mut(&mut frame) else {
            return gc::track_frame(&frame);
        };
        for slot in done.locals.get_mut() {
            slot.clear();
        }
        if !done.this.is_same_object(&vm.main) {
            done.this.clear();
        }
        done.outer = None;
        done.block = None;
        if done.rare.get_mut().is_some() {
            done.rare.take();
        }
        done.default_access.set(None);
        let mut spare = vm.spare_frames.borrow_mut();
        if spare.len() < MOST_SPARE {
            spare.push(frame);
        }
    }

    /// This frame and the ones around it, innermost first.
    pub fn chain(&self) -> impl Iterator<Item = &Frame> {
        std::iter::successors(Some(self), |frame| frame.outer.as_deref())
    }

    #[inline]
    pub fn ancestor(&self, depth: u32) -> &Frame {
        let mut frame = self;
        for _ in 0..depth {
            frame = frame.outer.as_deref().unwrap_or(frame);
        }
        frame
    }

    /// The method or body that the code is written in.
    #[inline]
    pub fn home(&self) -> &Frame {
        self.chain().last().unwrap_or(self)
    }

    #[inline(always)]
    pub fn get(&self, slot: u32) -> Value {
        self.locals.borrow()[slot as usize].copy()
    }

    #[inline(always)]
    pub fn get_integer(&self, slot: u32) -> Option<i64> {
        if let Some(Value::Int(number)) = self.locals.borrow().get(slot as usize) { Some(*number) } else { None }
    }

    #[inline(always)]
    pub fn set(&self, slot: u32, value: Value) {
        let old = std::mem::replace(&mut self.locals.borrow_mut()[slot as usize], value);
        old.discard();
    }

    pub fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    /// The name of each slot, hidden ones too.
    pub fn slot_names(&self) -> Vec<Sym> {
        let added = self.rare.borrow();
        self.code
            .names
            .iter()
            .chain(added.iter().flat_map(|rare| &rare.added_names))
            .copied()
            .collect()
    }

    pub fn add_variable(&self, name: Sym) {
        self.rare.borrow_mut().get_or_insert_default().added_names.push(name);
        self.locals.borrow_mut().push(Value::Nil);
    }

    /// The variables in scope, innermost first.
    pub fn variable_names(&self) -> Vec<Sym> {
        let mut seen = foldhash::HashSet::default();
        let names = self.chain().flat_map(Frame::slot_names);
        names.filter(|name| is_variable_name(name.bytes()) && seen.insert(*name)).collect()
    }

    /// The frame that `private` with no arguments speaks to.
    pub fn access_holder(&self) -> &Frame {
        self.chain().find(|frame| frame.default_access.get().is_some()).unwrap_or(self.home())
    }

    pub fn definee(&self) -> Result<Class> {
        match self.context.definee {
            Definee::Scope => Ok(self.context.scope.class),
            Definee::Class(class) => Ok(class),
            Definee::SingletonOfSelf => self.this.singleton_class(),
        }
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        gc::defer_if_deep(self.locals.get_mut());
    }
}

pub fn is_variable_name(name: &[u8]) -> bool {
    name.first().is_some_and(|first| !first.is_ascii_uppercase() && !first.is_ascii_digit())
        && is_identifier(name)
}

pub fn is_identifier(name: &[u8]) -> bool {
    !name.is_empty()
        && name.iter().all(|byte| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii())
}

/// The Ruby code that called the running native method.
pub fn current() -> Option<Rc<Frame>> {
    vm().frames.borrow().last().cloned()
}

fn read_special(read: fn(&Rare) -> &Value) -> Value {
    let frames = vm().frames.borrow();
    frames
        .last()
        .and_then(|frame| frame.home().rare.borrow().as_deref().map(read).cloned())
        .unwrap_or_default()
}

fn write_special(field: fn(&mut Rare) -> &mut Value, value: Value) {
    let frames = vm().frames.borrow();
    let old = frames.last().map(|frame| {
        std::mem::replace(field(frame.home().rare.borrow_mut().get_or_insert_default()), value)
    });
    drop(frames);
    drop(old);
}

/// The caller's `$~`.
pub fn last_match() -> Value {
    read_special(|rare| &rare.last_match)
}

pub fn set_last_match(value: Value) {
    write_special(|rare| &mut rare.last_match, value);
}

/// The caller's `$_`.
pub fn last_line() -> Value {
    read_special(|rare| &rare.last_line)
}

pub fn set_last_line(value: Value) {
    write_special(|rare| &mut rare.last_line, value);
}

/// One line of a backtrace.
#[derive(Clone)]
pub struct Location {
    pub code: Rc<Code>,
    pub line: i32,
    method: Option<&'static Method>,
}

pub struct Trace(pub Vec<Location>);

impl Payload for Trace {
    fn class_name() -> &'static str {
        "Thread::Backtrace"
    }
}

/// Innermost first.
pub fn backtrace() -> Vec<Location> {
    let locate = |frame: &Rc<Frame>| Location {
        code: frame.code.clone(),
        line: frame.line.get(),
        method: frame.context.method,
    };
    vm().frames.borrow().iter().rev().map(locate).collect()
}

impl Location {
    pub fn file(&self) -> Sym {
        self.code.file
    }

    pub fn label(&self) -> String {
        let name = self.code.label;
        let owner =
            self.method.filter(|method| method.original_name == name).map(|method| method.home);
        let qualifier = match owner.as_ref().map(|owner| (&owner.kind, owner.name())) {
            Some((ClassKind::Singleton(Value::Class(class)), _)) => {
                class.name().map(|class| format!("{class}."))
            }
            Some((_, class)) => class.map(|class| format!("{class}#")),
            None => None,
        };
        let nesting = match self.code.block_depth {
            0 => String::new(),
            1 => "block in ".into(),
            depth => format!("block ({depth} levels) in "),
        };
        format!("{nesting}{}{name}", qualifier.unwrap_or_default())
    }
}

impl std::fmt::Display for Location {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}:{}:in '{}'", self.file(), self.line, self.label())
    }
}
