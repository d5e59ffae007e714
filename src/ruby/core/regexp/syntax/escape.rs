//! What follows a backslash.

use super::{Anchor, Charset, Node, Parsed, Parser, Wrapper, ranges, tree_char};
use crate::ruby::runtime::Encoding;

/// Unicode's extended grapheme cluster.
const GRAPHEME: &str = concat!(
    r"(?>\r\n|[\p{gcb=Control}\r\n]|\p{gcb=Prepend}*(?:",
    r"\p{gcb=L}*(?:\p{gcb=V}+|\p{gcb=LV}\p{gcb=V}*|\p{gcb=LVT})\p{gcb=T}*|\p{gcb=L}+|\p{gcb=T}+|\p{gcb=RI}{2}|",
    r"\p{ExtPict}(?:\p{gcb=Extend}*\u200D\p{ExtPict})*|[^\p{gcb=Control}\r\n]",
    r")[\p{gcb=Extend}\u200D\p{gcb=SpacingMark}]*)",
);
const LINE_BREAK: &str = r"(?>\r\n|[\n-\r\u0085\u2028\u2029])";
const ASCII_BOUNDARY: &str = r"(?<=\w)(?!\w)|(?<!\w)(?=\w)";

/// An escape that is short for a pattern.
fn expansion(pattern: &str) -> Parsed<Node> {
    Ok(super::parse(pattern.as_bytes(), Encoding::UTF8, 0)?.root)
}

impl Parser<'_> {
    /// Outside brackets. An escape for several characters adds all but its last to `items`.
    pub(super) fn escape(&mut self, items: &mut Vec<Node>) -> Parsed<Node> {
        if let Some(class) = self.class_escape()? {
            return Ok(Node::Class(class));
        }
        let start = self.at;
        if let Some(node) = self.special_escape()? {
            return Ok(node);
        }
        self.at = start;
        let characters = self.escaped_characters()?;
        items.extend(characters.into_iter().map(|character| self.literal(character)));
        Ok(items.pop().unwrap_or(Node::Class(ranges(&[]))))
    }

    fn special_escape(&mut self) -> Parsed<Option<Node>> {
        let is_ascii = self.flags.charset == Charset::Ascii;
        Ok(Some(match self.next().unwrap_or_default() {
            'A' => Node::Anchor(Anchor::Start),
            'z' => Node::Anchor(Anchor::End),
            'Z' => Node::Anchor(Anchor::BeforeLastNewline),
            'G' => Node::Anchor(Anchor::SearchStart),
            'K' => Node::Anchor(Anchor::Keep),
            'b' if is_ascii => expansion(ASCII_BOUNDARY)?,
            'B' if is_ascii => Node::Group(Wrapper::NotAhead, Box::new(expansion(ASCII_BOUNDARY)?)),
            'b' => Node::Anchor(Anchor::WordBoundary),
            'B' => Node::Anchor(Anchor::NotWordBoundary),
            'R' => expansion(LINE_BREAK)?,
            'X' => expansion(GRAPHEME)?,
            kind @ ('k' | 'g') if matches!(self.peek(), Some('<' | '\'')) => {
                let target = self.name()?;
                if kind == 'k' { self.back_reference(&target)? } else { self.call(&target)? }
            }
            '1'..='9' => {
                self.at -= 1;
                let number = self.digits(10, usize::MAX).unwrap_or_default();
                if number > 9 && number as usize > self.groups.count {
                    return Ok(None);
                }
                self.back_reference(&number.to_string())?
            }
            _ => return Ok(None),
        }))
    }

    /// At least one character: `\u{61 62}` gives several.
    pub(super) fn escaped_characters(&mut self) -> Parsed<Vec<char>> {
        if self.eat("u") {
            return self.unicode_escape();
        }
        let character = match self.byte_escape()? {
            Some(byte) if byte.is_ascii() => byte.into(),
            Some(byte) => self.multibyte_escape(byte)?,
            None => self.next().unwrap_or_default(),
        };
        Ok(vec![character])
    }

    fn byte_escape(&mut self) -> Parsed<Option<u8>> {
        if let Some(code) = self.digits(8, 3) {
            return u8::try_from(code).map(Some).map_err(|_| "invalid escape code".into());
        }
        Ok(Some(match self.next().ok_or("too short escape sequence")? {
            'n' => b'\n',
            't' => b'\t',
            'r' => b'\r',
            'f' => 0x0C,
            'v' => 0x0B,
            'a' => 0x07,
            'b' => 0x08,
            'e' => 0x1B,
            'x' => self.digits(16, 2).ok_or("invalid hex escape")? as u8,
            'M' if self.eat("-") => self.modified_byte("too short meta escape")? | 0x80,
            'C' if self.eat("-") => self.modified_byte("too short escape sequence")? & 0x9F,
            'c' => self.modified_byte("too short escape sequence")? & 0x9F,
            'M' => return Err("too short meta escape".into()),
            'C' => return Err("too short escape sequence".into()),
            _ => {
                self.at -= 1;
                return Ok(None);
            }
        }))
    }

    /// What a control or meta prefix applies to.
    fn modified_byte(&mut self, problem: &str) -> Parsed<u8> {
        self.descend()?;
        let escaped = if self.eat("\\") { self.byte_escape()? } else { None };
        self.depth -= 1;
        escaped
            .or_else(|| self.next().filter(char::is_ascii).map(|plain| plain as u8))
            .ok_or_else(|| problem.into())
    }

    /// Escaped bytes spell one character between them.
    fn multibyte_escape(&mut self, first: u8) -> Parsed<char> {
        let encoding = if self.codec.encoding == Encoding::ASCII {
            Encoding::BINARY
        } else {
            self.codec.encoding
        };
        self.fix(encoding, "escaped non ASCII character in UTF-8 regexp")?;
        let mut bytes = vec![first];
        loop {
            if let Some(character) =
                encoding.character_at(&bytes, 0).filter(|character| character.code.is_some())
            {
                return Ok(tree_char(self.codec, character));
            }
            let next = if bytes.len() < 4 && self.eat("\\") { self.byte_escape()? } else { None };
            let is_unfinished = encoding != Encoding::UTF8
                || str::from_utf8(&bytes).is_err_and(|it| it.error_len().is_none());
            bytes.push(next.ok_or(if is_unfinished {
                "too short escaped multibyte character"
            } else {
                "invalid multibyte escape"
            })?);
        }
    }

    fn unicode_escape(&mut self) -> Parsed<Vec<char>> {
        let mut codes = Vec::new();
        if self.eat("{") {
            loop {
                while self.eat(" ") || self.eat("\t") {}
                let Some(code) = self.digits(16, usize::MAX) else { break };
                codes.push(code);
            }
            if codes.is_empty() || !self.eat("}") {
                return Err("invalid Unicode list".into());
            }
        } else {
            let start = self.at;
            codes.push(
                self.digits(16, 4)
                    .filter(|_| self.at == start + 4)
                    .ok_or("invalid Unicode escape")?,
            );
        }
        if codes.iter().any(|code| *code >= 0x80) {
            self.fix(Encoding::UTF8, "UTF-8 character in non UTF-8 regexp")?;
        }
        codes
            .into_iter()
            .map(|code| char::from_u32(code).ok_or_else(|| "invalid Unicode range".into()))
            .collect()
    }

    pub(super) fn fix(&mut self, encoding: Encoding, conflict: &str) -> Parsed<()> {
        if *self.fixed.get_or_insert(encoding) == encoding { Ok(()) } else { Err(conflict.into()) }
    }
}
