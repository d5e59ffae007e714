//! `complete` and `compgen`, for the completions that tools set up for bash.

use std::os::fd::OwnedFd;

use bstr::ByteSlice;

use super::{Builtin, Call, Flags};
use crate::process::child::Pid;
use crate::process::signals;
use crate::system::exec::{Arrays, Then};
use crate::system::expand::Pattern;
use crate::system::options::Opt;
use crate::system::syntax::escape::{backslashed, quoted_if_needed, single_quoted};
use crate::system::syntax::{KEYWORDS, parse_array, parse_template};
use crate::system::{Bytes, Outcome, Shell, Unwind, as_path, decimal};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin {
        name: "complete",
        usage: "[-pr] [OPTION...] [NAME...]",
        help: "Says what Tab offers for a command's arguments, with the options of compgen.\n\
               -p  print what has been said\n\
               -r  forget it",
        run: complete,
    },
    Builtin {
        name: "compgen",
        usage: "[-abcdefkv] [-A KIND] [-G GLOB] [-W WORDS] [-F FUNCTION] [-C COMMAND] [-X PATTERN] [-P TEXT] [-S TEXT] [WORD]",
        help: "Prints the candidates that begin with WORD.\n\
               -A        alias, builtin, command, directory, export, file, function, keyword, signal\n\
               \x20         or variable; most have their first letter as an option\n\
               -G -W     the files that match; these words\n\
               -F -C     what a function leaves in COMPREPLY; what a command prints\n\
               -X        leave out those that match\n\
               -P -S     put text before, or after each",
        run: compgen,
    },
];

const OPTIONS: &str = "abcdefkvprA:G:W:F:C:X:P:S:o:";
const KINDS: [(u8, &str); 8] = [
    (b'a', "alias"),
    (b'b', "builtin"),
    (b'c', "command"),
    (b'd', "directory"),
    (b'e', "export"),
    (b'f', "file"),
    (b'k', "keyword"),
    (b'v', "variable"),
];

impl Shell {
    /// Starts a process, in a group of its own, that prints what `complete` has set up for the
    /// last of `words`. `None` if it has set up nothing for the command `name`.
    pub fn start_completion(&self, name: &[u8], words: &[Bytes]) -> Option<(Pid, OwnedFd)> {
        let options = self.completions.borrow().get(name).cloned()?;
        let (last, before) = words.split_last()?;
        let line =
            bstr::join(" ", before.iter().map(|word| backslashed(word)).chain([last.clone()]));
        let command =
            [&[b"compgen".to_vec()], &options[..], &[b"--".to_vec(), last.clone()]].concat();
        self.start_apart(&|| {
            self.assign_list(b"COMP_WORDS", words.to_vec())?;
            self.assign_named(b"COMP_CWORD", decimal(before.len()))?;
            let _ = self.set_environment_variable(b"COMP_POINT", Some(decimal(line.len())));
            let _ = self.set_environment_variable(b"COMP_LINE", Some(line.clone()));
            self.run_words(&command, Arrays::new(), false, Then::More)
        })
    }
}

fn complete(call: &mut Call) -> Outcome {
    let all = call.arguments;
    let (flags, table) = (call.options(OPTIONS)?, &call.shell.completions);
    let mut options = all[..all.len() - call.arguments.len()].to_vec();
    options.pop_if(|last| last == b"--");
    let missing = |name| call.fail_on(name, "no completion specification");
    let line = |name: &[u8], options: &[Bytes]| {
        let words = options.iter().map(Vec::as_slice).chain([name]).map(quoted_if_needed);
        [b"complete ", &bstr::join(" ", words)[..]].concat()
    };
    match (flags.last_of(b"pr").or(options.is_empty().then_some(b'p')), call.arguments) {
        (Some(b'p'), []) => call
            .print_lines(table.borrow().clone().iter().map(|(name, options)| line(name, options))),
        (Some(b'p'), _) => call.each(|name| {
            let known = table.borrow().get(name).map(|options| line(name, options));
            call.print_line(known.ok_or_else(|| missing(name))?)
        }),
        (Some(_), []) => {
            table.take();
            Ok(0)
        }
        (Some(_), _) => call.each(|name| {
            let removed = table.borrow_mut().remove(name);
            removed.map(drop).ok_or_else(|| missing(name))
        }),
        (None, []) => Err(call.misuse("a command's name is needed")),
        (None, names) => {
            table.borrow_mut().extend(names.iter().map(|name| (name.clone(), options.clone())));
            Ok(0)
        }
    }
}

fn compgen(call: &mut Call) -> Outcome {
    let (flags, shell) = (call.options(OPTIONS)?, call.shell);
    let (word, mut found) = (call.next_argument().unwrap_or_default(), Vec::new());
    let lettered =
        KINDS.iter().filter(|(letter, _)| flags.has(*letter)).map(|(_, kind)| kind.as_bytes());
    for kind in lettered.chain(flags.value(b'A')) {
        found.extend(
            names(shell, kind, word)
                .ok_or_else(|| call.misuse(format_args!("{}: unknown kind", kind.as_bstr())))?,
        );
    }
    if let Some(text) = flags.value(b'W') {
        found.extend(word_list(call, text)?);
    }
    found.retain(|candidate| candidate.starts_with(word));
    if let Some(pattern) = flags.value(b'G') {
        found.extend(shell.matching_files(pattern)?);
    }
    found.extend(ask(call, &flags, word)?);
    if let Some(filter) = flags.value(b'X') {
        let (text, keeps) = filter.strip_prefix(b"!").map_or((filter, false), |text| (text, true));
        let pattern = Pattern::new(text, shell.encoding(), false);
        found.retain(|candidate| pattern.matches(candidate) == keeps);
    }
    let (prefix, suffix) =
        (flags.value(b'P').unwrap_or_default(), flags.value(b'S').unwrap_or_default());
    call.print_lines(found.iter().map(|candidate| [prefix, candidate, suffix].concat()))?;
    Ok(found.is_empty().into())
}

fn names(shell: &Shell, kind: &[u8], word: &[u8]) -> Option<Vec<Bytes>> {
    Some(match kind {
        b"alias" => shell.alias_names(),
        b"builtin" => super::all().map(|builtin| builtin.name.into()).collect(),
        b"command" => {
            let inner = ["alias", "keyword", "function", "builtin"]
                .into_iter()
                .filter_map(|kind| names(shell, kind.as_bytes(), word));
            inner.flatten().chain(shell.program_names(word)).collect()
        }
        b"directory" | b"file" => {
            let folder = &word[..word.rfind_byte(b'/').map_or(0, |slash| slash + 1)];
            let entries = as_path(if folder.is_empty() { b"." } else { folder })
                .read_dir()
                .into_iter()
                .flatten()
                .flatten();
            let paths =
                entries.map(|entry| [folder, entry.file_name().as_encoded_bytes()].concat());
            paths.filter(|path| kind == b"file" || as_path(path).is_dir()).collect()
        }
        b"export" => shell.environment().into_iter().map(|(name, _)| name).collect(),
        b"function" => shell.function_names(),
        b"keyword" => KEYWORDS.map(Bytes::from).into(),
        b"signal" => signals::all().map(|(_, name)| format!("SIG{name}").into()).collect(),
        b"variable" => shell.variable_names(),
        _ => return None,
    })
}

/// The words of `-W`, expanded but not matched against files.
fn word_list(call: &Call, text: &[u8]) -> Result<Vec<Bytes>, Unwind> {
    let shell = call.shell;
    match parse_array(&[b"(", text, b"\n)"].concat())
        .ok()
        .filter(|_| text.find_byteset(b"[#").is_none())
    {
        Some(elements) => {
            let was_off = shell.is(Opt::NoGlob);
            shell.turn(Opt::NoGlob, true);
            let expanded = shell.expand_elements(&elements);
            shell.turn(Opt::NoGlob, was_off);
            Ok(expanded?.into_iter().map(|element| element.value).collect())
        }
        None => {
            let template = parse_template(text).map_err(|error| call.fail(error))?;
            Ok(shell.expand_text(&template)?.fields().map(<[u8]>::to_vec).collect())
        }
    }
}

/// Runs `-F` and `-C` with the command's name, the word and the word before it.
fn ask(call: &Call, flags: &Flags, word: &[u8]) -> Result<Vec<Bytes>, Unwind> {
    let (shell, mut found) = (call.shell, Vec::new());
    let list =
        |name: &[u8]| shell.inspect(name, |variable| variable.value.elements()).unwrap_or_default();
    let words = list(b"COMP_WORDS");
    let [command, previous] =
        [words.first(), words.iter().nth_back(1)].map(|word| word.cloned().unwrap_or_default());
    let arguments = [command, word.to_vec(), previous];
    if let Some(function) = flags.value(b'F') {
        shell.assign_list(b"COMPREPLY", Vec::new())?;
        shell.run_words(
            &[&[function.to_vec()], &arguments[..]].concat(),
            Arrays::new(),
            true,
            Then::More,
        )?;
        found = list(b"COMPREPLY");
    }
    if let Some(text) = flags.value(b'C') {
        let quoted = bstr::join(" ", arguments.iter().map(|argument| single_quoted(argument)));
        found.extend(
            shell.substitute_text(&[text, &quoted].join(&b' '))?.lines().map(<[u8]>::to_vec),
        );
    }
    Ok(found)
}
