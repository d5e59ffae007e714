//! The `${...}` operators that compute a new value from a parameter's.

use std::ops::Range;

use bstr::ByteSlice;

use super::parameter::{Target, Values};
use super::pattern::other_case;
use super::tilde::Tildes;
use super::{Encoding, Expanded, Pattern};
use crate::system::options::Opt;
use crate::system::syntax::ast::{Expression, LetterCase, Operation, ReplaceScope, Word};
use crate::system::syntax::escape::{self, Dialect};
use crate::system::variables::{ASSOCIATIVE, INDEXED, Value, Variable};
use crate::system::{Bytes, MAX_VALUE, Shell, decimal};

impl Shell {
    pub(super) fn operate(&self, target: &Target, operation: &Operation) -> Expanded<Values> {
        Ok(match operation {
            Operation::Length => Values::One(decimal(self.length(target)?)),
            Operation::Keys => Values::Many {
                items: self.inspect(target.name(), |array| array.value.keys()).unwrap_or_default(),
                joined: matches!(target, Target::Array { joined: true, .. }),
            },
            Operation::Slice { offset, length } => self.slice(target, offset, length.as_ref())?,
            Operation::Transform(letter) => self.transform(target, *letter)?,
            Operation::Trim { suffix, longest, pattern } => {
                let (values, pattern) =
                    (self.required_values(target)?, self.expand_pattern(pattern, false)?);
                values.map(|text| trim(text, &pattern, *suffix, *longest))
            }
            Operation::Replace { scope, pattern, replacement } => {
                let values = self.required_values(target)?;
                let pattern = self.expand_pattern(pattern, self.is(Opt::NoCaseMatch))?;
                let pieces = self.replacement(replacement)?;
                let mut size = 0;
                let values =
                    values.map(|text| replace(&text, &pattern, *scope, &pieces, &mut size));
                self.check_size(size)?;
                values
            }
            Operation::ChangeCase { to, all, pattern } => {
                let values = self.required_values(target)?;
                let only = (!pattern.parts.is_empty())
                    .then(|| self.expand_pattern(pattern, false))
                    .transpose()?;
                values.map(|text| {
                    change_case(&text, self.encoding_for(&text), *to, *all, only.as_ref())
                })
            }
            _ => self.required_values(target)?,
        })
    }

    fn length(&self, target: &Target) -> Expanded<usize> {
        if let Target::Array { name, .. } = target {
            let length = self.inspect(name, |array| array.value.len());
            return length
                .or((!self.is(Opt::NoUnset)).then_some(0))
                .ok_or_else(|| self.unbound(name));
        }
        Ok(match self.required_values(target)? {
            Values::Unset => 0,
            Values::One(text) => self.encoding_for(&text).count(&text),
            Values::Many { items, .. } | Values::Words(items) => items.len(),
        })
    }

    fn slice(
        &self,
        target: &Target,
        offset: &Expression,
        length: Option<&Expression>,
    ) -> Expanded<Values> {
        let values = self.required_values(target)?;
        if matches!(values, Values::Unset) {
            return Ok(values);
        }
        let (offset, length) =
            (self.evaluate(offset)?, length.map(|length| self.evaluate(length)).transpose()?);
        let is_array = self.attributes(target.name()) & (INDEXED | ASSOCIATIVE) != 0;
        match (values, target) {
            (Values::Many { mut items, joined }, Target::Array { .. }) if !is_array => {
                let texts =
                    items.pop().map(|text| self.substring(&text, offset, length)).transpose()?;
                Ok(Values::Many { items: texts.into_iter().collect(), joined })
            }
            (Values::Many { mut items, joined }, _) => {
                if let Target::Arguments { .. } = target {
                    items.insert(0, self.name.borrow().clone());
                }
                Ok(Values::Many { items: self.sublist(target, items, offset, length)?, joined })
            }
            (Values::Words(items), _) => {
                self.sublist(target, items, offset, length).map(Values::Words)
            }
            (Values::One(text), _) => self.substring(&text, offset, length).map(Values::One),
            (unset, _) => Ok(unset),
        }
    }

    fn substring(&self, text: &[u8], offset: i64, length: Option<i64>) -> Expanded<Bytes> {
        let encoding = self.encoding_for(text);
        let count = encoding.count(text) as i64;
        let start = if offset < 0 { offset + count } else { offset };
        if !(0..=count).contains(&start) {
            return Ok(Bytes::new());
        }
        let end = length.map_or(count, |length| {
            if length < 0 { count + length } else { start.saturating_add(length) }
        });
        if end < start {
            return Err(self.negative_length());
        }
        let byte_offset = |index: i64| match encoding {
            Encoding::Bytes => index.min(count) as usize,
            Encoding::Utf8 => encoding.offset(text, index as usize),
        };
        Ok(text[byte_offset(start)..byte_offset(end)].to_vec())
    }

    /// An offset into an array is an index, so gaps count.
    fn sublist(
        &self,
        target: &Target,
        items: Vec<Bytes>,
        offset: i64,
        length: Option<i64>,
    ) -> Expanded<Vec<Bytes>> {
        let from_end = |end: i64| {
            Some(if offset < 0 { offset + end } else { offset }).filter(|&start| start >= 0)
        };
        let skipped = self.inspect(target.name(), |array| match &array.value {
            Value::Indexed(elements) => {
                from_end(array.value.end()).map(|start| elements.range(..start).count())
            }
            _ => from_end(items.len() as i64).map(|start| start as usize),
        });
        let skipped =
            skipped.unwrap_or_else(|| from_end(items.len() as i64).map(|start| start as usize));
        let Some(skipped) = skipped.filter(|&skipped| skipped < items.len()) else {
            return Ok(Vec::new());
        };
        let length =
            usize::try_from(length.unwrap_or(i64::MAX)).map_err(|_| self.negative_length())?;
        Ok(items.into_iter().skip(skipped).take(length).collect())
    }

    fn negative_length(&self) -> crate::system::Unwind {
        self.error("substring expression < 0")
    }

    /// The replacement, in the pieces that lie between its unquoted `&`s.
    fn replacement(&self, word: &Word) -> Expanded<Vec<Bytes>> {
        let fields = self.joined(&word.parts, Tildes::Leading)?;
        if !self.is(Opt::PatsubReplacement) {
            return Ok(vec![fields.into_text()]);
        }
        let escaped = fields.escaped(|byte, quoted| quoted && b"\\&".contains(&byte));
        let mut bytes = escaped.into_iter().peekable();
        let (mut pieces, mut piece) = (Vec::new(), Bytes::new());
        while let Some(byte) = bytes.next() {
            match byte {
                b'&' => pieces.push(std::mem::take(&mut piece)),
                b'\\' => piece.push(bytes.next_if(|next| b"\\&".contains(next)).unwrap_or(byte)),
                _ => piece.push(byte),
            }
        }
        pieces.push(piece);
        Ok(pieces)
    }

    fn transform(&self, target: &Target, letter: u8) -> Expanded<Values> {
        let (values, name) = (self.required_values(target)?, target.name());
        let recase =
            |text: Bytes, to, all| change_case(&text, self.encoding_for(&text), to, all, None);
        Ok(match (letter, target) {
            (b'a', _) => {
                let letters = self.inspect(name, Variable::attribute_letters).unwrap_or_default();
                if let Values::Unset = values {
                    Values::One(letters)
                } else {
                    values.map(|_| letters.clone())
                }
            }
            (b'A', Target::Arguments { .. }) => {
                let quoted = self.arguments().into_iter().map(|text| escape::quoted(&text));
                Values::One([b"set -- ".to_vec(), bstr::join(" ", quoted)].concat())
            }
            (b'A', _) => self
                .inspect(name, |variable| assignment(name, variable))
                .map_or(Values::Unset, Values::One),
            (b'K' | b'k', Target::Array { joined, .. }) => {
                self.pairs(name, letter == b'K', *joined)
            }
            (b'E', _) => values.map(|text| {
                let mut decoded = Bytes::new();
                escape::decode(&text, Dialect::String, &mut decoded);
                decoded
            }),
            (b'P', _) => values.map(|text| {
                self.expand_template(&self.host().expand_prompt(&text)).unwrap_or(text)
            }),
            (b'U', _) => values.map(|text| recase(text, LetterCase::Upper, true)),
            (b'u', _) => values.map(|text| recase(text, LetterCase::Upper, false)),
            (b'L', _) => values.map(|text| recase(text, LetterCase::Lower, true)),
            _ => values.map(|text| escape::quoted(&text)),
        })
    }

    /// An array's keys and values in turn.
    fn pairs(&self, name: &[u8], quoted: bool, joined: bool) -> Values {
        let pairs =
            self.inspect(name, |array| array.value.keys().into_iter().zip(array.value.elements()));
        let quote = |text: Bytes| if quoted { escape::double_quoted(&text) } else { text };
        let items: Vec<_> =
            pairs.into_iter().flatten().flat_map(|(key, value)| [key, quote(value)]).collect();
        if quoted { Values::One(items.join(&b' ')) } else { Values::Many { items, joined } }
    }
}

fn assignment(name: &[u8], variable: &Variable) -> Bytes {
    let declaration = variable.declaration(name, escape::quoted);
    declaration.strip_prefix(b"declare -- ").unwrap_or(&declaration).to_vec()
}

fn trim(mut text: Bytes, pattern: &Pattern, suffix: bool, longest: bool) -> Bytes {
    if suffix {
        text.truncate(pattern.suffix(&text, longest).unwrap_or(text.len()));
    } else {
        text.drain(..pattern.prefix(&text, longest).unwrap_or(0));
    }
    text
}

/// Adds to `size` what it puts in, and gives up once that is past the limit.
fn replace(
    mut text: &[u8],
    pattern: &Pattern,
    scope: ReplaceScope,
    pieces: &[Bytes],
    size: &mut usize,
) -> Bytes {
    let find = |text: &[u8]| -> Option<Range<usize>> {
        match scope {
            ReplaceScope::Prefix => pattern.prefix(text, true).map(|end| 0..end),
            ReplaceScope::Suffix => pattern.suffix(text, true).map(|start| start..text.len()),
            _ if pattern.is_empty() => None,
            _ => pattern.find(text),
        }
    };
    let mut result = Bytes::with_capacity(text.len());
    while let Some(found) = find(text) {
        *size += pieces.iter().map(|piece| piece.len() + found.len()).sum::<usize>() - found.len();
        if *size > MAX_VALUE {
            break;
        }
        result.extend_from_slice(&text[..found.start]);
        result.extend(pieces.join(&text[found.clone()]));
        text = &text[found.end..];
        if found.is_empty() {
            result
                .extend_from_slice(text.split_off(..bstr::decode_utf8(text).1).unwrap_or_default());
        }
        if scope != ReplaceScope::All || text.is_empty() {
            break;
        }
    }
    result.extend_from_slice(text);
    result
}

fn change_case(
    text: &[u8],
    encoding: Encoding,
    to: LetterCase,
    all: bool,
    only: Option<&Pattern>,
) -> Bytes {
    let mut result = Bytes::with_capacity(text.len());
    for (index, bytes) in encoding.characters(text).enumerate() {
        let character =
            bytes.to_str().ok().and_then(|text| text.chars().next()).filter(|character| {
                let is_done = to
                    == if character.is_uppercase() { LetterCase::Upper } else { LetterCase::Lower };
                !is_done && (all || index == 0) && only.is_none_or(|pattern| pattern.matches(bytes))
            });
        match character.and_then(|character| char::from_u32(other_case(character.into()))) {
            Some(changed) => result.extend_from_slice(changed.encode_utf8(&mut [0; 4]).as_bytes()),
            None => result.extend_from_slice(bytes),
        }
    }
    result
}
