//! The storage of a Range.

use std::rc::Rc;

use super::Value;
use super::header::Header;

#[derive(Clone)]
pub struct Range(pub(super) Rc<RangeData>);

pub struct RangeData {
    pub(super) header: Header,
    pub begin: Value,
    pub end: Value,
    pub exclusive: bool,
}

impl Range {
    /// Not yet frozen, and its ends are not compared.
    pub fn unchecked(begin: Value, end: Value, exclusive: bool) -> Range {
        Range(Rc::new(RangeData { header: Header::default(), begin, end, exclusive }))
    }

    /// As a literal makes it.
    pub fn new(begin: Value, end: Value, exclusive: bool) -> super::Result<Range> {
        let is_plain = matches!(
            (&begin, &end),
            (Value::Int(_), Value::Int(_)) | (Value::Nil, _) | (_, Value::Nil)
        );
        if !is_plain && begin.call("<=>", std::slice::from_ref(&end))?.is_nil() {
            return Err(super::argument_error("bad value for range"));
        }
        let range = Range::unchecked(begin, end, exclusive);
        range.0.header.frozen.set(true);
        Ok(range)
    }
}

impl std::ops::Deref for Range {
    type Target = RangeData;

    fn deref(&self) -> &RangeData {
        &self.0
    }
}
