//! How a stream is opened: a mode string or flags, and the keywords that go with them.

use libc::{O_ACCMODE, O_APPEND, O_CREAT, O_EXCL, O_RDONLY, O_RDWR, O_TRUNC, O_WRONLY};

use super::coding::{Coding, Internal};
use crate::ruby::runtime::*;

#[derive(Clone, Copy)]
pub struct Access {
    pub reads: bool,
    pub writes: bool,
    pub is_binary: bool,
}

#[derive(Clone, Default)]
pub struct Mode {
    /// As `open` takes them.
    pub flags: i32,
    /// False when the flags are only the caller's default.
    pub is_given: bool,
    pub is_binary: bool,
    pub(super) is_text: bool,
    pub(super) names_encoding: bool,
    pub strips_mark: bool,
    pub coding: Coding,
}

impl Mode {
    pub fn plain(flags: i32) -> Mode {
        Mode { flags, coding: Coding::new(None, Internal::Unsaid), ..Mode::default() }
    }

    pub fn parse(mode: Option<Value>, keywords: &Keywords, default_flags: i32) -> Result<Mode> {
        let given = match (mode.and_then(Value::non_nil), keywords.typed::<Value>("mode")?) {
            (Some(_), Some(_)) => return Err(argument_error("mode specified twice")),
            (positional, named) => positional.or(named),
        };
        let mut mode = Mode::plain(default_flags);
        if let Some(given) = given {
            mode.is_given = true;
            match given.try_convert(classes().integer, "to_int")? {
                Some(flags) => mode.flags = flags.to()?,
                None => mode.read_text(&given.to::<Str>()?.to_string())?,
            }
        }
        if keywords.0.is_some() {
            mode.flags |= keywords.typed("flags")?.unwrap_or(0);
            mode.read_kind(keywords)?;
            mode.read_encodings(keywords)?;
        }
        if mode.is_binary && !mode.names_encoding {
            mode.coding = Coding::binary();
        }
        mode.coding.unifies_newlines = mode.is_text;
        mode.coding = mode.coding.with_options(keywords)?;
        let changes_newlines = ["newline", "universal_newline", "crlf_newline", "cr_newline"];
        if mode.is_binary && changes_newlines.iter().any(|name| keywords.is_set(name)) {
            return Err(argument_error("newline decorator with binary mode"));
        }
        Ok(mode)
    }

    fn read_text(&mut self, text: &str) -> Result<()> {
        let invalid = || argument_error(format!("invalid access mode {text}"));
        let (letters, names) = text.split_once(':').map_or((text, None), |(a, b)| (a, Some(b)));
        self.flags = match letters.bytes().next() {
            Some(b'r') => O_RDONLY,
            Some(b'w') => O_WRONLY | O_CREAT | O_TRUNC,
            Some(b'a') => O_WRONLY | O_CREAT | O_APPEND,
            _ => return Err(invalid()),
        };
        for letter in letters.bytes().skip(1) {
            match letter {
                b'+' => self.flags = self.flags & !O_ACCMODE | O_RDWR,
                b'b' if !self.is_text => self.is_binary = true,
                b't' if !self.is_binary => self.is_text = true,
                b'x' if letters.starts_with('w') => self.flags |= O_EXCL,
                _ => return Err(invalid()),
            }
        }
        if let Some(names) = names {
            (self.coding, self.strips_mark) = Coding::parse(&names.into())?;
            self.names_encoding = true;
        }
        Ok(())
    }

    fn read_kind(&mut self, keywords: &Keywords) -> Result<()> {
        let (text, binary) = (keywords.typed::<bool>("textmode")?, keywords.typed("binmode")?);
        let clashes = text.is_some() && self.is_binary
            || binary.is_some() && self.is_text
            || text == Some(true) && binary == Some(true);
        let problem = match () {
            () if text.is_some() && self.is_text => "textmode specified twice",
            () if binary.is_some() && self.is_binary => "binmode specified twice",
            () if clashes => "both textmode and binmode specified",
            () => {
                self.is_text |= text == Some(true);
                self.is_binary |= binary == Some(true);
                return Ok(());
            }
        };
        Err(argument_error(problem))
    }

    fn read_encodings(&mut self, keywords: &Keywords) -> Result<()> {
        let both = keywords.typed::<Value>("encoding")?;
        let external = keywords.typed::<Encoding>("external_encoding")?;
        let internal = keywords.get("internal_encoding");
        if both.is_none() && external.is_none() && internal.is_none() {
            return Ok(());
        }
        if std::mem::replace(&mut self.names_encoding, true) {
            return Err(argument_error("encoding specified twice"));
        }
        match both {
            Some(both) if external.is_none() && internal.is_none() => {
                (self.coding, self.strips_mark) = Coding::parse(&both)?;
            }
            ignored => {
                if let Some(ignored) = ignored {
                    let used = if external.is_some() { "external" } else { "internal" };
                    let name = to_s(&ignored)?;
                    warn(format_args!(
                        "Ignoring encoding parameter '{name}': {used}_encoding is used"
                    ))?;
                }
                let internal = internal.as_ref().map_or(Ok(Internal::Unsaid), Internal::of)?;
                self.coding = Coding::new(external, internal);
            }
        }
        Ok(())
    }

    pub fn access(&self) -> Access {
        let direction = self.flags & O_ACCMODE;
        Access {
            reads: direction != O_WRONLY,
            writes: direction != O_RDONLY,
            is_binary: self.is_binary,
        }
    }

    pub fn has(&self, flag: i32) -> bool {
        self.flags & flag != 0
    }
}
