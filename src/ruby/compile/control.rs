//! Conditionals, loops, jumps and exception handling.

use super::tree::*;
use super::variable::assign;
use super::*;

impl Compiler<'_> {
    pub(super) fn control(&mut self, node: &prism::Node) -> Result<Node> {
        for_kind!(node, {
            as_statements_node(it) => self.statements(Some(it))?,
            as_parentheses_node(it) => self.optional(it.body())?,
            as_if_node(it) => {
                Node::If(Box::new([self.node(&it.predicate())?, self.statements(it.statements())?, self.optional(it.subsequent())?]))
            },
            as_unless_node(it) => {
                let (condition, body) = (self.node(&it.predicate())?, self.statements(it.statements())?);
                Node::If(Box::new([condition, self.else_branch(it.else_clause())?.unwrap_or_default(), body]))
            },
            as_else_node(it) => self.statements(it.statements())?,
            as_and_node(it) => Node::And(Box::new([self.node(&it.left())?, self.node(&it.right())?])),
            as_or_node(it) => Node::Or(Box::new([self.node(&it.left())?, self.node(&it.right())?])),
            as_while_node(it) => self.repeat(&it.predicate(), it.statements(), true, it.is_begin_modifier())?,
            as_until_node(it) => self.repeat(&it.predicate(), it.statements(), false, it.is_begin_modifier())?,
            as_for_node(it) => self.for_loop(&it)?,
            as_case_node(it) => self.case(&it)?,
            as_return_node(it) => self.leave(Exit::Return, it.arguments())?,
            as_break_node(it) => self.leave(Exit::Break, it.arguments())?,
            as_next_node(it) => self.leave(Exit::Next, it.arguments())?,
            as_redo_node(_) => self.leave(Exit::Redo, None)?,
            as_retry_node(_) => self.leave(Exit::Retry, None)?,
            as_begin_node(it) => self.begin(&it)?,
            as_rescue_modifier_node(it) => {
                let body = self.node(&it.expression())?;
                let rescue = Rescue { classes: Box::new([]), target: None, body: self.node(&it.rescue_expression())? };
                Node::Begin(Box::new(Begin { body, rescues: vec![rescue], otherwise: None, ensure: None }))
            },
            as_flip_flop_node(it) => self.flip_flop(&it)?,
            as_defined_node(it) => self.defined(&it.value())?,
        });
        self.pattern_match(node)
    }

    /// Answers here for what the resolved form no longer tells apart.
    fn defined(&mut self, value: &prism::Node) -> Result<Node> {
        let inner = value
            .as_parentheses_node()
            .and_then(|it| it.body()?.as_statements_node())
            .map(|it| it.body());
        if let Some(only) = inner.filter(|inner| inner.len() == 1).and_then(|inner| inner.first()) {
            return self.nested(value, |this| this.defined(&only));
        }
        let kind = match value {
            prism::Node::NilNode { .. } => "nil",
            prism::Node::TrueNode { .. } => "true",
            prism::Node::FalseNode { .. } => "false",
            prism::Node::ForNode { .. }
            | prism::Node::XStringNode { .. }
            | prism::Node::InterpolatedXStringNode { .. }
            | prism::Node::InterpolatedSymbolNode { .. }
            | prism::Node::InterpolatedRegularExpressionNode { .. }
            | prism::Node::SourceEncodingNode { .. } => "expression",
            _ => return Ok(Node::Defined(Box::new(self.node(value)?))),
        };
        Ok(Node::Literal(Value::from(kind).frozen()))
    }

    pub(super) fn else_branch(&mut self, branch: Option<prism::ElseNode>) -> Result<Option<Node>> {
        branch.map(|branch| self.statements(branch.statements())).transpose()
    }

    fn repeat(
        &mut self,
        test: &prism::Node,
        body: Option<prism::StatementsNode>,
        goes_on_while: bool,
        tests_last: bool,
    ) -> Result<Node> {
        let (condition, body) =
            (self.node(test)?, tail::simplify(self.statements(body)?, Exit::Next));
        Ok(Node::Loop(Box::new(Loop { condition, body, goes_on_while, tests_first: !tests_last })))
    }

    /// `each`, with a block whose variables are all the enclosing scope's.
    fn for_loop(&mut self, node: &prism::ForNode) -> Result<Node> {
        let whole = node.as_node();
        let collection = self.node(&node.collection())?;
        let takes_many = node.index().as_multi_target_node().is_some();
        let code = self.in_block(&whole, |this| {
            let item = Node::Local(this.declare("%item".into()));
            let value = if takes_many { this.lone_or_all(&whole, item) } else { item };
            let body = vec![
                assign(this.target(&node.index())?, value),
                this.statements(node.statements())?,
            ];
            let params = Params {
                required: usize::from(!takes_many),
                has_rest: takes_many,
                plain_count: (!takes_many).then_some(1),
                ..Params::default()
            };
            Ok((params, sequence(body)))
        })?;
        Ok(Node::Call(self.implied_block_call(&whole, collection, "each", code)))
    }

    /// `items.size == 1 ? items.first : items`, where `items` is the first slot.
    fn lone_or_all(&self, place: &prism::Node, items: Node) -> Node {
        let ask = |method| Node::Call(self.implied_call(place, Node::Local(0), method, vec![]));
        let is_lone = Node::Call(self.implied_call(place, ask("size"), "==", vec![Node::Int(1)]));
        Node::If(Box::new([is_lone, ask("first"), items]))
    }

    fn case(&mut self, node: &prism::CaseNode) -> Result<Node> {
        let subject = node.predicate().map(|subject| self.node(&subject)).transpose()?;
        let mut branches = Vec::new();
        for branch in node.conditions().iter().filter_map(|branch| branch.as_when_node()) {
            branches
                .push((self.list(&branch.conditions())?, self.statements(branch.statements())?));
        }
        let otherwise = self.else_branch(node.else_clause())?.unwrap_or_default();
        Ok(Node::Case(Box::new(Case { subject, branches, otherwise })))
    }

    fn leave(&mut self, exit: Exit, list: Option<prism::ArgumentsNode>) -> Result<Node> {
        let arguments = self.arguments(list, None)?;
        let value = if arguments.has_splat || arguments.values.len() > 1 {
            Node::Array(arguments.values)
        } else {
            sequence(arguments.values.into())
        };
        Ok(Node::Leave(exit, Box::new(value)))
    }

    fn begin(&mut self, node: &prism::BeginNode) -> Result<Node> {
        let body = self.statements(node.statements())?;
        let mut rescues = Vec::new();
        for clause in std::iter::successors(node.rescue_clause(), prism::RescueNode::subsequent) {
            rescues.push(Rescue {
                classes: self.list(&clause.exceptions())?,
                target: clause.reference().map(|target| self.target(&target)).transpose()?,
                body: self.statements(clause.statements())?,
            });
        }
        let otherwise = self.else_branch(node.else_clause())?;
        let ensure =
            node.ensure_clause().map(|clause| self.statements(clause.statements())).transpose()?;
        if rescues.is_empty() && ensure.is_none() {
            return Ok(body);
        }
        Ok(Node::Begin(Box::new(Begin { body, rescues, otherwise, ensure })))
    }

    /// Its state belongs to the method, so that it lasts from one call of a block to the next.
    fn flip_flop(&mut self, node: &prism::FlipFlopNode) -> Result<Node> {
        let depth = self.scopes.len() - 1;
        let scope = &mut self.scopes[0];
        scope.push("%flip".into());
        let state = (depth as u32, scope.len() as u32 - 1);
        let mut end = |end| match self.optional(end)? {
            number @ Node::Int(_) => Ok(Node::Call(self.implied_call(
                &node.as_node(),
                number,
                "==",
                vec![Node::Global("$.".into())],
            ))),
            condition => Ok::<_, Unwind>(condition),
        };
        let ends = [end(node.left())?, end(node.right())?];
        Ok(Node::FlipFlop(Box::new(FlipFlop { state, ends, exclusive: node.is_exclude_end() })))
    }
}
