//! Typed settings, read from `config.toml` over the embedded defaults, and the decoding of the
//! text files that people write for Fresh.

mod bolts;
mod editing;
mod file;
pub mod keys;
mod pattern;
mod salvage;
mod setting;
mod settings;
pub mod text;

use std::path::PathBuf;

pub use bolts::Bolt;
pub use editing::{CompletionStyle, Duplicates, EditMode};
pub use pattern::{Groups, Pattern};
pub use setting::{FromSetting, Named, Setting};
pub use settings::{EngineName, Mode, Prompt, Settings, UnknownCommandMode};

/// The folder of `config.toml` and `rc.fresh`. It is under `~/.config` on macOS too.
pub fn directory() -> Option<PathBuf> {
    let base =
        std::env::var_os("XDG_CONFIG_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let base =
        base.or_else(|| Some(dirs::home_dir().filter(|home| home.is_absolute())?.join(".config")))?;
    Some(base.join("fresh"))
}
