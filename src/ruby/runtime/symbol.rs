//! Interned names. They live as long as the process.

use std::borrow::Cow;
use std::cell::RefCell;
use std::fmt;

use super::{Encoding, Str};

#[derive(Clone, Copy)]
pub struct Sym(&'static Name);

struct Name {
    bytes: &'static [u8],
    text: Cow<'static, str>,
    encoding: Encoding,
}

type Table = foldhash::HashMap<&'static [u8], Sym>;

thread_local! {
    /// A table per encoding, indexed by its number. ASCII names are in UTF-8's.
    static TABLES: &'static RefCell<Vec<Table>> = Box::leak(Box::default());
}

impl Sym {
    pub fn new(name: &[u8]) -> Sym {
        Sym::encoded(name, Encoding::UTF8)
    }

    /// The caller passes UTF-8 for a name that is all ASCII in an ASCII-compatible encoding.
    pub fn encoded(name: &[u8], encoding: Encoding) -> Sym {
        let mut tables = TABLES.with(|tables| *tables).borrow_mut();
        let index = usize::from(encoding.0);
        if tables.len() <= index {
            tables.resize_with(index + 1, Table::default);
        }
        if let Some(known) = tables[index].get(name) {
            return *known;
        }
        let bytes: &'static [u8] = Box::leak(name.into());
        let is_plain = encoding == Encoding::UTF8 && bytes.is_ascii();
        let encoding = if is_plain { Encoding::ASCII } else { encoding };
        let sym = Sym(Box::leak(Box::new(Name {
            bytes,
            text: String::from_utf8_lossy(bytes),
            encoding,
        })));
        tables[index].insert(bytes, sym);
        sym
    }

    /// The symbol of this UTF-8 name, without making one that would never be freed.
    pub fn existing(name: &[u8]) -> Option<Sym> {
        TABLES.with(|tables| tables.borrow().get(usize::from(Encoding::UTF8.0))?.get(name).copied())
    }

    pub fn all() -> Vec<Sym> {
        TABLES.with(|tables| {
            tables.borrow().iter().flat_map(|table| table.values().copied()).collect()
        })
    }

    pub fn bytes(self) -> &'static [u8] {
        self.0.bytes
    }

    /// The name as text, with invalid bytes replaced.
    pub fn as_str(self) -> &'static str {
        &self.0.text
    }

    pub fn encoding(self) -> Encoding {
        self.0.encoding
    }

    pub fn to_str(self) -> Str {
        Str::encoded(self.bytes(), self.encoding())
    }

    pub fn address(self) -> usize {
        std::ptr::from_ref(self.0).addr()
    }
}

impl PartialEq for Sym {
    #[inline]
    fn eq(&self, other: &Sym) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Sym {}

impl std::hash::Hash for Sym {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_usize(self.address());
    }
}

impl From<&str> for Sym {
    fn from(name: &str) -> Sym {
        Sym::new(name.as_bytes())
    }
}

impl fmt::Display for Sym {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.as_str())
    }
}
