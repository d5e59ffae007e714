//! The storage of a Hash: entries in insertion order, with an index once there are many.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use hashbrown::HashTable;
use smallvec::SmallVec;

use super::header::Header;
use super::{
    Proc, Result, Value, classes, eql, frozen_error, gc, hash_bytes, hash_of, hash_word,
    runtime_error,
};

/// Up to this many slots are searched in order, with no index.
const SMALL: usize = 8;

#[derive(Clone, Default)]
pub struct Hash(pub(super) Rc<HashData>);

#[derive(Default)]
pub(super) struct HashData {
    pub header: Header,
    pub table: RefCell<Table>,
    iterations: Cell<u32>,
}

#[derive(Clone, Default)]
pub(super) struct Table {
    /// A deleted entry leaves a gap, so positions hold during iteration.
    pub entries: Vec<Option<Entry>>,
    index: HashTable<u32>,
    len: usize,
    /// No entry comes before this position, which keeps `shift` constant.
    first: usize,
    by_identity: bool,
    pub default: Value,
    pub default_proc: Option<Proc>,
}

#[derive(Clone)]
pub(super) struct Entry {
    hash: u64,
    pub key: Value,
    pub value: Value,
}

impl Table {
    #[inline]
    fn find(&self, hash: u64, mut matches: impl FnMut(usize, &Value) -> bool) -> Option<usize> {
        let mut is_match = |position: usize| matches!(&self.entries[position], Some(entry) if entry.hash == hash && matches(position, &entry.key));
        if self.entries.len() <= SMALL {
            return (0..self.entries.len()).find(|position| is_match(*position));
        }
        self.index
            .find(hash, |position| is_match(*position as usize))
            .map(|position| *position as usize)
    }

    fn push(&mut self, entry: Entry) {
        self.close_gaps();
        self.entries.push(Some(entry));
        self.len += 1;
        self.index_from(if self.index.is_empty() { self.first } else { self.entries.len() - 1 });
    }

    /// Moves the entries together once most slots are unused, so not during iteration.
    #[inline]
    fn close_gaps(&mut self) {
        if self.entries.len() >= SMALL && self.len < self.entries.len() / 2 {
            self.entries.retain(Option::is_some);
            self.entries.shrink_to(self.len * 2);
            (self.first, self.index) = (0, HashTable::new());
            self.index_from(0);
        }
    }

    #[inline]
    fn index_from(&mut self, start: usize) {
        let entries = &self.entries;
        if entries.len() <= SMALL {
            return;
        }
        let hash_at =
            |position: &u32| entries[*position as usize].as_ref().map_or(0, |entry| entry.hash);
        for position in (start..entries.len()).filter(|position| entries[*position].is_some()) {
            self.index.insert_unique(hash_at(&(position as u32)), position as u32, hash_at);
        }
    }

    fn remove(&mut self, position: usize) -> Option<Entry> {
        let entry = self.entries.get_mut(position)?.take()?;
        if let Ok(slot) = self.index.find_entry(entry.hash, |indexed| *indexed as usize == position)
        {
            slot.remove();
        }
        self.len -= 1;
        while matches!(self.entries.get(self.first), Some(None)) {
            self.first += 1;
        }
        Some(entry)
    }
}

impl Hash {
    pub fn new() -> Hash {
        Hash::default()
    }

    pub fn from_pairs(pairs: impl IntoIterator<Item = (Value, Value)>) -> Result<Hash> {
        let hash = Hash::new();
        pairs.into_iter().try_for_each(|(key, value)| hash.insert(key, value))?;
        Ok(hash)
    }

    pub fn len(&self) -> usize {
        self.0.table.borrow().len
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The key's hash code and position. No borrow is held while Ruby's `hash` and `eql?` run.
    #[inline]
    fn locate(&self, key: &Value) -> Result<(u64, Option<usize>)> {
        let table = self.0.table.borrow();
        match key {
            Value::Str(text) if !table.by_identity => {
                let hash = hash_bytes(&text.bytes());
                Ok((
                    hash,
                    table.find(
                        hash,
                        |_, known| matches!(known, Value::Str(known) if known.equals(text)),
                    ),
                ))
            }
            _ if table.by_identity || matches!(key, Value::Int(_) | Value::Sym(_)) => {
                let hash = hash_word(key.identity());
                Ok((hash, table.find(hash, |_, known| known.is(key))))
            }
            _ => {
                drop(table);
                self.locate_object(key)
            }
        }
    }

    fn locate_object(&self, key: &Value) -> Result<(u64, Option<usize>)> {
        // A `hash` method may give small or regular numbers, which the index would crowd together.
        let hash = hash_word(hash_of(key)?);
        let mut candidates = SmallVec::<[(usize, Value); 2]>::new();
        self.0.table.borrow().find(hash, |position, known| {
            candidates.push((position, known.clone()));
            false
        });
        for (position, known) in candidates {
            if eql(key, &known)? {
                return Ok((hash, Some(position)));
            }
        }
        Ok((hash, None))
    }

    #[inline]
    fn value_at(&self, position: usize) -> Option<Value> {
        Some(self.0.table.borrow().entries.get(position)?.as_ref()?.value.clone())
    }

    /// The stored value, without the default.
    #[inline]
    pub fn get(&self, key: &Value) -> Result<Option<Value>> {
        Ok(self.locate(key)?.1.and_then(|position| self.value_at(position)))
    }

    /// The value under a Symbol key.
    pub fn option(&self, name: impl Into<super::Sym>) -> Option<Value> {
        self.get(&Value::Sym(name.into())).ok().flatten()
    }

    pub fn contains(&self, key: &Value) -> Result<bool> {
        Ok(self.locate(key)?.1.is_some())
    }

    /// Ruby's `[]`: the stored value or the default.
    #[inline]
    pub fn fetch_or_default(&self, key: &Value) -> Result<Value> {
        if let Some(value) = self.get(key)? {
            return Ok(value);
        }
        if self.0.header.class().is_some() {
            return Value::Hash(self.clone()).call("default", std::slice::from_ref(key));
        }
        match self.default_proc() {
            Some(proc) => proc.call(&[self.clone().into(), key.clone()]),
            None => Ok(self.default_value()),
        }
    }

    #[inline]
    pub fn check_frozen(&self) -> Result<()> {
        if self.0.header.frozen.get() { Err(frozen_error(&self.clone().into())) } else { Ok(()) }
    }

    /// A new String key is copied and frozen, as in Ruby.
    pub fn insert(&self, key: Value, value: Value) -> Result<()> {
        self.update(&key, |_| value)
    }

    /// Stores what `change` makes of the present value, with one lookup. `change` must run no Ruby code.
    #[inline]
    pub fn update(&self, key: &Value, change: impl FnOnce(Option<&Value>) -> Value) -> Result<()> {
        self.check_frozen()?;
        let (hash, position) = self.locate(key)?;
        let mut table = self.0.table.borrow_mut();
        let Some(Some(entry)) = position.and_then(|position| table.entries.get_mut(position))
        else {
            drop(table);
            return self.push(Entry { hash, key: self.own_key(key), value: change(None) });
        };
        entry.value = change(Some(&entry.value));
        let is_container = gc::is_container(&entry.value);
        drop(table);
        self.track_if(is_container);
        Ok(())
    }

    /// For a Hash used as a set: stores true under the key, and says whether that is new.
    pub fn add(&self, key: &Value) -> Result<bool> {
        let before = self.len();
        self.update(key, |_| Value::True).map(|()| self.len() > before)
    }

    /// As `add`, without copying a String, for a Hash that Ruby code never sees.
    pub fn see(&self, key: &Value) -> Result<bool> {
        match self.locate(key)? {
            (hash, None) => {
                self.push(Entry { hash, key: key.clone(), value: Value::Nil }).map(|()| true)
            }
            _ => Ok(false),
        }
    }

    fn own_key(&self, key: &Value) -> Value {
        match key {
            Value::Str(text)
                if !text.is_frozen()
                    && key.class() == classes().string
                    && !self.is_by_identity() =>
            {
                Value::Str(text.duplicate()).frozen()
            }
            _ => key.clone(),
        }
    }

    fn push(&self, entry: Entry) -> Result<()> {
        if self.is_iterating() {
            return Err(runtime_error("can't add a new key into hash during iteration"));
        }
        super::check_allocation(self.len(), size_of::<Entry>())?;
        self.track_if(gc::is_container(&entry.key) || gc::is_container(&entry.value));
        self.0.table.borrow_mut().push(entry);
        Ok(())
    }

    /// A Hash that only its maker holds cannot be part of a cycle yet.
    #[inline]
    fn track_if(&self, holds_container: bool) {
        if holds_container && !self.0.header.tracked.get() && Rc::strong_count(&self.0) > 1 {
            gc::track(&self.clone().into());
        }
    }

    /// Removes the entries that `keeps` turns down, without hashing their keys again.
    pub fn retain(&self, keeps: &mut dyn FnMut(Value, Value) -> Result<bool>) -> Result<()> {
        self.check_frozen()?;
        let mut pairs = self.iter();
        while let Some((key, value)) = pairs.next() {
            if !keeps(key, value)? {
                self.check_frozen()?;
                self.0.table.borrow_mut().remove(pairs.position - 1);
            }
        }
        drop(pairs);
        if !self.is_iterating() {
            self.0.table.borrow_mut().close_gaps();
        }
        Ok(())
    }

    /// Replaces each value, without hashing its key again.
    pub fn map_values(&self, change: &mut dyn FnMut(&Value) -> Result<Value>) -> Result<()> {
        self.check_frozen()?;
        let mut pairs = self.iter();
        while let Some((_, value)) = pairs.next() {
            let value = change(&value)?;
            self.check_frozen()?;
            self.track_if(gc::is_container(&value));
            if let Some(Some(entry)) = self.0.table.borrow_mut().entries.get_mut(pairs.position - 1)
            {
                entry.value = value;
            }
        }
        Ok(())
    }

    pub fn remove(&self, key: &Value) -> Result<Option<Value>> {
        self.check_frozen()?;
        let position = self.locate(key)?.1;
        Ok(position
            .and_then(|position| self.0.table.borrow_mut().remove(position))
            .map(|entry| entry.value))
    }

    pub fn shift(&self) -> Result<Option<(Value, Value)>> {
        self.check_frozen()?;
        let mut table = self.0.table.borrow_mut();
        let first = table.first;
        Ok(table.remove(first).map(|entry| (entry.key, entry.value)))
    }

    pub fn clear(&self) -> Result<()> {
        self.check_frozen()?;
        let mut table = self.0.table.borrow_mut();
        (table.entries, table.index, table.len, table.first) = Default::default();
        Ok(())
    }

    /// Holds no borrow between steps. While it lives, adding a key is an error, as in Ruby.
    pub fn iter(&self) -> Pairs<'_> {
        self.0.iterations.set(self.0.iterations.get() + 1);
        Pairs { hash: self, position: self.0.table.borrow().first }
    }

    pub fn is_iterating(&self) -> bool {
        self.0.iterations.get() > 0
    }

    pub fn keys(&self) -> Vec<Value> {
        self.iter().map(|(key, _)| key).collect()
    }

    /// Takes over another's entries, default and way of comparing.
    pub fn replace(&self, source: &Hash) -> Result<()> {
        self.check_frozen()?;
        gc::track(&self.clone().into());
        let table = source.0.table.borrow().clone();
        self.0.table.replace(table);
        Ok(())
    }

    /// An unfrozen plain Hash with the same entries and way of comparing, and no default.
    pub fn duplicate(&self) -> Hash {
        let table =
            Table { default: Value::Nil, default_proc: None, ..self.0.table.borrow().clone() };
        let copy = Hash::new();
        copy.0.table.replace(table);
        copy
    }

    pub fn duplicate_with_default(&self) -> Hash {
        let copy = Hash::new();
        copy.0.table.replace(self.0.table.borrow().clone());
        copy
    }

    pub fn is_by_identity(&self) -> bool {
        self.0.table.borrow().by_identity
    }

    /// Hashes every key anew, comparing by identity from now on or not.
    pub fn rehash(&self, by_identity: bool) -> Result<()> {
        self.check_frozen()?;
        let fresh = Hash::new();
        fresh.0.table.borrow_mut().by_identity = by_identity;
        self.iter().try_for_each(|(key, value)| fresh.insert(key, value))?;
        fresh.set_default(self.default_value(), self.default_proc())?;
        self.0.table.swap(&fresh.0.table);
        Ok(())
    }

    pub fn default_value(&self) -> Value {
        self.0.table.borrow().default.clone()
    }

    pub fn default_proc(&self) -> Option<Proc> {
        self.0.table.borrow().default_proc.clone()
    }

    pub fn set_default(&self, value: Value, proc: Option<Proc>) -> Result<()> {
        self.check_frozen()?;
        if gc::is_container(&value) || proc.is_some() {
            gc::track(&self.clone().into());
        }
        let mut table = self.0.table.borrow_mut();
        (table.default, table.default_proc) = (value, proc);
        Ok(())
    }

    /// Whether a `ruby2_keywords` method marked this Hash to be passed on as keywords.
    pub fn keywords_mark(&self) -> &Cell<u8> {
        &self.0.header.spare[0]
    }
}

pub struct Pairs<'a> {
    hash: &'a Hash,
    position: usize,
}

impl Iterator for Pairs<'_> {
    type Item = (Value, Value);

    fn next(&mut self) -> Option<(Value, Value)> {
        let table = self.hash.0.table.borrow();
        loop {
            let slot = table.entries.get(self.position)?;
            self.position += 1;
            if let Some(entry) = slot {
                return Some((entry.key.clone(), entry.value.clone()));
            }
        }
    }
}

impl Drop for Pairs<'_> {
    fn drop(&mut self) {
        self.hash.0.iterations.set(self.hash.0.iterations.get() - 1);
    }
}

impl Drop for HashData {
    #[inline]
    fn drop(&mut self) {
        gc::defer_if_deep(self.table.get_mut());
    }
}
