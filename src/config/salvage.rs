//! Takes out of a TOML file the entries that do not parse, so that the others still apply. The
//! parser's own recovery stops at some faults and guesses at others.

use toml::de::DeTable;

use super::text::NOT_UTF8;

/// A byte offset in the file, and what is wrong there.
pub type Fault = (usize, String);

/// The most lines that one entry of a faulty file may take.
const LONGEST_ENTRY: usize = 500;
/// A file with more faults than this is no settings file, and the rest of it is not read.
const MOST_FAULTS: usize = 30;

/// TOML must be UTF-8. A line that is not is left out, and reported unless only its comment is at fault.
pub fn without_foreign_lines(bytes: &[u8]) -> (String, Vec<Fault>) {
    let (mut source, mut faults) = (String::new(), Vec::new());
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        let valid = line.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        if valid.len() == line.len() {
            source.push_str(valid);
            continue;
        }
        if valid.contains('#') && DeTable::parse(valid).is_ok() {
            source.push_str(valid);
        } else {
            faults.push((source.len(), NOT_UTF8.into()));
        }
        source.push('\n');
    }
    (source, faults)
}

/// The source with each broken entry turned into spaces, so that offsets and lines stay.
pub fn without_broken_entries(source: &str) -> (String, Vec<Fault>) {
    let lines: Vec<&str> = source.split_inclusive('\n').collect();
    let (mut rest, mut sound, mut faults) = (&lines[..], String::new(), Vec::new());
    while !rest.is_empty() && faults.len() < MOST_FAULTS {
        let length = match sound_length(rest) {
            Some(length) => {
                sound.extend(rest[..length].iter().copied());
                length
            }
            None => {
                let length = broken_length(rest);
                let entry = rest[..length].concat();
                let (offset, problem) = first_fault(&entry);
                faults.push((sound.len() + offset, problem));
                sound.extend(entry.bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }));
                length
            }
        };
        rest = &rest[length..];
    }
    if !rest.is_empty() {
        faults.push((sound.len(), "too many faults; nothing from here on is read".into()));
    }
    (sound, faults)
}

/// How many lines the first entry takes, if it parses.
fn sound_length(lines: &[&str]) -> Option<usize> {
    let has_value = lines[0].contains('=');
    let most = if has_value { lines.len().min(LONGEST_ENTRY) } else { 1 };
    (1..=most).find(|&length| DeTable::parse(&lines[..length].concat()).is_ok())
}

/// A broken header takes its table's entries with it, which would otherwise land in another table.
fn broken_length(lines: &[&str]) -> usize {
    let is_header = |line: &str| line.trim_start().starts_with('[');
    let indentation = |line: &str| line.len() - line.trim_start().len();
    let belongs = |line: &&&str| match lines[0] {
        first if is_header(first) => !is_header(line),
        first if first.contains('=') && !is_header(line) => {
            !line.contains('=') || indentation(line) > indentation(first)
        }
        _ => false,
    };
    1 + lines[1..].iter().take_while(belongs).count()
}

fn first_fault(entry: &str) -> Fault {
    let Err(error) = DeTable::parse(entry) else { return (0, "this entry is not TOML".into()) };
    let offset = error.span().map_or(0, |span| span.start).min(entry.trim_end().len());
    (offset, look_alike(entry, offset).unwrap_or(error.message()).into())
}

/// What a word processor or a web page has put in the line at `offset`, if anything.
fn look_alike(source: &str, offset: usize) -> Option<&'static str> {
    let start = source.get(..offset)?.rfind('\n').map_or(0, |end| end + 1);
    let line = source[start..].lines().next()?;
    if line.trim_start().starts_with("```") {
        return Some("this line is a Markdown fence; remove it");
    }
    line.chars().find_map(|character| match character {
        '“' | '”' | '‘' | '’' => Some("this line has curly quotes; use straight ones"),
        _ if character.is_whitespace() && !character.is_ascii() => {
            Some("this line has a no-break or wide space; use a plain one")
        }
        _ => None,
    })
}
