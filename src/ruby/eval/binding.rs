//! Running source text: a whole file, or a piece of it among variables that already exist.

use super::*;
use crate::ruby::compile::tree::{Code, Params};
use crate::ruby::compile::{Program, compile};
use crate::ruby::runtime::frame::{self, Access, Context, Entry, Role};

/// A place in a program, with room for the variables that code evaluated there adds.
#[derive(Clone)]
pub struct Binding(Rc<Frame>);

pub fn run_file(code: &Rc<Code>) -> Result<Value> {
    let entry = Entry {
        code,
        this: &vm().main,
        outer: None,
        block: None,
        context: Context::of(vm().top_scope),
        role: Role::File,
    };
    invoke::run_body(entry, Some(Access::Plain(Visibility::Private)))
}

fn empty_code(file: Sym, line: i32, label: Sym, block_depth: u32) -> Rc<Code> {
    Rc::new(Code {
        body: Node::Nil,
        params: Params::default(),
        names: Vec::new(),
        file,
        line,
        label,
        block_depth,
    })
}

impl Binding {
    /// A new top level, with no variables. Methods defined there are public, as in irb.
    pub fn top() -> Binding {
        let code = empty_code("main".into(), 0, "<main>".into(), 0);
        Binding::of(&Entry {
            code: &code,
            this: &vm().main,
            outer: None,
            block: None,
            context: Context::of(vm().top_scope),
            role: Role::File,
        })
    }

    /// Where the running native method was called from.
    pub fn of_caller() -> Binding {
        frame::current().map_or_else(Binding::top, |frame| Binding::inside(&frame))
    }

    pub fn inside(outer: &Rc<Frame>) -> Binding {
        Binding::changed(outer, &outer.this, outer.context)
    }

    fn changed(outer: &Rc<Frame>, this: &Value, context: Context) -> Binding {
        let code =
            empty_code(outer.code.file, outer.line.get(), outer.code.label, outer.code.block_depth);
        Binding::of(&Entry {
            code: &code,
            this,
            outer: Some(outer),
            block: None,
            context,
            role: Role::Eval,
        })
    }

    fn of(entry: &Entry) -> Binding {
        let frame = Frame::new(entry);
        gc::track_frame(&frame);
        Binding(frame)
    }

    /// The same variables, as `instance_eval` and `class_eval` of a String see them.
    pub fn within(&self, this: &Value, class: Class) -> Binding {
        let mut scope = self.0.context.scope;
        if class.is_singleton() && !matches!(this, Value::Class(_)) {
            scope = scope.nested(this.class(), false);
        }
        let context =
            Context { method: self.0.context.method, ..Context::of(scope.nested(class, false)) };
        let inner = Binding::changed(&self.0, this, context);
        inner.0.default_access.set(Some(Access::Plain(Visibility::Public)));
        inner
    }

    pub fn eval(&self, program: Program) -> Result<Value> {
        let frame = &self.0;
        let code = compile(program, frame.code.label, Some(frame))?.code;
        let entry = Entry {
            code: &code,
            this: &frame.this,
            outer: Some(frame),
            block: None,
            context: frame.context,
            role: Role::Eval,
        };
        invoke::run_body(entry, None)
    }

    pub fn frame(&self) -> &Rc<Frame> {
        &self.0
    }

    fn find(&self, name: Sym) -> Option<(&Frame, u32)> {
        self.0.locate(name).map(|(depth, slot)| (self.0.ancestor(depth), slot))
    }

    pub fn get(&self, name: Sym) -> Option<Value> {
        self.find(name).map(|(frame, slot)| frame.get(slot))
    }

    /// Adds the variable if it is new.
    pub fn set(&self, name: Sym, value: Value) {
        if self.find(name).is_none() {
            self.0.add_variable(name);
        }
        if let Some((frame, slot)) = self.find(name) {
            frame.set(slot, value);
        }
    }

    pub fn names(&self) -> Vec<Sym> {
        self.0.variable_names()
    }
}
