//! String, by topic.

mod build;
mod bytes;
mod case;
mod compare;
pub mod escape;
mod iterate;
mod search;
mod slice;
mod split;
mod substitute;
pub mod successor;
mod translate;
mod trim;
pub mod validity;
pub mod words;

use crate::ruby::runtime::*;

pub fn define() {
    let class = classes().string;
    build::define(class);
    bytes::define(class);
    case::define(class);
    compare::define(class);
    escape::define(class);
    iterate::define(class);
    search::define(class);
    slice::define(class);
    split::define(class);
    substitute::define(class);
    successor::define(class);
    translate::define(class);
    trim::define(class);
    validity::define(class);
}

/// Defines `name!` from each method that gives a changed copy: nil when nothing changes.
fn define_in_place(class: Class, names: &str) {
    for name in names.split(' ') {
        let Some(copying) = class.find_method(name.into()) else { continue };
        class.def_raw(&format!("{name}!"), move |this, args| {
            let text: Str = this.to()?;
            text.check_frozen()?;
            let changed: Str = copying.invoke(this, args)?.to()?;
            if *changed.bytes() == *text.bytes() {
                Ok(Value::Nil)
            } else {
                text.replace(&changed).map(|()| this.clone())
            }
        });
    }
}

/// Gives each piece to the block and returns the string, or without a block collects the pieces.
struct Pieces {
    block: Option<Block>,
    collected: Vec<Value>,
}

impl Pieces {
    fn new(block: Option<Block>) -> Pieces {
        Pieces { block, collected: Vec::new() }
    }

    /// The text to take pieces from, which the block must not be able to change.
    fn source(&self, text: &Str) -> Str {
        if self.block.is_some() { text.snapshot() } else { text.clone() }
    }

    #[inline]
    fn add(&mut self, piece: impl Into<Value>) -> Result<()> {
        match &self.block {
            Some(block) => return block.call1(&piece.into()).map(drop),
            None if self.collected.len() == self.collected.capacity() => {
                check_allocation(self.collected.len(), size_of::<Value>())?;
                self.collected.try_reserve(8).map_err(out_of_memory)?;
            }
            None => check_headroom()?,
        }
        self.collected.push(piece.into());
        Ok(())
    }

    fn finish(mut self, text: Str) -> Value {
        self.collected.shrink_to_fit();
        if self.block.is_some() { text.into() } else { self.collected.into() }
    }
}

/// A position that counts from the end when negative. None if that is before the start.
fn from_end(position: i64, len: impl FnOnce() -> usize) -> Option<usize> {
    usize::try_from(if position < 0 { position + len() as i64 } else { position }).ok()
}

impl Str {
    /// The offset of a character index that may be negative.
    #[inline]
    pub fn signed_offset(&self, index: i64) -> Option<usize> {
        self.offset_of(from_end(index, || self.char_count())?)
    }

    /// Whether every byte below 0x80 is that ASCII character, and never part of another.
    fn is_ascii_bytewise(&self) -> bool {
        matches!(self.encoding().scheme(), Scheme::Utf8 | Scheme::Ascii | Scheme::Single)
    }

    fn empty_like(&self) -> Str {
        self.part(0..0)
    }
}
