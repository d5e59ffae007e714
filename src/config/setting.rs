//! A setting's value as TOML or Ruby gave it, and its conversion to the type Fresh uses.

#[derive(Clone, Debug, PartialEq)]
pub enum Setting {
    Nil,
    Bool(bool),
    Integer(i64),
    Float(f64),
    Text(String),
    /// A Ruby Symbol. Where a setting tells it from text, TOML spells it `":name"`.
    Symbol(String),
    /// A Ruby Regexp, with its options folded into the source.
    Regex(String),
    List(Vec<Setting>),
    Table(Vec<(String, Setting)>),
    /// A Ruby object that responds to `call`. The bridge holds the object itself.
    Callable,
}

impl Setting {
    /// The message for a value of the wrong kind.
    pub fn mismatch(&self, wanted: &str) -> String {
        let found = match self {
            Setting::Nil => "nil".into(),
            Setting::Bool(value) => value.to_string(),
            Setting::Integer(value) => value.to_string(),
            Setting::Float(value) => format!("{value:?}"),
            Setting::Text(text) => format!("{text:?}"),
            Setting::Symbol(name) => format!(":{name}"),
            Setting::Regex(source) => format!("/{source}/"),
            Setting::List(_) => "a list".into(),
            Setting::Table(_) => "a table".into(),
            Setting::Callable => "a proc".into(),
        };
        format!("expected {wanted}, found {found}")
    }

    pub fn entries(&self) -> Result<&[(String, Setting)], String> {
        match self {
            Setting::Table(entries) => Ok(entries),
            other => Err(other.mismatch("a table")),
        }
    }

    /// The value that this setting names among `choices`.
    pub fn choose<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, String> {
        if let Setting::Text(name) | Setting::Symbol(name) = self
            && let Some((_, choice)) = choices.iter().find(|(known, _)| known == name)
        {
            return Ok(*choice);
        }
        let names: Vec<String> = choices.iter().map(|(name, _)| format!("{name:?}")).collect();
        Err(self.mismatch(&format!("one of {}", names.join(", "))))
    }
}

/// A type that a setting can have. The error says what was wrong with the value.
pub trait FromSetting: Sized {
    fn from_setting(setting: &Setting) -> Result<Self, String>;
}

impl FromSetting for bool {
    fn from_setting(setting: &Setting) -> Result<Self, String> {
        match setting {
            Setting::Bool(value) => Ok(*value),
            other => Err(other.mismatch("true or false")),
        }
    }
}

impl FromSetting for usize {
    fn from_setting(setting: &Setting) -> Result<Self, String> {
        let count =
            if let Setting::Integer(value) = setting { usize::try_from(*value).ok() } else { None };
        count.ok_or_else(|| setting.mismatch("a whole number, 0 or more"))
    }
}

impl FromSetting for String {
    fn from_setting(setting: &Setting) -> Result<Self, String> {
        match setting {
            Setting::Text(text) | Setting::Symbol(text) => Ok(text.clone()),
            other => Err(other.mismatch("a string")),
        }
    }
}

/// A single value stands for a list of one, and nil for an empty list.
impl<T: FromSetting> FromSetting for Vec<T> {
    fn from_setting(setting: &Setting) -> Result<Self, String> {
        match setting {
            Setting::List(items) => items.iter().map(T::from_setting).collect(),
            Setting::Nil => Ok(Vec::new()),
            single => Ok(vec![T::from_setting(single)?]),
        }
    }
}

/// A table whose keys the user chooses.
pub type Named<T> = std::collections::BTreeMap<String, T>;

impl<T: FromSetting> FromSetting for Named<T> {
    fn from_setting(setting: &Setting) -> Result<Self, String> {
        let entry = |(name, value): &(String, Setting)| match T::from_setting(value) {
            Ok(typed) => Ok((name.clone(), typed)),
            Err(problem) => Err(format!("{name}: {problem}")),
        };
        setting.entries()?.iter().map(entry).collect()
    }
}
