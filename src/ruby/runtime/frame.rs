//! The activation of a method, block or body, and the call stack.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use indexmap::IndexSet;

use super::*;
use crate::process::stack;
use crate::ruby::compile::tree::Code;

/// Well past the ten thousand or so calls that CRuby allows.
const DEEPEST: u32 = 40_000;
/// Frames deeper than this are freed after use.
const DEEPEST_KEPT: u32 = 256;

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
    /// The next frame down the call stack, while this one is on it.
    caller: Cell<Option<Rc<Frame>>>,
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
            locals: RefCell::default(),
            this: entry.this.clone(),
            code: entry.code.clone(),
            outer: entry.outer.cloned(),
            block: entry.block.cloned(),
            context: entry.context,
            role: entry.role,
            line: Cell::new(entry.code.line),
            caller: Cell::new(None),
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
    pub fn enter(entry: Entry, first: &[Value]) -> Result<Rc<Frame>> {
        poll()?;
        let vm = vm();
        let caller = vm.top_frame.take();
        let depth = caller.as_ref().map_or(0, |caller| caller.depth + 1);
        if depth >= DEEPEST || stack::is_low() {
            vm.top_frame.set(caller);
            return Err(stack_overflow());
        }
        let mut frame = vm.spare_frame.take().unwrap_or_else(|| Frame::blank(entry.code));
        fill(&vm.spare_frame, frame.caller.replace(caller));
        if let Some(blank) = Rc::get_mut(&mut frame) {
            blank.depth = depth;
            let locals = blank.locals.get_mut();
            if locals.len() != entry.code.names.len() {
                locals.resize(entry.code.names.len(), Value::Nil);
            }
            for (slot, value) in locals.iter_mut().zip(first) {
                std::mem::forget(std::mem::replace(slot, value.clone()));
            }
            if !blank.this.is_same_object(entry.this) {
                std::mem::replace(&mut blank.this, entry.this.clone()).discard();
            }
            if !Rc::ptr_eq(&blank.code, entry.code) {
                blank.code = entry.code.clone();
            }
            std::mem::forget(std::mem::replace(&mut blank.outer, entry.outer.cloned()));
            std::mem::forget(std::mem::replace(&mut blank.block, entry.block.cloned()));
            blank.context = entry.context;
            blank.role = entry.role;
            blank.line.set(entry.code.line);
        }
        fill(&vm.top_frame, Some(frame.clone()));
        Ok(frame)
    }

    /// Pops the frame, and keeps it for another call unless a closure holds it.
    #[inline(always)]
    pub fn leave(mut frame: Rc<Frame>) {
        let vm = vm();
        vm.top_frame.set(frame.caller.take());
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
        if done.depth < DEEPEST_KEPT {
            fill(&done.caller, vm.spare_frame.take());
            fill(&vm.spare_frame, Some(frame));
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
        self.locals.borrow()[slot as usize].clone()
    }

    #[inline(always)]
    pub fn get_integer(&self, slot: u32) -> Option<i64> {
        if let Some(Value::Int(number)) = self.locals.borrow().get(slot as usize) {
            Some(*number)
        } else {
            None
        }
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

/// Sets a link known to be empty, without the check that dropping its content would take.
#[inline(always)]
fn fill(link: &Cell<Option<Rc<Frame>>>, frame: Option<Rc<Frame>>) {
    std::mem::forget(link.replace(frame));
}

#[inline]
fn peek(link: &Cell<Option<Rc<Frame>>>) -> Option<Rc<Frame>> {
    let frame = link.take();
    fill(link, frame.clone());
    frame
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
    peek(&vm().top_frame)
}

/// Innermost first.
pub fn call_stack() -> impl Iterator<Item = Rc<Frame>> {
    std::iter::successors(current(), |frame| peek(&frame.caller))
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
