//! Ruby's core classes. Each module's `define` declares its methods.

// The object model.
pub mod exception;
pub mod kernel;
mod module;
mod object;
mod proc;

// Text.
pub mod encoding;
pub mod format;
mod pack;
pub mod regexp;
pub mod string;
mod symbol;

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
mod complex;
pub mod float;
pub mod integer;
mod math;
pub mod numeric;
pub mod random;
pub mod rational;
pub mod time;

// Files and processes.
pub mod dir;
mod env;
pub mod errno;
pub mod file;
pub mod io;
pub mod process;

pub fn define() {
    // The object model comes first: the rest needs its exception classes.
    exception::define();
    object::define();
    module::define();
    kernel::define();
    proc::define();

    // Text.
    encoding::define();
    string::define();
    symbol::define();
    regexp::define();
    format::define();
    pack::define();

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
    numeric::define();
    integer::define();
    float::define();
    math::define();
    random::define();
    time::define();

    // Files and processes.
    errno::define();
    io::define();
    file::define();
    dir::define();
    env::define();
    process::define();
}
