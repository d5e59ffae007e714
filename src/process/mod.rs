//! The process itself: its stack, signals and children. The only module that may use `unsafe`.

pub mod signals;
pub mod stack;
