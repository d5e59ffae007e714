//! Frees reference cycles, which counting alone never does.
//!
//! A cycle can only be closed by changing a container, or by a closure outliving its frame, so those
//! become candidates. A collection counts the references within everything that the candidates
//! reach. What has no reference from outside, and is reached by nothing that has, is emptied.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use super::array::{ArrayData, Items};
use super::frame::Frame;
use super::hash::HashData;
use super::object::ObjectData;
use super::{Array, Hash, Object, ProcBody, Value};
use crate::process::stack;

const FEWEST_CANDIDATES: usize = 10_000;

enum Candidate {
    Array(Weak<ArrayData>),
    Hash(Weak<HashData>),
    Object(Weak<ObjectData>),
    Frame(Weak<Frame>),
}

#[derive(Default)]
struct Collector {
    candidates: RefCell<Vec<Candidate>>,
    /// How many candidates make it time to drop the dead ones, and how many live ones to collect.
    prune_at: Cell<usize>,
    collect_at: Cell<usize>,
    runs: Cell<usize>,
    deferred: RefCell<Vec<Box<dyn Any>>>,
}

thread_local! {
    static COLLECTOR: &'static Collector = Box::leak(Box::default());
}

fn collector() -> &'static Collector {
    COLLECTOR.with(|collector| *collector)
}

#[inline]
pub fn is_container(value: &Value) -> bool {
    matches!(
        value,
        Value::Array(_) | Value::Hash(_) | Value::Range(_) | Value::Proc(_) | Value::Object(_)
    )
}

/// Call this on an object after storing a value in its payload.
pub fn track(value: &Value) {
    if value.header().is_none_or(|header| header.tracked.replace(true)) {
        return;
    }
    match value {
        Value::Array(array) => add(Candidate::Array(Rc::downgrade(&array.0))),
        Value::Hash(hash) => add(Candidate::Hash(Rc::downgrade(&hash.0))),
        Value::Object(object) => add(Candidate::Object(Rc::downgrade(&object.0))),
        _ => {}
    }
}

pub fn track_frame(frame: &Rc<Frame>) {
    if !frame.tracked.replace(true) {
        add(Candidate::Frame(Rc::downgrade(frame)));
    }
}

/// Puts off dropping the contents of a container when the stack is nearly used up, as it is part
/// of the way down a very long chain.
#[inline]
pub(super) fn defer_if_deep<T: Default + 'static>(contents: &mut T) {
    if stack::is_low() {
        collector().deferred.borrow_mut().push(Box::new(std::mem::take(contents)));
    }
}

fn add(candidate: Candidate) {
    let collector = collector();
    collector.candidates.borrow_mut().push(candidate);
    if collector.candidates.borrow().len() < collector.prune_at.get().max(FEWEST_CANDIDATES) {
        return;
    }
    collector.candidates.borrow_mut().retain(Candidate::is_alive);
    if collector.candidates.borrow().len() >= collector.collect_at.get().max(FEWEST_CANDIDATES / 2)
    {
        collect();
    }
    collector.prune_at.set(collector.candidates.borrow().len() * 2);
}

pub fn runs() -> usize {
    collector().runs.get()
}

pub fn collect() {
    let collector = collector();
    let mut graph = Graph::default();
    for node in collector.candidates.borrow().iter().filter_map(Candidate::upgrade) {
        graph.index_of(node);
    }
    graph.explore();
    let is_live = graph.mark();
    for (node, _) in graph.nodes.iter().zip(is_live).filter(|(_, is_live)| !is_live) {
        node.empty();
    }
    let work = graph.work;
    drop(graph);
    while !stack::is_low() {
        let Some(contents) = collector.deferred.borrow_mut().pop() else { break };
        drop(contents);
    }
    collector.candidates.borrow_mut().retain(Candidate::is_alive);
    // Spacing collections by the size of what survives keeps their total cost linear.
    let survivors = collector.candidates.borrow().len();
    collector.collect_at.set((survivors * 4).max(work / 16));
    collector.runs.set(collector.runs.get() + 1);
}

impl Candidate {
    fn is_alive(&self) -> bool {
        self.upgrade().is_some()
    }

    fn upgrade(&self) -> Option<Node> {
        Some(match self {
            Candidate::Array(weak) => Node::Value(Array(weak.upgrade()?).into()),
            Candidate::Hash(weak) => Node::Value(Hash(weak.upgrade()?).into()),
            Candidate::Object(weak) => Node::Value(Object(weak.upgrade()?).into()),
            Candidate::Frame(weak) => Node::Frame(weak.upgrade()?),
        })
    }
}

#[derive(Clone)]
enum Node {
    Value(Value),
    Frame(Rc<Frame>),
    /// Elements that Arrays share.
    Buffer(Rc<Vec<Value>>),
}

#[derive(Default)]
struct Graph {
    nodes: Vec<Node>,
    indexes: foldhash::HashMap<u64, usize>,
    /// How many references each node has from other nodes.
    inner_counts: Vec<usize>,
    /// Every node's children, one node after another, and where each node's end.
    edges: Vec<usize>,
    edge_ends: Vec<usize>,
    work: usize,
}

impl Graph {
    fn index_of(&mut self, node: Node) -> usize {
        let address = match &node {
            Node::Value(value) => value.identity(),
            Node::Frame(frame) => frame.address() as u64,
            Node::Buffer(buffer) => Rc::as_ptr(buffer).addr() as u64,
        };
        *self.indexes.entry(address).or_insert_with(|| {
            self.nodes.push(node);
            self.inner_counts.push(0);
            self.nodes.len() - 1
        })
    }

    fn link(&mut self, child: Node) {
        let index = self.index_of(child);
        self.inner_counts[index] += 1;
        self.edges.push(index);
    }

    fn visit(&mut self, value: &Value) {
        self.work += 1;
        if is_container(value) {
            self.link(Node::Value(value.clone()));
        }
    }

    fn explore(&mut self) {
        while let Some(node) = self.nodes.get(self.edge_ends.len()).cloned() {
            match &node {
                Node::Value(value) => self.explore_value(value),
                Node::Frame(frame) => self.explore_frame(frame),
                Node::Buffer(buffer) => buffer.iter().for_each(|child| self.visit(child)),
            }
            self.edge_ends.push(self.edges.len());
        }
    }

    /// What is being written to is skipped: its children then count as held from outside.
    fn explore_value(&mut self, value: &Value) {
        if let Some(Ok(ivars)) = value.ivar_table().map(RefCell::try_borrow) {
            ivars.iter().for_each(|(_, child)| self.visit(child));
        }
        match value {
            Value::Array(array) => match array.0.items.try_borrow().as_deref() {
                Ok(Items::Own(slots)) => slots.values.iter().for_each(|child| self.visit(child)),
                Ok(Items::Shared { buffer, .. }) => self.link(Node::Buffer(buffer.clone())),
                Err(_) => {}
            },
            Value::Hash(hash) => {
                if let Ok(table) = hash.0.table.try_borrow() {
                    let children =
                        table.entries.iter().flatten().flat_map(|entry| [&entry.key, &entry.value]);
                    children.for_each(|child| self.visit(child));
                    self.visit(&table.default);
                    self.visit(&table.default_proc.clone().into());
                }
            }
            Value::Range(range) => {
                [&range.begin, &range.end].into_iter().for_each(|child| self.visit(child))
            }
            Value::Proc(proc) => match &proc.body {
                ProcBody::Code { outer, .. } => self.link(Node::Frame(outer.clone())),
                ProcBody::Method { receiver: held, .. } | ProcBody::Holding { held, .. } => {
                    self.visit(held)
                }
                _ => {}
            },
            Value::Object(object) => {
                // A payload that copies share would have its references counted once for each.
                if let Ok(Some(payload)) = object.0.payload.try_borrow().as_deref()
                    && Rc::strong_count(payload) == 1
                {
                    payload.trace(&mut |child| self.visit(child));
                    payload.held_frame().inspect(|frame| self.link(Node::Frame(Rc::clone(frame))));
                }
            }
            _ => {}
        }
    }

    fn explore_frame(&mut self, frame: &Frame) {
        frame.locals.for_each(|child| self.visit(child));
        self.visit(&frame.this);
        self.visit(&frame.block.clone().into());
        if let Some(outer) = &frame.outer {
            self.link(Node::Frame(outer.clone()));
        }
    }

    fn mark(&self) -> Vec<bool> {
        let is_held = |(node, inner): (&Node, &usize)| node.references() > inner + 1;
        let mut is_live: Vec<bool> =
            self.nodes.iter().zip(&self.inner_counts).map(is_held).collect();
        let mut pending: Vec<usize> = (0..is_live.len()).filter(|index| is_live[*index]).collect();
        while let Some(index) = pending.pop() {
            let start = index.checked_sub(1).map_or(0, |previous| self.edge_ends[previous]);
            for child in &self.edges[start..self.edge_ends[index]] {
                if !std::mem::replace(&mut is_live[*child], true) {
                    pending.push(*child);
                }
            }
        }
        is_live
    }
}

impl Node {
    fn references(&self) -> usize {
        match self {
            Node::Frame(frame) => Rc::strong_count(frame),
            Node::Buffer(buffer) => Rc::strong_count(buffer),
            Node::Value(Value::Array(array)) => Rc::strong_count(&array.0),
            Node::Value(Value::Hash(hash)) => Rc::strong_count(&hash.0),
            Node::Value(Value::Range(range)) => Rc::strong_count(&range.0),
            Node::Value(Value::Proc(proc)) => Rc::strong_count(&proc.0),
            Node::Value(Value::Object(object)) => Rc::strong_count(&object.0),
            Node::Value(_) => usize::MAX,
        }
    }

    fn empty(&self) {
        match self {
            Node::Frame(frame) => frame.locals.release(),
            Node::Buffer(_) => {}
            Node::Value(value) => {
                drop(value.ivar_table().map(RefCell::take));
                match value {
                    Value::Array(array) => drop(array.0.items.take()),
                    Value::Hash(hash) => drop(hash.0.table.take()),
                    Value::Object(object) => drop(object.0.payload.take()),
                    _ => {}
                }
            }
        }
    }
}
