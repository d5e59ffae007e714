//! Works out what an expression's value would be like, without running it.

use bstr::ByteSlice;
use ruby_prism::{CallNode, Node};

use crate::classify::Names;
use crate::classify::ruby::span;

/// How far back a chain of calls is followed.
const LONGEST_CHAIN: usize = 32;

/// Samples of what well-known methods return.
const RESULTS: &[(&str, &[&str])] = &[
    (
        r#""""#,
        &[
            "to_s",
            "inspect",
            "join",
            "upcase",
            "downcase",
            "capitalize",
            "strip",
            "lstrip",
            "rstrip",
            "chomp",
            "chop",
            "sub",
            "gsub",
            "tr",
            "squeeze",
            "ljust",
            "rjust",
            "center",
            "read",
            "gets",
            "basename",
            "dirname",
            "extname",
            "expand_path",
            "pwd",
            "home",
            "strftime",
            "to_json",
            "format",
        ],
    ),
    (r#"[""]"#, &["lines", "split", "chars", "readlines", "glob", "children", "entries", "scan"]),
    (
        "[]",
        &[
            "to_a",
            "map",
            "flat_map",
            "filter_map",
            "keys",
            "values",
            "flatten",
            "zip",
            "partition",
            "methods",
        ],
    ),
    ("{}", &["to_h", "tally", "group_by", "transform_values", "transform_keys", "merge", "invert"]),
    ("0", &["size", "length", "count", "to_i", "sum", "index", "ord", "floor", "ceil"]),
    ("0.0", &["to_f"]),
    (":a", &["to_sym"]),
];
const GIVE_THE_LIKE: &[&str] = &[
    "select",
    "filter",
    "reject",
    "sort",
    "sort_by",
    "uniq",
    "reverse",
    "compact",
    "take",
    "drop",
    "take_while",
    "drop_while",
    "grep",
    "grep_v",
    "shuffle",
    "dup",
    "clone",
    "freeze",
    "tap",
    "each",
];
const GIVE_AN_ELEMENT: &[&str] =
    &["first", "last", "min", "max", "sample", "find", "min_by", "max_by"];

/// Holds Ruby that is safe to evaluate: a variable, a constant, a plain literal, or an element of these.
#[derive(Clone)]
pub enum Receiver {
    Value(String),
    InstanceOf(String),
}

pub struct Scope<'a, 'pr> {
    /// The nodes around the expression, outermost first.
    pub outer: &'a [Node<'pr>],
    pub code: &'a [u8],
    pub names: &'a dyn Names,
}

impl Scope<'_, '_> {
    pub fn receiver(&self, node: &Node) -> Option<Receiver> {
        let made =
            node.as_call_node().filter(|call| matches!(call.name().as_slice(), b"new" | b"now"));
        match made.and_then(|call| call.receiver()).filter(is_constant) {
            Some(class) => Some(Receiver::InstanceOf(self.text(&class))),
            None => self.sample(node, 0).map(Receiver::Value),
        }
    }

    fn text(&self, node: &Node) -> String {
        self.code.get(span(&node.location())).unwrap_or_default().to_str_lossy().into_owned()
    }

    fn sample(&self, node: &Node, depth: usize) -> Option<String> {
        use Node::*;
        let inner = |node: Node| self.sample(&node, depth + 1);
        Some(match node {
            _ if depth > LONGEST_CHAIN => return None,
            _ if is_constant(node) || is_plain_literal(node) => self.text(node),
            InstanceVariableReadNode { .. } | GlobalVariableReadNode { .. } | SelfNode { .. } => {
                self.text(node)
            }
            LocalVariableReadNode { .. } | ItLocalVariableReadNode { .. } => {
                self.variable(&self.text(node), depth)?
            }
            StringNode { .. }
            | InterpolatedStringNode { .. }
            | XStringNode { .. }
            | InterpolatedXStringNode { .. } => r#""""#.into(),
            RegularExpressionNode { .. } | InterpolatedRegularExpressionNode { .. } => "//".into(),
            SymbolNode { .. } | InterpolatedSymbolNode { .. } => ":a".into(),
            RangeNode { .. } => "(0..0)".into(),
            HashNode { .. } => "{}".into(),
            LambdaNode { .. } => "->{}".into(),
            ArrayNode { .. } => format!(
                "[{}]",
                node.as_array_node()?.elements().iter().next().and_then(inner).unwrap_or_default()
            ),
            ParenthesesNode { .. } => inner(
                node.as_parentheses_node()?.body()?.as_statements_node()?.body().iter().last()?,
            )?,
            _ => self.result(&node.as_call_node()?, depth)?,
        })
    }

    /// A block's first parameter is taken for an element of what the block was called on.
    fn variable(&self, name: &str, depth: usize) -> Option<String> {
        for (index, node) in self.outer.iter().enumerate().rev() {
            let Some(block) = node.as_block_node() else { continue };
            let position =
                block.locals().iter().position(|local| local.as_slice() == name.as_bytes());
            if name == "it" || position.is_some() {
                let list = self.outer[..index].last()?.as_call_node()?.receiver()?;
                let around = Scope { outer: &self.outer[..index], ..*self };
                return around
                    .sample(&list, depth + 1)
                    .filter(|_| position.unwrap_or(0) == 0)
                    .map(|list| element(&list, "0"));
            }
        }
        (name == "_" || self.names.variable(name).is_some()).then(|| name.into())
    }

    fn result(&self, call: &CallNode, depth: usize) -> Option<String> {
        let name = call.name().as_slice().to_str().ok()?;
        let argument = call.arguments().and_then(|list| list.arguments().iter().next());
        let subject = || self.sample(&call.receiver()?, depth + 1);
        match argument {
            _ if self.text(&call.as_node()) == "Fresh.config" => Some("::Fresh.config".into()),
            _ if call.is_variable_call() => self.variable(name, depth),
            Some(key) if name == "[]" && is_plain_literal(&key) => {
                Some(element(&subject()?, &self.text(&key)))
            }
            None if GIVE_AN_ELEMENT.contains(&name) => Some(element(&subject()?, "0")),
            _ if GIVE_THE_LIKE.contains(&name) || GIVE_AN_ELEMENT.contains(&name) => subject(),
            _ => RESULTS
                .iter()
                .find(|(_, methods)| methods.contains(&name))
                .map(|(sample, _)| (*sample).into()),
        }
    }
}

fn element(list: &str, key: &str) -> String {
    format!("::Fresh::Completion.element({list}, {key})")
}

fn is_constant(node: &Node) -> bool {
    match node.as_constant_path_node() {
        Some(path) => path.parent().is_none_or(|parent| is_constant(&parent)),
        None => node.as_constant_read_node().is_some(),
    }
}

fn is_plain_literal(node: &Node) -> bool {
    use Node::*;
    let is_quoted = |opening: Option<ruby_prism::Location>| {
        opening.is_some_and(|mark| matches!(mark.as_slice(), b"\"" | b"'" | b":"))
    };
    matches!(
        node,
        IntegerNode { .. } | FloatNode { .. } | NilNode { .. } | TrueNode { .. } | FalseNode { .. }
    ) || node.as_string_node().is_some_and(|string| is_quoted(string.opening_loc()))
        || node.as_symbol_node().is_some_and(|symbol| is_quoted(symbol.opening_loc()))
}
