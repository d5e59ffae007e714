//! `getopts`.

use bstr::ByteSlice;

use super::{Builtin, Call};
use crate::system::variables::Place;
use crate::system::{Bytes, Outcome, decimal, parse_number};

pub(super) const BUILTINS: &[Builtin] = &[Builtin {
    name: "getopts",
    usage: "LETTERS NAME [ARGUMENT...]",
    help: "Puts the next option of a script or function in NAME; the status is 1 at their end.\n\
           A letter followed by : takes a value, which goes to OPTARG. OPTIND counts the arguments.\n\
           A leading : leaves reporting mistakes to the script.",
    run: getopts,
}];

/// Where the next option letter is.
struct Cursor<'a> {
    arguments: &'a [Bytes],
    index: usize,
    /// Within a bundle such as `-abc`; 0 before it has been entered.
    offset: usize,
}

impl Cursor<'_> {
    fn letter(&mut self) -> Option<u8> {
        let word =
            self.arguments.get(self.index).filter(|word| word.len() > 1 && word[0] == b'-')?;
        if word == b"--" {
            self.index += 1;
            return None;
        }
        let position = if (1..word.len()).contains(&self.offset) { self.offset } else { 1 };
        (self.index, self.offset) = if position + 1 < word.len() {
            (self.index, position + 1)
        } else {
            (self.index + 1, 0)
        };
        Some(word[position])
    }

    fn value(&mut self) -> Option<Bytes> {
        let value = self.arguments.get(self.index)?[std::mem::take(&mut self.offset)..].to_vec();
        self.index += 1;
        Some(value)
    }
}

fn getopts(call: &mut Call) -> Outcome {
    call.skip_dashes();
    let (shell, [letters, name, given @ ..]) = (call.shell, call.arguments) else {
        return Err(call.misuse("the letters and a name are needed"));
    };
    let arguments = if given.is_empty() { &shell.arguments() } else { given };
    let index =
        shell.variable(b"OPTIND").and_then(|index| parse_number::<usize>(&index)).unwrap_or(1);
    let mut cursor = Cursor {
        arguments,
        index: index.saturating_sub(1).min(arguments.len()),
        offset: shell.counters.option_offset.get(),
    };
    let letter = cursor.letter();
    let (found, value) =
        letter.map_or((b'?', None), |letter| interpret(call, letters, letter, &mut cursor));
    shell.assign_named(b"OPTIND", decimal(cursor.index + 1))?;
    shell.counters.option_offset.set(cursor.offset);
    match value {
        Some(value) => shell.assign_named(b"OPTARG", value)?,
        None => shell.unset(&Place::whole(b"OPTARG"))?,
    }
    shell.assign(&shell.place_named(name)?, vec![found], false)?;
    Ok(letter.is_none().into())
}

/// What NAME and OPTARG become.
fn interpret(call: &Call, letters: &[u8], letter: u8, cursor: &mut Cursor) -> (u8, Option<Bytes>) {
    let (mark, mistake) = match letters.find_byte(letter).filter(|_| letter != b':') {
        None => (b'?', "illegal option"),
        Some(position) if letters.get(position + 1) != Some(&b':') => return (letter, None),
        Some(_) if let Some(value) = cursor.value() => return (letter, Some(value)),
        Some(_) => (b':', "option requires an argument"),
    };
    if letters.starts_with(b":") {
        return (mark, Some(vec![letter]));
    }
    if call.shell.variable(b"OPTERR").is_none_or(|reports| reports != b"0") {
        call.shell.complain(format_args!("{mistake} -- {}", letter.escape_ascii()));
    }
    (b'?', None)
}
