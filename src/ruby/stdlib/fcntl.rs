//! Fcntl: the numbers that `IO#fcntl` and `IO.sysopen` take.

use crate::ruby::runtime::*;

const COMMANDS: [(&str, i32); 7] = [
    ("F_DUPFD", libc::F_DUPFD),
    ("F_DUPFD_CLOEXEC", libc::F_DUPFD_CLOEXEC),
    ("F_GETFD", libc::F_GETFD),
    ("F_SETFD", libc::F_SETFD),
    ("F_GETFL", libc::F_GETFL),
    ("F_SETFL", libc::F_SETFL),
    ("FD_CLOEXEC", libc::FD_CLOEXEC),
];

pub fn define() {
    let module = classes().object.define_module("Fcntl");
    COMMANDS.into_iter().for_each(|(name, number)| module.set_constant(name, number));
    for (name, number) in crate::ruby::core::file::OPEN_FLAGS {
        module.set_constant(&*format!("O_{name}"), number);
    }
    module.set_constant("O_ACCMODE", libc::O_ACCMODE);
}
