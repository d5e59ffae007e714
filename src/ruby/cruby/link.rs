//! A Ruby process and the two sockets that lead to it.
//!
//! Requests and answers go over the channel. The lifeline is shared with this process's forks: Ruby
//! ends when it closes, and forks itself when it is sent a new pair of sockets, so that a subshell
//! or a pipeline stage gets a Ruby of its own.

use std::ffi::CString;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Instant;

use libc::{SIGHUP, SIGINT, SIGKILL};

use crate::process::child::{CStrings, Pid, Program, Setup};
use crate::process::wait::{self, Status};
use crate::process::{fd, passing, signals};
use crate::ruby::engine::Place;

const HELPER: &str = concat!(
    include_str!("wire.rb"),
    include_str!("streams.rb"),
    include_str!("script.rb"),
    include_str!("shared.rb"),
    include_str!("requests.rb"),
    include_str!("server.rb"),
);

pub struct Link {
    channel: UnixStream,
    lifeline: UnixStream,
    /// The Fresh process that may use the channel.
    owner: u32,
    /// `None` for a Ruby that another Ruby forked.
    child: Option<Pid>,
}

/// Our end, and Ruby's.
fn socket_pair() -> io::Result<(UnixStream, OwnedFd)> {
    let (ours, theirs) = UnixStream::pair()?;
    Ok((fd::distant_copy(ours.as_raw_fd())?.into(), fd::private_copy(theirs.as_raw_fd())?))
}

fn null_device() -> io::Result<OwnedFd> {
    fd::private_copy(File::options().read(true).write(true).open("/dev/null")?.as_raw_fd())
}

impl Link {
    pub fn spawn(ruby: &Path, environment: &[(Vec<u8>, Vec<u8>)]) -> io::Result<Link> {
        let ((channel, their_channel), (lifeline, their_lifeline)) =
            (socket_pair()?, socket_pair()?);
        let null = null_device()?;
        let boot = format!(
            "abort %(Ruby #{{RUBY_VERSION}} is too old; 3.1 is needed) if (RUBY_VERSION.split('.').map(&:to_i) <=> [3, 1]) < 0;\
             eval(IO.for_fd(3, autoclose: false).read({}), nil, '{}')",
            HELPER.len(),
            Place::INTERNAL.file
        );
        let program = Program {
            path: &CString::new(ruby.as_os_str().as_bytes())?,
            arguments: &CStrings::new(["ruby", "-e", &boot]),
            environment: &CStrings::new(
                environment.iter().map(|(name, value)| [&name[..], value].join(&b'=')),
            ),
        };
        // Standard error stays for what goes wrong while Ruby starts.
        let null = null.as_raw_fd();
        let copies =
            [(null, 0), (null, 1), (their_channel.as_raw_fd(), 3), (their_lifeline.as_raw_fd(), 4)];
        let child = program.spawn(&Setup { copies: &copies, ..Setup::default() })?;
        drop((their_channel, their_lifeline));
        // If Ruby has ended already, the first read says so.
        let _ = (&channel).write_all(HELPER.as_bytes());
        Ok(Link { channel, lifeline, owner: std::process::id(), child: Some(child) })
    }

    /// Whether this process is a fork of the one that owns the link.
    pub fn is_inherited(&self) -> bool {
        self.owner != std::process::id()
    }

    /// A link to a new copy of the same Ruby.
    pub fn fork(&self) -> io::Result<Link> {
        let ((channel, their_channel), (lifeline, their_lifeline)) =
            (socket_pair()?, socket_pair()?);
        let theirs = [their_channel.as_raw_fd(), their_lifeline.as_raw_fd()];
        passing::send_descriptors(self.lifeline.as_raw_fd(), &theirs)?;
        Ok(Link { channel, lifeline, owner: std::process::id(), child: None })
    }

    /// `with_streams` lends Ruby descriptors 0 to 2 along with the message.
    pub fn send(&self, message: &[u8], with_streams: bool) -> io::Result<()> {
        let mut streams: Vec<RawFd> = if with_streams { vec![0, 1, 2] } else { Vec::new() };
        let is_closed = |stream: &RawFd| fd::is_inherited(*stream).is_none();
        let null = streams.iter().any(is_closed).then(null_device).transpose()?;
        if let Some(null) = &null {
            streams
                .iter_mut()
                .filter(|stream| is_closed(stream))
                .for_each(|stream| *stream = null.as_raw_fd());
        }
        passing::send_descriptors(self.channel.as_raw_fd(), &streams)?;
        (&self.channel).write_all(&(message.len() as u64).to_le_bytes())?;
        (&self.channel).write_all(message)
    }

    /// Waits for a message. With `passes_interrupts`, a SIGINT that arrives meanwhile is Ruby's.
    pub fn receive(&self, passes_interrupts: bool) -> io::Result<Vec<u8>> {
        self.await_message(self.child.filter(|_| passes_interrupts))?;
        let mut length = [0; 8];
        (&self.channel).read_exact(&mut length)?;
        let mut message = Vec::new();
        (&self.channel).take(u64::from_le_bytes(length)).read_to_end(&mut message)?;
        Ok(message)
    }

    fn await_message(&self, signalled: Option<Pid>) -> io::Result<()> {
        let tell = |signal| signalled.is_some_and(|child| signals::send(child, signal).is_ok());
        let (mut is_told, mut deadline) = (false, None);
        loop {
            // These stay pending, for the shell to act on once Ruby has answered.
            let (has_hung_up, is_ending) =
                (signals::is_pending(SIGHUP), signals::ending().is_some());
            if !is_told && (has_hung_up || is_ending) {
                is_told = tell(if has_hung_up { SIGHUP } else { SIGINT });
                deadline = (is_told && is_ending).then(|| Instant::now() + signals::GRACE);
            }
            if signalled.is_some() && signals::take(SIGINT) {
                tell(SIGINT);
            }
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            match fd::wait_readable(self.channel.as_raw_fd(), left) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Ok(false) => {
                    tell(SIGKILL);
                    return Ok(());
                }
                ready => return ready.map(drop),
            }
        }
    }

    /// Waits for a Ruby whose channel has ended, or that has sent nonsense, to go.
    pub fn end(&self) -> Option<Status> {
        for socket in [&self.channel, &self.lifeline] {
            let _ = socket.shutdown(std::net::Shutdown::Both);
        }
        wait::reap(self.child?).ok()
    }
}
