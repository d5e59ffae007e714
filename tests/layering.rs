//! The imports between modules point one way, as `docs/architecture.md` lays out.

use std::fs;
use std::path::{Path, PathBuf};

/// From the top. Modules of one layer do not import each other.
const LAYERS: &[&[&str]] = &[
    &["session"],
    &["editor"],
    &["complete"],
    &["bridge"],
    &["classify"],
    &["system", "ruby"],
    &["config"],
    &["process"],
];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn modules_import_only_from_lower_layers() {
    let layer_of = |module: &str| LAYERS.iter().position(|layer| layer.contains(&module));
    let import = regex::Regex::new(r"crate::(\{[^;]*\}|\w+)").unwrap();
    let mut faults = Vec::new();
    for module in LAYERS.concat() {
        for file in sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(module)) {
            let text = fs::read_to_string(&file).unwrap();
            for found in import.captures_iter(&text) {
                let paths = found[1].trim_matches(['{', '}']).split(',');
                for other in paths.filter_map(|path| path.trim().split("::").next()) {
                    if other != module
                        && layer_of(other).is_some()
                        && layer_of(other) <= layer_of(module)
                    {
                        faults.push(format!("{} imports {other}", file.display()));
                    }
                }
            }
        }
    }
    assert_eq!(faults, Vec::<String>::new());
}
