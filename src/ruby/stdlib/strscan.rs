//! StringScanner: a position in a String that advances by matching.

use std::cell::{Cell, RefCell};

use crate::ruby::core::numeric::parse::Reader;
use crate::ruby::core::regexp::search::{Needle, Search};
use crate::ruby::core::regexp::{self, Regexp};
use crate::ruby::core::string::escape;
use crate::ruby::runtime::*;

#[derive(Clone)]
struct Scanner {
    text: RefCell<Str>,
    position: Cell<usize>,
    /// Whether `\A` is the start of the string rather than the position.
    fixed_anchor: bool,
    last: RefCell<Option<Scanned>>,
}

/// The last match. It holds offsets and not a copy, so that appending and scanning in turn is cheap.
#[derive(Clone)]
struct Scanned {
    from: usize,
    whole: Span,
    groups: Vec<Option<Span>>,
    regexp: Option<Native<Regexp>>,
}

impl Payload for Scanner {
    fn class_name() -> &'static str {
        "StringScanner"
    }
}

type This = Native<Scanner>;

#[derive(Clone, Copy)]
struct Scan {
    anchored: bool,
    advances: bool,
    gives_text: bool,
}

pub fn define() {
    let class = classes().object.define_class("StringScanner", classes().object);
    classes()
        .object
        .set_constant("ScanError", class.define_class("Error", classes().standard_error));
    class.set_constant("Version", Value::from("3.1.2").frozen());
    class.singleton().def("must_C_version", |this: Value| this);
    class.def("initialize", |this: Object, text: Str, _: Option<Value>, keywords: Keywords| {
        let fixed_anchor = keywords.is_set("fixed_anchor");
        this.set_payload(Scanner {
            text: text.into(),
            position: 0.into(),
            fixed_anchor,
            last: None.into(),
        })
    });
    class.def("initialize_copy", |this: Object, source: This| this.set_payload((*source).clone()));
    class.def("inspect", inspect_scanner);
    define_position(class);
    define_scans(class);
    define_results(class);
}

fn define_position(class: Class) {
    class.def("string", |this: This| this.text());
    class.def("string=", |this: This, text: Str| {
        this.text.replace(text);
        this.restart(0);
        this.text()
    });
    class.def("concat <<", |this: This, more: Str| this.text().append(&more).map(|()| this));
    class.def("fixed_anchor?", |this: This| this.fixed_anchor);
    class.def("pos pointer", |this: This| this.position.get());
    class.def("pos= pointer=", set_position);
    class.def("charpos", |this: This| this.text().index_of(this.rest().start));
    class.def("reset", |this: This| this.restart(0).value());
    class.def("terminate", |this: This| this.restart(this.text().len()).value());
    class.def("unscan", |this: This| match this.last.take() {
        Some(last) => Ok(this.restart(last.from).value()),
        None => Err(error("ScanError", "unscan error: previous match record not exist")),
    });
    class.def("eos?", |this: This| this.rest().is_empty());
    class.def("rest?", |this: This| !this.rest().is_empty());
    class.def("rest", |this: This| this.part(this.rest()));
    class.def("rest_size", |this: This| this.rest().len());
    class.def("beginning_of_line? bol?", |this: This| {
        this.text().bytes()[..this.rest().start].last().is_none_or(|byte| *byte == b'\n')
    });
    class.def("peek", |this: This, count: i64| {
        let count = usize::try_from(count)
            .map_err(|_| argument_error("negative string size (or size too big)"))?;
        Ok(this.part(this.rest().start..this.rest().start + count))
    });
    class.def("peek_byte", |this: This| this.next_byte());
}

fn define_scans(class: Class) {
    let kinds = [
        (["scan", "scan_until"], true, true),
        (["skip", "skip_until"], true, false),
        (["check", "check_until"], false, true),
        (["match?", "exist?"], false, false),
    ];
    for (anchored, full) in [(true, "scan_full"), (false, "search_full")] {
        for (names, advances, gives_text) in kinds {
            let how = Scan { anchored, advances, gives_text };
            class.def(names[usize::from(!anchored)], move |this: This, pattern: Value| {
                this.scan(&pattern, how)
            });
        }
        class.def(full, move |this: This, pattern: Value, advances: bool, gives_text: bool| {
            this.scan(&pattern, Scan { anchored, advances, gives_text })
        });
    }
    class.def("getch", |this: This| {
        let text = this.text();
        let len =
            text.encoding().character_at(&text.bytes(), this.rest().start).map(|it| it.bytes.len());
        this.take(len)
    });
    class.def("get_byte", |this: This| this.take(this.next_byte().map(|_| 1)));
    class.def("scan_byte", |this: This| {
        this.take(this.next_byte().map(|_| 1)).map(|byte| byte.bytes()[0])
    });
    class.def("scan_integer", scan_integer);
}

fn define_results(class: Class) {
    class.def("matched?", |this: This| this.whole().is_some());
    class.def("matched", |this: This| this.whole().map(|whole| this.part(whole)));
    class.def("matched_size", |this: This| this.whole().map(|whole| whole.len()));
    class.def("pre_match", |this: This| this.whole().map(|whole| this.part(0..whole.start)));
    class
        .def("post_match", |this: This| this.whole().map(|whole| this.part(whole.end..usize::MAX)));
    class.def("size", |this: This| this.last.borrow().as_ref().map(|last| last.groups.len() + 1));
    class.def("[]", |this: This, key: Value| this.group(&key));
    class.def("captures", |this: This| {
        let text_of = |span: &Option<Span>| span.clone().map(|span| this.part(span));
        this.last.borrow().as_ref().map(|last| last.groups.iter().map(text_of).collect::<Array>())
    });
    class.def("values_at", |this: This, keys: Rest| {
        this.whole()
            .map(|_| keys.iter().map(|key| this.group(key)).collect::<Result<Array>>())
            .transpose()
    });
    class.def("named_captures", |this: This| {
        let regexp = this.last.borrow().as_ref().and_then(|last| last.regexp.clone());
        let captures = Hash::new();
        for name in regexp.map(|regexp| regexp.names().to_vec()).unwrap_or_default() {
            captures.insert(name.clone(), this.group(&name)?.into())?;
        }
        Ok(captures)
    });
}

impl Scanner {
    fn text(&self) -> Str {
        self.text.borrow().clone()
    }

    /// Ruby code may have shortened the string since the span was found.
    fn part(&self, span: Span) -> Str {
        let text = self.text();
        text.part(span.start.min(text.len())..span.end.min(text.len()))
    }

    fn rest(&self) -> Span {
        let len = self.text.borrow().len();
        self.position.get().min(len)..len
    }

    fn next_byte(&self) -> Option<u8> {
        self.text().bytes().get(self.position.get()).copied()
    }

    fn whole(&self) -> Option<Span> {
        self.last.borrow().as_ref().map(|last| last.whole.clone())
    }

    /// Passes `len` bytes as a match.
    fn take(&self, len: Option<usize>) -> Option<Str> {
        let from = self.position.get();
        self.last.replace(len.map(|len| Scanned {
            from,
            whole: from..from + len,
            groups: Vec::new(),
            regexp: None,
        }));
        self.position.set(from + len?);
        Some(self.part(from..self.position.get()))
    }

    fn scan(&self, pattern: &Value, how: Scan) -> Result<Value> {
        let needle = Needle::or_text(pattern)?;
        let mut search = Search::new(needle, &self.text())?;
        let from = self.position.get();
        self.last.take();
        if from > search.text.len() {
            return Ok(Value::Nil);
        }
        search.origin = if self.fixed_anchor { 0 } else { from };
        let Some(found) = (if how.anchored { search.find_at(from) } else { search.find(from) })?
        else {
            return Ok(Value::Nil);
        };
        let groups =
            (1..=search.group_count()).map(|number| search.group(&found, number)).collect();
        let passed = from..found.span.end.max(from);
        self.last.replace(Some(Scanned {
            from,
            whole: found.span,
            groups,
            regexp: pattern.native(),
        }));
        if how.advances {
            self.position.set(passed.end);
        }
        Ok(if how.gives_text { self.part(passed).into() } else { passed.len().into() })
    }

    fn group(&self, key: &Value) -> Result<Option<Str>> {
        let Some(last) = self.last.borrow().clone() else { return Ok(None) };
        let span = |number: usize| {
            if number == 0 {
                Some(last.whole.clone())
            } else {
                last.groups.get(number - 1)?.clone()
            }
        };
        let number = match key {
            Value::Str(_) | Value::Sym(_) if last.regexp.is_none() => None,
            Value::Str(_) | Value::Sym(_) => {
                let name = to_s(key)?.to_string();
                Some(regexp::group_named(last.regexp.as_deref(), &name, &|number| {
                    span(number).is_some()
                })?)
            }
            _ => key.to::<i64>().map(|it| {
                usize::try_from(if it < 0 { it + last.groups.len() as i64 + 1 } else { it }).ok()
            })?,
        };
        Ok(number.and_then(span).map(|span| self.part(span)))
    }
}

impl Native<Scanner> {
    fn restart(&self, position: usize) -> &Self {
        self.position.set(position);
        self.last.take();
        self
    }
}

fn set_position(this: This, position: i64) -> Result<usize> {
    let len = this.text().len();
    let position =
        usize::try_from(if position < 0 { position + len as i64 } else { position }).ok();
    let position = position
        .filter(|position| *position <= len)
        .ok_or_else(|| range_error("index out of range"))?;
    this.position.set(position);
    Ok(position)
}

fn scan_integer(this: This, keywords: Keywords) -> Result<Option<Value>> {
    let (radix, pattern) = match keywords.typed::<i64>("base")?.unwrap_or(10) {
        10 => (10, r"[+-]?\d+"),
        16 => (16, r"[+-]?(?:0x)?\h+"),
        other => {
            return Err(argument_error(format!(
                "Unsupported integer base: {other}, expected 10 or 16"
            )));
        }
    };
    let pattern = regexp::compile(&Str::new(pattern), 0)?.into();
    let digits = this.scan(&pattern, Scan { anchored: true, advances: true, gives_text: true })?;
    Ok(digits
        .to::<Nullable<Str>>()?
        .0
        .and_then(|digits| Reader::new(&digits.bytes()).integer(radix, false)))
}

fn inspect_scanner(this: This) -> String {
    const SHOWN: usize = 5;
    let Span { start, end } = this.rest();
    if start == end {
        return "#<StringScanner fin>".into();
    }
    let shown = |before: &str, span: Span, after: &str| {
        escape::dump(Str::encoded(
            &[before.as_bytes(), &this.part(span).bytes(), after.as_bytes()].concat(),
            Encoding::BINARY,
        ))
    };
    let ahead = shown("", start..start + SHOWN, if end - start > SHOWN { "..." } else { "" });
    let behind =
        shown(if start > SHOWN { "..." } else { "" }, start.saturating_sub(SHOWN)..start, "");
    format!(
        "#<StringScanner {start}/{end} {}@ {ahead}>",
        if start == 0 { String::new() } else { format!("{behind} ") }
    )
}
