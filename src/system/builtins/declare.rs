//! `declare` and its kin: giving variables values and attributes, and listing them.

use bstr::ByteSlice;

use super::{Builtin, Call, Flags};
use crate::system::syntax::escape::{double_quoted, quoted_if_needed};
use crate::system::syntax::{is_name, is_name_byte, parse_array};
use crate::system::variables::{
    ASSOCIATIVE, ATTRIBUTE_LETTERS, Attributes, EXPORTED, ExpandedElement, FROM_HOST, INDEXED,
    LOWER_CASE, Place, READ_ONLY, REFERENCE, Reach, UPPER_CASE,
};
use crate::system::{Bytes, Outcome, Shell, Unwind};

const USAGE: &str = "[-aAfFgilnprtux] [NAME[=VALUE]...]";
const OPTIONS: &str = "+aAfFgilnprtux";

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin {
        name: "local",
        usage: USAGE,
        help: "Declares variables that last until the function returns.\nThe options are those of declare. A lone - makes the options of set local.",
        run: local,
    },
    Builtin {
        name: "export",
        usage: "[-fnp] [NAME[=VALUE]...]",
        help: "Passes variables on to programs.\n-f  functions instead\n-n  stop passing them on\n-p  list them",
        run: |call| mark(call, EXPORTED, "aAfnp"),
    },
    Builtin {
        name: "declare",
        usage: USAGE,
        help: "Sets variables and their attributes; in a function they are local.\n\
               -a -A  an indexed, or an associative array\n\
               -i     an integer: values are read as arithmetic\n\
               -l -u  kept in lower, or upper case\n\
               -n     a reference to the variable it names\n\
               -r -x  read-only; exported\n\
               -g     global, even in a function\n\
               -p     print the declarations\n\
               -f -F  print functions, or only their names\n\
               A + in place of the - takes an attribute away.",
        run: declare,
    },
    Builtin { name: "typeset", usage: USAGE, help: "Another name for declare.", run: declare },
    Builtin {
        name: "readonly",
        usage: "[-aAfp] [NAME[=VALUE]...]",
        help: "Keeps variables from being changed or unset.\n-a -A  as arrays\n-f     functions instead\n-p     list them",
        run: |call| mark(call, READ_ONLY, "aAfp"),
    },
];

/// What is asked for each operand.
#[derive(Clone, Copy)]
struct Request {
    on: Attributes,
    off: Attributes,
    reach: Reach,
}

/// `name[subscript]+=value`
struct Operand<'a> {
    name: &'a [u8],
    /// The name with its subscript.
    target: &'a [u8],
    append: bool,
    value: Option<&'a [u8]>,
}

impl<'a> Operand<'a> {
    fn parse(text: &'a [u8]) -> Option<Self> {
        let name = &text[..text.iter().take_while(|&&byte| is_name_byte(byte)).count()];
        let end = match text.get(name.len()) {
            Some(b'[') => subscript_end(text)?,
            _ => name.len(),
        };
        let (append, value) = match &text[end..] {
            [] => (false, None),
            [b'=', value @ ..] => (false, Some(value)),
            [b'+', b'=', value @ ..] => (true, Some(value)),
            _ => return None,
        };
        is_name(name).then_some(Self { name, target: &text[..end], append, value })
    }
}

/// Just past the bracket that closes the first one.
fn subscript_end(text: &[u8]) -> Option<usize> {
    let mut depth = 0;
    let closes = |&byte: &u8| {
        depth += i32::from(byte == b'[') - i32::from(byte == b']');
        byte == b']' && depth == 0
    };
    text.iter().position(closes).map(|close| close + 1)
}

fn attributes_of(letters: impl Iterator<Item = u8>) -> Attributes {
    let attribute = |letter| {
        ATTRIBUTE_LETTERS
            .iter()
            .find(|(known, _)| *known == letter)
            .map(|(_, attribute)| *attribute)
    };
    letters.filter_map(attribute).fold(0, |all, attribute| all | attribute)
}

fn local(call: &mut Call) -> Outcome {
    if !call.shell.variables.borrow().is_in_function() {
        return Err(call.fail("can only be used in a function"));
    }
    if call.arguments == [b"-"]
        && let Some(frame) = call.shell.calls.borrow_mut().last_mut()
    {
        frame.options.get_or_insert_with(|| call.shell.options.clone());
        return Ok(0);
    }
    if call.arguments.iter().all(|argument| argument == b"-p") {
        let is_local =
            |name: &Bytes| call.shell.variables.borrow().find(name, Reach::Local).is_some();
        return call.print_lines(
            call.shell
                .variable_names()
                .into_iter()
                .filter(is_local)
                .filter_map(|name| declaration(call.shell, &name)),
        );
    }
    declare(call)
}

fn declare(call: &mut Call) -> Outcome {
    let flags = call.options(OPTIONS)?;
    let reach = if flags.has(b'g') { Reach::Global } else { Reach::Local };
    let request = Request {
        on: attributes_of(flags.letters()),
        off: attributes_of(flags.negated.iter().copied()),
        reach,
    };
    match call.arguments {
        _ if flags.has(b'f') || flags.has(b'F') => functions(call, &flags, request),
        [] if request.on == 0 && !flags.has(b'p') => call.print(assignments(call.shell)),
        [] => list(call, request.on),
        _ if flags.has(b'p') => call.each(|name| {
            call.print_line(
                declaration(call.shell, name).ok_or_else(|| call.fail_on(name, "not found"))?,
            )
        }),
        _ => declare_all(call, request),
    }
}

/// `export` and `readonly`, which never make a local.
fn mark(call: &mut Call, attribute: Attributes, options: &str) -> Outcome {
    let flags = call.options(options)?;
    let (on, off) = if flags.has(b'n') { (0, attribute) } else { (attribute, 0) };
    let request = Request {
        on: on | attributes_of(flags.letters()) & !REFERENCE,
        off,
        reach: Reach::Visible,
    };
    match call.arguments {
        _ if flags.has(b'f') => functions(call, &flags, request),
        [] => list(call, attribute),
        _ => declare_all(call, request),
    }
}

fn declaration(shell: &Shell, name: &[u8]) -> Option<Bytes> {
    shell.inspect(name, |variable| variable.declaration(name, double_quoted))
}

fn list(call: &Call, wanted: Attributes) -> Outcome {
    let is_wanted =
        |name: &Bytes| is_name(name) && (wanted == 0 || call.shell.attributes(name) & wanted != 0);
    call.print_lines(
        call.shell
            .variable_names()
            .into_iter()
            .filter(is_wanted)
            .filter_map(|name| declaration(call.shell, &name)),
    )
}

/// Every variable and function, as commands that would set them again.
pub(super) fn assignments(shell: &Shell) -> Bytes {
    let variables =
        shell.variable_names().into_iter().filter(|name| is_name(name)).filter_map(|name| {
            let value =
                shell.inspect(&name, |variable| variable.value.to_source(quoted_if_needed))??;
            Some([&name[..], b"=", &value, b"\n"].concat())
        });
    let functions = shell
        .function_names()
        .into_iter()
        .filter_map(|name| Some(shell.functions.borrow().get(&name[..])?.source()));
    variables.chain(functions).flatten().collect()
}

fn functions(call: &Call, flags: &Flags, request: Request) -> Outcome {
    let (shell, only_names) = (call.shell, flags.has(b'F'));
    let find = |name: &[u8]| shell.functions.borrow().get(name).cloned();
    let (exports, protects) = (request.on & EXPORTED != 0, request.on & READ_ONLY != 0);
    if call.arguments.is_empty() {
        let listed = shell.function_names().into_iter().filter_map(|name| {
            let defined = find(&name).filter(|defined| {
                (defined.is_exported || !exports) && (defined.is_read_only || !protects)
            })?;
            Some(if only_names {
                [b"declare -f ", &name[..], b"\n"].concat()
            } else {
                defined.source()
            })
        });
        return call.print(listed.flatten().collect::<Bytes>());
    }
    if request.on | request.off == 0 {
        return call.each(|name| {
            let defined = find(name).ok_or(Unwind::Abort(1))?;
            if only_names { call.print_line(name) } else { call.print(defined.source()).map(drop) }
        });
    }
    shell.forget_program_environment();
    call.each(|name| {
        let changed = shell.functions.borrow_mut().get_mut(name).map(|defined| {
            defined.is_exported = (defined.is_exported || exports) && request.off & EXPORTED == 0;
            defined.is_read_only |= protects;
        });
        changed.ok_or_else(|| call.fail_on(name, "not a function"))
    })
}

fn declare_all(call: &mut Call, request: Request) -> Outcome {
    let (mut arrays, mut left) = (std::mem::take(&mut call.arrays), call.arguments.len());
    call.each(|text| {
        left -= 1;
        let elements = arrays
            .iter_mut()
            .find(|(position, _)| *position == left)
            .map(|(_, elements)| std::mem::take(elements));
        let operand = Operand::parse(text)
            .filter(|operand| request.reach != Reach::Visible || operand.target == operand.name);
        let operand = operand.ok_or_else(|| {
            call.fail(format_args!("`{}': not a valid identifier", text.as_bstr()))
        })?;
        declare_one(call, request, &operand, elements)
    })
}

fn declare_one(
    call: &Call,
    request: Request,
    operand: &Operand,
    elements: Option<Vec<ExpandedElement>>,
) -> Result<(), Unwind> {
    let shell = call.shell;
    let mut place = place_for(shell, request, operand.name)?;
    if request.on & REFERENCE != 0
        && operand.value == Some(operand.name)
        && !shell.variables.borrow().is_in_function()
    {
        return Err(call.fail_on(operand.name, "a reference cannot name itself"));
    }
    if request.on & REFERENCE != 0 && operand.value.is_none() {
        let held = shell
            .variables
            .borrow()
            .find(&place.name, place.reach)
            .and_then(|own| own.value.scalar().cloned());
        if let Some(held) = held.filter(|held| !held.is_empty() && Operand::parse(held).is_none()) {
            return Err(shell.invalid_name(&held));
        }
    }
    let has_subscript = operand.target != operand.name;
    let attributes = prepare(call, request, &place, has_subscript, operand.value.is_some())?;
    let elements = match (elements, operand.value) {
        (None, Some(text @ [b'(', .., b')']))
            if attributes & (INDEXED | ASSOCIATIVE) != 0 && !has_subscript =>
        {
            let parsed = parse_array(text).map_err(|error| call.fail(error))?;
            Some(shell.expand_elements(&parsed)?)
        }
        (elements, _) => elements,
    };
    if has_subscript && operand.value.is_some() {
        place.key = shell.place_named(operand.target)?.key;
    }
    match (elements, operand.value) {
        (Some(elements), _) => shell.assign_array(&place, elements, operand.append)?,
        (None, Some(value)) => shell.assign(&place, value.to_vec(), operand.append)?,
        (None, None) => {}
    }
    if request.on & READ_ONLY != 0 {
        shell
            .variables
            .borrow_mut()
            .modify(&place.name, place.reach, |variable| variable.attributes |= READ_ONLY);
    }
    Ok(())
}

/// A reference is followed, unless it is what is being changed or a new local hides it.
fn place_for<'a>(shell: &Shell, request: Request, name: &'a [u8]) -> Result<Place<'a>, Unwind> {
    let is_in_reach = shell.variables.borrow().find(name, request.reach).is_some();
    if is_in_reach && (request.on | request.off) & REFERENCE == 0 && shell.referent(name)?.is_some()
    {
        return shell.place(name, None);
    }
    if request.reach != Reach::Local || !shell.variables.borrow().is_in_function() {
        shell.refresh_shared(name);
    }
    Ok(Place { reach: request.reach, ..Place::whole(name) })
}

/// Makes the variable, gives it all its attributes but read-only, and returns them.
fn prepare(
    call: &Call,
    request: Request,
    place: &Place,
    has_subscript: bool,
    has_value: bool,
) -> Result<Attributes, Unwind> {
    let Request { mut on, mut off, .. } = request;
    let known =
        call.shell.variables.borrow().find(&place.name, place.reach).map(|own| own.attributes);
    let is_harmless = known.is_some() || place.reach == Reach::Visible;
    if has_value || off & READ_ONLY != 0 || !is_harmless {
        call.shell.writable(place)?;
    }
    let kind = known.filter(|known| known & FROM_HOST == 0).unwrap_or(0) & (INDEXED | ASSOCIATIVE);
    if kind != 0 && (on & (INDEXED | ASSOCIATIVE) & !kind != 0 || off & kind != 0) {
        return Err(call.fail_on(&place.name, "cannot change the kind of an array"));
    }
    if has_subscript && (kind | on) & ASSOCIATIVE == 0 {
        on |= INDEXED;
    }
    for (chosen, rival) in
        [(ASSOCIATIVE, INDEXED), (LOWER_CASE, UPPER_CASE), (UPPER_CASE, LOWER_CASE)]
    {
        off |= if on & chosen != 0 { rival } else { 0 };
    }
    Ok(call.shell.variables.borrow_mut().modify(&place.name, place.reach, |variable| {
        if variable.has(FROM_HOST) && on & (INDEXED | ASSOCIATIVE) & !variable.attributes != 0 {
            variable.replace(Default::default());
        }
        variable.attributes = (variable.attributes | on & !READ_ONLY) & !off;
        if on & (INDEXED | ASSOCIATIVE) != 0 {
            variable.attributes &= !FROM_HOST;
            if variable.is_set() {
                variable.make_array();
            }
        }
        variable.attributes
    }))
}
