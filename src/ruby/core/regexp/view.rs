//! The engines read bytes or valid UTF-8. Any other text is searched through a copy in UTF-8.

use std::cell::RefCell;
use std::rc::Rc;

use super::syntax::tree_char;
use crate::ruby::core::encoding::unicode::Codec;
use crate::ruby::runtime::*;

pub struct View {
    original: Str,
    pub text: String,
    /// Pairs of offsets, in the original and here, between which the two advance alike.
    marks: Vec<[usize; 2]>,
}

const ORIGINAL: usize = 0;
const VIEWED: usize = 1;

thread_local! {
    /// A loop that searches one string from many positions converts it once.
    static LAST: RefCell<Option<Rc<View>>> = const { RefCell::new(None) };
}

impl View {
    pub fn of(text: &Str) -> Rc<View> {
        let known = LAST.take().filter(|view| view.original.shares_content_with(text));
        let view = known.unwrap_or_else(|| Rc::new(View::new(text.snapshot())));
        LAST.set(Some(view.clone()));
        view
    }

    fn new(original: Str) -> View {
        let codec = Codec::new(original.encoding());
        let (mut text, mut marks) = (String::with_capacity(original.len()), vec![[0, 0]]);
        for character in codec.encoding.characters(&original.bytes()) {
            let viewed = tree_char(codec, character);
            text.push(viewed);
            if viewed.len_utf8() != character.bytes.len() {
                marks.push([character.span().end, text.len()]);
            }
        }
        View { original, text, marks }
    }

    pub fn offset_here(&self, offset: usize) -> usize {
        self.text.ceil_char_boundary(self.convert(offset, ORIGINAL, VIEWED))
    }

    pub fn original_span(&self, span: Span) -> Span {
        self.convert(span.start, VIEWED, ORIGINAL)..self.convert(span.end, VIEWED, ORIGINAL)
    }

    fn convert(&self, offset: usize, from: usize, to: usize) -> usize {
        let mark = self.marks[self.marks.partition_point(|mark| mark[from] <= offset) - 1];
        mark[to] + (offset - mark[from])
    }
}
