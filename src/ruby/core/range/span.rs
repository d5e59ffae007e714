//! Resolves a Range to a start and a length within a sequence, for indexing Arrays and Strings.

use crate::ruby::runtime::*;

impl Range {
    /// The part of a sequence of `len` items that this selects. None when it starts outside.
    pub fn span(&self, len: usize) -> Result<Option<(usize, usize)>> {
        let span = self.unclipped_span(len)?.filter(|(start, _)| *start <= len);
        Ok(span.map(|(start, count)| (start, count.min(len - start))))
    }

    /// As `span`, with a RangeError when it starts outside.
    pub fn span_within(&self, len: usize) -> Result<(usize, usize)> {
        self.span(len)?.ok_or_else(|| self.out_of_range())
    }

    /// For a sequence that can grow: the span may start or end past `len`.
    pub fn span_beyond(&self, len: usize) -> Result<(usize, usize)> {
        self.unclipped_span(len)?.ok_or_else(|| self.out_of_range())
    }

    fn unclipped_span(&self, len: usize) -> Result<Option<(usize, usize)>> {
        let position = |index: i64| i128::from(index) + if index < 0 { len as i128 } else { 0 };
        let start = self.begin.to::<Nullable<i64>>()?.0.map_or(0, position);
        let end = self.end.to::<Nullable<i64>>()?.0;
        let end = end.map_or(len as i128, |end| position(end) + i128::from(!self.exclusive));
        Ok((start >= 0).then(|| (start as usize, (end - start).max(0) as usize)))
    }

    fn out_of_range(&self) -> Unwind {
        range_error(format!("{} out of range", describe(&self.clone().into())))
    }
}
