//! `fresh --init`: the bolts as functions of other shells, and completion for `fresh` itself.

use std::path::Path;

use bstr::ByteSlice;

use crate::bridge::warn;
use crate::config::{Bolt, Settings};
use crate::system::Bytes;
use crate::system::syntax::escape;

struct Dialect {
    name: &'static str,
    /// Defines `__fresh_bolt`, which runs a bolt, and its completion. `@FRESH@` starts Fresh.
    common: &'static str,
    /// With `@NAME@` for the bolt.
    each: &'static str,
    own_completion: &'static str,
    quote: fn(&[u8]) -> Bytes,
}

const DIALECTS: [Dialect; 3] = [
    Dialect {
        name: "bash",
        common: include_str!("init.bash"),
        each: "function @NAME@ { __fresh_bolt @NAME@ \"$@\"; }\ncomplete -F __fresh_bolt_complete @NAME@\n",
        own_completion: include_str!("../../../completions/fresh.bash"),
        quote: escape::single_quoted,
    },
    Dialect {
        name: "zsh",
        common: include_str!("init.zsh"),
        each: "function @NAME@ { __fresh_bolt @NAME@ \"$@\"; }\n__fresh_bolt_register @NAME@\n",
        own_completion: include_str!("../../../completions/fresh.zsh"),
        quote: escape::single_quoted,
    },
    Dialect {
        name: "fish",
        common: include_str!("init.fish"),
        each: "function @NAME@; __fresh_bolt @NAME@ $argv; end\ncomplete -c @NAME@ -f -a '(__fresh_bolt_complete @NAME@)'\n",
        own_completion: include_str!("../../../completions/fresh.fish"),
        quote: |text| [b"'", &text.replace(r"\", r"\\").replace("'", r"\'")[..], b"'"].concat(),
    },
];

/// The functions call this very program, with the same `--config`.
pub fn script(shell: &str, config: Option<&Path>, settings: &Settings) -> Result<Bytes, String> {
    let dialect = DIALECTS.iter().find(|dialect| dialect.name == shell);
    let dialect =
        dialect.ok_or_else(|| format!("--init takes bash, zsh or fish, not `{shell}`"))?;
    let mut fresh = vec![std::env::current_exe().unwrap_or("fresh".into())];
    if let Some(path) = config {
        fresh.extend(["--config".into(), std::path::absolute(path).unwrap_or(path.into())]);
    }
    let call = bstr::join(
        " ",
        fresh.iter().map(|word| (dialect.quote)(word.as_os_str().as_encoded_bytes())),
    );
    let mut script = dialect.common.as_bytes().replace("@FRESH@", call);
    for name in settings
        .bolts
        .keys()
        .filter(|name| Bolt::check_name(name).inspect_err(|problem| warn(problem)).is_ok())
    {
        script.extend(dialect.each.replace("@NAME@", name).bytes());
    }
    script.extend(dialect.own_completion.bytes());
    Ok(script)
}
