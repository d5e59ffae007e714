//! The environment: what the shell inherits, and what it gives to programs.

use std::os::unix::ffi::OsStringExt;
use std::rc::Rc;

use super::{EXPORTED, INTEGER, Reach, Value, Variable, Variables};
use crate::process::child::CStrings;
use crate::process::environment::publish;
use crate::system::lookup::DEFAULT_PATH;
use crate::system::{Bytes, Shell, decimal, parse_number};

/// The shell's own bookkeeping, which an inherited value must not replace.
const NOT_IMPORTED: [&[u8]; 7] =
    [b"_", b"PPID", b"LINENO", b"RANDOM", b"SECONDS", b"SHELLOPTS", b"BASHOPTS"];

impl Shell {
    pub(in crate::system) fn import_environment(&self) {
        let inherited = std::env::vars_os()
            .map(|(name, value)| (name.into_vec(), value.into_vec()))
            .filter(|(name, value)| {
                !NOT_IMPORTED.contains(&&name[..]) && self.import_function(name, value).is_none()
            })
            .map(|(name, value)| (name, Variable::new(Value::Scalar(value), EXPORTED)));
        self.variables.replace(Variables::with_globals(inherited));

        let level = self.variable(b"SHLVL").and_then(|level| parse_number::<u16>(&level));
        self.preset(b"SHLVL", decimal(level.unwrap_or(0).saturating_add(1)), EXPORTED);
        self.preset(b"IFS", b" \t\n".to_vec(), 0);
        self.preset(b"OPTIND", decimal(1), INTEGER);
        self.preset(b"PS4", b"+ ".to_vec(), 0);
        self.preset(b"FRESH_VERSION", env!("CARGO_PKG_VERSION").into(), 0);
        if self.variable(b"PATH").is_none() {
            self.preset(b"PATH", DEFAULT_PATH.to_vec(), 0);
        }
        if self.variable(b"HOME").is_none()
            && let Some(home) = dirs::home_dir()
        {
            self.preset(b"HOME", home.into_os_string().into_vec(), 0);
        }
    }

    fn preset(&self, name: &[u8], value: Bytes, attributes: super::Attributes) {
        self.variables.borrow_mut().modify(name, Reach::Visible, |variable| {
            variable.replace(Value::Scalar(value));
            variable.attributes |= attributes;
        });
    }

    /// The exported variables, sorted by name.
    pub fn environment(&self) -> Vec<(Bytes, Bytes)> {
        let variables = self.variables.borrow();
        let names = variables.visible().map(|(name, _)| name);
        let mut pairs: Vec<_> = names
            .filter_map(|name| Some((name.clone(), variables.exported(name)?.clone())))
            .collect();
        pairs.sort_unstable();
        pairs
    }

    pub fn environment_variable(&self, name: &[u8]) -> Option<Bytes> {
        self.variables.borrow().exported(name).cloned()
    }

    /// Sets and exports, or with `None` unsets.
    pub fn set_environment_variable(
        &self,
        name: &[u8],
        value: Option<Bytes>,
    ) -> Result<(), String> {
        self.refuse_read_only(name)?;
        match value {
            Some(value) => self.preset(name, value, EXPORTED),
            None => self.variables.borrow_mut().remove(name),
        }
        self.publish_environment();
        Ok(())
    }

    /// Brings the process's own environment up to date, for code that reads it directly.
    pub(in crate::system) fn publish_environment(&self) {
        let mut variables = self.variables.borrow_mut();
        if !variables.unpublished.is_empty() {
            for name in std::mem::take(&mut variables.unpublished) {
                publish(&name, variables.exported(&name).map(|value| &value[..]));
            }
        }
    }

    pub(in crate::system) fn program_environment(&self) -> Rc<CStrings> {
        if let Some(ready) = &self.variables.borrow().environment {
            return Rc::clone(ready);
        }
        let variables =
            self.environment().into_iter().map(|(name, value)| [name, value].join(&b'='));
        let built = Rc::new(CStrings::new(variables.chain(self.exported_functions())));
        self.variables.borrow_mut().environment = Some(Rc::clone(&built));
        built
    }

    /// For a change that the table of variables cannot see.
    pub(in crate::system) fn forget_program_environment(&self) {
        self.variables.borrow_mut().environment = None;
    }
}
