//! `pp` and `pretty_inspect`. A value becomes a row of tokens; a group that does not fit the line
//! then has all of its breaks taken.

use std::cell::{Cell, RefCell};

use bstr::ByteSlice;
use unicode_width::UnicodeWidthStr;

use crate::ruby::runtime::*;

const DEFAULT_COLUMNS: i64 = 80;

enum Token {
    Text(Str),
    /// What stands here if the line goes on, and the indentation if it does not.
    Break(Str, usize),
    Open,
    Close,
}

#[derive(Default)]
struct Printer {
    tokens: RefCell<Vec<Token>>,
    indentation: Cell<usize>,
}

impl Payload for Printer {
    fn class_name() -> &'static str {
        "PP"
    }
}

type This = Native<Printer>;
type Work<'a> = &'a dyn Fn() -> Result<()>;

pub fn extend_core() {
    classes().kernel.def_function("pp", print_values);
    classes()
        .kernel
        .def("pretty_inspect", |this: Value| with_newline(&this, width_for(&Value::Nil)?));
}

pub fn define() {
    let class = classes().object.define_class("PP", classes().object);
    class.singleton().undefine("new");
    class.singleton().def(
        "pp",
        |_: Value, value: Value, out: Option<Value>, width: Option<i64>| {
            let out = out.map_or_else(|| global("$stdout"), Ok)?;
            let width = width.map_or_else(|| width_for(&out), |width| Ok(width.max(0) as usize))?;
            out.call("<<", &[with_newline(&value, width)?.into()]).map(|_| out)
        },
    );
    class.def("pp", |this: This, value: Value| show(&this, &value));
    class.def("text", |this: This, text: Value, _: Option<Value>| {
        to_s(&text).map(|text| this.push(Token::Text(text.duplicate())))
    });
    class.def("breakable", |this: This, text: Option<Str>| {
        this.breakable(&text.map_or(" ".into(), |text| text.to_string()))
    });
    class.def("comma_breakable", |this: This| this.comma());
    class.def("nest", |this: This, indent: i64, block: Block| {
        this.nest(indent, &|| block.call(&[]).map(drop))
    });
    class.def(
        "group",
        |this: This, indent: Option<i64>, open: Option<Str>, close: Option<Str>, block: Block| {
            let [open, close] =
                [open, close].map(|text| text.map(|text| text.to_string()).unwrap_or_default());
            this.group(indent.unwrap_or(0), &open, &close, &|| block.call(&[]).map(drop))
        },
    );
    class.def("object_group", |this: This, object: Value, block: Block| {
        this.group(1, &format!("#<{}", object.class()), ">", &|| block.call(&[]).map(drop))
    });
    class.def("seplist", separated_list);
}

fn width_for(out: &Value) -> Result<usize> {
    let is_terminal = out.try_call("tty?", &[])?.is_some_and(|answer| answer.is_truthy());
    let size = if is_terminal { out.try_call("winsize", &[])? } else { None };
    let measured = size.map(|size| size.to::<Array>()?.at(1).to::<i64>()).transpose()?;
    let declared = || std::env::var("COLUMNS").ok()?.parse().ok();
    Ok(measured.or_else(declared).filter(|columns| *columns > 0).unwrap_or(DEFAULT_COLUMNS)
        as usize
        - 1)
}

fn print_values(_: Value, values: Rest) -> Result<Value> {
    let out = global("$stdout")?;
    for value in values.iter() {
        out.call("write", &[with_newline(value, width_for(&out)?)?.into()])?;
    }
    Ok(if values.len() > 1 { values.to_vec().into() } else { values.first().into() })
}

fn with_newline(value: &Value, width: usize) -> Result<Str> {
    let text = pretty_inspect(value, width)?;
    text.modify()?.push(b'\n');
    Ok(text)
}

/// `inspect`, broken into lines of at most `width` columns where it can be.
fn pretty_inspect(value: &Value, width: usize) -> Result<Str> {
    let printer = Native::new(class_named("PP"), Printer::default());
    show(&printer, value)?;
    lay_out(&printer.tokens.take(), width).map(|text| Str::from_vec(text, Encoding::UTF8))
}

fn columns(token: &Token) -> usize {
    match token {
        Token::Text(text) | Token::Break(text, _) if text.is_ascii() => text.len(),
        Token::Text(text) | Token::Break(text, _) => text.bytes().to_str_lossy().width(),
        _ => 0,
    }
}

/// For each group, the columns it needs on one line, with what follows it up to the next break.
fn group_widths(tokens: &[Token]) -> Vec<usize> {
    let (mut widths, mut closed) = (Vec::new(), Vec::new());
    let (mut to_end, mut next_break) = (0, 0);
    for token in tokens.iter().rev() {
        to_end += columns(token);
        match token {
            Token::Break(..) => next_break = to_end,
            Token::Close => closed.push(next_break),
            Token::Open => widths.push(to_end - closed.pop().unwrap_or(0)),
            Token::Text(_) => {}
        }
    }
    widths
}

fn lay_out(tokens: &[Token], width: usize) -> Result<Vec<u8>> {
    let (mut widths, mut is_broken) = (group_widths(tokens), Vec::new());
    let (mut out, mut column) = (Vec::new(), 0);
    for token in tokens {
        match token {
            Token::Open => is_broken.push(column + widths.pop().unwrap_or(0) > width),
            Token::Close => drop(is_broken.pop()),
            Token::Break(_, indentation) if is_broken.last() == Some(&true) => {
                check_allocation(out.len() + indentation, 2)?;
                out.push(b'\n');
                out.resize(out.len() + indentation, b' ');
                column = *indentation;
            }
            Token::Text(text) | Token::Break(text, _) => {
                out.extend_from_slice(&text.bytes());
                column += columns(token);
            }
        }
    }
    Ok(out)
}

impl Printer {
    fn push(&self, token: Token) {
        self.tokens.borrow_mut().push(token);
    }

    fn text(&self, text: &str) {
        if !text.is_empty() {
            self.push(Token::Text(Str::new(text)));
        }
    }

    fn breakable(&self, text: &str) {
        self.push(Token::Break(Str::new(text), self.indentation.get()));
    }

    fn comma(&self) {
        self.text(",");
        self.breakable(" ");
    }

    fn nest(&self, indent: i64, work: Work) -> Result<()> {
        let outer = self.indentation.get();
        self.indentation.set(outer + indent.clamp(0, u16::MAX.into()) as usize);
        let result = work();
        self.indentation.set(outer);
        result
    }

    fn group(&self, indent: i64, open: &str, close: &str, work: Work) -> Result<()> {
        check_allocation(self.tokens.borrow().len(), 16 * size_of::<Token>())?;
        poll()?;
        self.text(open);
        self.push(Token::Open);
        let result = self.nest(indent, work);
        self.push(Token::Close);
        self.text(close);
        result
    }

    fn list<T>(&self, items: &[T], each: impl Fn(&T) -> Result<()>) -> Result<()> {
        items.iter().enumerate().try_for_each(|(index, item)| {
            (index > 0).then(|| self.comma());
            each(item)
        })
    }
}

fn separated_list(
    this: This,
    list: Value,
    separator: Option<Nullable<Proc>>,
    method: Option<Sym>,
    block: Block,
) -> Result<()> {
    let separator = Nullable::flatten(separator);
    let items: Array =
        list.call("to_enum", &[method.unwrap_or("each".into()).into()])?.call("to_a", &[])?.to()?;
    for (index, item) in items.iter().enumerate() {
        match &separator {
            _ if index == 0 => {}
            Some(separator) => drop(separator.call(&[])?),
            None => this.comma(),
        }
        block.call1(&item)?;
    }
    Ok(())
}

fn show(printer: &This, value: &Value) -> Result<()> {
    if guard_recursion("pp", value, None, || {
        printer.group(0, "", "", &|| show_parts(printer, value))
    })?
    .is_none()
    {
        printer.text(&match value {
            Value::Array(_) => "[...]".into(),
            Value::Hash(_) => "{...}".into(),
            _ => default_to_s(value).replace('>', " ...>"),
        });
    }
    Ok(())
}

fn show_parts(printer: &This, value: &Value) -> Result<()> {
    let class = value.dispatch_class();
    if class.find_method("pretty_print".into()).is_some() {
        return value.call("pretty_print", &[printer.value()]).map(drop);
    }
    let inspector = class.find_method("inspect".into()).filter(|method| method.is_native());
    let items = |items: Vec<Value>| printer.list(&items, |item| show(printer, item));
    match (value, inspector.and_then(|method| method.owner.name()).as_deref()) {
        (Value::Array(array), _) => printer.group(1, "[", "]", &|| items(array.to_vec())),
        (Value::Hash(hash), _) => printer.group(1, "{", "}", &|| {
            printer.list(&hash.iter().collect::<Vec<_>>(), |(key, value)| {
                show_pair(printer, key, value)
            })
        }),
        (Value::Str(text), _) if text.bytes().lines().nth(1).is_some() => {
            for (index, line) in value.call("lines", &[])?.to::<Array>()?.iter().enumerate() {
                if index > 0 {
                    printer.text(" +");
                    printer.breakable(" ");
                }
                printer.push(Token::Text(inspect(&line)?));
            }
            Ok(())
        }
        (_, Some("Set")) => printer.group(1, &format!("#<{}:", value.class()), ">", &|| {
            printer.breakable(" ");
            printer.group(1, "{", "}", &|| items(value.call("to_a", &[])?.to::<Array>()?.to_vec()))
        }),
        (_, Some(kind @ ("Struct" | "Data"))) => {
            let title = format!(
                "#<{} {}",
                kind.to_lowercase(),
                value.class().name().as_deref().unwrap_or_default()
            );
            let members: Hash = value.call("to_h", &[])?.to()?;
            show_fields(printer, &title, &members.iter().collect::<Vec<_>>())
        }
        (Value::Object(_), Some("Kernel")) => {
            let mut ivars = value.ivars();
            ivars.sort_by_key(|(name, _)| name.bytes());
            let fields: Vec<_> =
                ivars.into_iter().map(|(name, value)| (name.into(), value)).collect();
            show_fields(printer, default_to_s(value).trim_end_matches('>'), &fields)
        }
        _ => inspect(value).map(|text| printer.push(Token::Text(text))),
    }
}

fn show_after(printer: &This, space: &str, value: &Value) -> Result<()> {
    printer.group(1, "", "", &|| {
        printer.breakable(space);
        show(printer, value)
    })
}

fn show_pair(printer: &This, key: &Value, value: &Value) -> Result<()> {
    printer.group(0, "", "", &|| {
        if let Value::Sym(_) = key {
            // Hash#inspect knows which names need quotes.
            let shown = describe(&Hash::from_pairs([(key.clone(), Value::Nil)])?.into());
            printer.text(shown.trim_start_matches('{').trim_end_matches(" nil}"));
        } else {
            show(printer, key)?;
            printer.text(" =>");
        }
        show_after(printer, " ", value)
    })
}

fn show_fields(printer: &This, title: &str, fields: &[(Value, Value)]) -> Result<()> {
    printer.group(1, title, ">", &|| {
        (!fields.is_empty()).then(|| printer.breakable(" "));
        printer.list(fields, |(name, value)| {
            printer.text(&format!("{}=", to_s(name)?));
            show_after(printer, "", value)
        })
    })
}
