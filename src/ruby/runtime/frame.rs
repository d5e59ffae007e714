//! The activation of a method, block or body, and the call stack.

use std::cell::{Cell, RefCell};
use std::mem::{ManuallyDrop, forget, replace};
use std::rc::Rc;

use indexmap::IndexSet;

use super::locals::Locals;
use super::*;
use crate::process::stack;
use crate::ruby::compile::tree::Code;

/// Well past the ten thousand or so calls that CRuby allows.
const DEEPEST: u32 = 40_000;
/// Frames deeper than this are freed after use.
const DEEPEST_KEPT: u32 = 4096;

// With nothing to drop, these need no check at each use that the thread still has them.
thread_local! {
    /// The innermost frame of the call stack.
    static TOP: ManuallyDrop<Link> = const { ManuallyDrop::new(Link(Cell::new(None))) };
    /// Frames ready for use again, linked like the call stack.
    static SPARE: ManuallyDrop<Link> = const { ManuallyDrop::new(Link(Cell::new(None))) };
}

/// The start of a list of frames.
#[derive(Default)]
struct Link(Cell<Option<Rc<Frame>>>);

pub struct Frame {
    pub(super) locals: Locals,
    pub this: Value,
    pub code: Rc<Code>,
    /// The frame whose variables a block or an `eval` also sees.
    pub outer: Option<Rc<Frame>>,
    pub block: Option<Proc>,
    pub context: Context,
    pub role: Role,
    pub line: Cell<i32>,
    /// The next frame down the call stack, while this one is on it.
    caller: Link,
    depth: u32,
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
    added_names: Option<Box<IndexSet<Sym, foldhash::fast::FixedState>>>,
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
            locals: Locals::default(),
            this: entry.this.clone(),
            code: entry.code.clone(),
            outer: entry.outer.cloned(),
            block: entry.block.cloned(),
            context: entry.context,
            role: entry.role,
            line: Cell::new(entry.code.line),
            caller: Link::default(),
            depth: 0,
            default_access: Cell::new(None),
            tracked: Cell::new(false),
            rare: RefCell::default(),
        })
    }

    #[cold]
    fn blank(code: &Rc<Code>) -> Rc<Frame> {
        let context = Context::of(vm().top_scope);
        Frame::new(&Entry {
            code,
            this: &Value::Nil,
            outer: None,
            block: None,
            context,
            role: Role::Method,
        })
    }

    /// Pushes a frame whose first variables are `first` and whose others are nil.
    #[inline(always)]
    pub fn enter(entry: Entry, first: impl IntoIterator<Item = Value>) -> Result<Rc<Frame>> {
        poll()?;
        let depth = TOP.with(|top| top.peek(|caller| caller.depth + 1)).unwrap_or(0);
        if depth >= DEEPEST || stack::is_low() {
            return Err(stack_overflow());
        }
        let mut frame = SPARE.with(|spare| spare.pop()).unwrap_or_else(|| Frame::blank(entry.code));
        let Some(blank) = Rc::get_mut(&mut frame) else { unreachable!("a spare frame is shared") };
        blank.depth = depth;
        for (slot, value) in first.into_iter().enumerate() {
            blank.locals.fill(slot, value);
        }
        forget(replace(&mut blank.this, entry.this.share()));
        forget(replace(&mut blank.outer, entry.outer.cloned()));
        forget(replace(&mut blank.block, entry.block.cloned()));
        blank.context = entry.context;
        blank.role = entry.role;
        blank.line.set(entry.code.line);
        if !Rc::ptr_eq(&blank.code, entry.code) {
            blank.code = entry.code.clone();
        }
        TOP.with(|top| top.push(frame.clone()));
        Ok(frame)
    }

    /// Pops the frame, and keeps it for another call unless a closure holds it.
    #[inline(always)]
    pub fn leave(mut frame: Rc<Frame>) {
        drop(replace_call_stack(frame.caller.0.take()));
        let Some(done) = Rc::get_mut(&mut frame) else {
            return gc::track_frame(&frame);
        };
        done.locals.clear(done.code.names.len());
        done.this.clear();
        if done.outer.is_some() {
            done.outer = None;
        }
        if done.block.is_some() {
            done.block = None;
        }
        if done.rare.get_mut().is_some() {
            done.rare.take();
        }
        done.default_access.set(None);
        if done.depth < DEEPEST_KEPT {
            SPARE.with(|spare| spare.push(frame));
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
        self.locals.get(slot as usize)
    }

    #[inline(always)]
    pub fn get_integer(&self, slot: u32) -> Option<i64> {
        self.locals.get_integer(slot as usize)
    }

    #[inline(always)]
    pub fn set(&self, slot: u32, value: Value) {
        self.locals.set(slot as usize, value);
    }

    pub fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    /// The name of each slot, hidden ones too.
    fn slot_names(&self) -> Vec<Sym> {
        let rare = self.rare.borrow();
        let added = rare.as_ref().and_then(|rare| rare.added_names.as_deref());
        self.code.names.iter().chain(added.into_iter().flatten()).copied().collect()
    }

    pub fn slot_of(&self, name: Sym) -> Option<u32> {
        let own = &self.code.names;
        let added = || self.rare.borrow().as_ref()?.added_names.as_ref()?.get_index_of(&name);
        let slot = own.iter().position(|known| *known == name);
        slot.or_else(|| Some(own.len() + added()?)).map(|slot| slot as u32)
    }

    /// How many frames out a variable is, and its slot there.
    pub fn locate(&self, name: Sym) -> Option<(u32, u32)> {
        (0..).zip(self.chain()).find_map(|(depth, frame)| Some((depth, frame.slot_of(name)?)))
    }

    /// The name must be new to this frame.
    pub fn add_variable(&self, name: Sym) {
        self.rare
            .borrow_mut()
            .get_or_insert_default()
            .added_names
            .get_or_insert_default()
            .insert(name);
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

impl Link {
    #[inline(always)]
    fn push(&self, frame: Rc<Frame>) {
        frame.caller.fill(self.0.take());
        self.fill(Some(frame));
    }

    #[inline(always)]
    fn pop(&self) -> Option<Rc<Frame>> {
        let frame = self.0.take()?;
        self.fill(frame.caller.0.take());
        Some(frame)
    }

    #[inline(always)]
    fn peek<T>(&self, look: impl FnOnce(&Rc<Frame>) -> T) -> Option<T> {
        let frame = self.0.take();
        let result = frame.as_ref().map(look);
        self.fill(frame);
        result
    }

    /// Sets a link known to be empty, without the check that dropping its content would take.
    #[inline(always)]
    fn fill(&self, frame: Option<Rc<Frame>>) {
        forget(self.0.replace(frame));
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        gc::defer_if_deep(&mut self.locals);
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
    TOP.with(|top| top.peek(Rc::clone))
}

/// For a fiber, which has a call stack of its own.
#[inline(always)]
pub fn replace_call_stack(innermost: Option<Rc<Frame>>) -> Option<Rc<Frame>> {
    TOP.with(|top| top.0.replace(innermost))
}

/// Innermost first.
pub fn call_stack() -> impl Iterator<Item = Rc<Frame>> {
    std::iter::successors(current(), |frame| frame.caller.peek(Rc::clone))
}

fn read_special(read: fn(&Rare) -> &Value) -> Value {
    current()
        .and_then(|frame| frame.home().rare.borrow().as_deref().map(read).cloned())
        .unwrap_or_default()
}

fn write_special(field: fn(&mut Rare) -> &mut Value, value: Value) {
    if let Some(frame) = current() {
        *field(frame.home().rare.borrow_mut().get_or_insert_default()) = value;
    }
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
    let locate = |frame: Rc<Frame>| Location {
        code: frame.code.clone(),
        line: frame.line.get(),
        method: frame.context.method,
    };
    call_stack().map(locate).collect()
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
