//! Parameter lists. Positional parameters take the first slots of a new scope, in order.

use super::tree::*;
use super::variable::IT;
use super::*;

impl Compiler<'_> {
    /// Fills the innermost scope, which is empty, with the parameters and then the other `locals`.
    pub(super) fn parameters(
        &mut self,
        node: Option<prism::Node>,
        locals: &prism::ConstantList,
    ) -> Result<Params> {
        let mut params = Params::default();
        let list = node.as_ref().and_then(|node| {
            node.as_parameters_node().or_else(|| node.as_block_parameters_node()?.parameters())
        });
        if let Some(list) = &list {
            self.declare_positional(list, &mut params);
            self.declare_named(list, &mut params);
        } else if node.as_ref().is_some_and(|node| node.as_it_parameters_node().is_some()) {
            self.declare(IT.into());
            params.required = 1;
        } else if let Some(numbered) =
            node.as_ref().and_then(prism::Node::as_numbered_parameters_node)
        {
            params.required = numbered.maximum().into();
            for number in 1..=params.required {
                self.declare(format!("_{number}").as_str().into());
            }
        }
        if let Some(scope) = self.scopes.last_mut() {
            let declared = scope.clone();
            scope.extend(names(locals).into_iter().filter(|local| !declared.contains(local)));
        }
        if let Some(list) = &list {
            self.compile_defaults(list, &mut params)?;
        }
        let is_plain = !params.has_rest
            && !params.has_trailing_comma
            && params.keywords.is_empty()
            && params.keyword_rest == KeywordRest::None
            && params.block.is_none()
            && params.destructured.is_empty();
        params.plain_count =
            is_plain.then_some(params.required + params.optional.len() + params.post);
        Ok(params)
    }

    fn declare_positional(&mut self, list: &prism::ParametersNode, params: &mut Params) {
        let declare_required = |this: &mut Self, nodes: prism::NodeList| {
            for node in &nodes {
                this.declare(
                    node.as_required_parameter_node()
                        .map_or("%whole".into(), |it| name(&it.name())),
                );
            }
            nodes.len()
        };
        params.required = declare_required(self, list.requireds());
        for optional in list.optionals().iter().filter_map(|node| node.as_optional_parameter_node())
        {
            self.declare(name(&optional.name()));
        }
        let rest = list.rest().and_then(|rest| rest.as_rest_parameter_node());
        params.has_trailing_comma = list.rest().is_some() && rest.is_none();
        params.has_rest = rest.is_some() || forwards_all(list);
        if params.has_rest {
            self.declare_or_anonymous(rest.and_then(|rest| rest.name()), "*");
        }
        params.post = declare_required(self, list.posts());
    }

    fn declare_named(&mut self, list: &prism::ParametersNode, params: &mut Params) {
        for node in &list.keywords() {
            let required = node.as_required_keyword_parameter_node().map(|it| it.name());
            if let Some(id) =
                required.or(node.as_optional_keyword_parameter_node().map(|it| it.name()))
            {
                params.keywords.push(KeywordParam {
                    name: name(&id),
                    slot: self.declare(name(&id)),
                    default: None,
                });
            }
        }
        params.keyword_rest = match list.keyword_rest() {
            None => KeywordRest::None,
            Some(node) if node.as_no_keywords_parameter_node().is_some() => KeywordRest::Refused,
            Some(node) => KeywordRest::Slot(self.declare_or_anonymous(
                node.as_keyword_rest_parameter_node().and_then(|it| it.name()),
                "**",
            )),
        };
        let block = list.block().and_then(|block| block.as_block_parameter_node());
        if block.is_some() || forwards_all(list) {
            params.block =
                Some(self.declare_or_anonymous(block.and_then(|block| block.name()), "&"));
        }
        if forwards_all(list) {
            self.declare("...".into());
        }
    }

    fn declare_or_anonymous(&mut self, id: Option<prism::ConstantId>, anonymous: &str) -> u32 {
        self.declare(id.map_or(anonymous.into(), |id| name(&id)))
    }

    /// Comes once every variable has its slot, since a default may use any of them.
    fn compile_defaults(
        &mut self,
        list: &prism::ParametersNode,
        params: &mut Params,
    ) -> Result<()> {
        for optional in list.optionals().iter().filter_map(|node| node.as_optional_parameter_node())
        {
            params.optional.push(self.node(&optional.value())?);
        }
        for (keyword, node) in params.keywords.iter_mut().zip(&list.keywords()) {
            keyword.default = node
                .as_optional_keyword_parameter_node()
                .map(|it| self.node(&it.value()))
                .transpose()?;
        }
        let first_post = params.required + params.optional.len() + usize::from(params.has_rest);
        for (slot, node) in
            (0..).zip(&list.requireds()).chain((first_post as u32..).zip(&list.posts()))
        {
            if node.as_multi_target_node().is_some() {
                params.destructured.push((slot, self.target(&node)?));
            }
        }
        Ok(())
    }
}

fn forwards_all(list: &prism::ParametersNode) -> bool {
    list.keyword_rest().is_some_and(|node| node.as_forwarding_parameter_node().is_some())
}
