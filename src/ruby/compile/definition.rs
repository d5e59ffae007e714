//! What opens a scope: methods, blocks, classes and modules.

use std::mem::replace;

use super::tree::*;
use super::*;

impl Compiler<'_> {
    pub(super) fn definition(&mut self, node: &prism::Node) -> Result<Node> {
        for_kind!(node, {
            as_def_node(it) => {
                let receiver = it.receiver().map(|receiver| self.node(&receiver)).transpose()?;
                let list = it.parameters().map(|list| list.as_node());
                Node::Def(Box::new(Def { receiver, code: self.body(node, name(&it.name()), &it.locals(), list, it.body())? }))
            },
            as_class_node(it) => {
                let path = self.constant_path(&it.constant_path())?;
                let label = format!("<class:{}>", path.name);
                let opening = Opening::Class(path, it.superclass().map(|parent| self.node(&parent)).transpose()?);
                self.class(node, opening, &label, &it.locals(), it.body())?
            },
            as_module_node(it) => {
                let path = self.constant_path(&it.constant_path())?;
                let label = format!("<module:{}>", path.name);
                self.class(node, Opening::Module(path), &label, &it.locals(), it.body())?
            },
            as_singleton_class_node(it) => {
                let opening = Opening::Singleton(self.node(&it.expression())?);
                self.class(node, opening, "singleton class", &it.locals(), it.body())?
            },
            as_alias_method_node(it) => Node::Alias(Box::new([self.node(&it.new_name())?, self.node(&it.old_name())?])),
            as_alias_global_variable_node(it) => {
                Node::AliasGlobal(Box::new([it.new_name(), it.old_name()].map(|global| Sym::new(global.location().as_slice()))))
            },
            as_undef_node(it) => Node::Undef(self.list(&it.names())?),
            as_pre_execution_node(it) => self.statements(it.statements())?,
            as_post_execution_node(it) => {
                let code = self.in_block(node, |this| Ok((Params::default(), this.statements(it.statements())?)))?;
                let call = self.implied_block_call(node, Node::This, "at_exit", code);
                sequence(vec![literal::once_if(true, Node::Call(call)), Node::Nil])
            },
        });
        Err(self.refuse(node, "this syntax is not supported"))
    }

    fn class(
        &mut self,
        node: &prism::Node,
        opening: Opening,
        label: &str,
        locals: &prism::ConstantList,
        body: Option<prism::Node>,
    ) -> Result<Node> {
        Ok(Node::Class(Box::new(ClassDef {
            opening,
            code: self.body(node, label.into(), locals, None, body)?,
        })))
    }

    /// Code that sees no outer variables.
    fn body(
        &mut self,
        node: &prism::Node,
        label: Sym,
        locals: &prism::ConstantList,
        list: Option<prism::Node>,
        body: Option<prism::Node>,
    ) -> Result<Rc<Code>> {
        let scopes = replace(&mut self.scopes, vec![Vec::new()]);
        let outer = (
            replace(&mut self.label, label),
            replace(&mut self.block_depth, 0),
            self.binding.take(),
        );
        let params = self.parameters(list, locals)?;
        let mut body = self.optional(body)?;
        if node.as_def_node().is_some() {
            body = tail::simplify(body, Exit::Return);
        }
        let code = self.finish(body, params, self.line(&node.location()));
        self.scopes = scopes;
        (self.label, self.block_depth, self.binding) = outer;
        Ok(code)
    }

    pub(super) fn block(
        &mut self,
        node: &prism::Node,
        locals: &prism::ConstantList,
        list: Option<prism::Node>,
        body: Option<prism::Node>,
    ) -> Result<Rc<Code>> {
        self.in_block(node, |this| Ok((this.parameters(list, locals)?, this.optional(body)?)))
    }

    pub(super) fn in_block(
        &mut self,
        node: &prism::Node,
        inside: impl FnOnce(&mut Self) -> Result<(Params, Node)>,
    ) -> Result<Rc<Code>> {
        self.scopes.push(Vec::new());
        self.block_depth += 1;
        let (params, body) = inside(self)?;
        let code =
            self.finish(tail::simplify(body, Exit::Next), params, self.line(&node.location()));
        self.block_depth -= 1;
        Ok(code)
    }
}
