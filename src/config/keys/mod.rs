//! Key bindings. A key that is not bound here has rustyline's emacs or vi meaning.

mod actions;
mod names;

use rustyline::KeyEvent;

pub use actions::Action;

use super::{FromSetting, Setting};

const DEFAULTS: &[(&str, &str)] = &[
    ("enter", "accept_line"),
    ("ctrl-j", "accept_line"),
    ("alt-enter", "newline"),
    ("ctrl-c", "cancel_line"),
    ("tab", "complete"),
    ("shift-tab", "complete_backward"),
    ("up", "history_previous"),
    ("ctrl-p", "history_previous"),
    ("down", "history_next"),
    ("ctrl-n", "history_next"),
    ("ctrl-r", "history_search"),
    ("alt-.", "last_argument"),
    ("ctrl-x ctrl-e", "external_editor"),
    ("ctrl-x ctrl-u", "undo"),
    ("right", "forward_char"),
    ("ctrl-f", "forward_char"),
    ("end", "end_of_line"),
    ("ctrl-e", "end_of_line"),
    ("alt-f", "forward_word"),
    ("alt-right", "forward_word"),
    ("ctrl-right", "forward_word"),
    ("alt-b", "backward_word"),
    ("alt-d", "kill_word"),
    ("alt-backspace", "backward_kill_word"),
    // rustyline would stop the shell's own process group, and take Ctrl-\ for Ctrl-C.
    ("ctrl-z", "nothing"),
    ("ctrl-\\", "nothing"),
];

#[derive(Clone)]
struct Binding {
    name: String,
    keys: Vec<KeyEvent>,
    action: Action,
    is_default: bool,
}

/// The user's bindings, oldest first.
#[derive(Clone, Default)]
pub struct Keymap(Vec<Binding>);

pub enum Lookup<'a> {
    Bound(&'a Action, bool),
    /// The start of a longer sequence.
    Partial,
    Unbound,
}

impl Keymap {
    /// The defaults, then `self`, then `later`; each replaces what it rebinds.
    pub fn in_effect(&self, later: &Keymap) -> Keymap {
        let defaults = DEFAULTS.iter().filter_map(|(name, action)| {
            let (keys, action) = (names::parse(name).ok()?, Action::named(action).ok()?);
            Some(Binding { name: (*name).into(), keys, action, is_default: true })
        });
        let mut all = Keymap(defaults.collect());
        self.0.iter().chain(&later.0).for_each(|binding| all.replace(binding.clone()));
        all
    }

    /// Adds a binding on top of `earlier`, unless it or another could then never be typed.
    pub fn bind(&mut self, earlier: &Keymap, name: &str, action: Action) -> Result<(), String> {
        let keys = names::parse(name)?;
        let current = earlier.in_effect(self);
        let live = current.0.iter().filter(|other| other.action != Action::NOTHING);
        for other in live.filter(|other| other.keys != keys) {
            let (short, long) = match other.keys.starts_with(&keys) {
                true => (name, &*other.name),
                false if keys.starts_with(&other.keys) && !other.is_default => (&*other.name, name),
                false => continue,
            };
            return Err(format!("cannot bind `{name}`: `{short}` is a prefix of `{long}`"));
        }
        self.replace(Binding { name: name.into(), keys, action, is_default: false });
        Ok(())
    }

    fn replace(&mut self, binding: Binding) {
        self.0.retain(|old| old.keys != binding.keys);
        self.0.push(binding);
    }

    /// What the keys typed so far mean, and whether that is a default.
    pub fn look_up(&self, keys: &[KeyEvent]) -> Lookup<'_> {
        match self.0.iter().rfind(|binding| binding.keys.starts_with(keys)) {
            Some(found) if found.keys == keys => Lookup::Bound(&found.action, found.is_default),
            Some(_) => Lookup::Partial,
            None => Lookup::Unbound,
        }
    }
}

impl FromSetting for Keymap {
    fn from_setting(setting: &Setting) -> Result<Self, String> {
        let mut keymap = Keymap::default();
        for (keys, action) in setting.entries()? {
            keymap.bind(
                &Keymap::default(),
                keys,
                Action::named(&String::from_setting(action)?)?,
            )?;
        }
        Ok(keymap)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_default_names_real_keys_and_a_real_action() {
        assert_eq!(Keymap::default().in_effect(&Keymap::default()).0.len(), DEFAULTS.len());
    }
}
