//! Character classes: brackets, POSIX names, properties and `\d` with its relatives.

use regex_syntax::hir::ClassUnicode;

use super::{Charset, Parsed, Parser, ranges};
use crate::ruby::core::encoding::unicode::class_of;
use crate::ruby::runtime::Encoding;

/// Each POSIX name with its Unicode meaning. The last plane is left out of `graph` and `print`
/// because it stands for raw bytes.
const POSIX: [(&str, &str); 14] = [
    ("alnum", r"[\p{Alphabetic}\p{Nd}]"),
    ("alpha", r"\p{Alphabetic}"),
    ("ascii", r"[\x00-\x7F]"),
    ("blank", r"[\p{Zs}\t]"),
    ("cntrl", r"\p{Cc}"),
    ("digit", r"\p{Nd}"),
    ("graph", r"[^\s\p{Cc}\p{Cn}\x{10FF00}-\x{10FFFF}]"),
    ("lower", r"\p{Lowercase}"),
    ("print", r"[^\p{Cc}\p{Cn}\p{Zl}\p{Zp}\x{10FF00}-\x{10FFFF}]"),
    ("punct", r"[\p{P}$+<=>^`|~]"),
    ("space", r"\s"),
    ("upper", r"\p{Uppercase}"),
    ("word", r"[\p{Alphabetic}\p{M}\p{Nd}\p{Pc}\p{Join_Control}]"),
    ("xdigit", r"[0-9A-Fa-f]"),
];

fn posix(name: &str) -> Option<ClassUnicode> {
    class_of(POSIX.iter().find(|(known, _)| *known == name)?.1)
}

fn property(name: &str) -> Option<ClassUnicode> {
    let name = name.to_lowercase().replace([' ', '_', '-'], "");
    match name.as_str() {
        _ if name.contains(['{', '}', '\\']) => None,
        "punct" => class_of(r"\p{P}"),
        "xposixpunct" => posix("punct"),
        _ => posix(&name).or_else(|| class_of(&format!(r"\p{{{name}}}"))),
    }
}

fn negated_if(negate: bool, mut class: ClassUnicode) -> ClassUnicode {
    if negate {
        class.negate();
    }
    class
}

enum Item {
    Char(char),
    Class(ClassUnicode),
}

impl Parser<'_> {
    /// After a backslash.
    pub(super) fn class_escape(&mut self) -> Parsed<Option<ClassUnicode>> {
        let letter = self.peek().unwrap_or_default();
        let (name, ascii): (&str, &[(char, char)]) = match letter.to_ascii_lowercase() {
            'd' => ("digit", &[('0', '9')]),
            'w' => ("word", &[('0', '9'), ('A', 'Z'), ('_', '_'), ('a', 'z')]),
            's' => ("space", &[('\t', '\r'), (' ', ' ')]),
            'h' => ("xdigit", &[('0', '9'), ('A', 'F'), ('a', 'f')]),
            'p' if self.eat("p{") || self.eat("P{") => {
                return self.property_escape(letter == 'P').map(Some);
            }
            _ => return Ok(None),
        };
        self.at += 1;
        let unicode = if self.flags.charset == Charset::Unicode { posix(name) } else { None };
        Ok(Some(negated_if(letter.is_ascii_uppercase(), unicode.unwrap_or_else(|| ranges(ascii)))))
    }

    fn property_escape(&mut self, negate: bool) -> Parsed<ClassUnicode> {
        let negate = negate != self.eat("^");
        let name = self.until('}').ok_or("invalid character property name {}")?;
        let known = property(&name);
        if known.is_none() && name.starts_with("In") {
            self.unsupported = Some("a Unicode block");
            return Ok(ClassUnicode::empty());
        }
        let mut class =
            known.ok_or_else(|| format!("invalid character property name {{{name}}}"))?;
        if self.flags.ignore_case {
            class.case_fold_simple();
        }
        if self.codec.encoding != Encoding::ASCII {
            self.fixed.get_or_insert(self.codec.encoding);
        }
        Ok(negated_if(negate, class))
    }

    /// After the opening bracket.
    pub(super) fn bracket(&mut self) -> Parsed<ClassUnicode> {
        self.descend()?;
        let negate = self.eat("^");
        if self.sees("]") && !self.text[self.at + 1..].contains(&']') {
            return Err("empty char-class".into());
        }
        let start = self.at;
        let mut class = self.union(start)?;
        while self.eat("&&") {
            class.intersect(&self.union(start)?);
        }
        self.at += 1;
        self.depth -= 1;
        Ok(negated_if(negate, class))
    }

    /// Up to `&&` or the closing bracket, which is an ordinary character at `start`.
    fn union(&mut self, start: usize) -> Parsed<ClassUnicode> {
        let (mut pairs, mut classes) = (Vec::new(), ClassUnicode::empty());
        while !(self.sees("&&") || self.sees("]") && self.at > start) {
            let is_nested = self.sees("[") && !self.sees("[:");
            let first = match self.item(&mut pairs)? {
                Item::Char(first) => first,
                Item::Class(_) if self.sees_range() && !is_nested => {
                    return Err("unmatched range specifier in char-class".into());
                }
                Item::Class(class) => {
                    classes.union(&class);
                    continue;
                }
            };
            if !self.sees_range() {
                pairs.push((first, first));
                continue;
            }
            self.at += 1;
            match self.item(&mut pairs)? {
                Item::Char(last) if last < first => return Err("empty range in char class".into()),
                Item::Char(last) => pairs.push((first, last)),
                Item::Class(_) => return Err("char-class value at end of range".into()),
            }
        }
        let mut class = ranges(&pairs);
        if self.flags.ignore_case {
            class.case_fold_simple();
        }
        class.union(&classes);
        Ok(class)
    }

    fn sees_range(&self) -> bool {
        self.sees("-") && !self.sees("-]") && !self.sees("-&&")
    }

    /// An escape for several characters adds all but its last to `pairs`.
    fn item(&mut self, pairs: &mut Vec<(char, char)>) -> Parsed<Item> {
        Ok(match self.next().ok_or("premature end of char-class")? {
            '[' => Item::Class(self.posix_bracket().map_or_else(|| self.bracket(), Ok)?),
            '\\' => match self.class_escape()? {
                Some(class) => Item::Class(class),
                None => {
                    pairs.extend(
                        self.escaped_characters()?
                            .into_iter()
                            .map(|character| (character, character)),
                    );
                    Item::Char(pairs.pop().unwrap_or_default().0)
                }
            },
            character => Item::Char(character),
        })
    }

    fn posix_bracket(&mut self) -> Option<ClassUnicode> {
        let negate = self.sees(":^");
        let opener = if negate { ":^" } else { ":" };
        let (name, _) = POSIX.iter().find(|(name, _)| self.eat(&format!("{opener}{name}:]")))?;
        let mut class = posix(name)?;
        if self.flags.ignore_case {
            class.case_fold_simple();
        }
        if self.flags.charset == Charset::Ascii {
            class.intersect(&ranges(&[('\0', '\x7F')]));
        }
        Some(negated_if(negate, class))
    }
}
