//! The bridge as each language sees it.

use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use super::{Bridge, Event};
use crate::config::text;
use crate::ruby::engine::{Data, Surroundings};
use crate::system::syntax::Script;
use crate::system::{Bytes, Host, Outcome, Shared, Unwind};

impl Host for Bridge {
    fn flush(&self) {
        self.flush_ruby();
    }

    fn interpolate(&self, code: &[u8], quoted: bool) -> Result<Option<Vec<Bytes>>, Unwind> {
        self.interpolate(code, quoted).map_err(|failure| self.abandon_line(failure))
    }

    fn run_stage(&self, code: &[u8], is_last: bool) -> Outcome {
        self.run_stage(code, is_last)
    }

    fn run_capture(&self, script: &Script) -> Outcome {
        self.capture(script, &mut || self.shell.run_list(script))
    }

    fn has_command(&self, name: &[u8]) -> bool {
        self.has_command(name)
    }

    fn run_command(&self, words: &[Bytes]) -> Outcome {
        self.run_command(words)
    }

    fn commands(&self) -> Vec<(String, String)> {
        self.commands()
    }

    fn meanings(&self, name: &[u8]) -> Vec<(String, bool)> {
        name.to_str().map(|name| self.meanings(name)).unwrap_or_default()
    }

    fn suggestion(&self, name: &[u8]) -> Option<String> {
        self.suggestion(name.to_str().ok()?)
    }

    fn variable(&self, name: &[u8]) -> Option<Shared> {
        self.ruby_variable(name)
    }

    fn directory_changed(&self) {
        let _ =
            self.run_hooks(Event::Cd, &[Data::text(self.shell.directory().as_os_str().as_bytes())]);
    }

    fn decode_script(&self, contents: Bytes) -> Result<Bytes, String> {
        text::decode(contents).map_err(|error| error.to_string())
    }

    fn source(&self, path: &Path, text: &[u8]) -> Option<Outcome> {
        self.source(path, text)
    }

    fn expand_prompt(&self, text: &[u8]) -> Bytes {
        self.prompt_expander.get().map_or_else(|| text.to_vec(), |expand| expand(self, text))
    }
}

impl Surroundings for Bridge {
    fn environment(&self) -> Vec<(Bytes, Bytes)> {
        self.shell.environment()
    }

    fn set_environment_variable(&self, name: &[u8], value: Option<Bytes>) -> Result<(), String> {
        self.shell.set_environment_variable(name, value)
    }

    fn directory(&self) -> PathBuf {
        self.shell.directory()
    }

    fn change_directory(&self, path: &Path) -> io::Result<()> {
        self.shell.change_directory(path)
    }

    fn arguments(&self) -> (Bytes, Vec<Bytes>) {
        (self.program_name.clone(), self.shell.arguments())
    }

    fn take_status(&self) -> Option<(i32, i32)> {
        self.last_status.get().filter(|_| self.is_status_new.take())
    }

    fn is_in_command(&self) -> bool {
        self.depth.get() > 0
    }

    fn find_program(&self, name: &[u8]) -> Option<PathBuf> {
        self.shell.find_program(name)
    }
}
