//! The options of `set` and `shopt`.

use std::cell::Cell;

use super::{Bytes, Shell};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Opt {
    AllExport,
    BraceExpand,
    ErrExit,
    ErrTrace,
    FuncTrace,
    HashAll,
    Monitor,
    NoClobber,
    NoExec,
    NoGlob,
    NoUnset,
    Physical,
    PipeFail,
    Posix,
    Verbose,
    XTrace,
    DotGlob,
    ExpandAliases,
    ExtGlob,
    FailGlob,
    GlobStar,
    HupOnExit,
    InheritErrExit,
    LastPipe,
    Login,
    NoCaseGlob,
    NoCaseMatch,
    NullGlob,
    PatsubReplacement,
    SourcePath,
    XpgEcho,
    Interactive,
    CommandString,
    StandardInput,
    AutoCd,
    /// For the layers above to read by name, or as idle in bash as it is here.
    Recorded,
    /// Fresh always behaves as bash does with it on. The choice is only recorded.
    AlwaysOn,
    AlwaysOff,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Family {
    Set,
    Shopt,
    /// Given only when the shell starts.
    Invocation,
}

pub(super) struct Entry {
    pub name: &'static str,
    pub family: Family,
    pub letter: Option<u8>,
    option: Opt,
}

const fn set(name: &'static str, letter: Option<u8>, option: Opt) -> Entry {
    Entry { name, family: Family::Set, letter, option }
}

const fn shopt(name: &'static str, option: Opt) -> Entry {
    Entry { name, family: Family::Shopt, letter: None, option }
}

const fn invocation(name: &'static str, letter: u8, option: Opt) -> Entry {
    Entry { name, family: Family::Invocation, letter: Some(letter), option }
}

pub(super) static ENTRIES: &[Entry] = &[
    set("allexport", Some(b'a'), Opt::AllExport),
    set("braceexpand", Some(b'B'), Opt::BraceExpand),
    set("emacs", None, Opt::Recorded),
    set("errexit", Some(b'e'), Opt::ErrExit),
    set("errtrace", Some(b'E'), Opt::ErrTrace),
    set("functrace", Some(b'T'), Opt::FuncTrace),
    set("hashall", Some(b'h'), Opt::HashAll),
    set("histexpand", Some(b'H'), Opt::Recorded),
    set("history", None, Opt::Recorded),
    set("ignoreeof", None, Opt::Recorded),
    set("monitor", Some(b'm'), Opt::Monitor),
    set("noclobber", Some(b'C'), Opt::NoClobber),
    set("noexec", Some(b'n'), Opt::NoExec),
    set("noglob", Some(b'f'), Opt::NoGlob),
    set("nolog", None, Opt::Recorded),
    set("notify", Some(b'b'), Opt::AlwaysOff),
    set("nounset", Some(b'u'), Opt::NoUnset),
    set("physical", Some(b'P'), Opt::Physical),
    set("pipefail", None, Opt::PipeFail),
    set("posix", None, Opt::Posix),
    set("privileged", Some(b'p'), Opt::Recorded),
    set("verbose", Some(b'v'), Opt::Verbose),
    set("vi", None, Opt::Recorded),
    set("xtrace", Some(b'x'), Opt::XTrace),
    shopt("autocd", Opt::AutoCd),
    shopt("cdspell", Opt::AlwaysOff),
    shopt("checkhash", Opt::AlwaysOn),
    shopt("checkwinsize", Opt::AlwaysOn),
    shopt("cmdhist", Opt::AlwaysOn),
    shopt("direxpand", Opt::AlwaysOff),
    shopt("dirspell", Opt::AlwaysOff),
    shopt("dotglob", Opt::DotGlob),
    shopt("expand_aliases", Opt::ExpandAliases),
    shopt("extglob", Opt::ExtGlob),
    shopt("failglob", Opt::FailGlob),
    shopt("globstar", Opt::GlobStar),
    shopt("histappend", Opt::AlwaysOn),
    shopt("histverify", Opt::Recorded),
    shopt("hostcomplete", Opt::AlwaysOff),
    shopt("huponexit", Opt::HupOnExit),
    shopt("inherit_errexit", Opt::InheritErrExit),
    shopt("lastpipe", Opt::LastPipe),
    shopt("lithist", Opt::AlwaysOn),
    shopt("login_shell", Opt::Login),
    shopt("no_empty_cmd_completion", Opt::AlwaysOff),
    shopt("nocaseglob", Opt::NoCaseGlob),
    shopt("nocasematch", Opt::NoCaseMatch),
    shopt("nullglob", Opt::NullGlob),
    shopt("patsub_replacement", Opt::PatsubReplacement),
    shopt("progcomp", Opt::AlwaysOn),
    shopt("promptvars", Opt::AlwaysOn),
    shopt("sourcepath", Opt::SourcePath),
    shopt("xpg_echo", Opt::XpgEcho),
    invocation("interactive", b'i', Opt::Interactive),
    invocation("login", b'l', Opt::Login),
    invocation("command", b'c', Opt::CommandString),
    invocation("stdin", b's', Opt::StandardInput),
];

/// The order in which `$-` lists the letters.
const LETTERS: &[u8] = b"abefhimnpuvxBCEHPTcs";

#[derive(Clone)]
pub(super) struct Options {
    active: Cell<u64>,
    /// The options without a bit in `active` that have left their default, by position in `ENTRIES`.
    recorded: Cell<u128>,
}

impl Default for Options {
    fn default() -> Self {
        let on = [
            Opt::BraceExpand,
            Opt::HashAll,
            Opt::ExpandAliases,
            Opt::PatsubReplacement,
            Opt::SourcePath,
        ];
        let active = on.into_iter().fold(0, |bits, option| bits | 1 << option as u32);
        Self { active: Cell::new(active), recorded: Cell::new(0) }
    }
}

impl Entry {
    pub fn named(name: &[u8]) -> Option<&'static Self> {
        ENTRIES.iter().find(|entry| entry.name.as_bytes() == name)
    }

    pub fn lettered(letter: u8) -> Option<&'static Self> {
        ENTRIES.iter().find(|entry| entry.letter == Some(letter))
    }

    fn recorded_bit(&self) -> u128 {
        1 << ENTRIES.iter().take_while(|entry| entry.name != self.name).count()
    }

    pub fn is_on(&self, shell: &Shell) -> bool {
        self.is_on_in(&shell.options)
    }

    fn is_on_in(&self, options: &Options) -> bool {
        match self.option {
            Opt::Recorded | Opt::AlwaysOff => options.recorded.get() & self.recorded_bit() != 0,
            Opt::AlwaysOn => options.recorded.get() & self.recorded_bit() == 0,
            option => options.active.get() & 1 << option as u32 != 0,
        }
    }

    /// Whether Fresh cannot do what turning it this way asks for.
    pub fn is_futile(&self, on: bool) -> bool {
        self.option == if on { Opt::AlwaysOff } else { Opt::AlwaysOn }
    }

    pub fn turn(&self, shell: &Shell, on: bool) {
        let rival = match self.name {
            "vi" => Self::named(b"emacs"),
            "emacs" => Self::named(b"vi"),
            _ => None,
        };
        if let Some(rival) = rival.filter(|_| on) {
            rival.turn(shell, false);
        }
        match self.option {
            _ if self.is_on(shell) == on => {}
            Opt::Recorded | Opt::AlwaysOn | Opt::AlwaysOff => {
                shell.options.recorded.update(|all| all ^ self.recorded_bit())
            }
            option => shell.turn(option, on),
        }
    }
}

impl Shell {
    #[inline]
    pub(super) fn is(&self, option: Opt) -> bool {
        self.options.active.get() & 1 << option as u32 != 0
    }

    pub(super) fn turn(&self, option: Opt, on: bool) {
        let bit = 1 << option as u32;
        self.options.active.update(|all| if on { all | bit } else { all & !bit });
    }

    /// Sets an option by its letter, as `set -e` does; also `c`, `s`, `i`, `l`. False if unknown.
    pub fn set_flag(&self, letter: u8, on: bool) -> bool {
        Entry::lettered(letter).inspect(|entry| entry.turn(self, on)).is_some()
    }

    /// Sets an option by its `set -o` or `shopt` name. False if unknown.
    pub fn set_option(&self, name: &[u8], on: bool) -> bool {
        Entry::named(name).inspect(|entry| entry.turn(self, on)).is_some()
    }

    pub fn option(&self, name: &[u8]) -> bool {
        Entry::named(name).is_some_and(|entry| entry.is_on(self))
    }

    /// Puts back the options of `set`, as `local -` asks.
    pub(super) fn restore_options(&self, saved: &Options) {
        for entry in ENTRIES.iter().filter(|entry| entry.family == Family::Set) {
            entry.turn(self, entry.is_on_in(saved));
        }
    }

    /// `$-`
    pub(super) fn option_letters(&self) -> Bytes {
        let is_on = |letter: &u8| Entry::lettered(*letter).is_some_and(|entry| entry.is_on(self));
        LETTERS.iter().copied().filter(is_on).collect()
    }

    /// `$SHELLOPTS` or `$BASHOPTS`
    pub(super) fn option_names(&self, family: Family) -> Bytes {
        let on = ENTRIES.iter().filter(|entry| entry.family == family && entry.is_on(self));
        on.map(|entry| entry.name).collect::<Vec<_>>().join(":").into_bytes()
    }
}
