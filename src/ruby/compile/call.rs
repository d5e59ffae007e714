//! Calls, with their arguments and blocks.

use super::tree::*;
use super::*;

impl Compiler<'_> {
    pub(super) fn call(&mut self, node: &prism::Node) -> Result<Node> {
        for_kind!(node, {
            as_call_node(call) => self.method_call(&call)?,
            as_yield_node(it) => self.yield_to_block(&it)?,
            as_super_node(it) => self.super_call(node, it.arguments(), it.block())?,
            as_forwarding_super_node(it) => self.super_call(node, None, it.block().map(|block| block.as_node()))?,
            as_lambda_node(it) => Node::Lambda(self.block(node, &it.locals(), it.parameters(), it.body())?),
        });
        self.variable(node)
    }

    fn yield_to_block(&mut self, node: &prism::YieldNode) -> Result<Node> {
        // In an `eval`, Prism allows it anywhere.
        if ["<class:", "<module:", "singleton class"]
            .iter()
            .any(|body| self.label.as_str().starts_with(body))
        {
            return Err(self.refuse(&node.as_node(), "Invalid yield"));
        }
        Ok(Node::Yield(
            Box::new(self.arguments(node.arguments(), None)?),
            self.line(&node.location()),
        ))
    }

    fn method_call(&mut self, call: &prism::CallNode) -> Result<Node> {
        let method = name(&call.name());
        let line = self.line(&call.message_loc().unwrap_or(call.location()));
        let receiver = call.receiver().map_or(Ok(Node::This), |receiver| self.node(&receiver))?;
        let form = if call.is_variable_call() { CallForm::BareName } else { form_for(&receiver) };
        let arguments = self.arguments(call.arguments(), call.block())?;
        let is_safe = call.is_safe_navigation();
        if call.is_attribute_write() {
            let mut values = arguments.values.into_vec();
            let value = values.pop().unwrap_or_default();
            let target = call_target(receiver, values.into(), [method; 2], line, is_safe);
            return Ok(Node::Assign(Box::new((target, value))));
        }
        if let Node::Text(text) = &receiver
            && method.as_str() == "freeze"
            && arguments.plain_count() == Some(0)
            && !is_safe
        {
            return Ok(Node::Literal(text.interned().into()));
        }
        Ok(call_node(receiver, Site::new(method, line, form), arguments, is_safe))
    }

    fn super_call(
        &mut self,
        node: &prism::Node,
        list: Option<prism::ArgumentsNode>,
        block: Option<prism::Node>,
    ) -> Result<Node> {
        let is_implicit = node.as_forwarding_super_node().is_some();
        Ok(Node::Super(Box::new(Super {
            arguments: self.arguments(list, block)?,
            is_implicit,
            line: self.line(&node.location()),
        })))
    }

    pub(super) fn arguments(
        &mut self,
        list: Option<prism::ArgumentsNode>,
        block: Option<prism::Node>,
    ) -> Result<Arguments> {
        let mut values = Vec::new();
        let mut arguments = Arguments::default();
        for node in list.iter().flat_map(|list| list.arguments().iter()) {
            arguments.keywords = node.as_keyword_hash_node().is_some();
            if node.as_forwarding_arguments_node().is_some() {
                values.push(Node::Splat(Box::new(self.local("*".into()))));
                values.push(Node::Hash(Box::new([(None, self.local("**".into()))])));
                arguments.keywords = true;
                arguments.block = BlockArgument::Passed(self.local("&".into()));
            } else {
                values.push(self.node(&node)?);
            }
        }
        arguments.has_splat = values.iter().any(|value| matches!(value, Node::Splat(_)));
        arguments.values = values.into();
        let Some(block) = block else { return Ok(arguments) };
        if let Some(literal) = block.as_block_node() {
            arguments.block = BlockArgument::Literal(self.block(
                &block,
                &literal.locals(),
                literal.parameters(),
                literal.body(),
            )?);
        } else if let Some(passed) = block.as_block_argument_node() {
            arguments.block = BlockArgument::Passed(self.or_anonymous(passed.expression(), "&")?);
        }
        Ok(arguments)
    }

    /// The expression, or else the parameter that a bare `*`, `**` or `&` passes on.
    pub(super) fn or_anonymous(
        &mut self,
        expression: Option<prism::Node>,
        parameter: &str,
    ) -> Result<Node> {
        match expression {
            Some(expression) => self.node(&expression),
            None => Ok(self.local(parameter.into())),
        }
    }

    /// A call that the source implies, such as `Regexp.new` for a literal.
    pub(super) fn implied_call(
        &self,
        node: &prism::Node,
        receiver: Node,
        method: &str,
        values: Vec<Node>,
    ) -> Box<Call> {
        let arguments = Arguments { values: values.into(), ..Arguments::default() };
        self.implied(node, receiver, method, arguments)
    }

    pub(super) fn implied_block_call(
        &self,
        node: &prism::Node,
        receiver: Node,
        method: &str,
        block: Rc<Code>,
    ) -> Box<Call> {
        let arguments = Arguments { block: BlockArgument::Literal(block), ..Arguments::default() };
        self.implied(node, receiver, method, arguments)
    }

    fn implied(
        &self,
        node: &prism::Node,
        receiver: Node,
        method: &str,
        arguments: Arguments,
    ) -> Box<Call> {
        let site = Site::new(method.into(), self.line(&node.location()), form_for(&receiver));
        Box::new(Call::new(receiver, site, arguments, false))
    }
}

pub(super) fn call_node(receiver: Node, site: Site, arguments: Arguments, is_safe: bool) -> Node {
    match site.operator {
        Some(operator) if arguments.plain_count() == Some(1) && !is_safe => {
            let right = arguments.values.into_vec().pop().unwrap_or_default();
            Node::Binary(Box::new(Binary { left: receiver, right, operator, site }))
        }
        _ => Node::Call(Box::new(Call::new(receiver, site, arguments, is_safe))),
    }
}

fn form_for(receiver: &Node) -> CallForm {
    if matches!(receiver, Node::This) { CallForm::OnSelf } else { CallForm::WithReceiver }
}

/// `methods` are the reader and the writer.
pub(super) fn call_target(
    receiver: Node,
    arguments: Box<[Node]>,
    methods: [Sym; 2],
    line: i32,
    is_safe: bool,
) -> Target {
    let [reader, writer] = methods.map(|method| Site::new(method, line, form_for(&receiver)));
    Target::Call(Box::new(CallTarget { receiver, arguments, reader, writer, is_safe }))
}
