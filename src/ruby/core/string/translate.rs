//! Methods that take sets of characters such as "a-z": `tr`, `delete`, `squeeze` and `count`.

use super::validity;
use crate::ruby::runtime::*;

pub fn define(class: Class) {
    class.def("tr", |this: Str, from: Str, to: Str| translate(&this, &from, &to, false));
    class.def("tr_s", |this: Str, from: Str, to: Str| translate(&this, &from, &to, true));
    class.def("delete", delete);
    class.def("squeeze", squeeze);
    class.def("count", count);
    super::define_in_place(class, "tr tr_s delete squeeze");
}

/// Ranges of code points, in the order written.
struct Set {
    ranges: Vec<(u32, u32)>,
    negated: bool,
}

impl Set {
    fn new(text: &Str, may_negate: bool) -> Result<Set> {
        const BACKSLASH: u32 = b'\\' as u32;
        const DASH: u32 = b'-' as u32;
        const CARET: u32 = b'^' as u32;
        let codes: Option<Vec<u32>> =
            text.encoding().characters(&text.bytes()).map(|character| character.code).collect();
        let codes = codes.ok_or_else(|| validity::invalid(text))?;
        let negated = may_negate && matches!(codes[..], [CARET, _, ..]);
        let mut rest = &codes[usize::from(negated)..];
        let mut ranges = Vec::new();
        loop {
            if let [BACKSLASH, _, ..] = rest {
                rest = &rest[1..];
            }
            let (range, len) = match *rest {
                [first, DASH, last, ..] if first > last => return Err(backwards(first, last)),
                [first, DASH, last, ..] => ((first, last), 3),
                [only, ..] => ((only, only), 1),
                [] => return Ok(Set { ranges, negated }),
            };
            ranges.push(range);
            rest = &rest[len..];
        }
    }

    fn contains(&self, code: u32) -> bool {
        self.ranges.iter().any(|(first, last)| (*first..=*last).contains(&code)) != self.negated
    }

    fn codes(&self) -> impl Iterator<Item = u32> {
        self.ranges.iter().flat_map(|(first, last)| *first..=*last)
    }

    /// The last place where the code is listed.
    fn position(&self, code: u32) -> Option<u64> {
        let (mut before, mut found) = (0, None);
        for (first, last) in &self.ranges {
            if (*first..=*last).contains(&code) {
                found = Some(before + u64::from(code - first));
            }
            before += u64::from(last - first) + 1;
        }
        found
    }

    /// Past the end, the last code is repeated.
    fn nth(&self, mut position: u64) -> Option<u32> {
        for (first, last) in &self.ranges {
            match position.checked_sub(u64::from(last - first) + 1) {
                Some(beyond) => position = beyond,
                None => return Some(first + position as u32),
            }
        }
        self.ranges.last().map(|(_, last)| *last)
    }
}

fn backwards(first: u32, last: u32) -> Unwind {
    let range = if first < 0x80 {
        format!(" \"{}-{}\"", first as u8 as char, last as u8 as char)
    } else {
        String::new()
    };
    argument_error(format!("invalid range{range} in string transliteration"))
}

/// The characters that every one of several sets holds.
struct Selection {
    sets: Vec<Set>,
    /// A bit for each ASCII character.
    ascii: u128,
}

impl Selection {
    fn new(text: &Str, first: Option<Str>, others: &[Value]) -> Result<Selection> {
        let specs = first.map(Ok).into_iter().chain(others.iter().map(Value::to::<Str>));
        let sets = specs.map(|spec| {
            spec.and_then(|spec| text.common_encoding(&spec).and_then(|_| Set::new(&spec, true)))
        });
        Ok(Selection::of(sets.collect::<Result<_>>()?))
    }

    fn of(sets: Vec<Set>) -> Selection {
        let bits = |set: &Set| {
            let from = |code: u32| u128::MAX.checked_shl(code).unwrap_or(0);
            let listed = set
                .ranges
                .iter()
                .fold(0, |bits, (first, last)| bits | from(*first) & !from(last.saturating_add(1)));
            if set.negated { !listed } else { listed }
        };
        Selection { ascii: sets.iter().fold(u128::MAX, |all, set| all & bits(set)), sets }
    }

    /// A byte that is no character is only in sets that say what they leave out.
    #[inline]
    fn contains(&self, character: Character) -> bool {
        match character.code {
            Some(code @ ..0x80) => self.ascii >> code & 1 == 1,
            Some(code) => self.sets.iter().all(|set| set.contains(code)),
            None => self.sets.iter().all(|set| set.negated),
        }
    }
}

fn filtered(text: &Str, mut keeps: impl FnMut(Character) -> bool) -> Str {
    let mut out = Bytes::with_capacity(text.len());
    for character in text.encoding().characters(&text.bytes()).filter(|character| keeps(*character))
    {
        push(&mut out, character.bytes);
    }
    Str::from_bytes(out, text.encoding())
}

#[inline]
fn push(out: &mut Bytes, character: &[u8]) {
    if let [byte] = character { out.push(*byte) } else { out.extend_from_slice(character) }
}

fn delete(this: Str, first: Str, others: Rest) -> Result<Str> {
    let selection = Selection::new(&this, Some(first), &others)?;
    Ok(filtered(&this, |character| !selection.contains(character)))
}

fn squeeze(this: Str, sets: Rest) -> Result<Str> {
    let selection = Selection::new(&this, None, &sets)?;
    let mut previous = None;
    Ok(filtered(&this, |character| {
        let repeats = std::mem::replace(&mut previous, character.code) == character.code
            && character.code.is_some();
        !(repeats && selection.contains(character))
    }))
}

fn count(this: Str, first: Str, others: Rest) -> Result<usize> {
    if let ([byte], true) =
        (&*first.bytes(), others.is_empty() && first.is_ascii() && this.is_ascii_bytewise())
    {
        return Ok(memchr::memchr_iter(*byte, &this.bytes()).count());
    }
    let selection = Selection::new(&this, Some(first), &others)?;
    Ok(this
        .encoding()
        .characters(&this.bytes())
        .filter(|character| selection.contains(*character))
        .count())
}

fn translate(text: &Str, from: &Str, to: &Str, squeezes: bool) -> Result<Str> {
    text.common_encoding(from)?;
    let encoding = text.common_encoding(to)?;
    let is_bytewise = from.is_ascii() && to.is_ascii() && text.is_ascii_bytewise();
    let (from, to) = (Set::new(from, true)?, Set::new(to, false)?);
    if is_bytewise && !squeezes && !from.negated && !to.ranges.is_empty() {
        return Ok(translate_bytes(text, &from, &to));
    }
    let selection = Selection::of(vec![from]);
    let from = &selection.sets[0];
    let mut out = Bytes::with_capacity(text.len());
    let mut previous = None;
    for character in text.encoding().characters(&text.bytes()) {
        if !selection.contains(character) {
            push(&mut out, character.bytes);
            previous = None;
            continue;
        }
        let code = to.nth(character.code.and_then(|code| from.position(code)).unwrap_or(u64::MAX));
        if !(squeezes && std::mem::replace(&mut previous, code) == code) {
            push(&mut out, &code.and_then(|code| encoding.encode(code)).unwrap_or_default());
        }
    }
    Ok(Str::from_bytes(out, encoding))
}

/// For sets that list ASCII characters.
fn translate_bytes(text: &Str, from: &Set, to: &Set) -> Str {
    let mut table: [u8; 256] = std::array::from_fn(|byte| byte as u8);
    let (mut targets, mut target) = (to.codes(), 0);
    for code in from.codes() {
        target = targets.next().unwrap_or(target);
        table[code as usize] = target as u8;
    }
    let mut bytes = Bytes::from_slice(&text.bytes());
    bytes.iter_mut().for_each(|byte| *byte = table[usize::from(*byte)]);
    Str::from_bytes(bytes, text.encoding())
}
