//! The two ends of a Ruby stage: lines from descriptor 0, and values written as lines.

use std::cell::{Cell, OnceCell};

use crate::process::fd;
use crate::ruby::core::errno::{io_error, retrying, system_error};
use crate::ruby::core::io::Writer;
use crate::ruby::engine::held_size;
use crate::ruby::host;
use crate::ruby::runtime::*;

const CHUNK: usize = 64 << 10;

struct Input {
    limit: Option<usize>,
    held: Cell<usize>,
}

impl Payload for Input {
    fn class_name() -> &'static str {
        "Fresh::Lines"
    }
}

thread_local! {
    static CLASS: OnceCell<Class> = const { OnceCell::new() };
}

pub fn input(limit: Option<usize>) -> Result<Value> {
    let fresh = super::module_named("Fresh")?;
    let define = || {
        let class = fresh.define_class("Lines", classes().object);
        class.include(classes().enumerable);
        class.def_iterator("each", None, each);
        class
    };
    Ok(Native::new(
        CLASS.with(|class| *class.get_or_init(define)),
        Input { limit, held: Cell::new(0) },
    )
    .into())
}

/// The lines of `text`, of which the last need not be ended.
fn split(text: &[u8]) -> impl Iterator<Item = Value> {
    let unended = (!matches!(text.last(), None | Some(b'\n'))).then_some(text.len());
    let mut start = 0;
    memchr::memchr_iter(b'\n', text)
        .chain(unended)
        .map(move |end| Str::new(&text[std::mem::replace(&mut start, end + 1)..end]).into())
}

/// As `split`, from the end, giving the text's memory back as the lines take its place.
pub fn consume(mut text: Vec<u8>) -> Result<Vec<Value>> {
    const PIECE: usize = 1 << 20;
    let count = memchr::memchr_iter(b'\n', &text).count() + 1;
    check_allocation(count, size_of::<Value>())?;
    let mut lines = Vec::with_capacity(count);
    while !text.is_empty() {
        check_headroom()?;
        let before = &text[..text.len().saturating_sub(PIECE)];
        let (start, done) = (memchr::memrchr(b'\n', before).map_or(0, |end| end + 1), lines.len());
        lines.extend(split(&text[start..]));
        lines[done..].reverse();
        text.truncate(start);
        text.shrink_to_fit();
    }
    lines.reverse();
    Ok(lines)
}

fn each(this: Native<Input>, block: Block) -> Result<Value> {
    let (mut pending, mut chunk) = (Vec::new(), vec![0; CHUNK]);
    loop {
        host::flush()?;
        let count =
            retrying(|| fd::read(0, &mut chunk))?.map_err(|failure| system_error(failure, ""))?;
        let read = &chunk[..count];
        this.admit(read)?;
        check_allocation(pending.len() + count, 2)?;
        pending.extend_from_slice(read);
        let whole = match memchr::memrchr(b'\n', read) {
            _ if count == 0 => pending.len(),
            Some(last) => pending.len() - (count - last - 1),
            None => continue,
        };
        split(&pending[..whole]).try_for_each(|line| block.call1(&line).map(Value::discard))?;
        pending.drain(..whole);
        if count == 0 {
            return Ok(this.value());
        }
    }
}

impl Input {
    fn admit(&self, read: &[u8]) -> Result<()> {
        let Some(limit) = self.limit else { return Ok(()) };
        self.held.update(|held| {
            held.saturating_add(held_size(read.len(), memchr::memchr_iter(b'\n', read).count()))
        });
        match self.held.get() > limit {
            true => Err(io_error(format!("the lines are over capture_limit ({limit} bytes)"))),
            false => Ok(()),
        }
    }
}

pub fn write(value: &Value) -> Result<()> {
    let output = classes().object.constant("STDOUT")?;
    let write_entry = move |entry: &Value| {
        let line = match entry {
            Value::Array(_) => entry.call("join", &["\t".into()])?,
            other => other.clone(),
        };
        Writer::new(&output).line(&to_s(&line)?)
    };
    match value {
        Value::Nil => Ok(()),
        Value::Array(items) => {
            items.iter().try_for_each(|item| poll().and_then(|()| write_entry(&item)))
        }
        _ if value.is_a(classes().enumerable) => {
            let block = Proc::native(-1, move |args| match args.values {
                [entry] => write_entry(entry).map(Value::from),
                parts => write_entry(&parts.to_vec().into()).map(Value::from),
            });
            value.call_with("each", Args::with_block(&[], &block)).map(drop)
        }
        single => write_entry(single),
    }
}
