//! Reading and assigning variables and constants.

use super::call::{call_node, call_target};
use super::tree::*;
use super::*;

/// The slot of a block's `it`.
pub const IT: &str = "%it";

/// Compiles `x ||= v`, `x &&= v` and `x += v` for one kind of target.
macro_rules! updates {
    ($self:ident, $node:ident, $or:ident $and:ident $operator:ident, |$it:ident| $target:expr) => {
        if let Some($it) = $node.$or() {
            let target = $target;
            return $self.update(target, Operation::Or, &$it.value());
        }
        if let Some($it) = $node.$and() {
            let target = $target;
            return $self.update(target, Operation::And, &$it.value());
        }
        if let Some($it) = $node.$operator() {
            let site = Site::new(
                name(&$it.binary_operator()),
                $self.line(&$node.location()),
                CallForm::WithReceiver,
            );
            let target = $target;
            return $self.update(target, Operation::Call(site), &$it.value());
        }
    };
}

impl Compiler<'_> {
    pub(super) fn variable(&mut self, node: &prism::Node) -> Result<Node> {
        for_kind!(node, {
            as_local_variable_read_node(it) => self.local(name(&it.name())),
            as_it_local_variable_read_node(_) => self.local(IT.into()),
            as_instance_variable_read_node(it) => Node::Ivar(name(&it.name())),
            as_global_variable_read_node(it) => Node::Global(name(&it.name())),
            as_class_variable_read_node(it) => Node::ClassVariable(name(&it.name())),
            as_numbered_reference_read_node(it) => match it.number() {
                // Prism gives zero for a number too large to be a group.
                0 => Node::Nil,
                number => Node::MatchPart(MatchPart::Group(number)),
            },
            as_back_reference_read_node(it) => Node::MatchPart(match it.name().as_slice() {
                b"$`" => MatchPart::Before,
                b"$'" => MatchPart::After,
                b"$+" => MatchPart::LastGroup,
                _ => MatchPart::Group(0),
            }),
        });
        if node.as_constant_read_node().is_some() || node.as_constant_path_node().is_some() {
            let path = self.constant_path(node)?;
            return Ok(Node::Constant(Box::new(ConstantRead {
                path,
                cached: Default::default(),
                cached_for: Default::default(),
            })));
        }
        self.literal(node)
    }

    pub(super) fn assignment(&mut self, node: &prism::Node) -> Result<Node> {
        let (target, value) = if let Some(it) = node.as_local_variable_write_node() {
            (self.local_target(name(&it.name())), it.value())
        } else if let Some(it) = node.as_instance_variable_write_node() {
            (Target::Ivar(name(&it.name())), it.value())
        } else if let Some(it) = node.as_global_variable_write_node() {
            (Target::Global(name(&it.name())), it.value())
        } else if let Some(it) = node.as_class_variable_write_node() {
            (Target::ClassVariable(name(&it.name())), it.value())
        } else if let Some(it) = node.as_constant_write_node() {
            (self.constant_target(node, &it.name()), it.value())
        } else if let Some(it) = node.as_constant_path_write_node() {
            (self.target(&it.target().as_node())?, it.value())
        } else if let Some(it) = node.as_multi_write_node() {
            (self.multiple(&it.lefts(), it.rest(), &it.rights())?, it.value())
        } else {
            return self.compound_assignment(node);
        };
        Ok(assign(target, self.node(&value)?))
    }

    fn compound_assignment(&mut self, node: &prism::Node) -> Result<Node> {
        updates!(self, node, as_local_variable_or_write_node as_local_variable_and_write_node as_local_variable_operator_write_node,
            |it| self.local_target(name(&it.name())));
        updates!(self, node, as_instance_variable_or_write_node as_instance_variable_and_write_node
            as_instance_variable_operator_write_node, |it| Target::Ivar(name(&it.name())));
        updates!(self, node, as_global_variable_or_write_node as_global_variable_and_write_node
            as_global_variable_operator_write_node, |it| Target::Global(name(&it.name())));
        updates!(self, node, as_class_variable_or_write_node as_class_variable_and_write_node as_class_variable_operator_write_node,
            |it| Target::ClassVariable(name(&it.name())));
        updates!(self, node, as_constant_or_write_node as_constant_and_write_node as_constant_operator_write_node,
            |it| self.constant_target(node, &it.name()));
        updates!(self, node, as_constant_path_or_write_node as_constant_path_and_write_node as_constant_path_operator_write_node,
            |it| self.target(&it.target().as_node())?);
        updates!(self, node, as_index_or_write_node as_index_and_write_node as_index_operator_write_node,
            |it| self.index_target(node, it.receiver(), it.arguments())?);
        updates!(self, node, as_call_or_write_node as_call_and_write_node as_call_operator_write_node, |it| {
            let methods = [name(&it.read_name()), name(&it.write_name())];
            call_target(self.optional(it.receiver())?, Box::new([]), methods, self.line(&node.location()), it.is_safe_navigation())
        });
        for_kind!(node, {
            as_match_write_node(it) => {
                let groups = it.targets().iter().filter_map(|target| target.as_local_variable_target_node());
                let groups = groups.map(|group| name(&group.name())).map(|group| (group, self.local_target(group))).collect();
                Node::MatchAssign(Box::new((self.node(&it.call().as_node())?, groups)))
            },
            as_shareable_constant_node(it) => self.node(&it.write())?,
        });
        self.definition(node)
    }

    fn update(
        &mut self,
        target: Target,
        operation: Operation,
        value: &prism::Node,
    ) -> Result<Node> {
        let value = self.node(value)?;
        let old = match target {
            Target::Local { depth, slot } => Some(read_local(depth, slot)),
            Target::Ivar(name) => Some(Node::Ivar(name)),
            _ => None,
        };
        Ok(match (old, operation) {
            (Some(old), Operation::Call(site)) => {
                let arguments = Arguments { values: [value].into(), ..Arguments::default() };
                assign(target, call_node(old, site, arguments, false))
            }
            (_, operation) => Node::Update(Box::new(Update { target, operation, value })),
        })
    }

    pub(super) fn target(&mut self, node: &prism::Node) -> Result<Target> {
        for_kind!(node, {
            as_local_variable_target_node(it) => self.local_target(name(&it.name())),
            as_required_parameter_node(it) => self.local_target(name(&it.name())),
            as_instance_variable_target_node(it) => Target::Ivar(name(&it.name())),
            as_global_variable_target_node(it) => Target::Global(name(&it.name())),
            as_class_variable_target_node(it) => Target::ClassVariable(name(&it.name())),
            as_constant_target_node(it) => self.constant_target(node, &it.name()),
            as_index_target_node(it) => self.index_target(node, Some(it.receiver()), it.arguments())?,
            as_call_target_node(it) => {
                let line = self.line(&node.location());
                call_target(self.node(&it.receiver())?, Box::new([]), [name(&it.name()); 2], line, it.is_safe_navigation())
            },
            as_multi_target_node(it) => self.nested(node, |this| this.multiple(&it.lefts(), it.rest(), &it.rights()))?,
            as_splat_node(it) => it.expression().map_or(Ok(Target::Nowhere), |inner| self.target(&inner))?,
            as_implicit_rest_node(_) => Target::Nowhere,
        });
        Ok(Target::Constant(Box::new(self.constant_path(node)?)))
    }

    fn multiple(
        &mut self,
        before: &prism::NodeList,
        rest: Option<prism::Node>,
        after: &prism::NodeList,
    ) -> Result<Target> {
        let position = rest.as_ref().map(|_| before.len());
        let targets = before
            .iter()
            .chain(rest)
            .chain(after)
            .map(|node| self.target(&node))
            .collect::<Result<_>>()?;
        Ok(Target::Multiple(Box::new(Multiple { targets, rest: position })))
    }

    fn index_target(
        &mut self,
        node: &prism::Node,
        receiver: Option<prism::Node>,
        list: Option<prism::ArgumentsNode>,
    ) -> Result<Target> {
        let receiver = self.optional(receiver)?;
        let arguments = self.arguments(list, None)?.values;
        Ok(call_target(
            receiver,
            arguments,
            ["[]".into(), "[]=".into()],
            self.line(&node.location()),
            false,
        ))
    }

    fn constant_target(&self, node: &prism::Node, id: &prism::ConstantId) -> Target {
        Target::Constant(Box::new(ConstantPath {
            parent: None,
            name: name(id),
            line: self.line(&node.location()),
        }))
    }

    pub(super) fn constant_path(&mut self, node: &prism::Node) -> Result<ConstantPath> {
        let line = self.line(&node.location());
        for_kind!(node, { as_constant_read_node(it) => ConstantPath { parent: None, name: name(&it.name()), line } });
        let parts = node.as_constant_path_node().map(|it| (it.parent(), it.name()));
        let Some((parent, Some(id))) =
            parts.or(node.as_constant_path_target_node().map(|it| (it.parent(), it.name())))
        else {
            return Err(self.refuse(node, "this cannot be assigned to"));
        };
        let parent = parent
            .map_or(Ok(Node::Literal(classes().object.into())), |parent| self.node(&parent))?;
        Ok(ConstantPath { parent: Some(parent), name: name(&id), line })
    }

    /// How many frames out a variable is, and its slot there.
    fn resolve(&mut self, variable: Sym) -> (u32, u32) {
        let slot_in = |scope: &Vec<Sym>| scope.iter().position(|known| *known == variable);
        let found = self
            .scopes
            .iter()
            .rev()
            .enumerate()
            .find_map(|(depth, scope)| Some((depth as u32, slot_in(scope)? as u32)));
        let outside = || {
            let (depth, slot) = self.binding?.locate(variable)?;
            Some((self.scopes.len() as u32 + depth, slot))
        };
        found.or_else(outside).unwrap_or_else(|| (0, self.declare(variable)))
    }

    /// Adds a slot to the innermost scope.
    pub(super) fn declare(&mut self, variable: Sym) -> u32 {
        self.scopes.last_mut().map_or(0, |scope| {
            scope.push(variable);
            scope.len() as u32 - 1
        })
    }

    pub(super) fn local(&mut self, variable: Sym) -> Node {
        let (depth, slot) = self.resolve(variable);
        read_local(depth, slot)
    }

    fn local_target(&mut self, variable: Sym) -> Target {
        let (depth, slot) = self.resolve(variable);
        Target::Local { depth, slot }
    }
}

fn read_local(depth: u32, slot: u32) -> Node {
    if depth == 0 { Node::Local(slot) } else { Node::Outer { depth, slot } }
}

pub(super) fn assign(target: Target, value: Node) -> Node {
    match target {
        Target::Local { depth, slot } => Node::SetLocal { depth, slot, value: Box::new(value) },
        Target::Ivar(name) => Node::SetIvar(name, Box::new(value)),
        target => Node::Assign(Box::new((target, value))),
    }
}
