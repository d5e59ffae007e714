//! Enumerable, written once over `iterate`. Array adopts most of these methods as its own.

mod collect;
mod fold;
mod group;
pub mod iterate;
mod order;
mod search;
mod slices;
pub mod sort;
mod walk;

pub use collect::{pair_from, take, to_vec};
pub use search::{Pattern, Test};

pub fn define() {
    collect::define();
    fold::define();
    group::define();
    order::define();
    search::define();
    slices::define();
    walk::define();
}
