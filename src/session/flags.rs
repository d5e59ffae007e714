//! The command line: sh's flags, and Fresh's own long ones.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use bstr::ByteSlice;

use crate::classify::Origin;
use crate::system::{Bytes, Shell};

pub const USAGE: &str = include_str!("usage.txt");

#[derive(Default)]
pub enum Task {
    /// The prompt on a terminal, otherwise the lines of standard input.
    #[default]
    Input,
    Text(Bytes),
    Script(PathBuf),
    Explain,
    Complete(Bytes),
    Init(String),
    Help,
    Version,
}

#[derive(Default)]
pub struct Flags {
    pub task: Task,
    /// `--ruby` or `--system`.
    pub only: Option<Origin>,
    pub is_quiet: bool,
    pub skips_rc: bool,
    pub skips_profile: bool,
    pub config: Option<PathBuf>,
    pub context: Option<PathBuf>,
    pub engine: Option<String>,
    /// `$0`
    pub name: Bytes,
    pub arguments: Vec<Bytes>,
}

type Words = std::iter::Peekable<std::vec::IntoIter<Bytes>>;

fn path(bytes: Bytes) -> PathBuf {
    OsString::from_vec(bytes).into()
}

impl Flags {
    /// Reads `words`, the program's name first. sh's own options are set on `shell`.
    pub fn parse(words: Vec<Bytes>, shell: &Shell) -> Result<Flags> {
        let mut words = words.into_iter().peekable();
        let mut flags =
            Flags { name: words.next().unwrap_or_else(|| "fresh".into()), ..Flags::default() };
        if flags.name.starts_with(b"-") {
            shell.set_flag(b'l', true);
        }
        while let Some(word) = words.next_if(|word| matches!(word[..], [b'-', ..] | [b'+', _, ..]))
        {
            match &word[..] {
                b"-" | b"--" => break,
                [b'-', b'-', long @ ..] => flags.read_long(long, &mut words, shell)?,
                _ => read_bundle(&word, &mut words, shell)?,
            }
        }
        if shell.option(b"command") {
            let text = words.next().context("-c needs the text to run")?;
            flags.name = words.next().unwrap_or(flags.name);
            flags.choose(Task::Text(text))?;
        } else if !shell.option(b"stdin")
            && let Some(script) = words.next()
        {
            flags.name.clone_from(&script);
            flags.choose(Task::Script(path(script)))?;
        }
        flags.arguments = words.collect();
        Ok(flags)
    }

    fn choose(&mut self, task: Task) -> Result<()> {
        match self.task {
            Task::Input => self.task = task,
            Task::Help | Task::Version => {}
            Task::Explain => bail!("--explain reads its lines from standard input"),
            _ => bail!("these arguments ask for two things at once"),
        }
        Ok(())
    }

    fn read_long(&mut self, long: &[u8], words: &mut Words, shell: &Shell) -> Result<()> {
        let (name, mut attached) = long
            .split_once_str("=")
            .map_or((long, None), |(name, value)| (name, Some(value.to_vec())));
        let name = name.to_str_lossy();
        let mut value = || {
            attached
                .take()
                .or_else(|| words.next())
                .with_context(|| format!("--{name} needs a value"))
        };
        match &*name {
            "ruby" => self.only = Some(Origin::RubyOnly),
            "system" => self.only = Some(Origin::SystemOnly),
            "quiet" => self.is_quiet = true,
            "norc" => self.skips_rc = true,
            "noprofile" => self.skips_profile = true,
            "login" | "interactive" | "posix" | "verbose" => {
                _ = shell.set_option(name.as_bytes(), true)
            }
            "config" => self.config = Some(path(value()?)),
            "context" => self.context = Some(path(value()?)),
            "engine" => self.engine = Some(value()?.to_str_lossy().into_owned()),
            "explain" => self.choose(Task::Explain)?,
            "complete" => self.choose(Task::Complete(value()?))?,
            "init" => self.choose(Task::Init(value()?.to_str_lossy().into_owned()))?,
            "help" => self.task = Task::Help,
            "version" => self.task = Task::Version,
            _ => bail!("unknown option --{name}"),
        }
        ensure!(attached.is_none(), "--{name} takes no value");
        Ok(())
    }
}

/// `-ilc`, `+x`, `-o pipefail`
fn read_bundle(word: &[u8], words: &mut Words, shell: &Shell) -> Result<()> {
    let (sign, on) = (char::from(word[0]), word[0] == b'-');
    for &letter in &word[1..] {
        let shown = letter.escape_ascii();
        if matches!(letter, b'o' | b'O') {
            let name =
                words.next().with_context(|| format!("{sign}{shown} needs an option's name"))?;
            if !shell.set_option(&name, on) {
                bail!("unknown option {sign}{shown} {}", name.as_bstr());
            }
        } else if !shell.set_flag(letter, on) {
            bail!("unknown option {sign}{shown}");
        }
    }
    Ok(())
}
