//! The process itself: its stack, signals and children. The only module that may use `unsafe`.
#![allow(unsafe_code)]

pub mod cache;
pub mod calls;
pub mod child;
pub mod coroutine;
pub mod environment;
pub mod fd;
pub mod foreground;
pub mod headroom;
pub mod heap;
pub mod lend;
pub mod modes;
pub mod passing;
pub mod pump;
#[cfg(target_os = "linux")]
mod sharing;
pub mod signals;
pub mod stack;
pub mod wait;
pub mod window;

use std::io;

/// Turns the -1 of a failed system call into its error.
fn checked<T: PartialEq + From<i8>>(result: T) -> io::Result<T> {
    if result == T::from(-1) { Err(io::Error::last_os_error()) } else { Ok(result) }
}

/// An error's text as C programs print it, without Rust's "(os error N)".
pub fn describe(error: &io::Error) -> String {
    let mut text = error.to_string();
    text.truncate(text.rfind(" (os error ").unwrap_or(text.len()));
    text
}
