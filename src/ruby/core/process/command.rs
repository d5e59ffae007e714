//! Reads the arguments that `spawn`, `system`, `exec` and `popen` share, and starts the program.

use std::ffi::{CString, OsStr};
use std::io;
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::os::unix::ffi::{OsStrExt, OsStringExt};

use bstr::ByteSlice;
use nix::sys::resource::{Resource, setrlimit};

use super::{children, identity};
use crate::process::child::{self, CStrings, Pid, Program, Setup};
use crate::process::fd;
use crate::ruby::core::errno::OrErrno;
use crate::ruby::core::file::{FilePath, operations};
use crate::ruby::core::io::{AnyIo, Mode, flush_all, open_descriptor};
use crate::ruby::host;
use crate::ruby::runtime::*;

const SHELL: &[u8] = b"/bin/sh";
const SHELL_CHARACTERS: &[u8] = b"*?{}[]<>()~&|\\$;'`\"\n#";
const SHELL_WORDS: &str = "! . : alias bg break case cd command continue do done elif else esac eval exec exit \
    export fc fg fi for getopts hash if in jobs read readonly return set shift then times trap type ulimit umask \
    unalias unset until wait while";
const DEFAULT_PATH: &[u8] = b"/usr/local/bin:/usr/bin:/bin";

/// Where a descriptor of the child leads.
enum Origin {
    Parent(RawFd),
    File {
        path: FilePath,
        flags: i32,
        permissions: Option<i64>,
    },
    /// Another of the child's, after its own redirection.
    Child(RawFd),
    Closed,
}

#[derive(Default)]
pub struct Command {
    name: Vec<u8>,
    arguments: Vec<Vec<u8>>,
    changes: Vec<(Vec<u8>, Option<Vec<u8>>)>,
    clears_environment: bool,
    closes_others: bool,
    directory: Option<FilePath>,
    group: Option<Pid>,
    umask: Option<i32>,
    limits: Vec<(Resource, u64, u64)>,
    redirections: Vec<(Vec<RawFd>, Origin)>,
}

fn word(value: &Value) -> Result<Vec<u8>> {
    let bytes = value.to::<Str>()?.to_vec();
    if bytes.contains(&0) { Err(argument_error("string contains null byte")) } else { Ok(bytes) }
}

impl Command {
    /// Splits off the trailing options, as a copy that the caller may take its own from.
    pub fn split_options(values: &[Value]) -> (&[Value], Hash) {
        match values {
            [rest @ .., Value::Hash(options)] if !rest.is_empty() => (rest, options.duplicate()),
            _ => (values, Hash::new()),
        }
    }

    /// `values` are an optional environment and then a command line, or a program and its arguments.
    pub fn parse(values: &[Value], options: &Hash) -> Result<Command> {
        let (mut command, mut values) = (Command::default(), values);
        if let Some(changes) = values.first().map(Value::try_hash).transpose()?.flatten() {
            command.change_environment(&changes)?;
            values = &values[1..];
        }
        let (first, rest) = values.split_first().ok_or_else(|| arity_error(0, 1, None, ""))?;
        match first.try_array()?.map(|pair| pair.to_vec()).as_deref() {
            Some([program, shown]) => {
                command.set_program(program.to::<FilePath>()?.bytes, word(shown)?)
            }
            Some(_) => return Err(argument_error("wrong first argument")),
            None if rest.is_empty() => command.set_line(first.to::<FilePath>()?.bytes),
            None => first
                .to()
                .map(|path: FilePath| command.set_program(path.bytes.clone(), path.bytes))?,
        }
        for argument in rest {
            command.arguments.push(word(argument)?);
        }
        options.iter().try_for_each(|(key, value)| command.set_option(&key, &value))?;
        Ok(command)
    }

    fn set_program(&mut self, name: Vec<u8>, shown: Vec<u8>) {
        (self.name, self.arguments) = (name, vec![shown]);
    }

    /// Only a line with shell syntax in it needs a shell.
    fn set_line(&mut self, line: Vec<u8>) {
        let words = line.split(|byte| matches!(byte, b' ' | b'\t')).filter(|word| !word.is_empty());
        self.arguments = words.map(<[u8]>::to_vec).collect();
        self.name = self.arguments.first().cloned().unwrap_or_default();
        let is_for_shell = line.find_byteset(SHELL_CHARACTERS).is_some()
            || self.name.contains(&b'=')
            || SHELL_WORDS.split(' ').any(|word| word.as_bytes() == self.name);
        if is_for_shell {
            (self.name, self.arguments) =
                (SHELL.to_vec(), vec![b"sh".to_vec(), b"-c".to_vec(), line]);
        }
    }

    pub fn change_environment(&mut self, changes: &Hash) -> Result<()> {
        for (name, value) in changes.iter() {
            let name = word(&name)?;
            if name.contains(&b'=') {
                return Err(argument_error(format!(
                    "environment name contains a equal : {}",
                    name.as_bstr()
                )));
            }
            self.changes.push((name, value.non_nil().as_ref().map(word).transpose()?));
        }
        Ok(())
    }

    fn set_option(&mut self, key: &Value, value: &Value) -> Result<()> {
        let name = if let Value::Sym(name) = key { name.as_str() } else { "" };
        match name {
            "chdir" => self.directory = Some(value.to()?),
            "unsetenv_others" => self.clears_environment = flag(name, value)?,
            "close_others" => self.closes_others = flag(name, value)?,
            "umask" => self.umask = Some(value.to()?),
            "pgroup" => self.group = group(value)?,
            "" | "in" | "out" | "err" => self.read_redirection(key, value)?,
            _ => {
                let unknown = || argument_error(format!("wrong exec option symbol: {name}"));
                let resource = name
                    .strip_prefix("rlimit_")
                    .and_then(|name| identity::resource_named(&name.to_uppercase()));
                let (resource, both) = (resource.ok_or_else(unknown)?, value.try_array()?);
                let (soft, hard) =
                    both.map_or((value.clone(), value.clone()), |both| (both.at(0), both.at(-1)));
                self.limits.push((resource, identity::limit(&soft)?, identity::limit(&hard)?));
            }
        }
        Ok(())
    }

    fn read_redirection(&mut self, key: &Value, value: &Value) -> Result<()> {
        let targets = match key {
            Value::Array(all) => {
                all.iter().map(|one| descriptor(&one, false)).collect::<Result<_>>()?
            }
            Value::Str(_) => return Err(argument_error("wrong exec option")),
            _ => vec![descriptor(key, false)?],
        };
        let is_output = targets.iter().all(|target| matches!(target, 1 | 2));
        let flags =
            if is_output { libc::O_WRONLY | libc::O_CREAT | libc::O_TRUNC } else { libc::O_RDONLY };
        let origin = match value {
            Value::Sym(name) if name.as_str() == "close" => Origin::Closed,
            Value::Array(parts) if parts.at(0).is(&Value::sym("child")) => {
                Origin::Child(descriptor(&parts.at(1), false)?)
            }
            Value::Array(parts) => Origin::File {
                path: parts.at(0).to()?,
                flags: Mode::parse(parts.get(1), &Keywords::default(), libc::O_RDONLY)?.flags,
                permissions: parts.at(2).to::<Nullable<i64>>()?.0,
            },
            Value::Str(_) => Origin::File { path: value.to()?, flags, permissions: None },
            _ => Origin::Parent(descriptor(value, true)?),
        };
        self.redirections.push((targets, origin));
        Ok(())
    }

    /// Has the child's `targets` lead where `source` does, unless the options say otherwise.
    pub fn connect(&mut self, targets: &[RawFd], source: RawFd) {
        self.redirections.insert(0, (targets.to_vec(), Origin::Parent(source)));
    }

    /// Converts everything and opens the files. Each origin gets a descriptor above every target,
    /// so that no redirection can disturb a later one.
    pub fn prepare(&self) -> Result<Launch<'_>> {
        flush_all()?;
        let mut environment =
            if self.clears_environment { Vec::new() } else { host::environment() };
        for (name, value) in &self.changes {
            environment.retain(|(known, _)| known != name);
            environment.extend(value.clone().map(|value| (name.clone(), value)));
        }
        let search =
            environment.iter().find(|(name, _)| name == b"PATH").map(|(_, path)| path.clone());
        let mut launch = Launch {
            command: self,
            search: search
                .or_else(|| host::variable(b"PATH"))
                .unwrap_or_else(|| DEFAULT_PATH.to_vec()),
            environment: CStrings::new(
                environment.into_iter().map(|(name, value)| [name, value].join(&b'=')),
            ),
            copies: Vec::new(),
            closed: Vec::new(),
            held: Vec::new(),
        };
        let highest = self.redirections.iter().flat_map(|(targets, _)| targets).max().unwrap_or(&0);
        let mut late = Vec::new();
        for (targets, origin) in &self.redirections {
            let lift = |source: RawFd| fd::copy_above(source, highest.saturating_add(3)).or_errno();
            let source = match origin {
                Origin::Parent(source) => lift(*source)?,
                Origin::File { path, flags, permissions } => {
                    lift(open_descriptor(path, *flags, permissions.or(Some(0o644)))?.as_raw_fd())?
                }
                Origin::Child(source) => {
                    late.extend(targets.iter().map(|target| (*source, *target)));
                    continue;
                }
                Origin::Closed => {
                    launch.closed.extend(targets);
                    continue;
                }
            };
            launch.copies.extend(targets.iter().map(|target| (source.as_raw_fd(), *target)));
            launch.held.push(source);
        }
        launch.copies.append(&mut late);
        if self.closes_others {
            launch.closed.extend(
                inherited().filter(|open| launch.copies.iter().all(|(_, target)| target != open)),
            );
        }
        Ok(launch)
    }

    pub fn spawn(&self) -> Result<Pid> {
        self.prepare()?.start(false).map(children::adopt)
    }
}

/// The descriptors above the standard three that a program would get.
fn inherited() -> impl Iterator<Item = RawFd> {
    let entries = std::fs::read_dir("/dev/fd").into_iter().flatten().flatten();
    let open = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    open.filter(|open| *open > libc::STDERR_FILENO && fd::is_inherited(*open) == Some(true))
}

pub fn flag(name: &str, value: &Value) -> Result<bool> {
    match value {
        Value::Nil | Value::True | Value::False => Ok(value.is_truthy()),
        _ => Err(argument_error(format!("expected true or false as {name}: {}", describe(value)))),
    }
}

fn group(value: &Value) -> Result<Option<Pid>> {
    match value {
        Value::Nil | Value::True | Value::False => Ok(value.is_truthy().then_some(0)),
        _ => match value.to()? {
            group @ 0.. => Ok(Some(group)),
            group => Err(argument_error(format!("negative process group ID : {group}"))),
        },
    }
}

fn descriptor(value: &Value, is_origin: bool) -> Result<RawFd> {
    let wrong = || {
        argument_error(if is_origin { "wrong exec redirect action" } else { "wrong exec redirect" })
    };
    match value {
        Value::Int(..0) => Err(argument_error("negative file descriptor")),
        Value::Int(_) => value.to(),
        Value::Sym(name) => (0..)
            .zip(["in", "out", "err"])
            .find(|(_, known)| *known == name.as_str())
            .map(|(fd, _)| fd)
            .ok_or_else(wrong),
        _ => AnyIo::try_from(value)?.ok_or_else(wrong)?.settled_fd(),
    }
}

pub struct Launch<'a> {
    command: &'a Command,
    search: Vec<u8>,
    environment: CStrings,
    copies: Vec<(RawFd, RawFd)>,
    closed: Vec<RawFd>,
    held: Vec<OwnedFd>,
}

impl Launch<'_> {
    /// Runs the program in a child, or with `replaces` in place of this process.
    pub fn start(&self, replaces: bool) -> Result<Pid> {
        let Command { name, arguments, directory, .. } = self.command;
        if let Some(directory) = directory {
            directory.child(b".").metadata().about(directory)?;
        }
        let path = self.find().about(name.as_bstr())?;
        match self.run(&path, arguments, replaces) {
            // A script without a `#!` line is for sh.
            Err(failure) if failure.raw_os_error() == Some(libc::ENOEXEC) => {
                let words: Vec<_> = [b"sh".to_vec(), path]
                    .into_iter()
                    .chain(arguments.iter().skip(1).cloned())
                    .collect();
                self.run(SHELL, &words, replaces)
            }
            outcome => outcome,
        }
        .about(name.as_bstr())
    }

    fn find(&self) -> io::Result<Vec<u8>> {
        if self.command.name.contains(&b'/') {
            return Ok(self.command.name.clone());
        }
        let found = which::which_in(
            OsStr::from_bytes(&self.command.name),
            Some(OsStr::from_bytes(&self.search)),
            ".",
        );
        found.map(|path| path.into_os_string().into_vec()).map_err(|_| nix::Error::ENOENT.into())
    }

    fn run(&self, path: &[u8], arguments: &[Vec<u8>], replaces: bool) -> io::Result<Pid> {
        let command = self.command;
        let directory =
            command.directory.as_ref().map(|path| CString::new(&*path.bytes)).transpose()?;
        let setup = Setup {
            group: command.group,
            copies: &self.copies,
            directory: directory.as_deref(),
            ..Setup::default()
        };
        let program = Program {
            path: &CString::new(path)?,
            arguments: &CStrings::new(arguments),
            environment: &self.environment,
        };
        let is_plain =
            command.umask.is_none() && command.limits.is_empty() && self.closed.is_empty();
        if is_plain && !replaces {
            return program.spawn(&setup);
        }
        // Past this point a failure can no longer be undone or reported as an exception.
        let place =
            command.directory.as_ref().map_or(OsStr::from_bytes(path).into(), |directory| {
                directory.join(OsStr::from_bytes(path))
            });
        nix::unistd::access::<std::path::Path>(&place, nix::unistd::AccessFlags::X_OK)?;
        if !place.is_file() {
            return Err(nix::Error::EACCES.into());
        }
        if replaces {
            return Err(setup
                .apply(None, true)
                .err()
                .unwrap_or_else(|| self.become_program(&program)));
        }
        child::fork(&setup, || {
            let failure = crate::process::describe(&self.become_program(&program));
            let _ = fd::write_all(
                libc::STDERR_FILENO,
                format!("{}: {failure}\n", path.as_bstr()).as_bytes(),
            );
            127
        })
    }

    fn become_program(&self, program: &Program) -> io::Error {
        operations::umask(self.command.umask);
        self.closed.iter().copied().for_each(fd::close);
        let limited = self
            .command
            .limits
            .iter()
            .try_for_each(|&(resource, soft, hard)| setrlimit(resource, soft, hard));
        limited.map_or_else(io::Error::from, |()| program.exec())
    }
}
