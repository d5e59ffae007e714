//! An Array as text.

use crate::ruby::core::container::Listing;
use crate::ruby::runtime::*;

const LIKELY_LENGTH: usize = 32;

pub fn define() {
    let class = classes().array;
    class.def("inspect to_s", show);
    class.def("join", join_method);
}

fn show(this: Array) -> Result<Str> {
    if this.is_empty() {
        return Ok(Str::encoded(b"[]", Encoding::ASCII));
    }
    Listing::of(&this.clone().into(), ["[", "]", "[...]"], |listing| {
        this.iter().try_for_each(|item| listing.item().value(&item))
    })
}

fn join_method(this: Array, separator: Option<Value>) -> Result<Str> {
    let mut separator = separator.unwrap_or_default();
    if separator.is_nil() {
        separator = global("$,")?;
        if !separator.is_nil() {
            warn("$, is set to non-nil value")?;
        }
    }
    let separator = if this.is_empty() { None } else { separator.to::<Nullable<Str>>()?.0 };
    join(&this, separator.as_ref())
}

pub fn join(array: &Array, separator: Option<&Str>) -> Result<Str> {
    let mut joined = Joined { text: None, separator };
    joined.add_all(array)?;
    Ok(joined.text.map_or_else(|| Str::encoded(b"", Encoding::ASCII), Joiner::finish))
}

struct Joined<'a> {
    /// None before the first piece, whose encoding it takes.
    text: Option<Joiner>,
    separator: Option<&'a Str>,
}

impl Joined<'_> {
    fn add_all(&mut self, array: &Array) -> Result<()> {
        for (index, item) in array.iter().enumerate() {
            if let Some(separator) = self.separator.filter(|_| index > 0) {
                self.add_text(separator)?;
            }
            match &item {
                Value::Str(text) => self.add_text(text)?,
                Value::Int(_) | Value::Float(_) | Value::Sym(_) => self.add_text(&to_s(&item)?)?,
                Value::Array(inner) => self.add_nested(&item, inner)?,
                _ => self.add_object(&item)?,
            }
        }
        Ok(())
    }

    fn add_object(&mut self, item: &Value) -> Result<()> {
        if let Some(text) = item.try_str()? {
            return self.add_text(&text);
        }
        match item.try_array()? {
            Some(inner) => self.add_nested(item, &inner),
            None => self.add_text(&to_s(item)?),
        }
    }

    fn add_nested(&mut self, item: &Value, inner: &Array) -> Result<()> {
        poll()?;
        guard_recursion("join", item, None, || self.add_all(inner))?
            .ok_or_else(|| argument_error("recursive array join"))
    }

    fn add_text(&mut self, piece: &Str) -> Result<()> {
        self.text
            .get_or_insert_with(|| Joiner::new(piece.encoding(), LIKELY_LENGTH))
            .push_all(piece)
    }
}
