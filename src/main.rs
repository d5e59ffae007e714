//! The `fresh` binary.
#![cfg_attr(all(target_env = "gnu", not(test)), no_main)]

#[cfg(all(target_env = "gnu", not(test)))]
#[path = "process/entry.rs"]
mod entry;

#[cfg(any(not(target_env = "gnu"), test))]
fn main() {
    fresh::run()
}
