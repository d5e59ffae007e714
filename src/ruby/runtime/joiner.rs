//! Builds a String from pieces, settling its encoding as `<<` would.

use super::{Encoding, Result, Span, Str, check_allocation, incompatible_encodings};

pub struct Joiner {
    bytes: Vec<u8>,
    encoding: Encoding,
}

impl Joiner {
    pub fn new(encoding: Encoding, capacity: usize) -> Joiner {
        Joiner { bytes: Vec::with_capacity(capacity), encoding }
    }

    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    #[inline]
    pub fn push(&mut self, text: &Str, span: Span) -> Result<()> {
        self.push_bytes(&text.bytes()[span], text.encoding())
    }

    #[inline]
    pub fn push_all(&mut self, text: &Str) -> Result<()> {
        self.push_bytes(&text.bytes(), text.encoding())
    }

    #[inline]
    pub fn push_bytes(&mut self, bytes: &[u8], encoding: Encoding) -> Result<()> {
        if encoding != self.encoding && !bytes.is_empty() {
            self.adopt(bytes, encoding)?;
        }
        check_allocation(self.bytes.len() + bytes.len(), 1)?;
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    /// Repeats an ASCII character.
    #[inline]
    pub fn pad(&mut self, byte: u8, count: usize) -> Result<()> {
        if count > 0 {
            if !self.encoding.is_ascii_compatible() {
                self.adopt(&[byte], Encoding::ASCII)?;
            }
            check_allocation(self.bytes.len() + count, 1)?;
            self.bytes.resize(self.bytes.len() + count, byte);
        }
        Ok(())
    }

    fn adopt(&mut self, bytes: &[u8], encoding: Encoding) -> Result<()> {
        let share_ascii = encoding.is_ascii_compatible() && self.encoding.is_ascii_compatible();
        if share_ascii && bytes.is_ascii() {
            return Ok(());
        }
        if !(self.bytes.is_empty() || share_ascii && self.bytes.is_ascii()) {
            return Err(incompatible_encodings(self.encoding, encoding));
        }
        self.encoding = encoding;
        Ok(())
    }

    pub fn finish(self) -> Str {
        Str::from_vec(self.bytes, self.encoding)
    }
}
