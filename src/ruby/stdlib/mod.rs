//! The native libraries. Each loads on `require` or on first use of one of its constants.

use std::cell::RefCell;

use super::runtime::{Encoding, Result, Source, Str, classes};

// Collections.
mod ostruct;
mod set;

// Text.
mod strscan;

// Data.
mod base64;
mod csv;
mod date;
mod digest;
mod json;
mod pretty;
mod secure_random;
mod uri;
mod yaml;

// Files and processes.
mod benchmark;
mod etc;
mod fcntl;
mod file_utils;
mod find;
mod open3;
mod pathname;
mod rbconfig;
mod shellwords;
mod string_io;
mod tempfile;
mod timeout;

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
    Library {
        features: "rbconfig rbconfig/sizeof",
        constants: "RbConfig",
        define: rbconfig::define,
        extend_core: None,
    },
    // Text.
    Library {
        features: "strscan",
        constants: "StringScanner ScanError",
        define: strscan::define,
        extend_core: None,
    },
    // Collections.
    Library {
        features: "ostruct",
        constants: "OpenStruct",
        define: ostruct::define,
        extend_core: None,
    },
    Library { features: "set", constants: "Set", define: set::define, extend_core: None },
    // Data.
    Library { features: "base64", constants: "Base64", define: base64::define, extend_core: None },
    Library {
        features: "csv",
        constants: "CSV",
        define: csv::define,
        extend_core: Some(csv::extend_core),
    },
    Library {
        features: "date",
        constants: "Date DateTime",
        define: date::define,
        extend_core: Some(date::extend_core),
    },
    Library {
        features: "digest digest/md5 digest/sha1 digest/sha2",
        constants: "Digest",
        define: digest::define,
        extend_core: None,
    },
    Library {
        features: "json",
        constants: "JSON",
        define: json::define,
        extend_core: Some(json::extend_core),
    },
    Library {
        features: "pp prettyprint",
        constants: "PP",
        define: pretty::define,
        extend_core: Some(pretty::extend_core),
    },
    Library {
        features: "securerandom random/formatter",
        constants: "SecureRandom",
        define: secure_random::define,
        extend_core: None,
    },
    Library {
        features: "uri",
        constants: "URI",
        define: uri::define,
        extend_core: Some(uri::extend_core),
    },
    Library {
        features: "yaml psych",
        constants: "YAML Psych",
        define: yaml::define,
        extend_core: Some(yaml::extend_core),
    },
    Library {
        features: "time",
        constants: "",
        define: || {},
        extend_core: Some(date::extend_time),
    },
    // Files and processes.
    Library { features: "fcntl", constants: "Fcntl", define: fcntl::define, extend_core: None },
    Library {
        features: "benchmark",
        constants: "Benchmark",
        define: benchmark::define,
        extend_core: None,
    },
    Library { features: "etc", constants: "Etc", define: etc::define, extend_core: None },
    Library {
        features: "fileutils",
        constants: "FileUtils",
        define: file_utils::define,
        extend_core: None,
    },
    Library { features: "find", constants: "Find", define: find::define, extend_core: None },
    Library { features: "open3", constants: "Open3", define: open3::define, extend_core: None },
    Library {
        features: "pathname",
        constants: "Pathname",
        define: pathname::define,
        extend_core: Some(pathname::extend_core),
    },
    Library {
        features: "shellwords",
        constants: "Shellwords",
        define: shellwords::define,
        extend_core: Some(shellwords::extend_core),
    },
    Library {
        features: "stringio",
        constants: "StringIO",
        define: string_io::define,
        extend_core: None,
    },
    Library {
        features: "tempfile tmpdir",
        constants: "Tempfile",
        define: tempfile::define,
        extend_core: Some(tempfile::extend_core),
    },
    Library {
        features: "timeout",
        constants: "Timeout",
        define: timeout::define,
        extend_core: None,
    },
    Library { features: "io/console io/wait", constants: "", define: || {}, extend_core: None },
];

thread_local! {
    static LOADED: RefCell<Vec<&'static str>> = const { RefCell::new(Vec::new()) };
}

pub fn define() {
    for library in LIBRARIES {
        for name in library.constants.split_whitespace() {
            classes().object.change_constant(name.into(), |constant| {
                constant.source = Source::Library(load_by_constant)
            });
        }
        library.extend_core.inspect(|extend| extend());
    }
}

/// For the formats that are in UTF-8. Bytes of no known encoding are taken to be that already.
fn in_utf8(text: Str) -> Result<Str> {
    let is_as_good = [Encoding::UTF8, Encoding::BINARY, Encoding::ASCII].contains(&text.encoding());
    if is_as_good { Ok(text) } else { text.encode_to(Encoding::UTF8) }
}

fn load_by_constant(name: &str) -> Result<()> {
    LIBRARIES
        .iter()
        .find(|library| library.constants.split(' ').any(|known| known == name))
        .map(Library::load);
    Ok(())
}

/// Whether this loaded the feature for the first time. None if it is no native library.
pub fn require(feature: &str) -> Option<bool> {
    LIBRARIES
        .iter()
        .find(|library| library.features.split(' ').any(|known| known == feature))
        .map(Library::load)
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
