//! The implementation of the `fresh` binary. Internal: nothing here is a stable API.

mod bridge;
mod classify;
mod complete;
mod config;
mod editor;
#[doc(hidden)]
pub mod fuzz;
mod process;
mod ruby;
mod session;
mod system;

#[doc(hidden)]
pub use process::heap::Allocator;

/// Runs the shell with this process's arguments and returns its exit status.
#[doc(hidden)]
pub fn run() -> i32 {
    process::stack::on_large_stack(session::run)
}
