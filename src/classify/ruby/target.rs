//! The place that a capture operator stores into.

use super::reading::statements;
use super::{parse, span};

#[derive(Debug, PartialEq, Eq)]
pub enum Target<'a> {
    Local(&'a str),
    /// `@name`, `$name` or a constant.
    Variable(&'a [u8]),
    /// `receiver[index]`. The index comes with its brackets.
    Element {
        receiver: &'a [u8],
        index: &'a [u8],
    },
    Attribute {
        receiver: &'a [u8],
        name: &'a str,
    },
}

impl<'a> Target<'a> {
    /// None if `text` cannot be assigned to.
    pub fn of(text: &'a [u8]) -> Option<Target<'a>> {
        use ruby_prism::Node::*;
        let assignment = [text, b" = nil"].concat();
        parse(&assignment, Vec::new(), |parsed| {
            let statements = statements(parsed);
            let ([statement], true) = (&statements[..], parsed.is_success()) else { return None };
            if span(&statement.location()).end != assignment.len() || text.contains(&b'\n') {
                return None;
            }
            match statement {
                LocalVariableWriteNode { .. } if !text.contains(&b'=') => {
                    str::from_utf8(text).ok().map(Target::Local)
                }
                InstanceVariableWriteNode { .. }
                | ClassVariableWriteNode { .. }
                | GlobalVariableWriteNode { .. }
                | ConstantWriteNode { .. }
                | ConstantPathWriteNode { .. } => Some(Target::Variable(text)),
                _ => {
                    let call = statement.as_call_node().filter(|call| call.is_attribute_write())?;
                    let receiver = text.get(span(&call.receiver()?.location()))?;
                    let message = text.get(span(&call.message_loc()?))?;
                    Some(match call.name().as_slice() {
                        b"[]=" => Target::Element { receiver, index: message },
                        _ => Target::Attribute { receiver, name: str::from_utf8(message).ok()? },
                    })
                }
            }
        })
    }
}
