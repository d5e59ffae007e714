//! RbConfig, as far as scripts use it to tell what machine they are on.

use std::env::consts::{ARCH, OS};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::ruby::runtime::*;

pub fn define() {
    let module = classes().object.define_module("RbConfig");
    let system = OS.replace("macos", "darwin");
    let set_table = |name: &str, pairs: &[(&str, Value)]| {
        let table =
            Hash::from_pairs(pairs.iter().map(|(key, value)| ((*key).into(), value.clone())));
        module.set_constant(name, table.unwrap_or_default());
    };
    let program = std::env::current_exe().unwrap_or_default();
    let text = |part: Option<&OsStr>| Value::from(Str::new(part.unwrap_or_default().as_bytes()));
    set_table(
        "CONFIG",
        &[
            ("host_cpu", ARCH.into()),
            ("host_os", system.into()),
            ("bindir", text(program.parent().map(Path::as_os_str))),
            ("ruby_install_name", text(program.file_name())),
            ("EXEEXT", "".into()),
        ],
    );
    let sizes = [
        ("int", size_of::<libc::c_int>()),
        ("long", size_of::<libc::c_long>()),
        ("void*", size_of::<usize>()),
    ];
    set_table("SIZEOF", &sizes.map(|(name, size)| (name, size.into())));
    set_table("LIMITS", &[("FIXNUM_MIN", i64::MIN.into()), ("FIXNUM_MAX", i64::MAX.into())]);
}
