//! Ruby's core classes. Each module's `define` declares its methods.

// The object model.
pub mod exception;
pub mod kernel;
mod module;
mod object;
mod proc;

// Text.

// Collections.

// Numbers and time.

// Files and processes.

pub fn define() {
    // The object model comes first: the rest needs its exception classes.
    exception::define();
    object::define();
    module::define();
    kernel::define();
    proc::define();

    // Text.

    // Collections.

    // Numbers and time.

    // Files and processes.
}
