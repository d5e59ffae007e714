//! Keeps Ruby's environment, directory and `$?` in step with the shell's. Each message carries what
//! has changed on its sender's side; `shared.rb` is the other end.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::Remote;
use crate::ruby::engine::Data;

/// What both sides were last known to agree on.
#[derive(Default)]
pub struct Agreed {
    pub environment: BTreeMap<Vec<u8>, Vec<u8>>,
    pub directory: PathBuf,
    /// Ruby's variables, to be named if it dies.
    pub locals: Vec<String>,
}

impl Remote {
    pub(super) fn own_changes(&self) -> Data {
        let environment: BTreeMap<_, _> = self.surroundings.environment().into_iter().collect();
        let directory = self.surroundings.directory();
        let mut agreed = self.agreed.borrow_mut();
        let set =
            environment.iter().filter(|(name, value)| agreed.environment.get(*name) != Some(value));
        let unset = agreed.environment.keys().filter(|name| !environment.contains_key(*name));
        let variables = set
            .map(|(name, value)| (Data::text(name), Data::text(value)))
            .chain(unset.map(|name| (Data::text(name), Data::Nil)))
            .collect();
        let moved =
            (directory != agreed.directory).then(|| Data::text(directory.as_os_str().as_bytes()));
        (agreed.environment, agreed.directory) = (environment, directory);
        let status =
            self.surroundings.take_status().map(|(_, status)| Data::Integer(status.into()));
        let is_lent = Data::Bool(self.surroundings.is_in_command());
        Data::List(vec![
            Data::Table(variables),
            moved.unwrap_or_default(),
            status.unwrap_or_default(),
            is_lent,
        ])
    }

    pub(super) fn apply_changes(&self, changes: Data) {
        let Data::List(changes) = changes else { return };
        let Ok([Data::Table(variables), directory, locals]) = <[Data; 3]>::try_from(changes) else {
            return;
        };
        for (name, value) in variables {
            let (name, value) = (name.into_bytes().unwrap_or_default(), value.into_bytes());
            // If the shell refuses, as for a read-only variable, the next message puts Ruby right.
            let _ = self.surroundings.set_environment_variable(&name, value.clone());
            let agreed = &mut self.agreed.borrow_mut().environment;
            match value {
                Some(value) => agreed.insert(name, value),
                None => agreed.remove(&name),
            };
        }
        if locals.is_truthy() {
            self.agreed.borrow_mut().locals = locals.into_strings();
        }
        if let Data::Text(directory) = directory {
            let directory = Path::new(OsStr::from_bytes(&directory));
            self.agreed.borrow_mut().directory = directory.into();
            let _ = self.surroundings.change_directory(directory);
        }
    }
}
