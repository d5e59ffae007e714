//! Literals, and the strings, symbols and regexps that interpolate.

use num_bigint::{BigInt, Sign};

use super::tree::*;
use super::*;

/// `Regexp.new`'s flags for a literal's letters, and the encoding that they name.
macro_rules! regexp_flags {
    ($it:ident) => {
        (
            i64::from($it.is_ignore_case())
                | i64::from($it.is_extended()) << 1
                | i64::from($it.is_multi_line()) << 2
                | i64::from($it.is_utf_8() || $it.is_euc_jp() || $it.is_windows_31j()) << 4
                | i64::from($it.is_ascii_8bit()) << 5,
            [
                ($it.is_utf_8(), Encoding::UTF8),
                ($it.is_euc_jp(), Encoding::EUC_JP),
                ($it.is_windows_31j(), Encoding::WINDOWS_31J),
            ]
            .into_iter()
            .find_map(|(is_named, encoding)| is_named.then_some(encoding)),
        )
    };
}

impl Compiler<'_> {
    pub(super) fn literal(&mut self, node: &prism::Node) -> Result<Node> {
        for_kind!(node, {
            as_integer_node(it) => integer(&it.value()),
            as_string_node(it) => {
                let text = self.text(it.unescaped(), it.is_forced_utf8_encoding(), it.is_forced_binary_encoding());
                string(text, it.is_frozen())
            },
            as_symbol_node(it) => Node::Literal(self.symbol(&it).into()),
            as_nil_node(_) => Node::Nil,
            as_true_node(_) => Node::Literal(true.into()),
            as_false_node(_) => Node::Literal(false.into()),
            as_self_node(_) => Node::This,
            as_float_node(it) => Node::Literal(it.value().into()),
            as_array_node(it) => Node::Array(self.list(&it.elements())?),
            as_hash_node(it) => self.hash(&it.elements())?,
            as_keyword_hash_node(it) => self.hash(&it.elements())?,
            as_splat_node(it) => Node::Splat(Box::new(self.or_anonymous(it.expression(), "*")?)),
            as_implicit_node(it) => self.node(&it.value())?,
            as_range_node(it) => {
                let ends = [self.optional(it.left())?, self.optional(it.right())?];
                let is_constant = ends.iter().all(|end| matches!(end, Node::Int(_) | Node::Nil));
                once_if(is_constant, Node::Range(Box::new(ends), it.is_exclude_end()))
            },
        });
        self.composed_literal(node)
    }

    fn composed_literal(&mut self, node: &prism::Node) -> Result<Node> {
        let kernel = || Node::Literal(classes().kernel.into());
        for_kind!(node, {
            as_interpolated_string_node(it) => match self.interpolation(&it.parts())? {
                text if it.is_frozen() => once_if(true, Node::Call(self.implied_call(node, text, "freeze", vec![]))),
                text => text,
            },
            as_embedded_statements_node(it) => self.statements(it.statements())?,
            as_embedded_variable_node(it) => self.node(&it.variable())?,
            as_interpolated_symbol_node(it) => {
                let text = self.interpolation(&it.parts())?;
                Node::Call(self.implied_call(node, text, "to_sym", vec![]))
            },
            as_x_string_node(it) => {
                let text = self.text(it.unescaped(), it.is_forced_utf8_encoding(), it.is_forced_binary_encoding());
                Node::Call(self.implied_call(node, Node::This, "`", vec![Node::Literal(Value::from(text).frozen())]))
            },
            as_interpolated_x_string_node(it) => {
                let text = self.interpolation(&it.parts())?;
                Node::Call(self.implied_call(node, Node::This, "`", vec![text]))
            },
            as_regular_expression_node(it) => {
                let source = self.text(it.unescaped(), it.is_forced_utf8_encoding() || it.is_utf_8(), it.is_forced_binary_encoding());
                let (flags, encoding) = regexp_flags!(it);
                encoding.inspect(|encoding| source.set_encoding(*encoding));
                let regexp = crate::ruby::core::regexp::literal(&source, flags as u8);
                Node::Literal(regexp.map_err(|problem| self.refuse(node, &problem))?)
            },
            as_interpolated_regular_expression_node(it) => {
                let source = self.interpolation(&it.parts())?;
                once_if(it.is_once(), self.regexp(node, source, regexp_flags!(it)))
            },
            as_match_last_line_node(it) => {
                let regexp = once_if(true, self.regexp(node, Node::Text(self.text(it.unescaped(), it.is_forced_utf8_encoding(), it.is_forced_binary_encoding())), regexp_flags!(it)));
                Node::Call(self.implied_call(node, regexp, "~", vec![]))
            },
            as_interpolated_match_last_line_node(it) => {
                let source = self.interpolation(&it.parts())?;
                Node::Call(self.implied_call(node, self.regexp(node, source, regexp_flags!(it)), "~", vec![]))
            },
            as_rational_node(it) => {
                let parts = vec![integer(&it.numerator()), integer(&it.denominator())];
                once_if(true, Node::Call(self.implied_call(node, kernel(), "Rational", parts)))
            },
            as_imaginary_node(it) => {
                let parts = vec![Node::Int(0), self.node(&it.numeric())?];
                once_if(true, Node::Call(self.implied_call(node, kernel(), "Complex", parts)))
            },
            as_source_file_node(it) => string(Str::new(self.file.bytes()), it.is_frozen()),
            as_source_line_node(_) => Node::Int(self.line(&node.location()).into()),
            as_source_encoding_node(_) => {
                Node::Call(self.implied_call(node, Node::Text(self.text(b"", false, false)), "encoding", vec![]))
            },
        });
        self.control(node)
    }

    fn text(&self, bytes: &[u8], is_utf8: bool, is_binary: bool) -> Str {
        let forced = is_utf8.then_some(Encoding::UTF8).or(is_binary.then_some(Encoding::BINARY));
        Str::encoded(bytes, forced.unwrap_or(self.encoding))
    }

    pub(super) fn symbol(&self, node: &prism::SymbolNode) -> Sym {
        self.text(
            node.unescaped(),
            node.is_forced_utf8_encoding(),
            node.is_forced_binary_encoding(),
        )
        .to_sym()
    }

    fn interpolation(&mut self, parts: &prism::NodeList) -> Result<Node> {
        let part = |node: prism::Node| match node.as_string_node() {
            Some(it) => Ok(Node::Literal(
                self.text(
                    it.unescaped(),
                    it.is_forced_utf8_encoding(),
                    it.is_forced_binary_encoding(),
                )
                .into(),
            )),
            None => self.node(&node),
        };
        Ok(Node::Interpolation(parts.iter().map(part).collect::<Result<_>>()?, self.encoding))
    }

    fn regexp(
        &self,
        node: &prism::Node,
        mut source: Node,
        (flags, encoding): (i64, Option<Encoding>),
    ) -> Node {
        if let Some(encoding) = encoding {
            source = Node::Call(self.implied_call(
                node,
                source,
                "force_encoding",
                vec![Node::Literal(encoding.into())],
            ));
        }
        let regexp = self.implied_call(
            node,
            Node::Literal(classes().regexp.into()),
            "new",
            vec![source, Node::Int(flags)],
        );
        Node::Call(self.implied_call(node, Node::Call(regexp), "freeze", vec![]))
    }

    fn hash(&mut self, elements: &prism::NodeList) -> Result<Node> {
        let pair = |element: prism::Node| match element.as_assoc_node() {
            Some(pair) => {
                let key = match self.node(&pair.key())? {
                    Node::Text(text) => Node::Literal(Value::from(text).frozen()),
                    key => key,
                };
                Ok((Some(key), self.node(&pair.value())?))
            }
            None => Ok((
                None,
                self.or_anonymous(
                    element.as_assoc_splat_node().and_then(|splat| splat.value()),
                    "**",
                )?,
            )),
        };
        Ok(Node::Hash(elements.iter().map(pair).collect::<Result<_>>()?))
    }
}

fn string(text: Str, is_frozen: bool) -> Node {
    if is_frozen { Node::Literal(text.interned().into()) } else { Node::Text(text) }
}

fn integer(literal: &prism::Integer) -> Node {
    let (is_negative, digits) = literal.to_u32_digits();
    let value = match digits {
        [digit] => Value::Int(if is_negative { -i64::from(*digit) } else { i64::from(*digit) }),
        _ => BigInt::from_slice(if is_negative { Sign::Minus } else { Sign::Plus }, digits).into(),
    };
    if let Value::Int(number) = value { Node::Int(number) } else { Node::Literal(value) }
}

pub(super) fn once_if(is_constant: bool, node: Node) -> Node {
    if is_constant { Node::Once(Box::new((node, Default::default()))) } else { node }
}
