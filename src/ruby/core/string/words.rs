//! Finds the words of ASCII text eight bytes at a time, for the commonest `split`.

use crate::ruby::runtime::*;

const BLOCK: usize = u64::BITS as usize;
const ONES: u64 = u64::MAX / 0xFF;

/// The text must be ASCII.
pub fn split_at_whitespace(text: &Str) -> Result<Vec<Value>> {
    let bytes = text.bytes();
    let (first, others) = bytes.split_at(bytes.len().min(BLOCK));
    // Most lines are one block, which is then read only once.
    let first = edges(first, false);
    let blocks = || {
        let later = others.chunks(BLOCK).zip(bytes.iter().skip(BLOCK - 1).step_by(BLOCK));
        [first].into_iter().chain(later.map(|(block, last)| edges(block, !is_space(*last))))
    };
    let count = blocks().map(|edges| edges.count_ones() as usize).sum::<usize>().div_ceil(2);
    check_allocation(count, size_of::<Value>())?;
    let (mut words, mut start) = (Vec::with_capacity(count), None);
    for (number, mut edges) in blocks().enumerate() {
        check_headroom()?;
        while edges != 0 {
            let offset = number * BLOCK + edges.trailing_zeros() as usize;
            edges &= edges - 1;
            match start.take() {
                Some(start) => words.push(text.part_of(&bytes, start..offset).into()),
                None => start = Some(offset),
            }
        }
    }
    words.extend(start.map(|start| text.part(start..bytes.len()).into()));
    Ok(words)
}

#[inline]
pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// A bit for each offset in the block at which a word starts or has just ended.
#[inline]
fn edges(block: &[u8], follows_word: bool) -> u64 {
    let (eights, rest) = block.as_chunks();
    let last = rest.iter().rfold(0, |bits, byte| bits << 1 | u64::from(!is_space(*byte)));
    let in_word = eights.iter().rfold(last, |bits, eight| bits << 8 | word_bits(*eight));
    in_word ^ (in_word << 1 | u64::from(follows_word))
}

/// A bit for each byte that is no space.
#[inline]
fn word_bits(eight: [u8; 8]) -> u64 {
    // No sum overflows its byte, whose top bit then tells whether it had reached the bound.
    let at_least = |bound: u8| u64::from_le_bytes(eight) + ONES * u64::from(0x80 - bound);
    let within = |first: u8, last: u8| at_least(first) & !at_least(last + 1);
    let tops = !(within(b'\t', b'\r') | within(b' ', b' ')) >> 7 & ONES;
    tops.wrapping_mul(0x0102_0408_1020_4080) >> 56
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded::config())]

        #[test]
        fn words_are_what_lies_between_spaces(
            bytes in vec(prop_oneof![0..0x80u8, 8..15u8, 31..34u8], 0..200),
            cut in prop::sample::select(&[63, 64, 65, 128, 200][..]),
        ) {
            let bytes = &bytes[..cut.min(bytes.len())];
            let found = split_at_whitespace(&Str::new(bytes)).ok().unwrap();
            let found: Vec<_> = found.iter().map(|word| word.to::<Str>().ok().unwrap().to_vec()).collect();
            let expected = bytes.split(|byte| is_space(*byte)).filter(|word| !word.is_empty());
            prop_assert_eq!(found, expected.collect::<Vec<_>>());
        }
    }
}
