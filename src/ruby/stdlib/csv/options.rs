//! The options of a CSV reader or writer, and the converters they name.

use crate::ruby::core::numeric::parse::Reader;
use crate::ruby::core::time::pattern::Pattern;
use crate::ruby::runtime::*;

const NAMES: &str = "col_sep row_sep quote_char headers return_headers write_headers converters header_converters \
    skip_blanks skip_lines force_quotes quote_empty liberal_parsing strip nil_value empty_value encoding";

pub struct Options {
    pub column_separator: Vec<u8>,
    /// None reads any line ending and writes a newline.
    pub row_separator: Option<Vec<u8>>,
    pub quote: Option<u8>,
    pub headers: Value,
    pub returns_headers: bool,
    pub writes_headers: bool,
    pub converters: Vec<Converter>,
    pub header_converters: Vec<Converter>,
    pub skips_blanks: bool,
    pub skip_lines: Option<Value>,
    pub forces_quotes: bool,
    pub quotes_empty: bool,
    pub is_liberal: bool,
    pub strips: bool,
    pub nil_value: Value,
    pub empty_value: Option<Value>,
}

pub enum Converter {
    /// None leaves the field as it is.
    BuiltIn(fn(&Str) -> Option<Value>),
    Custom(Value),
}

impl Options {
    pub fn new(given: &Keywords) -> Result<Options> {
        if given.0.is_some() {
            given.allow(&NAMES.split(' ').collect::<Vec<_>>())?;
        }
        let separator = |name: &str| match given.get(name) {
            None | Some(Value::Sym(_)) => Ok(None),
            Some(Value::Str(text)) if !text.is_empty() => Ok(Some(text.to_vec())),
            Some(other) => Err(argument_error(format!(
                ":{name} must be 1 or more characters: {}",
                describe(&other)
            ))),
        };
        let switch = |name: &str| match given.get(name).unwrap_or_default() {
            value @ (Value::Nil | Value::True | Value::False) => Ok(value.is_truthy()),
            value => Err(unsupported(format!("CSV's {name}: {}", describe(&value)))),
        };
        let quote = match given.get("quote_char") {
            None => Some(b'"'),
            Some(Value::Nil) => None,
            Some(Value::Str(text)) if text.len() == 1 => text.bytes().first().copied(),
            Some(_) => {
                return Err(argument_error(
                    ":quote_char has to be nil or a single character String",
                ));
            }
        };
        Ok(Options {
            column_separator: separator("col_sep")?.unwrap_or_else(|| b",".into()),
            row_separator: separator("row_sep")?,
            quote,
            headers: given.get("headers").unwrap_or_default(),
            returns_headers: given.is_set("return_headers"),
            writes_headers: given.is_set("write_headers"),
            converters: converters(given.get("converters"))?,
            header_converters: converters(given.get("header_converters"))?,
            skips_blanks: given.is_set("skip_blanks"),
            skip_lines: given.typed("skip_lines")?,
            forces_quotes: switch("force_quotes")?,
            quotes_empty: given.get("quote_empty").is_none_or(|quotes| quotes.is_truthy()),
            is_liberal: switch("liberal_parsing")?,
            strips: switch("strip")?,
            nil_value: given.get("nil_value").unwrap_or_default(),
            empty_value: given.get("empty_value"),
        })
    }
}

fn converters(given: Option<Value>) -> Result<Vec<Converter>> {
    let mut converters = Vec::new();
    for entry in Value::from(vec![given.into()]).call("flatten", &[])?.to::<Array>()?.iter() {
        let built_in: &[fn(&Str) -> Option<Value>] = match entry {
            Value::Nil => &[],
            Value::Sym(name) => match name.as_str() {
                "integer" => &[integer],
                "float" => &[float],
                "numeric" => &[integer, float],
                "date" => &[|text| dated("Date", text, false)],
                "date_time" => &[|text| dated("DateTime", text, true)],
                "time" => &[|text| dated("Time", text, true)],
                "all" => &[|text| dated("DateTime", text, true), integer, float],
                "downcase" => &[|text| Some(text.to_string().to_lowercase().into())],
                "symbol" => &[symbol],
                "symbol_raw" => &[|text| Some(text.to_sym().into())],
                _ => return Err(argument_error(format!("unknown converter: :{name}"))),
            },
            custom => {
                converters.push(Converter::Custom(custom));
                continue;
            }
        };
        converters.extend(built_in.iter().copied().map(Converter::BuiltIn));
    }
    Ok(converters)
}

fn whole_field(text: &Str, read: fn(&mut Reader) -> Option<Value>) -> Option<Value> {
    let bytes = text.bytes();
    let mut reader = Reader::new(&bytes);
    read(&mut reader).filter(|_| reader.is_finished())
}

fn integer(text: &Str) -> Option<Value> {
    whole_field(text, |reader| reader.integer(10, true))
}

fn float(text: &Str) -> Option<Value> {
    whole_field(text, |reader| reader.float(true).map(Value::from))
}

fn dated(class: &str, text: &Str, may_have_time: bool) -> Option<Value> {
    static DATE: Pattern = Pattern::new(
        r"^(?: (?:\w+,?\s+)? \w+ \s+ \d\d? (\s+\d\d?:\d\d?:\d\d?)? ,?\s+ \d{2,4} | \d{4}-\d\d-\d\d ([T\s]\d\d:\d\d\S*)? )$",
    );
    let has_time =
        DATE.find(&text.to_string()).map(|found| found.get(1).or(found.get(2)).is_some())?;
    (may_have_time || !has_time)
        .then(|| Value::Class(class_named(class)).call("parse", &[text.clone().into()]).ok())?
}

fn symbol(text: &Str) -> Option<Value> {
    let mut name = text.to_string().to_lowercase();
    name.retain(|character| {
        character.is_ascii_alphanumeric() || character.is_ascii_whitespace() || character == '_'
    });
    Some(Value::sym(&name.split_whitespace().collect::<Vec<_>>().join("_")))
}
