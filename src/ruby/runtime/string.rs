//! A String: bytes, an encoding, and what is known about the bytes.

use std::cell::{Cell, RefCell};
use std::fmt;

use bstr::ByteSlice;
use rclite::Rc;

use super::header::Header;
use super::storage::{Bytes, Content, Edit, Span, Storage};
use super::{Encoding, Result, Scheme, Sym, Unwind, Value, check_allocation, error, frozen_error};

#[derive(Clone)]
pub struct Str(Rc<StrData>);

/// With its count this is four words, which is all that a short String takes.
struct StrData {
    header: Header,
    storage: Storage,
}

const ENCODING: usize = 0;
const KNOWN: usize = 1;

// What is known of the content.
const UNSCANNED: u8 = 0;
const ALL_ASCII: u8 = 1;
const VALID: u8 = 2;
const BROKEN: u8 = 3;

type Interned = foldhash::HashMap<(Bytes, Encoding), Str>;

thread_local! {
    static INTERNED: &'static RefCell<Interned> = Box::leak(Box::default());
}

impl Str {
    /// A UTF-8 string. The bytes need not be valid.
    pub fn new(bytes: impl AsRef<[u8]>) -> Str {
        Str::encoded(bytes.as_ref(), Encoding::UTF8)
    }

    #[inline]
    pub fn encoded(bytes: &[u8], encoding: Encoding) -> Str {
        Str::holding(Content::of(bytes), encoding, UNSCANNED)
    }

    pub fn from_vec(bytes: Vec<u8>, encoding: Encoding) -> Str {
        Str::holding(Content::from_vec(bytes), encoding, UNSCANNED)
    }

    #[inline]
    pub fn from_bytes(bytes: Bytes, encoding: Encoding) -> Str {
        Str::holding(Content::from_bytes(bytes), encoding, UNSCANNED)
    }

    #[inline(always)]
    fn holding(content: Content, encoding: Encoding, known: u8) -> Str {
        let header = Header::default();
        header.spare[ENCODING].set(encoding.0);
        header.spare[KNOWN].set(known);
        Str(Rc::new(StrData { header, storage: Storage::new(content) }))
    }

    #[inline]
    pub(super) fn header(&self) -> &Header {
        &self.0.header
    }

    #[inline]
    fn known(&self) -> &Cell<u8> {
        &self.0.header.spare[KNOWN]
    }

    pub(super) fn references(&self) -> usize {
        self.0.strong_count()
    }

    pub(super) fn storage(&self) -> &Storage {
        &self.0.storage
    }

    /// Whether both are the same long text, known without reading it.
    pub fn shares_content_with(&self, other: &Str) -> bool {
        std::ptr::eq(&*self.bytes(), &*other.bytes()) && self.encoding() == other.encoding()
    }

    #[inline]
    pub fn bytes(&self) -> Content {
        self.0.storage.get()
    }

    pub fn to_vec(&self) -> Vec<u8> {
        self.bytes().to_vec()
    }

    /// In bytes.
    #[inline]
    pub fn len(&self) -> usize {
        self.0.storage.len()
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
    pub fn modify(&self) -> Result<Edit<'_>> {
        self.check_frozen()?;
        self.known().set(UNSCANNED);
        Ok(self.0.storage.edit())
    }

    #[inline]
    pub fn encoding(&self) -> Encoding {
        Encoding(self.0.header.spare[ENCODING].get())
    }

    pub fn set_encoding(&self, encoding: Encoding) {
        if self.0.header.spare[ENCODING].replace(encoding.0) != encoding.0 {
            let stays_ascii = self.known().get() == ALL_ASCII && encoding.is_ascii_compatible();
            self.known().set(if stays_ascii { ALL_ASCII } else { UNSCANNED });
        }
    }

    #[inline]
    fn content(&self) -> u8 {
        if self.known().get() == UNSCANNED {
            self.known().set(self.scan());
        }
        self.known().get()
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
        Str::holding(self.bytes(), self.encoding(), self.known().get())
    }

    /// A new String of some of the bytes.
    #[inline]
    pub fn part(&self, span: Span) -> Str {
        self.part_of(&self.bytes(), span)
    }

    /// As `part`, for a caller that holds the bytes already.
    #[inline(always)]
    pub fn part_of(&self, bytes: &Content, span: Span) -> Str {
        let known = if self.known().get() == ALL_ASCII { ALL_ASCII } else { UNSCANNED };
        Str::holding(bytes.part(span), self.encoding(), known)
    }

    /// A frozen String with the present content.
    pub fn snapshot(&self) -> Str {
        if self.is_frozen() {
            return self.clone();
        }
        // Scanning the original spares every later snapshot of it.
        let copy = Str::holding(self.bytes(), self.encoding(), self.content());
        copy.0.header.frozen.set(true);
        copy
    }

    /// The one frozen String with this content, for as long as anything holds it.
    pub fn interned(&self) -> Str {
        let mut table = INTERNED.with(|table| *table).borrow_mut();
        if table.len() == table.capacity() {
            table.retain(|_, known| known.references() > 1);
            let live = table.len();
            table.reserve(live);
        }
        let key = (Bytes::from_slice(&self.bytes()), self.encoding());
        table.entry(key).or_insert_with(|| self.snapshot()).clone()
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
        let (end, is_plain) = (self.len(), self.known().get() == ALL_ASCII && !self.is_frozen());
        if is_plain && other.is_ascii() {
            let addition = other.bytes();
            check_allocation(end + addition.len(), 1)?;
            return self.0.storage.overwrite(end..end, &addition);
        }
        self.splice(end..end, other)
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
        self.overwrite(span, &other.bytes(), content)
    }

    /// Changes one byte, which must exist.
    pub fn set_byte(&self, offset: usize, byte: u8) -> Result<()> {
        self.check_frozen()?;
        let stays_ascii = byte.is_ascii() && self.known().get() == ALL_ASCII;
        self.overwrite(offset..offset + 1, &[byte], if stays_ascii { ALL_ASCII } else { UNSCANNED })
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
        match self.known().get() {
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
    fn overwrite(&self, span: Span, new: &[u8], content: u8) -> Result<()> {
        // ASCII around broken bytes can complete a character in some encodings.
        let content = if content == BROKEN && self.encoding() != Encoding::UTF8 {
            UNSCANNED
        } else {
            content
        };
        self.0.storage.overwrite(span, new)?;
        self.known().set(content);
        Ok(())
    }

    /// Takes the other's bytes and encoding.
    pub fn replace(&self, other: &Str) -> Result<()> {
        self.check_frozen()?;
        self.0.storage.set(other.bytes());
        self.set_encoding(other.encoding());
        self.known().set(other.known().get());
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
