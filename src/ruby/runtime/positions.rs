//! Converts between character indexes and byte offsets. A long string that is indexed keeps
//! marks, so that indexing it in a loop is not quadratic.

use super::{Encoding, Str};

const CHARACTERS_PER_MARK: usize = 64;
const SHORTEST_MARKED: usize = 128;

#[derive(Clone, Copy, Default)]
struct Position {
    index: usize,
    offset: usize,
}

impl Position {
    /// Moves by whole characters until it reaches either part of `goal`, or the end.
    fn walk(mut self, text: &Str, goal: Position) -> Position {
        let (bytes, encoding) = (text.bytes(), text.encoding());
        let (bytes, end) = (&*bytes, goal.offset.min(bytes.len()));
        if encoding == Encoding::UTF8 && text.is_valid() {
            return self.walk_utf8(bytes, Position { offset: end, ..goal });
        }
        while self.index < goal.index && self.offset < end {
            let Some(character) = encoding.character_at(bytes, self.offset) else { break };
            self = Position { index: self.index + 1, offset: character.span().end };
        }
        self
    }

    /// In valid UTF-8 it is enough to count the bytes that are not continuations.
    fn walk_utf8(mut self, bytes: &[u8], goal: Position) -> Position {
        const TOP_BITS: u64 = u64::from_ne_bytes([0x80; 8]);
        while goal.index - self.index >= 8
            && let Some(word) =
                bytes[..goal.offset].get(self.offset..).and_then(<[u8]>::first_chunk)
        {
            let word = u64::from_ne_bytes(*word);
            self.index += ((!word | word << 1) & TOP_BITS).count_ones() as usize;
            self.offset += 8;
        }
        while self.offset < bytes.len() {
            if bytes[self.offset] & 0xC0 != 0x80 {
                if self.index == goal.index || self.offset >= goal.offset {
                    break;
                }
                self.index += 1;
            }
            self.offset += 1;
        }
        self
    }
}

impl Str {
    #[inline]
    pub fn is_single_byte(&self) -> bool {
        self.is_ascii() || self.encoding().is_single_byte()
    }

    #[inline]
    pub fn char_count(&self) -> usize {
        self.index_of(self.len())
    }

    /// How many characters start before `offset`.
    #[inline]
    pub fn index_of(&self, offset: usize) -> usize {
        if self.is_single_byte() {
            offset
        } else {
            self.seek(Position { index: usize::MAX, offset }).index
        }
    }

    /// Where the character starts. The end has an index too, but nothing past it.
    #[inline]
    pub fn offset_of(&self, index: usize) -> Option<usize> {
        if self.is_single_byte() {
            return (index <= self.len()).then_some(index);
        }
        let reached = self.seek(Position { index, offset: usize::MAX });
        (reached.index == index).then_some(reached.offset)
    }

    /// Whether `offset` is between two characters or at an end.
    #[inline]
    pub fn is_boundary(&self, offset: usize) -> bool {
        self.is_single_byte() || self.encoding().character_start(&self.bytes(), offset) == offset
    }

    fn seek(&self, goal: Position) -> Position {
        if self.len() < SHORTEST_MARKED {
            return Position::default().walk(self, goal);
        }
        let nearest = self.storage().with_marks(self.encoding(), |marks| {
            let mark = |marks: &[usize], at: usize| Position {
                index: at * CHARACTERS_PER_MARK,
                offset: marks[at],
            };
            loop {
                let last = mark(marks, marks.len() - 1);
                let next =
                    Position { index: last.index + CHARACTERS_PER_MARK, offset: goal.offset };
                if next.index > goal.index {
                    break;
                }
                let reached = last.walk(self, next);
                if reached.index < next.index {
                    break;
                }
                marks.push(reached.offset);
            }
            let by_offset = marks.partition_point(|offset| *offset <= goal.offset) - 1;
            mark(marks, by_offset.min(goal.index / CHARACTERS_PER_MARK))
        });
        nearest.walk(self, goal)
    }
}
