//! Tilde expansion.

use std::borrow::Cow;
use std::os::unix::ffi::OsStringExt;

use nix::unistd::User;

use crate::system::syntax::ast::Part;
use crate::system::{Bytes, Shell, parse_number};

/// Where a tilde counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tildes {
    Leading,
    /// In an assigned value: at the start and after each colon.
    AfterColons,
    /// In a whole `name=value`: after the first `=` and each colon.
    AfterEquals,
}

impl Shell {
    /// The parts with their tildes replaced by quoted directories.
    pub(super) fn with_tildes<'a>(&self, parts: &'a [Part], tildes: Tildes) -> Cow<'a, [Part]> {
        if !parts.iter().any(|part| matches!(part, Part::Literal(text) if text.contains(&b'~'))) {
            return parts.into();
        }
        let mut result = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            let Part::Literal(text) = part else {
                result.push(part.clone());
                continue;
            };
            let start = match tildes {
                Tildes::AfterEquals => memchr::memchr(b'=', text).map(|equals| equals + 1),
                _ => Some(0),
            };
            let start = start.filter(|_| index == 0);
            let counts =
                |at| Some(at) == start || (tildes != Tildes::Leading && text[..at].ends_with(b":"));
            self.replace_tildes(text, counts, index + 1 == parts.len(), &mut result);
        }
        result.into()
    }

    fn replace_tildes(
        &self,
        text: &[u8],
        counts: impl Fn(usize) -> bool,
        ends_word: bool,
        result: &mut Vec<Part>,
    ) {
        let mut copied = 0;
        for at in memchr::memchr_iter(b'~', text).filter(|&at| counts(at)) {
            let end = memchr::memchr2(b'/', b':', &text[at..]).map(|length| at + length);
            if let Some(end) = end.or(ends_word.then_some(text.len()))
                && at >= copied
                && let Some(directory) = self.tilde_directory(&text[at + 1..end])
            {
                result.push(Part::Literal(text[copied..at].into()));
                result.push(Part::Quoted(directory.into()));
                copied = end;
            }
        }
        result.push(Part::Literal(text[copied..].into()));
    }

    fn tilde_directory(&self, name: &[u8]) -> Option<Bytes> {
        let home = |user: User| user.dir.into_os_string().into_vec();
        match name {
            b"" => self
                .variable(b"HOME")
                .or_else(|| User::from_uid(nix::unistd::getuid()).ok()?.map(home)),
            b"+" => self.variable(b"PWD"),
            b"-" => self.variable(b"OLDPWD"),
            [b'-', number @ ..] => {
                self.directory_stack().into_iter().nth_back(parse_number(number)?)
            }
            [b'+' | b'0'..=b'9', ..] => self.directory_stack().into_iter().nth(parse_number(name)?),
            _ => User::from_name(str::from_utf8(name).ok()?).ok()?.map(home),
        }
    }
}
