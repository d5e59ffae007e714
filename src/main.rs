//! The `fresh` binary.

#[global_allocator]
static ALLOCATOR: fresh::Allocator = fresh::Allocator;

fn main() {
    std::process::exit(fresh::run());
}
