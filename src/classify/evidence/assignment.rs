//! `name=value` without spaces: Ruby when the name is lower-case and the value plainly Ruby, else sh.

use bstr::ByteSlice;
use ruby_prism::Node;

use super::{Line, Verdict};
use crate::classify::names::{is_shared_name, split_identifier};
use crate::classify::ruby::{self, Root, span};
use crate::classify::{Names, Syntax, Variable};
use crate::process::stack;

/// Whether what follows a name makes an assignment for sh: `=`, `+=` or `[key]=`.
pub(super) fn is_unspaced(rest: &[u8]) -> bool {
    let operator = if rest.starts_with(b"[") { after_brackets(rest) } else { rest };
    let value = operator.strip_prefix(b"=").or_else(|| operator.strip_prefix(b"+="));
    value.is_some_and(|value| !matches!(value, [b'=' | b'>', ..] | [b'~', b' ', ..]))
}

fn after_brackets(text: &[u8]) -> &[u8] {
    let mut depth = 0;
    let close = text.iter().position(|&byte| {
        depth += i64::from(byte == b'[') - i64::from(byte == b']');
        depth == 0
    });
    close.map_or(b"", |close| &text[close + 1..])
}

pub(super) fn judge(line: &Line, name: &str, rest: &[u8]) -> Verdict {
    if is_ruby(line, name, rest) {
        Verdict::ruby("it assigns a Ruby value")
    } else {
        Verdict::system("it assigns as sh does")
    }
}

fn is_ruby(line: &Line, name: &str, rest: &[u8]) -> bool {
    let names = line.context.names;
    let ruby_wrote_it = || is_ruby_variable(name, names);
    let needs_no_ruby = || line.is_sh() && line.runs_only_commands();
    let is_lower_case = is_shared_name(name.as_bytes());
    if line.sh_wins_ties() && needs_no_ruby() {
        return false;
    }
    if line.ruby().syntax == Syntax::Invalid || line.ruby().has_interpolation(line.text) {
        return false;
    }
    if line.sh_syntax() == Syntax::Invalid {
        return line.ruby().root == Root::Assignment || is_lower_case;
    }
    match rest {
        [b'[', b':', ..] => true,
        [b'[', ..] => {
            // In a block, `self` may have a method of any name.
            let is_ruby_name = || match is_lower_case {
                true => line.in_block() || names.method(name).is_some(),
                false => names.ruby_knows(name),
            };
            ruby_wrote_it() || (!names.is_shell_variable(name) && is_ruby_name())
        }
        [b'+', ..] => ruby_wrote_it() && is_whole_and_known(line) && !rest.contains(&b'$'),
        // `x= 5` would run the command `5`.
        [b'=', b' ', ..] => {
            let runs_ruby =
                line.commands().next().is_some() && (is_lower_case || is_whole_and_known(line));
            runs_ruby && line.is_ruby() && !line.commands().any(|command| line.is_known(command))
        }
        _ if !is_lower_case => false,
        [b'=', b'[' | b'{', ..] if !line.ruby().is_complete() => line.opens_ruby(),

        _ => {
            line.is_ruby()
                && (has_ruby_value(line) || runs_ruby_next(line))
                && line.ruby_knows_names_from(0)
        }
    }
}

fn is_ruby_variable(name: &str, names: &dyn Names) -> bool {
    names.variable(name).is_some_and(|variable| variable != Variable::Shell)
}

fn is_whole_and_known(line: &Line) -> bool {
    line.ruby().is_complete() && line.ruby_knows_names_from(0)
}

/// `s="hi"; puts s`
fn runs_ruby_next(line: &Line) -> bool {
    line.commands().any(|command| {
        let (name, _) = split_identifier(line.text_of(command));
        line.context.settings.ruby_commands.iter().any(|listed| listed == name)
    })
}

fn has_ruby_value(line: &Line) -> bool {
    let names = line.context.names;
    let text = [line.text, b"\n"].concat();
    ruby::parse(&text, ruby::variables_in(line.text, names), |parsed| {
        let assignment =
            ruby::statements(parsed).first().and_then(Node::as_local_variable_write_node);
        // `x=1 && true` is two commands, and `x=1 > f` a redirection.
        assignment.is_some_and(|write| is_plainly_ruby(&write.value(), &text, line))
            && !has_sh_operator(line)
    })
}

fn has_sh_operator(line: &Line) -> bool {
    line.commands().any(|command| {
        line.is_known(command) && line.text[..command.span.start].trim_ascii_end().ends_with(b"&&")
    })
}

fn is_plainly_ruby(value: &Node, text: &[u8], line: &Line) -> bool {
    use Node::*;
    let source = text.get(span(&value.location())).unwrap_or_default();
    match value {
        IntegerNode { .. } | FloatNode { .. } => reads_back_unchanged(source),
        ArrayNode { .. } => matches!(source, [b'[' | b'%', ..]),
        SymbolNode { .. }
        | HashNode { .. }
        | LambdaNode { .. }
        | NilNode { .. }
        | TrueNode { .. }
        | FalseNode { .. } => true,
        InstanceVariableReadNode { .. } | ConstantPathNode { .. } => true,
        RangeNode { .. } => source.first().is_some_and(u8::is_ascii_digit),
        ParenthesesNode { .. } => source.contains_str("..") && !source.contains(&b'/'),
        LocalVariableReadNode { .. } => {
            str::from_utf8(source).is_ok_and(|name| is_ruby_variable(name, line.context.names))
        }
        _ => {
            !stack::is_low()
                && value.as_call_node().is_some_and(|call| is_plain_call(&call, text, line))
        }
    }
}

/// `5` and `1.5` survive as Ruby numbers; `007` and `1.10` do not.
fn reads_back_unchanged(number: &[u8]) -> bool {
    let Ok(number) = str::from_utf8(number) else { return false };
    number.parse::<i64>().is_ok_and(|value| value.to_string() == number)
        || number
            .parse::<f64>()
            .is_ok_and(|value| format!("{value:?}") == number && !number.contains('e'))
}

fn is_plain_call(call: &ruby_prism::CallNode, text: &[u8], line: &Line) -> bool {
    use Node::*;
    let Some(receiver) = call.receiver() else { return call.opening_loc().is_some() };
    let method = call.name().as_slice().to_str_lossy();
    let is_dotted = call.call_operator_loc().is_some();
    let source = text.get(span(&receiver.location())).unwrap_or_default().to_str_lossy();
    match receiver {
        // `2024-10-15` and `16/9` are more often text than sums.
        IntegerNode { .. } | FloatNode { .. } if !is_dotted => matches!(&*method, "+" | "*" | "**"),
        // `1.txt`
        IntegerNode { .. } | FloatNode { .. } => {
            call.block().is_some() || method.starts_with("to_")
        }
        ConstantReadNode { .. } => is_dotted || method == "[]",
        StringNode { .. } | InterpolatedStringNode { .. } => {
            !source.contains('$')
                && (method == "*" || (is_dotted && (method.len() > 3 || call.block().is_some())))
        }
        XStringNode { .. } => is_dotted && method.len() > 3,
        GlobalVariableReadNode { .. } => source == "$?" && is_dotted,
        // `notes.txt` stays a file name when `notes` is a variable.
        LocalVariableReadNode { .. } => {
            is_ruby_variable(&source, line.context.names)
                && (line.in_block() || line.context.names.has_method(&source, &method))
        }
        _ => is_plainly_ruby(&receiver, text, line),
    }
}
