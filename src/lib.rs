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
#[cfg(test)]
mod seeded;
mod session;
mod system;

// Declared here and not in the binary, so that allocations can be inlined.
#[cfg(not(test))]
#[global_allocator]
static ALLOCATOR: process::heap::Allocator = process::heap::Allocator;

/// Runs the shell with this process's arguments, and ends the process with its status.
#[doc(hidden)]
pub fn run() -> ! {
    process::stack::on_large_stack(|| {
        let status = session::run();
        // Whoever wrote has been told of any failure already.
        drop(std::io::Write::flush(&mut std::io::stdout()));
        process::child::exit_now(status)
    })
}
