//! A file's name as a parameter: a String, or anything with `to_path`.

use std::ffi::OsStr;
use std::fmt;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::ruby::runtime::*;

/// Holds no NUL.
#[derive(Clone)]
pub struct FilePath {
    pub bytes: Vec<u8>,
    encoding: Encoding,
}

impl FilePath {
    pub fn new(path: impl AsRef<Path>) -> FilePath {
        FilePath { bytes: path.as_ref().as_os_str().as_bytes().to_vec(), encoding: Encoding::UTF8 }
    }

    /// Another name in the same encoding.
    pub fn with(&self, bytes: impl Into<Vec<u8>>) -> FilePath {
        FilePath { bytes: bytes.into(), encoding: self.encoding }
    }

    /// An entry of this directory.
    pub fn child(&self, name: &[u8]) -> FilePath {
        let slash: &[u8] = if self.bytes.ends_with(b"/") { b"" } else { b"/" };
        self.with([&self.bytes, slash, name].concat())
    }

    pub fn to_text(&self) -> Str {
        Str::encoded(&self.bytes, self.encoding)
    }
}

impl FromValue for FilePath {
    fn from_value(value: &Value) -> Result<FilePath> {
        let text: Str = match value {
            Value::Str(text) => text.clone(),
            _ => value.try_call("to_path", &[])?.as_ref().unwrap_or(value).to()?,
        };
        if !text.encoding().is_ascii_compatible() {
            let message = format!("incompatible character encoding: {}", text.encoding().name());
            return Err(error("Encoding::CompatibilityError", message));
        }
        if text.bytes().contains(&0) {
            return Err(argument_error("path name contains null byte"));
        }
        Ok(FilePath { bytes: text.to_vec(), encoding: text.encoding() })
    }
}

impl From<FilePath> for Value {
    fn from(path: FilePath) -> Value {
        Str::from_vec(path.bytes, path.encoding).into()
    }
}

impl std::ops::Deref for FilePath {
    type Target = Path;

    fn deref(&self) -> &Path {
        Path::new(OsStr::from_bytes(&self.bytes))
    }
}

impl AsRef<Path> for FilePath {
    fn as_ref(&self) -> &Path {
        self
    }
}

impl fmt::Display for FilePath {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.display().fmt(out)
    }
}
