//! Parses Ruby's regular expressions into a tree. Pure: it touches no Ruby state.

mod class;
mod escape;
mod group;
mod tree;

pub use tree::{Anchor, Node, Wrapper, case_variants};
use tree::{ranges, repeat};

use crate::ruby::core::encoding::unicode::Codec;
use crate::ruby::runtime::{Character, Encoding};

pub const IGNORE_CASE: u8 = 1;
pub const EXTENDED: u8 = 2;
pub const MULTILINE: u8 = 4;
pub const FIXED_ENCODING: u8 = 16;
pub const NO_ENCODING: u8 = 32;

/// A byte that is no character stands in the tree as this plus its value, in a private-use plane.
pub const RAW_BYTES: u32 = 0x10FF00;

const DEEPEST_NESTING: usize = 200;
const LARGEST_COUNT: u32 = 100_000;

/// The error is Ruby's message, without the pattern.
type Parsed<T> = Result<T, String>;

/// The capture groups: how many, and the numbers that go by each name.
#[derive(Clone, Default)]
pub struct Groups {
    pub count: usize,
    pub names: Vec<(String, Vec<usize>)>,
}

impl Groups {
    pub fn named(&self, name: &str) -> Option<&[usize]> {
        self.names.iter().find(|(known, _)| known == name).map(|(_, numbers)| numbers.as_slice())
    }
}

#[derive(Clone)]
pub struct Pattern {
    pub root: Node,
    pub groups: Groups,
    /// The encoding that its characters and escapes tie it to.
    pub fixed: Option<Encoding>,
    /// Valid Ruby that cannot be run here. Matching fails, so that a program which has it still loads.
    pub unsupported: Option<&'static str>,
}

pub fn parse(source: &[u8], encoding: Encoding, options: u8) -> Parsed<Pattern> {
    let codec = Codec::new(encoding);
    if encoding.characters(source).any(|character| character.code.is_none()) {
        return Err("invalid multibyte character".into());
    }
    let text: Vec<char> =
        encoding.characters(source).map(|character| tree_char(codec, character)).collect();
    let fixed = (!source.is_ascii() || !encoding.is_ascii_compatible()).then_some(encoding);
    let run = |all_groups: Option<Groups>| -> Parsed<(Pattern, bool)> {
        let flags = Flags {
            ignore_case: options & IGNORE_CASE != 0,
            extended: options & EXTENDED != 0,
            multiline: options & MULTILINE != 0,
            charset: Charset::Default,
        };
        let (groups, text) = (Groups::default(), text.as_slice());
        let mut parser = Parser {
            text,
            at: 0,
            depth: 0,
            codec,
            fixed,
            flags,
            groups,
            all_groups,
            needs_groups: false,
            unsupported: None,
        };
        let root = parser.choice()?;
        if parser.at < text.len() {
            return Err("unmatched close parenthesis".into());
        }
        Ok((
            Pattern {
                root,
                groups: parser.groups,
                fixed: parser.fixed,
                unsupported: parser.unsupported,
            },
            parser.needs_groups,
        ))
    };
    // What a group or a reference means can depend on the groups that follow it.
    match run(None)? {
        (pattern, true) => Ok(run(Some(pattern.groups))?.0),
        (pattern, false) => Ok(pattern),
    }
}

/// The character as patterns see it: in Unicode, or else as a private-use character.
pub fn tree_char(codec: Codec, character: Character) -> char {
    codec.decode(character).unwrap_or_else(|| {
        let code = match character.bytes {
            [.., high, low] => 0x100000 + u32::from(u16::from_be_bytes([*high, *low])),
            bytes => RAW_BYTES + u32::from(bytes[0]),
        };
        char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)
    })
}

/// What `(?d)`, `(?a)` and `(?u)` choose.
#[derive(Clone, Copy, PartialEq)]
enum Charset {
    Default,
    Ascii,
    Unicode,
}

#[derive(Clone, Copy)]
struct Flags {
    ignore_case: bool,
    extended: bool,
    multiline: bool,
    charset: Charset,
}

struct Parser<'a> {
    text: &'a [char],
    at: usize,
    depth: usize,
    codec: Codec,
    fixed: Option<Encoding>,
    flags: Flags,
    /// Those opened so far.
    groups: Groups,
    /// From the first pass. None during it.
    all_groups: Option<Groups>,
    needs_groups: bool,
    unsupported: Option<&'static str>,
}

impl Parser<'_> {
    fn peek(&self) -> Option<char> {
        self.text.get(self.at).copied()
    }

    fn next(&mut self) -> Option<char> {
        self.peek().inspect(|_| self.at += 1)
    }

    fn sees(&self, ascii: &str) -> bool {
        ascii.chars().eq(self.text[self.at..].iter().copied().take(ascii.len()))
    }

    fn eat(&mut self, ascii: &str) -> bool {
        let found = self.sees(ascii);
        self.at += if found { ascii.len() } else { 0 };
        found
    }

    /// Up to `most` digits, if there is at least one.
    fn digits(&mut self, radix: u32, most: usize) -> Option<u32> {
        let digits =
            self.text[self.at..].iter().take(most).map_while(|digit| digit.to_digit(radix));
        let (count, number) = digits.fold((0, 0u32), |(count, number), digit| {
            (count + 1, number.saturating_mul(radix).saturating_add(digit))
        });
        self.at += count;
        (count > 0).then_some(number)
    }

    /// The text before `close`, which is passed too.
    fn until(&mut self, close: char) -> Option<String> {
        let len = self.text[self.at..].iter().position(|found| *found == close)?;
        self.at += len + 1;
        Some(self.text[self.at - len - 1..self.at - 1].iter().collect())
    }

    fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > DEEPEST_NESTING { Err("parse depth limit over".into()) } else { Ok(()) }
    }

    fn choice(&mut self) -> Parsed<Node> {
        let branches = self.branches()?;
        Ok(single(branches).unwrap_or_else(Node::Choice))
    }

    fn branches(&mut self) -> Parsed<Vec<Node>> {
        let mut branches = vec![self.sequence()?];
        while self.eat("|") {
            branches.push(self.sequence()?);
        }
        Ok(branches)
    }

    fn sequence(&mut self) -> Parsed<Node> {
        let mut items = Vec::new();
        self.skip_comments()?;
        while !matches!(self.peek(), None | Some('|' | ')')) {
            if self.quantifier()?.is_some() {
                return Err("target of repeat operator is not specified".into());
            }
            let atom = self.atom(&mut items)?;
            items.push(self.repeated(atom)?);
        }
        Ok(single(items).unwrap_or_else(Node::Sequence))
    }

    fn skip_comments(&mut self) -> Parsed<()> {
        loop {
            if self.eat("(?#") {
                while !self.eat(")") {
                    self.eat("\\");
                    self.next().ok_or("end pattern in group")?;
                }
            } else if self.flags.extended && self.eat("#") {
                while self.next().is_some_and(|character| character != '\n') {}
            } else if self.flags.extended
                && matches!(self.peek(), Some(' ' | '\t' | '\n' | '\r' | '\x0C'))
            {
                self.at += 1;
            } else {
                return Ok(());
            }
        }
    }

    /// An escape for several characters adds all but its last to `items`.
    fn atom(&mut self, items: &mut Vec<Node>) -> Parsed<Node> {
        Ok(match self.next().unwrap_or_default() {
            '(' => self.group()?,
            '[' => Node::Class(self.bracket()?),
            '\\' => self.escape(items)?,
            '^' => Node::Anchor(Anchor::LineStart),
            '$' => Node::Anchor(Anchor::LineEnd),
            '.' if self.flags.multiline => Node::any_character(),
            '.' => Node::Class(ranges(&[('\0', '\t'), ('\x0B', char::MAX)])),
            character => self.literal(character),
        })
    }

    fn literal(&self, character: char) -> Node {
        if self.flags.ignore_case {
            Node::Class(case_variants(character))
        } else {
            Node::Char(character)
        }
    }

    fn repeated(&mut self, mut node: Node) -> Parsed<Node> {
        let depth = self.depth;
        self.skip_comments()?;
        while let Some(Quantifier { least, most, may_be_lazy, may_be_possessive }) =
            self.quantifier()?
        {
            self.descend()?;
            let lazy = may_be_lazy && self.eat("?");
            node = repeat(node, least, most, lazy);
            if may_be_possessive && !lazy && self.eat("+") {
                node = Node::Group(Wrapper::Atomic, Box::new(node));
            }
            self.skip_comments()?;
        }
        self.depth = depth;
        Ok(node)
    }

    fn quantifier(&mut self) -> Parsed<Option<Quantifier>> {
        let start = self.at;
        let simple = |least, most| {
            Some(Quantifier { least, most, may_be_lazy: true, may_be_possessive: true })
        };
        let found = match self.next() {
            Some('*') => simple(0, None),
            Some('+') => simple(1, None),
            Some('?') => simple(0, Some(1)),
            Some('{') => self.interval()?,
            _ => None,
        };
        if found.is_none() {
            self.at = start;
        }
        Ok(found)
    }

    fn interval(&mut self) -> Parsed<Option<Quantifier>> {
        let least = self.digits(10, usize::MAX);
        let has_comma = self.eat(",");
        let most = if has_comma { self.digits(10, usize::MAX) } else { least };
        if least.max(most) > Some(LARGEST_COUNT) {
            return Err("too big number for repeat range".into());
        }
        let is_whole = least.or(most).is_some() && self.eat("}");
        let least = least.unwrap_or(0);
        let (least, most) =
            most.map_or((least, None), |most| (least.min(most), Some(least.max(most))));
        Ok(is_whole.then_some(Quantifier {
            least,
            most,
            may_be_lazy: has_comma,
            may_be_possessive: false,
        }))
    }
}

struct Quantifier {
    least: u32,
    most: Option<u32>,
    may_be_lazy: bool,
    may_be_possessive: bool,
}

fn single(nodes: Vec<Node>) -> Result<Node, Vec<Node>> {
    <[Node; 1]>::try_from(nodes).map(|[only]| only)
}
