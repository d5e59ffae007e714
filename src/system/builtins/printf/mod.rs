//! `printf`.

mod number;
mod specification;

use bstr::ByteSlice;
use jiff::Timestamp;
use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};
use jiff::tz::TimeZone;

use specification::Specification;

use super::{Builtin, Call};
use crate::system::syntax::escape::{self, Dialect};
use crate::system::{Bytes, Outcome, Unwind};

pub(super) const BUILTINS: &[Builtin] = &[Builtin {
    name: "printf",
    usage: "[-v NAME] FORMAT [ARGUMENT...]",
    help: "Writes the arguments as FORMAT says, repeating it until all are used.\n\
           Besides C's %s %c %d %i %u %o %x %e %f %g %a, with their flags, widths and precisions:\n\
           %b       text with backslash escapes\n\
           %q       text quoted for the shell\n\
           %(FMT)T  seconds since 1970 as a date; -1 is now\n\
           -v       put the result in a variable",
    run: printf,
}];

struct Printer<'a, 'c> {
    call: &'c mut Call<'a>,
    output: Bytes,
    status: i32,
}

fn printf(call: &mut Call) -> Outcome {
    let variable = call.options("v:")?.value(b'v');
    let format = call.next_argument().ok_or_else(|| call.misuse("a format is needed"))?;
    let mut printer = Printer { call, output: Bytes::new(), status: 0 };
    let printed = printer.print_all(format);
    let Printer { call, mut output, status } = printer;
    match variable {
        Some(name) => {
            output.truncate(output.find_byte(0).unwrap_or(output.len()));
            call.shell.assign(
                &call.shell.place_named(name).map_err(|_| Unwind::Abort(2))?,
                output,
                false,
            )?;
        }
        None => drop(call.print(output)?),
    }
    printed.map(|()| status)
}

impl Printer<'_, '_> {
    fn print_all(&mut self, format: &[u8]) -> Result<(), Unwind> {
        loop {
            let unused = self.call.arguments.len();
            if !self.print_once(format)? || [0, unused].contains(&self.call.arguments.len()) {
                return Ok(());
            }
        }
    }

    /// False if a `\c` asked for an end to all output.
    fn print_once(&mut self, mut format: &[u8]) -> Result<bool, Unwind> {
        while let Some(&byte) = format.split_off_first() {
            match (byte, format) {
                (b'\\', _) => {
                    format =
                        &format[escape::decode_one(format, Dialect::Format, &mut self.output)..]
                }
                (b'%', [b'%', rest @ ..]) => {
                    self.output.push(b'%');
                    format = rest;
                }
                (b'%', _) => {
                    let specification = Specification::parse(&mut format, &mut || self.integer());
                    if !self.convert(&specification, &mut format)? {
                        return Ok(false);
                    }
                }
                _ => self.output.push(byte),
            }
        }
        Ok(true)
    }

    fn convert(
        &mut self,
        specification: &Specification,
        format: &mut &[u8],
    ) -> Result<bool, Unwind> {
        let letter =
            *format.split_off_first().ok_or_else(|| self.call.fail("missing format character"))?;
        let is_text = b"sbq".contains(&letter);
        let size =
            specification.width.max(specification.precision.filter(|_| !is_text).unwrap_or(0));
        self.call.shell.check_size(self.output.len().saturating_add(size))?;
        let mut goes_on = true;
        let text = match letter {
            b's' => specification.text(self.word()),
            b'q' => specification.text(&escape::backslashed(self.word())),
            b'c' => specification.text(&[self.word().first().copied().unwrap_or(0)]),
            b'b' => {
                let mut decoded = Bytes::new();
                goes_on = escape::decode(self.word(), Dialect::Argument, &mut decoded);
                specification.text(&decoded)
            }
            b'd' | b'i' => specification.signed(self.integer()),
            b'u' | b'o' | b'x' | b'X' => specification.unsigned(
                self.wide_integer().clamp(-i128::from(u64::MAX), u64::MAX.into()) as u64,
                letter,
            ),
            b'a' | b'A' | b'e' | b'E' | b'f' | b'F' | b'g' | b'G' => {
                specification.float(self.number(number::float), letter)
            }
            b'(' if let Some((layout, rest)) = format.split_once_str(")T") => {
                *format = rest;
                specification.text(self.time(layout)?.as_bytes())
            }
            _ => {
                return Err(self
                    .call
                    .fail(format_args!("`{}': invalid format character", letter.escape_ascii())));
            }
        };
        self.output.extend(text);
        Ok(goes_on)
    }

    fn word(&mut self) -> &[u8] {
        self.call.next_argument().unwrap_or_default()
    }

    /// The next argument as a number. `parse` gives what it could read, and whether that was all.
    fn number<T: From<u32>>(&mut self, parse: fn(&[u8]) -> (T, bool)) -> T {
        let text = self.call.next_argument().unwrap_or_default();
        if let [b'\'' | b'"', character @ ..] = text {
            let code =
                self.call.shell.encoding().first(character).filter(|&(_, length)| length > 1);
            return code
                .map_or(character.first().copied().unwrap_or(0).into(), |(code, _)| code)
                .into();
        }
        let (number, is_valid) = parse(text.trim_ascii_start());
        if !is_valid && !text.is_empty() {
            self.call.fail_on(text, "invalid number");
            self.status = 1;
        }
        number
    }

    fn wide_integer(&mut self) -> i128 {
        self.number(number::integer)
    }

    fn integer(&mut self) -> i64 {
        self.wide_integer().clamp(i64::MIN.into(), i64::MAX.into()) as i64
    }

    fn time(&mut self, layout: &[u8]) -> Result<String, Unwind> {
        let seconds = if self.call.arguments.is_empty() { -1 } else { self.integer() };
        let moment = if matches!(seconds, -2 | -1) {
            Ok(Timestamp::now())
        } else {
            Timestamp::from_second(seconds)
        };
        let chosen = self
            .call
            .shell
            .environment_variable(b"TZ")
            .map(|name| name.to_str_lossy().into_owned());
        let zone = chosen
            .and_then(|name| TimeZone::get(&name).or_else(|_| TimeZone::posix(&name)).ok())
            .unwrap_or_else(TimeZone::system);
        let (config, layout) = (
            Config::new().custom(PosixCustom::new()).lenient(true),
            if layout.is_empty() { b"%X" } else { layout },
        );
        let text = moment.and_then(|moment| {
            BrokenDownTime::from(&moment.to_zoned_datetime(zone))
                .to_string_with_config(&config, layout)
        });
        text.map_err(|error| self.call.fail(error))
    }
}
