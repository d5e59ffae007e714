//! The storage of a String: bytes, an encoding, and a cached answer to "is it all ASCII?".

use std::cell::{Ref, RefCell, RefMut};
use std::fmt;
use std::rc::Rc;

use bstr::ByteSlice;
use smallvec::SmallVec;

use super::header::Header;
use super::{Result, Sym, Value, frozen_error};

pub type Bytes = SmallVec<[u8; 16]>;

/// An index into the table of encodings.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Encoding(pub u8);

impl Encoding {
    pub const UTF8: Encoding = Encoding(0);
    pub const BINARY: Encoding = Encoding(1);
    pub const ASCII: Encoding = Encoding(2);
}

#[derive(Clone)]
pub struct Str(Rc<StrData>);

struct StrData {
    header: Header,
    bytes: RefCell<Bytes>,
}

const ENCODING: usize = 0;
const CONTENT: usize = 1;
const UNSCANNED: u8 = 0;
const ALL_ASCII: u8 = 1;
const NOT_ASCII: u8 = 2;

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

    /// The bytes for writing, or a FrozenError.
    #[inline]
    pub fn modify(&self) -> Result<RefMut<'_, Bytes>> {
        if self.is_frozen() {
            return Err(frozen_error(&Value::Str(self.clone())));
        }
        self.0.header.spare[CONTENT].set(UNSCANNED);
        Ok(self.0.bytes.borrow_mut())
    }

    #[inline]
    pub fn encoding(&self) -> Encoding {
        Encoding(self.0.header.spare[ENCODING].get())
    }

    pub fn set_encoding(&self, encoding: Encoding) {
        self.0.header.spare[ENCODING].set(encoding.0);
    }

    #[inline]
    pub fn is_ascii(&self) -> bool {
        let content = &self.0.header.spare[CONTENT];
        if content.get() == UNSCANNED {
            content.set(if self.bytes().is_ascii() { ALL_ASCII } else { NOT_ASCII });
        }
        content.get() == ALL_ASCII
    }

    /// An unfrozen plain String with the same content.
    #[inline]
    pub fn duplicate(&self) -> Str {
        let copy = Str::encoded(&self.bytes(), self.encoding());
        copy.0.header.spare[CONTENT].set(self.0.header.spare[CONTENT].get());
        copy
    }

    /// Appends as `<<` and interpolation do: text that is not ASCII decides the encoding.
    pub fn append(&self, other: &Str) -> Result<()> {
        if Rc::ptr_eq(&self.0, &other.0) {
            return self.append(&other.duplicate());
        }
        super::check_allocation(self.len() + other.len(), 1)?;
        if self.encoding() != other.encoding() && !other.is_ascii() {
            if !self.is_ascii() {
                let message = "incompatible character encodings";
                return Err(super::error("Encoding::CompatibilityError", message));
            }
            self.modify()?;
            self.set_encoding(other.encoding());
        }
        self.modify()?.extend_from_slice(&other.bytes());
        Ok(())
    }

    /// Ruby's `==`: the same bytes, in encodings that read them alike.
    #[inline]
    pub fn equals(&self, other: &Str) -> bool {
        *self.bytes() == *other.bytes() && (self.encoding() == other.encoding() || self.is_ascii())
    }

    pub fn to_sym(&self) -> Sym {
        let encoding = if self.is_ascii() { Encoding::UTF8 } else { self.encoding() };
        Sym::encoded(&self.bytes(), encoding)
    }
}

/// For messages: invalid bytes are replaced.
impl fmt::Display for Str {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.bytes().to_str_lossy())
    }
}
