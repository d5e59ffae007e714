//! IO, the standard streams and ARGF.

mod argf;
mod buffer;
mod coding;
mod console;
mod control;
mod lent;
mod mode;
mod opening;
mod readable;
pub mod reading;
mod standard;
mod stream;
mod waiting;
pub mod writing;

pub use coding::strip_mark;
pub use control::whence;
pub use mode::Mode;
pub use opening::{initialize, open, open_descriptor, using};
pub use readable::{LineFormat, Readable};
pub use standard::flush_all;
pub use stream::{AnyIo, Io};
pub use waiting::{next_chunk, wait_for_any};
pub use writing::Writer;

use crate::ruby::runtime::*;

pub fn define() {
    let class = standard::state().class;
    class.include(classes().enumerable);
    define_origins(class);
    standard::define();
    opening::define(class);
    reading::define::<Io>(class);
    writing::define(class);
    control::define(class);
    waiting::define(class);
    console::define(class);
    classes().object.define_lazily("ARGF", argf::define);
}

/// The constants that `seek` takes.
pub fn define_origins(class: Class) {
    for (name, number) in [("SEEK_SET", 0), ("SEEK_CUR", 1), ("SEEK_END", 2)] {
        class.set_constant(name, number);
    }
}
