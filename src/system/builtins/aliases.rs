//! `alias` and `unalias`.

use bstr::ByteSlice;

use super::{Builtin, Call};
use crate::system::syntax::escape::single_quoted;
use crate::system::{Bytes, Outcome};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin {
        name: "alias",
        usage: "[NAME[=TEXT]...]",
        help: "Defines or shows aliases.\nFrom the next line on, NAME as a command is replaced by TEXT.",
        run: alias,
    },
    Builtin {
        name: "unalias",
        usage: "[-a] NAME...",
        help: "Removes aliases.\n-a  all of them",
        run: unalias,
    },
];

pub(super) fn definition(name: &[u8], text: &[u8]) -> Bytes {
    let dashes: &[u8] = if name.starts_with(b"-") { b"-- " } else { b"" };
    [b"alias ", dashes, name, b"=", &single_quoted(text)].concat()
}

fn alias(call: &mut Call) -> Outcome {
    let (flags, aliases) = (call.options("p")?, &call.shell.aliases);
    if call.arguments.is_empty() || flags.has(b'p') {
        let all = aliases.borrow().clone();
        call.print_lines(all.iter().map(|(name, text)| definition(name, text)))?;
    }
    call.each(|operand| match operand.split_once_str("=").filter(|(name, _)| !name.is_empty()) {
        Some((name, _)) if name.find_byteset(b" \t\n|&;()<>'\"\\`$/").is_some() => {
            Err(call.fail_on(name, "invalid alias name"))
        }
        Some((name, text)) => {
            aliases.borrow_mut().insert(name.to_vec(), text.into());
            Ok(())
        }
        None => {
            let text = aliases.borrow().get(operand).cloned();
            call.print_line(definition(
                operand,
                &text.ok_or_else(|| call.fail_on(operand, "not found"))?,
            ))
        }
    })
}

fn unalias(call: &mut Call) -> Outcome {
    if call.options("a")?.has(b'a') {
        call.shell.aliases.take();
        return Ok(0);
    }
    if call.arguments.is_empty() {
        return Err(call.misuse("a name is needed"));
    }
    call.each(|name| {
        let removed = call.shell.aliases.borrow_mut().remove(name);
        removed.map(drop).ok_or_else(|| call.fail_on(name, "not found"))
    })
}
