//! Parses a format string into text and directives. Pure: it touches no Ruby state.

/// Which argument a directive or a `*` takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Argument<'a> {
    Next,
    /// From 1.
    Numbered(usize),
    /// With its brackets: `<name>` or `{name}`.
    Named(&'a [u8]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Amount<'a> {
    Given(usize),
    From(Argument<'a>),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Flags {
    pub left: bool,
    pub plus: bool,
    pub space: bool,
    pub zero: bool,
    pub alternate: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Directive<'a> {
    pub flags: Flags,
    pub width: Option<Amount<'a>>,
    pub precision: Option<Amount<'a>>,
    pub argument: Argument<'a>,
    pub conversion: u8,
}

#[derive(Debug, PartialEq)]
pub enum Piece<'a> {
    Text(&'a [u8]),
    Directive(Directive<'a>),
}

/// The error is the message of an ArgumentError.
type Parsed<T> = Result<T, String>;

/// The pieces of what is left of a format string. Nothing follows an error.
pub struct Pieces<'a>(pub &'a [u8]);

impl<'a> Iterator for Pieces<'a> {
    type Item = Parsed<Piece<'a>>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        match self.0 {
            [] => None,
            [b'%', b'%', ..] => self.0.split_off(..2).map(|both| Ok(Piece::Text(&both[1..]))),
            [b'%', rest @ ..] => {
                self.0 = rest;
                Some(self.directive().map(Piece::Directive).inspect_err(|_| self.0 = &[]))
            }
            text => self
                .0
                .split_off(..memchr::memchr(b'%', text).unwrap_or(text.len()))
                .map(|text| Ok(Piece::Text(text))),
        }
    }
}

impl<'a> Pieces<'a> {
    fn eat(&mut self, byte: u8) -> bool {
        self.0.strip_prefix(&[byte]).inspect(|rest| self.0 = rest).is_some()
    }

    #[inline(always)]
    fn directive(&mut self) -> Parsed<Directive<'a>> {
        let mut it = Directive {
            flags: Flags::default(),
            width: None,
            precision: None,
            argument: Argument::Next,
            conversion: 0,
        };
        if self.0.is_empty() {
            return Err("incomplete format specifier; use %% (double %) instead".into());
        }
        while it.conversion == 0 {
            match self.0.first().copied() {
                Some(flag @ (b'-' | b'+' | b' ' | b'0' | b'#')) => {
                    self.eat(flag);
                    it.set_flag(flag)?;
                }
                Some(b'1'..=b'9') => match self.number("width")? {
                    number if self.eat(b'$') => it.set_argument(Argument::Numbered(number))?,
                    _ if self.0.is_empty() => {
                        return Err("malformed format string - %*[0-9]".into());
                    }
                    number => it.set_width(Amount::Given(number))?,
                },
                Some(b'*') => it.set_width(self.star()?)?,
                Some(b'.') if it.precision.is_some() => return Err("precision given twice".into()),
                Some(b'.') => {
                    self.eat(b'.');
                    it.precision = Some(if self.0.starts_with(b"*") {
                        self.star()?
                    } else {
                        Amount::Given(self.number("precision")?)
                    });
                }
                Some(b'<') => it.set_argument(self.name(b'>')?)?,
                Some(b'{') => {
                    it.set_argument(self.name(b'}')?)?;
                    it.conversion = b's';
                }
                Some(letter) if b"diuxXobBfeEgGaAcsp".contains(&letter) => {
                    self.eat(letter);
                    it.conversion = letter;
                }
                Some(b'%') => return Err("invalid format character - %".into()),
                Some(other @ b' '..=b'~') => {
                    return Err(format!("malformed format string - %{}", char::from(other)));
                }
                _ => return Err("malformed format string".into()),
            }
        }
        Ok(it)
    }

    /// Zero if there are no digits.
    fn number(&mut self, purpose: &str) -> Parsed<usize> {
        let digits = self
            .0
            .split_off(..self.0.iter().take_while(|byte| byte.is_ascii_digit()).count())
            .unwrap_or_default();
        let number = digits.iter().try_fold(0i32, |number, digit| {
            number.checked_mul(10)?.checked_add((digit - b'0').into())
        });
        number.map(|number| number as usize).ok_or_else(|| format!("{purpose} too big"))
    }

    fn star(&mut self) -> Parsed<Amount<'a>> {
        self.eat(b'*');
        let before = self.0;
        let number = self.number("val")?;
        if self.eat(b'$') {
            return Ok(Amount::From(Argument::Numbered(number)));
        }
        self.0 = before;
        Ok(Amount::From(Argument::Next))
    }

    fn name(&mut self, close: u8) -> Parsed<Argument<'a>> {
        let name = memchr::memchr(close, self.0).and_then(|end| self.0.split_off(..=end));
        name.map(Argument::Named).ok_or_else(|| "malformed name - unmatched parenthesis".into())
    }
}

impl<'a> Directive<'a> {
    fn set_flag(&mut self, flag: u8) -> Parsed<()> {
        if self.width.is_some() || self.precision.is_some() {
            return Err(format!(
                "flag after {}",
                if self.precision.is_some() { "precision" } else { "width" }
            ));
        }
        *match flag {
            b'-' => &mut self.flags.left,
            b'+' => &mut self.flags.plus,
            b' ' => &mut self.flags.space,
            b'0' => &mut self.flags.zero,
            _ => &mut self.flags.alternate,
        } = true;
        Ok(())
    }

    fn set_width(&mut self, width: Amount<'a>) -> Parsed<()> {
        match self.width.replace(width) {
            Some(_) => Err("width given twice".into()),
            None if self.precision.is_some() => Err("width after precision".into()),
            None => Ok(()),
        }
    }

    fn set_argument(&mut self, argument: Argument<'a>) -> Parsed<()> {
        let shown = String::from_utf8_lossy;
        match (std::mem::replace(&mut self.argument, argument), argument) {
            (Argument::Next, _) => Ok(()),
            (Argument::Named(old), Argument::Named(new)) => {
                Err(format!("named{} after named {}", shown(new), shown(old)))
            }
            (_, Argument::Numbered(number)) => Err(format!("value given twice - {number}$")),
            _ => Err("named after numbered".into()),
        }
    }
}
