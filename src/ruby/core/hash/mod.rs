//! Hash.

mod access;
mod compare;
mod create;
mod iterate;
mod transform;

pub use create::to_h;
pub use iterate::yield_pair;

pub fn define() {
    access::define();
    compare::define();
    create::define();
    iterate::define();
    transform::define();
}
