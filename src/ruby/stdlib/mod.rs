//! The native libraries. Each loads on `require` or on first use of one of its constants.

use std::cell::RefCell;

use super::runtime::{Result, Source, classes};

// Collections.
mod ostruct;
mod set;

// Data.

// Files and processes.

struct Library {
    /// What `require` takes, with spaces between.
    features: &'static str,
    /// The top-level constants that `define` sets.
    constants: &'static str,
    define: fn(),
    /// Runs at start-up, to add methods such as `to_json` to core classes.
    extend_core: Option<fn()>,
}

const LIBRARIES: &[Library] = &[
    // Collections.
    Library { features: "ostruct", constants: "OpenStruct", define: ostruct::define, extend_core: None },
    Library { features: "set", constants: "Set", define: set::define, extend_core: None },
    // Data.

    // Files and processes.
];

thread_local! {
    static LOADED: RefCell<Vec<&'static str>> = const { RefCell::new(Vec::new()) };
}

pub fn define() {
    for library in LIBRARIES {
        for name in library.constants.split_whitespace() {
            classes().object.change_constant(name.into(), |constant| constant.source = Source::Library(load_by_constant));
        }
        library.extend_core.inspect(|extend| extend());
    }
}

fn load_by_constant(name: &str) -> Result<()> {
    LIBRARIES.iter().find(|library| library.constants.split(' ').any(|known| known == name)).map(Library::load);
    Ok(())
}

/// Whether this loaded the feature for the first time. None if it is no native library.
pub fn require(feature: &str) -> Option<bool> {
    LIBRARIES.iter().find(|library| library.features.split(' ').any(|known| known == feature)).map(Library::load)
}

pub fn features() -> impl Iterator<Item = &'static str> {
    LIBRARIES.iter().flat_map(|library| library.features.split(' '))
}

impl Library {
    fn load(&self) -> bool {
        if LOADED.with_borrow(|loaded| loaded.contains(&self.features)) {
            return false;
        }
        LOADED.with_borrow_mut(|loaded| loaded.push(self.features));
        (self.define)();
        true
    }
}
