//! CSV: the class methods, and the object that reads or writes one stream.

mod options;
mod row;
mod scan;
mod table;

use std::cell::{Cell, RefCell};

use bstr::ByteSlice;

use options::{Converter, Options};
use row::Row;
use scan::Scanner;

use crate::ruby::runtime::*;
use crate::ruby::stdlib::in_utf8;

struct Csv {
    /// A String or an IO.
    stream: Value,
    options: Options,
    /// Taken out while it runs, since it calls Ruby code.
    scanner: Cell<Option<Scanner>>,
    headers: RefCell<Option<Array>>,
    rows: Cell<usize>,
}

impl Payload for Csv {
    fn class_name() -> &'static str {
        "CSV"
    }
}

type This = Native<Csv>;

pub fn extend_core() {
    classes()
        .array
        .def("to_csv", |this: Array, options: Keywords| line(&this, &Options::new(&options)?));
    classes()
        .string
        .def("parse_csv", |this: Str, options: Keywords| shift(new(this.into(), &options)?));
}

pub fn define() {
    let class = classes().object.define_class("CSV", classes().object);
    class.include(classes().enumerable);
    class
        .define_class("MalformedCSVError", class_named("RuntimeError"))
        .def("line_number lineno", |this: Value| this.ivar("line_number"));
    row::define(class);
    table::define(class);
    define_class_methods(class.singleton());
    class.def("initialize", |this: Object, stream: Value, options: Keywords| {
        Csv::new(stream, &options).map(|csv| this.set_payload(csv))
    });
    class.def("shift gets readline", shift);
    class.def_iterator("each", None, |this: This, block: Block| each(&this, &block));
    class.def("read readlines", read);
    class.def("<< add_row puts", add_row);
    class.def("headers", |this: This| {
        this.headers()
            .map_or_else(|| this.options.headers.is_truthy().then_some(true).into(), Value::Array)
    });
    class.def("lineno", |this: This| this.rows.get());
    class.def("eof? eof", |this: This| this.with_scanner(Scanner::is_finished));
    class.def("col_sep", |this: This| Str::new(&this.options.column_separator));
    class.def("string", |this: This| {
        this.stream.try_call("string", &[]).map(|text| text.unwrap_or(this.stream.clone()))
    });
    class.def("rewind", rewind);
    for name in ["close", "closed?", "flush", "path"] {
        class.def(name, move |this: This| this.stream.try_call(name, &[]));
    }
}

fn define_class_methods(meta: Class) {
    meta.def("parse", |_: Value, source: Value, options: Keywords, block: Option<Block>| {
        let csv = new(source, &options)?;
        block.map_or_else(|| read(csv.clone()), |block| each(&csv, &block))
    });
    meta.def("parse_line", |_: Value, source: Value, options: Keywords| {
        shift(new(source, &options)?)
    });
    meta.def("generate_line", |_: Value, fields: Array, options: Keywords| {
        line(&fields, &Options::new(&options)?)
    });
    meta.def("generate_lines", |_: Value, rows: Array, options: Keywords| {
        rows.iter().try_fold(new("".into(), &options)?, add_row).map(|csv| csv.stream.clone())
    });
    meta.def(
        "generate",
        |_: Value, text: Option<Str>, options: Keywords, block: Block| -> Result<Value> {
            let csv = new(text.map_or("".into(), Value::Str), &options)?;
            block.call1(&csv.value()).map(|_| csv.stream.clone())
        },
    );
    meta.def("read readlines", |_: Value, path: Value, options: Keywords| {
        closing(open(path, None, &options)?, &read)
    });
    meta.def("table", |_: Value, path: Value, options: Keywords| {
        let usual = [
            ("headers", true.into()),
            ("converters", Value::sym("numeric")),
            ("header_converters", Value::sym("symbol")),
        ];
        let pairs = usual
            .map(|(name, value)| (Value::sym(name), value))
            .into_iter()
            .chain(options.0.iter().flat_map(Hash::iter));
        closing(open(path, None, &Keywords(Some(Hash::from_pairs(pairs)?)))?, &read)
    });
    meta.def_iterator(
        "foreach",
        None,
        |_: Value, path: Value, mode: Option<Str>, options: Keywords, block: Block| {
            closing(open(path, mode, &options)?, &|csv| each(&csv, &block))
        },
    );
    meta.def(
        "open",
        |_: Value, path: Value, mode: Option<Str>, options: Keywords, block: Option<Block>| {
            let csv = open(path, mode, &options)?;
            block.map_or(Ok(csv.value()), |block| closing(csv, &|csv| block.call1(&csv.value())))
        },
    );
}

fn new(stream: Value, options: &Keywords) -> Result<This> {
    Ok(Native::new(class_named("CSV"), Csv::new(stream, options)?))
}

/// The options are checked first, because opening a file for writing empties it.
fn open(path: Value, mode: Option<Str>, options: &Keywords) -> Result<This> {
    Options::new(options)?;
    let mut mode = mode.map_or("r".into(), |mode| mode.to_string());
    match options.typed::<Value>("encoding")? {
        Some(encoding) => mode += &format!(":{}", to_s(&encoding)?),
        None if mode == "r" => mode += ":bom|utf-8",
        None => {}
    }
    new(class_named("File").instantiate(&[path, mode.into()])?, options)
}

fn closing(csv: This, work: &dyn Fn(This) -> Result<Value>) -> Result<Value> {
    let result = work(csv.clone());
    csv.stream.call("close", &[]).and(result)
}

impl Csv {
    fn new(stream: Value, given: &Keywords) -> Result<Csv> {
        if stream.is_nil() {
            return Err(argument_error("Cannot parse nil as CSV"));
        }
        let options = Options::new(given)?;
        let headers = match &options.headers {
            Value::Array(headers) => Some(headers.to_vec()),
            text @ Value::Str(_) => Scanner::new(text)?.next_row(&options)?,
            _ => None,
        };
        let csv = Csv {
            scanner: Some(Scanner::new(&stream)?).into(),
            stream,
            options,
            headers: None.into(),
            rows: 0.into(),
        };
        headers.map(|headers| csv.set_headers(headers)).transpose()?;
        if let Some(headers) = csv.headers().filter(|_| csv.options.writes_headers) {
            csv.write(&headers)?;
        }
        Ok(csv)
    }

    fn headers(&self) -> Option<Array> {
        self.headers.borrow().clone()
    }

    fn set_headers(&self, names: Vec<Value>) -> Result<Array> {
        let names = self.convert(names, &self.options.header_converters)?;
        let headers: Array = names.into_iter().map(Value::frozen).collect();
        self.headers.replace(Some(headers.clone()));
        Ok(headers)
    }

    fn with_scanner<T>(&self, work: impl FnOnce(&mut Scanner) -> Result<T>) -> Result<T> {
        let mut scanner =
            self.scanner.take().ok_or_else(|| runtime_error("this CSV is already being read"))?;
        let result = work(&mut scanner);
        self.rows.set(scanner.rows);
        self.scanner.set(Some(scanner));
        result
    }

    fn convert(&self, mut fields: Vec<Value>, converters: &[Converter]) -> Result<Vec<Value>> {
        for (index, field) in fields.iter_mut().enumerate() {
            match (&*field, &self.options.empty_value) {
                (Value::Nil, _) => *field = self.options.nil_value.clone(),
                (Value::Str(text), Some(empty)) if text.is_empty() => *field = empty.clone(),
                _ => {}
            }
            for converter in converters {
                let Value::Str(text) = &*field else { break };
                *field = match converter {
                    Converter::BuiltIn(convert) => convert(text).unwrap_or_else(|| field.clone()),
                    Converter::Custom(convert) if convert.call("arity", &[])?.is(&2.into()) => {
                        convert.call("call", &[field.clone(), self.field_info(index)?])?
                    }
                    Converter::Custom(convert) => {
                        convert.call("call", std::slice::from_ref(field))?
                    }
                };
            }
        }
        Ok(fields)
    }

    fn field_info(&self, index: usize) -> Result<Value> {
        let class = class_named("CSV");
        if !class.has_own_constant("FieldInfo".into()) {
            class.set_constant(
                "FieldInfo",
                class_named("Struct").instantiate(&["index", "line", "header"].map(Value::sym))?,
            );
        }
        let header = self.headers().and_then(|headers| headers.get(index));
        class_named("CSV::FieldInfo").instantiate(&[
            index.into(),
            self.rows.get().into(),
            header.into(),
        ])
    }

    fn write(&self, fields: &Array) -> Result<()> {
        self.stream.call("<<", &[line(fields, &self.options)?.into()])?;
        self.rows.set(self.rows.get() + 1);
        Ok(())
    }
}

fn shift(this: This) -> Result<Option<Value>> {
    let Some(fields) = this.with_scanner(|scanner| scanner.next_row(&this.options))? else {
        return Ok(None);
    };
    if !this.options.headers.is_truthy() {
        return this.convert(fields, &this.options.converters).map(|fields| Some(fields.into()));
    }
    if let Some(headers) = this.headers() {
        return Ok(Some(Row::create(
            headers,
            this.convert(fields, &this.options.converters)?,
            false,
        )));
    }
    let headers = this.set_headers(fields.clone())?;
    if this.options.returns_headers {
        Ok(Some(Row::create(headers, fields, true)))
    } else {
        shift(this)
    }
}

fn each(this: &This, block: &Proc) -> Result<Value> {
    while let Some(row) = shift(this.clone())? {
        block.call1(&row)?;
    }
    Ok(Value::Nil)
}

fn read(this: This) -> Result<Value> {
    let rows = Array::default();
    while let Some(row) = shift(this.clone())? {
        rows.push(row)?;
    }
    Ok(if this.options.headers.is_truthy() {
        table::create(rows, this.headers().unwrap_or_default())
    } else {
        rows.into()
    })
}

fn rewind(this: This) -> Result<i64> {
    this.stream.try_call("rewind", &[])?;
    this.scanner.set(Some(Scanner::new(&this.stream)?));
    this.rows.set(0);
    if !matches!(this.options.headers, Value::Array(_) | Value::Str(_)) {
        this.headers.take();
    }
    Ok(0)
}

fn add_row(this: This, row: Value) -> Result<This> {
    let fields = match (&row, this.headers()) {
        (Value::Hash(pairs), Some(headers)) => {
            headers.iter().map(|name| pairs.fetch_or_default(&name)).collect::<Result<_>>()?
        }
        (Value::Hash(_), None) => {
            return Err(argument_error("a Hash can be written only where there are headers"));
        }
        (Value::Array(fields), _) => fields.clone(),
        _ => row.to::<Row>().map(|row| row.fields).or_else(|_| row.call("to_a", &[])?.to())?,
    };
    if this.options.headers.is_truthy() && this.headers().is_none() {
        this.headers.replace(Some(fields.clone()));
    }
    this.write(&fields).map(|()| this)
}

fn line(fields: &Array, options: &Options) -> Result<Str> {
    let mut out = Vec::new();
    for (index, field) in fields.iter().enumerate() {
        out.extend_from_slice(if index > 0 { &options.column_separator } else { &[] });
        let text = in_utf8(to_s(&field)?)?;
        let text = text.bytes();
        let needs_quotes = |quote: &u8| {
            options.forces_quotes
                || text.is_empty() && options.quotes_empty && !field.is_nil()
                || memchr::memchr3(*quote, b'\n', b'\r', &text).is_some()
                || text.contains_str(&options.column_separator)
        };
        match options.quote.filter(needs_quotes) {
            Some(quote) => out
                .extend([vec![quote], text.replace([quote], [quote, quote]), vec![quote]].concat()),
            None => out.extend_from_slice(&text),
        }
    }
    out.extend_from_slice(options.row_separator.as_deref().unwrap_or(b"\n"));
    Ok(Str::from_vec(out, Encoding::UTF8))
}
