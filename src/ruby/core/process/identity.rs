//! Who this process is, and its groups, priority and resource limits.

use nix::sys::resource::{Resource, getrlimit, setrlimit};
use nix::unistd::{self, Gid, Pid, Uid};

use crate::process::calls;
use crate::ruby::core::errno::OrErrno;
use crate::ruby::runtime::*;

const RESOURCES: [(&str, Resource); 10] = [
    ("AS", Resource::RLIMIT_AS),
    ("CORE", Resource::RLIMIT_CORE),
    ("CPU", Resource::RLIMIT_CPU),
    ("DATA", Resource::RLIMIT_DATA),
    ("FSIZE", Resource::RLIMIT_FSIZE),
    ("MEMLOCK", Resource::RLIMIT_MEMLOCK),
    ("NOFILE", Resource::RLIMIT_NOFILE),
    ("NPROC", Resource::RLIMIT_NPROC),
    ("RSS", Resource::RLIMIT_RSS),
    ("STACK", Resource::RLIMIT_STACK),
];

pub fn define(module: Class) {
    let process = |pid: i32| Some(Pid::from_raw(pid));
    module.def_function("pid", |_: Value| std::process::id());
    module.def_function("ppid", |_: Value| unistd::getppid().as_raw());
    module.def_function("uid", |_: Value| Uid::current().as_raw());
    module.def_function("euid", |_: Value| Uid::effective().as_raw());
    module.def_function("gid", |_: Value| Gid::current().as_raw());
    module.def_function("egid", |_: Value| Gid::effective().as_raw());
    module.def_function("groups", |_: Value| calls::groups().into_iter().collect::<Array>());
    module.def_function("argv0", |_: Value| {
        to_s(&global("$0")?).map(|name| Value::from(name.duplicate()).frozen())
    });
    module.def_function("getpgrp", |_: Value| unistd::getpgrp().as_raw());
    module.def_function("getpgid", move |_: Value, pid: i32| {
        unistd::getpgid(process(pid)).or_errno().map(Pid::as_raw)
    });
    module.def_function("setpgid", |_: Value, pid: i32, group: i32| {
        unistd::setpgid(Pid::from_raw(pid), Pid::from_raw(group)).or_errno().map(|()| 0)
    });
    module.def_function("setpgrp", |_: Value| {
        unistd::setpgid(Pid::this(), Pid::this()).or_errno().map(|()| 0)
    });
    module.def_function("getsid", move |_: Value, pid: Option<Nullable<i32>>| {
        unistd::getsid(Nullable::flatten(pid).and_then(process)).or_errno().map(Pid::as_raw)
    });
    module.def_function("setsid", |_: Value| unistd::setsid().or_errno().map(Pid::as_raw));
    module.def_function("daemon", |_: Value, _: Rest| Err::<(), _>(unsupported("Process.daemon")));
    define_limits(module);
}

fn define_limits(module: Class) {
    for (name, kind) in [
        ("PRIO_PROCESS", libc::PRIO_PROCESS),
        ("PRIO_PGRP", libc::PRIO_PGRP),
        ("PRIO_USER", libc::PRIO_USER),
    ] {
        module.set_constant(name, kind);
    }
    module.def_function("getpriority", |_: Value, kind: i32, id: i32| {
        calls::priority(kind, id as u32).about("getpriority")
    });
    module.def_function("setpriority", |_: Value, kind: i32, id: i32, priority: i32| {
        calls::set_priority(kind, id as u32, priority).about("setpriority").map(|()| 0)
    });
    for (name, resource) in RESOURCES {
        module.set_constant(&*format!("RLIMIT_{name}"), resource as i32);
    }
    module.set_constant("RLIM_INFINITY", libc::RLIM_INFINITY);
    module.def_function("getrlimit", |_: Value, which: Value| {
        getrlimit(resource(&which)?).about("getrlimit").map(|(soft, hard)| Array::pair(soft, hard))
    });
    module.def_function("setrlimit", |_: Value, which: Value, soft: Value, hard: Option<Value>| {
        setrlimit(resource(&which)?, limit(&soft)?, limit(hard.as_ref().unwrap_or(&soft))?)
            .about("setrlimit")
    });
}

pub fn resource_named(name: &str) -> Option<Resource> {
    RESOURCES.iter().find(|(known, _)| *known == name).map(|(_, resource)| *resource)
}

fn resource(which: &Value) -> Result<Resource> {
    if matches!(which, Value::Sym(_)) || which.try_str()?.is_some() {
        let name: Sym = which.to()?;
        return resource_named(name.as_str())
            .ok_or_else(|| argument_error(format!("invalid resource name: {name}")));
    }
    let number: i32 = which.to()?;
    RESOURCES
        .iter()
        .map(|(_, known)| *known)
        .find(|known| *known as i32 == number)
        .ok_or(nix::Error::EINVAL)
        .or_errno()
}

pub fn limit(value: &Value) -> Result<u64> {
    if value.is(&Value::sym("INFINITY")) || equals(value, &libc::RLIM_INFINITY.into())? {
        return Ok(libc::RLIM_INFINITY);
    }
    Ok(value.to::<i64>()? as u64)
}
