//! Splitting text into rows of fields. The text is drawn from an IO a line at a time, as needed.
//! Unlike the usual CSV parsers, this tells a missing field from a quoted empty one, as Ruby does.

use bstr::ByteSlice;

use super::options::Options;
use crate::ruby::runtime::*;

pub struct Scanner {
    io: Option<Value>,
    buffer: Vec<u8>,
    position: usize,
    encoding: Encoding,
    /// How many rows have been read.
    pub rows: usize,
}

enum Boundary {
    Column,
    Row,
}

/// Separators are found byte by byte, which UTF-16 and UTF-32 do not allow.
fn scannable(text: &Str) -> Result<Str> {
    if text.encoding().is_ascii_compatible() {
        Ok(text.clone())
    } else {
        text.encode_to(Encoding::UTF8)
    }
}

impl Scanner {
    /// Over a String or anything that has `gets`.
    pub fn new(source: &Value) -> Result<Scanner> {
        let (io, buffer, encoding) = match source {
            Value::Str(text) => {
                scannable(text).map(|text| (None, text.to_vec(), text.encoding()))?
            }
            io => (Some(io.clone()), Vec::new(), Encoding::UTF8),
        };
        Ok(Scanner { io, buffer, position: 0, encoding, rows: 0 })
    }

    fn rest(&self) -> &[u8] {
        &self.buffer[self.position..]
    }

    /// Whether another line could be added to the buffer.
    fn refill(&mut self) -> Result<bool> {
        let Some(Value::Str(line)) = self
            .io
            .as_ref()
            .map(|io| io.call_public("gets".into(), Args::default()))
            .transpose()?
        else {
            return Ok(false);
        };
        let line = scannable(&line)?;
        if self.rest().is_empty() {
            self.buffer.clear();
            self.position = 0;
        }
        check_allocation(self.buffer.len() + line.len(), 2)?;
        self.buffer.extend_from_slice(&line.bytes());
        self.encoding = line.encoding();
        Ok(!line.is_empty())
    }

    pub fn is_finished(&mut self) -> Result<bool> {
        Ok(self.rest().is_empty() && !self.refill()?)
    }

    fn malformed(&self, problem: &str) -> Unwind {
        let line = self.rows + 1;
        error("CSV::MalformedCSVError", format!("{problem} in line {line}."))
            .with("line_number", line)
    }

    pub fn next_row(&mut self, options: &Options) -> Result<Option<Vec<Value>>> {
        while !self.is_finished()? {
            poll()?;
            if self.skip_line(options)? {
                continue;
            }
            let mut fields = Vec::new();
            loop {
                let (field, boundary) = self.field(options)?;
                fields.push(field);
                if matches!(boundary, Boundary::Row) {
                    break;
                }
            }
            if let [Value::Nil] = fields[..] {
                fields.clear();
            }
            if !(fields.is_empty() && options.skips_blanks) {
                self.rows += 1;
                return Ok(Some(fields));
            }
        }
        Ok(None)
    }

    fn skip_line(&mut self, options: &Options) -> Result<bool> {
        let Some(pattern) = &options.skip_lines else { return Ok(false) };
        let line = self.rest().lines_with_terminator().next().unwrap_or_default();
        let is_skipped = match pattern {
            Value::Str(part) => line.contains_str(&*part.bytes()),
            _ => pattern
                .call(
                    "match",
                    &[Str::encoded(line.trim_end_with(|c| c == '\r' || c == '\n'), self.encoding)
                        .into()],
                )?
                .is_truthy(),
        };
        self.position += if is_skipped { line.len() } else { 0 };
        Ok(is_skipped)
    }

    /// Reads past a separator if one is next. The end of the text ends a row.
    fn boundary(&mut self, options: &Options) -> Result<Option<Boundary>> {
        let is_finished = self.is_finished()?;
        let (boundary, length) = match (self.rest(), &options.row_separator) {
            _ if is_finished => (Boundary::Row, 0),
            (rest, _) if rest.starts_with(&options.column_separator) => {
                (Boundary::Column, options.column_separator.len())
            }
            (rest, Some(separator)) if rest.starts_with(separator) => {
                (Boundary::Row, separator.len())
            }
            ([b'\r', b'\n', ..], None) => (Boundary::Row, 2),
            ([b'\n' | b'\r', ..], None) => (Boundary::Row, 1),
            _ => return Ok(None),
        };
        self.position += length;
        Ok(Some(boundary))
    }

    fn skip_spaces(&mut self, options: &Options) {
        let is_padding = |byte: &&u8| {
            options.strips
                && matches!(byte, b' ' | b'\t')
                && !options.column_separator.contains(byte)
        };
        self.position += self.rest().iter().take_while(is_padding).count();
    }

    fn field(&mut self, options: &Options) -> Result<(Value, Boundary)> {
        let mut text = Bytes::new();
        self.skip_spaces(options);
        if let Some(quote) = options.quote.filter(|quote| self.rest().first() == Some(quote)) {
            self.quoted(quote, &mut text)?;
            self.skip_spaces(options);
            match self.boundary(options)? {
                Some(boundary) => {
                    return Ok((Str::from_bytes(text, self.encoding).into(), boundary));
                }
                None if options.is_liberal => {
                    text.insert(0, quote);
                    text.push(quote);
                }
                None => return Err(self.malformed("Any value after quoted field isn't allowed")),
            }
        }
        let boundary = self.unquoted(options, &mut text)?;
        if options.strips {
            text.truncate(text.trim_ascii_end().len());
        }
        Ok(((!text.is_empty()).then(|| Str::from_bytes(text, self.encoding)).into(), boundary))
    }

    fn quoted(&mut self, quote: u8, text: &mut Bytes) -> Result<()> {
        self.position += 1;
        loop {
            let length = memchr::memchr(quote, self.rest()).unwrap_or(self.rest().len());
            check_allocation(text.len() + length, 2)?;
            text.extend_from_slice(&self.rest()[..length]);
            self.position += length;
            match *self.rest() {
                [_, next, ..] if next == quote => {
                    text.push(quote);
                    self.position += 2;
                }
                [_, ..] => {
                    self.position += 1;
                    return Ok(());
                }
                [] => self
                    .refill()?
                    .then_some(())
                    .ok_or_else(|| self.malformed("Unclosed quoted field"))?,
            }
        }
    }

    fn unquoted(&mut self, options: &Options, text: &mut Bytes) -> Result<Boundary> {
        let column = options.column_separator[0];
        let row = options.row_separator.as_ref().map_or(b'\r', |separator| separator[0]);
        let quote = options.quote.filter(|_| !options.is_liberal);
        loop {
            let is_plain = |byte: &&u8| {
                **byte != column && **byte != row && **byte != b'\n' && Some(**byte) != quote
            };
            let length = self.rest().iter().take_while(is_plain).count();
            text.extend_from_slice(&self.rest()[..length]);
            self.position += length;
            if let Some(boundary) = self.boundary(options)? {
                return Ok(boundary);
            }
            if self.rest().first() == quote.as_ref() {
                return Err(self.malformed("Illegal quoting"));
            }
            text.extend(self.rest().first().copied());
            self.position += 1;
        }
    }
}
