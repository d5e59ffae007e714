//! Splitting a stream of bytes into lines, characters and counted pieces, for IO and StringIO alike.

use std::cell::Cell;

use super::coding;
use crate::ruby::runtime::*;

/// How far past a limit a line may run to finish its last character.
const LONGEST_OVERRUN: usize = 16;
const WIDEST_CHARACTER: usize = 4;

pub trait Readable: Payload {
    /// StringIO treats a few corners differently from IO.
    const IS_STRING: bool = false;

    fn check_readable(&self) -> Result<()>;

    /// Shows `take` some unread bytes and consumes as many as it returns; false at the end. A source
    /// that must not read ahead fetches at most `wanted`.
    fn scan(&self, wanted: usize, take: impl FnOnce(&[u8]) -> usize) -> Result<bool>;

    /// A guess at the number of bytes left.
    fn expected_size(&self) -> usize;

    fn push_back(&self, bytes: &[u8]) -> Result<()>;

    /// The encoding of the bytes as they are stored.
    fn encoding(&self) -> Encoding;

    /// Makes bytes that were read into a String.
    fn text(&self, bytes: Bytes) -> Result<Str> {
        self.decoded(Str::from_bytes(bytes, self.encoding()))
    }

    /// Converts text from the encoding that it is stored in, where that is asked for.
    fn decoded(&self, text: Str) -> Result<Str> {
        Ok(text)
    }

    fn line_number(&self) -> &Cell<i64>;

    fn count_line(&self);

    /// Appends what is at hand, up to `most` bytes; false at the end.
    fn read_some(&self, most: usize, into: &mut Bytes) -> Result<bool> {
        check_allocation(into.len(), 1)?;
        self.scan(most, |unread| {
            let count = unread.len().min(most);
            into.extend_from_slice(&unread[..count]);
            count
        })
    }

    /// Fewer than `most` bytes only at the end.
    fn read_up_to(&self, most: usize) -> Result<Bytes> {
        let expected = if most > 4096 { self.expected_size().min(most) } else { 0 };
        check_allocation(expected, 1)?;
        let mut bytes = Bytes::with_capacity(expected);
        while bytes.len() < most && self.read_some(most - bytes.len(), &mut bytes)? {}
        Ok(bytes)
    }

    fn read_all(&self) -> Result<Str> {
        self.check_readable()?;
        self.text(self.read_up_to(usize::MAX)?)
    }

    fn is_at_end(&self) -> Result<bool> {
        self.check_readable()?;
        Ok(!self.scan(1, |_| 0)?)
    }

    fn read_byte(&self) -> Result<Option<u8>> {
        self.check_readable()?;
        Ok(self.read_up_to(1)?.first().copied())
    }

    fn read_char(&self) -> Result<Option<Str>> {
        self.check_readable()?;
        let mut bytes = Bytes::new();
        while bytes.len() < WIDEST_CHARACTER
            && self.read_some(1, &mut bytes)?
            && coding::ends_mid_character(&bytes, self.encoding())
        {}
        if bytes.is_empty() {
            return Ok(None);
        }
        let width = self.encoding().character_at(&bytes, 0).map_or(1, |first| first.bytes.len());
        if width < bytes.len() {
            self.push_back(&bytes[width..])?;
            bytes.truncate(width);
        }
        self.text(bytes).map(Some)
    }

    /// Consumes line ends, and tells how many.
    fn skip_newlines(&self) -> Result<usize> {
        let (mut total, mut is_done) = (0, false);
        while !is_done {
            is_done |= !self.scan(1, |unread| {
                let count = unread.iter().take_while(|byte| **byte == b'\n').count();
                is_done = count < unread.len();
                total += count;
                count
            })?;
        }
        Ok(total)
    }
}

/// The arguments of `gets` and its relatives.
pub struct LineFormat {
    /// Empty to read everything.
    separator: Bytes,
    is_paragraphs: bool,
    limit: usize,
    chomp: bool,
    /// What the separator is spelled in.
    encoding: Encoding,
}

impl LineFormat {
    pub fn lines(chomp: bool) -> LineFormat {
        let separator = Bytes::from_slice(b"\n");
        LineFormat {
            separator,
            is_paragraphs: false,
            limit: usize::MAX,
            chomp,
            encoding: Encoding::ASCII,
        }
    }

    pub fn parse(arguments: &[Value], keywords: &Keywords) -> Result<LineFormat> {
        check_arity(arguments.len(), 0, Some(2))?;
        let (separator, limit) = match arguments {
            [separator, limit] => (separator.clone(), limit.clone()),
            [Value::Nil] => (Value::Nil, Value::Nil),
            [only] => match only.try_str()? {
                Some(separator) => (separator.into(), Value::Nil),
                None => (global("$/")?, only.clone()),
            },
            _ => (global("$/")?, Value::Nil),
        };
        let separator = separator.to::<Nullable<Str>>()?.0;
        let limit = limit.to::<Nullable<i64>>()?.0.and_then(|limit| usize::try_from(limit).ok());
        let is_paragraphs = separator.as_ref().is_some_and(Str::is_empty);
        let separator = match separator {
            _ if is_paragraphs => Bytes::from_slice(b"\n\n"),
            Some(separator) => Bytes::from_slice(&separator.bytes()),
            None => Bytes::new(),
        };
        let (limit, chomp) = (limit.unwrap_or(usize::MAX), keywords.is_set("chomp"));
        Ok(LineFormat { separator, is_paragraphs, limit, chomp, encoding: Encoding::ASCII })
    }

    /// For a method that reads every line, and would never end with a limit of 0.
    pub fn advancing(self, method: &str) -> Result<LineFormat> {
        match self.limit {
            0 => Err(argument_error(format!("invalid limit: 0 for {method}"))),
            _ => Ok(self),
        }
    }

    /// For UTF-16 and UTF-32, in which even a line end takes several bytes.
    fn widened(&self, encoding: Encoding) -> LineFormat {
        let is_ascii = self.separator.is_ascii() && !self.separator.contains(&0);
        let separator =
            if is_ascii { encoding.spell(&self.separator) } else { self.separator.clone() };
        LineFormat { separator, is_paragraphs: false, encoding, ..*self }
    }

    fn chomp(&self, line: &mut Bytes) {
        line.truncate(line.len() - self.separator.len());
        let unit = self.encoding.unit();
        let may_be_crlf = line.iter().rev().take(unit).any(|byte| *byte == b'\r');
        if may_be_crlf
            && self.separator == self.encoding.spell(b"\n")
            && line.ends_with(&self.encoding.spell(b"\r"))
        {
            line.truncate(line.len() - unit);
        }
    }

    pub fn next<S: Readable>(&self, source: &S) -> Result<Option<Str>> {
        source.check_readable()?;
        if self.limit == 0 {
            return source.text(Bytes::new()).map(Some);
        }
        let encoding = source.encoding();
        if encoding.unit() > self.encoding.unit() {
            return self.widened(encoding).next(source);
        }
        if *self.separator == *b"\n" && self.limit == usize::MAX {
            let mut line = None;
            if !source.scan(1, |unread| self.take_whole_line(unread, encoding, &mut line))? {
                return Ok(None);
            }
            if let Some(line) = line {
                source.count_line();
                return source.decoded(line).map(Some);
            }
        }
        if self.is_paragraphs {
            source.skip_newlines()?;
        }
        let (mut line, is_whole) = self.gather(source)?;
        if line.is_empty() {
            return Ok(None);
        }
        let is_cut = !is_whole && line.len() >= self.limit;
        if is_cut {
            finish_character(source, &mut line)?;
        }
        if is_whole && self.chomp {
            self.chomp(&mut line);
        }
        if is_whole && self.is_paragraphs {
            let skipped = source.skip_newlines()?;
            if S::IS_STRING && !self.chomp {
                line.resize(line.len() + skipped, b'\n');
            }
        }
        if !is_cut || S::IS_STRING {
            source.count_line();
        }
        source.text(line).map(Some)
    }

    /// The usual case, in which a line is copied straight out of the buffer. Gives the length read.
    #[inline]
    fn take_whole_line(&self, unread: &[u8], encoding: Encoding, line: &mut Option<Str>) -> usize {
        let Some(end) = memchr::memchr(b'\n', unread) else { return 0 };
        let kept = match &unread[..end] {
            _ if !self.chomp => &unread[..=end],
            [chomped @ .., b'\r'] | chomped => chomped,
        };
        *line = Some(Str::encoded(kept, encoding));
        end + 1
    }

    /// The bytes up to the separator, the limit or the end, and whether it was the separator.
    #[inline]
    fn gather(&self, source: &impl Readable) -> Result<(Bytes, bool)> {
        let Some(&last) = self.separator.last() else {
            return Ok((source.read_up_to(self.limit)?, false));
        };
        let mut line = Bytes::new();
        loop {
            let has_more = source.scan(1, |unread| {
                let unread = &unread[..unread.len().min(self.limit - line.len())];
                let count = memchr::memchr(last, unread).map_or(unread.len(), |index| index + 1);
                match line.is_empty() {
                    true => line = Bytes::from_slice(&unread[..count]),
                    false => line.extend_from_slice(&unread[..count]),
                }
                count
            })?;
            let is_whole = line.last() == Some(&last)
                && (self.separator.len() == 1
                    || line.ends_with(&self.separator)
                        && line.len().is_multiple_of(self.encoding.unit()));
            if is_whole || !has_more || line.len() >= self.limit {
                return Ok((line, is_whole));
            }
            check_allocation(line.len(), 1)?;
        }
    }

    pub fn each(&self, source: &impl Readable, block: &Proc) -> Result<()> {
        while let Some(line) = self.next(source)? {
            block.call1(&line.into())?;
        }
        Ok(())
    }

    pub fn all(&self, source: &impl Readable) -> Result<Array> {
        let lines = Array::default();
        while let Some(line) = self.next(source)? {
            lines.push(line.into())?;
        }
        Ok(lines)
    }
}

fn finish_character(source: &impl Readable, line: &mut Bytes) -> Result<()> {
    for _ in 0..LONGEST_OVERRUN {
        if !coding::ends_mid_character(line, source.encoding()) || !source.read_some(1, line)? {
            break;
        }
    }
    Ok(())
}
