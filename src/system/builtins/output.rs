//! `echo` and `help`.

use super::{Builtin, Call};
use crate::system::expand::Pattern;
use crate::system::options::Opt;
use crate::system::syntax::escape::{self, Dialect};
use crate::system::{Bytes, Outcome};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin {
        name: "echo",
        usage: "[-neE] [WORD...]",
        help: "Writes the words, with spaces between them and a newline after.\n\
               -n  leave out the newline\n\
               -e  read backslash escapes such as \\t, \\n, \\x41 and \\c\n\
               -E  do not",
        run: echo,
    },
    Builtin {
        name: "help",
        usage: "[NAME...]",
        help: "Lists the built-in commands, or explains those whose names match.",
        run: help,
    },
];

const INTRODUCTION: &str = "\
Each line is Ruby or a system command. A leading ^ forces a command, a leading space Ruby.

  ls => names              output as an Array of lines (=>> appends)
  date ~> text             output as one String (~>> appends)
  wc -l #{names}           a Ruby value as arguments
  cat log | .tally | sort  a Ruby stage in a pipeline

Built-in commands (`help NAME` explains one):
";

fn echo(call: &mut Call) -> Outcome {
    let (mut ends_line, mut has_escapes) = (true, call.shell.is(Opt::XpgEcho));
    while let Some([b'-', letters @ ..]) = call.arguments.first().map(Vec::as_slice)
        && !letters.is_empty()
        && letters.iter().all(|letter| b"neE".contains(letter))
    {
        ends_line &= !letters.contains(&b'n');
        has_escapes = letters
            .iter()
            .rfind(|&&letter| letter != b'n')
            .map_or(has_escapes, |&letter| letter == b'e');
        call.next_argument();
    }
    let mut text = call.arguments.join(&b' ');
    if has_escapes {
        let mut decoded = Bytes::new();
        ends_line &= escape::decode(&text, Dialect::Echo, &mut decoded);
        text = decoded;
    }
    text.extend(ends_line.then_some(b'\n'));
    call.print(text)
}

fn help(call: &mut Call) -> Outcome {
    call.options("")?;
    let own = super::all()
        .map(|builtin| (builtin.name.to_owned(), builtin.summary().to_owned(), builtin.manual()));
    let hosted = call.shell.host().commands().into_iter().map(|(name, text)| {
        let manual = format!("{name}\n    {}\n", text.replace('\n', "\n    "));
        (name, text.lines().next().unwrap_or_default().to_owned(), manual)
    });
    let mut topics: Vec<_> = own.chain(hosted).collect();
    topics.sort();
    if call.arguments.is_empty() {
        let lines = topics.iter().map(|(name, summary, _)| format!("  {name:10} {summary}"));
        return call.print_lines([INTRODUCTION.to_owned()].into_iter().chain(lines));
    }
    call.each(|wanted| {
        let pattern = Pattern::new(wanted, call.shell.encoding(), false);
        let manuals = topics
            .iter()
            .filter(|(name, ..)| pattern.matches(name.as_bytes()))
            .map(|(.., manual)| &manual[..]);
        match manuals.collect::<String>() {
            text if text.is_empty() => {
                Err(call.fail_on(wanted, "no such built-in; `help' lists them"))
            }
            text => call.print(text).map(drop),
        }
    })
}
