//! `system`, backticks, `spawn`, `exec`, `fork` and `IO.popen`.

use std::os::fd::AsRawFd;

use libc::{O_RDONLY, STDIN_FILENO, STDOUT_FILENO};

use super::command::{Command, flag};
use super::status::{self, Status};
use super::{children, signal};
use crate::process::child::{self, Setup};
use crate::process::{fd, wait};
use crate::ruby::core::errno::OrErrno;
use crate::ruby::core::io::{self, Io, Mode, Readable};
use crate::ruby::runtime::*;

/// The keywords of `popen` that describe the stream rather than the child.
const STREAM_OPTIONS: &str = "mode flags encoding external_encoding internal_encoding binmode textmode autoclose \
    invalid undef replace fallback xml newline universal_newline crlf_newline cr_newline";

pub fn define_functions() {
    let kernel = classes().kernel;
    kernel.def_function("system", system);
    kernel.def_function("`", backtick);
    kernel.def_function("spawn", |_: Value, values: Rest| noting_failure(parse(&values)?.spawn()));
    kernel.def_function("exec", |_: Value, values: Rest| parse(&values)?.prepare()?.start(true));
    kernel.def_function("fork", fork);
    kernel.def_function("exit!", exit_at_once);
    class_named("IO").singleton().def("popen", popen);
}

fn parse(values: &[Value]) -> Result<Command> {
    let (values, options) = Command::split_options(values);
    Command::parse(values, &options)
}

/// A program that could not be run leaves the status that a shell would give.
fn noting_failure<T>(started: Result<T>) -> Result<T> {
    started
        .inspect_err(|_| status::set_last(Some(Status { pid: 0, raw: wait::Status::exited(127) })))
}

fn system(_: Value, values: Rest) -> Result<Option<bool>> {
    let (values, options) = Command::split_options(&values);
    let raises = flag("exception", &options.remove(&Value::sym("exception"))?.unwrap_or_default())?;
    let command = Command::parse(values, &options)?;
    let pid = match noting_failure(command.prepare()?.start(false)) {
        Err(unwind) if !raises && unwind.is_a("SystemCallError") => return Ok(None),
        started => children::adopt(started?),
    };
    match children::finish(pid)? {
        Some(status) if raises && status.raw.0 != 0 => {
            let name =
                values.iter().find(|value| !matches!(value, Value::Hash(_))).unwrap_or(&Value::Nil);
            Err(runtime_error(format!("Command failed with {}: {}", status.outcome(), to_s(name)?)))
        }
        status => Ok(status.map(|status| status.raw.0 == 0)),
    }
}

/// Starts the command with pipes in the directions that `mode` asks for.
fn open_pipe(mut command: Command, mode: Mode) -> Result<Io> {
    let pipe = |is_wanted: bool| is_wanted.then(fd::pipe).transpose().or_errno();
    let (from_child, to_child) = (pipe(mode.access().reads)?, pipe(mode.access().writes)?);
    from_child.iter().for_each(|(_, theirs)| command.connect(&[STDOUT_FILENO], theirs.as_raw_fd()));
    to_child.iter().for_each(|(theirs, _)| command.connect(&[STDIN_FILENO], theirs.as_raw_fd()));
    let pid = noting_failure(command.spawn())?;
    let mut ours = from_child.map(|ends| ends.0).into_iter().chain(to_child.map(|ends| ends.1));
    let io = Io::owning(ours.next().ok_or(nix::Error::EINVAL).or_errno()?, mode);
    ours.for_each(|second| io.write_to(second));
    io.child.set(Some(pid));
    io.sync.set(true);
    Ok(io)
}

fn backtick(_: Value, line: Str) -> Result<Str> {
    let io = open_pipe(Command::parse(&[line.into()], &Hash::new())?, Mode::plain(O_RDONLY))?;
    let output = io.read_all()?;
    io.close().map(|()| output)
}

fn popen(class: Class, values: Rest, block: Option<Block>) -> Result<Value> {
    let (values, options) = Command::split_options(&values);
    let (environment, values) = match values {
        [Value::Hash(environment), rest @ ..] if !rest.is_empty() => (Some(environment), rest),
        _ => (None, values),
    };
    check_arity(values.len(), 1, Some(2))?;
    let mode = Mode::parse(values.get(1).cloned(), &Keywords(Some(options.duplicate())), O_RDONLY)?;
    STREAM_OPTIONS.split(' ').try_for_each(|name| options.remove(&Value::sym(name)).map(drop))?;
    let mut command = match values[0].try_array()? {
        Some(words) => from_words(&words.to_vec(), options)?,
        None if *values[0].to::<Str>()?.bytes() == *b"-" => {
            return Err(unsupported("IO.popen(\"-\")"));
        }
        None => Command::parse(&values[..1], &options)?,
    };
    environment.map(|changes| command.change_environment(changes)).transpose()?;
    io::using(Native::new(class, open_pipe(command, mode)?).into(), block.as_deref())
}

/// An Array never goes to a shell, even with one word in it.
fn from_words(words: &[Value], options: Hash) -> Result<Command> {
    let (words, inner) = Command::split_options(words);
    inner.iter().try_for_each(|(key, value)| options.insert(key, value))?;
    let mut words = words.to_vec();
    if let Some(program) = words.iter_mut().find(|word| !matches!(word, Value::Hash(_)))
        && !matches!(program, Value::Array(_))
    {
        let path = Value::from(program.to::<crate::ruby::core::file::FilePath>()?);
        *program = Array::pair(&path, &path).into();
    }
    Command::parse(&words, &options)
}

/// Without a block both processes would go on to read the shell's input.
fn fork(_: Value, block: Option<Block>) -> Result<i32> {
    let block = block.ok_or_else(|| unsupported("fork without a block"))?;
    io::flush_all()?;
    let started = child::fork(&Setup::default(), || {
        children::forget_all();
        signal::reinstall();
        crate::ruby::program::conclude(block.call(&[]))
    });
    started.about("fork(2)").map(children::adopt)
}

fn exit_at_once(_: Value, status: Option<Value>) -> Result<()> {
    let status = match status.unwrap_or(Value::False) {
        Value::True => 0,
        Value::False => 1,
        status => status.to()?,
    };
    let _ = io::flush_all();
    child::exit_now(status)
}
