//! MatchData: one match, with a frozen copy of the text it was found in.

use super::search::{Found, Needle, Search};
use crate::ruby::core::string::escape;
use crate::ruby::runtime::*;

pub struct MatchData {
    pub search: Search,
    pub found: Found,
}

impl Payload for MatchData {
    fn class_name() -> &'static str {
        "MatchData"
    }
}

type This = Native<MatchData>;

pub fn define() {
    let class = classes().match_data;
    class.singleton().undefine("new allocate");
    class.def("[]", element);
    class.def("to_a", |this: This| this.to_array());
    class.def("captures deconstruct", |this: This| this.search.captures(&this.found));
    class.def("named_captures", named_captures);
    class.def("deconstruct_keys", deconstruct_keys);
    class.def("values_at", values_at);
    class.def("names", |this: This| {
        this.search.regexp().map(super::Regexp::names).unwrap_or_default()
    });
    class.def("size length", |this: This| this.search.group_count() + 1);
    class.def("to_s", |this: This| this.group(0));
    class.def("pre_match", |this: This| this.before());
    class.def("post_match", |this: This| this.after());
    class.def("string", |this: This| this.search.text.clone());
    class.def("regexp", regexp);
    class.def("match", |this: This, key: Value| {
        Ok(this.bytes(&key)?.map(|span| this.search.text.part(span)))
    });
    class.def("match_length", |this: This, key: Value| {
        Ok(this.characters(&key)?.map(|span| span.len()))
    });
    class.def("begin", |this: This, key: Value| Ok(this.characters(&key)?.map(|span| span.start)));
    class.def("end", |this: This, key: Value| Ok(this.characters(&key)?.map(|span| span.end)));
    class.def("offset", |this: This, key: Value| this.characters(&key).map(ends));
    class.def("bytebegin", |this: This, key: Value| Ok(this.bytes(&key)?.map(|span| span.start)));
    class.def("byteend", |this: This, key: Value| Ok(this.bytes(&key)?.map(|span| span.end)));
    class.def("byteoffset", |this: This, key: Value| this.bytes(&key).map(ends));
    class.def("== eql?", equal);
    class.def("hash", |this: This| {
        (hash_bytes(&this.search.text.bytes()) ^ hash_word(this.found.span.end as u64)) as i64
    });
    class.def("inspect", inspect_match);
}

impl MatchData {
    pub fn group(&self, number: usize) -> Option<Str> {
        self.search.group_text(&self.found, number)
    }

    pub fn before(&self) -> Str {
        self.search.text.part(0..self.found.span.start)
    }

    pub fn after(&self) -> Str {
        self.search.text.part(self.found.span.end..self.search.text.len())
    }

    /// `$+`: the highest group that took part.
    pub fn last_group(&self) -> Option<Str> {
        (1..=self.search.group_count()).rev().find_map(|number| self.group(number))
    }

    /// By number or by name.
    pub fn at(&self, key: &Value) -> Result<Option<Str>> {
        let number = self.search.group_number(&self.found, key)?;
        Ok(self.search.group_at(&self.found, number).map(|span| self.search.text.part(span)))
    }

    fn to_array(&self) -> Array {
        (0..=self.search.group_count()).map(|number| self.group(number)).collect()
    }

    fn bytes(&self, key: &Value) -> Result<Option<Span>> {
        let number = self.search.group_number(&self.found, key)?;
        if !(0..=self.search.group_count() as i64).contains(&number) {
            return Err(index_error(format!("index {number} out of matches")));
        }
        Ok(self.search.group(&self.found, number as usize))
    }

    fn characters(&self, key: &Value) -> Result<Option<Span>> {
        let text = &self.search.text;
        Ok(self.bytes(key)?.map(|span| text.index_of(span.start)..text.index_of(span.end)))
    }

    fn names(&self) -> &[(String, Vec<usize>)] {
        self.search.regexp().map_or(&[], |regexp| &regexp.groups().names)
    }

    pub fn named_captures(&self, as_symbols: bool) -> Result<Hash> {
        let captures = Hash::new();
        for (name, _) in self.names() {
            let key = if as_symbols { Value::sym(name) } else { name.as_str().into() };
            captures.insert(key, self.group(self.search.group_named(&self.found, name)?).into())?;
        }
        Ok(captures)
    }
}

fn ends(span: Option<Span>) -> Array {
    Array::pair(span.as_ref().map(|span| span.start), span.map(|span| span.end))
}

fn element(this: This, key: Value, length: Option<Value>) -> Result<Value> {
    match (&key, length.and_then(Value::non_nil)) {
        (Value::Int(_) | Value::Str(_) | Value::Sym(_), None) => Ok(this.at(&key)?.into()),
        (_, None) => Value::from(this.to_array()).call("[]", &[key]),
        (_, Some(length)) => Value::from(this.to_array()).call("[]", &[key, length]),
    }
}

fn values_at(this: This, keys: Rest) -> Result<Value> {
    let position = |key: &Value| match key {
        Value::Str(_) | Value::Sym(_) => this.search.group_number(&this.found, key).map(Value::Int),
        _ => Ok(key.clone()),
    };
    Value::from(this.to_array())
        .call("values_at", &keys.iter().map(position).collect::<Result<Vec<_>>>()?)
}

fn named_captures(this: This, keywords: Keywords) -> Result<Hash> {
    keywords.allow(&["symbolize_names"])?;
    this.named_captures(keywords.is_set("symbolize_names"))
}

fn deconstruct_keys(this: This, keys: Value) -> Result<Hash> {
    let all = this.named_captures(true)?;
    let keys = match &keys {
        Value::Nil => return Ok(all),
        Value::Array(keys) if keys.len() > all.len() => return Ok(Hash::new()),
        Value::Array(keys) => keys.to_vec(),
        _ => return Err(wrong_type(&keys, "Array")),
    };
    let chosen = Hash::new();
    for key in keys {
        if !matches!(key, Value::Sym(_)) {
            return Err(wrong_type(&key, "Symbol"));
        }
        let Some(text) = all.get(&key)? else { break };
        chosen.insert(key, text)?;
    }
    Ok(chosen)
}

/// A String that was the pattern becomes a Regexp only now.
fn regexp(this: This) -> Result<Value> {
    if matches!(this.search.needle, Needle::Regexp(_)) {
        return this.search.needle.to_regexp().map(Value::from);
    }
    if this.value().ivar("regexp").is_nil() {
        this.value().set_ivar("regexp", this.search.needle.to_regexp()?);
    }
    Ok(this.value().ivar("regexp"))
}

fn equal(this: This, other: Value) -> Result<bool> {
    let Some(other) = other.native::<MatchData>() else { return Ok(false) };
    Ok(this.found.span == other.found.span
        && this.search.text.equals(&other.search.text)
        && this.search.needle.to_regexp()?.equals(&*other.search.needle.to_regexp()?))
}

fn inspect_match(this: This) -> Str {
    let shown = |number| {
        this.group(number).map_or_else(|| "nil".into(), |text| escape::inspect(text).to_string())
    };
    let mut out = format!("#<MatchData {}", shown(0));
    for number in 1..=this.search.group_count() {
        let name = this.names().iter().find(|(_, numbers)| numbers.contains(&number));
        out += &format!(
            " {}:{}",
            name.map_or_else(|| number.to_string(), |(name, _)| name.clone()),
            shown(number)
        );
    }
    Str::new(out + ">")
}
