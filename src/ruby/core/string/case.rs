//! Changing and ignoring case.

use std::cmp::Ordering;

use crate::ruby::core::encoding::unicode::Codec;
use crate::ruby::runtime::*;

pub fn define(class: Class) {
    let changes = [
        ("upcase", Change::Up),
        ("downcase", Change::Down),
        ("capitalize", Change::Capitalize),
        ("swapcase", Change::Swap),
    ];
    for (name, change) in changes {
        class.def(name, move |this: Str, options: Rest| {
            map_case(&this, change, Rules::new(&options, change)?)
        });
    }
    super::define_in_place(class, "upcase downcase capitalize swapcase");
    class.def("casecmp", compare_ignoring_case);
    class.def("casecmp?", equal_ignoring_case);
}

#[derive(Clone, Copy, PartialEq)]
enum Change {
    Up,
    Down,
    Capitalize,
    Swap,
}

#[derive(Clone, Copy, PartialEq)]
enum Rules {
    Unicode,
    Ascii,
    Turkic,
    Fold,
}

impl Rules {
    fn new(options: &[Value], change: Change) -> Result<Rules> {
        let name = |option: &Value| {
            if let Value::Sym(name) = option {
                Ok(name.as_str())
            } else {
                Err(wrong_type(option, "Symbol"))
            }
        };
        let problem = match options.iter().map(name).collect::<Result<Vec<_>>>()?[..] {
            [] | ["lithuanian"] => return Ok(Rules::Unicode),
            ["ascii"] => return Ok(Rules::Ascii),
            ["turkic"] | ["turkic", "lithuanian"] | ["lithuanian", "turkic"] => {
                return Ok(Rules::Turkic);
            }
            ["fold"] if change == Change::Down => return Ok(Rules::Fold),
            ["fold"] => "option :fold only allowed for downcasing".into(),
            ["turkic" | "lithuanian", second] => format!("invalid second option: {second}"),
            ["ascii" | "fold", _] => "no option after :ascii or :fold expected".into(),
            [first] | [first, _] => format!("invalid option: {first}"),
            _ => "too many options".to_string(),
        };
        Err(argument_error(problem))
    }
}

fn map_case(text: &Str, change: Change, rules: Rules) -> Result<Str> {
    let encoding = text.encoding();
    super::validity::refuse_dummy(text)?;
    let is_bytewise = encoding == Encoding::BINARY
        || encoding == Encoding::ASCII
        || encoding == Encoding::UTF8 && rules == Rules::Ascii;
    if is_bytewise || text.is_ascii() && rules != Rules::Turkic {
        return Ok(Str::from_bytes(map_ascii(&text.bytes(), change), encoding));
    }
    if !text.is_valid() {
        return Err(argument_error("input string invalid"));
    }
    let codec = Codec::new(encoding);
    let (mut out, mut mapped) = (Bytes::with_capacity(text.len()), String::new());
    for character in encoding.characters(&text.bytes()) {
        mapped.clear();
        if let Some(decoded) =
            codec.decode(character).filter(|decoded| rules != Rules::Ascii || decoded.is_ascii())
        {
            map_character(decoded, character.offset == 0, change, rules, &mut mapped);
        }
        if !mapped.is_empty() && mapped.chars().all(|it| codec.encode(it).is_some()) {
            out.extend(mapped.chars().filter_map(|it| codec.encode(it)).flatten());
        } else {
            out.extend_from_slice(character.bytes);
        }
    }
    Ok(Str::from_bytes(out, encoding))
}

fn map_ascii(bytes: &[u8], change: Change) -> Bytes {
    let mut bytes = Bytes::from_slice(bytes);
    match change {
        Change::Up => bytes.make_ascii_uppercase(),
        Change::Down | Change::Capitalize => bytes.make_ascii_lowercase(),
        Change::Swap => bytes
            .iter_mut()
            .filter(|byte| byte.is_ascii_alphabetic())
            .for_each(|letter| *letter ^= 0x20),
    }
    if let (Change::Capitalize, Some(first)) = (change, bytes.first_mut()) {
        first.make_ascii_uppercase();
    }
    bytes
}

fn map_character(character: char, is_first: bool, change: Change, rules: Rules, out: &mut String) {
    let is_title = change == Change::Capitalize && is_first;
    let raises =
        is_title || change == Change::Up || change == Change::Swap && character.is_lowercase();
    match (character, raises, rules) {
        ('i', true, Rules::Turkic) => out.push('İ'),
        ('I', false, Rules::Turkic) => out.push('ı'),
        ('İ', false, Rules::Turkic) => out.push('i'),
        ('ı', _, Rules::Fold) => out.push('ı'),
        (_, _, Rules::Fold) => out.extend(
            character.to_lowercase().flat_map(char::to_uppercase).flat_map(char::to_lowercase),
        ),
        _ if is_title => push_title_case(character, out),
        (_, true, _) => out.extend(character.to_uppercase()),
        _ => out.extend(character.to_lowercase()),
    }
}

fn push_title_case(character: char, out: &mut String) {
    match character {
        'Ǆ'..='ǆ' => out.push('ǅ'),
        'Ǉ'..='ǉ' => out.push('ǈ'),
        'Ǌ'..='ǌ' => out.push('ǋ'),
        'Ǳ'..='ǳ' => out.push('ǲ'),
        // Georgian has capitals, but no title case.
        'ა'..='ჿ' | 'Ა'..='Ჿ' => out.extend(character.to_lowercase()),
        _ => {
            let mut capitals = character.to_uppercase();
            out.extend(capitals.next().into_iter().chain(capitals.flat_map(char::to_lowercase)));
        }
    }
}

fn comparable(text: &Str, other: &Value) -> Result<Option<Str>> {
    Ok(other.try_str()?.filter(|other| text.compatible_encoding(other).is_some()))
}

fn compare_ignoring_case(this: Str, other: Value) -> Result<Option<Ordering>> {
    let lowered = |text: &Str| -> Result<Bytes> {
        let is_bytewise =
            text.is_single_byte() || !text.is_valid() || text.encoding().scheme() == Scheme::Dummy;
        if is_bytewise {
            Ok(map_ascii(&text.bytes(), Change::Down))
        } else {
            Ok(map_case(text, Change::Down, Rules::Ascii)?.to_vec().into())
        }
    };
    comparable(&this, &other)?.map(|other| Ok(lowered(&this)?.cmp(&lowered(&other)?))).transpose()
}

fn equal_ignoring_case(this: Str, other: Value) -> Result<Option<bool>> {
    let folded = |text: &Str| map_case(text, Change::Down, Rules::Fold);
    comparable(&this, &other)?.map(|other| Ok(folded(&this)?.equals(&folded(&other)?))).transpose()
}
