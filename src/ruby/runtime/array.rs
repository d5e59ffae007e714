//! The storage of an Array: a vector whose front can be dropped or refilled in constant time,
//! and whose long tails share it until one of them changes.

use std::cell::{Ref, RefCell, RefMut};
use std::rc::Rc;

use super::header::Header;
use super::{Result, Value, frozen_error, gc, lookahead};

const SHORTEST_SHARED: usize = 64;

#[derive(Clone, Default)]
pub struct Array(pub(super) Rc<ArrayData>);

#[derive(Default)]
pub(super) struct ArrayData {
    pub header: Header,
    pub items: RefCell<Items>,
}

pub(super) enum Items {
    Own(Slots),
    Shared { buffer: Rc<Vec<Value>>, start: usize },
}

#[derive(Default)]
pub(super) struct Slots {
    pub values: Vec<Value>,
    /// How many leading slots are unused, and nil.
    start: usize,
}

impl Array {
    #[inline]
    pub fn new(values: Vec<Value>) -> Array {
        let items = RefCell::new(Items::Own(Slots { values, start: 0 }));
        Array(Rc::new(ArrayData { header: Header::default(), items }))
    }

    pub fn pair(first: impl Into<Value>, second: impl Into<Value>) -> Array {
        Array::new(vec![first.into(), second.into()])
    }

    #[inline]
    pub fn items(&self) -> Ref<'_, [Value]> {
        Ref::map(self.0.items.borrow(), Items::as_slice)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.items().len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<Value> {
        self.items().get(index).cloned()
    }

    /// As Ruby indexes: from the end when negative, nil when outside.
    #[inline]
    pub fn at(&self, index: i64) -> Value {
        let items = self.items();
        let index = if index < 0 { index + items.len() as i64 } else { index };
        items.get(index as usize).cloned().unwrap_or_default()
    }

    pub fn to_vec(&self) -> Vec<Value> {
        self.items().to_vec()
    }

    /// A new Array of up to `count` elements from `start`. None when that is past the end.
    pub fn part(&self, start: usize, count: usize) -> Option<Array> {
        let rest = self.len().checked_sub(start)?;
        if count >= rest
            && rest >= SHORTEST_SHARED
            && let Some(tail) =
                self.0.items.try_borrow_mut().ok().and_then(|mut all| all.share(rest))
        {
            let data = ArrayData { header: Header::default(), items: RefCell::new(tail) };
            return Some(Array(Rc::new(data)));
        }
        Some(Array::new(self.items()[start..][..count.min(rest)].to_vec()))
    }

    /// Holds no borrow between steps, and sees changes made meanwhile as Ruby's `each` does.
    pub fn iter(&self) -> impl Iterator<Item = Value> + '_ {
        (0..).map_while(|index| {
            let items = self.items();
            lookahead::prepare(index, items.get(index..)?);
            items.get(index).cloned()
        })
    }

    /// Shows the elements, unless they are being changed.
    #[inline]
    pub(super) fn peek(&self, look: impl FnOnce(&[Value])) {
        if let Ok(items) = self.0.items.try_borrow() {
            look(items.as_slice());
        }
    }

    /// With the indexes. Like `iter`, it copes with the array shrinking meanwhile.
    pub fn iter_backwards(&self) -> impl Iterator<Item = (usize, Value)> + '_ {
        let mut index = usize::MAX;
        std::iter::from_fn(move || {
            index = index.min(self.len()).checked_sub(1)?;
            Some((index, self.get(index)?))
        })
    }

    #[inline]
    pub fn check_frozen(&self) -> Result<()> {
        match self.0.header.frozen.get() {
            true => Err(frozen_error(&Value::Array(self.clone()))),
            false => Ok(()),
        }
    }

    /// Replaces all the elements, and gives the array back.
    pub fn assign(&self, values: Vec<Value>) -> Result<Array> {
        let mut items = self.writable(values.iter().any(gc::is_container))?;
        *items = Slots { values, start: 0 };
        Ok(self.clone())
    }

    /// Puts `values` in place of up to `count` elements, which it returns. A start past the end pads with nil.
    /// Work at either end takes no longer in a longer array.
    pub fn splice(&self, start: usize, count: usize, values: Vec<Value>) -> Result<Vec<Value>> {
        self.check_frozen()?;
        if start == 0 && count < self.len() && values.len() < self.len() {
            let removed = (0..count).map(|_| self.shift().map(Value::from)).collect();
            return values.into_iter().rev().try_for_each(|value| self.unshift(value)).and(removed);
        }
        super::check_allocation(
            start.max(self.len()).saturating_add(values.len()),
            size_of::<Value>(),
        )?;
        let mut items = self.writable(values.iter().any(gc::is_container))?;
        let start = start + items.start;
        let len = items.values.len().max(start);
        items.values.resize(len, Value::Nil);
        Ok(items.values.splice(start..start.saturating_add(count).min(len), values).collect())
    }

    #[inline]
    fn writable(&self, may_close_cycle: bool) -> Result<RefMut<'_, Slots>> {
        self.check_frozen()?;
        if may_close_cycle && !self.0.header.tracked.get() {
            gc::track(&Value::Array(self.clone()));
        }
        Ok(RefMut::map(self.0.items.borrow_mut(), Items::own))
    }

    /// The elements for writing, or a FrozenError. After a `shift` this moves every element once,
    /// so queues use `push`, `pop`, `shift`, `unshift` and `set`.
    pub fn modify(&self) -> Result<RefMut<'_, Vec<Value>>> {
        let mut items = self.writable(true)?;
        items.compact();
        Ok(RefMut::map(items, |items| &mut items.values))
    }

    #[inline]
    pub fn push(&self, value: Value) -> Result<()> {
        append(&mut self.writable(gc::is_container(&value))?.values, value)
    }

    /// Pads with nil when the index is past the end.
    #[inline]
    pub fn set(&self, index: usize, value: Value) -> Result<()> {
        super::check_allocation(index, size_of::<Value>())?;
        let mut items = self.writable(gc::is_container(&value))?;
        let index = index + items.start;
        if index >= items.values.len() {
            items.values.resize(index + 1, Value::Nil);
        }
        items.values[index] = value;
        Ok(())
    }

    pub fn pop(&self) -> Result<Option<Value>> {
        let mut items = self.writable(false)?;
        Ok(if items.values.len() > items.start { items.values.pop() } else { None })
    }

    pub fn shift(&self) -> Result<Option<Value>> {
        let mut items = self.writable(false)?;
        let start = items.start;
        let Some(first) = items.values.get_mut(start).map(std::mem::take) else { return Ok(None) };
        items.start += 1;
        if items.start > 16 && items.start > items.values.len() / 4 * 3 {
            items.compact();
        }
        Ok(Some(first))
    }

    pub fn unshift(&self, value: Value) -> Result<()> {
        let mut items = self.writable(gc::is_container(&value))?;
        if items.start == 0 {
            let room = items.values.len() / 2 + 1;
            items.values.splice(..0, std::iter::repeat_n(Value::Nil, room));
            items.start = room;
        }
        items.start -= 1;
        let start = items.start;
        items.values[start] = value;
        Ok(())
    }
}

/// Pushes, unless an endless source has used up the memory, or the room that one value may take.
#[inline]
pub fn append(values: &mut Vec<Value>, value: Value) -> Result<()> {
    if values.len() == values.capacity() {
        grow(values)?;
    }
    values.push(value);
    Ok(())
}

fn grow(values: &mut Vec<Value>) -> Result<()> {
    super::check_allocation(values.len() + 1, size_of::<Value>())?;
    values.try_reserve(1).map_err(super::out_of_memory)
}

impl Default for Items {
    fn default() -> Items {
        Items::Own(Slots::default())
    }
}

impl Items {
    #[inline]
    fn as_slice(&self) -> &[Value] {
        match self {
            Items::Own(Slots { values, start }) => &values[*start..],
            Items::Shared { buffer, start } => &buffer[*start..],
        }
    }

    /// The last `count` elements, if they are most of the buffer and so keep little else alive.
    fn share(&mut self, count: usize) -> Option<Items> {
        if let Items::Own(Slots { values, start }) = self
            && count > values.len() / 2
        {
            *self = Items::Shared { buffer: Rc::new(std::mem::take(values)), start: *start };
        }
        let Items::Shared { buffer, .. } = self else { return None };
        let start = buffer.len() - count;
        (count > start).then(|| Items::Shared { buffer: buffer.clone(), start })
    }

    #[inline]
    fn own(&mut self) -> &mut Slots {
        loop {
            match self {
                Items::Own(slots) => return slots,
                Items::Shared { .. } => self.stop_sharing(),
            }
        }
    }

    #[cold]
    fn stop_sharing(&mut self) {
        *self = match std::mem::take(self) {
            Items::Shared { buffer, start } => Items::Own(match Rc::try_unwrap(buffer) {
                Ok(mut values) => {
                    values[..start].fill(Value::Nil);
                    Slots { values, start }
                }
                Err(shared) => Slots { values: shared[start..].to_vec(), start: 0 },
            }),
            own => own,
        };
    }
}

impl Slots {
    fn compact(&mut self) {
        self.values.drain(..std::mem::take(&mut self.start));
    }
}

impl<T: Into<Value>> FromIterator<T> for Array {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Array {
        Array::new(values.into_iter().map(Into::into).collect())
    }
}

impl Drop for ArrayData {
    #[inline]
    fn drop(&mut self) {
        gc::defer_if_deep(self.items.get_mut());
        if let Items::Own(slots) = self.items.get_mut() {
            lookahead::discard(std::mem::take(&mut slots.values));
        }
    }
}
