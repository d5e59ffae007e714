//! Turns a `.method` stage into a lambda over its input. The calls at the front that need one line
//! at a time run lazily; the first that needs everything gets an Array.

use std::ops::Range;

use ruby_prism::{CallNode, Node, Visit};

use super::{parse, span};

const INPUT: &[u8] = b"__lines";

/// Streaming calls, by whether they must have a block, may have one, or must not.
const WITH_BLOCK: &[&str] = &[
    "chunk",
    "chunk_while",
    "collect",
    "collect_concat",
    "drop_while",
    "filter",
    "filter_map",
    "find_all",
    "flat_map",
    "map",
    "reject",
    "select",
    "slice_when",
    "take_while",
];
const WITH_OR_WITHOUT: &[&str] =
    &["compact", "drop", "grep", "grep_v", "lazy", "slice_after", "slice_before", "take", "uniq"];
/// With a block, these go through the lines for the block's sake.
const WALKS: &[&str] = &["each", "each_cons", "each_slice", "each_with_index"];
/// These give the same answer without holding the lines.
const SUMMARIES: &[&str] = &[
    "all?",
    "any?",
    "count",
    "detect",
    "each_with_object",
    "find",
    "find_index",
    "first",
    "include?",
    "inject",
    "max",
    "max_by",
    "min",
    "min_by",
    "none?",
    "one?",
    "reduce",
    "sum",
    "tally",
];

pub struct Stage {
    pub lambda: Vec<u8>,
    /// Whether every line of the input ends up in an Array.
    pub holds_input: bool,
    /// False if it ends in `each`, which is there for what its block does.
    pub has_value: bool,
}

struct Link {
    name: String,
    name_span: Range<usize>,
    end: usize,
    has_arguments: bool,
    has_block: bool,
    /// Where a block in braces or `do` begins.
    block_start: Option<usize>,
}

impl Link {
    fn is(&self, names: &[&str]) -> bool {
        names.contains(&&*self.name)
    }

    fn streams(&self) -> bool {
        self.is(WITH_OR_WITHOUT)
            || self.is(if self.has_block { WITH_BLOCK } else { &WALKS[1..] })
            || self.name == "with_index" && !self.has_block
    }
}

/// The calls that begin where the text does: its outer method chain.
#[derive(Default)]
struct Chain(Vec<Link>);

impl<'pr> Visit<'pr> for Chain {
    stop_in_long_chains!();

    fn visit_call_node(&mut self, call: &CallNode<'pr>) {
        let (whole, Some(name)) = (span(&call.location()), call.message_loc()) else { return };
        if whole.start == 0 && !crate::process::stack::is_low() {
            call.receiver().inspect(|receiver| self.visit(receiver));
            let literal = call.block().filter(|block| matches!(block, Node::BlockNode { .. }));
            self.0.push(Link {
                name: String::from_utf8_lossy(call.name().as_slice()).into_owned(),
                name_span: span(&name),
                end: whole.end,
                has_arguments: call.arguments().is_some(),
                has_block: call.block().is_some(),
                block_start: literal.map(|block| span(&block.location()).start),
            });
        }
    }
}

fn chain_of(text: &[u8]) -> Vec<Link> {
    let mut chain = Chain::default();
    parse(text, vec![INPUT.into()], |parsed| chain.visit(&parsed.node()));
    chain.0
}

impl Stage {
    /// Unless the value `is_stored`, the lambda may give it as a lazy Enumerator.
    pub fn new(code: &[u8], is_stored: bool) -> Stage {
        let mut text = [INPUT, code].concat();
        let mut links = chain_of(&text);
        while let Some(numbered) = with_index_first(&text, &links) {
            text = numbered;
            links = chain_of(&text);
        }
        let (streaming, rest) =
            links.split_at(links.iter().take_while(|link| link.streams()).count());
        let (front, back) = text.split_at(streaming.last().map_or(INPUT.len(), |link| link.end));
        let lazy: &[u8] = if streaming.is_empty() { b"" } else { b".lazy" };
        let has_value = !rest
            .last()
            .is_some_and(|last| last.is(WALKS) && last.has_block && last.end == text.len());
        let mut back = [back, if has_value { b"" } else { b"; nil" }].concat();
        let joint = match rest {
            [] if back.is_empty() && !is_stored => "",
            [next, ..] if next.is(SUMMARIES) => "",
            [next, ..]
                if next.is(&["size", "length"]) && !next.has_arguments && !next.has_block =>
            {
                back.splice(
                    next.name_span.start - front.len()..next.name_span.end - front.len(),
                    *b"count",
                );
                ""
            }
            [_] if !has_value && streaming.is_empty() => "",
            [_] if !has_value => ".eager",
            _ => ".to_a",
        };
        Stage {
            lambda: [
                b"->(",
                INPUT,
                b") { (",
                INPUT,
                lazy,
                &front[INPUT.len()..],
                b")",
                joint.as_bytes(),
                &back,
                b"\n}",
            ]
            .concat(),
            has_value,
            holds_input: joint == ".to_a"
                && streaming.iter().all(|link| link.is(&["map", "collect"])),
        }
    }
}

/// `.map.with_index { }` as `.with_index.map { }`, which a lazy Enumerator can run.
fn with_index_first(text: &[u8], links: &[Link]) -> Option<Vec<u8>> {
    let [map, with_index, ..] = &links[links.iter().take_while(|link| link.streams()).count()..]
    else {
        return None;
    };
    let block = with_index.block_start?;
    (map.name == "map" && map.end == map.name_span.end && with_index.name == "with_index").then(
        || {
            let numbering = text[with_index.name_span.start..block].trim_ascii_end();
            [&text[..map.name_span.start], numbering, b".map ", &text[block..]].concat()
        },
    )
}
