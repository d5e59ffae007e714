//! `String#unpack` and `unpack1`.

use num_bigint::{BigInt, Sign};

use super::{Count, Directive, Template, Word, WordKind, armor, digit_place};
use crate::ruby::runtime::*;

struct Unpacker<'a> {
    bytes: &'a [u8],
    at: usize,
    /// How many values to stop at.
    wanted: usize,
    /// Whether a number for which too few bytes are left gives nil.
    marks_missing: bool,
    values: Vec<Value>,
}

pub fn unpack(this: Str, template: Str, keywords: Keywords, block: Option<Block>) -> Result<Value> {
    let values = read(&this, &template, &keywords, usize::MAX, block.is_none())?;
    match block {
        Some(block) => {
            values.iter().try_for_each(|value| block.call1(value).map(drop)).map(Value::from)
        }
        None => Ok(values.into()),
    }
}

pub fn unpack_first(this: Str, template: Str, keywords: Keywords) -> Result<Option<Value>> {
    Ok(read(&this, &template, &keywords, 1, false)?.into_iter().next())
}

fn read(
    text: &Str,
    template: &Str,
    keywords: &Keywords,
    wanted: usize,
    marks_missing: bool,
) -> Result<Vec<Value>> {
    keywords.allow(&["offset"])?;
    let offset = keywords.get("offset").map_or(Ok(0), |offset| offset.to::<i64>())?;
    let at = usize::try_from(offset).map_err(|_| argument_error("offset can't be negative"))?;
    if at > text.len() {
        return Err(argument_error("offset outside of string"));
    }
    let (bytes, template) = (text.bytes(), template.bytes());
    let mut template = Template::new(&template, "unpack");
    let mut unpacker = Unpacker { bytes: &bytes, at, wanted, marks_missing, values: Vec::new() };
    while unpacker.values.len() < wanted
        && let Some(directive) = template.next()?
    {
        unpacker.read(directive)?;
    }
    Ok(unpacker.values)
}

impl<'a> Unpacker<'a> {
    fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    /// As many as are left, up to `most`.
    fn take(&mut self, most: usize) -> &'a [u8] {
        let taken = &self.rest()[..most.min(self.rest().len())];
        self.at += taken.len();
        taken
    }

    fn add_text(&mut self, bytes: &[u8], encoding: Encoding) {
        self.values.push(Str::encoded(bytes, encoding).into());
    }

    fn move_to(&mut self, target: Option<usize>, letter: u8) -> Result<()> {
        let target = target.filter(|target| *target <= self.bytes.len());
        self.at = target
            .ok_or_else(|| argument_error(format!("{} outside of string", char::from(letter))))?;
        Ok(())
    }

    fn read(&mut self, Directive { letter, count, word }: Directive) -> Result<()> {
        let left = self.rest().len();
        match letter {
            b'a' | b'A' | b'Z' => self.text(letter, count),
            b'b' | b'B' | b'h' | b'H' => self.digits(letter, count),
            b'm' | b'u' | b'M' => self.armored(letter, count)?,
            b'x' => self.move_to(self.at.checked_add(count.or(1, left)), letter)?,
            b'X' => self.move_to(self.at.checked_sub(count.or(1, left)), letter)?,
            b'@' => self.move_to(Some(count.or(0, left)), letter)?,
            _ => {
                let size = word.map_or(1, |word| word.size);
                let count = count.or(1, left / size).min(self.wanted);
                let end = self.values.len().saturating_add(count);
                check_allocation(
                    if word.is_some() && self.marks_missing { end } else { 0 },
                    size_of::<Value>(),
                )?;
                while self.values.len() < end && self.rest().len() >= size {
                    let value = match word {
                        Some(word) => self.word(word),
                        None if letter == b'U' => self.utf8()?,
                        None => self.compressed(),
                    };
                    self.values.extend(value.non_nil());
                }
                if word.is_some() && self.marks_missing {
                    self.values.resize(end, Value::Nil);
                }
            }
        }
        Ok(())
    }

    fn text(&mut self, letter: u8, count: Count) {
        let null = |bytes: &[u8]| memchr::memchr(0, bytes);
        let all = null(self.rest()).filter(|_| letter == b'Z').map_or(usize::MAX, |end| end + 1);
        let field = self.take(count.or(1, all));
        let len = match letter {
            b'A' => {
                field.iter().rposition(|byte| !b" \0".contains(byte)).map_or(0, |last| last + 1)
            }
            b'Z' => null(field).unwrap_or(field.len()),
            _ => field.len(),
        };
        self.add_text(&field[..len], Encoding::BINARY);
    }

    fn digits(&mut self, letter: u8, count: Count) {
        let bits = digit_place(letter, 0).0;
        let count = count.or(1, usize::MAX).min(self.rest().len() * 8 / bits);
        let bytes = self.take((count * bits).div_ceil(8));
        let value = |index: usize| {
            bytes[index * bits / 8] >> digit_place(letter, index).1 & ((1 << bits) - 1)
        };
        let digits: Vec<u8> =
            (0..count).map(|index| b"0123456789abcdef"[usize::from(value(index))]).collect();
        self.add_text(&digits, Encoding::ASCII);
    }

    fn armored(&mut self, letter: u8, count: Count) -> Result<()> {
        let text = self.take(usize::MAX);
        let bytes = match (letter, count) {
            (b'm', Count::Exactly(0)) => {
                armor::decode_strict_base64(text).ok_or_else(|| argument_error("invalid base64"))?
            }
            (b'm', _) => armor::decode_base64(text),
            (b'u', _) => armor::decode_uu(text),
            _ => armor::decode_quoted_printable(text),
        };
        self.add_text(&bytes, Encoding::BINARY);
        Ok(())
    }

    fn word(&mut self, word: Word) -> Value {
        let bytes = self.take(word.size).iter();
        let push = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = if word.big_endian { bytes.fold(0, push) } else { bytes.rev().fold(0, push) };
        let unused = 64 - 8 * word.size;
        match word.kind {
            WordKind::Unsigned => bits.into(),
            WordKind::Signed => Value::Int((bits << unused) as i64 >> unused),
            WordKind::Float if word.size == 4 => {
                Value::from(f64::from(f32::from_bits(bits as u32)))
            }
            WordKind::Float => Value::from(f64::from_bits(bits)),
        }
    }

    fn utf8(&mut self) -> Result<Value> {
        const SMALLEST: [u32; 5] = [0x80, 0x800, 0x1_0000, 0x20_0000, 0x400_0000];
        let malformed = || argument_error("malformed UTF-8 character");
        let first = self.take(1)[0];
        let len = match first.leading_ones() as usize {
            0 => return Ok(first.into()),
            len @ 2..=6 => len,
            _ => return Err(malformed()),
        };
        let following = self.take(len - 1);
        if following.len() < len - 1 {
            let given = following.len() + 1;
            return Err(argument_error(format!(
                "malformed UTF-8 character (expected {len} bytes, given {given} bytes)"
            )));
        }
        let push = |code: u32, byte: &u8| {
            (byte & 0xC0 == 0x80).then_some(code << 6 | u32::from(byte & 0x3F))
        };
        let code = following
            .iter()
            .try_fold(u32::from(first & 0x7F >> len), push)
            .ok_or_else(malformed)?;
        if code < SMALLEST[len - 2] {
            Err(argument_error("redundant UTF-8 sequence"))
        } else {
            Ok(code.into())
        }
    }

    /// Nil if the number does not end.
    fn compressed(&mut self) -> Value {
        let last = self.rest().iter().position(u8::is_ascii);
        let digits: Vec<u8> = self
            .take(last.map_or(usize::MAX, |last| last + 1))
            .iter()
            .map(|byte| byte & 0x7F)
            .collect();
        last.and_then(|_| BigInt::from_radix_be(Sign::Plus, &digits, 128)).into()
    }
}
