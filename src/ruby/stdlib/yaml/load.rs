//! Building Ruby values from a YAML parser's events.

use foldhash::HashMap;
use saphyr_parser::{Event, Parser, ScalarStyle, ScanError, StrInput, Tag};

use super::scalar::resolve;
use crate::ruby::core::numeric::convert_to_float;
use crate::ruby::runtime::*;
use crate::ruby::stdlib::in_utf8;

pub struct Permissions {
    /// The names of the classes allowed beyond the basic ones; None allows all.
    classes: Option<Vec<String>>,
    /// Empty allows all.
    symbols: Vec<Value>,
    allows_aliases: bool,
}

impl Permissions {
    pub const ALL: Permissions =
        Permissions { classes: None, symbols: Vec::new(), allows_aliases: true };

    pub fn restricted(options: &Keywords, usual: &[Class]) -> Result<Permissions> {
        let classes = options
            .typed::<Array>("permitted_classes")?
            .unwrap_or_else(|| usual.iter().copied().collect());
        Ok(Permissions {
            classes: Some(
                classes.iter().map(|class| Ok(to_s(&class)?.to_string())).collect::<Result<_>>()?,
            ),
            symbols: options.typed::<Array>("permitted_symbols")?.unwrap_or_default().to_vec(),
            allows_aliases: options.is_set("aliases"),
        })
    }

    fn check(&self, class: &str) -> Result<()> {
        let is_allowed =
            self.classes.as_ref().is_none_or(|classes| classes.iter().any(|known| known == class));
        if is_allowed { Ok(()) } else { Err(disallowed(class)) }
    }

    fn admit(&self, value: Value) -> Result<Value> {
        match &value {
            Value::Sym(_)
                if !self.symbols.is_empty()
                    && !self.symbols.iter().any(|known| known.is(&value)) =>
            {
                return Err(disallowed("Symbol"));
            }
            Value::Sym(_) | Value::Object(_) => self.check(&value.class().to_string())?,
            _ => {}
        }
        Ok(value)
    }
}

fn disallowed(class: &str) -> Unwind {
    error("Psych::DisallowedClass", format!("Tried to load unspecified class: {class}"))
}

struct Loader<'a> {
    events: Parser<'a, StrInput<'a>>,
    file: &'a Value,
    permissions: Permissions,
    symbolizes_names: bool,
    freezes: bool,
    anchors: HashMap<usize, Value>,
}

/// The first `most` documents of a String or an IO.
pub fn documents(
    source: &Value,
    file: &Value,
    permissions: Permissions,
    options: &Keywords,
    most: usize,
) -> Result<Vec<Value>> {
    let text: Str =
        if source.responds_to("read")? { source.call("read", &[])?.to()? } else { source.to()? };
    let text = String::from_utf8(in_utf8(text)?.to_vec()).map_err(|problem| {
        let mut lines =
            problem.as_bytes()[..problem.utf8_error().valid_up_to()].split(|byte| *byte == b'\n');
        syntax_error(
            file,
            "invalid UTF-8",
            lines.clone().count(),
            lines.next_back().map_or(0, <[u8]>::len) + 1,
        )
    })?;
    let mut loader = Loader {
        events: Parser::new_from_str(text.trim_start_matches('\u{feff}')),
        file,
        permissions,
        symbolizes_names: options.is_set("symbolize_names"),
        freezes: options.is_set("freeze"),
        anchors: HashMap::default(),
    };
    let mut documents = Vec::new();
    loop {
        match loader.next()? {
            Event::DocumentStart(_) => documents.extend(loader.next_node()?),
            Event::DocumentEnd if documents.len() >= most => return Ok(documents),
            Event::StreamEnd => return Ok(documents),
            _ => {}
        }
    }
}

fn syntax_error(file: &Value, problem: &str, line: usize, column: usize) -> Unwind {
    let name = file
        .clone()
        .non_nil()
        .and_then(|file| to_s(&file).ok())
        .map_or("<unknown>".into(), |name| name.to_string());
    let failure =
        error("Psych::SyntaxError", format!("({name}): {problem} at line {line} column {column}"));
    failure.with("file", file).with("problem", problem).with("line", line).with("column", column)
}

fn tag_name(tag: Option<&Tag>) -> &str {
    tag.map_or("", |tag| if tag.suffix.is_empty() { "!" } else { &tag.suffix })
}

impl<'a> Loader<'a> {
    fn next(&mut self) -> Result<Event<'a>> {
        let report = |problem: ScanError| {
            syntax_error(
                self.file,
                problem.info(),
                problem.marker().line(),
                problem.marker().col() + 1,
            )
        };
        Ok(self
            .events
            .next_event()
            .transpose()
            .map_err(report)?
            .map_or(Event::StreamEnd, |(event, _)| event))
    }

    fn next_node(&mut self) -> Result<Option<Value>> {
        let event = self.next()?;
        self.node(event)
    }

    /// None at the end of a collection.
    fn node(&mut self, event: Event) -> Result<Option<Value>> {
        check_stack()?;
        poll()?;
        let value = match event {
            Event::Scalar(text, style, anchor, tag) => {
                let value = self.scalar(&text, style, tag_name(tag.as_deref()))?;
                self.anchor(anchor, value)
            }
            Event::SequenceStart(anchor, _) => {
                let items = Array::default();
                self.anchor(anchor, items.clone().into());
                while let Some(item) = self.next_node()? {
                    items.push(item)?;
                }
                items.into()
            }
            Event::MappingStart(anchor, tag) => {
                let pairs = Hash::new();
                self.anchor(anchor, pairs.clone().into());
                self.fill(&pairs)?;
                let value = self.tagged_mapping(pairs, tag_name(tag.as_deref()))?;
                self.anchor(anchor, value)
            }
            Event::Alias(_) if !self.permissions.allows_aliases => {
                let advice =
                    "To enable it, pass `aliases: true` to `Psych::load` or `Psych::safe_load`.";
                return Err(error(
                    "Psych::AliasesNotEnabled",
                    format!("Alias parsing was not enabled. {advice}"),
                ));
            }
            Event::Alias(anchor) => return Ok(Some(self.anchors.get(&anchor).into())),
            _ => return Ok(None),
        };
        Ok(Some(if self.freezes { value.frozen() } else { value }))
    }

    fn anchor(&mut self, anchor: usize, value: Value) -> Value {
        if anchor != 0 {
            self.anchors.insert(anchor, value.clone());
        }
        value
    }

    fn fill(&mut self, pairs: &Hash) -> Result<()> {
        loop {
            let event = self.next()?;
            let is_merge = matches!(&event, Event::Scalar(text, _, _, None) if text == "<<");
            let Some(key) = self.node(event)? else { return Ok(()) };
            let value = self.next_node()?.unwrap_or_default();
            match (merged_hashes(&value).filter(|_| is_merge), key) {
                (Some(sources), _) => {
                    let merged: Vec<_> = sources.iter().rev().flat_map(Hash::iter).collect();
                    merged.into_iter().try_for_each(|(key, value)| pairs.insert(key, value))?;
                }
                (None, Value::Str(name)) if self.symbolizes_names => {
                    pairs.insert(name.to_sym().into(), value)?
                }
                (None, key) => pairs.insert(key, value)?,
            }
        }
    }

    fn scalar(&self, text: &str, style: ScalarStyle, tag: &str) -> Result<Value> {
        let string = Value::from(text);
        self.permissions.admit(match tag {
            "" if style != ScalarStyle::Plain => string,
            "str" | "ruby/string" => string,
            "binary" => string.call("unpack1", &["m".into()])?,
            "float" => convert_to_float(&resolve(text).unwrap_or(string))?.into(),
            "ruby/sym" | "ruby/symbol" => Value::sym(text),
            "ruby/object:DateTime" => {
                Value::Class(class_named("DateTime")).call("parse", &[string])?
            }
            "ruby/regexp" => {
                let (source, flags) = text
                    .strip_prefix('/')
                    .and_then(|rest| rest.rsplit_once('/'))
                    .unwrap_or((text, ""));
                classes().regexp.instantiate(&[source.into(), flags.into()])?
            }
            _ if tag.starts_with("ruby/") => return Err(self.refuse(tag)),
            _ => resolve(text).unwrap_or(string),
        })
    }

    fn tagged_mapping(&self, pairs: Hash, tag: &str) -> Result<Value> {
        let field = |name: &str| {
            pairs.get(&name.into()).map(|value| value.or(pairs.option(name)).unwrap_or_default())
        };
        match tag.split_once(':') {
            None if tag == "ruby/range" => {
                self.permissions.check("Range")?;
                Ok(Range::new(field("begin")?, field("end")?, field("excl")?.is_truthy())?.into())
            }
            Some((kind @ ("ruby/object" | "ruby/struct"), name)) => {
                self.permissions.check(name)?;
                let class: Class =
                    Value::Class(classes().object).call("const_get", &[name.into()])?.to()?;
                match name {
                    "Rational" => {
                        vm().main.call("Rational", &[field("numerator")?, field("denominator")?])
                    }
                    "Set" => class.instantiate(&[field("hash")?.to::<Hash>()?.keys().into()]),
                    _ => revive(class, &pairs, kind == "ruby/struct"),
                }
            }
            _ if tag.starts_with("ruby/") => Err(self.refuse(tag)),
            _ => Ok(pairs.into()),
        }
    }

    fn refuse(&self, tag: &str) -> Unwind {
        self.permissions
            .check(tag.split_once(':').map_or(tag, |(_, class)| class))
            .err()
            .unwrap_or_else(|| unsupported(format!("The YAML tag !{tag}")))
    }
}

fn merged_hashes(value: &Value) -> Option<Vec<Hash>> {
    let hash = |value: Value| if let Value::Hash(hash) = value { Some(hash) } else { None };
    if let Value::Array(items) = value {
        items.iter().map(hash).collect()
    } else {
        hash(value.clone()).map(|hash| vec![hash])
    }
}

fn revive(class: Class, fields: &Hash, is_struct: bool) -> Result<Value> {
    let object = if is_struct { class.instantiate(&[])? } else { class.allocate()? };
    for (name, value) in fields.iter() {
        if is_struct {
            object.call("[]=", &[name, value])?;
        } else {
            object.set_ivar(&*format!("@{}", to_s(&name)?), value);
        }
    }
    Ok(object)
}
