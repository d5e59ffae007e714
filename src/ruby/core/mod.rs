//! Ruby's core classes. Each module's `define` declares its methods.

// The object model.
pub mod exception;
pub mod kernel;
mod module;
mod object;
mod proc;

// Text.

// Collections.
pub mod array;
mod comparable;
pub mod container;
pub mod enumerable;
mod enumerator;
mod fiber;
pub mod hash;
mod range;
mod record;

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
    comparable::define();
    enumerable::define();
    array::define();
    hash::define();
    range::define();
    enumerator::define();
    fiber::define();
    record::define();

    // Numbers and time.

    // Files and processes.
}
