//! The state of the one Ruby interpreter, and the checks that keep a program from ending the shell.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use super::class::Table;
use super::*;
use crate::process::{headroom, signals, stack};

/// The most bytes that one String, Array or Hash may take.
const LARGEST_ALLOCATION: usize = 4 << 30;

pub struct Vm {
    pub classes: Classes,
    pub names: Names,
    pub main: Value,
    pub top_scope: &'static Scope,
    /// `$!`.
    pub current_exception: RefCell<Value>,
    /// Why `method_missing` was last called.
    pub missing: Cell<Missing>,
    /// Runs when a signal is pending.
    pub on_signal: Cell<fn() -> Result<()>>,
    pub(super) globals: Table<Rc<Global>>,
    pub(super) under_way: RefCell<foldhash::HashSet<(&'static str, u64, u64)>>,
    last_tag: Cell<usize>,
}

/// The classes that the runtime itself refers to. `class_named` finds the others.
pub struct Classes {
    pub basic_object: Class,
    pub object: Class,
    pub module: Class,
    pub class: Class,
    pub kernel: Class,
    pub comparable: Class,
    pub enumerable: Class,
    pub nil: Class,
    pub true_class: Class,
    pub false_class: Class,
    pub numeric: Class,
    pub integer: Class,
    pub float: Class,
    pub string: Class,
    pub symbol: Class,
    pub regexp: Class,
    pub match_data: Class,
    pub array: Class,
    pub hash: Class,
    pub range: Class,
    pub proc: Class,
    pub exception: Class,
    pub standard_error: Class,
}

/// Names called too often to look up each time.
pub struct Names {
    pub equal: Sym,
    pub case_equal: Sym,
    pub eql: Sym,
    pub compare: Sym,
    pub hash: Sym,
    pub to_s: Sym,
    pub initialize: Sym,
}

thread_local! {
    static VM: OnceCell<&'static Vm> = const { OnceCell::new() };
    /// Kept out of `Vm`, as the call stack is: every sum would have to find that first.
    static OPERATORS_REDEFINED: Cell<bool> = const { Cell::new(false) };
}

/// Whether Ruby code has redefined an operator that the evaluator does in line.
#[inline(always)]
pub fn operators_redefined() -> bool {
    OPERATORS_REDEFINED.get()
}

/// The interpreter. It has no methods until `ruby::start` has run.
#[inline]
pub fn vm() -> &'static Vm {
    VM.with(|vm| vm.get().copied()).unwrap_or_else(create)
}

#[inline]
pub fn classes() -> &'static Classes {
    &vm().classes
}

#[cold]
fn create() -> &'static Vm {
    let classes = Classes::new();
    let vm = Box::leak(Box::new(Vm {
        names: Names {
            equal: "==".into(),
            case_equal: "===".into(),
            eql: "eql?".into(),
            compare: "<=>".into(),
            hash: "hash".into(),
            to_s: "to_s".into(),
            initialize: "initialize".into(),
        },
        main: Object::new(classes.object).into(),
        top_scope: Box::leak(Box::new(Scope {
            class: classes.object,
            outer: None,
            is_borrowed: false,
        })),
        classes,
        current_exception: RefCell::default(),
        missing: Cell::new(Missing::Method),
        on_signal: Cell::new(interrupt),
        globals: Table::default(),
        under_way: RefCell::default(),
        last_tag: Cell::new(0),
    }));
    VM.with(|slot| *slot.get_or_init(|| vm))
}

impl Classes {
    fn new() -> Classes {
        let basic_object = Class::create(ClassKind::Class, None);
        let object = basic_object.subclass();
        object.path.replace(Some(("Object".into(), true)));
        object.set_constant("Object", object);
        object.set_constant("BasicObject", basic_object);
        basic_object.set_constant("BasicObject", basic_object);
        let define = |name: &str, superclass: Class, layout: Layout, mixin: Option<Class>| {
            let class = object.define_class(name, superclass);
            class.layout.set(layout);
            mixin.inspect(|module| class.include(*module));
            class
        };
        let [kernel, comparable, enumerable] =
            ["Kernel", "Comparable", "Enumerable"].map(|name| object.define_module(name));
        object.include(kernel);
        let module = define("Module", object, Layout::Module, None);
        let numeric = define("Numeric", object, Layout::Object, Some(comparable));
        let exception = define("Exception", object, Layout::Object, None);
        Classes {
            class: define("Class", module, Layout::None, None),
            nil: define("NilClass", object, Layout::None, None),
            true_class: define("TrueClass", object, Layout::None, None),
            false_class: define("FalseClass", object, Layout::None, None),
            integer: define("Integer", numeric, Layout::None, None),
            float: define("Float", numeric, Layout::None, None),
            string: define("String", object, Layout::String, Some(comparable)),
            symbol: define("Symbol", object, Layout::None, Some(comparable)),
            regexp: define("Regexp", object, Layout::Object, None),
            match_data: define("MatchData", object, Layout::None, None),
            array: define("Array", object, Layout::Array, Some(enumerable)),
            hash: define("Hash", object, Layout::Hash, Some(enumerable)),
            range: define("Range", object, Layout::None, Some(enumerable)),
            proc: define("Proc", object, Layout::None, None),
            standard_error: define("StandardError", exception, Layout::Object, None),
            basic_object,
            object,
            module,
            kernel,
            comparable,
            enumerable,
            numeric,
            exception,
        }
    }
}

impl Vm {
    #[inline]
    pub fn next_tag(&self) -> usize {
        self.last_tag.set(self.last_tag.get() + 1);
        self.last_tag.get()
    }

    pub(super) fn note_redefinition(&self, class: Class) {
        let known = &self.classes;
        if [
            known.integer,
            known.float,
            known.string,
            known.symbol,
            known.array,
            known.hash,
            known.nil,
        ]
        .contains(&class)
        {
            OPERATORS_REDEFINED.set(true);
        }
    }
}

fn interrupt() -> Result<()> {
    if signals::take(libc::SIGINT) {
        Err(error("Interrupt", "").with("signo", libc::SIGINT))
    } else {
        Ok(())
    }
}

/// Lets Ctrl-C and traps in. Calls and blocks do this; a native loop without them must.
#[inline]
pub fn poll() -> Result<()> {
    if signals::any_pending() { attend() } else { Ok(()) }
}

#[cold]
fn attend() -> Result<()> {
    check_headroom().and_then(|()| vm().on_signal.get()())
}

/// The part of `poll` that runs no Ruby code.
#[inline]
pub fn check_headroom() -> Result<()> {
    check_allocation(0, 0)
}

/// Calls do this; native code that recurses by itself must.
#[inline]
pub fn check_stack() -> Result<()> {
    if stack::is_low() { Err(stack_overflow()) } else { Ok(()) }
}

#[cold]
pub fn stack_overflow() -> Unwind {
    error("SystemStackError", "stack level too deep")
}

/// Refuses a size that a user chose before it is allocated, since a failed allocation aborts.
#[inline]
pub fn check_allocation(count: usize, item_size: usize) -> Result<()> {
    let size = count.saturating_mul(item_size);
    if size <= LARGEST_ALLOCATION && headroom::allows(size) { Ok(()) } else { Err(refusal(size)) }
}

#[cold]
fn refusal(size: usize) -> Unwind {
    if size <= LARGEST_ALLOCATION {
        return out_of_memory(());
    }
    error("NoMemoryError", "failed to allocate memory: one value may take at most 4 GiB")
}

#[cold]
pub fn out_of_memory<Cause>(_: Cause) -> Unwind {
    error("NoMemoryError", "failed to allocate memory")
}
