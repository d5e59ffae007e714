//! What the C library and other crates read from the process: its environment and its locale.

use std::cmp::Ordering;
use std::ffi::{CString, OsStr};
use std::os::unix::ffi::OsStrExt;

/// Sets or removes a variable. One that the C library cannot hold is left out.
pub fn publish(name: &[u8], value: Option<&[u8]>) {
    if name.is_empty() || name.contains(&b'=') || name.contains(&0) {
        return;
    }
    let name = OsStr::from_bytes(name);
    // SAFETY: the shell has a single thread.
    match value {
        Some(value) if value.contains(&0) => {}
        Some(value) => unsafe { std::env::set_var(name, OsStr::from_bytes(value)) },
        None => unsafe { std::env::remove_var(name) },
    }
}

/// The order in which a locale sorts text.
pub struct Collation(());

impl Collation {
    /// `None` if the locale sorts by bytes or is not installed.
    pub fn of(locale: &[u8]) -> Option<Self> {
        if matches!(locale, b"" | b"C" | b"POSIX") || locale.starts_with(b"C.") {
            return None;
        }
        let locale = CString::new(locale).ok()?;
        // SAFETY: the name is a C string, and the shell has a single thread.
        let chosen = unsafe { libc::setlocale(libc::LC_COLLATE, locale.as_ptr()) };
        (!chosen.is_null()).then_some(Self(()))
    }

    pub fn compare(&self, left: &[u8], right: &[u8]) -> Ordering {
        let order = match (CString::new(left), CString::new(right)) {
            // SAFETY: both are C strings.
            (Ok(left), Ok(right)) => unsafe { libc::strcoll(left.as_ptr(), right.as_ptr()) },
            _ => 0,
        };
        order.cmp(&0).then_with(|| left.cmp(right))
    }
}
