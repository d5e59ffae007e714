//! Etc: the user and group databases, and facts about the system.

use std::os::unix::ffi::OsStrExt;

use nix::unistd::{Gid, Group, Uid, User};

use crate::process::calls;
use crate::ruby::core::errno::OrErrno;
use crate::ruby::host;
use crate::ruby::runtime::*;

pub fn define() {
    let module = classes().object.define_module("Etc");
    module
        .define_lazily("Passwd", |name| define_record(name, "name passwd uid gid gecos dir shell"));
    module.define_lazily("Group", |name| define_record(name, "name passwd gid mem"));
    module.def_function("getlogin", |_: Value| {
        let account = || Some(User::from_uid(Uid::current()).ok()??.name.into_bytes());
        host::variable(b"LOGNAME")
            .or_else(|| host::variable(b"USER"))
            .or_else(account)
            .map(Str::new)
    });
    module.def_function("getpwuid", |_: Value, id: Option<i64>| {
        let id = id.unwrap_or(Uid::current().as_raw().into());
        user(User::from_uid(Uid::from_raw(id as u32)), &id)
    });
    module.def_function("getpwnam", |_: Value, name: Str| {
        user(User::from_name(&name.to_string()), &name)
    });
    module.def_function("getgrgid", |_: Value, id: Option<i64>| {
        let id = id.unwrap_or(Gid::current().as_raw().into());
        group(Group::from_gid(Gid::from_raw(id as u32)), &id)
    });
    module.def_function("getgrnam", |_: Value, name: Str| {
        group(Group::from_name(&name.to_string()), &name)
    });
    for (name, lookup, list) in [
        ("passwd", "getpwnam", calls::user_names as fn() -> Vec<Vec<u8>>),
        ("group", "getgrnam", calls::group_names),
    ] {
        module.singleton().def_iterator(name, None, move |this: Value, block: Block| {
            list().iter().try_for_each(|name| {
                block.call1(&this.call(lookup, &[Str::new(name).into()])?).map(drop)
            })
        });
    }
    module.def_function("nprocessors", |_: Value| {
        std::thread::available_parallelism().or_errno().map(usize::from)
    });
    module.def_function("sysconfdir", |_: Value| "/etc");
    module.def_function("systmpdir", |_: Value| "/tmp");
    module.def_function("uname", uname);
}

fn define_record(name: &str, fields: &str) -> Result<()> {
    let class = class_named("Struct")
        .instantiate(&fields.split(' ').map(Value::sym).collect::<Vec<_>>())?;
    class_named("Etc").set_constant(name, class);
    Ok(())
}

fn found<T>(entry: nix::Result<Option<T>>, kind: &str, key: &dyn std::fmt::Display) -> Result<T> {
    entry.ok().flatten().ok_or_else(|| argument_error(format!("can't find {kind} for {key}")))
}

fn text(bytes: &[u8]) -> Value {
    Str::new(bytes).into()
}

fn user(entry: nix::Result<Option<User>>, key: &dyn std::fmt::Display) -> Result<Value> {
    let User { name, passwd, uid, gid, gecos, dir, shell, .. } = found(entry, "user", key)?;
    let (dir, shell) = (text(dir.as_os_str().as_bytes()), text(shell.as_os_str().as_bytes()));
    let fields = [
        name.into(),
        text(passwd.as_bytes()),
        uid.as_raw().into(),
        gid.as_raw().into(),
        text(gecos.as_bytes()),
        dir,
        shell,
    ];
    class_named("Etc::Passwd").instantiate(&fields)
}

fn group(entry: nix::Result<Option<Group>>, key: &dyn std::fmt::Display) -> Result<Value> {
    let Group { name, passwd, gid, mem } = found(entry, "group", key)?;
    let members: Array = mem.into_iter().collect();
    class_named("Etc::Group").instantiate(&[
        name.into(),
        text(passwd.as_bytes()),
        gid.as_raw().into(),
        members.into(),
    ])
}

fn uname(_: Value) -> Result<Hash> {
    let system = nix::sys::utsname::uname().or_errno()?;
    let facts = [
        ("sysname", system.sysname()),
        ("nodename", system.nodename()),
        ("release", system.release()),
        ("version", system.version()),
        ("machine", system.machine()),
    ];
    Hash::from_pairs(facts.map(|(name, fact)| (Value::sym(name), text(fact.as_bytes()))))
}
