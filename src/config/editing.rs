//! The types of the settings for the prompt, history and completion.

use regex::Regex;

use super::{FromSetting, Setting};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum EditMode {
    #[default]
    Emacs,
    Vi,
}

impl FromSetting for EditMode {
    fn from_setting(setting: &Setting) -> Result<Self, String> {
        setting.choose(&[("emacs", Self::Emacs), ("vi", Self::Vi)])
    }
}

/// Which of two equal history entries to keep.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Duplicates {
    #[default]
    Newer,
    Older,
    Both,
}

impl FromSetting for Duplicates {
    fn from_setting(setting: &Setting) -> Result<Self, String> {
        setting.choose(&[("newer", Self::Newer), ("older", Self::Older), ("both", Self::Both)])
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum CompletionStyle {
    #[default]
    List,
    Cycle,
}

impl FromSetting for CompletionStyle {
    fn from_setting(setting: &Setting) -> Result<Self, String> {
        setting.choose(&[("list", Self::List), ("cycle", Self::Cycle)])
    }
}

impl FromSetting for Regex {
    fn from_setting(setting: &Setting) -> Result<Self, String> {
        let (Setting::Text(source) | Setting::Regex(source)) = setting else {
            return Err(setting.mismatch("a regex"));
        };
        Regex::new(source).map_err(|error| {
            let explanation = error.to_string();
            let reason = explanation.lines().last().unwrap_or_default();
            format!("bad regex `{source}`: {}", reason.trim_start_matches("error: "))
        })
    }
}
