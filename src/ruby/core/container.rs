//! What Array, Hash, Struct and Set share as values that hold others, and perhaps themselves.

use std::cell::Cell;

use super::string::escape::{display_encoding, push_code};
use super::symbol::inspect_symbol;
use crate::ruby::runtime::*;

/// `equals` or `eql`.
pub type Equality = fn(&Value, &Value) -> Result<bool>;

thread_local! {
    static HASH_DEPTH: Cell<usize> = const { Cell::new(0) };
    static HASH_MET_CYCLE: Cell<bool> = const { Cell::new(false) };
}

/// Whether comparing or hashing the value cannot lead back to what holds it.
#[inline]
pub fn is_leaf(value: &Value) -> bool {
    matches!(
        value,
        Value::Nil
            | Value::True
            | Value::False
            | Value::Int(_)
            | Value::Float(_)
            | Value::Sym(_)
            | Value::Str(_)
    )
}

/// A hash code that depends on the order of the values.
pub fn hash_in_order(seed: u64, values: impl IntoIterator<Item = Value>) -> Result<u64> {
    values.into_iter().try_fold(hash_word(seed), |code, value| {
        Ok(hash_word(code.rotate_left(5) ^ hash_of(&value)?))
    })
}

/// The answer to `hash`. Whatever contains a cycle gets one code, since it may equal its own unrolling.
pub fn hash_guarded(container: &Value, work: impl FnOnce() -> Result<u64>) -> Result<i64> {
    poll()?;
    let depth = HASH_DEPTH.replace(HASH_DEPTH.get() + 1);
    let code = guard_recursion("hash", container, None, work);
    HASH_DEPTH.set(depth);
    let met_cycle = HASH_MET_CYCLE.get() || matches!(code, Ok(None));
    HASH_MET_CYCLE.set(met_cycle && depth > 0);
    Ok(code?.filter(|_| !met_cycle).unwrap_or(0) as i64)
}

/// Runs a comparison of two containers. Meeting the same two again on the way counts as equal.
pub fn equal_guarded(
    left: &Value,
    right: &Value,
    work: impl FnOnce() -> Result<bool>,
) -> Result<bool> {
    poll()?;
    Ok(left.is(right) || guard_recursion("==", left, Some(right), work)?.unwrap_or(true))
}

pub fn all_equal(
    pairs: impl IntoIterator<Item = (Value, Value)>,
    equality: Equality,
) -> Result<bool> {
    for (left, right) in pairs {
        if !equality(&left, &right)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The text of an `inspect` in the making.
pub struct Listing {
    text: Vec<u8>,
    separator: &'static str,
}

impl Listing {
    /// `open`, the items that `fill` adds, and `close`; or `recursive` for a container inside itself.
    pub fn of(
        container: &Value,
        [open, close, recursive]: [&str; 3],
        fill: impl FnOnce(&mut Listing) -> Result<()>,
    ) -> Result<Str> {
        let mut listing = Listing { text: open.into(), separator: "" };
        if guard_recursion("inspect", container, None, || fill(&mut listing))?.is_none() {
            return Ok(Str::new(recursive));
        }
        listing.text(close);
        Ok(Str::from_vec(listing.text, display_encoding()))
    }

    /// Starts an item, after a comma unless it is the first.
    pub fn item(&mut self) -> &mut Listing {
        let separator = std::mem::replace(&mut self.separator, ", ");
        self.text(separator)
    }

    pub fn text(&mut self, text: impl AsRef<[u8]>) -> &mut Listing {
        self.text.extend_from_slice(text.as_ref());
        self
    }

    pub fn value(&mut self, value: &Value) -> Result<()> {
        poll()?;
        let shown = inspect(value)?;
        check_allocation(self.text.len() + shown.len(), 1)?;
        let (bytes, encoding) = (shown.bytes(), shown.encoding());
        if shown.is_ascii() || encoding == display_encoding() {
            self.text(&*bytes);
            return Ok(());
        }
        for character in encoding.characters(&bytes) {
            match character.ascii() {
                Some(byte) => self.text.push(byte),
                None => push_code(&mut self.text, character, encoding),
            }
        }
        Ok(())
    }
}

/// Whether a Symbol can stand unquoted before a colon.
pub fn is_plain_label(name: Sym) -> bool {
    let shown = inspect_symbol(name);
    let shown = shown.bytes();
    let is_word = |byte: &u8| byte.is_ascii_alphabetic() || *byte == b'_' || !byte.is_ascii();
    shown.get(1).is_some_and(is_word) && !shown.ends_with(b"=")
}

/// The rest of a `dig`, from the value that its first key found.
pub fn dig_into(found: Value, keys: &[Value]) -> Result<Value> {
    if keys.is_empty() || found.is_nil() {
        return Ok(found);
    }
    found
        .try_call("dig", keys)?
        .ok_or_else(|| type_error(format!("{} does not have #dig method", found.class())))
}

/// A count that may not be negative. `complaint` is the ArgumentError's message.
pub fn count_from(count: i64, complaint: &str) -> Result<usize> {
    usize::try_from(count).map_err(|_| argument_error(complaint))
}
