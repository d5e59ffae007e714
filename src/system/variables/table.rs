//! The table of variables. Each name has a stack of bindings, so a look-up costs the same at any
//! depth of calls.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::sharing::is_shared_name;
use super::{EXPORTED, REFERENCE, Variable};
use crate::process::child::CStrings;
use crate::system::Bytes;

pub type Bindings = Vec<(Bytes, Variable)>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ScopeKind {
    Function,
    /// The `NAME=value` before a command.
    Prefix,
}

/// Which binding of a name is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// The innermost one, or a new global.
    Visible,
    Global,
    /// The running function's own.
    Local,
    /// The innermost scope's own.
    Innermost,
}

struct Scope {
    kind: ScopeKind,
    names: Vec<Bytes>,
}

#[derive(Default)]
pub struct Variables {
    bindings: HashMap<Bytes, SmallVec<[Variable; 1]>>,
    scopes: Vec<Scope>,
    /// False until a reference is made; until then no name needs resolving.
    pub(super) has_references: bool,
    /// The environment for programs, while no exported variable has changed.
    pub(super) environment: Option<Rc<CStrings>>,
    /// Exported names that changed since the process's own environment was brought up to date.
    pub(super) unpublished: HashSet<Bytes>,
    /// Shared names that sh wrote last.
    pub(super) changed: HashSet<Bytes>,
    /// Shared names compared with the host's value since the host last ran.
    pub(super) checked: HashSet<Bytes>,
}

fn remember(names: &mut HashSet<Bytes>, name: &[u8]) {
    if !names.contains(name) {
        names.insert(name.to_vec());
    }
}

impl Variables {
    pub(super) fn with_globals(globals: impl Iterator<Item = (Bytes, Variable)>) -> Self {
        let mut table = Self::default();
        table.bindings.reserve(globals.size_hint().1.unwrap_or(0) + 16);
        table.bindings.extend(globals.map(|(name, variable)| (name, [variable].into())));
        table
    }

    pub fn get(&self, name: &[u8]) -> Option<&Variable> {
        self.bindings.get(name)?.last()
    }

    pub fn find(&self, name: &[u8], reach: Reach) -> Option<&Variable> {
        let depth = self.depth(reach);
        let mut stack = self.bindings.get(name)?.iter();
        stack.rfind(|variable| depth.is_none_or(|depth| variable.depth == depth))
    }

    pub fn visible(&self) -> impl Iterator<Item = (&Bytes, &Variable)> {
        self.bindings.iter().filter_map(|(name, stack)| Some((name, stack.last()?)))
    }

    /// What programs get for `name`. A local without a value does not hide an exported one.
    pub(super) fn exported(&self, name: &[u8]) -> Option<&Bytes> {
        let variable = self.bindings.get(name)?.iter().rfind(|variable| variable.is_set())?;
        match &variable.value {
            super::Value::Scalar(text) if variable.has(EXPORTED) => Some(text),
            _ => None,
        }
    }

    fn depth(&self, reach: Reach) -> Option<usize> {
        let function = || self.scopes.iter().rposition(|scope| scope.kind == ScopeKind::Function);
        match reach {
            Reach::Visible => None,
            Reach::Global => Some(0),
            Reach::Local => Some(function().map_or(0, |index| index + 1)),
            Reach::Innermost => Some(self.scopes.len()),
        }
    }

    pub fn is_in_function(&self) -> bool {
        self.depth(Reach::Local) != Some(0)
    }

    /// Changes a binding, making it first if need be.
    pub fn modify<T>(
        &mut self,
        name: &[u8],
        reach: Reach,
        change: impl FnOnce(&mut Variable) -> T,
    ) -> T {
        let depth = self.depth(reach);
        let stack = match self.bindings.get_mut(name) {
            Some(stack) => stack,
            None => self.bindings.entry(name.to_vec()).or_default(),
        };
        let depth = depth.unwrap_or_else(|| stack.last().map_or(0, |variable| variable.depth));
        let index = stack.partition_point(|variable| variable.depth < depth);
        if stack.get(index).is_none_or(|variable| variable.depth != depth) {
            let attributes = stack[..index].last().map_or(0, |outer| outer.attributes & EXPORTED);
            stack.insert(index, Variable { depth, attributes, ..Variable::default() });
            if let Some(scope) = self.scopes[..depth].last_mut() {
                scope.names.push(name.to_vec());
            }
        }
        let variable = &mut stack[index];
        let before = variable.attributes;
        let result = change(variable);
        let attributes = before | variable.attributes;
        self.note_change(name, attributes, depth);
        result
    }

    fn note_change(&mut self, name: &[u8], attributes: super::Attributes, depth: usize) {
        self.has_references |= attributes & REFERENCE != 0;
        if attributes & EXPORTED != 0 {
            self.environment = None;
            remember(&mut self.unpublished, name);
        }
        if depth == 0 && is_shared_name(name) {
            remember(&mut self.changed, name);
        }
    }

    /// Unsets the visible binding. The running function's local stays local.
    pub fn remove(&mut self, name: &[u8]) {
        let depth = self.get(name).map_or(0, |variable| variable.depth);
        if depth > 0 && Some(depth) == self.depth(Reach::Local) {
            self.modify(name, Reach::Local, |local| {
                *local = Variable { depth, ..Variable::default() }
            });
        } else if self.pop(name, depth).is_none() {
            self.note_change(name, 0, 0);
        }
    }

    fn pop(&mut self, name: &[u8], depth: usize) -> Option<Variable> {
        let stack = self.bindings.get_mut(name)?;
        stack.last().filter(|variable| variable.depth == depth)?;
        let variable = stack.pop()?;
        let uncovered = stack.last().map(|outer| outer.attributes);
        if uncovered.is_none() {
            self.bindings.remove(name);
        }
        self.note_change(name, variable.attributes | uncovered.unwrap_or(0), depth);
        Some(variable)
    }

    pub fn enter_scope(&mut self, kind: ScopeKind, bindings: Bindings) {
        self.scopes.push(Scope { kind, names: Vec::new() });
        for (name, variable) in bindings {
            self.modify(&name, Reach::Innermost, |slot| {
                *slot = Variable { depth: slot.depth, ..variable }
            });
        }
    }

    /// Closes the innermost scope and gives back what was bound in it.
    pub fn leave_scope(&mut self) -> Option<Bindings> {
        let depth = self.scopes.len();
        let names = self.scopes.pop()?.names.into_iter();
        Some(
            names
                .filter_map(|name| self.pop(&name, depth).map(|variable| (name, variable)))
                .collect(),
        )
    }

    pub(super) fn is_global(&self, name: &[u8]) -> bool {
        self.get(name).is_none_or(|variable| variable.depth == 0)
    }
}
