//! The descriptors that redirections have set aside, and those lent to the current command.

use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd, RawFd};

use crate::process::fd;
use crate::system::Shell;

struct Saved {
    number: RawFd,
    /// What it was, and whether programs inherited it; `None` if it was closed.
    original: Option<(OwnedFd, bool)>,
}

#[derive(Default)]
pub struct Descriptors {
    saved: Vec<Saved>,
    /// The pipes of `<(...)` and `>(...)`.
    lent: Vec<OwnedFd>,
    /// This subshell's input is not that of the shell it came from.
    has_own_input: bool,
}

/// A file that has no name and, where the system allows, needs no disk.
pub fn anonymous_file() -> io::Result<File> {
    #[cfg(target_os = "linux")]
    if let Ok(file) = nix::sys::memfd::memfd_create("fresh", nix::sys::memfd::MFdFlags::MFD_CLOEXEC)
    {
        return Ok(file.into());
    }
    tempfile::tempfile()
}

impl Descriptors {
    pub(super) fn substitution_count(&self) -> usize {
        self.lent.len()
    }

    pub(super) fn lend(&mut self, copy: OwnedFd) -> io::Result<RawFd> {
        let number = copy.as_raw_fd();
        fd::set_inherited(number, true)?;
        self.lent.push(copy);
        Ok(number)
    }

    pub(super) fn has_redirected_input(&self) -> bool {
        self.has_own_input || self.saved.iter().any(|saved| saved.number == 0)
    }

    /// A subshell never undoes its parent's redirections, and must not hold their pipes open.
    pub(super) fn forget_parent(&mut self, has_own_input: bool) {
        self.has_own_input = has_own_input || self.has_redirected_input();
        self.saved.clear();
    }

    fn copies(&mut self) -> impl Iterator<Item = &mut OwnedFd> {
        self.saved.iter_mut().filter_map(|saved| saved.original.as_mut()).map(|(copy, _)| copy)
    }

    /// Whether `number` is one of the shell's own copies, which scripts must not see.
    pub(super) fn is_private(&mut self, number: RawFd) -> bool {
        self.copies().any(|copy| copy.as_raw_fd() == number)
    }

    /// Moves the shell's own copy away from a number that a script wants.
    fn vacate(&mut self, number: RawFd) -> io::Result<()> {
        match self.copies().find(|copy| copy.as_raw_fd() == number) {
            Some(copy) => fd::private_copy(number).map(|moved| *copy = moved),
            None => Ok(()),
        }
    }
}

impl Shell {
    /// The point that `restore_descriptors` can go back to.
    pub(super) fn descriptor_mark(&self) -> usize {
        self.host().flush();
        self.descriptors.borrow().saved.len()
    }

    /// Remembers what `number` is, before it is changed.
    pub(super) fn save_descriptor(&self, number: RawFd) -> io::Result<()> {
        self.jobs.vacate_terminal(number)?;
        let mut descriptors = self.descriptors.borrow_mut();
        descriptors.vacate(number)?;
        let copy = |inherited| fd::private_copy(number).map(|copy| (copy, inherited));
        let original = fd::is_inherited(number).map(copy).transpose()?;
        descriptors.saved.push(Saved { number, original });
        Ok(())
    }

    pub(super) fn replace_descriptor(&self, number: RawFd, file: OwnedFd) -> io::Result<()> {
        if file.as_raw_fd() == number {
            self.descriptors.borrow_mut().saved.push(Saved { number, original: None });
        } else {
            self.save_descriptor(number)?;
        }
        fd::move_to(file, number)
    }

    pub(in crate::system) fn restore_descriptors(&self, mark: usize) {
        self.host().flush();
        let mut descriptors = self.descriptors.borrow_mut();
        while descriptors.saved.len() > mark
            && let Some(Saved { number, original }) = descriptors.saved.pop()
        {
            let _ = descriptors.vacate(number);
            match original {
                Some((copy, true)) => drop(fd::move_to(copy, number)),
                Some((copy, false)) => {
                    drop(fd::move_to(copy, number).and_then(|()| fd::set_inherited(number, false)))
                }
                None => fd::close(number),
            }
        }
    }

    /// Makes the redirections since `mark` last.
    pub(super) fn keep_descriptors(&self, mark: usize) {
        self.descriptors.borrow_mut().saved.truncate(mark);
    }

    #[inline]
    pub(in crate::system) fn close_substitutions(&self, count: usize) {
        self.descriptors.borrow_mut().lent.truncate(count);
    }
}
