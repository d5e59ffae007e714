//! CSV::Table: rows, reached by number, and their columns, reached by header.

use super::options::Options;
use super::row::{self, Row};
use crate::ruby::runtime::*;

struct Table {
    object: Value,
    rows: Array,
    /// `row`, `col` or `col_or_row`.
    mode: Sym,
}

impl FromValue for Table {
    fn from_value(value: &Value) -> Result<Table> {
        match (value.ivar("rows"), value.ivar("mode")) {
            (Value::Array(rows), Value::Sym(mode)) => {
                Ok(Table { object: value.clone(), rows, mode })
            }
            _ => Err(wrong_type(value, "CSV::Table")),
        }
    }
}

pub fn define(csv: Class) {
    let class = csv.define_class("Table", classes().object);
    class.include(classes().enumerable);
    class.def("initialize", |this: Value, rows: Array, options: Keywords| {
        options.typed("headers").map(|headers| fill(&this, rows, headers.unwrap_or_default()))
    });
    class.def("initialize_copy", |this: Value, source: Table| {
        this.set_ivar("rows", source.rows.to_vec())
    });
    class.def("mode", |this: Table| this.mode);
    for mode in ["row", "col", "col_or_row"] {
        let switch = move |table: Value| {
            table.set_ivar("mode", Value::sym(mode));
            table
        };
        class.def(&format!("by_{mode}!"), switch);
        class.def(&format!("by_{mode}"), move |this: Value| this.call("dup", &[]).map(switch));
    }
    class.def("headers", |this: Table| this.headers());
    class.def("size length", |this: Table| this.rows.len());
    class.def("empty?", |this: Table| this.rows.is_empty());
    class.def("[]", |this: Table, key: Value| this.get(&key));
    class.def("[]=", set);
    class.def("dig", |this: Table, key: Value, deeper: Rest| row::dig(this.get(&key)?, &deeper));
    class.def("values_at", values_at);
    class.def("<< push", |this: Table, rows: Rest| {
        rows.iter().try_for_each(|row| this.rows.push(this.as_row(row)?)).map(|()| this.object)
    });
    class.def("delete", |this: Table, keys: Rest| -> Result<Value> {
        let mut removed = keys.iter().map(|key| this.delete(key)).collect::<Result<Vec<_>>>()?;
        Ok(if removed.len() == 1 { removed.pop().into() } else { removed.into() })
    });
    class.def_iterator("delete_if", None, delete_if);
    class.def_iterator("each", None, |this: Table, block: Block| {
        this.entries()?
            .iter()
            .try_for_each(|entry| block.call1(&entry).map(drop))
            .map(|()| this.object)
    });
    class.def("to_a", |this: Table| this.lines(true).map(Array::from_iter));
    class.def("to_csv to_s", |this: Table, options: Keywords| this.text(&options));
    class.def("==", |this: Table, other: Value| {
        equals(&this.rows.into(), &other.to::<Table>().map_or(other, |table| table.rows.into()))
    });
    class.def("inspect", |this: Table| -> Result<String> {
        let (lines, options) = (this.lines(true)?, Options::new(&Keywords(None))?);
        let start = lines
            .iter()
            .take(6)
            .map(|fields| Ok(super::line(fields, &options)?.to_string()))
            .collect::<Result<String>>()?;
        Ok(format!(
            "#<{} mode:{} row_count:{}>\n{start}",
            this.object.class(),
            this.mode,
            lines.len()
        ))
    });
}

fn fill(object: &Value, rows: Array, headers: Array) {
    object.set_ivar("rows", rows);
    object.set_ivar("headers", headers);
    object.set_ivar("mode", Value::sym("col_or_row"));
}

pub fn create(rows: Array, headers: Array) -> Value {
    let object = Object::new(class_named("CSV::Table")).into();
    fill(&object, rows, headers);
    object
}

impl Table {
    fn headers(&self) -> Result<Array> {
        let headers = self.rows.get(0).map_or_else(
            || self.object.ivar("headers").call("dup", &[]),
            |row| row.call("headers", &[]),
        );
        headers?.to()
    }

    fn means_row(&self, key: &Value) -> bool {
        self.mode.as_str() == "row"
            || self.mode.as_str() != "col" && matches!(key, Value::Int(_) | Value::Range(_))
    }

    fn map_rows(&self, change: &dyn Fn(Row) -> Result<Value>) -> Result<Value> {
        self.rows.iter().map(|row| change(row.to()?)).collect::<Result<Array>>().map(Value::Array)
    }

    fn on_rows(&self, method: &str, values: &[Value]) -> Result<Value> {
        Value::Array(self.rows.clone()).call(method, values)
    }

    fn get(&self, key: &Value) -> Result<Value> {
        if self.means_row(key) {
            self.on_rows("[]", std::slice::from_ref(key))
        } else {
            self.map_rows(&|row| row.field(key, 0))
        }
    }

    fn delete(&self, key: &Value) -> Result<Value> {
        if self.means_row(key) {
            return self.on_rows("delete_at", std::slice::from_ref(key));
        }
        self.map_rows(&|row| Ok(row.delete(key)?.at(1)))
    }

    fn as_row(&self, row: &Value) -> Result<Value> {
        Ok(if let Value::Array(fields) = row {
            Row::create(self.headers()?, fields.to_vec(), false)
        } else {
            row.clone()
        })
    }

    /// The rows, or by column each header with its fields.
    fn entries(&self) -> Result<Array> {
        if self.mode.as_str() != "col" {
            return Ok(self.rows.clone());
        }
        self.headers()?
            .iter()
            .enumerate()
            .map(|(index, header)| Ok(Array::pair(header, self.get(&index.into())?)))
            .collect()
    }

    fn lines(&self, has_headers: bool) -> Result<Vec<Array>> {
        let rows = self.rows.iter().filter(|row| !row.ivar("is_header").is_truthy());
        let fields = rows.map(|row| Ok(Array::new(row.to::<Row>()?.fields.to_vec())));
        has_headers.then(|| self.headers()).into_iter().chain(fields).collect()
    }

    fn text(&self, given: &Keywords) -> Result<Str> {
        let (options, text) = (Options::new(given)?, Str::new(""));
        let lines =
            self.lines(given.get("write_headers").is_none_or(|writes| writes.is_truthy()))?;
        lines
            .iter()
            .try_for_each(|fields| text.append(&super::line(fields, &options)?))
            .map(|()| text)
    }
}

fn set(this: Table, key: Value, value: Value) -> Result<Value> {
    if this.means_row(&key) {
        return this.on_rows("[]=", &[key, this.as_row(&value)?]);
    }
    for (index, row) in this.rows.iter().enumerate() {
        row.to::<Row>()?.set(
            &key,
            if let Value::Array(column) = &value {
                column.get(index).into()
            } else {
                value.clone()
            },
        )?;
    }
    Ok(value)
}

fn values_at(this: Table, keys: Rest) -> Result<Value> {
    if keys.iter().all(|key| this.means_row(key)) {
        return this.on_rows("values_at", &keys);
    }
    this.map_rows(&|row| row::fields(row, Rest(keys.0.clone())).map(Value::from))
}

fn delete_if(this: Table, block: Block) -> Result<Value> {
    if this.mode.as_str() != "col" {
        return Value::Array(this.rows)
            .call_with("delete_if", Args::with_block(&[], &block))
            .map(|_| this.object);
    }
    for column in this.entries()?.iter() {
        if block.call1(&column)?.is_truthy() {
            this.delete(&column.to::<Array>()?.at(0))?;
        }
    }
    Ok(this.object)
}
