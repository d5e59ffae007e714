//! Single characters to and from Unicode, and Unicode's character properties.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};
use smallvec::{SmallVec, smallvec};

use crate::ruby::runtime::{Character, Encoding};

/// Bytes 0x80 to 0xFF of IBM437, which `encoding_rs` lacks.
const IBM437: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
                      └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{A0}";

/// Maps the characters of one encoding.
#[derive(Clone, Copy)]
pub struct Codec {
    pub encoding: Encoding,
    table: Option<&'static encoding_rs::Encoding>,
    /// ISO 8859 has control characters at 0x80 to 0x9F, where the web's tables have Windows' letters.
    has_high_controls: bool,
}

impl Codec {
    pub fn new(encoding: Encoding) -> Codec {
        let label = match encoding.name() {
            "US-ASCII" => "",
            "CP949" => "EUC-KR",
            "CP950" => "Big5",
            "CP51932" | "eucJP-ms" => "EUC-JP",
            "macRoman" => "macintosh",
            "macCyrillic" => "x-mac-cyrillic",
            name => name,
        };
        let table = encoding
            .is_ascii_compatible()
            .then(|| encoding_rs::Encoding::for_label(label.as_bytes()))
            .flatten();
        Codec { encoding, table, has_high_controls: label.starts_with("ISO-8859") }
    }

    /// False for an encoding that is known only by name.
    pub fn can_convert(self) -> bool {
        self.table.is_some()
            || self.encoding.is_unicode()
            || matches!(self.encoding, Encoding::ASCII | Encoding::BINARY | Encoding::IBM437)
    }

    pub fn decode(self, character: Character) -> Option<char> {
        let code = character.code?;
        if code < 0x80 || self.encoding.is_unicode() || self.has_high_controls && code < 0xA0 {
            return char::from_u32(code);
        }
        if self.encoding == Encoding::IBM437 {
            return IBM437.chars().nth(code as usize - 0x80);
        }
        let text =
            self.table?.decode_without_bom_handling_and_without_replacement(character.bytes)?;
        text.chars().next().filter(|decoded| !decoded.is_control())
    }

    pub fn encode(self, character: char) -> Option<SmallVec<[u8; 4]>> {
        if character.is_ascii()
            || self.encoding.is_unicode()
            || self.has_high_controls && character < '\u{A0}'
        {
            return self.encoding.encode(character.into());
        }
        if self.encoding == Encoding::IBM437 {
            return IBM437
                .chars()
                .position(|known| known == character)
                .map(|at| smallvec![0x80 + at as u8]);
        }
        let mut buffer = [0; 4];
        let (bytes, _, is_unmappable) = self.table?.encode(character.encode_utf8(&mut buffer));
        if is_unmappable {
            return self.search_supplement(character);
        }
        // The web's tables also map look-alikes, which do not come back the same.
        let comes_back = self.decode(self.encoding.character_at(&bytes, 0)?) == Some(character);
        comes_back.then(|| bytes.as_ref().into())
    }

    /// `encoding_rs` reads EUC-JP's three-byte characters but does not write them.
    fn search_supplement(self, character: char) -> Option<SmallVec<[u8; 4]>> {
        static SUPPLEMENT: LazyLock<foldhash::HashMap<char, [u8; 3]>> = LazyLock::new(|| {
            let codec = Codec::new(Encoding::EUC_JP);
            let codes =
                (0xA1..=0xFE).flat_map(|row| (0xA1..=0xFE).map(move |cell| [0x8F, row, cell]));
            codes
                .filter_map(|bytes| {
                    Some((codec.decode(codec.encoding.character_at(&bytes, 0)?)?, bytes))
                })
                .collect()
        });
        if self.encoding != Encoding::EUC_JP {
            return None;
        }
        SUPPLEMENT.get(&character).map(|bytes| bytes.as_slice().into())
    }
}

/// The characters that a class in the `regex` crate's syntax stands for, such as `\p{Greek}`.
pub fn class_of(pattern: &str) -> Option<ClassUnicode> {
    match regex_syntax::parse(pattern).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        HirKind::Literal(literal) => {
            let only = bstr::decode_utf8(&literal.0).0?;
            Some(ClassUnicode::new([ClassUnicodeRange::new(only, only)]))
        }
        _ => None,
    }
}

/// Whether `inspect` shows the character as it is.
pub fn is_printable(character: char) -> bool {
    static HIDDEN: LazyLock<ClassUnicode> = LazyLock::new(|| {
        class_of(r"[\p{Cc}\p{Cn}\p{Zl}\p{Zp}]").unwrap_or_else(ClassUnicode::empty)
    });
    if character.is_alphanumeric() {
        return true;
    }
    let ranges = HIDDEN.ranges();
    ranges
        .get(ranges.partition_point(|range| range.end() < character))
        .is_none_or(|range| character < range.start())
}
