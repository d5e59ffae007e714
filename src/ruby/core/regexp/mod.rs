//! Regexp and MatchData. A pattern is parsed once, translated for the regex crates, and cached.

pub mod engine;
mod match_data;
mod query;
pub mod search;
mod source;
pub mod syntax;
mod tables;
pub mod translate;
mod view;
mod walk;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use engine::{Failure, Program};
pub use match_data::MatchData;
use search::{Needle, Search};
use syntax::{EXTENDED, FIXED_ENCODING, Groups, IGNORE_CASE, MULTILINE, NO_ENCODING};

use crate::ruby::runtime::*;

const PATTERNS_KEPT: usize = 256;

type Cache = foldhash::HashMap<(Bytes, Encoding, u8), Regexp>;

thread_local! {
    /// So that an interpolated literal in a loop is compiled once.
    static CACHE: RefCell<Cache> = RefCell::default();
    static TIMEOUT: Cell<Option<f64>> = const { Cell::new(None) };
}

#[derive(Clone)]
pub struct Regexp {
    source: Str,
    encoding: Encoding,
    options: u8,
    program: Rc<Program>,
}

impl Payload for Regexp {
    fn class_name() -> &'static str {
        "Regexp"
    }
}

pub fn define() {
    let class = classes().regexp;
    let options = [
        ("IGNORECASE", IGNORE_CASE),
        ("EXTENDED", EXTENDED),
        ("MULTILINE", MULTILINE),
        ("FIXEDENCODING", FIXED_ENCODING),
        ("NOENCODING", NO_ENCODING),
    ];
    options.into_iter().for_each(|(name, bit)| class.set_constant(name, bit));
    class.define_class("TimeoutError", class_named("RegexpError"));

    let singleton = class.singleton();
    singleton.def_raw("compile", |class, args| class.call_with("new", args));
    singleton.def("last_match", last_match_or_group);
    singleton.def("try_convert", |_: Value, value: Value| {
        value.try_convert(classes().regexp, "to_regexp")
    });
    singleton.def("linear_time?", is_linear_time);
    singleton.def("timeout", |_: Value| TIMEOUT.get());
    singleton
        .def("timeout=", |_: Value, limit: Value| seconds(&limit).map(|limit| TIMEOUT.set(limit)));

    class.def("initialize", initialize);
    class.def("=~", match_index);
    class.def("~", match_last_line);
    class.def("===", case_equal);
    class.def("match", match_text);
    class.def("match?", is_match);
    class.def("== eql?", |this: Native<Regexp>, other: Value| {
        other.native().is_some_and(|other| this.equals(&other))
    });
    class.def("hash", |this: Native<Regexp>| this.hash() as i64);
    class.def("source", |this: Native<Regexp>| this.source.clone());
    class.def("options", |this: Native<Regexp>| this.options);
    class.def("casefold?", |this: Native<Regexp>| this.options & IGNORE_CASE != 0);
    class.def("encoding", |this: Value| {
        this.native::<Regexp>().map_or(Encoding::BINARY, |this| this.encoding)
    });
    class.def("fixed_encoding?", |this: Native<Regexp>| this.is_fixed());
    class.def("names", |this: Native<Regexp>| this.names());
    class.def("named_captures", named_captures);
    class.def("timeout", |this: Value| this.ivar("timeout"));
    source::define();
    match_data::define();
}

/// `Regexp.new(source, options)`.
pub fn compile(source: &Str, options: u8) -> Result<Native<Regexp>> {
    Ok(Native::new(classes().regexp, Regexp::checked(source, options)?))
}

/// A literal without interpolation. The error is the message of a SyntaxError.
pub fn literal(source: &Str, options: u8) -> std::result::Result<Value, String> {
    Ok(Value::from(Native::new(classes().regexp, Regexp::cached(source, options)?)).frozen())
}

/// Of the groups with that name, the last that took part in a match.
pub fn group_named(
    regexp: Option<&Regexp>,
    name: &str,
    took_part: &dyn Fn(usize) -> bool,
) -> Result<usize> {
    let numbers = regexp.and_then(|regexp| regexp.groups().named(name)).unwrap_or_default();
    let number = numbers.iter().rfind(|number| took_part(**number)).or(numbers.last());
    number.copied().ok_or_else(|| index_error(format!("undefined group name reference: {name}")))
}

impl Regexp {
    fn checked(source: &Str, options: u8) -> Result<Regexp> {
        Regexp::cached(source, options).map_err(|message| error("RegexpError", message))
    }

    fn cached(source: &Str, options: u8) -> std::result::Result<Regexp, String> {
        let key = (Bytes::from_slice(&source.bytes()), source.encoding(), options);
        if let Some(known) = CACHE.with_borrow(|cache| cache.get(&key).cloned()) {
            return Ok(known);
        }

        let regexp = Regexp::new(source, options)
            .map_err(|problem| source::message(source, options, &problem))?;
        CACHE.with_borrow_mut(|cache| {
            if cache.len() >= PATTERNS_KEPT {
                cache.clear();
            }
            cache.insert(key, regexp.clone());
        });
        Ok(regexp)
    }

    fn new(source: &Str, options: u8) -> std::result::Result<Regexp, String> {
        let mut encoding = source.encoding();
        if encoding.scheme() == Scheme::Dummy {
            return Err("can't make regexp with dummy encoding".into());
        }
        if options & NO_ENCODING != 0 && encoding != Encoding::BINARY {
            if !source.is_ascii() {
                return Err(
                    "/.../n has a non escaped non ASCII character in non ASCII-8BIT script".into(),
                );
            }
            encoding = Encoding::BINARY;
        }
        let pattern = syntax::parse(&source.bytes(), encoding, options)?;
        let requested = (options & FIXED_ENCODING != 0).then_some(encoding);
        if options & NO_ENCODING != 0
            && pattern.fixed.is_some_and(|fixed| fixed != Encoding::BINARY)
        {
            return Err("incompatible character encoding".into());
        }
        let fixed = pattern.fixed.or(requested);
        let encoding = fixed.unwrap_or(Encoding::ASCII);
        let source = Str::encoded(&source.bytes(), encoding);
        Value::from(source.clone()).freeze();
        let options = if fixed.is_some() { options | FIXED_ENCODING } else { options };
        Ok(Regexp { source, encoding, options, program: Rc::new(Program::new(pattern)) })
    }

    fn is_fixed(&self) -> bool {
        self.options & FIXED_ENCODING != 0
    }

    fn has_search_start(&self) -> bool {
        self.program.pattern.root.has_anchor(syntax::Anchor::SearchStart)
    }

    pub fn groups(&self) -> &Groups {
        &self.program.pattern.groups
    }

    pub fn names(&self) -> Array {
        self.groups().names.iter().map(|(name, _)| name.as_str()).collect()
    }

    fn equals(&self, other: &Regexp) -> bool {
        (self.options ^ other.options) & !NO_ENCODING == 0
            && self.encoding == other.encoding
            && self.source.equals(&other.source)
    }

    fn hash(&self) -> u64 {
        hash_bytes(&self.source.bytes())
            ^ hash_word((self.options & (IGNORE_CASE | EXTENDED | MULTILINE)).into())
    }

    #[cold]
    fn error(&self, failure: Failure) -> Unwind {
        let (class, problem) = match &failure {
            Failure::Unsupported(problem) => ("RegexpError", problem.as_str()),
            Failure::TooMuchBacktracking => {
                ("Regexp::TimeoutError", "regexp match gave up after too much backtracking")
            }
        };
        error(class, source::message(&self.source, self.options, problem))
    }
}

fn initialize(
    this: Object,
    source: Value,
    options: Option<Value>,
    keywords: Keywords,
) -> Result<()> {
    keywords.allow(&["timeout"])?;
    let regexp = regexp_from(&source, options)?;
    let object = Value::from(this.clone());
    object.check_frozen()?;
    if object.native::<Regexp>().is_some() {
        return Err(type_error("already initialized regexp"));
    }
    if let Some(limit) = keywords.get("timeout") {
        object.set_ivar("timeout", seconds(&limit)?);
    }
    this.set_payload(regexp);
    Ok(())
}

fn regexp_from(source: &Value, options: Option<Value>) -> Result<Regexp> {
    let options = options.unwrap_or_default();
    if !source.is_a(classes().regexp) {
        return Regexp::checked(&source.to()?, options_from(&options)?);
    }
    if !options.is_nil() {
        warn("flags ignored")?;
    }
    Ok((*source.to::<Native<Regexp>>()?).clone())
}

fn options_from(options: &Value) -> Result<u8> {
    match options {
        Value::Int(bits) => {
            Ok(*bits as u8 & (IGNORE_CASE | EXTENDED | MULTILINE | FIXED_ENCODING | NO_ENCODING))
        }
        Value::Str(letters) => letters.to_vec().iter().try_fold(0, |bits, letter| {
            let bit = source::option_bit(*letter)
                .ok_or_else(|| argument_error(format!("unknown regexp option: {letters}")));
            Ok(bits | bit?)
        }),
        Value::Nil | Value::True | Value::False => Ok(options.is_truthy().into()),
        _ => {
            warn_if_verbose(format!("expected true or false as ignorecase: {}", describe(options)))
                .map(|()| IGNORE_CASE)
        }
    }
}

fn seconds(limit: &Value) -> Result<Option<f64>> {
    match limit.to::<Nullable<f64>>()?.0 {
        Some(seconds) if seconds <= 0.0 => {
            Err(argument_error(format!("invalid timeout: {}", to_s(limit)?)))
        }
        seconds => Ok(seconds),
    }
}

fn is_linear_time(_: Value, source: Value, options: Option<Value>, _: Keywords) -> Result<bool> {
    Ok(!regexp_from(&source, options)?.program.needs_backtracking())
}

fn named_captures(this: Native<Regexp>) -> Result<Hash> {
    let pair = |(name, numbers): &(String, Vec<usize>)| {
        (name.as_str().into(), numbers.iter().copied().collect::<Array>().into())
    };
    Hash::from_pairs(this.groups().names.iter().map(pair))
}

fn last_match_or_group(_: Value, group: Option<Value>) -> Result<Value> {
    match (last_match().native::<MatchData>(), group) {
        (Some(data), Some(group)) => Ok(data.at(&group)?.into()),
        (data, _) => Ok(data.into()),
    }
}

/// What a Regexp can be matched against: a String, a Symbol or nil.
pub struct Subject(pub Option<Str>);

impl FromValue for Subject {
    #[inline]
    fn from_value(value: &Value) -> Result<Subject> {
        Ok(Subject(match value {
            Value::Nil => None,
            Value::Sym(name) => Some(name.to_str()),
            _ => Some(value.to()?),
        }))
    }
}

impl Subject {
    /// The text, and the offset of the character at `position`. None if nothing can match.
    #[inline]
    fn at(&self, position: Option<i64>) -> Option<(&Str, usize)> {
        let text = self.0.as_ref()?;
        Some((text, position.map_or(Some(0), |position| text.signed_offset(position))?))
    }
}

fn match_and_record(
    regexp: Native<Regexp>,
    subject: Subject,
    position: Option<i64>,
) -> Result<Option<Native<MatchData>>> {
    let Some((text, start)) = subject.at(position) else {
        set_last_match(Value::Nil);
        return Ok(None);
    };
    let search = Search::new(Needle::Regexp(regexp), text)?;
    Ok(search.record(search.find(start)?))
}

pub fn match_index(this: Native<Regexp>, subject: Subject) -> Result<Option<usize>> {
    Ok(match_and_record(this, subject, None)?
        .map(|data| data.search.text.index_of(data.found.span.start)))
}

fn match_last_line(this: Native<Regexp>) -> Result<Option<usize>> {
    match_index(this, Subject(if let Value::Str(line) = last_line() { Some(line) } else { None }))
}

fn case_equal(this: Native<Regexp>, value: Value) -> Result<bool> {
    let text = if let Value::Sym(name) = value { Some(name.to_str()) } else { value.try_str()? };
    Ok(match_and_record(this, Subject(text), None)?.is_some())
}

pub fn match_text(
    this: Native<Regexp>,
    subject: Subject,
    position: Option<i64>,
    block: Option<Block>,
) -> Result<Value> {
    // Unlike `match?`, this takes a position past the end as the end.
    let position = position
        .zip(subject.0.as_ref())
        .map(|(position, text)| position.min(text.char_count() as i64));
    match (match_and_record(this, subject, position)?, block) {
        (Some(data), Some(block)) => block.call1(&data.into()),
        (data, _) => Ok(data.into()),
    }
}

/// `match?`: it leaves `$~` alone.
pub fn is_match(this: Native<Regexp>, subject: Subject, position: Option<i64>) -> Result<bool> {
    let Some((text, start)) = subject.at(position) else { return Ok(false) };
    Search::new(Needle::Regexp(this), text)?.is_match(start)
}
