//! A string's encoding, bytes that are invalid in it, and Unicode normalization.

use bstr::ByteSlice;
use unicode_normalization::UnicodeNormalization;

use crate::ruby::runtime::*;

pub fn define(class: Class) {
    class.def("encoding", |this: Str| this.encoding());
    class.def("force_encoding", force_encoding);
    class.def("valid_encoding?", |this: Str| this.is_valid());
    class.def("ascii_only?", |this: Str| this.is_ascii());
    class.def("scrub", scrub);
    class.def("scrub!", |this: Str, replacement: Option<Nullable<Str>>, block: Option<Block>| {
        if this.is_valid() {
            Ok(this)
        } else {
            this.replace(&scrub(this.clone(), replacement, block)?).map(|()| this)
        }
    });
    class.def("unicode_normalize", |this: Str, form: Option<Value>| normalize(&this, form));
    class.def("unicode_normalize!", |this: Str, form: Option<Value>| {
        this.replace(&normalize(&this, form)?).map(|()| this)
    });
    class.def("unicode_normalized?", |this: Str, form: Option<Value>| {
        Ok(normalize(&this, form)?.equals(&this))
    });
}

pub fn invalid(text: &Str) -> Unwind {
    argument_error(format!("invalid byte sequence in {}", text.encoding()))
}

fn incompatible(message: String) -> Unwind {
    error("Encoding::CompatibilityError", message)
}

pub fn refuse_dummy(text: &Str) -> Result<()> {
    match text.encoding() {
        dummy if dummy.scheme() == Scheme::Dummy => {
            Err(incompatible(format!("incompatible encoding with this operation: {dummy}")))
        }
        _ => Ok(()),
    }
}

pub fn require_ascii_compatible(text: &Str) -> Result<()> {
    let encoding = text.encoding();
    if encoding.is_ascii_compatible() {
        Ok(())
    } else {
        Err(incompatible(format!("ASCII incompatible encoding: {encoding}")))
    }
}

fn force_encoding(this: Str, encoding: Encoding) -> Result<Str> {
    this.check_frozen()?;
    this.set_encoding(encoding);
    Ok(this)
}

/// How many bytes, at the start of `rest`, make one broken character.
pub fn broken_len(rest: &[u8], encoding: Encoding) -> usize {
    match encoding.scheme() {
        Scheme::Utf8 => bstr::decode_utf8(rest).1,
        _ => encoding.unit().min(rest.len()),
    }
}

pub fn default_replacement(encoding: Encoding) -> Str {
    let code = if encoding.is_unicode() { char::REPLACEMENT_CHARACTER } else { '?' };
    Str::encoded(&encoding.encode(code.into()).unwrap_or_default(), encoding)
}

pub fn scrub(this: Str, replacement: Option<Nullable<Str>>, block: Option<Block>) -> Result<Str> {
    let (text, encoding) = (this.duplicate(), this.encoding());
    let replacement = Nullable::flatten(replacement);
    if replacement.is_some() && block.is_some() {
        return Err(argument_error("both of block and replacement given"));
    }
    if text.is_valid() {
        return Ok(text);
    }
    let replacement = replacement.unwrap_or_else(|| default_replacement(encoding));
    let bytes = text.bytes();
    let (mut out, mut offset) = (Vec::with_capacity(bytes.len()), 0);
    while let Some(character) = encoding.character_at(&bytes, offset) {
        if character.code.is_some() {
            out.extend_from_slice(character.bytes);
            offset = character.span().end;
            continue;
        }
        let broken = offset..offset + broken_len(&bytes[offset..], encoding);
        offset = broken.end;
        let new = block.as_ref().map_or(Ok(replacement.clone()), |block| {
            block.call1(&text.part(broken).into())?.to()
        })?;
        if !new.is_valid() {
            return Err(argument_error(format!("replacement must be valid byte sequence '{new}'")));
        }
        text.common_encoding(&new)?;
        check_allocation(out.len() + new.len(), 1)?;
        out.extend_from_slice(&new.bytes());
    }
    Ok(Str::from_vec(out, encoding))
}

fn normalize(text: &Str, form: Option<Value>) -> Result<Str> {
    let encoding = text.encoding();
    if !encoding.is_unicode() && encoding != Encoding::ASCII {
        return Err(incompatible(format!(
            "Unicode Normalization not appropriate for {}",
            encoding.name()
        )));
    }
    let utf8 = text.encode_to(Encoding::UTF8)?.to_vec();
    let source = utf8.to_str().map_err(|_| invalid(text))?;
    let form = form.unwrap_or_else(|| Value::sym("nfc"));
    let normal: String = match if let Value::Sym(name) = form { name.as_str() } else { "" } {
        "nfc" => source.nfc().collect(),
        "nfd" => source.nfd().collect(),
        "nfkc" => source.nfkc().collect(),
        "nfkd" => source.nfkd().collect(),
        _ => return Err(argument_error(format!("Invalid normalization form {}.", to_s(&form)?))),
    };
    Str::new(normal).encode_to(encoding)
}
