//! Outliving Fresh's own bugs: a panic is reported, and the shell is put back in order.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::bridge::{Bridge, warn};

/// The status after a bug in Fresh itself.
const INTERNAL_ERROR: i32 = 70;

pub fn report_panics() {
    std::panic::set_hook(Box::new(|panic| {
        warn(format_args!("internal error, please report it: {panic}"))
    }));
}

/// `None` after a panic, which the hook has reported.
pub fn surviving_panics<T>(bridge: &Bridge, work: impl FnOnce() -> T) -> Option<T> {
    let result = catch_unwind(AssertUnwindSafe(work)).ok();
    if result.is_none() {
        bridge.recover();
        bridge.shell.set_status(INTERNAL_ERROR);
    }
    result
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;
    use crate::classify::{Input, Origin};
    use crate::config::Settings;
    use crate::session::lines::{Lines, Results};
    use crate::system::Shell;

    const NAME: &str =
        "session::guard::tests::a_panic_in_a_line_is_reported_and_the_next_line_runs";
    /// Set in the copy of the test binary that runs the lines, since a shell takes over its process.
    const IS_COPY: &str = "FRESH_GUARD_TEST";
    const SCRIPT: &[u8] = b"V=outer
        f() { local V=inner; for I in 1 2; do bug > /dev/null; done; }
        f; echo skipped
        echo \"status $? and $V\"";

    #[test]
    fn a_panic_in_a_line_is_reported_and_the_next_line_runs() {
        if std::env::var_os(IS_COPY).is_some() {
            return crate::process::stack::on_large_stack(run_script);
        }
        let home = tempfile::tempdir().unwrap();
        let mut copy = Command::new(std::env::current_exe().unwrap());
        copy.args(["--exact", NAME]).env_clear().env(IS_COPY, "1").env("HOME", home.path());
        let ran = copy.output().unwrap();
        let [output, errors] =
            [ran.stdout, ran.stderr].map(|text| String::from_utf8(text).unwrap());
        assert!(ran.status.success(), "{output}{errors}");
        assert!(
            output.contains("status 70 and outer\n") && !output.contains("skipped"),
            "{output}"
        );
        assert_eq!(errors.matches("internal error, please report it").count(), 1, "{errors}");
        assert!(errors.contains("on purpose"), "{errors}");
    }

    fn run_script() {
        report_panics();
        let bridge = Bridge::new(Shell::new(), Settings::defaults(), b"fresh".into());
        bridge.add_command("bug", "panic", |_, _| panic!("on purpose"));
        let (origin, results) = (Origin::SystemOnly, Results::Hidden);
        let lines = Lines { origin, results, stops_at_syntax_error: true, is_final: false };
        assert_eq!(lines.run(&bridge, &mut Input::text(SCRIPT)), Ok(()));
    }
}
