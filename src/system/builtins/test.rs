//! `test` and `[`.

use bstr::ByteSlice;

use super::{Builtin, Call};
use crate::system::syntax::ast::{Comparison, Condition};
use crate::system::{Bytes, Outcome, Unwind, parse_number};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin {
        name: "[",
        usage: "EXPRESSION ]",
        help: "Tests a condition, as test does.",
        run: bracket,
    },
    Builtin {
        name: "test",
        usage: "EXPRESSION",
        help: "Tests files, text and numbers; the status is 0 if the condition holds.\n\
               -e -f -d -L -p -S -b -c FILE  it exists, as that kind of file\n\
               -r -w -x -s FILE              it is readable, writable, executable, not empty\n\
               A -nt B, A -ot B, A -ef B     newer, older, the same file\n\
               -z TEXT, -n TEXT              empty, not empty\n\
               A = B, A != B, A < B, A > B   as text\n\
               -eq -ne -lt -le -gt -ge       as integers\n\
               -v NAME, -o OPTION, -t FD     set, on, a terminal\n\
               ! A, A -a B, A -o B, ( A )    not, and, or, grouping",
        run: test,
    },
];

type Holds = Result<bool, Unwind>;

fn bracket(call: &mut Call) -> Outcome {
    match call.arguments.split_off_last() {
        Some(last) if last == b"]" => test(call),
        _ => Err(mistake(call, "missing `]'")),
    }
}

fn test(call: &mut Call) -> Outcome {
    by_count(call, call.arguments).map(|holds| (!holds).into())
}

fn mistake(call: &Call, message: impl std::fmt::Display) -> Unwind {
    call.fail(message);
    Unwind::Abort(2)
}

fn comparison(operator: &[u8]) -> Option<Comparison> {
    Comparison::named(operator).filter(|&comparison| comparison != Comparison::Matches)
}

/// POSIX settles short expressions by their length, so that an operand may look like an operator.
fn by_count(call: &Call, words: &[Bytes]) -> Holds {
    match words {
        [] => Ok(false),
        [only] => Ok(!only.is_empty()),
        [left, operator, right] if let Some(comparison) = comparison(operator) => {
            compare(call, left, comparison, right)
        }
        [left, operator, right] if operator == b"-a" => Ok(!left.is_empty() && !right.is_empty()),
        [left, operator, right] if operator == b"-o" => Ok(!left.is_empty() || !right.is_empty()),
        [not, rest @ ..] if not == b"!" && words.len() <= 4 => {
            by_count(call, rest).map(|holds| !holds)
        }
        [operator, operand] => match Condition::unary_letter(operator) {
            Some(letter) => call.shell.unary_test(letter, operand),
            None => {
                Err(mistake(call, format_args!("{}: unary operator expected", operator.as_bstr())))
            }
        },
        [open, inner @ .., close] if open == b"(" && close == b")" && words.len() <= 4 => {
            by_count(call, inner)
        }
        [_, operator, _] => {
            Err(mistake(call, format_args!("{}: binary operator expected", operator.as_bstr())))
        }
        _ => {
            let mut parser = Parser { call, rest: words };
            let holds = parser.any()?;
            if parser.rest.is_empty() {
                Ok(holds)
            } else {
                Err(mistake(call, "too many arguments"))
            }
        }
    }
}

fn compare(call: &Call, left: &[u8], comparison: Comparison, right: &[u8]) -> Holds {
    let integer = |text: &[u8]| {
        parse_number::<i64>(text).ok_or_else(|| {
            mistake(call, format_args!("{}: integer expression expected", text.as_bstr()))
        })
    };
    match comparison {
        Comparison::Number(order, holds) => {
            Ok((integer(left)?.cmp(&integer(right)?) == order) == holds)
        }
        _ => Ok(comparison.holds(left, right)),
    }
}

struct Parser<'a> {
    call: &'a Call<'a>,
    rest: &'a [Bytes],
}

impl Parser<'_> {
    fn eat(&mut self, word: &[u8]) -> bool {
        self.rest.first().is_some_and(|next| next == word) && self.rest.split_off_first().is_some()
    }

    fn any(&mut self) -> Holds {
        let mut holds = self.all()?;
        while self.eat(b"-o") {
            holds |= self.all()?;
        }
        Ok(holds)
    }

    fn all(&mut self) -> Holds {
        let mut holds = self.term()?;
        while self.eat(b"-a") {
            holds &= self.term()?;
        }
        Ok(holds)
    }

    fn term(&mut self) -> Holds {
        self.call.shell.check_depth()?;
        if self.eat(b"!") {
            return self.term().map(|holds| !holds);
        }
        if self.eat(b"(") {
            let holds = self.any()?;
            return if self.eat(b")") {
                Ok(holds)
            } else {
                Err(mistake(self.call, "`)' expected"))
            };
        }
        let length = match self.rest {
            [] => return Err(mistake(self.call, "argument expected")),
            [_, operator, _, ..] if comparison(operator).is_some() => 3,
            [operator, _, ..] if Condition::unary_letter(operator).is_some() => 2,
            _ => 1,
        };
        by_count(self.call, self.rest.split_off(..length).unwrap_or_default())
    }
}
