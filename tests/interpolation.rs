//! Any String passed through `#{}` arrives as exactly one unchanged argument.

use std::fs;
use std::process::Command;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// Each prints its one argument and a NUL: through a built-in, a program, a subshell and a block.
const LINES: [&str; 5] = [
    r"printf '%s\0' #{value}",
    r##"printf '%s\0' "#{value}""##,
    r"env printf '%s\0' #{value} | cat",
    r"(printf '%s\0' #{[value]})",
    r"[value].each { printf '%s\0' #{it} }",
];

fn strings() -> impl Strategy<Value = Vec<u8>> {
    let special = "* ? ~ $HOME $(id) `id` ; & | > < ' \" \\ # #{1} {a,b} [a] - => ! % é".split(' ');
    let special = special.chain([" ", "\n", "\t"]).map(Vec::from).collect::<Vec<_>>();
    let piece =
        prop_oneof![prop::sample::select(special), (1..=u8::MAX).prop_map(|byte| vec![byte])];
    prop::collection::vec(piece, 0..5).prop_map(|pieces| pieces.concat())
}

#[test]
fn a_string_is_one_unchanged_argument() {
    let home = tempfile::tempdir().unwrap();
    let config = Config {
        cases: 4,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&prop::collection::vec(strings(), 50), |values| {
        let (mut script, mut expected) = (String::new(), Vec::new());
        for value in values {
            let escaped: String = value.iter().map(|byte| format!("\\x{byte:02x}")).collect();
            script += &format!("value = \"{escaped}\"\n{}\n", LINES.join("\n"));
            expected.extend([&value[..], b"\0"].concat().repeat(LINES.len()));
        }
        fs::write(home.path().join("script"), script).unwrap();
        let mut fresh = Command::new(env!("CARGO_BIN_EXE_fresh"));
        fresh
            .arg("script")
            .current_dir(&home)
            .env("HOME", home.path())
            .env_remove("XDG_CONFIG_HOME");
        let output = fresh.output().unwrap();
        prop_assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        prop_assert_eq!(output.stdout, expected);
        prop_assert_eq!(fs::read_dir(&home).unwrap().count(), 1);
        Ok(())
    });
    outcome.unwrap();
}
