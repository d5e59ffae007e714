//! The definition of a bolt.

use super::{FromSetting, Named, Setting};

#[derive(Clone, Default, PartialEq)]
pub struct Bolt {
    /// The real command and its first arguments.
    pub command: Vec<String>,
    /// Globs, and names of lists in `bolt_paths`.
    pub paths: Vec<String>,
    pub aliases: Named<String>,
    pub post_path: String,
    pub description: String,
}

impl Bolt {
    /// A bolt's name becomes a function's in other shells, where nothing can quote it.
    pub fn check_name(name: &str) -> Result<(), String> {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte);
        if name.bytes().all(is_plain) && name.starts_with(|first: char| first.is_alphanumeric()) {
            return Ok(());
        }
        Err(format!("`{name}` cannot name a bolt; use letters, digits, `_`, `-` and `.`"))
    }

    pub fn summary(&self) -> String {
        match &*self.description {
            "" => format!("a bolt for {}", self.command.join(" ")),
            description => description.into(),
        }
    }

    pub fn split_command(command: &str) -> Result<Vec<String>, String> {
        match shell_words::split(command) {
            Ok(words) if words.is_empty() => Err("the command is empty".into()),
            words => words.map_err(|error| error.to_string()),
        }
    }

    fn set(&mut self, key: &str, value: &Setting) -> Result<(), String> {
        match key {
            "command" => self.command = Bolt::split_command(&String::from_setting(value)?)?,
            "paths" => self.paths = FromSetting::from_setting(value)?,
            "aliases" => self.aliases = FromSetting::from_setting(value)?,
            "post_path" => self.post_path = FromSetting::from_setting(value)?,
            "description" => self.description = FromSetting::from_setting(value)?,
            _ => return Err("a bolt has command, paths, aliases, post_path and description".into()),
        }
        Ok(())
    }
}

impl FromSetting for Bolt {
    fn from_setting(setting: &Setting) -> Result<Self, String> {
        let mut bolt = Bolt::default();
        for (key, value) in setting.entries()? {
            bolt.set(key, value).map_err(|problem| format!("{key}: {problem}"))?;
        }
        if bolt.command.is_empty() { Err("a bolt needs a command".into()) } else { Ok(bolt) }
    }
}
