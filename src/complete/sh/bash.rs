//! Falls back on the installed bash-completion.

use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use super::child;
use crate::complete::offer::Offer;
use crate::system::Shell;
use crate::system::syntax::escape;

const SCRIPT: &str = include_str!("ask.bash");
const PREFIXES: [&str; 5] =
    ["/usr", "/usr/local", "/opt/homebrew", "/home/linuxbrew/.linuxbrew", "/run/current-system/sw"];

/// Offers for the last of `words`, or for its part after `--name=`.
pub fn offers(words: &[Vec<u8>], name: &str, shell: &Shell) -> Result<Vec<Offer>, String> {
    let mut folders: Vec<PathBuf> =
        PREFIXES.iter().map(|prefix| Path::new(prefix).join("share/bash-completion")).collect();
    let main =
        folders.iter().map(|folder| folder.join("bash_completion")).find(|file| file.is_file());
    let (Some(main), Some(bash)) = (main, shell.find_program(b"bash")) else {
        return Ok(Vec::new());
    };
    folders.extend(
        shell
            .variable(b"BASH_COMPLETION_USER_DIR")
            .map(|folder| folder.to_path_lossy().into_owned()),
    );
    let data = shell
        .variable(b"XDG_DATA_HOME")
        .or_else(|| Some([&shell.variable(b"HOME")?, &b"/.local/share"[..]].concat()));
    folders.extend(data.map(|folder| folder.to_path_lossy().join("bash-completion")));
    // Starting it is slow. Without a file for the command, flags are all it could add to file names.
    if !words.last().is_some_and(|word| word.starts_with(b"-")) && !has_file(&folders, name) {
        return Ok(Vec::new());
    }
    // Its functions expect words as typed, and some of them evaluate those.
    let typed = words
        .iter()
        .map(|word| if word.is_empty() { Vec::new() } else { escape::backslashed(word) });
    let arguments: Vec<Vec<u8>> =
        [main.into_os_string().into_encoded_bytes()].into_iter().chain(typed).collect();
    let output = child::output(&bash, SCRIPT, &arguments, shell)?;
    let mut lines = output.lines();
    let names_files = lines.next().is_some_and(|options| options.contains_str("filenames"));
    let offer = |line: &[u8]| match names_files {
        true if !line.ends_with(b"/") && line.to_path_lossy().is_dir() => {
            Offer::new([line, b"/"].concat(), "")
        }
        true => Offer::new(line, ""),
        false => Offer::new(unescaped(line.trim_ascii_end()), ""),
    };
    Ok(lines.map(offer).collect())
}

fn has_file(folders: &[PathBuf], name: &str) -> bool {
    let names = [name.to_owned(), format!("{name}.bash"), format!("_{name}")];
    let folders = folders
        .iter()
        .map(|folder| folder.join("completions"))
        .chain(["/etc/bash_completion.d".into()]);
    folders.into_iter().any(|folder| names.iter().any(|name| folder.join(name).is_file()))
}

/// Anything but a file name comes ready to be typed.
fn unescaped(line: &[u8]) -> Vec<u8> {
    bstr::join(r"\", line.split_str(r"\\").map(|piece| piece.replace(r"\", "")))
}
