//! `Array#pack`.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::{Count, Directive, Template, Word, WordKind, armor, digit_place};
use crate::ruby::runtime::*;

struct Packer {
    items: Array,
    taken: usize,
    out: Vec<u8>,
}

pub fn pack(this: Array, template: Str, keywords: Keywords) -> Result<Str> {
    keywords.allow(&["buffer"])?;
    let buffer = match keywords.typed("buffer")? {
        Some(Value::Str(buffer)) => buffer,
        Some(other) => {
            return Err(type_error(format!("buffer must be String, not {}", other.class())));
        }
        None => Str::encoded(b"", Encoding::BINARY),
    };
    let bytes = template.to_vec();
    // Only a template that moves about needs what the buffer holds already.
    let kept = if bytes.iter().any(|letter| b"@X".contains(letter)) { 0 } else { buffer.len() };
    let mut packer = Packer { items: this, taken: 0, out: buffer.bytes()[kept..].to_vec() };
    let mut template = Template::new(&bytes, "pack");
    let mut encoding = Encoding::ASCII;
    while let Some(directive) = template.next()? {
        encoding = match (directive.letter, encoding) {
            (b'U', Encoding::ASCII | Encoding::UTF8) => Encoding::UTF8,
            (b'm' | b'M' | b'u', same) => same,
            _ => Encoding::BINARY,
        };
        packer.write(directive)?;
        check_allocation(packer.out.len(), 1)?;
    }
    buffer.splice(
        kept.min(buffer.len())..buffer.len(),
        &Str::from_vec(packer.out, buffer.encoding()),
    )?;
    if encoding != Encoding::BINARY {
        buffer.set_encoding(encoding);
    }
    Ok(buffer)
}

impl Packer {
    fn take(&mut self) -> Result<Value> {
        self.taken += 1;
        self.items.get(self.taken - 1).ok_or_else(|| argument_error("too few arguments"))
    }

    /// Nil counts as empty.
    fn take_text(&mut self) -> Result<Vec<u8>> {
        Ok(self.take()?.to::<Nullable<Str>>()?.0.map(|text| text.to_vec()).unwrap_or_default())
    }

    fn resize(&mut self, len: usize, filler: u8) -> Result<()> {
        check_allocation(len, 1).map(|()| self.out.resize(len, filler))
    }

    fn write(&mut self, Directive { letter, count, word }: Directive) -> Result<()> {
        let len = self.out.len();
        match letter {
            b'a' | b'A' | b'Z' => {
                let text = self.take_text()?;
                self.out.extend(&text);
                let size = count.or(1, text.len() + usize::from(letter == b'Z'));
                self.resize(len.saturating_add(size), if letter == b'A' { b' ' } else { 0 })?;
            }
            b'b' | b'B' | b'h' | b'H' => self.digits(letter, count)?,
            b'm' => armor::encode_base64(
                &self.take()?.to::<Str>()?.bytes(),
                count.or(1, 1),
                &mut self.out,
            ),
            b'u' => {
                armor::encode_uu(&self.take()?.to::<Str>()?.bytes(), count.or(1, 0), &mut self.out)
            }
            b'M' => armor::encode_quoted_printable(
                &to_s(&self.take()?)?.bytes(),
                count.or(1, 1),
                &mut self.out,
            ),
            b'x' => self.resize(len.saturating_add(count.or(1, 0)), 0)?,
            b'X' => self.out.truncate(
                len.checked_sub(count.or(1, 0))
                    .ok_or_else(|| argument_error("X outside of string"))?,
            ),
            b'@' => self.resize(count.or(1, 0), 0)?,
            _ => {
                for _ in 0..count.or(1, self.items.len().saturating_sub(self.taken)) {
                    let item = self.take()?;
                    match word {
                        Some(word) => self.word(word, &item)?,
                        None if letter == b'U' => self.utf8(&item)?,
                        None => self.compressed(&item)?,
                    }
                }
            }
        }
        Ok(())
    }

    fn digits(&mut self, letter: u8, count: Count) -> Result<()> {
        let text = self.take_text()?;
        let count = count.or(1, text.len());
        let bits = digit_place(letter, 0).0;
        for (index, digit) in text.iter().take(count).enumerate() {
            let value =
                if bits == 4 && digit.is_ascii_alphabetic() { (digit & 15) + 9 } else { *digit };
            if (index * bits).is_multiple_of(8) {
                self.out.push(0);
            }
            self.out.last_mut().into_iter().for_each(|byte| {
                *byte |= (value & ((1 << bits) - 1)) << digit_place(letter, index).1
            });
        }
        // Ruby pads by a byte for every two digits that are missing, even when they are bits.
        let padding = match count.saturating_sub(text.len()) {
            missing if bits == 1 || missing == 0 => missing.div_ceil(2),
            _ => count.div_ceil(2) - text.len().div_ceil(2),
        };
        self.resize(self.out.len().saturating_add(padding), 0)
    }

    fn word(&mut self, word: Word, item: &Value) -> Result<()> {
        let bits = match word.kind {
            WordKind::Float if word.size == 4 => (item.to::<f64>()? as f32).to_bits().into(),
            WordKind::Float => item.to::<f64>()?.to_bits(),
            _ => match integer(item)? {
                Value::Big(big) => (&*big & BigInt::from(u64::MAX)).to_u64().unwrap_or_default(),
                small => small.to::<i64>()? as u64,
            },
        };
        let bytes = &bits.to_le_bytes()[..word.size];
        if word.big_endian {
            self.out.extend(bytes.iter().rev())
        } else {
            self.out.extend(bytes)
        }
        Ok(())
    }

    /// The original UTF-8, which has surrogates and goes up to 31 bits.
    fn utf8(&mut self, item: &Value) -> Result<()> {
        let code = i32::try_from(integer(item)?.to::<i64>()?)
            .ok()
            .and_then(|code| u32::try_from(code).ok());
        let code = code.ok_or_else(|| range_error("pack(U): value out of range"))?;
        if code < 0x80 {
            self.out.push(code as u8);
            return Ok(());
        }
        let following = (code.ilog2() - 1) / 5;
        self.out.push(!(0x7F >> following) | (code >> (6 * following)) as u8);
        self.out.extend((0..following).rev().map(|at| 0x80 | (code >> (6 * at)) as u8 & 0x3F));
        Ok(())
    }

    /// Seven bits to a byte, with the top bit set in all but the last.
    fn compressed(&mut self, item: &Value) -> Result<()> {
        let number = match integer(item)? {
            Value::Big(big) => (*big).clone(),
            small => small.to::<i64>()?.into(),
        };
        if number.is_negative() {
            return Err(argument_error("can't compress negative numbers"));
        }
        let digits = number.to_radix_be(128).1;
        self.out.extend(
            digits
                .iter()
                .enumerate()
                .map(|(at, digit)| if at + 1 < digits.len() { digit | 0x80 } else { *digit }),
        );
        Ok(())
    }
}

fn integer(item: &Value) -> Result<Value> {
    item.convert(classes().integer, "to_int")
}
