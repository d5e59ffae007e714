//! Splitting what `read` has read into fields.

use crate::system::Bytes;
use crate::system::expand::{Separator, Separators};

#[derive(Default)]
pub struct Record {
    pub text: Bytes,
    /// The positions, in order, of bytes that followed a backslash.
    pub escaped: Vec<usize>,
}

impl Record {
    /// At most `most` fields, the last of which holds whatever is left.
    pub fn fields(&self, separators: &Separators, most: usize) -> Vec<Bytes> {
        let length = self.text.len();
        let separator = |at: usize| {
            separators.at(&self.text[at..]).filter(|_| self.escaped.binary_search(&at).is_err())
        };
        let is_blank = |at| matches!(separator(at), Some((Separator::Blank, _)));
        let after_blanks = |from| (from..length).find(|&at| !is_blank(at)).unwrap_or(length);
        let (mut fields, mut start) = (Vec::new(), after_blanks(0));
        while start < length {
            let mut end = (start..length).find(|&at| separator(at).is_some()).unwrap_or(length);
            let mut next = after_blanks(end);
            if let Some((Separator::Other, width)) = separator(next) {
                next = after_blanks(next + width);
            }
            if fields.len() + 1 == most && next < length {
                (end, next) = (
                    (start..length).rfind(|&at| !is_blank(at)).map_or(start, |last| last + 1),
                    length,
                );
            }
            fields.push(self.text[start..end].to_vec());
            start = next;
        }
        fields
    }
}
