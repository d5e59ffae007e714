//! Parses arithmetic, with C's operators and precedence.

use std::cmp::Ordering;

use bstr::ByteSlice;

use crate::system::syntax::ast::{Parameter, Subscript};
use crate::system::syntax::{MAX_NESTING, is_name_byte, is_name_start, parse_reference};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Power,
    Multiply,
    Divide,
    Remainder,
    Add,
    Subtract,
    ShiftLeft,
    ShiftRight,
    /// True when the comparison gives (or, if false, does not give) this order.
    Compare(Ordering, bool),
    BitAnd,
    BitXor,
    BitOr,
    And,
    Or,
    Comma,
}

pub(super) type Operand = Box<Parameter>;

pub(super) enum Node {
    Number(i64),
    Variable(Operand),
    /// Applied from left to right, so a long sum is not a deep tree.
    Chain(Box<Node>, Vec<(Operator, Node)>),
    Conditional(Box<[Node; 3]>),
    Assign {
        target: Operand,
        operator: Option<Operator>,
        source: Box<Node>,
        gives_old: bool,
    },
}

const COMMA: u8 = 1;
const ASSIGNMENT: u8 = 2;
const CONDITIONAL: u8 = 3;
const POWER: u8 = 14;

/// With their precedence; longer operators come before those they begin with.
const OPERATORS: [(&str, Operator, u8); 20] = [
    ("**", Operator::Power, POWER),
    ("*", Operator::Multiply, 13),
    ("/", Operator::Divide, 13),
    ("%", Operator::Remainder, 13),
    ("+", Operator::Add, 12),
    ("-", Operator::Subtract, 12),
    ("<<", Operator::ShiftLeft, 11),
    (">>", Operator::ShiftRight, 11),
    ("<=", Operator::Compare(Ordering::Greater, false), 10),
    (">=", Operator::Compare(Ordering::Less, false), 10),
    ("<", Operator::Compare(Ordering::Less, true), 10),
    (">", Operator::Compare(Ordering::Greater, true), 10),
    ("==", Operator::Compare(Ordering::Equal, true), 9),
    ("!=", Operator::Compare(Ordering::Equal, false), 9),
    ("&&", Operator::And, 5),
    ("||", Operator::Or, 4),
    ("&", Operator::BitAnd, 8),
    ("^", Operator::BitXor, 7),
    ("|", Operator::BitOr, 6),
    (",", Operator::Comma, COMMA),
];

type Parsed<T = Node> = Result<T, String>;

struct Parser<'a> {
    rest: &'a [u8],
    depth: usize,
}

pub(super) fn parse(text: &[u8]) -> Parsed {
    let mut parser = Parser { rest: text.trim_ascii(), depth: 0 };
    if parser.rest.is_empty() {
        return Ok(Node::Number(0));
    }
    let root = parser.expression(COMMA)?;
    if parser.rest.is_empty() { Ok(root) } else { Err(parser.expected("an operator")) }
}

fn combine(left: Node, operator: Operator, right: Node) -> Node {
    match left {
        Node::Chain(first, mut rest) => {
            rest.push((operator, right));
            Node::Chain(first, rest)
        }
        _ => Node::Chain(Box::new(left), vec![(operator, right)]),
    }
}

fn step(target: Operand, sign: u8, gives_old: bool) -> Node {
    let operator = Some(if sign == b'+' { Operator::Add } else { Operator::Subtract });
    Node::Assign { target, operator, source: Box::new(Node::Number(1)), gives_old }
}

impl<'a> Parser<'a> {
    fn advance(&mut self, length: usize) -> &'a [u8] {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_ascii_start();
        taken
    }

    fn expect(&mut self, byte: u8) -> Parsed<()> {
        if self.rest.first() != Some(&byte) {
            return Err(self.expected(&format!("`{}`", byte as char)));
        }
        self.advance(1);
        Ok(())
    }

    fn expected(&self, what: &str) -> String {
        match self.rest {
            b"" => format!("syntax error: expected {what} at the end"),
            rest => format!(
                "syntax error: expected {what} before `{}`",
                rest[..rest.len().min(20)].as_bstr()
            ),
        }
    }

    fn nested(&mut self, rule: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        if self.depth > 2 * MAX_NESTING {
            return Err(format!("nested too deeply (the limit is {MAX_NESTING})"));
        }
        self.depth += 1;
        let node = rule(self);
        self.depth -= 1;
        node
    }

    /// An expression whose operators bind at least as tightly as `lowest`.
    fn expression(&mut self, lowest: u8) -> Parsed {
        self.nested(|parser| {
            let mut left = parser.unary()?;
            while let Some((length, operator, precedence)) =
                parser.infix().filter(|infix| infix.2 >= lowest)
            {
                parser.advance(length);
                left = match (precedence, operator) {
                    (ASSIGNMENT, _) => parser.assignment(left, operator)?,
                    (_, None) => parser.conditional(left)?,
                    (POWER, Some(operator)) => combine(left, operator, parser.expression(POWER)?),
                    (_, Some(operator)) => {
                        combine(left, operator, parser.expression(precedence + 1)?)
                    }
                };
            }
            Ok(left)
        })
    }

    /// The length, operation and precedence of the operator that comes next.
    fn infix(&self) -> Option<(usize, Option<Operator>, u8)> {
        let found =
            OPERATORS.into_iter().find(|(symbol, ..)| self.rest.starts_with(symbol.as_bytes()));
        let Some((symbol, operator, precedence)) = found else {
            return match self.rest.first()? {
                b'=' => Some((1, None, ASSIGNMENT)),
                b'?' => Some((1, None, CONDITIONAL)),
                _ => None,
            };
        };
        let assigns =
            matches!(precedence, 6..=8 | 11..=13) && self.rest.get(symbol.len()) == Some(&b'=');
        Some((
            symbol.len() + usize::from(assigns),
            Some(operator),
            if assigns { ASSIGNMENT } else { precedence },
        ))
    }

    fn assignment(&mut self, left: Node, operator: Option<Operator>) -> Parsed {
        let Node::Variable(target) = left else {
            return Err("attempted assignment to non-variable".into());
        };
        Ok(Node::Assign {
            target,
            operator,
            source: Box::new(self.expression(ASSIGNMENT)?),
            gives_old: false,
        })
    }

    fn conditional(&mut self, condition: Node) -> Parsed {
        let chosen = self.expression(COMMA)?;
        self.expect(b':')?;
        Ok(Node::Conditional(Box::new([condition, chosen, self.expression(CONDITIONAL)?])))
    }

    fn unary(&mut self) -> Parsed {
        let (constant, operator) = match *self.rest {
            [sign @ (b'+' | b'-'), second, ref after @ ..]
                if second == sign
                    && after.trim_ascii_start().first().is_some_and(|&b| is_name_start(b)) =>
            {
                self.advance(2);
                return Ok(step(self.operand()?, sign, false));
            }
            [b'+', ..] => (0, Operator::Add),
            [b'-', ..] => (0, Operator::Subtract),
            [b'~', ..] => (-1, Operator::BitXor),
            [b'!', ..] => (0, Operator::Compare(Ordering::Equal, true)),
            _ => return self.primary(),
        };
        self.advance(1);
        Ok(combine(Node::Number(constant), operator, self.nested(Self::unary)?))
    }

    fn primary(&mut self) -> Parsed {
        match self.rest.first() {
            Some(b'(') => {
                self.advance(1);
                let inner = self.expression(COMMA)?;
                self.expect(b')').map(|()| inner)
            }
            Some(b'0'..=b'9') => {
                let length = self
                    .rest
                    .iter()
                    .take_while(|&&b| is_name_byte(b) || b"#@".contains(&b))
                    .count();
                number(self.advance(length)).map(Node::Number)
            }
            Some(&first) if is_name_start(first) => {
                let operand = self.operand()?;
                Ok(match self.rest {
                    [b'+', b'+', ..] | [b'-', b'-', ..] => step(operand, self.advance(2)[0], true),
                    _ => Node::Variable(operand),
                })
            }
            _ => Err(self.expected("an operand")),
        }
    }

    fn operand(&mut self) -> Parsed<Operand> {
        let mut length = self.rest.iter().take_while(|&&byte| is_name_byte(byte)).count();
        if self.rest.get(length) != Some(&b'[') {
            return Ok(Box::new(Parameter::named(self.advance(length).into())));
        }
        let mut depth = 0;
        loop {
            match self.rest.get(length).ok_or("bad array subscript")? {
                b'\\' => length += 1,
                b'[' => depth += 1,
                b']' if depth == 1 => break,
                b']' => depth -= 1,
                _ => {}
            }
            length += 1;
        }
        let reference = parse_reference(self.advance(length + 1)).ok_or("bad array subscript")?;
        match &reference.subscript {
            Some(Subscript::One(subscript)) if subscript.word.runs_commands() => {
                Err("a subscript from data may not run commands".into())
            }
            _ => Ok(Box::new(reference)),
        }
    }
}

fn number(text: &[u8]) -> Parsed<i64> {
    let (base, digits) = match (text, text.split_once_str("#")) {
        ([b'1'..=b'9', ..], Some((base, digits))) => {
            let base = crate::system::parse_number(base).filter(|base| (2..=64).contains(base));
            (base.filter(|_| !digits.is_empty()).ok_or("invalid arithmetic base")?, digits)
        }
        ([b'0', b'x' | b'X', digits @ ..], _) => (16, digits),
        ([b'0', ..], _) => (8, text),
        _ => (10, text),
    };
    digits.iter().try_fold(0i64, |value, &byte| {
        let digit = match byte {
            b'0'..=b'9' => byte - b'0',
            b'a'..=b'z' => byte - b'a' + 10,
            b'A'..=b'Z' => byte - b'A' + if base > 36 { 36 } else { 10 },
            b'@' => 62,
            b'_' => 63,
            _ => u8::MAX,
        };
        match i64::from(digit) {
            digit if digit < base => Ok(value.wrapping_mul(base).wrapping_add(digit)),
            _ => Err(format!("{}: value too great for base", text.as_bstr())),
        }
    })
}
