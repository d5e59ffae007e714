//! `defined?`.

use super::*;
use crate::ruby::compile::tree::{BlockArgument, Site};

#[inline(never)]
pub fn defined(node: &Node, frame: &Rc<Frame>) -> Result<Value> {
    match kind_of(node, frame) {
        Ok(kind) => Ok(kind
            .map(|kind| Value::from(Str::encoded(kind.as_bytes(), Encoding::ASCII)).frozen())
            .into()),
        Err(unwind) if unwind.exception().is_some() && !unwind.is_a("Interrupt") => Ok(Value::Nil),
        Err(unwind) => Err(unwind),
    }
}

fn kind_of(node: &Node, frame: &Rc<Frame>) -> Result<Option<&'static str>> {
    let (kind, holds) = match node {
        Node::This => ("self", true),
        Node::Nil => ("nil", true),
        Node::Local(_) | Node::Outer { .. } => ("local-variable", true),
        Node::SetLocal { .. } | Node::SetIvar(..) | Node::Assign(_) | Node::Update(_) => {
            ("assignment", true)
        }
        Node::Ivar(name) => ("instance-variable", frame.this.find_ivar(*name).is_some()),
        Node::Global(name) => ("global-variable", is_global_defined(*name)),
        Node::MatchPart(part) => ("global-variable", !variable::match_part(*part)?.is_nil()),
        Node::ClassVariable(name) => {
            let base = variable::class_variable_base(frame).unwrap_or(classes().object);
            ("class variable", variable::class_variable_holder(base, *name).is_some())
        }
        Node::Constant(read) => {
            let parent = match &read.path.parent {
                Some(parent) if !all_defined([parent], frame)? => return Ok(None),
                Some(parent) => Some(variable::as_namespace(&eval(parent, frame)?)?),
                None => None,
            };
            ("constant", variable::constant_holder(parent, read.path.name, frame).is_some())
        }
        Node::Call(call) if matches!(call.arguments.block, BlockArgument::Literal(_)) => {
            ("expression", true)
        }
        Node::Call(call) => (
            "method",
            all_defined(&call.arguments.values, frame)?
                && answers(&call.receiver, &call.site, frame)?,
        ),
        Node::Binary(call) => (
            "method",
            all_defined([&call.right], frame)? && answers(&call.left, &call.site, frame)?,
        ),
        Node::MatchAssign(parts) => return kind_of(&parts.0, frame),
        Node::Yield(..) => ("yield", frame.home().block.is_some()),
        Node::Super(_) => (
            "super",
            frame
                .context
                .method
                .and_then(|method| frame.this.dispatch_class().find_super_method(method))
                .is_some(),
        ),
        Node::Array(items) => ("expression", all_defined(items, frame)?),
        Node::Splat(inner) => ("expression", all_defined([&**inner], frame)?),
        Node::Hash(pairs) => (
            "expression",
            all_defined(pairs.iter().flat_map(|(key, value)| key.iter().chain([value])), frame)?,
        ),
        _ => ("expression", true),
    };
    Ok(holds.then_some(kind))
}

fn all_defined<'a>(nodes: impl IntoIterator<Item = &'a Node>, frame: &Rc<Frame>) -> Result<bool> {
    nodes.into_iter().try_fold(true, |so_far, node| Ok(so_far && kind_of(node, frame)?.is_some()))
}

fn answers(receiver: &Node, site: &Site, frame: &Rc<Frame>) -> Result<bool> {
    if !all_defined([receiver], frame)? {
        return Ok(false);
    }
    let receiver = eval(receiver, frame)?;
    match receiver.dispatch_class().find_method(site.name) {
        Some(method) => Ok(call::may_call(method, site, frame)),
        None => receiver.has_method(site.name, false),
    }
}
