//! Ruby. The shell sees only [`engine`].

mod compile;
mod core;
mod cruby;
pub mod engine;
mod eval;
pub mod host;
pub mod parsers;
mod program;
mod runtime;
mod stdlib;

pub use stdlib::features as library_names;
