//! The storage of an Array: a vector whose front can be dropped or refilled in constant time.

use std::cell::{Ref, RefCell, RefMut};
use std::rc::Rc;

use super::header::Header;
use super::{Result, Value, frozen_error, gc};

#[derive(Clone, Default)]
pub struct Array(pub(super) Rc<ArrayData>);

#[derive(Default)]
pub(super) struct ArrayData {
    pub header: Header,
    pub items: RefCell<Items>,
}

#[derive(Default)]
pub(super) struct Items {
    pub values: Vec<Value>,
    /// How many leading slots are unused, and nil.
    start: usize,
}

impl Array {
    #[inline]
    pub fn new(values: Vec<Value>) -> Array {
        let items = RefCell::new(Items { values, start: 0 });
        Array(Rc::new(ArrayData { header: Header::default(), items }))
    }

    pub fn pair(first: impl Into<Value>, second: impl Into<Value>) -> Array {
        Array::new(vec![first.into(), second.into()])
    }

    #[inline]
    pub fn items(&self) -> Ref<'_, [Value]> {
        Ref::map(self.0.items.borrow(), |items| &items.values[items.start..])
    }

    #[inline]
    pub fn len(&self) -> usize {
        let items = self.0.items.borrow();
        items.values.len() - items.start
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

    /// Holds no borrow between steps, and sees changes made meanwhile as Ruby's `each` does.
    pub fn iter(&self) -> impl Iterator<Item = Value> + '_ {
        (0..).map_while(|index| self.get(index))
    }

    /// With the indexes. Like `iter`, it copes with the array shrinking meanwhile.
    pub fn iter_backwards(&self) -> impl Iterator<Item = (usize, Value)> + '_ {
        let mut index = usize::MAX;
        std::iter::from_fn(move || {
            index = index.min(self.len()).checked_sub(1)?;
            Some((index, self.get(index)?))
        })
    }

    pub fn check_frozen(&self) -> Result<()> {
        self.writable(false).map(drop)
    }

    /// Replaces all the elements, and gives the array back.
    pub fn assign(&self, values: Vec<Value>) -> Result<Array> {
        let mut items = self.writable(values.iter().any(gc::is_container))?;
        *items = Items { values, start: 0 };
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
    fn writable(&self, may_close_cycle: bool) -> Result<RefMut<'_, Items>> {
        if self.0.header.frozen.get() {
            return Err(frozen_error(&Value::Array(self.clone())));
        }
        if may_close_cycle && !self.0.header.tracked.get() {
            gc::track(&Value::Array(self.clone()));
        }
        Ok(self.0.items.borrow_mut())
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
    values.try_reserve(1).map_err(|_| super::error("NoMemoryError", "failed to allocate memory"))
}

impl Items {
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
    }
}
