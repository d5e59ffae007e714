//! `eval` and `source`, which can also hand a file to the real bash.

use std::io::Seek;
use std::os::fd::AsRawFd;

use bstr::ByteSlice;

use super::{Builtin, Call};
use crate::process::fd;
use crate::system::exec::{Then, anonymous_file};
use crate::system::lookup::candidates;
use crate::system::options::Opt;
use crate::system::syntax::is_name;
use crate::system::{Bytes, MAX_VALUE, Outcome, Shell, Unwind, as_path, decimal};

const USAGE: &str = "[--bash] FILE [ARGUMENT...]";

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin { name: "eval", usage: "[TEXT...]", help: "Runs its arguments as sh.", run: eval },
    Builtin {
        name: ".",
        usage: USAGE,
        help: "Runs a file in this shell, as source does.",
        run: source,
    },
    Builtin {
        name: "source",
        usage: USAGE,
        help: "Runs a file in this shell.\n\
               It is sh, unless it is named *.fresh or *.rb or its first line names fresh.\n\
               --bash  run it in bash, and take over the environment and directory it leaves",
        run: source,
    },
];

/// Sources `$2`, then writes the directory, the environment and a final mark to descriptor `$1`.
/// The trap covers a file that ends in `exit`.
const BASH_SCRIPT: &str = r#"
__fresh_out=$1 __fresh_file=$2
shift 2
__fresh_report() {
  local IFS=$'\n' __fresh_name
  builtin printf '%s\0' "$PWD"
  for __fresh_name in $(builtin compgen -e); do
    builtin printf '%s=%s\0' "$__fresh_name" "${!__fresh_name-}"
  done
  builtin printf 'end\0'
} >&"$__fresh_out"
trap __fresh_report EXIT
. "$__fresh_file" "$@"
set -- "$?"
__fresh_report
exit "$1"
"#;

/// What bash keeps for itself.
fn is_bookkeeping(name: &[u8]) -> bool {
    matches!(name, b"_" | b"SHLVL" | b"PWD" | b"OLDPWD" | b"PS1" | b"PS2")
        || name.starts_with(b"__fresh_")
        || !is_name(name)
}

fn eval(call: &mut Call) -> Outcome {
    call.options("")?;
    call.relay(call.shell.run_inline(&call.arguments.join(&b' ')))
}

fn find_file(shell: &Shell, name: &[u8]) -> Bytes {
    let path = shell.search_path();
    let searches = shell.is(Opt::SourcePath) && !name.contains(&b'/');
    let found =
        searches.then(|| candidates(&path, name).find(|file| as_path(file).is_file())).flatten();
    found.unwrap_or_else(|| name.to_vec())
}

fn source(call: &mut Call) -> Outcome {
    let in_bash = call.arguments.first().is_some_and(|first| first == b"--bash")
        && call.next_argument().is_some();
    call.options("")?;
    let shell = call.shell;
    let file =
        find_file(shell, call.next_argument().ok_or_else(|| call.misuse("a file is needed"))?);
    if in_bash {
        return source_in_bash(call, file);
    }
    let outer = (!call.arguments.is_empty())
        .then(|| shell.arguments.replace(call.arguments.to_vec().into()));
    let outcome = shell.run_sourced(as_path(&file));
    if let Some(outer) = outer {
        shell.arguments.replace(outer);
    }
    call.relay(outcome)
}

fn source_in_bash(call: &Call, file: Bytes) -> Outcome {
    let (shell, failed) = (call.shell, |error| call.io_error("--bash", &error));
    let bash = shell.locate(b"bash").ok_or_else(|| call.fail("--bash: bash is not on PATH"))?;
    let mut report = anonymous_file().map_err(failed)?;
    let number = decimal(shell.lend_descriptor(report.as_raw_fd())?);
    let mut words: Vec<Bytes> =
        vec!["bash".into(), "-c".into(), BASH_SCRIPT.into(), "bash".into(), number, file];
    words.extend_from_slice(call.arguments);
    let status = shell.run_file(&bash, &words, Then::More)?;
    let text = report
        .rewind()
        .and_then(|()| fd::read_to_end(report.as_raw_fd(), MAX_VALUE))
        .map_err(failed)?;
    let (entries, _) = text
        .split_once_str("\0end\0")
        .ok_or_else(|| call.fail("--bash: bash ended without reporting its environment"))?;
    take_over(call, entries).map(|()| status)
}

fn take_over(call: &Call, entries: &[u8]) -> Result<(), Unwind> {
    let (shell, mut entries) = (call.shell, entries.split_str("\0"));
    let directory = entries.next().unwrap_or_default();
    let theirs: Vec<_> = entries.filter_map(|entry| entry.split_once_str("=")).collect();
    let ours = shell.environment();
    let removed = ours
        .iter()
        .filter(|(name, _)| !theirs.iter().any(|(other, _)| other == name))
        .map(|(name, _)| (&name[..], None));
    for (name, value) in
        removed.chain(theirs.iter().map(|&(name, value)| (name, Some(value.to_vec()))))
    {
        if !is_bookkeeping(name)
            && shell.environment_variable(name) != value
            && let Err(reason) = shell.set_environment_variable(name, value)
        {
            call.fail(reason);
        }
    }
    if shell.directory() == as_path(directory) {
        return Ok(());
    }
    shell
        .enter_directory(directory, false)
        .map_err(|error| call.io_error(directory.as_bstr(), &error))
}
