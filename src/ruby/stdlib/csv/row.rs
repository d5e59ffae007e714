//! CSV::Row: fields that can be found by their headers.

use super::options::Options;
use crate::ruby::runtime::*;

/// The rows of a table share their headers until one of them changes its own.
pub struct Row {
    object: Value,
    pub headers: Array,
    pub fields: Array,
}

impl FromValue for Row {
    fn from_value(value: &Value) -> Result<Row> {
        match (value.ivar("headers"), value.ivar("fields")) {
            (Value::Array(headers), Value::Array(fields)) => {
                Ok(Row { object: value.clone(), headers, fields })
            }
            _ => Err(wrong_type(value, "CSV::Row")),
        }
    }
}

pub fn define(csv: Class) {
    let class = csv.define_class("Row", classes().object);
    class.include(classes().enumerable);
    class.def(
        "initialize",
        |this: Value, headers: Array, fields: Array, is_header: Option<bool>| {
            fill(&this, Array::new(headers.to_vec()), fields.to_vec(), is_header.unwrap_or(false));
        },
    );
    class.def("initialize_copy", |this: Value, source: Row| {
        this.set_ivar("fields", source.fields.to_vec())
    });
    class.def("headers", |this: Row| {
        this.pairs().into_iter().map(|(header, _)| header).collect::<Array>()
    });
    class.def("[] field", |this: Row, key: Value, from: Option<i64>| {
        this.field(&key, from.unwrap_or(0))
    });
    class.def("[]=", |this: Row, key: Value, value: Value| {
        this.set(&key, value.clone()).map(|()| value)
    });
    class.def("fetch", fetch);
    class.def("dig", |this: Row, key: Value, deeper: Rest| dig(this.field(&key, 0)?, &deeper));
    class.def("fields values_at", fields);
    class.def("deconstruct", |this: Row| this.fields.to_vec());
    class.def("index", |this: Row, header: Value, from: Option<i64>| {
        this.position(&header, from.unwrap_or(0))
    });
    class.def("header? include? key? has_key? member?", |this: Row, header: Value| {
        this.position(&header, 0).map(|found| found.is_some())
    });
    class.def("field?", |this: Row, field: Value| {
        Value::Array(this.fields).call("include?", &[field])
    });
    class.def("header_row?", |this: Value| this.ivar("is_header").is_truthy());
    class.def("field_row?", |this: Value| !this.ivar("is_header").is_truthy());
    class.def("size length", |this: Row| this.fields.len());
    class.def("empty?", |this: Row| this.fields.is_empty());
    class.def("<< push", append);
    class.def("delete", |this: Row, key: Value| this.delete(&key));
    class.def_iterator("delete_if", None, delete_if);
    class.def_iterator("each each_pair", None, |this: Row, block: Block| {
        this.pairs()
            .into_iter()
            .try_for_each(|(header, field)| {
                block.call1(&Array::pair(header, field).into()).map(drop)
            })
            .map(|()| this.object)
    });
    class.def("to_h to_hash", to_hash);
    class.def("deconstruct_keys", |this: Row, _: Value| to_hash(this));
    class.def("to_csv to_s", |this: Row, options: Keywords| {
        super::line(&this.fields, &Options::new(&options)?)
    });
    class.def("==", |this: Value, other: Value| {
        equals(
            &this.call("to_a", &[])?,
            &if other.to::<Row>().is_ok() { other.call("to_a", &[])? } else { other },
        )
    });
    class.def("inspect", |this: Row| {
        let shown = |(header, field): (Value, Value)| match header {
            Value::Sym(name) => format!(" {name}:{}", describe(&field)),
            _ => format!(" {}:{}", describe(&header), describe(&field)),
        };
        format!(
            "#<{}{}>",
            this.object.class(),
            this.pairs().into_iter().map(shown).collect::<String>()
        )
    });
}

fn fill(object: &Value, headers: Array, mut fields: Vec<Value>, is_header: bool) {
    fields.resize(fields.len().max(headers.len()), Value::Nil);
    object.set_ivar("headers", headers);
    object.set_ivar("fields", fields);
    if is_header {
        object.set_ivar("is_header", true);
    }
}

pub fn dig(value: Value, deeper: &[Value]) -> Result<Value> {
    if value.is_nil() || deeper.is_empty() {
        return Ok(value);
    }
    value
        .try_call("dig", deeper)?
        .ok_or_else(|| type_error(format!("{} does not have #dig method", value.class())))
}

impl Row {
    pub fn create(headers: Array, fields: Vec<Value>, is_header: bool) -> Value {
        let object = Object::new(class_named("CSV::Row")).into();
        fill(&object, headers, fields, is_header);
        object
    }

    fn pairs(&self) -> Vec<(Value, Value)> {
        self.fields
            .iter()
            .enumerate()
            .map(|(index, field)| (self.headers.get(index).into(), field))
            .collect()
    }

    fn set_pairs(&self, pairs: Vec<(Value, Value)>) -> Result<()> {
        self.object.check_frozen()?;
        let (headers, fields) = pairs.into_iter().unzip();
        fill(&self.object, Array::new(headers), fields, false);
        Ok(())
    }

    fn position(&self, header: &Value, from: i64) -> Result<Option<usize>> {
        for (index, known) in self.headers.iter().enumerate().skip(from.max(0) as usize) {
            if equals(&known, header)? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    pub fn field(&self, key: &Value, from: i64) -> Result<Value> {
        match key {
            Value::Int(_) | Value::Range(_) => {
                Value::Array(self.fields.clone()).call("[]", std::slice::from_ref(key))
            }
            _ => Ok(self.position(key, from)?.and_then(|index| self.fields.get(index)).into()),
        }
    }

    pub fn set(&self, key: &Value, value: Value) -> Result<()> {
        match (key, self.position(key, 0)?) {
            (Value::Int(_), _) => {
                Value::Array(self.fields.clone()).call("[]=", &[key.clone(), value]).map(drop)
            }
            (_, Some(index)) => self.fields.set(index, value),
            (_, None) => self.set_pairs([self.pairs(), vec![(key.clone(), value)]].concat()),
        }
    }

    /// The header and the field that were removed, or an empty Array.
    pub fn delete(&self, key: &Value) -> Result<Array> {
        let mut pairs = self.pairs();
        let index = match key {
            Value::Int(index) => {
                usize::try_from(if *index < 0 { index + pairs.len() as i64 } else { *index }).ok()
            }
            _ => self.position(key, 0)?,
        };
        let Some((header, field)) =
            index.filter(|index| *index < pairs.len()).map(|index| pairs.remove(index))
        else {
            return Ok(Array::default());
        };
        self.set_pairs(pairs).map(|()| Array::pair(header, field))
    }
}

fn fetch(this: Row, header: Value, default: Option<Value>, block: Option<Block>) -> Result<Value> {
    match (this.position(&header, 0)?, block) {
        (Some(index), _) => Ok(this.fields.get(index).into()),
        (None, Some(block)) => block.call1(&header),
        (None, None) => default.ok_or_else(|| {
            error(
                "KeyError",
                format!(
                    "key not found: {}",
                    to_s(&header).map_or_else(|_| describe(&header), |text| text.to_string())
                ),
            )
        }),
    }
}

pub fn fields(this: Row, keys: Rest) -> Result<Vec<Value>> {
    let mut fields = if keys.is_empty() { this.fields.to_vec() } else { Vec::new() };
    for key in keys.iter() {
        match (key, this.field(key, 0)?) {
            (Value::Range(_), Value::Array(several)) => fields.extend(several.iter()),
            (_, field) => fields.push(field),
        }
    }
    Ok(fields)
}

fn append(this: Row, additions: Rest) -> Result<Value> {
    let mut pairs = this.pairs();
    for addition in additions.iter() {
        match addition {
            Value::Array(pair) if pair.len() == 2 => pairs.push((pair.at(0), pair.at(1))),
            Value::Hash(more) => pairs.extend(more.iter()),
            field => pairs.push((Value::Nil, field.clone())),
        }
    }
    this.set_pairs(pairs).map(|()| this.object)
}

fn delete_if(this: Row, block: Block) -> Result<Value> {
    let mut kept = Vec::new();
    for (header, field) in this.pairs() {
        if !block.call1(&Array::pair(&header, &field).into())?.is_truthy() {
            kept.push((header, field));
        }
    }
    this.set_pairs(kept).map(|()| this.object)
}

/// Of headers that repeat, the first counts.
fn to_hash(this: Row) -> Result<Hash> {
    let hash = Hash::new();
    for (header, field) in this.pairs() {
        if !hash.contains(&header)? {
            hash.insert(header, field)?;
        }
    }
    Ok(hash)
}
