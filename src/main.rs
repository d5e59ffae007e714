//! The `fresh` binary.

fn main() {
    std::process::exit(fresh::run());
}
