//! Where a String's bytes are kept: in two words when they are few, and otherwise in a buffer that
//! copies and tails share until one of them changes.

use std::cell::Cell;
use std::ops::{Deref, DerefMut};

use rclite::Rc;
use smallvec::SmallVec;

use super::{Encoding, Result, out_of_memory};

/// Bytes being put together.
pub type Bytes = SmallVec<[u8; 16]>;

/// A range of byte offsets.
pub type Span = std::ops::Range<usize>;

const LONGEST_INLINE: usize = 14;

/// The bytes of a String at one moment. Holding them does not stop the String from changing.
#[derive(Clone)]
pub struct Content(Form);

#[derive(Clone)]
enum Form {
    Inline { len: u8, bytes: [u8; LONGEST_INLINE] },
    Shared { start: u32, buffer: Rc<Buffer> },
}

struct Buffer {
    bytes: Vec<u8>,
    marks: Cell<Option<Box<Marks>>>,
}

/// The offsets of evenly spaced characters, for one reading of a buffer.
struct Marks {
    reading: (u32, Encoding),
    offsets: Vec<usize>,
}

impl Default for Content {
    #[inline]
    fn default() -> Content {
        Content(Form::Inline { len: 0, bytes: [0; LONGEST_INLINE] })
    }
}

impl Deref for Content {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        match &self.0 {
            Form::Inline { len, bytes } => &bytes[..usize::from(*len).min(LONGEST_INLINE)],
            Form::Shared { start, buffer } => &buffer.bytes[*start as usize..],
        }
    }
}

impl Content {
    #[inline]
    pub(super) fn of(bytes: &[u8]) -> Content {
        Content::prefix(bytes, bytes.len())
    }

    /// The first `len` bytes. Having more to read saves a copy of variable length.
    #[inline(always)]
    fn prefix(source: &[u8], len: usize) -> Content {
        if len > LONGEST_INLINE {
            return Content::buffered(source[..len].to_vec());
        }
        let bytes = source.first_chunk().copied().unwrap_or_else(|| padded(source));
        Content(Form::Inline { len: len as u8, bytes })
    }

    #[inline]
    fn buffered(bytes: Vec<u8>) -> Content {
        let buffer = Rc::new(Buffer { bytes, marks: Cell::new(None) });
        Content(Form::Shared { start: 0, buffer })
    }

    #[inline]
    pub(super) fn from_vec(bytes: Vec<u8>) -> Content {
        if bytes.len() > LONGEST_INLINE { Content::buffered(bytes) } else { Content::of(&bytes) }
    }

    #[inline]
    pub(super) fn from_bytes(bytes: Bytes) -> Content {
        if bytes.spilled() { Content::from_vec(bytes.into_vec()) } else { Content::of(&bytes) }
    }

    /// A tail shares the buffer only while it is most of it, so that it never keeps much else alive.
    #[inline(always)]
    pub(super) fn part(&self, span: Span) -> Content {
        if span.len() > LONGEST_INLINE
            && let Form::Shared { start, buffer } = &self.0
            && span.end == self.len()
            && span.len() > buffer.bytes.len() / 2
            && let Ok(start) = u32::try_from(*start as usize + span.start)
        {
            return Content(Form::Shared { start, buffer: buffer.clone() });
        }
        Content::prefix(&self[span.start..], self[span].len())
    }

    fn into_bytes(self) -> Bytes {
        match self.0 {
            Form::Shared { start: 0, buffer } => Rc::try_unwrap(buffer).map_or_else(
                |shared| Bytes::from_slice(&shared.bytes),
                |own| Bytes::from_vec(own.bytes),
            ),
            _ => Bytes::from_slice(&self),
        }
    }

    /// Changes nothing if there is no memory for the result.
    #[inline]
    fn overwrite(&mut self, span: Span, new: &[u8]) -> Result<()> {
        let (old_len, new_len) = (self.len(), self.len() - span.len() + new.len());
        if span.start == 0 && new.is_empty() {
            *self = self.part(span.end..old_len);
        } else if let Form::Inline { len, bytes } = &mut self.0
            && new_len <= LONGEST_INLINE
        {
            shift_and_write(bytes, old_len, span, new);
            *len = new_len as u8;
        } else if let Form::Shared { start, buffer } = &mut self.0
            && let Some(own) = Rc::get_mut(buffer)
        {
            own.overwrite(*start, span, new)?;
        } else {
            *self = Content::joined([&self[..span.start], new, &self[span.end..]], new_len)?;
        }
        Ok(())
    }

    fn joined(pieces: [&[u8]; 3], len: usize) -> Result<Content> {
        let mut bytes = Vec::new();
        bytes.try_reserve(len.max(3 * LONGEST_INLINE)).map_err(out_of_memory)?;
        pieces.iter().for_each(|piece| bytes.extend_from_slice(piece));
        Ok(Content::from_vec(bytes))
    }
}

/// Replaces `span` among the first `len` bytes, where there is room for the result.
#[inline]
fn shift_and_write(bytes: &mut [u8], len: usize, span: Span, new: &[u8]) {
    if span.len() != new.len() && span.end < len {
        bytes.copy_within(span.end..len, span.start + new.len());
    }
    bytes[span.start..][..new.len()].copy_from_slice(new);
}

/// Joins two overlapping reads in registers: bytes copied singly and then moved together stall the processor.
#[inline]
fn padded(short: &[u8]) -> [u8; LONGEST_INLINE] {
    let joined = |low: u64, high: u64, width: usize| {
        u128::from(low) | u128::from(high) << (8 * (short.len() - width))
    };
    let number = if let (Some(low), Some(high)) = (short.first_chunk(), short.last_chunk()) {
        joined(u64::from_le_bytes(*low), u64::from_le_bytes(*high), 8)
    } else if let (Some(low), Some(high)) = (short.first_chunk(), short.last_chunk()) {
        joined(u32::from_le_bytes(*low).into(), u32::from_le_bytes(*high).into(), 4)
    } else {
        short.iter().rfold(0, |number: u32, byte| number << 8 | u32::from(*byte)).into()
    };
    number.to_le_bytes().first_chunk().copied().unwrap_or_default()
}

impl Buffer {
    /// `span` counts from `start`.
    #[inline]
    fn overwrite(&mut self, start: u32, span: Span, new: &[u8]) -> Result<()> {
        self.unmark_from(start, span.start);
        let (bytes, growth) = (&mut self.bytes, new.len().saturating_sub(span.len()));
        let (span, len) = (start as usize + span.start..start as usize + span.end, bytes.len());
        bytes.try_reserve(growth).map_err(out_of_memory)?;
        if span.start == len {
            bytes.extend_from_slice(new);
        } else {
            bytes.resize(len + growth, 0);
            shift_and_write(bytes, len, span.clone(), new);
            bytes.truncate(len - span.len() + new.len());
        }
        Ok(())
    }

    /// Drops the marks that a change from `offset` on may make untrue.
    #[inline]
    fn unmark_from(&mut self, start: u32, offset: usize) {
        let marks = self.marks.get_mut();
        marks.take_if(|marks| marks.reading.0 != start);
        if let Some(Marks { offsets, .. }) = marks.as_deref_mut() {
            // A character that is broken now may be completed by the change.
            offsets.truncate(offsets.partition_point(|mark| *mark <= offset.saturating_sub(4)));
        }
    }
}

/// It lends no reference to what it holds, so it needs no borrow flag and no access to it can fail.
pub(super) struct Storage(Cell<Content>);

impl Storage {
    #[inline]
    pub fn new(content: Content) -> Storage {
        Storage(Cell::new(content))
    }

    #[inline(always)]
    fn with<T>(&self, work: impl FnOnce(&mut Content) -> T) -> T {
        let mut content = self.0.take();
        let result = work(&mut content);
        std::mem::forget(self.0.replace(content));
        result
    }

    #[inline(always)]
    pub fn get(&self) -> Content {
        self.with(|content| content.clone())
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.with(|content| content.len())
    }

    #[inline]
    pub fn prefetch(&self) {
        self.with(|content| {
            if let Form::Shared { buffer, .. } = &content.0 {
                crate::process::cache::prefetch(&**buffer);
            }
        });
    }

    pub fn set(&self, content: Content) {
        self.0.set(content);
    }

    #[inline]
    pub fn overwrite(&self, span: Span, new: &[u8]) -> Result<()> {
        self.with(|content| content.overwrite(span, new))
    }

    pub fn edit(&self) -> Edit<'_> {
        Edit { storage: self, bytes: self.0.take().into_bytes() }
    }

    /// Lends the offsets marked so far, of which the first is zero.
    pub fn with_marks<T>(&self, encoding: Encoding, work: impl FnOnce(&mut Vec<usize>) -> T) -> T {
        let content = self.get();
        let Form::Shared { start, buffer } = &content.0 else { return work(&mut vec![0]) };
        let reading = (*start, encoding);
        let mut marks =
            buffer.marks.take().unwrap_or_else(|| Box::new(Marks { reading, offsets: vec![0] }));
        if marks.reading != reading {
            // Two readings of one buffer would keep undoing each other's marks.
            buffer.marks.set(Some(marks));
            self.set(Content::of(&content));
            return self.with_marks(encoding, work);
        }
        let result = work(&mut marks.offsets);
        buffer.marks.set(Some(marks));
        result
    }
}

/// A String's bytes, taken out to be changed. It is empty until this is dropped.
pub struct Edit<'a> {
    storage: &'a Storage,
    bytes: Bytes,
}

impl Deref for Edit<'_> {
    type Target = Bytes;

    fn deref(&self) -> &Bytes {
        &self.bytes
    }
}

impl DerefMut for Edit<'_> {
    fn deref_mut(&mut self) -> &mut Bytes {
        &mut self.bytes
    }
}

impl Drop for Edit<'_> {
    fn drop(&mut self) {
        self.storage.set(Content::from_bytes(std::mem::take(&mut self.bytes)));
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded::config())]

        #[test]
        fn changes_match_a_vector_and_spare_earlier_parts(
            changes in vec((0..40usize, 0..40usize, vec(any::<u8>(), 0..20), any::<bool>()), 0..30)
        ) {
            let (storage, mut model) = (Storage::new(Content::default()), Vec::new());
            let mut parts = Vec::new();
            for (from, to, new, keeps_tail) in changes {
                let span = from.min(to).min(model.len())..from.max(to).min(model.len());
                let kept = if keeps_tail { span.start..model.len() } else { span.clone() };
                parts.push((storage.get().part(kept.clone()), model[kept].to_vec()));
                prop_assert!(storage.overwrite(span.clone(), &new).is_ok());
                model.splice(span, new);
                prop_assert_eq!(&*storage.get(), &model);
            }
            for (part, bytes) in parts {
                prop_assert_eq!(&*Content::of(&part), &bytes);
                prop_assert_eq!(part.into_bytes().to_vec(), bytes);
            }
        }
    }
}
