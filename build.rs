//! Does at build time what would otherwise make `fresh -c true` slower to start than bash.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use toml::Value;

const DEFAULTS: &str = "config/default.toml";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={DEFAULTS}");
    let defaults: toml::Table = fs::read_to_string(DEFAULTS)?.parse()?;
    let entries: Vec<String> =
        defaults.iter().map(|(key, value)| format!("({key:?}, {})", setting(value))).collect();
    fs::write(
        Path::new(&env::var("OUT_DIR")?).join("defaults.rs"),
        format!("[{}]", entries.join(", ")),
    )?;
    choose_linking();
    Ok(())
}

/// The Rust expression for a `config::Setting`.
fn setting(value: &Value) -> String {
    let join = |items: Vec<String>| items.join(", ");
    match value {
        Value::String(text) => format!("Setting::Text({text:?}.into())"),
        Value::Datetime(time) => setting(&Value::String(time.to_string())),
        Value::Boolean(truth) => format!("Setting::Bool({truth})"),
        Value::Integer(number) => format!("Setting::Integer({number})"),
        Value::Float(number) => format!("Setting::Float({number:?})"),
        Value::Array(items) => {
            format!("Setting::List(vec![{}])", join(items.iter().map(setting).collect()))
        }
        Value::Table(table) => {
            let entries =
                table.iter().map(|(key, value)| format!("({key:?}.into(), {})", setting(value)));
            format!("Setting::Table(vec![{}])", join(entries.collect()))
        }
    }
}

fn choose_linking() {
    let target = |name: &str| env::var(format!("CARGO_CFG_TARGET_{name}")).unwrap_or_default();
    if target("OS") == "linux"
        && target("ENV") == "gnu"
        && !target("FEATURE").contains("crt-static")
    {
        // At a fixed address, the loader has no need to patch tens of thousands of pointers.
        println!("cargo::rustc-link-arg-bins=-no-pie");
        // The unwinder is all that libgcc_s would be loaded for.
        println!("cargo::rustc-link-lib=static:-bundle=gcc_eh");
    }
}
