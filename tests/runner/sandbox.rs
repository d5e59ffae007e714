//! A temporary folder with the fixture files, an empty home, and `fresh` on the PATH.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use tempfile::TempDir;

const BINARY: &str = env!("CARGO_BIN_EXE_fresh");
const SYSTEM_PATH: &str = "/usr/bin:/bin";
const FIXTURE: [(&str, &str); 5] = [
    ("a.txt", "apple\nbanana\ncherry\n"),
    ("b c.txt", "two words\n"),
    ("log.txt", "INFO ann 10\nERROR bob 25\nINFO ann 5\nERROR cid 1\n"),
    ("sub/d.rb", "puts 1\n"),
    ("sub/deep/e.rb", "puts 2\n"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Engine {
    Builtin,
    CRuby,
}

pub struct Sandbox {
    /// Free of symbolic links, so that it equals what `pwd -P` prints.
    pub root: PathBuf,
    pub directory: PathBuf,
    _guard: TempDir,
}

/// Whether a case would find this program, or this file when given an absolute path.
pub fn is_installed(need: &str) -> bool {
    SYSTEM_PATH.split(':').any(|folder| Path::new(folder).join(need).exists())
}

impl Sandbox {
    /// `directory` is where the fixture goes and commands start, relative to the root.
    pub fn new(directory: &str, engine: Engine) -> Result<Sandbox> {
        let guard = TempDir::new()?;
        let root = guard.path().canonicalize()?;
        let sandbox = Sandbox { directory: root.join(directory), root, _guard: guard };
        fs::create_dir_all(sandbox.directory.join("sub/deep"))?;
        for (path, text) in FIXTURE {
            fs::write(sandbox.directory.join(path), text)?;
        }
        fs::create_dir_all(sandbox.config_folder())?;
        fs::create_dir(sandbox.root.join("bin"))?;
        match engine {
            Engine::Builtin => symlink(BINARY, sandbox.fresh())?,
            Engine::CRuby => sandbox.install_cruby_wrapper()?,
        }
        Ok(sandbox)
    }

    /// A child writes the script: a descriptor of ours, inherited by another test's fork, would
    /// make running it fail with "text file busy".
    fn install_cruby_wrapper(&self) -> Result<()> {
        let script =
            format!("#!/bin/sh\nexec {} --engine cruby \"$@\"", shell_words::quote(BINARY));
        let write = r#"printf '%s\n' "$1" > "$2" && chmod +x "$2""#;
        let status =
            Command::new("sh").args(["-c", write, "sh", &script]).arg(self.fresh()).status()?;
        ensure!(status.success(), "could not write the wrapper for CRuby");
        Ok(())
    }

    pub fn fresh(&self) -> PathBuf {
        self.root.join("bin/fresh")
    }

    pub fn config_folder(&self) -> PathBuf {
        self.root.join("home/.config/fresh")
    }

    pub fn environment(&self) -> [(&'static str, String); 6] {
        let root = self.root.display();
        [
            ("PATH", format!("{root}/bin:{SYSTEM_PATH}")),
            ("HOME", format!("{root}/home")),
            ("USER", "tester".to_owned()),
            ("LANG", "C.UTF-8".to_owned()),
            ("TZ", "UTC".to_owned()),
            ("TERM", "xterm-256color".to_owned()),
        ]
    }

    /// Replaces the root's random name by `<root>`.
    pub fn anonymize(&self, text: &str) -> String {
        text.replace(&*self.root.to_string_lossy(), "<root>")
    }
}
