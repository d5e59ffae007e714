//! The table of encodings, and how each divides bytes into characters.

use std::fmt;

use smallvec::{SmallVec, smallvec};

/// An index into the table of encodings.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Encoding(pub u8);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scheme {
    Utf8,
    Ascii,
    Single,
    /// Code units of `width` bytes.
    Wide {
        width: u8,
        big_endian: bool,
    },
    Euc,
    ShiftJis,
    DoubleByte,
    /// Has a name, but its characters are read as bytes.
    Dummy,
}

use Scheme::*;

/// The first name of each is its own; the others are aliases.
#[rustfmt::skip]
const TABLE: &[(&str, Scheme)] = &[
    ("UTF-8 CP65001", Utf8), ("ASCII-8BIT BINARY", Single), ("US-ASCII ASCII ANSI_X3.4-1968 646", Ascii),
    ("UTF-16BE UCS-2BE", Wide { width: 2, big_endian: true }), ("UTF-16LE", Wide { width: 2, big_endian: false }),
    ("UTF-32BE UCS-4BE", Wide { width: 4, big_endian: true }),
    ("UTF-32LE UCS-4LE", Wide { width: 4, big_endian: false }),
    ("UTF-16", Dummy), ("UTF-32", Dummy), ("ISO-2022-JP ISO2022-JP", Dummy), ("EUC-JP eucJP", Euc),
    ("Windows-31J CP932 csWindows31J SJIS PCK", ShiftJis), ("IBM437 CP437", Single),
    ("Shift_JIS", ShiftJis), ("MacJapanese MacJapan", ShiftJis), ("UTF8-MAC UTF-8-MAC UTF-8-HFS", Utf8),
    ("CESU-8", Utf8), ("eucJP-ms euc-jp-ms", Euc), ("CP51932", Euc), ("EUC-KR eucKR", Euc), ("EUC-TW eucTW", Euc),
    ("GB2312 EUC-CN eucCN", Euc), ("GB12345", Euc), ("Emacs-Mule", Euc), ("stateless-ISO-2022-JP", Euc),
    ("Big5", DoubleByte), ("Big5-HKSCS", DoubleByte), ("CP949", DoubleByte), ("CP950", DoubleByte),
    ("GBK CP936", DoubleByte), ("GB18030", DoubleByte),
    ("ISO-8859-1 ISO8859-1", Single), ("ISO-8859-2 ISO8859-2", Single), ("ISO-8859-3 ISO8859-3", Single),
    ("ISO-8859-4 ISO8859-4", Single), ("ISO-8859-5 ISO8859-5", Single), ("ISO-8859-6 ISO8859-6", Single),
    ("ISO-8859-7 ISO8859-7", Single), ("ISO-8859-8 ISO8859-8", Single), ("ISO-8859-9 ISO8859-9", Single),
    ("ISO-8859-10 ISO8859-10", Single), ("ISO-8859-11 ISO8859-11", Single), ("ISO-8859-13 ISO8859-13", Single),
    ("ISO-8859-14 ISO8859-14", Single), ("ISO-8859-15 ISO8859-15", Single), ("ISO-8859-16 ISO8859-16", Single),
    ("Windows-1250 CP1250", Single), ("Windows-1251 CP1251", Single), ("Windows-1252 CP1252", Single),
    ("Windows-1253 CP1253", Single), ("Windows-1254 CP1254", Single), ("Windows-1255 CP1255", Single),
    ("Windows-1256 CP1256", Single), ("Windows-1257 CP1257", Single), ("Windows-1258 CP1258", Single),
    ("Windows-874 CP874", Single), ("TIS-620", Single), ("KOI8-R CP878", Single), ("KOI8-U", Single),
    ("IBM720 CP720", Single), ("IBM737 CP737", Single), ("IBM775 CP775", Single), ("CP850 IBM850", Single),
    ("IBM852", Single), ("CP852", Single), ("IBM855", Single), ("CP855", Single), ("IBM857 CP857", Single),
    ("IBM860 CP860", Single), ("IBM861 CP861", Single), ("IBM862 CP862", Single), ("IBM863 CP863", Single),
    ("IBM864 CP864", Single), ("IBM865 CP865", Single), ("IBM866 CP866", Single), ("IBM869 CP869", Single),
    ("GB1988", Single), ("macCentEuro", Single), ("macCroatian", Single), ("macCyrillic", Single),
    ("macGreek", Single), ("macIceland", Single), ("macRoman", Single), ("macRomania", Single),
    ("macThai", Single), ("macTurkish", Single), ("macUkraine", Single),
    ("ISO-2022-JP-2 ISO2022-JP2", Dummy), ("CP50220", Dummy), ("CP50221", Dummy), ("UTF-7 CP65000", Dummy),
];

/// One character, or a byte or code unit that belongs to none.
#[derive(Clone, Copy)]
pub struct Character<'a> {
    pub offset: usize,
    pub bytes: &'a [u8],
    /// None when invalid.
    pub code: Option<u32>,
}

impl Character<'_> {
    pub fn span(&self) -> std::ops::Range<usize> {
        self.offset..self.offset + self.bytes.len()
    }

    pub fn ascii(&self) -> Option<u8> {
        self.code.filter(|code| *code < 0x80).map(|code| code as u8)
    }
}

impl Encoding {
    pub const UTF8: Encoding = Encoding(0);
    pub const BINARY: Encoding = Encoding(1);
    pub const ASCII: Encoding = Encoding(2);
    pub const UTF16BE: Encoding = Encoding(3);
    pub const UTF16LE: Encoding = Encoding(4);
    pub const UTF32BE: Encoding = Encoding(5);
    pub const UTF32LE: Encoding = Encoding(6);
    pub const UTF16: Encoding = Encoding(7);
    pub const UTF32: Encoding = Encoding(8);
    pub const ISO_2022_JP: Encoding = Encoding(9);
    pub const EUC_JP: Encoding = Encoding(10);
    pub const WINDOWS_31J: Encoding = Encoding(11);
    pub const IBM437: Encoding = Encoding(12);

    pub fn all() -> impl Iterator<Item = Encoding> {
        (0..TABLE.len() as u8).map(Encoding)
    }

    pub fn named(name: &[u8]) -> Option<Encoding> {
        Encoding::all().find(|encoding| {
            encoding.names().any(|known| known.as_bytes().eq_ignore_ascii_case(name))
        })
    }

    pub fn names(self) -> impl Iterator<Item = &'static str> {
        TABLE[usize::from(self.0)].0.split(' ')
    }

    pub fn name(self) -> &'static str {
        self.names().next().unwrap_or_default()
    }

    #[inline]
    pub fn scheme(self) -> Scheme {
        TABLE[usize::from(self.0)].1
    }

    #[inline]
    pub fn is_ascii_compatible(self) -> bool {
        !matches!(self.scheme(), Wide { .. } | Dummy)
    }

    pub fn is_unicode(self) -> bool {
        matches!(self.scheme(), Utf8 | Wide { .. })
    }

    pub fn is_single_byte(self) -> bool {
        matches!(self.scheme(), Ascii | Single | Dummy)
    }

    /// The bytes that an ASCII character takes.
    #[inline]
    pub fn unit(self) -> usize {
        if let Wide { width, .. } = self.scheme() { width.into() } else { 1 }
    }

    /// The character that starts at `offset`. None at the end.
    #[inline]
    pub fn character_at(self, bytes: &[u8], offset: usize) -> Option<Character<'_>> {
        let rest = bytes.get(offset..)?;
        let first = *rest.first()?;
        let (code, len) = if first < 0x80 && self.unit() == 1 {
            (Some(first.into()), 1)
        } else {
            self.decode(rest)
        };
        Some(Character { offset, bytes: &rest[..len], code })
    }

    /// The character that ends at `end`, which is a boundary. None at the start.
    pub fn character_before(self, bytes: &[u8], end: usize) -> Option<Character<'_>> {
        self.character_at(&bytes[..end], self.character_start(bytes, end.checked_sub(1)?))
    }

    pub fn characters(self, bytes: &[u8]) -> impl Iterator<Item = Character<'_>> {
        std::iter::successors(self.character_at(bytes, 0), move |last| {
            self.character_at(bytes, last.span().end)
        })
    }

    /// Where the character that holds the byte at `offset` starts.
    pub fn character_start(self, bytes: &[u8], offset: usize) -> usize {
        let holds_offset = |start: &usize| {
            self.character_at(bytes, *start).is_some_and(|it| it.span().end > offset)
        };
        match self.scheme() {
            _ if offset >= bytes.len() => bytes.len(),
            Utf8 if bytes[offset] & 0xC0 == 0x80 => {
                (offset.saturating_sub(3)..offset).find(holds_offset).unwrap_or(offset)
            }
            Wide { .. } => {
                let start = offset - offset % self.unit();
                start.checked_sub(self.unit()).filter(holds_offset).unwrap_or(start)
            }
            Euc | ShiftJis | DoubleByte => {
                // Trail bytes can look like lead bytes, but a character always starts after ASCII.
                let known = bytes[..offset]
                    .iter()
                    .rposition(|byte| byte.is_ascii() && !byte.is_ascii_digit());
                let known = known.map_or(0, |position| position + 1);
                let starts =
                    self.characters(&bytes[known..]).map(|character| known + character.offset);
                starts.take_while(|start| *start <= offset).last().unwrap_or(offset)
            }
            _ => offset,
        }
    }

    fn decode(self, bytes: &[u8]) -> (Option<u32>, usize) {
        let len = match (self.scheme(), bytes) {
            (Utf8, _) => {
                let (character, len) = bstr::decode_utf8(bytes);
                return character.map_or((None, 1), |character| (Some(character.into()), len));
            }
            (Wide { width, big_endian }, _) => return decode_wide(bytes, width.into(), big_endian),
            (Single | Dummy, _) | (ShiftJis, [0xA1..=0xDF, ..]) => 1,
            (Euc, [0x8F, 0xA1..=0xFE, 0xA1..=0xFE, ..]) => 3,
            (Euc, [0x8E | 0xA1..=0xFE, 0xA1..=0xFE, ..])
            | (ShiftJis, [0x81..=0x9F | 0xE0..=0xFC, 0x40..=0x7E | 0x80..=0xFC, ..])
            | (DoubleByte, [0x81..=0xFE, 0x40..=0x7E | 0x80..=0xFE, ..]) => 2,
            (DoubleByte, [0x81..=0xFE, b'0'..=b'9', 0x81..=0xFE, b'0'..=b'9', ..])
                if self.name() == "GB18030" =>
            {
                4
            }
            _ => return (None, 1),
        };
        (Some(number(&bytes[..len], true)), len)
    }

    /// The bytes of a code point. None if this encoding has no such character.
    pub fn encode(self, code: u32) -> Option<SmallVec<[u8; 4]>> {
        match self.scheme() {
            Utf8 => Some(char::from_u32(code)?.encode_utf8(&mut [0; 4]).as_bytes().into()),
            Wide { width: 2, big_endian } => {
                let order = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                Some(
                    char::from_u32(code)?
                        .encode_utf16(&mut [0; 2])
                        .iter()
                        .copied()
                        .flat_map(order)
                        .collect(),
                )
            }
            Wide { big_endian, .. } => char::from_u32(code)
                .map(|_| if big_endian { code.to_be_bytes() } else { code.to_le_bytes() }.into()),
            _ if code < 0x80 => Some(smallvec![code as u8]),
            _ => {
                let bytes = &code.to_be_bytes()[code.leading_zeros() as usize / 8..];
                (self.decode(bytes).0 == Some(code)).then(|| bytes.into())
            }
        }
    }

    /// ASCII text in this encoding.
    pub fn spell(self, ascii: &[u8]) -> SmallVec<[u8; 16]> {
        ascii.iter().filter_map(|byte| self.encode((*byte).into())).flatten().collect()
    }
}

fn number(bytes: &[u8], big_endian: bool) -> u32 {
    let push = |number: u32, byte: &u8| number << 8 | u32::from(*byte);
    if big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
}

fn decode_wide(bytes: &[u8], width: usize, big_endian: bool) -> (Option<u32>, usize) {
    let mut units = bytes.chunks_exact(width).map(|unit| number(unit, big_endian));
    match (units.next(), units.next()) {
        (None, _) => (None, bytes.len()),
        (Some(high @ 0xD800..0xDC00), Some(low @ 0xDC00..0xE000)) if width == 2 => {
            (Some(0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00)), 4)
        }
        (Some(code), _) => (char::from_u32(code).map(u32::from), width),
    }
}

/// As `inspect` and error messages name it.
impl fmt::Display for Encoding {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(if *self == Encoding::BINARY { "BINARY (ASCII-8BIT)" } else { self.name() })
    }
}
