//! The storage of a String: bytes, an encoding, and what is known about the bytes.

use std::cell::{Cell, Ref, RefCell, RefMut};
use std::fmt;
use std::rc::{Rc, Weak};

use bstr::ByteSlice;
use smallvec::SmallVec;

use super::header::Header;
use super::{Encoding, Result, Scheme, Sym, Unwind, Value, check_allocation, error, frozen_error};

pub type Bytes = SmallVec<[u8; 16]>;

/// A range of byte offsets.
pub type Span = std::ops::Range<usize>;

#[derive(Clone)]
pub struct Str(Rc<StrData>);

struct StrData {
    header: Header,
    bytes: RefCell<Bytes>,
}

const ENCODING: usize = 0;
const KNOWN: usize = 1;

// The bits of what is known. The lowest two describe the content.
const CONTENT: u8 = 3;
const UNSCANNED: u8 = 0;
const ALL_ASCII: u8 = 1;
const VALID: u8 = 2;
const BROKEN: u8 = 3;
/// Its table of character positions, if still kept, is true.
const MARKED: u8 = 4;
/// It has not changed since its last snapshot.
const COPIED: u8 = 8;

const SHORTEST_SHARED_SNAPSHOT: usize = 256;

type Interned = foldhash::HashMap<(Bytes, Encoding), Weak<StrData>>;

thread_local! {
    static INTERNED: &'static RefCell<Interned> = Box::leak(Box::default());
    /// The address of the long string that was copied last, and the copy.
    static LAST_SNAPSHOT: RefCell<(usize, Weak<StrData>)> = const { RefCell::new((0, Weak::new())) };
}

impl Str {
    /// A UTF-8 string. The bytes need not be valid.
    pub fn new(bytes: impl AsRef<[u8]>) -> Str {
        Str::encoded(bytes.as_ref(), Encoding::UTF8)
    }

    #[inline]
    pub fn encoded(bytes: &[u8], encoding: Encoding) -> Str {
        Str::from_bytes(Bytes::from_slice(bytes), encoding)
    }

    pub fn from_vec(bytes: Vec<u8>, encoding: Encoding) -> Str {
        Str::from_bytes(Bytes::from_vec(bytes), encoding)
    }

    #[inline]
    pub fn from_bytes(bytes: Bytes, encoding: Encoding) -> Str {
        let header = Header::default();
        header.spare[ENCODING].set(encoding.0);
        Str(Rc::new(StrData { header, bytes: RefCell::new(bytes) }))
    }

    #[inline]
    pub(super) fn header(&self) -> &Header {
        &self.0.header
    }

    #[inline]
    fn known(&self) -> &Cell<u8> {
        &self.0.header.spare[KNOWN]
    }

    pub(super) fn is_marked(&self) -> bool {
        self.known().get() & MARKED != 0
    }

    pub(super) fn set_marked(&self) {
        self.known().update(|known| known | MARKED);
    }

    pub fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    #[inline]
    pub fn bytes(&self) -> Ref<'_, [u8]> {
        Ref::map(self.0.bytes.borrow(), |bytes| bytes.as_slice())
    }

    pub fn to_vec(&self) -> Vec<u8> {
        self.bytes().to_vec()
    }

    /// In bytes.
    #[inline]
    pub fn len(&self) -> usize {
        self.0.bytes.borrow().len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn is_frozen(&self) -> bool {
        self.0.header.frozen.get()
    }

    #[inline]
    pub fn check_frozen(&self) -> Result<()> {
        if self.is_frozen() { Err(frozen_error(&Value::Str(self.clone()))) } else { Ok(()) }
    }

    /// The bytes for writing, or a FrozenError. It forgets what was known about them, which
    /// `append` and `splice` do not.
    #[inline]
    pub fn modify(&self) -> Result<RefMut<'_, Bytes>> {
        self.check_frozen()?;
        self.known().set(UNSCANNED);
        Ok(self.0.bytes.borrow_mut())
    }

    #[inline]
    pub fn encoding(&self) -> Encoding {
        Encoding(self.0.header.spare[ENCODING].get())
    }

    pub fn set_encoding(&self, encoding: Encoding) {
        if self.0.header.spare[ENCODING].replace(encoding.0) != encoding.0 {
            let stays_ascii =
                self.known().get() & CONTENT == ALL_ASCII && encoding.is_ascii_compatible();
            self.known().set(if stays_ascii { ALL_ASCII } else { UNSCANNED });
        }
    }

    #[inline]
    fn content(&self) -> u8 {
        if self.known().get() & CONTENT == UNSCANNED {
            self.known().update(|known| known | self.scan());
        }
        self.known().get() & CONTENT
    }

    fn scan(&self) -> u8 {
        let (bytes, encoding) = (self.bytes(), self.encoding());
        let is_valid = match encoding.scheme() {
            _ if encoding.is_ascii_compatible() && bytes.is_ascii() => return ALL_ASCII,
            Scheme::Utf8 => std::str::from_utf8(&bytes).is_ok(),
            Scheme::Single => true,
            _ => encoding.characters(&bytes).all(|character| character.code.is_some()),
        };
        if is_valid { VALID } else { BROKEN }
    }

    /// Never true in an encoding such as UTF-16.
    #[inline]
    pub fn is_ascii(&self) -> bool {
        self.content() == ALL_ASCII
    }

    #[inline]
    pub fn is_valid(&self) -> bool {
        self.content() != BROKEN
    }

    /// An unfrozen plain String with the same content.
    #[inline]
    pub fn duplicate(&self) -> Str {
        let copy = Str::encoded(&self.bytes(), self.encoding());
        copy.known().set(self.known().get() & CONTENT);
        copy
    }

    /// A new String of some of the bytes.
    #[inline]
    pub fn part(&self, span: Span) -> Str {
        let part = Str::encoded(&self.bytes()[span], self.encoding());
        if self.known().get() & CONTENT == ALL_ASCII {
            part.known().set(ALL_ASCII);
        }
        part
    }

    /// A frozen String with the present content. Asking again of a long string costs nothing.
    pub fn snapshot(&self) -> Str {
        let frozen_copy = || {
            let copy = self.duplicate();
            copy.0.header.frozen.set(true);
            copy
        };
        if self.is_frozen() {
            return self.clone();
        }
        if self.len() < SHORTEST_SHARED_SNAPSHOT {
            return frozen_copy();
        }
        LAST_SNAPSHOT.with_borrow_mut(|(address, last)| {
            let is_current = *address == self.address() && self.known().get() & COPIED != 0;
            let copy = last.upgrade().filter(|_| is_current).map_or_else(frozen_copy, Str);
            (*address, *last) = (self.address(), Rc::downgrade(&copy.0));
            self.known().update(|known| known | COPIED);
            copy
        })
    }

    /// The one frozen String with this content, for as long as anything holds it.
    pub fn interned(&self) -> Str {
        let mut table = INTERNED.with(|table| *table).borrow_mut();
        if table.len() == table.capacity() {
            table.retain(|_, known| known.strong_count() > 0);
            let live = table.len();
            table.reserve(live);
        }
        let known = table.entry((Bytes::from_slice(&self.bytes()), self.encoding())).or_default();
        let interned = known.upgrade().map_or_else(|| self.snapshot(), Str);
        *known = Rc::downgrade(&interned.0);
        interned
    }

    /// The encoding that the two would have if joined.
    pub fn compatible_encoding(&self, other: &Str) -> Option<Encoding> {
        let (own, theirs) = (self.encoding(), other.encoding());
        if own == theirs || other.is_empty() || own.is_ascii_compatible() && other.is_ascii() {
            return Some(own);
        }
        (self.is_empty() || self.is_ascii() && theirs.is_ascii_compatible()).then_some(theirs)
    }

    /// As `compatible_encoding`, or an Encoding::CompatibilityError.
    #[inline]
    pub fn common_encoding(&self, other: &Str) -> Result<Encoding> {
        if self.encoding() == other.encoding() {
            return Ok(self.encoding());
        }
        self.compatible_encoding(other)
            .ok_or_else(|| incompatible_encodings(self.encoding(), other.encoding()))
    }

    /// Appends as `<<` and interpolation do: text that is not ASCII decides the encoding.
    #[inline]
    pub fn append(&self, other: &Str) -> Result<()> {
        self.splice(self.len()..self.len(), other)
    }

    /// Replaces some of the bytes, keeping what is known about the others.
    pub fn splice(&self, span: Span, other: &Str) -> Result<()> {
        if Rc::ptr_eq(&self.0, &other.0) {
            return self.splice(span, &other.duplicate());
        }
        self.check_frozen()?;
        check_allocation(self.len() + other.len(), 1)?;
        self.set_encoding(self.common_encoding(other)?);
        let content = self.content_after(&span, other);
        self.overwrite(span, &other.bytes(), content);
        Ok(())
    }

    /// Changes one byte, which must exist.
    pub fn set_byte(&self, offset: usize, byte: u8) -> Result<()> {
        self.check_frozen()?;
        let stays_ascii = byte.is_ascii() && self.known().get() & CONTENT == ALL_ASCII;
        self.overwrite(
            offset..offset + 1,
            &[byte],
            if stays_ascii { ALL_ASCII } else { UNSCANNED },
        );
        Ok(())
    }

    fn content_after(&self, span: &Span, other: &Str) -> u8 {
        let is_clean_cut = || self.is_boundary(span.start) && self.is_boundary(span.end);
        let keeps_non_ascii = || {
            let bytes = self.bytes();
            let (before, after) = (&bytes[..span.start], &bytes[span.end..]);
            bytes[span.clone()].is_ascii()
                || !after.is_ascii()
                || !before.rchunks(64).all(<[u8]>::is_ascii)
        };
        match self.known().get() & CONTENT {
            ALL_ASCII if other.is_empty() => ALL_ASCII,
            ALL_ASCII => other.content(),
            VALID
                if other.is_valid()
                    && is_clean_cut()
                    && (!other.is_ascii() && !other.is_empty() || keeps_non_ascii()) =>
            {
                VALID
            }
            BROKEN
                if span.start == self.len()
                    && self.encoding() == Encoding::UTF8
                    && other.is_valid() =>
            {
                BROKEN
            }
            _ => UNSCANNED,
        }
    }

    #[inline]
    fn overwrite(&self, span: Span, new: &[u8], content: u8) {
        if self.is_marked() {
            self.unmark_from(span.start);
        }
        // ASCII around broken bytes can complete a character in some encodings.
        let content = if content == BROKEN && self.encoding() != Encoding::UTF8 {
            UNSCANNED
        } else {
            content
        };
        self.known().update(|known| known & MARKED | content);
        let mut bytes = self.0.bytes.borrow_mut();
        if span.len() == new.len() {
            return bytes[span].copy_from_slice(new);
        }
        if !span.is_empty() {
            let len = bytes.len();
            bytes.copy_within(span.end.., span.start);
            bytes.truncate(len - span.len());
        }
        bytes.insert_from_slice(span.start, new);
    }

    /// Takes the other's bytes and encoding.
    pub fn replace(&self, other: &Str) -> Result<()> {
        let (bytes, content) = (Bytes::from_slice(&other.bytes()), other.known().get() & CONTENT);
        *self.modify()? = bytes;
        self.set_encoding(other.encoding());
        self.known().set(content);
        Ok(())
    }

    /// Ruby's `==`: the same bytes, in encodings that read them alike.
    #[inline]
    pub fn equals(&self, other: &Str) -> bool {
        *self.bytes() == *other.bytes() && self.is_comparable(other)
    }

    #[inline]
    pub fn is_comparable(&self, other: &Str) -> bool {
        self.encoding() == other.encoding()
            || self.is_empty()
            || self.is_ascii() && other.is_ascii()
    }

    pub fn to_sym(&self) -> Sym {
        let encoding = if self.is_ascii() { Encoding::UTF8 } else { self.encoding() };
        Sym::encoded(&self.bytes(), encoding)
    }
}

#[cold]
pub fn incompatible_encodings(first: Encoding, second: Encoding) -> Unwind {
    error(
        "Encoding::CompatibilityError",
        format!("incompatible character encodings: {first} and {second}"),
    )
}

/// For messages: invalid bytes are replaced.
impl fmt::Display for Str {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.bytes().to_str_lossy())
    }
}
