//! Turning Ruby values into a tree of YAML nodes.

use std::cell::Cell;
use std::rc::Rc;

use foldhash::HashMap;

use super::scalar::resolve;
use crate::ruby::core::time::format::fixed;
use crate::ruby::core::time::{self, Moment};
use crate::ruby::core::{float, rational};
use crate::ruby::runtime::*;
use crate::ruby::stdlib::base64;
use crate::ruby::stdlib::date::Date;

/// The style wished for. The emitter falls back to one that can hold the text.
#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Plain,
    Single,
    Double,
    Literal,
}

pub struct Node {
    pub tag: String,
    /// Zero unless an alias refers to this node.
    pub anchor: Rc<Cell<usize>>,
    pub content: Content,
}

pub enum Content {
    Scalar(String, Style),
    Sequence(Vec<Node>),
    Mapping(Vec<(Node, Node)>),
    Alias(usize),
}

#[derive(Default)]
struct Representer {
    /// Holds each value, so that its identity is not given to another.
    seen: HashMap<u64, (Value, Rc<Cell<usize>>)>,
    anchors: usize,
    stringifies_names: bool,
}

pub fn tree(value: &Value, stringifies_names: bool) -> Result<Node> {
    Representer { stringifies_names, ..Representer::default() }.node(value)
}

fn node(tag: &str, content: Content) -> Node {
    Node { tag: tag.into(), anchor: Rc::default(), content }
}

fn scalar(tag: &str, text: impl ToString, style: Style) -> Node {
    node(tag, Content::Scalar(text.to_string(), style))
}

fn plain(text: impl ToString) -> Node {
    scalar("", text, Style::Plain)
}

fn string(string: &Str) -> Node {
    let bytes = string.bytes();
    let Some(text) = std::str::from_utf8(&bytes)
        .ok()
        .filter(|text| text.is_ascii() || string.encoding() != Encoding::BINARY)
    else {
        return scalar("!binary", base64::encode(&bytes), Style::Literal);
    };
    let starts_oddly = text.starts_with(|first: char| !first.is_alphanumeric() && first != '_')
        && !text.chars().skip(1).any(|c| c == '"');
    let resembles_octal = text.strip_prefix('0').is_some_and(|rest| {
        rest.trim_start_matches(|c| ('0'..'8').contains(&c)).starts_with(['8', '9'])
    });
    match text {
        "<<" => scalar("!!str", text, Style::Single),
        _ if text.contains('\n') => scalar("", text, Style::Literal),
        _ if starts_oddly || matches!(text, "y" | "Y" | "n" | "N") => {
            scalar("", text, Style::Double)
        }
        _ if resembles_octal || resolve(text).is_some() => scalar("", text, Style::Single),
        _ => plain(text),
    }
}

fn timestamp(tag: &str, moment: &Moment, is_utc: bool) -> Result<Node> {
    Ok(scalar(
        tag,
        fixed(moment, if is_utc { "%F %T.%N Z" } else { "%F %T.%N %:z" })?,
        Style::Plain,
    ))
}

impl Representer {
    fn node(&mut self, value: &Value) -> Result<Node> {
        check_stack()?;
        poll()?;
        Ok(match value {
            Value::Nil => plain(""),
            Value::True | Value::False | Value::Int(_) | Value::Big(_) => plain(to_s(value)?),
            Value::Float(number) => plain(
                float::to_text(number.get()).replace("NaN", ".nan").replace("Infinity", ".inf"),
            ),
            Value::Str(text) => string(text),
            Value::Sym(name) if name.bytes().is_empty() => {
                scalar("!ruby/symbol", "", Style::Single)
            }
            Value::Sym(name) if super::emit::can_be_plain(&format!(":{name}")) => {
                plain(format!(":{name}"))
            }
            Value::Sym(name) => scalar("!", format!(":{name}"), Style::Single),
            Value::Class(class) => scalar(
                if class.is_module() { "!ruby/module" } else { "!ruby/class" },
                class,
                Style::Single,
            ),
            _ if value.is_a(classes().regexp) => {
                scalar("!ruby/regexp", inspect(value)?, Style::Plain)
            }
            _ => match (time::of(value), value.native::<Date>()) {
                (Some(moment), _) => timestamp("", &moment, moment.is_utc())?,
                (_, Some(date)) if value.is_a(class_named("DateTime")) => {
                    timestamp("!ruby/object:DateTime", &date.0, date.0.setting.offset == 0)?
                }
                (_, Some(_)) => plain(to_s(value)?),
                _ => self.shared(value)?,
            },
        })
    }

    fn shared(&mut self, value: &Value) -> Result<Node> {
        if let Some((_, anchor)) = self.seen.get(&value.identity()) {
            if anchor.get() == 0 {
                self.anchors += 1;
                anchor.set(self.anchors);
            }
            return Ok(node("", Content::Alias(anchor.get())));
        }
        let anchor = Rc::<Cell<usize>>::default();
        self.seen.insert(value.identity(), (value.clone(), anchor.clone()));
        Ok(Node { anchor, ..self.collection(value)? })
    }

    fn collection(&mut self, value: &Value) -> Result<Node> {
        let object_tag = || {
            if value.class() == classes().object {
                "!ruby/object".into()
            } else {
                format!("!ruby/object:{}", value.class())
            }
        };
        let named = |names: &str| {
            names
                .split(' ')
                .map(|name| Ok((name.into(), value.call(name, &[])?)))
                .collect::<Result<Vec<_>>>()
        };
        let (tag, pairs): (String, Vec<(Value, Value)>) = match value {
            Value::Array(items) => {
                return Ok(node(
                    "",
                    Content::Sequence(
                        items.iter().map(|item| self.node(&item)).collect::<Result<_>>()?,
                    ),
                ));
            }
            Value::Hash(pairs) => (String::new(), pairs.iter().collect()),
            Value::Range(range) => (
                "!ruby/range".into(),
                [named("begin end")?, vec![("excl".into(), range.exclusive.into())]].concat(),
            ),
            _ if rational::ratio_of(value).is_some() => {
                (object_tag(), named("denominator numerator")?)
            }
            _ if value.is_a(classes().exception) => {
                (format!("!ruby/exception:{}", value.class()), named("message backtrace")?)
            }
            _ if value.is_a(class_named("Set")) => {
                let members: Array = value.call("to_a", &[])?.to()?;
                (
                    object_tag(),
                    vec![(
                        "hash".into(),
                        Hash::from_pairs(members.iter().map(|member| (member, true.into())))?
                            .into(),
                    )],
                )
            }
            _ if value.is_a(class_named("Struct")) || value.is_a(class_named("Data")) => {
                let members: Hash = value.call("to_h", &[])?.to()?;
                let pairs = members
                    .iter()
                    .map(|(name, member)| Ok((to_s(&name)?.into(), member)))
                    .collect::<Result<_>>()?;
                (
                    format!(
                        "!ruby/{}:{}",
                        if value.is_a(class_named("Data")) { "data" } else { "struct" },
                        value.class()
                    ),
                    pairs,
                )
            }
            _ => (
                object_tag(),
                value
                    .ivars()
                    .into_iter()
                    .map(|(name, ivar)| (Str::new(&name.bytes()[1..]).into(), ivar))
                    .collect(),
            ),
        };
        let pairs = pairs.iter().map(|(key, value)| Ok((self.key(key)?, self.node(value)?)));
        Ok(node(&tag, Content::Mapping(pairs.collect::<Result<_>>()?)))
    }

    fn key(&mut self, key: &Value) -> Result<Node> {
        match key {
            Value::Sym(name) if self.stringifies_names => Ok(string(&name.to_str())),
            Value::Nil => Ok(scalar("!", "", Style::Single)),
            _ => self.node(key),
        }
    }
}
