//! `succ` and `upto`.

use num_bigint::BigInt;

use crate::ruby::runtime::*;

pub fn define(class: Class) {
    class.def("succ next", |this: Str| successor(&this));
    class.def("succ! next!", |this: Str| this.replace(&successor(&this)).map(|()| this));
    class.def_iterator(
        "upto",
        None,
        |this: Str, last: Str, exclusive: Option<bool>, block: Block| {
            each_up_to(&this, &last, exclusive.unwrap_or(false), &mut |text| {
                block.call1(&text.into()).map(drop)
            })
            .map(|()| this)
        },
    );
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Digit,
    Letter,
}

enum Step {
    To(u32),
    /// Back to the first of its run of digits or letters.
    Around(u32),
}

fn kind_of(code: u32, encoding: Encoding) -> Option<Kind> {
    let character =
        char::from_u32(code).filter(|character| character.is_ascii() || encoding.is_unicode())?;
    if character.is_ascii_digit() {
        Some(Kind::Digit)
    } else {
        character.is_alphabetic().then_some(Kind::Letter)
    }
}

fn step_alphanumeric(code: u32, encoding: Encoding) -> Option<Step> {
    let kind = kind_of(code, encoding)?;
    let is_alike = |other: &u32| kind_of(*other, encoding) == Some(kind);
    // A run may have a gap of one, as between Ö and Ø.
    if let Some(next) = [code + 1, code + 2].into_iter().find(is_alike) {
        return Some(Step::To(next));
    }
    (0..code).rev().take_while(is_alike).last().map(Step::Around)
}

/// The next character that takes as many bytes, or else the first that does.
fn step_any(code: u32, len: usize, encoding: Encoding) -> Step {
    const LONGEST_GAP: u32 = 0x800;
    let fits = |code: &u32| encoding.encode(*code).is_some_and(|bytes| bytes.len() == len);
    match (code + 1..=code.saturating_add(LONGEST_GAP + 1)).find(fits) {
        Some(next) => Step::To(next),
        None => Step::Around((0..=0x10000).find(fits).unwrap_or(code)),
    }
}

pub fn successor(text: &Str) -> Str {
    let (mut bytes, encoding) = (text.to_vec(), text.encoding());
    if bytes.is_empty() {
        return text.duplicate();
    }
    let characters: Vec<(Span, u32)> =
        encoding.characters(&bytes).filter_map(|it| Some((it.span(), it.code?))).collect();
    let mut write = |span: &Span, code| {
        drop(bytes.splice(span.clone(), encoding.encode(code).unwrap_or_default()))
    };
    let has_alphanumeric =
        characters.iter().any(|(_, code)| step_alphanumeric(*code, encoding).is_some());
    let mut carry = Some((0, 1));
    let (mut wrapped, mut has_skipped) = (None, false);
    for (span, code) in characters.iter().rev() {
        let kind = kind_of(*code, encoding);
        // "1.9" goes to "2.0", but "a-9" to "a-10".
        if has_skipped && wrapped.zip(kind).is_some_and(|(wrapped, kind)| wrapped != kind) {
            break;
        }
        let step = if has_alphanumeric {
            step_alphanumeric(*code, encoding)
        } else {
            Some(step_any(*code, span.len(), encoding))
        };
        has_skipped = step.is_none();
        match step {
            Some(Step::To(next)) => {
                write(span, next);
                carry = None;
                break;
            }
            Some(Step::Around(first)) => {
                write(span, first);
                wrapped = kind;
                carry = Some((
                    span.start,
                    if has_alphanumeric { first + u32::from(kind == Some(Kind::Digit)) } else { 1 },
                ));
            }
            None => {}
        }
    }
    if let Some((offset, code)) = carry {
        write(&(offset..offset), code);
    }
    Str::from_vec(bytes, encoding)
}

/// A string of digits without a needless leading zero.
fn plain_number(text: &Str) -> Option<BigInt> {
    let digits = text.bytes();
    let is_plain = text.is_ascii()
        && digits.iter().all(u8::is_ascii_digit)
        && !matches!(*digits, [b'0', _, ..]);
    is_plain.then(|| BigInt::parse_bytes(&digits, 10)).flatten()
}

/// The strings of `upto` and of a Range of Strings.
pub fn each_up_to(
    first: &Str,
    last: &Str,
    exclusive: bool,
    visit: &mut dyn FnMut(Str) -> Result<()>,
) -> Result<()> {
    let encoding = first.common_encoding(last)?;
    let (first, last) = (first.duplicate(), last.duplicate());
    if let ([from], [to], true) =
        (&*first.bytes(), &*last.bytes(), first.is_ascii() && last.is_ascii())
    {
        return (*from..*to + u8::from(!exclusive))
            .try_for_each(|byte| visit(Str::encoded(&[byte], encoding)));
    }
    if let (Some(mut number), Some(limit)) = (plain_number(&first), plain_number(&last)) {
        while number < limit || number == limit && !exclusive {
            poll()?;
            visit(Str::encoded(number.to_string().as_bytes(), encoding))?;
            number += 1;
        }
        return Ok(());
    }
    if first.order(&last).is_gt() {
        return Ok(());
    }
    let after_last = successor(&last);
    let mut current = first;
    while !current.equals(&after_last) {
        poll()?;
        if current.equals(&last) {
            return if exclusive { Ok(()) } else { visit(current) };
        }
        let next = successor(&current);
        visit(std::mem::replace(&mut current, next))?;
        if current.len() > last.len() || current.is_empty() {
            break;
        }
    }
    Ok(())
}
