//! Symbol. Most of its methods are String's, applied to its name.

use super::string::escape;
use crate::ruby::runtime::*;

const OPERATORS: &str = "+ - * / % ** +@ -@ ~ ! != !~ == === =~ < <= <=> << > >= >> & | ^ [] []= `";
const PUNCTUATION_GLOBALS: &[u8] = b"~*$?!@/\\;,.=:<>\"&`'+0";

pub fn define() {
    let class = classes().symbol;
    class.singleton().undefine("new");
    class.singleton().def("all_symbols", |_: Value| Sym::all().into_iter().collect::<Array>());
    class.def("to_s id2name", Sym::to_str);
    class.def("to_sym intern", |this: Sym| this);
    class.def("name", |this: Sym| remembered(this, "name", || Value::from(this.to_str()).frozen()));
    class.def("to_proc", |this: Sym| {
        remembered(this, "proc", || Proc::new(ProcBody::Symbol(this), true).into())
    });
    class.def("inspect", inspect_symbol);
    class.def("== ===", |this: Value, other: Value| this.is(&other));
    class.def("<=>", |this: Sym, other: Value| {
        name_of(&other).map(|other| this.to_str().order(&other))
    });
    delegate("[] slice,=~,match,match?,start_with?,end_with?,empty?,encoding,length size", Ok);
    delegate("upcase,downcase,capitalize,swapcase,succ next", |name| Ok(name.to::<Sym>()?.into()));
    for name in ["casecmp", "casecmp?"] {
        class.def(name, move |this: Sym, other: Value| {
            name_of(&other)
                .map(|other| Value::from(this.to_str()).call(name, &[other.into()]))
                .transpose()
        });
    }
}

/// Defines each method as String's, with `finish` applied to the result. Commas go between
/// methods and spaces between aliases.
fn delegate(names: &str, finish: fn(Value) -> Result<Value>) {
    for aliases in names.split(',') {
        let name = aliases.split(' ').next().unwrap_or_default();
        let Some(method) = classes().string.find_method(name.into()) else { continue };
        classes().symbol.def_raw(aliases, move |this, args| {
            finish(method.invoke(&this.to::<Sym>()?.to_str().into(), args)?)
        });
    }
}

fn name_of(value: &Value) -> Option<Str> {
    if let Value::Sym(symbol) = value { Some(symbol.to_str()) } else { None }
}

/// The same object each time, for a symbol and a purpose.
fn remembered(symbol: Sym, purpose: &'static str, make: impl FnOnce() -> Value) -> Value {
    type Known = std::cell::RefCell<foldhash::HashMap<(Sym, &'static str), Value>>;
    thread_local! {
        static KNOWN: &'static Known = Box::leak(Box::default());
    }
    KNOWN.with(|known| known.borrow_mut().entry((symbol, purpose)).or_insert_with(make).clone())
}

fn is_identifier(name: &[u8]) -> bool {
    let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    name.first().is_some_and(|first| !first.is_ascii_digit()) && name.iter().all(is_part)
}

/// Whether the name can follow a colon without quotes.
fn is_plain(name: &[u8]) -> bool {
    match name {
        [b'$', only] if PUNCTUATION_GLOBALS.contains(only) => true,
        [b'$', b'-', only] => only.is_ascii_alphanumeric() || *only == b'_',
        [b'$', b'1'..=b'9', digits @ ..] => digits.iter().all(u8::is_ascii_digit),
        [b'@', b'@', rest @ ..] | [b'@' | b'$', rest @ ..] => is_identifier(rest),
        [rest @ .., b'?' | b'!' | b'='] if is_identifier(rest) => true,
        _ => {
            is_identifier(name) || OPERATORS.split(' ').any(|operator| operator.as_bytes() == name)
        }
    }
}

pub fn inspect_symbol(this: Sym) -> Str {
    let (name, encoding) = (this.bytes(), this.encoding());
    let is_readable = encoding == Encoding::ASCII && name.is_ascii()
        || encoding == escape::display_encoding()
            && encoding.characters(name).all(|it| escape::is_shown(it, encoding));
    let shown =
        if is_readable && is_plain(name) { this.to_str() } else { escape::inspect(this.to_str()) };
    Str::from_vec([b":", &shown.bytes()[..]].concat(), shown.encoding())
}
