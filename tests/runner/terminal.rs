//! Fresh on a real pseudo-terminal, with an emulator that keeps its screen.

use std::fs::File;
use std::io::{Read, Write};
use std::num::NonZeroU16;
use std::os::fd::AsFd;
use std::os::unix::fs::OpenOptionsExt;
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::termios::{SetArg, SpecialCharacterIndices, tcgetattr, tcsetattr};
use nix::unistd::Pid;
use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use crate::processes;
use crate::sandbox::Sandbox;

const GONE: &str = "the terminal has been hung up";

/// All that holds the terminal open.
struct Device {
    master: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    reader: JoinHandle<()>,
}

pub struct Terminal {
    /// `None` after a hang-up.
    device: Option<Device>,
    output: Receiver<Vec<u8>>,
    child: Box<dyn Child + Send + Sync>,
    session: Pid,
    emulator: vt100::Parser,
    /// Everything written to the terminal, escape sequences included.
    pub written: Vec<u8>,
    limit: Duration,
}

impl Terminal {
    pub fn start(
        sandbox: &Sandbox,
        variables: &[(&str, &str)],
        rows: u16,
        limit: Duration,
    ) -> Result<Terminal> {
        let before = processes::with_default_signals().iter().map(Into::into);
        let mut command =
            CommandBuilder::from_argv(before.chain([sandbox.fresh().into()]).collect());
        command.cwd(&sandbox.directory);
        command.env_clear();
        sandbox.environment().iter().for_each(|(name, value)| command.env(name, value));
        variables.iter().for_each(|(name, value)| command.env(name, value));
        let size = PtySize { rows, cols: 100, ..PtySize::default() };
        let pair = native_pty_system().openpty(size)?;
        let child = pair.slave.spawn_command(command)?;
        let (output, reader) = forward(pair.master.try_clone_reader()?);
        Ok(Terminal {
            device: Some(Device {
                keyboard: pair.master.take_writer()?,
                master: pair.master,
                reader,
            }),
            output,
            session: Pid::from_raw(child.process_id().context("no process id")?.try_into()?),
            child,
            emulator: vt100::Parser::new(rows.try_into()?, size.cols.try_into()?, 0),
            written: Vec::new(),
            limit,
        })
    }

    pub fn screen(&self) -> &vt100::Screen {
        self.emulator.screen()
    }

    /// The rows of the screen, without trailing blanks.
    pub fn text(&self) -> String {
        let rows = self.screen().rows(0, self.screen().size().1.get());
        let rows: Vec<String> = rows.map(|row| row.trim_end().to_owned()).collect();
        rows.join("\n").trim_end().to_owned()
    }

    /// Types, and returns once the programs on the terminal have reacted.
    pub fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.device()?.keyboard.write_all(bytes)?;
        self.settle();
        Ok(())
    }

    pub fn resize(&mut self, columns: NonZeroU16, rows: NonZeroU16) -> Result<()> {
        self.emulator.set_size(rows, columns);
        self.device()?.master.resize(PtySize {
            rows: rows.get(),
            cols: columns.get(),
            ..PtySize::default()
        })?;
        self.settle();
        Ok(())
    }

    /// Closes the terminal as a lost connection does, and waits until its session has ended.
    pub fn hang_up(&mut self) -> Result<()> {
        let mut side = self.open_other_side().context("cannot open the terminal")?;
        let Device { master, keyboard, reader } = self.device.take().context(GONE)?;
        // Dropping the keyboard types the end-of-file character, if there is one.
        let mut modes = tcgetattr(&side)?;
        modes.control_chars[SpecialCharacterIndices::VEOF as usize] = 0;
        tcsetattr(&side, SetArg::TCSANOW, &modes)?;
        // The reader ends at the first output that it cannot pass on.
        self.output = mpsc::channel().1;
        side.write_all(b"\n")?;
        reader.join().map_err(|_| anyhow!("the reader failed"))?;
        drop((side, keyboard, master));
        processes::wait_until(self.limit, || Ok(processes::has_ended(self.session)))
            .context("a process outlived the terminal")
    }

    fn device(&mut self) -> Result<&mut Device> {
        self.device.as_mut().context(GONE)
    }

    pub fn wait_for(&mut self, what: &str, ready: impl Fn(&Terminal) -> bool) -> Result<()> {
        let deadline = Instant::now() + self.limit;
        while !ready(self) {
            let left = deadline.saturating_duration_since(Instant::now());
            match self.output.recv_timeout(left) {
                Ok(bytes) if !left.is_zero() => self.show(&bytes),
                _ => bail!("never saw {what}:\n{}", self.text()),
            }
        }
        Ok(())
    }

    pub fn wait_for_prompt(&mut self) -> Result<()> {
        self.wait_for("a prompt", |terminal| terminal.text().ends_with('>'))?;
        self.settle();
        Ok(())
    }

    pub fn wait_for_exit(&mut self) -> Result<u32> {
        let deadline = Instant::now() + self.limit;
        while Instant::now() < deadline {
            if let Some(status) = self.child.try_wait()? {
                return Ok(status.exit_code());
            }
            self.settle();
        }
        bail!("the shell is still running:\n{}", self.text())
    }

    fn settle(&mut self) {
        self.deliver_input();
        processes::wait_until_settled(self.session, self.limit);
        let waiting: Vec<Vec<u8>> = self.output.try_iter().take(10_000).collect();
        waiting.iter().for_each(|bytes| self.show(bytes));
    }

    /// Linux hands typed bytes to the reading side in the background; polling that side waits for it.
    fn deliver_input(&self) {
        if let Some(side) = self.open_other_side() {
            let _ = poll(&mut [PollFd::new(side.as_fd(), PollFlags::POLLIN)], PollTimeout::ZERO);
        }
    }

    fn open_other_side(&self) -> Option<File> {
        let name = self.device.as_ref()?.master.tty_name()?;
        File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(name).ok()
    }

    fn show(&mut self, bytes: &[u8]) {
        self.emulator.process(bytes);
        self.written.extend_from_slice(bytes);
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        processes::kill_session(self.session);
        if let Ok(None) = self.child.try_wait() {
            let _ = self.child.kill();
            let _ = self.child.wait();
        }
    }
}

fn forward(mut reader: Box<dyn Read + Send>) -> (Receiver<Vec<u8>>, JoinHandle<()>) {
    let (sender, receiver) = mpsc::channel();
    let thread = thread::spawn(move || {
        let mut buffer = [0; 8192];
        while let Ok(count @ 1..) = reader.read(&mut buffer) {
            if sender.send(buffer[..count].to_vec()).is_err() {
                break;
            }
        }
    });
    (receiver, thread)
}
