//! `format`, `sprintf` and `String#%`.

pub mod directive;
mod number;

use bstr::ByteSlice;
use directive::{Amount, Argument, Directive, Flags, Piece, Pieces};

use super::string::validity;
use crate::ruby::runtime::*;

pub fn define() {
    classes().kernel.def_function("format sprintf", |_: Value, arguments: Rest| {
        let (template, values) =
            arguments.split_first().ok_or_else(|| argument_error("too few arguments"))?;
        format(&template.to()?, values)
    });
    classes().string.def("%", |this: Str, values: Value| match values.try_array()? {
        Some(values) => format(&this, &values.to_vec()),
        None => format(&this, &[values]),
    });
}

/// A directive whose width and precision are known.
#[derive(Clone, Copy)]
struct Layout {
    flags: Flags,
    width: usize,
    precision: Option<usize>,
    conversion: u8,
}

pub fn format(template: &Str, values: &[Value]) -> Result<Str> {
    validity::require_ascii_compatible(template)?;
    let (bytes, encoding) = (template.bytes(), template.encoding());
    let mut arguments = Arguments { values, encoding, previous: None, taken: 0 };
    let mut out = Joiner::new(encoding, bytes.len() * 3);
    for piece in Pieces(&bytes) {
        match piece.map_err(argument_error)? {
            Piece::Text(text) => out.push_bytes(text, encoding)?,
            Piece::Directive(directive) => {
                let layout = arguments.layout(&directive)?;
                write_value(&arguments.take(directive.argument)?, layout, &mut out)?;
            }
        }
    }
    arguments.check_all_used()?;
    Ok(out.finish())
}

fn write_value(value: &Value, mut layout: Layout, out: &mut Joiner) -> Result<()> {
    let text = match layout.conversion {
        b's' => to_s(value)?,
        b'p' => inspect(value)?,
        b'c' => {
            layout.precision = Some(1);
            value.try_str()?.map_or_else(|| character(value, out.encoding()), Ok)?
        }
        _ => return number::write(value, layout, out),
    };
    let end =
        layout.precision.and_then(|precision| text.offset_of(precision)).unwrap_or(text.len());
    let room = if layout.width > 0 { layout.width.saturating_sub(text.index_of(end)) } else { 0 };
    let (before, after) = if layout.flags.left { (0, room) } else { (room, 0) };
    out.pad(b' ', before)?;
    out.push(&text, 0..end)?;
    out.pad(b' ', after)
}

fn character(code: &Value, encoding: Encoding) -> Result<Str> {
    let code: i32 = code.to()?;
    if code < 0 || encoding.is_unicode() && code > 0x10FFFF {
        return Err(argument_error("invalid character"));
    }
    Str::from_code(&code.into(), encoding)
}

struct Arguments<'a> {
    values: &'a [Value],
    encoding: Encoding,
    previous: Option<Argument<'a>>,
    /// How many were taken in turn.
    taken: usize,
}

impl<'a> Arguments<'a> {
    fn layout(&mut self, directive: &Directive<'a>) -> Result<Layout> {
        let mut resolve = |amount| match amount {
            Amount::Given(number) => Ok(number as i64),
            Amount::From(argument) => self.take(argument)?.to::<i32>().map(i64::from),
        };
        let width = directive.width.map(&mut resolve).transpose()?.unwrap_or(0);
        let precision = directive
            .precision
            .map(&mut resolve)
            .transpose()?
            .and_then(|precision| precision.try_into().ok());
        let flags = Flags { left: directive.flags.left || width < 0, ..directive.flags };
        Ok(Layout {
            flags,
            width: width.unsigned_abs() as usize,
            precision,
            conversion: directive.conversion,
        })
    }

    fn take(&mut self, argument: Argument<'a>) -> Result<Value> {
        self.check_style(argument)?;
        let number = match argument {
            Argument::Named(name) => return self.named(name),
            Argument::Numbered(0) => return Err(argument_error("invalid index - 0$")),
            Argument::Numbered(number) => number,
            Argument::Next => {
                self.taken += 1;
                self.taken
            }
        };
        self.values.get(number - 1).cloned().ok_or_else(|| argument_error("too few arguments"))
    }

    /// One format string takes its arguments in one way.
    fn check_style(&mut self, argument: Argument<'a>) -> Result<()> {
        let earlier = match self.previous.replace(argument) {
            Some(previous)
                if std::mem::discriminant(&previous) == std::mem::discriminant(&argument) =>
            {
                return Ok(());
            }
            None => return Ok(()),
            Some(Argument::Next) => format!("unnumbered({})", self.taken),
            Some(Argument::Numbered(_)) => "numbered".into(),
            Some(Argument::Named(_)) => "named".into(),
        };
        Err(argument_error(match argument {
            Argument::Next => format!("unnumbered({}) mixed with {earlier}", self.taken + 1),
            Argument::Numbered(number) => format!("numbered({number}) after {earlier}"),
            Argument::Named(name) => format!("named{} after {earlier}", name.as_bstr()),
        }))
    }

    fn named(&self, bracketed: &[u8]) -> Result<Value> {
        let table = if let [only] = self.values { only.try_hash()? } else { None };
        let table = table.ok_or_else(|| argument_error("one hash required"))?;
        let key =
            Value::from(Str::encoded(&bracketed[1..bracketed.len() - 1], self.encoding).to_sym());
        match table.get(&key)? {
            Some(value) => Ok(value),
            None => table.fetch_or_default(&key)?.non_nil().ok_or_else(|| {
                error("KeyError", format!("key{} not found", bracketed.as_bstr()))
                    .with("receiver", table)
                    .with("key", key)
            }),
        }
    }

    fn check_all_used(&self) -> Result<()> {
        const MESSAGE: &str = "too many arguments for format string";
        let is_in_turn = matches!(self.previous, None | Some(Argument::Next));
        if !is_in_turn || self.taken >= self.values.len() || matches!(self.values, [Value::Hash(_)])
        {
            return Ok(());
        }
        if global("$DEBUG")?.is_truthy() {
            Err(argument_error(MESSAGE))
        } else {
            warn_if_verbose(MESSAGE)
        }
    }
}
