//! `cd`, `pwd` and the directory stack.

use bstr::ByteSlice;

use super::{Builtin, Call};
use crate::system::directory::{is_same_file, physical_directory};
use crate::system::lookup::candidates;
use crate::system::options::Opt;
use crate::system::{Bytes, Outcome, Shell, Unwind, as_path, parse_number};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin {
        name: "cd",
        usage: "[-L|-P] [DIRECTORY]",
        help: "Changes the working directory, by default to HOME.\n\
               -    the previous directory\n\
               ...  two levels up, and one more for each further dot\n\
               -P   resolve symbolic links; otherwise .. leads back the way you came\n\
               A relative name is looked for in the directories of CDPATH first.",
        run: cd,
    },
    Builtin {
        name: "pwd",
        usage: "[-L|-P]",
        help: "Prints the working directory.\n-P  with symbolic links resolved",
        run: pwd,
    },
    Builtin {
        name: "pushd",
        usage: "[-n] [DIRECTORY | +N | -N]",
        help: "Changes directory, and keeps the old one on a stack.\n\
               Alone it swaps the top two; +N and -N rotate the stack.\n\
               -n  only change the stack",
        run: pushd,
    },
    Builtin {
        name: "popd",
        usage: "[-n] [+N | -N]",
        help: "Goes back to the directory on top of the stack.\n+N and -N remove that entry instead.\n-n  only change the stack",
        run: popd,
    },
    Builtin {
        name: "dirs",
        usage: "[-clpv] [+N | -N]",
        help: "Shows the directory stack.\n-c  clear it\n-l  without ~\n-p  one a line\n-v  numbered",
        run: dirs,
    },
];

fn is_physical(call: &mut Call, options: &str) -> Result<bool, Unwind> {
    Ok(call
        .options(options)?
        .last_of(b"LP")
        .map_or(call.shell.is(Opt::Physical), |letter| letter == b'P'))
}

fn cd(call: &mut Call) -> Outcome {
    let physical = is_physical(call, "LPe")?;
    let named = |name: &str| {
        call.shell
            .variable(name.as_bytes())
            .ok_or_else(|| call.fail(format_args!("{name} not set")))
    };
    let (target, is_announced) = match call.optional_operand()? {
        None => (named("HOME")?, false),
        Some(b"-") => (named("OLDPWD")?, true),
        Some(name) => resolve(call.shell, name),
    };
    enter(call, &target, physical)?;
    if is_announced {
        call.print_line(&call.shell.directory_stack()[0])?;
    }
    Ok(0)
}

/// The directory that `name` means, and whether it was found by way of CDPATH.
fn resolve(shell: &Shell, name: &[u8]) -> (Bytes, bool) {
    let (first, rest) = name.split_at(name.find_byte(b'/').unwrap_or(name.len()));
    if first.iter().all(|&byte| byte == b'.') {
        let is_shorthand = first.len() > 2 && !as_path(first).is_dir();
        return (
            if is_shorthand {
                [&b"../".repeat(first.len() - 1)[..], rest].concat()
            } else {
                name.to_vec()
            },
            false,
        );
    }
    let list = shell.variable(b"CDPATH").unwrap_or_default();
    let mut entries = candidates(&list, name).zip(list.split_str(":"));
    let found =
        entries.find(|(path, _)| as_path(path).is_dir()).filter(|(_, entry)| !entry.is_empty());
    found.map_or_else(|| (name.to_vec(), false), |(path, _)| (path, true))
}

fn enter(call: &Call, target: &[u8], physical: bool) -> Result<(), Unwind> {
    let path = if target.is_empty() { b"." } else { target };
    call.shell
        .enter_directory(path, physical)
        .map_err(|error| call.io_error(target.as_bstr(), &error))
}

fn pwd(call: &mut Call) -> Outcome {
    let physical = is_physical(call, "LP")?;
    let logical = call.shell.directories.borrow().current.clone();
    let directory = match physical_directory() {
        Ok(_) if !physical && is_same_file(&logical, b".") => logical,
        Err(_) if !physical && !logical.is_empty() => logical,
        found => {
            found.map_err(|error| call.io_error("cannot find the current directory", &error))?
        }
    };
    call.print_lines([directory])
}

/// Takes the options, and the position in the stack that a `+N` or `-N` after them names.
fn stack_arguments<'a>(
    call: &mut Call<'a>,
    options: &str,
) -> Result<(super::Flags<'a>, Option<usize>), Unwind> {
    let offset =
        |word: &Bytes| parse_number::<usize>(word.strip_prefix(b"+").or(word.strip_prefix(b"-"))?);
    let Some((word, offset)) = call.arguments.last().and_then(|last| Some((last, offset(last)?)))
    else {
        return Ok((call.options(options)?, None));
    };
    call.arguments.split_off_last();
    let from_end = call.shell.directories.borrow().stack.len().checked_sub(offset);
    let from_end =
        from_end.ok_or_else(|| call.fail_on(word, "directory stack index out of range"))?;
    Ok((call.options(options)?, Some(if word[0] == b'+' { offset } else { from_end })))
}

/// Makes `stack` the stack; its first entry is the working directory.
fn rearrange(call: &Call, mut stack: Vec<Bytes>, moves: bool) -> Outcome {
    let top = stack.remove(0);
    if moves {
        enter(call, &top, call.shell.is(Opt::Physical))?;
    }
    call.shell.directories.borrow_mut().stack = stack;
    call.print_lines([shortened_stack(call.shell).join(&b' ')])
}

fn pushd(call: &mut Call) -> Outcome {
    let (flags, position) = stack_arguments(call, "n")?;
    let (mut stack, moves) = (call.shell.directory_stack(), !flags.has(b'n'));
    match (call.optional_operand()?, position) {
        (Some(b"-"), _) => stack
            .insert(0, call.shell.variable(b"OLDPWD").ok_or_else(|| call.fail("OLDPWD not set"))?),
        (Some(name), _) => stack.insert((!moves).into(), resolve(call.shell, name).0),
        (None, Some(position)) => stack.rotate_left(position),
        (None, None) if stack.len() < 2 => return Err(call.fail("no other directory")),
        (None, None) => stack.swap(0, moves.into()),
    }
    rearrange(call, stack, moves)
}

fn popd(call: &mut Call) -> Outcome {
    let (flags, position) = stack_arguments(call, "n")?;
    if let Some(extra) = call.arguments.first() {
        return Err(call.misuse(format_args!("{}: invalid argument", extra.as_bstr())));
    }
    let (mut stack, position) =
        (call.shell.directory_stack(), position.unwrap_or(0).max(flags.has(b'n').into()));
    if stack.len() < 2 {
        return Err(call.fail("directory stack empty"));
    }
    stack.remove(position);
    rearrange(call, stack, position == 0)
}

fn shortened_stack(shell: &Shell) -> Vec<Bytes> {
    let home = shell.variable(b"HOME").filter(|home| home.len() > 1);
    let shorten = |path: Bytes| match home.as_ref().and_then(|home| path.strip_prefix(&home[..])) {
        Some(rest @ ([] | [b'/', ..])) => [b"~", rest].concat(),
        _ => path,
    };
    shell.directory_stack().into_iter().map(shorten).collect()
}

fn dirs(call: &mut Call) -> Outcome {
    let (flags, position) = stack_arguments(call, "clpv")?;
    if let Some(extra) = call.arguments.first() {
        return Err(call.fail_on(extra, "invalid argument"));
    }
    if flags.has(b'c') {
        call.shell.directories.borrow_mut().stack.clear();
        return Ok(0);
    }
    let stack =
        if flags.has(b'l') { call.shell.directory_stack() } else { shortened_stack(call.shell) };
    let entries = stack
        .into_iter()
        .enumerate()
        .filter(|(index, _)| position.is_none_or(|position| position == *index));
    let entries = entries.map(|(index, path)| {
        if flags.has(b'v') { [format!("{index:2}  ").into(), path].concat() } else { path }
    });
    if flags.has(b'v') || flags.has(b'p') {
        call.print_lines(entries)
    } else {
        call.print_lines([bstr::join(" ", entries)])
    }
}
