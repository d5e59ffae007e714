//! Every setting and its type. To add one, add a line here and its default to `config/default.toml`.

use regex::Regex;

use super::keys::Keymap;
use super::{Bolt, CompletionStyle, Duplicates, EditMode, FromSetting, Named, Pattern, Setting};

macro_rules! settings {
    ($($name:ident: $kind:ty,)*) => {
        #[derive(Default)]
        pub struct Settings {
            $(pub $name: $kind,)*
            /// The values as they were given, for `Fresh.config` to show.
            given: Vec<(&'static str, Setting)>,
        }

        impl Settings {
            pub const KEYS: &[&str] = &[$(stringify!($name)),*];

            fn store(&mut self, key: &str, value: &Setting) -> Option<Result<&'static str, String>> {
                match key {
                    $(stringify!($name) => Some(FromSetting::from_setting(value).map(|typed| {
                        self.$name = typed;
                        stringify!($name)
                    })),)*
                    _ => None,
                }
            }
        }
    };
}

settings! {
    system_prefix: Vec<String>,
    ruby_prefix: Vec<String>,
    patterns: Vec<Pattern>,
    default_mode: Mode,
    unknown_command_mode: UnknownCommandMode,
    ruby_commands: Vec<String>,
    mixed_commands: Vec<String>,
    system_commands: Vec<String>,
    capture_stderr: bool,
    capture_limit: usize,
    engine: EngineName,
    prompt: Prompt,
    edit_mode: EditMode,
    suggestions: bool,
    terminal_marks: bool,
    result_rows: usize,
    history_file: String,
    history_size: usize,
    history_blanks: bool,
    history_duplicates: Duplicates,
    history_ignore: Vec<Regex>,
    completion_style: CompletionStyle,
    completion_hidden: bool,
    completion_ignore_case: bool,
    ignore_paths: Vec<Regex>,
    keys: Keymap,
    bolts: Named<Bolt>,
    bolt_paths: Named<Vec<String>>,
    bolt_aliases: Named<String>,
}

impl Settings {
    pub fn get(&self, key: &str) -> Result<&Setting, String> {
        self.given
            .iter()
            .find(|(name, _)| *name == key)
            .map(|(_, value)| value)
            .ok_or_else(|| unknown_key(key))
    }

    /// Changes one setting. After an error, which names the key, the old value still holds.
    pub fn set(&mut self, key: &str, value: Setting) -> Result<(), String> {
        let stored = self.store(key, &value).ok_or_else(|| unknown_key(key))?;
        let key = stored.map_err(|problem| format!("{key}: {problem}"))?;
        self.given.retain(|(name, _)| *name != key);
        self.given.push((key, value));
        Ok(())
    }
}

fn unknown_key(key: &str) -> String {
    let nearest =
        Settings::KEYS.iter().map(|known| (strsim::damerau_levenshtein(key, known), known)).min();
    match nearest {
        Some((distance, known)) if distance <= 3 => {
            format!("unknown setting `{key}` (did you mean `{known}`?)")
        }
        _ => format!("unknown setting `{key}`"),
    }
}

/// How a line runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Ruby,
    System,
    /// Typed like a command, run inside Fresh.
    Mixed,
}

impl Mode {
    pub fn name(self) -> &'static str {
        match self {
            Mode::Ruby => "ruby",
            Mode::System => "system",
            Mode::Mixed => "mixed",
        }
    }
}

impl FromSetting for Mode {
    fn from_setting(setting: &Setting) -> Result<Self, String> {
        setting.choose(&[Mode::Ruby, Mode::System, Mode::Mixed].map(|mode| (mode.name(), mode)))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum UnknownCommandMode {
    /// Ruby if the line is shaped like Ruby.
    #[default]
    Auto,
    Always(Mode),
}

impl FromSetting for UnknownCommandMode {
    fn from_setting(setting: &Setting) -> Result<Self, String> {
        let always = |mode: Mode| (mode.name(), Self::Always(mode));
        setting.choose(&[
            ("auto", Self::Auto),
            always(Mode::Ruby),
            always(Mode::System),
            always(Mode::Mixed),
        ])
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum EngineName {
    #[default]
    Builtin,
    CRuby,
}

impl EngineName {
    pub fn name(self) -> &'static str {
        match self {
            EngineName::Builtin => "builtin",
            EngineName::CRuby => "cruby",
        }
    }
}

impl FromSetting for EngineName {
    fn from_setting(setting: &Setting) -> Result<Self, String> {
        setting.choose(&[Self::Builtin, Self::CRuby].map(|engine| (engine.name(), engine)))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Prompt {
    #[default]
    Default,
    Simple,
    Irb,
    /// `PS1` or another `PSn`, with bash's escapes.
    Variable(String),
    Text(String),
    /// A Ruby proc, given the directory.
    Callable,
}

impl Prompt {
    fn named(name: &str) -> Option<Prompt> {
        let numbered =
            |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        match name {
            "default" => Some(Prompt::Default),
            "simple" => Some(Prompt::Simple),
            "irb" => Some(Prompt::Irb),
            _ => {
                name.strip_prefix("PS").is_some_and(numbered).then(|| Prompt::Variable(name.into()))
            }
        }
    }
}

impl FromSetting for Prompt {
    fn from_setting(setting: &Setting) -> Result<Self, String> {
        let prompt = match setting {
            Setting::Nil => Some(Prompt::Text(String::new())),
            Setting::Callable => Some(Prompt::Callable),
            Setting::Symbol(name) => Prompt::named(name),
            Setting::Text(text) => text
                .strip_prefix(':')
                .and_then(Prompt::named)
                .or_else(|| Some(Prompt::Text(text.clone()))),
            _ => None,
        };
        prompt.ok_or_else(|| {
            setting.mismatch(":default, :simple, :irb, :PS1, a string, nil or a proc")
        })
    }
}
