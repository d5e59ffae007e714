//! Making, joining, repeating and padding strings.

use crate::ruby::runtime::*;

pub fn define(class: Class) {
    classes().kernel.def_function("String", kernel_string);
    class.singleton().def("try_convert", |_: Value, value: Value| value.try_str());
    class.def("initialize", initialize);
    class.def("initialize_copy", replace);
    class.def("replace", replace);
    class.def("to_s to_str", |this: Str| if is_plain(&this) { this } else { this.duplicate() });
    class.def("to_sym intern", to_sym);
    class
        .def("+@", |this: Str| if this.is_frozen() { copy_with_class(&this) } else { this.into() });
    class.def("-@ dedup", deduplicate);
    class.def("+", plus);
    class.def("*", times);
    class.def("<<", |this: Str, addition: Value| push(&this, &addition).map(|()| this));
    class.def("concat", concat);
    class.def("prepend", prepend);
    class.def("insert", insert);
    class.def("clear", |this: Str| this.replace(&this.empty_like()).map(|()| this));
    class.def("reverse", |this: Str| reverse(&this));
    class.def("reverse!", |this: Str| this.replace(&reverse(&this)).map(|()| this));
    class.def("ljust", |this: Str, width: i64, padding: Option<Str>| {
        justify(&this, width, padding, |_| 0)
    });
    class.def("rjust", |this: Str, width: i64, padding: Option<Str>| {
        justify(&this, width, padding, |room| room)
    });
    class.def("center", |this: Str, width: i64, padding: Option<Str>| {
        justify(&this, width, padding, |room| room / 2)
    });
    class.def("crypt", |_: Str, _: Str| Err::<(), _>(unsupported("String#crypt")));
}

fn kernel_string(_: Value, value: Value) -> Result<Value> {
    value.try_str()?.map_or_else(|| value.convert(classes().string, "to_s"), |text| Ok(text.into()))
}

fn is_plain(text: &Str) -> bool {
    Value::from(text.clone()).class() == classes().string
}

fn copy_with_class(text: &Str) -> Value {
    Value::from(text.duplicate()).with_class(Value::from(text.clone()).class())
}

fn initialize(this: Str, source: Option<Str>, keywords: Keywords) -> Result<Str> {
    keywords.allow(&["encoding", "capacity"])?;
    keywords.typed::<i64>("capacity")?;
    if let Some(source) = source {
        this.replace(&source)?;
    }
    if let Some(encoding) = keywords.typed("encoding")? {
        this.check_frozen()?;
        this.set_encoding(encoding);
    }
    Ok(this)
}

fn replace(this: Str, other: Value) -> Result<Str> {
    this.check_frozen()?;
    this.replace(&other.to()?).map(|()| this)
}

fn to_sym(this: Str) -> Result<Sym> {
    if this.is_valid() {
        return Ok(this.to_sym());
    }
    Err(error(
        "EncodingError",
        format!("invalid symbol in encoding {} :{}", this.encoding(), super::escape::inspect(this)),
    ))
}

fn deduplicate(this: Str) -> Value {
    let value = Value::from(this.clone());
    match (is_plain(&this) && (value.ivars().is_empty() || !this.is_frozen()), this.is_frozen()) {
        (true, _) => this.interned().into(),
        (false, true) => value,
        (false, false) => copy_with_class(&this).frozen(),
    }
}

fn plus(this: Str, other: Str) -> Result<Str> {
    let encoding = this.common_encoding(&other)?;
    check_allocation(this.len() + other.len(), 1)?;
    let mut bytes = Bytes::with_capacity(this.len() + other.len());
    bytes.extend_from_slice(&this.bytes());
    bytes.extend_from_slice(&other.bytes());
    Ok(Str::from_bytes(bytes, encoding))
}

fn times(this: Str, count: i64) -> Result<Str> {
    if count < 0 {
        return Err(argument_error("negative argument"));
    }
    count.checked_mul(this.len() as i64).ok_or_else(|| argument_error("argument too big"))?;
    check_allocation(count as usize, this.len())?;
    Ok(Str::from_vec(this.bytes().repeat(count as usize), this.encoding()))
}

impl Str {
    /// The character with that code point. One past ASCII makes a US-ASCII string binary.
    pub fn from_code(code: &Value, encoding: Encoding) -> Result<Str> {
        let Value::Int(code) = *code else { return Err(range_error("bignum out of char range")) };
        let out_of_range = || range_error(format!("{code} out of char range"));
        let code = u32::try_from(code).map_err(|_| out_of_range())?;
        let encoding =
            if encoding == Encoding::ASCII && code >= 0x80 { Encoding::BINARY } else { encoding };
        match encoding.encode(code) {
            Some(bytes) => Ok(Str::encoded(&bytes, encoding)),
            None if encoding.is_single_byte() => Err(out_of_range()),
            None => Err(range_error(format!("invalid codepoint 0x{code:X} in {encoding}"))),
        }
    }
}

#[inline]
fn push(text: &Str, addition: &Value) -> Result<()> {
    match addition {
        Value::Str(addition) => text.append(addition),
        Value::Int(_) | Value::Big(_) => {
            let character = Str::from_code(addition, text.encoding())?;
            text.check_frozen()?;
            text.set_encoding(character.encoding());
            text.append(&character)
        }
        _ => text.append(&addition.to()?),
    }
}

fn concat(this: Str, additions: Rest) -> Result<Str> {
    this.check_frozen()?;
    if let [only] = &additions[..] {
        return push(&this, only).map(|()| this);
    }
    let joined = this.empty_like();
    additions.iter().try_for_each(|addition| push(&joined, addition))?;
    this.append(&joined).map(|()| this)
}

fn prepend(this: Str, additions: Rest) -> Result<Str> {
    let joined = this.empty_like();
    additions.iter().try_for_each(|addition| joined.append(&addition.to()?))?;
    this.splice(0..0, &joined).map(|()| this)
}

fn insert(this: Str, index: i64, addition: Str) -> Result<Str> {
    let index_before = if index < 0 { index + 1 } else { index };
    let offset = if index == -1 { Some(this.len()) } else { this.signed_offset(index_before) };
    let offset =
        offset.ok_or_else(|| index_error(format!("index {index_before} out of string")))?;
    this.splice(offset..offset, &addition).map(|()| this)
}

fn reverse(text: &Str) -> Str {
    let bytes = text.bytes();
    let mut reversed: Bytes = bytes.iter().rev().copied().collect();
    if !text.is_single_byte() {
        for character in text.encoding().characters(&bytes) {
            reversed[bytes.len() - character.span().end..bytes.len() - character.offset].reverse();
        }
    }
    Str::from_bytes(reversed, text.encoding())
}

/// `before` says how much of the room goes on the left.
fn justify(
    text: &Str,
    width: i64,
    padding: Option<Str>,
    before: fn(usize) -> usize,
) -> Result<Str> {
    let padding =
        padding.unwrap_or_else(|| Str::from_bytes(text.encoding().spell(b" "), text.encoding()));
    let encoding = text.common_encoding(&padding)?;
    if padding.is_empty() {
        return Err(argument_error("zero width padding"));
    }
    let room = usize::try_from(width).unwrap_or(0).saturating_sub(text.char_count());
    if room == 0 {
        return Ok(text.duplicate());
    }
    let period = padding.char_count();
    check_allocation(room, padding.len().div_ceil(period))?;
    let (filler, mut bytes) = (padding.bytes(), Bytes::with_capacity(text.len() + room));
    let fill = |bytes: &mut Bytes, count: usize| match *filler {
        [byte] => bytes.resize(bytes.len() + count, byte),
        _ => {
            let len =
                count / period * filler.len() + padding.offset_of(count % period).unwrap_or(0);
            bytes.extend(filler.iter().copied().cycle().take(len));
        }
    };
    fill(&mut bytes, before(room));
    bytes.extend_from_slice(&text.bytes());
    fill(&mut bytes, room - before(room));
    Ok(Str::from_bytes(bytes, encoding))
}
