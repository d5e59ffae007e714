//! Changes the bolts in `config.toml`, keeping everything else in the file as it was.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use bstr::ByteSlice;
use tempfile::NamedTempFile;
use toml_edit::{DocumentMut, Item, Table, TableLike};

use crate::config::text;
use crate::process::describe;

/// Reads the file, lets `change` edit it, and replaces it in one step.
pub fn update<T>(
    path: &Path,
    change: impl FnOnce(&mut DocumentMut) -> Result<T, String>,
) -> Result<T, String> {
    let failed = |error: io::Error| format!("{}: {}", path.display(), describe(&error));
    // A link into a folder of dotfiles must stay a link.
    let target = path.canonicalize().or_else(|_| std::path::absolute(path)).map_err(failed)?;
    let folder = target.parent().unwrap_or(Path::new("/"));
    fs::create_dir_all(folder).map_err(failed)?;
    // The folder is locked, since the file is replaced. Without locks the save is still whole.
    let lock = File::open(folder).map_err(failed)?;
    let _ = lock.lock();
    let saved = match fs::read(&target) {
        Err(error) if text::is_absent(&target, &error) => Vec::new(),
        other => other.map_err(failed)?,
    };
    let has_crlf = saved.contains_str("\r\n");
    let source = text::decode(saved).map_err(failed)?;
    let broken = |offset, problem: &str| {
        format!(
            "{}:{}: {problem}; nothing was changed",
            path.display(),
            text::line_at(&source, offset)
        )
    };
    let source =
        str::from_utf8(&source).map_err(|error| broken(error.valid_up_to(), text::NOT_UTF8))?;
    let parsed = source.parse::<DocumentMut>();
    let mut document = parsed
        .map_err(|error| broken(error.span().map_or(0, |span| span.start), error.message()))?;
    let result = change(&mut document)?;
    let contents = document.to_string();
    replace(&target, folder, &if has_crlf { contents.replace('\n', "\r\n") } else { contents })
        .map_err(failed)?;
    Ok(result)
}

fn replace(target: &Path, folder: &Path, contents: &str) -> io::Result<()> {
    let mut file = NamedTempFile::new_in(folder)?;
    if let Ok(old) = target.metadata() {
        if old.permissions().readonly() || !old.is_file() {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        file.as_file().set_permissions(old.permissions())?;
    }
    file.write_all(contents.as_bytes())?;
    file.as_file().sync_all()?;
    file.persist(target)?;
    Ok(())
}

/// The table under `key`, made if it is missing.
pub fn table<'a>(
    parent: &'a mut dyn TableLike,
    key: &str,
) -> Result<&'a mut dyn TableLike, String> {
    if !parent.contains_key(key) {
        let mut table = Table::new();
        table.set_implicit(true);
        parent.insert(key, Item::Table(table));
    }
    parent
        .get_mut(key)
        .and_then(Item::as_table_like_mut)
        .ok_or_else(|| format!("`{key}` is not a table"))
}

/// The list under `key`. A single string there becomes its first item.
pub fn list<'a>(
    parent: &'a mut dyn TableLike,
    key: &str,
) -> Result<&'a mut toml_edit::Array, String> {
    let item = parent.entry(key).or_insert(toml_edit::value(toml_edit::Array::new()));
    if let Some(single) = item.as_value_mut().filter(|value| value.is_str()) {
        let (items, decor) = (toml_edit::Array::from_iter(single.as_str()), single.decor().clone());
        *single = items.into();
        *single.decor_mut() = decor;
    }
    item.as_array_mut().ok_or_else(|| format!("`{key}` is not a list"))
}

/// Adds those of `items` that the list lacks.
pub fn extend(
    parent: &mut dyn TableLike,
    key: &str,
    items: &[impl AsRef<str>],
) -> Result<(), String> {
    let list = list(parent, key)?;
    for item in items.iter().map(AsRef::as_ref) {
        if !list.iter().any(|known| known.as_str() == Some(item)) {
            list.push(item);
        }
    }
    Ok(())
}

/// Removes a bolt. Comments above it stay, since they may be about more than the bolt.
pub fn remove_bolt(document: &mut DocumentMut, name: &str) -> Result<(), String> {
    let removed = table(document.as_table_mut(), "bolts")?.remove(name);
    let above = removed.as_ref().and_then(|bolt| bolt.as_table()?.decor().prefix()?.as_str());
    if let Some(comments) = above.filter(|text| text.contains('#')) {
        document
            .set_trailing([comments, document.trailing().as_str().unwrap_or_default()].concat());
    }
    Ok(())
}
