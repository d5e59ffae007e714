//! `case`/`in`, `value => pattern` and `value in pattern`.

use super::tree::*;
use super::*;

impl Compiler<'_> {
    pub(super) fn pattern_match(&mut self, node: &prism::Node) -> Result<Node> {
        let (subject, branches, otherwise) = if let Some(it) = node.as_case_match_node() {
            let subject = self.optional(it.predicate())?;
            let mut branches = Vec::new();
            for branch in it.conditions().iter().filter_map(|branch| branch.as_in_node()) {
                branches.push((
                    self.pattern(&branch.pattern())?,
                    self.statements(branch.statements())?,
                ));
            }
            (subject, branches, self.else_branch(it.else_clause())?)
        } else if let Some(it) = node.as_match_required_node() {
            (self.node(&it.value())?, vec![(self.pattern(&it.pattern())?, Node::Nil)], None)
        } else if let Some(it) = node.as_match_predicate_node() {
            let [yes, no] = [true, false].map(|answer| Node::Literal(answer.into()));
            (self.node(&it.value())?, vec![(self.pattern(&it.pattern())?, yes)], Some(no))
        } else {
            return self.assignment(node);
        };
        Ok(Node::Match(Box::new(Match {
            subject,
            branches,
            otherwise,
            line: self.line(&node.location()),
        })))
    }

    fn pattern(&mut self, node: &prism::Node) -> Result<Pattern> {
        self.nested(node, |this| this.pattern_by_kind(node))
    }

    fn pattern_by_kind(&mut self, node: &prism::Node) -> Result<Pattern> {
        for_kind!(node, {
            as_local_variable_target_node(_) => Pattern::Bind(self.target(node)?),
            as_splat_node(_) => Pattern::Bind(self.target(node)?),
            as_implicit_rest_node(_) => Pattern::Bind(Target::Nowhere),
            as_implicit_node(it) => self.pattern(&it.value())?,
            as_capture_pattern_node(it) => Pattern::Both(self.pair(&it.value(), &it.target().as_node())?),
            as_alternation_pattern_node(it) => Pattern::Either(self.pair(&it.left(), &it.right())?),
            as_pinned_variable_node(it) => Pattern::Value(self.node(&it.variable())?),
            as_pinned_expression_node(it) => Pattern::Value(self.node(&it.expression())?),
            as_if_node(it) => self.guarded(it.statements(), &it.predicate(), true)?,
            as_unless_node(it) => self.guarded(it.statements(), &it.predicate(), false)?,
            as_array_pattern_node(it) => {
                let items = self.patterns(it.requireds().iter().chain(it.rest()).chain(&it.posts()).collect())?;
                self.of_class(it.constant(), Pattern::Array(items, it.rest().map(|_| it.requireds().len())))?
            },
            as_find_pattern_node(it) => {
                let items = [it.left().as_node()].into_iter().chain(&it.requireds()).chain([it.right().as_node()]);
                let items = self.patterns(items.collect())?;
                self.of_class(it.constant(), Pattern::Find(items))?
            },
            as_hash_pattern_node(it) => self.hash_pattern(&it)?,
        });
        match node.as_parentheses_node().and_then(|it| it.body()) {
            Some(inner) => self.pattern(&inner),
            None => Ok(Pattern::Value(self.node(node)?)),
        }
    }

    fn patterns(&mut self, nodes: Vec<prism::Node>) -> Result<Vec<Pattern>> {
        nodes.iter().map(|node| self.pattern(node)).collect()
    }

    fn pair(&mut self, first: &prism::Node, second: &prism::Node) -> Result<Box<[Pattern; 2]>> {
        Ok(Box::new([self.pattern(first)?, self.pattern(second)?]))
    }

    fn guarded(
        &mut self,
        inner: Option<prism::StatementsNode>,
        guard: &prism::Node,
        wanted: bool,
    ) -> Result<Pattern> {
        let inner = inner
            .and_then(|inner| inner.body().first())
            .ok_or_else(|| self.refuse(guard, "a guard needs a pattern"))?;
        Ok(Pattern::Both(Box::new([
            self.pattern(&inner)?,
            Pattern::Guard(self.node(guard)?, wanted),
        ])))
    }

    fn of_class(&mut self, class: Option<prism::Node>, shape: Pattern) -> Result<Pattern> {
        let Some(class) = class else { return Ok(shape) };
        Ok(Pattern::Both(Box::new([Pattern::Value(self.node(&class)?), shape])))
    }

    fn hash_pattern(&mut self, node: &prism::HashPatternNode) -> Result<Pattern> {
        let mut pairs = Vec::new();
        for pair in node.elements().iter().filter_map(|pair| pair.as_assoc_node()) {
            let key = pair
                .key()
                .as_symbol_node()
                .ok_or_else(|| self.refuse(&pair.key(), "a pattern's key must be a symbol"))?;
            pairs.push((self.symbol(&key), self.pattern(&pair.value())?));
        }
        let others =
            match node.rest().map(|rest| rest.as_assoc_splat_node().map(|splat| splat.value())) {
                Some(Some(Some(target))) => OtherKeys::Bound(self.target(&target)?),
                Some(None) => OtherKeys::Refused,
                None if pairs.is_empty() && node.constant().is_none() => OtherKeys::Refused,
                _ => OtherKeys::Ignored,
            };
        self.of_class(node.constant(), Pattern::Hash(pairs, others))
    }
}
