//! `IO.console` and terminal control. A mode set for a block is restored however the block ends.

use std::time::Duration;

use nix::sys::termios::{
    self, FlushArg, InputFlags, LocalFlags, OutputFlags, SetArg, SpecialCharacterIndices, Termios,
};

use super::{Io, LineFormat, Mode, Readable, Writer, standard, waiting};
use crate::process::{fd, window};
use crate::ruby::core::errno::OrErrno;
use crate::ruby::core::file::FilePath;
use crate::ruby::runtime::*;

type This = Native<Io>;
type Change<'a> = &'a dyn Fn(&mut Termios);

pub fn define(class: Class) {
    class.singleton().def("console", console);
    class.def("winsize", |this: This| {
        let (rows, columns) =
            window::size(this.fd()?).ok_or(nix::Error::ENOTTY).about(this.label())?;
        Ok(Array::pair(u32::from(rows), u32::from(columns)))
    });
    class.def("raw", |this: This, keywords: Keywords, block: Block| {
        let raw = Raw::parse(&keywords)?;
        while_changed(&this, &|modes| raw.apply(modes), &mut || block.call1(&this.value()))
    });
    class.def("raw!", |this: This, keywords: Keywords| {
        let raw = Raw::parse(&keywords)?;
        change(&this, &|modes| raw.apply(modes)).map(|_| this.value())
    });
    class.def("cooked", |this: This, block: Block| {
        while_changed(&this, &cook, &mut || block.call1(&this.value()))
    });
    class.def("cooked!", |this: This| change(&this, &cook).map(|_| this.value()));
    class.def("noecho", |this: This, block: Block| {
        while_changed(&this, &mute, &mut || block.call1(&this.value()))
    });
    class.def("echo?", |this: This| {
        modes_of(&this).map(|modes| modes.local_flags.contains(LocalFlags::ECHO))
    });
    class.def("echo=", |this: This, echoes: bool| {
        change(&this, &|modes| modes.local_flags.set(LocalFlags::ECHO, echoes)).map(drop)
    });
    class.def("getch", getch);
    class.def("getpass", getpass);
    class.def("input_pending?", input_pending);
    class.def("iflush", |this: This| discard(this, FlushArg::TCIFLUSH));
    class.def("oflush", |this: This| discard(this, FlushArg::TCOFLUSH));
    class.def("ioflush", |this: This| discard(this, FlushArg::TCIOFLUSH));
    define_cursor(class);
}

fn define_cursor(class: Class) {
    class.def("goto", |this: Value, row: i32, column: i32| {
        send(this, format!("\x1b[{};{}H", i64::from(row) + 1, i64::from(column) + 1))
    });
    class.def("goto_column", |this: Value, column: i32| {
        send(this, format!("\x1b[{}G", i64::from(column) + 1))
    });
    class.def("clear_screen", |this: Value| send(this, "\x1b[2J\x1b[1;1H".into()));
    class.def("erase_line", |this: Value, part: i32| send(this, format!("\x1b[{part}K")));
    class.def("erase_screen", |this: Value, part: i32| send(this, format!("\x1b[{part}J")));
    class.def("beep", |this: Value| send(this, "\x07".into()));
    let moves = [
        ("cursor_up", 'A', 'B'),
        ("cursor_down", 'B', 'A'),
        ("cursor_right", 'C', 'D'),
        ("cursor_left", 'D', 'C'),
    ];
    for (name, forwards, backwards) in moves {
        class.def(name, move |this: Value, count: i32| match count {
            0 => Ok(this),
            _ => send(
                this,
                format!(
                    "\x1b[{}{}",
                    count.unsigned_abs(),
                    if count > 0 { forwards } else { backwards }
                ),
            ),
        });
    }
}

fn send(this: Value, sequence: String) -> Result<Value> {
    Writer::new(&this).write(&sequence.into())?;
    Ok(this)
}

/// The controlling terminal, or nil without one.
fn console(_: Value) -> Option<Value> {
    let holder = Value::from(standard::state().class);
    if holder.ivar("console").native::<Io>().is_none_or(|console| console.is_closed()) {
        let io = Io::open(&FilePath::new("/dev/tty"), Mode::plain(libc::O_RDWR), None).ok()?;
        io.sync.set(true);
        io.reads_sparingly.set(true);
        holder.set_ivar("console", Native::new(class_named("File"), io));
    }
    Some(holder.ivar("console"))
}

fn modes_of(io: &Io) -> Result<Termios> {
    termios::tcgetattr(fd::borrow(io.fd()?)).about(io.label())
}

/// Gives the modes there were.
fn change(io: &Io, change: Change) -> Result<Termios> {
    let before = modes_of(io)?;
    let mut after = before.clone();
    change(&mut after);
    termios::tcsetattr(fd::borrow(io.fd()?), SetArg::TCSANOW, &after).about(io.label())?;
    Ok(before)
}

fn while_changed(io: &Io, how: Change, work: &mut dyn FnMut() -> Result<Value>) -> Result<Value> {
    /// Holds its own descriptor, since the block may close the stream.
    struct Restore(std::os::fd::OwnedFd, Termios);

    impl Drop for Restore {
        fn drop(&mut self) {
            let _ = termios::tcsetattr(&self.0, SetArg::TCSANOW, &self.1);
        }
    }

    let _restore = Restore(fd::private_copy(io.fd()?).or_errno()?, change(io, how)?);
    work()
}

struct Raw {
    least: u8,
    tenths: u8,
    keeps_signals: bool,
}

impl Raw {
    fn parse(keywords: &Keywords) -> Result<Raw> {
        keywords.allow(&["min", "time", "intr"])?;
        let time = keywords.typed::<f64>("time")?;
        let least =
            keywords.typed::<i64>("min")?.unwrap_or(time.is_none().into()).clamp(0, 255) as u8;
        Ok(Raw {
            least,
            tenths: (time.unwrap_or(0.0) * 10.0) as u8,
            keeps_signals: keywords.is_set("intr"),
        })
    }

    fn apply(&self, modes: &mut Termios) {
        termios::cfmakeraw(modes);
        modes.control_chars[SpecialCharacterIndices::VMIN as usize] = self.least;
        modes.control_chars[SpecialCharacterIndices::VTIME as usize] = self.tenths;
        if self.keeps_signals {
            modes.input_flags |= InputFlags::BRKINT;
            modes.local_flags |= LocalFlags::ISIG;
            modes.output_flags |= OutputFlags::OPOST;
        }
    }
}

fn cook(modes: &mut Termios) {
    modes.input_flags |= InputFlags::BRKINT | InputFlags::ICRNL | InputFlags::IXON;
    modes.output_flags |= OutputFlags::OPOST;
    modes.local_flags |= LocalFlags::ECHO | LocalFlags::ECHOE | LocalFlags::ECHOK;
    modes.local_flags |= LocalFlags::ICANON | LocalFlags::ISIG | LocalFlags::IEXTEN;
}

fn mute(modes: &mut Termios) {
    modes.local_flags -= LocalFlags::ECHO | LocalFlags::ECHONL;
}

fn getch(this: This, keywords: Keywords) -> Result<Value> {
    let raw = Raw::parse(&keywords)?;
    while_changed(&this, &|modes| raw.apply(modes), &mut || this.read_char().map(Value::from))
}

fn getpass(this: This, prompt: Option<Nullable<Str>>) -> Result<Value> {
    let screen = if this.fd()? == libc::STDIN_FILENO { global("$stderr")? } else { this.value() };
    let (screen, prompt) = (Writer::new(&screen), Value::from(Nullable::flatten(prompt)));
    // The prompt shows only once echo is off, so nothing typed in answer to it can appear.
    while_changed(&this, &mute, &mut || {
        screen.write(&prompt)?;
        let line = LineFormat::lines(true).next(&*this);
        screen.write(&"\n".into()).and(line).map(Value::from)
    })
}

/// Whether a key is waiting, even one that no Enter has followed.
fn input_pending(this: This) -> Result<Value> {
    let mut check = || {
        Ok((this.has_buffered_input()
            || waiting::is_ready(this.fd()?, libc::POLLIN, Some(Duration::ZERO))?)
        .into())
    };
    if !fd::is_terminal(this.fd()?) {
        return check();
    }
    while_changed(&this, &|modes| modes.local_flags -= LocalFlags::ICANON, &mut check)
}

fn discard(this: This, queue: FlushArg) -> Result<Value> {
    if fd::is_terminal(this.fd()?) {
        termios::tcflush(fd::borrow(this.fd()?), queue).about(this.label())?;
        if queue != FlushArg::TCOFLUSH {
            this.input.borrow_mut().clear();
        }
    }
    Ok(this.into())
}
