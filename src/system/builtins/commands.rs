//! Built-ins that find out what a name stands for, or run it in a particular sense.

use std::os::unix::ffi::OsStringExt;

use bstr::ByteSlice;

use super::{Builtin, Call};
use crate::process::child::CStrings;
use crate::system::exec::{Arrays, Defined, Meaning, Then};
use crate::system::lookup::{DEFAULT_PATH, Location, search};
use crate::system::syntax::ast::Text;
use crate::system::syntax::{Aliases, KEYWORDS};
use crate::system::{Bytes, Outcome, Shell, Unwind};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin {
        name: "command",
        usage: "[-pvV] NAME [ARGUMENT...]",
        help: "Runs a built-in or program, passing over functions.\n\
               -p  look in the standard directories, not PATH\n\
               -v  only print what would run\n\
               -V  describe it, as type does",
        run: command,
    },
    Builtin {
        name: "builtin",
        usage: "NAME [ARGUMENT...]",
        help: "Runs a built-in, even if a function has its name.",
        run: builtin,
    },
    Builtin {
        name: "exec",
        usage: "[-cl] [-a NAME] [PROGRAM [ARGUMENT...]]",
        help: "Replaces the shell with a program; without one, makes redirections last.\n\
               -a  the name the program sees as its own\n\
               -c  an empty environment\n\
               -l  as a login shell",
        run: exec,
    },
    Builtin {
        name: "type",
        usage: "[-afptP] NAME...",
        help: "Says what a name stands for.\n\
               -a  every meaning\n\
               -t  in one word: alias, keyword, function, builtin or file\n\
               -p  only the path, if it is a program\n\
               -P  the path, whatever else it is\n\
               -f  leave out functions",
        run: describe,
    },
    Builtin {
        name: "which",
        usage: "[-as] NAME...",
        help: "Prints a program's path, or failing that what else the name is.\n-a  every one on PATH\n-s  only give a status",
        run: which,
    },
    Builtin {
        name: "hash",
        usage: "[-rdt] [-p PATH] [NAME...]",
        help: "Remembers or shows where programs are.\n-r  forget all\n-d  forget these\n-t  print their paths\n-p  use this path",
        run: hash,
    },
];

/// One of the things that a name stands for.
enum Sense {
    Alias(Text),
    Keyword,
    Function(Defined),
    Builtin,
    File(Bytes),
    /// A phrase of the host's.
    Other(String),
}

impl Sense {
    fn word(&self) -> &'static str {
        match self {
            Self::Alias(_) => "alias",
            Self::Keyword => "keyword",
            Self::Function(_) | Self::Other(_) => "function",
            Self::Builtin => "builtin",
            Self::File(_) => "file",
        }
    }

    fn sentence(&self, name: &[u8]) -> Bytes {
        let phrase = match self {
            Self::Alias(text) => [b"aliased to `", &text[..], b"'"].concat(),
            Self::Keyword => "a shell keyword".into(),
            Self::Function(defined) => {
                [b"a function\n", defined.source().trim_ascii_end()].concat()
            }
            Self::Builtin => "a shell builtin".into(),
            Self::File(path) => path.clone(),
            Self::Other(phrase) => phrase.clone().into(),
        };
        [name, b" is ", &phrase].concat()
    }
}

fn programs(shell: &Shell, name: &[u8], all: bool) -> Vec<Sense> {
    let paths = if all && !name.contains(&b'/') {
        shell.find_programs(name)
    } else {
        shell.find_program(name).into_iter().collect()
    };
    paths.into_iter().map(|path| Sense::File(path.into_os_string().into_vec())).collect()
}

/// What sh could run for `name`, in the order it would try.
fn senses(shell: &Shell, name: &[u8], all: bool) -> Vec<Sense> {
    let inner = [
        shell.alias(name).map(Sense::Alias),
        KEYWORDS.iter().any(|keyword| keyword.as_bytes() == name).then_some(Sense::Keyword),
        shell.functions.borrow().get(name).cloned().map(Sense::Function),
        (shell.is_builtin(name) || shell.host().has_command(name)).then_some(Sense::Builtin),
    ];
    inner.into_iter().flatten().chain(programs(shell, name, all)).collect()
}

/// Like `senses`, with the host's meanings in their places.
fn senses_with_host(shell: &Shell, name: &[u8], all: bool) -> Vec<Sense> {
    let (mut senses, hosted) = (senses(shell, name, all), shell.host().meanings(name));
    if !hosted.is_empty() && !shell.is_builtin(name) {
        senses.retain(|sense| !matches!(sense, Sense::Builtin));
    }
    for (phrase, wins) in hosted {
        senses.insert(if wins { 0 } else { senses.len() }, Sense::Other(phrase));
    }
    senses
}

fn describe(call: &mut Call) -> Outcome {
    let (flags, shell) = (call.options("afptP")?, call.shell);
    let (all, form) = (flags.has(b'a'), flags.last_of(b"tpP"));
    call.each(|name| {
        let mut senses = match form {
            _ if flags.has(b'P') => programs(shell, name, all),
            None if shell.calls.borrow().is_empty() => senses_with_host(shell, name, all),
            _ => senses(shell, name, all),
        };
        senses.retain(|sense| !flags.has(b'f') || !matches!(sense, Sense::Function(_)));
        if senses.is_empty() {
            return Err(if form.is_some() {
                Unwind::Abort(1)
            } else {
                call.fail_on(name, "not found")
            });
        }
        let has_rivals =
            senses.len() > 1 && senses.iter().any(|sense| matches!(sense, Sense::Other(_)));
        let lines = senses
            .iter()
            .take(if all || has_rivals { usize::MAX } else { 1 })
            .enumerate()
            .filter_map(|(rank, sense)| match (form, sense) {
                (None, _) if has_rivals && rank == 0 => {
                    Some([&sense.sentence(name)[..], b" (wins)"].concat())
                }
                (None, _) => Some(sense.sentence(name)),
                (Some(b't'), _) => Some(sense.word().into()),
                (_, Sense::File(path)) => Some(path.clone()),
                _ => None,
            });
        call.print_lines(lines).map(drop)
    })
}

fn which(call: &mut Call) -> Outcome {
    let (flags, shell) = (call.options("as")?, call.shell);
    let status = call.each(|name| {
        let mut found = programs(shell, name, flags.has(b'a'));
        if found.is_empty() {
            found.push(senses(shell, name, false).into_iter().next().ok_or(Unwind::Abort(1))?);
        }
        let lines = found
            .into_iter()
            .map(|sense| if let Sense::File(path) = sense { path } else { sense.sentence(name) });
        call.print_lines(lines.filter(|_| !flags.has(b's'))).map(drop)
    })?;
    Ok(if call.arguments.is_empty() { 1 } else { status })
}

fn command(call: &mut Call) -> Outcome {
    let (flags, shell, words) = (call.options("pvV")?, call.shell, call.arguments);
    if let Some(form) = flags.last_of(b"vV") {
        return identify(call, form == b'V');
    }
    let outcome = match words.first().filter(|name| flags.has(b'p') && !name.contains(&b'/')) {
        Some(name) if matches!(shell.meaning(name, false), Meaning::Program) => {
            match search(DEFAULT_PATH, name) {
                Some(file) => shell.run_file(&file, words, Then::More),
                None => Ok(shell.report_not_found(name)),
            }
        }
        _ => shell.run_words(words, Arrays::new(), false, Then::More),
    };
    call.relay(outcome)
}

/// `command -v` and `command -V`, which succeed if any of the names is known.
fn identify(call: &Call, as_sentence: bool) -> Outcome {
    let mut is_any_known = call.arguments.is_empty();
    call.each(|name| {
        let sense = senses(call.shell, name, false).into_iter().next();
        is_any_known |= sense.is_some();
        match sense {
            None if as_sentence => Err(call.fail_on(name, "not found")),
            None => Ok(()),
            Some(sense) if as_sentence => call.print_line(sense.sentence(name)),
            Some(Sense::Alias(text)) => call.print_line(super::aliases::definition(name, &text)),
            Some(Sense::File(path)) => call.print_line(path),
            Some(_) => call.print_line(name),
        }
    })?;
    Ok((!is_any_known).into())
}

fn builtin(call: &mut Call) -> Outcome {
    call.options("")?;
    let Some(name) = call.next_argument() else { return Ok(0) };
    let builtin = super::find(name).ok_or_else(|| call.fail_on(name, "not a shell builtin"))?;
    call.relay(builtin.invoke(call.shell, call.arguments, Arrays::new()))
}

fn exec(call: &mut Call) -> Outcome {
    let (flags, shell) = (call.options("cla:")?, call.shell);
    let Some(name) = call.arguments.first() else {
        shell.flow.keeps_redirections.set(true);
        return Ok(0);
    };
    if crate::process::pump::is_active() {
        return Err(call.fail("the shell cannot be replaced while it is capturing output"));
    }
    let mut words = call.arguments.to_vec();
    words[0] =
        [if flags.has(b'l') { &b"-"[..] } else { b"" }, flags.value(b'a').unwrap_or(name)].concat();
    let environment = if flags.has(b'c') {
        CStrings::new::<Bytes>([]).into()
    } else {
        shell.program_environment()
    };
    let status = match shell.locate(name) {
        Some(file) => shell.without_terminal(|| shell.replace_process(&file, &words, &environment)),
        None => shell.report_not_found(name),
    };
    if shell.is_at_prompt() || shell.flow.is_forgiving.get() {
        Ok(status)
    } else {
        Err(Unwind::Exit(status))
    }
}

fn hash(call: &mut Call) -> Outcome {
    let (flags, shell) = (call.options("rdtp:")?, call.shell);
    if flags.has(b'r') {
        shell.programs().remembered.clear();
    } else if call.arguments.is_empty() {
        let rows: Vec<_> = shell
            .programs()
            .remembered
            .values()
            .map(|Location { file, runs, .. }| format!("{runs:4}\t{}", file.as_bstr()))
            .collect();
        let heading = if rows.is_empty() { "hash: hash table empty" } else { "hits\tcommand" };
        return call.print_lines([heading.to_owned()].into_iter().chain(rows));
    }
    call.each(|name| {
        let missing = || call.fail_on(name, "not found");
        let known = shell.programs().remembered.get(name).cloned();
        let file = match flags.last_of(b"dtp") {
            Some(b't') => return call.print_line(known.ok_or_else(missing)?.file),
            Some(b'd') => {
                return known
                    .map(|_| drop(shell.programs().remembered.remove(name)))
                    .ok_or_else(missing);
            }
            Some(_) => flags.value(b'p').map(<[u8]>::to_vec),
            None if name.contains(&b'/') || shell.is_builtin(name) || shell.is_function(name) => {
                return Ok(());
            }
            None => shell.find_program(name).map(|path| path.into_os_string().into_vec()),
        };
        let location =
            Location { file: file.ok_or_else(missing)?, runs: 0, is_pinned: flags.has(b'p') };
        shell.programs().remembered.insert(name.to_vec(), location);
        Ok(())
    })
}
