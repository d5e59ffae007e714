//! What Ruby shares with the shell around it: one environment, one directory, the standard streams
//! and `$?`. Until a host is installed these are the plain process's own. Nothing here starts Ruby.

use std::cell::RefCell;
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// Writes out buffered output and gives back input read ahead. Call it after running Ruby code,
/// and before a command, a fork or any change of descriptors 0 to 2.
pub use super::core::io::flush_all as flush;
use super::engine::Surroundings as Host;

thread_local! {
    static HOST: RefCell<Option<Rc<dyn Host>>> = const { RefCell::new(None) };
}

pub fn install(host: Rc<dyn Host>) {
    HOST.set(Some(host));
}

fn host() -> Option<Rc<dyn Host>> {
    HOST.with_borrow(Clone::clone)
}

/// The exported variables.
pub(super) fn environment() -> Vec<(Vec<u8>, Vec<u8>)> {
    match host() {
        Some(host) => host.environment(),
        None => {
            std::env::vars_os().map(|(name, value)| (name.into_vec(), value.into_vec())).collect()
        }
    }
}

pub(super) fn variable(name: &[u8]) -> Option<Vec<u8>> {
    environment().into_iter().find(|(known, _)| known == name).map(|(_, value)| value)
}

/// Sets and exports, or removes. The error says why the shell refuses.
pub(super) fn set_variable(name: &[u8], value: Option<Vec<u8>>) -> Result<(), String> {
    match host() {
        Some(host) => host.set_environment_variable(name, value),
        None => {
            crate::process::environment::publish(name, value.as_deref());
            Ok(())
        }
    }
}

/// The working directory by the name that the shell shows, which may pass through links.
pub(super) fn directory() -> io::Result<PathBuf> {
    host().map_or_else(std::env::current_dir, |host| Ok(host.directory()))
}

pub(super) fn change_directory(path: &Path) -> io::Result<()> {
    host().map_or_else(|| std::env::set_current_dir(path), |host| host.change_directory(path))
}

/// The process id and wait status of a command that the shell has run since the last call.
pub(super) fn take_status() -> Option<(i32, i32)> {
    host()?.take_status()
}
