//! Redirections, made in the shell's own process and undone when their command ends.

use std::io::{self, Seek, Write};
use std::net::TcpStream;
use std::os::fd::{AsRawFd, IntoRawFd, OwnedFd, RawFd};

use bstr::ByteSlice;
use nix::fcntl::OFlag;
use nix::sys::stat::Mode;

use super::anonymous_file;
use crate::process::{fd, signals};
use crate::system::options::Opt;
use crate::system::syntax::ast::{Descriptor, Redirect, RedirectKind, Word};
use crate::system::{Bytes, Outcome, Shell, Unwind, as_path, decimal, parse_number};

/// What a descriptor is to become.
enum Source {
    File(OwnedFd),
    /// A file for both output and errors.
    Both(OwnedFd),
    Copy(RawFd),
    /// `3>&4-`
    Move(RawFd),
    Closed,
}

/// Opens a file. Unlike the standard library, it lets Ctrl-C end the wait for a FIFO's other end.
pub(super) fn open(name: &[u8], flags: OFlag) -> io::Result<OwnedFd> {
    if let Some(address) = name.strip_prefix(b"/dev/tcp/")
        && let Some((host, port)) = address.split_once_str("/")
    {
        let port: u16 = parse_number(port).ok_or_else(|| io::Error::other("invalid port"))?;
        return TcpStream::connect((&*host.to_str_lossy(), port)).map(OwnedFd::from);
    }
    loop {
        match nix::fcntl::open(
            as_path(name),
            flags | OFlag::O_CLOEXEC,
            Mode::from_bits_truncate(0o666),
        ) {
            Err(nix::Error::EINTR) if !signals::is_urgent() => {}
            // Linux cannot reopen a socket by name, and sshd and systemd hand those out.
            Err(nix::Error::ENXIO) if let Some(number) = descriptor_named(name) => {
                return fd::private_copy(number);
            }
            result => return Ok(result?),
        }
    }
}

fn descriptor_named(name: &[u8]) -> Option<RawFd> {
    match name.strip_prefix(b"/dev/")? {
        b"stdin" => Some(0),
        b"stdout" => Some(1),
        b"stderr" => Some(2),
        other => parse_number(other.strip_prefix(b"fd/")?),
    }
}

/// Something from which `text` can be read.
fn readable(text: &[u8]) -> io::Result<OwnedFd> {
    if text.len() <= libc::PIPE_BUF {
        let (reader, writer) = fd::pipe()?;
        return std::fs::File::from(writer).write_all(text).map(|()| reader);
    }
    let mut file = anonymous_file()?;
    file.write_all(text)?;
    file.rewind().map(|()| file.into())
}

impl Shell {
    /// Runs `work` with the redirections in place. `None`, after a message, if one fails.
    #[inline]
    pub(super) fn redirected(
        &self,
        redirects: &[Redirect],
        work: impl FnOnce() -> Outcome,
    ) -> Result<Option<i32>, Unwind> {
        if redirects.is_empty() {
            let outcome = work();
            self.flow.keeps_redirections.set(false);
            return outcome.map(Some);
        }
        let mark = self.descriptor_mark();
        let outcome = self.redirect_all(redirects).and_then(|done| done.then(work).transpose());
        if self.flow.keeps_redirections.take() {
            self.keep_descriptors(mark);
        }
        self.restore_descriptors(mark);
        outcome
    }

    fn redirect_all(&self, redirects: &[Redirect]) -> Result<bool, Unwind> {
        for redirect in redirects {
            let Some(text) = self.redirect_text(redirect)? else { return Ok(false) };
            let made = self
                .redirect_source(redirect, &text)
                .and_then(|source| self.redirect(redirect, source));
            if Unwind::forgive(made)?.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The file name, number or document after its expansion.
    fn redirect_text(&self, redirect: &Redirect) -> Result<Option<Bytes>, Unwind> {
        match &redirect.kind {
            RedirectKind::HereString => {
                self.expand_text(&redirect.target).map(|text| Some([&text[..], b"\n"].concat()))
            }
            RedirectKind::HereDocument(body) => {
                Unwind::forgive(body.get().map_or(Ok(Bytes::new()), |body| self.expand_text(body)))
            }
            _ => self.redirect_target(&redirect.target),
        }
    }

    /// `None`, after a message, unless the word gives exactly one field.
    pub(super) fn redirect_target(&self, word: &Word) -> Result<Option<Bytes>, Unwind> {
        let mut fields = self.expand_words(std::slice::from_ref(word))?;
        if fields.len() != 1 {
            self.complain(format_args!("ambiguous redirect: the target is {} words", fields.len()));
            return Ok(None);
        }
        Ok(fields.pop())
    }

    fn redirect_source(&self, redirect: &Redirect, text: &[u8]) -> Result<Source, Unwind> {
        let file = |flags| open(text, flags).map_err(|error| self.io_error(text.as_bstr(), &error));
        let writing = OFlag::O_WRONLY | OFlag::O_CREAT;
        let overwritten = || match as_path(text) {
            _ if !self.is(Opt::NoClobber) => file(writing | OFlag::O_TRUNC),
            path if path.is_file() => {
                Err(self.error(format_args!("{}: cannot overwrite existing file", text.as_bstr())))
            }
            path if path.exists() => file(OFlag::O_WRONLY),
            _ => file(writing | OFlag::O_EXCL),
        };
        match redirect.kind {
            RedirectKind::Read => file(OFlag::O_RDONLY).map(Source::File),
            RedirectKind::Write => overwritten().map(Source::File),
            RedirectKind::Clobber => file(writing | OFlag::O_TRUNC).map(Source::File),
            RedirectKind::Append => file(writing | OFlag::O_APPEND).map(Source::File),
            RedirectKind::ReadWrite => file(OFlag::O_RDWR | OFlag::O_CREAT).map(Source::File),
            RedirectKind::WriteBoth => overwritten().map(Source::Both),
            RedirectKind::AppendBoth => file(writing | OFlag::O_APPEND).map(Source::Both),
            RedirectKind::HereString | RedirectKind::HereDocument(_) => readable(text)
                .map(Source::File)
                .map_err(|error| self.io_error("here-document", &error)),
            RedirectKind::CopyInput | RedirectKind::CopyOutput => {
                match (self.copied_source(text)?, &redirect.descriptor) {
                    (Some(source), _) => Ok(source),
                    (None, Descriptor::Default | Descriptor::Number(1))
                        if matches!(redirect.kind, RedirectKind::CopyOutput) =>
                    {
                        overwritten().map(Source::Both)
                    }
                    (None, _) => {
                        Err(self.error(format_args!("{}: ambiguous redirect", text.as_bstr())))
                    }
                }
            }
        }
    }

    /// What follows `>&` or `<&`, unless it is a file's name.
    fn copied_source(&self, text: &[u8]) -> Result<Option<Source>, Unwind> {
        let digits = text.strip_suffix(b"-").unwrap_or(text);
        if text == b"-" || !digits.iter().all(u8::is_ascii_digit) {
            return Ok(digits.is_empty().then_some(Source::Closed));
        }
        let is_open = |&number: &RawFd| {
            fd::is_inherited(number).is_some() && !self.descriptors.borrow_mut().is_private(number)
        };
        match parse_number(digits).filter(is_open) {
            Some(number) if digits == text => Ok(Some(Source::Copy(number))),
            Some(number) => Ok(Some(Source::Move(number))),
            None => Err(self.error(format_args!("{}: Bad file descriptor", digits.as_bstr()))),
        }
    }

    fn redirect(&self, redirect: &Redirect, source: Source) -> Result<(), Unwind> {
        use RedirectKind::{CopyInput, HereDocument, HereString, Read, ReadWrite};
        let number = match &redirect.descriptor {
            Descriptor::Number(number) => *number,
            Descriptor::Variable(name) => return self.redirect_named(name, source),
            Descriptor::Default => (!matches!(
                redirect.kind,
                Read | ReadWrite | CopyInput | HereString | HereDocument(_)
            ))
            .into(),
        };
        self.install(number, source).map_err(|error| self.io_error(number, &error))
    }

    fn install(&self, number: RawFd, source: Source) -> io::Result<()> {
        match source {
            Source::File(file) => self.replace_descriptor(number, file),
            Source::Both(file) => {
                self.replace_descriptor(1, file).and_then(|()| self.install(2, Source::Copy(1)))
            }
            Source::Copy(other) | Source::Move(other) if other == number => Ok(()),
            Source::Copy(other) => {
                self.save_descriptor(number).and_then(|()| fd::copy_to(other, number))
            }
            Source::Move(other) => self
                .install(number, Source::Copy(other))
                .and_then(|()| self.install(other, Source::Closed)),
            Source::Closed => self.save_descriptor(number).map(|()| fd::close(number)),
        }
    }

    /// `{name}>file` picks a free number, which stays open until `{name}>&-`.
    fn redirect_named(&self, name: &[u8], source: Source) -> Result<(), Unwind> {
        let copy = match &source {
            Source::File(file) | Source::Both(file) => fd::private_copy(file.as_raw_fd()),
            Source::Copy(other) | Source::Move(other) => fd::private_copy(*other),
            Source::Closed => {
                let number = self.variable(name).and_then(|number| parse_number(&number));
                let number = number.ok_or_else(|| {
                    self.error(format_args!("{}: ambiguous redirect", name.as_bstr()))
                })?;
                return self.install(number, source).map_err(|error| self.io_error(number, &error));
            }
        };
        let copy = copy.and_then(|copy| fd::set_inherited(copy.as_raw_fd(), true).map(|()| copy));
        let copy = copy.map_err(|error| self.io_error(name.as_bstr(), &error))?;
        self.assign_named(name, decimal(copy.as_raw_fd()))?;
        let number = copy.into_raw_fd();
        match source {
            Source::Move(other) => {
                self.install(other, Source::Closed).map_err(|error| self.io_error(number, &error))
            }
            _ => Ok(()),
        }
    }
}
