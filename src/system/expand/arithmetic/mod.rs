//! Arithmetic on 64-bit integers. An expression without substitutions is compiled only once.

mod parse;

use bstr::ByteSlice;

use parse::{Node, Operand, Operator};

use super::fields::Fields;
use super::{Expanded, Quoting};
use crate::system::options::Opt;
use crate::system::syntax::ast::{Expression, Part, Subscript, Word};
use crate::system::syntax::{MAX_NESTING, escape};
use crate::system::variables::Place;
use crate::system::{Bytes, Shell, decimal};

struct Compiled {
    text: Bytes,
    root: Node,
}

/// Digits that can be read without parsing: no sign, base or leading zero.
fn plain_number(text: &[u8]) -> Option<i64> {
    if text.len() > 18 || matches!(text, [b'0', _, ..]) {
        return None;
    }
    text.iter().try_fold(0, |value, byte| {
        byte.is_ascii_digit().then(|| value * 10 + i64::from(byte - b'0'))
    })
}

impl Shell {
    pub(in crate::system) fn evaluate(&self, expression: &Expression) -> Expanded<i64> {
        let Some(text) = expression.word.unquoted() else {
            return self.evaluate_text(&self.text_with_subscripts(&expression.word)?);
        };
        if expression.compiled.get().is_none() {
            let compiled = self.compile(text)?;
            expression.compiled.get_or_init(|| Box::new(compiled));
        }
        match expression.compiled.get().and_then(|any| any.downcast_ref::<Compiled>()) {
            Some(compiled) => self.value_of(&compiled.root, &compiled.text),
            None => self.evaluate_text(text),
        }
    }

    /// The word after its substitutions. Inside brackets their results are escaped, so that
    /// any text can be a key.
    pub(in crate::system) fn text_with_subscripts(&self, word: &Word) -> Expanded<Bytes> {
        let (mut text, mut brackets) = (Bytes::new(), 0);
        for part in &word.parts {
            if let Part::Literal(literal) = part {
                brackets += literal
                    .iter()
                    .map(|&b| i32::from(b == b'[') - i32::from(b == b']'))
                    .sum::<i32>();
                text.extend_from_slice(literal);
                continue;
            }
            let mut fields = Fields::joining(self);
            self.expand_part(part, Quoting::Double, &mut fields)?;
            let is_special = |_, byte| brackets > 0 && b"\\[]'\"$`~".contains(&byte);
            text.extend(escape::with_backslashes(&fields.into_text(), is_special));
        }
        Ok(text)
    }

    pub(in crate::system) fn evaluate_text(&self, text: &[u8]) -> Expanded<i64> {
        if let Some(number) = plain_number(text) {
            return Ok(number);
        }
        let depth = &self.flow.expressions;
        if depth.get() as usize >= MAX_NESTING {
            return Err(
                self.error(format_args!("{}: expression recursion level exceeded", text.as_bstr()))
            );
        }
        depth.update(|depth| depth + 1);
        let value = self.compile(text).and_then(|compiled| self.value_of(&compiled.root, text));
        depth.update(|depth| depth - 1);
        value
    }

    fn compile(&self, text: &[u8]) -> Expanded<Compiled> {
        let root = parse::parse(text).map_err(|reason| self.arithmetic_error(text, &reason))?;
        Ok(Compiled { text: text.to_vec(), root })
    }

    fn arithmetic_error(&self, text: &[u8], reason: &str) -> crate::system::Unwind {
        let text = text.trim_ascii();
        self.error(format_args!("{}: {reason}", text[..text.len().min(200)].as_bstr()))
    }

    /// A variable's value, which may itself be an expression.
    pub(in crate::system) fn number_at(&self, place: &Place) -> Expanded<i64> {
        match self.look_at(place, |text| plain_number(text).ok_or_else(|| text.clone())) {
            Some(Ok(number)) => Ok(number),
            Some(Err(text)) => self.evaluate_text(&text),
            None if self.is(Opt::NoUnset) && place.key.is_none() => Err(self.unbound(&place.name)),
            None => Ok(0),
        }
    }

    fn operand_place<'a>(&self, operand: &'a Operand) -> Expanded<Place<'a>> {
        match &operand.subscript {
            Some(Subscript::All { .. }) => Err(self.bad_subscript(&operand.name)),
            Some(Subscript::One(subscript)) => self.place(&operand.name, Some(subscript)),
            None => self.place(&operand.name, None),
        }
    }

    fn value_of(&self, node: &Node, text: &[u8]) -> Expanded<i64> {
        self.check_depth()?;
        let value = |node: &Node| self.value_of(node, text);
        let apply = |operator: Operator, left, right| {
            operator.apply(left, right).map_err(|reason| self.arithmetic_error(text, reason))
        };
        match node {
            Node::Number(number) => Ok(*number),
            Node::Variable(operand) => self.number_at(&self.operand_place(operand)?),
            Node::Chain(first, rest) => {
                rest.iter().try_fold(value(first)?, |left, (operator, right)| {
                    match (operator, left) {
                        (Operator::And, 0) => Ok(0),
                        (Operator::Or, _) if left != 0 => Ok(1),
                        _ => apply(*operator, left, value(right)?),
                    }
                })
            }
            Node::Conditional(parts) => value(&parts[if value(&parts[0])? != 0 { 1 } else { 2 }]),
            Node::Assign { target, operator: None, source, .. } => {
                let new = value(source)?;
                self.assign(&self.operand_place(target)?, decimal(new), false).map(|()| new)
            }
            Node::Assign { target, operator: Some(operator), source, gives_old } => {
                let place = self.operand_place(target)?;
                let old = self.number_at(&place)?;
                let new = apply(*operator, old, value(source)?)?;
                self.assign(&place, decimal(new), false)?;
                Ok(if *gives_old { old } else { new })
            }
        }
    }
}

impl Operator {
    fn apply(self, left: i64, right: i64) -> Result<i64, &'static str> {
        Ok(match self {
            Self::Divide | Self::Remainder if right == 0 => return Err("division by 0"),
            Self::Power if right < 0 => return Err("exponent less than 0"),
            // `wrapping_pow` takes only 32 bits of exponent at a time.
            Self::Power => {
                let high =
                    left.wrapping_pow(1 << 31).wrapping_pow(2).wrapping_pow((right >> 32) as u32);
                high.wrapping_mul(left.wrapping_pow(right as u32))
            }
            Self::Multiply => left.wrapping_mul(right),
            Self::Divide => left.wrapping_div(right),
            Self::Remainder => left.wrapping_rem(right),
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::ShiftLeft => left.wrapping_shl(right as u32),
            Self::ShiftRight => left.wrapping_shr(right as u32),
            Self::Compare(order, holds) => ((left.cmp(&right) == order) == holds).into(),
            Self::BitAnd => left & right,
            Self::BitXor => left ^ right,
            Self::BitOr => left | right,
            Self::And | Self::Or => (right != 0).into(),
            Self::Comma => right,
        })
    }
}
