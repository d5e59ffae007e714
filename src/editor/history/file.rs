//! The history file, which many shells share. It is searched where it lies and never loaded, so
//! its size costs nothing at start-up and every shell sees the others' entries.

use std::fs::{self, DirBuilder, File, OpenOptions, Permissions, TryLockError};
use std::io::{self, Read, Write};
use std::ops::ControlFlow;
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use tempfile::NamedTempFile;

use super::record::{self, CANCEL, Entry, HEADER};
use crate::process::signals;

const PRIVATE: u32 = 0o600;
/// A shell that was stopped while it held the lock must not hang the others.
const LOCK_PATIENCE: Duration = Duration::from_secs(5);
const BLOCK_SIZE: usize = 128 << 10;

pub struct HistoryFile {
    pub path: PathBuf,
}

impl HistoryFile {
    /// Adds whole lines. A write that fails is taken back.
    pub fn append(&self, lines: &[u8]) -> io::Result<()> {
        let Some(mut file) = self.lock()? else { return Ok(()) };
        let length = file.metadata()?.len();
        let bytes = [opening(&file, length)?, lines].concat();
        let _survived = signals::surviving_size_limit();
        file.write_all(&bytes).inspect_err(|_| drop(file.set_len(length)))
    }

    /// Replaces the file in one step by one with the changed entries.
    pub fn rewrite(&self, change: impl FnOnce(&mut Vec<Entry>)) -> io::Result<()> {
        let Some(mut file) = self.lock()? else { return Ok(()) };
        let mut contents = Vec::new();
        file.read_to_end(&mut contents)?;
        let mut entries = record::read_all(&contents);
        change(&mut entries);
        let mut contents = HEADER.to_vec();
        entries.iter().for_each(|entry| entry.write(&mut contents));
        let _survived = signals::surviving_size_limit();
        let target = self.path.canonicalize()?;
        let mut replacement = NamedTempFile::new_in(target.parent().unwrap_or(Path::new("/")))?;
        replacement.write_all(&contents)?;
        replacement.as_file().sync_all()?;
        replacement.persist(target)?;
        Ok(())
    }

    pub fn entries(&self) -> io::Result<Vec<Entry>> {
        let mut contents = Vec::new();
        match self.open_to_read() {
            Ok(mut file) => drop(file.read_to_end(&mut contents)?),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => return Err(error),
        }
        Ok(record::read_all(&contents))
    }

    /// Visits blocks of whole lines from the end of the file to its start. An unreadable file is
    /// empty here: `append` is what reports it.
    pub fn blocks_backward<T>(&self, mut visit: impl FnMut(&[u8]) -> ControlFlow<T>) -> Option<T> {
        let file = self.open_to_read().ok()?;
        let mut end = file.metadata().ok()?.len();
        let mut buffer = vec![0; BLOCK_SIZE];
        while end > 0 {
            let start = end.saturating_sub(buffer.len() as u64);
            let block = &mut buffer[..(end - start) as usize];
            file.read_exact_at(block, start).ok()?;
            let after = |newline: Option<usize>| newline.map_or(0, |at| at + 1);
            let first = if start == 0 { 0 } else { after(memchr::memchr(b'\n', block)) };
            let last = after(memchr::memrchr(b'\n', block));
            if first == last && start > 0 {
                buffer.resize(buffer.len() * 2, 0);
                continue;
            }
            if let ControlFlow::Break(found) = visit(&block[first..last]) {
                return Some(found);
            }
            end = start + first as u64;
        }
        None
    }

    fn open_to_read(&self) -> io::Result<File> {
        let file = OpenOptions::new().read(true).custom_flags(libc::O_NONBLOCK).open(&self.path)?;
        check_header(&file)?;
        Ok(file)
    }

    /// `None` when the path leads to something like /dev/null.
    fn lock(&self) -> io::Result<Option<File>> {
        loop {
            let file = self.open_to_append()?;
            let opened = file.metadata()?;
            if !opened.is_file() {
                return Ok(None);
            }
            wait_for_lock(&file)?;
            // Another shell may have replaced the file while this one waited.
            if fs::metadata(&self.path).is_ok_and(|current| current.ino() == opened.ino()) {
                check_header(&file)?;
                if opened.mode() & 0o077 != 0 {
                    let _ = file.set_permissions(Permissions::from_mode(PRIVATE));
                }
                return Ok(Some(file));
            }
        }
    }

    fn open_to_append(&self) -> io::Result<File> {
        let open = || {
            OpenOptions::new().read(true).append(true).create(true).mode(PRIVATE).open(&self.path)
        };
        open().or_else(|error| {
            let folder = self.path.parent().filter(|folder| !folder.exists()).ok_or(error)?;
            DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
            open()
        })
    }
}

fn wait_for_lock(file: &File) -> io::Result<()> {
    let start = Instant::now();
    // Any other failure means a file system without locks, where appending is still the best bet.
    while let Err(TryLockError::WouldBlock) = file.try_lock() {
        if start.elapsed() > LOCK_PATIENCE {
            return Err(io::Error::other("another process keeps it locked"));
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    Ok(())
}

fn check_header(file: &File) -> io::Result<()> {
    let mut start = [0; HEADER.len()];
    let count = file.read_at(&mut start, 0)?;
    if start[..count] == HEADER[..count] {
        return Ok(());
    }
    Err(io::Error::other("not a history file of this version of Fresh; it is left as it is"))
}

/// What has to come before new lines: the header, or the end of a torn line.
fn opening(file: &File, length: u64) -> io::Result<&'static [u8]> {
    if length < HEADER.len() as u64 {
        return Ok(&HEADER[length as usize..]);
    }
    let mut last = [0];
    file.read_exact_at(&mut last, length - 1)?;
    Ok(if last == *b"\n" { b"" } else { CANCEL })
}
