//! Classes and modules: ancestry and method tables. They live as long as the process.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::rc::Rc;

use indexmap::IndexMap;

use super::header::Header;
use super::*;

pub type Table<T> = RefCell<IndexMap<Sym, T, foldhash::fast::FixedState>>;

#[derive(Clone, Copy)]
pub struct Class(&'static ClassData);

pub struct ClassData {
    pub(super) header: Header,
    pub kind: ClassKind,
    pub superclass: Option<Class>,
    pub layout: Cell<Layout>,
    /// The full name, and whether it is final: one under an anonymous module is not.
    pub path: RefCell<Option<(Rc<str>, bool)>>,
    pub methods: Table<&'static Method>,
    pub constants: Table<Constant>,
    pub variables: Table<Value>,
    pub subclasses: RefCell<Vec<Class>>,
    /// Both newest first.
    pub included: RefCell<Vec<Class>>,
    pub prepended: RefCell<Vec<Class>>,
    singleton: Cell<Option<Class>>,
    ancestors: RefCell<(u64, Rc<[Class]>)>,
    found: RefCell<(u64, foldhash::HashMap<Sym, Option<&'static Method>>)>,
}

#[derive(Clone)]
pub enum ClassKind {
    Class,
    /// Holds the module's class: Module or a subclass of it.
    Module(Option<Class>),
    Singleton(Value),
}

/// What `allocate` makes. Subclasses inherit it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Object,
    String,
    Array,
    Hash,
    Module,
    /// Instances cannot be allocated.
    None,
}

thread_local! {
    /// Move on with every change to any method table or ancestry, which empties every cache.
    static METHOD_EPOCH: Cell<u64> = const { Cell::new(1) };
    static ANCESTRY_EPOCH: Cell<u64> = const { Cell::new(1) };
}

impl Class {
    #[inline]
    pub fn method_epoch() -> u64 {
        METHOD_EPOCH.get()
    }

    pub fn create(kind: ClassKind, superclass: Option<Class>) -> Class {
        let class = Class(Box::leak(Box::new(ClassData {
            header: Header::default(),
            kind,
            superclass,
            layout: Cell::new(superclass.map_or(Layout::Object, |parent| parent.layout.get())),
            path: RefCell::default(),
            methods: Table::default(),
            constants: Table::default(),
            variables: Table::default(),
            subclasses: RefCell::default(),
            included: RefCell::default(),
            prepended: RefCell::default(),
            singleton: Cell::new(None),
            ancestors: RefCell::default(),
            found: RefCell::default(),
        })));
        if let (ClassKind::Class, Some(parent)) = (&class.kind, superclass) {
            parent.subclasses.borrow_mut().push(class);
        }
        class
    }

    /// A new anonymous subclass. Runs no `inherited` hook.
    pub fn subclass(self) -> Class {
        Class::create(ClassKind::Class, Some(self))
    }

    /// Defines `self::name`, for native classes.
    pub fn define_class(self, name: &str, superclass: Class) -> Class {
        let class = superclass.subclass();
        self.set_constant(name, class);
        class
    }

    pub fn define_module(self, name: &str) -> Class {
        let module = Class::create(ClassKind::Module(None), None);
        self.set_constant(name, module);
        module
    }

    pub fn is_module(self) -> bool {
        matches!(self.kind, ClassKind::Module(_))
    }

    #[inline]
    pub fn is_singleton(self) -> bool {
        matches!(self.kind, ClassKind::Singleton(_))
    }

    /// The nearest class that is not a singleton class.
    #[inline]
    pub fn real(mut self) -> Class {
        while let (true, Some(parent)) = (self.is_singleton(), self.superclass) {
            self = parent;
        }
        self
    }

    /// Where class methods are defined.
    #[inline]
    pub fn singleton(self) -> Class {
        self.singleton.get().unwrap_or_else(|| self.create_singleton())
    }

    fn create_singleton(self) -> Class {
        let parent = match (&self.kind, self.superclass) {
            (ClassKind::Module(class), _) => class.unwrap_or(classes().module),
            (_, Some(superclass)) => superclass.singleton(),
            (_, None) => classes().class,
        };
        let singleton = Class::create(ClassKind::Singleton(self.into()), Some(parent));
        self.singleton.set(Some(singleton));
        singleton
    }

    pub fn name(self) -> Option<Rc<str>> {
        self.path.borrow().as_ref().map(|(name, _)| name.clone())
    }

    pub fn ancestors(self) -> Rc<[Class]> {
        let epoch = ANCESTRY_EPOCH.get();
        if self.ancestors.borrow().0 != epoch {
            self.ancestors.replace((epoch, self.linearize().into()));
        }
        self.ancestors.borrow().1.clone()
    }

    fn linearize(self) -> Vec<Class> {
        let inherited = self.superclass.map(Class::ancestors).unwrap_or_default();
        let mut order = mix(&self.prepended.borrow(), &[]);
        let included = mix(&self.included.borrow(), &inherited);
        order.push(self);
        order.extend(included);
        order.extend(inherited.iter());
        order
    }

    /// Whether `ancestor` is this class or one of its ancestors.
    #[inline]
    pub fn inherits(self, ancestor: Class) -> bool {
        self == ancestor || self.ancestors().contains(&ancestor)
    }

    /// The caller makes sure that no cycle results. Runs no hook.
    pub fn include(self, module: Class) {
        self.mix_in(&self.included, module);
    }

    pub fn prepend(self, module: Class) {
        vm().note_redefinition(self);
        self.mix_in(&self.prepended, module);
    }

    fn mix_in(self, list: &RefCell<Vec<Class>>, module: Class) {
        if !list.borrow().contains(&module) {
            list.borrow_mut().insert(0, module);
            ANCESTRY_EPOCH.set(ANCESTRY_EPOCH.get() + 1);
            METHOD_EPOCH.set(METHOD_EPOCH.get() + 1);
            constants::invalidate();
        }
    }

    pub fn find_method(self, name: Sym) -> Option<&'static Method> {
        let mut found = self.found.borrow_mut();
        if found.0 != METHOD_EPOCH.get() {
            *found = (METHOD_EPOCH.get(), Default::default());
        }
        *found.1.entry(name).or_insert_with(|| first_method(&self.ancestors(), name))
    }

    /// What `super` calls from `method`, for a receiver of this class.
    pub fn find_super_method(self, method: &Method) -> Option<&'static Method> {
        let ancestors = self.ancestors();
        let after =
            ancestors.iter().position(|class| *class == method.home).map_or(0, |index| index + 1);
        first_method(&ancestors[after..], method.original_name)
    }

    /// Runs no hook.
    pub fn add_method(self, method: Method) {
        if !method.is_native() && crate::ruby::eval::has_fast_path(method.name) {
            vm().note_redefinition(self);
        }
        self.methods.borrow_mut().insert(method.name, Box::leak(Box::new(method)));
        METHOD_EPOCH.set(METHOD_EPOCH.get() + 1);
    }

    pub fn remove_method(self, name: Sym) {
        METHOD_EPOCH.set(METHOD_EPOCH.get() + 1);
        self.methods.borrow_mut().shift_remove(&name);
    }

    /// The methods that instances answer to, nearest first, as far as `goes_on` allows.
    pub fn visible_methods(self, goes_on: impl Fn(Class) -> bool) -> Vec<&'static Method> {
        let mut seen = foldhash::HashSet::default();
        let mut methods = Vec::new();
        for class in self.ancestors().iter().filter(|class| goes_on(**class)) {
            let table = class.methods.borrow();
            methods.extend(
                table.values().filter(|method| seen.insert(method.name) && method.is_defined()),
            );
        }
        methods
    }

    /// An instance on which `initialize` has not run.
    #[inline]
    pub fn allocate(self) -> Result<Value> {
        let blank: Value = match self.layout.get() {
            _ if self.is_singleton() => {
                return Err(type_error("can't create instance of singleton class"));
            }
            Layout::Object => return Ok(Object::new(self).into()),
            Layout::String => Str::encoded(b"", Encoding::BINARY).into(),
            Layout::Array => Array::default().into(),
            Layout::Hash => Hash::new().into(),
            Layout::Module => return Ok(Class::create(ClassKind::Module(Some(self)), None).into()),
            Layout::None => return Err(type_error(format!("allocator undefined for {self}"))),
        };
        Ok(blank.with_class(self))
    }

    /// Calls `new`.
    pub fn instantiate(self, values: &[Value]) -> Result<Value> {
        Value::Class(self).call("new", values)
    }
}

/// The ancestors of `modules` in lookup order, each once, leaving out those in `inherited`.
fn mix(modules: &[Class], inherited: &[Class]) -> Vec<Class> {
    let mut order = Vec::new();
    for module in modules.iter().rev() {
        let mut place = 0;
        for ancestor in module.ancestors().iter().filter(|ancestor| !inherited.contains(ancestor)) {
            match order.iter().position(|known| known == ancestor) {
                Some(known) => place = place.max(known + 1),
                None => {
                    order.insert(place, *ancestor);
                    place += 1;
                }
            }
        }
    }
    order
}

fn first_method(classes: &[Class], name: Sym) -> Option<&'static Method> {
    classes
        .iter()
        .find_map(|class| class.methods.borrow().get(&name).copied())
        .filter(|method| method.is_defined())
}

impl std::ops::Deref for Class {
    type Target = ClassData;

    #[inline]
    fn deref(&self) -> &ClassData {
        self.0
    }
}

impl PartialEq for Class {
    #[inline]
    fn eq(&self, other: &Class) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Class {}

impl fmt::Display for Class {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match (&self.kind, self.name()) {
            (ClassKind::Singleton(Value::Class(class)), _) => write!(out, "#<Class:{class}>"),
            (ClassKind::Singleton(object), _) => write!(out, "#<Class:{}>", default_to_s(object)),
            (_, Some(name)) => out.write_str(&name),
            (_, None) => out.write_str(&default_to_s(&Value::Class(*self))),
        }
    }
}
