//! Open3: a child with pipes to its standard streams. One `poll` loop does the work of threads.

use std::os::fd::{AsRawFd, OwnedFd, RawFd};

use libc::{POLLIN, POLLOUT, pollfd};
use nix::fcntl::{FcntlArg, OFlag, fcntl};

use crate::process::fd;
use crate::ruby::core::encoding;
use crate::ruby::core::errno::{OrErrno, retrying};
use crate::ruby::core::io::{self, Io};
use crate::ruby::core::process::children::Waiter;
use crate::ruby::core::process::command::Command;
use crate::ruby::runtime::*;

const CHUNK: usize = 64 << 10;

/// For each pipe out of the child, the descriptors that write to it.
type Outputs = &'static [&'static [RawFd]];

const VARIANTS: [(&str, Outputs); 3] = [("2", &[&[1]]), ("2e", &[&[1, 2]]), ("3", &[&[1], &[2]])];

pub fn define() {
    let module = classes().object.define_module("Open3");
    for (suffix, outputs) in VARIANTS {
        module.def_function(
            &format!("popen{suffix}"),
            move |_: Value, values: Rest, block: Option<Block>| {
                let (values, options) = Command::split_options(&values);
                let (input, outputs, waiter) = start(values, &options, outputs)?;
                let streams =
                    [Io::writing(input)].into_iter().chain(outputs.into_iter().map(Io::reading));
                hand_over(streams.map(Io::into_value).collect(), waiter.value(), &[waiter], block)
            },
        );
        module.def_function(&format!("capture{suffix}"), move |_: Value, values: Rest| {
            capture(&values, outputs)
        });
    }
    for (suffix, writes, reads) in
        [("rw", true, true), ("r", false, true), ("w", true, false), ("start", false, false)]
    {
        module.def_function(
            &format!("pipeline_{suffix}"),
            move |_: Value, values: Rest, block: Option<Block>| {
                let (streams, waiters) = pipeline(&values, writes, reads)?;
                hand_over(
                    streams,
                    waiters.iter().cloned().collect::<Array>().into(),
                    &waiters,
                    block,
                )
            },
        );
    }
    module.def_function("pipeline", |_: Value, values: Rest| {
        pipeline(&values, false, false)?
            .1
            .iter()
            .map(|waiter| waiter.status())
            .collect::<Result<Array>>()
    });
}

fn start(
    values: &[Value],
    options: &Hash,
    outputs: Outputs,
) -> Result<(OwnedFd, Vec<OwnedFd>, Native<Waiter>)> {
    let mut command = Command::parse(values, options)?;
    let (their_input, input) = fd::pipe().or_errno()?;
    command.connect(&[libc::STDIN_FILENO], their_input.as_raw_fd());
    let pipes = outputs.iter().map(|_| fd::pipe().or_errno()).collect::<Result<Vec<_>>>()?;
    for (targets, (_, theirs)) in outputs.iter().zip(&pipes) {
        command.connect(targets, theirs.as_raw_fd());
    }
    let waiter = Waiter::of(command.spawn()?);
    Ok((input, pipes.into_iter().map(|(ours, _)| ours).collect(), waiter))
}

/// Gives the streams and `last` to the caller, or lends them to the block and then winds up.
fn hand_over(
    streams: Vec<Value>,
    last: Value,
    waiters: &[Native<Waiter>],
    block: Option<Block>,
) -> Result<Value> {
    let all = [&streams[..], std::slice::from_ref(&last)].concat();
    let Some(block) = block else { return Ok(if streams.is_empty() { last } else { all.into() }) };
    let outcome = block.call(&all);
    streams.iter().try_for_each(|stream| stream.call("close", &[]).map(drop))?;
    waiters.iter().try_for_each(|waiter| waiter.status().map(drop)).and(outcome)
}

fn capture(values: &[Value], outputs: Outputs) -> Result<Array> {
    let (values, options) = Command::split_options(values);
    let take = |name: &str| options.remove(&Value::sym(name)).map(Option::unwrap_or_default);
    let (data, is_binary) = (take("stdin_data")?, take("binmode")?.is_truthy());
    let data =
        to_s(&if data.responds_to("readpartial")? { data.call("read", &[])? } else { data })?
            .to_vec();
    let (input, outputs, waiter) = start(values, &options, outputs)?;
    let encoding = if is_binary { Encoding::BINARY } else { encoding::default_external() };
    let texts = exchange(input, &data, &outputs)?
        .into_iter()
        .map(|bytes| Str::from_vec(bytes, encoding).into());
    Ok(texts.chain([waiter.status()?]).collect::<Array>())
}

/// Feeds `data` to the child while it gathers all of the outputs.
fn exchange(input: OwnedFd, mut data: &[u8], outputs: &[OwnedFd]) -> Result<Vec<Vec<u8>>> {
    fcntl(&input, FcntlArg::F_SETFL(OFlag::O_NONBLOCK)).or_errno()?;
    let watch = |file: &OwnedFd, events: i16| pollfd { fd: file.as_raw_fd(), events, revents: 0 };
    let mut entries: Vec<pollfd> = outputs
        .iter()
        .map(|output| watch(output, POLLIN))
        .chain([watch(&input, POLLOUT)])
        .collect();
    let (mut gathered, mut chunk, mut input) =
        (vec![Vec::new(); outputs.len()], vec![0; CHUNK], Some(input));
    while entries.iter().any(|entry| entry.fd >= 0) {
        io::wait_for_any(&mut entries, None)?;
        for (entry, bytes) in
            entries.iter_mut().zip(&mut gathered).filter(|(entry, _)| entry.revents != 0)
        {
            check_allocation(bytes.len(), 1)?;
            match retrying(|| fd::read(entry.fd, &mut chunk))?.or_errno()? {
                0 => entry.fd = -1,
                count => bytes.extend_from_slice(&chunk[..count]),
            }
        }
        let (Some(pipe), Some(entry)) =
            (&input, entries.last_mut().filter(|entry| entry.revents != 0))
        else {
            continue;
        };
        data = match nix::unistd::write(pipe, data) {
            Err(nix::Error::EAGAIN | nix::Error::EINTR) => data,
            // A child need not read all of its input.
            Err(nix::Error::EPIPE) => &[],
            written => &data[written.or_errno()?..],
        };
        if data.is_empty() {
            (input, entry.fd) = (None, -1);
        }
    }
    Ok(gathered)
}

/// Gives the streams asked for, and a waiter for each command.
fn pipeline(
    values: &[Value],
    writes: bool,
    reads: bool,
) -> Result<(Vec<Value>, Vec<Native<Waiter>>)> {
    let (commands, shared) = Command::split_options(values);
    check_arity(commands.len(), 1, None)?;
    let (first_input, last_output) =
        (shared.remove(&Value::sym("in"))?, shared.remove(&Value::sym("out"))?);
    let (mut upstream, input) = writes.then(fd::pipe).transpose().or_errno()?.unzip();
    let mut waiters = Vec::new();
    for (index, entry) in commands.iter().enumerate() {
        let (words, is_last) = (
            entry.try_array()?.map_or_else(|| vec![entry.clone()], |words| words.to_vec()),
            index + 1 == commands.len(),
        );
        let ((words, own), options) = (Command::split_options(&words), shared.duplicate());
        let ends = [
            ("in", first_input.clone().filter(|_| index == 0)),
            ("out", last_output.clone().filter(|_| is_last)),
        ];
        let ends = ends.into_iter().filter_map(|(name, place)| Some((Value::sym(name), place?)));
        ends.chain(own.iter()).try_for_each(|(key, value)| options.insert(key, value))?;
        let mut command = Command::parse(words, &options)?;
        let (next, downstream) = (reads || !is_last).then(fd::pipe).transpose().or_errno()?.unzip();
        for (target, pipe) in [(libc::STDIN_FILENO, &upstream), (libc::STDOUT_FILENO, &downstream)]
        {
            pipe.iter().for_each(|pipe| command.connect(&[target], pipe.as_raw_fd()));
        }
        waiters.push(Waiter::of(command.spawn()?));
        upstream = next;
    }
    Ok((
        input
            .map(Io::writing)
            .into_iter()
            .chain(upstream.map(Io::reading))
            .map(Io::into_value)
            .collect(),
        waiters,
    ))
}
