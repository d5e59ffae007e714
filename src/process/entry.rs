//! The binary's entry point on glibc, in place of Rust's, which reads `/proc/self/maps` at every start.
#![allow(unsafe_code)]

use std::ffi::{c_char, c_int};

/// glibc hands the arguments to the standard library by itself, before this runs.
#[unsafe(no_mangle)]
extern "C" fn main(_count: c_int, _arguments: *const *const c_char) -> c_int {
    // The next file opened would otherwise become standard input, output or error.
    for descriptor in 0..3 {
        // SAFETY: one call only asks about a descriptor, and the other is given a C string.
        unsafe {
            if libc::fcntl(descriptor, libc::F_GETFD) == -1 {
                libc::open(c"/dev/null".as_ptr(), libc::O_RDWR);
            }
        }
    }
    fresh::run()
}
