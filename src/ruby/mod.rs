//! Ruby. The rest of Fresh sees only [`engine`].

mod cruby;
pub mod engine;
